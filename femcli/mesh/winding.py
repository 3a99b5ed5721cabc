"""How often a boundary winds round points."""

import numpy as np

from femcli.arrays import Array, cross, ranges
from femcli.geometry.curves import to_the_left


def winding(start: Array, end: Array, points: Array) -> Array:
    """How many times closed chains of segments (e, 2) wind round each of the points (n, 2).

    A segment that passes a point on its right counts +1 going up, and −1 going down.
    """
    width, height = np.ptp(start, axis=0)
    if width > height:  # rays across a long body meet fewer segments than rays along it
        start, end, points = map(to_the_left, (start, end, points))
    by_height = np.argsort(points[:, 1])
    at_start, at_end = np.searchsorted(points[by_height, 1], [start[:, 1], end[:, 1]])
    counts = abs(at_end - at_start)  # of the points at the heights that each segment spans
    segment = np.repeat(np.arange(len(counts)), counts)
    point = by_height[ranges(np.minimum(at_start, at_end), counts)]
    upward = np.sign(at_end - at_start)[segment]
    passes_on_right = upward * cross((end - start)[segment], points[point] - start[segment]) > 0
    return np.bincount(point, upward * passes_on_right, len(points)).astype(int)
