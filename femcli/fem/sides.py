"""Loads and springs on sides and at points. A loaded side is a 1D element, integrated with a 1D rule."""

from dataclasses import dataclass

import numpy as np

from femcli.arrays import Array, gather
from femcli.case.formula import Sites
from femcli.elements.lagrange import lagrange
from femcli.elements.quadrature import rule
from femcli.elements.shapes import BY_CORNERS, LINE
from femcli.fem.model import Condition, Model
from femcli.fem.space import Space
from femcli.mesh.locate import locate
from femcli.physics.base import positive


@dataclass(frozen=True, eq=False)
class Trace:
    """Quadrature on faces or points."""

    nodes: Array  # (f, b)
    values: Array  # (q, b)
    sites: Sites  # (i, q, f)
    normals: Array  # (i, q, f)
    weights: Array  # (q, f), with the depth across the plane
    faces: Array  # (f,), or empty for points

    def integral(self, density: Array) -> Array:
        """∫ N g for g (m, q, f), as (f, b, m)."""
        return np.asarray((self.values.T @ (density * self.weights)).T)


def side_points(space: Space) -> tuple[Array, Array]:
    """Fractions along a side, and their weights."""
    points, weights = rule(LINE, 2 * space.order + 4 if space.mesh.dim == 2 else 0)
    return points[:, 0], weights


def along_faces(model: Model, space: Space, faces: Array) -> Trace:
    mesh, nodes = space.mesh, space.face_nodes(faces)
    x, cells = gather(space.points, nodes), faces // mesh.width
    if mesh.dim == 1:
        values, normals, weights = np.ones((1, 1)), model.normals(mesh, faces, np.zeros(1)).T, np.ones((1, len(faces)))
        inner = 0.999 * x + 0.001 * mesh.centres(cells).T[:, None]
    else:
        (s, weights), line = side_points(space), lagrange(LINE, space.order)
        values, slopes = (part[..., np.argsort(line.nodes[:, 0])] for part in line.table(s[:, None]))
        tangent, x = slopes[0] @ (x - x[:, :1]), x[:, :1] + values @ (x - x[:, :1])
        stretch = np.hypot(*tangent)
        normals, weights = np.array([tangent[1], -tangent[0]]) / stretch, weights[:, None] * stretch
        inner = x - 1e-3 * stretch * normals
    zones = mesh.inherited(model.zone_of)[cells] if len(model.zones) > 1 else np.zeros(len(cells), int)
    for zone in np.unique(zones):  # the thickness is that of the face's own cell
        rows = zones == zone
        weights[:, rows] *= model.zones[zone].law.depth(Sites(x[..., rows], inner[..., rows]), strict=False)
    return Trace(nodes, values, Sites(x), normals, weights, faces)


def at_points(space: Space, condition: Condition) -> Trace:
    """Several vertices share a total equally. A point that is no vertex acts through its cell's shape functions."""
    nodes, values, x = condition.vertices[:, None], np.ones((1, 1)), space.points[condition.vertices]
    if condition.point is not None:
        x = condition.point[None]
        _, cell, xi, _ = locate(space.mesh, x).take(np.array([0]))
        basis = lagrange(BY_CORNERS[space.mesh.corner_counts[cell[0]]], space.order)
        nodes, values = space.cell_nodes[cell, : basis.count], basis.values(xi)
    sites = Sites(x.T[:, None])
    return Trace(nodes, values, sites, np.zeros_like(sites.x), np.full((1, len(x)), 1 / len(x)), np.zeros(0, int))


@dataclass(frozen=True, eq=False)
class Term:
    """What one condition adds to F and, if it is a spring, to K."""

    condition: Condition
    trace: Trace
    load: Array  # (f, b, m)
    springs: Array | None  # (f, b, m, b, m)

    def force(self, u: Array, loaded: bool = True) -> Array:
        """What it puts into the body (f, b, m) at the solution `u` (n, m)."""
        load = self.load if loaded else np.zeros_like(self.load)
        return load if self.springs is None else load - np.einsum("fambn,fbn->fam", self.springs, u[self.trace.nodes])


def term_of(model: Model, space: Space, condition: Condition) -> Term:
    faces = space.mesh.descendants(condition.faces)
    trace = along_faces(model, space, faces) if len(faces) else at_points(space, condition)
    axes = condition.axes(trace.normals)
    density, stiffness = np.zeros(axes.shape[1:]), np.zeros(axes.shape)
    for k, (axis, value) in enumerate(zip(axes, condition.values, strict=True)):
        h = condition.stiffness[k] if condition.kind == "spring" else None
        if value and h:
            scale = positive(h, "h", trace.sites, strict=False)
            stiffness += scale * axis[:, None] * axis
            density += scale * value(trace.sites) * axis
        elif value and condition.kind == "load":
            density += value(trace.sites) * axis
    springs = None
    if condition.kind == "spring":
        products = trace.values[:, :, None] * trace.values[:, None]
        springs = np.ascontiguousarray(np.einsum("qab,mnqf->fambn", products, stiffness * trace.weights))
    return Term(condition, trace, trace.integral(density), springs)
