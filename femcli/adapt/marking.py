"""Where to refine, and how often."""

from collections.abc import Sequence

import numpy as np

from femcli.adapt import constants
from femcli.adapt.estimates import ErrorEstimate, Indicators, with_common_points
from femcli.arrays import TINY, Array
from femcli.machine import slices
from femcli.mesh.mesh import Mesh
from femcli.mesh.refine import bisect, cells_near, diameters, has_room

_ERRORS_AT_ONCE = 500_000
_OCTAVES = 100  # below the largest cell's error, within which the level is sought
_HALVINGS = 20  # of that range


def refined(mesh: Mesh, estimates: Sequence[ErrorEstimate], ambition: float) -> Mesh:
    """Bisect so that each answer's error should meet its tolerance, or fall `ambition` times.

    Cells at a singular point are bisected many times over, towards that point alone: a geometric grading.
    """
    near_the_limit = (1 + constants.AIM) / 2  # an answer that only just passes might not do so on the next mesh
    wanting = []
    for estimate in estimates:
        allowed = max(estimate.allowed - estimate.rounding, estimate.rounding)
        if estimate.indicators and estimate.indicators.total > near_the_limit * allowed:
            wanting.append(Indicators(estimate.indicators.errors / allowed, estimate.indicators.rates))
    if not wanting:
        return mesh
    all_rates = with_common_points([indicators.rates for indicators in wanting])
    points = all_rates[0].points
    splits = np.zeros(len(mesh.cells), int)  # of each cell
    depths = np.zeros(len(points), int)  # towards each point
    for rows in slices(len(wanting), max(_ERRORS_AT_ONCE // len(mesh.cells), 1)):
        errors = np.array([indicators.errors for indicators in wanting[rows]])
        powers = np.array([rates.powers for rates in all_rates[rows]])
        targets = np.array([rates.targets for rates in all_rates[rows]])
        deepest = np.array([rates.depths for rates in all_rates[rows]])
        is_graded = targets >= 0
        counts = _bisections(
            errors, powers / mesh.dim, np.where(is_graded, deepest, constants.MOST_BISECTIONS), ambition
        )
        splits = np.maximum(splits, np.where(is_graded, np.minimum(counts, 1), counts).max(axis=0))
        np.maximum.at(depths, targets[is_graded], counts[is_graded])
    return _bisected(mesh, splits, points, depths)


def _bisections(errors: Array, halvings: Array, most: Array, ambition: float) -> Array:
    """How often to bisect each cell for each answer (g, c), so that no cell's error is left above one level.

    The `errors` are relative to what is allowed, and one bisection halves them `halvings` times.
    """
    logarithms = np.log2(errors + TINY)

    def counts(level: Array) -> Array:
        return np.asarray(np.clip(np.ceil((logarithms - level[:, None]) / halvings), 0, most))

    def remaining(counts: Array) -> Array:
        return np.asarray((errors * np.exp2(-halvings * counts)).sum(axis=1))

    total = errors.sum(axis=1)
    least = remaining(most)
    within_reach = np.minimum(2 * least, (total + least) / 2)  # the last gains would cost the most cells
    aim = np.maximum(np.maximum(constants.AIM, total / ambition), within_reach)
    high = logarithms.max(axis=1)
    low = high - _OCTAVES
    for _ in range(_HALVINGS):
        level = (low + high) / 2
        low, high = np.where(remaining(counts(level)) <= aim, [level, high], [low, level])
    return counts(low).astype(int)


def _bisected(mesh: Mesh, splits: Array, points: Array, depths: Array) -> Mesh:
    """Each cell `splits` (c,) times, and the cells at each of the points (n, i) `depths` (n,) times."""
    is_vertex = np.arange(len(points)) < len(mesh.points)
    for done in range(max(splits.max(), depths.max())):
        is_target = depths > done
        marked = (splits > done) | np.isin(mesh.cells, np.flatnonzero(is_target & is_vertex)).any(axis=1)
        for point in points[is_target & ~is_vertex]:
            near = cells_near(mesh, point)
            marked[near] = diameters(mesh)[near] > constants.SMALLEST_AT_POLE * (mesh.extent + abs(point).max())
        mesh, parents = bisect(mesh, marked & has_room(mesh))
        splits = splits[parents]
    return mesh
