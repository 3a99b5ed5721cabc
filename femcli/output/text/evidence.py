"""How far a run's numbers can be trusted: the steps of its search, or else a caution."""

from collections.abc import Sequence

from femcli.errors import counted
from femcli.mesh.mesh import Mesh
from femcli.output.text.figures import EXACT_FIELD
from femcli.output.text.numbers import Rows, number, rough
from femcli.post.results import Convergence, Results, StepSummary

_AS_PERCENT = (1e-4, 0.99)  # the range of errors that are shown so
_FIRST_STEPS, _LAST_STEPS = 2, 6  # that are shown of a long search
_CELL_WORDS = {"line": "element", "triangle": "triangle", "quad": "quadrilateral"}


def model_line(problem: str, mesh: Mesh, order: int, unknowns: int) -> str:
    cells = " and ".join(counted(len(rows), _CELL_WORDS[shape.name]) for shape, rows in mesh.by_shape())
    return f"{problem.replace('_', ' ')}, {cells} of order {order}, {counted(unknowns, 'unknown')}"


def effort_lines(results: Results) -> list[str]:
    """Of a transient or nonlinear heat problem."""
    report = (results.main.heat or results.main).solver
    counts = {"time step": report.time_steps, "Newton iteration": report.newton_iterations}
    parts = [counted(count, noun) for noun, count in counts.items() if count is not None]
    return [", ".join(parts)] if parts else []


def step_rows(steps: Sequence[StepSummary]) -> Rows:
    """The first is the heading."""
    rows = [
        [str(k), f"{step.cells:,}", str(step.order), f"{step.unknowns:,}", rough(step.error)]
        for k, step in enumerate(steps, 1)
    ]
    if len(rows) > _FIRST_STEPS + 1 + _LAST_STEPS:
        rows = [*rows[:_FIRST_STEPS], ["..."], *rows[-_LAST_STEPS:]]
    return [["step", "cells", "order", "unknowns", "error"], *rows]


def convergence_lines(convergence: Convergence) -> list[str]:
    """Whether the tolerance was reached; and then the answers that were left out."""
    stop = f"stopped by {convergence.stopped_by} at {rough(convergence.error)}, in {convergence.worst}"
    if convergence.tolerance:
        digits, _, power = rough(convergence.tolerance).partition("e")
        outcome = f"tolerance {digits.removesuffix('.0')}e{power} " + (
            "reached" if convergence.reached else f"NOT reached: {stop}"
        )
    else:
        outcome = "each requirement is decided" if convergence.reached else f"a decision was NOT reached: {stop}"
    left_out = [f"{title} has no finite value and is left out: {why}" for title, why in convergence.infinite.items()]
    misses = [f"{title} was not asked for, and has a larger error" for title in convergence.unasked_misses]
    others = [*left_out, *misses]
    if len(others) > _LAST_STEPS + 1:
        others = [*others[:_LAST_STEPS], f"and {len(others) - _LAST_STEPS:,} more such answers"]
    return [outcome, *others]


def caution_lines(results: Results) -> list[str]:
    """For one solve, without a search."""
    lines = ["These numbers have no error bars. To get them, add to the case: accuracy: {tolerance: 1e-3}"]
    if not results.is_loaded:
        return lines
    error = max(frame.error for frame in results.frames)
    share = f"{number(100 * error, digits=2)}%" if _AS_PERCENT[0] <= error < _AS_PERCENT[1] else rough(error)
    lines.append(f"The estimated error of the whole field is {share}, in the energy norm.")
    if results.physics.dim == 2 and error >= EXACT_FIELD:
        lines.append(
            f"A {results.physics.derived} at a point is less sure than that, and near a corner may be far off."
        )
    return lines
