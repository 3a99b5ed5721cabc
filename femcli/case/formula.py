"""Arithmetic expressions of x and y, and their values on arrays of points."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from femcli.arrays import Array
from femcli.errors import InputError, Place, point_text, shorten

# name: (function, fewest arguments, most arguments)
FUNCTIONS: dict[str, tuple[Callable[..., Any], int, int]] = {
    **{name: (getattr(np, name), 1, 1) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{name: (getattr(np, name), 1, 1) for name in ("exp", "log", "sqrt", "abs")},
    **{f"a{name}": (getattr(np, f"arc{name}"), 1, 1) for name in ("sin", "cos", "tan")},
    "atan2": (np.arctan2, 2, 2),
    "hypot": (np.hypot, 2, 2),
    "min": (lambda *values: reduce(np.minimum, values), 2, 100),
    "max": (lambda *values: reduce(np.maximum, values), 2, 100),
    "where": (lambda test, a, b: np.where(np.isnan(test), np.nan, np.where(test != 0, a, b)), 3, 3),
}
COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": lambda gap, slack: gap < -slack,
    "<=": lambda gap, slack: gap <= slack,
    ">": lambda gap, slack: gap > slack,
    ">=": lambda gap, slack: gap >= -slack,
    "==": lambda gap, slack: abs(gap) <= slack,
    "!=": lambda gap, slack: abs(gap) > slack,
}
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
    **{name: function for name, (function, _, _) in FUNCTIONS.items()},
}


_MOST_COMPARED = 12  # arguments of min or max, and distances, whose zeros are sought in one formula
_NEWTON_STEPS = 6  # the arguments of a distance are nearly always linear, and need two
_MOST_WHOLE = 1000  # a whole power below this is known to be smooth


class Sites(NamedTuple):
    """Points `x` (i, ...). Where a formula jumps, it takes the branch that holds at the nearby points `inner`."""

    x: Array
    inner: Array | None = None


@dataclass(frozen=True, eq=False)
class Expression:
    """A `number`, the coordinate `x` or `y`, or an operator with its arguments."""

    operator: str
    arguments: "tuple[Expression, ...]" = ()
    number: float = 0.0
    depth: int = 0

    def parts(self) -> Iterator["Expression"]:
        """Every distinct subexpression: parameters make the tree share branches."""
        seen, waiting = set(), [self]
        while waiting:
            part = waiting.pop()
            if id(part) not in seen:
                seen.add(id(part))
                waiting += part.arguments
                yield part


def number(value: float) -> Expression:
    return Expression("number", number=float(value))


def apply(operator: str, *arguments: Expression) -> Expression:
    """A new expression, worked out at once if it does not depend on position."""
    whole = Expression(operator, arguments, depth=1 + max(argument.depth for argument in arguments))
    if all(argument.operator == "number" for argument in arguments):
        with np.errstate(all="ignore"):
            return number(_Evaluation(Sites(np.zeros(0))).value(whole))
    return whole


def _switches_of(part: Expression) -> list[Expression]:
    operator, arguments = part.operator, part.arguments
    if operator in (*COMPARISONS, "min", "max"):
        critical = [apply("-", a, b) for a, b in combinations(arguments[:_MOST_COMPARED], 2)]
    elif operator in ("abs", "sqrt", "log", "hypot", "atan2"):
        critical = list(arguments)
    elif operator in ("asin", "acos"):
        critical = [apply("-", apply("abs", arguments[0]), number(1))]
    elif operator == "/":
        critical = [arguments[1]]
    elif operator == "^" and not (arguments[1].operator == "number" and arguments[1].number in range(_MOST_WHOLE)):
        critical = [arguments[0]]
    else:
        return []
    # A square touches 0 without a change of sign, which its base shows.
    bases = [inner.arguments[0] for switch in critical for inner in switch.parts() if inner.operator == "^"]
    return critical + bases


def _finite_part(sizes: Any) -> Any:
    return np.where(sizes < np.inf, sizes, 0)


class _Evaluation:
    """Values of expressions at one set of sites. Comparisons forgive a shift of the points by `tolerance`."""

    def __init__(self, sites: Sites, tolerance: float = 0.0) -> None:
        self.x, self.tolerance = sites.x, tolerance
        self.inner = None if sites.inner is None else _Evaluation(Sites(sites.inner), tolerance)
        self.known: dict[int, Any] = {}

    @cached_property
    def shifted(self) -> list["_Evaluation"]:
        steps = np.eye(len(self.x)).reshape((len(self.x),) * 2 + (1,) * (self.x.ndim - 1))
        return [_Evaluation(Sites(self.x + self.tolerance * step)) for step in steps] if self.tolerance else []

    def value(self, expression: Expression) -> Any:
        operator = expression.operator
        if operator == "number":
            return np.float64(expression.number)
        if operator in ("x", "y"):
            return self.x["xy".index(operator)]
        if id(expression) not in self.known:
            if operator in COMPARISONS:
                self.known[id(expression)] = (self.inner or self).compare(expression)
            else:
                self.known[id(expression)] = _OPERATORS[operator](*map(self.value, expression.arguments))
        return self.known[id(expression)]

    def compare(self, expression: Expression) -> Any:
        left, right = expression.arguments
        a, b = self.value(left), self.value(right)
        gap = a - b
        slack = 4e-16 * np.minimum(abs(a), abs(b))
        for moved in self.shifted:
            slack = slack + _finite_part(abs(moved.value(left) - moved.value(right) - gap))
        return np.where(np.isnan(gap), np.nan, COMPARISONS[expression.operator](gap, _finite_part(slack)))


@dataclass(frozen=True, eq=False)
class Formula:
    """An expression as the case wrote it."""

    expression: Expression
    text: str = ""
    place: Place | None = None

    @classmethod
    def of(cls, value: float) -> "Formula":
        return cls(number(value), f"{value:g}")

    @property
    def varies(self) -> bool:
        return self.expression.operator != "number"

    @property
    def is_zero(self) -> bool:
        return not self.varies and self.expression.number == 0

    @cached_property
    def operators(self) -> set[str]:
        return {part.operator for part in self.expression.parts()}

    @property
    def jumps(self) -> bool:
        return bool(self.operators & COMPARISONS.keys())

    @cached_property
    def comparisons(self) -> list[Expression]:
        return [part for part in self.expression.parts() if part.operator in COMPARISONS]

    @cached_property
    def switches(self) -> list[Expression]:
        """The expressions at whose zeros the formula may jump, kink or be infinite. Elsewhere it is smooth."""
        found = {id(switch): switch for part in self.expression.parts() for switch in _switches_of(part)}
        return [switch for switch in found.values() if switch.operator != "number"]

    def __call__(self, sites: Sites, tolerance: float = 0.0) -> Array:
        """Values at the sites (...). A constant has length 1 on every axis."""
        if not self.varies:
            return np.full((1,) * (sites.x.ndim - 1), self.expression.number)
        if "y" in self.operators and len(sites.x) == 1:
            raise InputError(f"'{shorten(self.text)}' uses y, but this model has only x", self.place)
        values = self.unchecked(sites, tolerance)
        if not np.isfinite(values).all():
            where = sites.x.reshape(len(sites.x), -1)[:, np.argmin(np.isfinite(values))]
            raise InputError(f"'{shorten(self.text)}' is not finite at {point_text(where)}", self.place)
        return values

    def unchecked(self, sites: Sites, tolerance: float = 0.0) -> Array:
        """Values that may be infinite or not a number."""
        with np.errstate(all="ignore"):
            return np.asarray(_Evaluation(sites, tolerance).value(self.expression), float)

    def branches(self, x: Array, tolerance: float = 0.0) -> Array:
        """A number for each of the points (i, ...), which is the same where every comparison comes out the same."""
        label, evaluation = np.zeros(x.shape[1:], np.uint64), _Evaluation(Sites(x), tolerance)
        if len(x) == 2 or "y" not in self.operators:
            with np.errstate(all="ignore"):
                for part in self.comparisons:
                    label = label * np.uint64(3) + (evaluation.value(part) > 0)
        return label


def switch_values(formulas: Iterable[Formula], x: Array) -> Iterator[Array]:
    """The values of each of the formulas' `switches` at points (i, ...)."""
    evaluation = _Evaluation(Sites(x))
    for formula in formulas:
        for switch in formula.switches if len(x) == 2 or "y" not in formula.operators else ():
            with np.errstate(all="ignore"):
                values = evaluation.value(switch)
            yield values


def centres_of(formula: Formula, start: Array) -> list[Array]:
    """The points (2,) at which a distance in the formula is 0: that of hypot(a, b), or of a^2 + b^2.

    They are sought by Newton's method from the nearest of the points `start` (2, n).
    """
    pairs = [part.arguments for part in formula.expression.parts() if part.operator == "hypot"]
    for part in (part for part in formula.expression.parts() if part.operator == "+"):
        if all(term.operator == "^" and term.arguments[1].number == 2 for term in part.arguments):
            pairs.append(tuple(term.arguments[0] for term in part.arguments))
    step, centres = 1e-6 * np.ptp(start, axis=1).max(), []

    def values(pair: tuple[Expression, ...], x: Array) -> Array:
        return np.array([np.broadcast_to(Formula(side).unchecked(Sites(x)), x.shape[1:]) for side in pair])

    for pair in pairs[:_MOST_COMPARED]:
        x = start[:, np.nan_to_num(np.hypot(*values(pair, start)), nan=np.inf).argmin()]
        for _ in range(_NEWTON_STEPS):
            around = values(pair, x[:, None] + step * np.eye(2, 3, 1))
            slopes = (around[:, 1:] - around[:, :1]) / step if np.isfinite(around).all() else np.zeros((2, 2))
            if np.linalg.matrix_rank(slopes) < 2:
                break
            change = np.linalg.solve(slopes, around[:, 0])
            x = x - change
        else:
            centres += [x] if abs(change).max() < 1e-6 * step else []
    return centres


def sides_of_switches(formulas: Iterable[Formula], x: Array) -> Array:
    """A number for each of the points (i, ...), which is the same where each of the `switches` has the same sign."""
    label = np.zeros(x.shape[1:], np.uint64)
    for values in switch_values(formulas, x):
        label = label * np.uint64(3) + (values > 0)
    return label
