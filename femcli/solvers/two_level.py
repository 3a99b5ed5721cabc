"""Conjugate gradients, preconditioned by Chebyshev smoothing and a Cholesky solve on a coarse space."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import bsr_array, csr_array

from femcli.arrays import Array
from femcli.machine import in_threads, slices, threads
from femcli.stages import progress

_MOST_ITERATIONS = 60  # beyond these, Cholesky is quicker


class TooSlow(ArithmeticError):
    """The iteration would not converge soon."""


@dataclass(frozen=True)
class CoarseSpace:
    prolongation: csr_array  # (fine unknowns, coarse unknowns)
    solve: Callable[[Array], Array]


class Operator:
    """A matrix in strips of rows, one for a core to work on. SciPy multiplies plain rows twice as fast as blocks."""

    def __init__(self, matrix: bsr_array) -> None:
        self.size, block = matrix.shape[0], matrix.blocksize[0]
        self.scaling: Array = 1 / matrix.diagonal()

        def strip(nodes: slice) -> tuple[slice, csr_array]:
            starts = matrix.indptr[nodes.start : nodes.stop + 1]
            own = slice(starts[0], starts[-1])
            part = bsr_array(
                (matrix.data[own], matrix.indices[own], starts - starts[0]),
                shape=(block * (len(starts) - 1), self.size),
            )
            return slice(nodes.start * block, nodes.stop * block), part.tocsr()

        count = self.size // block
        self.strips = list(in_threads(strip, slices(count, min(-(-count // threads()), 50_000))))

    def apply(self, x: Array, use: Callable[[slice, Array], object]) -> None:
        """Hand each strip's rows of A x to `use`, while they are in the cache."""
        for _ in in_threads(lambda strip: use(strip[0], strip[1] @ x), self.strips):
            pass

    def __matmul__(self, x: Array) -> Array:
        product = np.empty_like(x)
        self.apply(x, product.__setitem__)
        return product

    def largest_eigenvalue(self) -> float:
        """An upper estimate for the diagonally scaled matrix, by Lanczos's method."""
        root = np.sqrt(self.scaling)
        vector, last = np.random.default_rng(0).random(self.size) - 0.5, np.zeros(self.size)
        diagonal, norms = [], []
        for _ in range(min(7, self.size)):
            norms.append(np.linalg.norm(vector) or 1.0)
            vector /= norms[-1]
            image = root * (self @ (root * vector))
            diagonal.append(image @ vector)
            vector, last = image - diagonal[-1] * vector - norms[-1] * last, vector
        return 1.15 * float(np.linalg.eigvalsh(np.diag(diagonal) + np.diag(norms[1:], -1))[-1])


class TwoLevel:
    def __init__(self, operator: Operator, largest: float, coarse: CoarseSpace, smoothing: int) -> None:
        self.operator, self.coarse, self.smoothing = operator, coarse, smoothing
        self.scaling = operator.scaling / largest
        self.iterations = 0

    def _smooth(self, x: Array, residual: Array, keep_residual: bool) -> None:
        """Chebyshev's iteration of the fourth kind, in place. It needs no lower bound of the spectrum."""
        step, following = 4 / 3 * self.scaling * residual, np.empty_like(x)
        for k in range(1, self.smoothing + keep_residual):

            def advance(
                rows: slice, image: Array, k: int = k, step: Array = step, following: Array = following
            ) -> None:
                x[rows] += step[rows]
                residual[rows] -= image
                if k < self.smoothing:
                    following[rows] = ((2 * k - 1) * step[rows] + (8 * k + 4) * self.scaling[rows] * residual[rows]) / (
                        2 * k + 3
                    )

            self.operator.apply(step, advance)
            step, following = following, step
        if not keep_residual:
            x += step

    def approximate(self, load: Array) -> Array:
        """One symmetric cycle: smooth, correct on the coarse space, smooth."""
        x, residual = np.zeros_like(load), load.copy()
        self._smooth(x, residual, keep_residual=True)
        correction = self.coarse.prolongation @ self.coarse.solve(self.coarse.prolongation.T @ residual)

        def correct(rows: slice, image: Array) -> None:
            x[rows] += correction[rows]
            residual[rows] -= image

        self.operator.apply(correction, correct)
        self._smooth(x, residual, keep_residual=False)
        return x

    def solve(self, load: Array, tolerance: float) -> Array:
        """To a relative error in the energy norm. Raises `TooSlow` once the rate shows that it would take too long."""
        x, residual = np.zeros_like(load), load.copy()
        if not load.any():
            return x
        direction = self.approximate(residual)
        if tolerance >= 1:
            return direction
        history = [residual @ direction]
        while True:
            image = self.operator @ direction
            curvature = direction @ image
            if not (curvature > 0 and history[-1] > 0):
                raise TooSlow
            x += history[-1] / curvature * direction
            residual -= history[-1] / curvature * image
            smoothed = self.approximate(residual)
            history.append(residual @ smoothed)
            self.iterations += 1
            reached, done = np.sqrt(abs(history[-1]) / history[0]), len(history) - 1
            progress(f"iteration {done}, residual {reached:.0e}")
            if reached <= tolerance:
                return x
            if done >= 8 and reached * (history[-1] / history[-5]) ** ((_MOST_ITERATIONS - done) / 8) > tolerance:
                raise TooSlow
            direction = smoothed + history[-1] / history[-2] * direction
