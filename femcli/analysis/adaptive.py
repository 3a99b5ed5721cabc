"""`accuracy`: raise the order and refine the mesh until every answer is within the tolerance."""

import numpy as np

from femcli.analysis.first_mesh import first_mesh
from femcli.analysis.goals import Derived, EndForce, Energy, Goal, Reaction, Scales, Value
from femcli.analysis.peaks import Evidence
from femcli.analysis.search import Search, Trial
from femcli.analysis.setup import Setup
from femcli.analysis.singularities import Singularities
from femcli.analysis.solution import Attainment, Solution, Step
from femcli.analysis.static import conclude
from femcli.analysis.strengths import measure, needs_measuring
from femcli.arrays import length
from femcli.errors import ModelError
from femcli.mesh.refine import for_bisection
from femcli.post.corners import Cause, Corner
from femcli.post.probes import Gauge, place_gauges
from femcli.post.suspects import Corners
from femcli.stages import headline, stage

_MOST_STEPS = 60
_PATIENCE = 6  # steps in which the error must fall by a fifth


def solve_adaptively(setup: Setup) -> Solution:
    case, model = setup.case, setup.model
    assert case.accuracy
    tolerance, is_fixed = case.accuracy.tolerance, "order" in case.mesh.given
    top_order = 0 if is_fixed else 4 if tolerance >= 3e-3 else 6 if tolerance >= 3e-5 else 8
    singularities = Singularities(Corners(model))
    search = Search(case, singularities, tolerance, case.accuracy.max_unknowns, top_order)
    gauges = [station.gauge for station in setup.stations if not station.gauge.is_line]
    goals = _goals(setup, gauges)

    mesh = for_bisection(setup.system.mesh)
    order = case.mesh.order if is_fixed else search.first_order(mesh)
    pair = search.compare(first_mesh(search, mesh, order, gauges), order, gauges)
    singularities.update(pair, Scales.of(pair.high))
    _measure_once(setup, singularities, [corner for goal in goals if (corner := singularities.corner_of(goal))])
    goals = [_by_balance(goal, singularities) for goal in goals]
    best = trial = search.judge(pair, goals)
    steps, stopped_by = [_step(trial)], ""
    while trial.worst.relative > tolerance and not stopped_by:
        headline(f"step {len(steps) + 1}, error {trial.worst.relative:.0e}")
        with stage("mesh"):
            following = _stalled(steps) or search.advance(trial)
        if isinstance(following, str):
            stopped_by = following
            continue
        try:
            before, trial = trial, search.judge(search.compare(*following, gauges), goals)
        except ModelError:
            stopped_by = "round-off"
            continue
        trial.learn_from(before)
        steps.append(_step(trial))
        if trial.worst.relative <= best.worst.relative or max(trial.surprises(best)) > 1:
            best = trial
    solution = _finish(setup, search, best)
    steps[-1] = _step(trial)
    _record(solution, best, steps, tolerance, stopped_by)
    return solution


def _goals(setup: Setup, gauges: list[Gauge]) -> list[Goal]:
    keys = dict.fromkeys(condition.key for condition in setup.model.conditions if condition.kind != "load")
    goals: list[Goal] = [Energy("energy"), *map(Reaction, keys)]
    for gauge in gauges:
        goals += [Value(gauge.name), Derived(gauge.name, setup.model.physics.derived)]
    return goals


def _by_balance(goal: Goal, singularities: Singularities) -> Goal:
    """In 1D, the stress at a rough point of the load is better found from the force on the element's end."""
    corner = singularities.corner_of(goal)
    if isinstance(goal, Derived) and singularities.model.physics.dim == 1 and corner and corner.forced:
        by_balance = EndForce(goal.key, goal.name)
        return by_balance if by_balance.applies(singularities.level) else goal
    return goal


def _measure_once(setup: Setup, singularities: Singularities, wanted: list[Corner]) -> None:
    """Find out which of these corners are singular, where that is not yet known."""
    unknown = [
        corner
        for corner in dict.fromkeys(wanted)
        if corner not in singularities.causes and needs_measuring(corner) and not singularities.cause_at(corner)
    ]
    if unknown:
        singularities.causes |= measure(setup, singularities.corners, unknown)


def _stalled(steps: list[Step]) -> str:
    errors = [step.error for step in steps]
    recent, earlier = errors[-_PATIENCE:], errors[:-_PATIENCE]
    if len(steps) >= _MOST_STEPS or (len(earlier) > 2 and min(recent) > 0.8 * min(earlier)):
        return "round-off" if errors[-1] < 1e-8 else "a lack of progress"
    return ""


def _step(trial: Trial) -> Step:
    system, energy, worst = trial.low.system, float(trial.verdicts[0].value[0]), trial.worst
    return Step(len(system.mesh.cells), system.order, system.unknowns, energy, worst.relative, worst.goal.title)


def _finish(setup: Setup, search: Search, trial: Trial) -> Solution:
    """Recover the fields. A probe keeps the recovered stress only if that is as safely within the tolerance."""
    system, singularities = trial.low.system, search.singularities

    def cause_at(corner: Corner) -> Cause | None:
        _measure_once(setup, singularities, [corner])
        return singularities.cause_at(corner)

    stations = place_gauges(setup.model, system.space, [station.gauge for station in setup.stations])
    evidence = Evidence(
        singularities.corners.within, cause_at, singularities.points.forces, singularities.points.loaded
    )
    solution = conclude(Setup(setup.case, system, stations), trial.low.state, trial.squared_errors, evidence)
    for verdict in trial.verdicts:
        if verdict.strain is not None:
            reading = solution.probes[verdict.goal.key]
            gap = float(length(system.physics.gauged(reading.fields)[1][0] - verdict.value))
            if gap <= min(verdict.error, search.tolerance * verdict.scale - verdict.error):
                verdict.rounding += gap
            else:
                rows = np.array([trial.low.probes.row[verdict.goal.key]])
                reading.fields = system.physics.completed(trial.low.probes.fields(rows, verdict.strain[:, None]))
    return solution


def _record(solution: Solution, trial: Trial, steps: list[Step], tolerance: float, stopped_by: str) -> None:
    errors = {verdict.goal: None if verdict.infinite else verdict.error for verdict in trial.verdicts}
    for goal, error in errors.items():
        if isinstance(goal, Value):
            solution.probes[goal.key].errors["u"] = error
        elif isinstance(goal, Derived):
            reading = solution.probes[goal.key]
            reading.errors[solution.model.physics.gauged(reading.fields)[0]], reading.singular = error, error is None
    solution.accuracy = Attainment(
        tolerance=tolerance,
        steps=steps,
        error=trial.worst.relative,
        worst=trial.worst.goal.title,
        stopped_by=stopped_by,
        energy_error=errors[Energy("energy")],
        reaction_errors={goal.key: error for goal, error in errors.items() if isinstance(goal, Reaction)},
        infinite={verdict.goal.title: verdict.infinite for verdict in trial.verdicts if verdict.infinite},
    )
