"""Newton's method, made safe by damping. It keeps a factor for as long as that converges quickly.

A step is accepted if the next correction, by the same factor, is shorter than it was. That is Deuflhard's test, and
unlike the size of the residual it does not depend on how the equations are scaled.
"""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from femcli.arrays import Array

Solve = Callable[[Array], Array]  # the correction for a residual
Extra = TypeVar("Extra")

_QUICK = 0.2  # of the last correction: while the next is shorter, the factor is kept
_SHORTEST_STEP = 1e-30  # of a correction. A first guess may be so far off, where a law goes as a high power
_BLIND = 1e-6  # so short a step hardly changes the next correction, and need only not lengthen it


class Undefined(ArithmeticError):
    """The equations have no value at a trial u. The message says why."""


class Diverged(ArithmeticError):
    def __init__(self, u: Array, cause: str = "") -> None:
        """`u` is the last that was accepted, and `cause` that of the last trial that was `Undefined`."""
        super().__init__(cause)
        self.u = u
        self.cause = cause


class Iterate(NamedTuple, Generic[Extra]):
    u: Array
    residual: Array
    extra: Extra  # whatever else was worked out with the residual
    correction: Array

    @property
    def size(self) -> float:
        return float(abs(self.correction).max())


class Newton(Generic[Extra]):
    def __init__(self, residual: Callable[[Array], tuple[Array, Extra]], factorise: Callable[[Array], Solve]) -> None:
        """Both may raise `Undefined`."""
        self._residual = residual
        self._factorise = factorise
        self._cause = ""
        self.solve: Solve | None = None  # the factor in use; one from a like problem may be put here
        self.iterations = 0

    def root(self, u: Array, allowed: Callable[[Array], float], most: int, noise: float = 1.0) -> Iterate[Extra]:
        """One whose correction is `allowed` for its u; or `noise` times that, if round-off permits no less."""
        try:
            is_fresh = self.solve is None
            self.solve = self.solve or self._factorise(u)
            current = self._at(u)
            for _ in range(most):
                if current.size <= allowed(current.u):
                    return current
                self.iterations += 1
                following = self._tried(current.u + current.correction)
                if following and following.size <= _QUICK * current.size:
                    current, is_fresh = following, False
                    continue
                if is_fresh and current.size <= noise * allowed(current.u):
                    return current
                if is_fresh:
                    current = self._damped(current, following)
                elif following and following.size < current.size:
                    current = following
                u = current.u
                self.solve, is_fresh = self._factorise(u), True
                current = current._replace(correction=self.solve(current.residual))
        except Undefined as error:
            self._cause = str(error)
        raise Diverged(u, self._cause)

    def of_linear(self, u: Array) -> Array:
        """The root of a linear problem, which one correction finds."""
        try:
            self.solve = self.solve or self._factorise(u)
            return np.asarray(u + self._at(u).correction)
        except Undefined as error:
            raise Diverged(u, str(error)) from None

    def _at(self, u: Array) -> Iterate[Extra]:
        assert self.solve
        residual, extra = self._residual(u)
        correction = self.solve(residual)
        if not np.isfinite(correction).all():
            raise Undefined(self._cause)
        return Iterate(u, residual, extra, correction)

    def _tried(self, u: Array) -> Iterate[Extra] | None:
        try:
            return self._at(u)
        except Undefined as error:
            self._cause = str(error)
            return None

    def _damped(self, current: Iterate[Extra], trial: Iterate[Extra] | None) -> Iterate[Extra]:
        """From the `trial` of the whole step, halve it until it passes."""
        share = 1.0
        while not (trial and trial.size <= (1 - share / 4 if share > _BLIND else 1 + _BLIND) * current.size):
            share /= 2
            if share < _SHORTEST_STEP:
                raise Diverged(current.u, self._cause)
            trial = self._tried(current.u + share * current.correction)
        return trial
