"""From a listing to a sound body: mend what is harmless, refuse the rest, and keep every name."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from femcli.arrays import Array, cross, length, unit
from femcli.errors import InputError, counted, point_text
from femcli.mesh.bending import bent
from femcli.mesh.bends import fit_bends
from femcli.mesh.body import Body
from femcli.mesh.cracks import cracks_in
from femcli.mesh.mesh import Mesh, chord_areas
from femcli.mesh.ordering import local_order
from femcli.mesh.read import checks
from femcli.mesh.read.addressing import edges_and_points
from femcli.mesh.read.listing import FARTHEST, TRUNCATED, Listing
from femcli.mesh.read.plane import in_plane
from femcli.mesh.read.row import row_of_cells

_LARGE = 20_000  # cells from which their order in memory matters more than the file's
_SMALLEST = 1e-60  # for the whole mesh
_FEW_UNUSED = 10  # nodes, such as the centres of arcs
_FEW_UNUSED_SHARE = 0.05  # of all nodes. More unused ones than both, in a file with no end, show that it was cut
# A middle node bends its side if it is further from the chord than coordinates with few digits explain.
_ROUNDING_OF_MODEL = 1e-6
_ROUNDING_OF_SIDE = 1e-4


class _Cells(NamedTuple):
    corners: Array  # (c, k) the listing's nodes, in the user's order of cells
    listed: Array  # (c,) each one's number in the listing
    kept_copy: Array  # for each cell of the listing, the number of the one that stands for it
    notes: list[str]


def import_body(listing: Listing, scale: float = 1.0, keep_order: bool = False, lines_allowed: bool = False) -> Body:
    """`keep_order` keeps a large file's own numbering. `lines_allowed` takes a file of curves for a 1D body."""
    is_used = _used_nodes(listing, scale)
    notes = list(listing.notes)
    if not is_used.all():
        notes.append(f"{counted((~is_used).sum(), 'unused node')} dropped")
    if not listing.count and is_used.any() and (lines_allowed or listing.points.shape[1] == 1):
        return row_of_cells(listing, is_used, scale, notes)
    _check_surface(listing, is_used)

    points, turned = in_plane(listing.points, is_used)
    points = points * scale if scale != 1 else points
    cells = _mended_cells(listing, points)
    nodes, position = _numbering(points, cells.corners, keep_order)
    listed = cells.listed[position]
    vertex_of = np.full(len(points), -1, np.int32)
    vertex_of[nodes] = np.arange(len(nodes))
    straight = Mesh(np.take(points, nodes, axis=0), vertex_of[np.take(cells.corners, position, axis=0)])
    if straight.extent < _SMALLEST:
        raise InputError("the mesh has no size: its nodes all lie at one place")

    def name(cell: int) -> str:
        number = position[cell] + 1
        labels = [block.labels for block in listing.blocks if block.labels is not None]
        label = np.concatenate(labels)[listed[cell]] if labels else number
        in_file = f" (element {label} of the file)" if label != number else ""
        return f"cell {number}{in_file} at {point_text(straight.centres(np.array([cell]))[0])}"

    checks.check_cells(straight, name)
    checks.check_sides(straight, name)
    mesh = _with_curves(straight, listing, points, vertex_of)
    checks.check_bends(mesh, name)
    warnings = (*listing.warnings, *checks.check_boundary(mesh, name))

    cell_of = np.empty(len(cells.kept_copy), int)
    cell_of[listed] = np.arange(len(listed))
    regions = listing.regions.mapped(lambda members: np.flatnonzero(np.bincount(cell_of[cells.kept_copy[members]])))
    edges, named_points = edges_and_points(mesh, listing, points, vertex_of)
    notes += [*turned, *cells.notes]
    body = Body(mesh, edges, regions, named_points, is_drawn=False, notes=tuple(notes), warnings=warnings)
    return replace(body, cracks=cracks_in(mesh, edges))


def _used_nodes(listing: Listing, scale: float) -> Array:
    is_used = np.zeros(len(listing.points), bool)
    for nodes in [block.nodes for block in listing.blocks] or listing.lines:
        if nodes.size and not 0 <= nodes.min() <= nodes.max() < len(is_used):
            raise InputError(f"a cell uses a node that is not among the {len(is_used):,} given", hint=TRUNCATED)
        is_used[nodes] = True
    if not (abs(listing.points[is_used]) < FARTHEST / max(scale, 1)).all():
        raise InputError("a node's coordinate is not a finite number, or is past 1e60")
    return is_used


def _check_surface(listing: Listing, is_used: Array) -> None:
    if not listing.count:
        message = "it holds no surface cells"
        hint = "Gmsh saves only physical groups once there is one: add a Physical Surface, or set Mesh.SaveAll."
        if is_used.any():
            message += ", only curves"
            hint += " For a file of edges' tags, list the mesh before it: file: [MESH, TAGS]."
        raise InputError(message, hint=hint)
    unused = (~is_used).sum()
    if listing.open_ended and unused > max(_FEW_UNUSED, _FEW_UNUSED_SHARE * len(is_used)):
        raise InputError(f"it looks truncated: it stops among its cells, with {unused:,} nodes unused", hint=TRUNCATED)
    if listing.points.shape[1] == 1:
        raise InputError("it holds surface cells, but its nodes have only one coordinate")


def _mended_cells(listing: Listing, points: Array) -> _Cells:
    """Without repeats, and counter-clockwise."""
    corners, listed = _corner_table(listing)
    notes = []
    first_copy = _first_copies(corners)
    kept_copy = np.empty(len(corners), int)
    kept_copy[listed] = listed[first_copy]
    is_repeat = first_copy != np.arange(len(corners))
    if is_repeat.any():
        notes.append(f"{counted(is_repeat.sum(), 'repeated cell')} dropped")
        corners, listed = corners[~is_repeat], listed[~is_repeat]

    clockwise = np.flatnonzero(chord_areas(points, corners) < 0)
    if len(clockwise):
        notes.append(f"{counted(len(clockwise), 'clockwise cell')} turned counter-clockwise")
        is_quad = (corners[clockwise, 0] != corners[clockwise, -1]) & (corners.shape[1] == 4)
        reversal = np.where(is_quad[:, None], [0, 3, 2, 1], [0, 2, 1, 3])[:, : corners.shape[1]]
        corners[clockwise] = corners[clockwise[:, None], reversal]
    return _Cells(corners, listed, kept_copy, notes)


def _corner_table(listing: Listing) -> tuple[Array, Array]:
    """Every cell's corners (c, k) in the user's order, and its number in the listing."""
    width = max(block.corners for block in listing.blocks)
    padded = [block.nodes[:, np.arange(width) % block.corners] for block in listing.blocks]
    cells = np.concatenate(padded, dtype=np.int32)
    if width == 4:  # some programs write a triangle as a quadrilateral with one corner twice
        is_twice = cells == np.roll(cells, -1, axis=1)
        rows = np.flatnonzero(is_twice.sum(axis=1) == 1)
        cells[rows] = cells[rows[:, None], (is_twice[rows].argmax(axis=1)[:, None] + [1, 2, 3, 1]) % 4]
    if listing.positions is None:
        return cells, np.arange(len(cells))
    listed = np.argsort(listing.positions)
    return cells[listed], listed


def _first_copies(cells: Array) -> Array:
    """For each cell, the first that has the same corners."""
    corners = list(cells.T.astype(np.int64))
    if len(corners) == 4:
        corners[3] = np.where(corners[3] == corners[0], -1, corners[3])
    # Equal cells have equal sums of their corners' powers. Few others do, so only those need the slow comparison.
    sums = sum(corner**4 + corner for corner in corners)
    ascending = np.sort(sums)
    suspects = np.flatnonzero(np.isin(sums, ascending[1:][np.diff(ascending) == 0]))
    rows = np.sort(np.column_stack([corner[suspects] for corner in corners]), axis=1)
    _, first, copy_of = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    first_copy = np.arange(len(cells))
    first_copy[suspects] = suspects[first[copy_of.ravel()]]
    return first_copy


def _numbering(points: Array, corners: Array, keep_order: bool) -> tuple[Array, Array]:
    """The listing's node for each vertex, and the user's position for each cell."""
    is_vertex = np.zeros(len(points), bool)
    is_vertex[corners] = True
    nodes = np.flatnonzero(is_vertex)
    if keep_order or len(corners) <= _LARGE:
        return nodes, np.arange(len(corners))
    order = local_order(points[nodes], (np.cumsum(is_vertex, dtype=np.int32) - 1)[corners])
    return nodes[order.old_vertex], order.old_cell


def _with_curves(mesh: Mesh, listing: Listing, points: Array, vertex_of: Array) -> Mesh:
    """Bend the sides whose inner nodes leave the chord. Nodes that only slide along it change nothing."""
    terms = max(block.order for block in listing.blocks) - 1
    if not terms:
        return mesh
    all_pairs, all_bends = [], []
    for block in (block for block in listing.blocks if block.order > 1):
        corners = block.nodes[:, : block.corners]
        ends = np.stack([corners, np.roll(corners, -1, axis=1)], axis=-1).reshape(-1, 2)
        inner = block.nodes[:, block.corners : block.corners * block.order].reshape(len(ends), -1)
        is_side = ends[:, 0] != ends[:, 1]
        ends, inner = ends[is_side], inner[is_side]

        s = np.arange(1, block.order) / block.order
        start = points[ends[:, :1]]
        chord = points[ends[:, 1:]] - start
        bulges = points[inner] - start - s[:, None] * chord
        rounding = np.minimum(_ROUNDING_OF_MODEL * mesh.extent, _ROUNDING_OF_SIDE * length(chord[:, 0]))
        is_curved = abs(cross(unit(chord), bulges)).max(axis=1) > rounding
        all_pairs.append(vertex_of[ends[is_curved]])
        all_bends.append(np.pad(fit_bends(s, bulges[is_curved]), ((0, 0), (0, terms - len(s)), (0, 0))))
    pairs, bends = np.concatenate(all_pairs), np.concatenate(all_bends)
    _, once = np.unique(np.sort(pairs, axis=1), axis=0, return_index=True)
    once = once[mesh.faces_between(pairs[once]) >= 0]
    return bent(mesh, pairs[once], bends[once])
