"""Find the thin layers of a layout: where two pieces run side by side, far closer than the cells round them are long.

Both pieces are cut into *spans* until each faces one other across a *strip*, along which the gap changes little.
"""

from typing import NamedTuple

import numpy as np

from femcli.arrays import ROUND_OFF, Array, cross, dot, first_of_each, length, unit
from femcli.errors import InputError, point_text
from femcli.geometry.layout import Layout
from femcli.geometry.loops import SAME_POINT
from femcli.graphs import connected_components
from femcli.mesh.generate.segments import Segments
from femcli.mesh.generate.sizing import SizeField

_THIN = 8  # times its gap: where cells may be longer than this, two pieces make a layer,
_LONGER = 3  # if each is itself this many times as long as the gap,
_PARALLEL = 0.15  # and the sine of their angle is less than this.
_WORTH_IT = 100  # times its gap: a shorter layer is filled with good triangles at little cost
_SKEW = 1.2  # of the gap: the most that two facing vertices are out of step. A mitre has 1, and no angle passes 141°
_MORE_SKEW = 1.1 * _SKEW  # between the ends of a strip
_MERGED = 4  # times the distance within which points are one: so far may two pieces overlap beside a touch
WIDEST_STRIP = 2  # times the length of its cells
_TAPER = 2.1  # the widest gap of a strip, over the narrowest
_TURN_AT_TIP = 0.05  # radians by which the two sides of a strip that ends in a point may bend apart
_SHORTEST = 4  # times its gap: a span that makes no strip is halved down to this, and then left to the triangulation
_FLAT_END = 0.3  # radians: a piece across the end of a strip may turn so much
_LONGEST_ARC = 1.6  # radians: the samples of a longer one could miss the place where it passes close to another piece
_SAMPLES = np.linspace(0, 1, 9)
_INSET = 1e-3  # of a span, for the samples at its ends
_MOST_ROUNDS = 500
_NEAR_MISS = 1e-4  # of the model's size
_MOST_SPANS = 200  # for each piece of a layer, on average; one that ends in a cusp needs some 30


class Strips(NamedTuple):
    spans: Segments
    sides: Array  # (g, 2) the two spans of each
    hands: Array  # (g, 2) on which each has the strip: 0 left, 1 right


class _View(NamedTuple):
    """What lies across from points on the pieces, on each hand. Each is (n, 2)."""

    position: Array  # the number of the nearest piece, plus the t of its nearest point
    gap: Array  # infinite if there is none
    limit: Array  # the widest gap that is thin there
    is_parallel: Array

    @property
    def is_thin(self) -> Array:
        return np.asarray(self.is_parallel & (self.gap < self.limit))


def find_strips(layout: Layout, sizes: SizeField, graded: SizeField) -> Strips:
    """Only those of layers that are worth it. The spans may have more cuts than they need.

    The `sizes` tell what is thin. No strip is wider than the `graded` ones, which know the ends of other layers.
    """
    search = _Search(layout, sizes, graded)
    spans = Segments.whole(layout)
    strips = Strips(spans, np.zeros((0, 2), int), np.zeros((0, 2), int))
    long_arcs = np.flatnonzero(abs(layout.curves.sweep) > _LONGEST_ARC)
    spans = spans.split(np.repeat(long_arcs, 3), np.tile([0.25, 0.5, 0.75], len(long_arcs)))
    view = search.sampled(spans, np.arange(len(spans.piece)))
    is_thin = view.is_thin.reshape(len(_SAMPLES), -1, 2)
    pieces = np.append(spans.piece[is_thin.any(axis=(0, 2))], view.position[view.is_thin].astype(int))
    for _ in range(_MOST_ROUNDS if len(pieces) else 0):
        rows = np.flatnonzero(np.isin(spans.piece, pieces))
        if len(rows) > _MOST_SPANS * len(np.unique(pieces)):
            raise spans.too_fine()
        feet = search.feet(spans, rows)
        if len(feet):
            pieces = np.union1d(pieces, feet.astype(int))
            spans = spans.cut(feet.astype(int), feet % 1)
            continue
        strips, to_halve = search.strips(spans, rows)
        if not len(to_halve):
            break
        spans = spans.split(to_halve)
    return _worthwhile(strips)


def near_miss(layout: Layout, sizes: SizeField) -> InputError | None:
    """For a layout that cannot be meshed, a refusal that names the two pieces which run closest, if any nearly meet."""
    spans = Segments.whole(layout)
    view = _Search(layout, sizes, sizes).sampled(spans, spans.piece, _SAMPLES[1:-1])
    gaps = np.where(view.is_parallel, view.gap, np.inf)
    sample, hand = np.unravel_index(gaps.argmin(), gaps.shape)
    piece, other = sample % len(spans.piece), view.position[sample, hand]
    if gaps.min() > _NEAR_MISS * layout.extent:
        return None
    where = point_text(layout.curves[np.array([int(other)])].at(other % 1)[0])
    both = f"{layout.title_of(int(piece))} and {layout.title_of(int(other))}"
    message = f"{both} run {gaps.min():.2g} apart near {where}, and no sound mesh fits between them"
    return InputError(message, hint="Part them, or join them with geometry.snap.")


def rungs_of(strips: Strips) -> tuple[Array, Array]:
    """The points (g, 2, 2) that face each other at the start and at the end of each first side; and the gaps (g, 2)."""
    first, second = strips.spans.ends[strips.sides.T]
    runs_against = strips.hands[:, :1] == strips.hands[:, 1:]
    rungs = np.stack([first, np.where(runs_against, second[:, ::-1], second)], axis=-1)
    return rungs, length(np.diff(strips.spans.points[rungs], axis=2)[:, :, 0])


def _worthwhile(strips: Strips) -> Strips:
    rungs, gaps = rungs_of(strips)
    columns = strips.spans.lengths[strips.sides[:, 0]] / gaps.mean(axis=1)
    joined = rungs.reshape(-1, 4)
    layer_of = connected_components(len(strips.spans.points), np.repeat(joined[:, 0], 3), joined[:, 1:].ravel())
    is_kept = np.bincount(layer_of[joined[:, 0]], columns)[layer_of[joined[:, 0]]] >= _WORTH_IT
    return Strips(strips.spans, strips.sides[is_kept], strips.hands[is_kept])


class _Search:
    def __init__(self, layout: Layout, sizes: SizeField, graded: SizeField) -> None:
        self._graded = graded
        self._layout = layout
        self._sizes = sizes
        self._widest = np.minimum(sizes.size / _THIN, layout.curves.lengths() / _LONGER)  # (e,) gap beside each piece
        self._noise = 10 * ROUND_OFF * (layout.extent + float(abs(layout.points).max()))

    def _view(self, pieces: Array, t: Array) -> _View:
        curves = self._layout.curves
        x, normals = curves[pieces].at(t), curves[pieces].normal(t)
        point, other = curves.near(x, 2 * self._widest)
        is_other = other != pieces[point]
        point, other = point[is_other], other[is_other]
        feet = curves[other].nearest(x[point])
        steps = curves[other].at(feet) - x[point]
        gaps = dot(steps, normals[point])
        rows = np.flatnonzero((abs(gaps) > self._noise) & (abs(cross(steps, normals[point])) < _SKEW * abs(gaps)))
        rows = rows[np.argsort(length(steps[rows]), kind="stable")]
        rows = rows[first_of_each(2 * point[rows] + (gaps[rows] < 0))]

        point, other, feet, gaps = point[rows], other[rows], feet[rows], gaps[rows]
        view = _View(*(np.full((len(x), 2), value) for value in (-1.0, np.inf, 0.0, False)))
        slots = point, (gaps < 0).astype(int)
        view.position[slots] = np.minimum(other + feet, np.nextafter(other + 1.0, 0))
        view.gap[slots] = abs(gaps)
        view.limit[slots] = np.min([self._sizes(x[point]) / _THIN, *self._widest[[pieces[point], other]]], axis=0)
        view.is_parallel[slots] = abs(cross(normals[point], curves[other].normal(feet))) < _PARALLEL
        return view

    def sampled(self, spans: Segments, rows: Array, fractions: Array | None = None) -> _View:
        """From points at some fractions of some spans, as (q * e, 2)."""
        fractions = np.clip(_SAMPLES, _INSET, 1 - _INSET) if fractions is None else fractions
        t = spans.start[rows] + fractions[:, None] * (spans.stop - spans.start)[rows]
        return self._view(np.tile(spans.piece[rows], len(fractions)), t.ravel())

    def feet(self, spans: Segments, rows: Array) -> Array:
        """The positions at which a piece lacks a vertex across from the end of one of these spans."""
        view = self.sampled(spans, rows, np.array([0.0, 1.0]))
        is_near = view.is_parallel & (view.gap < 2 * view.limit)
        order = np.argsort(view.position[is_near])
        positions, gaps = view.position[is_near][order], view.gap[is_near][order]
        x = self._layout.curves[positions.astype(int)].at(positions % 1)
        ends = spans.points[spans.ends[spans.at_positions(positions)]]
        is_lacking = length(ends - x[:, None]).min(axis=1) > _SKEW * gaps + self._noise
        positions, gaps, x = positions[is_lacking], gaps[is_lacking], x[is_lacking]

        # Of two that could serve for each other, that with the narrower gap comes first.
        while True:
            is_close = length(np.diff(x, axis=0)) <= _SKEW * np.maximum(gaps[1:], gaps[:-1]) + self._noise
            first = np.flatnonzero(is_close & (np.diff(positions.astype(int)) == 0))
            if not len(first):
                return np.asarray(positions)
            later = first + (gaps[first + 1] >= gaps[first])
            positions, gaps, x = (np.delete(own, later, axis=0) for own in (positions, gaps, x))

    def strips(self, spans: Segments, rows: Array) -> tuple[Strips, Array]:
        """Those that some spans make; and the spans that are thin, but must be halved to make any."""
        view = self.sampled(spans, rows)
        position, gap, limit, is_thin = (
            values.reshape(len(_SAMPLES), -1, 2) for values in (view.position, view.gap, view.limit, view.is_thin)
        )
        middle = len(_SAMPLES) // 2
        facing = np.full((len(spans.piece), 2), -1)
        facing[rows] = np.where(is_thin[middle], spans.at_positions(position[middle]), -1)
        span, hand = np.nonzero(facing > np.arange(len(facing))[:, None])
        other = facing[span, hand]
        runs_against = dot(spans.curves[span].tangent(0.5), spans.curves[other].tangent(0.5)) < 0
        other_hand = np.where(runs_against, hand, 1 - hand)
        is_mutual = facing[other, other_hand] == span
        strips = Strips(
            spans, np.column_stack([span, other])[is_mutual], np.column_stack([hand, other_hand])[is_mutual]
        )
        is_sound = self._is_even(strips) & self._is_empty(strips)

        lacks_a_strip = np.zeros(facing.shape, bool)
        widest = np.minimum(gap.max(axis=0), (limit * is_thin).max(axis=0))
        lacks_a_strip[rows] = is_thin.any(axis=0) & (spans.lengths[rows, None] > _SHORTEST * widest)
        lacks_a_strip[strips.sides[is_sound], strips.hands[is_sound]] = False
        to_halve = lacks_a_strip.any(axis=1) & (spans.lengths > _MERGED * SAME_POINT * self._layout.extent)
        first, second = strips.sides.T
        to_halve[second[to_halve[first]]] = False  # it follows by its feet
        return Strips(spans, strips.sides[is_sound], strips.hands[is_sound]), np.flatnonzero(to_halve)

    def _is_even(self, strips: Strips) -> Array:
        """Whether the points at like fractions of its two sides face each other, across a gap that is even and thin."""
        first, second = (strips.spans.curves[side] for side in strips.sides.T)
        second = second.turned_round(strips.hands[:, 0] == strips.hands[:, 1])
        t = _SAMPLES[:, None]
        x = first.at(t)
        steps = second.at(t) - x
        inward = first.normal(t) * (1 - 2 * strips.hands[:, :1])
        gaps = dot(steps, inward)
        sizes = self._sizes(x.reshape(-1, 2)).reshape(gaps.shape)
        on_both = self._graded(np.stack([x, x + steps]).reshape(-1, 2)).reshape(2, *gaps.shape)
        is_narrow = gaps <= WIDEST_STRIP * on_both.min(axis=0)
        angles = cross(unit(first.tangent(t)), unit(second.tangent(t)))
        tips = (rungs_of(strips)[1] == 0).sum(axis=1)
        slack = np.where(tips, _MERGED * SAME_POINT * self._layout.extent, self._noise)
        is_facing = abs(cross(steps, inward)) <= _MORE_SKEW * gaps + slack
        is_thin = (gaps < 2 * sizes / _THIN) & (abs(angles) < 2 * _PARALLEL)

        lengths = first.lengths()
        is_short = (lengths <= sizes.min(axis=0)) & (np.ptp(angles, axis=0) <= _TURN_AT_TIP)
        is_even = np.where(
            tips > 0,
            is_short & (tips == 1) & (gaps[[0, -1]].max(axis=0) > 0),
            gaps.max(axis=0) <= _TAPER * gaps.min(axis=0),
        )
        return np.asarray((is_facing & is_thin & is_narrow).all(axis=0) & is_even & (lengths > 2 * gaps.max(axis=0)))

    def _is_empty(self, strips: Strips) -> Array:
        """Whether no point lies in it or hard by its ends, and no piece bulges in between the points of an end."""
        spans = strips.spans
        rungs, gaps = rungs_of(strips)
        first, second = (spans.curves[side] for side in strips.sides.T)
        point, strip = first.near(spans.points, _TAPER * gaps.max(axis=1, initial=0))
        is_own = (rungs[strip] == point[:, None, None]).any(axis=(1, 2))
        point, strip = point[~is_own], strip[~is_own]
        x = spans.points[point]
        is_between = np.ones(len(x), bool)
        for curves, hands in zip((first[strip], second[strip]), strips.hands[strip].T, strict=True):
            t = curves.nearest(x)
            is_between &= (1 - 2 * hands) * dot(x - curves.at(t), curves.normal(t)) > self._noise
        is_between &= abs(first[strip].nearest(x) - 0.5) < 0.5
        middles = spans.points[rungs[strip]].mean(axis=2)
        is_at_an_end = (length(x[:, None] - middles) < 0.49 * gaps[strip]).any(axis=1)

        to_key = np.array([len(spans.points), 1])
        round_ends = np.sort(spans.ends[abs(spans.curves.sweep) > _FLAT_END], axis=1) @ to_key
        is_empty = np.isin(np.sort(rungs, axis=2) @ to_key, round_ends).sum(axis=1) == 0
        is_empty[strip[is_between | is_at_an_end]] = False
        return np.asarray(is_empty)
