"""The static procedure under `accuracy`: each step solves every load case at two orders, and estimates its errors."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from femcli.adapt import constants
from femcli.adapt.comparison import TwoOrders
from femcli.adapt.corners.catalogue import Corners
from femcli.adapt.corners.corner import Corner
from femcli.adapt.error_bars import estimate_errors
from femcli.adapt.estimates import ErrorEstimate, Estimates, Key, Step
from femcli.adapt.first_mesh import prepared
from femcli.adapt.peaks import Evidence, with_peak_judged
from femcli.adapt.search import Target, search
from femcli.adapt.singularities import Singularities
from femcli.adapt.strengths import measure_corners
from femcli.arrays import Array, length
from femcli.fem.probes import place_probes
from femcli.mesh.mesh import Mesh
from femcli.mesh.refine import for_bisection
from femcli.model.loads import LoadedModel
from femcli.post.quantities.asked import quantities_of
from femcli.post.quantities.base import Quantity
from femcli.post.results import Cause, Frame, Results
from femcli.post.solution import Solution
from femcli.procedures.setup import Setup
from femcli.procedures.static import results_of
from femcli.stages import stage


def solve_to_tolerance(setup: Setup) -> Results:
    problem = setup.problem
    accuracy = setup.problem.accuracy
    assert accuracy
    top_order = next(order for least, order in constants.TOP_ORDERS if accuracy.tolerance >= least)
    components = problem.model.physics.components
    target = Target(accuracy.tolerance, accuracy.max_unknowns, 0 if accuracy.keeps_order else top_order, components)
    all_corners = [Corners(LoadedModel(problem.model, loads)) for loads in problem.load_cases]

    mesh = for_bisection(setup.discretisation.mesh)
    order = setup.discretisation.order if accuracy.keeps_order else target.first_order(mesh)
    point_probes = [probe for probe in problem.probes if not probe.is_line]
    for corners in all_corners:
        mesh = prepared(mesh, order, corners, point_probes, target)
    return search(partial(_step, setup, all_corners), mesh, order, target)


@dataclass(frozen=True, eq=False)
class _Solved:
    """What a step keeps of one load case, in case it is the last."""

    solution: Solution
    squared_errors: Array  # (c,) in the energy norm
    quantities: list[Quantity]
    evidence: Evidence


def _step(setup: Setup, all_corners: list[Corners], mesh: Mesh, order: int) -> Step:
    orders = TwoOrders(setup.problem.model, mesh, order, setup.problem.solver)
    estimates: dict[Key, ErrorEstimate] = {}
    leaking = np.zeros(len(mesh.cells), bool)
    solved = []
    for corners in all_corners:
        pair = orders.compare(corners.case.loads)
        with stage("estimate"):
            singularities = Singularities(corners, pair)
            quantities = _suited_to_their_corners(setup, quantities_of(setup.problem), singularities)
            for quantity, estimate in zip(quantities, estimate_errors(quantities, pair, singularities), strict=True):
                estimates[corners.case.loads.name, quantity.path] = estimate
        leaking |= singularities.points.leaking_cells(mesh)
        cause_at = partial(_cause_at, setup, corners, singularities.scales.strain)
        evidence = Evidence(corners.within, cause_at, singularities.points.forces, singularities.points.loaded)
        solved.append(_Solved(pair.low, pair.squared_errors, quantities, evidence))
    energy = float(solved[0].solution.energies.strain.sum())
    unknowns = orders.low.discretisation.unknowns
    return Step(mesh, order, unknowns, energy, estimates, leaking, partial(_finish, setup, solved))


def _suited_to_their_corners(setup: Setup, quantities: list[Quantity], singularities: Singularities) -> list[Quantity]:
    """Find out whether the corners under their probes are singular, and how each is best read there."""
    singularities.solution.look_at(quantity.needs.point for quantity in quantities if quantity.needs.point)
    corners = [singularities.corner_of(quantity) for quantity in quantities]
    _measure_once(setup, singularities.corners, singularities.scales.strain, [corner for corner in corners if corner])
    return [
        quantity.at_rough_point(singularities.solution) if corner and corner.forced else quantity
        for quantity, corner in zip(quantities, corners, strict=True)
    ]


def _measure_once(setup: Setup, corners: Corners, typical_strain: float, wanted: list[Corner]) -> None:
    unknown = [
        corner
        for corner in dict.fromkeys(wanted)
        if corner not in corners.measured_causes and corner.needs_measuring and not corner.certain_cause(typical_strain)
    ]
    if unknown:
        corners.measured_causes |= measure_corners(setup, corners, unknown)


def _cause_at(setup: Setup, corners: Corners, typical_strain: float, corner: Corner) -> Cause | None:
    _measure_once(setup, corners, typical_strain, [corner])
    return corner.certain_cause(typical_strain) or corners.measured_causes.get(corner)


def _finish(first: Setup, solved: list[_Solved], estimates: Estimates) -> tuple[Results, Estimates]:
    problem = first.problem
    discretisation = solved[0].solution.discretisation
    assert problem.accuracy
    probes = place_probes(discretisation.domain, discretisation.space, problem.probes)
    setup = Setup(problem, discretisation, tuple(one.solution.equations for one in solved), tuple(probes))
    results = results_of(setup, [one.solution for one in solved], [one.squared_errors for one in solved])
    frames = []
    for one, frame in zip(solved, results.frames, strict=True):
        frame, widened = _with_safe_stresses(frame, one, estimates, problem.accuracy.tolerance)
        estimates = {**estimates, **widened}
        with stage("recover"):
            frames.append(with_peak_judged(results, frame, one.evidence))
    return replace(results, frames=tuple(frames)), estimates


def _with_safe_stresses(
    frame: Frame, solved: _Solved, estimates: Estimates, tolerance: float
) -> tuple[Frame, Estimates]:
    """The errors are those of the elements' own stress. A probe keeps the recovered one only if that is as safe.

    Also returns the estimates that this widens.
    """
    physics = solved.solution.discretisation.physics
    readings = dict(frame.probes)
    widened = {}
    for quantity in solved.quantities:
        key = (frame.name, quantity.path)
        probe = quantity.needs.point
        estimate = estimates[key]
        if probe is None or estimate.strain is None:
            continue
        _, (recovered,) = physics.stress_vector(readings[probe.name].fields)
        gap = float(length(recovered - estimate.value))
        if gap <= min(estimate.error, tolerance * estimate.scale - estimate.error):
            widened[key] = replace(estimate, rounding=estimate.rounding + gap)
        else:
            readings[probe.name] = replace(
                readings[probe.name], fields=solved.solution.fields_at(probe, estimate.strain)
            )
    return replace(frame, probes=readings), widened
