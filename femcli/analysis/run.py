"""Solve a case in the way that it asks for."""

import numpy as np

from femcli.analysis.setup import Setup, set_up
from femcli.analysis.solution import Solution
from femcli.analysis.static import solve_static
from femcli.case.keys import Case
from femcli.errors import ModelError, Place, blame


def solve_case(case: Case) -> Solution:
    with blame(Place(case.name)), np.errstate(over="ignore", under="ignore"):
        setup = set_up(case)
        if case.accuracy:
            from femcli.analysis.adaptive import solve_adaptively

            solution = solve_adaptively(setup)
        else:
            solution = solve_static(setup)
        if not np.isfinite([solution.energy, solution.error, *(peak.value for peak in solution.peaks.values())]).all():
            raise ModelError("the results overflow the arithmetic", hint="Choose units in which the numbers are nearer to 1.")
    return solution


def check_case(case: Case) -> Setup:
    """Everything up to the solve. Assembly tests the material and the loads at every quadrature point."""
    with blame(Place(case.name)):
        setup = set_up(case)
        setup.system.stiffness()
        setup.system.residual(setup.system.prescribed())
    return setup
