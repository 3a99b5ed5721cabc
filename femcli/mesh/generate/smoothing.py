"""Laplace's smoothing of a triangulation, guarded so that it spoils no angle."""

import numpy as np
from scipy.sparse import csr_array

from femcli.arrays import Array, cross, length

_SWEEPS = 5
_RELAXATION = 0.8  # of the way to the neighbours' mean; all of it would make vertices swing
_WORTH_MOVING = 0.01  # of the distance to a neighbour
_SAME_ANGLE = 1e-9  # degrees


def smallest_angles(points: Array, cells: Array) -> Array:
    """The smallest angle of each triangle (c,), in degrees; negative if it is turned over."""
    x = np.take(points, cells, axis=0)
    sides = np.roll(x, -1, axis=1) - x
    a, b, c = length(sides).T
    sine = cross(sides[:, 0], sides[:, 1]) * np.minimum(np.minimum(a, b), c) / (a * b * c)
    return np.asarray(np.degrees(np.arcsin(np.clip(sine, -1, 1))))


def smoothed(points: Array, cells: Array, fixed: int, least_angle: float) -> Array:
    """Move each vertex after the first `fixed` towards its neighbours' mean, but sharpen no angle below the least."""
    links = cells.ravel(), np.roll(cells, -1, axis=1).ravel()
    neighbours = csr_array((np.ones(cells.size), links), shape=(len(points),) * 2)
    valence = np.diff(neighbours.indptr)
    first_neighbour = neighbours.indices[np.minimum(neighbours.indptr[:-1], neighbours.nnz - 1)]
    spacing = length(points[first_neighbour] - points)
    origin = points[0]  # offsets from it keep their digits
    for _ in range(_SWEEPS):
        offsets = points - origin
        shift = _RELAXATION * (neighbours @ offsets / np.maximum(valence, 1)[:, None] - offsets)
        is_moving = (length(shift) > _WORTH_MOVING * spacing) & (valence > 0)
        is_moving[:fixed] = False
        touched = cells[is_moving[cells[:, 0]] | is_moving[cells[:, 1]] | is_moving[cells[:, 2]]]
        floor = np.minimum(smallest_angles(points, touched), least_angle)
        while True:
            moved = points + shift * is_moving[:, None]
            is_spoilt = smallest_angles(moved, touched) < floor - _SAME_ANGLE
            if not is_spoilt.any():
                break
            is_moving[touched[is_spoilt]] = False
        points = moved
    return points
