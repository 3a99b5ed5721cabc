"""Find the points of a model at which u may not be smooth."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from femcli.adapt import constants
from femcli.arrays import Array, cross, joined_indices, length, row_labels, unit
from femcli.formulas.branches import PathPoints, switch_labels, switch_values, switches_on_sides
from femcli.formulas.coefficient import Formula
from femcli.formulas.expression import TEMPERATURE
from femcli.formulas.poles import poles_of
from femcli.formulas.sites import Sites
from femcli.graphs import connected_components
from femcli.mesh.locate import locate
from femcli.mesh.mesh import Mesh
from femcli.model.loads import LoadedModel
from femcli.post.interfaces import material_labels
from femcli.post.solution import Solution

_CURVATURE_STEP = 1e-4  # of a side, over which its curvature is measured
_FRACTION_DIGITS = 9  # to which two changes on one side are the same point


def suspect_vertices(case: LoadedModel) -> Array:
    """The base vertices at which an edge or interface kinks, something changes along it, or a formula may be rough."""
    mesh = case.domain.mesh
    found = [_at_switches(mesh, cells, formulas) for cells, formulas in _subdomains(case)]
    if mesh.dim == 1:
        return np.unique(np.concatenate([mesh.ends(mesh.boundary)[:, 0], *found]))
    for condition in case.conditions:
        faces = condition.location.faces
        found.append(
            np.intersect1d(mesh.ends(faces), _at_switches(mesh, faces // mesh.width, case.formulas_on(condition)))
        )
    return with_partners(mesh, np.concatenate([_where_edges_change(case), *found]))


def with_partners(mesh: Mesh, vertices: Array) -> Array:
    """Some vertices of a base mesh, and all that seams match with them; in rising order."""
    if mesh.seams is None:
        return np.unique(vertices)
    first, second = (mesh.ends(faces) for faces in mesh.seams.pairs.T)
    group_of = connected_components(len(mesh.points), first.ravel(), second[:, ::-1].ravel())
    return np.flatnonzero(np.isin(group_of, group_of[vertices[vertices < len(group_of)]]))


def _subdomains(case: LoadedModel) -> Iterator[tuple[Array, list[Formula]]]:
    """The base cells and the formulas of each subdomain that has a formula with a switch."""
    for subdomain, formulas in enumerate(case.cell_formulas):
        if any(formula.switches for formula in formulas):
            yield np.flatnonzero(case.domain.subdomain_of == subdomain), formulas


def _at_switches(mesh: Mesh, cells: Array, formulas: list[Formula]) -> Array:
    """The vertices of the cells at which one of the formulas' switches is 0, as far as the cell can tell."""
    found = []
    vertices = mesh.cells[cells]
    for values in switch_values(formulas, np.moveaxis(mesh.points[vertices], -1, 0)):
        sizes = abs(np.nan_to_num(values, posinf=0, neginf=0))
        found.append(vertices[sizes <= constants.SAME_POINT * sizes.max(axis=1, keepdims=True)])
    return joined_indices(found)


def _kinds_of_side(case: LoadedModel) -> Array:
    """For each face, a label for what lies on its two hands and acts on it; −1 if it is no edge or interface."""
    mesh = case.domain.mesh
    materials = material_labels(mesh, [case])
    own = np.repeat(materials, mesh.width)
    across = np.where(mesh.twin < 0, -1, materials[mesh.twin // mesh.width])
    acted_on = []
    for condition in case.conditions:
        twins = mesh.twin[condition.location.faces]
        acted_on.append(np.append(condition.location.faces, twins[twins >= 0]))
    faces = np.unique(np.concatenate([np.flatnonzero(own != across), *acted_on]))
    hands = np.sort([own[faces], across[faces]], axis=0)
    kinds = np.full(len(own), -1)
    kinds[faces] = row_labels(*hands, *(np.isin(faces, members) for members in acted_on))
    return kinds


def _where_edges_change(case: LoadedModel) -> Array:
    """The vertices of edges and interfaces, but for those at which one runs on smoothly and unchanged."""
    mesh = case.domain.mesh
    kind_of_face = _kinds_of_side(case)
    faces = np.flatnonzero((kind_of_face >= 0) & (mesh.twin < np.arange(len(kind_of_face))))

    # Each array below has an entry for both ends of each face, as seen going away from that end.
    vertices = mesh.ends(faces).ravel()
    kinds = np.repeat(kind_of_face[faces], 2)
    _, tangents = mesh.along(faces, np.array([0.0, 1.0, _CURVATURE_STEP, 1 - _CURVATURE_STEP]))
    at_ends, further = unit(tangents[:, :2]), unit(tangents[:, 2:])
    away = (at_ends * np.array([1, -1])[:, None]).reshape(-1, 2)
    curvature = (cross(at_ends, further) / length(_CURVATURE_STEP * tangents[:, :2])).ravel()

    total = partial(np.bincount, vertices)  # at each vertex; on a smooth edge, two entries cancel
    count = total()
    kinks = np.hypot(total(away[:, 0]), total(away[:, 1])) > constants.KINK
    bends = abs(total(curvature)) > constants.CURVATURE_JUMP * total(abs(curvature)) + constants.STRAIGHT / mesh.extent
    changes = total(kinds != total(kinds)[vertices] / count[vertices]) > 0
    return np.flatnonzero((count > 0) & ((count != 2) | kinks | bends | changes))


def rough_points_in_lines(case: LoadedModel) -> Iterator[tuple[Array, int]]:
    """Where a formula changes its branch within a cell of a 1D body: the point (1,), and the cell."""
    mesh = case.domain.mesh

    def in_cells(cells: Array, rows: Array, t: Array) -> Array:
        start, stop = mesh.points[mesh.cells[cells[rows]], 0].T
        return np.asarray(start + t * (stop - start))[None]

    for cells, formulas in _subdomains(case):
        rows, t = _changes(formulas, len(cells), partial(in_cells, cells))
        yield from zip(in_cells(cells, rows, t).T, cells[rows], strict=True)


def rough_points_on_sides(case: LoadedModel) -> list[tuple[int, float]]:
    """Where a condition's formula changes its branch within a side: the face, and the fraction of it."""

    def on_faces(faces: Array, rows: Array, t: Array) -> Array:
        return np.asarray(case.domain.mesh.along(faces[rows], t.T)[0].T)

    found = {}  # two conditions may change at one point
    for condition in case.conditions:
        faces = condition.location.faces
        rows, fractions = _changes(case.formulas_on(condition), len(faces), partial(on_faces, faces))
        for face, s in zip(faces[rows].tolist(), fractions, strict=True):
            found[face, round(s, _FRACTION_DIGITS)] = face, s
    return list(found.values())


def _changes(formulas: list[Formula], count: int, points: PathPoints) -> tuple[Array, Array]:
    rows, t = switches_on_sides(formulas, count, points, margin=constants.SAME_POINT)
    return rows[: constants.MOST_WITHIN_SIDES], t[: constants.MOST_WITHIN_SIDES]


def poles_within_cells(case: LoadedModel) -> Iterator[tuple[Array, list[int]]]:
    """The points (2,) other than vertices from which a formula measures a distance, and its cells there."""
    mesh = case.domain.mesh
    same_point = constants.SAME_POINT * mesh.extent
    for cells, formulas in _subdomains(case):
        known = mesh.points
        for x in (x for formula in formulas if formula.switches for x in poles_of(formula, mesh.points.T)):
            if length(known - x).min() > same_point:
                known = np.vstack([known, x])
                hits = locate(mesh, x[None])
                yield x, hits.cell[(hits.distance <= same_point) & np.isin(hits.cell, cells)].tolist()


def rough_cells(case: LoadedModel, mesh: Mesh) -> Array:
    """Whether a formula of the material, or the temperature, may jump or kink within each cell (c,) of a 2D mesh."""
    is_rough = np.zeros(len(mesh.cells), bool)
    for subdomain, all_formulas in enumerate(case.cell_formulas if mesh.dim == 2 else ()):
        sources = case.source_formulas(subdomain)
        formulas = [formula for formula in all_formulas if formula.switches and formula not in sources]
        if formulas:
            cells = np.flatnonzero(mesh.inherited(case.domain.subdomain_of) == subdomain)
            corners = mesh.points[mesh.cells[cells]]
            just_inside = corners + constants.SAME_POINT * (mesh.centres(cells)[:, None] - corners)
            labels = switch_labels(formulas, just_inside.T)
            is_rough[cells] = (labels != labels[0]).any(axis=0)
    return is_rough


def cells_at_kinks(solution: Solution) -> Array:
    """Whether the temperature within each cell (c,) passes a value at which a formula of it jumps or kinks."""
    case, space = solution.equations.loaded_model, solution.discretisation.space
    is_rough = np.zeros(len(space.mesh.cells), bool)
    parts = [
        (own, np.flatnonzero(solution.discretisation.subdomain_of == k)) for k, own in enumerate(case.cell_formulas)
    ]
    for condition in case.conditions if case.is_nonlinear else ():
        parts.append(
            (case.formulas_on(condition), space.mesh.descendants(condition.location.faces) // space.mesh.width)
        )
    for formulas, cells in parts:
        for switch in (switch for formula in formulas for switch in formula.switches_of_temperature):
            nodes = space.cell_nodes[cells]
            sites = Sites(np.moveaxis(space.points[nodes], -1, 0), state={TEMPERATURE: solution.u[nodes, 0]})
            is_above = Formula(switch).unchecked(sites) > 0
            is_rough[cells] |= is_above.any(axis=1) & ~is_above.all(axis=1)
    return is_rough
