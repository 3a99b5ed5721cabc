"""The long thin triangles of a layer, as seen from the *apex*, the corner that faces the short side.

A point lies a fraction s of the way along such a cell from its apex, and a fraction of the way across it there.
"""

from collections.abc import Callable

import numpy as np

from femcli.arrays import TINY, Array, cross, dot
from femcli.elements.lagrange import lagrange
from femcli.elements.shapes import LINE, TRIANGLE
from femcli.mesh.mesh import Mesh

_NEWTON_STEPS = 10
_DIFFERENCE_STEP = 1e-3  # along the cell


def _reference_points(apex: Array, along: Array, across: Array) -> Array:
    """(c, q, 2) from the apexes (c,) and the fractions (c, q)."""
    tip, first, second = (TRIANGLE.corners[(apex + k) % 3, None] for k in range(3))
    return np.asarray(tip + along[..., None] * (first - tip + across[..., None] * (second - first)))


def inverted_in_thin_cells(position: Callable[[Array], Array], apex: Array, points: Array) -> Array:
    """The reference points (e, 2) within the cells that a map, of (e, q, 2) to the same, takes nearest to `points`.

    The two fractions are kept in bounds apart. A miss of one width would otherwise throw a point a whole length.
    """
    along, across = np.full((2, len(points)), 0.5)
    for _ in range(_NEWTON_STEPS):
        steps = along[:, None] + _DIFFERENCE_STEP * np.array([0, -1, 1, 0, 0])
        shares = np.column_stack([across, across, across, np.zeros(len(points)), np.ones(len(points))])
        here, before, after, on_first, on_second = position(_reference_points(apex, steps, shares)).swapaxes(0, 1)
        tangent, rung, miss = (after - before) / (2 * _DIFFERENCE_STEP), on_second - on_first, points - here
        width = cross(tangent, rung)
        change = np.clip(cross(tangent, miss), -across * abs(width), (1 - across) * abs(width)) / (abs(width) + TINY)
        along = np.clip(along + dot(miss - change[:, None] * rung, tangent) / dot(tangent, tangent), 0, 1)
        across = across + change
    return _reference_points(apex, along[:, None], across[:, None])[:, 0]


def shifts_of_inner_nodes(mesh: Mesh, cells: Array, order: int, xi: Array) -> Array:
    """The steps (c, q, 2) from the exact points at xi (q, 2) in thin curved cells, to where their nodes belong.

    The long sides of an element miss their curves by more than the cell is wide. Its inner nodes must miss alike.
    """
    apex = mesh.thin_apexes[cells]
    hats = np.moveaxis(TRIANGLE.hats(xi)[:, (apex[:, None] + np.arange(3)) % 3], 0, 1)
    along = 1 - hats[..., 0]
    line = lagrange(LINE, order)
    shapes = line.values(along.reshape(-1, 1)).reshape(*along.shape, -1)
    at_nodes = np.tile(line.nodes[:, 0], (len(cells), 1))
    shifts = np.zeros((*along.shape, 2))
    for side in range(2):
        nodes, exact = (
            mesh.position(TRIANGLE, cells, _reference_points(apex, own, np.full(own.shape, side)))
            for own in (at_nodes, along)
        )
        miss = shapes @ (nodes - nodes[:, :1]) - (exact - nodes[:, :1])
        shifts += (hats[..., 1 + side] / along)[..., None] * miss
    return shifts
