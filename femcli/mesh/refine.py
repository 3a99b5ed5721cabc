"""Refinement that keeps the mesh conforming, its angles bounded and its new vertices on the exact curves."""

import numpy as np

from femcli.arrays import Array, cross, length
from femcli.elements.shapes import LINE, QUAD, TRIANGLE
from femcli.mesh.mesh import Descent, Mesh

_SMALLEST = 1e-12  # of the model's size, for a cell at the origin; elsewhere the coordinates leave a digit less
_FEWEST_DIGITS = 1e-13  # of the coordinates, for a cell far from the origin
_NEAR = 0.15  # of a cell's height: more than a side of 30° bulges

# Children by the parent's corners, then the middles of its sides, then its centre.
_CHILDREN = {
    TRIANGLE: [[0, 3, 5, 0], [3, 1, 4, 3], [5, 4, 2, 5], [4, 5, 3, 4]],
    QUAD: [[0, 4, 8, 7], [4, 1, 5, 8], [8, 5, 2, 6], [7, 8, 6, 3]],
}


def _descent(mesh: Mesh) -> Descent:
    if mesh.descent:
        return mesh.descent
    corners = np.empty((*mesh.cells.shape, mesh.dim))
    for shape, rows in mesh.by_shape():
        corners[rows] = shape.corners[np.arange(mesh.width) % shape.sides]
    return Descent(mesh, np.arange(len(mesh.cells), dtype=np.int32), corners)


def _middles(mesh: Mesh, faces: Array) -> Array:
    points = np.empty((len(faces), mesh.dim))
    cells, sides = np.divmod(faces, mesh.width)
    for shape, rows in mesh.by_shape(cells):
        xi = (shape.corners + np.roll(shape.corners, -1, axis=0))[sides[rows], None] / 2
        points[rows] = mesh.position(shape, cells[rows], xi)[:, 0]
    return points


def split_all(mesh: Mesh) -> Mesh:
    """Halve every side. Cell c becomes cells 4c to 4c + 3."""
    if mesh.dim == 1:
        return bisect(mesh, np.ones(len(mesh.cells), bool))[0]
    descent, (side, first) = _descent(mesh), mesh.side_numbers()
    points = [mesh.points, _middles(mesh, first)]
    cells = np.empty((len(mesh.cells), 4, mesh.width), np.int32)
    corners = np.empty((*cells.shape, 2))
    for shape, rows in mesh.by_shape():
        own = descent.corners[rows, : shape.sides]
        vertices = [mesh.cells[rows, : shape.sides], len(mesh.points) + side[rows, : shape.sides]]
        places = [own, (own + np.roll(own, -1, axis=1)) / 2]
        if shape is QUAD:
            vertices.append(sum(map(len, points)) + np.arange(len(rows))[:, None])
            places.append(own.mean(axis=1, keepdims=True))
            points.append(mesh.position(QUAD, rows, QUAD.centre[None])[:, 0])
        children = np.array(_CHILDREN[shape])[:, : mesh.width]
        cells[rows], corners[rows] = np.hstack(vertices)[:, children], np.hstack(places)[:, children]
    descent = Descent(descent.base, np.repeat(descent.ancestor, 4), corners.reshape(-1, mesh.width, 2))
    return Mesh(np.concatenate(points), cells.reshape(-1, mesh.width), descent=descent)


def for_bisection(mesh: Mesh) -> Mesh:
    """The mesh as triangles whose first side is the longest. Quadrilaterals are cut along the shorter diagonal."""
    if mesh.dim == 1:
        return mesh
    descent, quads = _descent(mesh), np.flatnonzero(mesh.corner_counts == 4)
    parents = np.concatenate([np.arange(len(mesh.cells)), quads])
    local = np.tile([0, 1, 2], (len(parents), 1))
    if len(quads):
        x = mesh.points[mesh.cells[quads]]
        turn = length(x[:, 2] - x[:, 0]) > 1.000001 * length(x[:, 3] - x[:, 1])
        local[quads] += turn[:, None]
        local[len(mesh.cells) :] = (local[quads] + 2) % 4
    x = mesh.points[mesh.cells[parents[:, None], local]]
    longest = np.argmax(length(np.roll(x, -1, axis=1) - x), axis=1)
    pick = parents[:, None], np.take_along_axis(local, (longest[:, None] + np.arange(3)) % 3, axis=1)
    return Mesh(
        mesh.points, mesh.cells[pick], descent=Descent(descent.base, descent.ancestor[parents], descent.corners[pick])
    )


def bisect(mesh: Mesh, marked: Array) -> tuple[Mesh, Array]:
    """Newest-vertex bisection of the marked cells, and of those that conformity needs; and the cells' parents."""
    descent, parents = _descent(mesh), np.arange(len(mesh.cells))
    if mesh.dim == 1:
        side, cut, children = parents[:, None], marked, [[0, 2], [2, 1]]
        points = mesh.position(LINE, np.flatnonzero(cut), LINE.centre[None])[:, 0]
    else:
        (side, first), children = mesh.side_numbers(), [[2, 0, 3], [1, 2, 3]]
        cut = np.zeros(len(first), bool)
        while marked.any():  # a cell is always cut on its first side before any other
            cut[side[marked, 0]] = True
            marked = cut[side].any(axis=1) & ~cut[side[:, 0]]
        points = _middles(mesh, first[cut])
    middle = np.where(cut, len(mesh.points) + np.cumsum(cut) - 1, -1)[side]
    cells, corners = mesh.cells, descent.corners
    while (split := middle[:, 0] >= 0).any():
        vertices = np.hstack([cells[split], middle[split, :1]])
        places = np.hstack([corners[split], corners[split, :2].mean(axis=1, keepdims=True)])
        waiting = np.full((2, len(vertices), middle.shape[1]), -1)
        if mesh.dim == 2:
            waiting[:, :, 0] = middle[split, 2], middle[split, 1]
        cells = np.concatenate([cells[~split], *(vertices[:, child] for child in children)])
        corners = np.concatenate([corners[~split], *(places[:, child] for child in children)])
        middle = np.concatenate([middle[~split], *waiting])
        parents = np.concatenate([parents[~split], parents[split], parents[split]])
    order = np.argsort(parents, kind="stable")
    descent = Descent(descent.base, descent.ancestor[parents[order]], corners[order])
    return Mesh(np.concatenate([mesh.points, points]), cells[order].astype(np.int32), descent=descent), parents[order]


def diameters(mesh: Mesh) -> Array:
    """The longest side of each cell (c,)."""
    x = mesh.points[mesh.cells]
    return np.asarray(length(np.roll(x, -1, axis=1) - x).max(axis=1))


def has_room(mesh: Mesh) -> Array:
    """Whether the arithmetic can bear each cell's (c,) being halved."""
    distance = abs(mesh.points[mesh.cells[:, 0]]).max(axis=1)
    least = _SMALLEST * np.maximum(mesh.extent, 10 * np.minimum(distance, mesh.extent)) + _FEWEST_DIGITS * distance
    return np.asarray(diameters(mesh) > least)


def cells_near(mesh: Mesh, point: Array) -> Array:
    """Whether each line or triangle (c,) holds the point (i,), or nearly."""
    x = mesh.points[mesh.cells] - point
    shares = x[:, ::-1, 0] * [1, -1] if mesh.dim == 1 else cross(x, np.roll(x, -1, axis=1))
    return np.asarray(shares.min(axis=1) >= -_NEAR * shares.sum(axis=1))


def graded(mesh: Mesh, point: Array, size: float) -> Mesh:
    """Bisect the cells at a point until none is larger than `size`."""
    while (marked := cells_near(mesh, point) & (diameters(mesh) > size) & has_room(mesh)).any():
        mesh = bisect(mesh, marked)[0]
    return mesh


def cut_at(mesh: Mesh, places: Array) -> Mesh:
    """A 1D mesh with a vertex at each of the `places` (n,) that lies within a cell."""
    for x in places:
        descent, (left, right) = _descent(mesh), mesh.points[mesh.cells, 0].T
        room = _SMALLEST * mesh.extent + _FEWEST_DIGITS * abs(x)
        for cell in np.flatnonzero((left + room < x) & (x < right - room))[:1]:
            start, stop = descent.corners[cell, :, 0]
            parents = np.insert(np.arange(len(mesh.cells)), cell, cell)
            cells, corners = mesh.cells[parents], descent.corners[parents]
            cells[cell, 1] = cells[cell + 1, 0] = len(mesh.points)
            share = (x - left[cell]) / (right[cell] - left[cell])
            corners[cell, 1] = corners[cell + 1, 0] = start + share * (stop - start)
            descent = Descent(descent.base, descent.ancestor[parents], corners)
            mesh = Mesh(np.vstack([mesh.points, [x]]), cells, descent=descent)
    return mesh
