"""Where to refine, and how often."""

import numpy as np

from femcli.analysis.verdicts import Verdict
from femcli.arrays import Array, length
from femcli.case.formula import Formula, Sites
from femcli.elements.quadrature import rule
from femcli.elements.shapes import BY_CORNERS, LINE
from femcli.fem.model import Model
from femcli.mesh.mesh import Mesh
from femcli.mesh.refine import bisect

_AIM = 0.6  # of the tolerance
_SAMPLES = 200_000


def refined(mesh: Mesh, verdicts: list[Verdict], tolerance: float, ambition: float = 300) -> Mesh:
    """Bisect so that each answer's error should meet the tolerance, or fall `ambition` times.

    Cells at a singular vertex are bisected many times over, towards that vertex alone: a geometric grading.
    """
    splits, depths = np.zeros(len(mesh.cells), int), np.zeros(len(mesh.points), int)
    for verdict in verdicts:
        if blame := verdict.blame:
            graded, allowed = blame.vertices >= 0, max(tolerance * verdict.scale - verdict.rounding, verdict.rounding)
            counts = _bisections(
                blame.errors / allowed, blame.powers / mesh.dim, np.where(graded, blame.depths, 2), ambition
            )
            splits = np.maximum(splits, np.minimum(counts, np.where(graded, 1, 2)))
            np.maximum.at(depths, blame.vertices[graded], counts[graded])
    for done in range(max(splits.max(), depths.max())):
        x = mesh.points[mesh.cells]
        room = length(x[:, 1] - x[:, 0]) > 1e-12 * np.maximum(mesh.extent, 10 * abs(x[:, 0]).max(axis=1))
        marked = room & ((splits > done) | np.isin(mesh.cells, np.flatnonzero(depths > done)).any(axis=1))
        mesh, parents = bisect(mesh, marked)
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


def resolving_data(model: Model, mesh: Mesh, tolerance: float, most_cells: int) -> Mesh:
    """Refine until quadrature sees the features of every formula. Else every order could miss a narrow source."""
    for _ in range(14):
        shape, marked = BY_CORNERS[mesh.width], np.zeros(len(mesh.cells), bool)
        for k, zone in enumerate(model.zones):
            cells = np.flatnonzero(mesh.inherited(model.zone_of) == k)
            if zone.formulas:
                rules = (
                    rule(shape, 8),
                    rule(shape, 2 * min(max(int((_SAMPLES / len(cells)) ** (1 / mesh.dim)), 8), 400)),
                )
                samples = [(mesh.position(shape, cells, points), weights) for points, weights in rules]
                sizes = length(np.ptp(mesh.points[mesh.cells[cells]], axis=1)) ** mesh.dim
                marked[cells] = np.any(
                    [_unseen(formula, samples, sizes, tolerance) for formula in zone.formulas], axis=0
                )
        for condition in (c for c in model.conditions if c.formulas and len(c.faces) and mesh.dim == 2):
            faces = mesh.descendants(condition.faces)
            samples = [(mesh.trace(faces, s[:, 0])[0], weights) for s, weights in (rule(LINE, 8), rule(LINE, 400))]
            for formula in condition.formulas:
                marked[faces[_unseen(formula, samples, mesh.face_lengths(faces), tolerance)] // mesh.width] = True
        if not marked.any() or len(mesh.cells) + 3 * marked.sum() > most_cells:
            break
        mesh = bisect(mesh, marked)[0]
    return mesh


def _unseen(formula: Formula, samples: list[tuple[Array, Array]], sizes: Array, tolerance: float) -> Array:
    (coarse, few), (dense, many) = ((formula(Sites(np.moveaxis(x, -1, 0))), w / w.sum()) for x, w in samples)
    missed, variation = abs(coarse @ few - dense @ many), abs(dense - (dense @ many)[:, None]) @ many
    return np.asarray(
        (missed > 0.02 * variation) & (missed * sizes > max(0.1 * tolerance, 1e-12) * (abs(dense) @ many) @ sizes)
    )
