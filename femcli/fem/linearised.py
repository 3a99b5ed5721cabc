"""The operator of the dual problems of a nonlinear or transient heat problem, at one state."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from femcli.arrays import Array
from femcli.fem.heat_equations import HeatEquations
from femcli.fem.inverse import beyond_precision
from femcli.solvers.newton import Solve, Undefined


class Linearised:
    """The transposed slope of F; and in time that of H too, over the `age` of the last sudden change.

    An error then reaches no further than heat has spread since that change.
    """

    def __init__(self, heat: HeatEquations, u: Array, time: float, age: float) -> None:
        self.discretisation = heat.discretisation
        self._heat = heat
        self._state = u, time, age

    @cached_property
    def _operator(self) -> tuple[csr_array, Solve]:
        u, time, age = self._state
        try:
            matrix = self._heat.conductance(u, time)
            matrix = (matrix + self._heat.capacity(u) / age if age else matrix).T.tocsr()
            return matrix, self._heat.inverse(matrix)
        except Undefined:
            raise beyond_precision() from None

    def __call__(self, loads: Array) -> Array:
        """The fields (n, 1, g) that these loads cause while all prescribed values are 0."""
        return self._operator[1](loads[:, 0])[:, None]

    def stiffness_times(self, u: Array) -> Array:
        """(n, 1)"""
        return np.asarray(self._operator[0] @ u)

    def release(self) -> None:
        """There may be many times, each with a factor of its own."""
        vars(self).pop("_operator", None)
