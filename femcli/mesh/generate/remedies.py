"""One round of Delaunay refinement, for cells that are folded or have a small angle.

A thin triangle gets a vertex at its circumcentre, unless a segment is in the way; then that is halved instead.
"""

import numpy as np
from scipy.spatial import KDTree

from femcli.arrays import Array, cross, dot, joined_indices, length
from femcli.geometry.curves import to_the_left
from femcli.mesh.generate.segments import Segments
from femcli.mesh.mesh import Mesh

_APART = 0.9  # of its circumradius: the least distance of a new vertex from another new one
_MOST_STEPS = 50  # from a triangle to its circumcentre


def remedies(mesh: Mesh, segments: Segments, faces: Array, folded: Array, thin: Array) -> tuple[Array, Array]:
    """The segments to halve, and the new inner points (n, 2). `faces` (e,) has one of the mesh's for each segment."""
    segment_of = np.full(mesh.cells.size + 1, -1)  # the last takes what is meant for a face of −1
    segment_of[faces] = segment_of[np.where(faces < 0, -1, mesh.twin[faces])] = np.arange(len(faces))
    on_folded = segment_of[mesh.faces_of(folded)]
    on_folded = on_folded[(on_folded >= 0) & segments.curves.is_curved[on_folded]]

    centres, radii = _circumcircles(mesh.points[mesh.cells[thin]])
    in_the_way = _first_segments(mesh, segment_of, thin, centres)
    centres, radii = centres[in_the_way < 0], radii[in_the_way < 0]
    point, encroached = within_half_circles(segments, centres)
    centres, radii = np.delete(centres, point, axis=0), np.delete(radii, point)
    to_halve = np.unique(np.concatenate([on_folded, in_the_way[in_the_way >= 0], encroached]))
    return to_halve, centres[_well_apart(centres, radii)]


def within_half_circles(segments: Segments, points: Array, rows: Array | None = None) -> tuple[Array, Array]:
    """The pairs of a point (n, 2) and a segment, of all or of some `rows`, that it sees at more than a right angle."""
    rows = np.flatnonzero(segments.is_beside_solid) if rows is None else rows
    middles = segments.points[segments.ends[rows]].mean(axis=1)
    near = KDTree(points).query_ball_point(middles, segments.lengths[rows] / 2)
    return joined_indices([np.array(own, int) for own in near if own]), np.repeat(rows, list(map(len, near)))


def _circumcircles(x: Array) -> tuple[Array, Array]:
    """The centres (c, 2) and radii (c,), for the corners x (c, 3, 2)."""
    a, b = x[:, 1] - x[:, 0], x[:, 2] - x[:, 0]
    step = to_the_left(dot(b, b)[:, None] * a - dot(a, a)[:, None] * b) / (2 * cross(a, b)[:, None])
    return x[:, 0] + step, length(step)


def _first_segments(mesh: Mesh, segment_of: Array, cells: Array, targets: Array) -> Array:
    """Walk from the cells (c,) towards the targets (c, 2). Returns the segment that stops each walk, or −1."""
    stops = np.full(len(cells), -1)
    rows = np.arange(len(cells))
    for _ in range(_MOST_STEPS):
        x = mesh.points[mesh.cells[cells]]
        sides = np.roll(x, -1, axis=1) - x
        heights = cross(sides, targets[rows, None] - x) / length(sides)
        is_beyond = heights.min(axis=1) < 0
        rows, faces = rows[is_beyond], (3 * cells + heights.argmin(axis=1))[is_beyond]
        stops[rows] = segment_of[faces]
        rows, cells = rows[stops[rows] < 0], mesh.twin[faces[stops[rows] < 0]] // 3
        if not len(rows):
            break
    return stops


def _well_apart(centres: Array, radii: Array) -> Array:
    """Whether to keep each. The smaller circles come first."""
    is_kept = np.ones(len(centres), bool)
    near = KDTree(centres).query_ball_point(centres, _APART * radii)
    is_decided = np.zeros(len(centres), bool)
    for k in np.argsort(radii, kind="stable"):
        is_kept[k] = not (is_kept[near[k]] & is_decided[near[k]]).any()
        is_decided[k] = True
    return is_kept
