"""K u = F for one load case on a discretisation."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from femcli.arrays import Array
from femcli.fem import kernels
from femcli.fem.discretisation import Discretisation
from femcli.fem.sides import SideForces, side_loads
from femcli.fem.sources import source_loads
from femcli.fem.space import Batch
from femcli.fem.support_rows import prescribed_values
from femcli.formulas.coefficient import Coefficient
from femcli.model.conditions import Support
from femcli.model.loads import LoadCase, LoadedModel


class Equations:
    def __init__(self, discretisation: Discretisation, loads: LoadCase) -> None:
        self.discretisation = discretisation
        self.loads = loads
        model, space = discretisation.model, discretisation.space
        self.loaded_model = LoadedModel(model, loads)
        self.row_values = prescribed_values(model, space, discretisation.constraints.rows, loads)
        self.side_loads = [
            side_loads(model.domain, space, condition, values)
            for condition, values in loads.values.items()
            if not isinstance(condition, Support)
        ]

    def prescribed(self) -> Array:
        """g (n, m): the supports' values, and 0 in every free direction."""
        return self.discretisation.constraints.offset(self.discretisation.shape[0], self.row_values)

    def residual(self, u: Array) -> Array:
        """F − K u (n, m).

        It is formed from strains and not from K, so the large rigid motion of a slender part costs it no digits.
        """
        total = self.body_load - self.internal_force(u)
        for side_forces in self.side_forces(u):
            side_forces.add_to_nodes(total)
        return np.asarray(total)

    @cached_property
    def body_load(self) -> Array:
        """The part of F (n, m) from sources and body forces."""
        if not self.loads.has_sources:
            return np.zeros(self.discretisation.shape)
        return self.discretisation.assemble_vector(self.element_loads)

    def internal_force(self, u: Array) -> Array:
        """∫ Bᵀ σ dV (n, m), which is the cells' K u less the thermal load."""
        if not u.any() and not self.loads.has_temperature:
            return np.zeros(self.discretisation.shape)
        return self.discretisation.assemble_vector(lambda batch: self.element_forces(batch, u))

    def side_forces(self, u: Array) -> list[SideForces]:
        """What each traction and each spring puts into the body."""
        stretched = {springs.spring: springs.forces_at(u).forces for springs in self.discretisation.springs}
        return [
            replace(load, forces=load.forces + stretched[load.condition]) if load.condition in stretched else load
            for load in self.side_loads
        ]

    def temperature_in(self, batch: Batch) -> Coefficient | None:
        return self.loads.in_cells[batch.subdomain].temperature

    def element_loads(self, batch: Batch) -> Array:
        """∫ Nᵀ f dV (m, a, c)."""
        return self._source_loads(batch)[0]

    def element_forces(self, batch: Batch, u: Array) -> Array:
        """∫ Bᵀ σ dV (m, a, c)."""
        temperature = self.temperature_in(batch)
        values = self.discretisation.cell_values(batch, [temperature])
        return kernels.force(values, kernels.elastic_strain(values, u, temperature))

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
            loads = self.loads.in_cells[batch.subdomain]
            values = self.discretisation.cell_values(batch, [*loads.source_coefficients, loads.temperature])
            force = sum((abs(source(values.sites)) * values.dV).sum() for source in loads.source_coefficients)
            expansion = abs(values.law.thermal_strain(values.sites, loads.temperature)).max()
            return force, (values.C[-1, -1] * values.dV).sum(), expansion

        forces, stiffnesses, expansions = np.transpose(list(self.discretisation.each(sizes)))
        force = forces.sum() + sum(abs(load.forces).sum() for load in self.side_loads)
        extent = self.discretisation.mesh.extent
        return float(force * extent**2 / stiffnesses.sum() + expansions.max() * extent)

    def _source_loads(self, batch: Batch) -> tuple[Array, float]:
        discretisation = self.discretisation
        return source_loads(
            discretisation.space, batch, discretisation.law(batch), self.loads.in_cells[batch.subdomain]
        )
