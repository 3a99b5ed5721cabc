"""The states of a transient as a series that ParaView plays: a .pvd file that lists a .vtu for each time.

They are written as the run goes, into a new folder of their own. Only when all are there does the .pvd change, in one
step, and then the older folder goes. So a run that is killed never leaves a mixture of two series.
"""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from html import escape
from pathlib import Path
from typing import BinaryIO

from femcli.errors import FemcliError
from femcli.output.files.vtk import write_vtu
from femcli.output.files.writing import clipped, write_files
from femcli.post.results import Results
from femcli.stages import stage
from femcli.text import reason

_LONGEST_STEM = 200  # bytes of the .pvd file's name, in that of its folder
_MARK_BYTES = 4


class Series:
    def __init__(self, index: Path) -> None:
        self._index = index
        self._prefix = f"{clipped(index.stem, _LONGEST_STEM)}.series-"
        self._folder = index.with_name(self._prefix + os.urandom(_MARK_BYTES).hex())
        self._times: list[float] = []

    def add(self, results: Results) -> None:
        """Those of one time."""
        assert results.main.time is not None
        try:
            self._folder.mkdir(exist_ok=True)
        except OSError as error:
            raise FemcliError(f"cannot write {self._folder}: {reason(error)}") from None
        with stage("write"):
            write_files({self._folder / _name(len(self._times)): partial(write_vtu, results)})
        self._times.append(results.main.time)

    def write_index(self, file: BinaryIO) -> None:
        folder = escape(self._folder.name)
        lines = [f'<DataSet timestep="{time!r}" file="{folder}/{_name(k)}"/>' for k, time in enumerate(self._times)]
        opening = ['<?xml version="1.0"?>', '<VTKFile type="Collection" version="0.1">', "<Collection>"]
        file.write("\n".join([*opening, *lines, "</Collection>", "</VTKFile>", ""]).encode("utf-8", "surrogateescape"))

    def clear_away(self) -> None:
        """Once the .pvd lists this series, every other folder of its name; or else just its own."""
        try:
            is_listed = escape(self._folder.name).encode("utf-8", "surrogateescape") in self._index.read_bytes()
        except OSError:
            is_listed = False
        pattern = re.compile(rf"{re.escape(self._prefix)}[0-9a-f]{{{2 * _MARK_BYTES}}}")
        others = [
            path for path in self._index.parent.iterdir() if pattern.fullmatch(path.name) and path != self._folder
        ]
        for folder in others if is_listed else [self._folder]:
            shutil.rmtree(folder, ignore_errors=True)


def _name(position: int) -> str:
    return f"{position + 1:05d}.vtu"


@contextmanager
def series_at(index: Path | None) -> Iterator[Series | None]:
    series = Series(index) if index else None
    try:
        yield series
    finally:
        if series:
            series.clear_away()
