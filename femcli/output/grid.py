"""A solution as VTK has it: evenly spaced Lagrange nodes in VTK's order, 3-vectors and 6-tensors."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from femcli.analysis.solution import Solution
from femcli.arrays import Array
from femcli.elements.lagrange import lagrange
from femcli.elements.shapes import LINE, QUAD, TRIANGLE, Shape
from femcli.machine import slices

_LINEAR_TYPES = {LINE: 3, TRIANGLE: 5, QUAD: 9}
_LAGRANGE_TYPES = {LINE: 68, TRIANGLE: 69, QUAD: 70}
_WIDTHS = {"displacement": 3, "flux": 3, "stress": 6, "strain": 6}  # XX YY ZZ XY YZ XZ


def _triangle_lattice(order: int) -> list[tuple[int, int]]:
    """Corners, sides, and then the interior as a smaller triangle in the same way."""
    if order <= 0:
        return [(0, 0)] * (order == 0)
    rim = [(i, j) for i, j in lagrange(TRIANGLE, order).lattice[: 3 * order].tolist()]
    return rim + [(i + 1, j + 1) for i, j in _triangle_lattice(order - 3)]


@cache
def vtk_order(shape: Shape, order: int) -> Array:
    """Our local number of each of VTK's nodes."""
    ours = {tuple(point): a for a, point in enumerate(lagrange(shape, order).lattice.tolist())}
    if shape is TRIANGLE:
        return np.array([ours[point] for point in _triangle_lattice(order)])
    numbers = np.arange(len(ours))
    for side in (2, 3) if shape is QUAD else ():  # VTK's sides all run along +x or +y
        inner = lagrange(shape, order).side_nodes(side)[1:-1]
        numbers[inner] = inner[::-1]
    return numbers


class Grid:
    def __init__(self, solution: Solution) -> None:
        self.solution, self.space, mesh = solution, solution.space, solution.space.mesh
        self.types, sizes = np.empty(len(mesh.cells), np.uint8), np.empty(len(mesh.cells), np.int32)
        nodes = np.empty_like(self.space.cell_nodes)
        for shape, cells in mesh.by_shape():
            local = vtk_order(shape, self.space.order)
            self.types[cells] = (_LINEAR_TYPES if self.space.order == 1 else _LAGRANGE_TYPES)[shape]
            sizes[cells], nodes[cells, : len(local)] = len(local), self.space.cell_nodes[cells][:, local]
        self.connectivity: Array = nodes[np.arange(nodes.shape[1]) < sizes[:, None]]
        self.offsets = np.cumsum(sizes, dtype=np.int32 if len(self.connectivity) < 2**31 else np.int64)
        self.points = self._even(self.space.points)
        self.cell_data = {"region": mesh.inherited(solution.model.region_of), "error": solution.cell_errors}

    def _even(self, values: Array) -> Array:
        """The same polynomials, at evenly spaced nodes. Up to order 2 those are the solver's own."""
        if self.space.order <= 2:
            return values
        even = values.copy()
        for shape, cells in self.space.mesh.by_shape():
            basis = lagrange(shape, self.space.order)
            weights = basis.table(basis.even_nodes)[0][shape.sides :]
            for rows in slices(len(cells), 4000):
                nodes = self.space.cell_nodes[cells[rows], : basis.count]
                local = np.take(values, nodes, axis=0)
                even[nodes[:, shape.sides :]] = local[:, :1] + weights @ (local - local[:, :1])
        return even

    def point_data(self) -> Iterator[tuple[str, Array, int]]:
        """Each field's name, its values (n, k), and the width to which zeros pad them."""
        physics = self.solution.model.physics
        fields = physics.completed({name: self._even(values) for name, values in self.solution.fields.items()})
        for name, values in {physics.unknown: self._even(self.solution.u), **fields}.items():
            yield name, values, _WIDTHS.get(name, values.shape[1])


def padded(values: Array, width: int, kind: str) -> Iterator[Array]:
    """Rows of `values` with zeros up to `width`, a part at a time, so that no second copy is held."""
    table = values.reshape(len(values), -1)
    for rows in slices(len(table), 60_000):
        part = np.zeros((rows.stop - rows.start, width), kind)
        part[:, : table.shape[1]] = table[rows]
        yield part
