"""The points from which a formula measures a distance. It may be infinite there, or have the tip of a cone."""

import numpy as np

from femcli.arrays import Array
from femcli.formulas.coefficient import Formula
from femcli.formulas.expression import Expression
from femcli.formulas.sites import Sites

_MOST_DISTANCES = 12  # whose zeros are sought in one formula
_NEWTON_STEPS = 6  # the arguments of a distance are nearly always linear, and need two
_DIFFERENCE_STEP = 1e-6  # of the model's size, for slopes
_CONVERGED = 1e-6  # of that step, for Newton's last change

Pair = tuple[Expression, ...]


def poles_of(formula: Formula, vertices: Array) -> list[Array]:
    """The points (2,) at which hypot(a, b) or a^2 + b^2 is 0, each sought from the nearest of `vertices` (2, n)."""
    step = _DIFFERENCE_STEP * np.ptp(vertices, axis=1).max()
    poles = []
    for pair in _distances(formula.expression)[:_MOST_DISTANCES]:
        distances = np.nan_to_num(np.hypot(*_values(pair, vertices)), nan=np.inf)
        pole = _common_zero(pair, vertices[:, distances.argmin()], step)
        if pole is not None:
            poles.append(pole)
    return poles


def _distances(expression: Expression) -> list[Pair]:
    """The pairs (a, b)."""
    pairs = [part.arguments for part in expression.parts() if part.operator == "hypot"]
    for part in expression.parts():
        if part.operator == "+" and all(_is_square(term) for term in part.arguments):
            pairs.append(tuple(term.arguments[0] for term in part.arguments))
    return pairs


def _is_square(term: Expression) -> bool:
    return term.operator == "^" and term.arguments[1].number == 2


def _values(pair: Pair, x: Array) -> Array:
    """(2, n) at points (2, n)."""
    return np.array([np.broadcast_to(Formula(part).unchecked(Sites(x)), x.shape[1:]) for part in pair])


def _common_zero(pair: Pair, x: Array, step: float) -> Array | None:
    """By Newton's method from x (2,)."""
    offsets = step * np.array([[0, 1, 0], [0, 0, 1]])
    for _ in range(_NEWTON_STEPS):
        around = _values(pair, x[:, None] + offsets)
        if not np.isfinite(around).all():
            return None
        slopes = (around[:, 1:] - around[:, :1]) / step
        if np.linalg.matrix_rank(slopes) < 2:
            return None
        change = np.linalg.solve(slopes, around[:, 0])
        x = x - change
    return x if abs(change).max() < _CONVERGED * step else None
