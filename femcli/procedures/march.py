"""The march in time of one heat problem, from its initial temperature to each reported time."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from femcli.arrays import Array
from femcli.errors import ModelError, point_text
from femcli.fem.heat_equations import HeatEquations
from femcli.formulas.sites import Sites
from femcli.model.loads import LoadCase
from femcli.model.timing import SAME_TIME
from femcli.post.solution import History, Solution, SolverReport
from femcli.procedures.nonlinear import steady_state
from femcli.procedures.snapshots import snapshot
from femcli.solvers.newton import Solve, Undefined
from femcli.solvers.time_steps import Flow, Stepper, Stuck
from femcli.stages import progress, stage

MOST_STEPS = 200_000
_SHORTEST_STEP = 1e-13  # of the end
_OF_LAST_STEP = 1 / 64  # between the times from which the rate of a prescribed value is found
_BACKWARD = np.array([11, -18, 9, -2]) / 6  # the weights of those, for a rate of order 3


class March:
    def __init__(self, heat: HeatEquations, tolerance: float, leader: "March | None" = None, parts: int = 1) -> None:
        """With a `leader`, it takes the same steps, each in so many `parts`."""
        timing = heat.discretisation.model.timing
        assert timing
        self._heat = heat
        self._timing = timing
        self._leader = leader
        self._parts = parts
        self.ends: list[float] = []  # of the steps since the last report
        self._heat_in = self._heat_out = 0.0
        self._by_capacity: Solve | None = None  # the inverse of ∂H/∂u, if that stays as it is

        with stage("assemble"):
            u = steady_state(heat)[0].u if timing.initial is None else self._initial_values()
            heat.start_storing(float(u.min()), float(u.max()))
            content = heat.content(u) if timing.initial is None else heat.content_of(timing.initial)
        self._first_content = float(content.sum())
        self._stepper = Stepper(heat, u, content, tolerance, _SHORTEST_STEP * timing.end)

    def _initial_values(self) -> Array:
        """Only the first guess: the heat that the nodes hold at the start is integrated from the formula itself."""
        assert self._timing.initial
        space = self._heat.discretisation.space
        centres = space.mesh.centres(space.owners()[0])
        inside = Sites.seen_from(space.points.T, centres.T).inner
        assert inside is not None
        return np.asarray(self._timing.initial(Sites(inside)) + np.zeros(len(space.points)))

    def to(self, loads: LoadCase) -> Solution:
        """The state at the time of these loads, which is the next that is reported."""
        assert loads.time is not None
        timing, stepper = self._timing, self._stepper
        self.ends = []
        first, last = np.searchsorted(timing.stops, [stepper.time, loads.time], side="right")
        with stage("solve"):
            for stop, is_jump in zip(timing.stops[first:last].tolist(), timing.is_jump[first:last], strict=True):
                latest = stop - 2 * SAME_TIME * timing.end * is_jump  # the data has not yet jumped at a step's end
                try:
                    for gain in self._steps(stop, latest, loads.time):
                        self._book(gain)
                except Stuck as failure:
                    raise self._stuck(failure.cause) from None
                if is_jump:
                    stepper.restart()
            rate = self._rate(latest)
        return self._solution(loads, latest, rate)

    def _steps(self, stop: float, latest: float, report: float) -> Iterable[Flow]:
        stepper = self._stepper
        if self._leader is None:
            yield from stepper.steps_to(stop, latest, report, self._timing.longest_step)
            return
        ends = np.array(self._leader.ends)
        for end in ends[(ends > stepper.time) & (ends <= stop)]:
            for own_end in np.linspace(stepper.time, end, self._parts + 1)[1:].tolist():
                yield from stepper.step_to(own_end, latest)

    def _book(self, gain: Flow) -> None:
        """After each step. The supports have put in whatever the held nodes hold beyond what has flowed to them."""
        heat, stepper = self._heat, self._stepper
        totals = gain.totals
        if len(heat.discretisation.constraints.nodes):
            at_nodes, by_support = heat.taken_by_supports(heat.content(stepper.u) - stepper.content)
            stepper.content = stepper.content + at_nodes
            totals = np.append(totals, by_support)
        self._heat_in += float(totals[totals > 0].sum())
        self._heat_out -= float(totals[totals < 0].sum())
        self.ends.append(stepper.time)
        progress(f"t = {stepper.time:.4g} of {self._timing.end:.4g}")
        if stepper.steps > MOST_STEPS:
            message = f"the limit of {MOST_STEPS:,} steps is reached at t = {stepper.time:.6g}"
            raise ModelError(
                message, self._timing.place, "Look for data that switches to and fro with the temperature."
            )

    def _rate(self, time: float) -> Array:
        """du/dt (n,), from ∂H/∂u du/dt = F at the free nodes."""
        heat, u = self._heat, self._stepper.u
        step = _OF_LAST_STEP * self._stepper.last_step
        values = np.array([heat.prescribed(time - k * step) for k in range(len(_BACKWARD))])
        held = _BACKWARD @ (values - values[0]) / step
        try:
            capacity = heat.capacity(u)
            solve = self._by_capacity or heat.inverse(capacity)
        except Undefined as failure:
            raise self._stuck(str(failure)) from None
        self._by_capacity = solve if heat.is_linear else None
        return np.asarray(held + solve(heat.flow(u, time).nodal - capacity @ held))

    def _solution(self, loads: LoadCase, time: float, rate: Array) -> Solution:
        heat, stepper = self._heat, self._stepper
        iterations = None if heat.is_linear else stepper.iterations
        report = SolverReport(heat.method, 0, 0.0, iterations, stepper.steps, stepper.factorisations)
        stored = float(heat.content(stepper.u).sum()) - self._first_content
        history = History(self._heat_in, self._heat_out, stored, stepper.lowest, stepper.highest)
        age = float(self._timing.age_at(np.array(stepper.time)))
        return replace(snapshot(heat, loads, stepper.u, report, 0.0, time, rate, age), history=history)

    def _stuck(self, cause: str) -> ModelError:
        stepper = self._stepper
        node = int(abs(stepper.u).argmax())
        where = point_text(self._heat.discretisation.space.points[node])
        message = f"the steps in time do not converge beyond t = {stepper.time:.6g}"
        if cause and not self._heat.gains_by_warming(stepper.u, stepper.time):
            hint = (
                "Check that formula over the whole range of temperatures. A mesh that is too coarse may overshoot it."
            )
            return ModelError(f"{message}, where {cause}", self._timing.place, hint)
        hint = "Look for a source that grows with the temperature and runs away, or for a load that is infinite then."
        return ModelError(
            f"{message}, when the temperature is {stepper.u[node]:.4g} at {where}", self._timing.place, hint
        )
