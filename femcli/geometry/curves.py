"""A table of straight lines and arcs of ellipses whose axes lie along x and y."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields

import numpy as np

from femcli.arrays import TINY, Array, cross, dot, length
from femcli.formulas.branches import changes_along
from femcli.geometry.boxes import points_in_boxes

TURN = 2 * np.pi
_CORNER = 1e-5  # of a curve: a change this near to an end belongs to the corner
_GAUSS = np.polynomial.legendre.leggauss(8)  # for lengths, which only size the mesh and need few digits


def _on_circle(angle: Array) -> Array:
    return np.stack([np.cos(angle), np.sin(angle)], axis=-1)


@dataclass(frozen=True, eq=False)
class Curves:
    """Each runs from `start` at t = 0 to `end` at t = 1. A line has zero `radii` and `sweep`."""

    start: Array  # (e, 2)
    end: Array  # (e, 2)
    radii: Array  # (e, 2)
    angle: Array  # (e,) of the start, seen from the centre
    sweep: Array  # (e,) positive counter-clockwise

    @classmethod
    def lines(cls, start: Array, end: Array) -> "Curves":
        return cls(start, end, np.zeros_like(start), np.zeros(len(start)), np.zeros(len(start)))

    @classmethod
    def joined(cls, tables: Sequence["Curves"]) -> "Curves":
        return cls(*(np.concatenate([getattr(table, f.name) for table in tables]) for f in fields(cls)))

    def __len__(self) -> int:
        return len(self.angle)

    def __getitem__(self, rows: Array | slice) -> "Curves":
        return Curves(*(getattr(self, f.name)[rows] for f in fields(self)))

    @property
    def is_arc(self) -> Array:
        return np.asarray(self.sweep != 0)

    @property
    def centre(self) -> Array:
        return np.asarray(self.start - self.radii * _on_circle(self.angle))

    def bulge(self, t: Array | float) -> Array:
        """The step (..., e, 2) from the chord to the curve at `t` (..., e)."""
        t = np.asarray(t)
        first = _on_circle(self.angle)
        last = _on_circle(self.angle + self.sweep)
        from_first = _on_circle(self.angle + t * self.sweep) - first
        return np.asarray(self.radii * (from_first - t[..., None] * (last - first)))

    def at(self, t: Array | float) -> Array:
        """Points (..., e, 2) at `t` (..., e)."""
        on_chord = self.start + np.asarray(t)[..., None] * (self.end - self.start)
        return np.asarray(on_chord + self.bulge(t) if self.sweep.any() else on_chord)

    def tangent(self, t: Array | float) -> Array:
        """dx/dt (..., e, 2)."""
        turning = self.radii * self.sweep[:, None] * _on_circle(self.angle + t * self.sweep + TURN / 4)
        return np.where(self.is_arc[:, None], turning, self.end - self.start)

    def radius(self, t: Array | float) -> Array:
        """The radius of curvature (..., e); infinite on a line."""
        with np.errstate(divide="ignore"):
            return np.asarray(length(self.tangent(t)) ** 3 / abs(self.sweep**3 * self.radii.prod(axis=1)))

    def lengths(self) -> Array:
        t, weights = _GAUSS
        return np.asarray(weights @ length(self.tangent((1 + t[:, None]) / 2)) / 2)

    def part(self, t0: Array, t1: Array) -> "Curves":
        return Curves(self.at(t0), self.at(t1), self.radii, self.angle + t0 * self.sweep, (t1 - t0) * self.sweep)

    def boxes(self) -> tuple[Array, Array]:
        """The lower and upper corners (e, 2) of the tightest boxes."""
        if not self.sweep.any():
            return np.minimum(self.start, self.end), np.maximum(self.start, self.end)
        extremes = self._fraction(np.arange(4)[:, None] * TURN / 4)
        points = self.at(np.stack([np.zeros(len(self)), np.ones(len(self)), *extremes]))
        return points.min(axis=0), points.max(axis=0)

    def extent(self) -> float:
        """The diagonal of the box round them all."""
        low, high = self.boxes()
        return float(length(high.max(axis=0) - low.min(axis=0)))

    def nearest(self, points: Array) -> Array:
        """The t of each curve that is near its point (e, 2): exact for a point on the curve."""
        chord = self.end - self.start
        along = dot(points - self.start, chord) / np.maximum(length(chord) ** 2, TINY)
        if not self.sweep.any():
            return np.asarray(np.clip(along, 0, 1))
        seen = (points - self.centre) / np.where(self.radii > 0, self.radii, 1)
        return np.where(self.is_arc, self._fraction(np.arctan2(seen[:, 1], seen[:, 0])), np.clip(along, 0, 1))

    def distance(self, points: Array) -> Array:
        return length(self.at(self.nearest(points)) - points)

    def _fraction(self, angle: Array) -> Array:
        """The t at which each arc passes this angle, or that of the nearer end."""
        from_middle = (angle - self.angle - self.sweep / 2 + TURN / 2) % TURN - TURN / 2
        return np.asarray(np.clip(0.5 + from_middle / np.where(self.is_arc, self.sweep, 1), 0, 1))

    def swept_area(self, origin: Array) -> Array:
        """Each curve's share of the signed area of a closed loop."""
        segment = self.radii.prod(axis=1) * (self.sweep - np.sin(self.sweep))
        return np.asarray((cross(self.start - origin, self.end - origin) + segment) / 2)

    def encloses(self, points: Array) -> Array:
        """Whether this closed loop winds round each of the points (n, 2).

        A ray from an inner point crosses an odd number of chords, unless the point lies between an arc and its chord.
        """
        low, high = self.boxes()
        point, curve = points_in_boxes(points[:, 1:], low[:, 1:], high[:, 1:])
        own = self[curve]
        x = points[point]
        chord = own.end - own.start
        side = cross(chord, x - own.start)
        # A point on a chord counts as a hair above it, or else to its right.
        is_left = np.where(side != 0, side, np.where(chord[:, 0] != 0, chord[:, 0], -chord[:, 1])) > 0
        crosses = ((own.start[:, 1] <= x[:, 1]) != (own.end[:, 1] <= x[:, 1])) & (is_left == (chord[:, 1] > 0))
        within = length((x - own.centre) / np.where(own.radii > 0, own.radii, 1)) < 1
        under_arc = own.is_arc & within & (is_left == (own.sweep < 0))
        return np.asarray(np.bincount(point[crosses != under_arc], minlength=len(points)) % 2 == 1)

    def changes(self, label: Callable[[Array], Array]) -> tuple["Curves", Array]:
        """The curves and their t (n,) at which `label`, a function of points (2, ...), changes."""

        def along(rows: Array, t: Array) -> Array:
            return label(self[rows].at(t).transpose(2, 0, 1))

        rows, t = changes_along(len(self), along, _CORNER)
        return self[rows], t
