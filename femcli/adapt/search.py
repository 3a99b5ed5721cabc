"""The adaptive loop: solve, estimate, mark, refine. It knows nothing of what is solved, or of what the answers are."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

from femcli.adapt import constants
from femcli.adapt.estimates import ErrorEstimate, Role, Step, worst_of
from femcli.adapt.marking import refined
from femcli.arrays import Array
from femcli.errors import ModelError
from femcli.fem.memory import most_triangles
from femcli.fem.numbering import count_nodes
from femcli.mesh.mesh import Mesh
from femcli.mesh.refine import has_room
from femcli.post.results import Convergence, Results, StepSummary
from femcli.stages import headline, stage

Estimator = Callable[[Mesh, int], Step]  # solves on a mesh at an order, and estimates the errors


class Stopped(Exception):
    """The search cannot go on. The message says what stops it."""


@dataclass(frozen=True)
class Target:
    max_unknowns: int
    top_order: int  # 0 keeps the order as it is
    components: int  # unknowns at each node

    def unknowns(self, mesh: Mesh, order: int) -> int:
        return count_nodes(mesh, order) * self.components

    def obstacle(self, mesh: Mesh, order: int) -> str:
        """What forbids a step of this size, if anything."""
        if self.unknowns(mesh, order) > self.max_unknowns:
            return "max_unknowns"
        if len(mesh.cells) > constants.SHARE_OF_MEMORY * most_triangles(self.components, order + constants.ORDER_GAP):
            return "the memory at hand"
        return ""

    def first_order(self, mesh: Mesh) -> int:
        return next((order for order in constants.FIRST_ORDERS if not self.obstacle(mesh, order)), 1)


def search(estimator: Estimator, mesh: Mesh, order: int, target: Target, tolerance: float | None) -> Results:
    """Raise the order and refine the mesh until every answer is within its tolerance.

    What was asked comes first, so that nothing else can spend the unknowns that it needs.
    """
    history: list[StepSummary] = []
    best, stopped_by = _refined(estimator, _first_step(estimator, mesh, order), target, history, constants.MOST_STEPS)
    with headline(f"step {len(history)}, the peak"):
        if best.complete is None:
            best = replace(best, complete=estimator(best.mesh, best.order).complete)
        best = best.completed()

    if not stopped_by and best.worst.shortfall > 1:
        budget = min(target.max_unknowns, constants.UNASKED_GROWTH * best.unknowns + constants.UNASKED_BUDGET)
        history.pop()
        best, _ = _refined(
            lambda mesh, order: estimator(mesh, order).completed(),
            best,
            replace(target, max_unknowns=budget),
            history,
            constants.MOST_UNASKED_STEPS,
        )

    assert best.finish
    results, estimates = best.finish(best.estimates)
    final = replace(best, estimates=estimates)
    if (history[-1].unknowns, history[-1].order) == (final.unknowns, final.order):
        asked = {key: one for key, one in estimates.items() if one.role is not Role.UNASKED or one.shortfall <= 1}
        history[-1] = replace(final, estimates=asked).summary()
    return _with_errors(results, final, history, tolerance, stopped_by)


def _first_step(estimator: Estimator, mesh: Mesh, order: int) -> Step:
    with headline("step 1"):
        return estimator(mesh, order)


def _refined(
    estimator: Estimator, step: Step, target: Target, history: list[StepSummary], most_steps: int
) -> tuple[Step, str]:
    """The best step from this one on, and what stopped the search short. Each is added to the `history`."""
    first = len(history)
    history.append(step.summary())
    best = step
    try:
        while step.worst.shortfall > 1:
            _check_progress(history[first:], most_steps)
            with headline(f"step {len(history) + 1}, error {step.worst.relative:.0e}"):
                with stage("mesh"):
                    mesh, order = next_mesh_and_order(
                        step.mesh, step.order, step.estimates.values(), step.leaking, target
                    )
                step = replace(step, complete=None)  # this frees its factors
                best = replace(best, complete=None)
                step = estimator(mesh, order).learning_from(step)
            history.append(step.summary())
            refutes_best = max(step.surprises(best).values(), default=0) > 1
            is_better = step.worst.shortfall <= best.worst.shortfall or refutes_best
            if is_better and (step.asked_shortfall <= 1 or best.asked_shortfall > 1):
                best = step
    except Stopped as stop:
        return best, str(stop)
    except ModelError:  # the mesh has become too deep for the arithmetic
        return best, "round-off"
    return best, ""


def next_mesh_and_order(
    mesh: Mesh, order: int, estimates: Collection[ErrorEstimate], leaking: Array, target: Target
) -> tuple[Mesh, int]:
    """A higher order while the error lies where u is smooth; and then a finer mesh. Raises `Stopped`."""
    unmet = _worth_refining(estimates, leaking, ~has_room(mesh))
    higher = min(order + constants.ORDER_GAP, target.top_order)
    if (
        higher > order
        and max(map(_shortfall_where_smooth, unmet)) > constants.WORTH_AN_ORDER
        and target.unknowns(mesh, higher) < constants.BUDGET_FOR_AN_ORDER * target.max_unknowns
        and not target.obstacle(mesh, higher)
    ):
        return mesh, higher
    met = [estimate for estimate in estimates if estimate.shortfall <= 1]
    for ambition in constants.AMBITIONS:
        finer = refined(mesh, unmet + met, ambition)
        if not target.obstacle(finer, order):
            if len(finer.cells) == len(mesh.cells):
                raise Stopped("round-off")
            return finer, order
    raise Stopped(target.obstacle(finer, order))


def _worth_refining(estimates: Collection[ErrorEstimate], leaking: Array, smallest: Array) -> list[ErrorEstimate]:
    """Those that miss the tolerance, in cells that can be mended. Raises `Stopped` if there are none."""
    unmet = []
    leaks = False
    for estimate in estimates:
        allowed = max(estimate.allowed, constants.ABOVE_ROUNDING * estimate.rounding)
        if estimate.indicators is None or estimate.error <= allowed:
            continue
        errors = estimate.indicators.errors
        if errors[leaking | smallest].sum() <= max(allowed, constants.HOPELESS_SHARE * estimate.error):
            unmet.append(estimate)
        elif errors[leaking].sum() > allowed:
            leaks = True
    if not unmet:
        raise Stopped("a support without area" if leaks else "round-off")
    return unmet


def _shortfall_where_smooth(estimate: ErrorEstimate) -> float:
    assert estimate.indicators
    return float(estimate.indicators.errors[estimate.indicators.rates.targets < 0].sum() / estimate.allowed)


def _check_progress(history: list[StepSummary], most_steps: int) -> None:
    errors = [step.error for step in history]
    recent, earlier = errors[-constants.PATIENCE :], errors[: -constants.PATIENCE]
    has_stalled = len(earlier) > 2 and min(recent) > constants.PROGRESS * min(earlier)
    if has_stalled or len(history) >= most_steps:
        raise Stopped("round-off" if errors[-1] < constants.STALLED_BY_ROUNDING else "a lack of progress")


def _with_errors(
    results: Results, step: Step, history: list[StepSummary], tolerance: float | None, stopped_by: str
) -> Results:
    frames = []
    for frame in results.frames:
        own = {path: estimate for (name, path), estimate in step.estimates.items() if name == frame.name}
        frames.append(replace(frame, errors={path: _stated_error(estimate) for path, estimate in own.items()}))
    by_role = {role: [one for one in step.estimates.values() if one.role is role] for role in Role}
    worst = worst_of(by_role[Role.ASKED if tolerance else Role.DECISION])
    convergence = Convergence(
        tolerance=tolerance,
        steps=history,
        error=worst.relative,
        worst=worst.title,
        stopped_by=stopped_by if worst.shortfall > 1 else "",
        infinite={estimate.title: estimate.infinite for estimate in by_role[Role.ASKED] if estimate.infinite},
        unasked_misses=tuple(estimate.title for estimate in by_role[Role.UNASKED] if estimate.shortfall > 1),
    )
    return replace(results, frames=tuple(frames), convergence=convergence)


def _stated_error(estimate: ErrorEstimate) -> float | None:
    if estimate.infinite:
        return None
    return math.inf if estimate.is_unbounded else estimate.error
