"""Which points lie in which boxes."""

import numpy as np

from femcli.arrays import Array, ranges
from femcli.graphs import connected_components

_MOST_PAIRS = 2_000_000  # that are tested at once


def points_in_boxes(points: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """Pairs (point, box) for points (n, i) and boxes (e, i), by a sweep along the axis that gives the fewest."""
    sweeps = []
    for axis in range(points.shape[1]):
        order = np.argsort(points[:, axis])
        first = np.searchsorted(points[order, axis], low[:, axis], side="left")
        stop = np.searchsorted(points[order, axis], high[:, axis], side="right")
        sweeps.append((order, first, stop - first))
    order, first, counts = min(sweeps, key=lambda sweep: sweep[2].sum())
    found = []
    for boxes in np.array_split(np.flatnonzero(counts), 1 + counts.sum() // _MOST_PAIRS):
        point = order[ranges(first[boxes], counts[boxes])]
        box = np.repeat(boxes, counts[boxes])
        inside = ((points[point] >= low[box]) & (points[point] <= high[box])).all(axis=1)
        found.append(np.stack([point[inside], box[inside]]))
    point, box = np.concatenate(found, axis=1)
    return point, box


def overlapping_boxes(low: Array, high: Array, margin: float) -> tuple[Array, Array]:
    """The pairs of boxes (e, 2) that overlap if each is wider by a margin. The lower number comes first."""
    low, high = low - margin, high + margin
    i, j = points_in_boxes(low[:, :1], low[:, :1], high[:, :1])
    overlap = (i != j) & (low[i, 1] <= high[j, 1]) & (low[j, 1] <= high[i, 1])
    first, second = np.unique(np.sort([i[overlap], j[overlap]], axis=0), axis=1)
    return first, second


def clusters(points: Array, reach: float) -> Array:
    """A label for each of the points (n, 2). Those within reach of each other, along both axes, share it."""
    return connected_components(len(points), *points_in_boxes(points, points - reach, points + reach))
