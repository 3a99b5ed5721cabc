"""The keyword cards of an Abaqus or CalculiX input file, with its includes in place."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

import numpy as np

from femcli.arrays import Array
from femcli.errors import InputError, shorten
from femcli.mesh.read.formats.numbers import parse_numbers, whole_numbers
from femcli.mesh.read.listing import TRUNCATED
from femcli.text import decode, read_bytes

MOST_INCLUDES = 1000
_DEEPEST_INCLUDE = 20
_LONGEST_NAME = 250  # of a file
_KEYWORD = re.compile(r"\n[ \t]*\*(?!\*)([^\n]*(?:(?<=,)[ \t]*\n[^\n*=]*=[^\n]*)*)")
_PARAMETERS = {
    "NODE": "INPUT NSET SYSTEM",
    "ELEMENT": "ELSET FILE INPUT OFFSET TYPE",
    "NSET": "ELSET GENERATE INSTANCE INTERNAL NSET UNSORTED",
    "ELSET": "ELSET GENERATE INSTANCE INTERNAL UNSORTED",
    "SURFACE": "COMBINE CROP INTERNAL NAME PROPERTY TRIM TYPE",
    "PART": "NAME",
    "INSTANCE": "INSTANCE LIBRARY NAME PART",
    "INCLUDE": "INPUT PASSWORD",
}
_COMMENT = re.compile(r"\n[ \t]*\*\*[^\n]*")


@dataclass
class Card:
    keyword: str  # upper case, without spaces
    options: dict[str, str]
    file: str  # empty for the main file
    line: int
    data: list[str] = field(default_factory=list)

    def refuse(self, cause: str, hint: str = "") -> InputError:
        where = f"{self.file} line {self.line}".strip()
        return InputError(f"{where}: *{shorten(self.keyword)} {cause}", hint=hint)

    def option(self, name: str) -> str:
        if not self.options.get(name):
            raise self.refuse(f"needs {name}=")
        return self.options[name]

    @property
    def text(self) -> str:
        return "\n".join(self.data)

    def rows(self) -> list[list[str]]:
        """The words of each data line. A comma at the end adds none."""
        lines = (line.strip().rstrip(", \t") for line in self.text.split("\n"))
        return [[word.strip().strip('"') for word in line.split(",")] for line in lines if line]

    def numbers(self, whole: bool = False) -> Array:
        text = self.text.replace(",", " ")
        if not whole:
            text = text.replace("D", "e").replace("d", "e")  # Fortran's exponent
        try:
            return parse_numbers(text.encode(), self.line, whole)
        except InputError as error:
            raise InputError(f"{self.file} {error.message}".strip(), hint=error.hint) from None

    def node_table(self) -> tuple[Array, Array]:
        """Numbers (n,) and coordinates (n, 3). Coordinates that are left out or empty are 0."""
        values = self.numbers()
        text = self.text.strip()
        lines = text.count("\n") + 1
        width = text.partition("\n")[0].count(",") + 1
        characters = np.frombuffer(text.encode(), np.uint8)
        line_ends = np.append(np.flatnonzero(characters == ord("\n")), len(characters))
        commas_so_far = np.searchsorted(np.flatnonzero(characters == ord(",")), line_ends)
        is_regular = len(values) == lines * width and (commas_so_far == (width - 1) * np.arange(1, lines + 1)).all()
        if is_regular:
            table = np.pad(values.reshape(lines, width)[:, :4], ((0, 0), (0, max(4 - width, 0))))
        else:
            rows = [row if len(row) > 1 else row[0].split() for row in self.rows()]
            try:
                table = np.array(
                    [[float(w.lower().replace("d", "e") or 0) for w in [*row, "", "", ""][:4]] for row in rows]
                )
            except ValueError:
                raise self.refuse("has a line that is not 'number, x, y'", TRUNCATED) from None
        table = table.reshape(-1, 4)
        return whole_numbers(table[:, 0]), table[:, 1:]


def _in_full(keyword: str, parameter: str) -> str:
    """A parameter may be cut to any start that no other of its keyword has."""
    matches = [name for name in _PARAMETERS.get(keyword, "").split() if name.startswith(parameter)]
    return matches[0] if len(matches) == 1 else parameter


def read_cards(path: Path) -> list[Card]:
    cards = [Card("", {}, "", 0)]
    _append(cards, path, (), count(1))
    return cards[1:]


def _append(cards: list[Card], path: Path, within: tuple[Path, ...], includes: Iterator[int]) -> None:
    """Add the cards of a file, which is included `within` some others. `includes` counts all such files."""
    # A comment leaves an empty line, so that lines keep their numbers.
    parts = _KEYWORD.split(_COMMENT.sub("\n", "\n" + decode(read_bytes(path))))
    line = 0
    cards[-1].data.append(parts[0])
    for before, heading, data in zip(parts[::2], parts[1::2], parts[2::2], strict=False):
        line += before.count("\n") + 1
        keyword, *options = re.findall(r'(?:"[^"]*"|[^,])+', heading) or [""]
        pairs = (option.partition("=") for option in options)
        named = {"".join(name.upper().split()): value.strip().strip('"') for name, _, value in pairs}
        keyword = "".join(keyword.upper().split())
        named = {_in_full(keyword, name): value for name, value in named.items()}
        card = Card(keyword, named, path.name if within else "", line)
        line += heading.count("\n")
        if card.keyword != "INCLUDE":
            cards.append(card)
        if card.keyword == "INCLUDE" or (card.keyword in ("NODE", "ELEMENT") and "INPUT" in named):
            name = card.option("INPUT").replace("\\", "/")
            if "\0" in name or len(name) > _LONGEST_NAME:
                raise card.refuse("names no possible file")
            chain = (*within, path.resolve())
            target = next((p.parent / name for p in chain[::-1] if (p.parent / name).is_file()), None)
            if target is None:
                raise card.refuse(f"names '{shorten(name)}', which is not there")
            if target.resolve() in chain or next(includes) > MOST_INCLUDES or len(chain) > _DEEPEST_INCLUDE:
                raise card.refuse(
                    f"includes '{shorten(name)}' in a circle, or past the limit of {MOST_INCLUDES:,} files"
                )
            _append(cards, target, chain, includes)
        cards[-1].data.append(data)
