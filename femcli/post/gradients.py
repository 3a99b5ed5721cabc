"""The elements' own u, strain and stress at many probes at once, each as a linear function of one element's nodes."""

import numpy as np

from femcli.arrays import Array
from femcli.case.formula import Sites
from femcli.elements.lagrange import lagrange
from femcli.fem.system import System
from femcli.physics.base import Fields
from femcli.post.probes import Station
from femcli.post.recovery import fields_at

_INTO_CELL = 1e-3  # of the way to the centre: the point that says which branch of a formula is a cell's own
_AT_NODE = 1e-14  # round-off in a shape function: a probe on a node stays on it, where a formula may vanish
_ON_AXIS = 1e-8  # of a cell's width


class ProbeTable:
    """A row, `g`, for each point probe. The mesh has one shape of cell."""

    def __init__(self, system: System, stations: list[Station]) -> None:
        space, basis = system.space, system.batches[0].basis
        self.system, self.row = system, {station.gauge.name: row for row, station in enumerate(stations)}
        self.cells = np.array([station.cells[0] for station in stations], int)
        self.xi = np.reshape([station.xi[0] for station in stations], (-1, space.mesh.dim))
        self.nodes = space.cell_nodes[self.cells]  # (g, a)
        self.shapes = basis.values(self.xi)  # (g, a)
        self.shapes[abs(self.shapes) < _AT_NODE] = 0
        offsets = space.points[self.nodes] - space.points[self.nodes[:, :1]]
        nearest = space.points[self.nodes[np.arange(len(stations)), self.shapes.argmax(axis=1)]]
        self.x = nearest + np.einsum("ga,gai->gi", self.shapes, space.points[self.nodes] - nearest[:, None])
        self.widths = np.ptp(offsets, axis=1)  # (g, i)
        self.slopes = self._slopes(offsets)
        self.B = np.einsum("smj,gja->gsam", system.physics.operator, self.slopes)  # the strain from nodal values
        self.response, self.unstrained = self._response()

    def _slopes(self, offsets: Array) -> Array:
        """∂N/∂x (g, j, a); in axisymmetry with N / r as a third row."""
        space, basis = self.system.space, self.system.batches[0].basis
        gradients = basis.gradients(self.xi)
        jacobian = np.einsum("rga,gai->gri", gradients, offsets)
        straight = space.affine[self.cells]  # their corners alone give it, free of the other nodes' round-off
        hats = lagrange(basis.shape, 1).gradients(self.xi[straight])
        jacobian[straight] = np.einsum("rgk,gki->gri", hats, offsets[straight, : basis.shape.sides])
        slopes = np.linalg.pinv(jacobian) @ gradients.swapaxes(0, 1)
        if not self.system.physics.hoop:
            return np.asarray(slopes)
        on_axis = (self.x[:, 0] <= _ON_AXIS * self.widths[:, 0])[:, None]  # there u / r is its limit ∂u/∂r
        hoop = np.where(on_axis, slopes[:, 0], self.shapes / np.where(on_axis, 1, self.x[:, :1]))
        return np.concatenate([slopes, hoop[:, None]], axis=1)

    def _response(self) -> tuple[Array, Array]:
        """The stress or flux, as a vector whose length is its norm: (g, s, k) for unit strains, and (g, k) for none."""
        count, zones = len(self.system.physics.operator), self.system.zone_of[self.cells]
        table = np.zeros((len(self.cells), count + 1, count))
        for zone in np.unique(zones):
            rows = np.flatnonzero(zones == zone)
            fields = self.fields(np.repeat(rows, count + 1), np.tile(np.eye(count, count + 1), len(rows)))
            table[rows] = self.system.physics.gauged(fields)[1].reshape(len(rows), count + 1, -1)
        return table[:, :-1] - table[:, -1:], table[:, -1]

    def sites(self, rows: Array) -> Sites:
        x = self.x[rows].T
        return Sites(x, x + _INTO_CELL * (self.system.mesh.centres(self.cells[rows]).T - x))

    def fields(self, rows: Array, strain: Array) -> Fields:
        """At some probes (n,) of one zone, for their strains (s, n)."""
        zone = self.system.model.zones[self.system.zone_of[self.cells[rows[0]]]]
        return fields_at(self.system, zone, self.sites(rows), strain)

    def values(self, u: Array) -> Array:
        """(g, m)"""
        local = u[self.nodes]
        return np.asarray(local[:, 0] + np.einsum("ga,gam->gm", self.shapes, local - local[:, :1]))

    def strains(self, u: Array) -> Array:
        """(g, s). Differences lose no digits to a large mean, which only the hoop strain feels."""
        local = u[self.nodes]
        strains = np.einsum("gsam,gam->gs", self.B, local - local[:, :1])
        if self.system.physics.hoop:
            hoop = self.slopes[:, 2].sum(axis=1) * (self.x[:, 0] > _ON_AXIS * self.widths[:, 0])
            strains += np.einsum("sm,g,gm->gs", self.system.physics.operator[..., 2], hoop, local[:, 0])
        return np.asarray(strains)
