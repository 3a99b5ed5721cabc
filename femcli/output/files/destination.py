"""The files that a solve leaves: the VTK, a table for each line probe, and a transient's series and history."""

import os
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from femcli.case.keys import Case
from femcli.errors import FemcliError, InputError, Place, reported_at
from femcli.output.files.history_table import write_history
from femcli.output.files.line_table import write_line_probe
from femcli.output.files.series import Series, series_at
from femcli.output.files.vtk import write_legacy, write_vtu
from femcli.output.files.writing import Writer, check_writable, clipped, write_files
from femcli.post.results import Results
from femcli.post.series import Sink
from femcli.stages import stage

_SUFFIXES = (".vtu", ".vtk")
_SERIES = ".pvd"
_LONGEST_NAME = 230  # bytes, of the 255 that most file systems allow; the rest is for a number and the suffix
_LONGEST_PROBE = 60  # characters of its name, in that of its table
_KEPT_IN_NAMES = "_.-\u200c\u200d"  # beside letters and digits; some scripts need the two joiners


@dataclass(frozen=True)
class Destination:
    vtk: Path
    lines: dict[str, Path]  # by probe
    series: Path | None = None  # of a transient, whose `vtk` is its last state
    history: Path | None = None

    @property
    def paths(self) -> list[Path]:
        return list(filter(None, [self.series, self.history, self.vtk, *self.lines.values()]))


def destination_of(case: Case, chosen: Path | None = None) -> Destination:
    """Where the results go, checked. `chosen`, a file or a folder, overrides the case's own choice."""
    with reported_at(case.output.given.get("file", Place(case.name)) if chosen is None else Place(case.name)):
        vtk = _vtk_path(case, chosen)
        if case.time and vtk.suffix.lower() == _SERIES:
            vtk = vtk.with_suffix(_SUFFIXES[0])
        check_writable(vtk, case.input_files(), _SUFFIXES)
        in_time = [vtk.with_suffix(_SERIES), vtk.with_name(f"{vtk.stem}_history.csv")] if case.time else []
        for path in in_time:
            check_writable(path, case.input_files())
        lines: dict[str, Path] = {}
        taken = {_folded(path.stem) for path in in_time}
        line_probes = [name for name, probe in case.probes.items() if probe.at is None]
        for number, name in enumerate(line_probes, 1):
            stem = f"{vtk.stem}_{_in_a_file_name(name, _LONGEST_NAME - len(os.fsencode(vtk.stem)))}"
            while _folded(stem) in taken:
                stem += f"_{number}"
            taken.add(_folded(stem))
            lines[name] = vtk.with_name(f"{stem}.csv")
            check_writable(lines[name], case.input_files())
    return Destination(vtk, lines, *in_time)


def earlier_result(case: Case | str, chosen: Path | None) -> Path | None:
    """The VTK file that a solve would replace, if it exists. A case that cannot be read is given by its file's name."""
    with suppress(FemcliError, OSError, ValueError):
        path = _vtk_path(case, chosen)
        if path.is_file() and path.suffix.lower() in (*_SUFFIXES, _SERIES):
            return path
    return None


def solved_into(destination: Destination | None, case: Case, solve: Callable[[Sink | None], Results]) -> Results:
    """Run `solve`, and write what it finds: a series as it goes, and the rest at the end."""
    with series_at(destination.series if destination else None) as series:
        results = solve(series.add if series else None)
        if destination:
            _write_results(case, results, destination, series)
    return results


def _write_results(case: Case, results: Results, destination: Destination, series: Series | None) -> None:
    is_legacy = destination.vtk.suffix.lower() == ".vtk"
    writers: dict[Path, Writer] = {}
    writers[destination.vtk] = partial(write_legacy, results, case.title) if is_legacy else partial(write_vtu, results)
    for name, path in destination.lines.items():
        writers[path] = partial(write_line_probe, results, name)
    if series and destination.series and destination.history:
        writers |= {destination.history: partial(write_history, results), destination.series: series.write_index}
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
