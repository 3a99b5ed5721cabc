"""One step of a path, as it was typed, and the line, arc or spline that it draws."""

from dataclasses import dataclass

import numpy as np

from femcli.arrays import Array, angle_between, length, unit
from femcli.errors import InputError, Place, point_text, reported_at
from femcli.geometry.curves import TURN, Curves
from femcli.geometry.free_form import spline_through
from femcli.geometry.loops import SAME_POINT

Point = tuple[float, ...]

_ON_THE_CURVE = 5e-4  # of the radius: ends typed with four digits still lie on one circle
_STRAIGHT = 1e-7  # of the chord: a third point this near to it gives no arc
_HALF_TURN = 1e-6  # of the chord: a centre this near to it leaves the way round open


@dataclass(frozen=True)
class Stroke:
    """A line to `end`; or an arc, if it has a `centre` or a point `through` it; or a spline, if it `passes` any."""

    end: Point
    place: Place
    name: str | None = None
    centre: Point | None = None
    through: Point | None = None
    radii: Point | None = None  # of an ellipse, along x and y
    passes: tuple[Point, ...] = ()

    @property
    def third_point(self) -> Point | None:
        return self.centre or self.through


def curves_of(stroke: Stroke, start: Array, end: Array) -> Curves:
    if stroke.passes:
        return _spline(stroke, np.array([start, *stroke.passes, end]))
    if (start == end).all():
        hint = "A whole circle is the shape 'circle', or two arcs." if stroke.third_point else ""
        raise InputError(f"this step ends where it begins, at {point_text(end)}", stroke.place, hint)
    return _arc(stroke, start, end) if stroke.third_point else Curves.lines(start[None], end[None])


def _spline(stroke: Stroke, points: Array) -> Curves:
    is_repeated = length(np.diff(points, axis=0)) <= SAME_POINT * length(np.ptp(points, axis=0))
    if is_repeated.any():
        raise InputError(f"the spline has the point {point_text(points[is_repeated.argmax()])} twice", stroke.place)
    with reported_at(stroke.place):
        return spline_through(points)


def _arc(stroke: Stroke, start: Array, end: Array) -> Curves:
    """Work with the start at the origin, and with an ellipse squeezed to a circle."""
    axes = np.array(stroke.radii or (1.0, 1.0))
    chord = (end - start) / axes
    across = unit(np.array([-chord[1], chord[0]]))
    if stroke.through:
        third = stroke.through - start
        if abs(across @ third) <= _STRAIGHT * length(chord):
            message = f"the arc's ends and its point {point_text(stroke.through)} lie on one straight line"
            raise InputError(message, stroke.place, "Use 'line', or a point that lies on the arc.")
        offset = third @ (third - chord) / (2 * across @ third)  # of the centre, from the middle of the chord
        way = -np.sign(across @ third)  # +1 counter-clockwise
    else:
        typed_centre = (np.array(stroke.centre) - start) / axes
        _check_ends(stroke, start, end, float(length(typed_centre)), float(length(typed_centre - chord)))
        offset = across @ typed_centre
        if abs(offset) <= _HALF_TURN * length(chord):
            message = f"the arc to {point_text(end)} is half a turn, so neither way is shorter"
            hint = "Give 'through', a point on the arc, in place of 'center'; or use two arcs."
            raise InputError(message, stroke.place, hint)
        way = np.sign(offset)
    centre = chord / 2 + offset * across  # exactly as far from both ends
    sweep = way * ((way * angle_between(-centre, chord - centre)) % TURN)
    angle = np.arctan2(-centre[1], -centre[0])
    return Curves.arcs(start[None], end[None], length(centre) * axes[None], np.array([angle]), np.array([sweep]))


def _check_ends(stroke: Stroke, start: Array, end: Array, first_radius: float, last_radius: float) -> None:
    """On an ellipse, both radii should be 1."""
    if stroke.radii and max(abs(first_radius - 1), abs(last_radius - 1)) > _ON_THE_CURVE:
        off = start if abs(first_radius - 1) > abs(last_radius - 1) else end
        message = f"the arc's end {point_text(off)} is not on the ellipse with radii {point_text(stroke.radii)}"
        raise InputError(message, stroke.place, "Both ends must lie on the ellipse about 'center'.")
    if abs(first_radius - last_radius) > _ON_THE_CURVE * first_radius:
        message = f"the arc's ends {point_text(start)} and {point_text(end)} are not on one circle about its center"
        hint = f"The radius is {first_radius:.7g} at the start and {last_radius:.7g} at the end."
        raise InputError(message, stroke.place, hint)
