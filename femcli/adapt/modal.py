"""The modal procedure under `accuracy`: each step finds the modes at two orders, beside any static solves."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from femcli.adapt import constants, static
from femcli.adapt.carrying import with_calculated
from femcli.adapt.comparison import TwoOrders
from femcli.adapt.corners.catalogue import Corners
from femcli.adapt.estimates import Estimates, Finish, Step
from femcli.adapt.first_mesh import prepared
from femcli.adapt.frequencies import Frequencies, under_own_weight
from femcli.adapt.search import Target, search
from femcli.fem.probes import place_probes
from femcli.mesh.mesh import Mesh
from femcli.mesh.refine import bisect
from femcli.model.problem import Problem
from femcli.model.questions import FREQUENCY, MODES, Questions
from femcli.post.modes import Modes
from femcli.post.results import Results
from femcli.procedures.modal import at_rest, modes_of, with_modes
from femcli.procedures.setup import Setup


def solve_modes_to_tolerance(setup: Setup) -> Results:
    problem = setup.problem
    assert problem.accuracy
    mesh, order, target = static.first_step(setup)
    mesh = static.prepared_for_loads(mesh, order, problem.load_cases if problem.is_loaded else (), problem, target)
    all_corners: dict[str, Corners] = {}
    of_modes = Corners(under_own_weight(problem.model, problem.load_cases[0]))
    mesh = prepared(mesh, order, of_modes, replace(problem, probes=(), questions=Questions()), target)
    mesh = _with_room_for_modes(mesh, order, problem, target)
    return search(partial(_step, setup, of_modes, all_corners), mesh, order, target, problem.accuracy.tolerance)


def _with_room_for_modes(mesh: Mesh, order: int, problem: Problem, target: Target) -> Mesh:
    while target.unknowns(mesh, order) < constants.UNKNOWNS_FOR_A_MODE * (problem.modes + constants.FURTHER_MODES):
        finer, _ = bisect(mesh, np.ones(len(mesh.cells), bool))
        if target.obstacle(finer, order):
            break
        mesh = finer
    return mesh


def _step(setup: Setup, of_modes: Corners, all_corners: dict[str, Corners], mesh: Mesh, order: int) -> Step:
    problem = setup.problem
    orders = TwoOrders.on(problem.model, mesh, order, problem.solver)
    frequencies = Frequencies(problem, orders, of_modes)
    known = frequencies.estimates
    discretisation = orders.low.discretisation
    probes = place_probes(discretisation.domain, discretisation.space, problem.probes)
    here = Setup(problem, discretisation, (), tuple(probes))
    modes = modes_of(here, frequencies.low, frequencies.pairs)

    if problem.is_loaded:
        step = static.step_on(orders, setup, all_corners, known)
    else:
        calculated = {("", path): one for path, one in with_calculated(problem, {}, known).items()}
        results = at_rest(here, replace(orders.low.solve(of_modes.case.loads).solver, residual=0.0))
        finish = partial(_finish_at_rest, problem, results)
        step = Step(mesh, order, discretisation.unknowns, 0.0, calculated, frequencies.leaking, lambda: ({}, finish))
    assert step.complete
    return replace(
        step,
        estimates={**step.estimates, **{("", path): one for path, one in known.items() if path[-1] == FREQUENCY}},
        leaking=step.leaking | frequencies.leaking,
        complete=partial(_complete, step.complete, here, modes),
    )


def _finish_at_rest(problem: Problem, results: Results, estimates: Estimates) -> tuple[Results, Estimates]:
    return replace(results, frames=(static.with_estimated_answers(results.main, problem, estimates),)), estimates


def _complete(of_loads: Callable[[], tuple[Estimates, Finish]], setup: Setup, modes: Modes) -> tuple[Estimates, Finish]:
    unasked, finish_loads = of_loads()

    def finish(estimates: Estimates) -> tuple[Results, Estimates]:
        results, estimates = finish_loads(estimates)
        listed = [replace(one, error=estimates["", (MODES, str(one.number), FREQUENCY)].error) for one in modes.listed]
        return with_modes(results, setup.discretisation, replace(modes, listed=tuple(listed))), estimates

    return unasked, finish
