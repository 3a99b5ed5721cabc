"""Where curves cross or touch."""

from collections.abc import Callable

import numpy as np

from femcli.arrays import Array, cross, dot, length
from femcli.geometry.boxes import overlapping_boxes
from femcli.geometry.curves import TURN, Curves

ON_CURVE = 1.5  # times the distance within which points are one, since merging may have moved a point by that
_MOST_CROSSINGS = 4  # of two ellipses
_CIRCULAR = 1e-9  # relative: a smaller term from the ellipses' unequal axes would only spoil the quartic's roots
_ON_UNIT_CIRCLE = 1e-4  # a root of the quartic this near to it is a real angle; double roots keep half the digits
_BISECTIONS = 55  # which take a turn down to round-off
_SAMPLES = (1 - np.cos(np.linspace(0, np.pi, 25))) / 2  # along a free-form curve
_ZOOM, _ZOOMS = np.linspace(0, 1, 17), 12  # the search between two of them goes on at so many points, so many times


def crossings(curves: Curves, tolerance: float) -> Array:
    """Points (n, 2) that lie on two of the curves. A touch counts once. Overlaps show only by their ends.

    A crossing is left out if an end of one of the curves, hard by, lies on the other and will do for it.
    """
    first, second = _near_pairs(curves, tolerance)
    arcs = curves.is_arc[first].astype(int) + curves.is_arc[second]
    kinds = np.where(curves.is_free_form[second], 3, arcs)
    found = [np.zeros((0, 2))]
    for kind, candidates in enumerate((_two_lines, _line_and_arc, _two_arcs, _any_and_free_form)):
        if not (kinds == kind).any():
            continue
        a, b = curves[first[kinds == kind]], curves[second[kinds == kind]]
        for points in candidates(a, b, tolerance):
            points = np.where(np.isfinite(points), points, a.start)
            on_both = (a.distance(points) <= tolerance) & (b.distance(points) <= tolerance)
            for end, other in ((a.start, b), (a.end, b), (b.start, a), (b.end, a)):
                rows = np.flatnonzero(on_both & (length(end - points) <= 2 * ON_CURVE * tolerance))
                on_both[rows] = other[rows].distance(end[rows]) > ON_CURVE * tolerance
            found.append(points[on_both])
    return np.concatenate(found)


def _near_pairs(curves: Curves, tolerance: float) -> tuple[Array, Array]:
    """The pairs of curves whose boxes overlap. A line comes before an arc, and an arc before a free-form curve."""
    i, j = overlapping_boxes(*curves.boxes(), tolerance)
    first, second = np.where(curves.is_free_form[i] | (curves.is_arc[i] & ~curves.is_free_form[j]), [j, i], [i, j])
    return first, second


def _two_lines(a: Curves, b: Curves, tolerance: float) -> list[Array]:
    u, v = a.end - a.start, b.end - b.start
    turn = cross(u, v)
    parallel = abs(turn) <= tolerance * np.minimum(length(u), length(v))
    t = np.where(parallel, 0, cross(b.start - a.start, v) / np.where(parallel, 1, turn))
    return [a.start + t[:, None] * u]


def _line_and_arc(line: Curves, arc: Curves, tolerance: float) -> list[Array]:
    """In coordinates in which the arc lies on the unit circle."""
    origin = (line.start - arc.centre) / arc.radii
    way = (line.end - line.start) / arc.radii
    nearest = -dot(origin, way) / length(way) ** 2
    depth = 1 - length(origin + nearest[:, None] * way)
    touching = depth * arc.radii.min(axis=1) <= tolerance
    half_chord = np.sqrt(np.where(touching, 0, depth * (2 - depth))) / length(way)
    return [line.at(nearest - half_chord), line.at(nearest + half_chord)]


def _two_arcs(a: Curves, b: Curves, tolerance: float) -> list[Array]:
    """In coordinates in which the second lies on the unit circle."""
    angles = np.full((_MOST_CROSSINGS, len(a)), np.nan)
    offsets = (a.centre - b.centre) / b.radii
    axes = a.radii / b.radii
    for e in range(len(a)):
        roots = _on_unit_circle(offsets[e], axes[e], 2 * tolerance / b.radii[e].max())
        angles[: len(roots), e] = roots
    return list(a.centre + a.radii * np.stack([np.cos(angles), np.sin(angles)], axis=-1))


def _on_unit_circle(offset: Array, axes: Array, slack: float) -> Array:
    """The angles at which offset + axes (cos, sin) lies on the unit circle."""

    def excess(angle: Array) -> Array:
        return np.asarray((offset[0] + axes[0] * np.cos(angle)) ** 2 + (offset[1] + axes[1] * np.sin(angle)) ** 2 - 1)

    # The excess is monotonic between its extremes, which are roots of a quartic in exp(i angle).
    first = offset[0] * axes[0] - 1j * offset[1] * axes[1]
    second = (axes[0] ** 2 - axes[1] ** 2) / 2
    if abs(second) + abs(first) <= slack:  # one circle within the other, or the same twice
        return np.zeros(0)
    second *= abs(second) > _CIRCULAR * abs(first)
    roots = np.roots([second, first, 0, -np.conj(first), -second])
    low = np.sort(np.angle(roots[abs(abs(roots) - 1) < _ON_UNIT_CIRCLE]))
    high = np.append(low[1:], low[:1] + TURN)
    sign = np.sign(excess(low)) * (abs(excess(low)) > slack)
    touches = low[sign == 0]
    changes = sign * np.roll(sign, -1) < 0
    low, high, sign = low[changes], high[changes], sign[changes]
    for _ in range(_BISECTIONS if len(low) else 0):
        middle = (low + high) / 2
        low, high = np.where(excess(middle) * sign > 0, [middle, high], [low, middle])
    return np.concatenate([touches, low])[:_MOST_CROSSINGS]


def _any_and_free_form(other: Curves, free: Curves, tolerance: float) -> list[Array]:
    """Walk along the free-form curve, and watch its height over the other. Between samples it turns once at most."""

    def height(rows: Array, t: Array) -> Array:
        """(q, n) for the pairs `rows` (n,) at t (q, n)."""
        x = free[rows].at(t).reshape(-1, 2)
        below = other[np.tile(rows, len(t))]
        feet = below.nearest(x)
        return dot(x - below.at(feet), below.normal(feet)).reshape(t.shape)

    def zoomed(rows: Array, low: Array, high: Array, to_be_least: Callable[[Array], Array]) -> Array:
        for _ in range(_ZOOMS if len(rows) else 0):
            t = low + _ZOOM[:, None] * (high - low)
            best = to_be_least(height(rows, t)).argmin(axis=0)
            low, high = (t[np.clip(best + way, 0, len(t) - 1), np.arange(len(rows))] for way in (-1, 1))
        return np.asarray((low + high) / 2)

    pairs = np.arange(len(free))
    t = np.tile(_SAMPLES[:, None], len(pairs))
    heights = height(pairs, t)
    is_clear = abs(heights) > tolerance
    is_dip = (abs(heights[1:-1]) <= np.minimum(abs(heights[:-2]), abs(heights[2:]))) & is_clear[:-2] & is_clear[2:]
    before, rows = np.nonzero(is_dip & (heights[:-2] * heights[2:] > 0))
    above = np.sign(heights[before, rows])
    t[before + 1, rows] = zoomed(rows, t[before, rows], t[before + 2, rows], lambda own: own * above)

    heights = height(pairs, t)
    signs = np.sign(heights) * (abs(heights) > tolerance)
    found = np.full(t.shape, np.nan)
    touches = (signs[1:-1] == 0) & (signs[:-2] * signs[2:] != 0)
    found[1:-1][touches] = t[1:-1][touches]
    before, rows = np.nonzero(signs[:-1] * signs[1:] < 0)
    found[before, rows] = zoomed(rows, t[before, rows], t[before + 1, rows], abs)
    found = np.sort(found, axis=0)
    return list(free.at(found[np.isfinite(found).any(axis=1)]))
