"""What meets at a point of a 2D body: the rays that leave it, and the wedges of material between them."""

from dataclasses import dataclass

import numpy as np

from femcli.adapt import constants
from femcli.adapt.corners.exponents import Sector
from femcli.adapt.corners.rays import Ray
from femcli.arrays import Array, angle_between, unit
from femcli.formulas.sites import Sites
from femcli.mesh.fans import fans_at
from femcli.model.loads import LoadedModel


@dataclass(frozen=True, eq=False)
class Wedge:
    """One cell's material at the point."""

    cell: int
    subdomain: int
    inward: Array  # (i,) a unit direction into the cell
    depth: float
    stiffness: Array  # (s, t)
    thermal_strain: Array  # (s,)
    tapers: bool  # the stiffness or the thickness falls to 0 at the point, so those nearby stand in for them

    @property
    def modulus(self) -> float:
        """A middling one: in elasticity, that of shear."""
        return float(self.stiffness[-1, -1])

    @classmethod
    def at(cls, case: LoadedModel, cell: int, x: Array) -> "Wedge":
        subdomain = int(case.domain.subdomain_of[cell])
        law = case.domain.laws[subdomain]
        centre = case.domain.mesh.centres(np.array([cell])).T
        sites = Sites.seen_from(x[:, None], centre)
        thermal_strain = law.thermal_strain(sites, case.loads.in_cells[subdomain].temperature)[:, 0]

        def material(sites: Sites) -> tuple[float, Array]:
            depth = 1.0 if case.physics.revolved else float(law.depth(sites, strict=False)[0])
            return depth, law.stiffness(sites, strict=False)[..., 0]

        depth, stiffness = material(sites)
        tapers = not (depth * stiffness).any()
        if tapers:
            assert sites.inner is not None
            depth, stiffness = material(Sites(sites.inner))
        return cls(cell, subdomain, unit(centre[:, 0] - x), depth, stiffness, thermal_strain, tapers)


class Fan:
    """Base cells round a point that are joined by their sides."""

    def __init__(self, case: LoadedModel, rays: list[Ray], cells: list[int]) -> None:
        self.case = case
        self.rays = rays
        self.x = rays[0].x
        self.wedges = [Wedge.at(case, cell, self.x) for cell in cells]
        ray_at = {end: number for number, ray in enumerate(rays) for end in ray.wedges}
        self.sectors = [self._sector(wedge, ray_at[k, 1], ray_at[k, -1]) for k, wedge in enumerate(self.wedges)]

    def _sector(self, wedge: Wedge, first: int, last: int) -> Sector:
        start, stop = self.rays[first].tangent, self.rays[last].tangent
        operator = self.case.physics.operator
        tensor = np.einsum("smi,st,tnj->minj", operator, wedge.depth * wedge.stiffness, operator)
        return Sector((first, last), np.arctan2(start[1], start[0]), abs(float(angle_between(start, stop))), tensor)

    @classmethod
    def round_vertex(cls, case: LoadedModel, vertex: int) -> list["Fan"]:
        """One fan, or at a hinge one for each part."""
        return [cls._of_faces(case, leaving) for leaving in fans_at(case.domain.mesh, vertex)]

    @classmethod
    def _of_faces(cls, case: LoadedModel, leaving: Array) -> "Fan":
        mesh = case.domain.mesh
        cells, sides = np.divmod(leaving, mesh.width)
        arriving = cells * mesh.width + (sides - 1) % mesh.corner_counts[cells]
        rays: dict[int, Ray] = {}  # by side
        for wedge in range(len(cells)):
            for face, start, way in ((int(leaving[wedge]), 0.0, 1), (int(arriving[wedge]), 1.0, -1)):
                side = max(face, mesh.twin[face])
                rays.setdefault(side, Ray(case, face, start, way, [])).wedges.append((wedge, way))
        return cls(case, list(rays.values()), cells.tolist())

    @classmethod
    def on_side(cls, case: LoadedModel, face: int, fraction: float) -> "Fan":
        """At a point within a side, which parts it into two rays."""
        mesh = case.domain.mesh
        cells = [own // mesh.width for own in (face, int(mesh.twin[face])) if own >= 0]
        rays = [Ray(case, face, fraction, way, [(0, way), (1, -way)][: len(cells)]) for way in (1, -1)]
        return cls(case, rays, cells)

    @property
    def angle(self) -> float:
        return sum(sector.angle for sector in self.sectors)

    @property
    def on_boundary(self) -> bool:
        return len(self.rays) > len(self.sectors)

    @property
    def on_axis(self) -> bool:
        return bool(self.case.physics.revolved and self.x[0] == 0)

    @property
    def is_plain(self) -> bool:
        """In one material, nothing acts here, or a smooth edge runs on under conditions that are smooth."""
        if not self._is_of_one_material:
            return False
        edges = [{action.condition for action in ray.actions} for ray in self.rays if ray.actions or ray.is_outer]
        if not edges:
            return True
        runs_on = abs(self.angle - np.pi) < constants.STRAIGHT and not self.on_axis
        is_unchanged = len(edges) == 2 and edges[0] == edges[1]
        is_smooth = not any(formula.switches for condition in edges[0] for formula in self.case.formulas_on(condition))
        return runs_on and is_unchanged and is_smooth

    @property
    def _is_of_one_material(self) -> bool:
        first = self.wedges[0]
        return all(
            np.array_equal(wedge.depth * wedge.stiffness, first.depth * first.stiffness)
            and np.array_equal(wedge.thermal_strain, first.thermal_strain)
            and not any(formula.switches for formula in self.case.cell_formulas[wedge.subdomain])
            for wedge in self.wedges
        )
