"""The shapes of a case, as loops of exact curves."""

from femcli.case.keys import Geometry, Shape
from femcli.errors import Faults
from femcli.geometry import loops
from femcli.geometry.loops import Drawing, Loop
from femcli.geometry.strokes import Stroke


def drawing_of(geometry: Geometry) -> Drawing:
    faults = Faults()
    found = []
    for shape in (geometry, *geometry.holes.values(), *geometry.regions.values()):
        with faults.catch():
            found.append(loop_of(shape))
    faults.refuse()
    remaining = iter(found)
    outline = next(remaining)
    holes = {name: next(remaining) for name in geometry.holes}
    return Drawing(outline, holes, regions={name: next(remaining) for name in geometry.regions})


def loop_of(shape: Shape) -> Loop:
    if shape.rectangle:
        return loops.rectangle(shape.rectangle, shape.given["rectangle"])
    if shape.polygon:
        return loops.polygon(shape.polygon, shape.given["polygon"])
    if shape.circle:
        return loops.circle(shape.circle.center, shape.circle.radius, shape.circle.name, shape.given["circle"])
    assert shape.path and shape.path[0].start
    strokes = [
        Stroke(step.line or step.arc or (), step.place, step.name, step.center, step.through, step.radii)
        for step in shape.path[1:]
    ]
    return loops.path(shape.path[0].start, strokes, shape.given["path"])
