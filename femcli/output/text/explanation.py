"""`femcli explain`, as text."""

from collections.abc import Iterable

import numpy as np

from femcli.arrays import Array
from femcli.errors import counted, point_text
from femcli.output.text.numbers import Rows, columns, number
from femcli.procedures.by_hand import Element, System

_NOISE = 1e-12  # of the largest entry: less is shown as 0
_NOISE_OF_SOLVE = 1e-10  # the same of the forces that cancel in K u − F
_NO_SOLUTION = "the model has no solution; 'femcli solve' says why"


def element_text(element: Element) -> str:
    size = "length" if element.shape == "line" else "area"
    lines = [
        f"element {element.number}: {element.shape} of order {element.order}",
        f"  {size} {number(element.area)}, Jacobian determinant {number(element.determinant)} at its centre",
    ]
    lines += ["", "nodes", *columns(_node_rows(element))]
    lines += ["", "sides", *columns(_side_rows(element))]
    lines += [
        "",
        "stiffness, and load with its loaded sides",
        *_matrix(element.stiffness, element.dofs, element.dofs, load=element.load),
    ]
    lines += ["", "B at its centre, so that the strain is B u", *_matrix(element.B, element.components, element.dofs)]
    lines += ["", "C", *_matrix(element.C, element.components, element.components)]
    solved = {name: values for name, values in element.solved.items() if values is not None}
    if not solved:
        return "\n".join([*lines, "", _NO_SOLUTION])
    lines += ["", "its part of the solution", *_matrix(solved.pop("u")[None], ["u"], element.dofs)]
    shear = ", with the engineer's shear strain" if "xy" in element.components else ""
    table = _matrix(np.array(list(solved.values())), list(solved), element.components, by_row=True)
    lines += ["", f"its own values at its centre{shear}", *table]
    return "\n".join(lines)


def _node_rows(element: Element) -> Rows:
    rows = [["local", "global", "unknowns", "position"]]
    unknowns = element.dofs.reshape(len(element.nodes), -1)
    for a, (node, own, x) in enumerate(zip(element.nodes, unknowns, element.coordinates, strict=True), 1):
        rows.append([str(a), str(node), ", ".join(map(str, own)), point_text(x)])
    return rows


def _side_rows(element: Element) -> Rows:
    rows = [["side", "neighbour", ""]]
    for side, neighbour in enumerate(element.neighbours, 1):
        across = f"element {neighbour}" if neighbour > 0 else f"boundary edge {-neighbour}" if neighbour else "boundary"
        loads = [what for loaded_side, what in element.loaded_sides if loaded_side == side]
        rows.append([str(side), str(neighbour), "; ".join([across, *loads])])
    return rows


def system_text(system: System) -> str:
    unknowns = np.arange(1, len(system.load) + 1)
    by_node = unknowns.reshape(len(system.coordinates), -1)
    nodes = [[str(n + 1), ", ".join(map(str, by_node[n])), point_text(x)] for n, x in enumerate(system.coordinates)]
    lines = [f"{counted(len(nodes), 'node')}, {counted(len(unknowns), 'unknown')}, {len(system.free)} of them free"]
    lines += ["", *columns([["node", "unknowns", "position"], *nodes])]
    lines += ["", "assembled K and F, before the supports", *_matrix(system.stiffness, unknowns, unknowns, system.load)]
    held = [[_relation(system, unknown)] for unknown in np.setdiff1d(unknowns, system.free)]
    lines += ["", "the supports eliminate these unknowns", *columns(held or [["none"]])]
    if len(system.free):
        reduced = _matrix(system.reduced_stiffness, system.free, system.free, system.reduced_load)
        lines += ["", "what is left of K and F", *reduced]
    if system.u is None or system.reactions is None:
        return "\n".join([*lines, "", _NO_SOLUTION])
    noise_of_u = _NOISE * abs(system.u).max()
    noise_of_forces = _NOISE_OF_SOLVE * (abs(system.stiffness) @ abs(system.u)).max()
    rows = [
        [str(unknown), number(u, noise_of_u), number(reaction, noise_of_forces)]
        for unknown, u, reaction in zip(unknowns, system.u, system.reactions, strict=True)
    ]
    return "\n".join([*lines, "", "solution, and reactions", *columns([["", "u", "K u - F"], *rows], right=True)])


def _relation(system: System, unknown: int) -> str:
    """Such as u3 = 0.5 - 0.57735 u4."""
    weights = system.T[unknown - 1]
    terms = [f"{number(weights[k])} u{system.free[k]}" for k in np.flatnonzero(abs(weights) > _NOISE)]
    constant = number(system.g[unknown - 1], _NOISE * abs(system.g).max())
    terms = [constant, *terms] if constant != "0" or not terms else terms
    return f"u{unknown} = {' + '.join(terms)}".replace("+ -", "- ")


def _matrix(
    entries: Array, rows: Iterable[object], heads: Iterable[object], load: Array | None = None, by_row: bool = False
) -> list[str]:
    """With a load as its last column. `by_row` says that the rows are of unlike things."""
    table = [["", *map(str, heads)]]
    for name, row in zip(rows, entries, strict=True):
        noise = _NOISE * abs(row if by_row else entries).max()
        table.append([str(name), *(number(entry, noise) for entry in row)])
    if load is not None:
        table[0] += ["", "load"]
        for line, value in zip(table[1:], load, strict=True):
            line += ["|", number(value, _NOISE * abs(load).max())]
    return columns(table, right=True)
