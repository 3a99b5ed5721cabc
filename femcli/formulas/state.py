"""Formulas of the time and the temperature.

Each of the two is a leaf of the expression that holds a field, so such a formula has a value anywhere like any other.
A solver gives it other values through `Sites.state`. Binding it to a solved field makes a nonlinear problem the linear
one that has the same solution, and all that follows the solve needs to know no more.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cache, cached_property
from typing import Any, TypeVar

import numpy as np

from femcli.arrays import Array
from femcli.errors import Place
from femcli.formulas.coefficient import Formula
from femcli.formulas.expression import Expression, Field, apply
from femcli.formulas.sites import Sites

_HOLDS_NONE = (type(None), str, int, float, Place)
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
    kind: type = type(holder)
    has_fields = bool(_field_names(kind))
    for own_key, item in _items(holder):
        yield from formulas_in(item, own_key if has_fields else key)


def _items(holder: Any) -> list[tuple[Any, Any]]:
    """Those that could hold a formula. Most fields of a case are empty."""
    pairs: Iterable[tuple[Any, Any]]
    kind: type = type(holder)
    if kind is tuple:
        pairs = enumerate(holder)
    elif names := _field_names(kind):
        pairs = ((name, getattr(holder, name)) for name in names)
    else:
        pairs = holder.items() if isinstance(holder, Mapping) else ()
    return [(key, item) for key, item in pairs if not isinstance(item, _HOLDS_NONE)]


@cache
def _field_names(kind: type) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind)) if is_dataclass(kind) else ()


def table_warnings(formula: Formula, name: str, sites: Sites, slack: float = 0.0) -> list[str]:
    """For the tables that it reads by the time or the temperature, beyond their ends by more than `slack`."""
    return [
        warning
        for part in formula.expression.parts()
        if part.table and (argument := Formula(part.arguments[0])).states == {name}
        for warning in part.table.warnings_for(argument.unchecked(sites).ravel(), slack)
    ]
