"""Polynomial-preserving recovery: a continuous gradient that is exact for any polynomial of degree p + 1.

Each vertex has a polynomial w, fitted on its patch, and a node blends those of its cell's corners. From order 3 up,
a patch is too wide for one polynomial to follow u better than the elements do. There w supplies only what the
elements lack: the gradient is that of u + (w − its interpolant), averaged over the cells at the node.
"""

from dataclasses import dataclass

import numpy as np

from femcli.arrays import Array, gather
from femcli.case.formula import Sites
from femcli.fem.assembly import scatter
from femcli.fem.mapping import Mapped, contract, strain_of
from femcli.fem.model import Zone
from femcli.fem.space import Batch, Space
from femcli.fem.system import System
from femcli.machine import in_threads, slices
from femcli.physics.base import Fields
from femcli.post.patches import Patches
from femcli.post.pieces import in_pieces


@dataclass(frozen=True, eq=False)
class Recovered:
    space: Space  # nodes on an interface appear once for each side
    u: Array  # (n, m)
    gradient: Array  # (n, m * i)
    complete: bool  # every patch had enough nodes for its polynomial


def recover(system: System, solution: Array) -> Recovered:
    pieces = in_pieces(system)
    space, u = pieces.space, solution[pieces.source]
    patches = Patches(space, u)
    complete = bool(patches.fitted.all())
    gradient = _from_fits(space, patches) if space.order <= 2 and complete else _from_cells(system, space, patches)
    return Recovered(space, u, gradient, complete)


def _from_fits(space: Space, patches: Patches) -> Array:
    hats = space.hats()

    def work(rows: slice) -> Array:
        part = hats[rows]
        x = np.repeat(space.points[rows], np.diff(part.indptr), axis=0)
        gradient = patches.evaluate(part.indices, np.ascontiguousarray(x.T[:, None]))[0].reshape(-1, len(x))
        return np.add.reduceat(gradient * part.data, part.indptr[:-1], axis=1).T

    return np.concatenate(list(in_threads(work, slices(len(space.points), 10_000))))


def _from_cells(system: System, space: Space, patches: Patches) -> Array:
    def work(batch: Batch) -> tuple[Array, Array]:
        mapped = Mapped(space, batch, batch.basis.nodes, strict=False)
        x, hats = gather(space.points, mapped.nodes), batch.basis.shape.hats(batch.basis.nodes)
        u, gradient = gather(patches.u, mapped.nodes), np.zeros(())
        for k, hat in enumerate(hats.T):
            slope, fit = patches.evaluate(mapped.nodes[:, k], x, values=True)
            gradient = gradient + hat[:, None] * (slope + mapped.gradient(u - u[:, :1] - fit))
        weight = np.broadcast_to(mapped.determinant > 0, x.shape[1:])
        return mapped.nodes, np.concatenate([gradient.reshape(-1, *weight.shape) * weight, weight[None] + 1e-300])

    total = np.zeros((len(space.points), patches.u.shape[1] * space.mesh.dim + 1))
    for nodes, values in system.each(work, lambda batch: batch.basis.count * len(patches.coefficients)):
        scatter(total, nodes, values)
    return np.asarray(total[:, :-1] / total[:, -1:])


def fields_at(system: System, zone: Zone, sites: Sites, strain: Array) -> Fields:
    """The fields of one zone at points (i, n), from the strain (s, n) there."""
    stress = contract(zone.law.stiffness(sites, strict=False), zone.elastic(sites, strain))
    return zone.law.fields(sites, strain, stress, zone.temperature(sites) if zone.temperature else 0.0)


def nodal_fields(system: System, recovered: Recovered) -> Fields:
    """Stress and strain, or flux, at the recovered nodes."""
    space, physics, zones = recovered.space, system.physics, system.model.zones
    owner = space.owners()[0] if len(zones) > 1 or zones[0].formulas else np.zeros(len(space.points), np.int32)
    fields: Fields = {}
    for k, zone in enumerate(zones):
        nodes = np.flatnonzero(system.zone_of[owner] == k)
        for rows in (nodes[part] for part in slices(len(nodes), 50_000)):
            x = space.points[rows].T
            inner = x + 1e-3 * (space.mesh.centres(owner[rows]).T - x) if zone.formulas else x
            sites, gradient = Sites(x, inner), recovered.gradient[rows].T.reshape(physics.components, len(x), -1)
            strain = strain_of(physics, gradient, recovered.u[rows].T, x)
            for name, values in fields_at(system, zone, sites, strain).items():
                if name not in fields:
                    fields[name] = np.empty((len(space.points), values.shape[1]))
                fields[name][rows] = values
    return fields
