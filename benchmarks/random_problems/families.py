"""The kinds of random problem. Each takes a random generator and gives a `Problem`."""

from itertools import pairwise

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq

from random_problems import outlines
from random_problems.algebra import Analytic, Book, number
from random_problems.outlines import Edge, pair
from random_problems.posing import Exact, Posing, Problem

SCALAR = {"problem": "scalar", "material": {"k": 1}}


def normal(rng):
    return complex(*rng.normal(size=2))


def smooth(rng, book, edges=None, z=None, real=False):
    """A polynomial; mostly with a wave; and beside `edges`, often with a pole that is just outside."""
    z, draw = z or book.z, (lambda: rng.normal()) if real else (lambda: normal(rng))
    f = Analytic.quadratic(z, draw(), draw(), draw() * (rng.random() < 0.8))
    if rng.random() < 0.8:
        f += Analytic.wave(z, draw() / 2, 1.5 * draw())
    if edges and rng.random() < 0.5:
        centre, distance, middle = outlines.outside(rng, edges, 0.003)
        exponent = rng.choice([-1, 0.5])
        f += Analytic.power(z, draw() * distance ** (1 - exponent), exponent, centre, middle)
    return f


def harmonic(f, k=1.0):
    """u = Re f."""
    return Exact([f[0].real], [f"{number(k)}*{f[1].real}", f"-{number(k)}*{f[1].imag}"], k)


def strength(rng, exponent):
    """Of a corner's own term beside a smooth field of size 1: none, weak or full.

    As the exponent nears 1 the term becomes a uniform field, so it is the rest of a weak one that is 1e-5 or more.
    """
    if exponent is None or abs(exponent - 1) < 0.01:
        return 0
    weak = min(10 ** rng.uniform(-5, -1) / min(abs(exponent - 1), 1), 1)
    return rng.choice([0, weak, 1, 1]) * rng.choice([-1, 1])


def random_root(rng, function, highest=1.9):
    """One of the two lowest positive roots, but not one that is near 1; or None."""
    grid = np.linspace(0.1, highest, 1500)
    signs = np.sign([function(x) for x in grid])
    roots = [brentq(function, *grid[k : k + 2], xtol=1e-15) for k in np.flatnonzero(signs[1:] * signs[:-1] < 0)]
    roots = [root for root in roots if abs(root - 1) > 0.01][:2]
    return roots[int(rng.random() < 0.25) % len(roots)] if roots else None


def at_the_tip(posing, size, exponent, smooth_part, region="rest"):
    """Probes on and beside a wedge's tip, where u has the term size r^exponent."""
    rng, singular = posing.rng, bool(size and exponent < 1)
    posing.probe(0j, region, smooth_part, singular)
    edge = posing.edges[rng.integers(1, len(posing.edges) - 1)]
    posing.probe(10 ** rng.uniform(-5, -1) * edge.at(rng.uniform(0, 1))[0], edge.region)
    posing.probes(avoid=0j)
    posing.energy()
    posing.problem.singular_points += [0j] * singular
    return posing.finished()


def harmonic_function(rng):
    """With a point source, or a uniform one, or an anisotropic conductivity."""
    book, edges, kind = Book(), outlines.star(rng), rng.choice(["plain", "point", "source", "anisotropic"])
    case, spot = dict(SCALAR), 0.2 * normal(rng) / 3
    if kind == "anisotropic":  # harmonic in the material's axes, with the first shortened
        ratio, angle = 10 ** rng.uniform(0, 1.5), rng.uniform(0, np.pi)
        turned = book.z * np.exp(-1j * angle)
        f = smooth(rng, book, z=book.complex(f"{turned.real}/{number(ratio**0.5)}", turned.imag))
        flow = book.complex(f"{f[1].real}*{number(ratio**0.5)}", f"-{f[1].imag}") * np.exp(1j * angle)
        exact = Exact([f[0].real], [flow.real, flow.imag])
        case["material"] = {"k": [[ratio, 0], [0, 1]], "angle": np.degrees(angle)}
    else:
        f = smooth(rng, book, edges)
        if kind == "point":
            pole = Analytic.power(book.z, -1, -1, spot)
            f += Analytic((book.z - spot).log() * -1, pole[0], pole[1])
        exact = harmonic(f)
    if kind == "source":
        exact = Exact([f"{exact.u[0]} - x**4"], [f"{exact.stress[0]} - 4*x**3", exact.stress[1]])
        case["loads"] = {"source": "12*x**2"}
    posing = Posing(rng, book, case, edges, {"rest": exact})
    posing.conditions(range(len(edges)))
    posing.probes()
    if kind == "point":
        posing.problem.case["boundaries"].append({"at": pair(spot), "ibc": 4, "value": 2 * np.pi})
        posing.probe(spot + 10 ** rng.uniform(-4, -1) * np.exp(2j * np.pi * rng.random()))
        posing.problem.answers["energy"] = None
        posing.problem.singular_points.append(spot)
    elif kind != "source":
        posing.energy()
    return posing.finished()


def scalar_wedge(rng):
    """A term that the corner admits, or one that rough data on its faces force."""
    book, first, angle = Book(), rng.uniform(0, 2 * np.pi), np.pi * rng.choice([1, *rng.uniform(0.3, 1.95, 4)])
    edges, kinds = outlines.wedge(rng, first, first + angle), rng.choice(["held", "loaded"], 2)
    forced = rng.random() < 0.35
    exponent = np.pi / angle * (rng.choice([1, 1, 2]) - 0.5 * (kinds[0] != kinds[1]))
    phase = np.exp(-1j * exponent * first) * (-1j if kinds[0] == "held" else 1)
    if forced:
        exponent, phase = rng.uniform(0.3, 2.5), np.exp(2j * np.pi * rng.random())
    size, f = strength(rng, exponent), smooth(rng, book)
    whole = f + Analytic.power(book.z, size * phase, exponent, 0, first + angle / 2) if size else f
    posing = Posing(rng, book, SCALAR, edges, {"rest": harmonic(whole)})
    for k, kind in zip((0, len(edges) - 1), kinds, strict=True):
        posing.condition(k, kind, None if forced else harmonic(f))
    posing.conditions(range(1, len(edges) - 1))
    return at_the_tip(posing, size, exponent, harmonic(f))


def two_materials(rng):
    """A wedge with an interface along the x axis, and a contrast of up to 1e10."""
    book, (above, below), contrast = Book(), np.pi * rng.uniform(0.2, 0.95, 2), 10 ** rng.uniform(0, 10)
    k = dict(zip(("upper", "rest"), rng.permutation([1, contrast]), strict=True))
    lower, upper = outlines.rim(rng, -below, 0), outlines.rim(rng, 0, above)
    upper[0].start = lower[-1].end
    edges = [Edge(0j, lower[0].start), *lower, *upper, Edge(upper[-1].end, 0j)]
    for edge in edges[1 + len(lower) :]:
        edge.region = "upper"
    kinds = rng.choice(["held", "loaded"], 2)

    def faces(exponent):
        """What each face demands of u = r^λ (a cos λθ + b sin λθ / k)."""
        rows = []
        for kind, theta, own in zip(kinds, (-below, above), (k["rest"], k["upper"]), strict=True):
            c, s = np.cos(exponent * theta), np.sin(exponent * theta)
            rows.append([c, s / own] if kind == "held" else [-s, c / own])
        return np.array(rows)

    def determinant(exponent):
        (a, b), (c, d) = faces(exponent)
        return a * d - b * c

    exponent = random_root(rng, determinant)
    size, exponent = strength(rng, exponent), exponent or 2
    # One face sets λ, to round-off that the contrast would magnify. The other sets the term's shape.
    good, poor = faces(exponent)[:: -1 if k["upper"] > k["rest"] else 1]
    row = good if abs(good[0]) > contrast**-0.5 / 10 else poor
    along, across = smooth(rng, book, real=True), smooth(rng, book, real=True)
    share = rng.choice([1, 1 / contrast])  # the good conductor carries nearly all, or as much as the poor one
    tip = Analytic.power(book.z, size / np.linalg.norm(row), exponent)

    def field(own, with_tip):
        f = [along[n] * share + across[n] * (-1j / own) for n in range(2)]
        return harmonic([f[n] + tip[n] * (row[1] + 1j * row[0] / own) for n in range(2)] if with_tip else f, own)

    cover = [[0, 0], [3, 0], [3, 3], [-3, 3], [-3, 0]]
    case = {"problem": "scalar", "materials": {name: {"k": float(own)} for name, own in k.items()}}
    case["geometry"] = {"regions": {"upper": {"polygon": cover}}}
    posing = Posing(rng, book, case, edges, {name: field(own, size) for name, own in k.items()})
    for place, kind in zip((0, len(edges) - 1), kinds, strict=True):
        posing.condition(place, kind, field(k[edges[place].region], False))
    posing.conditions(range(1, len(edges) - 1))
    region = rng.choice(list(k))
    posing.probe(rng.uniform(0.1, 0.5), region)
    posing.probe(lower[-1].end, region)
    return at_the_tip(posing, size, exponent, field(k[region], False), region)


def elastic_case(rng):
    """The case, whose shear modulus is 1, and Kolosov's κ."""
    problem, nu = rng.choice(["plane_stress", "plane_strain"]), rng.choice([0, 0.3, rng.uniform(-0.3, 0.45), 0.499])
    kappa = 3 - 4 * nu if problem == "plane_strain" else (3 - nu) / (1 + nu)
    return {"problem": str(problem), "material": {"E": 2 * (1 + nu), "nu": nu}}, kappa


def kolosov(book, case, kappa, phi, psi):
    """From Kolosov's potentials, for a shear modulus of 1."""
    u = (phi[0] * kappa - book.z * phi[1].conjugate() - psi[0].conjugate()) * 0.5
    deviator, mean = book.z.conjugate() * phi[2] + psi[1], f"2*{phi[1].real}"
    zz = f"{number(2 * case['material']['nu'] * (case['problem'] == 'plane_strain'))}*{mean}"
    return Exact([u.real, u.imag], [f"{mean} - {deviator.real}", f"{mean} + {deviator.real}", zz, deviator.imag])


def kolosov_potentials(rng):
    book, edges, (case, kappa) = Book(), outlines.star(rng), elastic_case(rng)
    exact = kolosov(book, case, kappa, smooth(rng, book), smooth(rng, book, edges))
    heated = rng.random() < 0.3 and case["problem"] == "plane_stress"
    if heated:  # a uniform temperature only adds its free expansion
        exact.u = [f"{u} + 2*{axis}" for u, axis in zip(exact.u, "xy", strict=True)]
        case |= {"material": case["material"] | {"alpha": 0.1}, "loads": {"temperature": 20}}
    posing = Posing(rng, book, case, edges, {"rest": exact})
    posing.conditions(range(len(edges)))
    posing.probes()
    if not heated:
        posing.energy()
    return posing.finished()


def elastic_wedge(rng):
    """Williams's terms φ = A z^λ and ψ = B z^λ, with free or clamped faces."""
    book, first, angle = Book(), rng.uniform(0, 2 * np.pi), np.pi * rng.uniform(0.4, 1.95)
    edges, kinds = outlines.wedge(rng, first, first + angle), rng.choice(["held", "loaded"], 2)
    case, kappa = elastic_case(rng)

    def faces(exponent):
        """The displacement or the resultant force on each face, for (Re A, Im A, Re B, Im B)."""
        a, b, rows = np.array([1, 1j, 0, 0]), np.array([0, 0, 1, 1j]), []
        for kind, theta in zip(kinds, (first, first + angle), strict=True):
            wave = np.exp(1j * exponent * theta)
            rest = (a.conj() * exponent * np.exp(2j * theta) + b.conj()) / wave
            row = kappa * a * wave - rest if kind == "held" else a * wave + rest
            rows += [row.real, row.imag]
        return np.array(rows)

    exponent = random_root(rng, lambda exponent: np.linalg.det(faces(exponent)))
    size, exponent = strength(rng, exponent), exponent or 2
    parts = smooth(rng, book), smooth(rng, book)
    sizes = size * np.linalg.svd(faces(exponent))[2][-1].copy().view(complex)
    tips = [Analytic.power(book.z, own, exponent, 0, first + angle / 2) for own in sizes]
    without = kolosov(book, case, kappa, *parts)
    whole = kolosov(book, case, kappa, parts[0] + tips[0], parts[1] + tips[1]) if size else without
    posing = Posing(rng, book, case, edges, {"rest": whole})
    for k, kind in zip((0, len(edges) - 1), kinds, strict=True):
        posing.condition(k, kind, without)
    posing.conditions(range(1, len(edges) - 1))
    return at_the_tip(posing, size, exponent, without)


def body_of_revolution(rng):
    """A ring, or a solid body. A source, or a force and a centre of dilatation, stand on the axis beyond it."""
    book, solid = Book(), rng.random() < 0.6
    middle = 0 if solid else rng.uniform(1.4, 3)
    edges = outlines.half_star(rng) if solid else outlines.star(rng, middle)
    a, b, c, d = map(number, rng.normal(size=4))
    z = book.name(f"y - {number(rng.uniform(1.4, 2.5))}")
    q = book.name(f"1/hypot(x, {z})")
    if rng.random() < 0.5:
        case = {"problem": "axisymmetric_heat", "material": {"k": 1}}
        u = f"{a}*{q} + {b}*(2*y**3 - 3*x**2*y) + {c}*y"
        exact = Exact([u], [f"-{a}*x*{q}**3 - 6*{b}*x*y", f"-{a}*{z}*{q}**3 + {b}*(6*y**2 - 3*x**2) + {c}"])
    else:
        nu = rng.choice([0.3, rng.uniform(0, 0.49)])
        case = {"problem": "axisymmetric", "material": {"E": 2 * (1 + nu), "nu": nu}}
        kappa, lame = number(3 - 4 * nu), number(2 * nu / (1 - 2 * nu))
        hoop = book.name(f"({a} + {b}*{z})*{q}**3 + {c}")
        u = [f"x*{hoop}", f"({a}*{z} + {b}*{z}**2)*{q}**3 + {b}*{kappa}*{q} + {d}*y"]
        fifth = book.name(f"3*({a} + {b}*{z})*{q}**5")
        xx, yy = f"{hoop} - x**2*{fifth}", f"({a} + {b}*{z}*(2 - {kappa}))*{q}**3 - {z}**2*{fifth} + {d}"
        shear = f"{b}*x*(1 - {kappa})*{q}**3 - 2*x*{z}*{fifth}"
        pressure = book.name(f"{lame}*({xx} + {yy} + {hoop})")
        exact = Exact(u, [*(f"{pressure} + 2*({strain})" for strain in (xx, yy, hoop)), shear])
    posing = Posing(rng, book, case, edges, {"rest": exact})
    posing.conditions(range(len(edges) - solid))
    posing.probes(middle)
    posing.energy()
    return posing.finished()


def rough_side(rng):
    """A typed mesh, with data that jump, kink or are infinite within a side of its lower edge."""
    book, spot = Book(), rng.uniform(0.1, 0.9)
    edges = [Edge(a, b) for a, b in pairwise([0j, 1 + 0j, 1 + 1j, 1j, 0j])]
    exponent, f = rng.choice([rng.uniform(0.5, 0.98), rng.uniform(1.02, 1.9)]), smooth(rng, book)
    size = strength(rng, exponent) or 1
    if rng.random() < 0.4:  # the flux jumps
        log = (book.z - spot).log(np.pi / 2)
        rough, exponent, kind = Analytic((book.z - spot) * log * size, (log + 1) * size, log), 0.999, "loaded"
    else:
        rough = Analytic.power(book.z, size * normal(rng), exponent, spot, np.pi / 2)
        kind = rng.choice(["held", "loaded"])
    posing = Posing(rng, book, SCALAR | {"mesh": outlines.typed_grid(rng)}, edges, {"rest": harmonic(f + rough)})
    held = rng.integers(1, 4)
    for k, test in enumerate(("y == 0", "x == 1", "y == 1", "x == 0")):
        posing.condition(k, kind if k == 0 else "held" if k == held else None, place={"where": test})
    posing.rough_edges.append(0)
    posing.problem.answers.pop("reactions.e0", None)  # the rule that finds it knows only the ends of an edge
    posing.probe(complex(spot), exact=harmonic(f), singular=exponent < 1)
    posing.probe(spot + 10 ** rng.uniform(-3, -1.1) * np.exp(1j * np.pi * rng.random()))
    posing.probes(0.5 + 0.5j)
    posing.problem.singular_points += [complex(spot)] * bool(exponent < 1)
    return posing.finished()


def rough_bar(rng):
    """Held at its left end, with a force, a step in the area and a rough source, each anywhere."""
    force_at, step_at, pole_at = rng.uniform(0.05, 0.95, 3)
    pole_at, power = rng.choice([0, 1, pole_at]), rng.choice([rng.uniform(-0.8, 1.5), -0.5])
    force, size, step, taper = rng.normal(), rng.normal(), 10 ** rng.uniform(-1, 1), rng.uniform(0, 3)
    both_held = rng.random() < 0.5

    def area(x):
        return (1 + taper * x) * (step if x > step_at else 1)

    def load_beyond(x):
        ends = [np.sign(t - pole_at) * abs(t - pole_at) ** (power + 1) / (power + 1) for t in (1, x)]
        return size * (ends[0] - ends[1]) + force * (x < force_at)

    def integral(function, end=1):
        bounds = sorted({0, end, *(x for x in (force_at, step_at, pole_at) if x < end)})
        return sum(quad(function, a, b, epsabs=1e-14, epsrel=1e-13, limit=200)[0] for a, b in pairwise(bounds))

    right = -integral(lambda x: load_beyond(x) / area(x)) / integral(lambda x: 1 / area(x)) if both_held else 0

    def strain(x):
        return (load_beyond(x) + right) / area(x)

    case = {"problem": "bar", "loads": {"source": f"{number(size)}*abs(x - {number(pole_at)})**{number(power)}"}}
    case["material"] = {"E": 1, "area": f"(1 + {number(taper)}*x)*where(x > {number(step_at)}, {number(step)}, 1)"}
    case["boundaries"] = [{"where": "x == 0", "ibc": 1, "name": "left"}, {"at": force_at, "ibc": 4, "value": force}]
    case["boundaries"] += [{"where": "x == 1", "ibc": 1, "name": "right"}] * both_held
    nodes = [0, *np.sort(rng.uniform(0.1, 0.9, rng.integers(3))), 1]
    typed = {"mesh": {"nodes": nodes, "elements": [[k, k + 1] for k in range(1, len(nodes))]}}
    case |= typed if rng.random() < 0.6 else {"geometry": {"interval": [0, 1]}}
    case["probes"] = {"P": rng.uniform(0, 1), "Q": pole_at, "R": abs(pole_at - 10 ** rng.uniform(-4, -1))}
    answers = {"energy": integral(lambda x: strain(x) ** 2 * area(x)) / 2, "reactions.left": -load_beyond(0) - right}
    for name, x in case["probes"].items():
        answers |= {f"probes.{name}.u": integral(strain, x), f"probes.{name}.stress": strain(x)}
    problem = Problem(case, {path: (value, 1e-12) for path, value in answers.items()})
    problem.own_results = {
        "mean_u": ({"mean": "u"}, integral(lambda x: (1 - x) * strain(x))),
        "work": ({"integral": "force*strain"}, 2 * answers["energy"]),
        "beyond": (
            {"integral": f"where(x > {number(force_at / 2)}, strain, 0)"},
            integral(strain) - integral(strain, force_at / 2),
        ),
    }
    return problem
