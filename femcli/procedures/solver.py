"""All the static solves on one mesh at one order: one factor for the model, and one for each heat problem."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from femcli.arrays import TINY, Array
from femcli.fem.discretisation import Discretisation
from femcli.fem.equations import Equations
from femcli.fem.inverse import StiffnessInverse
from femcli.machine import slices
from femcli.model.loads import Heat, LoadCase
from femcli.model.model import Model
from femcli.post.solution import Solution
from femcli.procedures.equilibrium import ENOUGH, equilibria

_LOADS_AT_ONCE = 10  # more gain little time, and take memory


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
        return self.solve_all([loads])[0]

    def solve_all(self, load_cases: Sequence[LoadCase]) -> list[Solution]:
        """The temperature first, and then the body that it strains. A combination is a sum, if its parts are known."""
        new = [loads for loads in load_cases if loads not in self._solutions]
        heats = {loads: tuple(self._temperature(heat) for heat in loads.heats) for loads in new}
        at_hand = {*self._solutions, *new}
        sums = [loads for loads in new if loads.parts and all(part in at_hand for _, part in loads.parts)]
        to_solve = [loads for loads in new if loads not in sums]
        for rows in slices(len(to_solve), _LOADS_AT_ONCE if to_solve[1:] and not self.inverse.iterates else 1):
            equations = [self._equations_of(loads, _rise(loads, heats[loads])) for loads in to_solve[rows]]
            for loads, solution in zip(to_solve[rows], equilibria(self.inverse, equations, self._enough), strict=True):
                self._solutions[loads] = replace(solution, heats=heats[loads])
        for loads in sums:
            self._solutions[loads] = replace(self._superposed(loads, _rise(loads, heats[loads])), heats=heats[loads])
        return [self._solutions[loads] for loads in load_cases]

    def _equations_of(self, loads: LoadCase, rise: Array | None) -> Equations:
        if rise is None and loads in self._equations:
            return self._equations[loads]
        return Equations(self.discretisation, loads, rise)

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
