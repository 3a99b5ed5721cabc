"""Add element matrices into one sparse matrix, with a block for each pair of nodes."""

import numpy as np
from scipy.sparse import bsr_array, csr_array

from femcli.arrays import Array
from femcli.fem.space import Space
from femcli.machine import in_threads, slices


class Assembler:
    """The pattern is built once, so memory follows the matrix and not the element matrices."""

    def __init__(self, space: Space, components: int) -> None:
        incidence, count = space.incidence(), len(space.points)
        around = incidence.T.tocsr()

        def neighbours(rows: slice) -> csr_array:
            part = (around[rows] if count > rows.stop - rows.start else around) @ incidence
            part.sort_indices()
            return part

        parts = list(in_threads(neighbours, slices(count, 100_000)))
        starts = np.concatenate([[0], *(np.diff(part.indptr) for part in parts)]).cumsum()
        whole = np.int32 if starts[-1] * components**2 < 2**31 else np.int64
        columns = np.concatenate([part.indices for part in parts], dtype=whole)
        del parts
        self.slots = csr_array(
            (np.arange(len(columns), dtype=whole), columns, starts.astype(whole)), shape=(count, count)
        )
        self.data = np.zeros((len(columns), components, components))
        self.unit = np.complex128 if components == 2 else np.float64  # a block's row is added as one number

    def places(self, nodes: Array) -> Array:
        """Where the entries (c, a, m, b, n) of the cells with `nodes` (c, a) lie in the matrix's data."""
        count, m = nodes.shape[1], self.data.shape[1]
        slots = self.slots[np.repeat(nodes, count, axis=1).ravel(), np.tile(nodes, count).ravel()].astype(np.intp)
        return np.asarray(slots if m == 1 else (m * slots.reshape(-1, 1, count) + np.arange(m)[:, None]).ravel())

    def add(self, places: Array, matrices: Array) -> None:
        np.add.at(self.data.ravel().view(self.unit), places, matrices.ravel().view(self.unit))

    def matrix(self) -> bsr_array:
        size = self.slots.shape[0] * self.data.shape[1]
        return bsr_array((self.data, self.slots.indices, self.slots.indptr), shape=(size, size))


def scatter(total: Array, nodes: Array, values: Array) -> None:
    """Add `values` (m, a, c) at the `nodes` (c, a) of a field (n, m)."""
    places = nodes.T.astype(np.intp).ravel() * total.shape[1]
    for m, component in enumerate(values):
        np.add.at(total.ravel()[m:], places, component.ravel())
