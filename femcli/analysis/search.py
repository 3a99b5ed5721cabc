"""One step of the search for a tolerance, and the choice of the next.

Each step solves at order p, which the user gets, and at p + 2, which judges it.
"""

import math
from dataclasses import dataclass

from femcli.analysis.duals import Comparison, Level
from femcli.analysis.goals import Goal, Scales
from femcli.analysis.limits import most_cells
from femcli.analysis.marking import refined
from femcli.analysis.singularities import Singularities
from femcli.analysis.verdicts import Verdict, judge_all
from femcli.arrays import Array
from femcli.case.keys import Case
from femcli.fem.space import count_nodes
from femcli.fem.system import System
from femcli.mesh.mesh import Mesh
from femcli.mesh.refine import has_room
from femcli.post.probes import Gauge
from femcli.stages import stage

_ABOVE_ROUNDING = 12  # an error is worth refining for if it is this many times the round-off
_AMBITIONS = (300, 10, 2, 1.2)  # how many times one step should cut an error, from the first choice to the last
_MOST_RAISED = 10  # times, for the errors of an answer that has moved by more than they allowed


@dataclass(eq=False)
class Trial:
    """One step's answers."""

    low: Level
    squared_errors: Array  # (c,) in the energy norm
    verdicts: list[Verdict]

    @property
    def worst(self) -> Verdict:
        return max(self.verdicts, key=lambda verdict: verdict.relative)

    def surprises(self, before: "Trial") -> list[float]:
        """How far each answer has moved, over its stated errors then and now. Above 1, those were too small."""
        return [
            0.0 if old.infinite or new.infinite else math.dist(new.value, old.value) / (old.error + new.error + 1e-300)
            for old, new in zip(before.verdicts, self.verdicts, strict=True)
        ]

    def learn_from(self, before: "Trial") -> None:
        """Raise the errors of the answers that have moved by more than half of what their errors allowed."""
        for verdict, surprise in zip(self.verdicts, self.surprises(before), strict=True):
            if verdict.blame and surprise > 0.5:
                verdict.blame = verdict.blame.times(min(2 * surprise, _MOST_RAISED))


@dataclass(frozen=True, eq=False)
class Search:
    case: Case
    singularities: Singularities
    tolerance: float
    budget: int  # unknowns
    top_order: int  # 0 keeps the order as it is

    def limit(self, mesh: Mesh, order: int) -> str:
        """What forbids a step of this size, if anything."""
        if count_nodes(mesh, order) * self.singularities.model.physics.components > self.budget:
            return "max_unknowns"
        return "the memory at hand" if len(mesh.cells) > most_cells(self.case, order + 2) // 5 else ""

    def first_order(self, mesh: Mesh) -> int:
        return next((order for order in (4, 3, 2) if not self.limit(mesh, order)), 1)

    def compare(self, mesh: Mesh, order: int, gauges: list[Gauge]) -> Comparison:
        choice = "direct" if self.case.solver == "auto" else self.case.solver  # one factor serves every dual
        low, high = (
            Level.solved(System(self.singularities.model, mesh, p), choice, gauges) for p in (order, order + 2)
        )
        with stage("estimate"):
            return Comparison(low, high)

    def judge(self, pair: Comparison, goals: list[Goal]) -> Trial:
        with stage("estimate"):
            scales = Scales.of(pair.high)
            self.singularities.update(pair, scales)
            return Trial(pair.low, pair.squares, judge_all(goals, pair, self.singularities, scales))

    def advance(self, trial: Trial) -> tuple[Mesh, int] | str:
        """The next mesh and order, or what forbids one."""
        mesh, order = trial.low.system.mesh, trial.low.system.order
        leaking = self.singularities.points.hopeless(mesh)
        hopeless = leaking | ~has_room(mesh)
        smooth, stuck, open_ = 0.0, False, []
        for verdict in trial.verdicts:
            allowed = max(self.tolerance * verdict.scale, _ABOVE_ROUNDING * verdict.rounding)
            if not (blame := verdict.blame) or verdict.error <= allowed:
                continue
            if blame.errors[hopeless].sum() > max(allowed, verdict.error / 2):
                stuck |= bool(blame.errors[leaking].sum() > allowed)
            else:
                open_.append(verdict)
                smooth = max(smooth, blame.errors[blame.rates.targets < 0].sum() / verdict.scale)
        if not open_:
            return "a support without area" if stuck else "round-off"
        higher = min(order + 2, self.top_order)
        unknowns = count_nodes(mesh, higher) * self.singularities.model.physics.components
        if (
            smooth > 2 * self.tolerance
            and higher > order
            and unknowns < self.budget / 4
            and not self.limit(mesh, higher)
        ):
            return mesh, higher
        settled = [v for v in trial.verdicts if v.relative <= self.tolerance]
        for ambition in _AMBITIONS:
            finer = refined(mesh, open_ + settled, self.tolerance, ambition)
            if not self.limit(finer, order):
                return (finer, order) if len(finer.cells) > len(mesh.cells) else "round-off"
        return self.limit(finer, order)
