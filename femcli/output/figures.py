"""Numbers and tables as people read them."""

import math
from collections.abc import Iterable, Sequence

from femcli.errors import printable

DIGITS = 6


def figure(value: float, noise: float = 0.0, error: float | None = None) -> str:
    """Six digits, or with an `error` just those that it leaves standing. What is below `noise` is 0."""
    if math.isnan(value):
        return "unknown"
    if abs(value) <= (noise if error is None else error):
        return "0"
    if error is None:
        return _tidy(f"{value:.{DIGITS}g}")
    last = math.ceil(math.log10(max(error, 1e-10 * abs(value))))  # the last digit is good to one unit
    rounded = round(value, -last) or value
    first = math.floor(math.log10(abs(rounded)))
    if last <= 0 and -4 <= first < 7:
        return f"{rounded:.{-min(last, first)}f}"
    return _tidy(f"{rounded:.{max(first - last, 0)}e}")


def _tidy(text: str) -> str:
    digits, _, exponent = text.partition("e")
    return f"{digits}e{int(exponent)}" if exponent else digits


def rough(value: float) -> str:
    return _tidy(f"{value:.1e}") if value else "0"


def vector(values: Iterable[float], noise: float = 0.0, error: float | None = None) -> str:
    texts = [figure(float(value), noise, error) for value in values]
    return texts[0] if len(texts) == 1 else f"({', '.join(texts)})"


def columns(rows: Sequence[Sequence[str]], right: bool = False, indent: int = 2) -> list[str]:
    """Rows as aligned lines. A row's last entry does not widen its column, unless entries are set to the `right`."""
    rows = [[printable(text) for text in row] for row in rows]
    widths = [
        max((len(row[k]) for row in rows if len(row) > k + (not right)), default=0)
        for k in range(max(map(len, rows), default=0))
    ]
    align = str.rjust if right else str.ljust
    return [
        (" " * indent + "  ".join(align(text, width) for text, width in zip(row, widths, strict=False))).rstrip()
        for row in rows
    ]
