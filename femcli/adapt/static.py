"""The static procedure under `accuracy`: each step solves every load case at two orders, and estimates its errors."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from femcli.adapt import constants
from femcli.adapt.answers import Answers
from femcli.adapt.comparison import TwoOrders
from femcli.adapt.corners.catalogue import Corners
from femcli.adapt.estimates import ByPath, ErrorEstimate, Estimates, Finish, Key, Role, Step
from femcli.adapt.first_mesh import prepared
from femcli.adapt.peaks import with_true_peak
from femcli.adapt.search import Target, search
from femcli.adapt.singularities import Singularities
from femcli.adapt.verdicts import verdict_on
from femcli.arrays import Array, length
from femcli.fem.probes import place_probes
from femcli.mesh.mesh import Mesh
from femcli.mesh.refine import for_bisection
from femcli.model.binding import near_its_state
from femcli.model.loads import LoadCase, LoadedModel
from femcli.model.problem import Problem
from femcli.model.questions import HEAT, Path
from femcli.model.timing import when
from femcli.post.results import Answer, Frame, Results, SingularPoint
from femcli.post.solution import Solution
from femcli.procedures.setup import Setup
from femcli.procedures.static import results_of
from femcli.stages import stage

_IN_PLACES_OF_THEIR_OWN = ("energy", "reactions", "probes", HEAT)  # of a frame; the others are among its `answers`


def solve_to_tolerance(setup: Setup) -> Results:
    problem = setup.problem
    assert problem.accuracy
    mesh, order, target = first_step(setup)
    mesh = prepared_for_loads(mesh, order, problem.load_cases, problem, target)
    all_corners: dict[str, Corners] = {}

    def step(mesh: Mesh, order: int) -> Step:
        return step_on(TwoOrders.on(problem.model, mesh, order, problem.solver), setup, all_corners, {})

    return search(step, mesh, order, target, problem.accuracy.tolerance)


def first_step(setup: Setup) -> tuple[Mesh, int, Target]:
    """The mesh and the order from which a search starts, and its limits."""
    problem = setup.problem
    accuracy = problem.accuracy
    assert accuracy
    finest = 0 if problem.questions.requirements else accuracy.tolerance or 0  # a margin may be of any size
    top_order = next(order for least, order in constants.TOP_ORDERS if finest >= least)
    target = Target(accuracy.max_unknowns, 0 if accuracy.keeps_order else top_order, problem.model.physics.components)
    mesh = for_bisection(setup.discretisation.mesh)
    return mesh, setup.discretisation.order if accuracy.keeps_order else target.first_order(mesh), target


def prepared_for_loads(
    mesh: Mesh, order: int, load_cases: Iterable[LoadCase], problem: Problem, target: Target
) -> Mesh:
    for loads in load_cases:
        corners, own = Corners(LoadedModel(problem.model, loads)), problem.of_load_case(loads)
        mesh = prepared(mesh, order, corners, own, target)
        for heat, of_heat in zip(loads.heats, corners.heats, strict=True):
            mesh = prepared(mesh, order, of_heat, own.of_heat(heat), target)
    return mesh


def step_on(orders: TwoOrders, setup: Setup, all_corners: dict[str, Corners], known: ByPath) -> Step:
    """The first step fills in the corners of each load case. Formulas may take the answers that are `known` already."""
    problem = setup.problem
    mesh, order = orders.low.discretisation.mesh, orders.low.discretisation.order
    estimates: dict[Key, ErrorEstimate] = {}
    leaking = np.zeros(len(mesh.cells), bool)
    by_load_case = {}
    for loads in problem.load_cases:
        name = loads.name
        pair = orders.compare(loads)
        with stage("estimate"):
            if name not in all_corners:
                temperature = (pair.heats[0] if pair.heats else pair).high.u
                all_corners[name] = Corners(near_its_state(LoadedModel(problem.model, loads), temperature))
            singularities = Singularities(all_corners[name], pair)
            by_load_case[name] = Answers(replace(setup, problem=problem.of_load_case(loads)), pair, singularities)
            estimates |= _of_load_case(loads, by_load_case[name].asked(known))
        pair.release()
        for own in (singularities, *singularities.heats):
            leaking |= own.points.leaking_cells(mesh)
    energy = float(next(iter(by_load_case.values())).pair.low.energies.strain.sum())
    unknowns = orders.low.discretisation.unknowns
    return Step(mesh, order, unknowns, energy, estimates, leaking, partial(_complete, setup.problem, by_load_case))


def _of_load_case(loads: LoadCase, estimates: dict[Path, ErrorEstimate]) -> dict[Key, ErrorEstimate]:
    words = when(loads.name, loads.time)
    return {(loads.name, path): replace(one, title=one.title + words) for path, one in estimates.items()}


@dataclass(frozen=True, eq=False)
class _Solved:
    """What a step keeps of one load case, in case it is the last."""

    solution: Solution
    squared_errors: Array  # (c,) in the energy norm
    singular_points: list[SingularPoint]


def _complete(problem: Problem, by_load_case: dict[str, Answers]) -> tuple[Estimates, Finish]:
    estimates: dict[Key, ErrorEstimate] = {}
    solved = []
    for loads, answers in zip(problem.load_cases, by_load_case.values(), strict=True):
        with stage("estimate"):
            unasked, points = answers.unasked()
        answers.pair.release()
        estimates |= _of_load_case(loads, unasked)
        solved.append(_Solved(answers.pair.low, answers.pair.squared_errors, points))
    return estimates, partial(_finish, problem, solved)


def _finish(problem: Problem, solved: list[_Solved], estimates: Estimates) -> tuple[Results, Estimates]:
    discretisation = solved[0].solution.discretisation
    probes = place_probes(discretisation.domain, discretisation.space, problem.probes)
    setup = Setup(problem, discretisation, tuple(one.solution.equations for one in solved), tuple(probes))
    results = results_of(setup, [one.solution for one in solved], [one.squared_errors for one in solved])
    frames = []
    for one, frame in zip(solved, results.frames, strict=True):
        frame, widened = _with_safe_stresses(frame, problem, one.solution, estimates, frame.name)
        estimates = {**estimates, **widened}
        if frame.heat:
            heat, widened = _with_safe_stresses(frame.heat, problem, one.solution.heats[0], estimates, frame.name, HEAT)
            estimates = {**estimates, **widened}
            frame = replace(frame, heat=heat).with_fields_of_heat()
        frame = replace(frame, singular_points=tuple(one.singular_points))
        frame = with_estimated_answers(frame, problem.of_load_case(one.solution.equations.loads), estimates)
        frames.append(with_true_peak(results, frame))
    return replace(results, frames=tuple(frames)), estimates


def with_estimated_answers(frame: Frame, problem: Problem, estimates: Estimates) -> Frame:
    answers = {}
    for (name, path), estimate in estimates.items():
        if name == frame.name and path[0] not in _IN_PLACES_OF_THEIR_OWN and estimate.role is not Role.DECISION:
            answers[path] = Answer(
                np.nan if estimate.infinite else estimate.value.item(), estimate.infinite, estimate.at
            )
    requirements = problem.questions.requirements
    verdicts = tuple(verdict_on(one, estimates[frame.name, one.margin.path]) for one in requirements)
    return replace(frame, answers=answers, verdicts=verdicts)


def _with_safe_stresses(
    frame: Frame, problem: Problem, solution: Solution, estimates: Estimates, name: str, *within: str
) -> tuple[Frame, Estimates]:
    """The errors are those of the elements' own stress. A probe keeps the recovered one only if that is as safe.

    Its estimates stand under a frame's `name`, and `within` a path. Also returns those that this widens.
    """
    physics = solution.discretisation.physics
    readings = dict(frame.probes)
    widened: dict[Key, ErrorEstimate] = {}
    for probe in problem.probes:
        key = (name, (*within, "probes", probe.name, physics.derived))
        estimate = estimates.get(key)
        if estimate is None or estimate.strain is None:
            continue
        _, (recovered,) = physics.stress_vector(readings[probe.name].fields)
        gap = float(length(recovered - estimate.value))
        if gap <= min(estimate.error, estimate.allowed - estimate.error):
            widened[key] = replace(estimate, rounding=estimate.rounding + gap)
        else:
            readings[probe.name] = replace(readings[probe.name], fields=solution.fields_at(probe, estimate.strain))
    return replace(frame, probes=readings), widened
