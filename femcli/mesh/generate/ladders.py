"""A layout whose thin layers are left out of the triangulation, and the long cells that then fill them.

A *ladder* is a strip whose two *rails* are divided alike. A *rung* joins two vertices that face each other, and the
*column* between two rungs is two triangles. Each has a rung as its short side, so none has a large angle.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from femcli.arrays import Array, angle_between, grouped, joined_indices, length, ranges
from femcli.geometry.boxes import points_in_boxes
from femcli.geometry.curves import Curves
from femcli.geometry.layout import OUTSIDE, SNAP, Layout
from femcli.mesh.generate.layers import Strips, rungs_of
from femcli.mesh.generate.segments import Segments

_UNLOCKED = 0.25  # with it, a quarter ring of order 2 deflects to within 0.1%; with 1, it is 10% too stiff
_OPENED = 0.01  # of the angle between their chords: the least between two rails at a tip
_LEAST_TURN = 2.5e-3  # radians; the bending of a wall that would need less is beyond double precision


@dataclass(frozen=True, eq=False)
class Ladders:
    """A void between two rails is a ladder too, so that their chords do not cross. It gets no cells."""

    rails: Array  # (g, 2) pieces. The first has the ladder on its left, and the second on its right,
    is_backward: Array  # (g, 2) unless they run the other way
    regions: Array  # (g,)
    rungs: Array  # (g, 2, 2) points: at its start and at its end, on the first rail and on the second
    end_pieces: Array  # (g, 2) the pieces along those rungs, or −1


class Filling(NamedTuple):
    cells: Array  # (c, 3), each from the corner that faces its rung
    regions: Array  # (c,)
    inner_sides: Array  # (e, 2) those that cross a curved ladder
    bulges: Array  # (e, q, 2) of those


def with_ladders(layout: Layout, strips: Strips) -> tuple[Layout, Ladders]:
    """The layout is cut at the ends of the strips, closed by pieces across them, and has `OUTSIDE` within them."""
    strips = _without_spare_cuts(strips)
    spans = strips.spans
    is_backward = strips.hands != np.array([0, 1])
    rungs, _ = rungs_of(strips)
    rungs = np.where(is_backward[:, :1, None], rungs[:, ::-1], rungs)
    hands = layout.hands[spans.piece]
    regions = hands[strips.sides[:, 0], strips.hands[:, 0]]
    hands[strips.sides, strips.hands] = OUTSIDE

    # Each end is walked with its ladder on the left.
    ends = {
        (start, stop): (ladder, end)
        for ladder in np.flatnonzero(regions != OUTSIDE).tolist()
        for end, (start, stop) in enumerate([rungs[ladder, 0, ::-1].tolist(), rungs[ladder, 1].tolist()])
        if start != stop
    }
    piece_between = {(start, stop): piece for piece, (start, stop) in enumerate(spans.ends.tolist())}
    end_pieces = np.full((len(regions), 2), -1)
    new_ends: list[tuple[int, int]] = []
    new_hands = []
    for (start, stop), (ladder, end) in ends.items():
        if (start, stop) in piece_between or (stop, start) in piece_between:
            hand = int((start, stop) not in piece_between)
            end_pieces[ladder, end] = piece_between[(stop, start) if hand else (start, stop)]
            hands[end_pieces[ladder, end], hand] = OUTSIDE
        elif (stop, start) not in ends:  # or else the next ladder goes on from it
            end_pieces[ladder, end] = len(hands) + len(new_ends)
            new_ends.append((start, stop))
            new_hands.append((OUTSIDE, regions[ladder]))

    all_ends = np.vstack([spans.ends, np.array(new_ends, int).reshape(-1, 2)])
    curves = Curves.joined([spans.curves, Curves.lines(*spans.points[all_ends[len(hands) :].T])])
    of_piece = grouped(spans.piece, len(layout.curves))
    follows = np.flatnonzero(spans.leader != np.arange(len(hands)))
    laddered = Layout(
        points=spans.points,
        curves=replace(curves, start=spans.points[all_ends[:, 0]], end=spans.points[all_ends[:, 1]]),
        ends=all_ends,
        hands=np.vstack([hands, np.array(new_hands, int).reshape(-1, 2)]),
        regions=layout.regions,
        edges=layout.edges.mapped(lambda pieces: joined_indices([of_piece[piece] for piece in pieces])),
        pairs=np.vstack([strips.sides, np.column_stack([spans.leader[follows], follows])]),
        run_against=np.append(is_backward[:, 0] != is_backward[:, 1], layout.runs_against_leader[spans.piece[follows]]),
    )
    return laddered, Ladders(strips.sides, is_backward, regions, rungs, end_pieces)


def _without_spare_cuts(strips: Strips) -> Strips:
    """A cut on a periodic edge stays on its partner too."""
    spans = strips.spans
    is_needed = np.isin(spans.ends, spans.ends[strips.sides])
    runs_against = spans.layout.runs_against_leader[spans.piece, None]
    by_leader = np.zeros_like(is_needed)
    np.logical_or.at(by_leader, spans.leader, np.where(runs_against, is_needed[:, ::-1], is_needed))
    is_kept = by_leader[spans.leader, runs_against[:, 0].astype(int)] | (spans.start == 0)
    kept = replace(spans, piece=spans.piece[is_kept], start=spans.start[is_kept])
    return Strips(kept, (np.cumsum(is_kept) - 1)[strips.sides], strips.hands)


def gaps_at_ends(ladders: Ladders, layout: Layout) -> Array:
    """(g, 2)"""
    return length(np.diff(layout.points[ladders.rungs], axis=2)[:, :, 0])


def resolved_rungs(ladders: Ladders, layout: Layout, wanted: Array) -> tuple[Array, Array]:
    """The middles (n, 2) and lengths (n,) of the rungs that end at one of the `wanted` points (n, 2)."""
    reach = SNAP * layout.extent
    points, _ = points_in_boxes(layout.points, wanted - reach, wanted + reach)
    gaps = gaps_at_ends(ladders, layout)
    is_wanted = np.isin(ladders.rungs, points).any(axis=2) & (gaps > 0) & (ladders.regions != OUTSIDE)[:, None]
    return layout.points[ladders.rungs[is_wanted]].mean(axis=1), gaps[is_wanted]


def turns_of_shells(ladders: Ladders, layout: Layout, order: int) -> Array:
    """The radians (e,) by which a piece may turn in one cell of this order, if it is a face of a free curved wall.

    An element cannot bend such a wall without stretching it by about its turn to the power of its order. That must
    cost less than the bending does, or the element locks.
    """
    turns = np.full(len(layout.curves), np.inf)
    if not order:
        return turns
    solid = np.flatnonzero(ladders.regions != OUTSIDE)
    leaders = layout.leader[ladders.rails[solid, 0]]
    thickness = np.bincount(leaders, gaps_at_ends(ladders, layout)[solid].mean(axis=1), len(turns))
    is_backed = np.bincount(layout.leader, layout.is_beside_solid, len(turns)) > 0
    rails = np.intersect1d(ladders.rails[solid], np.flatnonzero(~is_backed[layout.leader] & layout.curves.is_curved))
    slenderness = thickness[layout.leader[rails]] / layout.curves[rails].radius(0.5)
    turns[rails] = np.maximum(_UNLOCKED * slenderness ** (1 / max(order, 2)), _LEAST_TURN)
    return turns


def opened_at_cusps(ladders: Ladders, segments: Segments, bulges: Array) -> Array:
    """The `bulges` (e, q, 2) of the segments, such that the two rails leave each tip at an angle.

    Where they touch, the exact cell has no Jacobian at its tip. One moves towards the flatter until it has one.
    """
    layout = segments.layout
    first = np.searchsorted(segments.piece, np.arange(len(layout.curves) + 1))
    bulges = bulges.copy()
    is_tip = (gaps_at_ends(ladders, layout) == 0) & (ladders.regions != OUTSIDE)[:, None]
    for ladder, end in zip(*np.nonzero(is_tip), strict=True):
        rails, runs_inward = ladders.rails[ladder], ladders.is_backward[ladder] != end
        rows = np.where(runs_inward, first[rails + 1] - 1, first[rails])
        sides = segments.curves[rows].turned_round(runs_inward)
        of_chords = angle_between(*(sides.end - sides.start))
        share = angle_between(*sides.tangent(0.0)) / of_chords
        if share < _OPENED:
            own = np.where(runs_inward[:, None, None], bulges[rows, ::-1], bulges[rows])
            flatter = own[abs(sides.sweep).argmin()]
            own = flatter + (own - flatter) * (1 - _OPENED) / (1 - share)
            bulges[rows] = np.where(runs_inward[:, None, None], own[:, ::-1], own)
    return bulges


def filled(ladders: Ladders, segments: Segments, bulges: Array, fractions: Array) -> Filling:
    """`bulges` (e, q, 2) are those of the segments at `fractions` (q,), which are symmetric about a half."""
    solid = np.flatnonzero(ladders.regions != OUTSIDE)
    first = np.searchsorted(segments.piece, np.arange(len(segments.layout.curves) + 1))
    counts = np.diff(first)[ladders.rails[solid, 0]]
    ladder = np.repeat(solid, counts)  # of each column
    step = ranges(np.zeros_like(counts), counts)
    rails, is_backward = ladders.rails[ladder], ladders.is_backward[ladder]
    rows = np.where(is_backward, first[rails + 1] - 1 - step[:, None], first[rails] + step[:, None])  # (c, rail)
    corners = np.where(is_backward[..., None], segments.ends[rows][..., ::-1], segments.ends[rows])  # (c, rail, end)
    x = segments.points[corners]
    is_rising = length(x[:, 1, 1] - x[:, 0, 0]) <= length(x[:, 0, 1] - x[:, 1, 0])  # the shorter diagonal

    # A triangle is its column, the end at which its rung is, and how far across its two other corners are.
    is_at_end = np.column_stack([step == 0, step == np.repeat(counts, counts) - 1])
    pieces = np.where(is_at_end, ladders.end_pieces[ladder], -1)
    column, end, vertices, across = _rung_segments(segments, first, corners, pieces)
    apex_rail = (is_rising[column] != end).astype(int)
    apex = corners[column, apex_rail, 1 - end]
    cells = np.column_stack([apex, np.where(end[:, None], vertices, vertices[:, ::-1])])

    is_curved = np.asarray(segments.curves.is_curved[rows].any(axis=1))
    column, end, apex, apex_rail = (np.repeat(own, 2) for own in (column, end, apex, apex_rail))
    vertices, across = vertices.ravel(), across.ravel()
    from_across = np.where(corners[column, 0, 1 - end] == corners[column, 1, 1 - end], across, apex_rail)  # at a tip
    own = np.flatnonzero(is_curved[column] & ((across != from_across) | (across % 1 > 0)))
    sides = np.where(end[:, None], np.column_stack([apex, vertices]), np.column_stack([vertices, apex]))[own]
    start, stop = np.where(end, [from_across, across], [across, from_across])[:, own, None, None]
    of_rails = np.where(is_backward[..., None, None], bulges[rows][:, :, ::-1], bulges[rows])[column[own]]
    s = fractions[:, None]
    widening = np.diff(np.diff(x, axis=1), axis=2)[column[own], 0]
    share = start + s * (stop - start)
    inner_bulges = (1 - share) * of_rails[:, 0] + share * of_rails[:, 1] - s * (1 - s) * (stop - start) * widening
    return Filling(cells, ladders.regions[ladder[column[::2]]], sides, inner_bulges)


def _rung_segments(
    segments: Segments, first: Array, corners: Array, pieces: Array
) -> tuple[Array, Array, Array, Array]:
    """A rung is one, unless it is a piece (c, 2) that has been divided.

    Each has its column and its end (e,), its vertices (e, 2) towards the second rail, and how far across those are.
    """
    column, end = np.nonzero(corners[:, 0] != corners[:, 1])
    piece = pieces[column, end]
    counts = np.where(piece < 0, 1, np.diff(first)[piece])
    rows = ranges(first[piece], counts) % len(segments.piece)
    column, end, piece = (np.repeat(own, counts) for own in (column, end, piece))
    is_backward = (segments.layout.ends[piece, 0] != corners[column, 0, end])[:, None]
    fractions = np.column_stack([segments.start[rows], segments.stop[rows]])
    vertices = np.where(is_backward, segments.ends[rows, ::-1], segments.ends[rows])
    across = np.where(is_backward, 1 - fractions[:, ::-1], fractions)
    is_whole = piece[:, None] < 0
    return column, end, np.where(is_whole, corners[column, :, end], vertices), np.where(is_whole, [0, 1], across)
