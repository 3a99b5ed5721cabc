"""Where curves cross or touch."""

import numpy as np

from femcli.arrays import Array, cross, dot, length
from femcli.geometry.boxes import points_in_boxes
from femcli.geometry.curves import TURN, Curves

_MOST_CROSSINGS = 4  # of two ellipses
_CIRCULAR = 1e-9  # relative: a smaller term from the ellipses' unequal axes would only spoil the quartic's roots
_ON_UNIT_CIRCLE = 1e-4  # a root of the quartic this near to it is a real angle; double roots keep half the digits
_BISECTIONS = 55  # which take a turn down to round-off


def crossings(curves: Curves, tolerance: float) -> Array:
    """Points (n, 2) that lie on two of the curves. A touch counts once. Overlaps show only by their ends."""
    first, second = _near_pairs(curves, tolerance)
    arcs = curves.is_arc[first].astype(int) + curves.is_arc[second]
    found = [np.zeros((0, 2))]
    for count, candidates in enumerate((_two_lines, _line_and_arc, _two_arcs)):
        if not (arcs == count).any():
            continue
        a, b = curves[first[arcs == count]], curves[second[arcs == count]]
        for points in candidates(a, b, tolerance):
            points = np.where(np.isfinite(points), points, a.start)
            on_both = (a.distance(points) <= tolerance) & (b.distance(points) <= tolerance)
            found.append(points[on_both])
    return np.concatenate(found)


def _near_pairs(curves: Curves, tolerance: float) -> tuple[Array, Array]:
    """The pairs of curves whose boxes overlap. Of a line and an arc, the line comes first."""
    low, high = curves.boxes()
    low, high = low - tolerance, high + tolerance
    i, j = points_in_boxes(low[:, :1], low[:, :1], high[:, :1])
    overlap = (i != j) & (low[i, 1] <= high[j, 1]) & (low[j, 1] <= high[i, 1])
    i, j = np.unique(np.sort([i[overlap], j[overlap]], axis=0), axis=1)
    first, second = np.where(curves.is_arc[i], [j, i], [i, j])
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
