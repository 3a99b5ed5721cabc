"""All the static solves on one mesh at one order: one factor for the model, and one for each heat problem."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from femcli.arrays import TINY, Array
from femcli.fem.discretisation import Discretisation
from femcli.fem.equations import Equations
from femcli.fem.inverse import StiffnessInverse
from femcli.model.loads import Heat, LoadCase
from femcli.model.model import Model
from femcli.post.solution import Solution
from femcli.procedures.equilibrium import ENOUGH, equilibrium


class StaticSolver:
    def __init__(
        self,
        discretisation: Discretisation,
        choice: str = "auto",
        enough: float = ENOUGH,
        equations: Iterable[Equations] = (),
    ) -> None:
        """`choice` is the case's `solver`. Some load cases may have their `equations` already."""
        self.discretisation = discretisation
        self._choice = choice
        self._enough = enough
        self._equations = {one.loads: one for one in equations}
        self._solutions: dict[LoadCase, Solution] = {}
        self._of_heat: dict[Model, StaticSolver] = {}

    @cached_property
    def inverse(self) -> StiffnessInverse:
        return StiffnessInverse(self.discretisation, self._choice)

    def of_heat(self, model: Model) -> "StaticSolver":
        if model not in self._of_heat:
            discretisation = Discretisation(model, self.discretisation.mesh, self.discretisation.order)
            self._of_heat[model] = StaticSolver(discretisation, self._choice, self._enough)
        return self._of_heat[model]

    def solve(self, loads: LoadCase) -> Solution:
        """The temperature first, and then the body that it strains. A combination is a sum, if its parts are known."""
        if loads not in self._solutions:
            heats = tuple(self._temperature(heat) for heat in loads.heats)
            rise = _rise(loads, heats)
            if loads.parts and all(part in self._solutions for _, part in loads.parts):
                solution = self._superposed(loads, rise)
            elif rise is None and loads in self._equations:
                solution = equilibrium(self.inverse, self._equations[loads], self._enough)
            else:
                solution = equilibrium(self.inverse, Equations(self.discretisation, loads, rise), self._enough)
            self._solutions[loads] = replace(solution, heats=heats)
        return self._solutions[loads]

    def _temperature(self, heat: Heat) -> Solution:
        solver = self.of_heat(heat.case.model)
        if heat.scaling is None:
            return solver.solve(heat.case.loads)
        factor, original = heat.scaling
        whole = solver.solve(original.case.loads)
        u = heat.stress_free + factor * (whole.u - heat.stress_free)
        equations = Equations(solver.discretisation, heat.case.loads)
        return replace(whole, equations=equations, u=u, residual=factor * whole.residual)

    def _superposed(self, loads: LoadCase, rise: Array | None) -> Solution:
        parts = [(factor, self._solutions[part]) for factor, part in loads.parts]
        u = np.asarray(sum(factor * part.u for factor, part in parts))
        doubt = sum(abs(factor) * part.uncertainty * abs(part.u).max() for factor, part in parts)
        return Solution(
            equations=Equations(self.discretisation, loads, rise, [(factor, one.equations) for factor, one in parts]),
            u=u,
            residual=np.asarray(sum(factor * part.residual for factor, part in parts)),
            uncertainty=min(float(doubt / (abs(u).max() + TINY)), 1.0),
            solver=replace(max((part.solver for _, part in parts), key=lambda one: one.residual), iterations=0),
        )


def _rise(loads: LoadCase, temperatures: Iterable[Solution]) -> Array | None:
    """(n,) above the stress-free temperature; None if no heat strains the body."""
    rises = [
        solution.u[:, 0] - heat.stress_free
        for heat, solution in zip(loads.heats, temperatures, strict=True)
        if heat.strains
    ]
    return np.asarray(sum(rises)) if rises else None
