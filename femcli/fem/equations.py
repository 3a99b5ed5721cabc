"""K u = F for one load case on a discretisation."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from femcli.arrays import Array
from femcli.fem import kernels
from femcli.fem.discretisation import Discretisation
from femcli.fem.sides import SideForces, side_loads
from femcli.fem.solved_field import SolvedField
from femcli.fem.sources import source_loads
from femcli.fem.space import Batch
from femcli.fem.support_rows import prescribed_values
from femcli.model.conditions import Spring, Traction
from femcli.model.loads import CellLoads, LoadCase, LoadedModel


class Equations:
    def __init__(
        self,
        discretisation: Discretisation,
        loads: LoadCase,
        rise: Array | None = None,
        parts: "Sequence[tuple[float, Equations]]" = (),
        rate: Array | None = None,
    ) -> None:
        """`rise` (n,) is the solved temperature less the stress-free one. A combination may know its `parts`.

        The `rate` (n, 1) at which a transient's temperature changes acts like an acceleration.
        """
        self.discretisation = discretisation
        self.loads = loads
        self.rise = rise
        self._parts = parts
        model, space = discretisation.model, discretisation.space
        self.loaded_model = LoadedModel(model, loads)
        self.row_values = prescribed_values(model, space, discretisation.constraints.rows, loads)
        self.side_loads = [self._side_load(one) for one in loads.values if isinstance(one, Spring | Traction)]
        solved = () if rise is None else (SolvedField(space, rise),)
        self.in_cells = [replace(own, rises=(*own.rises, *solved)) for own in loads.in_cells]
        # Of a free body (n, m). If its loads balance, this is only what the mesh has made of them.
        floating = discretisation.floating
        self.acceleration = floating.acceleration(self.applied_load()) if floating else rate

    def _side_load(self, condition: Spring | Traction) -> SideForces:
        discretisation, loads = self.discretisation, self.loads
        load = side_loads(discretisation.domain, discretisation.space, condition, loads.values[condition])
        if condition in loads.totals:
            return load.with_resultant(loads.totals[condition], discretisation.physics, discretisation.space.points)
        return load

    def prescribed(self) -> Array:
        """g (n, m): a field that has the supports' values. In a free body it has no mean."""
        discretisation = self.discretisation
        g = discretisation.constraints.offset(discretisation.shape[0], self.row_values)
        return discretisation.floating.without_mean(g) if discretisation.floating else g

    def residual(self, u: Array) -> Array:
        """F − K u (n, m).

        It is formed from strains and not from K, so the large rigid motion of a slender part costs it no digits.
        """
        total = self.body_load - self.internal_force(u)
        for side_forces in self.side_forces(u):
            side_forces.add_to_nodes(total)
        return np.asarray(total)

    @cached_property
    def source_load(self) -> Array:
        """The part of F (n, m) from sources and body forces."""
        if not self.loads.has_sources:
            return np.zeros(self.discretisation.shape)
        if self._parts:
            return np.asarray(sum(factor * part.source_load for factor, part in self._parts))
        return self.discretisation.assemble_vector(lambda batch: self._source_loads(batch)[0])

    def applied_load(self) -> Array:
        """(n, m) of the sources and the tractions, and of the springs' values."""
        total = self.source_load.copy()
        for load in self.side_loads:
            load.add_to_nodes(total)
        return total

    @cached_property
    def body_load(self) -> Array:
        """`source_load`, with a free body's inertia."""
        if self.acceleration is None:
            return self.source_load
        return np.asarray(self.source_load - self.discretisation.inertia_times(self.acceleration))

    @property
    def has_body_load(self) -> bool:
        return self.loads.has_sources or self.acceleration is not None

    def internal_force(self, u: Array) -> Array:
        """∫ Bᵀ σ dV (n, m), which is the cells' K u less the load of the free strain."""
        if not u.any() and not any(own.preload_coefficients for own in self.in_cells):
            return np.zeros(self.discretisation.shape)
        return self.discretisation.assemble_vector(lambda batch: self.element_forces(batch, u))

    def side_forces(self, u: Array) -> list[SideForces]:
        """What each traction and each spring puts into the body."""
        stretched = {springs.spring: springs.forces_at(u).forces for springs in self.discretisation.springs}
        return [
            replace(load, forces=load.forces + stretched[load.condition]) if load.condition in stretched else load
            for load in self.side_loads
        ]

    def loads_in(self, batch: Batch) -> CellLoads:
        return self.in_cells[batch.subdomain]

    def element_loads(self, batch: Batch) -> Array:
        """∫ Nᵀ f dV (m, a, c)."""
        loads, _ = self._source_loads(batch)
        if self.acceleration is None:
            return loads
        return np.asarray(loads - self.discretisation.element_inertias(batch, self.acceleration))

    def element_forces(self, batch: Batch, u: Array) -> Array:
        """∫ Bᵀ σ dV (m, a, c)."""
        loads = self.loads_in(batch)
        values = self.discretisation.cell_values(batch, loads.preload_coefficients)
        return kernels.force(values, kernels.elastic_strain(values, u, loads))

    def element_residuals(self, u: Array) -> Array:
        """Each element's own F − K u (c, a, m), with its loaded sides."""
        space = self.discretisation.space

        def in_cells(batch: Batch) -> tuple[Batch, Array]:
            return batch, self.element_loads(batch) - self.element_forces(batch, u)

        residuals = np.zeros((*space.cell_nodes.shape, u.shape[1]))
        for batch, own in self.discretisation.each(in_cells):
            residuals[batch.cells, : batch.basis.count] = own.T
        for side_forces in self.side_forces(u):
            side_forces.add_to_cells(space, residuals)
        return residuals

    @cached_property
    def load_rounding(self) -> float:
        """A bound on the error in the total of F, from the poles and other rough points of its formulas."""
        batches = self.discretisation.batches if self.discretisation.mesh.dim == 1 else []
        in_cells = sum(self._source_loads(batch)[1] for batch in batches)
        return in_cells + sum(load.rounding for load in self.side_loads)

    @cached_property
    def uncancelled_u(self) -> float:
        """The size that u would have in a stocky body, if no load cancelled another or went into a support."""

        def sizes(batch: Batch) -> tuple[float, float, float]:
            loads = self.loads_in(batch)
            values = self.discretisation.cell_values(batch, [*loads.source_coefficients, *loads.preload_coefficients])
            force = sum((abs(source(values.sites)) * values.dV).sum() for source in loads.source_coefficients)
            expansion = abs(loads.free_strain(values.law, values.sites)).max()
            return force, (values.C[-1, -1] * values.dV).sum(), expansion

        forces, stiffnesses, expansions = np.transpose(list(self.discretisation.each(sizes)))
        force = forces.sum() + sum(abs(load.forces).sum() for load in self.side_loads)
        extent = self.discretisation.mesh.extent
        return float(force * extent**2 / stiffnesses.sum() + expansions.max() * extent)

    def _source_loads(self, batch: Batch) -> tuple[Array, float]:
        discretisation = self.discretisation
        return source_loads(discretisation.space, batch, discretisation.law(batch), self.loads_in(batch))
