"""Find the cell that holds a point, by inverting the curved mapping."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from femcli.arrays import Array, length
from femcli.elements.shapes import Shape
from femcli.geometry.boxes import points_in_boxes
from femcli.machine import slices
from femcli.mesh.mesh import Mesh


class Hits(NamedTuple):
    """Pairs of a point and a cell that holds it or is near it."""

    point: Array
    cell: Array
    xi: Array  # (e, r) the nearest reference point within the cell
    distance: Array  # from there to the point

    def take(self, rows: Array) -> "Hits":
        return Hits(*(part[rows] for part in self))


def invert(position: Callable[[Array], Array], shape: Shape, points: Array, xi: Array, margin: float) -> Array:
    """Newton's method from `xi` (e, r) for a map of points (e, q, r) to (e, q, i), within `margin` of the cell."""
    steps = 0.01 * np.concatenate([np.zeros((1, shape.dim)), np.eye(shape.dim), -np.eye(shape.dim)])
    for _ in range(25):
        x = position(xi[:, None] + steps)
        jacobian = (x[:, 1 : 1 + shape.dim] - x[:, 1 + shape.dim :]).swapaxes(1, 2) / 0.02
        jacobian[np.linalg.det(jacobian) == 0] = np.eye(shape.dim)
        moved = xi + np.linalg.solve(jacobian, (points - x[:, 0])[..., None])[..., 0]
        moved = np.clip(moved, shape.clamp(moved) - margin, shape.clamp(moved) + margin)
        xi, change = moved, abs(moved - xi).max()
        if change < 1e-12:
            break
    return xi


def locate(mesh: Mesh, points: Array) -> Hits:
    """For points (n, i), every cell within about a tenth of its own size, nearest first."""
    pairs = []
    for part in slices(len(mesh.cells), 200_000):
        corners = np.take(mesh.points, mesh.cells[part].T, axis=0)
        low, high = corners.min(axis=0), corners.max(axis=0)
        margin = length(high - low)[:, None] * np.where(mesh.curved[part], 0.5, 0.1)[:, None]
        point, cell = points_in_boxes(points, low - margin, high + margin)
        pairs.append(np.stack([point, cell + part.start]))
    point, cell = np.concatenate(pairs, axis=1)
    xi, distance = np.empty((len(cell), mesh.dim)), np.empty(len(cell))
    for shape, rows in mesh.by_shape(cell):
        position, wanted = partial(mesh.position, shape, cell[rows]), points[point[rows]]
        xi[rows] = shape.clamp(invert(position, shape, wanted, np.tile(shape.centre, (len(rows), 1)), 0.1))
        distance[rows] = length(position(xi[rows, None])[:, 0] - wanted)
    return Hits(point, cell, xi, distance).take(np.lexsort([distance, point]))
