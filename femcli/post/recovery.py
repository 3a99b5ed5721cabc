"""Polynomial-preserving recovery of a continuous gradient.

Each vertex has a polynomial of degree p + 1, fitted on its patch, and each cell takes the mean w of its corners'.
A patch is too wide for w to follow u better than the elements do, so w supplies only what they lack: the recovered
gradient is that of u + w − Πw, averaged over the cells at a node. Πw is what an element would make of w. At orders 1
and 2, whose nodal values are superconvergent, it is the interpolant; above, the best fit of the gradient in the cell.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from femcli.arrays import TINY, Array, gather, scatter
from femcli.elements.lagrange import Basis
from femcli.elements.quadrature import Rule, rule
from femcli.elements.shapes import TRIANGLE
from femcli.fem.discretisation import Discretisation
from femcli.fem.equations import Equations
from femcli.fem.mapping import CellMap
from femcli.fem.space import Batch, Space
from femcli.formulas.sites import Sites
from femcli.machine import slices
from femcli.physics.base import Fields
from femcli.post.interfaces import PartedSpace
from femcli.post.patches import Patches

_SUPERCONVERGENT_ORDER = 2
_TRUSTED_ORDER = 6  # above it the fits overshoot on coarse curved meshes,
_DAMPED = 0.6  # and only this share of w − Πw is added
_WEIGHT_OF_THIN = 1e-6  # of a layer's cell in the mean at a node, which leaves it to any thick cell there
_NODES_AT_ONCE = 50_000
_FIELDS_AT_ONCE = 10


@dataclass(frozen=True, eq=False)
class Recovered:
    space: Space  # nodes on an interface appear once for each side
    u: Array  # (n, m)
    gradient: Array  # (n, m * i)
    is_complete: bool  # every patch determined its polynomial, and all of it was used


def recover_all(discretisation: Discretisation, parted: PartedSpace, fields: Sequence[Array]) -> Iterator[Recovered]:
    """Of nodal fields (n, m). A patch's fit costs little more for many than for one, so they go together."""
    for rows in slices(len(fields), _FIELDS_AT_ONCE):
        whole = recover(discretisation, parted, np.hstack(fields[rows]))
        count = rows.stop - rows.start
        for u, gradient in zip(np.hsplit(whole.u, count), np.hsplit(whole.gradient, count), strict=True):
            yield replace(whole, u=np.ascontiguousarray(u), gradient=np.ascontiguousarray(gradient))


def superposed(parts: Sequence[tuple[float, Recovered]]) -> Recovered:
    """Recovery is linear, so a combination needs none of its own."""
    u = sum(factor * part.u for factor, part in parts)
    gradient = sum(factor * part.gradient for factor, part in parts)
    return replace(parts[0][1], u=np.asarray(u), gradient=np.asarray(gradient))


def recover(discretisation: Discretisation, parted: PartedSpace, solution: Array) -> Recovered:
    space = parted.space
    u = solution[parted.original]
    patches = Patches(space, u)
    share = 1.0 if space.order <= _TRUSTED_ORDER else _DAMPED

    def in_cells(batch: Batch) -> tuple[Array, Array]:
        """The nodes; and there the gradient times a weight, followed by that weight."""
        at_nodes = CellMap(space, batch, batch.basis.nodes, may_fold=True)
        corners = at_nodes.nodes[:, : batch.basis.shape.sides]
        gradient_of_w, w = patches.blend(corners, gather(space.points, at_nodes.nodes))
        element_w = w if space.order <= _SUPERCONVERGENT_ORDER else _best_fit(space, batch, gradient_of_w)
        local = gather(u, at_nodes.nodes)
        is_thin = space.mesh.is_thin[batch.cells]
        own_share = share * ~is_thin  # the least misfit of w along a thin cell would be a steep slope across it
        gradient = own_share * gradient_of_w + at_nodes.gradient(local - local[:, :1] - own_share * element_w)
        weight = np.broadcast_to(at_nodes.determinant > 0, w.shape[1:])  # a cusp has no gradient at its tip
        weight = weight * np.where(is_thin, _WEIGHT_OF_THIN, 1)
        return at_nodes.nodes, np.concatenate([gradient.reshape(-1, *weight.shape) * weight, weight[None] + TINY])

    sums = np.zeros((len(space.points), u.shape[1] * space.mesh.dim + 1))
    values_for_a_node = max(patches.terms, sums.shape[1])
    for nodes, values in discretisation.each(in_cells, lambda batch: batch.basis.count * values_for_a_node):
        scatter(sums, nodes, values)
    is_complete = bool(patches.trust.all()) and share == 1 and not space.mesh.is_thin.any()
    return Recovered(space, u, sums[:, :-1] / sums[:, -1:], is_complete)


def _best_fit(space: Space, batch: Batch, gradient: Array) -> Array:
    """The nodal values (m, a, c), cell by cell, whose gradient is nearest to `gradient` (m, i, a, c).

    That is Laplace's problem in each cell, with its first node held at 0.
    """
    points, weights = _rule(batch.basis)
    cell_map = CellMap(space, batch, points)
    inverse, determinant = cell_map.inverse_jacobian, cell_map.determinant
    count = batch.basis.count - 1
    cells = len(batch.cells)
    metric = np.einsum("riqc,tiqc->rtqc", inverse, inverse) * determinant
    matrices = metric.reshape(-1, cells).T @ _slope_products(batch.basis, batch.is_affine)
    wanted = np.einsum("riqc,miqc->mrqc", inverse * determinant, cell_map.shapes @ gradient)
    weighted_slopes = cell_map.slopes[..., 1:] * weights[:, None]
    loads = weighted_slopes.reshape(-1, count).T @ wanted.reshape(len(gradient), -1, cells)
    others = np.linalg.solve(matrices.reshape(cells, count, count), loads.T).T
    return np.concatenate([np.zeros_like(others[:, :1]), others], axis=1)


def _rule(basis: Basis) -> Rule:
    """Exact for a nodal field times a shape function's slope."""
    return rule(basis.shape, 2 * basis.order - (basis.shape is TRIANGLE))


@lru_cache(maxsize=4)
def _slope_products(basis: Basis, is_affine: bool) -> Array:
    """Weighted products (r * t * q, a * b) of reference derivatives; on affine cells, summed over q."""
    points, weights = _rule(basis)
    slopes = basis.table(points)[1][..., 1:]
    products = np.einsum("q,rqa,tqb->rtqab", weights, slopes, slopes)
    return np.asarray(products.sum(axis=2) if is_affine else products).reshape(-1, slopes.shape[2] ** 2)


def nodal_fields(equations: Equations, recovered: Recovered) -> Fields:
    """Stress and strain, or flux, at the recovered nodes."""
    discretisation, space = equations.discretisation, recovered.space
    physics = discretisation.physics
    laws = discretisation.domain.laws
    varies = any(law.formulas for law in laws)
    varies = varies or any(one.varies for loads in equations.in_cells for one in loads.preload_coefficients)
    reads_a_field = equations.rise is not None or equations.loaded_model.is_nonlinear
    xi = space.reference_points() if reads_a_field else None
    owner = space.owners()[0] if varies or reads_a_field or len(laws) > 1 else np.zeros(len(space.points), np.int32)
    fields: Fields = {}
    for subdomain, (law, loads) in enumerate(zip(laws, equations.in_cells, strict=True)):
        own_nodes = np.flatnonzero(discretisation.subdomain_of[owner] == subdomain)
        for part in slices(len(own_nodes), _NODES_AT_ONCE):
            nodes = own_nodes[part]
            x = space.points[nodes].T
            sites = Sites.seen_from(x, space.mesh.centres(owner[nodes]).T) if varies else Sites(x)
            sites = sites if xi is None else sites._replace(cells=owner[nodes], xi=xi[nodes])
            gradient = recovered.gradient[nodes].T.reshape(physics.components, physics.dim, -1)
            strain = physics.strain(gradient, recovered.u[nodes].T, x[0])
            for name, values in law.fields_of_strain(sites, strain, loads.preload(sites)).items():
                if name not in fields:
                    fields[name] = np.empty((len(space.points), values.shape[1]))
                fields[name][nodes] = values
    return fields
