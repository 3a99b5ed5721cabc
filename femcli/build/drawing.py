"""The shapes of a case, typed or read from a drawing, as loops of exact curves."""

from contextlib import suppress
from dataclasses import replace

from femcli.build.cracks import with_cracks
from femcli.build.digits import doubts_of, doubts_within, nominal_numbers
from femcli.case.keys import Case, Corner, Geometry, Hole, PathStep, Region, Shape, path_in
from femcli.errors import Faults, InputError, reported_at
from femcli.formulas.units import LENGTH
from femcli.geometry import shapes
from femcli.geometry.blends import Blend
from femcli.geometry.dxf.entities import Sheet, read_dxf
from femcli.geometry.dxf.parts import Part
from femcli.geometry.dxf.survey import is_a_drawing
from femcli.geometry.layout import Layout, lay_out
from femcli.geometry.loops import Drawing, Figure, Loop
from femcli.geometry.snapping.drawing import snapped
from femcli.geometry.snapping.meant_gaps import MeantGaps
from femcli.geometry.strokes import Stroke


def laid_out(case: Case, geometry: Geometry) -> tuple[Drawing, Layout]:
    """With its near misses joined; unless that spoils a drawing that is sound as it was typed."""
    drawing = drawing_of(case, geometry)
    joined = _snapped(case, geometry, drawing)
    if joined.notes != drawing.notes:
        with suppress(InputError):
            joined = with_cracks(joined, geometry)
            return joined, lay_out(joined)
    drawing = with_cracks(drawing, geometry)
    return drawing, lay_out(drawing)


def drawing_of(case: Case, geometry: Geometry) -> Drawing:
    faults = Faults()
    drawn = Drawing([], {}, {})
    figures = []
    for shape in geometry.shapes:
        with faults.catch():
            if shape is geometry and geometry.file:
                drawn = _from_file(case, geometry, geometry.file)
                figures.append(drawn.outline)
            elif isinstance(shape, Region) and shape.layer:
                figures += [drawn.regions[name] for name in drawn.regions if geometry.regions[name] is shape]
            else:
                figures.append([loop_of(shape)])
    faults.refuse()
    outline, *others = map(_with_copies, geometry.shapes, figures)
    holes = dict(zip(geometry.holes, others, strict=False))
    return Drawing(outline, holes, dict(zip(geometry.regions, others[len(holes) :], strict=True)), drawn.notes)


def loop_of(shape: Shape) -> Loop:
    if shape.rectangle:
        return shapes.rectangle(shape.rectangle, _blend_of(shape), shape.given["rectangle"])
    if shape.polygon:
        blends = [_blend_of(corner) or _blend_of(shape) for corner in shape.polygon]
        return shapes.polygon([corner.at for corner in shape.polygon], blends, shape.given["polygon"])
    if circle := shape.circle:
        return shapes.ellipse(circle.center, (circle.radius,) * 2, 0, circle.name, shape.given["circle"])
    if ellipse := shape.ellipse:
        with reported_at(shape.given["ellipse"]):
            return shapes.ellipse(ellipse.center, ellipse.radii, ellipse.angle, ellipse.name, shape.given["ellipse"])
    if slot := shape.slot:
        return shapes.slot(slot.start, slot.end, slot.radius, slot.name, shape.given["slot"])
    assert shape.path and shape.path[0].start
    steps = [_blend_of(step) or _stroke_of(step) for step in shape.path[1:]]
    return shapes.path(shape.path[0].start, steps, shape.given["path"])


def _blend_of(owner: Shape | Corner | PathStep) -> Blend | None:
    size = owner.fillet or owner.chamfer
    if size is None:
        return None
    place = owner.given["fillet" if owner.fillet else "chamfer"]
    return Blend(size, bool(owner.fillet), place, None if isinstance(owner, Shape) else owner.name)


def _stroke_of(step: PathStep) -> Stroke:
    if step.spline:
        return Stroke(step.spline[-1], step.place, step.name, passes=step.spline[:-1])
    return Stroke(step.line or step.arc or (), step.place, step.name, step.center, step.through, step.radii)


def _with_copies(shape: Shape, figure: Figure) -> Figure:
    if not (isinstance(shape, Hole) and (repeat := shape.repeat)):
        return figure
    return [copy for loop in figure for copy in shapes.copies(loop, repeat.count, repeat.around, repeat.step)]


def _from_file(case: Case, geometry: Geometry, name: str) -> Drawing:
    """The body, and the regions that are layers."""
    place = geometry.given["file"]
    path = path_in(case.folder, name)
    if not is_a_drawing(path):
        raise InputError(f"{path} is not a DXF drawing", place, "A mesh belongs under 'mesh': mesh: {file: NAME}.")
    with reported_at(place):
        sheet = read_dxf(path)
        factor, notes = _to_the_case(sheet, case)
        factor *= geometry.scale
        part = Part(sheet, place, None if geometry.snap is None else geometry.snap / factor, notes)
        layers = [part.layer_named(word, geometry.given["layers"]) for word in geometry.layers]
        of_regions = {
            name: [part.layer_named(word, region.given["layer"]) for word in region.layer]
            for name, region in geometry.regions.items()
            if region.layer
        }
        outline, regions = part.figures(layers, of_regions)

    def scaled(figure: Figure) -> Figure:
        return [replace(loop, curves=loop.curves.scaled(factor)) for loop in figure]

    return Drawing(scaled(outline), {}, {name: scaled(own) for name, own in regions.items()}, tuple(part.notes))


def _to_the_case(sheet: Sheet, case: Case) -> tuple[float, list[str]]:
    """The factor from the drawing's unit to the case's, and a note on it."""
    units = case.scope.units
    if units is None:
        return 1.0, []
    if sheet.unit is None:
        return 1.0, [f"the drawing names no unit, so its lengths are taken as {units.length}"]
    name, size = sheet.unit
    if name == units.length:
        return 1.0, []
    return size / units.size_of(LENGTH), [f"the drawing is in {name}, and is converted to {units.length}"]


def _snapped(case: Case, geometry: Geometry, drawing: Drawing) -> Drawing:
    if geometry.snap == 0 or not drawing.figures[1:]:
        return drawing
    owners = [(shape, loop) for shape, figure in zip(geometry.shapes, drawing.figures, strict=True) for loop in figure]
    if geometry.snap:
        doubts = {loop: doubts_within(geometry.snap, shape, loop) for shape, loop in owners}
        return snapped(drawing, doubts, MeantGaps(drawing, of_the_rest=False, of_webs=False))
    nominal = nominal_numbers(case, geometry.shapes)
    doubts = {loop: doubts_of(shape, loop, nominal, drawing.extent) for shape, loop in owners}
    named = [*case.materials, *(name for load in case.all_region_loads for name in load if name)]
    return snapped(drawing, doubts, MeantGaps(drawing, of_the_rest="rest" in map(str.lower, named), of_webs=True))
