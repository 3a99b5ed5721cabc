"""Find the cell that holds a point, by inverting the curved mapping."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from femcli.arrays import ROUND_OFF, Array, length
from femcli.elements.shapes import CellShape
from femcli.geometry.boxes import points_in_boxes
from femcli.machine import slices
from femcli.mesh.body import Body
from femcli.mesh.mesh import ENDS, Mesh
from femcli.mesh.thin_cells import inverted_in_thin_cells

_NEWTON_STEPS = 25
_DIFFERENCE_STEP = 0.01  # in the reference cell; an inexact Jacobian only slows Newton's method a little
_CONVERGED = 1e-12  # in the reference cell
_BESIDE_STRAIGHT = 0.1  # of a cell's size: points this far outside it are tried
_BESIDE_CURVED = 0.5  # the same where its sides may bulge out of the box round its corners
_CELLS_AT_ONCE = 200_000

# How far outside the body a point may lie, and still be meant on its boundary.
_TYPED = 1e-6  # of the model's size, anywhere
_TYPED_ON_A_SLOPE = 5e-5  # of the model's size, beside a sloping or curved edge, whose points are seldom round numbers
_BEHIND_FACET = 0.3  # of a facet's length times its tilt; the circle behind it lies a quarter of that away
_SLOPING = 1e-9  # radians, from the axes
_EQUALLY_NEAR = 1e-13  # of the coordinates


class Hits(NamedTuple):
    """Pairs of a point and a cell that holds it or is near it."""

    point: Array  # (e,)
    cell: Array  # (e,)
    xi: Array  # (e, r) the nearest reference point within the cell
    distance: Array  # (e,) from there to the point

    def take(self, rows: Array) -> "Hits":
        return Hits(*(part[rows] for part in self))


def invert(position: Callable[[Array], Array], shape: CellShape, points: Array, xi: Array, margin: float) -> Array:
    """Newton's method from `xi` (e, r) for a map of points (e, q, r) to (e, q, i), within `margin` of the cell."""
    dim = shape.dim
    steps = _DIFFERENCE_STEP * np.concatenate([np.zeros((1, dim)), np.eye(dim), -np.eye(dim)])
    for _ in range(_NEWTON_STEPS):
        x = position(xi[:, None] + steps)
        jacobian = (x[:, 1 : 1 + dim] - x[:, 1 + dim :]).swapaxes(1, 2) / (2 * _DIFFERENCE_STEP)
        jacobian[np.linalg.det(jacobian) == 0] = np.eye(dim)
        moved = xi + np.linalg.solve(jacobian, (points - x[:, 0])[..., None])[..., 0]
        within = shape.clamp(moved)
        moved = np.clip(moved, within - margin, within + margin)
        change = abs(moved - xi).max()
        xi = moved
        if change < _CONVERGED:
            break
    return xi


def locate(mesh: Mesh, points: Array) -> Hits:
    """For points (n, i), every cell within about a tenth of its own size, nearest first."""
    pairs = []
    for part in slices(len(mesh.cells), _CELLS_AT_ONCE):
        corners = np.take(mesh.points, mesh.cells[part].T, axis=0)
        low, high = corners.min(axis=0), corners.max(axis=0)
        margin = (length(high - low) * np.where(mesh.curved[part], _BESIDE_CURVED, _BESIDE_STRAIGHT))[:, None]
        point, cell = points_in_boxes(points, low - margin, high + margin)
        pairs.append(np.stack([point, cell + part.start]))
    point, cell = np.concatenate(pairs, axis=1)

    xi = np.empty((len(cell), mesh.dim))
    distance = np.empty(len(cell))
    for shape, rows in mesh.by_shape(cell):
        for own in (rows[mesh.is_thin[cell[rows]]], rows[~mesh.is_thin[cell[rows]]]):
            position = partial(mesh.position, shape, cell[own])
            wanted = points[point[own]]
            if mesh.is_thin[cell[own]].any():
                xi[own] = inverted_in_thin_cells(position, mesh.thin_apexes[cell[own]], wanted)
            elif len(own):
                start = np.tile(shape.centre, (len(own), 1))
                xi[own] = shape.clamp(invert(position, shape, wanted, start, _BESIDE_STRAIGHT))
        distance[rows] = length(mesh.position(shape, cell[rows], xi[rows, None])[:, 0] - points[point[rows]])
    return Hits(point, cell, xi, distance).take(np.lexsort([distance, point]))


def cells_holding(body: Body, mesh: Mesh, points: Array) -> Hits:
    """For points (n, i) that a user typed, all the cells that are as near as the nearest. None for one outside."""
    hits = locate(mesh, points)
    nearest = np.full(len(points), np.inf)
    np.minimum.at(nearest, hits.point, hits.distance)
    rounding = _EQUALLY_NEAR * (mesh.extent + abs(mesh.points[0]).max())
    hits = hits.take(hits.distance <= nearest[hits.point] + rounding)
    outside = hits.distance > rounding
    if outside.any():
        outside[outside] = hits.distance[outside] > _forgiven(body, mesh.ancestors(hits.cell[outside]))
    return hits.take(~outside)


def _forgiven(body: Body, cells: Array) -> Array:
    """How far outside each of these base cells (c,) a point may lie."""
    mesh = body.mesh
    reach = np.full(len(cells), _TYPED * mesh.extent + ROUND_OFF * abs(mesh.points[0]).max())
    if mesh.dim == 2:
        faces = mesh.faces_of(cells)
        rows = np.flatnonzero(mesh.twin[faces] < 0)
        outer = faces[rows]
        tilt = length(body.tilts(mesh, outer, ENDS)).max(axis=1)
        is_sloping = abs(mesh.normals(outer, ENDS)).min(axis=2).max(axis=1) > _SLOPING
        by_face = np.maximum(
            _BEHIND_FACET * tilt * mesh.face_lengths(outer), _TYPED_ON_A_SLOPE * mesh.extent * is_sloping
        )
        np.maximum.at(reach, rows // mesh.width, by_face)
    return reach
