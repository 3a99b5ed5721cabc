"""How far the points of each shape may lie from those that were meant, by the digits that were typed."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import fields

import numpy as np

from femcli.arrays import Array, length
from femcli.case.keys import Case, Geometry, Point, Shape
from femcli.case.kinds import Section, Typed
from femcli.formulas.parser import last_place, names_in, numbers_in
from femcli.geometry.loops import Loop
from femcli.geometry.snapping.doubts import Doubts

_MOST_DOUBT = 1e-3  # of the model's size: a wider gap is meant, however few the digits
_DOUBT_OF_DRAWING = 1e-5  # of the model's size: a CAD program may save no more than six decimals
_NO_PART_OF_A_SHAPE = ("holes", "regions", "cracks", "snap", "scale", "angle")


def _typed_numbers(value: object) -> Iterator[Typed]:
    if isinstance(value, Typed):
        yield value
    elif isinstance(value, tuple):
        for item in value:
            yield from _typed_numbers(item)
    elif isinstance(value, Section):
        for field in (field for field in fields(value) if field.metadata and field.name not in _NO_PART_OF_A_SHAPE):
            yield from _typed_numbers(getattr(value, field.name))


def nominal_numbers(case: Case, shapes: Collection[Shape]) -> set[float]:
    """Those that the shapes' formulas use. 0.125 is exact if another corner lies at 0.125 + d."""
    texts = {number.formula.text for shape in shapes for number in _typed_numbers(shape)}
    waiting = [text for text in texts if names_in(text) or len(numbers_in(text)) > 1]
    found, seen = set(), set()
    while waiting:
        text = waiting.pop()
        found |= set(numbers_in(text))
        for name in (name for name in names_in(text) if name in case.parameters and name not in seen):
            seen.add(name)
            found.add(abs(case.parameters[name].expression.number))
            waiting.append(case.parameters[name].text)
    return found


def doubts_of(shape: Shape, loop: Loop, nominal: Collection[float], extent: float) -> Doubts:
    """A coordinate that was typed has its own doubt. One that follows from others has the largest of them."""

    if shape.given.keys() & {"file", "layer"}:
        return doubts_within(_DOUBT_OF_DRAWING * extent, shape, loop)

    def doubt(number: float) -> float:
        if not isinstance(number, Typed) or abs(number) in nominal:
            return 0.0
        return min(last_place(number.formula), _MOST_DOUBT * extent)

    by_value: dict[float, float] = {}
    for number in _typed_numbers(shape):
        by_value[number] = min(doubt(number), by_value.get(number, np.inf))
    largest = max(by_value.values(), default=0.0)
    at_corners = np.array([by_value.get(value, largest) for value in loop.curves.start.ravel().tolist()])
    circle = shape.circle
    of_circle = np.array([doubt(number) for number in (*circle.center, circle.radius)]) if circle else None
    return Doubts(at_corners.reshape(-1, 2), largest, of_circle)


def doubts_within(distance: float, shape: Shape, loop: Loop) -> Doubts:
    """As `geometry.snap` sets them."""
    return Doubts(np.full(loop.curves.start.shape, distance), distance, np.full(3, distance) if shape.circle else None)


def doubts_of_points(points: Sequence[Point], geometry: Geometry, extent: float) -> Array:
    """(n,) for those of a crack."""
    if geometry.snap is not None:
        return np.full(len(points), geometry.snap)
    places = [[last_place(number.formula) if isinstance(number, Typed) else 0.0 for number in x] for x in points]
    least = _DOUBT_OF_DRAWING * extent if geometry.file else 0.0
    return np.clip(length(np.array(places)), least, _MOST_DOUBT * extent)
