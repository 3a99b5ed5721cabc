"""The total of what one support or spring puts into the body."""

import numpy as np

from femcli.arrays import Array
from femcli.post.quantities.base import Derivative, Needs, Quantity, Scales
from femcli.post.solution import Solution


class Reaction(Quantity):
    def __init__(self, key: str) -> None:
        self.key = key
        self.path = ("reactions", key)
        self.title = f"the reaction '{key}'"
        self.needs = Needs(support=key)

    def value(self, solution: Solution) -> Array:
        return solution.reactions.by_key[self.key]

    def derivative(self, solution: Solution, direction: Array) -> Derivative:
        """By virtual work: move this support, or this spring's ground, against the direction."""
        discretisation = solution.discretisation
        load = np.zeros(discretisation.shape)
        for springs in discretisation.springs:
            if springs.spring.key == self.key:
                springs.forces_at(np.broadcast_to(direction, load.shape)).add_to_nodes(load)
        constraints = discretisation.constraints
        own = [k for k, restraint in enumerate(discretisation.model.restraints) if restraint.key == self.key]
        row_values = np.isin(constraints.rows.restraint, own) * (constraints.rows.direction @ direction)
        return Derivative(load, lift=-constraints.offset(len(load), row_values))

    def scale(self, solution: Solution, scales: Scales) -> float:
        return scales.force

    def rounding(self, solution: Solution, scales: Scales) -> float:
        """One support may take all that the loads' integrals are off by."""
        return solution.equations.load_rounding
