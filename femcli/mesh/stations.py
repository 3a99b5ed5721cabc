"""Where the vertices stand along the pieces of a layout: by the size field, curvature, narrow gaps and sharp tips."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from femcli.arrays import Array, cross, length, ranges, unit
from femcli.errors import InputError, point_text
from femcli.geometry.curves import Curves
from femcli.geometry.layout import OUTSIDE, Layout
from femcli.mesh.delaunay import Triangulation
from femcli.mesh.mesh import Mesh
from femcli.mesh.sizing import SizeField

_SHARP, _NEEDLE = np.radians(60), np.radians(25)
_SHORTEST = 1e-11  # of the model's size, for a side
_FEWEST_DIGITS = 2e-14  # of the coordinates: far from the origin, such a side's length has two digits left


@dataclass(frozen=True, eq=False)
class Tips:
    """Corners so sharp that refining them would never end. Each keeps one ring of sides of equal length."""

    radii: Array  # (n,) for each point of the layout; 0 where it is no tip
    angles: Array  # (n,) the smallest angle of the body there


@dataclass(frozen=True, eq=False)
class Stations:
    """Segment e is the part of `piece[e]` that begins at `start[e]`. They are sorted, and cover every piece."""

    layout: Layout
    tips: Tips
    piece: Array
    start: Array

    @cached_property
    def last(self) -> Array:
        return np.append(self.start[1:] == 0, True)

    @cached_property
    def stop(self) -> Array:
        return np.where(self.last, 1.0, np.roll(self.start, -1))

    @cached_property
    def curves(self) -> Curves:
        return self.layout.curves[self.piece].part(self.start, self.stop)

    @cached_property
    def points(self) -> Array:
        return np.concatenate([self.layout.points, self.curves.start[self.start > 0]])

    @cached_property
    def segments(self) -> Array:
        """The two rows of `points` that each segment joins."""
        ends = self.layout.ends[self.piece]
        first = np.where(self.start > 0, len(self.layout.points) + np.cumsum(self.start > 0) - 1, ends[:, 0])
        return np.column_stack([first, np.where(self.last, ends[:, 1], np.roll(first, -1))])

    @cached_property
    def lengths(self) -> Array:
        return length(self.curves.end - self.curves.start)

    @cached_property
    def at_tip(self) -> Array:
        return np.asarray(np.isin(self.segments, np.flatnonzero(self.tips.radii)).any(axis=1))

    def near_tips(self, points: Array, reach: float = 1.01) -> Array:
        """Whether points (n, 2) lie within `reach` rings of a tip that is too sharp for any good triangle."""
        near = np.zeros(len(points), bool)
        for tip in np.flatnonzero(self.tips.angles < _NEEDLE):
            near |= length(points - self.points[tip]) < reach * self.tips.radii[tip]
        return near

    def split(self, rows: Array, fraction: Array | float = 0.5) -> "Stations":
        """Add a station within each of the given segments."""
        return self.placed(
            np.concatenate([self.piece, self.piece[rows]]),
            np.concatenate([self.start, self.start[rows] + fraction * (self.stop - self.start)[rows]]),
        )

    def placed(self, piece: Array, start: Array) -> "Stations":
        order = np.lexsort([start, piece])
        return replace(self, piece=piece[order], start=start[order])

    def triangulation(self, inner: Array | None = None) -> Triangulation:
        points = self.points if inner is None else np.concatenate([self.points, inner])
        return Triangulation(points, self.segments, self.layout.hands[self.piece])


def place_stations(layout: Layout, sizes: SizeField, turn: float, most: int) -> Stations:
    """Divide the pieces. An arc turns by at most `turn` in one side. `sizes` learns what the geometry demands."""
    curves = layout.curves
    arcs, t = curves[curves.is_arc], np.linspace(0, 1, 65)[:, None]
    # The second bound keeps the flat flank of an ellipse from taking too great a step in its angle.
    bound = turn * np.minimum(arcs.radius(t), length(arcs.tangent(t)) / abs(arcs.sweep))
    sizes.limit(arcs.at(t).reshape(-1, 2), bound.ravel())
    sizes.limit(layout.points[layout.ends.T.ravel()], np.tile(1.2 * curves.lengths(), 2))
    spans = _with_tips(layout, sizes)
    rough = _spread(spans, sizes, turn, most)
    sizes.limit(*_gaps(rough, most))
    return parted(_spread(spans, sizes, turn, most), most)


def _with_tips(layout: Layout, sizes: SizeField) -> Stations:
    """One segment for each piece, and one more at each of its ends that is a tip."""
    curves, vertex, count = layout.curves, layout.ends.T.ravel(), len(layout.points)
    away = np.concatenate([curves.tangent(0.0), -curves.tangent(1.0)])
    nearby = np.concatenate([curves.at(1e-3) - curves.start, curves.at(1 - 1e-3) - curves.end])
    order = np.lexsort([np.arctan2(nearby[:, 1], nearby[:, 0]), vertex])  # counter-clockwise round each point
    last = np.append(np.diff(vertex[order]) != 0, True)
    following = np.roll(order, -1)
    following[last] = order[np.roll(last, 1)]
    a, b = unit(away[order]), unit(away[following])
    between = np.arctan2(abs(cross(a, b)), np.einsum("ei,ei->e", a, b))
    solid = (layout.hands.T.ravel()[order] != OUTSIDE) & (cross(nearby[order], nearby[following]) > 0)
    angles = np.full(count, np.pi)
    np.minimum.at(angles, vertex[order][solid], between[solid])

    radii = np.where(angles < _SHARP, sizes(layout.points), 0)
    spare = np.where(angles < _NEEDLE, angles, angles - _NEEDLE)  # the angle that bending may use up
    bending = np.concatenate([curves.radius(0.0), curves.radius(1.0)]) * np.maximum(spare[vertex] / 2, 0.05)
    np.minimum.at(radii, vertex, np.minimum(np.tile(curves.lengths(), 2) / 2.5, bending))
    for tip in np.flatnonzero(radii):
        others = curves[(layout.ends != tip).all(axis=1)]
        clear = others.distance(np.tile(layout.points[tip], (len(others), 1))).min(initial=np.inf)
        radii[tip] = min(
            radii[tip], 0.45 * min(clear, length(np.delete(layout.points, tip, 0) - layout.points[tip]).min())
        )

    ends = np.flatnonzero(radii[vertex])
    piece, far = ends % len(curves), ends // len(curves)
    reach = radii[vertex[ends]] / length(away[ends])
    for _ in range(6):  # equal chords, not equal arcs
        reach *= radii[vertex[ends]] / length(curves[piece].at(abs(far - reach)) - layout.points[vertex[ends]])
    whole = Stations(layout, Tips(radii, angles), np.arange(len(curves)), np.zeros(len(curves)))
    return whole.split(piece, abs(far - reach))


def _spread(spans: Stations, sizes: SizeField, turn: float, most: int) -> Stations:
    """Divide each span so that every segment takes an equal share of ∫ ds / size."""
    fine = spans
    while True:
        share = fine.curves.lengths() / sizes(fine.curves.at(0.5))
        share = np.where(fine.at_tip, 0, np.maximum(share, abs(fine.curves.sweep) / turn))
        if share.max() <= 0.5:
            break
        fine = _within(4 * most, fine.split(np.flatnonzero(share > 0.5)))
    total = np.concatenate([[0], np.cumsum(np.maximum(share, 1e-3))])
    position = np.append(fine.piece + fine.start, len(fine.layout.curves))
    bounds = np.interp(np.append(spans.piece + spans.start, position[-1]), position, total)
    counts = np.maximum(np.ceil(np.diff(bounds) - 0.05), 1).astype(int)
    span, step = np.repeat(np.arange(len(counts)), counts - 1), ranges(np.ones_like(counts), counts - 1)
    starts = np.interp(bounds[span] + np.diff(bounds)[span] * step / counts[span], total, position) - spans.piece[span]
    return spans.placed(np.concatenate([spans.piece, spans.piece[span]]), np.concatenate([spans.start, starts]))


def _within(most: int, stations: Stations) -> Stations:
    shortest = max(_SHORTEST * stations.layout.extent, _FEWEST_DIGITS * abs(stations.points).max())
    if len(stations.piece) > most or stations.lengths.min() < shortest:
        where = point_text(stations.curves.start[np.argmin(stations.lengths)])
        hint = "Look for two edges that almost coincide, or a very small local size."
        raise InputError(f"the mesh near {where} would need too many or too small cells", hint=hint)
    return stations


def parted(stations: Stations, most: int) -> Stations:
    """Split arcs until no vertex lies between one and its chord. Then the chords cross nowhere."""
    while len(arcs := np.flatnonzero(stations.curves.is_arc)):
        curves, reach = stations.curves[arcs], stations.lengths[arcs] / 2
        near = KDTree(stations.points).query_ball_point((curves.start + curves.end) / 2, 0.9999 * reach)
        arc, vertex = np.repeat(np.arange(len(arcs)), list(map(len, near))), np.concatenate(near).astype(int)
        chord = unit(curves.end - curves.start)[arc]
        height = cross(chord, stations.points[vertex] - curves.start[arc]) / cross(chord, curves.bulge(0.5)[arc])
        crowded = np.unique(arcs[arc[(height > -0.5) & (height < 3)]])
        if not len(crowded):
            break
        stations = _within(most, stations.split(crowded))
    return stations


def _gaps(stations: Stations, most: int) -> tuple[Array, Array]:
    """Points on the pieces, and the distance from each across the body to the next piece."""
    while True:
        stations = parted(stations, most)
        points, segments = stations.points, stations.segments
        mesh = Mesh(points, stations.triangulation().cells()[0])
        faces = mesh.faces_between(segments)
        gap = np.full(len(segments), np.inf)
        keys = np.sort(segments, axis=1) @ [len(points), 1]
        for face in (faces, np.where(mesh.twin[faces] < 0, faces, mesh.twin[faces])):
            apex = mesh.cells[face // 3, (face + 2) % 3, None]
            beside = np.isin(np.minimum(apex, segments) * len(points) + np.maximum(apex, segments), keys).any(axis=1)
            distance = Curves.lines(stations.curves.start, stations.curves.end).distance(points[apex[:, 0]])
            gap = np.where(beside | stations.at_tip, gap, np.minimum(gap, distance))
        long = np.flatnonzero(stations.lengths > 1.5 * gap)
        if not len(long):
            return stations.curves.at(0.5), 1.1 * gap
        stations = _within(most, stations.split(long))
