"""Random problems with thin layers, whose cells are long and thin."""

import numpy as np

from random_problems import outlines
from random_problems.algebra import Book, number
from random_problems.families import SCALAR, elastic_case, harmonic, kolosov, smooth
from random_problems.outlines import Edge
from random_problems.posing import Exact, Posing


def thin_layer(rng):
    return (_unseen_foil if rng.random() < 0.6 else _ring_of_foil)(rng, 10 ** rng.uniform(-5.5, -2.5))


def _unseen_foil(rng, thickness):
    """It has the body's own material, so any solution holds. It is straight or curved, and ends anywhere."""
    book, edges = Book(), outlines.star(rng)
    if rng.random() < 0.6:
        case, exact = dict(SCALAR), harmonic(smooth(rng, book, edges))
    else:
        case, kappa = elastic_case(rng)
        exact = kolosov(book, case, kappa, smooth(rng, book), smooth(rng, book))
    way = np.exp(1j * rng.uniform(0, np.pi))
    sweep = rng.choice([0, rng.uniform(0.2, 0.6)])
    near = Edge(-way * rng.choice([0.4, 1.5]), way * rng.choice([0.4, 1.5]), sweep)
    start, end = (z - 1j * thickness * tangent / abs(tangent) for z, tangent in map(near.at, (0.0, 1.0)))
    far = Edge(end, start, -sweep)
    foil = outlines.path([near, Edge(near.end, far.start), far, Edge(far.end, near.start)])
    posing = Posing(rng, book, case | {"geometry": {"regions": {"foil": foil}}}, edges, {"rest": exact})
    posing.conditions(range(len(edges)))
    posing.probes()
    t = abs(near.start) / abs(near.end - near.start)  # near the middle of the body
    posing.probe((near.at(t)[0] + far.at(1 - t)[0]) / 2)
    posing.energy()
    return posing.finished()


def _ring_of_foil(rng, thickness):
    """u = (a rⁿ + b / rⁿ) cos nθ in a core, a foil and the rest. The foil matters as much as the core."""
    book, edges, n, inner = Book(), outlines.star(rng), int(rng.integers(1, 4)), rng.uniform(0.15, 0.4)
    k = {
        "core": 10 ** rng.uniform(-1, 1),
        "foil": thickness ** rng.choice([-1, 1]) * 10 ** rng.uniform(-1, 1),
        "rest": 1,
    }
    radii = {"core": inner, "foil": inner + thickness}
    angle, radius = f"{n}*(atan2(y, x) - {number(rng.uniform(0, 6))})", "hypot(x, y)"

    # Each part is told by u and r du/dr / n at its inner face, so that no digits cancel in the foil.
    regions, face, value, flow = {}, inner, 1.0, k["core"]
    for name, own in k.items():
        depth = book.name(f"{n}*log({radius}/{number(face)})")
        a, b = number(value), number(flow / own)
        size, slope = (f"({first}*cosh({depth}) + {second}*sinh({depth}))" for first, second in ((a, b), (b, a)))
        if name == "core":
            size = slope = f"exp({depth})"
        radial, hoop = (
            f"{number(own * n)}*{text}/(x*x + y*y)" for text in (f"{slope}*cos({angle})", f"{size}*sin({angle})")
        )
        regions[name] = Exact([f"{size}*cos({angle})"], [f"{radial}*x + {hoop}*y", f"{radial}*y - {hoop}*x"], own)
        if name == "foil":
            face, turn = radii["foil"], n * np.log1p((radii["foil"] - inner) / inner)
            value, flow = np.cosh(turn) + flow / own * np.sinh(turn), flow * np.cosh(turn) + own * np.sinh(turn)

    circles = {name: {"circle": {"center": [0, 0], "radius": radii[name]}} for name in ("foil", "core")}
    case = {"problem": "scalar", "materials": {name: {"k": float(own)} for name, own in k.items()}}
    posing = Posing(rng, book, case | {"geometry": {"regions": circles}}, edges, regions)
    posing.conditions(range(len(edges)))
    for distance, name in ((inner / 2, "core"), (inner + thickness / 3, "foil"), (inner + 2 * thickness, "rest")):
        posing.probe(distance * np.exp(1j * rng.uniform(0, 6)), name)
    for path, (true, _) in posing.problem.answers.items():  # the last digit of a point counts in so thin a layer
        if ".P1." in path:
            posing.problem.answers[path] = true, 1e-15 / thickness * np.linalg.norm(true) + 1e-15 / thickness
    posing.probe(edges[0].start)
    posing.energy()
    problem = posing.finished()
    problem.mean_stress = np.inf
    problem.posing = None  # the further questions know only one material, or two
    return problem
