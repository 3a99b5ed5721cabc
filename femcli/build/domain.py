"""Give every cell its material and its loads."""

from typing import NamedTuple

import numpy as np

from femcli.arrays import Array, first_of_each, row_labels
from femcli.build.regions import NO_REGION, cells_by_region, region_of_cells, shown_regions
from femcli.case import keys
from femcli.case.keys import Case, Load, Loads
from femcli.errors import Faults, InputError, Place, point_text
from femcli.formulas.coefficient import ZERO
from femcli.groups import Catalogue
from femcli.mesh.body import Body
from femcli.model.domain import Domain
from femcli.model.loads import CellLoads
from femcli.physics.base import Law, Physics
from femcli.physics.material import Material

_MOST_NAMED = 8  # further regions without a material, in one hint


class _LoadedCells(NamedTuple):
    """Where the entries under `loads` act."""

    has_source: list[Array]  # (c,) for each source; they may overlap, and then add
    temperature_of: Array  # (c,) a position among the temperatures, or `NO_REGION`


def make_domain(case: Case, body: Body, regions: Catalogue, physics: Physics) -> tuple[Domain, tuple[CellLoads, ...]]:
    """The domain, and the loads in each of its subdomains."""
    faults = Faults()
    laws = []
    for entry in [case.material] if case.material else case.materials.values():
        with faults.catch():
            laws.append(_law_of(entry, physics))
    with faults.catch():
        material_of = _material_of_cells(case, body, regions)
    with faults.catch():
        loaded = _loaded_cells(case.loads, body, regions)
    faults.refuse()

    subdomain_of = row_labels(material_of, loaded.temperature_of, *loaded.has_source).astype(np.int32)
    first_cells = first_of_each(subdomain_of) if subdomain_of.any() else [0]
    own_laws = tuple(laws[material_of[cell]] for cell in first_cells)
    cell_loads = tuple(
        _loads_in(cell, law, case.loads, loaded) for cell, law in zip(first_cells, own_laws, strict=True)
    )
    return Domain(physics, body, own_laws, subdomain_of, *shown_regions(case, body, material_of)), cell_loads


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
        raise InputError(message, case.given["materials"], f"Add it under materials{also}.")
    return material_of


def _loaded_cells(loads: Loads, body: Body, regions: Catalogue) -> _LoadedCells:
    count = len(body.mesh.cells)
    sources = loads.source or loads.body_force
    if None in sources:
        has_source = [np.ones(count, bool)]
    else:
        has_source = [np.bincount(cells, minlength=count) > 0 for cells in cells_by_region(regions, _places(sources))]
    if None in loads.temperature:
        return _LoadedCells(has_source, np.zeros(count, np.int8))
    return _LoadedCells(has_source, region_of_cells(body, regions, _places(loads.temperature), "temperature"))


def _places(load: Load) -> dict[str, Place]:
    return {name: place for name, (_, place) in load.items() if name is not None}


def _loads_in(cell: int, law: Law, loads: Loads, loaded: _LoadedCells) -> CellLoads:
    entries = (loads.source or loads.body_force).values()
    acting = [values for (values, _), has_source in zip(entries, loaded.has_source, strict=True) if has_source[cell]]
    sources = tuple(tuple(value or ZERO for value in values) for values in acting)
    if loaded.temperature_of[cell] == NO_REGION:
        return CellLoads(sources)
    (temperature,), place = list(loads.temperature.values())[loaded.temperature_of[cell]]
    if law.expansion is None:
        hint = "Write alpha: 0 if it does not expand."
        raise InputError("a temperature needs alpha in the material", law.material.place, hint)
    if law.caution:
        hint = "Give E and nu, or a 4 x 4 C."
        raise InputError("thermal strain in plane strain needs the coupling to zz", place, hint)
    return CellLoads(sources, temperature)
