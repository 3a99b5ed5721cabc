"""The regions that a case can name. Here alone is `rest` given its meaning."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from femcli.arrays import Array, joined_indices, no_indices
from femcli.case.keys import Case
from femcli.errors import Faults, InputError, Place, point_text, reported_at
from femcli.groups import Catalogue
from femcli.mesh.body import Body

NO_REGION = -1


def _is_rest(name: str) -> bool:
    return name.lower() == "rest"


def with_rest(case: Case, body: Body) -> Catalogue:
    """The body's regions, and `rest`: the same cells for materials, loads and probes.

    A geometry has its own `rest`. A file's groups may overlap, so there it is what the case's other regions leave:
    those under `materials` if `rest` has a material, or else those of its loads and interfaces, or else all the
    file's groups.
    """
    regions = body.regions
    if body.is_drawn or regions.get("rest") is not None:
        return regions
    loaded = [name for load in case.all_region_loads for name in load if name is not None and not _is_rest(name)]
    loaded += [name for entry in case.all_boundaries for name in entry.between if not _is_rest(name)]
    listed = list(case.materials) if any(map(_is_rest, case.materials)) else loaded
    is_left = np.ones(len(body.mesh.cells), bool)
    for name in listed or regions.named:
        cells = regions.get(name)
        if cells is not None:
            is_left[cells] = False
    if not listed and not is_left.any():
        is_left[:] = True  # the case names no other region, and every cell is in a group
    named = regions.named | {"rest": np.flatnonzero(is_left)}
    return replace(regions, named=named, aliases=regions.aliases | {"rest": "rest"})


def cells_by_region(regions: Catalogue, places: Mapping[str, Place]) -> list[Array]:
    """For each of some names. One that is listed beside `rest` has its own value, also where it lies within `rest`."""
    faults = Faults()
    found = {}
    for name, place in places.items():
        with faults.catch(), reported_at(place):
            nothing_is_left = _is_rest(name) and regions.get(name) is None
            found[name] = no_indices() if nothing_is_left else regions.find(name)
    faults.refuse()
    listed = joined_indices([cells for name, cells in found.items() if not _is_rest(name)])
    return [cells[~np.isin(cells, listed)] if _is_rest(name) else cells for name, cells in found.items()]


def region_of_cells(body: Body, regions: Catalogue, places: Mapping[str, Place], what: str) -> Array:
    """Each cell's position (c,) among some names, or `NO_REGION`. Each has a `what`, so they must not overlap."""
    names = list(places)
    position = np.full(len(body.mesh.cells), NO_REGION, np.int32)
    for k, cells in enumerate(cells_by_region(regions, places)):
        taken = cells[position[cells] != NO_REGION]
        if len(taken):
            where = point_text(body.mesh.centres(taken[:1])[0])
            both = f"the regions '{names[position[taken[0]]]}' and '{names[k]}'"
            hint = "Name the smaller one, and 'rest' for what it leaves."
            raise InputError(f"{both} overlap at {where}, and each has a {what}", places[names[k]], hint)
        position[cells] = k
    return position


def shown_regions(case: Case, body: Body, material_of: Array) -> tuple[Array, dict[int, str]]:
    """One region for each cell (c,), and their names: that of its material, or else the smallest that holds it.

    A region keeps its tag as its number. The others are counted on from the highest tag.
    """
    catalogue = body.regions
    if case.materials:
        groups = {catalogue.spelling(name): np.flatnonzero(material_of == k) for k, name in enumerate(case.materials)}
    else:
        largest_first = sorted(catalogue.named.items(), key=lambda item: -len(item[1]))
        groups = {"rest": np.arange(len(material_of))} | dict(largest_first)
    position = np.zeros(len(material_of), np.int32)
    for k, cells in enumerate(groups.values()):
        position[cells] = k

    highest = max(catalogue.tags.values(), default=0)
    all_names = list(groups)
    numbers = np.zeros(len(groups), np.int64)
    names = {}
    for k in np.flatnonzero(np.bincount(position)).tolist():
        name = all_names[k]
        if name not in catalogue.tags:
            highest += 1
        numbers[k] = catalogue.tags.get(name, highest)
        names[int(numbers[k])] = name
    return numbers.astype(np.int32)[position], dict(sorted(names.items()))
