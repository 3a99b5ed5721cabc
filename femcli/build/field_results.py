"""The `results` that take a formula of the fields over a part of the body."""

import numpy as np

from femcli.arrays import Array, joined_indices
from femcli.build.locations import Locator
from femcli.case import keys
from femcli.case.keys import ResultEntry
from femcli.errors import InputError, reported_at, shorten
from femcli.formulas.parameters import Variables
from femcli.formulas.units import Dimension
from femcli.groups import Catalogue
from femcli.model.domain import Domain
from femcli.model.questions import FieldResult, Part
from femcli.physics import variables


def field_result_of(
    name: str, entry: ResultEntry, locator: Locator, regions: Catalogue, domain: Domain, of_heat: Domain | None
) -> tuple[FieldResult, bool]:
    """And whether the heat problem of a heated body answers it alone."""
    kind = next(kind for kind in keys.REDUCTIONS if kind in entry.given)
    place = entry.given[kind]
    part = _part_of(entry, locator, regions)
    on_edges = variables.names_on_edges(domain.physics)
    names = [*variables.names_of_u(domain.physics), *variables.names_of_stress(domain.physics)]
    of_flux = []
    if of_heat:
        on_edges += variables.names_on_edges(of_heat.physics)
        of_flux = [*variables.names_of_stress(of_heat.physics), *variables.names_on_edges(of_heat.physics)]
        names += ["temperature", *variables.names_of_stress(of_heat.physics)]

    def hint_for(word: str) -> str:
        if word in on_edges:
            return f"'{word}' needs a normal, so the result needs an 'edge' or a 'where'."
        if word in locator.case.results or word.partition(".")[0] in ("energy", "probes", "reactions", "sections"):
            return "A formula of the fields cannot use another answer. Combine the two in a further result."
        return ""

    def dimension_of(name: str) -> Dimension | None:
        return (
            None if locator.case.problem == "scalar" else variables.dimension_of_field(name, not domain.physics.moves)
        )

    fields = Variables("field", names + on_edges * part.is_on_sides, hint_for, dimension_of)
    formula = locator.case.scope.formula_of(fields, getattr(entry, kind), place)
    result = FieldResult(("results", name), f"the result '{name}'", kind, formula, part)
    with reported_at(place):
        _check(result, locator, domain)
    used = set(formula.variables)
    is_of_heat = bool(of_heat and used and used <= {"temperature", *of_flux})
    if used & set(of_flux) and not is_of_heat:
        hint = "Make a result of each, and combine the two in a further one."
        raise InputError("one formula cannot use both the heat flux and the fields of the solid", place, hint)
    return result, is_of_heat


def _part_of(entry: ResultEntry, locator: Locator, regions: Catalogue) -> Part:
    mesh = locator.body.mesh
    cells = np.arange(len(mesh.cells))
    if entry.region:
        with reported_at(entry.given["region"]):
            cells = np.unique(regions.find(entry.region))
            if not len(cells):
                raise InputError(f"the region '{entry.region}' has no cells")
    if not (entry.edge or entry.where):
        return Part(cells=cells)

    with reported_at(entry.place_of("edge")):
        faces = _sides_of(entry, locator)
    faces = np.setdiff1d(np.append(faces, mesh.across[faces]), -1)
    faces = faces[np.isin(faces // mesh.width, cells)]
    if not len(faces):
        raise InputError(f"no side of this edge bounds the region '{entry.region}'", entry.given["region"])
    return Part(faces=faces)


def _sides_of(entry: ResultEntry, locator: Locator) -> Array:
    """The name of a boundary entry stands for the sides on which that acts."""
    if not entry.edge:
        return locator.sides((), entry.where)
    parts = []
    for word in entry.edge:
        named = locator.case.entries_on_sides.get(word)
        is_an_edge = word.lower() == "all" or locator.body.edges.get(word) is not None
        parts.append(locator.edge(word) if is_an_edge or not named else locator.sides(named.edge, named.where))
    faces = np.unique(joined_indices(parts))
    if not entry.where:
        return faces
    with reported_at(entry.place_of("where")):
        return locator.where(entry.where, faces)


def _check(result: FieldResult, locator: Locator, domain: Domain) -> None:
    formula, faces = result.formula, result.part.faces
    mesh = domain.mesh
    if formula.uses_y and mesh.dim == 1:
        raise InputError(f"'{shorten(formula.text)}' uses y, but this model has only x")
    if result.kind == "mean" and len(faces) and locator.is_on_axis(faces).all():
        raise InputError("this edge lies on the axis, which has no area to take a mean over", hint="Use max or min.")
    signed = [name for name in formula.variables if variables.changes_sign_with_normal(name)]
    if signed and np.isin(mesh.across[faces], faces).any():
        message = f"this edge has sides inside the body, where nothing says which way '{signed[0]}' points"
        raise InputError(message, hint="Add the 'region' out of which the normal is to point, or use a section.")
    cells = faces // mesh.width if len(faces) else result.part.cells
    for subdomain in np.unique(domain.subdomain_of[cells]):
        for name in formula.variables:
            variables.check_known(name, domain.laws[subdomain])
