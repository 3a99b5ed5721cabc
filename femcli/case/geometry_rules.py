"""Which keys of a geometry go together, and which names its edges have."""

from femcli.case import keys
from femcli.case.key_checks import Found, one_of, only
from femcli.case.keys import Boundary, Case, Corner, Geometry, Hole, PathStep, Region, Shape
from femcli.case.kinds import Section
from femcli.errors import InputError, choices, shorten

_SHAPES = ("interval", "rectangle", "polygon", "circle", "ellipse", "slot", "path")
_BLENDS = ("fillet", "chamfer")
_STROKES = ("line", "arc", "spline")


def suits_a_grid(geometry: Geometry) -> bool:
    corners = geometry.polygon or ()
    has_blends = any(part.given.keys() & set(_BLENDS) for part in (geometry, *corners))
    return bool(geometry.interval or geometry.rectangle or len(corners) == 4) and not (geometry.holes or has_blends)


def edge_name_rules(case: Case) -> Found:
    """A typed geometry's names are known without meshing it."""
    if not (geometry := case.geometry) or "file" in geometry.given:
        return
    if "cracks" in geometry.given and not geometry.cracks:  # they could not be read
        return
    parts = [
        part
        for shape in geometry.shapes
        for part in (shape.circle, shape.ellipse, shape.slot, *(shape.path or ()), *(shape.polygon or ()))
    ]
    built_in = []
    if geometry.interval:
        built_in = ["left", "right"]
    elif geometry.rectangle:
        built_in = ["left", "bottom", "right", "top"]
    names = [*dict.fromkeys(part.name for part in parts if part and part.name), *geometry.holes, *geometry.cracks]
    names += [entry.name for entry in case.all_boundaries if entry.name and entry.ibc == keys.INTERFACE]
    entries: list[Boundary | keys.LocalSize | keys.ResultEntry] = [
        *case.all_boundaries,
        *case.mesh.local,
        *case.results.values(),
    ]
    for entry in entries:
        outlines = geometry.regions if isinstance(entry, keys.LocalSize) else {}
        of_entries = case.entries_on_sides if isinstance(entry, keys.ResultEntry) else {}
        words = dict.fromkeys(entry.edge, "edge")
        if isinstance(entry, Boundary):
            words |= {word: "with" for word in entry.other_edge if not keys.is_a_test(word)}
        for word in (word for word in words if word not in outlines and word not in of_entries):
            if not (word in names or word.isdecimal() or word.lower() in (*built_in, "all")):
                hint = choices(word, built_in + names, "edges") if built_in + names else "These edges go by numbers."
                yield InputError(f"no edge named '{shorten(word)}'", entry.given[words[word]], hint)


def geometry_rules(case: Case) -> Found:
    if not (geometry := case.geometry):
        return
    for shape in geometry.shapes:
        yield from _shape(shape)
        if shape.given.keys() & set(_SHAPES) and bool(shape.interval) != bool(geometry.interval):
            yield InputError("an interval and a 2D shape cannot be combined", shape.place)
    if geometry.interval and geometry.holes:
        yield InputError("an interval cannot have holes", geometry.given["holes"])
    for key in (key for key in ("snap", "cracks") if geometry.interval and key in geometry.given):
        yield InputError(f"'{key}' means nothing for an interval", geometry.given[key])
    yield from _cracks(geometry)
    if geometry.interval and case.problem in keys.ELASTIC_PROBLEMS:
        yield InputError(f"{case.problem} needs a 2D shape", geometry.given["interval"], "An interval is for 'bar'.")
    if case.problem == "bar" and not geometry.interval:
        yield InputError("a bar needs an interval", geometry.place, "For example: geometry: {interval: [0, 2]}")
    for name in (name for name in geometry.regions if name.lower() == "rest"):
        yield InputError("'rest' is the name of what no region covers", geometry.regions[name].place, "Choose another.")
    for shape in geometry.shapes if "file" not in geometry.given else ():
        for name in (name for name in ("layer", "layers", "scale") if name in shape.given):
            yield InputError(f"'{name}' needs a drawing", shape.given[name], "For example: geometry: {file: part.dxf}")


def _cracks(geometry: Geometry) -> Found:
    if len(geometry.cracks) > keys.MOST_CRACKS:
        yield InputError(f"there are more cracks than the limit of {keys.MOST_CRACKS}", geometry.given["cracks"])
    for name, (_, place) in geometry.cracks.items():
        if name.isdecimal() or name.lower() == "all" or not name.strip():
            yield InputError(f"'{name}' cannot name a crack", place, "The name is an edge's too. Use a word.")


def _shape(shape: Shape) -> Found:
    drawn = ["file"] if isinstance(shape, Geometry) else ["layer"] if isinstance(shape, Region) else []
    yield from one_of(shape, (*_SHAPES, *drawn), "a shape")
    yield from _one_blend(shape, "a shape")
    for name in (name for name in _BLENDS if name in shape.given and not shape.given.keys() & {"rectangle", "polygon"}):
        hint = f"In a path it is a step of its own: - {{{name}: 2}}" if "path" in shape.given else ""
        yield InputError(f"'{name}' can stand only beside a rectangle or a polygon", shape.given[name], hint)
    for corner in shape.polygon or ():
        yield from _corner(corner)
    yield from _path(shape.path or ())
    if isinstance(shape, Hole) and shape.repeat:
        yield from one_of(shape.repeat, ("around", "step"), "repeat")
        if shape.interval:
            yield InputError("an interval cannot be repeated", shape.given["repeat"])
        if shape.repeat.step and not any(shape.repeat.step):
            yield InputError("the copies would all lie on each other", shape.repeat.given["step"])


def _one_blend(section: Section, what: str) -> Found:
    if section.given.keys() & set(_BLENDS):
        yield from one_of(section, _BLENDS, what)


def _corner(corner: Corner) -> Found:
    yield from _one_blend(corner, "a corner")
    if corner.name and not corner.given.keys() & set(_BLENDS):
        hint = "To name a straight edge, draw the shape as a path."
        yield InputError(
            "a corner's name is that of its fillet or chamfer, and it has none", corner.given["name"], hint
        )


def _path(steps: tuple[PathStep, ...]) -> Found:
    for k, step in enumerate(steps):
        yield from _step(step, first=k == 0)
        if k and step.given.keys() & set(_BLENDS) and not steps[k - 1].given.keys() & set(_STROKES):
            hint = "To round the start, put it last." if k == 1 else ""
            yield InputError("a fillet or a chamfer must follow a line, an arc or a spline", step.place, hint)


def _step(step: PathStep, first: bool) -> Found:
    kinds = [name for name in (*_STROKES, *_BLENDS) if name in step.given]
    if first != (step.start is not None):
        yield InputError("a path has one start, as its first entry", step.place, "For example: - {start: [0, 0]}")
    elif first:
        yield from only(step, ["start"], "at the start of a path")
    elif len(kinds) != 1:
        yield from one_of(step, (*_STROKES, *_BLENDS), "a step")
    elif kinds != ["arc"]:
        yield from only(step, [*kinds, "name"], f"on a {kinds[0]}")
    else:
        yield from one_of(step, ("center", "through"), "an arc")
        if step.radii and step.center is None:
            yield InputError("an elliptic arc needs its center", step.place)
