"""Assembly: add element matrices into one sparse matrix, with a block for each pair of nodes.

SciPy's way, a list of (row, column, value) for every entry of every element, needs several times the memory of the
matrix. Here the pattern is built first, and each batch of elements is added into it and forgotten.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import bsr_array, csr_array, vstack

from femcli.arrays import Array, index_type
from femcli.fem.space import Space
from femcli.machine import in_threads, slices

_ROWS_AT_ONCE = 100_000


class Assembler:
    def __init__(self, space: Space, components: int, joints: Sequence[Array] = ()) -> None:
        """Each of the `joints` has the nodes (f, a) of elements that are no cells."""
        starts, columns = _pattern(space, components, joints)
        count = len(space.points)
        self._components = components
        self._block_numbers = csr_array((np.arange(len(columns), dtype=columns.dtype), columns, starts), (count, count))
        self._blocks = np.zeros((len(columns), components, components))
        # `np.add.at` is quick only on single numbers, so a row of two is added as one complex number.
        self._row_type = np.complex128 if components == 2 else np.float64

    def slots(self, nodes: Array) -> Array:
        """Which row of which block takes each row (c, a, m, b) of the elements with these `nodes` (c, a)."""
        count = nodes.shape[1]
        m = self._components
        rows = np.repeat(nodes, count, axis=1).ravel()
        columns = np.tile(nodes, count).ravel()
        blocks = self._block_numbers[rows, columns].astype(np.intp)
        if m == 1:
            return np.asarray(blocks)
        return np.asarray(m * blocks.reshape(-1, 1, count) + np.arange(m)[:, None]).ravel()

    def add(self, slots: Array, matrices: Array) -> None:
        """Element matrices (c, a, m, b, n), at their `slots`."""
        np.add.at(self._blocks.ravel().view(self._row_type), slots, matrices.ravel().view(self._row_type))

    def matrix(self) -> bsr_array:
        size = self._block_numbers.shape[0] * self._components
        return bsr_array((self._blocks, self._block_numbers.indices, self._block_numbers.indptr), shape=(size, size))


def _pattern(space: Space, components: int, joints: Sequence[Array]) -> tuple[Array, Array]:
    """The nodes that share an element with each node, as the starts and the columns of sparse rows."""
    count = len(space.points)
    nodes_of_cell = space.incidence()
    if joints:
        nodes_of_cell = vstack([nodes_of_cell, *map(space.incidence, joints)], format="csr")
    cells_of_node = nodes_of_cell.T.tocsr()

    def neighbours(rows: slice) -> csr_array:
        part = (cells_of_node[rows] if count > _ROWS_AT_ONCE else cells_of_node) @ nodes_of_cell
        part.sort_indices()
        return part

    parts = list(in_threads(neighbours, slices(count, _ROWS_AT_ONCE)))
    starts = np.concatenate([[0], *(np.diff(part.indptr) for part in parts)]).cumsum()
    integer = index_type(starts[-1] * components**2)
    return starts.astype(integer), np.concatenate([part.indices for part in parts], dtype=integer)
