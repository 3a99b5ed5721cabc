"""Any smooth path as free-form curves, which follow it to round-off. Lines and circles are known as such."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.polynomial import polynomial

from femcli.arrays import ROUND_OFF, TINY, Array, angle_between, cross, dot, length
from femcli.errors import InputError, point_text
from femcli.geometry.curves import Curves

Path = Callable[[Array], Array]  # the points (..., 2) at values (...) of its parameter

_TERMS = 12  # as many as a side of a cell has, so the mesh takes the curve as it is
_CHECKS = -np.cos(np.linspace(0, np.pi, 3 * _TERMS))  # from −1 to 1: where a curve is fitted, and the fit is judged
_LARGEST_TURN = np.radians(46)  # of one curve; an eighth of a circle passes
_LEAST_SWEEP = 1e-3
_EXACT = 1e-12  # of the path's size, for the fit
_ROUGH = 2e-8  # the same where the parameter comes to a halt, as at a doubled control point
_SIMPLE = 1e-9  # the same for a line or a circle to stand in
_EVEN_SPEED = 0.25  # the least speed along a curve, over the greatest
_MOST_HALVINGS = 20


def traced(path: Path, breaks: Array) -> Curves:
    """The path between the first and the last of the rising `breaks` (n,). It need be smooth only between them."""
    points = path(np.linspace(breaks[:-1], breaks[1:], _TERMS)).reshape(-1, 2)
    size = float(length(np.ptp(points, axis=0)))
    noise = ROUND_OFF * float(abs(points).max())
    waiting = [(low, high, 0) for low, high in zip(breaks[-2::-1], breaks[:0:-1], strict=True)]
    curves = []
    while waiting:
        low, high, depth = waiting.pop()
        x = path(low + (high - low) * (1 + _CHECKS) / 2)
        if length(np.ptp(x, axis=0)) <= _SIMPLE * size + noise:  # the path stands still
            continue
        if curve := _simple(x, _SIMPLE * size + noise) or _fitted(x, size, noise):
            curves.append(curve)
        elif depth < _MOST_HALVINGS:
            waiting += [((low + high) / 2, high, depth + 1), (low, (low + high) / 2, depth + 1)]
        else:
            raise InputError(f"the curve turns back on itself at {point_text(x[0])}")
    if not curves:
        raise InputError(f"the curve at {point_text(points[0])} has no length")
    whole = Curves.joined(curves)
    return replace(whole, start=np.vstack([whole.start[:1], whole.end[:-1]]))


def _simple(x: Array, tolerance: float) -> Curves | None:
    """The line or the circular arc on which the points (q, 2) lie, if there is one."""
    start, middle, end = x[0], x[len(x) // 2], x[-1]
    chord = end - start
    if length(chord) <= tolerance:
        return None
    is_straight = abs(cross(chord, x - start)).max() <= tolerance * length(chord)
    sweep = 0.0 if is_straight else 2 * float(angle_between(middle - start, end - middle))
    curve = Curves.circular(start[None], end[None], np.array([sweep]))
    return curve if curve[np.zeros(len(x), int)].distance(x).max() <= tolerance else None


def _fitted(x: Array, size: float, noise: float) -> Curves | None:
    """The free-form curve through the points (q, 2) at the `_CHECKS`, if one is good enough."""
    steps = np.diff(x, axis=0)
    speeds = length(steps) / np.diff(_CHECKS)
    moving = steps[length(steps) > noise / _SIMPLE**0.5]
    turn = float(abs(angle_between(moving[:-1], moving[1:])).sum())
    if turn > _LARGEST_TURN:
        return None
    if speeds.min() >= _EVEN_SPEED * speeds.max():
        z, tolerance = _CHECKS, _EXACT * size + noise
    else:  # the cells along it need an even pace, and the distance along the chord has one
        chord = x[-1] - x[0]
        z, tolerance = 2 * dot(x - x[0], chord) / (dot(chord, chord) + TINY) - 1, _ROUGH * size + noise
    series = np.linalg.lstsq(polynomial.polyvander(z, _TERMS - 1), x - x[0], rcond=None)[0]
    if length(polynomial.polyvander(z, _TERMS - 1) @ series - (x - x[0])).max() > tolerance:
        return None
    half = max(turn, _LEAST_SWEEP) / 2
    series /= half ** np.arange(_TERMS)[:, None]
    return Curves(x[:1], x[-1:], np.zeros((1, 2)), np.array([-half]), np.array([2 * half]), series[None])


def oval(centre: Array, first_axis: Array, second_axis: Array, start: float, sweep: float) -> Curves:
    """The points centre + first_axis cos u + second_axis sin u, for u from `start` through a positive `sweep`."""

    def path(u: Array) -> Array:
        return np.asarray(centre + np.cos(u)[..., None] * first_axis + np.sin(u)[..., None] * second_axis)

    quarters = max(int(np.ceil(sweep / (np.pi / 2) - _SIMPLE)), 1)
    return traced(path, np.linspace(start, start + sweep, quarters + 1))


def spline_through(points: Array) -> Curves:
    """The cubic spline through points (n, 2), paced by their distances. If it ends at its start, it is smooth there."""
    from scipy.interpolate import CubicSpline  # its import costs a third of a small run

    distances = np.append(0, np.cumsum(length(np.diff(points, axis=0))))
    is_closed = (points[0] == points[-1]).all()
    curves = traced(CubicSpline(distances, points, bc_type="periodic" if is_closed else "not-a-knot"), distances)
    return replace(curves, end=np.vstack([curves.end[:-1], points[-1:]]))


def turnable(curves: Curves) -> tuple[Curves, Array]:
    """The same path without arcs of ellipses, whose axes must lie along x and y; and the old row (e,) of each curve."""
    parts = [_as_free_form(curves[k : k + 1]) for k in range(len(curves))]
    return Curves.joined(parts), np.repeat(np.arange(len(curves)), list(map(len, parts)))


def moved(curves: Curves, turn: Array, shift: Array) -> Curves:
    """Turned about the origin by the matrix `turn` (2, 2), if they are `turnable`; and then shifted."""
    angle = np.arctan2(turn[1, 0], turn[0, 0])
    start, end = (points @ turn.T + shift for points in (curves.start, curves.end))
    return Curves(start, end, curves.radii, curves.angle + angle * curves.is_arc, curves.sweep, curves.series @ turn.T)


def _as_free_form(curve: Curves) -> Curves:
    if not curve.is_arc[0] or curve.is_circular[0]:
        return curve
    return traced(lambda t: curve.at(t[..., None])[..., 0, :], np.array([0.0, 1.0]))
