"""What meets at a point of a 2D body: the rays that leave it, with their conditions, and the cells between them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from femcli.arrays import Array, components, cross, length
from femcli.case.formula import Formula, Sites
from femcli.case.series import ROUNDING, Path, Series
from femcli.fem.model import Condition, Model, Zone
from femcli.post.wedge import Sector

PARALLEL = 1e-3  # radians: directions this near are one, as they are for the supports
_INTO_CELL = 1e-3  # of the way to the centre: the point that says which branch of a formula is a cell's own
_CURVED_NOISE = 1e-11  # in the direction of a curved side, which is a fitted polynomial
_CURVATURE_NOISE = 1e-7  # of its second derivative, which is a difference

# Fractions of a side, and the weights that give a slope at the first. Only the side's own smooth geometry is
# differenced in this way; formulas are expanded in series.
_STEPS = np.arange(5) * 2e-3
_SLOPE = np.array([-25, 48, -36, 16, -3]) / 12 / 2e-3


def null_space(rows: Array) -> Array:
    """The directions (m, k) that are square to all the unit `rows` (e, m)."""
    _, strengths, axes = np.linalg.svd(np.vstack([rows, np.zeros((rows.shape[1],) * 2)]))
    return np.asarray(axes[strengths < PARALLEL].T)


def straight_path(model: Model, x: Array, direction: Array, noise: float = ROUNDING) -> Path:
    """Along a unit direction (i,) from x (i,)."""
    rounding = 2 * ROUNDING * (model.body.mesh.extent + abs(x).max())
    return Path([Series.of([(0, a, rounding), (1, slope, noise)]) for a, slope in zip(x, direction, strict=True)])


@dataclass(frozen=True, eq=False)
class Acting:
    """One axis of a condition on a ray."""

    condition: Condition
    axis: Array  # (m,)
    turning: Array  # (m,) its change for each unit of length
    value: Formula
    stiffness: Formula | None  # of a spring


@dataclass(frozen=True, eq=False)
class Ray:
    """A side, or a part of one, that leaves the point."""

    model: Model
    face: int
    start: float  # the fraction of the face at which the point lies
    way: int  # +1 if the ray runs with the face, −1 if against it
    cells: list[tuple[int, int]]  # each sector beside it, and +1 if the ray is its first or −1 if its last

    @cached_property
    def _curve(self) -> tuple[Array, Array]:
        """Points and derivatives (5, i) at the steps."""
        x, tangent = self.model.body.mesh.trace(np.array([self.face]), self.start + self.way * _STEPS)
        return x[0], self.way * tangent[0]

    @property
    def x(self) -> Array:
        return np.asarray(self._curve[0][0])

    @property
    def speed(self) -> float:
        """About the length of the face."""
        return float(length(self._curve[1][0]))

    @property
    def tangent(self) -> Array:
        return np.asarray(self._curve[1][0] / self.speed)

    @property
    def is_curved(self) -> bool:
        return bool(np.ptp(self._curve[1], axis=0).any())

    @property
    def on_axis(self) -> bool:
        return self.model.physics.revolved and not self._curve[0][:, 0].any()

    @property
    def noise(self) -> float:
        """The round-off in its direction."""
        return float(ROUNDING * (1 + abs(self.x).max() / self.speed) + _CURVED_NOISE * self.is_curved)

    @cached_property
    def _path(self) -> Path:
        path = straight_path(self.model, self.x, self.tangent, self.noise)
        if not self.is_curved:
            return path
        bend = _SLOPE @ self._curve[1] / self.speed**2
        terms = [Series.of([(2, value / 2, _CURVATURE_NOISE / self.speed)], known=3) for value in bend]
        return Path([line + term for line, term in zip(path.coordinates, terms, strict=True)])

    def along(self, formula: Formula) -> Series:
        """In the distance from the point. Raises `NoSeries`."""
        return self._path.along(formula)

    @cached_property
    def acting(self) -> list[Acting]:
        """Of the conditions on either of its faces."""
        model, mesh, found = self.model, self.model.body.mesh, []
        s = self.start + self.way * _STEPS
        for face, fractions in ((self.face, s), (mesh.twin[self.face], 1 - s)):
            for condition in model.conditions_on(int(face)):
                if condition.kind == "support":
                    normals = model.normals(mesh, np.array([face]), fractions)
                else:
                    normals = mesh.normals(np.array([face]), fractions)
                for k, axis in enumerate(condition.axes(normals[0].T)):
                    value, h = condition.values[k], condition.stiffness[k] if condition.kind == "spring" else None
                    if value and (h or condition.kind != "spring"):
                        turning = (axis - axis[:, :1]) @ _SLOPE / self.speed
                        found.append(Acting(condition, axis[:, 0], turning, value, h))
        return found

    def of_kind(self, kind: str) -> list[Acting]:
        return [acting for acting in self.acting if acting.condition.kind == kind]

    def free(self, held: list[Acting]) -> Array:
        """The directions (m, k) that these, and the axis of revolution, leave free."""
        axes = [acting.axis for acting in held] + [np.array([1.0, 0])] * (self.on_axis and self.model.physics.hoop)
        return null_space(np.array(axes).reshape(-1, self.model.physics.components))


@dataclass(frozen=True, eq=False)
class Wedge:
    """One cell's material at the point."""

    cell: int
    zone: Zone
    inward: Array  # (i,) a unit direction into the cell
    depth: float
    stiffness: Array  # (s, t)
    free_strain: Array  # (s,) that of the temperature
    tapers: bool  # the stiffness or the thickness falls to 0 at the point, so those nearby stand in for them

    @property
    def modulus(self) -> float:
        """A middling one: in elasticity, that of shear."""
        return float(self.stiffness[-1, -1])

    @classmethod
    def at(cls, model: Model, cell: int, x: Array) -> "Wedge":
        zone = model.zones[model.zone_of[cell]]
        towards = model.body.mesh.centres(np.array([cell]))[0] - x
        nearby = (x + _INTO_CELL * towards)[:, None]
        sites = Sites(x[:, None], nearby)
        free_strain = -zone.elastic(sites, np.zeros((len(model.physics.operator), 1)))[:, 0]

        def material(sites: Sites) -> tuple[float, Array]:
            depth = 1.0 if model.physics.revolved else float(zone.law.depth(sites, strict=False)[0])
            return depth, zone.law.stiffness(sites, strict=False)[..., 0]

        depth, stiffness = material(sites)
        tapers = not (depth * stiffness).any()
        if tapers:
            depth, stiffness = material(Sites(nearby))
        return cls(cell, zone, towards / length(towards), depth, stiffness, free_strain, tapers)


class Fan:
    """Base cells round a point that are joined by their sides."""

    def __init__(self, model: Model, rays: list[Ray], cells: list[int]) -> None:
        self.model, self.rays, self.x = model, rays, rays[0].x
        self.wedges = [Wedge.at(model, cell, self.x) for cell in cells]
        ends = {(k, sign): number for number, ray in enumerate(rays) for k, sign in ray.cells}
        operator, self.sectors = model.physics.operator, []
        for k, wedge in enumerate(self.wedges):
            first, last = ends[k, 1], ends[k, -1]
            a, b = rays[first].tangent, rays[last].tangent
            tensor = np.einsum("smi,st,tnj->minj", operator, wedge.depth * wedge.stiffness, operator)
            angle = abs(np.arctan2(cross(a, b), a @ b))
            self.sectors.append(Sector((first, last), np.arctan2(a[1], a[0]), angle, tensor))

    @classmethod
    def round_vertex(cls, model: Model, vertex: int) -> list["Fan"]:
        """One fan, or at a hinge one for each part."""
        mesh = model.body.mesh
        leaving = np.flatnonzero(mesh.cells.ravel() == vertex)
        leaving = leaving[mesh.twin[leaving] != leaving]
        cells = leaving // mesh.width
        joined = np.flatnonzero(mesh.twin[leaving] >= 0)
        part = components(len(cells), joined, np.searchsorted(cells, mesh.twin[leaving[joined]] // mesh.width))
        return [cls._of_faces(model, leaving[part == k]) for k in range(part.max() + 1)]

    @classmethod
    def _of_faces(cls, model: Model, leaving: Array) -> "Fan":
        mesh = model.body.mesh
        cells = leaving // mesh.width
        arriving = cells * mesh.width + (leaving % mesh.width - 1) % mesh.corner_counts[cells]
        rays: dict[int, Ray] = {}
        for k in range(len(cells)):
            for face, way in ((int(leaving[k]), 1), (int(arriving[k]), -1)):
                side = max(face, mesh.twin[face])
                rays.setdefault(side, Ray(model, face, (1 - way) / 2, way, [])).cells.append((k, way))
        return cls(model, list(rays.values()), cells.tolist())

    @classmethod
    def on_side(cls, model: Model, face: int, fraction: float) -> "Fan":
        """At a point within a side, which parts it into two rays."""
        mesh = model.body.mesh
        cells = [face // mesh.width] + [mesh.twin[face] // mesh.width] * bool(mesh.twin[face] >= 0)
        rays = [Ray(model, face, fraction, way, [(0, way), (1, -way)][: len(cells)]) for way in (1, -1)]
        return cls(model, rays, cells)

    @property
    def angle(self) -> float:
        return sum(sector.angle for sector in self.sectors)

    @property
    def on_boundary(self) -> bool:
        return len(self.rays) > len(self.sectors)

    @property
    def on_axis(self) -> bool:
        return bool(self.model.physics.revolved and self.x[0] == 0)

    @property
    def is_plain(self) -> bool:
        """In one material, nothing acts here, or a smooth edge runs on under conditions that are smooth."""
        uniform = all(
            np.array_equal(wedge.depth * wedge.stiffness, self.wedges[0].depth * self.wedges[0].stiffness)
            and np.array_equal(wedge.free_strain, self.wedges[0].free_strain)
            and not any(formula.switches for formula in wedge.zone.formulas)
            for wedge in self.wedges
        )
        edges = [{acting.condition for acting in ray.acting} for ray in self.rays if ray.acting or len(ray.cells) == 1]
        straight = abs(self.angle - np.pi) < 1e-6 and not self.on_axis
        steady = len(edges) == 2 and edges[0] == edges[1] and not any(f.switches for c in edges[0] for f in c.formulas)
        return uniform and (not edges or (straight and steady))
