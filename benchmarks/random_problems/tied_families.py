"""Random problems with interfaces, periodic and rigid edges, free bodies, and heat that strains the body."""

import numpy as np

from random_problems import outlines
from random_problems.algebra import Analytic, Book, number
from random_problems.families import SCALAR, elastic_case, harmonic, kolosov, normal, smooth, strength
from random_problems.outlines import Edge, pair
from random_problems.posing import Exact, Posing

_UPPER = {"regions": {"upper": {"polygon": [[0, 0], [3, 0], [3, 3], [-3, 3], [-3, 0]]}}}


def times(f, factor):
    return Analytic(*(part * factor for part in f.derivatives))


def moved(exact, motions):
    """With a rigid motion: a level; or two slides and a turn about the origin."""
    if len(motions) == 1:
        return Exact([f"{exact.u[0]} + {number(motions[0])}"], exact.stress, exact.modulus)
    a, b, turn = map(number, motions)
    return Exact([f"{exact.u[0]} + {a} - {turn}*y", f"{exact.u[1]} + {b} + {turn}*x"], exact.stress)


def stiffness_or_none(rng):
    return None if rng.random() < 0.4 else float(10 ** rng.uniform(-1, 5))


def interface(rng):
    """A wedge, or a whole body, that is parted along the x axis."""
    book = Book()
    above, below = np.pi * (np.ones(2) if rng.random() < 0.5 else rng.uniform(0.2, 0.95, 2))
    lower, upper = outlines.rim(rng, -below, 0), outlines.rim(rng, 0, above)
    upper[0].start = lower[-1].end
    if above == np.pi:
        inner_end = upper[-1].end = lower[0].start = complex(lower[0].start.real)
    else:
        inner_end, lower, upper = 0j, [Edge(0j, lower[0].start), *lower], [*upper, Edge(upper[-1].end, 0j)]
    for edge in upper:
        edge.region = "upper"
    case, regions, entry = (_contact if rng.random() < 0.5 else _joint)(rng, book)
    posing = Posing(rng, book, case | {"geometry": _UPPER}, lower + upper, regions)
    posing.conditions(range(len(lower)))
    posing.conditions(range(len(lower), len(lower) + len(upper)))
    posing.problem.case["boundaries"].append({"between": ["upper", "rest"], "ibc": "interface", "name": "gap"} | entry)
    posing.probes(avoid=0j)
    for z in (rng.uniform(0.1, 0.5), upper[0].start, inner_end):
        posing.probe(z, rng.choice(list(regions)))
    hands = [Edge(inner_end, upper[0].start, region="upper"), Edge(upper[0].start, inner_end)]
    posing.energy(posing.edges + hands)
    posing.is_seen_from_outside = False
    (total,), _ = posing.along(hands[0], regions["upper"].traction(["0", "1"])[-1:])
    formula = "flux.n" if len(regions["upper"].u) == 1 else "stress.nn"
    posing.problem.own_results["across"] = {"integral": formula, "edge": "gap", "region": "upper"}, total
    return posing.finished()


def _contact(rng, book):
    """Both hands have one flow across the axis, and each its own u along it."""
    k = {"upper": float(10 ** rng.uniform(-2, 2)), "rest": 1.0}
    across = smooth(rng, book, real=True)
    regions = {name: harmonic(smooth(rng, book, real=True) + times(across, -1j / own), own) for name, own in k.items()}
    h = stiffness_or_none(rng)
    jump = f"{regions['upper'].u[0]} - {regions['rest'].u[0]}"
    value = f"{jump} - {regions['rest'].stress[1]}/{number(h)}" if h else jump
    case = {"problem": "scalar", "materials": {name: {"k": own} for name, own in k.items()}}
    return case, regions, {"h": h, "value": value}


def _joint(rng, book):
    """With real potentials the axis has no shear, and the upper hand may add a field that leaves it free."""
    case, kappa = elastic_case(rng)
    slides = rng.random() < 0.5
    phi, psi = smooth(rng, book, real=slides), smooth(rng, book, real=slides)
    lower = kolosov(book, case, kappa, phi, psi)
    a, b = rng.normal(size=2) * slides
    upper = kolosov(
        book,
        case,
        kappa,
        phi + Analytic.quadratic(book.z, 0, a, b),
        psi + Analytic.quadratic(book.z, 0, -2 * a, -3 * b),
    )
    upper = moved(upper, [0, *rng.normal(size=2)])
    h = stiffness_or_none(rng)
    overlap = f"{upper.u[1]} - {lower.u[1]}" + (f" - ({lower.stress[1]})/{number(h)}" if h else "")
    return case, {"upper": upper, "rest": lower}, {"h": [h, 0 if slides else None], "overlap": overlap}


def periodic(rng):
    """A strip that matches by a shift, or a sector that matches by a turn. Its edges 2 and 4 do so."""
    book, is_scalar = Book(), rng.random() < 0.5
    z = book.z
    case, kappa = (SCALAR, None) if is_scalar else elastic_case(rng)
    if rng.random() < 0.5:
        shift, turn = rng.uniform(1, 2), 1
        first, second = complex(-shift / 2, -0.4), complex(rng.uniform(-0.3, 0.3) - shift / 2, 0.4)

        def waves():
            up, down = (Analytic.wave(z, normal(rng) / 10, way * 2j * np.pi / shift) for way in (1, -1))
            return up + down

        phi, slope = waves(), Analytic.quadratic(z, 0, normal(rng), 0)
        psi = waves() + Analytic.quadratic(z, 0, normal(rng), 0)
        psi = [psi[0] - z * phi[1], psi[1] - phi[1] - z * phi[2]]
        phi += slope
    else:
        count = int(rng.integers(4, 10))
        shift, turn = 0, np.exp(-2j * np.pi / count)
        first, second = (radius * np.exp(1j * (np.pi / 2 + np.pi / count)) for radius in (0.7, 1.4))

        def powers(offset):
            exponents = (offset + count, offset - count, offset)
            sizes = (1.4**-count / count, 0.55**count / count, 1)
            terms = [
                Analytic.power(z, normal(rng) * size, n, 0, np.pi / 2) for size, n in zip(sizes, exponents, strict=True)
            ]
            return terms[0] + terms[1] + terms[2]

        phi, psi = powers(0 if is_scalar else 1), powers(-1)
    exact = harmonic(phi) if is_scalar else kolosov(book, case, kappa, phi, psi)
    corners = [first, first * turn + shift, second * turn + shift, second]
    sweep, *others = rng.uniform(-0.4, 0.4, 3) * (rng.random(3) < 0.4)
    sweeps = [others[0], sweep, others[1], -sweep]
    edges = [Edge(corners[k], corners[(k + 1) % 4], sweeps[k]) for k in range(4)]
    posing = Posing(rng, book, case, edges, {"rest": exact})
    posing.conditions([0, 2])
    posing.places |= {k: {"edge": k + 1} for k in (1, 3)}
    jump = np.diff([book.values(exact.u, *pair(corner)) for corner in corners[:2]], axis=0)[0] * (turn == 1)
    value = {"value": jump.item() if is_scalar else jump.tolist()}
    posing.problem.case["boundaries"].append({"edge": 2, "with": 4, "ibc": "periodic"} | value)
    posing.probes(np.mean(corners))
    posing.energy()
    return posing.finished()


def rigid_edge(rng):
    """A body on a straight edge along which u is a rigid motion. The edge may be held in part, or the body be free."""
    book, is_scalar, is_free = Book(), rng.random() < 0.4, rng.random() < 0.3
    rim = outlines.rim(rng, 0, np.pi)
    rim[-1].end = complex(rim[-1].end.real)
    edges = [Edge(rim[-1].end, rim[0].start), *rim]
    real, imaginary = smooth(rng, book, real=True), smooth(rng, book, real=True)
    if is_scalar:
        case, exact = SCALAR, harmonic(times(real, -1j))
    else:
        case, kappa = elastic_case(rng)
        phi, mirrored = real + times(imaginary, 1j), real + times(imaginary, -1j)
        psi = [mirrored[0] * kappa - book.z * phi[1], mirrored[1] * kappa - phi[1] - book.z * phi[2]]
        exact = kolosov(book, case, kappa, phi, psi)
    motions = -_mean_motions(book, exact, edges) if is_free else rng.normal(size=2 * len(exact.u) - 1)
    exact = moved(exact, motions)

    posing = Posing(rng, book, case | ({"free_body": "balanced"} if is_free else {}), edges, {"rest": exact})
    if is_free:
        for k in range(1, len(edges)):
            posing.condition(k, "loaded")
    else:
        posing.conditions(range(1, len(edges)))
    _hold_and_load(posing, motions, holds=(rng.random(len(motions)) < 0.4) & (not is_free))
    posing.probes(0.1j)
    posing.energy()
    return posing.finished()


def _hold_and_load(posing, motions, holds):
    """The first edge, about the origin: it has its true motions where it is held, and its true loads elsewhere."""
    edge = posing.edges[0]
    traction = posing.regions["rest"].traction(edge.normal())
    works, size = posing.along(edge, traction + [f"x*{traction[-1]}"] * (len(motions) > 1))
    held = [float(value) if is_held else None for value, is_held in zip(motions, holds, strict=True)]
    loads = (works * ~holds).tolist()
    entry = {"edge": 1, "ibc": "rigid", "name": "plate"}
    if len(motions) == 1:
        entry |= {"total": loads[0]} | ({"value": held[0]} if holds[0] else {})
    else:
        entry |= {"about": [0, 0], "total": loads[:2], "moment": loads[2], "value": held[:2], "turn": held[2]}
    problem = posing.problem
    problem.case["boundaries"].append(entry)
    posing.places[0] = {"edge": 1}
    for k, part in enumerate(["u"] if len(motions) == 1 else ["u.x", "u.y", "turn"]):
        problem.own_results[f"motion{k}"] = f"rigid.plate.{part}", motions[k]
    if holds.any():
        problem.answers["reactions.plate"] = (works * holds)[: len(traction)], 1e-14 * size


def _mean_motions(book, exact, edges):
    """The rigid motion that is nearest to u, by Gauss's rule on the fans from the origin to the edges."""
    t, weights = np.polynomial.legendre.leggauss(40)
    t, weights = (1 + t) / 2, weights / 2
    rim, tangents = np.concatenate([edge.at(t) for edge in edges], axis=1)
    z = np.outer(t, rim).ravel()
    areas = np.outer(t * weights, (rim.conj() * tangents).imag * np.tile(weights, len(edges))).ravel()
    u = book.values(exact.u, z.real, z.imag)
    ones, zeros = np.ones(len(z)), np.zeros(len(z))
    motions = np.array([[ones]] if len(u) == 1 else [[ones, zeros], [zeros, ones], [-z.imag, z.real]])
    return np.linalg.solve(
        np.einsum("kmn,lmn,n->kl", motions, motions, areas), np.einsum("kmn,mn,n->k", motions, u, areas)
    )


def heated(rng):
    """T = Re F′ moves the plane by α F without stress. On a wedge, T may have a singular term; the stress has none."""
    book, (case, kappa) = Book(), elastic_case(rng)
    first, angle = rng.uniform(0, 2 * np.pi), np.pi * rng.uniform(0.4, 1.9)
    is_wedge = rng.random() < 0.6
    edges = outlines.wedge(rng, first, first + angle) if is_wedge else outlines.star(rng)
    kinds = rng.choice(["held", "loaded"], 2)
    exponent = np.pi / angle * (1 - 0.5 * (kinds[0] != kinds[1]))
    phase = np.exp(-1j * exponent * first) * (-1j if kinds[0] == "held" else 1)
    size = strength(rng, exponent) * is_wedge
    regular = smooth(rng, book, None if is_wedge else edges)
    whole = (
        regular + Analytic.power(book.z, size * phase / (1 + exponent), 1 + exponent, 0, first + angle / 2)
        if size
        else regular
    )

    thermal = Posing(rng, book, SCALAR, edges, {"rest": harmonic([whole[1], whole[2]])})
    for k, kind in zip((0, len(edges) - 1), kinds, strict=True) if is_wedge else ():
        thermal.condition(k, kind, harmonic([regular[1], regular[2]]))
    thermal.conditions(range(is_wedge, len(edges) - is_wedge))

    material, alpha = case["material"], 10 ** rng.uniform(-1, 1.5)
    is_sheet = case["problem"] == "plane_stress"
    unheated = kolosov(book, case, kappa, smooth(rng, book), smooth(rng, book))

    def with_heat(potential):
        swelling = potential[0] * (alpha if is_sheet else alpha * (1 + material["nu"]))
        xx, yy, zz, xy = unheated.stress
        zz = zz if is_sheet else f"{zz} - {number(material['E'] * alpha)}*{potential[1].real}"
        return Exact([f"{unheated.u[0]} + {swelling.real}", f"{unheated.u[1]} + {swelling.imag}"], [xx, yy, zz, xy])

    case |= {"material": material | {"alpha": alpha, "k": 1}}
    case["heat"] = {"boundaries": thermal.problem.case["boundaries"], "stress_free": 0}
    posing = Posing(rng, book, case, edges, {"rest": unheated})
    if is_sheet:
        posing.energy()
    posing.regions["rest"] = with_heat(whole)
    posing.is_seen_from_outside = False
    posing.conditions(range(len(edges)))
    posing.probes(avoid=0j)
    if is_wedge:
        posing.probe(10 ** rng.uniform(-3, -1) * edges[1].at(0.5)[0])
    own_results = posing.problem.own_results
    for name, at in list(posing.problem.case["probes"].items())[:3]:
        own_results[f"T_{name}"] = f"probes.{name}.temperature", book.values([whole[1].real], *at).item()
    for path, (flow, _) in list(thermal.problem.answers.items())[:2]:
        own_results[f"flow_{path[-2:]}"] = f"heat.{path}", flow.item()
    return posing.finished()
