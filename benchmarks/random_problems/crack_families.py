"""Random cracks whose K1, K2 and J are known exactly."""

import numpy as np

from random_problems import outlines
from random_problems.algebra import Analytic, Book, number
from random_problems.families import elastic_case, kolosov, normal, smooth
from random_problems.outlines import pair
from random_problems.posing import Posing, Problem


def crack(rng):
    return (_penny if rng.random() < 0.25 else _edge_crack)(rng)


def _edge_crack(rng):
    """Williams's terms on a smooth field that loads the faces. Some have a body force, and some a temperature."""
    book, behind, (case, kappa) = Book(), rng.uniform(0, 2 * np.pi), elastic_case(rng)
    edges = outlines.rim(rng, behind, behind + 2 * np.pi)
    edges[-1].end = edges[0].start
    ahead = behind + np.pi
    k1, k2 = rng.normal(size=2) * rng.choice([1, 1, 1, 1e-3, 0], 2)
    phi, psi = smooth(rng, book), smooth(rng, book)
    on_faces = kolosov(book, case, kappa, phi, psi)
    for exponent, size in ((0.5, (k1 - 1j * k2) / np.sqrt(2 * np.pi)), (1.5, normal(rng))):
        partner = np.conj(size) - exponent * size  # which leaves the faces free
        phi += Analytic.power(book.z, size * np.exp(1j * (1 - exponent) * ahead), exponent, 0, ahead)
        psi += Analytic.power(book.z, partner * np.exp(-1j * (1 + exponent) * ahead), exponent, 0, ahead)
    exact = kolosov(book, case, kappa, phi, psi)

    case["loads"] = {}
    if rng.random() < 0.4:  # u gains (a y², 0)
        a = number(rng.normal())
        case["loads"]["body_force"] = [f"-2*{a}", 0]
        for field in (exact, on_faces):
            field.u[0], field.stress[3] = f"{field.u[0]} + {a}*y**2", f"{field.stress[3]} + 2*{a}*y"
    if rng.random() < 0.4 and case["problem"] == "plane_stress":  # a harmonic temperature causes no stress
        expansion = smooth(rng, book)
        case["material"]["alpha"], case["loads"]["temperature"] = 1, expansion[1].real
        exact.u = [f"{u} + {own}" for u, own in zip(exact.u, (expansion[0].real, expansion[0].imag), strict=True)]

    case["geometry"] = {"cracks": {"a": [pair(edges[0].start * rng.choice([1, 1.01])), [0, 0]]}}
    posing = Posing(rng, book, case, edges, {"rest": exact})
    for k in (0, len(edges) - 1):  # a formula has one value at the mouth, and u has two
        posing.condition(k, "loaded")
    posing.conditions(range(1, len(edges) - 1))
    n, t = ([number(part) for part in pair(np.exp(1j * turn))] for turn in (ahead + np.pi / 2, behind))
    value = [" + ".join(map("{}*{}".format, on_faces.traction(n), way)) for way in (n, t)]  # the same on both faces
    problem = posing.finished()
    problem.case["boundaries"].append({"edge": "a", "ibc": 4, "frame": "nt", "value": value})
    posing.probe(10 ** rng.uniform(-3, -0.5) * np.exp(1j * (ahead + rng.uniform(-3, 3))))
    problem.singular_points += [0j] * bool(k1 or k2)
    problem.tip = {"K": [k1, k2], "J": (k1**2 + k2**2) * (kappa + 1) / 8}
    problem.posing = None  # the further questions know no crack
    return problem


def _penny(rng):
    """Sneddon's crack under a pressure of π, in a ring that has his displacements at its other edges."""
    book, radius, nu = Book(), rng.uniform(0.6, 1.4), rng.choice([0.3, rng.uniform(0, 0.49)])
    z = book.name("abs(y)")
    s = book.complex(z, number(radius))
    R = book.complex(f"x*x + {z}*{z} - {number(radius)}**2", f"2*{z}*{number(radius)}").power(0.5)
    log, over_R = (s + R).log(), R.power(-1)
    r_squared, height = (book.complex(text, "0") for text in ("x*x", z))
    # The slopes of his harmonic potential.
    phi_z = f"-{(R - height * log).imag}"
    phi_zz = f"-{(over_R * (1j * radius) - log).imag}"
    phi_rz = f"-x*{(over_R - height * over_R * (s + R).power(-1)).imag}"
    phi_r = f"-{(s * s * 0.5 - height * s - (s * R - r_squared * log) * 0.5 + height * R).imag}/x"
    radial = f"{number(1 - 2 * nu)}*{phi_r} + {z}*{phi_rz}"
    axial = f"{number(2 * nu - 2)}*{phi_z} + {z}*{phi_zz}"

    corners = [[rng.uniform(0.1, 0.5), -rng.uniform(0.3, 1.5)], [radius + rng.uniform(0.1, 1.5), rng.uniform(0.3, 1.5)]]
    case = {"problem": "axisymmetric", "material": {"E": 2 * (1 + nu), "nu": nu}, "parameters": book.parameters}
    case["geometry"] = {"rectangle": corners, "cracks": {"a": [[0, 0], [radius, 0]]}}
    case["boundaries"] = [{"edge": "a", "ibc": "pressure", "value": np.pi}]
    for test, sign in (("y >= 0", 1), ("y <= 0", -1)):
        value = [radial, f"{sign}*({axial})"]
        case["boundaries"].append({"edge": [1, 2, 3, 4], "where": test, "ibc": "prescribed", "value": value})
    k1 = 2 * np.sqrt(np.pi * radius)
    return Problem(case, singular_points=[complex(radius)], tip={"K": [k1, 0], "J": k1**2 * (1 - nu) / 2})
