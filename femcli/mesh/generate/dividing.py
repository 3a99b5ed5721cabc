"""Where the vertices stand along the pieces of a layout: by the size field, curvature, narrow gaps and sharp tips."""

import numpy as np

from femcli.arrays import Array, length, ranges
from femcli.geometry.layout import Layout
from femcli.mesh.generate.segments import Segments, uncrowded
from femcli.mesh.generate.sizing import SizeField
from femcli.mesh.generate.tips import find_tips, ring_crossings
from femcli.mesh.mesh import Mesh

_ARC_SAMPLES = 65  # at which its curvature is looked at
_SHARPEST_BEND = 0.02  # of a free-form curve's length: the least size that its curvature can demand
_MANY_IN_GAPS = 10_000  # segments: so many tell how many more the gaps will need
_AT_SHORT_PIECE = 1.2  # times its length: the size at its ends
_SAMPLE = 0.5  # of the wanted size: the longest step in the integral of 1 / size
_SAMPLES_FOR_A_SEGMENT = 4  # so many such steps may a segment need
_LEAST_SHARE = 1e-3  # of a segment, for any step: the integral must rise, so that it can be inverted
_SPARE = 0.05  # of a segment: a span may be this much longer than a whole number of them
_LONGEST_IN_GAP = 1.5  # times the gap beside it, for a segment from which that gap is measured
_SIZE_IN_GAP = 1.1  # times the gap: one row of good triangles then spans it


def following_curves(layout: Layout, sizes: SizeField, turn: float) -> SizeField:
    """Such that a curve turns by at most `turn` radians in a segment."""
    arcs = layout.curves[layout.curves.is_curved]
    t = np.linspace(0, 1, _ARC_SAMPLES)[:, None]
    # The second bound keeps the flat flank of an ellipse from taking too great a step in its angle.
    by_curvature = turn * np.minimum(arcs.radius(t), length(arcs.tangent(t)) / abs(arcs.sweep))
    by_curvature = np.maximum(by_curvature, _SHARPEST_BEND * arcs.lengths() * arcs.is_free_form)
    return sizes.limited(arcs.at(t).reshape(-1, 2), by_curvature.ravel())


def at_short_pieces(layout: Layout) -> tuple[Array, Array]:
    """The ends (n, 2) of the pieces that have triangles beside them, and the largest sizes (n,) that suit those."""
    rows = layout.is_beside_solid
    return layout.points[layout.ends[rows].T.ravel()], _AT_SHORT_PIECE * np.tile(layout.curves[rows].lengths(), 2)


def divide(layout: Layout, sizes: SizeField, turns: Array, most: int, has_layers: bool) -> tuple[Segments, SizeField]:
    """The segments, and the sizes with all that the geometry demands. Each piece turns by at most its `turns` (e,)."""
    limited = SizeField.steeply_limited if has_layers else SizeField.limited
    tips = find_tips(layout, sizes, Segments.whole(layout).matching_points)
    spans = Segments.whole(layout, tips).cut(*ring_crossings(layout, tips))
    if layout.is_beside_solid.any():
        points, gaps = _gaps(_spread(spans, sizes, turns, most), most)
        sizes = limited(sizes, points, _SIZE_IN_GAP * gaps)
    return uncrowded(_spread(spans, sizes, turns, most), most), sizes


def _spread(spans: Segments, sizes: SizeField, turns: Array, most: int) -> Segments:
    """Divide each span so that every segment takes an equal share of ∫ ds / size. A tip's ring stays whole."""
    samples = spans
    while True:
        curves = samples.curves
        shares = np.maximum(curves.lengths() / sizes(curves.at(0.5)), abs(curves.sweep) / turns[samples.piece])
        shares = samples.greatest_of_alike(shares)
        shares[samples.greatest_of_alike(samples.at_tip)] = 0
        if shares.max() <= _SAMPLE:
            break
        samples = samples.split(np.flatnonzero(shares > _SAMPLE)).checked(_SAMPLES_FOR_A_SEGMENT * most)

    # All the pieces lie end to end, so that a position is the number of a piece plus its t.
    piece_count = len(spans.layout.curves)
    positions = np.append(samples.piece + samples.start, piece_count)
    integral = np.append(0, np.cumsum(np.maximum(shares, _LEAST_SHARE)))
    bounds = np.interp(np.append(spans.piece + spans.start, piece_count), positions, integral)
    counts = np.maximum(np.ceil(np.diff(bounds) - _SPARE), 1).astype(int)
    counts[spans.layout.leader[spans.piece] != spans.piece] = 1  # they follow their leaders
    span = np.repeat(np.arange(len(counts)), counts - 1)  # of each new point
    step = ranges(np.ones_like(counts), counts - 1)
    wanted = bounds[span] + np.diff(bounds)[span] * step / counts[span]
    return spans.cut(spans.piece[span], np.interp(wanted, integral, positions) - spans.piece[span])


def _gaps(segments: Segments, most: int) -> tuple[Array, Array]:
    """Points (n, 2) on the pieces, and the distance (n,) from each across the body to the next piece."""
    while True:
        segments = uncrowded(segments, most)
        gaps = _heights(segments)
        too_long = np.flatnonzero(segments.lengths > _LONGEST_IN_GAP * gaps)
        if not len(too_long):
            return segments.curves.at(0.5), gaps
        needed = segments.lengths / (_SIZE_IN_GAP * gaps)
        if len(too_long) > min(_MANY_IN_GAPS, most // 4) and needed.sum() > most:
            raise segments.too_fine()
        segments = segments.split(too_long).checked(most)


def _heights(segments: Segments) -> Array:
    """The distance (e,) from each segment to the apex of a triangle on it, unless that is the next point along."""
    points, ends = segments.points, segments.ends
    mesh = Mesh(points, segments.triangulation().cells()[0])
    faces = mesh.faces_between(ends)
    keys = np.sort(ends, axis=1) @ [len(points), 1]
    heights = np.full(len(ends), np.inf)
    for face in (faces, np.where(mesh.twin[faces] < 0, faces, mesh.twin[faces])):
        apex = mesh.cells[face // 3, (face + 2) % 3, None]
        other_sides = np.minimum(apex, ends) * len(points) + np.maximum(apex, ends)
        is_next_along = np.isin(other_sides, keys).any(axis=1)
        distance = segments.chords.distance(points[apex[:, 0]])
        is_across = segments.is_beside_solid & ~(is_next_along | segments.at_tip)
        heights = np.where(is_across, np.minimum(heights, distance), heights)
    return heights
