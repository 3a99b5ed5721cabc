"""Solve a case in the way that it asks for."""

from contextlib import suppress

import numpy as np

from femcli.analysis.setup import Setup, set_up
from femcli.analysis.solution import Solution, Step
from femcli.analysis.static import solve_static
from femcli.case.keys import Case
from femcli.errors import FemcliError, ModelError, Place, blame
from femcli.fem.system import System


def solve_case(case: Case) -> Solution:
    with blame(Place(case.name)):
        return solve_setup(set_up(case))


def solve_setup(setup: Setup) -> Solution:
    with blame(Place(setup.case.name)), np.errstate(over="ignore", under="ignore"):
        if setup.case.accuracy:
            from femcli.analysis.adaptive import solve_adaptively

            solution = solve_adaptively(setup)
        else:
            solution = solve_static(setup)
        if not np.isfinite([solution.energy, solution.error, *(peak.value for peak in solution.peaks.values())]).all():
            raise ModelError(
                "the results overflow the arithmetic", hint="Choose units in which the numbers are nearer to 1."
            )
    return solution


def check_case(case: Case) -> Setup:
    """Everything up to the solve. Forming a residual tests the material and the loads at every quadrature point."""
    with blame(Place(case.name)):
        setup = set_up(case)
        setup.system.residual(setup.system.prescribed() + 1)
    return setup


def convergence(setup: Setup, solution: Solution) -> list[Step]:
    """The steps of a run with `accuracy`; or else the same mesh at each order up to the case's own, or to 2."""
    if solution.accuracy:
        return solution.accuracy.steps
    mesh, solutions = setup.system.mesh, []
    for order in range(1, max(setup.system.order, 2 * (len(mesh.cells) < 100_000)) + 1):
        with suppress(FemcliError):  # a lower order may lack a supported node, or fold a cell
            own = order == setup.system.order
            solutions.append(solution if own else solve_static(Setup(setup.case, System(setup.model, mesh, order), [])))
    return [Step(len(mesh.cells), s.space.order, s.unknowns, s.energy, s.error, "the energy norm") for s in solutions]
