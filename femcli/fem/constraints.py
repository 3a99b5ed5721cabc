"""Supports and ties, by exact elimination: u = T z + g, and so TᵀKT z = Tᵀ(F − K g). There is no penalty.

T is square. z keeps the numbering of u, and an eliminated unknown stays as an idle one, with an empty column in T
and a row of its own on the diagonal of TᵀKT. So the solvers see the same blocks of nodes, whatever is held or tied.
"""

import numpy as np
from scipy.sparse import bsr_array, csr_array, diags_array

from femcli.arrays import Array
from femcli.fem.projector import NodeProjector
from femcli.fem.support_rows import SupportRows
from femcli.solvers.elimination import eliminate


class Constraints:
    """T is the identity but among the constrained `nodes` (h,), so only that part of it is kept."""

    def __init__(self, rows: SupportRows, ties: csr_array | None = None) -> None:
        """Each row of `ties` is a weighted sum of unknowns, at any nodes, that must have a given value."""
        self.rows = rows
        self.projector = NodeProjector(rows.node, rows.direction)
        self._components = m = rows.direction.shape[1]
        self._ties = ties
        if ties is None:
            self.nodes = self.projector.nodes
            self._T = self._to_z = _block_diagonal(self.projector.blocks)
            return

        # At a held node, z runs along the free directions. The ties then eliminate some of what is left.
        self.nodes = np.union1d(self.projector.nodes, ties.indices // m)
        axes = np.tile(np.eye(m), (len(self.nodes), 1, 1))
        axes[np.searchsorted(self.nodes, self.projector.nodes)] = self.projector.free_axes
        from_axes = _block_diagonal(axes)
        self._ties = ties[:, self._unknowns]
        elimination = eliminate(self._ties @ from_axes)
        self._is_idle = elimination.is_pivot | ~axes.any(axis=1).ravel()
        self._T = from_axes @ elimination.T
        self._to_z = diags_array(1.0 * ~self._is_idle) @ from_axes.T
        self._from_tie_values = from_axes @ elimination.G

    @property
    def _unknowns(self) -> Array:
        """(h * m,)"""
        return np.ravel(np.add.outer(self.nodes * self._components, np.arange(self._components)))

    def offset(self, count: int, row_values: Array, tie_values: Array | float = 0.0) -> Array:
        """g (n, m) on `count` nodes, for a value on each support's row and on each tie."""
        g = np.zeros((count, self._components))
        g[self.projector.nodes] = self.projector.fitted(row_values)
        if self._ties is not None:
            missing = tie_values - self._ties @ g[self.nodes].ravel()
            g[self.nodes] += (self._from_tie_values @ missing).reshape(-1, self._components)
        return g

    def expand(self, z: Array) -> Array:
        """T z, for a field (n, m) or a block of them (n, m, g)."""
        return self._applied(self._T, z)

    def reduce_load(self, load: Array) -> Array:
        """Tᵀ F: the part of a load that the constraints do not take."""
        return self._applied(self._T.T, load)

    def coordinates(self, u: Array) -> Array:
        """The z of a field that obeys the constraints, with all their values at 0."""
        return self._applied(self._to_z, u)

    def T(self, count: int) -> csr_array:
        """The whole matrix, on `count` nodes."""
        return self._whole(self._T, count)

    def coordinates_matrix(self, count: int) -> csr_array:
        return self._whole(self._to_z, count)

    def reduce_matrix(self, matrix: bsr_array) -> bsr_array:
        """TᵀKT. It may take over the memory of K, which must not be used again."""
        if self._ties is None:
            self.projector.project_in_place(matrix)
            return matrix
        m = self._components
        transform = self.T(matrix.shape[0] // m)
        idle = self._unknowns[self._is_idle]
        on_idle = csr_array((matrix.diagonal()[idle], (idle, idle)), shape=matrix.shape)
        reduced = (transform.T.tocsr() @ (matrix.tocsr() @ transform) + on_idle).tobsr((m, m))
        reduced.sort_indices()
        return reduced

    def _applied(self, among_nodes: csr_array, field: Array) -> Array:
        result = field.copy()
        if len(self.nodes):
            own = field[self.nodes]
            result[self.nodes] = (among_nodes @ own.reshape(among_nodes.shape[1], -1)).reshape(own.shape)
        return result

    def _whole(self, among_nodes: csr_array, count: int) -> csr_array:
        size = count * self._components
        is_plain = np.ones(size)
        is_plain[self._unknowns] = 0
        entries = among_nodes.tocoo()
        where = self._unknowns[entries.row].astype(np.int32), self._unknowns[entries.col].astype(np.int32)
        return csr_array(diags_array(is_plain, format="csr") + csr_array((entries.data, where), shape=(size, size)))


def _block_diagonal(blocks: Array) -> csr_array:
    """Of blocks (h, m, m)."""
    count, m, _ = blocks.shape
    columns = np.repeat(np.arange(count * m).reshape(count, m), m, axis=0).ravel()
    return csr_array((blocks.ravel(), columns, m * np.arange(count * m + 1)), shape=(count * m, count * m))
