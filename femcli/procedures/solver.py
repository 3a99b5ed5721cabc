"""All the solves on one mesh at one order: one factor for the model, and one for each heat problem."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from femcli.arrays import TINY, Array
from femcli.fem.discretisation import Discretisation
from femcli.fem.equations import Equations
from femcli.fem.heat_equations import HeatEquations
from femcli.fem.inverse import LIBRARIES, StiffnessInverse
from femcli.model.loads import Heat, LoadCase, LoadedModel
from femcli.model.model import Model
from femcli.post.solution import Solution
from femcli.procedures.equilibrium import ENOUGH, equilibrium
from femcli.procedures.march import March
from femcli.procedures.nonlinear import solve_nonlinear
from femcli.stages import stage


class Pace(NamedTuple):
    """How the steps in time are chosen."""

    tolerance: float  # of each, relative to the range of temperatures
    leader: "StaticSolver | None" = None  # or else they are those that this has just taken,
    parts: int = 1  # each in so many


class StaticSolver:
    """A solid follows its temperature at once, so a transient is static too. Its times must come in their order."""

    def __init__(
        self,
        discretisation: Discretisation,
        choice: str = "auto",
        enough: float = ENOUGH,
        equations: Iterable[Equations] = (),
        pace: Pace | None = None,
    ) -> None:
        """`choice` is the case's `solver`. Some load cases may have their `equations` already."""
        self.discretisation = discretisation
        self._choice = choice
        self._enough = enough
        self._equations = {one.loads: one for one in equations}
        self._pace = pace
        self._march: March | None = None
        self._solutions: dict[LoadCase, Solution] = {}
        self._of_heat: dict[Model, StaticSolver] = {}

    @cached_property
    def inverse(self) -> StiffnessInverse:
        return StiffnessInverse(self.discretisation, self._choice)

    def of_heat(self, model: Model) -> "StaticSolver":
        if model not in self._of_heat:
            discretisation = Discretisation(model, self.discretisation.mesh, self.discretisation.order)
            pace = self._pace and self._pace._replace(leader=self._pace.leader and self._pace.leader.of_heat(model))
            self._of_heat[model] = StaticSolver(discretisation, self._choice, self._enough, pace=pace)
        return self._of_heat[model]

    def solve(self, loads: LoadCase) -> Solution:
        if loads.time is not None:  # none is kept, so that memory does not grow with their number
            return self._marched_to(loads) if self.discretisation.model.timing else self._steady(loads)
        if loads not in self._solutions:
            self._solutions[loads] = self._steady(loads)
        return self._solutions[loads]

    def _steady(self, loads: LoadCase) -> Solution:
        """The temperature first, and then the body that it strains. A combination is a sum, if its parts are known."""
        if LoadedModel(self.discretisation.model, loads).is_nonlinear:
            return solve_nonlinear(self._heat_equations(loads))
        heats = tuple(self._temperature(heat) for heat in loads.heats)
        rise = _rise(loads, heats)
        if loads.parts and all(part in self._solutions for _, part in loads.parts):
            solution = self._superposed(loads, rise)
        elif rise is None and loads in self._equations:
            solution = equilibrium(self.inverse, self._equations[loads], self._enough)
        else:
            solution = equilibrium(self.inverse, Equations(self.discretisation, loads, rise), self._enough)
        return replace(solution, heats=heats)

    def _marched_to(self, loads: LoadCase) -> Solution:
        assert self._pace
        tolerance, leader, parts = self._pace
        self._march = self._march or March(
            self._heat_equations(loads), tolerance, leader._march if leader else None, parts
        )
        return self._march.to(loads)

    def _heat_equations(self, loads: LoadCase) -> HeatEquations:
        with stage("assemble"):
            return HeatEquations(self.discretisation, loads, self._choice if self._choice in LIBRARIES else "")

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
