"""The regions that a case can name. Here alone is `rest` given its meaning on a mesh file."""

from dataclasses import replace

import numpy as np

from femcli.case.keys import Case
from femcli.groups import Catalogue
from femcli.mesh.mesh import Body


def is_rest(name: str) -> bool:
    return name.lower() == "rest"


def regions_of(case: Case, body: Body) -> Catalogue:
    """The body's regions, and `rest`: the same cells for materials, loads and probes.

    A geometry has its own `rest`. A file's groups may overlap, so there it is what the case's other regions leave:
    those under `materials` if `rest` has a material, or else those under `loads`, or else all the file's groups.
    """
    regions = body.regions
    if body.exact or regions.get("rest") is not None:
        return regions
    loads = (case.loads.source, case.loads.body_force, case.loads.temperature)
    loaded = [name for load in loads for name in load if name is not None and not is_rest(name)]
    listed = list(case.materials) if any(is_rest(name) for name in case.materials) else loaded
    left = np.ones(len(body.mesh.cells), bool)
    for name in listed or regions.named:
        if (cells := regions.get(name)) is not None:
            left[cells] = False
    if not listed and not left.any():
        left[:] = True  # the case names no other region, and every cell is in a group
    return replace(
        regions, named=regions.named | {"rest": np.flatnonzero(left)}, aliases=regions.aliases | {"rest": "rest"}
    )
