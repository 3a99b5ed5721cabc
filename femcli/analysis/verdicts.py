"""How far each answer may be from the truth, and which cells are to blame."""

from dataclasses import dataclass, replace

import numpy as np

from femcli.analysis.duals import Comparison, Level
from femcli.analysis.goals import AtProbe, Derived, Energy, Goal, Scales, Value
from femcli.analysis.singularities import STRONG, Rates, Singularities
from femcli.arrays import Array, length
from femcli.physics.base import Fields
from femcli.post.corners import PlaneCorner

SAFETY = 1.5
_SMOOTH_REMAINDER = 0.35  # the share of the lower order's error that the higher is taken to keep where u is smooth
NO_DIGITS = 20  # times the floor, for an answer that cannot be told from 0


@dataclass(eq=False)
class Blame:
    """An answer's error, cell by cell."""

    errors: Array  # (c,)
    rates: Rates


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
        return float(self.rounding + (self.blame.errors.sum() if self.blame else 0.0))

    @property
    def relative(self) -> float:
        return 0.0 if self.infinite else self.error / self.scale


def judge(goal: Goal, pair: Comparison, singularities: Singularities, scales: Scales) -> Verdict:
    low, high = pair.low, pair.high
    best, change = goal.value(high), goal.value(high) - goal.value(low)
    scale = _scale(best, float(length(change)), goal.floor(high, scales))
    verdict = Verdict(goal, goal.value(low), scale, infinite=singularities.infinite(goal))
    if verdict.infinite:
        return verdict

    direction = change / length(change) if change.any() else np.full(len(change), len(change) ** -0.5)
    loads = [goal.load(level, direction) for level in (low, high)]
    duals = [level.dual(load, goal.lift(level, direction)) for level, load in zip((low, high), loads, strict=True)]
    pull = pair.pull(duals[1], loads[1])
    errors = pair.indicators(duals[0], duals[1], pull, quadratic=isinstance(goal, Energy))
    unexplained = max(float(length(change)) - errors.sum(), 0.0)
    touching = high.stations[goal.key].touching if isinstance(goal, AtProbe) else np.zeros(0, int)
    if len(touching):
        errors[high.stations[goal.key].cells] += max(unexplained, goal.known_error(low) - errors.sum())
    else:
        errors += unexplained * (errors / errors.sum() if errors.any() else 1 / len(errors))

    # At a corner the error goes as (h / p²) to a power, so two orders differ by only a part of it.
    order, rates = low.system.order, singularities.rates(goal, errors)
    assumed = np.where(singularities.rough, np.minimum(rates.powers, 0.5), rates.powers)
    if low.system.mesh.dim == 2:  # within a side, a strong term may leave two orders alike by chance
        between = (rates.targets >= len(low.system.mesh.points)) & (rates.powers < 2 * STRONG)
        assumed[between] = np.minimum(assumed[between] / 3, 0.25)
    if isinstance(goal, Derived):  # the curvature may jump at the probe
        assumed[touching] = np.minimum(assumed[touching], 1)
    kept = np.maximum((order / (order + 2)) ** (2 * assumed), min(_SMOOTH_REMAINDER, (order / (order + 2)) ** 2))

    smooth = np.full(len(errors), 2.0 * order)
    smooth[touching] = order + isinstance(goal, Value)
    limited = rates.powers < smooth
    rates = rates._replace(powers=np.minimum(rates.powers, smooth), targets=np.where(limited, rates.targets, -1))
    verdict.blame = Blame(SAFETY * errors / (1 - kept), rates)
    verdict.rounding = goal.rounding(low, scales) + pair.rounding(duals, pull) + singularities.unresolved(goal, low)
    verdict.fields = goal.fields(low) if isinstance(goal, Derived) else None
    return verdict


def from_the_edges(goal: Derived, of_u: Verdict, level: Level, singularities: Singularities) -> Verdict | None:
    """At some corners, such as a free one, the conditions alone fix the stress, which elements approach only slowly.

    A robin edge or a hoop strain makes it depend on u there, so it inherits errors from `of_u`.
    """
    corner = singularities.corner_of(goal)
    if not isinstance(corner, PlaneCorner) or corner.field is None or singularities.infinite(goal):
        return None
    sector, (held, free) = corner.cells.index(singularities.base_cell(goal)), corner.held_u
    if not corner.field.fixes(sector):
        return None
    strain, by_u, noise = corner.field.strain(sector, held + free @ (free.T @ of_u.value))
    response = goal.response(level)
    gain = float(np.linalg.norm(response.T @ by_u @ free))
    value = goal.of_strain(level, strain[:, None])[0]
    scale = _scale(value, 0, goal.floor(level, singularities.scales))
    if of_u.infinite and gain * of_u.scale > 1e-9 * scale:
        return None
    rounding = gain * of_u.rounding + float(length((noise + 1e-14 * abs(strain)) @ abs(response))) + 1e-13 * scale
    blame = of_u.blame and replace(of_u.blame, errors=gain * of_u.blame.errors)
    return Verdict(goal, value, scale, rounding, blame, fields=goal.fields(level, strain[:, None]))


def judge_all(goals: list[Goal], pair: Comparison, singularities: Singularities, scales: Scales) -> list[Verdict]:
    """A probe's stress or flux follows its value in `goals`."""
    verdicts: list[Verdict] = []
    for goal in goals:
        known = from_the_edges(goal, verdicts[-1], pair.low, singularities) if isinstance(goal, Derived) else None
        verdicts.append(known or judge(goal, pair, singularities, scales))
    return verdicts


def _scale(value: Array, doubt: float, floor: float) -> float:
    """An answer that cannot be told from 0 has no digits of its own to find, so it gets a higher floor."""
    norm = float(length(value))
    return (norm if norm >= floor else floor * (NO_DIGITS if norm <= doubt + 1e-6 * floor else 1)) or 1.0
