"""Where curves cross or touch."""

import numpy as np

from femcli.arrays import Array, cross, length
from femcli.geometry.boxes import points_in_boxes
from femcli.geometry.curves import TURN, Curves


def crossings(curves: Curves, tolerance: float) -> Array:
    """Points (n, 2) that lie on two of the curves. A touch counts once. Overlaps show only by their ends."""
    low, high = curves.boxes()
    low, high = low - tolerance, high + tolerance
    i, j = points_in_boxes(low[:, :1], low[:, :1], high[:, :1])
    overlap = (i != j) & (low[i, 1] <= high[j, 1]) & (low[j, 1] <= high[i, 1])
    i, j = np.unique(np.sort([i[overlap], j[overlap]], axis=0), axis=1)
    i, j = np.where(curves.is_arc[i], [j, i], [i, j])  # a line comes first
    arcs = curves.is_arc[i].astype(int) + curves.is_arc[j]
    found = []
    for kind, meet in enumerate((_lines, _line_and_arc, _arcs)[: 1 + arcs.max(initial=0)]):
        a, b = curves[i[arcs == kind]], curves[j[arcs == kind]]
        for points in meet(a, b, tolerance):
            points = np.where(np.isfinite(points), points, a.start)
            found.append(points[(a.distance(points) <= tolerance) & (b.distance(points) <= tolerance)])
    return np.concatenate(found)


def _lines(a: Curves, b: Curves, tolerance: float) -> list[Array]:
    u, v = a.end - a.start, b.end - b.start
    turn = cross(u, v)
    parallel = abs(turn) <= tolerance * np.minimum(length(u), length(v))
    t = np.where(parallel, 0, cross(b.start - a.start, v) / np.where(parallel, 1, turn))
    return [a.start + t[:, None] * u]


def _line_and_arc(line: Curves, arc: Curves, tolerance: float) -> list[Array]:
    origin, way = (line.start - arc.centre) / arc.radii, (line.end - line.start) / arc.radii
    nearest = -np.einsum("ei,ei->e", origin, way) / length(way) ** 2
    depth = 1 - length(origin + nearest[:, None] * way)
    touching = depth * arc.radii.min(axis=1) <= tolerance
    half = np.sqrt(np.where(touching, 0, depth * (2 - depth))) / length(way)
    return [line.at(nearest - half), line.at(nearest + half)]


def _arcs(a: Curves, b: Curves, tolerance: float) -> list[Array]:
    angles = np.full((4, len(a)), np.nan)
    offsets, ratios = (a.centre - b.centre) / b.radii, a.radii / b.radii
    for e in range(len(a)):
        roots = _on_unit_circle(offsets[e], ratios[e], 2 * tolerance / b.radii[e].max())
        angles[: len(roots), e] = roots
    return list(a.centre + a.radii * np.stack([np.cos(angles), np.sin(angles)], axis=-1))


def _on_unit_circle(offset: Array, axes: Array, slack: float) -> Array:
    """The angles at which offset + axes (cos, sin) lies on the unit circle."""

    def excess(angle: Array) -> Array:
        return np.asarray((offset[0] + axes[0] * np.cos(angle)) ** 2 + (offset[1] + axes[1] * np.sin(angle)) ** 2 - 1)

    # The excess is monotonic between its extremes, which are roots of a quartic in exp(i angle).
    second, first = (axes[0] ** 2 - axes[1] ** 2) / 2, offset[0] * axes[0] - 1j * offset[1] * axes[1]
    if abs(second) + abs(first) <= slack:
        return np.zeros(0)
    second *= abs(second) > 1e-9 * abs(first)
    roots = np.roots([second, first, 0, -np.conj(first), -second])
    low = np.sort(np.angle(roots[abs(abs(roots) - 1) < 1e-4]))
    high = np.append(low[1:], low[:1] + TURN)
    sign = np.sign(excess(low)) * (abs(excess(low)) > slack)
    touches, changes = low[sign == 0], sign * np.roll(sign, -1) < 0
    low, high, sign = low[changes], high[changes], sign[changes]
    for _ in range(55 if len(low) else 0):
        middle = (low + high) / 2
        low, high = np.where(excess(middle) * sign > 0, [middle, high], [low, middle])
    return np.concatenate([touches, low])[:4]
