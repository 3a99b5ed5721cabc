"""The files that a solve leaves: the VTK, and a table for each line probe."""

import os
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from femcli.case.keys import Case
from femcli.errors import FemcliError, InputError, Place, reported_at
from femcli.output.files.line_table import write_line_probe
from femcli.output.files.vtk import write_legacy, write_vtu
from femcli.output.files.writing import Writer, check_writable, clipped, write_files
from femcli.post.results import Results
from femcli.stages import stage

_SUFFIXES = (".vtu", ".vtk")
_LONGEST_NAME = 230  # bytes, of the 255 that most file systems allow; the rest is for a number and the suffix
_LONGEST_PROBE = 60  # characters of its name, in that of its table
_KEPT_IN_NAMES = "_.-\u200c\u200d"  # beside letters and digits; some scripts need the two joiners


@dataclass(frozen=True)
class Destination:
    vtk: Path
    lines: dict[str, Path]  # by probe

    @property
    def paths(self) -> list[Path]:
        return [self.vtk, *self.lines.values()]


def destination_of(case: Case, chosen: Path | None = None) -> Destination:
    """Where the results go, checked. `chosen`, a file or a folder, overrides the case's own choice."""
    with reported_at(case.output.given.get("file", Place(case.name)) if chosen is None else Place(case.name)):
        vtk = _vtk_path(case, chosen)
        check_writable(vtk, case.input_files(), _SUFFIXES)
        lines: dict[str, Path] = {}
        taken = set()
        line_probes = [name for name, probe in case.probes.items() if probe.at is None]
        for number, name in enumerate(line_probes, 1):
            stem = f"{vtk.stem}_{_in_a_file_name(name, _LONGEST_NAME - len(os.fsencode(vtk.stem)))}"
            while _folded(stem) in taken:
                stem += f"_{number}"
            taken.add(_folded(stem))
            lines[name] = vtk.with_name(f"{stem}.csv")
            check_writable(lines[name], case.input_files())
    return Destination(vtk, lines)


def earlier_result(case: Case | str, chosen: Path | None) -> Path | None:
    """The VTK file that a solve would replace, if it exists. A case that cannot be read is given by its file's name."""
    with suppress(FemcliError, OSError, ValueError):
        path = _vtk_path(case, chosen)
        if path.is_file() and path.suffix.lower() in _SUFFIXES:
            return path
    return None


def write_results(case: Case, results: Results, destination: Destination) -> None:
    is_legacy = destination.vtk.suffix.lower() == ".vtk"
    writers: dict[Path, Writer] = {}
    writers[destination.vtk] = partial(write_legacy, results, case.title) if is_legacy else partial(write_vtu, results)
    for name, path in destination.lines.items():
        writers[path] = partial(write_line_probe, results, name)
    with stage("write"):
        write_files(writers)


def _vtk_path(case: Case | str, chosen: Path | None) -> Path:
    if isinstance(case, str) or not case.output.file:
        path = Path(case if isinstance(case, str) else case.name).with_suffix(".vtu")
    elif not Path(case.output.file).name:
        raise InputError(f"'{case.output.file}' names no file")
    else:
        path = case.folder / case.output.file
    if chosen is None:
        return path
    return chosen / path.name if chosen.is_dir() else chosen


def _in_a_file_name(name: str, room: int) -> str:
    """Letters, digits and the marks of any script stay. `room` is in bytes."""
    kept = (c if unicodedata.category(c)[0] in "LMN" or c in _KEPT_IN_NAMES else "_" for c in name)
    return clipped("".join(kept)[:_LONGEST_PROBE], room)


def _folded(name: str) -> str:
    """Equal for the names that some file system takes for one."""
    return unicodedata.normalize("NFD", name).casefold()
