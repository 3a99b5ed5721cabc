"""How far each answer may be from the truth, and which cells are to blame."""

from dataclasses import dataclass, replace

import numpy as np

from femcli.analysis.duals import Comparison, Level
from femcli.analysis.goals import Derived, Energy, Goal, Scales, Value
from femcli.analysis.singularities import Singularities
from femcli.arrays import Array, length
from femcli.fem.mapping import strain_of
from femcli.physics.base import Fields

SAFETY = 1.5
_SMOOTH_REMAINDER = 0.35  # the share of the lower order's error that the higher is taken to keep where u is smooth


@dataclass(eq=False)
class Blame:
    """An answer's error, cell by cell. Each array is (c,)."""

    errors: Array
    powers: Array  # of h in those errors
    vertices: Array  # the vertex that limits the power, or −1
    depths: Array  # how often to bisect towards that vertex in one step


@dataclass(eq=False)
class Verdict:
    goal: Goal
    value: Array
    scale: float  # what the error is relative to
    rounding: float = 0.0
    blame: Blame | None = None  # None if no mesh would change the answer
    infinite: str = ""  # why no finite value exists
    fields: Fields | None = None  # at a probe, those to which `value` belongs

    @property
    def error(self) -> float:
        return self.rounding + (float(self.blame.errors.sum()) if self.blame else 0.0)

    @property
    def relative(self) -> float:
        return 0.0 if self.infinite else self.error / self.scale


def judge(goal: Goal, pair: Comparison, corners: Singularities, scales: Scales) -> Verdict:
    low, high = pair.low, pair.high
    best, change = goal.value(high), goal.value(high) - goal.value(low)
    scale = _scale(best, float(length(change)), goal.floor(high, scales))
    verdict = Verdict(
        goal, goal.value(low), scale, infinite=corners.infinite(goal, agreed=bool(length(change) < 1e-4 * scale))
    )
    if verdict.infinite:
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
    order, (powers, vertices, depths) = (
        low.system.order,
        corners.rates(goal, errors / (corners.tolerance * scale)),
    )
    assumed = powers.copy()
    if isinstance(goal, Derived):  # the curvature may jump at the probe
        assumed[touching] = np.minimum(assumed[touching], 1)
    kept = np.maximum((order / (order + 2)) ** (2 * assumed), min(_SMOOTH_REMAINDER, (order / (order + 2)) ** 2))

    smooth = np.full(len(errors), 2.0 * order)
    smooth[touching] = order + isinstance(goal, Value)
    verdict.blame = Blame(
        SAFETY * errors / (1 - kept), np.minimum(powers, smooth), np.where(powers < smooth, vertices, -1), depths
    )
    verdict.rounding = goal.rounding(low, scales)
    verdict.fields = goal.fields(low) if isinstance(goal, Derived) else None
    return verdict


def from_the_edges(goal: Derived, of_u: Verdict, level: Level, corners: Singularities) -> Verdict | None:
    """At some corners, such as a free one, the conditions alone fix the stress, which elements approach only slowly.

    A robin edge or a hoop strain makes it depend on u there, so it inherits errors from `of_u`.
    """
    vertex, system = corners.vertex_of(goal), level.system
    if vertex is None or corners.infinite(goal, agreed=False):
        return None
    assert system.mesh.descent
    ancestor, strains = int(system.mesh.descent.ancestor[level.stations[goal.key].cells[0]]), []
    nudge = 1e-6 * of_u.scale
    nudges = nudge * np.eye(system.shape[1] + 1, system.shape[1], -1)
    for u in level.state.u[vertex] + nudges:
        gradients = corners.fans[vertex].corner(u, corners.scales.gradient).gradients or {}
        if ancestor not in gradients:
            return None
        strains.append(
            strain_of(system.physics, gradients[ancestor][..., None], u[:, None], system.space.points[vertex, :, None])
        )
    value, *nudged = goal.of_strain(level, np.hstack(strains))
    gain = float(np.linalg.norm(nudged - value)) / nudge
    if of_u.infinite and gain * nudge > 1e-12 * length(value):
        return None
    scale = _scale(value, 0, goal.floor(level, corners.scales))
    rounding = gain * of_u.rounding + 1e-10 * scale  # the slopes of prescribed values are finite differences
    fields = goal.fields(level, strains[0])
    blame = of_u.blame and replace(of_u.blame, errors=gain * of_u.blame.errors)
    return Verdict(goal, value, scale, rounding, blame, fields=fields)


def judge_all(goals: list[Goal], pair: Comparison, corners: Singularities, scales: Scales) -> list[Verdict]:
    """A probe's stress or flux follows its value in `goals`."""
    verdicts: list[Verdict] = []
    for goal in goals:
        known = from_the_edges(goal, verdicts[-1], pair.low, corners) if isinstance(goal, Derived) else None
        verdicts.append(known or judge(goal, pair, corners, scales))
    return verdicts


def _scale(value: Array, doubt: float, floor: float) -> float:
    """An answer that cannot be told from 0 has no digits of its own to find, so it gets a higher floor."""
    norm = float(length(value))
    return (norm if norm >= floor else floor * (20 if norm <= doubt + 1e-6 * floor else 1)) or 1.0
