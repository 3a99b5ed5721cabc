"""Refinement that keeps the mesh conforming, its angles bounded and its new vertices on the exact curves."""

import numpy as np

from femcli.arrays import Array, cross, length
from femcli.elements.shapes import LINE, QUAD, TRIANGLE
from femcli.mesh.mesh import Descent, Mesh, chord_areas

_SMALLEST = 1e-12  # of the model's size, for a cell at the origin; elsewhere the coordinates leave a digit less
_FEWEST_DIGITS = 1e-13  # of the coordinates, for a cell far from the origin
_NEAR = 0.15  # of a cell's height: more than a side of 30° bulges
_LONGER = 1.000001  # times the other diagonal; round-off must not decide how a rectangle is cut

# Children by the parent's corners, then the middles of its sides, then its centre.
_QUARTERS = {
    TRIANGLE: [[0, 3, 5, 0], [3, 1, 4, 3], [5, 4, 2, 5], [4, 5, 3, 4]],
    QUAD: [[0, 4, 8, 7], [4, 1, 5, 8], [8, 5, 2, 6], [7, 8, 6, 3]],
}
# Children by the parent's corners, then the middle of its first side. A child's own first side faces that middle.
_HALVES = {1: [[0, 2], [2, 1]], 2: [[2, 0, 3], [1, 2, 3]]}


def _descent(mesh: Mesh) -> Descent:
    """A base mesh descends from itself."""
    if mesh.descent:
        return mesh.descent
    corners = np.empty((*mesh.cells.shape, mesh.dim))
    for shape, rows in mesh.by_shape():
        corners[rows] = shape.corners[np.arange(mesh.width) % shape.sides]
    return Descent(mesh, np.arange(len(mesh.cells), dtype=np.int32), corners)


def _middles(mesh: Mesh, faces: Array) -> Array:
    """(f, i)"""
    points = np.empty((len(faces), mesh.dim))
    cells, sides = np.divmod(faces, mesh.width)
    for shape, rows in mesh.by_shape(cells):
        xi = (shape.corners + np.roll(shape.corners, -1, axis=0))[sides[rows], None] / 2
        points[rows] = mesh.position(shape, cells[rows], xi)[:, 0]
    return points


def split_all(mesh: Mesh) -> Mesh:
    """Halve every side. In 2D, cell c becomes the cells 4c to 4c + 3."""
    if mesh.dim == 1:
        return bisect(mesh, np.ones(len(mesh.cells), bool))[0]
    descent = _descent(mesh)
    side_of, first_faces = mesh.side_numbers()
    points = np.concatenate([mesh.points, _middles(mesh, first_faces)])
    cells = np.empty((len(mesh.cells), 4, mesh.width), np.int32)
    corners = np.empty((*cells.shape, 2))
    for shape, rows in mesh.by_shape():
        own = descent.corners[rows, : shape.sides]
        vertices = [mesh.cells[rows, : shape.sides], len(mesh.points) + side_of[rows, : shape.sides]]
        xi = [own, (own + np.roll(own, -1, axis=1)) / 2]
        if shape is QUAD:
            vertices.append(len(points) + np.arange(len(rows))[:, None])
            xi.append(own.mean(axis=1, keepdims=True))
            points = np.concatenate([points, mesh.position(QUAD, rows, QUAD.centre[None])[:, 0]])
        children = np.array(_QUARTERS[shape])[:, : mesh.width]
        cells[rows] = np.hstack(vertices)[:, children]
        corners[rows] = np.hstack(xi)[:, children]
    descent = Descent(descent.base, np.repeat(descent.ancestor, 4), corners.reshape(-1, mesh.width, 2))
    return Mesh(points, cells.reshape(-1, mesh.width), descent=descent)


def for_bisection(mesh: Mesh) -> Mesh:
    """The mesh as triangles whose first side is the longest. Quadrilaterals are cut along the shorter diagonal."""
    if mesh.dim == 1:
        return mesh
    quads = np.flatnonzero(mesh.corner_counts == 4)
    parents = np.concatenate([np.arange(len(mesh.cells)), quads])
    local = np.tile([0, 1, 2], (len(parents), 1))  # each triangle's corners among its parent's
    if len(quads):
        x = mesh.points[mesh.cells[quads]]
        takes_second_diagonal = length(x[:, 2] - x[:, 0]) > _LONGER * length(x[:, 3] - x[:, 1])
        local[quads] += takes_second_diagonal[:, None]
        local[len(mesh.cells) :] = (local[quads] + 2) % 4
    local = np.take_along_axis(local, _longest_first(mesh.points[mesh.cells[parents[:, None], local]]), axis=1)
    old = _descent(mesh)
    descent = Descent(old.base, old.ancestor[parents], old.corners[parents[:, None], local])
    return Mesh(mesh.points, mesh.cells[parents[:, None], local], descent=descent)


def _longest_first(x: Array) -> Array:
    """The order (c, 3) of the corners x (c, 3, 2) in which the longest side comes first."""
    return np.asarray((np.argmax(length(np.roll(x, -1, axis=1) - x), axis=1)[:, None] + np.arange(3)) % 3)


def bisect(mesh: Mesh, marked: Array) -> tuple[Mesh, Array]:
    """Newest-vertex bisection of the marked cells, and of those that conformity needs; and the cells' parents.

    In a layer the longest side is cut, and in a thin cell both long ones. So each child has a short side too.
    """
    new_points, middles = _new_vertices(mesh, marked)
    old = _descent(mesh)
    cells = mesh.cells
    corners = old.corners
    parents = np.arange(len(mesh.cells))
    while (split := middles[:, 0] >= 0).any():
        vertices = np.hstack([cells[split], middles[split, :1]])
        xi = np.hstack([corners[split], corners[split, :2].mean(axis=1, keepdims=True)])
        inherited = np.full((2, len(vertices), middles.shape[1]), -1)
        if mesh.dim == 2:  # the parent's two other sides become its children's first ones
            inherited[:, :, 0] = middles[split, 2], middles[split, 1]
        cells = np.concatenate([cells[~split], *(vertices[:, child] for child in _HALVES[mesh.dim])])
        corners = np.concatenate([corners[~split], *(xi[:, child] for child in _HALVES[mesh.dim])])
        middles = np.concatenate([middles[~split], *inherited])
        parents = np.concatenate([parents[~split], parents[split], parents[split]])
    points = np.concatenate([mesh.points, new_points])
    if len(rows := np.flatnonzero(mesh.in_layers[parents])):
        turned = rows[:, None], _longest_first(points[cells[rows]])
        cells, corners = cells.copy(), corners.copy()
        cells[rows], corners[rows] = cells[turned], corners[turned]
    order = np.argsort(parents, kind="stable")
    descent = Descent(old.base, old.ancestor[parents[order]], corners[order])
    finer = Mesh(points, cells[order].astype(np.int32), descent=descent)
    return finer, parents[order]


def _new_vertices(mesh: Mesh, marked: Array) -> tuple[Array, Array]:
    """Their points (n, i); and the one on each side of each cell (c, k), or −1. A line is its own side."""
    if mesh.dim == 1:
        side_of = np.arange(len(mesh.cells))[:, None]
        is_cut = marked
        points = mesh.position(LINE, np.flatnonzero(marked), LINE.centre[None])[:, 0]
    else:
        side_of, first_faces = mesh.side_numbers()
        is_cut = np.zeros(len(first_faces), bool)
        on_seams = np.flatnonzero(mesh.partner >= 0)
        seam_sides, matching_sides = side_of.ravel()[np.array([on_seams, mesh.partner[on_seams]])]
        thin = np.flatnonzero(mesh.is_thin)
        long_sides = side_of[thin[:, None], (mesh.thin_apexes[thin, None] + [0, 2]) % 3]
        while marked.any():  # a cell is always cut on its first side before any other
            is_cut[side_of[marked, 0]] = True
            is_cut[long_sides[marked[thin]]] = True
            is_cut[matching_sides[is_cut[seam_sides]]] = True
            marked = is_cut[side_of].any(axis=1) & ~is_cut[side_of[:, 0]]
            marked[thin] |= is_cut[long_sides[:, 0]] != is_cut[long_sides[:, 1]]
        points = _middles(mesh, first_faces[is_cut])
    numbers = np.where(is_cut, len(mesh.points) + np.cumsum(is_cut) - 1, -1)
    return points, numbers[side_of]


def diameters(mesh: Mesh) -> Array:
    """The longest side of each cell (c,)."""
    x = mesh.points[mesh.cells]
    return np.asarray(length(np.roll(x, -1, axis=1) - x).max(axis=1))


def vertex_sizes(mesh: Mesh) -> Array:
    """The diameter of the largest cell at each vertex (n,)."""
    sizes = np.zeros(len(mesh.points))
    np.maximum.at(sizes, mesh.cells, diameters(mesh)[:, None])
    return sizes


def has_room(mesh: Mesh) -> Array:
    """Whether the arithmetic can bear each cell's (c,) being halved."""
    distance = abs(mesh.points[mesh.cells[:, 0]]).max(axis=1)
    least = _SMALLEST * np.maximum(mesh.extent, 10 * np.minimum(distance, mesh.extent)) + _FEWEST_DIGITS * distance
    sizes = diameters(mesh)
    sizes[mesh.is_thin] = 2 * chord_areas(mesh.points, mesh.cells[mesh.is_thin]) / sizes[mesh.is_thin]
    return np.asarray(sizes > least)


def cells_near(mesh: Mesh, point: Array) -> Array:
    """Whether each line or triangle (c,) holds the point (i,), or nearly."""
    x = mesh.points[mesh.cells] - point
    # The point's barycentric coordinates, times the cell's size.
    shares = x[:, ::-1, 0] * [1, -1] if mesh.dim == 1 else cross(x, np.roll(x, -1, axis=1))
    return np.asarray(shares.min(axis=1) >= -_NEAR * shares.sum(axis=1))


def graded(mesh: Mesh, point: Array, size: float) -> Mesh:
    """Bisect the cells at a point until none is larger than `size`."""
    while (marked := cells_near(mesh, point) & (diameters(mesh) > size) & has_room(mesh)).any():
        mesh = bisect(mesh, marked)[0]
    return mesh


def cut_at(mesh: Mesh, positions: Array) -> Mesh:
    """A 1D mesh with a vertex at each of the `positions` (n,) that lies within a cell."""
    for x in positions:
        left, right = mesh.points[mesh.cells, 0].T
        room = _SMALLEST * mesh.extent + _FEWEST_DIGITS * abs(x)
        holding = np.flatnonzero((left + room < x) & (x < right - room))
        if len(holding):
            cell = int(holding[0])
            mesh = _cut_line(mesh, cell, x, (x - left[cell]) / (right[cell] - left[cell]))
    return mesh


def _cut_line(mesh: Mesh, cell: int, x: float, fraction: float) -> Mesh:
    old = _descent(mesh)
    start, stop = old.corners[cell, :, 0]
    parents = np.insert(np.arange(len(mesh.cells)), cell, cell)
    cells, corners = mesh.cells[parents], old.corners[parents]
    cells[cell, 1] = cells[cell + 1, 0] = len(mesh.points)
    corners[cell, 1] = corners[cell + 1, 0] = start + fraction * (stop - start)
    return Mesh(np.vstack([mesh.points, [x]]), cells, descent=Descent(old.base, old.ancestor[parents], corners))
