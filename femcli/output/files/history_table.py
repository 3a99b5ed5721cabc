"""The CSV table of a transient: a row for each reported time, with the columns of a sweep."""

from typing import BinaryIO

from femcli.output.files.columns import columns_of_frame
from femcli.output.files.record import own_record
from femcli.output.files.tables import csv_text, flattened
from femcli.post.results import Results


def write_history(results: Results, file: BinaryIO) -> None:
    rows = [
        flattened({"time": frame.time} | columns_of_frame(own_record(results, frame), {})) for frame in results.frames
    ]
    heading = list(dict.fromkeys(name for row in rows for name in row))
    file.write(csv_text([heading, *(map(row.get, heading) for row in rows)]).encode("utf-8", "replace"))
