"""Formulas of the time and the temperature.

Each of the two is a leaf of the expression that holds a field, so such a formula has a value anywhere like any other.
A solver gives it other values through `Sites.state`. Binding it to a solved field makes a nonlinear problem the linear
one that has the same solution, and all that follows the solve needs to know no more.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cache, cached_property
from typing import Any, TypeVar

import numpy as np

from femcli.arrays import Array
from femcli.formulas.coefficient import Formula
from femcli.formulas.expression import Expression, Field, apply
from femcli.formulas.sites import Sites

Held = TypeVar("Held")
Binding = Mapping[str, Field | Expression]  # for each name, the field that it holds, or what stands in its place


@dataclass(frozen=True)
class Uniform:
    """A field with one value."""

    value: float

    def __call__(self, sites: Sites) -> Array:
        return np.asarray(self.value)


@dataclass(frozen=True, eq=False)
class Nearest:
    """A field with the value of the nearest of some points. It belongs to no mesh."""

    points: Array  # (n, i)
    values: Array  # (n,)

    def __call__(self, sites: Sites) -> Array:
        return np.asarray(self.values[self._tree.query(np.moveaxis(sites.x, 0, -1))[1]])

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree  # few runs need it

        return KDTree(self.points)


def state(name: str) -> Expression:
    """The leaf for the time or the temperature. It is 0 until it is bound."""
    return Expression("state", state=name, field=Uniform(0.0), has_state=True)


def bound(formula: Formula, binding: Binding) -> Formula:
    """The same object, if it uses none of those names."""
    if not formula.states & binding.keys():
        return formula

    @cache
    def rebuilt(part: Expression) -> Expression:
        if part.state in binding:
            new = binding[part.state]
            return new if isinstance(new, Expression) else replace(part, field=new)
        arguments = tuple(map(rebuilt, part.arguments))
        if all(new is old for new, old in zip(arguments, part.arguments, strict=True)):
            return part
        return apply(part.operator, *arguments, table=part.table)

    return replace(formula, expression=rebuilt(formula.expression))


def all_bound(holder: Held, binding: Binding) -> Held:
    """`bound`, for every formula within tuples, mappings and dataclasses. What has none stays the same object."""
    new: Any = holder
    if isinstance(holder, Formula):
        new = bound(holder, binding)
    elif changed := {key: rebound for key, item in _items(holder) if (rebound := all_bound(item, binding)) is not item}:
        if isinstance(holder, tuple):
            new = tuple(changed.get(k, item) for k, item in enumerate(holder))
        elif isinstance(holder, Mapping):
            new = {**holder, **changed}
        else:
            new = replace(new, **changed)
    return new  # type: ignore[no-any-return]


def formulas_in(holder: object, key: object = "") -> Iterator[tuple[str, Formula]]:
    """Every formula within tuples, mappings and dataclasses, with the name of the field that holds it."""
    if isinstance(holder, Formula):
        yield str(key), holder
        return
    for own_key, item in _items(holder):
        yield from formulas_in(item, own_key if is_dataclass(holder) else key)


def _items(holder: object) -> list[tuple[Any, Any]]:
    if type(holder) is tuple:
        return list(enumerate(holder))
    if isinstance(holder, Mapping):
        return list(holder.items())
    if is_dataclass(holder):
        return [(field.name, getattr(holder, field.name)) for field in fields(holder)]
    return []


def table_warnings(formula: Formula, name: str, sites: Sites, slack: float = 0.0) -> list[str]:
    """For the tables that it reads by the time or the temperature, beyond their ends by more than `slack`."""
    return [
        warning
        for part in formula.expression.parts()
        if part.table and (argument := Formula(part.arguments[0])).states == {name}
        for warning in part.table.warnings_for(argument.unchecked(sites).ravel(), slack)
    ]
