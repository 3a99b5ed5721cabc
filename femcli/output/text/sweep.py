"""The columns of a sweep's table that its user most likely wants to see."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from femcli.output.text.numbers import Rows, number

_MOST_ROWS = 40
_GAP = 2  # characters between two columns
_DIGITS = 4  # of a value without an error

# Patterns of their names, by falling interest.
_LEADING = (
    r"requirements\.\d+",
    r"results\.\w+|envelope\.\w+\.max",
    r"cracks\..*\.K1|modes\.[123]\.frequency",
    r"probes\.[^.]+\.(von_mises|u|u\.[xy]|temperature)",
    r"(load_cases\.[^.]+\.)?peaks\.(stress|flux|u)",
    r"reactions\.[^.]+",
)
_OUTCOMES = {"True": "pass", "False": "FAIL"}


def leading_columns(names: Sequence[str]) -> list[str]:
    return [name for pattern in _LEADING for name in names if re.fullmatch(pattern, name)]


def error_of(row: Mapping[str, Any], name: str) -> float | None:
    """Of one cell, if the table has it."""
    errors = (row.get(own) for own in (f"{name}.error", f"{name}_error", f"{name.rpartition('.')[0]}.error"))
    return next((as_number(error) for error in errors if error not in (None, "")), None)


def as_number(value: Any) -> float | None:
    try:
        return float(value)
    except (TypeError, ValueError):
        return None


def sweep_rows(keys: Sequence[str], rows: Sequence[Mapping[str, Any]], width: int) -> Rows:
    """The first is the heading. They have as many columns as fit in so many characters."""
    shown = rows[:_MOST_ROWS]
    keys = [*keys, *(["status"] if any(str(row["status"]) != "0" for row in shown) else [])]
    table = [[key, *(_setting(row[key]) for row in shown)] for key in keys]
    for name in leading_columns(list(dict.fromkeys(name for row in shown for name in row))):
        column = [re.sub(r"^(results|probes|load_cases)\.", "", name), *(_text(row, name) for row in shown)]
        if sum(_GAP + max(map(len, own)) for own in (*table, column)) <= width:
            table.append(column)
    more = [[f"and {len(rows) - len(shown):,} more rows"]] if len(rows) > len(shown) else []
    return [*map(list, zip(*table, strict=True)), *more]


def _setting(value: Any) -> str:
    figure = as_number(value)
    return str(value) if figure is None else number(figure)


def _text(row: Mapping[str, Any], name: str) -> str:
    value = row.get(name)
    if str(value) in _OUTCOMES:
        return _OUTCOMES[str(value)]
    if name.endswith(("peaks.stress", "peaks.flux")) and f"{name}.finite" in row and row[f"{name}.finite"] != value:
        return "singular"
    figure = as_number(value)
    return "-" if figure is None else number(figure, 0, error_of(row, name), _DIGITS)
