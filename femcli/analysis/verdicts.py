"""How far each answer may be from the truth, and which cells are to blame."""

from dataclasses import dataclass

import numpy as np

from femcli.analysis.duals import Comparison, Level
from femcli.analysis.goals import Derived, Energy, Goal, Scales, Value
from femcli.analysis.singularities import Singularities
from femcli.arrays import Array, length
from femcli.fem.mapping import strain_of

SAFETY = 1.5
_SMOOTH_REMAINDER = 0.35  # the share of the lower order's error that the higher is taken to keep where u is smooth


@dataclass(eq=False)
class Verdict:
    goal: Goal
    value: Array
    scale: float  # what the error is relative to
    rounding: float = 0.0
    cell_errors: Array | None = None  # (c,); None if the answer needs no mesh, or has no value
    powers: Array | None = None  # (c,) of h in those errors
    vertices: Array | None = None  # (c,) the vertex that limits the power, or −1
    infinite: str = ""  # why no finite value exists
    strain: Array | None = None  # (s, 1) at a corner, where the edges' conditions fix it

    @property
    def error(self) -> float:
        return self.rounding + (0.0 if self.cell_errors is None else float(self.cell_errors.sum()))

    @property
    def relative(self) -> float:
        return 0.0 if self.infinite else self.error / self.scale


def judge(goal: Goal, pair: Comparison, shown: Level, corners: Singularities, scales: Scales) -> Verdict:
    """`shown` is the level whose answer the user gets."""
    low, high = pair.low, pair.high
    best, change = goal.value(high), goal.value(high) - goal.value(low)
    scale = max(float(length(best)), goal.floor(high, scales)) or 1.0
    verdict = Verdict(goal, goal.value(shown), scale, infinite=corners.infinite(goal, agreed=bool(length(change) < 1e-4 * scale)))
    if verdict.infinite or (isinstance(goal, Derived) and _from_the_edges(verdict, goal, pair, corners)):
        return verdict

    direction = change / length(change) if change.any() else np.full(len(change), len(change) ** -0.5)
    loads = [goal.load(level, direction) for level in (low, high)]
    duals = [level.dual(load, goal.lift(level, direction)) for level, load in zip((low, high), loads, strict=True)]
    errors = pair.indicators(duals[0], duals[1], loads[1], quadratic=isinstance(goal, Energy))
    unexplained = max(float(length(change)) - errors.sum(), 0.0)
    touching = high.stations[goal.key].touching if isinstance(goal, Value | Derived) else np.zeros(0, int)
    if len(touching):
        errors[high.stations[goal.key].cells] += unexplained
    else:
        errors += unexplained * (errors / errors.sum() if errors.any() else 1 / len(errors))

    # At a corner the error goes as (h / p²) to a power, so two orders differ by only a part of it.
    order, (powers, vertices) = low.system.order, corners.rates(goal, errors / (corners.tolerance * scale))
    assumed = powers.copy()
    if isinstance(goal, Derived):  # the curvature may jump at the probe
        assumed[touching] = np.minimum(assumed[touching], 1)
    kept = np.maximum((order / (order + 2)) ** (2 * assumed), _SMOOTH_REMAINDER)
    verdict.cell_errors = SAFETY * errors * (np.maximum(kept / (1 - kept), 1) if shown is high else 1 / (1 - kept))
    smooth = np.full(len(errors), 2.0 * order)
    smooth[touching] = order + isinstance(goal, Value)
    verdict.powers, verdict.vertices = np.minimum(powers, smooth), np.where(powers < smooth, vertices, -1)
    verdict.rounding = goal.rounding(shown, scales)
    return verdict


def _from_the_edges(verdict: Verdict, goal: Derived, pair: Comparison, corners: Singularities) -> bool:
    """At some corners, such as a free one, the conditions alone fix the stress, which elements approach only slowly."""
    vertex, system = corners.vertex_of(goal), pair.high.system
    if vertex is None or corners.corner(vertex).gradients is None or corners.corner(vertex).exponent < 1:
        return False
    assert system.mesh.descent
    ancestor, strains = int(system.mesh.descent.ancestor[pair.high.stations[goal.key].cells[0]]), []
    for u in (pair.low.state.u[vertex], pair.high.state.u[vertex]):
        gradients = corners.fans[vertex].corner(u, corners.scales.gradient).gradients or {}
        if ancestor not in gradients:
            return False
        strains.append(strain_of(system.physics, gradients[ancestor][..., None], u[:, None], system.space.points[vertex, :, None]))
    before, after = goal.of_strain(pair.high, np.hstack(strains))
    scale = max(float(length(after)), goal.floor(pair.high, corners.scales)) or 1.0
    error = 2 * SAFETY * float(length(after - before)) + 1e-9 * float(length(after))  # slopes are differences
    if error > corners.tolerance * scale:
        return False
    verdict.value, verdict.scale, verdict.strain, verdict.rounding = after, scale, strains[1], error
    return True
