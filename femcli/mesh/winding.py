"""How often a boundary winds round points."""

import numpy as np

from femcli.arrays import Array, cross, ranges


def winding(start: Array, end: Array, points: Array) -> Array:
    """How many times closed chains of segments (e, 2) wind round each of the points (n, 2)."""
    order = np.argsort(points[:, 1])
    a, b = np.searchsorted(points[order, 1], [start[:, 1], end[:, 1]])
    segment, point = np.repeat(np.arange(len(a)), abs(b - a)), order[ranges(np.minimum(a, b), abs(b - a))]
    way = np.sign(b - a)[segment]
    passed = way * cross((end - start)[segment], points[point] - start[segment]) > 0
    return np.bincount(point, way * passed, len(points)).astype(int)
