"""Vertices inside the body: seeded on a graded lattice of equilateral triangles, then smoothed."""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from femcli.arrays import Array, cross, length
from femcli.geometry.layout import OUTSIDE
from femcli.mesh.sizing import SizeField
from femcli.mesh.stations import Stations
from femcli.mesh.winding import winding

_AXES = np.array([[1, 0], [0.5, 0.75**0.5]])
_QUARTERS = np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) @ _AXES


def seed(stations: Stations, sizes: SizeField) -> Array:
    """Points (n, 2) in the body, clear of the segments: the corners of a quadtree of rhombi."""
    hands, curves = stations.layout.hands[stations.piece], stations.curves
    outer = (hands == OUTSIDE).any(axis=1)
    start, end = np.where((hands[:, 0] == OUTSIDE)[:, None], [curves.end, curves.start], [curves.start, curves.end])
    rim = np.concatenate([stations.points, (start + end) / 2])
    tree, longest = KDTree(rim), stations.lengths.max()

    low, span = stations.points.min(axis=0), np.ptp(stations.points, axis=0)
    step = sizes.size * 2 ** max(np.ceil(np.log2((span[0] + 1.2 * span[1]) / sizes.size)), 0)
    corners, deep = (low - [0.58 * span[1], 0])[None], np.zeros(1, bool)
    found = []
    while len(corners):
        centres = corners + step / 2 * _AXES.sum(axis=0)
        # A rhombus far from every segment lies wholly in or out of the body, and so do its children.
        rows = np.flatnonzero(~deep)
        far = rows[np.isinf(tree.query(centres[rows], distance_upper_bound=0.87 * step + min(longest, 2 * step))[0])]
        far = far if step > longest / 2 else far[:0]
        deep[far] = winding(start[outer], end[outer], centres[far]) != 0
        keep = np.ones(len(corners), bool)
        keep[far] = deep[far]
        corners, centres, deep = corners[keep], centres[keep], deep[keep]
        split = step > 1.3 * sizes(centres) if step < 1.3 * sizes.size else np.ones(len(corners), bool)
        found.append((corners[~split], deep[~split], np.full((~split).sum(), step)))
        step /= 2
        corners, deep = (corners[split, None] + step * _QUARTERS).reshape(-1, 2), np.repeat(deep[split], 4)
    points, keep, steps = (np.concatenate(part) for part in zip(*found, strict=True))

    rows = np.flatnonzero(~keep)
    rows = rows[winding(start[outer], end[outer], points[rows]) != 0]
    distance, nearest = tree.query(points[rows], k=min(6, len(rim)))
    segment = np.append(np.zeros(len(stations.points)), stations.lengths)[nearest]
    keep[rows[(distance > np.maximum(0.6 * steps[rows, None], 0.62 * segment)).all(axis=1)]] = True
    return np.asarray(points[keep & ~stations.near_tips(points)])


def smallest_angles(points: Array, cells: Array) -> Array:
    """The smallest angle of each triangle, in degrees; negative if it is turned over."""
    x = np.take(points, cells, axis=0)
    sides = np.roll(x, -1, axis=1) - x
    a, b, c = length(sides).T
    sine = cross(sides[:, 0], sides[:, 1]) * np.minimum(np.minimum(a, b), c) / (a * b * c)
    return np.asarray(np.degrees(np.arcsin(np.clip(sine, -1, 1))))


def smooth(points: Array, cells: Array, fixed: int, least: float) -> Array:
    """Move each vertex after the first `fixed` towards its neighbours' mean, but sharpen no angle below `least`."""
    first, second = cells.ravel(), np.roll(cells, -1, axis=1).ravel()
    neighbours = csr_array((np.ones(len(first)), (first, second)), shape=(len(points),) * 2)
    valence, origin = np.maximum(np.diff(neighbours.indptr), 1)[:, None], points[0]
    spacing = length(points[neighbours.indices[np.minimum(neighbours.indptr[:-1], neighbours.nnz - 1)]] - points)
    for _ in range(5):
        shift = 0.8 * (neighbours @ (points - origin) / valence - (points - origin))
        moving = (length(shift) > 0.01 * spacing) & (np.diff(neighbours.indptr) > 0)
        moving[:fixed] = False
        near = cells[moving[cells[:, 0]] | moving[cells[:, 1]] | moving[cells[:, 2]]]
        floor = np.minimum(smallest_angles(points, near), least)
        while True:
            moved = points + shift * moving[:, None]
            spoilt = smallest_angles(moved, near) < floor - 1e-9
            if not spoilt.any():
                break
            moving[near[spoilt]] = False
        points = moved
    return points
