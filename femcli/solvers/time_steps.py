"""Steps in time for d/dt H(u) = F(u, t), by a Runge-Kutta method of order 4 with its own control of the error.

It is Kennedy and Carpenter's ESDIRK4(3)6L[2]SA (Appl. Numer. Math. 44, 2003). Its five implicit stages share one
matrix, and it is L-stable, so nothing rings. H is carried from step to step as the sum of what F has put in. So none
of it is lost, whatever the iteration leaves of an error in u.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from femcli.arrays import Array
from femcli.solvers.newton import Diverged, Newton, Solve

GAMMA = 1 / 4  # the weight of each stage in its own equation
EARLIER_STAGES = (  # the weights of the others
    (1 / 4,),
    (8611 / 62500, -1743 / 31250),
    (5012029 / 34652500, -654441 / 2922500, 174375 / 388108),
    (15267082809 / 155376265600, -71443401 / 120774400, 730878875 / 902184768, 2285395 / 8070912),
    (82889 / 524892, 0, 15625 / 83664, 69875 / 102672, -2260 / 8211),
)
WEIGHTS = np.array([*EARLIER_STAGES[-1], GAMMA])  # the last stage is the end of the step
OF_ORDER_3 = np.array(
    [4586570599 / 29645900160, 0, 178811875 / 945068544, 814220225 / 1159782912, -3700637 / 11593932, 61727 / 225920]
)

_SAFETY = 0.85  # of the step that would just meet the tolerance
_WORTH_A_FACTOR = 1.8  # times the present step, for a longer one;
_MOST_GROWTH = 5  # and no more than this
_MOST_SHRINKING = 0.1
_AFTER_DIVERGENCE = 0.4  # of the step, for the next try
_FIRST_STEP = 0.1  # times the root of the tolerance and the time to the next stop. Euler's error is its square
_MOST_RELAXED = 100  # times the tolerance, for an early step whose error fades before anything is reported
_OF_FORESEEN = 0.1  # of the change in a step that was too long. A u that starts from rest has no other scale
_OF_ITERATION = 0.02  # of the tolerance, for what Newton's method may leave in a stage
_MOST_ITERATIONS = 15
_NOISE = 1e-12  # of u: no step is held to less
_SAME_STEP = 1e-9  # relative: a factor serves for steps that are so alike, even in a linear problem
_LIKE_STEP = 0.2  # and for these in a nonlinear one, which iterates anyway


class Flow(NamedTuple):
    nodal: Array  # (n,) F
    totals: Array  # (k,) what each source of it adds up to


class Evolution(Protocol):
    is_linear: bool  # H and F are linear in u, with matrices that stay as they are

    def content(self, u: Array) -> Array: ...

    def flow(self, u: Array, time: float) -> Flow: ...

    def held(self, u: Array, time: float) -> Array:
        """u, with the values that are prescribed at that time."""

    def factor(self, u: Array, time: float, weight: float) -> Solve:
        """Of ∂H/∂u − weight ∂F/∂u, for corrections that leave the prescribed values alone."""


class Stuck(ArithmeticError):
    """No step, however short, succeeds."""

    def __init__(self, cause: str) -> None:
        super().__init__(cause)
        self.cause = cause


class _Step(NamedTuple):
    end: float
    u: Array
    gain: Flow  # its integral over the step
    flow: Flow  # at the end
    error: float


class Stepper:
    """It stands at `time`, with `u` and its `content`."""

    def __init__(self, system: Evolution, u: Array, content: Array, tolerance: float, shortest: float) -> None:
        """The `tolerance` is relative to the range of u. No step is less than the `shortest`."""
        self._system = system
        self._tolerance = tolerance
        self._shortest = shortest
        self.time = 0.0
        self.u = u
        self.content = content
        self.lowest, self.highest = float(u.min()), float(u.max())
        self.last_step = 0.0
        self.steps = self.factorisations = self.iterations = 0
        self._earlier: list[tuple[float, Array]] = []  # the last time and u
        self._flow: Flow | None = None  # at `time`; None after a sudden change
        self._began = 0.0  # the time of that change
        self._wanted = 0.0  # the length of the next step
        self._foreseen = 0.0  # a size that u will have before the next stop
        self._factor: tuple[float, Solve] | None = None  # with its weight

    def restart(self) -> None:
        """After a sudden change. The next step is one of implicit Euler, which needs no F at its start."""
        self._flow = None
        self._earlier = []
        self._began = self.time

    def steps_to(self, stop: float, latest: float, report: float, longest: float) -> Iterator[Flow]:
        """Each step's gain. F is read no later than `latest`, and the next `report` is where errors count."""
        if self._flow is None:
            first = max(_FIRST_STEP * math.sqrt(self._tolerance) * (stop - self.time), self._shortest)
            self._wanted = min(first, longest)
        cause = ""
        self._foreseen = 0.0
        while self.time < stop:
            count = math.ceil((stop - self.time) / self._wanted - _SAME_STEP)
            end = stop if count <= 1 else self.time + (stop - self.time) / count
            length = end - self.time
            try:
                step = self._step(end, latest)
            except Diverged as failure:
                cause = failure.cause or cause
                self._wanted = _AFTER_DIVERGENCE * length
            else:
                relaxed = min(max(math.sqrt((report - end) / (end - self._began)), 1), _MOST_RELAXED)
                excess = step.error / self._allowed(step.u, relaxed)
                factor = _SAFETY * excess**-0.25 if excess else _MOST_GROWTH
                if excess > 1:
                    self._foreseen = max(self._foreseen, _OF_FORESEEN * float(abs(step.u - self.u).max()))
                    self._wanted = max(factor, _MOST_SHRINKING) * length
                else:
                    if self._flow is not None and factor * length >= _WORTH_A_FACTOR * self._wanted:
                        self._wanted = min(min(factor, _MOST_GROWTH) * length, longest)
                    yield self._taken(step)
                    continue
            if self._wanted < self._shortest:
                raise Stuck(cause)

    def step_to(self, end: float, latest: float) -> Iterator[Flow]:
        """One step that another run has chosen; or shorter ones, if the iteration fails in it."""
        try:
            step = self._step(end, latest)
        except Diverged as failure:
            if end - self.time < self._shortest:
                raise Stuck(failure.cause) from None
            yield from self.step_to((self.time + end) / 2, latest)
            yield from self.step_to(end, latest)
        else:
            yield self._taken(step)

    def _allowed(self, u: Array, factor: float) -> float:
        """A u that fades to 0 is followed down."""
        low, high = min(float(u.min()), self.lowest), max(float(u.max()), self.highest)
        size = min(high - low, max(float(abs(u).max()), (high - low) / _MOST_RELAXED))
        return factor * self._tolerance * max(size, self._foreseen) + _NOISE * max(high, -low) or math.ulp(0)

    def _taken(self, step: _Step) -> Flow:
        self._earlier = [] if self._flow is None else [(self.time, self.u)]
        self.last_step = step.end - self.time
        self.time, self.u, self._flow = step.end, step.u, step.flow
        self.content = self.content + step.gain.nodal
        self.lowest, self.highest = min(self.lowest, float(step.u.min())), max(self.highest, float(step.u.max()))
        self.steps += 1
        return step.gain

    def _step(self, end: float, latest: float) -> _Step:
        length = end - self.time
        if self._flow is None:
            u, flow = self._stage(self.u, self.content, min(end, latest), length)
            return _Step(end, u, Flow(length * flow.nodal, length * flow.totals), flow, 0.0)
        flows = [self._flow]
        known_points = [*self._earlier, (self.time, self.u)]
        for weights in EARLIER_STAGES:
            time = self.time + (sum(weights) + GAMMA) * length
            known = self.content + length * np.dot(weights, [flow.nodal for flow in flows])
            guess = self.u if self._system.is_linear else _guess(known_points, time)
            u, flow = self._stage(guess, known, min(time, latest), GAMMA * length)
            flows.append(flow)
            known_points.append((time, u))
        nodal, totals = (length * np.array(column) for column in zip(*flows, strict=True))
        assert self._factor
        error = self._factor[1]((WEIGHTS - OF_ORDER_3) @ nodal)
        return _Step(end, u, Flow(WEIGHTS @ nodal, WEIGHTS @ totals), flow, float(abs(error).max()))

    def _stage(self, guess: Array, known: Array, time: float, weight: float) -> tuple[Array, Flow]:
        """Solve H(u) = known + weight F(u, time)."""
        system = self._system

        def residual(u: Array) -> tuple[Array, Flow]:
            flow = system.flow(u, time)
            return known + weight * flow.nodal - system.content(u), flow

        def factorise(u: Array) -> Solve:
            self._factor = None  # its memory is needed for the next
            self._factor = weight, system.factor(u, time, weight)
            self.factorisations += 1
            return self._factor[1]

        newton = Newton(residual, factorise)
        if self._factor and abs(self._factor[0] / weight - 1) <= (_SAME_STEP if system.is_linear else _LIKE_STEP):
            newton.solve = self._factor[1]
        try:
            if system.is_linear:
                u = newton.of_linear(system.held(guess, time))
                return u, system.flow(u, time)
            found = newton.root(
                system.held(guess, time), lambda u: self._allowed(u, _OF_ITERATION), _MOST_ITERATIONS, 10
            )
        finally:
            self.iterations += newton.iterations
        return found.u, found.extra


def _guess(points: list[tuple[float, Array]], time: float) -> Array:
    """The polynomial through the three of the (time, u) that are nearest."""
    near = sorted(points, key=lambda point: abs(point[0] - time))[:3]
    times = [own for own, _ in near]
    shapes = [math.prod((time - other) / (own - other) for other in times if other != own) for own in times]
    return np.asarray(np.dot(shapes, [u for _, u in near]))
