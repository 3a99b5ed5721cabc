"""A sparse LU factor, for the matrices of Newton's method, which are nearly symmetric."""

import numpy as np
from scipy.sparse import csr_array

from femcli.arrays import Array


class Singular(ArithmeticError):
    """To the precision of the arithmetic."""


class LuFactor:
    def __init__(self, matrix: csr_array) -> None:
        from scipy.sparse.linalg import splu  # its import costs a tenth of a small run

        if not np.isfinite(matrix.data).all():
            raise Singular
        try:
            options = {"SymmetricMode": True}
            self._factor = splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
        except RuntimeError:
            raise Singular from None

    def solve(self, load: Array) -> Array:
        """For a vector, or for the columns of a matrix."""
        return np.asarray(self._factor.solve(load))

    @property
    def has_positive_pivots(self) -> bool:
        """As in a symmetric matrix, a negative one shows an eigenvalue below 0."""
        return bool((self._factor.U.diagonal() > 0).all())
