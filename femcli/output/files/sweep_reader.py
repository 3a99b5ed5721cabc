"""A sweep's table, read back for a chart. A spreadsheet may have saved it since."""

import csv
import io
import re
from pathlib import Path

from femcli.errors import InputError, Place, shorten
from femcli.text import decode, read_bytes

MOST_BYTES = 200_000_000
_SEPARATORS = ",;\t"
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[\d.]+[, ']\d[\d, '.]*")  # its marks could part thousands or decimals


def read_sweep(path: Path) -> tuple[list[str], list[dict[str, str]]]:
    """The varied keys, and the rows by the names of their columns."""
    data = read_bytes(path, MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise InputError(f"the table is past the limit of {MOST_BYTES:,} bytes", Place(str(path)))
    text = decode(data)
    separator = max(_SEPARATORS, key=text.partition("\n")[0].count)
    lines = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    rows = []
    try:
        header = [name.strip() for name in next(lines, [])]
        _check_header(header, Place(str(path), 1))
        for cells in lines:
            if any(map(str.strip, cells)):
                rows.append(_row(header, cells, separator, Place(str(path), lines.line_num)))
    except csv.Error as error:
        raise InputError(f"cannot read this row: {error}", Place(str(path), lines.line_num)) from None
    if not rows:
        raise InputError("the table has no rows", Place(str(path), 1))
    return header[: header.index("status")], rows


def _check_header(header: list[str], place: Place) -> None:
    if "status" not in header[1:] or "message" not in header[header.index("status") :]:
        message = "this is not a sweep's table, whose first line has the varied keys, 'status', results and 'message'"
        raise InputError(message, place, "For a transient or a line probe, plot the case with --chart.")


def _row(header: list[str], cells: list[str], separator: str, place: Place) -> dict[str, str]:
    if len(cells) != len(header):
        raise InputError(f"this row has {len(cells)} cells, and the first line has {len(header)}", place)
    cells = [cell.strip() for cell in cells]
    if separator == ";":  # as where the decimal mark is a comma
        cells = [cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else cell for cell in cells]
    row = dict(zip(header, cells, strict=True))
    if not row["status"].isdecimal():
        raise InputError(f"the status must be a whole number, but is '{shorten(row['status'])}'", place)
    for name in header[header.index("status") : header.index("message")]:
        if _GROUPED.fullmatch(row[name]):
            raise InputError(f"cannot read '{shorten(row[name])}' as a number, under '{shorten(name)}'", place)
    return row
