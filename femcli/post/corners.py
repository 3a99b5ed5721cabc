"""What the mathematics says of the stress or flux at a vertex: infinite, without one value, or fixed by the edges."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from femcli.arrays import Array, cross, length, unit
from femcli.case.formula import Formula, Sites
from femcli.fem.model import Condition, Model
from femcli.post.wedge import Sector, lowest_exponent

# Fractions of a side, and the weights that give a value's slope at its start.
_STEPS = np.arange(5) * 2e-3
_SLOPE = np.array([-25, 48, -36, 16, -3]) / 12 / 2e-3


@dataclass(frozen=True, eq=False)
class Corner:
    exponent: float  # u behaves as r to this power; below 1 the stress is infinite
    clash: bool  # the edges' conditions admit no single stress here
    torn: bool  # prescribed values jump here
    gradients: dict[int, Array] | None  # (m, i) in each base cell, if the edges' conditions fix the stress

    @property
    def singular(self) -> bool:
        return self.exponent < 1 or self.clash or self.torn


def suspects(model: Model) -> Array:
    """The base vertices at which an edge or interface kinks, or its curvature, condition or material changes."""
    mesh = model.body.mesh
    if mesh.dim == 1:
        return np.zeros(0, int)
    salt = np.random.default_rng(0).random(len(model.zones) + len(model.conditions) + 1)
    kinds = salt[model.zone_of]
    for k, zone in enumerate(model.zones):
        for formula in (formula for formula in zone.formulas if formula.jumps):
            cells = np.flatnonzero(model.zone_of == k)
            kinds[cells] += np.sin(formula.branches(mesh.centres(cells).T) + 1e3 * kinds[cells])
    own, across = np.repeat(kinds, mesh.width), np.where(mesh.twin < 0, salt[-1], kinds[mesh.twin // mesh.width])
    marks = np.where(own != across, own + across, 0)
    for value, condition in zip(salt[len(model.zones) :], model.conditions, strict=False):
        faces, middles = condition.faces, Sites(mesh.trace(condition.faces, np.array([0.5]))[0][:, 0].T)
        mark = value + np.sin(sum(formula.branches(middles.x) % 1009 for formula in condition.formulas))
        marks[faces] += mark
        inner = mesh.twin[faces] >= 0
        marks[mesh.twin[faces[inner]]] = marks[faces[inner]]
    faces = np.flatnonzero((marks != 0) & (mesh.twin < np.arange(len(marks))))
    tangent = mesh.trace(faces, np.array([0.0, 1.0, 1e-4, 1 - 1e-4]))[1]
    away = unit(tangent[:, :2]) * np.array([1, -1])[:, None]
    curvature = (cross(unit(tangent[:, :2]), unit(tangent[:, 2:])) / length(1e-4 * tangent[:, :2])).ravel()
    vertices, marks = mesh.ends(faces).ravel(), np.repeat(marks[faces], 2)
    count = np.bincount(vertices)
    kink = np.hypot(*(np.bincount(vertices, column) for column in away.reshape(-1, 2).T))
    changed = np.bincount(vertices, abs(marks - np.bincount(vertices, marks)[vertices] / count[vertices])) > 1e-12
    bends = abs(np.bincount(vertices, curvature)) > 0.01 * np.bincount(vertices, abs(curvature)) + 1e-6 / mesh.extent
    return np.flatnonzero((count > 0) & ((count != 2) | (kink > 1e-7) | bends | changed))


@dataclass(frozen=True, eq=False)
class _Ray:
    """A side that leaves the vertex."""

    model: Model
    face: int
    outward: bool  # the face runs away from the vertex
    cells: list[tuple[int, float]]  # each sector beside it, and +1 if the ray is its first or −1 if its last

    def fractions(self, outward: bool) -> Array:
        return _STEPS if outward else 1 - _STEPS

    @cached_property
    def curve(self) -> tuple[Array, Array]:
        """Points (i, 5) from the vertex on, and the derivative (i,) there."""
        x, tangent = self.model.body.mesh.trace(np.array([self.face]), self.fractions(self.outward))
        return x[0].T, tangent[0, 0] * (1 if self.outward else -1)

    @cached_property
    def acting(self) -> list[tuple[Condition, Array]]:
        """The conditions on it, with their axes (l, m, 5)."""
        mesh, found = self.model.body.mesh, []
        for face, outward in ((self.face, self.outward), (mesh.twin[self.face], not self.outward)):
            for condition in (c for c in self.model.conditions if face in c.faces):
                normals = self.model.normals if condition.kind == "support" else lambda m, f, s: m.normals(f, s)
                found.append((condition, condition.axes(normals(mesh, np.array([face]), self.fractions(outward))[0].T)))
        return found

    def along(self, formula: Formula, count: int = 5) -> Array:
        x = self.curve[0]
        return np.broadcast_to(formula(Sites(x[:, :count], x[:, 2:3] + 0 * x[:, :count])), count)

    @cached_property
    def held(self) -> list[tuple[Array, Array]]:
        """Directions (m, 5) and values (5,) along the ray."""
        supports = [pair for pair in self.acting if pair[0].kind == "support"]
        return [(axis, self.along(v)) for c, axes in supports for axis, v in zip(axes, c.values, strict=True) if v]

    @cached_property
    def free(self) -> Array:
        """(m, k)"""
        return _null_space(np.array([axis[:, 0] for axis, _ in self.held]).reshape(-1, self.model.physics.components))

    def load(self, u: Array) -> Array:
        total = np.zeros(len(u))
        for condition, axes in (pair for pair in self.acting if pair[0].kind != "support"):
            for k, (axis, value) in enumerate(zip(axes[..., 0], condition.values, strict=True)):
                if value and condition.kind == "load":
                    total += self.along(value, 1) * axis
                elif value and (h := condition.stiffness[k]):
                    total += self.along(h, 1) * (self.along(value, 1) - axis @ u) * axis
        return total


def _null_space(rows: Array) -> Array:
    _, strengths, axes = np.linalg.svd(np.vstack([rows, np.zeros((rows.shape[1],) * 2)]))
    return np.asarray(axes[strengths < 1e-3].T)


class Fan:
    """The base cells round a vertex."""

    def __init__(self, model: Model, vertex: int) -> None:
        mesh, physics = model.body.mesh, model.physics
        self.model, self.x = model, mesh.points[vertex]
        leaving = np.flatnonzero(mesh.cells.ravel() == vertex)
        leaving = leaving[mesh.twin[leaving] != leaving]
        self.cells = leaving // mesh.width
        arriving = self.cells * mesh.width + (leaving % mesh.width - 1) % mesh.corner_counts[self.cells]
        rays: dict[int, _Ray] = {}
        self.sectors, self.laws = [], []
        for k, cell in enumerate(self.cells):
            keys = []
            for face, sign in ((leaving[k], 1.0), (arriving[k], -1.0)):
                keys.append(max(face, mesh.twin[face]))
                rays.setdefault(keys[-1], _Ray(model, face, sign > 0, [])).cells.append((k, sign))
            a, b = (rays[key].curve[1] for key in keys)
            zone = model.zones[model.zone_of[cell]]
            inner = self.x + 1e-3 * (mesh.centres(self.cells[k : k + 1])[0] - self.x)
            sites = Sites(self.x[:, None], inner[:, None])
            depth = 1.0 if physics.revolved else zone.law.depth(sites, strict=False)[0]
            stiffness = zone.law.stiffness(sites, strict=False)[..., 0]
            if not (depth * stiffness).any():  # a taper ends here
                depth, stiffness = (
                    zone.law.depth(Sites(inner[:, None]))[0],
                    zone.law.stiffness(Sites(inner[:, None]))[..., 0],
                )
            thermal = zone.elastic(sites, np.zeros((len(stiffness), 1)))[:, 0]
            self.laws.append((depth, np.einsum("smi,st->mit", physics.operator[..., :2], stiffness) * depth, thermal))
            tensor = np.tensordot(self.laws[-1][1], physics.operator[..., :2], 1)
            ends = (list(rays).index(keys[0]), list(rays).index(keys[1]))
            self.sectors.append(Sector(ends, np.arctan2(a[1], a[0]), abs(np.arctan2(cross(a, b), a @ b)), tensor))
        self.rays = list(rays.values())

    @property
    def on_boundary(self) -> bool:
        return len(self.rays) > len(self.sectors)

    @property
    def is_special(self) -> bool:
        """False in one material, where nothing acts or a smooth edge runs on under one steady condition."""
        uniform = all(np.array_equal(sector.tensor, self.sectors[0].tensor) for sector in self.sectors)
        acting = [[condition for condition, _ in ray.acting] for ray in self.rays if ray.acting or len(ray.cells) == 1]
        straight = abs(sum(sector.angle for sector in self.sectors) - np.pi) < 1e-6
        steady = len(acting) == 2 and acting[0] == acting[1] and not any(f.jumps for c in acting[0] for f in c.formulas)
        return not (uniform and (not acting or (straight and steady)))

    def _on_axis(self, ray: _Ray) -> bool:
        return self.model.physics.hoop and not ray.curve[0][0].any()

    @cached_property
    def exponent(self) -> float:
        free = [
            _null_space(np.vstack([_null_space(r.free.T).T, [[1.0, 0]]])) if self._on_axis(r) else r.free
            for r in self.rays
        ]
        return lowest_exponent(self.sectors, free)

    def corner(self, u: Array, typical: float) -> Corner:
        """`u` (m,) is the solution at the vertex, and `typical` the size of its gradient in the model."""
        physics, m = self.model.physics, len(u)
        strain, offset = physics.operator[..., :2].copy(), np.zeros(len(physics.operator))
        if physics.hoop and self.x[0] == 0:
            strain[..., 0] += physics.operator[..., 2]
        elif physics.hoop:
            offset = physics.operator[..., 2] @ u / self.x[0]
        equations = [row for ray in self.rays for row in self._equations(ray, u, strain, offset)]
        matrix = np.array([row.ravel() for row, _ in equations])
        sizes = np.maximum(length(matrix), 1e-300)
        matrix, wanted = matrix / sizes[:, None], np.array([value for _, value in equations]) / sizes
        gradients = np.linalg.lstsq(matrix, wanted, rcond=1e-3)[0]
        clash = bool(length(matrix @ gradients - wanted) > 1e-5 * (length(wanted) + typical))
        open_ways = _null_space(matrix).T.reshape(-1, len(self.cells), m, 2)
        fixed = not clash and abs(np.einsum("smi,kcmi->kcs", strain, open_ways)).max(initial=0) < 1e-6

        held = [(axis[:, 0], values[0]) for ray in self.rays for axis, values in ray.held]
        directions, values = np.array([d for d, _ in held]).reshape(-1, m), np.array([v for _, v in held])
        misfit = directions @ np.linalg.lstsq(directions, values, rcond=1e-3)[0] - values
        torn = bool(length(misfit) > 1e-9 * (length(values) + typical * self.model.body.mesh.extent))
        known = dict(zip(self.cells.tolist(), gradients.reshape(-1, m, 2), strict=True))
        return Corner(self.exponent, clash, torn, known if fixed else None)

    def _equations(self, ray: _Ray, u: Array, strain: Array, offset: Array) -> list[tuple[Array, float]]:
        """What a ray demands of a uniform gradient in each sector, as rows (sector, m, i) and their values."""
        speed, pick, m = length(ray.curve[1]), np.eye(len(self.cells)), len(u)
        tangent, first = ray.curve[1] / speed, pick[ray.cells[0][0]]
        rows = []
        for other, _ in ray.cells[1:]:  # u is continuous
            rows += [(np.multiply.outer(first - pick[other], np.outer(d, tangent)), 0.0) for d in np.eye(m)]
        held = ray.held + ([(np.outer([1.0, 0], np.ones(5)), np.zeros(5))] if self._on_axis(ray) else [])
        for axis, values in held:  # u follows the support
            rows.append(
                (
                    np.multiply.outer(first, np.outer(axis[:, 0], tangent)),
                    (values - values[0] - u @ (axis - axis[:, :1])) @ _SLOPE / speed,
                )
            )
        for d in _null_space(np.array([axis[:, 0] for axis, _ in held]).reshape(-1, m)).T:  # forces balance
            row, value = np.zeros((len(pick), m, 2)), self.laws[ray.cells[0][0]][0] * (d @ ray.load(u))
            for k, sign in ray.cells:
                traction = np.einsum("m,i,mit->t", d, sign * np.array([tangent[1], -tangent[0]]), self.laws[k][1])
                row[k] += np.tensordot(traction, strain, 1)
                value -= traction @ (offset + self.laws[k][2])
            rows.append((row, value))
        return rows
