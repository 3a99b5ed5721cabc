"""The shapes of a case as closed loops of curves, with numbered and named edges."""

from dataclasses import dataclass

import numpy as np

from femcli.arrays import Array, cross, length, unit
from femcli.case.keys import Shape, Step
from femcli.errors import InputError, Place, point_text
from femcli.geometry.curves import TURN, Curves
from femcli.geometry.tangency import made_tangent

_ROUNDING = 5e-4  # ends typed with four digits still lie on one circle


@dataclass(frozen=True, eq=False)
class Loop:
    curves: Curves
    numbers: Array  # (e,) the edge that each curve belongs to, from 1
    names: dict[int, str]
    place: Place
    built_in_names: bool = False

    @property
    def area(self) -> float:
        """Positive if the loop runs counter-clockwise."""
        return float(self.curves.swept_area(self.curves.start[0]).sum())


def loop_of(shape: Shape) -> Loop:
    place = next(shape.given[name] for name in ("rectangle", "polygon", "circle", "path") if name in shape.given)
    if shape.rectangle:
        (x0, y0), (x1, y1) = np.sort(shape.rectangle, axis=0)
        if x0 == x1 or y0 == y1:
            raise InputError("the rectangle has no area", place, "Give two opposite corners.")
        names = dict(enumerate(("left", "bottom", "right", "top"), 1))
        return Loop(_polygon(np.array([[x0, y1], [x0, y0], [x1, y0], [x1, y1]])), np.arange(1, 5), names, place, True)
    if shape.polygon:
        corners = np.array(shape.polygon, float)
        curves = _polygon(corners[:-1] if _closes(corners) else corners)
        return Loop(curves, 1 + np.arange(len(curves)), {}, place)
    if shape.circle:
        radius = shape.circle.radius
        ends = shape.circle.center + radius * np.array([[1.0, 0], [0, 1], [-1, 0], [0, -1], [1, 0]])
        curves = Curves(ends[:-1], ends[1:], np.full((4, 2), radius), np.arange(4) * TURN / 4, np.full(4, TURN / 4))
        return Loop(curves, np.ones(4, int), {1: shape.circle.name} if shape.circle.name else {}, place)
    return _path(shape.path or (), place)


def _polygon(corners: Array) -> Curves:
    return Curves.lines(corners, np.roll(corners, -1, axis=0))


def _closes(corners: Array) -> bool:
    return bool(length(corners[-1] - corners[0]) <= 1e-7 * length(np.ptp(corners, axis=0)))


def _path(steps: tuple[Step, ...], place: Place) -> Loop:
    corners = np.array([step.start or step.line or step.arc for step in steps], float)
    if _closes(corners):
        corners[-1] = corners[0]
    tables = []
    for start, end, step in zip(corners, corners[1:], steps[1:], strict=False):
        if (start == end).all():
            hint = "A whole circle is the shape 'circle', or two arcs." if step.arc else ""
            raise InputError(f"this step ends where it begins, at {point_text(end)}", step.place, hint)
        tables.append(_arc(start, end, step) if step.arc else Curves.lines(start[None], end[None]))
    if (corners[-1] != corners[0]).any():
        tables.append(Curves.lines(corners[-1:], corners[:1]))
    names = {k: step.name for k, step in enumerate(steps) if step.name}
    curves, rows = made_tangent(Curves.joined(tables), steps[1:])
    return Loop(curves, 1 + rows, names, place)


def _arc(start: Array, end: Array, step: Step) -> Curves:
    """Work with the start at the origin, and with an ellipse squeezed to a circle."""
    axes = np.array(step.radii or (1.0, 1.0))
    chord = (end - start) / axes
    across = unit(np.array([-chord[1], chord[0]]))
    if step.through:
        third = step.through - start
        if abs(across @ third) <= 1e-7 * length(chord):
            message = f"the arc's ends and its point {point_text(step.through)} lie on one straight line"
            raise InputError(message, step.place, "Use 'line', or a point that lies on the arc.")
        offset, way = third @ (third - chord) / (2 * across @ third), -np.sign(across @ third)
    else:
        given = (np.array(step.center) - start) / axes
        _check_ends(start, end, step, float(length(given)), float(length(given - chord)))
        offset = across @ given
        if abs(offset) <= 1e-6 * length(chord):
            hint = "Give 'through', a point on the arc, in place of 'center'; or use two arcs."
            raise InputError(
                f"the arc to {point_text(end)} is half a turn, so neither way is shorter", step.place, hint
            )
        way = np.sign(offset)
    centre = chord / 2 + offset * across  # exactly as far from both ends
    sweep = way * ((way * np.arctan2(cross(-centre, chord - centre), -centre @ (chord - centre))) % TURN)
    angle = np.arctan2(-centre[1], -centre[0])
    return Curves(start[None], end[None], length(centre) * axes[None], np.array([angle]), np.array([sweep]))


def _check_ends(start: Array, end: Array, step: Step, first: float, second: float) -> None:
    if step.radii and max(abs(first - 1), abs(second - 1)) > _ROUNDING:
        off = start if abs(first - 1) > abs(second - 1) else end
        message = f"the arc's end {point_text(off)} is not on the ellipse with radii {point_text(step.radii)}"
        raise InputError(message, step.place, "Both ends must lie on the ellipse about 'center'.")
    if abs(first - second) > _ROUNDING * first:
        message = f"the arc's ends {point_text(start)} and {point_text(end)} are not on one circle about its center"
        raise InputError(message, step.place, f"The radius is {first:.7g} at the start and {second:.7g} at the end.")
