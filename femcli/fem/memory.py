"""The least memory that a solve needs. The figures lie below every measured run, so a refusal is never wrong."""

from femcli import machine

_BYTES_FOR_A_CELL = 200
_BYTES_FOR_AN_UNKNOWN = 350
_BYTES_FOR_AN_ENTRY = 8  # of an element's matrix


def unknowns_per_cell(components: int, order: int, corners: int) -> float:
    """In a large mesh, where cells share the nodes on their sides."""
    return components * {2: order, 3: order**2 / 2, 4: order**2}[corners]


def bytes_per_cell(components: int, order: int, corners: int) -> float:
    nodes = {2: order + 1, 3: (order + 1) * (order + 2) / 2, 4: (order + 1) ** 2}[corners]
    for_unknowns = _BYTES_FOR_AN_UNKNOWN * unknowns_per_cell(components, order, corners)
    return _BYTES_FOR_A_CELL + for_unknowns + _BYTES_FOR_AN_ENTRY * (components * nodes) ** 2


def most_triangles(components: int, order: int) -> int:
    return int(machine.memory() / bytes_per_cell(components, order, 3))
