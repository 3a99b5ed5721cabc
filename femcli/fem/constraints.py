"""Supports and ties, by exact elimination: u = T z + g, and so TᵀKT z = Tᵀ(F − K g). There is no penalty.

T is square. z keeps the numbering of u, and an eliminated unknown stays as an idle one, with an empty column in T
and a row of its own on the diagonal of TᵀKT. So the solvers see the same blocks of nodes, whatever is held or tied.
"""

import numpy as np
from scipy.sparse import bsr_array, csr_array, diags_array, eye_array

from femcli.arrays import Array, first_of_each
from femcli.fem.projector import NodeProjector, broken
from femcli.fem.support_rows import MOST_MOTIONS, PARALLEL, SupportRows
from femcli.solvers.elimination import eliminate

_NO_MOTION = 1e-9  # of a tie's own motion, whose size is 1


class Constraints:
    """T is the identity but among the constrained `nodes` (h,), so only that part of it is kept."""

    def __init__(self, rows: SupportRows) -> None:
        self.rows = rows
        self._is_tied = rows.is_tied
        self.has_ties = bool(self._is_tied.any())
        self.projector = NodeProjector(rows.node[~self._is_tied], rows.direction[~self._is_tied])
        self._components = m = rows.direction.shape[1]
        if not self.has_ties:
            self.nodes = self.projector.nodes
            self._T = self._to_z = _block_diagonal(self.projector.blocks)
            return

        # At a held node, z runs along the free directions. The ties then eliminate some of what is left.
        self.nodes = np.unique(rows.node)
        axes = np.tile(np.eye(m), (len(self.nodes), 1, 1))
        axes[np.searchsorted(self.nodes, self.projector.nodes)] = self.projector.free_axes
        from_axes = _block_diagonal(axes)
        tied = rows.take(self._is_tied)
        columns = np.add.outer(m * np.searchsorted(self.nodes, tied.node), np.arange(m)).ravel()
        along_rows = csr_array(
            (tied.direction.ravel(), columns, m * np.arange(len(tied) + 1)), shape=(len(tied), len(self.nodes) * m)
        )
        self._sums_of_rows = _without_own_motions(tied)
        self._ties = self._sums_of_rows @ along_rows
        elimination = eliminate(self._ties @ from_axes, cancelled=PARALLEL)
        self._is_idle = elimination.is_pivot | ~axes.any(axis=1).ravel()
        self._T = from_axes @ elimination.T
        self._to_z = diags_array(1.0 * ~self._is_idle) @ from_axes.T
        self._from_tie_values = from_axes @ elimination.G

    @property
    def _unknowns(self) -> Array:
        """(h * m,)"""
        return np.ravel(np.add.outer(self.nodes * self._components, np.arange(self._components)))

    def offset(self, count: int, row_values: Array) -> Array:
        """g (n, m) on `count` nodes, for a value on each row. Where a support and a tie disagree, the support wins."""
        g = np.zeros((count, self._components))
        g[self.projector.nodes] = self.projector.fitted(row_values[~self._is_tied])
        if self.has_ties:
            g[self.nodes] += (self._from_tie_values @ self._missing(g, row_values)).reshape(-1, self._components)
        return g

    def _missing(self, g: Array, row_values: Array) -> Array:
        """By how much a field misses each tied row."""
        return np.asarray(self._sums_of_rows @ row_values[self._is_tied] - self._ties @ g[self.nodes].ravel())

    def clashes(self, row_values: Array) -> Array:
        """The rows that g does not satisfy."""
        held, tied = np.flatnonzero(~self._is_tied), np.flatnonzero(self._is_tied)
        found = held[self.projector.clashes(row_values[held], self.rows.slack[held])]
        if not self.has_ties:
            return np.asarray(found)
        misfits = self._missing(self.offset(self.nodes[-1] + 1, row_values), row_values)
        return np.append(found, tied[broken(misfits, np.append(row_values, 0), self.rows.slack[tied])])

    def admissible_part(self, u: Array) -> Array:
        """A projection of a field (n, m), or of a block, on those that obey the constraints with all values at 0."""
        return self.expand(self.coordinates(u))

    def taken_part(self, loads: Array) -> Array:
        """Of loads (h, m, g) on the constrained nodes, that which does no work on the `admissible_part` of a field."""
        flat = loads.reshape(self._T.shape[0], loads.shape[2])
        return np.asarray(flat - self._to_z.T @ (self._T.T @ flat)).reshape(loads.shape)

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
        if not self.has_ties:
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


def _without_own_motions(rows: SupportRows) -> csr_array:
    """Weighted sums (e, e) of tied rows, from which their ties' own unknowns have dropped out.

    For each such unknown, the row that it moves most becomes its master, and is taken from the others of its tie.
    """
    count = len(rows)
    tie_of = np.unique(rows.tie, return_inverse=True)[1]
    gives = rows.gives
    sums = eye_array(count, format="csr")
    for k in range(MOST_MOTIONS):
        by_size = np.lexsort([-abs(gives[:, k]), tie_of])
        masters = by_size[first_of_each(tie_of[by_size])][tie_of]
        own = np.flatnonzero(abs(gives[masters, k]) > _NO_MOTION)
        shares = csr_array((gives[own, k] / gives[masters[own], k], (own, masters[own])), shape=(count, count))
        gives = gives - shares @ gives
        sums = sums - shares @ sums
    return sums


def _block_diagonal(blocks: Array) -> csr_array:
    """Of blocks (h, m, m)."""
    count, m, _ = blocks.shape
    columns = np.repeat(np.arange(count * m).reshape(count, m), m, axis=0).ravel()
    return csr_array((blocks.ravel(), columns, m * np.arange(count * m + 1)), shape=(count * m, count * m))
