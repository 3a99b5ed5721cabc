"""The CSV table of a line probe."""

from typing import BinaryIO

from femcli.arrays import Array, length
from femcli.output.files.plain import Record, plain
from femcli.output.files.tables import csv_text, flattened
from femcli.post.results import Frame, Results


def write_line_probe(results: Results, name: str, file: BinaryIO) -> None:
    """The load cases or the times follow each other, and the first column says which."""
    rows = []
    for frame in results.frames:
        points, columns = _columns(results, frame, name)
        for k, distance in enumerate(length(points - points[0]).tolist()):
            row: Record = {"load_case": frame.name} if results.has_load_cases else {}
            row |= {"time": frame.time} if results.is_transient else {}
            row |= {"distance": distance, **dict(zip("xy", points[k].tolist(), strict=False))}
            row |= flattened({key: plain(values[k]) for key, values in columns.items()})
            if len(results.domain.regions) > 1 and name in frame.probes:
                row["region"] = frame.probes[name].regions[k]
            rows.append(row)
    heading = list(rows[0])
    file.write(csv_text([heading, *(map(row.get, heading) for row in rows)]).encode("utf-8", "replace"))


def _columns(results: Results, frame: Frame, name: str) -> tuple[Array, dict[str, Array]]:
    """Its points (n, i), and the values (n, k) there of the fields and then of the modes."""
    modes = results.modes
    shapes = {mode.name: mode.at_probes[name] for mode in modes.listed} if modes else {}
    if modes and not results.is_loaded:
        return next(probe.points for probe in modes.probes if probe.name == name), shapes
    reading = frame.probes[name]
    return reading.points, {"u": reading.u, **reading.fields, **shapes}
