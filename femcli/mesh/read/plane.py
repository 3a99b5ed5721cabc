"""Lay a flat mesh into the x, y plane."""

import numpy as np

from femcli.arrays import Array, length, unit
from femcli.errors import InputError, point_text

_FLAT = 2e-6  # of the mesh's size, which forgives coordinates in single precision
_SINGLE_PRECISION = 2e-7  # of the coordinates, for a tilted mesh far from the origin
_LYING = 0.5  # the z of the normal of a plane that lies rather than stands
_NO_COMPONENT = 1e-9  # of a unit vector


def in_plane(points: Array, is_used: Array) -> tuple[Array, list[str]]:
    """The points as (n, 2), and a note if that took more than dropping z = 0. Only the used points count."""
    if points.shape[1] == 2:
        return points, []
    used = points if is_used.all() else points[is_used]
    spans = np.array([np.ptp(column) for column in used.T])
    tolerance = _FLAT * length(spans)
    for axis, names in ((2, "x, y"), (1, "x, z"), (0, "y, z")):
        if spans[axis] <= tolerance and spans[axis] == spans.min():
            note = f"the mesh lies in the plane {'xyz'[axis]} = {used[0, axis]:.7g}: its {names} are used as x, y"
            is_usual = axis == 2 and abs(used[0, 2]) <= tolerance
            return np.delete(points, axis, axis=1), [] if is_usual else [note]
    first, second = _axes_across(_normal_of(used, tolerance))
    note = f"the mesh was turned into the x, y plane: x is along {point_text(first)}, y along {point_text(second)}"
    return points @ np.column_stack([first, second]), [note]


def _normal_of(points: Array, tolerance: Array) -> Array:
    """Of the plane that fits the points (n, 3) best. Refuses them if they leave it."""
    centred = points - points.mean(axis=0)
    normal = np.linalg.eigh(centred.T @ centred)[1][:, 0]
    heights = abs(centred @ normal)
    if heights.max() > tolerance + _SINGLE_PRECISION * abs(points).max():
        where = point_text(points[heights.argmax()])
        message = f"the surface is not flat: the node at {where} lies {heights.max():.3g} off its plane"
        raise InputError(message, hint="femcli solves flat 2D meshes, not shells.")
    return normal


def _axes_across(normal: Array) -> tuple[Array, Array]:
    if abs(normal[2]) > _LYING:  # keep x as nearly as the plane allows
        normal = normal * np.sign(normal[2])
        first = unit(np.array([1.0, 0, 0]) - normal[0] * normal)
        return first, np.cross(normal, first)
    second = unit(np.array([0, 0, 1.0]) - normal[2] * normal)  # a section: keep z upward
    first = np.cross(second, normal)
    return first * np.sign(first[np.argmax(abs(first) > _NO_COMPONENT)]), second
