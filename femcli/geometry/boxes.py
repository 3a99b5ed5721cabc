"""Which points lie in which boxes."""

import numpy as np

from femcli.arrays import Array, ranges


def points_in_boxes(points: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """Pairs (point, box) for points (n, i) and boxes (e, i), by a sweep along the axis that gives the fewest."""
    sweeps = []
    for axis in range(points.shape[1]):
        order = np.argsort(points[:, axis])
        first = np.searchsorted(points[order, axis], low[:, axis], side="left")
        sweeps.append((order, first, np.searchsorted(points[order, axis], high[:, axis], side="right") - first))
    order, first, counts = min(sweeps, key=lambda sweep: sweep[2].sum())
    found = []
    for rows in np.array_split(np.flatnonzero(counts), 1 + counts.sum() // 2_000_000):
        point, box = order[ranges(first[rows], counts[rows])], np.repeat(rows, counts[rows])
        inside = ((points[point] >= low[box]) & (points[point] <= high[box])).all(axis=1)
        found.append(np.stack([point[inside], box[inside]]))
    point, box = np.concatenate(found, axis=1)
    return point, box
