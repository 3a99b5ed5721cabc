"""Integrals over a batch of cells: stiffness, load, internal force and energy."""

from functools import cached_property

import numpy as np

from femcli.arrays import Array, gather
from femcli.case.formula import Sites
from femcli.elements.quadrature import Rule, rule
from femcli.elements.shapes import QUAD
from femcli.fem.mapping import Mapped, contract
from femcli.fem.model import Model
from femcli.fem.piecewise import Integral, Pieces, Spans
from femcli.fem.space import Batch, Space


def is_uniform(model: Model, batch: Batch) -> bool:
    """Whether the Jacobian, the material and the loads are all constant in each cell."""
    return batch.affine and not model.physics.revolved and not model.zones[batch.zone].formulas


def rule_for(model: Model, batch: Batch, full: bool = False) -> Rule:
    """Exact for uniform cells, with `full` also for the square of a nodal field; otherwise some degrees more."""
    shape, order = batch.basis.shape, batch.basis.order
    if not is_uniform(model, batch):
        return rule(shape, 2 * order + (4 if model.zones[batch.zone].formulas else 2))
    return rule(shape, 2 * order if full or shape is QUAD else max(2 * order - 2, order))


class Integrals:
    def __init__(self, model: Model, space: Space, batch: Batch, quadrature: Rule | None = None) -> None:
        self.physics, self.zone, self.batch = model.physics, model.zones[batch.zone], batch
        self.mesh = space.mesh
        self.uniform = is_uniform(model, batch)
        self.rule = quadrature or rule_for(model, batch)
        self.mapped = Mapped(space, batch, self.rule.points)
        self.nodes, self.sites = self.mapped.nodes, self.mapped.sites(not self.uniform)
        self.volume: Array = self.mapped.determinant * self.zone.law.depth(self.sites)  # per unit of weight

    @cached_property
    def weights(self) -> Array:
        """(q, c)"""
        return np.asarray(self.rule.weights[:, None] * self.volume)

    @cached_property
    def material(self) -> Array:
        return self.zone.law.stiffness(self.sites)

    def stiffness(self) -> Array:
        """∫ Bᵀ C B as (c, a, m, b, n), without forming B: reference derivatives times factors of geometry."""
        slopes, inverse = self.mapped.with_hoop(self.physics)
        strains = np.tensordot(self.physics.operator, inverse, (2, 1))  # (s, m, r, q, c)
        stresses = contract(self.material[:, :, None, None], strains) * self.volume
        (directions, _, count), m, cells = slopes.shape, self.physics.components, len(self.nodes)
        weighted = slopes * self.rule.weights[:, None]
        factors = np.einsum("smrqc,sntqc->rqtmnc", strains, stresses)
        if self.uniform:  # all cells in one matrix product
            reference = np.einsum(
                "rtab,mk,nl->rtmnakbl", np.einsum("rqa,tqb->rtab", weighted, slopes), *[np.eye(m)] * 2
            )
            product = factors.reshape(-1, cells).T @ reference.reshape((directions * m) ** 2, -1)
            return np.asarray(product.reshape(cells, count, m, count, m))
        half = slopes.transpose(1, 2, 0) @ factors.reshape(*factors.shape[:3], -1)
        product = weighted.reshape(-1, count).T @ half.reshape(-1, count * m * m * cells)
        return np.ascontiguousarray(product.reshape(count, count, m, m, cells).transpose(4, 0, 2, 1, 3))

    def load(self) -> Array:
        """∫ N f as (m, a, c)."""
        if not self.zone.sources:
            return np.zeros((self.physics.components, *self.nodes.T.shape))
        if self._is_in_pieces:
            return self._load_in_pieces().values.T
        return np.asarray(self.mapped.values.T @ (self.zone.source(self.sites) * self.weights))

    def load_rounding(self) -> float:
        """In the total load, from rough points of its formulas."""
        return self._load_in_pieces().rounding if self._is_in_pieces else 0.0

    @property
    def _is_in_pieces(self) -> bool:
        return self.physics.dim == 1 and any(formula.varies for source in self.zone.sources for formula in source)

    def _load_in_pieces(self) -> Integral:
        """A 1D cell is integrated like a loaded side, so its source may jump or be infinite anywhere."""
        mesh, basis, (s, weights) = self.mesh, self.batch.basis, self.rule
        start, stop = mesh.points[mesh.cells[self.batch.cells], 0].T

        def points(cells: Array, fractions: Array) -> Array:
            return np.asarray(start[cells] + fractions * (stop - start)[cells])[None]

        def gauss(spans: Spans) -> Array:
            fractions = spans.start + s * (spans.stop - spans.start)
            sites = Sites(points(spans.side, fractions))
            lengths = (spans.stop - spans.start) * (stop - start)[spans.side]
            density = self.zone.source(sites)[0] * self.zone.law.depth(sites) * weights[:, None] * lengths
            shapes = basis.values(fractions.reshape(-1, 1)).reshape(*fractions.shape, -1)
            return np.asarray(np.einsum("qea,qe->ea", shapes, density)[..., None])

        formulas = [formula for source in self.zone.sources for formula in source]
        return Pieces(formulas, points, stop - start, mesh.extent).integrate(gauss)

    def strain(self, u: Array, thermal: bool = False) -> Array:
        """The strain (s, q, c) of a nodal field (n, m); with `thermal`, only the part that causes stress."""
        strain = self.mapped.strain(self.physics, gather(u, self.nodes))
        return self.zone.elastic(self.sites, strain) if thermal else strain

    def force(self, strain: Array) -> Array:
        """∫ Bᵀ C ε as (m, a, c)."""
        return self.spread(contract(self.material, strain) * self.weights)

    def spread(self, stress: Array) -> Array:
        """Σ Bᵀ σ over the points, for σ (s, q, c), as (m, a, c)."""
        slopes, inverse = self.mapped.with_hoop(self.physics)
        flows = np.tensordot(self.physics.operator, stress, (0, 0))
        local = np.einsum("rjqc,mjqc->mrqc", inverse, flows)
        return np.asarray(slopes.reshape(-1, slopes.shape[2]).T @ local.reshape(len(local), -1, len(self.nodes)))

    def work(self, strain: Array, other: Array) -> Array:
        """∫ ε · C ε' in each cell (c,)."""
        return np.asarray(np.einsum("sqc,sqc,qc->c", strain, contract(self.material, other), self.weights))
