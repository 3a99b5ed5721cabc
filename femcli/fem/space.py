"""The nodes of a Lagrange space on a mesh, and its cells in batches that are computed together."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from femcli.arrays import Array
from femcli.elements.lagrange import Basis, lagrange
from femcli.elements.shapes import BY_CORNERS, QUAD
from femcli.machine import slices
from femcli.mesh.mesh import Mesh

BATCH_VALUES = 400_000  # numbers in a batch's largest array: enough to hide Python, few enough for the cache


@dataclass(frozen=True, eq=False)
class Batch:
    """Cells of one shape and one zone. `affine` cells have a constant Jacobian."""

    basis: Basis
    cells: Array  # (c,)
    zone: int
    affine: bool

    def split(self, values_per_cell: int) -> list["Batch"]:
        parts = slices(len(self.cells), max(BATCH_VALUES // values_per_cell, 8))
        return [Batch(self.basis, self.cells[rows], self.zone, self.affine) for rows in parts]


@dataclass(frozen=True, eq=False)
class Space:
    """Vertices keep their numbers; then come the nodes on sides, then those inside cells."""

    mesh: Mesh
    order: int
    points: Array  # (n, i)
    cell_nodes: Array  # (c, a); among quadrilaterals, a triangle repeats its first node

    def nodes(self, batch: Batch) -> Array:
        return np.take(self.cell_nodes, batch.cells, axis=0)[:, : batch.basis.count]

    @cached_property
    def affine(self) -> Array:
        mesh = self.mesh
        flags = ~mesh.curved if self.order > 1 else np.ones(len(mesh.cells), bool)
        if mesh.width == QUAD.sides:
            a, b, c, d = np.take(mesh.points, mesh.cells.T, axis=0)
            flags &= (mesh.corner_counts == 3) | (abs(a - b + (c - d)).max(axis=1) <= 1e-14 * abs(c - a).max(axis=1))
        return flags

    def batches(self, zone_of: Array, cells: Array | None = None) -> Iterator[Batch]:
        """All cells, or the given ones, by shape, zone and kind of mapping."""
        cells = np.arange(len(zone_of), dtype=np.int32) if cells is None else cells
        kinds = (zone_of[cells].astype(np.int32) * 2 + self.affine[cells]) * 8 + self.mesh.corner_counts[cells]
        order = np.argsort(kinds, kind="stable")
        for rows in np.split(order, 1 + np.flatnonzero(np.diff(kinds[order]))) if len(cells) else ():
            kind = int(kinds[rows[0]])
            yield Batch(lagrange(BY_CORNERS[kind % 8], self.order), cells[rows], kind // 16, bool(kind & 8))

    def face_columns(self, faces: Array) -> Array:
        """The places in their cells' rows (f, b) of the nodes along faces."""
        cells, sides = np.divmod(faces, self.mesh.width)
        columns = np.empty((len(faces), 1 + self.order * (self.mesh.dim - 1)), int)
        for shape, rows in self.mesh.by_shape(cells):
            columns[rows] = np.array([lagrange(shape, self.order).side_nodes(k) for k in range(shape.sides)])[
                sides[rows]
            ]
        return columns

    def face_nodes(self, faces: Array) -> Array:
        return np.asarray(self.cell_nodes[faces[:, None] // self.mesh.width, self.face_columns(faces)])

    def incidence(self) -> csr_array:
        """A row for each cell, true at its nodes."""
        count, width = self.cell_nodes.shape
        starts = np.arange(count + 1, dtype=np.int32 if count * width < 2**31 else np.int64) * width
        return csr_array(
            (np.ones(count * width, bool), self.cell_nodes.ravel(), starts), shape=(count, len(self.points))
        )

    def owners(self) -> tuple[Array, Array]:
        """For each node, a cell that has it and its place in that cell's row."""
        width = self.cell_nodes.shape[1]
        cell, column = np.empty(len(self.points), np.int32), np.empty(len(self.points), np.int32)
        for a in reversed(range(width)):  # so that a repeated first node is found as the first
            cell[self.cell_nodes[:, a]], column[self.cell_nodes[:, a]] = np.arange(len(self.cell_nodes)), a
        return cell, column

    def hats(self) -> csr_array:
        """The order-1 shape functions at every node: a row for each node, a column for each node that is a corner."""
        (cell, column), width = self.owners(), self.mesh.width
        weights = np.zeros((len(cell), width))
        for shape, rows in self.mesh.by_shape(cell):
            weights[rows, : shape.sides] = shape.hats(lagrange(shape, self.order).nodes).round(14)[column[rows]]
        kept = weights != 0
        starts = np.append(0, np.cumsum(kept.sum(axis=1))).astype(np.int32)
        return csr_array((weights[kept], self.cell_nodes[cell, :width][kept], starts), shape=(len(cell),) * 2)


def make_space(mesh: Mesh, order: int) -> Space:
    if order == 1:
        return Space(mesh, order, mesh.points, mesh.cells)
    bases = [(lagrange(shape, order), cells) for shape, cells in mesh.by_shape()]
    cell_nodes = np.repeat(mesh.cells[:, :1], max(basis.count for basis, _ in bases), axis=1).astype(np.int32)
    count, per_side = len(mesh.points), (order - 1) * (mesh.dim - 1)
    if per_side:
        side, first = mesh.side_numbers()
        count += len(first) * per_side
    for basis, cells in bases:
        corners = basis.shape.sides
        cell_nodes[cells, :corners] = vertices = mesh.cells[cells, :corners]
        for k in range(corners if per_side else 0):  # both cells at a side count from its lower vertex
            rising = vertices[:, k, None] < vertices[:, (k + 1) % corners, None]
            steps = np.where(rising, np.arange(per_side), np.arange(per_side)[::-1])
            start = corners + k * per_side
            cell_nodes[cells, start : start + per_side] = len(mesh.points) + per_side * side[cells, k, None] + steps
        inner = basis.count - corners * (1 + per_side)
        cell_nodes[cells, basis.count - inner : basis.count] = count + np.arange(len(cells) * inner).reshape(
            len(cells), inner
        )
        count += len(cells) * inner
    points = np.empty((count, mesh.dim))
    points[: len(mesh.points)] = mesh.points
    for basis, cells in bases:
        new = slice(basis.shape.sides, basis.count)
        for rows in slices(len(cells), BATCH_VALUES // (4 * basis.count)):
            points[cell_nodes[cells[rows], new]] = mesh.position(basis.shape, cells[rows], basis.nodes[new])
    return Space(mesh, order, points, cell_nodes)


def count_nodes(mesh: Mesh, order: int) -> int:
    """The nodes that `make_space` would make."""
    quads, inner = int((mesh.corner_counts == 4).sum()), order - 1
    if mesh.dim == 1:
        return len(mesh.points) + len(mesh.cells) * inner
    sides = (3 * len(mesh.cells) + quads + len(mesh.boundary)) // 2
    return len(mesh.points) + sides * inner + quads * inner**2 + (len(mesh.cells) - quads) * inner * (inner - 1) // 2
