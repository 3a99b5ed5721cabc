"""Give every cell its material and loads."""

import numpy as np

from femcli.analysis.regions import is_rest
from femcli.arrays import Array
from femcli.case.formula import Formula
from femcli.case.keys import Case, Load
from femcli.errors import Faults, InputError, Place, blame, point_text
from femcli.fem.model import Model, Zone
from femcli.groups import Catalogue
from femcli.mesh.mesh import Body
from femcli.physics.base import Physics

_NONE = -1


def _cells_by_region(regions: Catalogue, places: dict[str, Place]) -> list[Array]:
    """A region that is listed beside `rest` has its own value, also where it lies within `rest`."""
    faults, found = Faults(), {}
    for name, place in places.items():
        with faults.catch(), blame(place):
            nothing_left = is_rest(name) and regions.get(name) is None
            found[name] = np.zeros(0, int) if nothing_left else regions.find(name)
    faults.refuse()
    listed = np.concatenate([np.zeros(0, int), *(cells for name, cells in found.items() if not is_rest(name))])
    return [cells[~np.isin(cells, listed)] if is_rest(name) else cells for name, cells in found.items()]


def _labels(body: Body, regions: Catalogue, places: dict[str, Place], what: str) -> Array:
    """Each cell's position among the regions, which must not overlap."""
    labels, names = np.full(len(body.mesh.cells), _NONE, np.int32), list(places)
    for k, cells in enumerate(_cells_by_region(regions, places)):
        for cell in cells[labels[cells] != _NONE][:1]:
            where = point_text(body.mesh.centres(np.array([cell]))[0])
            message = f"the regions '{names[labels[cell]]}' and '{names[k]}' overlap at {where}, and each has a {what}"
            raise InputError(message, places[names[k]], "Name the smaller one, and 'rest' for what it leaves.")
        labels[cells] = k
    return labels


def _material_labels(case: Case, body: Body, regions: Catalogue) -> Array:
    if case.material:
        return np.zeros(len(body.mesh.cells), np.int32)
    labels = _labels(body, regions, {name: material.place for name, material in case.materials.items()}, "material")
    if (labels == _NONE).any():
        bare = np.flatnonzero(labels == _NONE)
        names = [name for name, cells in body.regions.named.items() if (labels[cells] == _NONE).all()] or ["rest"]
        message = f"the region '{names[0]}' has no material"
        cells = body.regions.named.get(names[0], bare)
        hint = f"Add it under materials{', and also ' + ', '.join(names[1:9]) if names[1:] else ''}."
        raise InputError(f"{message}, at {point_text(body.mesh.centres(cells[:1])[0])}", case.given["materials"], hint)
    return labels


def _regional(load: Load) -> dict[str, Place]:
    return {name: place for name, (_, place) in load.items() if name is not None}


def make_model(case: Case, body: Body, regions: Catalogue, physics: Physics) -> Model:
    """The model with its zones and regions, and as yet no conditions."""
    faults, laws = Faults(), []
    for material in [case.material] if case.material else case.materials.values():
        with faults.catch():
            laws.append(physics.law(material))
    sources, heating = case.loads.source or case.loads.body_force, case.loads.temperature
    count = len(body.mesh.cells)
    with faults.catch():
        material_of = _material_labels(case, body, regions)
    with faults.catch():
        loaded = _cells_by_region(regions, _regional(sources))
        heated = (
            _labels(body, regions, _regional(heating), "temperature")
            if _regional(heating)
            else np.full(count, len(heating) - 1, np.int8)
        )
    faults.refuse()

    zone_of: Array = np.zeros(count, np.int32)
    first = np.zeros(1, int)
    masks = [np.bincount(cells, minlength=count) > 0 for cells in loaded]
    for labels in (labels for labels in (material_of, heated, *masks) if (labels != labels[0]).any()):
        _, first, zone_of = np.unique(
            zone_of * (labels.max() + np.int64(2)) + labels, return_index=True, return_inverse=True
        )
    zones = []
    for cell in first:
        acting = [values for k, (values, _) in enumerate(sources.values()) if not masks or masks[k][cell]]
        law, rise = laws[material_of[cell]], list(heating.values())[heated[cell]] if heated[cell] != _NONE else None
        if rise and law.expansion is None:
            raise InputError(
                "a temperature needs alpha in the material", law.material.place, "Write alpha: 0 if it does not expand."
            )
        if rise and law.caution:
            raise InputError(
                "thermal strain in plane strain needs the coupling to zz", rise[1], "Give E and nu, or a 4 x 4 C."
            )
        forces = tuple(tuple(value or Formula.of(0) for value in values) for values in acting)
        zones.append(Zone(law, forces, rise[0][0] if rise else None))
    region_of, names = _shown_regions(case, body, material_of)
    warnings = [*body.warnings, *dict.fromkeys(zone.law.caution for zone in zones if zone.law.caution)]
    return Model(physics, body, zones, zone_of.astype(np.int32), region_of, names, [], warnings)


def _shown_regions(case: Case, body: Body, material_of: Array) -> tuple[Array, dict[int, str]]:
    """One region for each cell: that of its material, or else the smallest that holds it. Tags are kept as numbers."""
    catalogue = body.regions
    if case.materials:
        groups = {catalogue.spelling(name): np.flatnonzero(material_of == k) for k, name in enumerate(case.materials)}
    else:
        groups = dict(sorted(catalogue.named.items(), key=lambda item: -len(item[1])))
        groups = {"rest": np.arange(len(material_of))} | groups
    position = np.zeros(len(material_of), np.int32)
    for k, cells in enumerate(groups.values()):
        position[cells] = k
    present = np.bincount(position, minlength=len(groups)) > 0
    spare = iter(range(max(catalogue.tags.values(), default=0) + 1, 2**62))
    numbers = [
        (catalogue.tags[name] if name in catalogue.tags else next(spare)) if shown else 0
        for name, shown in zip(groups, present, strict=True)
    ]
    names = {number: name for number, name, shown in zip(numbers, groups, present, strict=True) if shown}
    return np.array(numbers).astype(np.int32)[position], dict(sorted(names.items()))
