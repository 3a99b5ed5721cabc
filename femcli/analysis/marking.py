"""Where to refine, and how often."""

import numpy as np

from femcli.analysis.verdicts import Verdict
from femcli.arrays import Array
from femcli.mesh.mesh import Mesh
from femcli.mesh.refine import bisect, cells_near, diameters, has_room

_AIM = 0.6  # of the tolerance
_SMALLEST_AT_POLE = 1e-10  # of the coordinates: in a smaller cell, a Gauss point could fall on a pole that is no vertex


def refined(mesh: Mesh, verdicts: list[Verdict], tolerance: float, ambition: float) -> Mesh:
    """Bisect so that each answer's error should meet the tolerance, or fall `ambition` times.

    Cells at a singular point are bisected many times over, towards that point alone: a geometric grading.
    """
    blames = [(verdict, verdict.blame) for verdict in verdicts if verdict.blame]
    points = max((blame.rates.points for _, blame in blames), key=len)
    splits, depths = np.zeros(len(mesh.cells), int), np.zeros(len(points), int)
    for verdict, blame in blames:
        rates, allowed = blame.rates, max(tolerance * verdict.scale - verdict.rounding, verdict.rounding)
        is_graded = rates.targets >= 0
        most = np.where(is_graded, rates.depths, 2)
        counts = _bisections(blame.errors / allowed, rates.powers / mesh.dim, most, ambition)
        splits = np.maximum(splits, np.minimum(counts, np.where(is_graded, 1, 2)))
        np.maximum.at(depths, rates.targets[is_graded], counts[is_graded])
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
    """How often to bisect each cell to level the errors (c,), when one bisection halves them `halvings` times."""
    if errors.sum() <= (1 + _AIM) / 2:
        return np.zeros(len(errors), int)

    def counts(level: float) -> Array:
        return np.asarray(np.clip(np.ceil((np.log2(errors + 1e-300) - level) / halvings), 0, most))

    best = errors * 2.0 ** -(halvings * most)
    aim = max(_AIM, errors.sum() / ambition, min(2 * best.sum(), (errors.sum() + best.sum()) / 2))
    low, high = np.log2(errors.max()) - 100, np.log2(errors.max())
    for _ in range(20):
        level = (low + high) / 2
        low, high = (level, high) if (errors * 2.0 ** -(halvings * counts(level))).sum() <= aim else (low, level)
    return counts(low).astype(int)
