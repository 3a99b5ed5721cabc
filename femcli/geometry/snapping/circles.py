"""A circle joins other shapes as a whole, and stays a circle. Each is given as (x, y, radius)."""

import numpy as np

from femcli.arrays import Array, dot, length
from femcli.geometry.snapping.doubts import LESS_THAN, DoubtedCurves, Joined, Move
from femcli.geometry.snapping.meant_gaps import OF_OWN_WIDTH, MeantGaps

_NEWTON_STEPS = 4
_SQUARE = 1 - 1e-5  # the least cosine between a radius and the normal of a curve that it touches
_SAME_CONTACT = 2.5e-3  # relative: two contacts whose conditions differ by less are one

_Found = tuple[Array, Array, int]  # a circle, a point (2,) at which it joins, and the row of the curve there


def joined_circle(own: DoubtedCurves, doubts: Array, others: DoubtedCurves, meant: MeantGaps) -> Joined:
    """It becomes the circle that it nearly is, or else touches what it nearly touches. `doubts` (3,) are its own."""
    curves, tolerance = own.curves, meant.drawing.tolerance
    old = np.append(curves.centre[0], curves.radii[0, 0])
    unchanged = Joined(curves, np.arange(len(curves)), [])
    if meant.beside(curves, others.curves, max(own.reach, others.reach)).any():
        return unchanged
    found = _same(old, doubts, others, tolerance) or _touching(old, doubts, others, meant)
    if found is None:
        return unchanged
    new, at, other = found
    distance = float(length(new[:2] - old[:2]) + abs(new[2] - old[2]))
    if not tolerance < distance < OF_OWN_WIDTH * old[2]:
        return unchanged
    corners = new[:2] + (curves.start - old[:2]) * new[2] / old[2]
    moved = curves.with_ends(corners, np.roll(corners, -1, axis=0))
    return Joined(moved, unchanged.old_rows, [Move(distance, at, others.loop[other])])


def _same(circle: Array, doubts: Array, others: DoubtedCurves, tolerance: float) -> _Found | None:
    circles = np.column_stack([others.curves.centre, others.curves.radii[:, 0]])
    allowed = LESS_THAN * np.maximum(doubts, others.along.max(axis=1, keepdims=True)) + tolerance
    rows = np.flatnonzero(others.curves.is_circular & (abs(circles - circle) < allowed).all(axis=1))
    if not len(rows):
        return None
    best = int(rows[length(circles[rows] - circle).argmin()])
    return circles[best], others.curves.start[best], best


def _touching(circle: Array, doubts: Array, others: DoubtedCurves, meant: MeantGaps) -> _Found | None:
    """By Newton's method, for the least change of its doubtful numbers."""
    tolerance = meant.drawing.tolerance
    gaps, slopes, feet, is_square = _gaps(circle, others, tolerance)
    rows = np.flatnonzero(is_square & (abs(gaps) < LESS_THAN * abs(slopes) @ doubts))
    steps = gaps[:, None] * slopes[:, :2]
    if not len(rows) or any(meant.is_a_neck(feet[row] - steps[row], steps[row]) for row in rows):
        return None
    worst = int(rows[abs(gaps[rows]).argmax()])
    new = circle
    for _ in range(_NEWTON_STEPS):
        new = new + doubts * np.linalg.lstsq(slopes[rows] * doubts, gaps[rows], rcond=_SAME_CONTACT)[0]
        gaps, slopes, _, _ = _gaps(new, others, tolerance)
    is_met = abs(gaps[rows]).max() <= tolerance and (abs(new - circle) <= doubts).all()
    return (new, feet[worst], worst) if is_met else None


def _gaps(circle: Array, others: DoubtedCurves, tolerance: float) -> tuple[Array, Array, Array, Array]:
    """To each curve (e,); how they shrink with its numbers (e, 3); the nearest points; and whether they could touch."""
    curves = others.curves
    t = curves.nearest(np.tile(circle[:2], (len(curves), 1)))
    feet = curves.at(t)
    distances = length(feet - circle[:2])
    outward = (feet - circle[:2]) / np.maximum(distances, tolerance)[:, None]
    slopes = np.column_stack([outward, np.ones(len(curves))])
    return distances - circle[2], slopes, feet, abs(dot(outward, curves.normal(t))) > _SQUARE
