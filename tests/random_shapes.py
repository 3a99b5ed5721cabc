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
