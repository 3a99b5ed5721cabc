"""The points of a model at which u may not be smooth."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from femcli.arrays import Array, cross, length, unit
from femcli.case.branches import changes_along
from femcli.case.formula import Formula, centres_of, sides_of_switches, switch_values
from femcli.fem.model import Model
from femcli.mesh.locate import locate
from femcli.mesh.mesh import Mesh
from femcli.post.corners import BarPoint, Corner, PlaneCorner
from femcli.post.fan import Fan

_KINK = 1e-7  # radians
_CURVATURE_JUMP = 1e-4  # relative
_ALONG = 1e-4  # of a side: the step over which its curvature is measured
_AT_VERTEX = 1e-9  # of a side: a change of branch this near to an end belongs to the vertex
_SAMPLES_ON_A_SIDE = 32
_MOST_WITHIN_SIDES = 200  # points that are examined; data with more changes than this is rough everywhere


class Corners:
    """Those of one model. Each is examined once, when it is first asked for."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._at_vertex: dict[int, list[Corner]] = {}

    @cached_property
    def vertices(self) -> Array:
        return _suspect_vertices(self.model)

    @cached_property
    def between(self) -> list[Corner]:
        """Those that are no vertex of the base mesh."""
        return _corners_within_sides(self.model) + _poles_within_cells(self.model)

    def at_vertex(self, vertex: int) -> list[Corner]:
        """One corner for a base vertex, or at a hinge one for each part."""
        model, mesh = self.model, self.model.body.mesh
        if vertex in self._at_vertex:
            return self._at_vertex[vertex]
        if mesh.dim == 1:
            cells = np.flatnonzero((mesh.cells == vertex).any(axis=1))
            self._at_vertex[vertex] = [BarPoint(model, mesh.points[vertex], cells, vertex)]
        else:
            self._at_vertex[vertex] = [PlaneCorner(fan, vertex) for fan in Fan.round_vertex(model, vertex)]
        return self._at_vertex[vertex]

    def within(self, x: Array, reach: Array | float) -> list[Corner]:
        """Those within reach of x (i,). `reach` is one number, or one for each vertex of the base mesh."""
        points = self.model.body.mesh.points
        near = length(points[self.vertices] - x) <= np.broadcast_to(reach, len(points))[self.vertices]
        found = [corner for vertex in self.vertices[near] for corner in self.at_vertex(int(vertex))]
        return found + [corner for corner in self.between if length(corner.x - x) <= np.max(reach)]

    def same_point(self, x: Array) -> float:
        """The distance within which a point is x."""
        return float(1e-9 * self.model.body.mesh.extent + 1e-14 * abs(x).max())


def _suspect_vertices(model: Model) -> Array:
    """The base vertices at which an edge or interface kinks, something changes along it, or a formula may be rough."""
    mesh = model.body.mesh
    found = [_at_switches(mesh, np.flatnonzero(model.zone_of == k), z.formulas) for k, z in enumerate(model.zones)]
    if mesh.dim == 1:
        return np.unique(np.concatenate([mesh.ends(mesh.boundary)[:, 0], *found]))
    for condition in model.conditions:
        ends = mesh.ends(condition.faces)
        found.append(np.intersect1d(ends, _at_switches(mesh, condition.faces // mesh.width, condition.formulas)))
    return np.unique(np.concatenate([_on_edges(model), *found]))


def _at_switches(mesh: Mesh, cells: Array, formulas: Sequence[Formula]) -> Array:
    """The vertices of the cells at which one of the formulas' switches is 0, as far as the cell can tell."""
    found, vertices = [np.zeros(0, int)], mesh.cells[cells]
    if any(formula.switches for formula in formulas):
        for values in switch_values(formulas, np.moveaxis(mesh.points[vertices], -1, 0)):
            sizes = abs(np.nan_to_num(values, posinf=0, neginf=0))
            found.append(vertices[sizes <= _AT_VERTEX * sizes.max(axis=1, keepdims=True)])
    return np.concatenate(found)


def _labels(*columns: Array) -> Array:
    """A small number for each row of the columns (e,), the same for equal rows."""
    labels = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        values, own = np.unique(column, return_inverse=True)
        labels = np.unique(labels * len(values) + own, return_inverse=True)[1]
    return labels


def _kinds_of_side(model: Model) -> Array:
    """For each face, a number for what lies on its two hands and acts on it; −1 if it is no edge or interface."""
    mesh = model.body.mesh
    materials = [model.zone_of]
    for k, zone in enumerate(model.zones):
        for formula in (formula for formula in zone.formulas if formula.jumps):
            materials.append(formula.branches(mesh.centres(np.arange(len(mesh.cells))).T) * (model.zone_of == k))
    material = _labels(*materials)
    own = np.repeat(material, mesh.width)
    across = np.where(mesh.twin < 0, -1, material[mesh.twin // mesh.width])
    acted_on = [np.append(c.faces, mesh.twin[c.faces][mesh.twin[c.faces] >= 0]) for c in model.conditions]
    faces = np.unique(np.concatenate([np.flatnonzero(own != across), *acted_on]))
    hands = np.sort([own[faces], across[faces]], axis=0)
    kinds = np.full(len(own), -1)
    kinds[faces] = _labels(*hands, *(np.isin(faces, members) for members in acted_on))
    return kinds


def _on_edges(model: Model) -> Array:
    """The vertices of edges and interfaces, but for those at which one runs on smoothly and unchanged."""
    mesh, kinds = model.body.mesh, _kinds_of_side(model)
    faces = np.flatnonzero((kinds >= 0) & (mesh.twin < np.arange(len(kinds))))
    tangent = mesh.trace(faces, np.array([0.0, 1.0, _ALONG, 1 - _ALONG]))[1]
    at_ends, further = unit(tangent[:, :2]), unit(tangent[:, 2:])
    away = (at_ends * np.array([1, -1])[:, None]).reshape(-1, 2)
    curvature = (cross(at_ends, further) / length(_ALONG * tangent[:, :2])).ravel()  # to the left, going away
    vertices, kinds = mesh.ends(faces).ravel(), np.repeat(kinds[faces], 2)

    def total(values: Array) -> Array:
        return np.bincount(vertices, values)

    count = np.bincount(vertices)
    kinked = np.hypot(total(away[:, 0]), total(away[:, 1])) > _KINK
    bent = abs(total(curvature)) > _CURVATURE_JUMP * total(abs(curvature)) + 1e-6 / mesh.extent
    changed = total(kinds != total(kinds)[vertices] / count[vertices]) > 0
    return np.flatnonzero((count > 0) & ((count != 2) | kinked | bent | changed))


def _corners_within_sides(model: Model) -> list[Corner]:
    """Where a formula changes its branch between two vertices: on a side in 2D, and in a cell in 1D."""
    mesh, corners = model.body.mesh, []
    if mesh.dim == 1:
        for k, zone in enumerate(model.zones):
            cells = np.flatnonzero(model.zone_of == k)
            start, stop = mesh.points[mesh.cells[cells], 0].T

            def in_cells(rows: Array, t: Array, start: Array = start, stop: Array = stop) -> Array:
                return np.asarray(start[rows] + t * (stop - start)[rows])[None]

            rows, t = _changes(len(cells), in_cells, zone.formulas)
            corners += [Corner(model, x, [cell]) for x, cell in zip(in_cells(rows, t).T, cells[rows], strict=True)]
        return corners
    places: dict[tuple[int, float], float] = {}  # two conditions may change at one point
    for condition in model.conditions:

        def on_faces(rows: Array, t: Array, faces: Array = condition.faces) -> Array:
            return np.asarray(mesh.trace(faces[rows], t.T)[0].T)

        rows, t = _changes(len(condition.faces), on_faces, condition.formulas)
        places |= {(int(face), round(s, 9)): s for face, s in zip(condition.faces[rows], t, strict=True)}
    return [PlaneCorner(Fan.on_side(model, face, s)) for (face, _), s in places.items()]


def _poles_within_cells(model: Model) -> list[Corner]:
    """The points of a 2D body, other than vertices, round which a formula of the distance is rough."""
    mesh = model.body.mesh
    corners: list[Corner] = []
    for k, zone in enumerate(model.zones if mesh.dim == 2 else ()):
        centres = [x for formula in zone.formulas if formula.switches for x in centres_of(formula, mesh.points.T)]
        for x in centres:
            known = np.vstack([mesh.points, *(corner.x for corner in corners)])
            if length(known - x).min() > _AT_VERTEX * mesh.extent:
                hits = locate(mesh, x[None])
                cells = hits.cell[(hits.distance <= _AT_VERTEX * mesh.extent) & (model.zone_of[hits.cell] == k)]
                corners += [corner] if (corner := Corner(model, x, cells.tolist())).forced else []
    return corners


def _changes(count: int, points: Callable[[Array, Array], Array], formulas: Sequence[Formula]) -> tuple[Array, Array]:
    """`points` gives (i, q, e) for paths (e,) and fractions (q, e)."""
    if not count or not any(formula.switches for formula in formulas):
        return np.zeros(0, int), np.zeros(0)

    def label(rows: Array, t: Array) -> Array:
        return sides_of_switches(formulas, points(rows, t))

    rows, t = changes_along(count, label, _AT_VERTEX, max(_SAMPLES_ON_A_SIDE, 2000 // count))
    return rows[:_MOST_WITHIN_SIDES], t[:_MOST_WITHIN_SIDES]


def rough_cells(model: Model, mesh: Mesh) -> Array:
    """Whether a formula of the material, or the temperature, may jump or kink within each cell (c,) of a 2D mesh."""
    rough, zone_of = np.zeros(len(mesh.cells), bool), mesh.inherited(model.zone_of)
    for k, zone in enumerate(model.zones if mesh.dim == 2 else ()):
        formulas = [f for f in zone.formulas if f.switches and not any(f in source for source in zone.sources)]
        if formulas:
            cells = np.flatnonzero(zone_of == k)
            corners, centres = mesh.points[mesh.cells[cells]], mesh.centres(cells)[:, None]
            labels = sides_of_switches(formulas, (corners + _AT_VERTEX * (centres - corners)).T)
            rough[cells] = (labels != labels[0]).any(axis=0)
    return rough
