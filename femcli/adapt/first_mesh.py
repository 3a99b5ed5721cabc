"""The first mesh of a search. Two orders on one mesh agree on whatever neither can see, so it must hide nothing."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from femcli.adapt import constants
from femcli.adapt.corners.catalogue import Corners
from femcli.adapt.search import Target
from femcli.arrays import Array, length
from femcli.elements.quadrature import rule
from femcli.elements.shapes import BY_CORNERS, LINE
from femcli.formulas.coefficient import Formula
from femcli.formulas.sites import Sites
from femcli.formulas.structure import parts_of_position
from femcli.mesh.mesh import Mesh
from femcli.mesh.refine import bisect, cut_at, graded, vertex_sizes
from femcli.model.loads import LoadedModel
from femcli.model.problem import Problem
from femcli.model.questions import Part

_USUAL_DEGREE = 8  # of a rule that stands for the elements' own
_DENSE_POINTS = (8, 400)  # in each direction of a cell, at least and at most
_DENSE_DEGREE_ON_SIDES = 400
_CELLS_FOR_A_MARK = 3  # that a bisection adds, with those that conformity needs

RulePoints = tuple[Array, Array]  # points (c, q, i), and their weights (q,)
Data = list[tuple[Part, list[Formula]]]


def prepared(mesh: Mesh, order: int, corners: Corners, problem: Problem, target: Target) -> Mesh:
    """For the load case that the `corners` belong to."""
    assert problem.accuracy
    case = corners.case
    loaded = np.concatenate([mesh.points[:0], *(condition.location.points(mesh) for condition in case.conditions)])
    if mesh.dim == 1:  # a vertex at each force and each change of branch makes u smooth within the cells
        mesh = cut_at(mesh, np.append(loaded, [corner.x for corner in corners.between]))
        loaded = loaded[:0]
    tolerance = problem.accuracy.tolerance or constants.DATA_TOLERANCE_OF_REQUIRE
    most_cells = target.max_unknowns // (2 * order**2 * target.components)  # they take a quarter of the budget
    mesh = _resolving_data(_data_of(case, problem), mesh, tolerance, most_cells)
    sizes = vertex_sizes(mesh)[: len(mesh.base.points)]
    for probe in (probe for probe in problem.probes if not probe.is_line):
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
        exponent = corner.lowest_power(None, 0, sizes.max())
        if distance <= same_point:
            yield corner.x, corner.layer
        elif exponent < constants.STRONG:
            yield corner.x, distance
        elif exponent < constants.SMOOTH:
            yield corner.x, constants.BESIDE_MILD_CORNER * distance
    distances = length(loaded - probe)
    is_near = (distances > same_point) & (distances < sizes.max())
    yield from zip(loaded[is_near], distances[is_near], strict=True)


def _data_of(case: LoadedModel, problem: Problem) -> Data:
    """The formulas of the materials and the loads, and the weights of position in the results."""
    subdomain_of = case.domain.subdomain_of
    data = [(Part(cells=np.flatnonzero(subdomain_of == k)), own) for k, own in enumerate(case.cell_formulas)]
    for condition in (condition for condition in case.conditions if condition.location.is_on_sides):
        data.append((Part(faces=condition.location.faces), case.formulas_on(condition)))
    for result in problem.questions.field_results:
        weights = [replace(result.formula, expression=part) for part in parts_of_position(result.formula.expression)]
        data.append((result.part, weights))
    return [(part, formulas) for part, formulas in data if formulas]


def _resolving_data(data: Data, mesh: Mesh, tolerance: float, most_cells: int) -> Mesh:
    """Refine until quadrature sees the features of every formula. Else every order could miss a narrow source."""
    for _ in range(constants.MOST_DATA_ROUNDS):
        marked = np.zeros(len(mesh.cells), bool)
        for part, formulas in data:
            if not (part.is_on_sides and mesh.dim == 1):
                cells, usual, dense, sizes = _on_sides(part, mesh) if part.is_on_sides else _in_cells(part, mesh)
                for formula in formulas:
                    marked[cells[_unseen(formula, usual, dense, sizes, tolerance)]] = True
        if not marked.any() or len(mesh.cells) + _CELLS_FOR_A_MARK * marked.sum() > most_cells:
            break
        mesh = bisect(mesh, marked)[0]
    return mesh


def _in_cells(part: Part, mesh: Mesh) -> tuple[Array, RulePoints, RulePoints, Array]:
    """Its cells, their usual and their dense samples, and their sizes."""
    shape = BY_CORNERS[mesh.width]
    cells = np.flatnonzero(np.isin(mesh.ancestors(np.arange(len(mesh.cells))), part.cells))
    dense_points = int(np.clip((constants.DATA_SAMPLES / len(cells)) ** (1 / mesh.dim), *_DENSE_POINTS))
    rules = rule(shape, _USUAL_DEGREE), rule(shape, 2 * dense_points)
    usual, dense = ((mesh.position(shape, cells, points), weights) for points, weights in rules)
    return cells, usual, dense, length(np.ptp(mesh.points[mesh.cells[cells]], axis=1)) ** mesh.dim


def _on_sides(part: Part, mesh: Mesh) -> tuple[Array, RulePoints, RulePoints, Array]:
    """The same for the cells of its faces."""
    faces = mesh.descendants(part.faces)
    rules = rule(LINE, _USUAL_DEGREE), rule(LINE, _DENSE_DEGREE_ON_SIDES)
    usual, dense = ((mesh.along(faces, s[:, 0])[0], weights) for s, weights in rules)
    return faces // mesh.width, usual, dense, mesh.face_lengths(faces)


def _unseen(formula: Formula, usual: RulePoints, dense: RulePoints, sizes: Array, tolerance: float) -> Array:
    """Whether the usual rule misses something on each cell or side that a dense one finds, and that matters."""
    usual_values, dense_values = (formula(Sites(np.moveaxis(x, -1, 0))) for x, _ in (usual, dense))
    usual_weights, dense_weights = (weights / weights.sum() for _, weights in (usual, dense))
    mean = dense_values @ dense_weights
    missed = abs(usual_values @ usual_weights - mean)
    variation = abs(dense_values - mean[:, None]) @ dense_weights
    total = (abs(dense_values) @ dense_weights) @ sizes
    matters = missed * sizes > max(constants.NEGLIGIBLE_FEATURE * tolerance, constants.INTEGRAL_NOISE) * total
    return np.asarray(matters & (missed > constants.UNSEEN * variation))
