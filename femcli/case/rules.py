"""Which keys go together, and which mean something for the problem at hand."""

import re

from femcli.case import keys
from femcli.case.boundary_rules import boundary_rules
from femcli.case.geometry_rules import edge_name_rules, geometry_rules, suits_a_grid
from femcli.case.key_checks import Found, one_of, only
from femcli.case.keys import Case, Material, ProbeEntry
from femcli.case.load_rules import load_case_rules, load_rules, needs_of_loads
from femcli.case.state_rules import state_rules
from femcli.case.unit_rules import unit_rules
from femcli.errors import Faults, InputError, shorten
from femcli.formulas.parser import NAME, RESERVED

_OF_HEAT = ["k", "specific_heat"]  # what a heated solid may have too


def check_rules(case: Case, faults: Faults) -> None:
    """Keys that could not be read have their defaults. What rests on them, or on an absence, is then not judged."""
    rules = []
    if not faults.found:
        rules += [_essentials, needs_of_loads, load_case_rules, state_rules]
    if case.mesh.given or "mesh" not in case.given:
        rules.append(_mesh)
    rules += [_probes, edge_name_rules, _results, _sections]
    if case.problem:
        rules += [geometry_rules, _materials, load_rules, boundary_rules, unit_rules]
    for rule in rules:
        for error in rule(case):
            faults.add(error)


def _essentials(case: Case) -> Found:
    yield from one_of(case, ("material", "materials"), "the case")
    if "materials" in case.given and not case.materials:
        yield InputError("materials is empty", case.given["materials"])
    bodies = [("geometry", case.given), ("file", case.mesh.given), ("nodes", case.mesh.given)]
    given = [(name, places[name]) for name, places in bodies if name in places]
    if not given:
        yield InputError("the case has no body", case.place, "Give geometry, mesh.file, or mesh.nodes and elements.")
    elif len(given) > 1:
        yield InputError(f"the body is given twice: by '{given[0][0]}' and '{given[1][0]}'", given[1][1], "Keep one.")


def _mesh(case: Case) -> Found:
    mesh, geometry = case.mesh, case.geometry
    always = ["order", "refine"]
    in_2d = [] if geometry and geometry.interval else ["cells"]
    if mesh.file is not None:
        yield from only(mesh, ["file", "scale", "nodes", *always], "with a mesh file")
    elif mesh.nodes or mesh.elements:
        yield from only(mesh, ["nodes", "elements", "scale", *always], "with a typed-in mesh")
        if not (mesh.nodes and mesh.elements):
            yield InputError("a typed-in mesh needs both nodes and elements", mesh.place)
    elif geometry and mesh.divisions:
        place = mesh.given["divisions"]
        yield from only(mesh, ["divisions", *always, *in_2d], "on this grid")
        if geometry.interval and len(mesh.divisions) != 1:
            yield InputError("an interval takes one number of divisions", place)
        elif not suits_a_grid(geometry):
            message = "a grid needs an interval, a rectangle or a four-cornered polygon, without holes or fillets"
            yield InputError(message, place, "Use 'size' for a mesh of triangles.")
    elif geometry:
        if mesh.cells == "quad" and not geometry.interval:
            yield InputError("quadrilateral cells need a grid", mesh.given["cells"], "Add divisions: [nx, ny].")
        yield from only(mesh, ["size", "local", *always, *in_2d], "on this mesh")
        for local in mesh.local:
            yield from one_of(local, ("at", "edge"), "a local size")


def _material_forms(problem: str) -> tuple[list[tuple[str, ...]], list[str]]:
    """The complete sets of keys that define a material, and the keys that may be added to any of them."""
    depth = [] if problem.startswith("axisymmetric") else ["thickness"]
    if problem == "bar":
        return [("E", "area"), ("EA",)], ["alpha", "density"]
    if problem in keys.SCALAR_PROBLEMS:
        return [("k",)], [*depth, "angle", "density", "specific_heat"]
    forms: list[tuple[str, ...]] = [("E", "nu"), ("C",)]
    if problem != "axisymmetric":
        forms.append(("C11", "C12", "C22", "C66"))
    if problem == "plane_stress":
        forms.append(("E1", "E2", "G12", "nu12"))
    return forms, [*depth, "alpha", "angle", "density"]


def material_keys(problem: str) -> list[str]:
    forms, extras = _material_forms(problem)
    names = list(dict.fromkeys(name for form in forms for name in form))
    return names + (["C16", "C26"] if "C11" in names else []) + extras


def _material(material: Material, problem: str, is_heated: bool) -> Found:
    forms, extras = _material_forms(problem)
    extras += _OF_HEAT if is_heated else []
    form = max(forms, key=lambda form: len(material.given.keys() & set(form)))
    extras += ["C16", "C26"] if "C11" in form else []
    ways = "Give " + "; or ".join(", ".join(form) for form in forms) + "."
    for name, place in material.given.items():
        if name not in (*form, *extras):
            if any(name in other for other in forms):
                yield InputError(f"'{name}' cannot be combined with '{form[0]}'", place, ways)
            else:
                hint = f"The material keys are {', '.join(material_keys(problem))}."
                without = " without 'heat'" if name in _OF_HEAT else ""
                yield InputError(f"'{name}' means nothing for {problem}{without}", place, hint)
    missing = [name for name in form if name not in material.given]
    if missing:
        yield InputError(f"the material needs {' and '.join(missing)}", material.place, ways)


def _materials(case: Case) -> Found:
    is_unread = "load_cases" in case.given and not case.load_cases
    is_heated = bool(case.heats) or "heat" in case.given or is_unread
    for material in filter(None, (case.material, *case.materials.values())):
        yield from _material(material, case.problem, is_heated)


def _probes(case: Case) -> Found:
    for probe in (probe for probe in case.probes.values() if probe.given or probe.at is None):
        yield from _probe(probe)


def _probe(probe: ProbeEntry) -> Found:
    if probe.at is not None:
        yield from only(probe, ["at", "region", "face"], "for a point probe")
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
            yield from one_of(entry, keys.REDUCTIONS, f"the result '{shorten(name)}'")


def _sections(case: Case) -> Found:
    if len(case.sections) > keys.MOST_SECTIONS:
        yield InputError(f"there are more sections than the limit of {keys.MOST_SECTIONS}", case.given["sections"])
