"""The outline, holes and regions cut against each other into pieces, each with a region on either hand."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from femcli.arrays import ROUND_OFF, Array, first_of_each, grouped
from femcli.errors import Faults, InputError, point_text
from femcli.geometry.boxes import points_in_boxes
from femcli.geometry.crossings import crossings
from femcli.geometry.curves import Curves
from femcli.geometry.loops import SAME_POINT, Drawing
from femcli.graphs import connected_components
from femcli.groups import Catalogue

OUTSIDE = -1
SNAP = 5e-5  # of the model's size: a wanted point this near to a corner or an edge is meant to be on it

# Times the distance within which points are one. Merging moves a point, so each test allows for the one before it.
_ON_CURVE = 1.5
_SHORTEST_EDGE = 2
_SAME_MIDDLE = 4


@dataclass(frozen=True, eq=False)
class Layout:
    points: Array  # (n, 2) the ends of the pieces, and wanted points inside the body
    curves: Curves  # the pieces, which meet only at their ends
    ends: Array  # (e, 2) rows of `points`
    hands: Array  # (e, 2) the region on the left and on the right, or OUTSIDE
    regions: list[str]
    edges: Catalogue  # of pieces
    pairs: Array = field(default_factory=lambda: np.zeros((0, 2), int))  # (e, 2) pieces that must be divided alike

    @cached_property
    def extent(self) -> float:
        return self.curves.extent()

    @property
    def on_boundary(self) -> Array:
        return np.asarray((self.hands == OUTSIDE).any(axis=1))

    @cached_property
    def partner(self) -> Array:
        """For each piece (e,) the other of its pair, or else itself."""
        partner = np.arange(len(self.ends))
        partner[self.pairs] = self.pairs[:, ::-1]
        return partner

    @cached_property
    def runs_against_partner(self) -> Array:
        """(e,). Two pieces of a pair do so if they have the body on the same hand."""
        is_left_solid = self.hands[:, 0] != OUTSIDE
        is_paired = self.partner != np.arange(len(self.ends))
        return np.asarray(is_paired & (is_left_solid == is_left_solid[self.partner]))

    def areas(self) -> Array:
        """The area of each region."""
        swept = np.outer(self.curves.swept_area(self.points[0]), [1, -1])
        return np.bincount(self.hands.ravel() - OUTSIDE, swept.ravel(), len(self.regions) + 1)[1:]


class _Cuts(NamedTuple):
    """Every loop's curves, cut at the points on them. Where loops share a stretch, each has its own cut."""

    curves: Curves
    ends: Array  # (e, 2) rows of the points
    loop: Array  # (e,)
    edge: Array  # (e,) its number in that loop


def lay_out(drawing: Drawing, wanted: Array | None = None) -> Layout:
    """`wanted` (n, 2) are points that must become nodes, if they lie in the body."""
    wanted = np.zeros((0, 2)) if wanted is None else wanted
    curves = Curves.joined([loop.curves for loop in drawing.loops])
    extent = drawing.outline.curves.extent()
    tolerance = SAME_POINT * extent + ROUND_OFF * abs(drawing.outline.curves.start).max()
    _check_lengths(drawing, tolerance)

    corners = _merged(np.concatenate([curves.start, crossings(curves, tolerance)]), tolerance)
    points = corners
    if len(wanted):
        points = _merged(np.concatenate([corners, _snapped(wanted, corners, curves, SNAP * extent)]), tolerance)
    cuts = _cut(drawing, curves, points, tolerance)
    _check_simple(drawing, cuts, points, tolerance)

    cut_of, piece_of = _distinct(cuts, tolerance)
    hands = _hands(drawing, _inside(drawing, cuts, cut_of, piece_of))
    edges = _edges(drawing, cuts, piece_of, hands)

    # A piece with the same region on both hands is needed only if it has a name.
    is_kept = hands[:, 0] != hands[:, 1]
    for members in edges.named.values():
        is_kept[members] = True
    kept_number = np.cumsum(is_kept) - 1
    pieces, ends = cuts.curves[cut_of[is_kept]], cuts.ends[cut_of[is_kept]]
    is_end = np.isin(np.arange(len(points)), ends)
    loose = np.concatenate([points[len(corners) :], wanted])
    loose = loose[_in_body(drawing, loose, pieces)]
    return Layout(
        points=_merged(np.concatenate([points[is_end], loose]), tolerance),
        curves=pieces,
        ends=(np.cumsum(is_end) - 1)[ends],
        hands=hands[is_kept],
        regions=[*drawing.regions, "rest"],
        edges=edges.mapped(lambda members: kept_number[members]),
    )


def _check_lengths(drawing: Drawing, tolerance: float) -> None:
    for loop, title in zip(drawing.loops, drawing.titles, strict=True):
        too_short = loop.curves.lengths() <= _SHORTEST_EDGE * tolerance
        if too_short.any():
            message = f"{title} has an edge of no length at {point_text(loop.curves.start[too_short][0])}"
            raise InputError(message, loop.place, f"Points closer than {SAME_POINT:g} of the model's size are one.")


def _check_simple(drawing: Drawing, cuts: _Cuts, points: Array, tolerance: float) -> None:
    by_loop = grouped(cuts.loop, len(drawing.loops))
    for loop, title, own in zip(drawing.loops, drawing.titles, by_loop, strict=True):
        met_again = np.flatnonzero(np.bincount(cuts.ends[own].ravel()) > 2)
        if len(met_again):
            message = f"{title} crosses or touches itself at {point_text(points[met_again[0]])}"
            raise InputError(
                message, loop.place, "List the corners in order round the shape. For a cut-out, use 'holes'."
            )
        if abs(loop.area) <= tolerance * loop.curves.extent():
            raise InputError(f"{title} encloses no area", loop.place)


def _near(points: Array, curves: Curves, reach: float) -> tuple[Array, Array]:
    """Pairs (point, curve) that are within `reach`."""
    low, high = curves.boxes()
    point, curve = points_in_boxes(points, low - reach, high + reach)
    close = curves[curve].distance(points[point]) <= reach
    return point[close], curve[close]


def _snapped(wanted: Array, corners: Array, curves: Curves, reach: float) -> Array:
    """The wanted points that lie on a curve but on no corner, moved exactly on to the nearest curve."""
    point, curve = _near(wanted, curves, reach)
    by_distance = np.argsort(curves[curve].distance(wanted[point]), kind="stable")
    best = by_distance[first_of_each(point[by_distance])]
    nearest_curves = curves[curve[best]]
    moved = nearest_curves.at(nearest_curves.nearest(wanted[point[best]]))
    at_corners, _ = points_in_boxes(moved, corners - reach, corners + reach)
    return np.delete(moved, at_corners, axis=0)


def _clusters(points: Array, tolerance: float) -> Array:
    return connected_components(len(points), *points_in_boxes(points, points - tolerance, points + tolerance))


def _merged(points: Array, tolerance: float) -> Array:
    """The first point of each cluster, in their order."""
    return np.asarray(points[np.sort(first_of_each(_clusters(points, tolerance)))])


def _cut(drawing: Drawing, curves: Curves, points: Array, tolerance: float) -> _Cuts:
    """`curves` are those of all the drawing's loops."""
    point, curve = _near(points, curves, _ON_CURVE * tolerance)
    t = curves[curve].nearest(points[point])
    order = np.lexsort([t, curve])
    point, curve, t = point[order], curve[order], t[order]
    k = np.flatnonzero(curve[1:] == curve[:-1])  # a cut runs from point k to the next on the same curve
    parts = replace(curves[curve[k]].part(t[k], t[k + 1]), start=points[point[k]], end=points[point[k + 1]])
    loop_of = np.repeat(np.arange(len(drawing.loops)), [len(loop.curves) for loop in drawing.loops])
    edge_of = np.concatenate([loop.numbers for loop in drawing.loops])
    return _Cuts(parts, np.column_stack([point[k], point[k + 1]]), loop_of[curve[k]], edge_of[curve[k]])


def _distinct(cuts: _Cuts, tolerance: float) -> tuple[Array, Array]:
    """Cuts with the same ends and middle are one piece. Returns each piece's first cut, and each cut's piece."""
    middles = _clusters(cuts.curves.at(0.5), _SAME_MIDDLE * tolerance)
    keys = np.column_stack([np.sort(cuts.ends, axis=1), middles])
    _, cut_of, piece_of = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return cut_of, piece_of.ravel()


def _inside(drawing: Drawing, cuts: _Cuts, cut_of: Array, piece_of: Array) -> Array:
    """Whether the left and the right hand of each piece lie in each loop, as (loop, e, 2)."""
    middles = cuts.curves.at(0.5)[cut_of]
    inside = np.empty((len(drawing.loops), len(cut_of), 2), bool)
    for k, loop in enumerate(drawing.loops):
        own = np.flatnonzero(cuts.loop == k)
        others = np.setdiff1d(np.arange(len(cut_of)), piece_of[own])
        inside[k, others] = loop.curves.encloses(middles[others])[:, None]
        runs_with_loop = cuts.ends[own, 0] == cuts.ends[cut_of[piece_of[own]], 0]
        on_left = runs_with_loop == (loop.area > 0)
        inside[k, piece_of[own]] = np.column_stack([on_left, ~on_left])
    return inside


def _hands(drawing: Drawing, inside: Array) -> Array:
    """The region on each hand of each piece (e, 2). The last region is the rest."""
    loops, titles = drawing.loops, drawing.titles
    first_region = 1 + len(drawing.holes)
    in_body = inside[0] & ~inside[1:first_region].any(axis=0)
    if not in_body.any():
        raise InputError("the holes cover the whole body", loops[1].place)
    hands = np.full(in_body.shape, len(drawing.regions))
    for region, in_region in enumerate(inside[first_region:]):
        hands[in_region] = region
    hands[~in_body] = OUTSIDE

    faults = Faults()
    for k in range(1, len(loops)):
        subject = f"{titles[k]}, at {point_text(loops[k].curves.start[0])},"
        is_region = k >= first_region
        if not (inside[k] & (in_body if is_region else inside[0])).any():
            faults.add(InputError(f"{subject} lies outside the body", loops[k].place))
        elif is_region and not (hands == k - first_region).any():
            hint = "A later region covers an earlier one: list the larger first."
            faults.add(InputError(f"{subject} is wholly covered by later regions", loops[k].place, hint))
    faults.refuse()
    return hands


def _edges(drawing: Drawing, cuts: _Cuts, piece_of: Array, hands: Array) -> Catalogue:
    """The pieces of every edge. Holes' edges are numbered on from the outline's; regions' go by name alone."""
    edges = Catalogue("edge")
    hole_names = list(drawing.holes)
    solid_hands = (hands != OUTSIDE).sum(axis=1)[piece_of]
    for k, loop in enumerate(drawing.loops):
        is_region = k > len(hole_names)
        own = np.flatnonzero((cuts.loop == k) & (solid_hands > 0 if is_region else solid_hands == 1))
        for number, rows in enumerate(grouped(cuts.edge[own] - 1, loop.numbers.max()), 1):
            members = piece_of[own[rows]]
            if not is_region:
                edges.numbered[len(edges.numbered) + 1] = members
            if number in loop.names and (k == 0 or not loop.is_rectangle):
                edges.add(loop.names[number], members, any_case=loop.is_rectangle)
        if k and not is_region:
            edges.add(hole_names[k - 1], piece_of[own])
    return edges


def _in_body(drawing: Drawing, points: Array, pieces: Curves) -> Array:
    """Whether points (n, 2) lie in the body and clear of every piece."""
    if not len(points):
        return np.zeros(0, bool)
    inside = drawing.outline.curves.encloses(points)
    for hole in drawing.holes.values():
        inside &= ~hole.curves.encloses(points)
    on_pieces, _ = _near(points, pieces, SNAP * drawing.outline.curves.extent())
    inside[on_pieces] = False
    return inside
