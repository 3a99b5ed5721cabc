"""A graded mesh of quality triangles that follows every curve of a layout, with long thin ones in its layers."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from femcli.arrays import Array, angle_between, length, no_indices
from femcli.errors import InputError, point_text
from femcli.geometry.layout import Layout
from femcli.mesh.bending import jacobian_ratios
from femcli.mesh.body import Body
from femcli.mesh.generate.dividing import at_short_pieces, divide, following_curves
from femcli.mesh.generate.finishing import finished
from femcli.mesh.generate.interior import seed
from femcli.mesh.generate.ladders import (
    Ladders,
    gaps_at_ends,
    resolved_rungs,
    turns_of_shells,
    with_ladders,
)
from femcli.mesh.generate.layers import WIDEST_STRIP, find_strips, near_miss
from femcli.mesh.generate.remedies import remedies, within_half_circles
from femcli.mesh.generate.segments import Segments, uncrowded
from femcli.mesh.generate.sizing import SizeField
from femcli.mesh.generate.smoothing import smallest_angles, smoothed
from femcli.mesh.mesh import Mesh

# Smallest angles, in degrees.
_PROMISED_ANGLE = 25
_REFINED_ANGLE = 27.0  # a little more, since points then move on to their curves
_SMOOTHED_ANGLE = 30.0  # a better angle may be given up to the smoothing
_SEEDED_ANGLE = 10  # the same before refinement, which mends what is left

_BLUNT_ANGLE = 145  # degrees: no cell of a layer should have a larger one
_TRIES = 4  # to be rid of those
_ROUNDS = 12  # of refinement; as many more may mend folded cells
_MOST_SEGMENTS = 1_000_000
_CELLS_FOR_A_SEGMENT = 4  # at least, in a mesh that is graded away from it
_SHORTEST_SIDE = 0.25  # of the shortest segment, for a side that refinement makes
_FOLDED = 1e-3  # the least Jacobian of a curved cell, over its greatest
_NEAR_NEEDLE = 1.5  # rings, within which a triangle may be thin


class _Attempt(NamedTuple):
    points: Array  # (n, 2) the segments' own, then the inner ones, then those that refinement added
    on_chords: Array  # (e,) the added points that lie on the chord of a segment
    split: Array  # (e,) those segments
    cells: Array  # (c, 3), if there are no such points
    region_of: Array  # (c,)


class Demands(NamedTuple):
    """What a case asks of its mesh."""

    sizes: SizeField
    turn: float  # radians by which a curve may turn in one side
    most_cells: int
    resolved: Array  # (n, 2) points at which the cells of a thin layer are to be as short as they are thick,
    thinnest_resolved: float  # unless it is thinner than this
    bending_order: int = 0  # of the elements, if they are a solid's and so can lock


def triangulate(layout: Layout, demands: Demands) -> Body:
    """Where cells beside a layer come out much smaller than it is thick, it ends before them at the next try."""
    smooth = graded = following_curves(layout, demands.sizes, demands.turn)
    for _ in range(_TRIES):
        try:
            body = _meshed(*_laddered(layout, demands, smooth, graded), demands)
        except InputError as error:
            raise near_miss(layout, smooth) or error from None
        x = body.mesh.points[body.mesh.cells[body.mesh.in_layers]]
        sides = np.roll(x, -1, axis=1) - x
        is_blunt = abs(angle_between(np.roll(sides, 1, axis=1), sides)) < np.radians(180 - _BLUNT_ANGLE)
        if not is_blunt.any():
            break
        graded = graded.steeply_limited(x[is_blunt], length(sides).min(axis=1)[np.nonzero(is_blunt)[0]] / WIDEST_STRIP)
    return body


def _meshed(layout: Layout, ladders: Ladders | None, sizes: SizeField, demands: Demands) -> Body:
    most = min(demands.most_cells // _CELLS_FOR_A_SEGMENT, _MOST_SEGMENTS)
    turns = np.full(len(layout.curves), demands.turn)
    if ladders:
        turns = np.minimum(turns, turns_of_shells(ladders, layout, demands.bending_order))
    segments, sizes = divide(layout, sizes, turns, most, has_layers=bool(ladders))
    if not layout.is_beside_solid.any():
        return finished(segments, ladders, segments.points, np.zeros((0, 3), int), no_indices())[0]

    inner = _seeded(segments, sizes)
    shortest = _SHORTEST_SIDE * segments.lengths.min()
    # pythoncdt would split a rail for each vertex of the other, so beside ladders the remedies do all the refining.
    refining = not ladders
    for rounds in range(2 * _ROUNDS):
        attempt = _attempt(segments, inner, refining, shortest, most)
        if len(attempt.split):  # those points belong on the curves, so the round begins again
            count = len(segments.piece)
            segments, inner = _moved_on_to_curves(segments, attempt, most)
            refining = len(segments.piece) > count and rounds < _ROUNDS
            continue
        fixed = len(segments.points)
        points = smoothed(attempt.points, attempt.cells, fixed, _SMOOTHED_ANGLE)
        body, faces = finished(segments, ladders, points, attempt.cells, attempt.region_of)
        refining = rounds < _ROUNDS and not ladders
        folded = _folded_cells(body.mesh)
        thin = _thin_cells(body.mesh, segments) if rounds < _ROUNDS else no_indices()
        if not len(folded) and not len(thin):
            return body
        to_halve, centres = remedies(body.mesh, segments, faces, folded, thin)
        inner = np.concatenate([points[fixed:], centres])
        inner = np.delete(inner, within_half_circles(segments, inner, to_halve)[0], axis=0)
        segments = uncrowded(segments.split(to_halve), most)
        inner = _clear_of_arcs(segments, inner)
    message = f"no sound mesh was found near {point_text(segments.finest_point)}"
    raise InputError(message, hint="Look for edges that almost touch there.")


def _laddered(
    layout: Layout, demands: Demands, smooth: SizeField, graded: SizeField
) -> tuple[Layout, Ladders | None, SizeField]:
    """With the sizes that its curves, its short pieces and the ends of its layers demand.

    Round the end of a very thin layer, a thicker one may be wider than its cells. A second search leaves it out there.
    """
    for _ in range(2):
        strips = find_strips(layout, smooth, graded)
        if not len(strips.sides):
            return layout, None, smooth.limited(*at_short_pieces(layout))
        laddered, ladders = with_ladders(layout, strips)
        middles, gaps = resolved_rungs(ladders, laddered, demands.resolved)
        is_resolved = gaps >= demands.thinnest_resolved
        graded = graded.steeply_limited(middles[is_resolved], gaps[is_resolved])
        graded = graded.steeply_limited(*at_short_pieces(laddered))
        sizes = graded(laddered.points)[ladders.rungs].min(axis=2)
        if (gaps_at_ends(ladders, laddered) <= WIDEST_STRIP * sizes).all():
            break
    return laddered, ladders, graded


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
    is_curved = segments.curves.is_curved
    if not is_curved.any():
        return inner
    middles = (segments.curves.start + segments.curves.end)[is_curved] / 2
    distance, nearest = KDTree(middles).query(inner, distance_upper_bound=segments.lengths.max())
    return np.asarray(inner[distance > np.append(segments.lengths[is_curved], 0)[nearest] / 2])


def _folded_cells(mesh: Mesh) -> Array:
    curved = np.flatnonzero(mesh.curved)
    return np.asarray(curved[jacobian_ratios(mesh, curved) <= _FOLDED])


def _thin_cells(mesh: Mesh, segments: Segments) -> Array:
    """Refinement passes over a thin triangle whose circumcentre lies outside the body."""
    thin = np.flatnonzero(smallest_angles(mesh.points, mesh.cells) < _PROMISED_ANGLE)
    thin = thin[~mesh.in_layers[thin]]
    return np.asarray(thin[~segments.near_needles(mesh.centres(thin), _NEAR_NEEDLE)])
