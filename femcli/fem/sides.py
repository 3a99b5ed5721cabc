"""Loads and springs on sides and at points. A loaded side is a 1D element, integrated with a 1D rule."""

from dataclasses import dataclass

import numpy as np

from femcli.arrays import Array, gather
from femcli.case.formula import Sites
from femcli.elements.lagrange import lagrange
from femcli.elements.quadrature import rule
from femcli.elements.shapes import BY_CORNERS, LINE
from femcli.fem.model import Condition, Model
from femcli.fem.piecewise import Pieces, Spans
from femcli.fem.space import Space
from femcli.mesh.locate import locate
from femcli.physics.base import positive

_INTO_CELL = 1e-3  # of a side: the step to the point that says which branch of a thickness is a cell's own


@dataclass(frozen=True, eq=False)
class Trace:
    """Quadrature on faces or points."""

    nodes: Array  # (f, b)
    values: Array  # (q, f, b); f is 1 if all share them
    sites: Sites  # (i, q, f)
    normals: Array  # (i, q, f)
    weights: Array  # (q, f), with the depth across the plane

    def integral(self, density: Array) -> Array:
        """∫ N g for g (m, q, f), as (f, b, m)."""
        return np.asarray(np.einsum("qfb,mqf->fbm", self.values, density * self.weights))


def side_points(space: Space) -> tuple[Array, Array]:
    """Fractions along a side, and their weights."""
    points, weights = rule(LINE, 2 * space.order + 4 if space.mesh.dim == 2 else 0)
    return points[:, 0], weights


def _on_faces(space: Space, nodes: Array, s: Array) -> tuple[Array, Array, Array]:
    """At fractions (q, f) or (q, 1) of sides with `nodes` (f, b): N (q, f, b), and x and dx/ds (i, q, f)."""
    line, x = lagrange(LINE, space.order), gather(space.points, nodes)
    fractions = s.reshape(-1, 1)
    tables = line.table(fractions) if s.shape[1] == 1 else (line.values(fractions), line.gradients(fractions))
    values, slopes = (table[..., np.argsort(line.nodes[:, 0])].reshape(*s.shape, -1) for table in tables)
    offsets = x - x[:, :1]
    return values, x[:, :1] + np.einsum("qfb,ibf->iqf", values, offsets), np.einsum("qfb,ibf->iqf", slopes, offsets)


def along_faces(model: Model, space: Space, faces: Array, spans: Spans | None = None, own_depth: bool = False) -> Trace:
    """Quadrature on whole faces, or on `spans` of them.

    Where the thickness steps across an inner side, a load acts on the larger. `own_depth` takes the face's own.
    """
    mesh = space.mesh
    faces = faces if spans is None else faces[spans.side]
    nodes, cells = space.face_nodes(faces), faces // mesh.width
    across = np.where(mesh.twin[faces] < 0, cells, mesh.twin[faces] // mesh.width)
    if mesh.dim == 1:
        x, normals = gather(space.points, nodes), model.normals(mesh, faces, np.zeros(1)).T
        values, weights = np.ones((1, 1, 1)), np.ones((1, len(faces)))
        inward = _INTO_CELL * (mesh.centres(cells).T[:, None] - x)
    else:
        s, weights = (column[:, None] for column in side_points(space))
        if spans is not None:
            s, weights = spans.start + s * (spans.stop - spans.start), weights * (spans.stop - spans.start)
        values, x, tangent = _on_faces(space, nodes, s)
        stretch = np.hypot(*tangent)
        normals, weights = np.array([tangent[1], -tangent[0]]) / stretch, weights * stretch
        inward = -_INTO_CELL * stretch * normals
    depth = _depth(model, space, cells, Sites(x, x + inward))
    if not own_depth and (inner := across != cells).any():
        beyond = _depth(model, space, across[inner], Sites(x[..., inner], (x - inward)[..., inner]))
        depth[:, inner] = np.maximum(depth[:, inner], beyond)
    return Trace(nodes, values, Sites(x), normals, weights * depth)


def _depth(model: Model, space: Space, cells: Array, sites: Sites) -> Array:
    """The depth (q, f) of each cell's material at its sites (i, q, f)."""
    assert sites.inner is not None
    zones = space.mesh.inherited(model.zone_of)[cells] if len(model.zones) > 1 else np.zeros(len(cells), int)
    depth = np.empty(sites.x.shape[1:])
    for zone in np.unique(zones):
        rows = zones == zone
        depth[:, rows] = model.zones[zone].law.depth(Sites(sites.x[..., rows], sites.inner[..., rows]), strict=False)
    return depth


def at_points(space: Space, condition: Condition) -> Trace:
    """Several vertices share a total equally. A point that is no vertex acts through its cell's shape functions."""
    nodes, values, x = condition.vertices[:, None], np.ones((1, 1)), space.points[condition.vertices]
    if condition.point is not None:
        x = condition.point[None]
        _, cell, xi, _ = locate(space.mesh, x).take(np.array([0]))
        basis = lagrange(BY_CORNERS[space.mesh.corner_counts[cell[0]]], space.order)
        nodes, values = space.cell_nodes[cell, : basis.count], basis.values(xi)
    sites = Sites(x.T[:, None])
    return Trace(nodes, values[:, None], sites, np.zeros_like(sites.x), np.full((1, len(x)), 1 / len(x)))


@dataclass(frozen=True, eq=False)
class Term:
    """What one condition adds to F and, if it is a spring, to K."""

    condition: Condition
    faces: Array  # (f,), or empty for points
    nodes: Array  # (f, b)
    load: Array  # (f, b, m)
    springs: Array | None  # (f, b, m, b, m)
    rounding: float = 0.0  # in the total load, from rough points of its formulas

    def force(self, u: Array, loaded: bool = True) -> Array:
        """What it puts into the body (f, b, m) at the solution `u` (n, m)."""
        load = self.load if loaded else np.zeros_like(self.load)
        return load if self.springs is None else load - np.einsum("fambn,fbn->fam", self.springs, u[self.nodes])


def term_of(model: Model, space: Space, condition: Condition) -> Term:
    faces = space.mesh.descendants(condition.faces)
    trace = along_faces(model, space, faces) if len(faces) else at_points(space, condition)
    if len(faces) and space.mesh.dim == 2 and condition.formulas:
        return _in_pieces(model, space, condition, faces)
    load, springs = _load(condition, trace), _springs(condition, trace) if condition.kind == "spring" else None
    return Term(condition, faces, trace.nodes, load, springs)


def _load(condition: Condition, trace: Trace) -> Array:
    """∫ N g (f, b, m), where a spring's g is h times its value."""
    axes = condition.axes(trace.normals)
    density = np.zeros(axes.shape[1:])
    for k, (axis, value) in enumerate(zip(axes, condition.values, strict=True)):
        if value and condition.kind == "load":
            density += value(trace.sites) * axis
        elif value and (h := condition.stiffness[k]):
            density += h(trace.sites) * value(trace.sites) * axis
    return trace.integral(density)


def _springs(condition: Condition, trace: Trace) -> Array:
    """∫ N h N (f, b, m, b, m)."""
    axes = condition.axes(trace.normals)
    stiffness = np.zeros(axes.shape)
    for axis, value, h in zip(axes, condition.values, condition.stiffness, strict=True):
        if value and h:
            stiffness += positive(h, "h", trace.sites, strict=False) * axis[:, None] * axis
    products = trace.values[..., None] * trace.values[..., None, :]
    return np.ascontiguousarray(np.einsum("qfab,mnqf->fambn", products, stiffness * trace.weights))


def _in_pieces(model: Model, space: Space, condition: Condition, faces: Array) -> Term:
    """That of a condition with formulas, exact wherever those jump, kink or are infinite."""
    nodes = space.face_nodes(faces)
    b, m = nodes.shape[1], model.physics.components

    def points(sides: Array, fractions: Array) -> Array:
        return _on_faces(space, nodes[sides], fractions)[1]

    def load(spans: Spans) -> Array:
        return _load(condition, along_faces(model, space, faces, spans))

    def springs(spans: Spans) -> Array:
        matrices = _springs(condition, along_faces(model, space, faces, spans))
        return matrices.swapaxes(2, 3).reshape(-1, b * b, m * m)

    pieces = Pieces(condition.formulas, points, space.mesh.face_lengths(faces), space.mesh.extent)
    loads, matrices = pieces.integrate(load), None
    if condition.kind == "spring":
        matrices = np.ascontiguousarray(pieces.integrate(springs).values.reshape(-1, b, b, m, m).swapaxes(2, 3))
    return Term(condition, faces, nodes, loads.values, matrices, loads.rounding)
