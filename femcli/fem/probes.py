"""Put the points of probes into the elements of a space."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from femcli.arrays import Array
from femcli.errors import Faults, InputError, point_text
from femcli.fem.space import Space
from femcli.mesh.locate import Hits, cells_holding, invert
from femcli.mesh.thin_cells import inverted_in_thin_cells
from femcli.model.domain import Domain
from femcli.model.problem import Probe

_BEYOND_ELEMENT = 0.3  # over p², in the reference cell: so far outside it, a polynomial of degree p is still tame


@dataclass(frozen=True, eq=False)
class PlacedProbe:
    probe: Probe
    cells: Array  # (n,)
    xi: Array  # (n, r)
    shapes: Array  # (n, a) the shape functions at the points
    touching: Array  # every cell that holds the first point

    def read(self, space: Space, field: Array) -> Array:
        """A nodal field (n, k) at the points."""
        return interpolate(self.shapes, field[space.cell_nodes[self.cells]])


def interpolate(shapes: Array, local: Array) -> Array:
    """Σ N u (n, k), for shape functions (n, a) and nodal values (n, a, k). Differences keep their digits."""
    return np.asarray(local[:, 0] + (shapes[:, None] @ (local - local[:, :1]))[:, 0])


def place_probes(domain: Domain, space: Space, probes: Sequence[Probe]) -> list[PlacedProbe]:
    """On an interface a probe reports the side that it asks for, or else the region with the lowest number."""
    if not probes:
        return []
    points = np.concatenate([probe.points for probe in probes])
    hits = cells_holding(domain.body, space.mesh, points)
    base_cells = space.mesh.ancestors(hits.cell)
    order = np.lexsort([base_cells, domain.subdomain_of[base_cells], domain.region_of[base_cells], hits.point])
    hits = hits.take(order)
    base_cells = base_cells[order]
    first_hit = np.searchsorted(hits.point, np.arange(len(points) + 1))
    spans = list(pairwise(np.cumsum([0, *(len(probe.points) for probe in probes)])))

    faults = Faults()
    chosen = np.empty(len(points), int)
    for probe, (start, stop) in zip(probes, spans, strict=True):
        own = np.arange(first_hit[start], first_hit[stop])
        usable = own if probe.cells is None else own[np.isin(base_cells[own], probe.cells)]
        if probe.shunned is not None:
            usable = usable[np.argsort(np.isin(base_cells[usable], probe.shunned), kind="stable")]
        found, first = np.unique(hits.point[usable], return_index=True)
        chosen[found] = usable[first]
        if len(found) < stop - start:
            missed = np.setdiff1d(np.arange(start, stop), found)[0]
            faults.add(_outside(probe, points[missed], is_in_body=missed in hits.point))
    faults.refuse()

    best = hits.take(chosen)
    xi = element_coordinates(space, best)
    shapes = space.shapes_at(best.cell, xi)
    placed = []
    for probe, (start, stop) in zip(probes, spans, strict=True):
        touching = hits.cell[first_hit[start] : first_hit[start + 1]]
        placed.append(PlacedProbe(probe, best.cell[start:stop], xi[start:stop], shapes[start:stop], touching))
    return placed


def _outside(probe: Probe, point: Array, is_in_body: bool) -> InputError:
    verb = "passes" if probe.is_line else "lies"
    what = "its region" if is_in_body else "the body"
    message = f"the probe '{probe.name}' {verb} outside {what}, at {point_text(point)}"
    return InputError(message, probe.place, "A point on the boundary counts as inside.")


def element_coordinates(space: Space, hits: Hits) -> Array:
    """From reference points (e, r) on the exact geometry to those on the elements', which differ in curved cells.

    A thin element may lie wholly beside its exact cell, so there a point keeps its place in the layer.
    """
    xi = hits.xi.copy()
    curved = np.flatnonzero(space.mesh.curved[hits.cell] & ~space.mesh.is_thin[hits.cell])
    for shape, among_curved in space.mesh.by_shape(hits.cell[curved]):
        rows = curved[among_curved]
        exact = space.mesh.position(shape, hits.cell[rows], xi[rows, None])[:, 0]
        xi[rows] = inverted_in_elements(space, hits.cell[rows], exact, xi[rows])
    return xi


def inverted_in_elements(space: Space, cells: Array, x: Array, guesses: Array) -> Array:
    """The reference points (e, r) at which the elements of `cells` (e,), all of one shape, have the points x (e, i)."""
    basis = space.basis_of(cells[0])
    nodes = space.points[space.cell_nodes[cells, : basis.count]]
    offsets = nodes - nodes[:, :1]

    def position(rows: Array, xi: Array) -> Array:
        shapes = basis.values(xi.reshape(-1, xi.shape[2])).reshape(*xi.shape[:2], -1)
        return np.asarray(shapes @ offsets[rows])

    xi, wanted = guesses.copy(), x - nodes[:, 0]
    if len(rows := np.flatnonzero(space.mesh.is_thin[cells])):
        xi[rows] = inverted_in_thin_cells(partial(position, rows), space.mesh.thin_apexes[cells[rows]], wanted[rows])
    if len(rows := np.flatnonzero(~space.mesh.is_thin[cells])):
        xi[rows] = invert(
            partial(position, rows), basis.shape, wanted[rows], xi[rows], _BEYOND_ELEMENT / space.order**2
        )
    return xi
