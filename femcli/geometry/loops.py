"""Shapes as closed loops of curves, with numbered and named edges."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from femcli.arrays import Array, length
from femcli.errors import InputError, Place
from femcli.geometry.curves import TURN, Curves
from femcli.geometry.strokes import Point, Stroke, curve_of
from femcli.geometry.tangency import made_tangent

SAME_POINT = 1e-7  # of the model's size: closer points are one


@dataclass(frozen=True, eq=False)
class Loop:
    curves: Curves
    numbers: Array  # (e,) the edge that each curve belongs to, from 1
    names: dict[int, str]
    place: Place
    is_rectangle: bool = False  # so its names are built in

    @property
    def area(self) -> float:
        """Positive if the loop runs counter-clockwise."""
        return float(self.curves.swept_area(self.curves.start[0]).sum())


@dataclass(frozen=True, eq=False)
class Drawing:
    outline: Loop
    holes: dict[str, Loop]
    regions: dict[str, Loop]  # later ones cover earlier ones

    @property
    def loops(self) -> list[Loop]:
        return [self.outline, *self.holes.values(), *self.regions.values()]

    @property
    def titles(self) -> list[str]:
        """Of the loops, for messages."""
        holes = [f"the hole '{name}'" for name in self.holes]
        return ["the outline", *holes, *(f"the region '{name}'" for name in self.regions)]


def rectangle(opposite_corners: Sequence[Point], place: Place) -> Loop:
    (x0, y0), (x1, y1) = np.sort(opposite_corners, axis=0)
    if x0 == x1 or y0 == y1:
        raise InputError("the rectangle has no area", place, "Give two opposite corners.")
    curves = _lines_round(np.array([[x0, y1], [x0, y0], [x1, y0], [x1, y1]]))
    names = {1: "left", 2: "bottom", 3: "right", 4: "top"}
    return Loop(curves, np.arange(1, 5), names, place, is_rectangle=True)


def polygon(typed_corners: Sequence[Point], place: Place) -> Loop:
    corners = np.array(typed_corners, float)
    curves = _lines_round(corners[:-1] if _closes(corners) else corners)
    return Loop(curves, 1 + np.arange(len(curves)), {}, place)


def circle(centre: Point, radius: float, name: str | None, place: Place) -> Loop:
    """One edge of four arcs."""
    ends = centre + radius * np.array([[1.0, 0], [0, 1], [-1, 0], [0, -1], [1, 0]])
    curves = Curves(ends[:-1], ends[1:], np.full((4, 2), radius), np.arange(4) * TURN / 4, np.full(4, TURN / 4))
    return Loop(curves, np.ones(4, int), {1: name} if name else {}, place)


def path(start: Point, strokes: Sequence[Stroke], place: Place) -> Loop:
    """A path that ends elsewhere is closed by a line."""
    corners = np.array([start, *(stroke.end for stroke in strokes)], float)
    if _closes(corners):
        corners[-1] = corners[0]
    parts = [curve_of(stroke, corners[k], corners[k + 1]) for k, stroke in enumerate(strokes)]
    if (corners[-1] != corners[0]).any():
        parts.append(Curves.lines(corners[-1:], corners[:1]))
    names = {k: stroke.name for k, stroke in enumerate(strokes, 1) if stroke.name}
    curves, rows = made_tangent(Curves.joined(parts), strokes)
    return Loop(curves, 1 + rows, names, place)


def _lines_round(corners: Array) -> Curves:
    return Curves.lines(corners, np.roll(corners, -1, axis=0))


def _closes(corners: Array) -> bool:
    return bool(length(corners[-1] - corners[0]) <= SAME_POINT * length(np.ptp(corners, axis=0)))
