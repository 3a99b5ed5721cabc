"""Conjugate gradients, preconditioned by Chebyshev smoothing and a Cholesky solve on a coarse space.

`scipy.sparse.linalg.cg` stops on the plain residual and cannot give up early. This one stops on the error in the
energy norm, and hands over to Cholesky as soon as its rate shows that that would be quicker.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from femcli.arrays import Array
from femcli.solvers.strips import StripMatrix
from femcli.stages import progress

_MOST_ITERATIONS = 60  # beyond these, Cholesky is quicker
_FIRST_FORECAST = 8  # iterations after which the rate has settled
_RATE_OVER = 4  # iterations


class TooSlow(ArithmeticError):
    """The iteration would not converge soon."""


@dataclass(frozen=True)
class CoarseSpace:
    prolongation: csr_array  # (fine unknowns, coarse unknowns)
    solve: Callable[[Array], Array]


class TwoLevel:
    def __init__(self, matrix: StripMatrix, coarse: CoarseSpace, degree: int) -> None:
        """`degree` is that of the smoother's polynomial."""
        self._matrix = matrix
        self._coarse = coarse
        self._degree = degree
        self._scaling = matrix.inverse_diagonal / matrix.largest_eigenvalue
        self.iterations = 0  # in all solves so far

    def solve(self, load: Array, tolerance: float) -> Array:
        """To a relative error in the energy norm. A tolerance of 1 asks for a single cycle. Raises `TooSlow`."""
        x = np.zeros_like(load)
        if not load.any():
            return x
        direction = self._cycle(load)
        if tolerance >= 1:
            return direction
        residual = load.copy()
        squared_errors = [float(residual @ direction)]
        while True:
            image = self._matrix @ direction
            curvature = direction @ image
            if not (curvature > 0 and squared_errors[-1] > 0):  # round-off has taken over
                raise TooSlow
            step = squared_errors[-1] / curvature
            x += step * direction
            residual -= step * image
            preconditioned = self._cycle(residual)
            squared_errors.append(float(residual @ preconditioned))
            self.iterations += 1
            if _has_converged(squared_errors, tolerance):
                return x
            direction = preconditioned + squared_errors[-1] / squared_errors[-2] * direction

    def _cycle(self, load: Array) -> Array:
        """The preconditioner: smooth, correct on the coarse space, and smooth again, which keeps it symmetric."""
        state = _Iterate(np.zeros_like(load), load.copy())
        self._matrix_step(state, self._smooth(state))
        prolongation = self._coarse.prolongation
        self._matrix_step(state, prolongation @ self._coarse.solve(prolongation.T @ state.residual))
        last_step = self._smooth(state)
        state.x += last_step  # the residual is not needed again
        return state.x

    def _matrix_step(self, state: "_Iterate", step: Array) -> None:
        self._matrix.multiply(step, partial(state.advance, step))

    def _smooth(self, state: "_Iterate") -> Array:
        """Chebyshev's iteration of the fourth kind, which needs no lower bound of the spectrum.

        It takes all its steps but the last, and returns that.
        """
        step = 4 / 3 * self._scaling * state.residual
        for k in range(1, self._degree):
            following = np.empty_like(step)
            self._matrix.multiply(step, partial(self._chebyshev_step, k, state, step, following))
            step = following
        return np.asarray(step)

    def _chebyshev_step(self, k: int, state: "_Iterate", step: Array, out: Array, rows: slice, image: Array) -> None:
        """Take the k-th step on some rows, and put the next one into `out`."""
        state.advance(step, rows, image)
        out[rows] = ((2 * k - 1) * step[rows] + (8 * k + 4) * self._scaling[rows] * state.residual[rows]) / (2 * k + 3)


@dataclass
class _Iterate:
    x: Array
    residual: Array

    def advance(self, step: Array, rows: slice, image: Array) -> None:
        """On some rows, whose part of the matrix times the step is `image`."""
        self.x[rows] += step[rows]
        self.residual[rows] -= image


def _has_converged(squared_errors: list[float], tolerance: float) -> bool:
    """Raises `TooSlow` if at its recent rate the iteration would not do so in time."""
    done = len(squared_errors) - 1
    reached = np.sqrt(abs(squared_errors[-1]) / squared_errors[0])
    progress(f"iteration {done}, residual {reached:.0e}")
    if reached <= tolerance:
        return True
    if done >= _FIRST_FORECAST:
        rate = abs(squared_errors[-1] / squared_errors[-1 - _RATE_OVER]) ** (0.5 / _RATE_OVER)
        if reached * rate ** (_MOST_ITERATIONS - done) > tolerance:
            raise TooSlow
    return False
