"""Arithmetic expressions of x and y, and their values on arrays of points."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from femcli.arrays import LAST_DIGIT, Array
from femcli.formulas.sites import Sites
from femcli.formulas.tables import Table
from femcli.formulas.units import Dimension

_MOST_ARGUMENTS = 100  # of min and max

TIME, TEMPERATURE = "time", "temperature"  # the state of a body, on which its data may depend
Field = Callable[[Sites], Array]


class Function(NamedTuple):
    evaluate: Callable[..., Any]
    fewest: int = 1  # arguments
    most: int = 1


def _where(test: Any, if_true: Any, if_false: Any) -> Any:
    return np.where(np.isnan(test), np.nan, np.where(test != 0, if_true, if_false))


FUNCTIONS = {
    "sin": Function(np.sin),
    "cos": Function(np.cos),
    "tan": Function(np.tan),
    "sinh": Function(np.sinh),
    "cosh": Function(np.cosh),
    "tanh": Function(np.tanh),
    "exp": Function(np.exp),
    "log": Function(np.log),
    "sqrt": Function(np.sqrt),
    "abs": Function(np.abs),
    "asin": Function(np.arcsin),
    "acos": Function(np.arccos),
    "atan": Function(np.arctan),
    "atan2": Function(np.arctan2, 2, 2),
    "hypot": Function(np.hypot, 2, 2),
    "min": Function(lambda *values: reduce(np.minimum, values), 2, _MOST_ARGUMENTS),
    "max": Function(lambda *values: reduce(np.maximum, values), 2, _MOST_ARGUMENTS),
    "where": Function(_where, 3, 3),
}

# Each takes the left side less the right, and the slack within which the two count as equal.
COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": lambda gap, slack: gap < -slack,
    "<=": lambda gap, slack: gap <= slack,
    ">": lambda gap, slack: gap > slack,
    ">=": lambda gap, slack: gap >= -slack,
    "==": lambda gap, slack: abs(gap) <= slack,
    "!=": lambda gap, slack: abs(gap) > slack,
}

# Truth is 1 or 0. The logical operators pass NaN on, unless their first argument has decided.
_OPERATORS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "negate": np.negative,
    "and": lambda a, b: np.where(a == 0, 0.0, np.sign(abs(a)) * np.sign(abs(b))),
    "or": lambda a, b: np.where(abs(a) > 0, 1.0, np.sign(abs(a) + abs(b))),
    "not": lambda a: 1 - np.sign(abs(a)),
    **{name: function.evaluate for name, function in FUNCTIONS.items()},
}


@dataclass(frozen=True, eq=False)
class Expression:
    """A `number`, the coordinate `x` or `y`, a `variable` such as u, a `state`, or an operator with its arguments.

    The operator `table` reads a table at its argument, and `zigzag` gives that table's function of the same name.
    """

    operator: str
    arguments: "tuple[Expression, ...]" = ()
    number: float = 0.0
    depth: int = 0  # operations, one within the other
    name: str = ""  # of a variable
    table: Table | None = None
    dimension: Dimension | None = None  # if the units that were written tell it
    is_angle: bool = False  # it was written with a unit of angle, and is in radians
    state: str = ""  # TIME or TEMPERATURE,
    field: Field | None = None  # and its values wherever the sites do not say them
    has_state: bool = False  # it is one, or some part of it is

    @property
    def is_number(self) -> bool:
        return self.operator == "number"

    def parts(self) -> Iterator["Expression"]:
        """Every distinct subexpression: parameters make the tree share branches."""
        seen = set()
        waiting = [self]
        while waiting:
            part = waiting.pop()
            if part not in seen:
                seen.add(part)
                waiting += part.arguments
                yield part


def number(value: float) -> Expression:
    return Expression("number", number=float(value))


def variable(name: str) -> Expression:
    return Expression("variable", name=name)


def apply(operator: str, *arguments: Expression, table: Table | None = None) -> Expression:
    """A new expression, worked out at once if it does not depend on position."""
    depth = 1 + max(argument.depth for argument in arguments)
    has_state = any(argument.has_state for argument in arguments)
    whole = Expression(operator, arguments, depth=depth, table=table, has_state=has_state)
    if all(argument.is_number for argument in arguments):
        with np.errstate(all="ignore"):
            return number(Evaluation(Sites(np.zeros(0))).value(whole))
    return whole


class Evaluation:
    """Values of expressions at one set of sites. Comparisons forgive a shift of the points by `tolerance`."""

    def __init__(
        self,
        sites: Sites,
        tolerance: float = 0.0,
        variables: Mapping[str, Any] | None = None,
        state_sites: Sites | None = None,
    ) -> None:
        """Points that have been moved a little keep the state of the `state_sites`."""
        self._x = sites.x
        self._state_sites = state_sites or sites
        self._variables = variables or {}
        self._tolerance = tolerance
        self._inner = None if sites.inner is None else Evaluation(Sites(sites.inner), tolerance, variables, sites)
        self._known: dict[Expression, Any] = {}
        self._memory = sites.memory

    def value(self, expression: Expression) -> Any:
        operator = expression.operator
        if expression.is_number:
            return np.float64(expression.number)
        if operator in ("x", "y"):
            return self._x["xy".index(operator)]
        if operator == "variable":
            return self._variables[expression.name]
        known = self._known if self._memory is None or expression.has_state else self._memory
        if expression not in known:
            known[expression] = self._worked_out(expression)
        return known[expression]

    def _worked_out(self, expression: Expression) -> Any:
        if expression.field:
            return self._state(expression.state, expression.field)
        if expression.operator in COMPARISONS:
            return (self._inner or self)._compare(expression)
        if table := expression.table:
            function = table if expression.operator == "table" else table.zigzag
            return function(self.value(expression.arguments[0]))
        return _OPERATORS[expression.operator](*map(self.value, expression.arguments))

    def _state(self, name: str, field: Field) -> Array:
        sites = self._state_sites
        values = sites.state[name] if sites.state and name in sites.state else field(sites)
        return np.asarray(values + np.zeros(sites.x.shape[1:]))

    def row(self, reading: Expression) -> Any:
        """How many rows of its table lie before the argument, or within the tolerance of it."""
        assert reading.table
        argument = self.value(reading.arguments[0])
        slack = sum(_finite_or_zero(abs(moved.value(reading.arguments[0]) - argument)) for moved in self._shifted)
        return reading.table.rows_before(argument + slack)

    def _compare(self, comparison: Expression) -> Any:
        left, right = comparison.arguments
        a, b = self.value(left), self.value(right)
        gap = a - b
        slack = LAST_DIGIT * np.minimum(abs(a), abs(b))
        for moved, other_axis in zip(self._shifted, "yx", strict=False):
            if not {left.operator, right.operator} <= {"number", other_axis}:  # as in y == 1, which no x changes
                slack = slack + _finite_or_zero(abs(moved.value(left) - moved.value(right) - gap))
        return np.where(np.isnan(gap), np.nan, COMPARISONS[comparison.operator](gap, _finite_or_zero(slack)))

    @cached_property
    def _shifted(self) -> list["Evaluation"]:
        """At the points moved by the tolerance, along each axis in turn."""
        shifted = []
        for axis in range(len(self._x) if self._tolerance else 0):
            x = self._x.astype(float)
            x[axis] += self._tolerance
            shifted.append(Evaluation(Sites(x), state_sites=self._state_sites))
        return shifted


def _finite_or_zero(sizes: Array) -> Array:
    is_finite = sizes < np.inf
    return sizes if np.count_nonzero(is_finite) == np.size(sizes) else np.where(is_finite, sizes, 0)
