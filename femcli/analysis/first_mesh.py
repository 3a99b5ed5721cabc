"""The first mesh of a search. Two orders on one mesh agree on whatever neither can see, so it must hide nothing."""

import numpy as np

from femcli.analysis.search import Search
from femcli.analysis.singularities import STRONG, vertex_sizes
from femcli.arrays import Array, length
from femcli.case.formula import Formula, Sites
from femcli.elements.quadrature import rule
from femcli.elements.shapes import BY_CORNERS, LINE
from femcli.fem.model import Model
from femcli.mesh.mesh import Mesh
from femcli.mesh.refine import bisect, cut_at, graded
from femcli.post.probes import Gauge
from femcli.post.suspects import Corners
from femcli.post.wedge import SMOOTH

_SAMPLES = 200_000
_UNSEEN = 2e-3  # of a formula's variation in a cell. At ten times this, a narrow bump on a slope can fool both orders
_OF_TOLERANCE = 0.1  # a feature with a smaller share of a formula's integral cannot break the tolerance
_ROUNDING = 1e-12  # of that integral
_MOST_ROUNDS = 14  # of bisection, which shrink a side about as far as the sampling can see
_BESIDE_MILD = 16  # times its distance, for the cells at a mild corner: order 4 sees to about 1 / p² of a cell


def first_mesh(search: Search, mesh: Mesh, order: int, gauges: list[Gauge]) -> Mesh:
    model, corners = search.singularities.model, search.singularities.corners
    points = [mesh.points[c.vertices] if c.point is None else c.point[None] for c in model.conditions]
    loaded = np.concatenate([np.zeros((0, mesh.dim)), *points])
    if mesh.dim == 1:  # a vertex at each force and each change of branch makes u smooth within the cells
        mesh = cut_at(mesh, np.append(loaded, [corner.x for corner in corners.between]))
    mesh = _resolving_data(model, mesh, search.tolerance, search.budget // (2 * order**2 * model.physics.components))
    sizes = vertex_sizes(mesh)[: len(mesh.base.points)]
    for gauge in gauges:
        for x, size in _too_near(corners, gauge.points[0], sizes, loaded if mesh.dim == 2 else loaded[:0]):
            finer = graded(mesh, x, size)
            mesh = mesh if search.limit(finer, order) else finer
    return mesh


def _too_near(corners: Corners, probe: Array, sizes: Array, loaded: Array) -> list[tuple[Array, float]]:
    """The points near a probe at which u is far from smooth, and the size that their cells may have.

    A probe must not share a cell with such a point. If it stands on the point, the cells must enter a spring's layer.
    """
    found, same = [], corners.same_point(probe)
    for corner in corners.within(probe, sizes):
        distance = float(length(corner.x - probe))
        exponent = corner.rate(np.zeros(corners.model.physics.components), 0, sizes.max())
        if distance <= same:
            found.append((corner.x, corner.layer))
        elif exponent < SMOOTH:
            found.append((corner.x, distance if exponent < STRONG else _BESIDE_MILD * distance))
    distances = length(loaded - probe)
    near = (distances > same) & (distances < sizes.max())
    return found + list(zip(loaded[near], distances[near], strict=True))


def _resolving_data(model: Model, mesh: Mesh, tolerance: float, most_cells: int) -> Mesh:
    """Refine until quadrature sees the features of every formula. Else every order could miss a narrow source."""
    for _ in range(_MOST_ROUNDS):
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
    """Whether the usual rule misses something on each cell or side that a dense one finds, and that matters."""
    (coarse, few), (dense, many) = ((formula(Sites(np.moveaxis(x, -1, 0))), w / w.sum()) for x, w in samples)
    mean = dense @ many
    missed = abs(coarse @ few - mean)
    variation = abs(dense - mean[:, None]) @ many
    total = (abs(dense) @ many) @ sizes
    matters = missed * sizes > max(_OF_TOLERANCE * tolerance, _ROUNDING) * total
    return np.asarray(matters & (missed > _UNSEEN * variation))
