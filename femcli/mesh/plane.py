"""Lay a flat mesh into the x, y plane."""

import numpy as np

from femcli.arrays import Array, length, unit
from femcli.errors import InputError, point_text

_FLAT = 2e-6  # of the mesh's size, which forgives coordinates in single precision


def in_plane(points: Array, used: Array) -> tuple[Array, list[str]]:
    """The points as (n, 2), and a note if that took more than dropping z = 0. Only `used` points count."""
    if points.shape[1] == 2:
        return points, []
    body = points if used.all() else points[used]
    spans = np.array([np.ptp(column) for column in body.T])
    tolerance = _FLAT * length(spans)
    for axis, names in ((2, "x, y"), (1, "x, z"), (0, "y, z")):
        if spans[axis] <= tolerance and spans[axis] == spans.min():
            note = f"the mesh lies in the plane {'xyz'[axis]} = {body[0, axis]:.7g}: its {names} are used as x, y"
            return np.delete(points, axis, axis=1), [note] if axis != 2 or abs(body[0, 2]) > tolerance else []
    centred = body - body.mean(axis=0)
    normal = np.linalg.eigh(centred.T @ centred)[1][:, 0]
    height = abs(centred @ normal)
    if height.max() > tolerance + 2e-7 * abs(body).max():
        where = point_text(body[height.argmax()])
        message = f"the surface is not flat: the node at {where} lies {height.max():.3g} off its plane"
        raise InputError(message, hint="femcli solves flat 2D meshes, not shells.")
    if abs(normal[2]) > 0.5:  # keep x as nearly as the plane allows
        normal *= np.sign(normal[2])
        first = unit(np.array([1.0, 0, 0]) - normal[0] * normal)
        second = np.cross(normal, first)
    else:  # a section: keep z upward
        second = unit(np.array([0, 0, 1.0]) - normal[2] * normal)
        first = np.cross(second, normal)
        first *= np.sign(first[np.argmax(abs(first) > 1e-9)])
    note = f"the mesh was turned into the x, y plane: x is along {point_text(first)}, y along {point_text(second)}"
    return points @ np.column_stack([first, second]), [note]
