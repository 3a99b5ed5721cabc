"""Sparse Cholesky factors: CHOLMOD from cvxopt's wheel, or SuperLU where that is missing."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from scipy.sparse import bsr_array

from femcli.arrays import Array
from femcli.errors import FemcliError
from femcli.machine import memory, release_memory
from femcli.solvers.dissection import dissect

_LARGE = 20_000  # unknowns from which ordering and memory are worth any trouble
_OPTIONS_IN_USE = threading.Lock()


class NotPositiveDefinite(ArithmeticError):
    """To the precision of the arithmetic."""


@dataclass(frozen=True)
class Factor:
    name: str
    solve: Callable[[Array], Array]


def factorise(matrix: bsr_array, points: Array | None = None, library: str = "") -> Factor:
    """`points` (n, 2) place the blocks of a matrix whose stencil is compact, and give it a better ordering."""
    size, block = matrix.shape[0], matrix.blocksize[0]
    needed = 24 * matrix.nnz + 16 * size * block * np.log2(size + 1)  # less than any measured need
    if needed > memory():
        raise FemcliError(
            f"a Cholesky factor of {size:,} unknowns would not fit in {memory() / 2**30:.1f} GB of memory"
        )
    if library != "superlu":
        try:
            return _cholmod(matrix, points if size > _LARGE else None)
        except ImportError:
            if library:
                raise FemcliError("the solver 'cholmod' needs the package cvxopt") from None
    return _superlu(matrix)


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


def _cholmod(matrix: bsr_array, points: Array | None) -> Factor:
    import cvxopt
    from cvxopt import cholmod

    block, order = matrix.blocksize[0], {}
    if points is not None:
        nodes = dissect(points, matrix.indptr, matrix.indices)
        order["p"] = cvxopt.matrix(np.add.outer(nodes * block, np.arange(block)).ravel())
    columns = np.repeat(np.arange(len(matrix.indptr) - 1, dtype=np.int32), np.diff(matrix.indptr))
    kept = matrix.indices >= columns  # by symmetry, rows serve as columns
    starts = np.append(0, np.cumsum(np.bincount(columns[kept], minlength=len(matrix.indptr) - 1)))
    half = bsr_array((matrix.data[kept], matrix.indices[kept], starts), shape=matrix.shape).tocsr().tocoo()
    triplets = [cvxopt.matrix(half.data), *(cvxopt.matrix(index.astype(np.int64)) for index in (half.col, half.row))]
    del columns, kept, half
    lower = cvxopt.spmatrix(*triplets, matrix.shape)
    del triplets
    with _options(nmethods=1 if order else 0):
        factor = cholmod.symbolic(lower, **order)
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


def _superlu(matrix: bsr_array) -> Factor:
    from scipy.sparse.linalg import splu

    try:
        factor = splu(
            matrix.tocsr().T, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
    except RuntimeError:
        raise NotPositiveDefinite from None
    return Factor("superlu", factor.solve)
