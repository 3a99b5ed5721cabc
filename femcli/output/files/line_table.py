"""The CSV table of a line probe."""

from typing import BinaryIO

from femcli.output.files.plain import Record, plain
from femcli.output.files.tables import csv_text, flattened
from femcli.post.results import Results


def write_line_probe(results: Results, name: str, file: BinaryIO) -> None:
    """The load cases follow each other, each with its name in the first column."""
    rows = []
    for frame in results.frames:
        reading = frame.probes[name]
        for k, distance in enumerate(reading.distances.tolist()):
            row: Record = {"load_case": frame.name} if frame.name else {}
            row |= {"distance": distance, **dict(zip("xy", reading.points[k].tolist(), strict=False))}
            row |= flattened({key: plain(values[k]) for key, values in {"u": reading.u, **reading.fields}.items()})
            if len(results.domain.regions) > 1:
                row["region"] = reading.regions[k]
            rows.append(row)
    heading = list(rows[0])
    file.write(csv_text([heading, *(map(row.get, heading) for row in rows)]).encode("utf-8", "replace"))
