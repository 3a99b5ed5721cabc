"""The fields of a solution at chosen points of its cells, and the nodal load that reads them.

Arrays end in the axes (c, q): cells, and points within each.
"""

from collections.abc import Callable, Iterator
from copy import copy
from functools import cached_property

import numpy as np

from femcli.arrays import Array, grouped, row_labels, scatter
from femcli.elements.lagrange import Basis, lagrange
from femcli.fem.discretisation import Discretisation
from femcli.fem.mapping import ON_AXIS, inverted
from femcli.formulas.coefficient import Formula
from femcli.formulas.sites import Sites
from femcli.machine import slices
from femcli.physics.base import Fields, Preload, contract
from femcli.physics.variables import field_named, is_of_u
from femcli.post.recovery import Recovered
from femcli.post.solution import Solution

_POINTS_AT_ONCE = 30_000
_JUST_INSIDE = 1e-7  # of the way to a cell's centre
_NUDGE = 1e-7  # of u or the strain, for a derivative by a difference: about the root of the round-off
_NUDGE_OF_RISE = 1e-4  # the same of the temperature, which may be only a small part of the stress


def alike(discretisation: Discretisation, cells: Array, points_in_each: int = 1) -> Iterator[Array]:
    """The positions in `cells` (e,), in groups that can be sampled together."""
    mesh = discretisation.mesh
    kinds = row_labels(discretisation.subdomain_of[cells], mesh.curved[cells], mesh.corner_counts[cells])
    for rows in grouped(kinds, kinds.max() + 1) if len(cells) else ():
        for part in slices(len(rows), max(_POINTS_AT_ONCE // points_in_each, 1)):
            yield rows[part]


class Samples:
    def __init__(
        self, solution: Solution, cells: Array, xi: Array, normals: Array | None = None, on_sides: bool = True
    ) -> None:
        """`cells` (c,) are `alike`. xi is (c, q, r), or (q, r) for all.

        Points that may lie `on_sides` take the branch of their own cell where a coefficient jumps.
        """
        discretisation = solution.discretisation
        space = discretisation.space
        subdomain = int(discretisation.subdomain_of[cells[0]])
        basis = space.basis_of(cells[0])
        self.cells = cells
        self.normals = normals  # (i, c, q)
        self.physics = discretisation.physics
        self.law = discretisation.domain.laws[subdomain]
        self.loads = solution.equations.loads.in_cells[subdomain]
        self._equations = solution.equations
        self.nodes = space.cell_nodes[cells, : basis.count]  # (c, a)

        # An affine cell's corners alone give its Jacobian, free of the other nodes' round-off.
        geometry = lagrange(basis.shape, 1) if space.is_affine[cells].all() else basis
        self.N, self._reference_slopes = _table(basis, xi)
        shapes, slopes = (self.N, self._reference_slopes) if geometry is basis else _table(geometry, xi)
        x = space.points[self.nodes[:, : geometry.count]]
        offsets = x - x[:, :1]
        self.x = np.moveaxis(x[:, :1] + shapes @ offsets, -1, 0)  # (i, c, q)
        self.jacobian = np.moveaxis(slopes @ offsets, -1, 0)  # (i, r, c, q)
        self.determinant, self.inverse_jacobian = inverted(self.jacobian)  # (c, q) and (r, i, c, q)
        self._radius = self.x[0] * (self.x[0] > ON_AXIS * abs(offsets[..., 0]).max(axis=1, keepdims=True))

        centres = space.mesh.centres(cells).T[..., None]
        self.sites = Sites.seen_from(self.x, centres) if on_sides else Sites(self.x)
        self.sites = self.sites._replace(cells=cells[:, None], xi=xi)
        # A material's jump may be typed a little off a side. That of a result's formula is where it says.
        self.formula_sites = Sites(self.x, self.x + _JUST_INSIDE * (centres - self.x) if on_sides else None)
        local = solution.u[self.nodes]
        self.u = self.values_of(local)
        self.strain = self.strain_of(local)
        rise = solution.equations.rise
        self.rise = None if rise is None else self.values_of(rise[self.nodes, None])[0]  # (c, q) the solved one

    def values_of(self, local: Array) -> Array:
        """A field (m, c, q) with the values (c, a, m) at the cells' nodes."""
        return np.asarray(np.moveaxis(local[:, :1] + self.N @ (local - local[:, :1]), -1, 0))

    def gradient_of(self, local: Array) -> Array:
        """Its gradient (m, i, c, q)."""
        slopes = self._reference_slopes @ (local - local[:, :1])
        return np.asarray(np.einsum("ricq,rcqm->micq", self.inverse_jacobian, slopes))

    def strain_of(self, local: Array) -> Array:
        """Its strain (s, c, q)."""
        u = self.values_of(local) if self.physics.has_hoop else None
        return self.physics.strain(self.gradient_of(local), u, self._radius)

    def recovered_strain(self, recovered: Recovered) -> Array:
        """(s, c, q)"""
        gradient = self.values_of(recovered.gradient[recovered.space.cell_nodes[self.cells, : self.nodes.shape[1]]])
        return self.physics.strain(gradient.reshape(len(self.u), -1, *self.u.shape[1:]), self.u, self._radius)

    @cached_property
    def depth(self) -> Array:
        return self.law.depth(self.sites, strict=False)

    @cached_property
    def C(self) -> Array:
        """(s, t, c, q)"""
        return self.law.stiffness(self.sites, strict=False)

    @cached_property
    def _given_preload(self) -> Preload:
        return self.loads.preload(self.sites)

    @property
    def preload(self) -> Preload:
        given = self._given_preload
        if self.rise is None:
            return given
        return given._replace(rise=self.rise if given.rise is None else self.rise + given.rise)

    @property
    def source(self) -> Array:
        """(m, c, q), with a free body's inertia."""
        source = self.loads.source(self.sites) + 0 * self.u
        acceleration = self._equations.acceleration
        if acceleration is None:
            return np.asarray(source)
        density = self._equations.discretisation.model.inertia_of(self.law)
        return np.asarray(source - density(self.sites) * self.values_of(acceleration[self.nodes]))

    def stress_of(self, strain: Array) -> Array:
        """(s, c, q). As in the kernels, that of heat flow is minus the flux."""
        return contract(self.C, strain - self.law.free_strain(self.sites, self.preload))

    def warmed(self, change: Array | float) -> "Samples":
        """The same, if the solved temperature were higher by so much (c, q)."""
        if self.rise is None:
            return self
        other = copy(self)
        other.rise = self.rise + change
        vars(other).pop("stress", None)
        return other

    @cached_property
    def stress(self) -> Array:
        return self.stress_of(self.strain)

    def evaluate(self, formula: Formula, u: Array, strain: Array, stress: Array | None = None) -> Array:
        """Its values (c, q), if the solution were this. They need not be finite."""
        shape = self.x.shape[1:]
        fields: Fields = {}
        if not all(map(is_of_u, formula.variables)):
            fields = self._fields(strain, self.stress_of(strain) if stress is None else stress)
        if heat := self._equations.loads.heat:
            rise = np.zeros(shape) if self.rise is None else self.rise
            fields["temperature"] = heat.stress_free + rise.reshape(-1, 1)
        normals = None if self.normals is None else _listed(self.normals)
        variables = {name: field_named(name, _listed(u), fields, normals).reshape(shape) for name in formula.variables}
        return np.broadcast_to(formula.unchecked(self.formula_sites, variables=variables), shape)

    def with_branch_of(self, columns: Array) -> "Samples":
        """The same, but a formula's tests of position hold as they do at one of the points (c,) in each cell."""
        other = copy(self)
        inner = self.x if self.formula_sites.inner is None else self.formula_sites.inner
        other.formula_sites = Sites(self.x, inner[:, np.arange(len(columns)), columns, None])
        return other

    def _fields(self, strain: Array, stress: Array) -> Fields:
        inner = self.sites.inner
        sites = Sites(_listed(self.x).T, None if inner is None else _listed(inner).T)
        rise = self.preload.rise
        preload = self.loads.preload(sites)
        if rise is not None:
            preload = preload._replace(rise=np.broadcast_to(rise, self.x.shape[1:]).ravel())
        return self.physics.completed(self.law.fields(sites, _listed(strain).T, _listed(stress).T, preload))

    def slopes(self, function: Callable[[Array, Array], Array], formula: Formula) -> tuple[Array, Array]:
        """Of a function (c, q) of u and the strain, by those of the two that `formula` reads: (m, c, q), (s, c, q)."""
        here = function(self.u, self.strain)

        def by(field: Array, nudged: Callable[[Array], Array]) -> Array:
            sizes = abs(field).max(axis=(0, 2), keepdims=True)
            step = _NUDGE * np.where(sizes > 0, sizes, 1)
            with np.errstate(invalid="ignore"):
                changes = [nudged(field + step * unit[:, None, None]) - here for unit in np.eye(len(field))]
            return np.asarray(np.nan_to_num(np.array(changes) / step, posinf=0, neginf=0))

        of_u = [is_of_u(name) for name in formula.variables]
        by_u = by(self.u, lambda u: function(u, self.strain)) if any(of_u) else 0 * self.u
        by_strain = 0 * self.strain if all(of_u) else by(self.strain, lambda strain: function(self.u, strain))
        return by_u, by_strain

    def slope_by_rise(self, function: "Callable[[Samples], Array]") -> Array | float:
        """Of a function (c, q) of the samples, by the solved temperature."""
        if self.rise is None:
            return 0.0
        step = _NUDGE_OF_RISE * (float(abs(self.rise).max()) or 1)
        with np.errstate(invalid="ignore"):
            change = function(self.warmed(step)) - function(self)
        return np.asarray(np.nan_to_num(change / step, posinf=0, neginf=0))

    def add_load(self, total: Array, by_u: Array, by_strain: Array, by_rise: Array | float = 0.0) -> None:
        """Add to a nodal field the load whose work on v is Σ by_u · v + by_strain · ε(v) over the points.

        The field has the shape of the solution's `state`, so in a heated body its last column is by the temperature.
        """
        by_gradient = np.tensordot(self.physics.operator, by_strain, (0, 0))  # (m, j, c, q)
        if self.physics.has_hoop:
            on_axis = self._radius == 0
            by_u = by_u + by_gradient[:, 2] * ~on_axis / np.where(on_axis, 1, self._radius)
            by_gradient[:, 0] += by_gradient[:, 2] * on_axis
        by_slope = np.einsum("ricq,micq->rcmq", self.inverse_jacobian, by_gradient[:, : self.physics.dim])
        local = (by_slope @ self._reference_slopes).sum(axis=0) + by_u.swapaxes(0, 1) @ self.N  # (c, m, a)
        if self.rise is not None:
            local = np.concatenate([local, np.broadcast_to(by_rise, self.rise.shape)[:, None] @ self.N], axis=1)
        scatter(total, self.nodes, local.transpose(1, 2, 0))

    def work_on_stress(self, weights: Array, load: Array) -> float:
        """Σ weights · σ over the points, for weights (s, c, q). Its derivative is added to a nodal `load`."""
        by_strain = contract(self.C, weights)
        self.add_load(load, 0 * self.u, by_strain, -(by_strain * self.law.expansion(self.sites)).sum(axis=0))
        return float((weights * self.stress).sum())

    def along_normal(self, vectors: Array, normals: Array) -> Array:
        """The weights (s, c, q) on the stress that give v · σ n, for v (m, c, q) and n (i, c, q)."""
        operator = self.physics.operator[..., : self.physics.dim]
        return np.asarray(np.einsum("smi,m...,i...->s...", operator, vectors, normals))


def _table(basis: Basis, xi: Array) -> tuple[Array, Array]:
    """N (c, q, a) and ∂N/∂ξ (r, c, q, a); c is 1 for shared points."""
    if xi.ndim == 2:
        shapes, slopes = basis.table(xi)
        return shapes[None], slopes[:, None]
    points = xi.reshape(-1, xi.shape[2])
    shape = (*xi.shape[:2], basis.count)
    return basis.values(points).reshape(shape), basis.gradients(points).reshape(-1, *shape)


def _listed(field: Array) -> Array:
    """(k, c, q) as (n, k)."""
    return field.reshape(len(field), -1).T
