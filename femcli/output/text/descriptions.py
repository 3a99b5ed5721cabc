"""`femcli mesh`, as text."""

from femcli.errors import counted, point_text, printable
from femcli.output.files.plain import Record
from femcli.output.text.numbers import columns, number


def body_text(record: Record) -> str:
    shapes = [counted(count, shape.replace("quad", "quadrilateral")) for shape, count in record["shapes"].items()]
    curved = f" ({record['curved']:,} curved)" if record["curved"] else ""
    low, high = map(point_text, record["bounds"])
    lines = [
        record["file"],
        f"  {' and '.join(shapes)}{curved} on {record['vertices']:,} vertices",
        f"  area {number(record['area'])}, from {low} to {high}",
        *(f"  {note}" for note in record["notes"]),
    ]
    edges = [
        [_title(name, edge), counted(edge["sides"], "side"), f"length {number(edge['length'])}"]
        for name, edge in record["edges"].items()
    ]
    regions = [
        [_title(name, region), counted(region["cells"], "cell"), f"area {number(region['area'])}"]
        for name, region in record["regions"].items()
    ]
    points = [
        [_title(name, point), point_text(point["at"]) if point["nodes"] == 1 else counted(point["nodes"], "node")]
        for name, point in record["points"].items()
    ]
    edges = edges or [["none is named: use 'edge: all', or a test such as 'where: x == 0'"]]
    for heading, rows in (("edges", edges), ("regions", regions), ("points", points)):
        if rows:
            lines += ["", heading, *columns(rows)]
    return "\n".join(map(printable, lines))


def _title(name: str, group: Record) -> str:
    return f"{name} (tag {group['tag']})" if str(group.get("tag", name)) != name else name
