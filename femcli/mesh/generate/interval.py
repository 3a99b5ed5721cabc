"""A row of cells along x."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from femcli.arrays import Array
from femcli.errors import InputError, Place
from femcli.groups import Catalogue
from femcli.mesh.body import Body
from femcli.mesh.generate.lines import grid_lines, notes_on_lines
from femcli.mesh.generate.regions import region_catalogue
from femcli.mesh.generate.sizing import SizeField
from femcli.mesh.mesh import Mesh

_SHORTEST = 1e-12  # of its distance from the origin, for the whole interval
_SAMPLE = 0.5  # of the wanted size: the longest step in the integral of 1 / size
_SPARE = 1e-3  # of a cell: a span may be this much longer than a whole number of them


class Interval(NamedTuple):
    low: float
    high: float
    place: Place


def mesh_interval(whole: Interval, regions: dict[str, Interval], wanted: Array, divisions: int | SizeField) -> Body:
    """With vertices at the `wanted` positions (n,) and at the ends of the regions."""
    x0, x1 = whole.low, whole.high
    if x1 - x0 <= _SHORTEST * abs(x0):
        raise InputError("the interval has no length", whole.place)
    region_ends = [end for region in regions.values() for end in (region.low, region.high)]
    fractions = (np.concatenate([wanted, region_ends]) - x0) / (x1 - x0)
    lines, changed = grid_lines(divisions if isinstance(divisions, int) else 1, fractions)
    x = x0 + lines * (x1 - x0)
    x[-1] = x1
    if isinstance(divisions, SizeField):
        x = _graded(x, divisions)
        changed = 0

    count = len(x) - 1
    mesh = Mesh(x[:, None], (np.arange(count)[:, None] + [0, 1]).astype(np.int32))
    edges = Catalogue("edge")
    edges.add("left", np.array([0]), 1, any_case=True)
    edges.add("right", np.array([2 * count - 1]), 2, any_case=True)
    catalogue = region_catalogue([*regions, "rest"], _region_of((x[1:] + x[:-1]) / 2, regions))
    return Body(mesh, edges, catalogue, notes=notes_on_lines(changed))


def _region_of(middles: Array, regions: dict[str, Interval]) -> Array:
    region_of = np.full(len(middles), len(regions))
    for k, region in enumerate(regions.values()):
        region_of[(region.low < middles) & (middles < region.high)] = k
    for k, (name, region) in enumerate(regions.items()):
        if k not in region_of:
            raise InputError(f"the region '{name}' lies outside the body, or under later regions", region.place)
    return region_of


def _graded(breaks: Array, sizes: SizeField) -> Array:
    """Divide each span between the `breaks` (n,) so that every cell takes an equal share of ∫ dx / size."""
    samples = breaks
    while True:
        middles = (samples[1:] + samples[:-1]) / 2
        shares = np.diff(samples) / sizes(middles[:, None])
        if shares.max() <= _SAMPLE:
            break
        samples = np.sort(np.append(samples, middles[shares > _SAMPLE]))
    integral = np.append(0, np.cumsum(shares))
    at_vertices = []
    for start, stop in pairwise(np.interp(breaks, samples, integral)):
        count = max(int(np.ceil(stop - start - _SPARE)), 1)
        at_vertices.append(np.linspace(start, stop, count + 1)[1:-1])
    return np.sort(np.append(breaks, np.interp(np.concatenate(at_vertices), integral, samples)))
