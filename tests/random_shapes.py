"""Seeded random geometries with arcs, holes and regions."""

import numpy as np


def random_shape(rng, centre, radius):
    kind = rng.integers(4)
    if kind == 0:
        return {"circle": {"center": centre.tolist(), "radius": radius}}
    if kind == 1:
        half = radius * rng.uniform(0.3, 0.9, 2)
        return {"rectangle": [(centre - half).tolist(), (centre + half).tolist()]}
    if kind == 2:
        radii = radius * rng.uniform(0.4, 1, 2)
        ends = centre + radii * np.array([[1, 0], [0, 1], [-1, 0], [0, -1], [1, 0]])
        arcs = [{"arc": end.tolist(), "center": centre.tolist(), "radii": radii.tolist()} for end in ends[1:]]
        return {"path": [{"start": ends[0].tolist()}, *arcs]}
    return random_outline(rng, centre, radius)


def random_outline(rng, centre, radius):
    """A star-shaped path, either way round, in which about half the steps are arcs."""
    count = rng.integers(4, 9)
    angles = 2 * np.pi * (np.arange(count) + rng.uniform(-0.25, 0.25, count)) / count * rng.choice([-1, 1])
    corners = centre + radius * rng.uniform(0.6, 1, (count, 1)) * np.c_[np.cos(angles), np.sin(angles)]
    path = [{"start": corners[0].tolist()}]
    for a, b in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        bulge = rng.choice([-1, 1]) * rng.uniform(0.02, 0.08) * np.array([b[1] - a[1], a[0] - b[0]])
        arc = {"arc": b.tolist(), "through": ((a + b) / 2 + bulge).tolist()}
        path.append(arc if rng.random() < 0.5 else {"line": b.tolist()})
    return {"path": path}


def random_geometry(seed):
    """Holes and regions fall anywhere: across the outline, and across each other."""
    rng = np.random.default_rng(seed)
    geometry = random_outline(rng, np.zeros(2), 1.0)
    for key, largest in (("holes", 0.2), ("regions", 0.6)):
        sizes = np.sort(rng.uniform(0.3, 1, rng.integers(3)))[::-1] * largest
        geometry[key] = {
            f"{key}{k}": random_shape(rng, rng.uniform(-0.4, 0.4, 2), r) for k, r in enumerate(sizes.tolist())
        }
    return geometry


# Drawings that are hard to mesh. Each kind makes a geometry of about unit size.

PLATE = {"rectangle": [[0, 0], [1.5, 1]]}


def _thickness(rng):
    return 10 ** rng.uniform(-5.9, -2.5)


def _polar(radius, angle, centre=(0, 0)):
    return [centre[0] + radius * np.cos(angle), centre[1] + radius * np.sin(angle)]


def _circle(centre, radius):
    return {"circle": {"center": list(centre), "radius": radius}}


def _band(points, thickness):
    """A polygon along the points (n, 2), with mitred corners."""
    ways = np.diff(points, axis=0)
    left = ways[:, ::-1] * [-1, 1] / np.hypot(*ways.T)[:, None]
    before, after = np.vstack([left[:1], left]), np.vstack([left, left[-1:]])
    mitres = (before + after) / (1 + (before * after).sum(axis=1, keepdims=True))
    return {"polygon": np.vstack([points, (points + thickness * mitres)[::-1]]).tolist()}


def _sector(centre, inner, outer, start, stop):
    a, b, c = (
        [_polar(radius, angle, centre) for radius in (inner, outer)] for angle in (start, (start + stop) / 2, stop)
    )
    steps = [{"line": a[1]}, {"arc": c[1], "through": b[1]}, {"line": c[0]}, {"arc": a[0], "through": b[0]}]
    return {"path": [{"start": a[0]}, *steps]}


def _rounded(value, digits):
    if isinstance(value, dict):
        return {key: _rounded(item, digits) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item, digits) for item in value]
    return float(f"{value:.{digits}f}")


def straight_foil(rng):
    """It ends inside the body, or leaves it at any angle, through a line or an arc; and may pass through a hole."""
    ends = np.array([0.75, 0.5]) + np.outer([-1, 1] * rng.uniform(0.1, 1.2, 2), _polar(1, rng.uniform(0, np.pi)))
    outline = PLATE if rng.random() < 0.5 else _circle((0.75, 0.5), 0.6)
    holes = {"h": _circle(rng.uniform(0.4, 0.7, 2), 0.08)} if rng.random() < 0.4 else {}
    return outline | {"regions": {"a": _band(ends, _thickness(rng))}, "holes": holes}


def folded_foil(rng):
    x = np.cumsum(rng.uniform(0.15, 0.5, 5)) - 0.3
    return PLATE | {"regions": {"a": _band(np.column_stack([x, rng.uniform(0.2, 0.8, 5)]), _thickness(rng))}}


def curved_foil(rng):
    radius, start = rng.uniform(0.1, 0.7), rng.uniform(0, 6)
    foil = _sector((0.75, 0.5), radius, radius + _thickness(rng), start, start + rng.uniform(2.5, 5.5))
    return PLATE | {"regions": {"a": foil}}


def crossing_foils(rng):
    first, second = (kind(rng)["regions"]["a"] for kind in (straight_foil, rng.choice([straight_foil, curved_foil])))
    return PLATE | {"regions": {"a": first, "b": second}}


def plies(rng):
    """A stack, whose layers end at different places."""
    heights = rng.choice([0, 0.4]) + np.cumsum([0, *(_thickness(rng) for _ in range(3))])
    starts = np.where(rng.random(3) < 0.5, 0, rng.uniform(0.1, 0.6, 3))
    boxes = [[[x, low], [1.5, high]] for x, low, high in zip(starts, heights, heights[1:], strict=False)]
    return PLATE | {"regions": {name: {"rectangle": box} for name, box in zip("abc", boxes, strict=True)}}


def coating(rng):
    """Round a shape with square, rounded or oval corners."""
    d, kind, angle = _thickness(rng), rng.integers(4), rng.uniform(0, 180)

    def shape(more):
        box = {"rectangle": [[-more, -more], [1.5 + more, 1 + more]]}
        oval = {"ellipse": {"center": [0, 0], "radii": [0.8 + more, 0.4 + more], "angle": angle}}
        slot = {"slot": {"from": [0, 0], "to": _polar(1, angle), "radius": 0.3 + more}}
        return [box, box | {"fillet": 0.2 + more}, oval, slot][kind]

    return shape(d) | {"regions": {"a": shape(0)}}


def thin_wall(rng):
    """A web between two blocks, a tube, or a slit."""
    d, kind = _thickness(rng), rng.integers(4)
    if kind == 0:
        return PLATE | {
            "holes": {"a": {"rectangle": [[0.2, -1], [1.2, 0.5]]}, "b": {"rectangle": [[0.3, 0.5 + d], [1.3, 2]]}}
        }
    if kind == 1:
        return _circle((0, 0), 0.5 + d) | {"holes": {"a": _circle((rng.choice([0, d / 3]), 0), 0.5)}}
    return PLATE | {"holes": {"a": (curved_foil if kind == 2 else straight_foil)(rng)["regions"]["a"]}}


def sliver(rng):
    """A wedge along an edge, which ends in a point or nearly so."""
    first, second = rng.choice([0, _thickness(rng) / 2, -1e-4]), _thickness(rng)
    return PLATE | {"regions": {"a": {"polygon": [[0, first], [1.5, second], [1.5, 0.6], [0, 0.5]]}}}


def tangency(rng):
    """Circles that touch an edge or each other, or just fail to."""
    gap = rng.choice([0, 0, _thickness(rng), -_thickness(rng)])
    radius, angle, kind = rng.choice([0.1, 0.3, 0.45, 0.499]), rng.uniform(0, 6), rng.integers(3)
    key = rng.choice(["holes", "regions"])
    if kind == 0:
        return PLATE | {key: {"a": _circle((rng.uniform(0.55, 0.95), radius + gap), radius)}}
    if kind == 1:
        return _circle((0, 0), 0.5) | {key: {"a": _circle(_polar(0.5 - radius - gap, angle), radius)}}
    return _circle((0, 0), 1) | {
        key: {"a": _circle(_polar(0.2 + gap, angle), 0.2), "b": _circle(_polar(-0.3, angle), 0.3)}
    }


def typed_corners(rng):
    """Two regions that share a border and stand on a sloping edge, each typed with its own number of digits."""
    slope, x, top = (
        rng.uniform(-0.3, 0.3),
        np.sort(rng.uniform(0.1, 0.45, 3) + np.array([0, 0.5, 1])),
        rng.uniform(0.7, 0.9),
    )
    regions = {
        name: _rounded({"polygon": [[a, slope * a], [b, slope * b], [b, top], [a, top]]}, rng.integers(3, 7))
        for name, a, b in zip("ab", x, x[1:], strict=False)
    }
    return {"polygon": [[0, 0], [1.5, 1.5 * slope], [1.5, 1], [0, 1]], "regions": regions}


def typed_arcs(rng):
    """Patches that share arcs with a pipe, and with each other."""
    inner, middle, outer = rng.uniform(0, 0.1, 3) + np.array([0.3, 0.5, 0.7])
    start, stop = rng.uniform(0, 3), rng.uniform(4, 6)
    regions = {
        "a": _rounded(_sector((0, 0), middle, outer, start, stop), rng.integers(4, 7)),
        "b": _rounded(_sector((0, 0), inner, middle, start + rng.uniform(-0.5, 0.5), stop), rng.integers(4, 7)),
    }
    return _circle((0, 0), outer) | {
        "holes": {"h": _rounded(_circle((0, 0), inner), rng.integers(3, 7))},
        "regions": regions,
    }


def smooth_shapes(rng):
    """Splines, turned ellipses, slots and fillets, across each other."""
    angles = 2 * np.pi * (np.arange(7) + rng.uniform(-0.2, 0.2, 7)) / 7
    start, *others = (_polar(rng.uniform(0.7, 1), angle) for angle in angles)
    oval = {
        "ellipse": {
            "center": rng.uniform(-0.5, 0.5, 2).tolist(),
            "radii": [0.6, rng.uniform(0.1, 0.5)],
            "angle": 57 * angles[1],
        }
    }
    slot = {"slot": {"from": _polar(0.5, angles[2]), "to": _polar(1, angles[3]), "radius": 0.07}}
    box = {"rectangle": [[-0.3, -2], rng.uniform(0, 0.6, 2).tolist()], "fillet": 0.1}
    return {
        "path": [{"start": start}, {"spline": [*others, start]}],
        "holes": {"h": slot},
        "regions": {"a": box, "b": oval},
    }


HARD_KINDS = [
    *(straight_foil, folded_foil, curved_foil, crossing_foils, plies, coating, thin_wall),
    *(sliver, tangency, typed_corners, typed_arcs, smooth_shapes),
]


def hard_geometry(seed):
    return HARD_KINDS[seed % len(HARD_KINDS)](np.random.default_rng(seed))
