"""A transient under `accuracy`. Each step of the search marches through all the reported times, at two orders.

The lower order takes the higher one's steps in time, so that their difference is that of space. It also takes them in
halves, which shows the error in time. No mesh removes that, so it is kept well below the rest by shorter steps.
"""

from dataclasses import replace

import numpy as np

from femcli.adapt import constants, static
from femcli.adapt.comparison import TwoOrders
from femcli.adapt.corners.catalogue import Corners
from femcli.adapt.estimates import Step
from femcli.adapt.first_mesh import prepared
from femcli.adapt.search import search
from femcli.arrays import TINY
from femcli.mesh.mesh import Mesh
from femcli.model.loads import LoadedModel
from femcli.model.questions import Questions
from femcli.post.results import Results
from femcli.procedures.setup import Setup


def solve_in_time_to_tolerance(setup: Setup) -> Results:
    problem = setup.problem
    assert problem.accuracy
    mesh, order, target = static.first_step(setup)
    some = np.unique(np.linspace(0, len(problem.load_cases) - 1, constants.TIMES_FOR_DATA).astype(int))
    mesh = static.prepared_for_loads(mesh, order, [problem.load_cases[k] for k in some], problem, target)
    of_start = Corners(LoadedModel(problem.model, problem.load_cases[0]).of_heat.with_initial_as_source())
    mesh = prepared(mesh, order, of_start, replace(problem, probes=(), questions=Questions()), target)
    return search(_Marches(setup).step, mesh, order, target, problem.accuracy.tolerance)


class _Marches:
    """It keeps the tolerance of the steps in time from one step of the search to the next."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._all_corners: dict[str, Corners] = {}
        self._tolerance = constants.FIRST_TIME_TOLERANCE

    def step(self, mesh: Mesh, order: int) -> Step:
        problem = self._setup.problem
        last_excess = np.inf
        while True:
            orders = TwoOrders.on(problem.model, mesh, order, problem.solver, self._tolerance)
            step = static.step_on(orders, self._setup, self._all_corners, {})
            worst = step.worst
            excess = worst.rounding / worst.allowed
            if excess > last_excess / 2 or self._tolerance <= constants.LEAST_TIME_TOLERANCE:  # it is round-off
                return step
            least = max(self._tolerance / constants.MOST_TIGHTENING, constants.LEAST_TIME_TOLERANCE)
            self._tolerance = max(self._tolerance / _tightening(step), least)
            if worst.shortfall <= 1 or worst.error > constants.ABOVE_ROUNDING * worst.rounding:
                return step
            last_excess = excess


def _tightening(step: Step) -> float:
    """By how much the errors in time must fall, to be well below those that the next mesh will leave."""
    factors = [1.0]
    for one in step.estimates.values():
        in_space = max(one.allowed, (one.error - one.rounding) / constants.GAIN_OF_A_STEP)
        factors.append(one.rounding / (constants.SHARE_OF_TIME * in_space + TINY))
    return max(factors)
