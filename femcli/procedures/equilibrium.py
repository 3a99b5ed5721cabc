"""Solve K u = F, and confirm the answer against a residual that is formed without K."""

import numpy as np

from femcli.arrays import Array
from femcli.fem.equations import Equations
from femcli.fem.inverse import ONE_CYCLE, StiffnessInverse, beyond_precision
from femcli.post.solution import Solution, SolverReport
from femcli.stages import stage

# Sizes of a correction, relative to u.
ENOUGH = 1e-11  # far below what is printed, and usually met at the first try
_ACCEPTED = 1e-6  # the most that may be left to round-off
_ITERATION_ALLOWANCE = 100  # times `enough`: each further digit costs an iteration as much as the first

_MOST_CORRECTIONS = 60
_STALLED = 0.8  # of the last correction: a factor that does no better has reached round-off
_POOR_ITERATION = 0.3  # of the last correction: an iteration that does no better gives way to a factor
_LOOSEST_ITERATION = 1e-2  # its tolerance for a correction
_FLOOR = 1e-3  # of a large uniform u, or of the u that loads cause apart: it stands in for a u that hardly varies
_ZERO = 1e-12  # of the u that loads cause apart: less is what round-off leaves when they cancel


def equilibrium(inverse: StiffnessInverse, equations: Equations, enough: float = ENOUGH) -> Solution:
    """Start from u = g, and correct u by its residual until the correction is `enough`, or stops shrinking."""
    reduce_load = equations.discretisation.constraints.reduce_load
    iterations_before = inverse.iterations
    u = equations.prescribed()
    with stage("assemble"):
        residual = equations.residual(u)
    load = np.linalg.norm(reduce_load(residual))

    with stage("solve"):
        correction = inverse(residual)
        last_change = np.inf
        for _ in range(_MOST_CORRECTIONS):
            u = u + correction
            residual = equations.residual(u)
            correction = inverse(residual, ONE_CYCLE)
            if _is_only_round_off(equations, u, correction):
                u = np.zeros_like(u)
                change = 0.0
                residual = equations.residual(u)
                break
            change = _relative_change(equations, u, correction)
            if inverse.iterates and change > _ITERATION_ALLOWANCE * enough:
                if change > _POOR_ITERATION * last_change:
                    inverse.stop_iterating()
                correction = inverse(residual, min(10 * enough / change, _LOOSEST_ITERATION))
            elif inverse.iterates or change <= enough or change > _STALLED * last_change:
                break
            last_change = change

    if change > _ACCEPTED:
        raise beyond_precision()
    imbalance = float(np.linalg.norm(reduce_load(residual)) / (load or 1)) if u.any() else 0.0
    report = SolverReport(inverse.method, max(inverse.iterations - iterations_before, 0), imbalance)
    return Solution(equations, u, residual, change, report)


def _size(u: Array) -> float:
    return float(max(*map(np.ptp, u.T), _FLOOR * abs(u).max()))


def _is_only_round_off(equations: Equations, u: Array, correction: Array) -> bool:
    """Where loads cancel, the answer is 0, and no correction is small beside it."""
    largest = abs(correction).max()
    return bool(largest > _ACCEPTED * _size(u) and abs(u).max() + largest <= _ZERO * equations.uncancelled_u)


def _relative_change(equations: Equations, u: Array, correction: Array) -> float:
    largest = abs(correction).max()
    size = _size(u)
    if largest > _ACCEPTED * size:  # the loads may nearly cancel
        size = max(size, _FLOOR * equations.uncancelled_u)
    change = float(largest / (size or 1))
    if not np.isfinite(change):
        raise beyond_precision()
    return change
