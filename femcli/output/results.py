"""The files that a solve leaves: the VTK, and a table for each line probe."""

import os
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from femcli.analysis.meshing import input_files
from femcli.analysis.solution import Solution
from femcli.case.keys import Case
from femcli.errors import FemcliError, InputError, Place, blame
from femcli.output.files import Writer, check_writable, clipped, write_files
from femcli.output.tables import write_line_probe
from femcli.output.vtk import write_legacy, write_vtu
from femcli.stages import stage

_SUFFIXES = (".vtu", ".vtk")
_LONGEST_NAME = 230  # bytes, of the 255 that most file systems allow; the rest is for a number and the suffix


@dataclass(frozen=True)
class Destination:
    vtk: Path
    lines: dict[str, Path]

    @property
    def paths(self) -> list[Path]:
        return [self.vtk, *self.lines.values()]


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


def destination(case: Case, chosen: Path | None = None) -> Destination:
    """Where the results go, checked. `chosen`, a file or a folder, overrides the case's own choice."""
    with blame(case.output.given.get("file", Place(case.name)) if chosen is None else Place(case.name)):
        path = _vtk_path(case, chosen)
        check_writable(path, input_files(case), _SUFFIXES)
        lines: dict[str, Path] = {}
        for k, name in enumerate((name for name, probe in case.probes.items() if probe.at is None), 1):
            stem = f"{path.stem}_{_in_a_file_name(name, _LONGEST_NAME - len(os.fsencode(path.stem)))}"
            while _folded(stem) in (_folded(other.stem) for other in lines.values()):
                stem += f"_{k}"
            lines[name] = path.with_name(f"{stem}.csv")
            check_writable(lines[name], input_files(case))
    return Destination(path, lines)


def _in_a_file_name(name: str, room: int) -> str:
    """Letters, digits and the marks of any script stay. `room` is in bytes."""
    kept = (c if unicodedata.category(c)[0] in "LMN" or c in "_.-\u200c\u200d" else "_" for c in name)
    return clipped("".join(kept)[:60], room)


def _folded(name: str) -> str:
    """Equal for the names that some file system takes for one."""
    return unicodedata.normalize("NFD", name).casefold()


def earlier_result(case: Case | str, chosen: Path | None) -> Path | None:
    """The VTK file that a solve would replace, if it exists. A case that cannot be read is given by its file's name."""
    with suppress(FemcliError, OSError, ValueError):
        path = _vtk_path(case, chosen)
        return path if path.is_file() and path.suffix.lower() in _SUFFIXES else None
    return None


def write_results(solution: Solution, place: Destination) -> None:
    writers: dict[Path, Writer] = {
        place.vtk: partial(write_legacy if place.vtk.suffix.lower() == ".vtk" else write_vtu, solution)
    }
    writers |= {path: partial(write_line_probe, solution, name) for name, path in place.lines.items()}
    with stage("write"):
        write_files(writers)
