"""What an answer of a heated body owes to the temperature, as a quantity of the heat problem."""

import numpy as np

from femcli.arrays import Array
from femcli.fem.space import Space
from femcli.post.quantities.base import Derivative, Needs, Quantity, Scales
from femcli.post.solution import Solution


class Influence(Quantity):
    """Σ weights · T over the nodes. Its error is the part of the answer's that the temperature's error causes."""

    path = ()

    def __init__(self, answer: Quantity, weights: dict[Space, Array]) -> None:
        """The `weights` (n,) are given for the space of each order."""
        self.title = answer.title
        self.needs = Needs(finite_u=True, point=answer.needs.point if answer.needs.stress else None)
        self._weights = weights

    def _weights_for(self, solution: Solution) -> Array:
        return self._weights[solution.discretisation.space]

    def value(self, solution: Solution) -> Array:
        return np.asarray(self._weights_for(solution) @ solution.u)

    def derivative(self, solution: Solution, direction: Array) -> Derivative:
        return Derivative(direction * self._weights_for(solution)[:, None])

    def scale(self, solution: Solution, scales: Scales) -> float:
        return float(abs(self._weights_for(solution)).sum() * scales.u)
