"""Values at points and along lines."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from femcli.arrays import Array, length
from femcli.elements.lagrange import Basis, lagrange
from femcli.errors import Faults, InputError, Place, point_text
from femcli.fem.model import Model
from femcli.fem.space import Space
from femcli.mesh.locate import Hits, invert, locate
from femcli.mesh.mesh import Mesh


@dataclass(frozen=True, eq=False)
class Gauge:
    """What a probe asks for."""

    name: str
    points: Array  # (n, i)
    is_line: bool
    place: Place
    cells: Array | None = None  # base cells of the side to report


@dataclass(frozen=True, eq=False)
class Station:
    """A gauge on a space."""

    gauge: Gauge
    cells: Array  # (n,)
    xi: Array  # (n, r)
    touching: Array  # every cell that holds the first point

    def read(self, space: Space, field: Array) -> Array:
        """A nodal field (n, k) at the points."""
        values = np.empty((len(self.cells), field.shape[1]))
        for shape, rows in space.mesh.by_shape(self.cells):
            basis = lagrange(shape, space.order)
            local = field[space.cell_nodes[self.cells[rows], : basis.count]]
            values[rows] = local[:, 0] + np.einsum("na,nak->nk", basis.values(self.xi[rows]), local - local[:, :1])
        return values


def forgiven(model: Model, mesh: Mesh, cells: Array) -> Array:
    """How far outside each cell a point may lie and still be meant on the boundary: typed digits, and facets."""
    reach = np.full(len(cells), 1e-6 * mesh.extent + 1e-14 * abs(mesh.points[0]).max())
    if mesh.dim == 2:
        base = mesh.base
        faces = (mesh.inherited(np.arange(len(base.cells)))[cells, None] * base.width + np.arange(base.width)).ravel()
        outer = np.flatnonzero(base.twin[faces] < 0)
        normals, sizes = base.normals(faces[outer], np.array([0.0, 1.0])), base.face_lengths(faces[outer])
        tilt = length(model.tilts(base, faces[outer], np.array([0.0, 1.0]))).max(axis=1)
        oblique = abs(normals).min(axis=2).max(axis=1) > 1e-9
        np.maximum.at(reach, outer // base.width, np.maximum(0.3 * tilt * sizes, 5e-5 * mesh.extent * oblique))
    return reach


def find(model: Model, mesh: Mesh, points: Array) -> Hits:
    """The cells that hold each point: all that are as near as the nearest."""
    hits = locate(mesh, points)
    nearest = np.full(len(points), np.inf)
    np.minimum.at(nearest, hits.point, hits.distance)
    rounding = 1e-13 * (mesh.extent + abs(mesh.points[0]).max())
    hits = hits.take(hits.distance <= nearest[hits.point] + rounding)
    outside = hits.distance > rounding
    if outside.any():
        outside[outside] = hits.distance[outside] > forgiven(model, mesh, hits.cell[outside])
    return hits.take(~outside)


def place_gauges(model: Model, space: Space, gauges: list[Gauge]) -> list[Station]:
    """On an interface a probe reports the side that it asks for, or else the region with the lowest number."""
    if not gauges:
        return []
    mesh, points = space.mesh, np.concatenate([gauge.points for gauge in gauges])
    hits, starts = find(model, mesh, points), np.cumsum([0, *(len(gauge.points) for gauge in gauges)])
    ancestors = mesh.descent.ancestor[hits.cell] if mesh.descent else hits.cell
    order = np.lexsort([ancestors, model.zone_of[ancestors], model.region_of[ancestors], hits.point])
    hits, ancestors = hits.take(order), ancestors[order]
    faults, chosen = Faults(), []
    for gauge, start, stop in zip(gauges, starts, starts[1:], strict=False):
        rows = np.flatnonzero((start <= hits.point) & (hits.point < stop))
        usable = rows if gauge.cells is None else rows[np.isin(ancestors[rows], gauge.cells)]
        found, first = np.unique(hits.point[usable], return_index=True)
        chosen.append(usable[first])
        for k in np.setdiff1d(np.arange(start, stop), found)[:1]:
            what = "its region" if k in hits.point else "the body"
            verb = "passes" if gauge.is_line else "lies"
            message = f"the probe '{gauge.name}' {verb} outside {what}, at {point_text(points[k])}"
            faults.add(InputError(message, gauge.place, "A point on the boundary counts as inside."))
    faults.refuse()
    best = hits.take(np.concatenate(chosen))
    xi = _on_elements(space, best)
    return [
        Station(gauge, best.cell[start:stop], xi[start:stop], hits.cell[hits.point == start])
        for gauge, start, stop in zip(gauges, starts, starts[1:], strict=False)
    ]


def _on_elements(space: Space, hits: Hits) -> Array:
    """From reference points on the exact geometry to those on the elements' own, which differ in curved cells."""

    def position(basis: Basis, offsets: Array, xi: Array) -> Array:
        return np.asarray(basis.values(xi.reshape(-1, xi.shape[2])).reshape(*xi.shape[:2], -1) @ offsets)

    xi, curved = hits.xi.copy(), np.flatnonzero(space.mesh.curved[hits.cell])
    for shape, rows in space.mesh.by_shape(hits.cell[curved]):
        basis, rows = lagrange(shape, space.order), curved[rows]
        x = space.points[space.cell_nodes[hits.cell[rows], : basis.count]]
        exact = space.mesh.position(shape, hits.cell[rows], xi[rows, None])[:, 0]
        xi[rows] = invert(
            partial(position, basis, x - x[:, :1]), shape, exact - x[:, 0], xi[rows], 0.3 / space.order**2
        )
    return xi
