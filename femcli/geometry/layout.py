"""The outline, holes and regions cut against each other into pieces, each with a region on either hand."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from femcli.arrays import Array, first_of_each, grouped, length, summed, unit
from femcli.errors import Faults, InputError, point_text
from femcli.geometry.boxes import clusters, points_in_boxes
from femcli.geometry.crossings import ON_CURVE, crossings
from femcli.geometry.curves import Curves
from femcli.geometry.loops import SAME_POINT, Drawing, is_covered
from femcli.graphs import connected_components
from femcli.groups import Catalogue

OUTSIDE = -1
SNAP = 5e-5  # of the model's size: a wanted point this near to a corner or an edge is meant to be on it

# Times the distance within which points are one. Merging moves a point, so each test allows for the one before it.
_SHORTEST_EDGE = 2
_SAME_MIDDLE = 4
_HARD_BY = 100


@dataclass(frozen=True, eq=False)
class Layout:
    points: Array  # (n, 2) the ends of the pieces, and wanted points inside the body
    curves: Curves  # the pieces, which meet only at their ends
    ends: Array  # (e, 2) rows of `points`
    hands: Array  # (e, 2) the region on the left and on the right, or OUTSIDE
    regions: list[str]
    edges: Catalogue  # of pieces
    pairs: Array = field(default_factory=lambda: np.zeros((0, 2), int))  # (e, 2) pieces that must be divided alike
    run_against: Array = field(default_factory=lambda: np.zeros(0, bool))  # (e,) whether those do so to each other

    @cached_property
    def extent(self) -> float:
        return self.curves.extent()

    @property
    def on_boundary(self) -> Array:
        return np.asarray((self.hands == OUTSIDE).any(axis=1))

    @property
    def is_beside_solid(self) -> Array:
        return np.asarray((self.hands != OUTSIDE).any(axis=1))

    @cached_property
    def _leading_ends(self) -> Array:
        """For each piece (e,), the end of its leader that its own start matches. End k of piece e is 2 e + k."""
        first, second = 2 * self.pairs.T
        second = second + self.run_against
        labels = connected_components(self.ends.size, np.append(first, first ^ 1), np.append(second, second ^ 1))
        return np.asarray(first_of_each(labels)[labels[::2]])

    @property
    def leader(self) -> Array:
        """For each piece (e,), the first of all that must be divided as it is."""
        return self._leading_ends // 2

    @property
    def runs_against_leader(self) -> Array:
        return np.asarray(self._leading_ends % 2 == 1)

    def corners(self, least_kink: float) -> Array:
        """The points (n, 2), but for those at which a curve goes on into one other piece with less of a kink."""
        curves, points = self.curves, self.ends.T.ravel()
        leaving = summed(points, unit(np.vstack([curves.tangent(0.0), -curves.tangent(1.0)])), len(self.points))
        is_joint = (np.bincount(points, minlength=len(self.points)) == 2) & (length(leaving) < least_kink)
        on_curves = np.isin(np.arange(len(self.points)), self.ends[curves.is_curved])
        is_meant = ~on_curves & (length(leaving) < SAME_POINT)  # a vertex on a straight line ends a condition
        return np.asarray(self.points[~is_joint | is_meant])

    def title_of(self, piece: int) -> str:
        """For a message."""
        for word, members in (*self.edges.named.items(), *self.edges.numbered.items()):
            if piece in members:
                return f"the edge {word!r}"
        return "the border of " + " and ".join(f"'{self.regions[k]}'" for k in self.hands[piece] if k != OUTSIDE)

    def areas(self) -> Array:
        """The area of each region."""
        swept = np.outer(self.curves.swept_area(self.points[0]), [1, -1])
        return np.bincount(self.hands.ravel() - OUTSIDE, swept.ravel(), len(self.regions) + 1)[1:]


class _Cuts(NamedTuple):
    """Every loop's curves, cut at the points on them. Where loops share a stretch, each has its own cut."""

    curves: Curves
    ends: Array  # (e, 2) rows of the points
    loop: Array  # (e,) the slits are counted on from the loops
    edge: Array  # (e,) its number in that loop


def lay_out(drawing: Drawing, wanted: Array | None = None) -> Layout:
    """`wanted` (n, 2) are points that must become nodes, if they lie in the body."""
    wanted = np.zeros((0, 2)) if wanted is None else wanted
    curves = Curves.joined([path.curves for path in drawing.paths])
    extent, tolerance = drawing.extent, drawing.tolerance
    _check_lengths(drawing, tolerance)

    ends_of_slits = [slit.points[-1:] for slit in drawing.slits.values()]
    corners = _merged(np.concatenate([curves.start, *ends_of_slits, crossings(curves, tolerance)]), tolerance)
    points = corners
    if len(wanted):
        points = _merged(np.concatenate([corners, _snapped(wanted, corners, curves, SNAP * extent)]), tolerance)
    cuts = _cut(drawing, curves, points, tolerance)
    _check_simple(drawing, cuts, points, tolerance)

    cut_of, piece_of = _distinct(cuts, tolerance)
    hands = _hands(drawing, _inside(drawing, cuts, cut_of, piece_of))
    edges = _edges(drawing, cuts, piece_of, hands)
    _add_slits(edges, drawing, cuts, piece_of, hands)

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
    by_loop = grouped(cuts.loop, len(drawing.paths))
    for loop, title, own in zip(drawing.loops, drawing.titles, by_loop, strict=False):
        met_again = np.flatnonzero(np.bincount(cuts.ends[own].ravel()) > 2)
        if len(met_again):
            message = f"{title} crosses or touches itself at {point_text(points[met_again[0]])}"
            raise InputError(
                message, loop.place, "List the corners in order round the shape. For a cut-out, use 'holes'."
            )
        if abs(loop.area) <= tolerance * loop.curves.extent():
            raise InputError(f"{title} encloses no area", loop.place)


def _snapped(wanted: Array, corners: Array, curves: Curves, reach: float) -> Array:
    """The wanted points that lie on a curve but on no corner, moved exactly on to the nearest curve."""
    _, curve, t = curves.nearest_within(wanted, reach)
    moved = curves[curve].at(t)
    at_corners, _ = points_in_boxes(moved, corners - reach, corners + reach)
    return np.delete(moved, at_corners, axis=0)


def _merged(points: Array, tolerance: float) -> Array:
    """The first point of each cluster, in their order."""
    return np.asarray(points[np.sort(first_of_each(clusters(points, tolerance)))])


def _cut(drawing: Drawing, curves: Curves, points: Array, tolerance: float) -> _Cuts:
    """`curves` are those of all the drawing's paths."""
    loop_of = np.repeat(np.arange(len(drawing.paths)), [len(path.curves) for path in drawing.paths])
    point, curve = _once_beside_corners(curves, loop_of, points, tolerance)
    t = curves[curve].nearest(points[point])
    order = np.lexsort([t, curve])
    point, curve, t = point[order], curve[order], t[order]
    k = np.flatnonzero(curve[1:] == curve[:-1])  # a cut runs from point k to the next on the same curve
    parts = replace(curves[curve[k]].part(t[k], t[k + 1]), start=points[point[k]], end=points[point[k + 1]])
    edge_of = np.concatenate([path.numbers for path in drawing.paths])
    return _Cuts(parts, np.column_stack([point[k], point[k + 1]]), loop_of[curve[k]], edge_of[curve[k]])


def _once_beside_corners(curves: Curves, loop_of: Array, points: Array, tolerance: float) -> tuple[Array, Array]:
    """Each point with each curve that it is on. Hard by a corner, but not at it, it is on the nearer curve only."""
    point, curve = curves.near(points, ON_CURVE * tolerance)
    own, x = curves[curve], points[point]
    to_end = np.minimum(abs(own.start - x).max(axis=1), abs(own.end - x).max(axis=1))
    keys = point * len(curves) + loop_of[curve]
    rows = np.flatnonzero((to_end < _HARD_BY * tolerance) & ~np.isin(keys, keys[to_end <= tolerance]))
    rows = rows[np.argsort(own[rows].distance(x[rows]), kind="stable")]
    farther = np.delete(rows, first_of_each(keys[rows]))
    return np.delete(point, farther), np.delete(curve, farther)


def _distinct(cuts: _Cuts, tolerance: float) -> tuple[Array, Array]:
    """Cuts with the same ends and middle are one piece. Returns each piece's first cut, and each cut's piece."""
    middles = clusters(cuts.curves.at(0.5), _SAME_MIDDLE * tolerance)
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
    covered = np.array([is_covered(figure, inside[drawing.figure_of == k]) for k, figure in enumerate(drawing.figures)])
    first_region = 1 + len(drawing.holes)
    in_body = covered[0] & ~covered[1:first_region].any(axis=0)
    if not in_body.any():
        raise InputError("the holes cover the whole body", drawing.figures[1][0].place)
    hands = np.full(in_body.shape, len(drawing.regions))
    for region, in_region in enumerate(covered[first_region:]):
        hands[in_region] = region
    hands[~in_body] = OUTSIDE

    faults = Faults()
    for loop, title, figure, enclosed in zip(drawing.loops, drawing.titles, drawing.figure_of, inside, strict=True):
        subject = f"{title}, at {point_text(loop.curves.start[0])},"
        is_region = figure >= first_region
        if figure == 0 or loop.is_cutout:
            continue
        if not (enclosed & (in_body if is_region else covered[0])).any():
            faults.add(InputError(f"{subject} lies outside the body", loop.place))
        elif is_region and not (hands == figure - first_region).any():
            hint = "A later region covers an earlier one: list the larger first."
            faults.add(InputError(f"{subject} is wholly covered by later regions", loop.place, hint))
    faults.refuse()
    return hands


def _edges(drawing: Drawing, cuts: _Cuts, piece_of: Array, hands: Array) -> Catalogue:
    """The pieces of every edge. Holes' edges are numbered on from the outline's; regions' go by name alone."""
    edges = Catalogue("edge")
    hole_names = list(drawing.holes)
    solid_hands = (hands != OUTSIDE).sum(axis=1)[piece_of]
    figure_of = np.append(drawing.figure_of, np.full(len(drawing.slits), -1))[cuts.loop]
    for k, figure in enumerate(drawing.figures):
        is_region = k > len(hole_names)
        is_rectangle = figure[0].is_rectangle
        names = {number: name for loop in figure for number, name in loop.names.items()}
        count = max([*names, *(loop.numbers.max() for loop in figure)])
        own = np.flatnonzero((figure_of == k) & (solid_hands > 0 if is_region else solid_hands == 1))
        for number, rows in enumerate(grouped(cuts.edge[own] - 1, count), 1):
            members = piece_of[own[rows]]
            if not is_region:
                edges.numbered[len(edges.numbered) + 1] = members
            if number in names and (k == 0 or not is_rectangle):
                edges.add(names[number], members, any_case=is_rectangle)
        if k and not is_region:
            edges.add(hole_names[k - 1], piece_of[own])
    return edges


def _add_slits(edges: Catalogue, drawing: Drawing, cuts: _Cuts, piece_of: Array, hands: Array) -> None:
    """Each is an edge, as far as it lies in the body."""
    solid_hands = (hands != OUTSIDE).sum(axis=1)[piece_of]
    is_taken = np.zeros(len(hands), bool)
    for k, (name, slit) in enumerate(drawing.slits.items(), len(drawing.loops)):
        if edges.get(name) is not None:
            raise InputError(f"'{name}' names both a crack and an edge", slit.place, "Rename the crack.")
        on_boundary = np.flatnonzero((cuts.loop == k) & (solid_hands == 1))
        if len(on_boundary):
            where = point_text(cuts.curves.at(0.5)[on_boundary[0]])
            hint = "A crack needs solid on both hands. On a plane of symmetry, model both halves."
            raise InputError(f"the crack '{name}' runs along the boundary at {where}", slit.place, hint)
        own = np.flatnonzero((cuts.loop == k) & (solid_hands == 2))
        if not len(own):
            raise InputError(f"the crack '{name}' lies outside the body", slit.place)
        is_again = is_taken[piece_of[own]] | (np.bincount(piece_of[own])[piece_of[own]] > 1)
        if is_again.any():
            where = point_text(cuts.curves.at(0.5)[own[is_again][0]])
            raise InputError(f"the crack '{name}' runs along itself or another one at {where}", slit.place)
        is_taken[piece_of[own]] = True
        edges.add(name, piece_of[own])


def _in_body(drawing: Drawing, points: Array, pieces: Curves) -> Array:
    """Whether points (n, 2) lie in the body and clear of every piece."""
    if not len(points):
        return np.zeros(0, bool)
    inside = drawing.is_solid(points)
    on_pieces, _ = pieces.near(points, SNAP * drawing.extent)
    inside[on_pieces] = False
    return inside
