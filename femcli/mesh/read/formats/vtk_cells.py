"""VTK's cell types, which its legacy and XML files share."""

import numpy as np

from femcli.arrays import Array, ranges
from femcli.errors import InputError
from femcli.mesh.read.formats.tagged import Cells, Kind, Piece, as_tags
from femcli.mesh.read.listing import TRUNCATED, solids_refused

EMPTY, VERTEX, POLY_VERTEX, LINE, POLY_LINE, TRIANGLE, STRIP, POLYGON, PIXEL, QUAD = range(10)
_LAGRANGE_CURVE, _LAGRANGE_TRIANGLE, _LAGRANGE_QUAD = 68, 69, 70
_FIXED = {  # by type: its kind, and its number of nodes
    VERTEX: (Kind(1), 1),
    LINE: (Kind(2), 2),
    21: (Kind(2, 2), 3),
    35: (Kind(2, 3), 4),
    TRIANGLE: (Kind(3), 3),
    22: (Kind(3, 2), 6),
    34: (Kind(3, 2), 7),
    QUAD: (Kind(4), 4),
    23: (Kind(4, 2), 8),
    28: (Kind(4, 2), 9),
}
_SOLIDS = {10: "tetrahedra", 11: "voxels", 12: "hexahedra", 13: "wedges", 14: "pyramids", 42: "polyhedra"}
_SOLIDS |= dict.fromkeys(
    (15, 16, 24, 25, 26, 27, 29, 31, 32, 33, 37, 41, *range(71, 75), *range(78, 82)), "of higher order"
)
_NOT_READ = {30: "quadratic-linear quadrilaterals", 36: "quadratic polygons", POLYGON: "polygons"}
_NOT_READ |= dict.fromkeys((75, 76, 77), "Bézier cells")


def piece_of(points: Array, types: Array, starts: Array, sizes: Array, nodes: Array, data: dict[str, Array]) -> Piece:
    """Cell k has the type `types[k]`, and `sizes[k]` of the `nodes` from `starts[k]` on. `data` is by cell."""
    if len(types) != len(sizes):
        raise InputError(f"it has {len(sizes):,} cells, but types for {len(types):,}", hint=TRUNCATED)
    if len(sizes) and (sizes.min() < 0 or starts.min() < 0 or (sizes > len(nodes) - starts).any()):
        raise InputError("its cells have more nodes than it lists", hint=TRUNCATED)
    tags = {
        name: as_tags(name, values)
        for name, values in data.items()
        if values.shape == types.shape and name != "vtkGhostType"
    }
    piece = Piece(points)
    keys = types.astype(np.int64) * (sizes.max(initial=0) + 1) + sizes
    is_uniform = not np.ptp(keys) if len(keys) else False
    for key in keys[:1] if is_uniform else np.unique(keys):
        places = np.flatnonzero(keys == key)
        kind, size = int(types[places[0]]), int(sizes[places[0]])
        if kind != EMPTY:
            own, rows = _converted(kind, nodes[ranges(starts[places], sizes[places])].reshape(len(places), size))
            places = np.repeat(places, len(rows) // len(places))
            piece.blocks.append(Cells(own, rows, {n: v[places] for n, v in tags.items() if v is not None}, places))
    return piece


def _converted(kind: int, nodes: Array) -> tuple[Kind, Array]:
    """Cells (c, a) of one type and size. A strip or a chain becomes several."""
    size = nodes.shape[1]
    if kind in _FIXED and size == _FIXED[kind][1]:
        return _FIXED[kind][0], nodes
    if kind == PIXEL and size == 4:
        return Kind(4), nodes[:, [0, 1, 3, 2]]
    if kind == POLYGON and size in (3, 4):
        return Kind(size), nodes
    corners = {POLY_VERTEX: 1, POLY_LINE: 2, STRIP: 3}.get(kind, size + 1)
    if size >= corners:
        window = np.arange(size - corners + 1)[:, None] + np.arange(corners)
        if kind == STRIP:  # every other triangle runs the other way
            window[1::2] = window[1::2, ::-1]
        return Kind(corners), nodes[:, window].reshape(-1, corners)
    if kind == _LAGRANGE_CURVE and size >= 2:
        return Kind(2, size - 1), nodes
    order = round(((8 * size + 1) ** 0.5 - 3) / 2)
    if kind == _LAGRANGE_TRIANGLE and size >= 3 and size in (7, (order + 1) * (order + 2) // 2):
        return Kind(3, order), nodes
    order = round(size**0.5) - 1
    if kind == _LAGRANGE_QUAD and size >= 4 and size == (order + 1) ** 2:  # its third and fourth sides run backwards
        sides = 4 + np.arange(4 * (order - 1)).reshape(4, -1)
        in_turn = [0, 1, 2, 3, *sides[:2].ravel(), *sides[2:, ::-1].ravel(), *range(4 * order, size)]
        return Kind(4, order), nodes[:, in_turn]
    if kind == QUAD and order > 2 and size == (order + 1) ** 2:  # Gmsh's, with all its sides running in turn
        return Kind(4, order), nodes
    if kind in _SOLIDS:
        raise solids_refused(_SOLIDS[kind])
    if kind in _FIXED:
        raise InputError(f"a cell of VTK's type {kind} has {size} nodes, and not {_FIXED[kind][1]}", hint=TRUNCATED)
    what = _NOT_READ.get(kind, f"cells of VTK's type {kind}")
    hint = "femcli takes triangles and quadrilaterals of one order each way. ParaView's filter Triangulate makes them."
    raise InputError(f"it holds {what} with {size} nodes", hint=hint)


def grid_cells(counts: Array) -> tuple[Array, Array, Array, Array]:
    """The types, starts, sizes and nodes of the cells of a structured grid with `counts` (3,) points."""
    counts = counts[counts > 1]
    if len(counts) == 3:
        raise solids_refused("hexahedra")
    if len(counts) == 2:
        first = (np.arange(counts[1] - 1)[:, None] * counts[0] + np.arange(counts[0] - 1)).ravel()
        kind = QUAD
        steps = [0, 1, counts[0] + 1, counts[0]]
    else:
        kind = LINE
        first = np.arange(counts.prod() - 1)
        steps = [0, 1]
    sizes = np.full(len(first), len(steps))
    return np.full(len(first), kind), np.cumsum(sizes) - sizes, sizes, (first[:, None] + steps).ravel()


def polydata_piece(points: Array, parts: list[tuple[int, Array, Array, Array]], data: dict[str, Array]) -> Piece:
    """Polygonal data keeps each type apart, with its own starts, sizes and nodes."""
    columns = [[np.zeros(0, int)] * 4]
    shift = 0
    for kind, starts, sizes, nodes in parts:
        columns.append([np.full(len(sizes), kind), starts + shift, sizes, nodes])
        shift += len(nodes)
    types, starts, sizes, nodes = (np.concatenate(column) for column in zip(*columns, strict=True))
    return piece_of(points, types, starts, sizes, nodes, data)
