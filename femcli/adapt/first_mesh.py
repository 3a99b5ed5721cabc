"""The first mesh of a search. Two orders on one mesh agree on whatever neither can see, so it must hide nothing."""

from collections.abc import Iterator, Sequence

import numpy as np

from femcli.adapt import constants
from femcli.adapt.corners.catalogue import Corners
from femcli.adapt.search import Target
from femcli.arrays import Array, length
from femcli.elements.quadrature import rule
from femcli.elements.shapes import BY_CORNERS, LINE
from femcli.formulas.coefficient import Formula
from femcli.formulas.sites import Sites
from femcli.mesh.mesh import Mesh
from femcli.mesh.refine import bisect, cut_at, graded, vertex_sizes
from femcli.model.loads import LoadedModel
from femcli.model.problem import Probe

_USUAL_DEGREE = 8  # of a rule that stands for the elements' own
_DENSE_POINTS = (8, 400)  # in each direction of a cell, at least and at most
_DENSE_DEGREE_ON_SIDES = 400
_CELLS_FOR_A_MARK = 3  # that a bisection adds, with those that conformity needs

Samples = tuple[Array, Array]  # points (c, q, i), and their weights (q,)


def prepared(mesh: Mesh, order: int, corners: Corners, probes: Sequence[Probe], target: Target) -> Mesh:
    """For the load case that the `corners` belong to."""
    case = corners.case
    loaded = np.concatenate([mesh.points[:0], *(condition.location.points(mesh) for condition in case.conditions)])
    if mesh.dim == 1:  # a vertex at each force and each change of branch makes u smooth within the cells
        mesh = cut_at(mesh, np.append(loaded, [corner.x for corner in corners.between]))
        loaded = loaded[:0]
    most_cells = target.max_unknowns // (2 * order**2 * target.components)  # they take a quarter of the budget
    mesh = _resolving_data(case, mesh, target.tolerance, most_cells)
    sizes = vertex_sizes(mesh)[: len(mesh.base.points)]
    for probe in probes:
        for x, size in _too_near(corners, probe.points[0], sizes, loaded):
            finer = graded(mesh, x, size)
            if not target.obstacle(finer, order):
                mesh = finer
    return mesh


def _too_near(corners: Corners, probe: Array, sizes: Array, loaded: Array) -> Iterator[tuple[Array, float]]:
    """The points near a probe at which u is far from smooth, and the size that their cells may have.

    A probe must not share a cell with such a point. If it stands on the point, the cells must enter a spring's layer.
    """
    same_point = corners.same_point(probe)
    for corner in corners.within(probe, sizes):
        distance = float(length(corner.x - probe))
        exponent = corner.lowest_power(np.zeros(corners.case.physics.components), 0, sizes.max())
        if distance <= same_point:
            yield corner.x, corner.layer
        elif exponent < constants.STRONG:
            yield corner.x, distance
        elif exponent < constants.SMOOTH:
            yield corner.x, constants.BESIDE_MILD_CORNER * distance
    distances = length(loaded - probe)
    is_near = (distances > same_point) & (distances < sizes.max())
    yield from zip(loaded[is_near], distances[is_near], strict=True)


def _resolving_data(case: LoadedModel, mesh: Mesh, tolerance: float, most_cells: int) -> Mesh:
    """Refine until quadrature sees the features of every formula. Else every order could miss a narrow source."""
    for _ in range(constants.MOST_DATA_ROUNDS):
        marked = _unseen_in_cells(case, mesh, tolerance) | _unseen_on_sides(case, mesh, tolerance)
        if not marked.any() or len(mesh.cells) + _CELLS_FOR_A_MARK * marked.sum() > most_cells:
            break
        mesh = bisect(mesh, marked)[0]
    return mesh


def _unseen_in_cells(case: LoadedModel, mesh: Mesh, tolerance: float) -> Array:
    shape = BY_CORNERS[mesh.width]
    marked = np.zeros(len(mesh.cells), bool)
    for subdomain, formulas in enumerate(case.cell_formulas):
        if not formulas:
            continue
        cells = np.flatnonzero(mesh.inherited(case.domain.subdomain_of) == subdomain)
        dense_points = int(np.clip((constants.DATA_SAMPLES / len(cells)) ** (1 / mesh.dim), *_DENSE_POINTS))
        rules = rule(shape, _USUAL_DEGREE), rule(shape, 2 * dense_points)
        usual, dense = ((mesh.position(shape, cells, points), weights) for points, weights in rules)
        sizes = length(np.ptp(mesh.points[mesh.cells[cells]], axis=1)) ** mesh.dim
        for formula in formulas:
            marked[cells] |= _unseen(formula, usual, dense, sizes, tolerance)
    return marked


def _unseen_on_sides(case: LoadedModel, mesh: Mesh, tolerance: float) -> Array:
    marked = np.zeros(len(mesh.cells), bool)
    for condition in case.conditions:
        if mesh.dim == 1 or not (case.formulas_on(condition) and condition.location.is_on_sides):
            continue
        faces = mesh.descendants(condition.location.faces)
        rules = rule(LINE, _USUAL_DEGREE), rule(LINE, _DENSE_DEGREE_ON_SIDES)
        usual, dense = ((mesh.along(faces, s[:, 0])[0], weights) for s, weights in rules)
        for formula in case.formulas_on(condition):
            marked[faces[_unseen(formula, usual, dense, mesh.face_lengths(faces), tolerance)] // mesh.width] = True
    return marked


def _unseen(formula: Formula, usual: Samples, dense: Samples, sizes: Array, tolerance: float) -> Array:
    """Whether the usual rule misses something on each cell or side that a dense one finds, and that matters."""
    usual_values, dense_values = (formula(Sites(np.moveaxis(x, -1, 0))) for x, _ in (usual, dense))
    usual_weights, dense_weights = (weights / weights.sum() for _, weights in (usual, dense))
    mean = dense_values @ dense_weights
    missed = abs(usual_values @ usual_weights - mean)
    variation = abs(dense_values - mean[:, None]) @ dense_weights
    total = (abs(dense_values) @ dense_weights) @ sizes
    matters = missed * sizes > max(constants.NEGLIGIBLE_FEATURE * tolerance, constants.INTEGRAL_NOISE) * total
    return np.asarray(matters & (missed > constants.UNSEEN * variation))
