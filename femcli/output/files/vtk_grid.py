"""Results as VTK has them: evenly spaced Lagrange nodes in VTK's order, 3-vectors and 6-tensors."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from femcli.arrays import Array, index_type
from femcli.elements.lagrange import lagrange
from femcli.elements.shapes import LINE, QUAD, TRIANGLE, CellShape
from femcli.machine import slices
from femcli.output.fields import array_name, named_fields
from femcli.post.results import Results

_LINEAR_TYPES = {LINE: 3, TRIANGLE: 5, QUAD: 9}
_LAGRANGE_TYPES = {LINE: 68, TRIANGLE: 69, QUAD: 70}
_WIDTHS = {"displacement": 3, "flux": 3, "stress": 6, "strain": 6}  # XX YY ZZ XY YZ XZ
_EVEN_ORDER = 2  # up to which the solver's own nodes are evenly spaced
_CELLS_AT_ONCE = 4000
_ROWS_AT_ONCE = 60_000


class DataArray(NamedTuple):
    name: str
    values: Array  # (n,) or (n, k)
    width: int = 1  # to which zeros pad each row

    def parts(self, dtype: str) -> Iterator[Array]:
        """The padded rows, some at a time, so that no second copy is held."""
        table = self.values.reshape(len(self.values), -1)
        for rows in slices(len(table), _ROWS_AT_ONCE):
            part = np.zeros((rows.stop - rows.start, self.width), dtype)
            part[:, : table.shape[1]] = table[rows]
            yield part


class Grid:
    def __init__(self, results: Results) -> None:
        self._results = results
        self._space = space = results.space
        count = len(space.mesh.cells)
        self.types = np.empty(count, np.uint8)
        sizes = np.empty(count, np.int32)
        nodes = np.empty_like(space.cell_nodes)
        for shape, cells in space.mesh.by_shape():
            local = vtk_order(shape, space.order)
            self.types[cells] = (_LINEAR_TYPES if space.order == 1 else _LAGRANGE_TYPES)[shape]
            sizes[cells] = len(local)
            nodes[cells, : len(local)] = space.cell_nodes[cells][:, local]
        self.connectivity: Array = nodes[np.arange(nodes.shape[1]) < sizes[:, None]]
        self.offsets = np.cumsum(sizes, dtype=index_type(len(self.connectivity)))
        self.points = DataArray("Points", self._at_even_nodes(space.points), 3)

    def point_data(self) -> Iterator[DataArray]:
        for name, field, values in named_fields(self._results, self._at_even_nodes):
            yield DataArray(name, values, _WIDTHS.get(field, int(values.shape[1])))

    def cell_data(self) -> Iterator[DataArray]:
        yield DataArray("region", self._space.mesh.inherited(self._results.domain.region_of))
        for frame in self._results.frames if self._results.is_loaded else ():
            yield DataArray(array_name("error", frame), frame.cell_errors)

    def _at_even_nodes(self, values: Array) -> Array:
        """The same polynomials (n, k), at evenly spaced nodes."""
        space = self._space
        if space.order <= _EVEN_ORDER:
            return values
        even = values.copy()
        for shape, cells in space.mesh.by_shape():
            basis = lagrange(shape, space.order)
            shapes = basis.table(basis.even_nodes)[0][shape.sides :]
            for rows in slices(len(cells), _CELLS_AT_ONCE):
                nodes = space.cell_nodes[cells[rows], : basis.count]
                local = np.take(values, nodes, axis=0)
                even[nodes[:, shape.sides :]] = local[:, :1] + shapes @ (local - local[:, :1])
        return even


@cache
def vtk_order(shape: CellShape, order: int) -> Array:
    """Our local number of each of VTK's nodes."""
    basis = lagrange(shape, order)
    if shape is TRIANGLE:
        ours = {tuple(point): a for a, point in enumerate(basis.lattice.tolist())}
        return np.array([ours[point] for point in _triangle_lattice(order)])
    numbers = np.arange(basis.count)
    if shape is QUAD:
        for side in (2, 3):  # VTK's sides all run along +x or +y
            inner = basis.side_nodes(side)[1:-1]
            numbers[inner] = inner[::-1]
    return numbers


def _triangle_lattice(order: int) -> list[tuple[int, int]]:
    """Corners, sides, and then the interior as a smaller triangle in the same way."""
    if order <= 0:
        return [(0, 0)] if order == 0 else []
    rim = [(i, j) for i, j in lagrange(TRIANGLE, order).lattice[: 3 * order].tolist()]
    return rim + [(i + 1, j + 1) for i, j in _triangle_lattice(order - 3)]
