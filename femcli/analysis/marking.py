"""Where to refine, and how often."""

import numpy as np

from femcli.analysis.verdicts import Verdict
from femcli.arrays import Array
from femcli.machine import slices
from femcli.mesh.mesh import Mesh
from femcli.mesh.refine import bisect, cells_near, diameters, has_room

_BLOCK = 500_000  # errors that are levelled together
_AIM = 0.6  # of the tolerance
_SMALLEST_AT_POLE = 1e-10  # of the coordinates: in a smaller cell, a Gauss point could fall on a pole that is no vertex


def refined(mesh: Mesh, verdicts: list[Verdict], tolerance: float, ambition: float) -> Mesh:
    """Bisect so that each answer's error should meet the tolerance, or fall `ambition` times.

    Cells at a singular point are bisected many times over, towards that point alone: a geometric grading.
    """
    blames = [(verdict, verdict.blame) for verdict in verdicts if verdict.blame]
    points = max((blame.rates.points for _, blame in blames), key=len)
    splits, depths = np.zeros(len(mesh.cells), int), np.zeros(len(points), int)
    allowed = [max(tolerance * verdict.scale - verdict.rounding, verdict.rounding) for verdict, _ in blames]
    open_ = [(b, most) for (_, b), most in zip(blames, allowed, strict=True) if b.total > (1 + _AIM) / 2 * most]
    for block in (open_[rows] for rows in slices(len(open_), max(_BLOCK // len(mesh.cells), 1))):
        errors = np.array([blame.errors / most for blame, most in block])
        powers, targets, deepest = (np.array([blame.rates[k] for blame, _ in block]) for k in range(3))
        is_graded = targets >= 0
        counts = _bisections(errors, powers / mesh.dim, np.where(is_graded, deepest, 2), ambition)
        splits = np.maximum(splits, np.minimum(counts, np.where(is_graded, 1, 2)).max(axis=0))
        np.maximum.at(depths, targets[is_graded], counts[is_graded])
    vertices = len(mesh.points)
    for done in range(max(splits.max(), depths.max())):
        targets = np.flatnonzero(depths > done)
        marked = (splits > done) | np.isin(mesh.cells, targets[targets < vertices]).any(axis=1)
        for point in points[targets[targets >= vertices]]:
            near = cells_near(mesh, point)
            marked[near] = diameters(mesh)[near] > _SMALLEST_AT_POLE * (mesh.extent + abs(point).max())
        mesh, parents = bisect(mesh, marked & has_room(mesh))
        splits = splits[parents]
    return mesh


def _bisections(errors: Array, halvings: Array, most: Array, ambition: float) -> Array:
    """How often to bisect each cell to level each answer's errors (g, c). A bisection halves them `halvings` times."""
    logarithms = np.log2(errors + 1e-300)

    def counts(level: Array) -> Array:
        return np.asarray(np.clip(np.ceil((logarithms - level[:, None]) / halvings), 0, most))

    def remaining(counts: Array) -> Array:
        return np.asarray((errors * np.exp2(-halvings * counts)).sum(axis=1))

    total, best = errors.sum(axis=1), remaining(most)
    aim = np.maximum(np.maximum(_AIM, total / ambition), np.minimum(2 * best, (total + best) / 2))
    high = logarithms.max(axis=1)
    low = high - 100
    for _ in range(20):
        level = (low + high) / 2
        low, high = np.where(remaining(counts(level)) <= aim, [level, high], [low, level])
    return counts(low).astype(int)
