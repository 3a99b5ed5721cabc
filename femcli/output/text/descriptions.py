"""`femcli explain` and `femcli mesh`, as text."""

from femcli.errors import counted, point_text, printable
from femcli.output.files.record import Record
from femcli.output.text.numbers import columns, number
from femcli.procedures.by_hand import Element

_NOISE = 1e-12  # of the largest entry: less is shown as 0


def element_text(element: Element) -> str:
    size = "length" if element.shape == "line" else "area"
    lines = [
        f"element {element.number}: {element.shape} of order {element.order}",
        f"  {size} {number(element.area)}, Jacobian determinant {number(element.determinant)} at its centre",
    ]
    lines += ["", "nodes", *columns(_node_rows(element))]
    lines += ["", "sides", *columns(_side_rows(element))]
    lines += ["", "stiffness, and load with its loaded sides", *columns(_matrix_rows(element), right=True)]
    return "\n".join(lines)


def _node_rows(element: Element) -> list[list[str]]:
    rows = [["local", "global", "unknowns", "position"]]
    unknowns = element.dofs.reshape(len(element.nodes), -1)
    for a, (node, own, x) in enumerate(zip(element.nodes, unknowns, element.coordinates, strict=True), 1):
        rows.append([str(a), str(node), ", ".join(map(str, own)), point_text(x)])
    return rows


def _side_rows(element: Element) -> list[list[str]]:
    rows = [["side", "neighbour", ""]]
    for side, neighbour in enumerate(element.neighbours, 1):
        across = f"element {neighbour}" if neighbour > 0 else f"boundary edge {-neighbour}" if neighbour else "boundary"
        loads = [what for loaded_side, what in element.loaded_sides if loaded_side == side]
        rows.append([str(side), str(neighbour), "; ".join([across, *loads])])
    return rows


def _matrix_rows(element: Element) -> list[list[str]]:
    stiffness_noise = _NOISE * abs(element.stiffness).max()
    load_noise = _NOISE * abs(element.load).max()
    rows = [["", *map(str, element.dofs), "", "load"]]
    for unknown, entries, load in zip(element.dofs, element.stiffness, element.load, strict=True):
        rows.append(
            [str(unknown), *(number(entry, stiffness_noise) for entry in entries), "|", number(load, load_noise)]
        )
    return rows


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
