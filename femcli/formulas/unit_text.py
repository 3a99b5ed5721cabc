"""Where the unit after a number ends, and what it is made of: kN, kg/m^3, W/(m K), W/m²K."""

import re
from collections.abc import Callable
from typing import NamedTuple

from femcli.formulas.units import Factors, temperature_scale

_SUPERSCRIPTS = "⁻¹²³⁴"
_NAME = rf"°?[^\W\d{_SUPERSCRIPTS}]+|[°%]"
_POWER = rf"(?:\^|\*\*)(?:-?\d+(?:\.\d+)?|\(-?\d+(?:\.\d+)?\))|⁻?[{_SUPERSCRIPTS[1:]}]|[234](?![\d_.])"
_FACTOR = re.compile(rf"\s*({_NAME})({_POWER})?")
_JOINT = re.compile(r"\s*([*/×]|·?)\s*")  # a dot or a space binds more tightly than a slash: W/m K is W/(m K)
_WORD = re.compile(r"\s*([^\W\d]\w*(?:\.\w+)*)(\s*\()?")
_PER = re.compile(r"\s*(?:\s1\s*)?/")  # as in 12e-6/K and 12e-6 1/K
_PLAIN_DIGITS = str.maketrans(_SUPERSCRIPTS, "-1234", "^*()")

# After a first unit, a name of the case's own wins over a unit, unless it is one of these and no space sets it apart.
_USUAL = {"m", "cm", "mm", "in", "ft", "kg", "s", "K", "C", "F", "N", "W", "J"}


class UnitText(NamedTuple):
    factors: Factors
    end: int  # the position after it
    doubtful: str = ""  # a name in it that the case uses for something else too


def unit_after(text: str, position: int, is_taken: Callable[[str], bool]) -> UnitText | None:
    """The unit at a position in the text, if there is one. A name `is_taken` if the case has a meaning for it."""
    per = _PER.match(text, position)
    first = _FACTOR.match(text, per.end() if per else position)
    if not first or first[1].lower() in ("and", "or"):
        return None
    if per and not ((temperature_scale(first[1]) or first[1] == "s") and not is_taken(_word(text, per.end()))):
        return None
    sign = -1 if per else 1
    unit = UnitText([_factor(first, sign)], first.end())
    while True:
        joint = _JOINT.match(text, unit.end)
        assert joint
        sign = {"/": -1, "*": 1, "×": 1}.get(joint[1], sign)
        more = _continued(text, joint.end(), sign, is_taken, is_tight=joint[0] == joint[1])
        if more is None:
            return unit
        unit = UnitText(unit.factors + more.factors, more.end, unit.doubtful or more.doubtful)


def _continued(text: str, position: int, sign: int, is_taken: Callable[[str], bool], is_tight: bool) -> UnitText | None:
    """One more factor, or a product of them in brackets."""
    if text[position : position + 1] != "(":
        factor = _FACTOR.match(text, position)
        word = _word(text, position)
        is_in_doubt = is_taken(word)
        if not factor or (is_in_doubt and not (is_tight and word in _USUAL)) or word.endswith("(") or "." in word:
            return None
        return UnitText([_factor(factor, sign)], factor.end(), word if is_in_doubt else "")
    unit = UnitText([], position + 1)
    while (joint := _JOINT.match(text, unit.end)) and text[joint.end() : joint.end() + 1] not in "()":
        more = _continued(text, joint.end(), -sign if joint[1] == "/" else sign, is_taken, is_tight)
        if more is None:
            return None
        unit = UnitText(unit.factors + more.factors, more.end, unit.doubtful or more.doubtful)
    is_closed = joint and unit.factors and text[joint.end() : joint.end() + 1] == ")"
    return unit._replace(end=joint.end() + 1) if joint and is_closed else None


def _word(text: str, position: int) -> str:
    """The whole name there, with the bracket that makes it a function."""
    word = _WORD.match(text, position)
    if not word:
        return ""
    return f"{word[1]}(" if word[2] else word[1]


def _factor(match: re.Match[str], sign: int) -> tuple[str, float]:
    return match[1], sign * float((match[2] or "1").translate(_PLAIN_DIGITS))
