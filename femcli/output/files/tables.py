"""CSV tables, in which users' text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, count
from typing import Any

from femcli.output.names import COMPONENTS

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def cell(value: Any) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    text = "" if value is None else " ".join(str(value).split())
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text) else text


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(cell, row) for row in rows)
    return text.getvalue()


def flattened(results: dict[str, Any], taken: Iterable[str] = ()) -> dict[str, Any]:
    """Nested results under dotted names: pairs as x and y, principal values as 1, 2, 3.

    Users' names may hold dots, or differ only in their spaces. A name that is in use, or `taken`, gets a number.
    """
    columns = {}
    used = set(map(cell, taken))
    for path, leaf in _leaves(results, ""):
        candidates = chain([path], (f"{path} ({k})" for k in count(2)))
        name = next(name for name in candidates if cell(name) not in used)
        used.add(cell(name))
        columns[name] = leaf
    return columns


def _leaves(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, list):
        value = dict(zip(COMPONENTS[len(value)], value, strict=True))
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _leaves(item, f"{name}.{key}" if name else key)
    else:
        yield name, value
