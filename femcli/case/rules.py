"""Which keys go together, and which mean something for the problem at hand."""

import re
from collections.abc import Iterator, Sequence

from femcli.case import keys
from femcli.case.keys import Boundary, Case, Material, PathStep, ProbeEntry, Shape
from femcli.case.kinds import Section
from femcli.errors import Faults, InputError, choices, shorten
from femcli.formulas.parser import NAME, RESERVED

Found = Iterator[InputError]
_SHAPES = ("interval", "rectangle", "polygon", "circle", "path")
_COEFFICIENTS = ("A0", "A1", "A2")


def check_rules(case: Case, faults: Faults) -> None:
    """Keys that could not be read have their defaults. What rests on them, or on an absence, is then not judged."""
    rules = []
    if not faults.found:
        rules.append(_essentials)
    if case.mesh.given or "mesh" not in case.given:
        rules.append(_mesh)
    rules += [_probes, _edge_names, _results, _sections]
    if case.problem:
        rules += [_geometry, _materials, _loads, _boundaries]
    for rule in rules:
        for error in rule(case):
            faults.add(error)


def _one_of(section: Section, names: Sequence[str], what: str) -> Found:
    given = [name for name in section.given if name in names]
    if not given:
        yield InputError(f"{what} needs one of the keys {', '.join(names)}", section.place)
    elif len(given) > 1:
        yield InputError(f"{what} has both '{given[0]}' and '{given[1]}'", section.given[given[1]], "Keep one of them.")


def _only(section: Section, allowed: Sequence[str], context: str) -> Found:
    for name, place in section.given.items():
        if name not in allowed:  # it is spelt rightly, so a key that looks like it is no help
            hint = f"The keys that apply are {', '.join(allowed)}."
            yield InputError(f"'{name}' means nothing {context}", place, hint)


def _essentials(case: Case) -> Found:
    yield from _one_of(case, ("material", "materials"), "the case")
    if "materials" in case.given and not case.materials:
        yield InputError("materials is empty", case.given["materials"])
    bodies = [("geometry", case.given), ("file", case.mesh.given), ("nodes", case.mesh.given)]
    given = [(name, places[name]) for name, places in bodies if name in places]
    if not given:
        yield InputError("the case has no body", case.place, "Give geometry, mesh.file, or mesh.nodes and elements.")
    elif len(given) > 1:
        yield InputError(f"the body is given twice: by '{given[0][0]}' and '{given[1][0]}'", given[1][1], "Keep one.")


def _edge_names(case: Case) -> Found:
    """A geometry's names are known without meshing it."""
    if not (geometry := case.geometry):
        return
    shapes = (geometry, *geometry.holes.values(), *geometry.regions.values())
    parts = [part for shape in shapes for part in (shape.circle, *(shape.path or ()))]
    built_in = []
    if geometry.interval:
        built_in = ["left", "right"]
    elif geometry.rectangle:
        built_in = ["left", "bottom", "right", "top"]
    names = [*dict.fromkeys(part.name for part in parts if part and part.name), *geometry.holes]
    entries: list[Boundary | keys.LocalSize | keys.ResultEntry] = [
        *case.boundaries,
        *case.mesh.local,
        *case.results.values(),
    ]
    for entry in entries:
        outlines = geometry.regions if isinstance(entry, keys.LocalSize) else {}
        for word in (word for word in entry.edge if word not in outlines):
            if not (word in names or word.isdecimal() or word.lower() in (*built_in, "all")):
                hint = choices(word, built_in + names, "edges") if built_in + names else "These edges go by numbers."
                yield InputError(f"no edge named '{shorten(word)}'", entry.given["edge"], hint)


def _geometry(case: Case) -> Found:
    if not (geometry := case.geometry):
        return
    for shape in (geometry, *geometry.holes.values(), *geometry.regions.values()):
        yield from _shape(shape)
        if shape.given.keys() & set(_SHAPES) and bool(shape.interval) != bool(geometry.interval):
            yield InputError("an interval and a 2D shape cannot be combined", shape.place)
    if geometry.interval and geometry.holes:
        yield InputError("an interval cannot have holes", geometry.given["holes"])
    if geometry.interval and case.problem in keys.ELASTIC_PROBLEMS:
        yield InputError(f"{case.problem} needs a 2D shape", geometry.given["interval"], "An interval is for 'bar'.")
    if case.problem == "bar" and not geometry.interval:
        yield InputError("a bar needs an interval", geometry.place, "For example: geometry: {interval: [0, 2]}")
    for name in (name for name in geometry.regions if name.lower() == "rest"):
        yield InputError("'rest' is the name of what no region covers", geometry.regions[name].place, "Choose another.")


def _shape(shape: Shape) -> Found:
    yield from _one_of(shape, _SHAPES, "a shape")
    for k, step in enumerate(shape.path or ()):
        yield from _step(step, first=k == 0)


def _step(step: PathStep, first: bool) -> Found:
    if first != (step.start is not None):
        yield InputError("a path has one start, as its first entry", step.place, "For example: - {start: [0, 0]}")
    elif first:
        yield from _only(step, ["start"], "at the start of a path")
    elif step.arc is None or step.line is not None:
        yield from _one_of(step, ("line", "arc"), "a step")
        if step.arc is None and step.line:
            yield from _only(step, ["line", "name"], "on a line")
    else:
        yield from _one_of(step, ("center", "through"), "an arc")
        if step.radii and step.center is None:
            yield InputError("an elliptic arc needs its center", step.place)


def _mesh(case: Case) -> Found:
    mesh, geometry = case.mesh, case.geometry
    always = ["order", "refine"]
    in_2d = [] if geometry and geometry.interval else ["cells"]
    if mesh.file is not None:
        yield from _only(mesh, ["file", "scale", "nodes", *always], "with a mesh file")
    elif mesh.nodes or mesh.elements:
        yield from _only(mesh, ["nodes", "elements", "scale", *always], "with a typed-in mesh")
        if not (mesh.nodes and mesh.elements):
            yield InputError("a typed-in mesh needs both nodes and elements", mesh.place)
    elif geometry and mesh.divisions:
        place = mesh.given["divisions"]
        yield from _only(mesh, ["divisions", *always, *in_2d], "on this grid")
        if geometry.interval and len(mesh.divisions) != 1:
            yield InputError("an interval takes one number of divisions", place)
        elif geometry.holes or not (geometry.interval or geometry.rectangle or len(geometry.polygon or ()) == 4):
            message = "a grid needs an interval, a rectangle or a four-cornered polygon, without holes"
            yield InputError(message, place, "Use 'size' for a mesh of triangles.")
    elif geometry:
        if mesh.cells == "quad" and not geometry.interval:
            yield InputError("quadrilateral cells need a grid", mesh.given["cells"], "Add divisions: [nx, ny].")
        yield from _only(mesh, ["size", "local", *always, *in_2d], "on this mesh")
        for local in mesh.local:
            yield from _one_of(local, ("at", "edge"), "a local size")


def _material_forms(problem: str) -> tuple[list[tuple[str, ...]], list[str]]:
    """The complete sets of keys that define a material, and the keys that may be added to any of them."""
    depth = [] if problem.startswith("axisymmetric") else ["thickness"]
    if problem == "bar":
        return [("E", "area"), ("EA",)], ["alpha"]
    if problem in keys.SCALAR_PROBLEMS:
        return [("k",)], [*depth, "angle"]
    forms: list[tuple[str, ...]] = [("E", "nu"), ("C",)]
    if problem != "axisymmetric":
        forms.append(("C11", "C12", "C22", "C66"))
    if problem == "plane_stress":
        forms.append(("E1", "E2", "G12", "nu12"))
    return forms, [*depth, "alpha", "angle"]


def material_keys(problem: str) -> list[str]:
    forms, extras = _material_forms(problem)
    names = list(dict.fromkeys(name for form in forms for name in form))
    return names + (["C16", "C26"] if "C11" in names else []) + extras


def load_keys(problem: str) -> list[str]:
    names = ["body_force" if problem in keys.ELASTIC_PROBLEMS else "source"]
    return names + ([] if problem in keys.SCALAR_PROBLEMS else ["temperature"])


def ibc_words(problem: str) -> list[str]:
    """The words that an engineer would use in this problem. It accepts their synonyms too."""
    if problem in keys.SCALAR_PROBLEMS:
        return ["fixed", "prescribed", "free", "flux", "robin", "convection"]
    if problem == "bar":
        return ["fixed", "prescribed", "free", "force", "robin", "spring"]
    return ["fixed", "prescribed", "free", "traction", "force", "roller", "pressure", "robin", "spring"]


def _material(material: Material, problem: str) -> Found:
    forms, extras = _material_forms(problem)
    form = max(forms, key=lambda form: len(material.given.keys() & set(form)))
    extras += ["C16", "C26"] if "C11" in form else []
    ways = "Give " + "; or ".join(", ".join(form) for form in forms) + "."
    for name, place in material.given.items():
        if name not in (*form, *extras):
            if any(name in other for other in forms):
                yield InputError(f"'{name}' cannot be combined with '{form[0]}'", place, ways)
            else:
                hint = f"The material keys are {', '.join(material_keys(problem))}."
                yield InputError(f"'{name}' means nothing for {problem}", place, hint)
    missing = [name for name in form if name not in material.given]
    if missing:
        yield InputError(f"the material needs {' and '.join(missing)}", material.place, ways)


def _materials(case: Case) -> Found:
    for material in filter(None, (case.material, *case.materials.values())):
        yield from _material(material, case.problem)


def _loads(case: Case) -> Found:
    yield from _only(case.loads, load_keys(case.problem), f"for {case.problem}")


def _boundaries(case: Case) -> Found:
    for entry in case.boundaries:
        yield from _one_of(entry, ("edge", "where", "at"), "a boundary entry")
        word = f"ibc {entry.ibc} ({keys.IBC_WORDS[entry.ibc - 1][0]})"
        elastic = case.problem in keys.ELASTIC_PROBLEMS
        if entry.ibc in (keys.ROLLER, keys.PRESSURE) and not elastic:
            hint = f"The choices are {', '.join(ibc_words(case.problem))}."
            yield InputError(f"{word} means nothing for {case.problem}", entry.given["ibc"], hint)
        elif entry.ibc in (keys.FREE, keys.PRESSURE) and entry.at is not None:
            hint = f"A point {'source' if case.problem in keys.SCALAR_PROBLEMS else 'force'} is ibc 4."
            yield InputError(f"{word} needs an edge, not a point", entry.given["at"], hint)
        else:
            yield from _boundary_keys(entry, word, case.problem)
            yield from _boundary_values(entry, word, elastic)


def _is_all_zeros(values: keys.Values | None) -> bool:
    return values is not None and all(value and value.is_zero for value in values)


def _boundary_keys(entry: Boundary, word: str, problem: str) -> Found:
    elastic = problem in keys.ELASTIC_PROBLEMS
    allowed = ["edge", "where", "at", "ibc", "name"]
    if problem.startswith("plane") and entry.ibc in (keys.FIXED, keys.PRESCRIBED, keys.ROLLER, keys.ROBIN):
        allowed.append("about")
    if entry.ibc in (keys.FIXED, keys.FREE):  # tables of ibc, A0, A1, A2 fill unused coefficients with zeros
        allowed += [name for name in _COEFFICIENTS if _is_all_zeros(getattr(entry, name))]
    else:
        allowed += [*_COEFFICIENTS, "value"]
    if entry.ibc == keys.ROBIN:
        allowed.append("h")
    if elastic and entry.ibc in (keys.PRESCRIBED, keys.FLUX, keys.ROBIN):
        allowed.append("frame")
    if entry.at is not None and (entry.ibc == keys.ROLLER or (entry.frame == "nt" and "frame" in allowed)):
        allowed.append("normal")
        if entry.normal is None or not any(entry.normal):
            yield InputError("a point has no normal of its own", entry.place, "Give a direction: normal: [nx, ny].")
    yield from _only(entry, allowed, f"for {word} here")
    if entry.ibc == keys.ROBIN and entry.h is None:
        yield InputError(f"{word} needs h", entry.place, "h is the film coefficient, or the spring's stiffness.")
    if entry.value and entry.given.keys() & set(_COEFFICIENTS):
        yield InputError("the entry has both 'value' and coefficients", entry.given["value"], "Keep one of the two.")


def _boundary_values(entry: Boundary, word: str, elastic: bool) -> Found:
    if entry.ibc in (keys.FIXED, keys.FREE):
        return
    paired = elastic and entry.ibc not in (keys.ROLLER, keys.PRESSURE)
    given = {name: values for name in (*_COEFFICIENTS, "value") if (values := getattr(entry, name))}
    for name, values in given.items():
        if paired and len(values) == 1 and not values[0].is_zero:
            hint = f"For example {name}: [{values[0].text}, 0]. A load along the normal is ibc 6, pressure."
            yield InputError(f"{name} must be a pair for {word} in elasticity", entry.given[name], hint)
        elif not paired and len(values) == 2:
            yield InputError(f"{name} must be one value for {word} here, not a pair", entry.given[name])
        elif not any(values):
            yield InputError(f"{name} leaves every direction free", entry.given[name])
    for m in range(2):
        column = [values[m] for values in given.values() if len(values) == 2]
        if None in column and any(value and not value.is_zero for value in column):
            yield InputError("one coefficient leaves a direction free, and another gives it a value", entry.place)
    if entry.h and len(entry.h) == 2 and not elastic:
        yield InputError("h must be one value here, not a pair", entry.given["h"])


def _probes(case: Case) -> Found:
    for probe in (probe for probe in case.probes.values() if probe.given or probe.at is None):
        yield from _probe(probe)


def _probe(probe: ProbeEntry) -> Found:
    if probe.at is not None:
        yield from _only(probe, ["at", "region"], "for a point probe")
    elif probe.start is None or probe.end is None:
        yield InputError("a probe needs a point, or 'from' and 'to'", probe.place)


def _results(case: Case) -> Found:
    if len(case.results) > keys.MOST_RESULTS:
        yield InputError(f"there are more results than the limit of {keys.MOST_RESULTS}", case.given["results"])
    for name, entry in case.results.items():
        if not re.fullmatch(NAME, name) or name.lower() in RESERVED or name == "energy":
            hint = "Use letters, digits and _, and none of x, y, pi, and, or, not, energy."
            yield InputError(f"'{shorten(name)}' cannot name a result", entry.place, hint)
        elif name in case.parameters:
            yield InputError(
                f"the parameter '{name}' hides the result of that name", entry.place, "Rename one of them."
            )
        if entry.calculation is None:
            yield from _one_of(entry, keys.REDUCTIONS, f"the result '{shorten(name)}'")


def _sections(case: Case) -> Found:
    if len(case.sections) > keys.MOST_SECTIONS:
        yield InputError(f"there are more sections than the limit of {keys.MOST_SECTIONS}", case.given["sections"])
