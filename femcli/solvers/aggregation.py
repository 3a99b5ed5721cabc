"""A coarse space for linear elements: the rigid motions of small clusters of nodes, smoothed once."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import bsr_array, csr_array, diags_array, vstack

from femcli.arrays import Array
from femcli.machine import in_threads
from femcli.solvers.cholesky import factorise
from femcli.solvers.dissection import median_splits
from femcli.solvers.two_level import CoarseSpace, Operator

_CLUSTER = 7  # the fewest nodes in one


def aggregated(operator: Operator, largest: float, points: Array, motions: Callable[[Array], Array]) -> CoarseSpace:
    """`motions` gives the motions (n, m, k) without strain at positions (n, i), with held directions removed."""
    leaves = median_splits(points, max(int(np.log2(len(points) / _CLUSTER)), 0))
    sizes = np.bincount(leaves)
    centres = np.column_stack([np.bincount(leaves, column) / sizes for column in points.T])
    values = motions(points - centres[leaves])
    block = values.shape[2]
    shape = (operator.size, block * len(sizes))
    rough = bsr_array((values, leaves, np.arange(len(points) + 1, dtype=np.int32)), shape=shape).tocsr()

    def smoothed(strip: tuple[slice, csr_array]) -> csr_array:
        rows, matrix = strip
        return rough[rows] - diags_array(1.5 / largest * operator.scaling[rows]) @ (matrix @ rough)

    prolongation = vstack(list(in_threads(smoothed, operator.strips)), format="csr")
    coarse = sum(
        in_threads(lambda s: prolongation[s[0]].T.tocsr() @ (s[1] @ prolongation), operator.strips),
        csr_array((shape[1],) * 2),
    )
    diagonal = coarse.diagonal()  # a cluster that is wholly held has no motion left
    coarse = (coarse + diags_array(np.where(diagonal > 0, 1e-13 * diagonal, diagonal.max() or 1))).tobsr((block, block))
    coarse.sort_indices()
    return CoarseSpace(prolongation, factorise(coarse).solve)
