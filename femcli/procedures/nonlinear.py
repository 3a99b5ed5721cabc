"""The steady state of a heat problem whose data depends on the temperature, by Newton's method."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from femcli.arrays import Array
from femcli.errors import ModelError
from femcli.fem.heat_equations import HeatEquations
from femcli.post.solution import Solution, SolverReport
from femcli.procedures.snapshots import snapshot
from femcli.solvers.lu import LuFactor
from femcli.solvers.newton import Diverged, Iterate, Newton, Undefined
from femcli.stages import progress, stage

_MOST_ITERATIONS = 80
_ENOUGH = 1e-14  # of u, for the last correction;
_ACCEPTED = 1e-7  # and the most that may be left to round-off


def solve_nonlinear(heat: HeatEquations) -> Solution:
    with stage("solve"):
        found, iterations = steady_state(heat)
    size = float(abs(found.u).max()) or 1.0
    solution = snapshot(heat, heat.loads, found.u, SolverReport("superlu", 0, 0.0, iterations), found.size / size)
    imbalance = np.linalg.norm(solution.discretisation.constraints.reduce_load(solution.residual))
    return replace(
        solution, solver=replace(solution.solver, residual=float(imbalance / (solution.reactions.magnitude or 1)))
    )


def steady_state(heat: HeatEquations) -> tuple[Iterate[None], int]:
    """With the data as it is at the time 0; and the number of iterations."""

    def residual(u: Array) -> tuple[Array, None]:
        progress(f"iteration {newton.iterations}")
        return heat.flow(u, 0.0).nodal, None

    newton: Newton[None] = Newton(residual, lambda u: heat.inverse(heat.conductance(u, 0.0)))
    try:
        found = newton.root(
            _first_guess(heat), lambda u: _ENOUGH * abs(u).max(), _MOST_ITERATIONS, noise=_ACCEPTED / _ENOUGH
        )
    except Diverged as failure:
        raise _no_steady_state(heat, failure) from None
    if (
        heat.gains_by_warming(found.u, 0.0)
        and not LuFactor(heat.reduced(heat.conductance(found.u, 0.0))).has_positive_pivots
    ):
        message = "no stable steady state was found: the least warming of the one that exists would make it run away"
        raise ModelError(message, hint=_RUNAWAY)
    return found, newton.iterations


_RUNAWAY = "A source or a flux grows with the temperature faster than the heat can leave. Add 'time' to follow it."


def _first_guess(heat: HeatEquations) -> Array:
    """The nominal temperature, joined smoothly to the prescribed ones. A step at their edges would overshoot."""
    level = np.full(heat.discretisation.unknowns, heat.discretisation.model.nominal_temperature)
    u = heat.held(level, 0.0)
    if (u != level).any():
        with suppress(Undefined):
            matrix = heat.conductance(level, 0.0, with_loads=False)
            return np.asarray(u - heat.inverse(matrix)(matrix @ (u - level)))
    return u


def _no_steady_state(heat: HeatEquations, failure: Diverged) -> ModelError:
    message = "Newton's method did not converge, so there may be no steady state"
    if heat.gains_by_warming(failure.u, 0.0):
        return ModelError(message, hint=_RUNAWAY)
    if failure.cause:
        hint = "Check that formula over the whole range of temperatures, and the signs and sizes of the loads."
        return ModelError(f"{message}. On the way, {failure.cause}", hint=hint)
    hint = "Look for more heat leaving than can come in, or for a law that jumps with the temperature."
    return ModelError(message, hint=hint)
