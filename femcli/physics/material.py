"""A material's constants as they were given. Each law picks out and checks those that it knows."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from femcli.arrays import Array
from femcli.errors import InputError, Place, point_text
from femcli.formulas.coefficient import Formula
from femcli.formulas.sites import Sites

ROUNDED_ZERO = 1e-9  # of its largest value: a property that tapers to 0 may round to this much below


@dataclass(frozen=True, eq=False)
class Material:
    constants: Mapping[str, Any]  # by the case's own keys: formulas, numbers, and tuples of either
    places: Mapping[str, Place]  # of those keys
    place: Place

    def __contains__(self, name: str) -> bool:
        return name in self.constants

    def formula(self, name: str) -> Formula | None:
        """None if the key is not given, or holds a matrix."""
        value = self.constants.get(name)
        return value if isinstance(value, Formula) else None

    def number(self, name: str) -> float:
        """0 if the key is not given."""
        return float(self.constants.get(name, 0))

    def entries(self, name: str) -> tuple[Any, ...]:
        """Of a list, or the rows of a matrix. Empty if the key is not given."""
        return tuple(self.constants.get(name, ()))


def positive(formula: Formula, name: str, sites: Sites, strict: bool = True) -> Array:
    """The formula's values, which must be positive. Unless `strict` they may be 0, as where a taper ends at a node."""
    values = formula(sites)
    is_sound = values.min() > 0 if strict else values.min() >= -ROUNDED_ZERO * abs(values).max()
    if not is_sound:
        raise InputError(
            f"{name} must be positive, but is {values.min():g}{where_lowest(values, sites)}", formula.place
        )
    return values


def where_lowest(values: Array, sites: Sites) -> str:
    """Words for the site of the lowest value, if the values vary."""
    if values.size == 1:
        return ""
    return f" at {point_text(sites.x.reshape(len(sites.x), -1)[:, values.argmin()])}"
