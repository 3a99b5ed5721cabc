"""The isoparametric map from the reference cell, and its Jacobian."""

from functools import cached_property

import numpy as np

from femcli.arrays import Array, gather
from femcli.elements.lagrange import lagrange
from femcli.errors import InputError, point_text
from femcli.fem.space import Batch, Space
from femcli.formulas.sites import Sites
from femcli.physics.base import Physics

ON_AXIS = 1e-8  # of a cell's width. Nearer to the axis, u / r has too few digits, and its limit stands in


class CellMap:
    """For a batch of cells at shared reference points (q, r). On affine cells the Jacobian has length 1 for q."""

    def __init__(self, space: Space, batch: Batch, xi: Array, may_fold: bool = False) -> None:
        """Points on a cell's sides `may_fold`: a cusp has no Jacobian at its tip."""
        self.cells = batch.cells
        self.xi = xi
        self.nodes = space.nodes(batch)  # (c, a)
        self.shapes, self.slopes = batch.basis.table(xi)  # N (q, a) and ∂N/∂ξ (r, q, a)

        geometry = lagrange(batch.basis.shape, 1) if batch.is_affine else batch.basis
        self._geometry_shapes, geometry_slopes = geometry.table(xi)
        x = gather(space.points, self.nodes[:, : geometry.count])
        self._origin = x[:, :1]
        self._offsets = x - self._origin  # they keep their digits far from the origin
        jacobian = (geometry_slopes[:, :1] if batch.is_affine else geometry_slopes) @ self._offsets[:, None]
        self.determinant, self.inverse_jacobian = inverted(jacobian)  # (q, c) and (r, i, q, c)
        if not may_fold and self.determinant.min() <= 0:
            where = point_text(x[:, :, self.determinant.min(axis=0).argmin()].mean(axis=1))
            hint = "Use a higher order, which follows the curve more closely, or smaller cells there."
            raise InputError(f"the cell at {where} is folded at order {space.order}", hint=hint)

    @cached_property
    def x(self) -> Array:
        """(i, q, c)"""
        return np.asarray(self._origin + self._geometry_shapes @ self._offsets)

    @property
    def sites(self) -> Sites:
        return Sites(self.x, cells=self.cells[None], xi=self.xi[:, None])

    def gradient(self, u: Array) -> Array:
        """The gradient (m, i, q, c) of a field with the values (m, a, c) at the cells' nodes."""
        slopes = self.slopes @ (u - u[:, :1])[:, None]  # differences lose no digits to a large mean
        return np.asarray(np.einsum("riqc,mrqc->miqc", self.inverse_jacobian, slopes))

    def strain(self, physics: Physics, u: Array, gradient: Array | None = None) -> Array:
        """The strain (s, q, c) of a field (m, a, c), whose `gradient` may be known already."""
        gradient = self.gradient(u) if gradient is None else gradient
        if not physics.has_hoop:
            return physics.strain(gradient)
        is_off_axis = self.x[0] > ON_AXIS * abs(self._offsets[0]).max(axis=0)
        return physics.strain(gradient, self.shapes @ u, self.x[0] * is_off_axis)


def inverted(jacobian: Array) -> tuple[Array, Array]:
    """The determinant (...) and the inverse (r, i, ...) of ∂x/∂ξ (i, r, ...). Where there is none, the inverse is 0."""
    if len(jacobian) == 1:
        determinant = jacobian[0, 0]
        adjugate = np.ones_like(jacobian)
    else:
        (a, b), (c, d) = jacobian
        determinant = a * d - b * c
        adjugate = np.array([[d, -b], [-c, a]])
    return determinant, adjugate / np.where(determinant == 0, np.inf, determinant)
