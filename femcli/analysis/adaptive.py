"""`accuracy`: raise the order and refine the mesh until every answer is within the tolerance.

Each step solves at order p, which the user gets, and at p + 2, which judges it.
"""

from dataclasses import dataclass

import numpy as np

from femcli.analysis.duals import Comparison, Level
from femcli.analysis.equilibrium import Equilibrium
from femcli.analysis.goals import Derived, Energy, Goal, Reaction, Scales, Value
from femcli.analysis.limits import most_cells
from femcli.analysis.marking import refined, resolving_data
from femcli.analysis.setup import Setup
from femcli.analysis.singularities import Singularities
from femcli.analysis.solution import Attainment, Solution, Step
from femcli.analysis.static import conclude
from femcli.analysis.verdicts import Verdict, judge_all
from femcli.arrays import Array, length
from femcli.errors import ModelError
from femcli.fem.space import count_nodes
from femcli.fem.system import System
from femcli.mesh.mesh import Mesh
from femcli.mesh.refine import for_bisection
from femcli.post.probes import place_gauges
from femcli.stages import headline, stage

_MOST_STEPS = 60


@dataclass(eq=False)
class _Trial:
    """One step's answers."""

    state: Equilibrium
    squared_errors: Array
    verdicts: list[Verdict]

    @property
    def worst(self) -> Verdict:
        return max(self.verdicts, key=lambda verdict: verdict.relative)

    def surprises(self, before: "_Trial") -> list[float]:
        """How far each answer has moved, over its stated errors then and now. Above 1, those were too small."""
        return [
            0.0
            if old.infinite or new.infinite
            else float(length(new.value - old.value)) / (old.error + new.error + 1e-300)
            for old, new in zip(before.verdicts, self.verdicts, strict=True)
        ]

    def step(self) -> Step:
        system, energy = self.state.system, float(self.verdicts[0].value[0])
        return Step(
            len(system.mesh.cells), system.order, system.unknowns, energy, self.worst.relative, self.worst.goal.title
        )


class _Search:
    def __init__(self, setup: Setup) -> None:
        assert setup.case.accuracy
        self.setup, self.case, self.model = setup, setup.case, setup.model
        self.tolerance, self.budget = setup.case.accuracy.tolerance, setup.case.accuracy.max_unknowns
        self.fixed_order = "order" in self.case.mesh.given
        self.top_order = 4 if self.tolerance >= 3e-3 else 6 if self.tolerance >= 3e-5 else 8
        self.gauges = [station.gauge for station in setup.stations if not station.gauge.is_line]
        self.goals: list[Goal] = [Energy("energy")]
        self.goals += [Reaction(key) for key in dict.fromkeys(c.key for c in self.model.conditions if c.kind != "load")]
        self.goals += [
            goal for g in self.gauges for goal in (Value(g.name), Derived(g.name, self.model.physics.derived))
        ]
        self.corners = Singularities(self.model, self.tolerance)

    def limit(self, mesh: Mesh, order: int) -> str:
        if count_nodes(mesh, order) * self.model.physics.components > self.budget:
            return "max_unknowns"
        return "the memory at hand" if len(mesh.cells) > most_cells(self.case, order + 2) // 5 else ""

    def start(self) -> tuple[Mesh, int]:
        mesh = for_bisection(self.setup.system.mesh)
        order = self.case.mesh.order if self.fixed_order else next((p for p in (4, 3, 2) if not self.limit(mesh, p)), 1)
        room = self.budget // (2 * order**2 * self.model.physics.components)
        return resolving_data(self.model, mesh, self.tolerance, room), order

    def attempt(self, mesh: Mesh, order: int, before: _Trial | None) -> _Trial:
        choice = "direct" if self.case.solver == "auto" else self.case.solver  # one factor serves every dual
        low, high = (Level.solved(System(self.model, mesh, p), choice, self.gauges) for p in (order, order + 2))
        with stage("estimate"):
            pair, scales = Comparison(low, high), Scales.of(high)
            self.corners.update(pair, scales)
            trial = _Trial(low.state, pair.squares, judge_all(self.goals, pair, self.corners, scales))
        for verdict, surprise in zip(trial.verdicts, trial.surprises(before), strict=True) if before else ():
            if verdict.blame:
                verdict.blame.errors *= np.clip(2 * surprise, 1, 10)
        return trial

    def finish(self, trial: _Trial) -> Solution:
        """Recover the fields. A probe keeps the recovered stress only if that is as safely within the tolerance."""
        system = trial.state.system
        stations = {
            s.gauge.name: s for s in place_gauges(self.model, system.space, [s.gauge for s in self.setup.stations])
        }
        solution = conclude(Setup(self.case, system, list(stations.values())), trial.state, trial.squared_errors)
        for verdict in trial.verdicts:
            if verdict.fields:
                reading = solution.probes[verdict.goal.key]
                gap = float(length(system.physics.gauged(reading.fields)[1][0] - verdict.value))
                if gap <= min(verdict.error, self.tolerance * verdict.scale - verdict.error):
                    verdict.rounding += gap
                else:
                    reading.fields = system.physics.completed(verdict.fields)
        return solution

    def advance(self, trial: _Trial) -> tuple[Mesh, int] | str:
        """The next mesh and order, or what forbids one."""
        mesh, order = trial.state.system.mesh, trial.state.system.order
        open_ = [v for v in trial.verdicts if v.blame and v.error > max(self.tolerance * v.scale, 12 * v.rounding)]
        if not open_:
            return "round-off"
        smooth = max(v.blame.errors[v.blame.vertices < 0].sum() / v.scale for v in open_ if v.blame)
        higher = min(order + 2, self.top_order)
        affordable = count_nodes(mesh, higher) * self.model.physics.components < self.budget / 4 and not self.limit(
            mesh, higher
        )
        if not self.fixed_order and smooth > 2 * self.tolerance and higher > order and affordable:
            return mesh, higher
        for ambition in (300, 10, 2, 1.2):
            finer = refined(mesh, trial.verdicts, self.tolerance, ambition)
            if not self.limit(finer, order):
                return (finer, order) if len(finer.cells) > len(mesh.cells) else "round-off"
        return self.limit(finer, order)


def solve_adaptively(setup: Setup) -> Solution:
    search = _Search(setup)
    best = trial = search.attempt(*search.start(), None)
    steps, stopped_by = [trial.step()], ""
    while trial.worst.relative > search.tolerance and not stopped_by:
        headline(f"step {len(steps) + 1}, error {trial.worst.relative:.0e}")
        errors = [step.error for step in steps]
        stalled = len(steps) >= _MOST_STEPS or (len(steps) > 8 and min(errors[-6:]) > 0.8 * min(errors[:-6]))
        with stage("mesh"):
            following = (
                ("round-off" if errors[-1] < 1e-8 else "a lack of progress") if stalled else search.advance(trial)
            )
        if isinstance(following, str):
            stopped_by = following
            continue
        try:
            trial = search.attempt(*following, trial)
        except ModelError:
            stopped_by = "round-off"
            continue
        steps.append(trial.step())
        if trial.worst.relative <= best.worst.relative or max(trial.surprises(best)) > 1:
            best = trial
    solution = search.finish(best)
    steps[-1] = trial.step()
    _record(solution, best, steps, search.tolerance, stopped_by)
    return solution


def _record(solution: Solution, trial: _Trial, steps: list[Step], tolerance: float, stopped_by: str) -> None:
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
