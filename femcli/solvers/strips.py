"""A matrix in strips of rows, so that every core can work on its products."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.sparse import bsr_array, csr_array

from femcli.arrays import Array
from femcli.machine import in_threads, run_in_threads, slices, threads

_MOST_NODES = 50_000  # in a strip, whose part of each vector then stays in the cache
_LANCZOS_STEPS = 7
_ABOVE_LANCZOS = 1.15  # so few steps fall short of the largest eigenvalue, by less than this factor


class StripMatrix:
    """The strips hold plain rows, which SciPy multiplies twice as fast as blocks."""

    def __init__(self, matrix: bsr_array) -> None:
        self.size = matrix.shape[0]
        self.inverse_diagonal: Array = 1 / matrix.diagonal()
        block = matrix.blocksize[0]

        def strip(nodes: slice) -> tuple[slice, csr_array]:
            rows = slice(nodes.start * block, nodes.stop * block)
            starts = matrix.indptr[nodes.start : nodes.stop + 1]
            own = slice(starts[0], starts[-1])
            parts = matrix.data[own], matrix.indices[own], starts - starts[0]
            return rows, bsr_array(parts, shape=(rows.stop - rows.start, self.size)).tocsr()

        count = self.size // block
        for_each_thread = -(-count // threads())
        self.strips = list(in_threads(strip, slices(count, min(for_each_thread, _MOST_NODES))))

    def multiply(self, x: Array, use: Callable[[slice, Array], object]) -> None:
        """Hand each strip's rows of A x to `use`, while they are in the cache."""
        run_in_threads(lambda strip: use(strip[0], strip[1] @ x), self.strips)

    def __matmul__(self, x: Array) -> Array:
        product = np.empty_like(x)

        def store(rows: slice, values: Array) -> None:
            product[rows] = values

        self.multiply(x, store)
        return product

    @cached_property
    def largest_eigenvalue(self) -> float:
        """An upper estimate for the diagonally scaled matrix, by Lanczos's method."""
        root = np.sqrt(self.inverse_diagonal)
        vector = np.random.default_rng(0).random(self.size) - 0.5
        previous = np.zeros(self.size)
        diagonal, norms = [], []
        for _ in range(min(_LANCZOS_STEPS, self.size)):
            norms.append(np.linalg.norm(vector) or 1.0)
            vector /= norms[-1]
            image = root * (self @ (root * vector))
            diagonal.append(image @ vector)
            vector, previous = image - diagonal[-1] * vector - norms[-1] * previous, vector
        tridiagonal = np.diag(diagonal) + np.diag(norms[1:], -1)
        return _ABOVE_LANCZOS * float(np.linalg.eigvalsh(tridiagonal)[-1])
