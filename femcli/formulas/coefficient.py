"""A coefficient is a constant, a formula or a solved field. The kernels take any of them, and cannot tell which."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from femcli.arrays import Array
from femcli.errors import InputError, Place, point_text, shorten
from femcli.formulas.expression import COMPARISONS, TEMPERATURE, Evaluation, Expression, apply, number
from femcli.formulas.sites import Sites
from femcli.formulas.switches import switches_of


class Coefficient(ABC):
    """One number at each point of the body."""

    @abstractmethod
    def __call__(self, sites: Sites) -> Array:
        """Values at the sites (...). A constant has length 1 on every axis."""

    @property
    @abstractmethod
    def varies(self) -> bool:
        """From point to point."""

    @property
    def formulas(self) -> "list[Formula]":
        """The varying formulas behind it. They tell where it may jump, kink or be infinite."""
        return []


@dataclass(frozen=True, eq=False)
class Formula(Coefficient):
    """An expression as the case wrote it. A constant is one that has been worked out to a number."""

    expression: Expression
    text: str = ""
    place: Place | None = None

    @classmethod
    def constant(cls, value: float) -> "Formula":
        return cls(number(value), f"{value:g}")

    @property
    def varies(self) -> bool:
        return not self.expression.is_number

    @property
    def formulas(self) -> "list[Formula]":
        return [self] if self.varies else []

    def times(self, factor: "Formula | float") -> "Formula":
        """It keeps its own text and place, by which the user knows it."""
        other = factor.expression if isinstance(factor, Formula) else number(factor)
        if self.is_zero or (other.is_number and other.number == 1):
            return self
        if other.is_number and other.number == 0:
            return ZERO
        return Formula(apply("*", other, self.expression), self.text, self.place)

    def plus(self, other: "Formula") -> "Formula":
        if self.is_zero or other.is_zero:
            return other if self.is_zero else self
        return Formula(apply("+", self.expression, other.expression), f"{self.text} + {other.text}", self.place)

    @property
    def is_zero(self) -> bool:
        return not self.varies and self.expression.number == 0

    @cached_property
    def uses_y(self) -> bool:
        return any(part.operator == "y" for part in self.expression.parts())

    @cached_property
    def variables(self) -> list[str]:
        """The fields or answers that it uses. A coefficient has none."""
        return sorted({part.name for part in self.expression.parts() if part.name})

    @cached_property
    def uses_position(self) -> bool:
        return any(part.operator in ("x", "y") for part in self.expression.parts())

    @cached_property
    def states(self) -> set[str]:
        """Which of the time and the temperature it uses."""
        return {part.state for part in self.expression.parts() if part.state} if self.expression.has_state else set()

    def _in_space(self, parts: Iterable[Expression]) -> list[Expression]:
        """Those whose changes lie at places that are known before the solve."""
        if not self.states:
            return list(parts)
        formulas = map(Formula, parts)
        return [one.expression for one in formulas if one.uses_position and TEMPERATURE not in one.states]

    @cached_property
    def comparisons(self) -> list[Expression]:
        return self._in_space(part for part in self.expression.parts() if part.operator in COMPARISONS)

    @property
    def jumps(self) -> bool:
        return bool(self.comparisons)

    @cached_property
    def readings(self) -> list[Expression]:
        """Its parts that read a table, other than by the state alone."""
        return self._in_space(part for part in self.expression.parts() if part.table)

    @property
    def has_branches(self) -> bool:
        """A table's rows part branches as a comparison does, though its value does not jump there."""
        return bool(self.comparisons or self.readings)

    def table_warnings(self, sites: Sites, variables: Mapping[str, Any] | None = None) -> list[str]:
        """For the tables that it reads beyond their ends."""
        return [
            warning
            for part in self.readings
            if part.table
            for warning in part.table.warnings_for(Formula(part.arguments[0]).unchecked(sites, 0.0, variables).ravel())
        ]

    @cached_property
    def switches(self) -> list[Expression]:
        """The expressions at whose zeros the formula may jump, kink or be infinite. Elsewhere it is smooth."""
        return self._in_space(switches_of(self.expression))

    @cached_property
    def switches_of_temperature(self) -> list[Expression]:
        """The others, whose places only the solution tells."""
        return [one for one in switches_of(self.expression) if TEMPERATURE in Formula(one).states]

    def __call__(self, sites: Sites, tolerance: float = 0.0) -> Array:
        """Comparisons forgive a shift of the points by `tolerance`."""
        if not self.varies:
            return np.full((1,) * (sites.x.ndim - 1), self.expression.number)
        if self.uses_y and len(sites.x) == 1:
            raise InputError(f"'{shorten(self.text)}' uses y, but this model has only x", self.place)
        values = self.unchecked(sites, tolerance)
        if not np.isfinite(values).all():
            where = sites.x.reshape(len(sites.x), -1)[:, np.argmin(np.isfinite(values))]
            raise InputError(f"'{shorten(self.text)}' is not finite at {point_text(where)}", self.place)
        return values

    def unchecked(self, sites: Sites, tolerance: float = 0.0, variables: Mapping[str, Any] | None = None) -> Array:
        """Values that may be infinite or not a number."""
        with np.errstate(all="ignore"):
            return np.asarray(Evaluation(sites, tolerance, variables).value(self.expression), float)


ZERO = Formula.constant(0)
ONE = Formula.constant(1)
COORDINATES = tuple(Formula(Expression(axis), axis) for axis in "xy")


def formulas_of(coefficients: Iterable[Coefficient | None]) -> list[Formula]:
    """The varying formulas behind those of the coefficients that are given."""
    return [formula for coefficient in coefficients if coefficient for formula in coefficient.formulas]
