"""The strain energy."""

import numpy as np

from femcli.arrays import Array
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
        return Derivative(load=solution.equations.internal_force(solution.u))

    def by_cell(self, solution: Solution) -> Array:
        return solution.energies.strain

    def scale(self, solution: Solution, scales: Scales) -> float:
        return scales.energy
