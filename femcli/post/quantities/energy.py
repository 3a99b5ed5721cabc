"""The strain energy."""

import numpy as np

from femcli.arrays import Array
from femcli.fem import forms, kernels
from femcli.fem.space import Batch
from femcli.physics.base import contract
from femcli.post.quantities.base import Derivative, Needs, Quantity, Scales
from femcli.post.solution import Solution


class Energy(Quantity):
    """½ ∫ ε · C ε dV"""

    path = ("energy",)
    title = "the energy"
    needs = Needs(finite_energy=True, finite_u=True)
    is_strain_energy = True

    def value(self, solution: Solution) -> Array:
        return np.array([solution.energies.strain.sum()])

    def derivative(self, solution: Solution, direction: Array) -> Derivative:
        """The sign of the direction is left out, since the estimate adds its own terms for +Q."""
        equations = solution.equations
        load = equations.internal_force(solution.u)
        if equations.rise is None:
            return Derivative(load)

        def by_rise(batch: Batch) -> Array:
            """−∫ N α · σ dV"""
            loads = equations.loads_in(batch)
            values = equations.discretisation.cell_values(batch, loads.preload_coefficients)
            stress = contract(values.C, kernels.elastic_strain(values, solution.u, loads))
            return forms.element_load(values, -(values.law.expansion(values.sites) * stress).sum(axis=0)[None])

        return Derivative(np.column_stack([load, equations.discretisation.assemble_vector(by_rise)[:, 0]]))

    def by_cell(self, solution: Solution) -> Array:
        return solution.energies.strain

    def scale(self, solution: Solution, scales: Scales) -> float:
        return scales.energy
