"""The files that a solve leaves: the VTK, and a table for each line probe."""

import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from femcli.analysis.meshing import input_files
from femcli.analysis.solution import Solution
from femcli.case.keys import Case
from femcli.errors import InputError, Place, blame
from femcli.output.files import Writer, check_writable, write_files
from femcli.output.tables import write_line_probe
from femcli.output.vtk import write_legacy, write_vtu
from femcli.stages import stage


@dataclass(frozen=True)
class Destination:
    vtk: Path
    lines: dict[str, Path]

    @property
    def paths(self) -> list[Path]:
        return [self.vtk, *self.lines.values()]


def destination(case: Case, chosen: Path | None = None) -> Destination:
    """Where the results go, checked. `chosen`, a file or a folder, overrides the case's own choice."""
    with blame(case.output.given.get("file", Place(case.name)) if chosen is None else Place(case.name)):
        if case.output.file and not Path(case.output.file).name:
            raise InputError(f"'{case.output.file}' names no file")
        path = case.folder / case.output.file if case.output.file else Path(case.name).with_suffix(".vtu")
        if chosen is not None:
            path = chosen / path.name if chosen.is_dir() else chosen
        check_writable(path, input_files(case), (".vtu", ".vtk"))
        lines: dict[str, Path] = {}
        for k, name in enumerate((name for name, probe in case.probes.items() if probe.at is None), 1):
            stem = path.stem + "_" + re.sub(r"[^\w.-]", "_", name)[:60]
            while stem.lower() in (other.stem.lower() for other in lines.values()):
                stem += f"_{k}"
            lines[name] = path.with_name(f"{stem}.csv")
            check_writable(lines[name], input_files(case))
    return Destination(path, lines)


def write_results(solution: Solution, place: Destination) -> None:
    writers: dict[Path, Writer] = {
        place.vtk: partial(write_legacy if place.vtk.suffix.lower() == ".vtk" else write_vtu, solution)
    }
    writers |= {path: partial(write_line_probe, solution, name) for name, path in place.lines.items()}
    with stage("write"):
        write_files(writers)
