"""From a body and an exact solution to a case with random conditions and probes, and its true answers."""

from dataclasses import dataclass, field

import numpy as np

from random_problems.algebra import Book, number
from random_problems.outlines import Edge, pair, path

# The tanh-sinh rule on (0, 1/2), which is exact to round-off with a power of r at its start.
_K = np.arange(-690, 420) / 128
FRACTIONS = 0.5 / (1 + np.exp(-np.pi * np.sinh(_K)))
WEIGHTS = FRACTIONS * np.pi * np.cosh(_K) / (1 + np.exp(np.pi * np.sinh(_K))) / 128


@dataclass
class Exact:
    """Formulas of a solution in one region."""

    u: list
    stress: list  # k grad u as (x, y), or the stress as (xx, yy, zz, xy)
    modulus: float = 1.0

    def traction(self, normal):
        nx, ny = normal
        if len(self.u) == 1:
            return [f"(({self.stress[0]})*{nx} + ({self.stress[1]})*{ny})"]
        xx, yy, _, xy = self.stress
        return [f"(({xx})*{nx} + ({xy})*{ny})", f"(({xy})*{nx} + ({yy})*{ny})"]


@dataclass
class Problem:
    """`answers` maps a path in the JSON to its true value and that value's own error; None is infinite."""

    case: dict
    answers: dict = field(default_factory=dict)
    singular_points: list = field(default_factory=list)
    mean_stress: float = np.inf  # an upper bound
    family: str = ""
    posing: "Posing | None" = None
    further: dict = field(default_factory=dict)  # like `answers`, for results, sections and moments
    own_results: dict = field(default_factory=dict)  # by name: an entry that suits its family, and its true value
    verdict: bool | None = None  # of its requirement, if it has one
    tip: dict | None = None  # the true K and J of the crack called a
    eigenvalues: np.ndarray | None = None  # the true ones, if it asks for modes
    rigid_modes: int = 0
    history: list = field(default_factory=list)  # of a transient: like `answers`, at each reported time


class Posing:
    def __init__(self, rng, book: Book, case: dict, edges: list[Edge], regions: dict[str, Exact]):
        self.rng, self.book, self.edges, self.regions = rng, book, edges, regions
        body = {} if "mesh" in case else {"geometry": path(edges) | case.get("geometry", {})}
        self.problem = Problem(case | body | {"boundaries": [], "probes": {}}, posing=self)
        self.middle = 0j  # from which the whole body is seen
        self.places = {}  # the keys that address each edge
        self.rough_edges = []  # those with data that the rule cannot integrate
        self.reaction_formulas = {}  # by key: the edge, and the traction that the support takes
        self.is_seen_from_outside = True  # its boundary tells its integrals and its extremes
        self.revolved = case["problem"].startswith("axisymmetric")

    def along(self, edge, texts):
        """∫ of the formulas over an edge, and of their sizes."""
        total, size = 0, 0
        for from_end in (False, True):
            z, tangent = edge.at(FRACTIONS, from_end)
            weights = WEIGHTS * abs(tangent) * (2 * np.pi * z.real if self.revolved else 1)
            values = np.nan_to_num(self.book.values(texts, z.real, z.imag), posinf=0, neginf=0)
            total, size = total + values @ weights, size + abs(values) @ weights
        return total, float(np.linalg.norm(size))

    def condition(self, k, kind=None, data=None, place=None):
        """Give edge k a condition that the solution obeys. `data` is a part of it that is enough to do so."""
        rng, edge = self.rng, self.edges[k]
        exact = self.regions[edge.region]
        data, normal = data or exact, edge.normal()
        kinds = ["held", "loaded", "spring"] + ["roller"] * (len(exact.u) == 2)
        kind, traction = kind or rng.choice(kinds), data.traction(normal)
        where = place or {"edge": k + 1}
        self.places[k] = where
        entry, taken = where | {"name": f"e{k}"}, exact.traction(normal)

        def value(texts):
            return {"value": texts[0] if len(texts) == 1 else texts}

        if kind == "held":
            entries = [entry | {"ibc": "prescribed"} | value(data.u)]
        elif kind == "loaded":
            entries, taken = [entry | {"ibc": 4} | value(traction)], None
        elif kind == "spring":
            h = exact.modulus * 10 ** (rng.uniform(-1, 2) if rng.random() < 0.5 else rng.uniform(2, 8))
            ground = [f"{u} + {t}/{number(h)}" for u, t in zip(data.u, traction, strict=True)]
            entries = [entry | {"ibc": 7, "h": float(h)} | value(ground)]
        else:
            (nx, ny), (ux, uy), (tx, ty) = normal, data.u, traction
            entries = [entry | {"ibc": "roller", "value": f"({ux})*{nx} + ({uy})*{ny}"}]
            entries += [where | {"ibc": 4, "frame": "nt", "value": [0, f"{ty}*{nx} - {tx}*{ny}"]}]
            taken = [f"({taken[0]}*{nx} + {taken[1]}*{ny})*{n}" for n in normal]
        self.problem.case["boundaries"] += entries
        if taken:
            self.reaction_formulas[f"e{k}"] = edge, taken
            total, size = self.along(edge, taken)
            self.problem.answers[f"reactions.e{k}"] = total, 1e-14 * size

    def conditions(self, numbers):
        """Random ones. One edge at least is held."""
        held = self.rng.choice(numbers)
        for k in numbers:
            self.condition(k, "held" if k == held else None)

    def energy(self, edges=None):
        """Half the work of the tractions, if there is no load inside."""
        works = []
        for edge in edges or self.edges:
            exact = self.regions[edge.region]
            work = " + ".join(f"({u})*{t}" for u, t in zip(exact.u, exact.traction(edge.normal()), strict=True))
            works.append(self.along(edge, [work]))
        self.problem.answers["energy"] = sum(w for w, _ in works) / 2, 1e-14 * sum(size for _, size in works)

    def probe(self, z, region="rest", exact=None, singular=False):
        """`exact` stands in for the region's solution, where that has terms which are 0 times infinity."""
        exact, case = exact or self.regions[region], self.problem.case
        name = f"P{len(case['probes'])}"
        case["probes"][name] = {"at": pair(z), "region": region} if len(self.regions) > 1 else pair(z)
        u, stress = (self.book.values(texts, *pair(z)) for texts in (exact.u, exact.stress))
        derived = ("flux", -stress) if len(u) == 1 else ("stress", stress)
        self.problem.answers[f"probes.{name}.u"] = u, 1e-14 * np.linalg.norm(u)
        true = None if singular else (derived[1], 1e-13 * np.linalg.norm(stress))
        self.problem.answers[f"probes.{name}.{derived[0]}"] = true

    def probes(self, middle=0, avoid=None):
        """On corners, beside one, on an edge and inside. The whole body is seen from `middle`."""
        self.middle = complex(middle)
        rng, edges = self.rng, [edge for edge in self.edges if avoid not in (edge.start, edge.end)]
        for k in rng.choice(len(edges), min(2, len(edges)), replace=False):
            self.probe(edges[k].start, edges[k].region)
        edge = edges[rng.integers(len(edges))]
        self.probe(edge.at(rng.uniform(0.05, 0.95))[0], edge.region)
        for share in (rng.uniform(0.4, 0.9), 1 - 10 ** rng.uniform(-4, -1)):
            edge = edges[rng.integers(len(edges))]
            self.probe(middle + share * (edge.at(rng.choice([0.01, 0.5]))[0] - middle), edge.region)

    def answers_again(self):
        """At the book's present time, in a scalar problem of one region."""
        exact, answers = self.regions["rest"], {}
        for name, at in self.problem.case["probes"].items():
            u, stress = (self.book.values(texts, *at) for texts in (exact.u, exact.stress))
            answers[f"probes.{name}.u"] = u, 1e-14 * np.linalg.norm(u)
            answers[f"probes.{name}.flux"] = -stress, 1e-13 * np.linalg.norm(stress)
        for key, (edge, taken) in self.reaction_formulas.items():
            total, size = self.along(edge, taken)
            answers[f"reactions.{key}"] = total, 1e-14 * size
        return answers

    def finished(self):
        on_edges = [self.book.values(self.regions[e.region].stress, *pair(e.at(0.5)[0])) for e in self.edges]
        self.problem.case["parameters"] = self.book.parameters
        self.problem.mean_stress = float(max(np.linalg.norm(stress) for stress in on_edges))
        return self.problem
