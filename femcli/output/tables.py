"""CSV tables, in which users' text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, count
from typing import TYPE_CHECKING, Any, BinaryIO

if TYPE_CHECKING:
    from femcli.analysis.solution import Solution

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
    columns, used = {}, set(map(cell, taken))
    for path, leaf in _leaves(results, ""):
        name = next(name for name in chain([path], (f"{path} ({k})" for k in count(2))) if cell(name) not in used)
        used.add(cell(name))
        columns[name] = leaf
    return columns


def _leaves(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, list):
        value = dict(zip("xy" if len(value) == 2 else "123", value, strict=False))
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _leaves(item, f"{name}.{key}" if name else key)
    else:
        yield name, value


def write_line_probe(solution: "Solution", name: str, file: BinaryIO) -> None:
    reading, plain = solution.probes[name], solution.model.physics.readable
    distances = (((reading.points - reading.points[0]) ** 2).sum(axis=1) ** 0.5).tolist()
    rows = [
        {"distance": distance, **dict(zip("xy", reading.points[k].tolist(), strict=False))}
        | flattened({key: plain(values[k]) for key, values in {"u": reading.u, **reading.fields}.items()})
        | ({"region": reading.regions[k]} if len(solution.model.regions) > 1 else {})
        for k, distance in enumerate(distances)
    ]
    file.write(csv_text([rows[0], *(row.values() for row in rows)]).encode("utf-8", "replace"))
