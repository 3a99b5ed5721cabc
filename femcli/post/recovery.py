"""Polynomial-preserving recovery of a continuous gradient.

Each vertex has a polynomial of degree p + 1, fitted on its patch, and each cell takes the mean w of its corners'.
A patch is too wide for w to follow u better than the elements do, so w supplies only what they lack: the recovered
gradient is that of u + w − Πw, averaged over the cells at a node. Πw is what an element would make of w. At orders 1
and 2, whose nodal values are superconvergent, it is the interpolant; above, the best fit of the gradient in the cell.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from femcli.arrays import Array, gather
from femcli.case.formula import Sites
from femcli.elements.lagrange import Basis
from femcli.elements.quadrature import Rule, rule
from femcli.elements.shapes import TRIANGLE
from femcli.fem.assembly import scatter
from femcli.fem.mapping import Mapped, contract, strain_of
from femcli.fem.model import Zone
from femcli.fem.space import Batch, Space
from femcli.fem.system import System
from femcli.machine import slices
from femcli.physics.base import Fields
from femcli.post.patches import Patches
from femcli.post.pieces import in_pieces

TRUSTED_ORDER = 6  # above it the fits overshoot on coarse curved meshes, and only a part of w − Πw is added


@dataclass(frozen=True, eq=False)
class Recovered:
    space: Space  # nodes on an interface appear once for each side
    u: Array  # (n, m)
    gradient: Array  # (n, m * i)
    complete: bool  # every patch determined its polynomial, and all of it was used


def recover(system: System, solution: Array) -> Recovered:
    pieces = in_pieces(system)
    space, u = pieces.space, solution[pieces.source]
    patches, share = Patches(space, u), 1.0 if space.order <= TRUSTED_ORDER else 0.6

    def work(batch: Batch) -> tuple[Array, Array]:
        mapped = Mapped(space, batch, batch.basis.nodes, strict=False)
        slope, fit = patches.blend(mapped.nodes[:, : batch.basis.shape.sides], gather(space.points, mapped.nodes))
        held = fit if space.order <= 2 else _projected(space, batch, slope)
        local = gather(u, mapped.nodes)
        gradient = share * slope + mapped.gradient(local - local[:, :1] - share * held)
        weight = np.broadcast_to(mapped.determinant > 0, slope.shape[2:])
        return mapped.nodes, np.concatenate([gradient.reshape(-1, *weight.shape) * weight, weight[None] + 1e-300])

    total = np.zeros((len(space.points), u.shape[1] * space.mesh.dim + 1))
    for nodes, values in system.each(work, lambda batch: batch.basis.count * len(patches.coefficients)):
        scatter(total, nodes, values)
    return Recovered(space, u, total[:, :-1] / total[:, -1:], bool(patches.trust.all()) and share == 1)


def _rule(basis: Basis) -> Rule:
    return rule(basis.shape, 2 * basis.order - (basis.shape is TRIANGLE))


@lru_cache(maxsize=4)
def _slope_products(basis: Basis, affine: bool) -> Array:
    """Weighted products (r * t * q, a * b) of reference derivatives, summed over q if `affine`."""
    points, weights = _rule(basis)
    slopes = basis.table(points)[1][..., 1:]
    products = np.einsum("q,rqa,tqb->rtqab", weights, slopes, slopes)
    return np.asarray(products.sum(axis=2) if affine else products).reshape(-1, slopes.shape[2] ** 2)


def _projected(space: Space, batch: Batch, gradient: Array) -> Array:
    """The nodal values (m, a, c), cell by cell, whose gradient is nearest to `gradient` (m, i, a, c)."""
    points, weights = _rule(batch.basis)
    mapped = Mapped(space, batch, points)
    slopes, count = mapped.gradients[..., 1:], batch.basis.count - 1  # the first node stays at 0
    products = _slope_products(batch.basis, batch.affine)
    metric = np.einsum("riqc,tiqc->rtqc", mapped.inverse, mapped.inverse) * mapped.determinant
    matrices = metric.reshape(-1, len(batch.cells)).T @ products
    pulled = np.einsum("riqc,miqc->mrqc", mapped.inverse * mapped.determinant, mapped.values @ gradient)
    loads = (slopes * weights[:, None]).reshape(-1, count).T @ pulled.reshape(len(gradient), -1, len(batch.cells))
    others = np.linalg.solve(matrices.reshape(-1, count, count), loads.T).T
    return np.concatenate([np.zeros_like(others[:, :1]), others], axis=1)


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
