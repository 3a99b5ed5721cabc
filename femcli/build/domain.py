"""Give every cell its material and its loads."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from femcli.arrays import Array, first_of_each, row_labels
from femcli.build.regions import NO_REGION, cells_by_region, region_of_cells, shown_regions
from femcli.case import keys
from femcli.case.keys import Case, Load, Loads
from femcli.errors import Faults, InputError, Place, point_text
from femcli.formulas.coefficient import COORDINATES, ZERO, Formula
from femcli.groups import Catalogue
from femcli.mesh.body import Body
from femcli.model.domain import Domain
from femcli.model.loads import CellLoads
from femcli.physics.base import Law, Physics
from femcli.physics.material import Material
from femcli.physics.problems import PHYSICS

_MOST_NAMED = 8  # further regions without a material, in one hint
_SLIVER = 1e-3  # of the model's size, for the mean width of a region
_LONG = 10  # times that width: so much of its rim is more than its ends


class _LoadedCells(NamedTuple):
    """Where the entries under one `loads` act."""

    has_source: list[Array]  # (c,) for each source; they may overlap, and then add
    temperature_of: Array  # (c,) a position among the temperatures, or `NO_REGION`
    stress_of: Array  # (c,) the same among the initial stresses


def make_domain(
    case: Case, body: Body, regions: Catalogue, physics: Physics, all_loads: Sequence[Loads]
) -> tuple[Domain, list[tuple[CellLoads, ...]]]:
    """The domain; and for each of `all_loads`, the loads in each of its subdomains."""
    faults = Faults()
    laws = []
    for entry in case.all_materials:
        with faults.catch():
            laws.append(_law_of(entry, physics))
    with faults.catch():
        material_of = _material_of_cells(case, body, regions)
    all_loaded = []
    for loads in all_loads:
        with faults.catch():
            all_loaded.append(_loaded_cells(loads, body, regions))
    faults.refuse()

    columns = [column for own in all_loaded for column in (own.temperature_of, *own.has_source, own.stress_of)]
    subdomain_of = row_labels(material_of, *columns).astype(np.int32)
    first_cells = first_of_each(subdomain_of) if subdomain_of.any() else [0]
    own_laws = tuple(laws[material_of[cell]] for cell in first_cells)
    cell_loads = [
        tuple(_loads_in(cell, law, loads, loaded) for cell, law in zip(first_cells, own_laws, strict=True))
        for loads, loaded in zip(all_loads, all_loaded, strict=True)
    ]
    return Domain(physics, body, own_laws, subdomain_of, *shown_regions(case, body, material_of)), cell_loads


def heat_domain(domain: Domain) -> Domain:
    """The same body, as its heat problem sees it."""
    physics = PHYSICS["axisymmetric_heat" if domain.physics.revolved else "heat"][domain.physics.dim]
    laws = []
    for law in domain.laws:
        material = law.material
        constants = {"k": material.constants["k"], "thickness": law.section}
        constants |= {name: material.constants[name] for name in ("density", "specific_heat") if name in material}
        if "angle" in material and not material.formula("k"):
            constants["angle"] = material.constants["angle"]
        laws.append(physics.law(replace(material, constants=constants)))
    return replace(domain, physics=physics, laws=tuple(laws))


def _law_of(entry: keys.Material, physics: Physics) -> Law:
    return physics.law(Material(entry.written(), entry.given, entry.place))


def _material_of_cells(case: Case, body: Body, regions: Catalogue) -> Array:
    if case.material:
        return np.zeros(len(body.mesh.cells), np.int32)
    places = {name: material.place for name, material in case.materials.items()}
    material_of = region_of_cells(body, regions, places, "material")
    is_bare = material_of == NO_REGION
    if is_bare.any():
        first, *others = [name for name, cells in body.regions.named.items() if is_bare[cells].all()] or ["rest"]
        cells = body.regions.named.get(first, np.flatnonzero(is_bare))
        message = f"the region '{first}' has no material, at {point_text(body.mesh.centres(cells[:1])[0])}"
        also = f", and also {', '.join(others[:_MOST_NAMED])}" if others else ""
        hint = f"Add it under materials{also}." + _hint_on_sliver(body, cells) * body.is_drawn
        raise InputError(message, case.given["materials"], hint)
    return material_of


def _hint_on_sliver(body: Body, cells: Array) -> str:
    """For a region that may be no more than a gap between two shapes."""
    mesh = body.mesh
    is_own = np.isin(np.arange(len(mesh.cells)), cells)
    faces = mesh.faces_of(cells)
    rim = faces[(mesh.twin[faces] < 0) | ~is_own[mesh.twin[faces] // mesh.width]]
    width = 2 * mesh.areas()[cells].sum() / mesh.face_lengths(rim).sum() if mesh.dim == 2 else np.inf
    if width > _SLIVER * mesh.extent:
        return ""
    across = mesh.twin[rim][mesh.twin[rim] >= 0] // mesh.width
    beside = [f"'{name}'" for name, own in body.regions.named.items() if np.isin(across, own).any()]
    if mesh.face_lengths(rim[mesh.twin[rim] < 0]).sum() > _LONG * width:
        beside.append("the boundary")
    between = " and ".join(beside[:_MOST_NAMED])
    return f" It is only about {width:.2g} wide, between {between}. If they are meant to meet, set geometry.snap."


def _loaded_cells(loads: Loads, body: Body, regions: Catalogue) -> _LoadedCells:
    count = len(body.mesh.cells)
    sources = loads.source or loads.body_force
    if None in sources:
        has_source = [np.ones(count, bool)]
    else:
        has_source = [np.bincount(cells, minlength=count) > 0 for cells in cells_by_region(regions, _places(sources))]

    def position_in(load: Load, what: str) -> Array:
        if None in load or not load:
            return np.full(count, 0 if load else NO_REGION, np.int8)
        return region_of_cells(body, regions, _places(load), what)

    temperature_of = position_in(loads.temperature, "temperature")
    return _LoadedCells(has_source, temperature_of, position_in(loads.initial_stress, "stress to begin with"))


def _places(load: Load) -> dict[str, Place]:
    return {name: place for name, (_, place) in load.items() if name is not None}


def _loads_in(cell: int, law: Law, loads: Loads, loaded: _LoadedCells) -> CellLoads:
    entries = (loads.source or loads.body_force).values()
    acting = [values for (values, _), has_source in zip(entries, loaded.has_source, strict=True) if has_source[cell]]
    sources = [tuple(value or ZERO for value in values) for values in acting] + _forces_on_mass(law, loads)
    rises: tuple[Formula, ...] = ()
    if loaded.temperature_of[cell] != NO_REGION:
        (temperature,), place = list(loads.temperature.values())[loaded.temperature_of[cell]]
        check_thermal_strain(law, place)
        rises = (temperature or ZERO,)
    initial_stress: tuple[Formula, ...] = ()
    if loaded.stress_of[cell] != NO_REGION:
        values, _ = list(loads.initial_stress.values())[loaded.stress_of[cell]]
        initial_stress = tuple(value or ZERO for value in values)
    return CellLoads(tuple(sources), rises, initial_stress)


def _forces_on_mass(law: Law, loads: Loads) -> list[tuple[Formula, ...]]:
    """The weight ρ g, and the centrifugal force ρ ω² r."""
    physics = law.physics
    accelerations = [loads.gravity] if loads.gravity else []
    if loads.spin:
        radius = (COORDINATES[0], ZERO) if physics.revolved else COORDINATES[: physics.dim]
        accelerations.append(tuple(coordinate.times(loads.spin**2) for coordinate in radius))
    return [tuple(law.mass.times(component) for component in acceleration) for acceleration in accelerations]


def check_thermal_strain(law: Law, place: Place) -> None:
    """`place` is that of the temperature."""
    if not law.expands:
        hint = "Write alpha: 0 if it does not expand."
        raise InputError("a temperature needs alpha in the material", law.material.place, hint)
    if law.caution:
        hint = "Give E and nu, or a 4 x 4 C."
        raise InputError("thermal strain in plane strain needs the coupling to zz", place, hint)
