"""The fast case of u = T z + g: constraints that each concern one node.

Then T can be the projector P on the directions that are free at each node. P K P is TᵀKT with no change of numbering
or of pattern, so it is formed in the matrix's own memory. `benchmarks/shortcuts.py` measures what that buys.
"""

import numpy as np
from scipy.sparse import bsr_array

from femcli.arrays import Array, dot, ranges, summed
from femcli.fem.support_rows import PARALLEL

_DEPENDENT = (PARALLEL / 2) ** 2  # the smaller eigenvalue of Σ d dᵀ over the larger, for two directions at that angle
# A row is broken if it misses its value by this share of the values' spread, or by its own slack.
_BROKEN = 1e-6
_LEAST_SPREAD = 1e-3  # of the largest value


class NodeProjector:
    """The least-squares solution of the rows d · u = value at each node, which is exact where they agree."""

    def __init__(self, nodes: Array, directions: Array) -> None:
        """The rows have `nodes` (e,) and `directions` (e, m). Below, h counts the distinct nodes."""
        self._directions = directions
        self.nodes, self.slot = np.unique(nodes, return_inverse=True)  # (h,), and each row's position among them
        normal_matrices = summed(self.slot, directions[:, :, None] * directions[:, None], len(self.nodes))
        self._inverses, self.free_axes = pseudo_inverse(normal_matrices)
        self.blocks = self.free_axes @ self.free_axes.swapaxes(1, 2)  # (h, m, m) of P

    @property
    def magnification(self) -> float:
        """How far an error in a row may move its node: about 1 / α, where two rollers meet at a small angle α."""
        return float(np.sqrt(np.trace(self._inverses, axis1=1, axis2=2).max(initial=1)))

    def fitted(self, values: Array) -> Array:
        """g (h, m), for a value (e,) on each row."""
        pull = summed(self.slot, self._directions * values[:, None], len(self.nodes))
        return np.asarray(np.einsum("hij,hj->hi", self._inverses, pull))

    def clashes(self, values: Array, slack: Array) -> Array:
        """The rows that g does not satisfy, when they have these values (e,) and their directions this slack (e,)."""
        if not len(values):
            return np.zeros(0, int)
        misfit = dot(self.fitted(values)[self.slot], self._directions) - values
        return broken(misfit, values, slack)

    def project_in_place(self, matrix: bsr_array) -> None:
        """K becomes P K P, with the held directions kept on the diagonal at the matrix's own scale."""
        data = matrix.data
        m = matrix.blocksize[0]
        starts = matrix.indptr[self.nodes]
        counts = matrix.indptr[self.nodes + 1] - starts
        in_held_rows = ranges(starts, counts)
        row_slot = np.repeat(np.arange(len(self.nodes)), counts)
        on_diagonal = in_held_rows[matrix.indices[in_held_rows] == self.nodes[row_slot]]
        scale = np.trace(data[on_diagonal], axis1=1, axis2=2)[:, None, None] / m

        is_held = np.zeros(len(matrix.indptr), bool)
        is_held[self.nodes] = True
        in_held_columns = np.flatnonzero(is_held[matrix.indices])
        column_slot = np.searchsorted(self.nodes, matrix.indices[in_held_columns])

        data[in_held_rows] = self.blocks[row_slot] @ data[in_held_rows]
        data[in_held_columns] = data[in_held_columns] @ self.blocks[column_slot]
        data[on_diagonal] += scale * (np.eye(m) - self.blocks)


def broken(misfits: Array, values: Array, slack: Array) -> Array:
    """Which rows miss their values by more than their slack (e,) explains."""
    spread = max(np.ptp(values), _LEAST_SPREAD * abs(values).max())
    return np.flatnonzero(abs(misfits) > np.maximum(_BROKEN, slack) * spread)


def pseudo_inverse(matrices: Array) -> tuple[Array, Array]:
    """Of symmetric matrices (h, m, m); and orthonormal columns (h, m, m) that span their null spaces, or else are 0."""
    values, vectors = np.linalg.eigh(matrices)
    is_held = values > _DEPENDENT * values[:, -1:]
    inverses = np.einsum("hik,hk,hjk->hij", vectors, is_held / np.where(is_held, values, 1), vectors)
    return inverses, vectors * ~is_held[:, None]
