"""Nonlinear and transient heat.

If φ obeys the linear heat equation, then T(φ) obeys that with k = dφ/dT and a heat capacity in proportion to k. That is
Kirchhoff's transform. Sudden changes have series solutions.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import j0, j1, jn_zeros

from random_problems import outlines
from random_problems.algebra import Analytic, Book, number
from random_problems.families import harmonic, normal, smooth, strength
from random_problems.posing import Exact, Posing, Problem

STEFAN_BOLTZMANN = 5.670374419e-8
LEVEL, DEGREES, FLUX = 500.0, 30.0, 1000.0  # T is about the level, and a unit of φ is so many degrees and so much flux
TERMS = 400  # of a series, whose last one is below round-off from an age of 3e-5


class Kirchhoff:
    """A random law: constant, smooth, or a table with a kink."""

    def __init__(self, rng, book, kinds):
        self.book, self.kind = book, rng.choice(kinds)
        self.rate, self.kink = number(rng.uniform(0.3, 1.5)), number(rng.normal())
        excess = f"((temperature - {LEVEL})/{DEGREES})"
        self.case = {"problem": "heat", "units": {"temperature": "K"}}
        if self.kind == "table":
            rows = [[self.kink, 1], [f"{self.kink} + 1000", f"1 + 1000*{self.rate}"]]
            self.case["tables"] = {"law": [[-1000, 1], *rows]}
        law = {"constant": "1", "smooth": f"cosh({self.rate}*{excess})", "table": f"law({excess})"}[self.kind]
        self.k = f"{FLUX / DEGREES}*{law}"

    def of(self, potential: Exact):
        phi, rate, kink = self.book.name(potential.u[0]), self.rate, self.kink
        excess = {
            "constant": phi,
            "smooth": f"log({rate}*{phi} + sqrt(1 + ({rate}*{phi})**2))/{rate}",
            "table": f"where({phi} < {kink}, {phi}, {kink} + (sqrt(abs(1 + 2*{rate}*({phi} - {kink}))) - 1)/{rate})",
        }[self.kind]
        flux = [f"{FLUX}*({text})" for text in potential.stress]
        return Exact([self.book.name(f"{LEVEL} + {DEGREES}*{excess}")], flux, FLUX / DEGREES)


def radiate(posing):
    """Add radiation to each edge that has a flux, and make up for it in that flux."""
    rng, (temperature,) = posing.rng, posing.regions["rest"].u
    for entry in [entry for entry in posing.problem.case["boundaries"] if entry["ibc"] == 4 and rng.random() < 0.7]:
        emissivity, outside = rng.uniform(0.1, 1), rng.uniform(0, 900)
        entry["value"] += f" - {number(emissivity * STEFAN_BOLTZMANN)}*({number(outside)}**4 - {temperature}**4)"
        radiation = {"edge": entry["edge"], "ibc": "radiation", "emissivity": emissivity, "value": outside}
        posing.problem.case["boundaries"].append(radiation)


def nonlinear_heat(rng):
    book, first, angle = Book(), rng.uniform(0, 2 * np.pi), np.pi * rng.uniform(0.4, 1.9)
    law, is_wedge = Kirchhoff(rng, book, ["smooth", "smooth", "table"]), rng.random() < 0.4
    edges = outlines.wedge(rng, first, first + angle) if is_wedge else outlines.star(rng)
    regular, kinds = smooth(rng, book), rng.choice(["held", "loaded"], 2)
    exponent = np.pi / angle * (1 - 0.5 * (kinds[0] != kinds[1]))
    phase = np.exp(-1j * exponent * first) * (-1j if kinds[0] == "held" else 1)
    size = strength(rng, exponent) * is_wedge
    whole = regular + Analytic.power(book.z, size * phase, exponent, 0, first + angle / 2) if size else regular
    posing = Posing(rng, book, law.case | {"material": {"k": law.k}}, edges, {"rest": law.of(harmonic(whole))})
    posing.conditions(range(is_wedge, len(edges) - is_wedge))
    radiate(posing)
    for k, kind in zip((0, len(edges) - 1), kinds, strict=True) if is_wedge else ():
        posing.condition(k, kind, law.of(harmonic(regular)))
    posing.probes(avoid=0j)
    posing.problem.singular_points += [0j] * bool(size and exponent < 1)
    return posing.finished()


def transient_heat(rng):
    """A steady field, a damped wave, a spreading spot, and a part that a source switches on."""
    book, edges, end = Book(), outlines.star(rng), 10 ** rng.uniform(-1.5, 0.3)
    law = Kirchhoff(rng, book, ["constant", "constant", "constant", "smooth", "smooth", "table"])
    steady = harmonic(smooth(rng, book))
    a, b = complex(rng.normal() / 3, 2 * rng.normal()), complex(rng.normal() / 3, 2 * rng.normal())
    exponent = [
        f"{number(part(a))}*x + {number(part(b))}*y + {number(part(a * a + b * b))}*time" for part in (np.real, np.imag)
    ]
    wave = book.complex(*exponent).exp() * normal(rng)
    spot, age = 0.5 * normal(rng), book.name(f"time + {number(10 ** rng.uniform(-2, -0.5))}")
    dx, dy = f"(x - {number(spot.real)})", f"(y - {number(spot.imag)})"
    bump = book.name(f"{number(0.05 * rng.normal())}*exp(-({dx}**2 + {dy}**2)/(4*{age}))/{age}")
    start, pace = number(rng.uniform(0.1, 0.9) * end), number(rng.normal() / end * (rng.random() < 0.5))
    ramp = book.name(f"{pace}*max(time - {start}, 0)")
    potential = Exact(
        [f"{steady.u[0]} + {wave.real} + {bump} + x*y*{ramp}"],
        [
            f"{steady.stress[0]} + {(wave * a).real} - {bump}*{dx}/(2*{age}) + y*{ramp}",
            f"{steady.stress[1]} + {(wave * b).real} - {bump}*{dy}/(2*{age}) + x*{ramp}",
        ],
    )
    exact = law.of(potential)
    times = [*np.sort(rng.uniform(0.05, 0.95, rng.integers(3))) * end, end]
    case = law.case | {
        "material": {"k": law.k, "density": 2, "specific_heat": f"{law.k}/2"},
        "loads": {"source": f"where(time > {start}, {FLUX}*{pace}*x*y, 0)"},
        "time": {"end": end, "initial": book.at_time(exact.u[0], 0), "report": times},
    }
    posing, book.time = Posing(rng, book, case, edges, {"rest": exact}), end
    posing.conditions(range(len(edges)))
    if law.kind != "constant":
        radiate(posing)
    posing.probes()
    for book.time in times:
        posing.problem.history.append(posing.answers_again())
    return posing.finished()


@dataclass
class Cooling:
    """θ(s, t) on 0 < s < 1, from 1 towards 0: in half a slab, or in a cylinder. An infinite `biot` holds the face."""

    biot: float
    is_round: bool = False

    def __post_init__(self):
        self.even, self.odd = (j0, j1) if self.is_round else (np.cos, np.sin)
        held = jn_zeros(0, TERMS) if self.is_round else np.pi * (np.arange(TERMS) + 0.5)
        insulated = np.append(0, jn_zeros(1, TERMS - 1)) if self.is_round else np.pi * np.arange(TERMS)
        roots = held
        if self.biot < np.inf:
            brackets = zip(insulated, held, strict=True)
            roots = np.array(
                [brentq(lambda b: b * self.odd(b) - self.biot * self.even(b), *own, xtol=1e-15) for own in brackets]
            )
        even, odd = self.even(roots), self.odd(roots)
        self.roots = roots
        self.weights = 2 * odd / (roots * (even**2 + odd**2) if self.is_round else roots + odd * even)

    def at(self, s, time):
        """θ, its slope, and its integral from 0 to s, times s in a cylinder."""
        roots, terms = self.roots, self.weights * np.exp(-(self.roots**2) * time)
        odd = self.odd(roots * s)
        return np.array(
            [terms @ self.even(roots * s), -terms @ (roots * odd), terms @ (odd / roots) * s**self.is_round]
        )

    def entry(self, edge, value):
        kind = {"ibc": "convection", "h": self.biot} if self.biot < np.inf else {"ibc": "prescribed"}
        return {"edge": edge, "value": value} | kind


def sudden_change(rng):
    """A slab, a square, a short cylinder, or a long one with its stresses. The surroundings jump once or thrice."""
    kind, end = rng.choice(["slab", "square", "can", "shock"]), 10 ** rng.uniform(-2, 0.3)
    biots = np.where(rng.random(2) < 0.3, np.inf, 10 ** rng.uniform(-1, 2.5, 2)).tolist()
    along_x, along_y = Cooling(biots[0], kind in ("can", "shock")), Cooling(biots[1])
    times = [*np.sort(10 ** rng.uniform(-2, -0.3, rng.integers(3))) * end, end]
    jumps, outside = [(0.0, 1.0)], "1"
    if rng.random() < 0.4:
        begins, lasts, height = rng.uniform(0.55, 0.8) * end, 10 ** rng.uniform(-3, -1) * end, 5 * rng.normal()
        jumps += [(begins, height), (begins + lasts, -height)]
        outside = f"where({number(begins)} < time < {number(begins + lasts)}, {number(1 + height)}, 1)"
    points = [(1.0, rng.random()), (1 - rng.random() * min(times[0] ** 0.5, 1), rng.random()), tuple(rng.random(2))]
    material, entries = {"k": 1, "density": 0.5, "specific_heat": 2}, [along_x.entry("right", outside)]
    case = {"problem": "axisymmetric_heat" if kind == "can" else "heat", "geometry": {"rectangle": [[0, 0], [1, 1]]}}
    case |= {"material": material, "boundaries": entries, "time": {"end": end, "initial": 0, "report": times}}
    case["probes"] = {f"P{k}": point[0] if kind == "slab" else list(point) for k, point in enumerate(points)}
    if kind == "slab":
        case["geometry"] = {"interval": [0, 1]}
    elif kind == "shock":
        case |= {"problem": "axisymmetric", "material": material | {"E": 0.7, "nu": 0.3, "alpha": 1}}
        case |= {
            "boundaries": [{"edge": ["bottom", "top"], "ibc": "roller"}],
            "heat": {"boundaries": entries, "stress_free": 0},
        }
    else:
        entries.append(along_y.entry("top", outside))

    def after_a_jump(age):
        """The answers, for a unit jump."""
        _, slope_x, whole_x = along_x.at(1, age)
        flat = np.array([1.0, 0.0, 1.0])
        whole_y = along_y.at(1, age)[2] if kind in ("square", "can") else 1
        answers = (
            {} if kind == "shock" else {"reactions.right": -slope_x * whole_y * (2 * np.pi if kind == "can" else 1)}
        )
        for k, (x, y) in enumerate(points):
            in_x, in_y = along_x.at(x, age), along_y.at(y, age) if kind in ("square", "can") else flat
            temperature = 1 - in_x[0] * in_y[0]
            if kind == "shock":  # as in Timoshenko and Goodier's long cylinder, with E α / (1 − ν) = 1
                whole, within = 0.5 - whole_x, 0.5 - in_x[2] / x**2
                radial, hoop = whole - within, whole + within - temperature
                answers[f"probes.P{k}.stress"] = np.array([radial, 0.3 * (radial + hoop) - 0.7 * temperature, hoop, 0])
                answers[f"probes.P{k}.temperature"] = temperature
            else:
                answers[f"probes.P{k}.u"] = temperature
                answers[f"probes.P{k}.flux"] = np.array([in_x[1] * in_y[0], in_x[0] * in_y[1]])[
                    : 1 if kind == "slab" else 2
                ]
        return answers

    problem = Problem(case)
    for time in times:
        parts = [(height, after_a_jump(time - begins)) for begins, height in jumps if begins < time]
        problem.history.append(
            {path: (sum(height * own[path] for height, own in parts), 1e-11) for path in parts[0][1]}
        )
    return problem
