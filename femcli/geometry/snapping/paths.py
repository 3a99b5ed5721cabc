"""A loop that is no circle joins other shapes: first its corners, then its edges, and then its arcs."""

from dataclasses import replace

import numpy as np

from femcli.arrays import Array, length
from femcli.geometry.crossings import crossings
from femcli.geometry.curves import Curves
from femcli.geometry.snapping.doubts import LESS_THAN, DoubtedCurves, Joined, Move
from femcli.geometry.snapping.meant_gaps import OF_OWN_WIDTH, MeantGaps

_NEWTON_STEPS = 4


def joined_path(own: DoubtedCurves, others: DoubtedCurves, meant: MeantGaps) -> Joined:
    joiner = _Joiner(own, others, meant)
    curves = _through(own.curves, joiner.moved_corners())
    curves, old_rows = joiner.through_corners_of_others(curves)
    return Joined(joiner.along_arcs_of_others(curves, old_rows), old_rows, joiner.moves)


def _through(curves: Curves, corners: Array) -> Curves:
    return curves.with_ends(corners, np.roll(corners, -1, axis=0))


def _at_corner(shapes: DoubtedCurves, row: int) -> list[int]:
    """A curve, and the one before it in its loop."""
    rows = np.flatnonzero(shapes.loop == shapes.loop[row])
    return [row, int(rows[row - rows[0] - 1])]


class _Joiner:
    def __init__(self, own: DoubtedCurves, others: DoubtedCurves, meant: MeantGaps) -> None:
        self.moves: list[Move] = []
        self._own = own
        self._others = others
        self._meant = meant
        self._tolerance = meant.drawing.tolerance
        self._reach = max(own.reach, others.reach)
        self._bounds_a_layer = meant.beside(own.curves, others.curves, self._reach)  # for each of its own curves

    def _note(self, step: Array, x: Array, other: int) -> None:
        if length(step) > self._tolerance:
            self.moves.append(Move(float(length(step)), x.copy(), self._others.loop[other]))

    def moved_corners(self) -> Array:
        """(e, 2), each to a point where others meet, or else on to one of them."""
        own, others = self._own, self._others
        corners = own.curves.start.copy()
        meeting = np.vstack([others.curves.start, crossings(others.curves, self._tolerance)])
        for row, other, t in zip(*others.curves.nearest_within(corners, self._reach), strict=True):
            x = own.curves.start[row]
            doubt = np.maximum(own.at_start[row], others.along[other])
            to_vertex = meeting[length(meeting - x).argmin()] - x
            if length(to_vertex) <= self._tolerance:
                continue
            steps = [to_vertex] if (abs(to_vertex) < LESS_THAN * doubt + self._tolerance).all() else []
            steps += self._steps_to_curve(x, own.at_start[row], doubt, others.curves[other : other + 1], t)
            allowed = [step for step in steps if length(step) > self._tolerance and self._may_move(row, step)]
            if allowed:
                self._note(allowed[0], x, other)
                corners[row] += allowed[0]
        return corners

    def _may_move(self, row: int, step: Array) -> bool:
        """A corner of a layer that is meant may slide along it."""
        rows = _at_corner(self._own, row)
        normals = self._own.curves[np.array(rows)].normal(np.array([0.0, 1.0]))
        keeps_layers = (abs(normals[self._bounds_a_layer[rows]] @ step) <= self._tolerance).all()
        return bool(keeps_layers and self._meant.allow(step, self._own.curves.start[row], self._own, rows))

    def _steps_to_curve(self, x: Array, own_doubt: Array, doubt: Array, curve: Curves, t: float) -> list[Array]:
        """One, if that is within the doubt. An exact coordinate stays as it is, if the other can do the work."""
        normal = curve.normal(t)[0]
        gap = length(curve.at(t)[0] - x)
        if not gap < LESS_THAN * doubt @ abs(normal):
            return []
        has_one_axis = np.count_nonzero(own_doubt) == 1 and gap < own_doubt @ abs(normal)
        way = own_doubt if has_one_axis else normal
        moved = x
        for _ in range(_NEWTON_STEPS):
            foot = curve.nearest(moved[None])
            normal = curve.normal(foot)[0]
            moved = moved + way * ((curve.at(foot)[0] - moved) @ normal) / (way @ normal)
        return [moved - x] if curve.distance(moved[None])[0] <= self._tolerance else []

    def through_corners_of_others(self, curves: Curves) -> tuple[Curves, Array]:
        """The curves, cut and bent to pass through those that they nearly meet; and their old rows (e,)."""
        own, others = self._own, self._others
        bounds_a_layer = self._meant.beside(others.curves, own.curves, self._reach)
        rows, fractions, points = list(range(len(curves))), [0.0] * len(curves), list(curves.start)
        for other, row, t in zip(*curves.nearest_within(others.curves.start, self._reach), strict=True):
            x, curve = others.curves.start[other], curves[row : row + 1]
            step = curve.at(t)[0] - x
            doubt = np.maximum(own.along[row], others.at_start[other]) @ abs(curve.normal(t)[0])
            beside_x = _at_corner(others, other)
            is_clear = length(np.array(points) - x).min() > max(length(step) / OF_OWN_WIDTH, self._tolerance)
            is_meant = self._bounds_a_layer[row] or bounds_a_layer[beside_x].any()
            if not is_clear or is_meant or length(step) > max(LESS_THAN * doubt, self._tolerance):
                continue
            if self._meant.allow(step, x, others, beside_x) and self._meant.allow(step, x, own, [row]):
                self._note(step, x, other)
                rows.append(row)
                fractions.append(t)
                points.append(x)
        order = np.lexsort(np.array([fractions, rows]))
        old_rows, starts, corners = (np.array(column)[order] for column in (rows, fractions, points))
        stops = np.where(np.roll(starts, -1) > 0, np.roll(starts, -1), 1)
        return _through(curves[old_rows].part(starts, stops), corners), old_rows

    def along_arcs_of_others(self, curves: Curves, old_rows: Array) -> Curves:
        """An arc whose ends lie on another, and whose middle nearly does, becomes a part of that."""
        if not curves.is_curved.any():
            return curves
        own, others = self._own, self._others
        parts = [curves[k : k + 1] for k in range(len(curves))]
        middles = curves.at(0.5)
        for row, other, t in zip(*others.curves.nearest_within(middles, self._reach), strict=True):
            arc, old = others.curves[np.array([other, other])], old_rows[row]
            ends = np.array([curves.start[row], curves.end[row]])
            step = arc.at(t)[0] - middles[row]
            doubt = np.maximum(own.along[old], others.along[other]) @ abs(arc.normal(t)[0])
            are_arcs = curves.is_curved[row] and arc.is_curved[0]
            is_near = arc.distance(ends).max() <= self._tolerance and length(step) < doubt
            if (
                are_arcs
                and is_near
                and not self._bounds_a_layer[old]
                and self._meant.allow(step, middles[row], own, [old])
            ):
                self._note(step, middles[row], other)
                parts[row] = replace(arc[:1].part(*arc.nearest(ends)[:, None]), start=ends[:1], end=ends[1:])
        return Curves.joined(parts)
