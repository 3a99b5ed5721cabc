"""The outline, holes and regions cut against each other into pieces, each with a region on either hand."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from femcli.arrays import Array, components, grouped, length
from femcli.case.keys import Geometry
from femcli.errors import Faults, InputError, point_text
from femcli.geometry.boxes import points_in_boxes
from femcli.geometry.crossings import crossings
from femcli.geometry.curves import Curves
from femcli.geometry.loops import Loop, loop_of
from femcli.groups import Catalogue

OUTSIDE = -1
SAME_POINT = 1e-7  # of the model's size: closer points are one
SNAP = 5e-5  # of the model's size: a wanted point this near to a corner or an edge is meant to be on it


@dataclass(frozen=True, eq=False)
class Layout:
    points: Array  # (n, 2) the ends of the pieces, and wanted points inside the body
    curves: Curves  # the pieces, which meet only at their ends
    ends: Array  # (e, 2) numbers of points
    hands: Array  # (e, 2) the region on the left and on the right, or OUTSIDE
    regions: list[str]
    edges: Catalogue  # of pieces

    @cached_property
    def extent(self) -> float:
        return _extent(self.curves)

    @property
    def on_boundary(self) -> Array:
        return np.asarray((self.hands == OUTSIDE).any(axis=1))

    def areas(self) -> Array:
        """The area of each region."""
        swept = self.curves.swept_area(self.points[0])
        return np.bincount(self.hands.ravel() + 1, np.outer(swept, [1, -1]).ravel(), len(self.regions) + 1)[1:]


def _extent(curves: Curves) -> float:
    low, high = curves.boxes()
    return float(length(high.max(axis=0) - low.min(axis=0)))


def lay_out(geometry: Geometry, wanted: Array | None = None) -> Layout:
    """Cut the geometry. `wanted` (n, 2) are points that must become nodes, if they lie in the body."""
    faults, loops = Faults(), []
    for shape in (geometry, *geometry.holes.values(), *geometry.regions.values()):
        with faults.catch():
            loops.append(loop_of(shape))
    faults.refuse()
    titles = [
        "the outline",
        *(f"the hole '{n}'" for n in geometry.holes),
        *(f"the region '{n}'" for n in geometry.regions),
    ]
    curves = Curves.joined([loop.curves for loop in loops])
    owner = np.repeat(np.arange(len(loops)), [len(loop.curves) for loop in loops])
    extent = _extent(loops[0].curves)
    tolerance = SAME_POINT * extent + 1e-14 * abs(loops[0].curves.start).max()
    for e in np.flatnonzero(curves.lengths() <= 2 * tolerance)[:1]:
        message = f"{titles[owner[e]]} has an edge of no length at {point_text(curves.start[e])}"
        raise InputError(
            message, loops[owner[e]].place, f"Points closer than {SAME_POINT:g} of the model's size are one."
        )
    points = _merged(np.concatenate([curves.start, crossings(curves, tolerance)]), tolerance)
    fixed = len(points)
    if wanted is not None and len(wanted):
        points = _merged(np.concatenate([points, _snapped(wanted, points, curves, SNAP * extent)]), tolerance)
    source, ends, pieces = _cut(curves, points, tolerance)
    for k, loop in enumerate(loops):
        _check_simple(loop, titles[k], ends[owner[source] == k], points, tolerance)

    # Pieces that several shapes share are kept once.
    middles = pieces.at(0.5)
    twins = np.column_stack([np.sort(ends, axis=1), _clusters(middles, 4 * tolerance)])
    _, first, same = np.unique(twins, axis=0, return_index=True, return_inverse=True)
    same = same.ravel()
    inside = np.empty((len(loops), len(first), 2), bool)  # whether each hand of a piece lies in each shape
    for k, loop in enumerate(loops):
        own = np.flatnonzero(owner[source] == k)
        others = np.setdiff1d(np.arange(len(first)), same[own])
        inside[k, others] = loop.curves.encloses(middles[first[others]])[:, None]
        on_left = (ends[own, 0] == ends[first[same[own]], 0]) == (loop.area > 0)
        inside[k, same[own]] = np.column_stack([on_left, ~on_left])
    hands = _hands(inside, loops, titles, len(geometry.holes))

    curve_numbers = np.concatenate([loop.numbers for loop in loops])
    edges = _edges(loops, list(geometry.holes), owner[source], curve_numbers[source], same, hands)
    keep = hands[:, 0] != hands[:, 1]
    for members in edges.named.values():
        keep[members] = True
    edges = edges.mapped((np.cumsum(keep) - 1).__getitem__)
    rows = first[keep]
    used = np.isin(np.arange(len(points)), ends[rows])
    free = points[fixed:] if wanted is None else np.concatenate([points[fixed:], wanted])
    free = _merged(
        np.concatenate([points[used], free[_in_body(free, loops, len(geometry.holes), pieces[rows])]]), tolerance
    )
    regions = [*geometry.regions, "rest"]
    return Layout(free, pieces[rows], (np.cumsum(used) - 1)[ends[rows]], hands[keep], regions, edges)


def _in_body(points: Array, loops: list[Loop], holes: int, pieces: Curves) -> Array:
    """Whether points lie in the body and clear of every piece."""
    if not len(points):
        return np.zeros(0, bool)
    inside = loops[0].curves.encloses(points)
    for loop in loops[1 : 1 + holes]:
        inside &= ~loop.curves.encloses(points)
    inside[_near(points, pieces, SNAP * _extent(loops[0].curves))[0]] = False
    return inside


def _near(points: Array, curves: Curves, reach: float) -> tuple[Array, Array]:
    """Pairs (point, curve) that are within `reach`."""
    low, high = curves.boxes()
    point, curve = points_in_boxes(points, low - reach, high + reach)
    close = curves[curve].distance(points[point]) <= reach
    return point[close], curve[close]


def _snapped(wanted: Array, corners: Array, curves: Curves, reach: float) -> Array:
    """The wanted points that lie on a curve but on no corner, moved exactly on to the nearest curve."""
    point, curve = _near(wanted, curves, reach)
    order = np.argsort(curves[curve].distance(wanted[point]), kind="stable")
    best = order[np.unique(point[order], return_index=True)[1]]
    on = curves[curve[best]]
    moved = on.at(on.nearest(wanted[point[best]]))
    return np.delete(moved, points_in_boxes(moved, corners - reach, corners + reach)[0], axis=0)


def _clusters(points: Array, tolerance: float) -> Array:
    return components(len(points), *points_in_boxes(points, points - tolerance, points + tolerance))


def _merged(points: Array, tolerance: float) -> Array:
    """The first point of each cluster, in their order."""
    return np.asarray(points[np.sort(np.unique(_clusters(points, tolerance), return_index=True)[1])])


def _cut(curves: Curves, points: Array, tolerance: float) -> tuple[Array, Array, Curves]:
    """Split curves at the points on them. Returns each piece's curve, its ends (e, 2), and the pieces."""
    point, curve = _near(points, curves, 1.5 * tolerance)
    t = curves[curve].nearest(points[point])
    order = np.lexsort([t, curve])
    point, curve, t = point[order], curve[order], t[order]
    k = np.flatnonzero(curve[1:] == curve[:-1])
    pieces = replace(curves[curve[k]].part(t[k], t[k + 1]), start=points[point[k]], end=points[point[k + 1]])
    return curve[k], np.column_stack([point[k], point[k + 1]]), pieces


def _check_simple(loop: Loop, title: str, ends: Array, points: Array, tolerance: float) -> None:
    for point in np.flatnonzero(np.bincount(ends.ravel()) > 2)[:1]:
        hint = "List the corners in order round the shape. For a cut-out, use 'holes'."
        raise InputError(f"{title} crosses or touches itself at {point_text(points[point])}", loop.place, hint)
    if abs(loop.area) <= tolerance * _extent(loop.curves):
        raise InputError(f"{title} encloses no area", loop.place)


def _hands(inside: Array, loops: list[Loop], titles: list[str], holes: int) -> Array:
    """The region on each hand of each piece (e, 2), from whether it lies in each shape (shape, e, 2)."""
    body, regions = inside[0] & ~inside[1 : 1 + holes].any(axis=0), len(loops) - 1 - holes
    if not body.any():
        raise InputError("the holes cover the whole body", loops[1].place)
    hands = np.full(body.shape, regions)
    for k in range(regions):
        hands[inside[1 + holes + k]] = k
    hands[~body] = OUTSIDE
    faults = Faults()
    for k in range(1, len(loops)):
        where = f"{titles[k]}, at {point_text(loops[k].curves.start[0])},"
        if not (inside[k] & (inside[0] if k <= holes else body)).any():
            faults.add(InputError(f"{where} lies outside the body", loops[k].place))
        elif k > holes and not (hands == k - 1 - holes).any():
            hint = "A later region covers an earlier one: list the larger first."
            faults.add(InputError(f"{where} is wholly covered by later regions", loops[k].place, hint))
    faults.refuse()
    return hands


def _edges(loops: list[Loop], holes: list[str], owner: Array, number: Array, piece: Array, hands: Array) -> Catalogue:
    """The pieces of every edge. Holes' edges are numbered on from the outline's; regions' go by name alone."""
    edges, count = Catalogue("edge"), 0
    solid = (hands != OUTSIDE).sum(axis=1)
    for k, loop in enumerate(loops):
        bounds = k <= len(holes)
        own = np.flatnonzero((owner == k) & (solid[piece] == 1 if bounds else solid[piece] > 0))
        for n, rows in enumerate(grouped(number[own] - 1, loop.numbers.max()), 1):
            members = piece[own[rows]]
            if bounds:
                count += 1
                edges.numbered[count] = members
            if n in loop.names and (k == 0 or not loop.built_in_names):
                edges.add(loop.names[n], members, any_case=loop.built_in_names)
        if k and bounds:
            edges.add(holes[k - 1], piece[own])
    return edges
