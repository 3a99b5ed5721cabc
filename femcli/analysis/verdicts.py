"""How far each answer may be from the truth, and which cells are to blame."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from femcli.analysis.duals import Comparison, Level
from femcli.analysis.goals import AtProbe, Derived, EndForce, Energy, Goal, Scales, Value
from femcli.analysis.singularities import STRONG, Rates, Singularities
from femcli.arrays import Array, length
from femcli.machine import slices
from femcli.post.corners import PlaneCorner

SAFETY = 1.5
_SMOOTH_REMAINDER = 0.35  # the share of the lower order's error that the higher is taken to keep where u is smooth
_ROUGH_POWER = 0.5  # of h in the error of a cell within which the material jumps
_CHANCE_POWER = 0.25  # the most that is assumed at a strong term within a side, where two orders may agree by chance
_BLOCK = 4_000_000  # numbers in one block of dual solutions
NO_DIGITS = 20  # times the floor, for an answer that cannot be told from 0


@dataclass(frozen=True, eq=False)
class Blame:
    """An answer's error, cell by cell."""

    errors: Array  # (c,)
    rates: Rates

    @cached_property
    def total(self) -> float:
        return float(self.errors.sum())

    def times(self, factor: float) -> "Blame":
        return Blame(factor * self.errors, self.rates)


@dataclass(eq=False)
class Verdict:
    goal: Goal
    value: Array
    scale: float  # what the error is relative to
    rounding: float = 0.0
    blame: Blame | None = None  # None if no mesh would change the answer
    infinite: str = ""  # why no finite value exists
    strain: Array | None = None  # (s,) at a probe, that to which a stress or flux belongs

    @property
    def error(self) -> float:
        return float(self.rounding + (self.blame.total if self.blame else 0.0))

    @property
    def relative(self) -> float:
        return 0.0 if self.infinite else self.error / self.scale


def judge(goals: list[Goal], pair: Comparison, singularities: Singularities, scales: Scales) -> list[Verdict]:
    """Of finite answers, whose dual problems are solved together."""
    low, high = pair.low, pair.high
    values = [(goal.value(low), goal.value(high)) for goal in goals]
    changes = [math.dist(*pair_of_values) for pair_of_values in values]
    directions = [
        (best - own) / change if change else np.full(len(own), len(own) ** -0.5)
        for (own, best), change in zip(values, changes, strict=True)
    ]
    loads, duals = [], []
    for level in (low, high):
        loads.append(np.stack([goal.load(level, d) for goal, d in zip(goals, directions, strict=True)], axis=-1))
        duals.append(level.duals(loads[-1], [goal.lift(level, d) for goal, d in zip(goals, directions, strict=True)]))
    pulls = pair.pulls(duals[1], loads[1])
    shares = pair.indicators(duals[0], duals[1], pulls, np.array([isinstance(goal, Energy) for goal in goals]))
    roundings = pair.roundings(duals[0], duals[1], pulls)
    for goal, errors, change in zip(goals, shares, changes, strict=True):
        _add_unexplained(goal, errors, max(change, _change_in_cell(goal, pair, singularities)), pair)
    vertices = singularities.vertices_that_matter(shares)
    verdicts = []
    for k, (goal, (own, best)) in enumerate(zip(goals, values, strict=True)):
        scale = _scale(best, changes[k], goal.floor(high, scales))
        rounding = goal.rounding(low, scales) + roundings[k] + singularities.unresolved(goal, low)
        blame = _with_remainder(goal, shares[k], singularities.rates(goal, vertices), pair, singularities.rough)
        strain = goal.strain(low) if isinstance(goal, Derived) else None
        verdicts.append(Verdict(goal, own, scale, rounding, blame, strain=strain))
    return verdicts


def _add_unexplained(goal: Goal, errors: Array, change: float, pair: Comparison) -> None:
    """Make the cells' `errors` (c,) add up to the change between the two orders at least, in place."""
    total = errors.sum()
    missing = max(change, goal.known_error(pair.low), total) - total
    if isinstance(goal, AtProbe):
        errors[pair.high.stations[goal.key].cells[0]] += missing
    else:
        errors += missing * (errors / total if total else 1 / len(errors))


def _change_in_cell(goal: Goal, pair: Comparison, singularities: Singularities) -> float:
    """The mean gap between two orders in a probe's cell, where their answers may cross at the probe by chance.

    They do so in 1D, and for the stress on a rough point of the data that is no vertex.
    """
    if not isinstance(goal, AtProbe) or isinstance(goal, EndForce):
        return 0.0
    corner = singularities.corner_of(goal)
    is_between_vertices = isinstance(goal, Derived) and corner is not None and corner.vertex is None
    if pair.low.system.mesh.dim == 2 and not is_between_vertices:
        return 0.0
    table, row = pair.high.probes, goal.row(pair.high)
    if isinstance(goal, Derived):
        strain = math.sqrt(abs(pair.squares[table.cells[row]]) / pair.high.energies.stiffness[table.cells[row]])
        return strain * float(np.linalg.norm(goal.response(pair.high)))
    return 0.0 if goal.is_at_vertex(pair.high) else float(np.std(pair.error[table.nodes[row]]))


def _with_remainder(goal: Goal, differences: Array, rates: Rates, pair: Comparison, rough: Array) -> Blame:
    """At a corner the error goes as (h / p²) to a power, so two orders differ by only a part of it."""
    mesh, order = pair.low.system.mesh, pair.low.system.order
    touching = pair.high.stations[goal.key].touching if isinstance(goal, AtProbe) else np.zeros(0, int)
    assumed = np.where(rough, np.minimum(rates.powers, _ROUGH_POWER), rates.powers)
    if mesh.dim == 2 and len(rates.points) > len(mesh.points):
        between = (rates.targets >= len(mesh.points)) & (rates.powers < 2 * STRONG)
        assumed[between] = np.minimum(assumed[between] / 3, _CHANCE_POWER)
    if isinstance(goal, Derived):  # the curvature may jump at the probe
        assumed[touching] = np.minimum(assumed[touching], 1)
    ratio = order / (order + 2)
    kept = np.maximum(ratio ** (2 * assumed), min(_SMOOTH_REMAINDER, ratio**2))

    smooth = np.full(len(differences), 2.0 * order)
    smooth[touching] = order + isinstance(goal, Value)
    targets = np.where(rates.powers < smooth, rates.targets, -1)
    return Blame(SAFETY * differences / (1 - kept), Rates(np.minimum(rates.powers, smooth), targets, *rates[2:]))


def from_the_edges(goal: Derived, of_u: Verdict, level: Level, singularities: Singularities) -> Verdict | None:
    """At some corners, such as a free one, the conditions alone fix the stress, which elements approach only slowly.

    A robin edge or a hoop strain makes it depend on u there, so it inherits errors from `of_u`.
    """
    corner = singularities.corner_of(goal)
    if not isinstance(corner, PlaneCorner) or corner.field is None:
        return None
    sector, (held, free) = corner.cells.index(singularities.base_cell(goal)), corner.held_u
    if not corner.field.fixes(sector):
        return None
    strain, by_u, noise = corner.field.strain(sector, held + free @ (free.T @ of_u.value))
    response = goal.response(level)
    gain = float(np.linalg.norm(response.T @ by_u @ free))
    value = goal.of_strain(level, strain)
    scale = _scale(value, 0, goal.floor(level, singularities.scales))
    if of_u.infinite and gain * of_u.scale > 1e-9 * scale:
        return None
    rounding = gain * of_u.rounding + float(length((noise + 1e-14 * abs(strain)) @ abs(response))) + 1e-13 * scale
    blame = of_u.blame and of_u.blame.times(gain)
    return Verdict(goal, value, scale, rounding, blame, strain=strain)


def judge_all(goals: list[Goal], pair: Comparison, singularities: Singularities, scales: Scales) -> list[Verdict]:
    """A probe's stress or flux follows its value in `goals`."""
    causes = [singularities.infinite(goal) for goal in goals]
    finite = [goal for goal, cause in zip(goals, causes, strict=True) if not cause]
    judged: dict[Goal, Verdict] = {}
    for block in slices(len(finite), max(_BLOCK // pair.high.system.unknowns, 8)):
        judged |= dict(zip(finite[block], judge(finite[block], pair, singularities, scales), strict=True))
    verdicts: list[Verdict] = []
    for goal, cause in zip(goals, causes, strict=True):
        if cause:
            scale = _scale(goal.value(pair.high), 0, goal.floor(pair.high, scales))
            verdicts.append(Verdict(goal, goal.value(pair.low), scale, infinite=cause))
        else:
            known = from_the_edges(goal, verdicts[-1], pair.low, singularities) if isinstance(goal, Derived) else None
            verdicts.append(known or judged[goal])
    return verdicts


def _scale(value: Array, doubt: float, floor: float) -> float:
    """An answer that cannot be told from 0 has no digits of its own to find, so it gets a higher floor."""
    norm = math.hypot(*value)
    return (norm if norm >= floor else floor * (NO_DIGITS if norm <= doubt + 1e-6 * floor else 1)) or 1.0
