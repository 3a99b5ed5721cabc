"""The dimension of an operation, from those of its arguments.

A bare number may be in any unit of the case's system. So it fits any sum, and a product with it has no known dimension.
"""

from dataclasses import replace

from femcli.errors import InputError
from femcli.formulas.expression import COMPARISONS, Expression
from femcli.formulas.units import PURE, Dimension, Units

_OF_LIKE_ARGUMENTS = ("+", "-", "min", "max", "hypot", "abs", "negate")
_LOGICAL = ("and", "or", "not")
_INVERSE = ("asin", "acos", "atan")


def with_dimension(result: Expression, operator: str, arguments: tuple[Expression, ...], units: Units) -> Expression:
    """The `result` of the operator. Refuses arguments that do not fit it, or each other."""
    if all(argument.dimension is None and not argument.is_angle for argument in arguments):
        return result
    dimension, is_angle = _of(operator, arguments, units)
    return replace(result, dimension=dimension, is_angle=is_angle)


def _of(operator: str, arguments: tuple[Expression, ...], units: Units) -> tuple[Dimension | None, bool]:
    """Its dimension, and whether it is an angle."""
    first, last = arguments[0], arguments[-1]
    if operator in (*_OF_LIKE_ARGUMENTS, "where"):
        return _common(arguments[1:] if operator == "where" else arguments, units)
    if operator in (*COMPARISONS, "atan2"):
        _common(arguments, units)
        return (PURE, True) if operator == "atan2" else (None, False)
    if operator in ("*", "/"):
        is_scaled = first.dimension in (None, PURE) and last.dimension in (None, PURE)
        is_angle = is_scaled and first.is_angle != last.is_angle and (operator == "*" or first.is_angle)
        if first.dimension is None or last.dimension is None:
            return None, is_angle
        return first.dimension * last.dimension ** (1 if operator == "*" else -1), is_angle
    if operator == "sqrt":
        return first.dimension and first.dimension**0.5, False
    if operator in _LOGICAL:
        return None, False
    if last.dimension not in (None, PURE):
        what = "a power" if operator == "^" else f"the argument of {operator}"
        raise InputError(f"{what} must be a pure number, and is {units.kind_of(last.dimension or PURE)}")
    if operator == "^":
        return first.dimension**last.number if first.dimension and last.is_number else None, False
    return PURE, operator in _INVERSE


def _common(arguments: tuple[Expression, ...], units: Units) -> tuple[Dimension | None, bool]:
    known = list(dict.fromkeys(argument.dimension for argument in arguments if argument.dimension))
    if known[1:]:
        raise InputError(f"it puts {units.kind_of(known[0])} together with {units.kind_of(known[1])}")
    angles = {argument.is_angle for argument in arguments if argument.number or not argument.is_number}
    if len(angles) > 1:
        raise InputError("it puts an angle together with a bare number", hint="Give both their units: deg or rad.")
    return known[0] if known else None, True in angles
