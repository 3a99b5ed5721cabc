"""The nodes of a Lagrange space on a mesh, and its cells in batches that are computed together."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from femcli.arrays import ROUND_OFF, Array, index_type
from femcli.elements.lagrange import Basis, lagrange
from femcli.elements.shapes import BY_CORNERS, QUAD
from femcli.machine import slices
from femcli.mesh.mesh import Mesh

BATCH_VALUES = 400_000  # numbers in a batch's largest array: enough to hide Python, few enough for the cache
_FEWEST_CELLS = 8  # in a batch, however large each is
_VALUES_FOR_A_NODE = 12  # that a cell needs for its strains and forces


@dataclass(frozen=True, eq=False)
class Batch:
    """Cells of one shape in one subdomain."""

    basis: Basis
    cells: Array  # (c,)
    subdomain: int
    is_affine: bool  # each has a constant Jacobian

    def split(self, values_per_cell: int | None = None) -> list["Batch"]:
        """Into batches that fit the cache. By default they are sized for work on strains and forces."""
        values_per_cell = values_per_cell or _VALUES_FOR_A_NODE * self.basis.count
        parts = slices(len(self.cells), max(BATCH_VALUES // values_per_cell, _FEWEST_CELLS))
        return [replace(self, cells=self.cells[rows]) for rows in parts]


@dataclass(frozen=True, eq=False)
class Space:
    """Vertices keep their numbers; then come the nodes on sides, then those inside cells.

    Node n carries the unknowns n m to n m + m − 1, so that a vector of unknowns is a field (n, m) laid flat.
    """

    mesh: Mesh
    order: int
    points: Array  # (n, i)
    cell_nodes: Array  # (c, a); among quadrilaterals, a triangle repeats its first node

    def nodes(self, batch: Batch) -> Array:
        """(c, a)"""
        return np.take(self.cell_nodes, batch.cells, axis=0)[:, : batch.basis.count]

    def basis_of(self, cell: int) -> Basis:
        return lagrange(BY_CORNERS[self.mesh.corner_counts[cell]], self.order)

    @cached_property
    def is_affine(self) -> Array:
        """(c,): straight lines and triangles, and parallelograms."""
        mesh = self.mesh
        is_straight = ~mesh.curved if self.order > 1 else np.ones(len(mesh.cells), bool)
        if mesh.width != QUAD.sides:
            return is_straight
        a, b, c, d = np.take(mesh.points, mesh.cells.T, axis=0)
        is_parallelogram = abs(a - b + (c - d)).max(axis=1) <= ROUND_OFF * abs(c - a).max(axis=1)
        return np.asarray(is_straight & (is_parallelogram | (mesh.corner_counts == 3)))

    def batches(self, subdomain_of: Array, cells: Array | None = None) -> Iterator[Batch]:
        """All cells, or the given ones, by subdomain, kind of mapping and shape."""
        cells = np.arange(len(subdomain_of), dtype=np.int32) if cells is None else cells
        if not len(cells):
            return
        by_mapping = 2 * subdomain_of[cells].astype(np.int32) + self.is_affine[cells]
        kinds = (QUAD.sides + 1) * by_mapping + self.mesh.corner_counts[cells]
        order = np.argsort(kinds, kind="stable")
        for rows in np.split(order, 1 + np.flatnonzero(np.diff(kinds[order]))):
            first = cells[rows[0]]
            yield Batch(self.basis_of(first), cells[rows], int(subdomain_of[first]), bool(self.is_affine[first]))

    def shapes_at(self, cells: Array, xi: Array) -> Array:
        """The shape functions (n, a) of cells (n,) at reference points (n, r); 0 for a triangle's spare nodes."""
        shapes = np.zeros((len(cells), self.cell_nodes.shape[1]))
        for shape, rows in self.mesh.by_shape(cells):
            basis = lagrange(shape, self.order)
            shapes[rows, : basis.count] = basis.values(xi[rows])
        return shapes

    def face_columns(self, faces: Array) -> Array:
        """The local numbers (f, b) of the nodes along faces."""
        cells, sides = np.divmod(faces, self.mesh.width)
        columns = np.empty((len(faces), 1 + self.order * (self.mesh.dim - 1)), int)
        for shape, rows in self.mesh.by_shape(cells):
            by_side = np.array([lagrange(shape, self.order).side_nodes(side) for side in range(shape.sides)])
            columns[rows] = by_side[sides[rows]]
        return columns

    def face_slots(self, faces: Array) -> tuple[Array, Array]:
        """The index of the nodes along faces (f, b), in an array (c, a, ...)."""
        return faces[:, None] // self.mesh.width, self.face_columns(faces)

    def face_nodes(self, faces: Array) -> Array:
        """(f, b)"""
        return np.asarray(self.cell_nodes[self.face_slots(faces)])

    def incidence(self, nodes: Array | None = None) -> csr_array:
        """A row for each cell, or for each row of other `nodes` (f, a), that is true at its nodes."""
        nodes = self.cell_nodes if nodes is None else nodes
        count, width = nodes.shape
        starts = width * np.arange(count + 1, dtype=index_type(count * width))
        return csr_array((np.ones(count * width, bool), nodes.ravel(), starts), shape=(count, len(self.points)))

    def owners(self) -> tuple[Array, Array]:
        """For each node, a cell that has it and its local number there."""
        cell = np.empty(len(self.points), np.int32)
        column = np.empty(len(self.points), np.int32)
        for a in reversed(range(self.cell_nodes.shape[1])):  # so that a repeated first node is found as the first
            cell[self.cell_nodes[:, a]] = np.arange(len(self.cell_nodes))
            column[self.cell_nodes[:, a]] = a
        return cell, column

    def reference_points(self) -> Array:
        """(n, r) of each node, in the cell that `owners` gives."""
        cell, column = self.owners()
        xi = np.empty_like(self.points)
        for shape, rows in self.mesh.by_shape(cell):
            xi[rows] = lagrange(shape, self.order).nodes[column[rows]]
        return xi

    def hats(self) -> csr_array:
        """The shape functions of order 1 at every node: a row for each node, a column for each vertex."""
        cell, column = self.owners()
        width = self.mesh.width
        weights = np.zeros((len(cell), width))
        for shape, rows in self.mesh.by_shape(cell):
            weights[rows, : shape.sides] = shape.hats(lagrange(shape, self.order).nodes)[column[rows]]
        is_kept = abs(weights) > ROUND_OFF
        starts = np.append(0, np.cumsum(is_kept.sum(axis=1))).astype(np.int32)
        vertices = self.cell_nodes[cell, :width]
        return csr_array((weights[is_kept], vertices[is_kept], starts), shape=(len(cell), len(self.mesh.points)))


def interpolation(own: Space, other: Space) -> csr_array:
    """`interpolated` as a matrix, on a mesh with one shape of cell."""
    cell, column = other.owners()
    weights = own.basis_of(0).table(other.basis_of(0).nodes)[0][column]
    starts = weights.shape[1] * np.arange(len(cell) + 1)
    return csr_array((weights.ravel(), own.cell_nodes[cell].ravel(), starts), shape=(len(cell), len(own.points)))


def interpolated(field: Array, own: Space, other: Space) -> Array:
    """A nodal field (n, m) at the nodes of another order on the same mesh: exactly, if that is higher."""
    values = np.empty((len(other.points), field.shape[1]))
    for shape, cells in own.mesh.by_shape():
        old, new = lagrange(shape, own.order), lagrange(shape, other.order)
        shapes, _ = old.table(new.nodes)
        local = field[own.cell_nodes[cells, : old.count]]
        values[other.cell_nodes[cells, : new.count]] = local[:, :1] + shapes @ (local - local[:, :1])
    return values
