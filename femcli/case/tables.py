"""The section `tables`: rows that are typed, or kept in a file."""

import re
from pathlib import Path

import numpy as np

from femcli.case.document import Node
from femcli.case.keys import MOST_ROWS, TABLE, TableFile, path_in
from femcli.case.kinds import LARGEST
from femcli.case.spreadsheet import Row, read_sheet
from femcli.errors import InputError, Place, reported_at, shorten
from femcli.formulas.coefficient import Formula
from femcli.formulas.parameters import Parameters
from femcli.formulas.tables import Table
from femcli.formulas.units import Dimension


def read_table(name: str, node: Node, folder: Path, parameters: Parameters) -> Table:
    entry = TABLE.read(node, f"the table '{shorten(name)}'", parameters)
    if not isinstance(entry, TableFile):
        rows = [Row(argument, value, place) for (argument, value), place in entry]
        first, second = (_dimension([pair[k].formula for pair, _ in entry]) for k in range(2))
        return Table(name, *_columns(rows, node.place), (first, second))
    with reported_at(entry.given["file"]):
        sheet = read_sheet(path_in(folder, entry.file))
    if parameters.units and re.search(r"[\[(/]", sheet.heading):
        heading = shorten(sheet.heading.strip())
        parameters.warnings.append(f"the table '{name}' is read in the case's own units, whatever '{heading}' says")
    return Table(name, *_columns(sheet.rows, entry.given["file"]))


def _dimension(column: list[Formula]) -> Dimension | None:
    with_units = [formula for formula in column if formula.expression.dimension]
    for formula in with_units:
        if formula.expression.dimension != with_units[0].expression.dimension:
            message = f"'{shorten(formula.text)}' and '{shorten(with_units[0].text)}' differ in their kind of unit"
            raise InputError(message, formula.place, "They stand in one column of a table.")
    return with_units[0].expression.dimension if with_units else None


def _columns(rows: list[Row], place: Place) -> tuple[np.ndarray, np.ndarray]:
    """By rising argument. Falling ones may be typed too."""
    if not 2 <= len(rows) <= MOST_ROWS:
        raise InputError(f"a table has from 2 to {MOST_ROWS:,} rows, and this has {len(rows):,}", place)
    numbers = np.array([(row.argument, row.value) for row in rows])
    if (abs(numbers) > LARGEST).any():
        raise InputError(f"a number is larger than {LARGEST:g}", rows[int(abs(numbers).max(axis=1).argmax())].place)
    steps = np.sign(np.diff(numbers[:, 0]))
    way = 1 if steps.sum() >= 0 else -1
    if (steps != way).any():
        k = int((steps != way).argmax())
        message = (
            f"a table's arguments must rise or fall throughout, but {numbers[k + 1, 0]:g} follows {numbers[k, 0]:g}"
        )
        raise InputError(message, rows[k + 1].place, "For a jump, use where(...)." if steps[k] == 0 else "")
    arguments, values = numbers[::way].T.copy()
    return arguments, values
