"""Corners and arcs that miss another shape's edge by less than their typed digits resolve join it.

The shapes are put down one by one, the outline first and then the more exact ones, and each joins those before it.
A *doubt* (..., 2) is how far a point may lie from the one that was meant, along x and along y.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from femcli.arrays import Array, dot, first_of_each, length
from femcli.errors import counted, point_text
from femcli.geometry.boxes import overlapping_boxes
from femcli.geometry.crossings import crossings
from femcli.geometry.curves import Curves
from femcli.geometry.layout import OUTSIDE
from femcli.geometry.loops import Drawing, Loop

_LESS_THAN = 0.99  # of a doubt: a gap of one whole last digit, as from 0.9999 to 1, is meant
_OF_OWN_WIDTH = 0.25  # the most by which a shape moves
_SAMPLES = np.linspace(0.02, 0.98, 9)  # of a curve, at which it is tested for running beside another
_PARALLEL = 0.05  # of the gap: the most that it changes between two of those
_NEWTON_STEPS = 4
_MOST_NOTES = 5


class Doubts(NamedTuple):
    at_corners: Array  # (e, 2) at the start of each curve of a loop
    along_arcs: float  # between the ends of a curve that is no line
    of_circle: Array | None = None  # (3,) of its centre and its radius, if the loop is a circle


class _Rim(NamedTuple):
    """Curves with their doubts (e, 2), at their starts and along them; and the position of each one's loop (e,)."""

    curves: Curves
    at_start: Array
    along: Array
    loop: Array

    @classmethod
    def of(cls, curves: Curves, doubts: Doubts, position: int) -> "_Rim":
        along = np.maximum(doubts.at_corners, np.roll(doubts.at_corners, -1, axis=0))
        along[curves.is_curved] = np.maximum(along[curves.is_curved], doubts.along_arcs)
        return cls(curves, doubts.at_corners, along, np.full(len(curves), position))

    @classmethod
    def joined(cls, rims: Collection["_Rim"]) -> "_Rim":
        curves, *others = zip(*rims, strict=True)
        return cls(Curves.joined(curves), *map(np.concatenate, others))


class _Move(NamedTuple):
    distance: float
    at: Array
    onto: int  # a loop's position


def snapped(drawing: Drawing, doubts: Mapping[Loop, Doubts], keeps_rest: bool, keeps_webs: bool) -> Drawing:
    """A parallel gap that is a region is never closed. Nor, if so told, is one of the rest, or a web."""
    loops = drawing.loops
    rims = [_Rim.of(loop.curves, doubts[loop], k) for k, loop in enumerate(loops)]
    reach = 2 * max(float(rim.along.max()) for rim in rims)
    if reach <= drawing.tolerance:
        return drawing
    ranks = np.argsort(np.lexsort([np.array([rim.along.max() for rim in rims]), drawing.figure_of > 0]))
    everything = _Rim.joined(rims)
    pairs = everything.loop[np.array(overlapping_boxes(*everything.curves.boxes(), reach))]
    earlier, later = np.unique(np.where(ranks[pairs[0]] < ranks[pairs[1]], pairs, pairs[::-1]), axis=1)
    is_wanted = (earlier != later) & (drawing.figure_of[later] > 0)

    placed = dict(zip(loops, loops, strict=True))
    notes = []
    for k in sorted(set(later[is_wanted].tolist()), key=ranks.__getitem__):
        others = _Rim.joined([rims[other] for other in earlier[is_wanted & (later == k)]])
        joiner = _Joiner(drawing, rims[k], others, keeps_rest, keeps_webs)
        of_circle = doubts[loops[k]].of_circle
        curves, rows = joiner.joined() if of_circle is None else joiner.joined_as_circle(of_circle)
        if joiner.moves:
            distance, at, onto = max(joiner.moves, key=lambda move: move.distance)
            titles = drawing.titles
            notes.append(f"{titles[k]} moved by {distance:.2g} at {point_text(at)}, to join {titles[onto]}")
            placed[loops[k]] = replace(loops[k], curves=curves, numbers=loops[k].numbers[rows])
            rims[k] = _Rim(curves, *(column[rows] for column in rims[k][1:]))
    if notes[_MOST_NOTES:]:
        notes[_MOST_NOTES:] = [f"{counted(len(notes) - _MOST_NOTES, 'further shape')} moved in the same way"]
    holes, regions = (
        {name: [placed[loop] for loop in figure] for name, figure in figures.items()}
        for figures in (drawing.holes, drawing.regions)
    )
    return Drawing(drawing.outline, holes, regions, (*drawing.notes, *notes))


def _nearest(curves: Curves, points: Array, reach: float) -> tuple[Array, Array, Array]:
    """Those of the points (n, 2) that have a curve within reach; the nearest curve of each; and its t."""
    point, curve = curves.near(points, reach)
    by_distance = np.argsort(curves[curve].distance(points[point]), kind="stable")
    best = by_distance[first_of_each(point[by_distance])]
    return point[best], curve[best], curves[curve[best]].nearest(points[point[best]])


@dataclass
class _Joiner:
    """Of one loop to the `others`."""

    drawing: Drawing
    own: _Rim
    others: _Rim
    keeps_rest: bool
    keeps_webs: bool

    def __post_init__(self) -> None:
        self.moves: list[_Move] = []
        self._tolerance = self.drawing.tolerance
        self._reach = 2 * max(float(self.own.along.max()), float(self.others.along.max()))

    def joined(self) -> tuple[Curves, Array]:
        """The new curves, and the old row (e,) of each."""
        corners = self._corners()
        return self._along_others(self.own.curves.with_ends(corners, np.roll(corners, -1, axis=0)))

    def joined_as_circle(self, doubts: Array) -> tuple[Curves, Array]:
        """It stays a circle: the same as one that it nearly is, or else one that touches what it nearly touches."""
        curves = self.own.curves
        old = np.append(curves.centre[0], curves.radii[0, 0])
        new = old if self._own_layers.any() else self._same_circle(old, doubts)
        new = self._touching_circle(old, doubts) if new is None else new
        corners = new[:2] + (curves.start - old[:2]) * new[2] / old[2]
        return curves.with_ends(corners, np.roll(corners, -1, axis=0)), np.arange(len(curves))

    # What is meant

    @cached_property
    def _own_layers(self) -> Array:
        return self._layers_beside(self.own.curves, self.others.curves)

    def _layers_beside(self, curves: Curves, others: Curves) -> Array:
        """Whether each of the curves (e,) is parallel to one of the others, across a gap that the case means."""
        x = curves.at(_SAMPLES[:, None])
        near, other, t = _nearest(others, x.reshape(-1, 2), self._reach)
        steps: Array = np.zeros((x.size // 2, 2))
        steps[near] = others[other].at(t) - x.reshape(-1, 2)[near]
        steps = steps.reshape(x.shape)
        gaps = length(steps)
        sample, curve = np.nonzero((gaps[1:] > self._tolerance) & (abs(np.diff(gaps, axis=0)) < _PARALLEL * gaps[1:]))
        points = x[sample, curve] + np.array([-0.25, 0.5, 1.25])[:, None, None] * steps[sample, curve]
        before, within, beyond = self._regions_at(points.reshape(-1, 2)).reshape(3, -1)
        is_a_web = (before == OUTSIDE) & (beyond == OUTSIDE) & _is_round(gaps[sample, curve]) & self.keeps_webs
        is_its_own = (within < len(self.drawing.regions)) | self.keeps_rest | is_a_web
        is_meant = is_its_own & (within != OUTSIDE) & (within != before) & (within != beyond)
        return np.isin(np.arange(len(curves)), curve[is_meant])

    def _regions_at(self, points: Array) -> Array:
        if not len(points):
            return np.zeros(0, int)
        return np.where(self.drawing.is_solid(points), self.drawing.region_at(points), OUTSIDE)

    def _is_slight(self, rim: _Rim, row: int, x: Array, step: Array, is_corner: bool = True) -> bool:
        """Beside the width of its own loop at x, which lies on a curve of the rim; and of any loop that it crosses."""
        rows = np.flatnonzero(rim.loop == rim.loop[row])
        apart = np.setdiff1d(rows, [row, rows[row - rows[0] - 1]] if is_corner else row)
        widths = [rim.curves[apart].distance(np.tile(x, (len(apart), 1))).min(initial=np.inf)]
        for loop in np.flatnonzero(self.drawing.mean_widths * _OF_OWN_WIDTH < length(step)):
            if self.drawing.loops[loop].curves.encloses((x + step / 2)[None])[0]:
                return False
        return bool(self._tolerance < length(step) < _OF_OWN_WIDTH * min(widths))

    # Corners

    def _corners(self) -> Array:
        """(e, 2), each moved to a point where others meet, or else on to one of them."""
        curves, others = self.own.curves, self.others
        corners = curves.start.copy()
        meeting = np.vstack([others.curves.start, crossings(others.curves, self._tolerance)])
        for row, other, t in zip(*_nearest(others.curves, corners, self._reach), strict=True):
            x, doubt = corners[row], np.maximum(self.own.at_start[row], others.along[other])
            vertex = meeting[length(meeting - x).argmin()]
            steps = [vertex - x] if (abs(vertex - x) < _LESS_THAN * doubt + self._tolerance).all() else []
            if length(vertex - x) > self._tolerance:
                steps += self._step_to_curve(x, self.own.at_start[row], doubt, others.curves[other : other + 1], t)
            beside = [normal for k, end in ((row, 0.0), (row - 1, 1.0)) for normal in self._layer_normal(k, end)]
            for step in steps:
                keeps_layers = all(abs(step @ normal) <= self._tolerance for normal in beside)
                if keeps_layers and self._is_slight(self.own, row, x, step):
                    self.moves.append(_Move(float(length(step)), x.copy(), others.loop[other]))
                    corners[row] += step
                    break
        return corners

    def _layer_normal(self, row: int, t: float) -> list[Array]:
        return [self.own.curves[np.array([row])].normal(t)[0]] if self._own_layers[row] else []

    def _step_to_curve(self, x: Array, own_doubt: Array, doubt: Array, curve: Curves, t: float) -> list[Array]:
        """If it is within the doubt. A coordinate that is exact stays as it is, if the other can do the work."""
        normal = curve.normal(t)[0]
        gap = length(curve.at(t)[0] - x)
        if not gap < _LESS_THAN * doubt @ abs(normal):
            return []
        way = own_doubt * np.sign(normal) if gap < own_doubt @ abs(normal) else normal
        way = normal if (own_doubt > 0).all() else way
        moved = x
        for _ in range(_NEWTON_STEPS):
            foot = curve.nearest(moved[None])
            normal = curve.normal(foot)[0]
            moved = moved + way * ((curve.at(foot)[0] - moved) @ normal) / (way @ normal)
        return [moved - x] if curve.distance(moved[None])[0] <= self._tolerance else []

    # Edges

    def _along_others(self, curves: Curves) -> tuple[Curves, Array]:
        """The curves pass through the others' corners that they nearly meet, and follow their arcs."""
        others = self.others
        is_on_layer = self._layers_beside(others.curves, self.own.curves)
        rows, fractions, points = np.arange(len(curves)).tolist(), [0.0] * len(curves), list(curves.start)
        for other, row, t in zip(*_nearest(curves, others.curves.start, self._reach), strict=True):
            x, own = others.curves.start[other], curves[row : row + 1]
            step = own.at(t)[0] - x
            doubt = np.maximum(self.own.along[row], others.at_start[other]) @ abs(own.normal(t)[0])
            is_clear = length(np.array(points) - x).min() > max(length(step) / _OF_OWN_WIDTH, self._tolerance)
            ends_here = length(others.curves.end - x) <= self._tolerance
            is_meant = self._own_layers[row] or is_on_layer[other] or is_on_layer[ends_here].any()
            if not is_clear or is_meant or length(step) > max(_LESS_THAN * doubt, self._tolerance):
                continue
            if length(step) > self._tolerance:
                if not (self._is_slight(others, other, x, step) and self._is_slight(self.own, row, x, step, False)):
                    continue
                self.moves.append(_Move(float(length(step)), x, others.loop[other]))
            rows.append(row)
            fractions.append(t)
            points.append(x)
        order = np.lexsort(np.array([fractions, rows]))
        old_rows, starts, corners = (np.array(column)[order] for column in (rows, fractions, points))
        stops = np.where(np.roll(starts, -1) > 0, np.roll(starts, -1), 1)
        curves = curves[old_rows].part(starts, stops).with_ends(corners, np.roll(corners, -1, axis=0))
        return self._following_arcs(curves, old_rows), old_rows

    def _following_arcs(self, curves: Curves, old_rows: Array) -> Curves:
        others = self.others
        parts = [curves[k : k + 1] for k in range(len(curves))] if curves.is_curved.any() else [curves]
        middles = curves.at(0.5)
        for row, other, t in zip(*_nearest(others.curves, middles, self._reach), strict=True):
            both = others.curves[np.array([other, other])]
            if not (curves.is_curved[row] and both.is_curved[0]) or self._own_layers[old_rows[row]]:
                continue
            ends = np.array([curves.start[row], curves.end[row]])
            step = both.at(t)[0] - middles[row]
            doubt = np.maximum(self.own.along[old_rows[row]], others.along[other]) @ abs(both.normal(t)[0])
            is_near = both.distance(ends).max() <= self._tolerance and length(step) < doubt
            if is_near and (
                length(step) <= self._tolerance or self._is_slight(self.own, old_rows[row], middles[row], step, False)
            ):
                parts[row] = replace(both[:1].part(*both.nearest(ends)[:, None]), start=ends[:1], end=ends[1:])
                self.moves += [_Move(float(length(step)), middles[row], others.loop[other])] * int(
                    length(step) > self._tolerance
                )
        return Curves.joined(parts)

    # Circles, each as (x, y, radius)

    def _same_circle(self, circle: Array, doubts: Array) -> Array | None:
        others = self.others
        found = np.column_stack([others.curves.centre, others.curves.radii[:, 0]])
        allowed = _LESS_THAN * np.maximum(doubts, others.along.max(axis=1, keepdims=True)) + self._tolerance
        rows = np.flatnonzero(others.curves.is_circular & (abs(found - circle) < allowed).all(axis=1))
        if not len(rows):
            return None
        best = rows[length(found[rows] - circle).argmin()]
        return self._if_slight(circle, found[best], best, circle[:2] + np.array([circle[2], 0]))

    def _touching_circle(self, circle: Array, doubts: Array) -> Array:
        """By the least change of its doubtful numbers, in Newton's method."""
        curves = self.others.curves
        new = circle
        for _ in range(_NEWTON_STEPS):
            centres = np.tile(new[:2], (len(curves), 1))
            t = curves.nearest(centres)
            steps = curves.at(t) - centres
            gaps = length(steps) - new[2]
            slopes = np.column_stack([steps / np.maximum(length(steps), self._tolerance)[:, None], np.ones(len(t))])
            is_square = abs(dot(slopes[:, :2], curves.normal(t))) > 1 - _PARALLEL**4
            rows = np.flatnonzero(is_square & (abs(gaps) < _LESS_THAN * abs(slopes) @ doubts))
            if not len(rows):
                return circle
            if new is circle:
                worst = rows[abs(gaps[rows]).argmax()]
                at = curves.at(t)[worst]
            new = new + doubts * np.linalg.lstsq(slopes[rows] * doubts, gaps[rows], rcond=_PARALLEL**2)[0]
        is_met = abs(gaps[rows]).max() <= self._tolerance and (abs(new - circle) <= doubts).all()
        return self._if_slight(circle, new, worst, at) if is_met else circle

    def _if_slight(self, old: Array, new: Array, other: int, at: Array) -> Array:
        distance = float(length(new[:2] - old[:2]) + abs(new[2] - old[2]))
        if not self._tolerance < distance < _OF_OWN_WIDTH * old[2]:
            return old
        self.moves.append(_Move(distance, at, self.others.loop[other]))
        return new


def _is_round(gaps: Array) -> Array:
    """Whether they have two digits at most, as the difference of 12.5 and 12.54 has, and that from 1/3 has not."""
    leading = gaps / 10.0 ** (np.floor(np.log10(gaps)) - 1)
    return np.asarray(abs(leading - np.round(leading)) < _PARALLEL**4)
