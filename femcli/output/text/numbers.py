"""Numbers and tables as people read them."""

import math
from collections.abc import Iterable, Sequence

from femcli.errors import printable

Rows = list[list[str]]

_DIGITS = 6  # of a number that has no error
_LEAST_ERROR = 1e-10  # relative: no more than ten digits are shown
_PLAIN_POWERS = range(-4, 7)  # of ten, at which a number needs no exponent


def number(value: float, noise: float = 0.0, error: float | None = None) -> str:
    """Six digits, or with an `error` just those that it leaves standing. What is below `noise` is 0."""
    if math.isnan(value):
        return "unknown"
    if error == math.inf:
        return _tidy(f"{value:.2g}")
    if abs(value) <= (noise if error is None else error):
        return "0"
    if error is None:
        return _tidy(f"{value:.{_DIGITS}g}")
    # The powers of ten of the last digit, which is good to one unit, and of the first.
    last = math.ceil(math.log10(max(error, _LEAST_ERROR * abs(value))))
    rounded = round(value, -last) or value
    first = math.floor(math.log10(abs(rounded)))
    if last <= 0 and first in _PLAIN_POWERS:
        return f"{rounded:.{-min(last, first)}f}"
    return _tidy(f"{rounded:.{max(first - last, 0)}e}")


def _tidy(text: str) -> str:
    """1e+05 as 1e5."""
    digits, _, exponent = text.partition("e")
    return f"{digits}e{int(exponent)}" if exponent else digits


def rough(value: float) -> str:
    """Two digits, as for an error."""
    return _tidy(f"{value:.1e}") if value else "0"


def margin(error: float | None) -> str:
    if error is None:
        return ""
    return f"+- {rough(error)}" if math.isfinite(error) else "with no bound on its error"


def vector(values: Iterable[float], noise: float = 0.0, error: float | None = None) -> str:
    texts = [number(float(value), noise, error) for value in values]
    return texts[0] if len(texts) == 1 else f"({', '.join(texts)})"


def columns(rows: Sequence[Sequence[str]], right: bool = False) -> list[str]:
    """Rows as aligned, indented lines. A row's last entry does not widen its column, unless they are set `right`."""
    rows = [[printable(text) for text in row] for row in rows]
    widths = [0] * max(map(len, rows), default=0)
    for row in rows:
        for k, text in enumerate(row if right else row[:-1]):
            widths[k] = max(widths[k], len(text))
    align = str.rjust if right else str.ljust
    return [("  " + "  ".join(map(align, row, widths))).rstrip() for row in rows]
