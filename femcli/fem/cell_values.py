"""What an integral over cells needs at its quadrature points: N, B, C and dV."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from femcli.arrays import Array
from femcli.elements.quadrature import Rule, rule
from femcli.elements.shapes import QUAD
from femcli.fem.mapping import CellMap
from femcli.fem.space import Batch, Space
from femcli.formulas.coefficient import Coefficient
from femcli.formulas.sites import Sites
from femcli.physics.base import Law

# Degrees of the rule beyond 2p, where no rule is exact. The first keeps the full rate of convergence on curved cells.
_FOR_GEOMETRY = 2
_FOR_COEFFICIENTS = 4


class CellValues:
    """For a batch of cells. An array that is the same at all points, or in all cells, has length 1 on that axis."""

    def __init__(self, space: Space, batch: Batch, law: Law, quadrature: Rule, needs_sites: bool = True) -> None:
        """Without `needs_sites`, all coefficients are constant, so the points need not be worked out."""
        self.batch = batch
        self.law = law
        self.physics = law.physics
        self.rule = quadrature
        self.map = CellMap(space, batch, quadrature.points)
        self.nodes = self.map.nodes  # (c, a)
        self.N = self.map.shapes  # (q, a)
        self.sites = self.map.sites if needs_sites else Sites(np.zeros((law.physics.dim, 1, 1)))
        self.volume_scale: Array = self.map.determinant * law.depth(self.sites)  # (q, c) dV for a unit weight

    @cached_property
    def dV(self) -> Array:
        """(q, c): the weight, times the Jacobian's determinant, times the thickness or 2π x."""
        return np.asarray(self.rule.weights[:, None] * self.volume_scale)

    @cached_property
    def C(self) -> Array:
        """(s, t, q, c)"""
        return self.law.stiffness(self.sites)

    @cached_property
    def B(self) -> Array:
        """(s, a, m, q, c): the strain for a unit value of each component at each node."""
        slopes, inverse_jacobian = self.factors_of_slopes
        gradients = np.einsum("rqa,rjqc->jaqc", slopes, inverse_jacobian)
        return np.asarray(np.einsum("smj,jaqc->samqc", self.physics.operator, gradients))

    @cached_property
    def factors_of_slopes(self) -> tuple[Array, Array]:
        """∂N/∂ξ (r, q, a) and ∂ξ/∂x (r, j, q, c). In axisymmetry each has one more direction, which gives N / x."""
        if not self.physics.has_hoop:
            return self.map.slopes, self.map.inverse_jacobian
        radius = self.map.x[0]
        inverse_jacobian = np.zeros((3, 3, *radius.shape))
        inverse_jacobian[:2, :2] = self.map.inverse_jacobian
        inverse_jacobian[2, 2] = 1 / radius
        return np.concatenate([self.map.slopes, self.N[None]]), inverse_jacobian

    @property
    def areas(self) -> Array:
        """(c,) in the plane."""
        return np.asarray((self.rule.weights[:, None] * self.map.determinant).sum(axis=0))


def cell_values(
    space: Space, batch: Batch, law: Law, coefficients: Iterable[Coefficient | None] = (), of_u_squared: bool = False
) -> CellValues:
    """With a rule that suits the material and the other `coefficients` of the integrand.

    Where all are constant on straight cells, it is exact: for the weak form, or if asked, for the square of a field.
    """
    shape, order = batch.basis.shape, batch.basis.order
    varies = bool(law.formulas) or any(coefficient.varies for coefficient in coefficients if coefficient)
    if varies:
        degree = 2 * order + _FOR_COEFFICIENTS
    elif law.physics.revolved or not batch.is_affine:
        degree = 2 * order + _FOR_GEOMETRY
    elif of_u_squared or shape is QUAD:
        degree = 2 * order
    else:
        degree = max(2 * order - 2, order)  # for the stiffness, and for the load
    return CellValues(space, batch, law, rule(shape, degree), needs_sites=varies or law.physics.revolved)


def stiffness_size(batch: Batch, law: Law) -> int:
    """About the most numbers that one cell needs at once, while its stiffness is formed."""
    basis = batch.basis
    per_node = basis.count * law.physics.components**2
    if batch.is_affine and not law.formulas and not law.physics.revolved:
        return per_node * basis.count
    extra = _FOR_COEFFICIENTS if law.formulas else _FOR_GEOMETRY
    return per_node * len(rule(basis.shape, 2 * basis.order + extra).weights)
