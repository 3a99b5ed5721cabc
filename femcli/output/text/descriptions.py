"""`femcli mesh`, as text."""

from femcli.errors import counted, point_text, printable
from femcli.output.files.plain import Record
from femcli.output.text.numbers import columns, number

_MOST_LOOPS = 20  # that are listed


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


def drawing_text(record: Record) -> str:
    low, high = map(point_text, record["bounds"])
    unit = f"with the unit '{record['unit']}'" if record["unit"] else "with no unit"
    area = f"; its body has the area {number(record['area'])}" if record["loops"] else ""
    lines = [
        record["file"],
        f"  a drawing {unit}, from {low} to {high}{area}",
        *(f"  {note}" for note in record["notes"]),
    ]
    layers = [
        [name, f"length {number(layer['length'])}", _layer_text(layer)] for name, layer in record["layers"].items()
    ]
    loops = [
        [
            "hole" if loop["hole"] else "outline",
            "edge {}".format(*loop["edges"])
            if len(set(loop["edges"])) == 1
            else "edges {} to {}".format(*loop["edges"]),
            f"area {number(loop['area'])}",
            "from {} to {}".format(*map(point_text, loop["bounds"])),
            f"on {', '.join(loop['layers'])}",
        ]
        for loop in record["loops"]
    ]
    lines += ["", "layers", *columns(layers)]
    lines += ["", "loops", *columns(loops[:_MOST_LOOPS])] if loops else []
    lines += [f"  and {counted(len(loops) - _MOST_LOOPS, 'further hole')}"] if loops[_MOST_LOOPS:] else []
    return "\n".join(map(printable, lines))


def _layer_text(layer: Record) -> str:
    counts = {
        "loop": layer["loops"],
        "loose end": len(layer["loose_ends"]),
        "branch point": len(layer["branch_points"]),
    }
    counts["dashed or dotted line"] = layer["broken_lines"]
    return ", ".join([counted(count, noun) for noun, count in counts.items() if count] + ["off"] * layer["hidden"])


def _title(name: str, group: Record) -> str:
    return f"{name} (tag {group['tag']})" if str(group.get("tag", name)) != name else name
