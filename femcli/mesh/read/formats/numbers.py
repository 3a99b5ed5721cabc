"""Streams of numbers, in text or binary, that refuse a count before they allocate for it."""

import re
from typing import Protocol

import numpy as np

from femcli.arrays import Array
from femcli.errors import InputError, shorten
from femcli.machine import memory
from femcli.mesh.read.listing import TRUNCATED

_LAST = 918_273_645_546  # put after a text, to show that all of it was read: older NumPy only warns if it stops early
_EXACT_INTEGERS = 2**53  # in a double
_SHARE_OF_MEMORY = 1 / 6  # for a file or an array: parsing it takes several copies
_NUMBER = rb"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"


def fits_in_memory(size: int) -> bool:
    """Of bytes that are to be read."""
    return size <= _SHARE_OF_MEMORY * memory()


def parse_numbers(text: bytes, first_line: int, whole: bool = False) -> Array:
    """All the numbers between white space. `first_line` is the line of the file on which the text begins."""
    if not text.strip():
        return np.zeros(0, np.int64 if whole else float)
    try:
        values = np.fromstring(text + b" %d" % _LAST, np.int64 if whole else float, sep=" ")
    except (ValueError, DeprecationWarning):
        values = np.zeros(1)
    if values[-1:].tolist() != [_LAST]:
        good = re.compile(rb"[-+]?\d+" if whole else _NUMBER)
        bad = next((word for word in re.finditer(rb"\S+", text) if not good.fullmatch(word[0])), None)
        line = first_line + text.count(b"\n", 0, bad.start() if bad else 0)
        word = bad[0] if bad else b"?"
        hint = "Write a decimal point, not a comma." if b"," in word else ""
        message = f"line {line}: '{shorten(word.decode('latin-1'))}' is not a {'whole ' * whole}number"
        raise InputError(message, hint=hint)
    return values[:-1]


def count_of(word: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", word.strip()):
        raise InputError(f"'{shorten(word)}' stands where a count belongs")
    return int(word)


def line_widths(text: bytes) -> tuple[Array, Array]:
    """For each line that holds words: how many words come before it, and how many it has."""
    characters = np.frombuffer(b" " + text, np.uint8)
    words = np.flatnonzero((characters[1:] > ord(" ")) & (characters[:-1] <= ord(" ")))
    bounds = np.concatenate([[0], np.searchsorted(words, np.flatnonzero(characters == ord("\n"))), [len(words)]])
    widths = np.diff(bounds)
    return bounds[:-1][widths > 0], widths[widths > 0]


def whole_numbers(values: Array) -> Array:
    if values.dtype.kind == "f" and not ((abs(values) < _EXACT_INTEGERS) & (values == np.floor(values))).all():
        raise InputError("a count or a node number is not a whole number", hint=TRUNCATED)
    return values.astype(np.int64, copy=False)


class Stream(Protocol):
    def rows(self, count: int, *columns: tuple[str, int]) -> list[Array]:
        """The next `count` rows as one array (count, width) for each (type, width): `int`, `size` or `real`."""

    def finish(self) -> None:
        """Refuse data that the counts did not account for."""


def next_integers(stream: Stream, kind: str, count: int) -> list[int]:
    return list(stream.rows(count, (kind, 1))[0].ravel().tolist())


def next_integer(stream: Stream, kind: str) -> int:
    return next_integers(stream, kind, 1)[0]


def _short(section: str, count: int) -> InputError:
    return InputError(f"{section} promises {count:,} entries, but ends before them", hint=TRUNCATED)


class TextStream:
    def __init__(self, section: str, values: Array) -> None:
        self.section = section
        self.values = values
        self.position = 0

    def rows(self, count: int, *columns: tuple[str, int]) -> list[Array]:
        widths = [width for _, width in columns]
        stop = self.position + count * sum(widths)
        if count < 0 or stop > len(self.values):
            raise _short(self.section, count)
        table = self.values[self.position : stop].reshape(count, sum(widths))
        self.position = stop
        parts = np.split(table, np.cumsum(widths)[:-1], axis=1) if len(widths) > 1 else [table]
        return [part if kind == "real" else whole_numbers(part) for (kind, _), part in zip(columns, parts, strict=True)]

    def finish(self) -> None:
        if self.position < len(self.values):
            raise InputError(f"{self.section} holds more than its counts say", hint=TRUNCATED)


class BinaryStream:
    def __init__(self, section: str, data: bytes, position: int, types: dict[str, str]) -> None:
        self.section = section
        self.data = data
        self.position = position
        self.types = types

    def rows(self, count: int, *columns: tuple[str, int]) -> list[Array]:
        size = sum(int(self.types[kind][2:]) * width for kind, width in columns)
        if count < 0 or self.position + max(count, 1) * size > len(self.data) + size * (count == 0):
            raise _short(self.section, count)
        row = np.dtype([(f"f{k}", self.types[kind], (width,)) for k, (kind, width) in enumerate(columns)])
        table = np.frombuffer(self.data, row, count, self.position)
        self.position += count * size
        return [table[f"f{k}"].astype(float if kind == "real" else np.int64) for k, (kind, _) in enumerate(columns)]

    def finish(self) -> None:
        if not self.data[self.position : self.position + 16].lstrip().startswith(b"$End"):
            raise InputError(f"{self.section} does not end where its counts say", hint=TRUNCATED)
