"""The CSV table of a line probe."""

from typing import BinaryIO

from femcli.output.files.plain import plain
from femcli.output.files.tables import csv_text, flattened
from femcli.post.results import Results


def write_line_probe(results: Results, name: str, file: BinaryIO) -> None:
    reading = results.main.probes[name]
    rows = []
    for k, distance in enumerate(reading.distances.tolist()):
        row = {"distance": distance, **dict(zip("xy", reading.points[k].tolist(), strict=False))}
        row |= flattened({key: plain(values[k]) for key, values in {"u": reading.u, **reading.fields}.items()})
        if len(results.domain.regions) > 1:
            row["region"] = reading.regions[k]
        rows.append(row)
    heading = list(rows[0])
    file.write(csv_text([heading, *(row.values() for row in rows)]).encode("utf-8", "replace"))
