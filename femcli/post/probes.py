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
    shapes: Array  # (n, a) the shape functions at the points; 0 for the spare nodes of a triangle

    def read(self, space: Space, field: Array) -> Array:
        """A nodal field (n, k) at the points."""
        local = field[space.cell_nodes[self.cells]]
        return np.asarray(local[:, 0] + (self.shapes[:, None] @ (local - local[:, :1]))[:, 0])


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
    first_hit = np.searchsorted(hits.point, np.arange(len(points) + 1))
    faults, chosen = Faults(), first_hit[:-1].copy()
    is_found = np.diff(first_hit) > 0
    for gauge, start, stop in zip(gauges, starts, starts[1:], strict=False):
        if gauge.cells is not None:
            rows = np.arange(first_hit[start], first_hit[stop])
            usable = rows[np.isin(ancestors[rows], gauge.cells)]
            found, first = np.unique(hits.point[usable], return_index=True)
            is_found[start:stop] = False
            is_found[found], chosen[found] = True, usable[first]
        if not is_found[start:stop].all():
            k = start + is_found[start:stop].argmin()
            what = "its region" if k in hits.point else "the body"
            verb = "passes" if gauge.is_line else "lies"
            message = f"the probe '{gauge.name}' {verb} outside {what}, at {point_text(points[k])}"
            faults.add(InputError(message, gauge.place, "A point on the boundary counts as inside."))
    faults.refuse()
    best = hits.take(chosen)
    xi, shapes = _on_elements(space, best), np.zeros((len(points), space.cell_nodes.shape[1]))
    for shape, rows in mesh.by_shape(best.cell):
        basis = lagrange(shape, space.order)
        shapes[rows, : basis.count] = basis.values(xi[rows])
    stations = []
    for gauge, start, stop in zip(gauges, starts, starts[1:], strict=False):
        touching = hits.cell[first_hit[start] : first_hit[start + 1]]
        stations.append(Station(gauge, best.cell[start:stop], xi[start:stop], touching, shapes[start:stop]))
    return stations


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
