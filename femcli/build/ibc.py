"""What each `ibc` means: the kind of condition that an entry makes, and its values."""

from functools import reduce

import numpy as np

from femcli.case import keys
from femcli.case.keys import Boundary
from femcli.errors import InputError
from femcli.formulas.coefficient import ZERO, Formula
from femcli.formulas.expression import Expression, apply
from femcli.model.conditions import Axes, Condition, Joint, Location, Rigid, Seam, Spring, Support, Traction, Values
from femcli.physics.base import Physics


def unplaced_condition(entry: Boundary, key: str, physics: Physics) -> Condition:
    """As yet without a location. That of a tie has only what all conditions have."""
    count = physics.components
    is_turned = entry.frame == "nt" or entry.ibc in (keys.ROLLER, keys.PRESSURE)
    is_turned = is_turned or (entry.ibc == keys.INTERFACE and physics.moves)
    axes = Axes(count, is_turned, np.array(entry.normal) if entry.normal else None)
    common = key, _word(entry.ibc, physics), entry.place, Location(), axes
    is_given = tuple(value is not None for value in given_values(entry, physics))
    if entry.ibc in (keys.FIXED, keys.PRESCRIBED, keys.ROLLER):
        return Support(*common, holds=is_given)
    if entry.ibc in (keys.ROBIN, keys.RADIATION):  # a direction that either h or the value leaves out has no spring
        assert entry.h
        return Spring(
            *common, tuple(h if own else None for h, own in zip(_for_each(entry.h, count), is_given, strict=True))
        )
    return Traction(*common) if entry.ibc in (keys.FREE, *keys.LOADING) else Condition(*common)


def given_values(entry: Boundary, physics: Physics) -> Values:
    """Along the axes of its condition; for a rigid edge, along its motions."""
    count = physics.components
    match entry.ibc:
        case keys.FIXED | keys.FREE:
            return (ZERO,) * count
        case keys.ROLLER:
            return _values(entry, 1)[0] or ZERO, None
        case keys.PRESSURE:
            return (_values(entry, 1)[0] or ZERO).times(-1), None
        case keys.INTERFACE if physics.moves:  # the two hands must move apart by their overlap
            return ((entry.overlap or ZERO).times(-1), ZERO)[:count]
        case keys.RIGID:
            return _of_rigid_edge(entry, physics)
        case keys.FLUX if entry.total_in_time:
            return (entry.total_in_time,)
        case keys.FLUX if entry.total:
            return _for_each(tuple(map(Formula.constant, entry.total)), count)
    return _values(entry, count)


def _of_rigid_edge(entry: Boundary, physics: Physics) -> Values:
    values = _for_each(entry.value or (None,), physics.components)
    for value in (value for value in values if value and value.varies):
        raise InputError("a rigid edge moves as one, so its value cannot depend on x or y", value.place)
    if physics.has_moments:
        return *values, None if entry.turn is None else Formula.constant(entry.turn)
    if physics.has_hoop and values[0] and not values[0].is_zero:
        raise InputError("in axisymmetry a rigid edge moves only along y", values[0].place, "Write 0 or null for x.")
    return values[-1:]


def values_on(condition: Condition, given: Values) -> Values:
    """Those of an entry's `given_values` that belong to one of its conditions."""
    if isinstance(condition, Spring):
        sign = condition.sign if isinstance(condition, Joint) else 1
        return tuple(
            (value or ZERO).times(sign) if h else None for h, value in zip(condition.stiffness, given, strict=True)
        )
    if isinstance(condition, Support | Seam | Rigid):
        return tuple((value or ZERO) if holds else None for holds, value in zip(condition.holds, given, strict=True))
    return given


def _word(ibc: int, physics: Physics) -> str:
    if ibc == keys.FLUX:
        return "force" if physics.moves else "flux"
    if ibc == keys.ROBIN:
        return "spring" if physics.moves else "convection"
    return keys.IBC_WORDS[ibc - 1][0]


def effect_of_no_value(entry: Boundary, physics: Physics) -> str:
    """If that looks unfinished. A roller or a spring stands on ground that does not move, so it needs none."""
    if entry.value or entry.A0 or entry.A1 or entry.A2 or entry.is_a_total:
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
