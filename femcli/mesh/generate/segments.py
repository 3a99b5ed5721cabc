"""The pieces of a layout, divided into the segments that will be sides of cells."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from femcli.arrays import Array, cross, length, ranges, unit
from femcli.errors import InputError, point_text
from femcli.geometry.curves import Curves
from femcli.geometry.layout import Layout
from femcli.graphs import connected_components
from femcli.mesh.generate.delaunay import Triangulation
from femcli.mesh.generate.tips import NEEDLE, Tips

_SHORTEST = 1e-11  # of the model's size, for a side
_FEWEST_DIGITS = 2e-14  # of the coordinates: far from the origin, such a side's length has two digits left
_WITHIN_RING = 1.01  # radii: the points on a ring count as near its tip
_SHORT_OF_ENDS = 0.9999  # of half a chord: a circle about its middle that leaves out its own ends
_SAME_CUT = 0.15  # of a segment: two that match, and are cut this near to each other, get one cut
_CROWDED = (-0.5, 3)  # of an arc's bulge: a vertex between these heights over the chord would spoil the cell


@dataclass(frozen=True, eq=False)
class Segments:
    """Segment e is the part of `piece[e]` that begins at t = `start[e]`. They are sorted, and cover every piece."""

    layout: Layout
    tips: Tips
    piece: Array
    start: Array

    @classmethod
    def whole(cls, layout: Layout, tips: Tips | None = None) -> "Segments":
        """One for each piece."""
        tips = tips or Tips(np.zeros(len(layout.points)), np.full(len(layout.points), np.pi))
        return cls(layout, tips, np.arange(len(layout.curves)), np.zeros(len(layout.curves)))

    def at_positions(self, positions: Array) -> Array:
        """The segments that hold them. All the pieces lie end to end, so a position is a piece's number plus its t."""
        return np.asarray(np.searchsorted(self.piece + self.start, positions, side="right") - 1)

    @property
    def is_beside_solid(self) -> Array:
        return np.asarray(self.layout.is_beside_solid[self.piece])

    @cached_property
    def _is_last(self) -> Array:
        """Of its piece."""
        return np.append(self.start[1:] == 0, True)

    @cached_property
    def stop(self) -> Array:
        return np.where(self._is_last, 1.0, np.roll(self.start, -1))

    @cached_property
    def curves(self) -> Curves:
        return self.layout.curves[self.piece].part(self.start, self.stop)

    @property
    def chords(self) -> Curves:
        return Curves.lines(self.curves.start, self.curves.end)

    @cached_property
    def points(self) -> Array:
        """The layout's own, and then those within pieces."""
        return np.concatenate([self.layout.points, self.curves.start[self.start > 0]])

    @cached_property
    def ends(self) -> Array:
        """The two rows (e, 2) of `points` that each segment joins."""
        piece_ends = self.layout.ends[self.piece]
        is_within = self.start > 0
        first = np.where(is_within, len(self.layout.points) + np.cumsum(is_within) - 1, piece_ends[:, 0])
        return np.column_stack([first, np.where(self._is_last, piece_ends[:, 1], np.roll(first, -1))])

    @cached_property
    def lengths(self) -> Array:
        """Of the chords."""
        return length(self.curves.end - self.curves.start)

    @cached_property
    def at_tip(self) -> Array:
        return np.asarray(np.isin(self.ends, np.flatnonzero(self.tips.radii)).any(axis=1) & self.is_beside_solid)

    @property
    def finest_point(self) -> Array:
        """Where the shortest segment is."""
        return np.asarray(self.curves.start[np.argmin(self.lengths)])

    def near_needles(self, points: Array, reach: float = _WITHIN_RING) -> Array:
        """Whether points (n, 2) lie within `reach` rings of a tip that is too sharp for any good triangle."""
        near = np.zeros(len(points), bool)
        for tip in np.flatnonzero(self.tips.angles < NEEDLE):
            near |= length(points - self.points[tip]) < reach * self.tips.radii[tip]
        return near

    def cut(self, pieces: Array, t: Array) -> "Segments":
        """With new points at these t (n,) of these pieces (n,), and at the matching ones of their like."""
        if len(self.layout.pairs):
            pieces, t = self._on_all_alike(pieces, t)
        piece = np.concatenate([self.piece, pieces])
        start = np.concatenate([self.start, t])
        order = np.lexsort([start, piece])
        return replace(self, piece=piece[order], start=start[order])

    def _on_all_alike(self, pieces: Array, t: Array) -> tuple[Array, Array]:
        layout = self.layout
        leaders, t = layout.leader[pieces], np.where(layout.runs_against_leader[pieces], 1 - t, t)
        order = np.lexsort([t, leaders])
        pieces, leaders, t = pieces[order], leaders[order], t[order]
        rows = self.at_positions(leaders + t)
        is_close = (np.diff(rows) == 0) & (np.diff(t) <= _SAME_CUT * (self.stop - self.start)[rows[1:]])
        is_repeated = (is_close & (np.diff(pieces) != 0)) | ((np.diff(leaders) == 0) & (np.diff(t) == 0))
        leaders, t = (np.delete(own, 1 + np.flatnonzero(is_repeated)) for own in (leaders, t))

        by_leader = np.argsort(layout.leader, kind="stable")
        first, stop = (np.searchsorted(layout.leader[by_leader], leaders + k) for k in range(2))
        pieces, t = by_leader[ranges(first, stop - first)], np.repeat(t, stop - first)
        return pieces, np.where(layout.runs_against_leader[pieces], 1 - t, t)

    @cached_property
    def leader(self) -> Array:
        """For each segment (e,), the one that matches it on its piece's leader."""
        layout = self.layout
        first = np.searchsorted(self.piece, np.arange(len(layout.curves) + 1))
        step = np.arange(len(self.piece)) - first[self.piece]
        other = layout.leader[self.piece]
        return np.where(layout.runs_against_leader[self.piece], first[other + 1] - 1 - step, first[other] + step)

    def greatest_of_alike(self, values: Array) -> Array:
        """For each segment, of the values (e,) on all that match it."""
        greatest = values.copy()
        np.maximum.at(greatest, self.leader, values)
        return np.asarray(greatest[self.leader])

    @cached_property
    def matching_points(self) -> Array:
        """A label (n,) that points share if they match on pieces that are divided alike."""
        runs_against = self.layout.runs_against_leader[self.piece, None]
        others = np.where(runs_against, self.ends[self.leader, ::-1], self.ends[self.leader])
        return connected_components(len(self.points), self.ends.ravel(), others.ravel())

    def split(self, rows: Array, fraction: Array | float = 0.5) -> "Segments":
        """With a new point within each of the given segments."""
        return self.cut(self.piece[rows], self.start[rows] + fraction * (self.stop - self.start)[rows])

    def checked(self, most: int) -> "Segments":
        """Refuses more segments than `most`, or shorter ones than the arithmetic bears."""
        shortest = max(_SHORTEST * self.layout.extent, _FEWEST_DIGITS * abs(self.points).max())
        if len(self.piece) > most or self.lengths.min() < shortest:
            raise self.too_fine()
        return self

    def too_fine(self) -> InputError:
        message = f"the mesh near {point_text(self.finest_point)} would need too many or too small cells"
        return InputError(message, hint="Look for two edges that almost coincide, or a very small local size.")

    def triangulation(self, inner: Array | None = None) -> Triangulation:
        """Of the segments' points, and the `inner` ones (n, 2) after them."""
        points = self.points if inner is None else np.concatenate([self.points, inner])
        rows = self.is_beside_solid
        return Triangulation(points, self.ends[rows], self.layout.hands[self.piece[rows]])


def uncrowded(segments: Segments, most: int) -> Segments:
    """Split arcs until no vertex lies between one and its chord. Then the chords cross nowhere."""
    while len(crowded := _crowded_arcs(segments)):
        segments = segments.split(crowded).checked(most)
    return segments


def _crowded_arcs(segments: Segments) -> Array:
    arcs = np.flatnonzero(segments.curves.is_curved)
    if not len(arcs):
        return arcs
    curves = segments.curves[arcs]
    reach = _SHORT_OF_ENDS * (segments.lengths[arcs] / 2)
    near = KDTree(segments.points).query_ball_point((curves.start + curves.end) / 2, reach)
    arc = np.repeat(np.arange(len(arcs)), list(map(len, near)))
    vertex = np.concatenate(near).astype(int)
    chord = unit(curves.end - curves.start)[arc]
    height = cross(chord, segments.points[vertex] - curves.start[arc]) / cross(chord, curves.bulge(0.5)[arc])
    is_crowded = (height > _CROWDED[0]) & (height < _CROWDED[1])
    if len(segments.layout.pairs):  # the other rail of a ladder bends with it
        labels = segments.matching_points
        is_crowded &= (labels[segments.ends[arcs[arc]]] != labels[vertex, None]).all(axis=1)
    return np.unique(arcs[arc[is_crowded]])
