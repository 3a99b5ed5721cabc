"""What each `ibc` means: the kind of condition that an entry makes, and its values."""

from dataclasses import replace
from functools import reduce

import numpy as np

from femcli.case import keys
from femcli.case.keys import Boundary
from femcli.formulas.coefficient import ZERO, Formula
from femcli.formulas.expression import Expression, apply
from femcli.model.conditions import Axes, Condition, Location, Spring, Support, Traction, Values
from femcli.physics.base import Physics


def condition_of(entry: Boundary, key: str, physics: Physics) -> tuple[Condition, Values]:
    """As yet without a location."""
    count = physics.components
    is_turned = entry.frame == "nt" or entry.ibc in (keys.ROLLER, keys.PRESSURE)
    axes = Axes(count, is_turned, np.array(entry.normal) if entry.normal else None)
    common = key, _word(entry.ibc, physics), entry.place, Location(), axes

    def support(values: Values) -> tuple[Condition, Values]:
        return Support(*common, holds=tuple(value is not None for value in values)), values

    match entry.ibc:
        case keys.FIXED:
            return support((ZERO,) * count)
        case keys.PRESCRIBED:
            return support(_values(entry, count))
        case keys.ROLLER:
            return support((_values(entry, 1)[0] or ZERO, None))
        case keys.FREE:
            return Traction(*common), (ZERO,) * count
        case keys.FLUX:
            return Traction(*common), _values(entry, count)
        case keys.PRESSURE:
            pressure = _values(entry, 1)[0] or ZERO
            return Traction(*common), (replace(pressure, expression=apply("negate", pressure.expression)), None)
        case _:
            assert entry.h
            # A direction that either h or the value leaves out has no spring.
            pairs = list(zip(_for_each(entry.h, count), _values(entry, count), strict=True))
            stiffness = tuple(h if value else None for h, value in pairs)
            return Spring(*common, stiffness), tuple(value if h else None for h, value in pairs)


def _word(ibc: int, physics: Physics) -> str:
    if ibc == keys.FLUX:
        return "force" if physics.moves else "flux"
    if ibc == keys.ROBIN:
        return "spring" if physics.moves else "convection"
    return keys.IBC_WORDS[ibc - 1][0]


def effect_of_no_value(entry: Boundary, physics: Physics) -> str:
    """If that looks unfinished. A roller or a spring stands on ground that does not move, so it needs none."""
    if entry.value or entry.A0 or entry.A1 or entry.A2:
        return ""
    if entry.ibc == keys.ROBIN and not physics.moves:
        return f"the ambient {'value' if physics.unknown == 'u' else physics.unknown} is 0"
    if entry.ibc in (keys.FLUX, keys.PRESSURE):
        return "it loads nothing"
    if entry.ibc == keys.PRESCRIBED:
        return f"it holds {physics.noun} at 0"
    return ""


def _for_each(values: Values, count: int) -> Values:
    """One value stands for every component."""
    return values * count if len(values) == 1 else values


def _values(entry: Boundary, count: int) -> Values:
    """`value`, or A0 + A1 x + A2 y, for each component."""
    if entry.value:
        return _for_each(entry.value, count)
    given = {axis: _for_each(a, count) for axis, a in (("", entry.A0), ("x", entry.A1), ("y", entry.A2)) if a}
    return tuple(_linear({axis: a[m] for axis, a in given.items()}, entry) for m in range(count))


def _linear(coefficients: dict[str, Formula | None], entry: Boundary) -> Formula | None:
    """The sum of each coefficient times its coordinate. A null among them leaves the direction alone."""
    terms, texts = [], []
    for axis, coefficient in coefficients.items():
        if coefficient is None:
            return None
        texts.append(f"{coefficient.text} {axis}".strip())
        if not coefficient.is_zero:
            terms.append(apply("*", coefficient.expression, Expression(axis)) if axis else coefficient.expression)
    total = reduce(lambda a, b: apply("+", a, b), terms) if terms else ZERO.expression
    return Formula(total, " + ".join(texts), entry.place)
