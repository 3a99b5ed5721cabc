"""Interval arithmetic: bounds on an expression, from bounds on its variables. So errors pass through any formula."""

from collections.abc import Callable, Mapping
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from femcli.formulas.expression import COMPARISONS, FUNCTIONS, Expression


class Interval(NamedTuple):
    low: float
    high: float

    @classmethod
    def round(cls, value: float, error: float) -> "Interval":
        return cls(value - error, value + error)

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high

    def distance_from(self, value: float) -> float:
        """Of its further end."""
        return max(self.high - value, value - self.low, 0.0)


ANYTHING = Interval(-np.inf, np.inf)
_FALSE, _TRUE, _EITHER = Interval(0, 0), Interval(1, 1), Interval(0, 1)

# Functions that only rise or only fall, with the arguments for which they have a value.
_MONOTONE = {
    **dict.fromkeys(["sinh", "tanh", "exp", "atan"], ANYTHING),
    **dict.fromkeys(["sqrt", "log"], Interval(0, np.inf)),
    **dict.fromkeys(["asin", "acos"], Interval(-1, 1)),
}
_OF_THE_SIZE = ("abs", "cosh", "hypot")  # they rise with the sizes of their arguments
_ARITHMETIC: dict[str, Callable[..., Any]] = {"+": np.add, "-": np.subtract, "*": np.multiply, "negate": np.negative}


def bounds_of(expression: Expression, variables: Mapping[str, Interval]) -> Interval:
    """The expression does not depend on position."""

    @cache
    def bounds(part: Expression) -> Interval:
        if part.is_number:
            return Interval(part.number, part.number)
        if part.name:
            return variables[part.name]
        if part.table:
            ends = bounds(part.arguments[0])
            values = part.table(np.clip([*ends, *part.table.arguments], *ends))
            return Interval(float(values.min()), float(values.max()))
        return _applied(part.operator, *map(bounds, part.arguments))

    with np.errstate(all="ignore"):
        return bounds(expression)


def _applied(operator: str, *arguments: Interval) -> Interval:
    first = arguments[0]
    if operator in _ARITHMETIC:
        return _at_the_ends(_ARITHMETIC[operator], *arguments)
    if operator == "/":
        return ANYTHING if arguments[1].holds(0) else _at_the_ends(np.divide, *arguments)
    if operator == "^":
        return _power(*arguments)
    if operator in COMPARISONS:
        return _compared(operator, _applied("-", *arguments))
    if operator == "not":
        return _applied("-", _TRUE, _truth(first))
    if operator in ("and", "or"):
        return _applied("min" if operator == "and" else "max", *map(_truth, arguments))
    if operator == "where":
        truth = _truth(first)
        possible = [arguments[1 if outcome else 2] for outcome in truth]
        return Interval(min(branch.low for branch in possible), max(branch.high for branch in possible))
    return _function(operator, *arguments)


def _function(name: str, *arguments: Interval) -> Interval:
    function = FUNCTIONS[name].evaluate
    first = arguments[0]
    if name in _MONOTONE:
        return _at_the_ends(function, Interval(*np.clip(first, *_MONOTONE[name])))
    if name in _OF_THE_SIZE:
        return _at_the_ends(function, *map(_size, arguments))
    if name in ("min", "max"):
        return Interval(*(function(*ends) for ends in zip(*arguments, strict=True)))
    if name == "atan2":
        crosses_the_cut = first.holds(0) and arguments[1].low <= 0
        return Interval(-np.pi, np.pi) if crosses_the_cut else _at_the_ends(function, *arguments)

    # sin and cos turn, and tan has a pole, every half turn.
    if not first.high - first.low < np.pi:
        return ANYTHING if name == "tan" else Interval(-1, 1)
    offset = 0 if name == "cos" else np.pi / 2
    turning = offset + np.pi * np.ceil((first.low - offset) / np.pi)
    if not first.holds(turning):
        return _at_the_ends(function, first)
    values = function(np.array([*first, turning]))
    return ANYTHING if name == "tan" else Interval(values.min(), values.max())


def _at_the_ends(function: Callable[..., Any], *arguments: Interval) -> Interval:
    """For a function that is monotone in each argument."""
    values = np.array([function(*np.array(ends, float)) for ends in product(*arguments)])
    return ANYTHING if np.isnan(values).any() else Interval(float(values.min()), float(values.max()))


def _size(interval: Interval) -> Interval:
    sizes = abs(interval.low), abs(interval.high)
    return Interval(0 if interval.holds(0) else min(sizes), max(sizes))


def _power(base: Interval, exponent: Interval) -> Interval:
    if exponent.low < 0 and base.holds(0):
        return ANYTHING
    if exponent.low != exponent.high or exponent.low % 1:
        return _at_the_ends(np.power, Interval(max(base.low, 0), base.high), exponent)
    return _at_the_ends(np.power, base if exponent.low % 2 else _size(base), exponent)


def _truth(interval: Interval) -> Interval:
    if interval == _FALSE:
        return _FALSE
    return _EITHER if interval.holds(0) else _TRUE


def _compared(operator: str, gap: Interval) -> Interval:
    gaps = [*gap, 0.0] if gap.holds(0) else gap
    outcomes = [float(COMPARISONS[operator](value, 0.0)) for value in gaps]
    return Interval(min(outcomes), max(outcomes))
