"""Sparse Cholesky factors: CHOLMOD from cvxopt's wheel, or SuperLU where that is missing.

Each library is imported when it is first used. cvxopt may be absent, and SuperLU's part of SciPy would cost a small
case a tenth of its whole run.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import bsr_array, coo_array

from femcli.arrays import Array
from femcli.errors import FemcliError
from femcli.machine import GIGABYTE, memory, release_memory
from femcli.solvers.dissection import dissect

_LARGE = 20_000  # unknowns from which ordering and memory are worth any trouble
# These add up to less than any measured need, so a refusal is never wrong.
_BYTES_FOR_AN_ENTRY = 24  # of the matrix, in its copies
_BYTES_FOR_FILL = 16  # times n log2 n, and the size of a block

_OPTIONS_IN_USE = threading.Lock()


class NotPositiveDefinite(ArithmeticError):
    """To the precision of the arithmetic."""


@dataclass(frozen=True)
class Factor:
    name: str
    solve: Callable[[Array], Array]  # for a vector, or for the columns of a matrix


def factorise(matrix: bsr_array, points: Array | None = None, library: str = "") -> Factor:
    """`points` (n, 2) locate the blocks of a matrix whose stencil is compact, and give it a better ordering."""
    size = matrix.shape[0]
    needed = _BYTES_FOR_AN_ENTRY * matrix.nnz + _BYTES_FOR_FILL * size * matrix.blocksize[0] * np.log2(size + 1)
    if needed > memory():
        at_hand = f"{memory() / GIGABYTE:.1f} GB of memory"
        raise FemcliError(f"a Cholesky factor of {size:,} unknowns would not fit in {at_hand}")
    if library != "superlu":
        try:
            return _cholmod(matrix, points if size > _LARGE else None)
        except ImportError:
            if library:
                raise FemcliError("the solver 'cholmod' needs the package cvxopt") from None
    return _superlu(matrix)


def _cholmod(matrix: bsr_array, points: Array | None) -> Factor:
    import cvxopt
    from cvxopt import cholmod

    ordering = {}
    if points is not None:
        block = matrix.blocksize[0]
        nodes = dissect(points, matrix.indptr, matrix.indices)
        ordering["p"] = cvxopt.matrix(np.add.outer(nodes * block, np.arange(block)).ravel())
    lower = cvxopt.spmatrix(*_lower_triplets(matrix), matrix.shape)
    with _options(nmethods=1 if ordering else 0):
        factor = cholmod.symbolic(lower, **ordering)
    if matrix.shape[0] > _LARGE:
        release_memory()
    try:
        with _options():
            cholmod.numeric(lower, factor)
    except ArithmeticError:
        raise NotPositiveDefinite from None

    def solve(load: Array) -> Array:
        values = cvxopt.matrix(np.asarray(load, float))
        with _options():
            cholmod.solve(factor, values)
        return np.array(values).reshape(load.shape)

    return Factor("cholmod", solve)


def _lower_triplets(matrix: bsr_array) -> list[Any]:
    """Values, rows and columns for cvxopt. By symmetry the upper half's rows serve as the lower half's columns."""
    import cvxopt

    upper = _upper_blocks(matrix)
    return [cvxopt.matrix(upper.data), *(cvxopt.matrix(index.astype(np.int64)) for index in (upper.col, upper.row))]


def _upper_blocks(matrix: bsr_array) -> coo_array:
    """`scipy.sparse.triu` would first spell out the indices of the whole matrix."""
    count = len(matrix.indptr) - 1
    rows = np.repeat(np.arange(count, dtype=np.int32), np.diff(matrix.indptr))
    is_kept = matrix.indices >= rows
    starts = np.append(0, np.cumsum(np.bincount(rows[is_kept], minlength=count)))
    return bsr_array((matrix.data[is_kept], matrix.indices[is_kept], starts), shape=matrix.shape).tocsr().tocoo()


@contextmanager
def _options(**chosen: int) -> Iterator[None]:
    """cvxopt takes its options from one dictionary, which belongs to whichever program has imported femcli."""
    from cvxopt import cholmod

    with _OPTIONS_IN_USE:
        theirs = dict(cholmod.options)
        cholmod.options.clear()
        cholmod.options.update(supernodal=2, print=0, **chosen)
        try:
            yield
        finally:
            cholmod.options.clear()
            cholmod.options.update(theirs)


def _superlu(matrix: bsr_array) -> Factor:
    from scipy.sparse.linalg import splu

    try:
        columns = matrix.tocsr().T
        factor = splu(columns, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        raise NotPositiveDefinite from None
    return Factor("superlu", factor.solve)
