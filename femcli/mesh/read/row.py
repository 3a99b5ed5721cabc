"""A 1D body along x, from a listing's line cells."""

from dataclasses import replace

import numpy as np

from femcli.arrays import Array
from femcli.errors import InputError, point_text
from femcli.groups import Catalogue
from femcli.mesh.body import Body, NamedPoints
from femcli.mesh.mesh import Mesh
from femcli.mesh.read.checks import coincident_warning
from femcli.mesh.read.listing import Listing

_STRAIGHT = 1e-6  # of the length, for the spread in y and z
_SAME_POINT = 1e-12  # of the coordinates


def row_of_cells(listing: Listing, is_used: Array, scale: float, notes: list[str]) -> Body:
    """Named lines become its regions, and named points its edges. `is_used` (n,) marks the cells' nodes."""
    points = listing.points * scale
    if np.ptp(points[is_used, 1:], axis=0).max(initial=0) > _STRAIGHT * np.ptp(points[is_used, 0]):
        raise InputError("its line cells do not all lie along x", hint="A bar is one straight row of cells.")
    vertex_of = np.where(is_used, np.cumsum(is_used) - 1, -1).astype(np.int32)
    x = points[is_used, 0]
    cells = vertex_of[np.concatenate(listing.lines)]
    cells = np.take_along_axis(cells, np.argsort(x[cells], axis=1), axis=1)
    mesh = Mesh(x[:, None], cells)

    order = np.argsort(x[cells[:, 0]], kind="stable")
    low, high = x[cells[order]].T
    tolerance = _SAME_POINT * abs(x).max()
    is_bad = (high - low <= tolerance) | np.append(False, low[1:] < high[:-1] - tolerance)
    if is_bad.any():
        k = is_bad.argmax()
        raise InputError(f"cell {order[k] + 1} at {point_text([low[k]])} has no length, or overlaps another")
    is_unjoined = (low[1:] <= high[:-1] + tolerance) & (cells[order[1:], 0] != cells[order[:-1], 1])

    edges = Catalogue("edge")
    edges.add("left", 2 * order[:1], 1, any_case=True)
    edges.add("right", 2 * order[-1:] + 1, 2, any_case=True)
    for name, members in listing.point_groups.named.items():
        edges.named[name] = mesh.boundary[np.isin(cells.ravel()[mesh.boundary], vertex_of[members])]
    regions = listing.edges.mapped(lambda pairs: np.flatnonzero(np.isin(cells, vertex_of[pairs]).all(axis=1)))
    return Body(
        mesh,
        edges,
        replace(regions, kind="region"),
        NamedPoints(listing.point_groups, vertex_of, points[:, :1]),
        is_drawn=False,
        notes=tuple(notes),
        warnings=(*listing.warnings, *coincident_warning(low[1:][is_unjoined, None])),
    )
