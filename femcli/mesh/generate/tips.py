"""Corners so sharp that refining them would never end. Each keeps one ring of sides of equal length."""

from dataclasses import dataclass

import numpy as np

from femcli.arrays import Array, angle_between, cross, length, unit
from femcli.geometry.layout import OUTSIDE, Layout
from femcli.mesh.generate.sizing import SizeField

NEEDLE = np.radians(25)  # in a sharper corner, no triangle is good
_SHARP = np.radians(60)  # in a sharper corner, Delaunay refinement may not end
_NEARBY = 0.01  # of the shortest piece at a point: the distance at which two tangent ones are told apart
_RINGS_IN_A_PIECE = 2.5  # one at each end, and some length between them
_LEAST_BENDING = 0.05  # radians by which a piece may turn within the ring, however sharp the corner
_CLEARANCE = 0.45  # of the distance to the next point or piece, so that two rings never meet
_CHORD_STEPS = 6


@dataclass(frozen=True, eq=False)
class Tips:
    radii: Array  # (n,) of the ring at each point of the layout; 0 where it is no tip
    angles: Array  # (n,) the smallest angle of the body there


def find_tips(layout: Layout, sizes: SizeField, matching: Array) -> Tips:
    """Points that share a `matching` label (n,) lie across a thin layer, or on periodic edges. They get one ring."""
    curves = layout.curves
    point_of = layout.ends.T.ravel()  # of every piece's start, and then of every piece's end
    angles = _smallest_angles(layout)
    radii = np.where(angles < _SHARP, sizes(layout.points), 0)

    spare = np.where(angles < NEEDLE, angles, angles - NEEDLE)  # the angle that bending may use up
    curvature_radii = np.concatenate([curves.radius(0.0), curves.radius(1.0)])
    by_bending = curvature_radii * np.maximum(spare[point_of] / 2, _LEAST_BENDING)
    by_length = np.tile(np.where(layout.is_beside_solid, curves.lengths(), np.inf), 2) / _RINGS_IN_A_PIECE
    np.minimum.at(radii, point_of, np.minimum(by_length, by_bending))
    for tip in np.flatnonzero(radii):
        x = layout.points[tip]
        is_apart = matching != matching[tip]
        others = curves[is_apart[layout.ends].all(axis=1)]
        to_pieces = others.distance(np.tile(x, (len(others), 1))).min(initial=np.inf)
        to_points = length(layout.points[is_apart] - x).min(initial=np.inf)
        radii[tip] = min(radii[tip], _CLEARANCE * min(to_pieces, to_points))
    smallest = np.full(len(radii), np.inf)
    np.minimum.at(smallest, matching[radii > 0], radii[radii > 0])
    return Tips(np.where(radii > 0, smallest[matching], 0), angles)


def ring_crossings(layout: Layout, tips: Tips) -> tuple[Array, Array]:
    """The pieces (e,) that leave a tip, and the t (e,) at which they cross its ring."""
    curves = layout.curves
    point_of = layout.ends.T.ravel()
    ends = np.flatnonzero(tips.radii[point_of] * np.tile(layout.is_beside_solid, 2))
    end_t, piece = np.divmod(ends, len(curves))
    radii, centres = tips.radii[point_of[ends]], layout.points[point_of[ends]]
    reach = radii / length(curves[piece].tangent(end_t))
    for _ in range(_CHORD_STEPS):  # equal chords, not equal arcs
        reach *= radii / length(curves[piece].at(abs(end_t - reach)) - centres)
    return piece, abs(end_t - reach)


def _smallest_angles(layout: Layout) -> Array:
    """Of the body between two pieces, at each point (n,); at most π."""
    curves = layout.curves
    point_of = layout.ends.T.ravel()
    tangents = unit(np.concatenate([curves.tangent(0.0), -curves.tangent(1.0)]))
    lengths = np.tile(curves.lengths(), 2)
    shortest = np.full(len(layout.points), np.inf)
    np.minimum.at(shortest, point_of, lengths)
    from_start, from_end = (_NEARBY * shortest[point_of] / lengths).reshape(2, -1)
    nearby = np.concatenate([curves.at(from_start) - curves.start, curves.at(1 - from_end) - curves.end])

    order = np.lexsort([np.arctan2(nearby[:, 1], nearby[:, 0]), point_of])  # counter-clockwise round each point
    is_last = np.append(np.diff(point_of[order]) != 0, True)
    following = np.roll(order, -1)
    following[is_last] = order[np.roll(is_last, 1)]

    between = abs(angle_between(tangents[order], tangents[following]))
    is_convex_solid = (layout.hands.T.ravel()[order] != OUTSIDE) & (cross(nearby[order], nearby[following]) > 0)
    angles = np.full(len(layout.points), np.pi)
    np.minimum.at(angles, point_of[order][is_convex_solid], between[is_convex_solid])
    return angles
