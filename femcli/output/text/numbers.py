"""Numbers and tables as people read them. There is one style: plain decimals, unless that takes too many zeros."""

import math
from collections.abc import Iterable, Sequence

from femcli.errors import printable

Rows = list[list[str]]

ALL_DIGITS = 6  # of a number that has no error
_LEAST_ERROR = 1e-11  # relative: no more digits are shown than this leaves
_PLAIN_POWERS = range(-4, 7)  # of ten, at which a number needs no exponent
_PLAIN_BESIDE_EXPONENT = 1e4  # an error from 1 up to this needs none, even if its value has one
_SMALL_LEAD = 3  # an error that begins with less gets a second digit
_NEARLY = 1 - 1e-9  # so that round-off does not raise a round error


def number(value: float, noise: float = 0.0, error: float | None = None, digits: int = ALL_DIGITS) -> str:
    """To so many `digits`, or with an `error` to just those that it leaves standing. What is below `noise` is 0."""
    if math.isnan(value):
        return "unknown"
    if abs(value) <= (noise if error is None or error == math.inf else error):
        return "0"
    if error is None or error == math.inf:
        return _short(value, digits if error is None else 2, _is_plain(value))
    last = math.ceil(math.log10(max(error, _LEAST_ERROR * abs(value))))
    return _down_to(value, min(last, _power(value)), _is_plain(value))


def rough(value: float) -> str:
    """Two digits, as for a relative error."""
    return _tidy(f"{value:.1e}").removesuffix("e0") if value else "0"


def stated(
    values: Iterable[float],
    error: float | None,
    noise: float = 0.0,
    digits: int = ALL_DIGITS,
    names: Sequence[str] = (),
) -> str:
    """A number, a vector, or components with `names`; and then the error, which covers the rounding of the text too."""
    values = [float(value) for value in values]
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0.0)
    if error is None or error == math.inf or not (error or largest):
        digits = 2 if error == math.inf else digits
        texts = [
            _short(value, digits, _is_plain(largest)) if abs(value) > noise else number(value, noise)
            for value in values
        ]
        after = "" if error is None else " with no bound on its error" if error else " +- 0"
    else:
        error = max(error, _LEAST_ERROR * largest)
        last = _power(error) - (error < _SMALL_LEAD * 10.0 ** _power(error))
        shown = [0.0 if abs(value) <= error else round(value, -last) for value in values]
        error += math.hypot(*(one - value for one, value in zip(shown, values, strict=True) if math.isfinite(value)))
        is_plain = _is_plain(max(largest, error))
        texts = [_down_to(value, last, is_plain) if abs(value) > 0 else number(value) for value in shown]
        error = math.ceil(_NEARLY * error / 10.0**last) * 10.0**last
        after = f" +- {_down_to(error, last, _is_plain(error) and (is_plain or 1 <= error < _PLAIN_BESIDE_EXPONENT))}"
    if names:
        return ", ".join(f"{name} {text}" for name, text in zip(names, texts, strict=True)) + after
    return (texts[0] if len(texts) == 1 else f"({', '.join(texts)})") + after


def vector(values: Iterable[float], noise: float = 0.0, digits: int = ALL_DIGITS) -> str:
    return stated(values, None, noise, digits)


def _power(value: float) -> int:
    """Of ten, at its first digit."""
    return math.floor(math.log10(abs(value)))


def _is_plain(value: float) -> bool:
    return not value or not math.isfinite(value) or _power(value) in _PLAIN_POWERS


def _down_to(value: float, last: int, is_plain: bool) -> str:
    """With its last digit at that power of ten."""
    rounded = round(value, -last)
    if is_plain:
        return f"{rounded:.{max(-last, 0)}f}"
    return _tidy(f"{rounded:.{max(_power(rounded) - last, 0)}e}")


def _short(value: float, digits: int, is_plain: bool) -> str:
    """Without zeros at the end of its decimals."""
    if not math.isfinite(value):
        return f"{value}"
    is_plain = is_plain and _power(value) >= 2 * _PLAIN_POWERS.start
    front, e, exponent = _down_to(value, _power(value) + 1 - digits, is_plain).partition("e")
    return (front.rstrip("0").rstrip(".") if "." in front else front) + e + exponent


def _tidy(text: str) -> str:
    """1e+05 as 1e5."""
    digits, _, exponent = text.partition("e")
    return f"{digits}e{int(exponent)}" if exponent else digits


def columns(rows: Sequence[Sequence[str]], right: bool = False) -> list[str]:
    """Rows as aligned, indented lines. A row's last entry does not widen its column, unless they are set `right`."""
    rows = [[printable(text) for text in row] for row in rows]
    widths = [0] * max(map(len, rows), default=0)
    for row in rows:
        filled = max((k for k, text in enumerate(row) if text), default=0)
        for k, text in enumerate(row if right else row[:filled]):
            widths[k] = max(widths[k], len(text))
    align = str.rjust if right else str.ljust
    return [("  " + "  ".join(map(align, row, widths))).rstrip() for row in rows]
