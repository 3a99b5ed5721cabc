"""From a listing to a sound body: mend what is harmless, refuse the rest, and keep every name."""

from dataclasses import replace

import numpy as np

from femcli.arrays import Array, cross, length, unit
from femcli.errors import InputError, counted, point_text
from femcli.groups import Catalogue
from femcli.mesh import checks
from femcli.mesh.addressing import attach_groups
from femcli.mesh.bending import bent, fit_bends
from femcli.mesh.listing import TRUNCATED, Listing
from femcli.mesh.mesh import Body, Mesh, chord_areas
from femcli.mesh.ordering import local_order
from femcli.mesh.plane import in_plane

_LARGE = 20_000  # cells from which their order in memory matters more than the file's


def import_body(listing: Listing, scale: float = 1.0, keep_order: bool = False, bar: bool = False) -> Body:
    used = np.zeros(len(listing.points), bool)
    for nodes in [block.nodes for block in listing.blocks] or listing.lines:
        if nodes.size and not 0 <= nodes.min() <= nodes.max() < len(used):
            raise InputError(f"a cell uses a node that is not among the {len(used):,} given", hint=TRUNCATED)
        used[nodes] = True
    if not (abs(listing.points[used]) < 1e60 / max(scale, 1)).all():
        raise InputError("a node's coordinate is not a finite number, or is past 1e60")
    notes = listing.notes + ([] if used.all() else [f"{counted((~used).sum(), 'unused node')} dropped"])
    if not listing.count:
        if not (used.any() and (bar or listing.points.shape[1] == 1)):
            hint = "Gmsh saves only physical groups once there is one: add a Physical Surface, or set Mesh.SaveAll."
            hint += " For a file of edges' tags, list the mesh before it: file: [MESH, TAGS]." * bool(used.any())
            raise InputError("it holds no surface cells" + ", only curves" * bool(used.any()), hint=hint)
        return _row_of_cells(listing, used, scale, notes)
    if listing.open_ended and (~used).sum() > max(10, 0.05 * len(used)):
        raise InputError(
            f"it looks truncated: it stops among its cells, with {(~used).sum():,} nodes unused", hint=TRUNCATED
        )
    if listing.points.shape[1] == 1:
        raise InputError("it holds surface cells, but its nodes have only one coordinate")
    points, turned = in_plane(listing.points, used)
    points = points * scale if scale != 1 else points
    notes += turned

    cells, source = _corner_table(listing)  # `source` is each cell's number in the listing
    stands_for = _first_copies(cells)
    if (repeats := stands_for != np.arange(len(cells))).any():
        notes.append(f"{counted(repeats.sum(), 'repeated cell')} dropped")
    copy_of = np.empty(len(cells), int)
    copy_of[source] = source[stands_for]
    cells, source = cells[~repeats], source[~repeats]
    if (clockwise := np.flatnonzero(chord_areas(points, cells) < 0)).size:
        notes.append(f"{counted(len(clockwise), 'clockwise cell')} turned counter-clockwise")
        quads = cells[clockwise, 0] != cells[clockwise, -1]
        turn = np.where(quads[:, None], [0, 3, 2, 1], [0, 2, 1, 3]) if cells.shape[1] == 4 else np.array([0, 2, 1])
        cells[clockwise] = cells[clockwise[:, None], turn]

    is_vertex = np.zeros(len(points), bool)
    is_vertex[cells] = True
    nodes, position = np.flatnonzero(is_vertex), np.arange(len(cells))
    if len(cells) > _LARGE and not keep_order:
        old, _, position = local_order(points[nodes], (np.cumsum(is_vertex, dtype=np.int32) - 1)[cells])
        nodes, cells, source = nodes[old], np.take(cells, position, axis=0), source[position]
    vertex_of = np.full(len(points), -1, np.int32)
    vertex_of[nodes] = np.arange(len(nodes))
    straight = Mesh(np.take(points, nodes, axis=0), vertex_of[cells])
    if straight.extent < 1e-60:
        raise InputError("the mesh has no size: its nodes all lie at one place")

    def name(cell: int) -> str:
        labels = [block.labels for block in listing.blocks if block.labels is not None]
        label = np.concatenate(labels)[source[cell]] if labels else position[cell] + 1
        own = f" (element {label} of the file)" if label != position[cell] + 1 else ""
        return f"cell {position[cell] + 1}{own} at {point_text(straight.centres(np.array([cell]))[0])}"

    checks.check_cells(straight, name)
    checks.check_sides(straight, name)
    mesh = _with_curves(straight, listing, points, vertex_of)
    checks.check_bends(mesh, name)
    body = Body(mesh, Catalogue("edge"), listing.regions, exact=False, notes=notes)
    body.warnings = listing.warnings + checks.check_boundary(mesh, name)
    cell_of = np.empty(len(copy_of), int)
    cell_of[source] = np.arange(len(source))
    body.regions = listing.regions.mapped(lambda members: _distinct(cell_of[copy_of[members]], len(source)))
    attach_groups(body, listing, points, vertex_of)
    return body


def _distinct(members: Array, count: int) -> Array:
    return np.flatnonzero(np.bincount(members, minlength=count))


def _corner_table(listing: Listing) -> tuple[Array, Array]:
    """Every cell's corners (c, k) in the user's order, and its number in the listing."""
    width = max(block.corners for block in listing.blocks)
    cells = np.concatenate(
        [block.nodes[:, np.arange(width) % block.corners] for block in listing.blocks], dtype=np.int32
    )
    if width == 4:  # some programs write a triangle as a quadrilateral with one corner twice
        twice = cells == np.roll(cells, -1, axis=1)
        rows = np.flatnonzero(twice.sum(axis=1) == 1)
        cells[rows] = cells[rows[:, None], (twice[rows].argmax(axis=1)[:, None] + [1, 2, 3, 1]) % 4]
    source = np.arange(len(cells)) if listing.positions is None else np.argsort(listing.positions)
    return cells if listing.positions is None else cells[source], source


def _first_copies(cells: Array) -> Array:
    """For each cell, the first that has the same corners."""
    salt = np.random.default_rng(0).integers(2**60, size=cells.max() + 1)
    keys = sum(salt[cells[:, k]] * (k < 3 or cells[:, k] != cells[:, 0]) for k in range(cells.shape[1]))
    if np.diff(np.sort(keys)).all():
        return np.arange(len(cells))
    _, first, copy = np.unique(keys, return_index=True, return_inverse=True)
    return np.asarray(first[copy])


def _with_curves(mesh: Mesh, listing: Listing, points: Array, vertex_of: Array) -> Mesh:
    """Bend the sides whose inner nodes leave the chord. Nodes that only slide along it change nothing."""
    terms, pairs, bends = max(block.order for block in listing.blocks) - 1, [], []
    for block in (block for block in listing.blocks if block.order > 1):
        s, corners = np.arange(1, block.order) / block.order, block.nodes[:, : block.corners]
        ends = np.stack([corners, np.roll(corners, -1, axis=1)], axis=-1).reshape(-1, 2)
        inner = block.nodes[:, block.corners : block.corners * block.order].reshape(len(ends), -1)
        ends, inner = ends[ends[:, 0] != ends[:, 1]], inner[ends[:, 0] != ends[:, 1]]
        start, chord = points[ends[:, :1]], points[ends[:, 1:]] - points[ends[:, :1]]
        bulges = points[inner] - start - s[:, None] * chord
        rounding = np.minimum(1e-6 * mesh.extent, 1e-4 * length(chord[:, 0]))  # of coordinates with few digits
        curved = abs(cross(unit(chord), bulges)).max(axis=1) > rounding
        pairs.append(vertex_of[ends[curved]])
        bends.append(np.pad(fit_bends(s, bulges[curved]), ((0, 0), (0, terms - len(s)), (0, 0))))
    if not pairs:
        return mesh
    first = np.unique(np.sort(np.concatenate(pairs), axis=1), axis=0, return_index=True)[1]
    first = first[mesh.faces_between(np.concatenate(pairs)[first]) >= 0]
    return bent(mesh, np.concatenate(pairs)[first], np.concatenate(bends)[first])


def _row_of_cells(listing: Listing, used: Array, scale: float, notes: list[str]) -> Body:
    """A 1D body along x, from line cells. Named lines become its regions, and named points its edges."""
    points = listing.points * scale
    if np.ptp(points[used, 1:], axis=0).max(initial=0) > 1e-6 * np.ptp(points[used, 0]):
        raise InputError("its line cells do not all lie along x", hint="A bar is one straight row of cells.")
    vertex_of = np.where(used, np.cumsum(used) - 1, -1).astype(np.int32)
    x, cells = points[used, :1], vertex_of[np.concatenate(listing.lines)]
    cells = np.take_along_axis(cells, np.argsort(x[cells, 0], axis=1), axis=1)
    order = np.argsort(x[cells[:, 0], 0], kind="stable")
    (low, high), tolerance = x[cells[order], 0].T, 1e-12 * abs(x).max()
    for k in np.flatnonzero((high - low <= tolerance) | np.append(False, low[1:] < high[:-1] - tolerance))[:1]:
        raise InputError(f"cell {order[k] + 1} at {point_text([low[k]])} has no length, or overlaps another")
    mesh, edges = Mesh(x, cells), Catalogue("edge")
    edges.add("left", 2 * order[:1], 1, any_case=True)
    edges.add("right", 2 * order[-1:] + 1, 2, any_case=True)
    for name, members in listing.point_groups.named.items():
        edges.named[name] = mesh.boundary[np.isin(cells.ravel()[mesh.boundary], vertex_of[members])]
    regions = listing.edges.mapped(lambda pairs: np.flatnonzero(np.isin(cells, vertex_of[pairs]).all(axis=1)))
    body = Body(
        mesh, edges, replace(regions, kind="region"), listing.point_groups, np.column_stack([vertex_of, points[:, 0]])
    )
    apart = (low[1:] <= high[:-1] + tolerance) & (cells[order[1:], 0] != cells[order[:-1], 1])
    return replace(
        body, exact=False, notes=notes, warnings=listing.warnings + checks.coincident_warning(low[1:][apart, None])
    )
