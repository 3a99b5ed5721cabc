"""The isoparametric map from the reference cell, for a batch of cells at shared reference points."""

from functools import cached_property

import numpy as np

from femcli.arrays import Array, gather
from femcli.case.formula import Sites
from femcli.elements.lagrange import lagrange
from femcli.errors import InputError, point_text
from femcli.fem.space import Batch, Space
from femcli.physics.base import Physics


class Mapped:
    """On affine cells the Jacobian's arrays have length 1 in place of q."""

    def __init__(self, space: Space, batch: Batch, xi: Array, strict: bool = True) -> None:
        self.basis, self.xi, self.nodes = batch.basis, xi, space.nodes(batch)
        self.values, self.gradients = self.basis.table(xi)  # (q, a) and (r, q, a)
        geometry = lagrange(self.basis.shape, 1) if batch.affine else self.basis
        x = gather(space.points, self.nodes[:, : geometry.count])
        self._origin, self._offsets = x[:, :1], x - x[:, :1]  # offsets keep digits far from the origin
        self._weights, slopes = geometry.table(xi)
        jacobian = (slopes[:, :1] if batch.affine else slopes) @ self._offsets[:, None]  # (i, r, q, c)
        if len(jacobian) == 1:
            self.determinant, adjugate = jacobian[0, 0], np.ones_like(jacobian)
        else:
            (a, b), (c, d) = jacobian
            self.determinant, adjugate = a * d - b * c, np.array([[d, -b], [-c, a]])
        if strict and self.determinant.min() <= 0:
            where = point_text(x[:, :, self.determinant.min(axis=0).argmin()].mean(axis=1))
            hint = "Use a higher order, which follows the curve more closely, or smaller cells there."
            raise InputError(f"the cell at {where} is folded at order {space.order}", hint=hint)
        self.inverse: Array = adjugate / np.where(self.determinant == 0, np.inf, self.determinant)  # (r, i, q, c)

    @cached_property
    def x(self) -> Array:
        """(i, q, c)"""
        return np.asarray(self._origin + self._weights @ self._offsets)

    def sites(self, needed: bool) -> Sites:
        """The points; or, when nothing depends on them, just one."""
        return Sites(self.x if needed else self._origin[..., :1])

    def gradient(self, u: Array) -> Array:
        """The gradient (m, i, q, c) of a field with values (m, a, c) at the cells' nodes."""
        local = self.gradients @ (u - u[:, :1])[:, None]  # differences lose no digits to a large mean
        return np.asarray(np.einsum("riqc,mrqc->miqc", self.inverse, local))

    def strain(self, physics: Physics, u: Array, gradient: Array | None = None) -> Array:
        """The strain (s, q, c) of a field (m, a, c), whose `gradient` may be known already."""
        gradient = self.gradient(u) if gradient is None else gradient
        if not physics.hoop:
            return strain_of(physics, gradient, None, None)
        off_axis = self.x[0] > 1e-8 * abs(self._offsets[0]).max(axis=0)
        return strain_of(physics, gradient, self.values @ u, self.x * off_axis)

    def with_hoop(self, physics: Physics) -> tuple[Array, Array]:
        """`gradients` and `inverse`; in axisymmetry with one more direction, for N / r."""
        if not physics.hoop:
            return self.gradients, self.inverse
        inverse = np.zeros((3, 3, *self.x.shape[1:]))
        inverse[:2, :2], inverse[2, 2] = self.inverse, 1 / self.x[0]
        return np.concatenate([self.gradients, self.values[None]]), inverse


def strain_of(physics: Physics, gradient: Array, u: Array | None, x: Array | None) -> Array:
    """Strain (s, ...) from the gradient (m, i, ...); in axisymmetry also from u (m, ...) at x (i, ...)."""
    if physics.hoop and u is not None and x is not None:
        # On the axis, u / r is its limit ∂u/∂r.
        on_axis = x[0] == 0
        hoop = np.where(on_axis, gradient[:, 0], u / np.where(on_axis, 1, x[0]))
        gradient = np.concatenate([gradient, hoop[:, None]], axis=1)
    return np.tensordot(physics.operator, gradient, 2)


def contract(tensor: Array, vector: Array) -> Array:
    """tensor (s, t, ...) times vector (t, ...)."""
    if tensor[0, 0].size == 1:
        return np.tensordot(tensor.reshape(tensor.shape[:2]), vector, 1)
    return np.asarray(np.einsum("st...,t...->s...", tensor, vector))
