"""The table of a sweep. Rows are saved as they finish, and put in order at the end."""

import csv
import io
from pathlib import Path
from typing import Any

from femcli.errors import FemcliError, InputError
from femcli.output.files.columns import columns_of_solve
from femcli.output.files.tables import cell, csv_text
from femcli.output.files.writing import write_text
from femcli.text import decode, read_bytes, reason

_DONE = ("0", "4", "5")  # statuses that have a result
_LAST = ["message", "fingerprint"]
_OWN = ["status", "energy", "unknowns", *_LAST]


class SweepTable:
    def __init__(self, path: Path, keys: list[str], combinations: list[tuple[str, ...]], fingerprint: str) -> None:
        self.path = path
        self.keys = keys
        self.combinations = combinations
        self.fingerprint = fingerprint
        # A parameter may have the name of one of the table's own columns.
        self.headings = [f"parameters.{key}" if key in _OWN else key for key in keys]
        self.rows: dict[tuple[str, ...], dict[str, Any]] = {}  # by the varied values, as the table spells them
        self.columns = ["status", "energy"]
        self.saved = False

    def resume(self) -> bool:
        """Take over the finished rows of an earlier table. False if they came from another case."""
        if not self.path.exists():
            return True
        text = decode(read_bytes(self.path))
        whole_lines = text[: text.rfind("\n") + 1]
        try:
            header, *rows = list(csv.reader(io.StringIO(whole_lines))) or [_LAST]
        except csv.Error:
            header, rows = [], []
        if header[-2:] != _LAST:
            message = f"{self.path} is not a sweep's table, so it cannot be resumed"
            raise InputError(message, hint="Choose another name with -o.")
        count = len(self.keys)
        rows = [row for row in rows if len(row) == len(header)]
        is_alike = header[: count + 1] in ([*map(cell, names), "status"] for names in (self.headings, self.keys))
        if rows and (not is_alike or any(row[-1] != self.fingerprint for row in rows)):
            return False
        self.columns = header[count:-2] if rows else self.columns
        self.rows = {
            tuple(row[:count]): dict(zip(header[count:], row[count:], strict=True))
            for row in rows
            if row[count] in _DONE
        }
        return True

    def pending(self) -> list[tuple[str, ...]]:
        return [values for values in self.combinations if tuple(map(cell, values)) not in self.rows]

    def statuses(self) -> list[int]:
        return [int(self.rows[tuple(map(cell, values))]["status"]) for values in self.combinations]

    def named_rows(self) -> list[dict[str, Any]]:
        """Those of this sweep, in its order, by the names of their columns."""
        keys = (tuple(map(cell, values)) for values in self.combinations)
        return [dict(zip(self.headings, key, strict=True)) | self.rows[key] for key in keys]

    def add(self, values: tuple[str, ...], status: int, message: str, record: dict[str, Any]) -> None:
        remarks = [*message.splitlines()[:1], *record.get("warnings", ())]
        results = {cell(name): value for name, value in columns_of_solve(record, self.headings).items()}
        key = tuple(map(cell, values))
        self.rows[key] = {"status": status, **results, "message": "; ".join(remarks), "fingerprint": self.fingerprint}
        if record and "energy" not in record and not any(row.get("energy") for row in self.rows.values()):
            # Each load case has its own, and modes have none.
            self.columns = [name for name in self.columns if name != "energy"]
        new = [name for name in results if name not in self.columns]
        if new or not self.saved:
            self.columns += new
            self.save()
            return
        try:
            with self.path.open("a", encoding="utf-8", errors="replace", newline="") as file:
                file.write(csv_text([self._line(key)]))
        except OSError as error:
            raise FemcliError(f"cannot write {self.path}: {reason(error)}", hint="Go on later with --resume.") from None

    def _line(self, key: tuple[str, ...]) -> list[Any]:
        return [*key, *(self.rows[key].get(name) for name in self.columns + _LAST)]

    def save(self) -> None:
        """Rewrite the whole table. Finished rows that this sweep did not ask for are kept, after its own."""
        wanted = [tuple(map(cell, values)) for values in self.combinations]
        order = [key for key in dict.fromkeys([*wanted, *self.rows]) if key in self.rows]
        write_text(self.path, csv_text([self.headings + self.columns + _LAST, *map(self._line, order)]))
        self.saved = True
