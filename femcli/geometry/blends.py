"""Fillets and chamfers, at the corner between any two edges.

An *edge* is a path of one or more curves. A *position* on it is the number of a curve plus its t.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_FLOOR, Context
from typing import NamedTuple

import numpy as np

from femcli.arrays import Array, angle_between, cross, length
from femcli.errors import InputError, Place, point_text
from femcli.geometry.curves import TURN, Curves

_SMOOTH = 1e-6  # radians: a joint that turns less is no corner
_NEARBY = 1e-3  # of a curve: a point that tells the way round a cusp
_USED_UP = 1e-9  # of a curve: what a blend that just fits may leave of it, or lack
_SQUARE = 1e-7  # radians, for a radius on the edge that it touches
_SAMPLES, _ZOOMS = 65, 9  # which find a position to round-off
_HALVINGS = 36  # in the search for the largest size
_DIGITS = Context(prec=4, rounding=ROUND_FLOOR)  # of that size, so that it fits as it is printed


@dataclass(frozen=True)
class Blend:
    """A fillet of this radius, or a chamfer that begins this far from the corner."""

    size: float
    is_fillet: bool
    place: Place
    name: str | None = None


class _Fit(NamedTuple):
    before: float  # the position at which it begins, from the corner back along the edge before it
    after: float  # the same at which it ends, along the edge after it
    sweep: float


def blended(edges: Sequence[Curves], blends: Mapping[int, Blend]) -> tuple[list[Curves], dict[int, Curves]]:
    """What is left of each edge of a loop, and the curve of each blend. Corner k is the start of edge k."""
    for corner, blend in blends.items():
        if abs(angle_between(edges[corner - 1].tangent(1.0)[-1], edges[corner].tangent(0.0)[0])) < _SMOOTH:
            raise InputError(f"there is no corner at {point_text(edges[corner].start[0])} to cut off", blend.place)
    fits = {corner: _fit(edges, corner, blend) for corner, blend in blends.items()}
    if (misfit := _first_misfit(edges, fits)) is not None:
        raise _too_large(edges, blends, fits, misfit)
    found = {corner: fit for corner, fit in fits.items() if fit}
    spans = [_span(edges, found, k) for k in range(len(edges))]
    ends = [_at(edge, np.array(span)) for edge, span in zip(edges, spans, strict=True)]
    curves = {
        corner: Curves.circular(ends[corner - 1][1:], ends[corner][:1], np.array([fit.sweep]))
        for corner, fit in found.items()
    }
    return [_between(edge, *span) for edge, span in zip(edges, spans, strict=True)], curves


def _span(edges: Sequence[Curves], fits: Mapping[int, _Fit | None], k: int) -> tuple[float, float]:
    """The positions between which edge k is left."""
    at_start, at_end = fits.get(k), fits.get((k + 1) % len(edges))
    return at_start.after if at_start else 0.0, len(edges[k]) - (at_end.before if at_end else 0.0)


def _between(edge: Curves, start: float, stop: float) -> Curves:
    first, last = np.clip(np.array([[start], [stop]]) - np.arange(len(edge)), 0, 1)
    is_left = last - first > 2 * _USED_UP
    return edge[is_left].part(first[is_left], last[is_left])


def _first_misfit(edges: Sequence[Curves], fits: Mapping[int, _Fit | None]) -> int | None:
    """A corner whose blend is longer than an edge, or runs into the next blend."""
    for corner in (corner for corner, fit in fits.items() if fit is None):
        return corner
    for corner in fits:
        start, stop = _span(edges, fits, corner)
        if start > stop + _USED_UP:
            return corner
    return None


def _too_large(
    edges: Sequence[Curves], blends: Mapping[int, Blend], fits: Mapping[int, _Fit | None], corner: int
) -> InputError:
    """Blends of the same size shrink together, since one number or parameter is likely to give them all."""
    blend = blends[corner]
    alike = [k for k, other in blends.items() if (other.size, other.is_fillet) == (blend.size, blend.is_fillet)]
    neighbours = {(k + step) % len(edges) for k in alike for step in (-1, 1)} - set(alike)
    others = {k: fit for k, fit in fits.items() if fit and k in neighbours}

    def do_fit(size: float) -> bool:
        return _first_misfit(edges, others | {k: _fit(edges, k, replace(blend, size=size)) for k in alike}) is None

    low, high = 0.0, blend.size
    while high > blend.size * 2.0**-_HALVINGS and not do_fit(high / 2):
        high /= 2
    for _ in range(_HALVINGS):
        low, high = ((low + high) / 2, high) if do_fit((low + high) / 2) else (low, (low + high) / 2)
    what, size = ("fillet", "radius") if blend.is_fillet else ("chamfer", "size")
    message = f"the {what} at {point_text(edges[corner].start[0])} does not fit"
    if high <= blend.size * 2.0**-_HALVINGS:
        return InputError(f"{message}: its neighbour leaves it no room", blend.place)
    largest = float(_DIGITS.create_decimal_from_float(high * (1 + _USED_UP)))
    return InputError(f"{message}: the largest {size} that does is {largest:g}", blend.place)


def _fit(edges: Sequence[Curves], corner: int, blend: Blend) -> _Fit | None:
    """None if an edge is too short for it."""
    back, forth = edges[corner - 1].turned_round()[::-1], edges[corner]
    if not blend.is_fillet:
        before, after = (_at_distance(edge, blend.size) for edge in (back, forth))
        return None if before is None or after is None else _Fit(before, after, 0.0)
    if back.sweep.any() or forth.sweep.any() or len(back) + len(forth) > 2:
        return _fillet_on_curves(back, forth, blend.size)
    turn = float(angle_between(-back.tangent(0.0)[0], forth.tangent(0.0)[0]))
    before, after = (float(blend.size * np.tan(abs(turn) / 2) / edge.lengths()[0]) for edge in (back, forth))
    return _Fit(before, after, turn) if max(before, after) <= 1 + _USED_UP else None


def _at_distance(edge: Curves, distance: float) -> float | None:
    return _first_root(lambda positions: length(_at(edge, positions) - edge.start[0]) / distance - 1, len(edge))


def _fillet_on_curves(back: Curves, forth: Curves, radius: float) -> _Fit | None:
    """Roll a circle along one edge, away from the corner, until it just clears the other."""
    corner = forth.start[0]
    side = float(
        np.sign(cross(back.at(_NEARBY)[0] - corner, forth.at(_NEARBY)[0] - corner))
    )  # 1: `forth` is on the left

    def centres(positions: Array) -> Array:
        curves, t = _curves_at(back, positions)
        return np.asarray(curves.at(t) + side * radius * curves.normal(t))

    def clearance(positions: Array) -> Array:
        x = centres(positions)
        return np.asarray(length(_at(forth, _nearest(forth, x)) - x) / radius - 1 - (positions == 0))

    before = _first_root(clearance, len(back))
    if before is None:
        return None
    centre = centres(np.array([before]))
    after = _nearest(forth, centre)
    (first, s), (last, t) = _curves_at(back, np.array([before])), _curves_at(forth, after)
    touches = length(last.at(t) - side * radius * last.normal(t) - centre) < _SQUARE * radius
    is_tighter = max(side * first.curvature(s), -side * last.curvature(t)) * radius < 1  # than an edge that it lies in
    if not (touches and is_tighter):
        return None
    sweep = -side * (-side * angle_between(first.at(s) - centre, last.at(t) - centre) % TURN)
    return _Fit(before, float(after[0]), float(sweep[0]))


def _curves_at(edge: Curves, positions: Array) -> tuple[Curves, Array]:
    rows = np.clip(positions.astype(int), 0, len(edge) - 1)
    return edge[rows], positions - rows


def _at(edge: Curves, positions: Array) -> Array:
    curves, t = _curves_at(edge, positions)
    return curves.at(t)


def _nearest(edge: Curves, points: Array) -> Array:
    """The positions (n,) that are nearest to points (n, 2)."""
    rows = np.tile(np.arange(len(edge)), len(points))
    x = np.repeat(points, len(edge), axis=0)
    t = edge[rows].nearest(x)
    best = length(edge[rows].at(t) - x).reshape(len(points), -1).argmin(axis=1)
    return np.asarray((rows + t).reshape(len(points), -1)[np.arange(len(points)), best])


def _first_root(excess: Callable[[Array], Array], stop: float) -> float | None:
    """The first position at which a function that begins below 0 reaches it."""
    start = 0.0
    for _ in range(_ZOOMS):
        positions = np.linspace(start, stop, _SAMPLES)
        values = excess(positions)
        if (values < 0).all():
            return stop if values[-1] > -_USED_UP else None
        first = max(int((values >= 0).argmax()), 1)
        start, stop = positions[first - 1], positions[first]
    return float(stop)
