"""A table of exact curves: straight lines, arcs of ellipses whose axes lie along x and y, and free-form curves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.polynomial import polynomial

from femcli.arrays import TINY, Array, cross, dot, first_of_each, length, unit
from femcli.formulas.branches import changes_along
from femcli.geometry.boxes import points_in_boxes

TURN = 2 * np.pi
_CORNER = 1e-5  # of a curve: a change this near to an end belongs to the corner
_GAUSS = np.polynomial.legendre.leggauss(12)  # exact for the area under a free-form curve
_BOX_SAMPLES = 33  # on a free-form curve,
_BOX_MARGIN = 1e-3  # which strays from them by less than this, times its length and its turn
_NEWTON_STEPS = 6  # on a curve that turns so little that its chord gives a good start
_LEAST_SLOPE = 0.2  # of the usual one, in a Newton step for a point beyond the centre of curvature


def _on_circle(angle: Array) -> Array:
    return np.stack([np.cos(angle), np.sin(angle)], axis=-1)


def _polynomials(series: Array, u: Array) -> Array:
    """The values (..., e, 2) of series (e, n, 2) at u (..., e)."""
    return np.asarray(np.einsum("...en,eni->...ei", polynomial.polyvander(u, series.shape[1] - 1), series))


def _divided(series: Array, root: Array) -> Array:
    """The quotients (e, n − 1, 2) of series (e, n, 2) over u − root (e,), without their remainders."""
    quotients = series[:, 1:].copy()
    for n in reversed(range(quotients.shape[1] - 1)):
        quotients[:, n] += root[:, None] * quotients[:, n + 1]
    return quotients


def to_the_left(vectors: Array) -> Array:
    """Vectors (..., 2), turned a quarter counter-clockwise."""
    return np.stack([-vectors[..., 1], vectors[..., 0]], axis=-1)


@dataclass(frozen=True, eq=False)
class Curves:
    """Each runs from `start` at t = 0 to `end` at t = 1, while u = angle + t sweep. A line has no sweep.

    But for a shift, an arc is radii (cos u, sin u), and a free-form curve is Σ series[n] uⁿ. The sweep of a free-form
    curve is about the angle by which it turns.
    """

    start: Array  # (e, 2)
    end: Array  # (e, 2)
    radii: Array  # (e, 2)
    angle: Array  # (e,) of an arc's start, seen from the centre
    sweep: Array  # (e,) positive for an arc that runs counter-clockwise
    series: Array  # (e, n, 2), where n is 0 in a table without free-form curves

    @classmethod
    def lines(cls, start: Array, end: Array) -> "Curves":
        return cls.arcs(start, end, np.zeros_like(start), np.zeros(len(start)), np.zeros(len(start)))

    @classmethod
    def arcs(cls, start: Array, end: Array, radii: Array, angle: Array, sweep: Array) -> "Curves":
        return cls(start, end, radii, angle, sweep, np.zeros((len(start), 0, 2)))

    @classmethod
    def circular(cls, start: Array, end: Array, sweep: Array) -> "Curves":
        """Arcs of circles between points (e, 2), which turn by `sweep` (e,). Where that is 0, they are lines."""
        chord = end - start
        sweep = sweep * chord.any(axis=1)
        is_arc = sweep != 0
        radius = is_arc * length(chord) / np.where(is_arc, 2 * abs(np.sin(sweep / 2)), 1)
        angle = np.arctan2(chord[:, 1], chord[:, 0]) - sweep / 2 - np.sign(sweep) * TURN / 4
        return cls.arcs(start, end, np.column_stack([radius, radius]), is_arc * angle, sweep)

    @classmethod
    def joined(cls, tables: Sequence["Curves"]) -> "Curves":
        terms = max(table.series.shape[1] for table in tables)
        tables = [
            table if table.series.shape[1] == terms else replace(table, series=np.zeros((len(table), terms, 2)))
            for table in tables
        ]
        return cls(*(np.concatenate([getattr(table, f.name) for table in tables]) for f in fields(cls)))

    def __len__(self) -> int:
        return len(self.angle)

    def __getitem__(self, rows: Array | slice) -> "Curves":
        return Curves(*(getattr(self, f.name)[rows] for f in fields(self)))

    @property
    def is_curved(self) -> Array:
        return np.asarray(self.sweep != 0)

    @property
    def is_arc(self) -> Array:
        return np.asarray(self.radii[:, 0] > 0)

    @property
    def is_circular(self) -> Array:
        return np.asarray(self.is_arc & (self.radii[:, 0] == self.radii[:, 1]))

    @property
    def is_free_form(self) -> Array:
        return np.asarray(self.is_curved & ~self.is_arc)

    @property
    def centre(self) -> Array:
        """Of the arcs."""
        return np.asarray(self.start - self.radii * _on_circle(self.angle))

    def _derivative(self, t: Array | float, order: int) -> Array:
        """(..., e, 2) by t, of those that are no lines."""
        u = self.angle + t * self.sweep
        values = self.radii * _on_circle(u + order * TURN / 4)
        if self.series.size:
            values = values + _polynomials(polynomial.polyder(self.series, order, axis=1), u)
        return np.asarray(self.sweep[:, None] ** order * values)

    def bulge(self, t: Array | float) -> Array:
        """The step (..., e, 2) from the chord to the curve at `t` (..., e).

        It is no difference of points, so it keeps its digits on the shortest side, whose curvature is read from it.
        """
        t = np.asarray(t)
        half, z = self.sweep / 2, 2 * t - 1
        outward = _on_circle(self.angle + half)
        height = 2 * np.sin(t * half) * np.sin((1 - t) * half)
        slide = np.sin(z * half) - z * np.sin(half)
        steps = self.radii * (height[..., None] * outward + slide[..., None] * to_the_left(outward))
        if self.series.size:
            rest = _divided(_divided(self.series, self.angle), self.angle + self.sweep)
            steps = steps - (t * (1 - t) * self.sweep**2)[..., None] * _polynomials(rest, self.angle + t * self.sweep)
        return np.asarray(steps)

    def at(self, t: Array | float) -> Array:
        """Points (..., e, 2) at `t` (..., e)."""
        on_chord = self.start + np.asarray(t)[..., None] * (self.end - self.start)
        return np.asarray(on_chord + self.bulge(t) if self.sweep.any() else on_chord)

    def tangent(self, t: Array | float) -> Array:
        """dx/dt (..., e, 2)."""
        return np.where(self.is_curved[:, None], self._derivative(t, 1), self.end - self.start)

    def normal(self, t: Array | float) -> Array:
        """The unit vectors (..., e, 2) to the left."""
        return to_the_left(unit(self.tangent(t)))

    def curvature(self, t: Array | float) -> Array:
        """(..., e), positive in a bend to the left."""
        tangent = self.tangent(t)
        return np.asarray(cross(tangent, self._derivative(t, 2)) / length(tangent) ** 3)

    def radius(self, t: Array | float) -> Array:
        """The radius of curvature (..., e); infinite on a line."""
        with np.errstate(divide="ignore"):
            return np.asarray(1 / abs(self.curvature(t)))

    def lengths(self) -> Array:
        if not self.sweep.any():
            return length(self.end - self.start)
        t, weights = _GAUSS
        return np.asarray(weights @ length(self.tangent((1 + t[:, None]) / 2)) / 2)

    def part(self, t0: Array, t1: Array) -> "Curves":
        angle, sweep = self.angle + t0 * self.sweep, (t1 - t0) * self.sweep
        return Curves(self.at(t0), self.at(t1), self.radii, angle, sweep, self.series)

    def turned_round(self, which: Array | bool = True) -> "Curves":
        """The same curves, of which some (e,) run the other way."""
        which = np.broadcast_to(which, len(self))
        start, end = np.where(which[:, None], [self.end, self.start], [self.start, self.end])
        sweep = np.where(which, -self.sweep, self.sweep)
        return Curves(start, end, self.radii, self.angle + which * self.sweep, sweep, self.series)

    def scaled(self, factor: float) -> "Curves":
        lengths = {name: factor * getattr(self, name) for name in ("start", "end", "radii", "series")}
        return replace(self, **lengths)

    def with_ends(self, start: Array, end: Array) -> "Curves":
        """Nearly the same curves, between other points (e, 2). An arc keeps its sweep, and an ellipse its form."""
        is_moved = (start != self.start).any(axis=1) | (end != self.end).any(axis=1)
        axes = np.where(self.is_arc[:, None], self.radii / np.maximum(self.radii[:, :1], TINY), 1)
        squeezed = Curves.circular(start / axes, end / axes, self.sweep * self.is_arc)
        radii = np.where((is_moved & self.is_arc)[:, None], squeezed.radii * axes, self.radii)
        angle = np.where(is_moved & self.is_arc, squeezed.angle, self.angle)
        series = self.series.copy()
        if (rows := self.is_free_form).any():
            series[rows, 1] += (end - start - (self.end - self.start))[rows] / self.sweep[rows, None]
        return Curves(start, end, radii, angle, self.sweep, series)

    def boxes(self) -> tuple[Array, Array]:
        """The lower and upper corners (e, 2) of the boxes round them."""
        if not self.sweep.any():
            return np.minimum(self.start, self.end), np.maximum(self.start, self.end)
        extremes = self._fraction(np.arange(4)[:, None] * TURN / 4)
        points = self.at(np.stack([np.zeros(len(self)), np.ones(len(self)), *extremes]))
        low, high = points.min(axis=0), points.max(axis=0)
        if (rows := self.is_free_form).any():
            own = self[rows]
            points = own.at(np.linspace(0, 1, _BOX_SAMPLES)[:, None])
            margin = (_BOX_MARGIN * length(own.end - own.start) * abs(own.sweep))[:, None]
            low[rows], high[rows] = points.min(axis=0) - margin, points.max(axis=0) + margin
        return low, high

    def extent(self) -> float:
        """The diagonal of the box round them all."""
        low, high = self.boxes()
        return float(length(high.max(axis=0) - low.min(axis=0)))

    def nearest(self, points: Array) -> Array:
        """The t of each curve that is nearest to its point (e, 2). Far from an oval curve, it may be only near."""
        t = np.clip(self._along_chord(points), 0, 1)
        if not self.sweep.any():
            return np.asarray(t)
        seen = (points - self.centre) / np.where(self.radii > 0, self.radii, 1)
        t = np.where(self.is_arc, self._fraction(np.arctan2(seen[:, 1], seen[:, 0])), t)
        if (rows := self.is_curved & ~self.is_circular).any():
            t[rows] = self[rows]._nearer(points[rows], t[rows])
        return t

    def _nearer(self, points: Array, guess: Array) -> Array:
        """By Newton's method, for the step to the point to stand square on the curve."""
        t = guess
        for _ in range(_NEWTON_STEPS):
            step, tangent = points - self.at(t), self.tangent(t)
            speed = dot(tangent, tangent)
            slope = np.maximum(speed - dot(step, self._derivative(t, 2)), _LEAST_SLOPE * speed)
            t = np.clip(t + dot(step, tangent) / slope, 0, 1)
        return np.where(length(points - self.at(t)) < length(points - self.at(guess)), t, guess)

    def distance(self, points: Array) -> Array:
        return length(self.at(self.nearest(points)) - points)

    def near(self, points: Array, reach: Array | float) -> tuple[Array, Array]:
        """The pairs (point, curve) that are within each curve's `reach` (e,), for points (n, 2)."""
        reach = np.broadcast_to(reach, len(self))
        low, high = self.boxes()
        point, curve = points_in_boxes(points, low - reach[:, None], high + reach[:, None])
        is_close = self[curve].distance(points[point]) <= reach[curve]
        return point[is_close], curve[is_close]

    def nearest_within(self, points: Array, reach: float) -> tuple[Array, Array, Array]:
        """Those of the points (n, 2) that have a curve within reach; the nearest curve of each; and its t."""
        point, curve = self.near(points, reach)
        by_distance = np.argsort(self[curve].distance(points[point]), kind="stable")
        best = by_distance[first_of_each(point[by_distance])]
        return point[best], curve[best], self[curve[best]].nearest(points[point[best]])

    def _along_chord(self, points: Array) -> Array:
        chord = self.end - self.start
        return np.asarray(dot(points - self.start, chord) / np.maximum(dot(chord, chord), TINY))

    def _fraction(self, angle: Array) -> Array:
        """The t at which each arc passes this angle, or that of the nearer end."""
        from_middle = (angle - self.angle - self.sweep / 2 + TURN / 2) % TURN - TURN / 2
        return np.asarray(np.clip(0.5 + from_middle / np.where(self.is_curved, self.sweep, 1), 0, 1))

    def swept_area(self, origin: Array) -> Array:
        """Each curve's share of the signed area of a closed loop."""
        beyond_chord = self.radii.prod(axis=1) * (self.sweep - np.sin(self.sweep))
        if (rows := self.is_free_form).any():
            own, t = self[rows], (1 + _GAUSS[0][:, None]) / 2
            beyond_chord[rows] = _GAUSS[1] @ cross(own.at(t) - own.start, own.tangent(t)) / 2
        return np.asarray((cross(self.start - origin, self.end - origin) + beyond_chord) / 2)

    def encloses(self, points: Array) -> Array:
        """Whether this closed loop winds round each of the points (n, 2).

        A ray from an inner point crosses an odd number of chords, unless the point lies between a curve and its chord.
        """
        low, high = self.boxes()
        within_box = np.flatnonzero((points[:, 0] >= low[:, 0].min()) & (points[:, 0] <= high[:, 0].max()))
        point, curve = points_in_boxes(points[within_box, 1:], low[:, 1:], high[:, 1:])
        point = within_box[point]
        own = self[curve]
        x = points[point]
        chord = own.end - own.start
        side = cross(chord, x - own.start)
        # A point on a chord counts as a hair above it, or else to its right.
        is_left = np.where(side != 0, side, np.where(chord[:, 0] != 0, chord[:, 0], -chord[:, 1])) > 0
        crosses = ((own.start[:, 1] <= x[:, 1]) != (own.end[:, 1] <= x[:, 1])) & (is_left == (chord[:, 1] > 0))
        within = length((x - own.centre) / np.where(own.radii > 0, own.radii, 1)) < 1
        is_under = own.is_arc & within & (is_left == (own.sweep < 0))
        if (rows := own.is_free_form & (abs(own._along_chord(x) - 0.5) < 0.5)).any():
            side_of_curve = cross(chord[rows], own[rows]._abreast_of(x[rows]) - own.start[rows])
            is_under[rows] = (abs(side[rows]) < abs(side_of_curve)) & (is_left[rows] == (side_of_curve > 0))
        return np.asarray(np.bincount(point[crosses != is_under], minlength=len(points)) % 2 == 1)

    def _abreast_of(self, points: Array) -> Array:
        """The points (e, 2) of the curves that are as far along their chords as the given ones."""
        chord = self.end - self.start
        t = self._along_chord(points)
        for _ in range(_NEWTON_STEPS):
            t = np.clip(t + dot(points - self.at(t), chord) / dot(self.tangent(t), chord), 0, 1)
        return self.at(t)

    def changes(self, label: Callable[[Array], Array]) -> tuple["Curves", Array]:
        """The curves and their t (n,) at which `label`, a function of points (2, ...), changes."""

        def along(rows: Array, t: Array) -> Array:
            return label(np.ascontiguousarray(self[rows].at(t).transpose(2, 0, 1)))

        rows, t = changes_along(len(self), along, _CORNER)
        return self[rows], t
