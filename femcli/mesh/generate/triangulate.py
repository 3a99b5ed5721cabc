"""A graded mesh of quality triangles that follows every curve of a layout."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from femcli.arrays import ROUND_OFF, Array, grouped, joined_indices, length, no_indices
from femcli.errors import InputError, point_text
from femcli.geometry.layout import Layout
from femcli.mesh.bending import bent, jacobian_ratios
from femcli.mesh.bends import MOST_TERMS, fit_bends
from femcli.mesh.body import Body
from femcli.mesh.generate.dividing import divide
from femcli.mesh.generate.interior import seed
from femcli.mesh.generate.regions import region_catalogue
from femcli.mesh.generate.segments import Segments, uncrowded
from femcli.mesh.generate.sizing import SizeField
from femcli.mesh.generate.smoothing import smallest_angles, smoothed
from femcli.mesh.mesh import Mesh
from femcli.mesh.ordering import local_order

# Smallest angles, in degrees.
_PROMISED_ANGLE = 25
_REFINED_ANGLE = 27.0  # a little more, since points then move on to their curves
_SMOOTHED_ANGLE = 30.0  # a better angle may be given up to the smoothing
_SEEDED_ANGLE = 10  # the same before refinement, which mends what is left

_ROUNDS = 12  # of refinement; as many more may mend folded cells
_MOST_SEGMENTS = 1_000_000
_CELLS_FOR_A_SEGMENT = 4  # at least, in a mesh that is graded away from it
_SHORTEST_SIDE = 0.25  # of the shortest segment, for a side that refinement makes
_FOLDED = 1e-3  # the least Jacobian of a curved cell, over its greatest
_NEAR_NEEDLE = 1.5  # rings, within which a triangle may be thin
_CUSP = 1e-3  # radians
_EASED = 0.99  # of their bulge, for the sides at a cusp
_CHEBYSHEV_POINTS = (1 + np.cos(np.pi * (np.arange(MOST_TERMS) + 0.5) / MOST_TERMS)) / 2


class _Attempt(NamedTuple):
    points: Array  # (n, 2) the segments' own, then the inner ones, then those that refinement added
    on_chords: Array  # (e,) the added points that lie on the chord of a segment
    split: Array  # (e,) those segments
    cells: Array  # (c, 3), if there are no such points
    region_of: Array  # (c,)


def triangulate(layout: Layout, sizes: SizeField, turn: float, most_cells: int) -> Body:
    """Mesh the layout. An arc turns by at most `turn` radians in one side."""
    most = min(most_cells // _CELLS_FOR_A_SEGMENT, _MOST_SEGMENTS)
    segments, sizes = divide(layout, sizes, turn, most)
    inner = _seeded(segments, sizes)
    shortest = _SHORTEST_SIDE * segments.lengths.min()
    refining = True
    for rounds in range(2 * _ROUNDS):
        attempt = _attempt(segments, inner, refining, shortest, most)
        if len(attempt.split):  # those points belong on the curves, so the round begins again
            count = len(segments.piece)
            segments, inner = _moved_on_to_curves(segments, attempt, most)
            refining = len(segments.piece) > count and rounds < _ROUNDS
            continue
        fixed = len(segments.points)
        points = smoothed(attempt.points, attempt.cells, fixed, _SMOOTHED_ANGLE)
        body, faces = _body(segments, points, attempt.cells, attempt.region_of)
        refining = rounds < _ROUNDS
        folded = _folded_cells(body.mesh)
        thin = _thin_cells(body.mesh, segments) if refining else no_indices()
        if not len(folded) and not len(thin):
            return body
        to_halve, middles = _remedies(body.mesh, segments, faces, folded, thin)
        segments = uncrowded(segments.split(to_halve), most)
        inner = _clear_of_arcs(segments, np.concatenate([points[fixed:], middles]))
    message = f"no sound mesh was found near {point_text(segments.finest_point)}"
    raise InputError(message, hint="Look for edges that almost touch there.")


def _seeded(segments: Segments, sizes: SizeField) -> Array:
    """The first inner points (n, 2)."""
    triangulation = segments.triangulation(seed(segments, sizes))
    fixed = len(segments.points)
    return smoothed(triangulation.points, triangulation.cells()[0], fixed, _SEEDED_ANGLE)[fixed:]


def _attempt(segments: Segments, inner: Array, refining: bool, shortest: float, most: int) -> _Attempt:
    triangulation = segments.triangulation(inner)
    on_chords, split = no_indices(), no_indices()
    if refining:
        on_chords, split = triangulation.refine(_REFINED_ANGLE, shortest, most)
    cells, region_of = (no_indices(), no_indices()) if len(split) else triangulation.cells()
    return _Attempt(triangulation.points, on_chords, split, cells, region_of)


def _moved_on_to_curves(segments: Segments, attempt: _Attempt, most: int) -> tuple[Segments, Array]:
    """The segments, split where refinement split their chords; and the inner points. A needle's ring is left alone."""
    is_clear = ~segments.near_needles(attempt.points)
    is_taken = is_clear[attempt.on_chords]
    rows = attempt.split[is_taken]
    fractions = segments.chords[rows].nearest(attempt.points[attempt.on_chords[is_taken]])
    is_inner = is_clear.copy()
    is_inner[attempt.on_chords] = False
    is_inner[: len(segments.points)] = False
    segments = uncrowded(segments.split(rows, fractions), most)
    return segments, _clear_of_arcs(segments, attempt.points[is_inner])


def _clear_of_arcs(segments: Segments, inner: Array) -> Array:
    """Drop the points that a new vertex on an arc has come close to, or has left outside the body."""
    is_arc = segments.curves.is_arc
    if not is_arc.any():
        return inner
    middles = (segments.curves.start + segments.curves.end)[is_arc] / 2
    distance, nearest = KDTree(middles).query(inner, distance_upper_bound=segments.lengths.max())
    return np.asarray(inner[distance > np.append(segments.lengths[is_arc], 0)[nearest] / 2])


def _folded_cells(mesh: Mesh) -> Array:
    curved = np.flatnonzero(mesh.curved)
    return np.asarray(curved[jacobian_ratios(mesh, curved) <= _FOLDED])


def _thin_cells(mesh: Mesh, segments: Segments) -> Array:
    """Refinement passes over a thin triangle whose circumcentre lies outside the body."""
    thin = np.flatnonzero(smallest_angles(mesh.points, mesh.cells) < _PROMISED_ANGLE)
    return np.asarray(thin[~segments.near_needles(mesh.centres(thin), _NEAR_NEEDLE)])


def _remedies(mesh: Mesh, segments: Segments, faces: Array, folded: Array, thin: Array) -> tuple[Array, Array]:
    """Segments to halve, and new inner points (n, 2): on a folded cell's arcs, and on a thin cell's longest side."""
    longest = 3 * thin + mesh.face_lengths(mesh.faces_of(thin)).reshape(-1, 3).argmax(axis=1)
    both_faces = np.stack([faces, mesh.twin[faces]])
    is_halved = np.isin(both_faces, longest) | (np.isin(both_faces // 3, folded) & segments.curves.is_arc)
    middles = mesh.points[mesh.ends(np.setdiff1d(longest, both_faces))].mean(axis=1)
    return np.flatnonzero(is_halved.any(axis=0)), np.unique(middles, axis=0)


def _body(segments: Segments, points: Array, cells: Array, region_of: Array) -> tuple[Body, Array]:
    """The finished mesh, and a face of it for each segment."""
    is_used = np.zeros(len(points), bool)
    is_used[cells] = True
    packed = np.cumsum(is_used) - 1
    order = local_order(points[is_used], packed[cells])
    vertex_of = order.new_vertex[packed]
    ends = vertex_of[segments.ends]
    mesh = _with_arcs(Mesh(points[is_used][order.old_vertex], vertex_of[cells[order.old_cell]]), segments, ends)

    layout = segments.layout
    faces = mesh.faces_between(ends)
    on_piece = grouped(segments.piece, len(layout.curves))

    def faces_on(pieces: Array) -> Array:
        return np.asarray(faces[joined_indices([on_piece[piece] for piece in np.unique(pieces)])])

    regions = region_catalogue(layout.regions, region_of[order.old_cell])
    return Body(mesh, layout.edges.mapped(faces_on), regions), faces


def _with_arcs(mesh: Mesh, segments: Segments, ends: Array) -> Mesh:
    """`ends` (e, 2) are the segments' vertices in the mesh."""
    is_arc = segments.curves.is_arc
    bulges = segments.curves[is_arc].bulge(_CHEBYSHEV_POINTS[:, None]).swapaxes(0, 1)
    # Where two curves touch, the exact cell has no Jacobian at its tip. Easing its sides opens it.
    cusps = np.flatnonzero((segments.tips.radii > 0) & (segments.tips.angles < _CUSP))
    bulges[np.isin(segments.ends[is_arc], cusps).any(axis=1)] *= _EASED
    is_visible = length(bulges).max(axis=1, initial=0) > ROUND_OFF * segments.lengths[is_arc]
    return bent(mesh, ends[is_arc][is_visible], fit_bends(_CHEBYSHEV_POINTS, bulges[is_visible]))
