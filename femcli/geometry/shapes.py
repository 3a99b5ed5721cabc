"""The shapes that a case can type, each as a loop."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from femcli.arrays import Array, length, unit
from femcli.errors import InputError, Place
from femcli.geometry.blends import Blend, blended
from femcli.geometry.curves import TURN, Curves, to_the_left
from femcli.geometry.free_form import moved, turnable
from femcli.geometry.loops import SAME_POINT, Loop
from femcli.geometry.strokes import Point, Stroke, curves_of
from femcli.geometry.tangency import made_tangent


def rectangle(opposite_corners: Sequence[Point], blend: Blend | None, place: Place) -> Loop:
    (x0, y0), (x1, y1) = np.sort(opposite_corners, axis=0)
    if x0 == x1 or y0 == y1:
        raise InputError("the rectangle has no area", place, "Give two opposite corners.")
    loop = polygon([(x0, y1), (x0, y0), (x1, y0), (x1, y1)], [blend] * 4, place)
    return replace(loop, names={1: "left", 2: "bottom", 3: "right", 4: "top"}, is_rectangle=True)


def polygon(typed_corners: Sequence[Point], blends: Sequence[Blend | None], place: Place) -> Loop:
    """Each corner may have a blend. Those are numbered after the straight edges."""
    corners = np.array(typed_corners, float)
    corners = corners[:-1] if _closes(corners) else corners
    count = len(corners)
    lines = Curves.lines(corners, np.roll(corners, -1, axis=0))
    at_corners = {k % count: blend for k, blend in reversed(list(enumerate(blends))) if blend}
    if not at_corners or not lines.lengths().all():  # an edge of no length is refused later
        return Loop(lines, 1 + np.arange(count), {}, place)
    edges = {k + 1: lines[k : k + 1] for k in range(count)}
    numbered = {corner: (count + k, at_corners[corner]) for k, corner in enumerate(sorted(at_corners), 1)}
    return _with_blends(edges, numbered, {}, place)


def ellipse(centre: Point, radii: Point, degrees: float, name: str | None, place: Place) -> Loop:
    """One edge, of four arcs unless it is turned."""
    ends = np.array([[1.0, 0], [0, 1], [-1, 0], [0, -1], [1, 0]]) * radii
    curves = Curves.arcs(ends[:-1], ends[1:], np.tile(radii, (4, 1)), np.arange(4) * TURN / 4, np.full(4, TURN / 4))
    curves = moved(turnable(curves)[0] if degrees % 180 else curves, _turn(np.radians(degrees % 180)), np.array(centre))
    return Loop(_closed(curves), np.ones(len(curves), int), {1: name} if name else {}, place)


def slot(first_centre: Point, second_centre: Point, radius: float, name: str | None, place: Place) -> Loop:
    """Its edges are a flank, the round end at the second centre, the other flank, and the other end."""
    first, second = np.array(first_centre), np.array(second_centre)
    if (first == second).all():
        raise InputError("the slot ends where it begins", place, "Its 'from' and 'to' are the centres of its ends.")
    along = radius * unit(second - first)
    left = to_the_left(along)
    ends = np.array([first - left, second - left, second + along, second + left, first + left, first - along])
    curves = Curves.circular(ends, np.roll(ends, -1, axis=0), np.array([0, 1, 1, 0, 1, 1]) * TURN / 4)
    return Loop(curves, np.array([1, 2, 2, 3, 4, 4]), dict.fromkeys(range(1, 5), name) if name else {}, place)


def path(start: Point, steps: Sequence[Stroke | Blend], place: Place) -> Loop:
    """A path that ends elsewhere is closed by a line. A blend after the last stroke belongs to the start."""
    strokes = {number: step for number, step in enumerate(steps, 1) if isinstance(step, Stroke)}
    corners = np.array([start, *(stroke.end for stroke in strokes.values())], float)
    if _closes(corners, *(stroke.passes for stroke in strokes.values())):
        corners[-1] = corners[0]
    last_stroke = max(strokes)
    if (corners[-1] != corners[0]).any():
        strokes[len(steps) + 1] = Stroke(tuple(corners[0]), place)
        corners = np.vstack([corners, corners[0]])
    parts = [curves_of(stroke, corners[k], corners[k + 1]) for k, stroke in enumerate(strokes.values())]
    edges = dict(zip(strokes, made_tangent(parts, list(strokes.values())), strict=True))
    blends = {
        0 if number > last_stroke else list(strokes).index(number + 1): (number, step)
        for number, step in enumerate(steps, 1)
        if isinstance(step, Blend)
    }
    names = {number: stroke.name for number, stroke in strokes.items() if stroke.name}
    return _with_blends(edges, blends, names, place)


def copies(loop: Loop, count: int, around: Point | None, step: Point | None) -> list[Loop]:
    """The loop itself first; then evenly round a full circle about a point, or each a `step` from the last."""
    curves, rows = turnable(loop.curves) if around else (loop.curves, np.arange(len(loop.curves)))
    found = [loop]
    for k in range(1, count):
        turn = _turn(TURN * k / count if around else 0.0)
        shift = around - turn @ around if around else k * np.array(step)
        found.append(replace(loop, curves=_closed(moved(curves, turn, shift)), numbers=loop.numbers[rows]))
    return found


def _with_blends(
    edges: Mapping[int, Curves], blends: Mapping[int, tuple[int, Blend]], names: dict[int, str], place: Place
) -> Loop:
    """`edges` are by number, in their order. `blends` are by corner, and come with their numbers."""
    parts = list(edges.items())
    if blends:
        left, curves = blended(list(edges.values()), {corner: blend for corner, (_, blend) in blends.items()})
        parts = []
        for corner, number in enumerate(edges):
            parts += [(blends[corner][0], curves[corner])] if corner in blends else []
            parts.append((number, left[corner]))
    numbers = np.concatenate([np.full(len(curves), number) for number, curves in parts])
    names = names | {number: blend.name for number, blend in blends.values() if blend.name}
    return Loop(_closed(Curves.joined([curves for _, curves in parts])), numbers, names, place)


def _closed(curves: Curves) -> Curves:
    """Without the round-off between the end of one and the start of the next."""
    return replace(curves, end=np.roll(curves.start, -1, axis=0))


def _turn(angle: float) -> Array:
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def _closes(corners: Array, *others: Sequence[Point]) -> bool:
    """The `others` are further points that the shape passes."""
    points = np.vstack([corners, *(own for own in others if own)])
    return bool(length(corners[-1] - corners[0]) <= SAME_POINT * length(np.ptp(points, axis=0)))
