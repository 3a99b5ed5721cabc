"""Two columns of numbers, from a CSV file as spreadsheets save it."""

import csv
import re
from functools import partial
from pathlib import Path
from typing import NamedTuple

from femcli.errors import InputError, Place, shorten
from femcli.text import decode, read_bytes

MOST_BYTES = 4_000_000
_SEPARATORS = ("\t", ";", "|", ",", " ")  # the later ones may be parts of numbers, or stand between words
_DIGIT_GROUPS = r"\d{1,3}(?:%s\d{3})+"
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # digits and signs, as typed in East Asia
_EXPONENT = r"(?:[eE][-+]?\d+)?"


class Row(NamedTuple):
    argument: float
    value: float
    place: Place


class Sheet(NamedTuple):
    rows: list[Row]
    heading: str  # the last line of text above them


def _number_pattern(decimal_mark: str) -> re.Pattern[str]:
    """With or without a sign between thousands."""
    between = "[ '’.]" if decimal_mark == "," else "[ '’,]"
    whole = rf"(?:(?!0){_DIGIT_GROUPS % between}|\d+)"
    mark = re.escape(decimal_mark)
    return re.compile(rf"[-+]?(?:{whole}(?:{mark}\d*)?|{mark}\d+){_EXPONENT}", re.ASCII)


_NUMBERS = {mark: _number_pattern(mark) for mark in ".,"}


def read_sheet(path: Path) -> Sheet:
    """Lines of text may stand above the numbers. Empty rows and columns are passed over."""
    data = read_bytes(path, MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise InputError(f"{path} is larger than the limit of {MOST_BYTES:,} bytes")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook", hint="Save its sheet as CSV.")
    lines = decode(data).translate(_FULL_WIDTH).split("\n")
    separator = max(_SEPARATORS, key=partial(_fitness, lines))
    filled = [
        (Place(str(path), k, line), cells) for k, line in enumerate(lines, 1) if (cells := _cells(line, separator))
    ]
    first = next((k for k, (_, cells) in enumerate(filled) if _is_number(cells[0])), None)
    if first is None:
        raise InputError(f"{path} has no row of two numbers", hint="A table has its argument, and then its value.")
    while first and _is_a_faulty_row(filled[first - 1][1]):
        first -= 1
    body = [
        (place, cells) for place, cells in filled[first:] if not cells[0].startswith("#") or _is_a_faulty_row(cells)
    ]
    for place, cells in body:
        _check_row(place, cells)
    mark = _decimal_mark(body, separator)
    rows = [Row(_number(argument, mark), _number(value, mark), place) for place, (argument, value) in body]
    return Sheet(rows, filled[first - 1][0].text if first else "")


def _fitness(lines: list[str], separator: str) -> tuple[int, int]:
    """How many lines it parts into two numbers, and into more. A comma beside a tab or a semicolon parts nothing."""
    stronger = _SEPARATORS[: min(_SEPARATORS.index(separator), _SEPARATORS.index(","))]
    rows = [_cells(line, separator) for line in lines if not any(other in line for other in stronger)]
    counts = [len(cells) for cells in rows if all(map(_is_number, cells))]
    return counts.count(2), sum(count > 2 for count in counts)


def _cells(line: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells if cell.strip()]


def _is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _NUMBERS.values())


def _is_a_faulty_row(cells: list[str]) -> bool:
    """Such as #N/A beside a value. It must not pass for a heading or a comment."""
    return len(cells) == 2 and cells[0] != "#" and _is_number(cells[1])


def _check_row(place: Place, cells: list[str]) -> None:
    if words := [cell for cell in cells if not _is_number(cell)]:
        hint = "Text may stand only above the numbers, and the numbers carry no units."
        raise InputError(f"'{shorten(words[0])}' is not a number", place, hint)
    if len(cells) != 2:
        hint = "With decimal commas, part the columns by semicolons." if len(cells) > 2 else ""
        raise InputError(f"a row of a table has two numbers, and this has {len(cells)}", place, hint)


def _decimal_mark(body: list[tuple[Place, list[str]]], separator: str) -> str:
    """The one with which every number can be read. 1.250 and 1,250 fit both, and then the separator tells."""
    cells = [(place, cell) for place, own in body for cell in own]
    misfits = {mark: [pair for pair in cells if not _NUMBERS[mark].fullmatch(pair[1])] for mark in _NUMBERS}
    possible = [mark for mark, own in misfits.items() if not own]
    if not possible:
        place, cell = min(misfits.values(), key=len)[0]
        raise InputError(f"'{cell}' has another decimal mark than other numbers in the file", place)
    in_doubt = (
        [(place, cell) for place, cell in cells if _number(cell, ".") != _number(cell, ",")] if possible[1:] else []
    )
    marks = {mark for _, cell in in_doubt for mark in ".," if mark in cell}
    if not in_doubt or (marks == {"."} and separator != ";"):
        return possible[0]
    if separator == ";" and "," in marks:
        return ","
    place, cell = in_doubt[0]
    hint = "Save the numbers without a sign between thousands, and one of them with other than three decimals."
    raise InputError(f"nothing tells whether '{cell}' has a decimal mark, or a sign between thousands", place, hint)


def _number(cell: str, decimal_mark: str) -> float:
    return float(re.sub(rf"[^-+\deE{decimal_mark}]", "", cell).replace(",", "."))
