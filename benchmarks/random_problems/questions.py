"""Random results, sections and requirements for a posed problem, with their true values.

Every truth is an integral or a search along lines, of the exact solution's formulas.
"""

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from random_problems.algebra import number
from random_problems.outlines import Edge, pair
from random_problems.posing import FRACTIONS, WEIGHTS


def intensity(exact):
    """The formula of the flux's length, or of von Mises."""
    if len(exact.u) == 1:
        return "hypot({}, {})".format(*exact.stress)
    xx, yy, zz, xy = (f"({text})" for text in exact.stress)
    return f"sqrt((({xx} - {yy})**2 + ({yy} - {zz})**2 + ({zz} - {xx})**2)/2 + 3*{xy}**2)"


def component(exact, a, b):
    """a · σ b, for two directions as pairs of formulas."""
    return " + ".join(f"{one}*{other}" for one, other in zip(a, exact.traction(b), strict=True))


def tangent_of(normal):
    return [f"(-{normal[1]})", normal[0]]


class Questions:
    def __init__(self, rng, problem):
        self.rng, self.problem, self.posing = rng, problem, problem.posing
        self.book, self.case = self.posing.book, problem.case
        self.is_scalar = "E" not in self.case.get("material", {})
        self.edges = {k: self.posing.edges[k] for k in self.posing.places}

    # The truth

    def along(self, edge, text, weighted=True):
        """∫ over an edge, and its doubt: what half the points make of it."""
        terms = []
        for from_end in (False, True):
            z, tangent = edge.at(FRACTIONS, from_end)
            depth = 2 * np.pi * z.real if self.posing.revolved and weighted else 1
            (values,) = np.nan_to_num(self.book.values([text], z.real, z.imag), posinf=0, neginf=0)
            terms.append(values * WEIGHTS * abs(tangent) * depth)
        terms = np.array(terms)
        return np.array([terms.sum(), abs(terms.sum() - 2 * terms[:, ::2].sum()) + 1e-13 * abs(terms).sum()])

    def highest(self, edge, text):
        """On an edge; its ends only as limits."""
        tops = []
        for from_end in (False, True):

            def height(t, from_end=from_end):
                z, _ = edge.at(t, from_end)
                return np.nan_to_num(self.book.values([text], np.real(z), np.imag(z))[0], nan=-np.inf)

            t = np.sort(np.append(FRACTIONS[::4], np.linspace(0, 0.51, 400)[1:]))
            heights = height(t)
            k = heights.argmax()
            bounds = t[max(k - 1, 0)], t[min(k + 1, len(t) - 1)]
            found = minimize_scalar(lambda t: -height(t), bounds=bounds, method="bounded", options={"xatol": 1e-12})
            tops += [heights[k], -found.fun]
        return float(max(tops))

    def grows(self, texts_and_points):
        """Whether any formula still rises between two tiny distances from the origin, towards its points."""
        for text, z in texts_and_points:
            near, nearer = (self.book.values([text], (r * z).real, (r * z).imag)[0] for r in (1e-50, 1e-100))
            if (nearer - near > 1e-9 * (1 + abs(near)) + 1e-6 * abs(nearer - near).max()).any():
                return True
        return False

    def is_singular_on(self, edge):
        return any(point in (edge.start, edge.end) for point in self.problem.singular_points)

    # The questions

    def ask(self, entry, true, doubt=0.0):
        name = f"r{len(self.case['results'])}"
        self.case["results"][name] = entry
        self.problem.further[f"results.{name}"] = None if true is None else (true, doubt + 1e-13 * abs(true))

    def random_edge(self):
        """Its keys in a result, itself, and its solution."""
        k = self.rng.choice([k for k in self.edges if k not in self.posing.rough_edges])
        return self.posing.places[k], self.edges[k], self.posing.regions[self.edges[k].region]

    def formulas_on(self, edge, exact):
        """As femcli has them, and as the exact solution has them."""
        normal = edge.normal()
        tangent = tangent_of(normal)
        if self.is_scalar:
            flow = f"(-{exact.traction(normal)[0]})"
            linear = {"flux.n": flow, "(1 + x*y)*flux.n": f"(1 + x*y)*{flow}", "flux.x": f"(-({exact.stress[0]}))"}
            return linear | {"u": f"({exact.u[0]})", "flux": intensity(exact)}
        return {
            "stress.nn": f"({component(exact, normal, normal)})",
            "y*stress.nt": f"y*({component(exact, tangent, normal)})",
            "stress.tt": f"({component(exact, tangent, tangent)})",
            "u.n": f"(({exact.u[0]})*{normal[0]} + ({exact.u[1]})*{normal[1]})",
            "von_mises": intensity(exact),
        }

    def on_an_edge(self):
        place, edge, exact = self.random_edge()
        formulas = self.formulas_on(edge, exact)
        formula, kind = self.rng.choice(list(formulas)), self.rng.choice(["integral", "mean", "max", "min"])
        entry, text = place | {str(kind): str(formula)}, formulas[formula]
        if kind in ("integral", "mean"):
            self.ask(entry, *self.along(edge, text) / (self.along(edge, "1")[0] if kind == "mean" else 1))
        elif not self.is_singular_on(edge) or formula in ("u", "u.n"):
            sign = 1 if kind == "max" else -1
            self.ask(entry, sign * self.highest(edge, f"{sign}*{text}"), 1e-11)
        elif kind == "max" and formula in ("flux", "von_mises"):
            self.ask(entry, None)

    def round_the_body(self, text_on):
        return sum(self.along(edge, text_on(edge, self.posing.regions[edge.region])) for edge in self.posing.edges)

    def over_the_body(self):
        """With no load inside, the divergence theorem and the maximum principle take these to the boundary."""
        if self.problem.answers.get("energy") is None or not self.posing.is_seen_from_outside:
            return
        choice = self.rng.integers(4)
        if choice == 0:
            work = "stress.xx*strain.xx + stress.yy*strain.yy + stress.zz*strain.zz + 2*stress.xy*strain.xy"
            if not self.is_scalar or self.case.get("material") == {"k": 1}:
                self.ask(
                    {"integral": "flux^2" if self.is_scalar else work},
                    *2 * np.ravel(self.problem.answers["energy"][0]),
                    1e-11,
                )
        elif choice == 1:
            true = self.round_the_body(lambda edge, exact: f"y*{exact.traction(edge.normal())[-1]}")
            self.ask({"integral": "-flux.y" if self.is_scalar else "stress.yy"}, *true)
        elif self.is_scalar and choice == 2:
            kind, sign = ("max", 1) if self.rng.random() < 0.5 else ("min", -1)
            tops = [self.highest(e, f"{sign}*({self.posing.regions[e.region].u[0]})") for e in self.posing.edges]
            self.ask({kind: "u"}, sign * max(tops), 1e-11)
        elif len(self.posing.regions) == 1 and not self.posing.revolved:
            (exact,) = self.posing.regions.values()
            formula = "flux.x" if self.is_scalar else "stress.xx + stress.yy"
            text = f"-({exact.stress[0]})" if self.is_scalar else "{} + {}".format(*exact.stress)
            rim = np.concatenate([edge.at(np.linspace(0.01, 0.99, 30))[0] for edge in self.posing.edges])
            is_infinite = bool(self.problem.singular_points) and self.grows([(text, rim)])
            self.ask(
                {"max": formula}, None if is_infinite else max(self.highest(e, text) for e in self.posing.edges), 1e-11
            )

    def opposite(self, z):
        """The point of the boundary on the other side of the middle, if the middle is inside."""
        middle = self.posing.middle
        for edge in self.posing.edges:

            def turn(t, edge=edge):
                return np.angle((edge.at(t)[0] - middle) / (middle - z))

            if middle not in (edge.start, edge.end) and -2 < turn(0.0) < 0 < turn(1.0) < 2:
                return edge.at(brentq(turn, 0, 1, xtol=1e-15))[0]
        return None

    def section(self):
        """From the boundary to the middle, short of it, or right through."""
        middle = self.posing.middle
        _, edge, exact = self.random_edge()
        if middle in (edge.start, edge.end):
            return
        start = edge.at(self.rng.uniform(0.05, 0.95))[0]
        is_tip = any(middle == one.start for one in self.posing.edges) or (self.posing.revolved and middle == 0)
        end = middle if is_tip else self.opposite(start)
        if end is None or self.rng.random() < 0.3:
            end = middle + self.rng.uniform(0.1, 0.6) * (start - middle)
        if self.rng.random() < 0.5:
            start, end = end, start
        cut = Edge(start, end)
        self.case["sections"] = {"cut": {"from": pair(start), "to": pair(end)}}
        normal = cut.normal()
        tangent = tangent_of(normal)
        pieces = [(cut, exact)]
        if len(self.posing.regions) > 1 and start.imag * end.imag < 0:  # it crosses their border in the middle
            pieces = [(Edge(middle, z), self.posing.regions["upper" if z.imag > 0 else "rest"]) for z in (start, end)]
        by_piece = [self.parts_of_section(cut, normal, tangent, *piece) for piece in pieces]
        self.problem.further |= {f"sections.cut.{part}": sum(own[part] for own in by_piece) for part in by_piece[0]}

    def parts_of_section(self, cut, normal, tangent, piece, exact):
        """What one piece of a cut adds to each."""
        if self.is_scalar:
            return {"flow": self.along(piece, f"-{exact.traction(normal)[0]}")}
        centre, size = pair((cut.start + cut.end) / 2), abs(cut.end - cut.start)
        distance = f"((x - {number(centre[0])})*{tangent[0]} + (y - {number(centre[1])})*{tangent[1]})"
        nn, nt = (f"({component(exact, one, normal)})" for one in (normal, tangent))
        stresses = {"nn": nn, "nt": nt, "tt": f"({component(exact, tangent, tangent)})", "zz": f"({exact.stress[2]})"}
        parts = {
            "normal": self.along(piece, nn),
            "shear": self.along(piece, nt),
            "moment": self.along(piece, f"-{distance}*{nn}"),
        }
        for axes, text in stresses.items():
            parts[f"membrane.{axes}"] = self.along(piece, text, weighted=False) / size
        for axes in ("nn", "zz"):
            parts[f"bending.{axes}"] = self.along(piece, f"-{distance}*{stresses[axes]}", weighted=False) * 6 / size**2
        return parts

    def moments(self):
        for entry in self.case["boundaries"] if self.case["problem"].startswith("plane") else ():
            if entry.get("name") in self.posing.reaction_formulas:
                edge, (tx, ty) = self.posing.reaction_formulas[entry["name"]]
                entry["about"] = [0.3, -0.2]
                self.problem.further[f"moments.{entry['name']}"] = self.along(edge, f"(x - 0.3)*{ty} - (y + 0.2)*{tx}")

    def formulas_and_requirements(self):
        known = {path: true for path, true in self.problem.further.items() if true is not None and abs(true[0]) > 1e-3}
        if len(known) < 2:
            return
        first, second = (str(path) for path in self.rng.choice(list(known), 2, replace=False))
        (a, doubt_of_a), (b, doubt_of_b) = known[first], known[second]
        self.ask(
            f"{first} / hypot(1, {second}) - 0.1*{second}",
            a / np.hypot(1, b) - 0.1 * b,
            doubt_of_a + (1 + abs(a)) * doubt_of_b,
        )
        if self.rng.random() < 0.4 and "time" not in self.case:  # it would range over all the times
            margin = abs(a) * 10 ** self.rng.uniform(-5, 0) * self.rng.choice([-1, 1])
            if abs(margin) > 100 * doubt_of_a:
                self.case["require"] = [f"{first} < {number(a + margin)}"]
                self.problem.verdict = bool(margin > 0)


def add_questions(rng, problem):
    problem.case["results"] = {name: entry for name, (entry, _) in problem.own_results.items()}
    problem.further |= {
        f"results.{name}": (true, 1e-11 * max(abs(true), 1)) for name, (_, true) in problem.own_results.items()
    }
    if problem.posing is None:
        return
    questions = Questions(rng, problem)
    for _ in range(3):
        questions.on_an_edge()
    questions.over_the_body()
    questions.section()
    questions.moments()
    questions.formulas_and_requirements()


def intensity_near(problem, at):
    """The true stress or flux at a point, in each region that might hold it."""
    posing = problem.posing
    regions = [exact for name, exact in posing.regions.items() if len(posing.regions) == 1 or _may_hold(name, at)]
    return posing.book.values([intensity(exact) for exact in regions], *at)


def _may_hold(region, at):
    return abs(at[1]) < 1e-9 or (region == "upper") == (at[1] > 0)


def highest_intensity(problem):
    """On the boundary and on a net within: a lower bound of the true peak."""
    posing = problem.posing
    questions = Questions(None, problem)
    tops = []
    for edge in posing.edges:
        text = intensity(posing.regions[edge.region])
        net = posing.middle + np.outer(np.linspace(0.01, 1, 40), edge.at(np.linspace(0, 1, 40))[0] - posing.middle)
        tops += [questions.highest(edge, text), np.nanmax(posing.book.values([text], net.real, net.imag))]
    return max(tops)
