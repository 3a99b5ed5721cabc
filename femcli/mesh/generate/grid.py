"""A regular grid on a rectangle or a four-cornered polygon."""

import numpy as np

from femcli.arrays import ROUND_OFF, Array, cross, length
from femcli.elements.shapes import QUAD
from femcli.errors import InputError, point_text
from femcli.geometry.boxes import points_in_boxes
from femcli.geometry.layout import Layout
from femcli.geometry.loops import SAME_POINT, Drawing, Loop
from femcli.mesh.body import Body
from femcli.mesh.generate.lines import grid_lines, notes_on_lines
from femcli.mesh.generate.regions import region_catalogue
from femcli.mesh.mesh import Mesh

_CONVEX = 1e-9  # of the area: the least cross product of the two sides at a corner
_UNCOVERED = 1e-6  # of the model's size: so much of an interface may lack sides of the grid
_NEWTON_STEPS = 30


def mesh_grid(drawing: Drawing, layout: Layout, divisions: tuple[int, ...], quads: bool) -> Body:
    """Nodes run row by row from the lower left, or a polygon's first corner. Lines pass through the layout's points."""
    corners = _corners(drawing.outline[0])
    wanted = _fractions(corners, layout.points)
    s, moved_columns = grid_lines(divisions[0], wanted[:, 0])
    t, moved_rows = grid_lines(divisions[-1], wanted[:, 1])
    mesh = Mesh(_nodes(corners, s, t), _cells(len(s), len(t), quads))

    region_of = drawing.region_at(mesh.centres(np.arange(len(mesh.cells))))
    faces, piece_of = _faces_on_pieces(mesh, layout)
    edges = layout.edges.mapped(lambda pieces: faces[np.isin(piece_of, pieces)])
    regions = region_catalogue(layout.regions, region_of)
    return Body(mesh, edges, regions, notes=notes_on_lines(moved_columns + moved_rows))


def _corners(outline: Loop) -> Array:
    """(4, 2), counter-clockwise."""
    corners = outline.curves.start
    if outline.is_rectangle:  # its loop begins at the upper left
        corners = np.roll(corners, -1, axis=0)
    if outline.area <= 0:
        corners = np.roll(corners[::-1], 1, axis=0)
    sides = np.roll(corners, -1, axis=0) - corners
    turns = cross(sides, np.roll(sides, -1, axis=0))
    if len(corners) != 4 or (turns <= _CONVEX * abs(outline.area)).any():
        raise InputError("a grid needs a convex polygon with four corners", hint="Use 'size' for a mesh of triangles.")
    return corners


def _fractions(corners: Array, points: Array) -> Array:
    """Invert the bilinear map of the corners at points (n, 2), by Newton's method."""
    points = points - corners[0]
    corners = corners - corners[0]
    xi = np.full(points.shape, 0.5)
    for _ in range(_NEWTON_STEPS):
        x = QUAD.hats(xi) @ corners
        jacobian = np.stack([QUAD.hats(xi + step) @ corners - x for step in np.eye(2)], axis=-1)
        change = np.linalg.solve(jacobian, (points - x)[..., None])[..., 0]
        xi += change
        if abs(change).max() < ROUND_OFF:
            break
    return xi


def _nodes(corners: Array, s: Array, t: Array) -> Array:
    """The last of each row and column is set apart, so that it lies exactly on the outline."""
    bottom = corners[0] + np.outer(s, corners[1] - corners[0])
    top = corners[3] + np.outer(s, corners[2] - corners[3])
    bottom[-1], top[-1] = corners[1], corners[2]
    rows = bottom + t[:, None, None] * (top - bottom)
    rows[-1] = top
    return np.asarray(rows.reshape(-1, 2))


def _cells(columns: int, rows: int, quads: bool) -> Array:
    """For so many columns and rows of nodes. A square's two triangles meet along its rising diagonal."""
    lower_left = (np.arange(rows - 1)[:, None] * columns + np.arange(columns - 1)).ravel()
    squares = (lower_left[:, None] + [0, 1, columns + 1, columns]).astype(np.int32)
    return np.asarray(squares if quads else squares[:, [0, 1, 2, 2, 3, 0]].reshape(-1, 3))


def _faces_on_pieces(mesh: Mesh, layout: Layout) -> tuple[Array, Array]:
    """The faces that lie along a piece of the layout, and their pieces. Refuses a piece that they do not cover."""
    candidates = mesh.boundary if layout.on_boundary.all() else mesh.side_numbers()[1]
    ends = mesh.points[mesh.ends(candidates)]
    tolerance = 2 * SAME_POINT * layout.extent + ROUND_OFF * abs(mesh.points[0]).max()
    low, high = layout.curves.boxes()
    row, piece = points_in_boxes(ends.mean(axis=1), low - tolerance, high + tolerance)
    first, second = ends[row].swapaxes(0, 1)
    distance = np.max([layout.curves[piece].distance(x) for x in (first, second, (first + second) / 2)], axis=0)
    is_on = distance <= np.minimum(tolerance, length(second - first) / 4)
    order = np.argsort(row[is_on])
    faces = candidates[row[is_on][order]]
    piece_of = piece[is_on][order]

    covered = np.bincount(piece_of, mesh.face_lengths(faces), len(layout.curves))
    is_missed = abs(covered - layout.curves.lengths()) > _UNCOVERED * layout.extent
    if is_missed.any():
        message = f"the grid cannot follow the interface or crack at {point_text(layout.curves.at(0.5)[is_missed][0])}"
        raise InputError(message, hint="Use 'size' for a mesh of triangles, which follows any shape.")
    return faces, piece_of
