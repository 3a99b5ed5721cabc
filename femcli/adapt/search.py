"""The adaptive loop: solve, estimate, mark, refine. It knows nothing of what is solved, or of what the answers are."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

from femcli.adapt import constants
from femcli.adapt.estimates import ErrorEstimate, Step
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
    tolerance: float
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


def search(estimator: Estimator, mesh: Mesh, order: int, target: Target) -> Results:
    """Raise the order and refine the mesh until every answer is within the tolerance."""
    step = best = estimator(mesh, order)
    history = [step.summary()]
    stopped_by = ""
    try:
        while step.worst.relative > target.tolerance:
            headline(f"step {len(history) + 1}, error {step.worst.relative:.0e}")
            _check_progress(history)
            with stage("mesh"):
                mesh, order = next_mesh_and_order(step.mesh, step.order, step.estimates.values(), step.leaking, target)
            step = estimator(mesh, order).learning_from(step)
            history.append(step.summary())
            refutes_best = max(step.surprises(best).values(), default=0) > 1
            if step.worst.relative <= best.worst.relative or refutes_best:
                best = step
    except Stopped as stop:
        stopped_by = str(stop)
    except ModelError:  # the mesh has become too deep for the arithmetic
        stopped_by = "round-off"

    results, estimates = best.finish(best.estimates)
    final = replace(best, estimates=estimates)
    if best is step:
        history[-1] = final.summary()
    return _with_errors(results, final, history, target.tolerance, stopped_by)


def next_mesh_and_order(
    mesh: Mesh, order: int, estimates: Collection[ErrorEstimate], leaking: Array, target: Target
) -> tuple[Mesh, int]:
    """A higher order while the error lies where u is smooth; and then a finer mesh. Raises `Stopped`."""
    unmet = _worth_refining(estimates, leaking, ~has_room(mesh), target.tolerance)
    higher = min(order + constants.ORDER_GAP, target.top_order)
    if (
        higher > order
        and max(map(_relative_error_where_smooth, unmet)) > constants.WORTH_AN_ORDER * target.tolerance
        and target.unknowns(mesh, higher) < constants.BUDGET_FOR_AN_ORDER * target.max_unknowns
        and not target.obstacle(mesh, higher)
    ):
        return mesh, higher
    met = [estimate for estimate in estimates if estimate.relative <= target.tolerance]
    for ambition in constants.AMBITIONS:
        finer = refined(mesh, unmet + met, target.tolerance, ambition)
        if not target.obstacle(finer, order):
            if len(finer.cells) == len(mesh.cells):
                raise Stopped("round-off")
            return finer, order
    raise Stopped(target.obstacle(finer, order))


def _worth_refining(
    estimates: Collection[ErrorEstimate], leaking: Array, smallest: Array, tolerance: float
) -> list[ErrorEstimate]:
    """Those that miss the tolerance, in cells that can be mended. Raises `Stopped` if there are none."""
    unmet = []
    leaks = False
    for estimate in estimates:
        allowed = max(tolerance * estimate.scale, constants.ABOVE_ROUNDING * estimate.rounding)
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


def _relative_error_where_smooth(estimate: ErrorEstimate) -> float:
    assert estimate.indicators
    return float(estimate.indicators.errors[estimate.indicators.rates.targets < 0].sum() / estimate.scale)


def _check_progress(history: list[StepSummary]) -> None:
    errors = [step.error for step in history]
    recent, earlier = errors[-constants.PATIENCE :], errors[: -constants.PATIENCE]
    has_stalled = len(earlier) > 2 and min(recent) > constants.PROGRESS * min(earlier)
    if has_stalled or len(history) >= constants.MOST_STEPS:
        raise Stopped("round-off" if errors[-1] < constants.STALLED_BY_ROUNDING else "a lack of progress")


def _with_errors(
    results: Results, step: Step, history: list[StepSummary], tolerance: float, stopped_by: str
) -> Results:
    frames = []
    for frame in results.frames:
        own = {path: estimate for (name, path), estimate in step.estimates.items() if name == frame.name}
        frames.append(replace(frame, errors={path: None if e.infinite else e.error for path, e in own.items()}))
    infinite = {estimate.title: estimate.infinite for estimate in step.estimates.values() if estimate.infinite}
    convergence = Convergence(tolerance, history, step.worst.relative, step.worst.title, stopped_by, infinite)
    return replace(results, frames=tuple(frames), convergence=convergence)
