"""The total of what one support or spring puts into the body, and its moment."""

import numpy as np

from femcli.arrays import Array, dot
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
        return _by_virtual_work(solution, self.key, np.broadcast_to(direction, solution.discretisation.shape))

    def scale(self, solution: Solution, scales: Scales) -> float:
        return scales.force

    def rounding(self, solution: Solution, scales: Scales) -> float:
        """One support may take all that the loads' integrals are off by."""
        return solution.equations.load_rounding


class Moment(Quantity):
    """Counter-clockwise, about a pivot (2,)."""

    def __init__(self, key: str, pivot: Array) -> None:
        self.key = key
        self.pivot = pivot
        self.path = ("moments", key)
        self.title = f"the moment of '{key}'"
        self.needs = Needs(support=key)

    def value(self, solution: Solution) -> Array:
        return np.array([solution.reactions.moment(self.key, self.pivot)])

    def derivative(self, solution: Solution, direction: Array) -> Derivative:
        x, y = (solution.discretisation.space.points - self.pivot).T
        return _by_virtual_work(solution, self.key, direction * np.column_stack([-y, x]))

    def _lever(self, solution: Solution) -> float:
        return float(abs(solution.discretisation.mesh.points - self.pivot).max())

    def scale(self, solution: Solution, scales: Scales) -> float:
        return scales.force * self._lever(solution)

    def rounding(self, solution: Solution, scales: Scales) -> float:
        return solution.equations.load_rounding * self._lever(solution)


def _by_virtual_work(solution: Solution, key: str, motion: Array) -> Derivative:
    """Of the work that a reaction does on a motion (n, m): move the support, or the spring's ground, against it."""
    discretisation = solution.discretisation
    load = np.zeros(discretisation.shape)
    for springs in discretisation.springs:
        if springs.spring.key == key and springs.spring.has_reaction:
            springs.forces_at(motion).add_to_nodes(load)
    rows = discretisation.constraints.rows
    own = [k for k, one in enumerate(discretisation.model.restraints) if one.key == key and one.has_reaction]
    row_values = np.isin(rows.restraint, own) * dot(rows.direction, motion[rows.node])
    return Derivative(load, lift=-discretisation.constraints.offset(len(load), row_values))
