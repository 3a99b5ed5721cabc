"""A coarse space for linear elements: the rigid motions of small clusters of nodes, smoothed once."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import bsr_array, csr_array, diags_array, vstack

from femcli.arrays import Array, row_labels
from femcli.machine import in_threads
from femcli.solvers.cholesky import factorise
from femcli.solvers.dissection import median_splits
from femcli.solvers.strips import StripMatrix
from femcli.solvers.two_level import CoarseSpace

_CLUSTER = 7  # the fewest nodes in one
_DAMPING = 1.5  # over the largest eigenvalue: the usual 4 / 3, and the margin that its estimate has
_SHIFT = 1e-13  # of the diagonal; it keeps the coarse matrix definite where a cluster's motions are not independent


def aggregated(
    matrix: StripMatrix, points: Array, motions: Callable[[Array], Array], parts: Array | None = None
) -> CoarseSpace:
    """`motions` gives the motions (n, m, k) without strain at positions (n, i), with held directions removed.

    Nodes of different `parts` (n,) never share a cluster.
    """
    cluster_of = median_splits(points, max(int(np.log2(len(points) / _CLUSTER)), 0))
    cluster_of = cluster_of if parts is None else row_labels(cluster_of, parts).astype(np.int32)
    sizes = np.bincount(cluster_of)
    centres = np.column_stack([np.bincount(cluster_of, column) / sizes for column in points.T])
    blocks = motions(points - centres[cluster_of])
    per_cluster = blocks.shape[2]
    coarse_size = per_cluster * len(sizes)
    one_block_a_row = np.arange(len(points) + 1, dtype=np.int32)
    rigid = bsr_array((blocks, cluster_of, one_block_a_row), shape=(matrix.size, coarse_size)).tocsr()
    damping = _DAMPING / matrix.largest_eigenvalue

    def smoothed(strip: tuple[slice, csr_array]) -> csr_array:
        rows, own_rows = strip
        return rigid[rows] - diags_array(damping * matrix.inverse_diagonal[rows]) @ (own_rows @ rigid)

    prolongation = vstack(list(in_threads(smoothed, matrix.strips)), format="csr")

    def projected(strip: tuple[slice, csr_array]) -> csr_array:
        rows, own_rows = strip
        return prolongation[rows].T.tocsr() @ (own_rows @ prolongation)

    coarse = sum(in_threads(projected, matrix.strips), csr_array((coarse_size, coarse_size)))
    diagonal = coarse.diagonal()  # it is 0 for a cluster that is wholly held
    coarse = coarse + diags_array(np.where(diagonal > 0, _SHIFT * diagonal, diagonal.max() or 1))
    coarse = coarse.tobsr((per_cluster, per_cluster))
    coarse.sort_indices()
    return CoarseSpace(prolongation, factorise(coarse).solve)
