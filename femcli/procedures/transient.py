"""The transient analysis: march the temperature to each reported time, and read that state like a static one."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from femcli.post.results import Results
from femcli.procedures.setup import Setup
from femcli.procedures.solver import Pace, StaticSolver
from femcli.procedures.static import results_of

_SHARE_OF_TIME = 0.1  # of the error in space, for the tolerance of a step in time. A step keeps about a third of it
_LOOSEST, _TIGHTEST = 1e-4, 1e-8  # such tolerances
_TIGHTEST_WITH_KINKS = 2e-6  # in a law of the temperature, which limit the accuracy in space too


def solve_in_time(setup: Setup) -> Iterator[tuple[Setup, Results]]:
    """Each reported time as a problem of its own, with its results."""
    problem = setup.problem
    choice = "direct" if problem.solver == "auto" else problem.solver
    solver = StaticSolver(setup.discretisation, choice, pace=Pace(_time_tolerance(setup)))
    for loads in problem.load_cases:
        own = replace(setup, problem=replace(problem.of_load_case(loads), load_cases=(loads,)))
        yield own, results_of(own, [solver.solve(loads)])


def _time_tolerance(setup: Setup) -> float:
    """Well below the error in space, which for a smooth temperature goes as the cells' size to the order plus 1."""
    mesh, order = setup.discretisation.mesh, setup.discretisation.order
    cells_across = (len(mesh.cells) / mesh.dim) ** (1 / mesh.dim)
    in_space = (1 / (order * cells_across)) ** (order + 1)
    has_kinks = any(formula.switches_of_temperature for formula in setup.equations[0].loaded_model.of_heat.formulas)
    return float(np.clip(_SHARE_OF_TIME * in_space, _TIGHTEST_WITH_KINKS if has_kinks else _TIGHTEST, _LOOSEST))
