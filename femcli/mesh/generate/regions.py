"""The regions of a generated mesh."""

import numpy as np

from femcli.arrays import Array
from femcli.groups import Catalogue


def region_catalogue(names: list[str], region_of: Array) -> Catalogue:
    """`region_of` (c,) is each cell's position among the names. Regions count from 1, and empty ones are left out."""
    regions = Catalogue("region")
    for k, name in enumerate(names):
        members = np.flatnonzero(region_of == k)
        if len(members):
            regions.add(name, members, k + 1, any_case=name == "rest")
    return regions
