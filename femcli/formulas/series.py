"""A formula as a series Σ c sᵖ in the distance s along a path, where the powers p need not be whole.

The series gives a formula's limit and slope at a point without finite differences, and tells exactly whether it is
smooth there: `x + sqrt(x)^3` along the x axis is s + s^1.5. Each coefficient carries a bound on its round-off, and
one that is no larger than its bound is 0. So sin(pi*x) vanishes at x = 1, as its author meant.
"""

import cmath
import math
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from femcli.formulas.coefficient import Formula
from femcli.formulas.expression import COMPARISONS, Expression
from femcli.formulas.sites import Sites
from femcli.formulas.tables import Table

ROUNDING = 1e-15  # relative, of one operation, with some to spare
_MOST_TERMS = 6
_SPAN = 4.0  # the powers that are kept beyond the first: enough for a slope after two terms have cancelled
_WHOLE = 1e-7  # powers this near are one
_POWER_DIGITS = 9  # to which other powers are rounded, so that equal ones add
_LOG_POWER = 1e-5  # log s is taken for −s to minus this power: infinite, but less so than any root


class NoSeries(ArithmeticError):
    """The formula has none at this point, as sin(1/x) at 0."""


class Term(NamedTuple):
    power: float
    coefficient: float
    noise: float  # a bound on the round-off in the coefficient

    @property
    def is_smooth(self) -> bool:
        return self.power >= 0 and self.power == round(self.power)


@dataclass(frozen=True)
class Series:
    terms: tuple[Term, ...]  # by rising power
    known: float = math.inf  # terms of this power and above are missing

    @classmethod
    def of(cls, terms: Iterable[tuple[float, float, float]], known: float = math.inf) -> "Series":
        """The sum of terms (power, coefficient, noise)."""
        sums: dict[float, list[float]] = {}
        for power, coefficient, noise in terms:
            power = round(power) if abs(power - round(power)) < _WHOLE else round(power, _POWER_DIGITS)
            if power < known - _WHOLE:
                total = sums.setdefault(power, [0.0, 0.0])
                total[0] += coefficient
                total[1] += noise + ROUNDING * abs(coefficient)
        if not all(math.isfinite(noise) for _, noise in sums.values()):
            raise NoSeries
        found = [Term(power, value, noise) for power, (value, noise) in sorted(sums.items()) if abs(value) > noise]
        kept = [term for term in found[:_MOST_TERMS] if term.power < found[0].power + _SPAN]
        return cls(tuple(kept), found[len(kept)].power if len(kept) < len(found) else known)

    @classmethod
    def constant(cls, value: float) -> "Series":
        return cls.of([(0, value, 0)])

    @property
    def lowest(self) -> float:
        """The power of the first term."""
        return self.terms[0].power if self.terms else self.known

    @property
    def sign(self) -> float:
        """Just beyond the start of the path."""
        return math.copysign(1, self.terms[0].coefficient) if self.terms else 0.0

    def term(self, power: float) -> Term:
        return next((term for term in self.terms if term.power == power), Term(power, 0.0, 0.0))

    def __add__(self, other: "Series") -> "Series":
        return Series.of([*self.terms, *other.terms], min(self.known, other.known))

    def __neg__(self) -> "Series":
        return Series(tuple(Term(power, -value, noise) for power, value, noise in self.terms), self.known)

    def __sub__(self, other: "Series") -> "Series":
        return self + -other

    def __mul__(self, other: "Series") -> "Series":
        known = min(self.known + other.lowest, other.known + self.lowest)
        products = [
            (p + q, a * b, abs(a) * b_noise + abs(b) * a_noise)
            for p, a, a_noise in self.terms
            for q, b, b_noise in other.terms
        ]
        return Series.of(products, known)

    def __truediv__(self, other: "Series") -> "Series":
        return self * _to_the_power(other, -1)

    def scaled(self, factor: float) -> "Series":
        return self * Series.constant(factor)


_ONE = Series.constant(1)


class Path:
    """A curve from a point, given by the series of x and y. It remembers what formulas share through parameters."""

    def __init__(self, coordinates: Sequence[Series], reach: float = 0.0) -> None:
        """A test that changes within `reach` of the point is taken to do so at it."""
        self.coordinates = coordinates
        self.reach = reach
        self._known: dict[Expression, Series] = {}

    def along(self, formula: Formula) -> Series:
        """Raises `NoSeries`."""
        try:
            return self._expand(formula.expression)
        except (OverflowError, ZeroDivisionError):
            raise NoSeries from None

    def _expand(self, part: Expression) -> Series:
        if part in self._known:
            return self._known[part]
        if part.operator == "number":
            series = Series.constant(part.number)
        elif part.operator in ("x", "y"):
            series = self.coordinates["xy".index(part.operator)]
        elif part.field:  # only its value at the point bears on what is singular there
            x = np.array([coordinate.term(0).coefficient for coordinate in self.coordinates])
            series = Series.constant(part.field(Sites(x[:, None])).item())
        elif part.operator == "where":  # the other branch may have no series
            series = self._expand(part.arguments[1 if self._expand(part.arguments[0]).terms else 2])
        elif part.operator in COMPARISONS:
            gap = self._expand(part.arguments[0]) - self._expand(part.arguments[1])
            series = _truth(COMPARISONS[part.operator](self._sign_beyond_reach(gap), 0))
        elif part.table:
            series = self._of_table(part.table, self._expand(part.arguments[0]))
        else:
            series = _OPERATORS[part.operator](*map(self._expand, part.arguments))
        self._known[part] = series
        return series

    def _of_table(self, table: Table, argument: Series) -> Series:
        """It follows the line between the two rows that the path begins between."""
        if argument.lowest < 0:
            return Series.constant(float(table.values[-1 if argument.sign > 0 else 0]))
        nearest = int(abs(table.arguments - argument.term(0).coefficient).argmin())
        beyond = argument - Series.constant(float(table.arguments[nearest]))
        slope = table.slope_after(nearest + (self._sign_beyond_reach(beyond) > 0))
        return Series.constant(float(table.values[nearest])) + beyond.scaled(slope)

    def _sign_beyond_reach(self, gap: Series) -> float:
        if [term.power for term in gap.terms[:2]] == [0, 1]:
            value, slope = (term.coefficient for term in gap.terms[:2])
            return math.copysign(1, value + self.reach * slope)
        return gap.sign


def _taylor(derivative: Callable[[int], float], small: Series, noise: float = 0.0) -> Series:
    """f(c + small) from the derivatives of f at c, for a series that tends to 0. `noise` is that of c."""
    count = min(math.ceil(_SPAN / small.lowest), _MOST_TERMS) if small.terms else 0
    known = min((count + 1) * small.lowest, small.known)
    terms = []
    power = _ONE  # smallⁿ
    for n in range(count + 1):
        factor = derivative(n) / math.factorial(n)
        doubt = abs(derivative(n + 1)) * noise / math.factorial(n)
        terms += [(p, c * factor, c_noise * abs(factor) + abs(c) * doubt) for p, c, c_noise in power.terms]
        known = min(known, power.known)
        power = power * small if n < count else power
    return Series.of(terms, known)


def _function(derivative: Callable[[int, float], float]) -> Callable[[Series], Series]:
    """A function that is smooth everywhere, from its n-th derivative at a number."""

    def apply(series: Series) -> Series:
        if series.lowest < 0 or series.known <= 0:
            raise NoSeries
        start = series.term(0)
        rest = Series(tuple(term for term in series.terms if term.power > 0), series.known)
        return _taylor(lambda n: derivative(n, start.coefficient), rest, start.noise)

    return apply


def _factored(series: Series) -> tuple[Term, Series]:
    """The first term, and e such that the series is that term times 1 + e."""
    if not series.terms:
        raise NoSeries
    first, *others = series.terms
    ratios = [(p - first.power, c / first.coefficient, noise / abs(first.coefficient)) for p, c, noise in others]
    return first, Series.of(ratios, series.known - first.power)


def _to_the_power(base: Series, exponent: float) -> Series:
    if not base.terms and exponent >= 0:  # what has cancelled so far is taken to be 0 all along
        return Series.constant(float(exponent == 0))
    first, rest = _factored(base)
    if first.coefficient < 0 and exponent != round(exponent):
        raise NoSeries
    size = first.coefficient**exponent
    leading = Series.of([(first.power * exponent, size, abs(size * exponent * first.noise / first.coefficient))])
    return leading * _taylor(lambda n: math.prod(exponent - k for k in range(n)), rest)


def _power(base: Series, exponent: Series) -> Series:
    if all(term.power == 0 for term in exponent.terms):
        return _to_the_power(base, exponent.term(0).coefficient)
    return _exp(exponent * _log(base))


def _sqrt(series: Series) -> Series:
    return _to_the_power(series, 0.5)


def _log(series: Series) -> Series:
    first, rest = _factored(series)
    if first.coefficient < 0:
        raise NoSeries
    leading = [(0, math.log(first.coefficient), first.noise / first.coefficient), (-_LOG_POWER, -first.power, 0)]
    return Series.of(leading) + _taylor(lambda n: (-1) ** (n - 1) * math.factorial(n - 1) if n else 0, rest)


def _exp(series: Series) -> Series:
    if series.lowest < 0 and series.sign < 0:
        return Series(())
    return _function(lambda n, c: math.exp(c))(series)


_sin = _function(lambda n, c: (1j**n * cmath.exp(1j * c)).imag)
_cos = _function(lambda n, c: (1j**n * cmath.exp(1j * c)).real)


def _tanh(series: Series) -> Series:
    decay = _exp(series.scaled(-2 * series.sign))
    return ((_ONE - decay) / (_ONE + decay)).scaled(series.sign)


def _atan2(y: Series, x: Series) -> Series:
    """The angle at the start, and then the small angle of the point (x, y) turned back by that."""
    lowest = min(x.lowest, y.lowest)
    if not x.terms and not y.terms:
        return Series(())
    across, along = y.term(lowest), x.term(lowest)
    angle = math.atan2(across.coefficient or math.copysign(0, y.sign), along.coefficient)
    radius = math.hypot(across.coefficient, along.coefficient)
    cosine, sine = along.coefficient / radius, across.coefficient / radius
    slope = (y.scaled(cosine) - x.scaled(sine)) / (x.scaled(cosine) + y.scaled(sine))
    small = Series(tuple(term for term in slope.terms if term.power > 0), slope.known)
    turn = _taylor(lambda n: (-1) ** (n // 2) * math.factorial(n - 1) if n % 2 else 0, small)
    return Series.of([(0, angle, (across.noise + along.noise) / radius)]) + turn


def _truth(holds: object) -> Series:
    return Series.constant(float(bool(holds)))


_OPERATORS: dict[str, Callable[..., Series]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "negate": operator.neg,
    "^": _power,
    "sqrt": _sqrt,
    "exp": _exp,
    "log": _log,
    "sin": _sin,
    "cos": _cos,
    "tan": lambda a: _sin(a) / _cos(a),
    "sinh": _function(lambda n, c: math.cosh(c) if n % 2 else math.sinh(c)),
    "cosh": _function(lambda n, c: math.sinh(c) if n % 2 else math.cosh(c)),
    "tanh": _tanh,
    "atan2": _atan2,
    "atan": lambda a: _atan2(a, _ONE),
    "asin": lambda a: _atan2(a, _sqrt(_ONE - a * a)),
    "acos": lambda a: _atan2(_sqrt(_ONE - a * a), a),
    "hypot": lambda a, b: _sqrt(a * a + b * b),
    "abs": lambda a: -a if a.sign < 0 else a,
    "min": lambda *all_: reduce(lambda a, b: a if (a - b).sign <= 0 else b, all_),
    "max": lambda *all_: reduce(lambda a, b: a if (a - b).sign >= 0 else b, all_),
    "and": lambda a, b: _truth(a.terms and b.terms),
    "or": lambda a, b: _truth(a.terms or b.terms),
    "not": lambda a: _truth(not a.terms),
}
