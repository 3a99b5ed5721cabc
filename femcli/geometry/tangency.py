"""Joints that are tangent as far as their typed digits tell are made exactly tangent.

A fillet whose ends are typed as 32.07 and 28.54 meets its lines at a kink of a thousandth of a radian. Taken
literally, that is a corner, with a stress of 0 or of infinity. No typed point moves: the arc becomes two arcs, of
nearly its own radius, that leave its ends in the right directions.
"""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import combinations

import numpy as np

from femcli.arrays import Array, angle_between, length
from femcli.geometry.curves import Curves
from femcli.geometry.strokes import Point, Stroke

_LARGEST_KINK = np.radians(1)  # any more is meant, however few the digits
_SMALLEST_KINK = 1e-9  # any less is round-off
_FEWEST_DIGITS = 3  # 0.5 and 12 are exact; 12.5 may be rounded
_TURN_PER_SHIFT = 3  # two points that each move by 1 in x and y turn their line by up to 2√2 over their distance


def made_tangent(parts: Sequence[Curves], strokes: Sequence[Stroke]) -> list[Curves]:
    """The curves that each stroke of a closed path drew, with the near-tangent joints of lines and arcs mended."""
    if not any(stroke.third_point for stroke in strokes):
        return list(parts)
    curves = Curves.joined([part[:1] for part in parts])
    is_spline = np.array([bool(stroke.passes) for stroke in strokes])
    following = np.roll(np.arange(len(curves)), -1)
    arriving = curves.tangent(1.0)
    leaving = curves.tangent(0.0)[following]
    kink = angle_between(arriving, leaving)  # at the end of each curve
    points = [_typed_points(curves, e, strokes) for e in range(len(curves))]
    rounding = np.array([max(_rounding(value) for point in own for value in point) for own in points])
    # How far a curve may turn for each unit by which its points shift.
    lever = np.array([sum(1 / length(np.subtract(a, b)) for a, b in combinations(own, 2)) for own in points])
    doubt = _TURN_PER_SHIFT * np.maximum(rounding, rounding[following]) * (lever + lever[following])
    arcs = (curves.is_arc.astype(int) + curves.is_arc[following]) * ~(is_spline | is_spline[following])
    mended = (arcs > 0) & (abs(kink) > _SMALLEST_KINK) & (abs(kink) <= np.minimum(doubt, _LARGEST_KINK))
    share = np.where(mended, kink / np.maximum(arcs, 1), 0)  # of the turn, for each arc at the joint
    tables = []
    for e, part in enumerate(parts):
        at_start = -share[e - 1]
        at_end = share[e]
        tables.append(_two_arcs(part, at_start, at_end) if curves.is_arc[e] and (at_start or at_end) else part)
    return tables


def _typed_points(curves: Curves, row: int, strokes: Sequence[Stroke]) -> list[Point]:
    third = strokes[row].third_point
    return [tuple(curves.start[row]), tuple(curves.end[row]), *([third] if third else [])]


def _rounding(value: float) -> float:
    """Half a unit of the last decimal. A formula's value has all its digits, and a whole number is exact."""
    _, digits, exponent = Decimal(repr(float(value))).normalize().as_tuple()
    return 0.5 * 10.0 ** int(exponent) if int(exponent) < 0 and len(digits) >= _FEWEST_DIGITS else 0.0


def _turned(vector: Array, angle: float) -> Array:
    return np.asarray(np.cos(angle) * vector + np.sin(angle) * np.array([-vector[1], vector[0]]))


def _two_arcs(arc: Curves, at_start: float, at_end: float) -> Curves:
    """Two arcs with the ends of one, whose tangents there are turned by these angles. An ellipse is squeezed round."""
    start, end = arc.start[0], arc.end[0]
    axes = arc.radii[0] / arc.radii[0, 0]
    chord = (end - start) / axes
    half = arc.sweep[0] / 2
    first, last = arc.tangent(0.0)[0], arc.tangent(1.0)[0]
    # The tangents' angles from the chord. On one circle they are opposite.
    leaving = -half + float(angle_between(first / axes, _turned(first, at_start) / axes))
    arriving = half + float(angle_between(last / axes, _turned(last, at_end) / axes))
    rise = (leaving - arriving) / 4  # of the chord to the joint, which lies as far from both ends
    joint = start + axes * _turned(chord, rise) / (2 * np.cos(rise))
    sweeps = 2 * (rise - leaving), 2 * (arriving + rise)
    return Curves.joined([_arc(start, joint, sweeps[0], axes), _arc(joint, end, sweeps[1], axes)])


def _arc(start: Array, end: Array, sweep: float, axes: Array) -> Curves:
    squeezed = Curves.circular(start[None] / axes, end[None] / axes, np.array([sweep]))
    return replace(squeezed, start=start[None], end=end[None], radii=squeezed.radii * axes)
