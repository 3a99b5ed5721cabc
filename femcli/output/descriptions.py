"""`femcli explain` and `femcli mesh`, as text."""

from femcli.analysis.explain import Element
from femcli.errors import counted, point_text, printable
from femcli.output.figures import columns, figure
from femcli.output.record import Record


def element_text(element: Element) -> str:
    per_node = len(element.dofs) // len(element.nodes)
    size = "length" if element.shape == "line" else "area"
    lines = [f"element {element.number}: {element.shape} of order {element.order}"]
    lines += [
        f"  {size} {figure(element.area)}, Jacobian determinant {figure(element.determinant)} at its centre",
        "",
        "nodes",
    ]
    rows = [["local", "global", "unknowns", "position"]]
    for a, (node, x) in enumerate(zip(element.nodes, element.coordinates, strict=True)):
        rows.append(
            [str(a + 1), str(node), ", ".join(map(str, element.dofs[a * per_node :][:per_node])), point_text(x)]
        )
    lines += [*columns(rows), "", "sides"]
    rows = [["side", "neighbour", ""]]
    for side, other in enumerate(element.neighbours, 1):
        across = f"element {other}" if other > 0 else f"boundary edge {-other}" if other else "boundary"
        rows.append(
            [str(side), str(other), "; ".join([across, *(what for k, what in element.loaded_sides if k == side)])]
        )
    lines += [*columns(rows), "", "stiffness, and load with its loaded sides"]
    noise, small = 1e-12 * abs(element.stiffness).max(), 1e-12 * abs(element.load).max()
    rows = [["", *map(str, element.dofs), "", "load"]]
    for dof, row, load in zip(element.dofs, element.stiffness, element.load, strict=True):
        rows.append([str(dof), *(figure(value, noise) for value in row), "|", figure(load, small)])
    return "\n".join([*lines, *columns(rows, right=True)])


def body_text(record: Record) -> str:
    def title(name: str, entry: Record) -> str:
        return f"{name} (tag {entry['tag']})" if str(entry.get("tag", name)) != name else name

    cells = " and ".join(
        counted(count, shape.replace("quad", "quadrilateral")) for shape, count in record["shapes"].items()
    )
    curved = f" ({record['curved']:,} curved)" if record["curved"] else ""
    low, high = map(point_text, record["bounds"])
    lines = [
        record["file"],
        f"  {cells}{curved} on {record['vertices']:,} vertices",
        f"  area {figure(record['area'])}, from {low} to {high}",
    ]
    lines += [f"  {note}" for note in record["notes"]]
    groups = {
        "edges": [
            [title(n, e), counted(e["sides"], "side"), f"length {figure(e['length'])}"]
            for n, e in record["edges"].items()
        ],
        "regions": [
            [title(n, r), counted(r["cells"], "cell"), f"area {figure(r['area'])}"]
            for n, r in record["regions"].items()
        ],
        "points": [
            [title(n, p), point_text(p["at"]) if p["nodes"] == 1 else counted(p["nodes"], "node")]
            for n, p in record["points"].items()
        ],
    }
    groups["edges"] = groups["edges"] or [["none is named: use 'edge: all', or a test such as 'where: x == 0'"]]
    for heading, rows in groups.items():
        lines += ["", heading, *columns(rows)] if rows else []
    return "\n".join(map(printable, lines))
