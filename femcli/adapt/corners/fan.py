"""What meets at a point of a 2D body: the rays that leave it, and the wedges of material between them.

On a seam, the point has a vertex on each *hand*; on a periodic one, these lie apart. All belong to its fan.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from femcli.adapt import constants
from femcli.adapt.corners.exponents import Sector
from femcli.adapt.corners.rays import Ray
from femcli.adapt.corners.state import Hand, State
from femcli.arrays import Array, angle_between, unit
from femcli.formulas.sites import Sites
from femcli.mesh.fans import fans_at
from femcli.model.loads import LoadedModel


@dataclass(frozen=True, eq=False)
class Wedge:
    """One cell's material at the point."""

    cell: int
    hand: int
    x: Array  # (i,)
    subdomain: int
    inward: Array  # (i,) a unit direction into the cell
    depth: float
    stiffness: Array  # (s, t)
    free_strain: Array  # (s,) without that of a solved temperature
    expansion: Array  # (s,)
    tapers: bool  # the stiffness or the thickness falls to 0 at the point, so those nearby stand in for them

    @property
    def modulus(self) -> float:
        """A middling one: in elasticity, that of shear."""
        return float(self.stiffness[-1, -1])

    @classmethod
    def at(cls, case: LoadedModel, cell: int, hand: int, x: Array) -> "Wedge":
        subdomain = int(case.domain.subdomain_of[cell])
        law = case.domain.laws[subdomain]
        centre = case.domain.mesh.centres(np.array([cell])).T
        sites = Sites.seen_from(x[:, None], centre)
        free_strain = case.loads.in_cells[subdomain].free_strain(law, sites)[:, 0]
        expansion = law.expansion(sites)[:, 0] * case.loads.is_heated

        def material(sites: Sites) -> tuple[float, Array]:
            depth = 1.0 if case.physics.revolved else float(law.depth(sites, strict=False)[0])
            return depth, law.stiffness(sites, strict=False)[..., 0]

        depth, stiffness = material(sites)
        tapers = not (depth * stiffness).any()
        if tapers:
            assert sites.inner is not None
            depth, stiffness = material(Sites(sites.inner))
        return cls(cell, hand, x, subdomain, unit(centre[:, 0] - x), depth, stiffness, free_strain, expansion, tapers)


class Fan:
    """Base cells round a point that are joined by their sides, or by seams and joints. Its own hand is the first."""

    def __init__(self, case: LoadedModel, hands: list[Hand]) -> None:
        self.case = case
        self.hands = hands
        self.x = hands[0].x
        self.rays: list[Ray] = []
        self.wedges: list[Wedge] = []
        for number, hand in enumerate(hands):
            earlier = len(self.wedges)
            for ray in hand.rays:
                self.rays.append(replace(ray, hand=number, wedges=[(earlier + k, way) for k, way in ray.wedges]))
            self.wedges += [Wedge.at(case, cell, number, hand.x) for cell in hand.cells]
        ray_at = {end: number for number, ray in enumerate(self.rays) for end in ray.wedges}
        self.sectors = [self._sector(wedge, ray_at[k, 1], ray_at[k, -1]) for k, wedge in enumerate(self.wedges)]

        partner = case.domain.mesh.partner
        linked = [ray for ray in self.rays if ray.is_linked]
        by_face = {(ray.face, ray.way): ray for ray in linked}
        self.partner_of = {ray: by_face[partner[ray.face], -ray.way] for ray in linked}

    def _sector(self, wedge: Wedge, first: int, last: int) -> Sector:
        start, stop = self.rays[first].tangent, self.rays[last].tangent
        operator = self.case.physics.operator
        tensor = np.einsum("smi,st,tnj->minj", operator, wedge.depth * wedge.stiffness, operator)
        angle = abs(float(angle_between(start, stop)))
        return Sector((first, last), np.arctan2(start[1], start[0]), angle, tensor, wedge.hand)

    @classmethod
    def round_vertex(cls, case: LoadedModel, vertex: int) -> list["Fan"]:
        """One fan, or at a hinge one for each part."""
        mesh = case.domain.mesh
        fans = []
        for leaving in fans_at(mesh, vertex):
            hands = [_hand_of(case, vertex, leaving)]
            for hand in hands:  # it grows
                for ray in (ray for ray in hand.rays if ray.is_linked):
                    face = mesh.partner[ray.face]
                    other = int(mesh.ends(face)[round(1 - ray.start)])
                    cell = face // mesh.width
                    if not any(one.vertex == other and cell in one.cells for one in hands):
                        (own,) = (faces for faces in fans_at(mesh, other) if cell in faces // mesh.width)
                        hands.append(_hand_of(case, other, own))
            fans.append(cls(case, hands))
        return fans

    @classmethod
    def on_side(cls, case: LoadedModel, face: int, fraction: float) -> "Fan":
        """At a point within a side, which parts it into two rays."""
        hands = [_hand_on_side(case, face, fraction)]
        if hands[0].rays[0].is_linked:
            hands.append(_hand_on_side(case, int(case.domain.mesh.partner[face]), 1 - fraction))
        return cls(case, hands)

    @cached_property
    def state(self) -> State:
        return State(self.case, self.hands, max(float(abs(wedge.expansion).max()) for wedge in self.wedges))

    @property
    def own_wedges(self) -> list[Wedge]:
        return [wedge for wedge in self.wedges if wedge.hand == 0]

    @property
    def unlinked_outer_rays(self) -> list[Ray]:
        return [ray for ray in self.rays if ray.is_outer and ray not in self.partner_of]

    @property
    def angle(self) -> float:
        return sum(sector.angle for sector in self.sectors)

    @property
    def on_boundary(self) -> bool:
        return bool(self.unlinked_outer_rays)

    @property
    def on_axis(self) -> bool:
        return bool(self.case.physics.revolved and self.x[0] == 0)

    @property
    def is_plain(self) -> bool:
        """In one material, nothing acts here, or a smooth edge runs on under conditions that are smooth."""
        if self.partner_of or not self._is_of_one_material:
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
            and np.array_equal([wedge.free_strain, wedge.expansion], [first.free_strain, first.expansion])
            and not any(formula.switches for formula in self.case.cell_formulas[wedge.subdomain])
            for wedge in self.wedges
        )


def _hand_of(case: LoadedModel, vertex: int, leaving: Array) -> Hand:
    """From the faces that leave a vertex."""
    mesh = case.domain.mesh
    cells, sides = np.divmod(leaving, mesh.width)
    arriving = cells * mesh.width + (sides - 1) % mesh.corner_counts[cells]
    rays: dict[int, Ray] = {}  # by side
    for wedge in range(len(cells)):
        for face, start, way in ((int(leaving[wedge]), 0.0, 1), (int(arriving[wedge]), 1.0, -1)):
            side = max(face, mesh.twin[face])
            rays.setdefault(side, Ray(case, face, start, way, [])).wedges.append((wedge, way))
    return Hand(list(rays.values()), cells.tolist(), vertex)


def _hand_on_side(case: LoadedModel, face: int, fraction: float) -> Hand:
    mesh = case.domain.mesh
    cells = [own // mesh.width for own in (face, int(mesh.twin[face])) if own >= 0]
    return Hand([Ray(case, face, fraction, way, [(0, way), (1, -way)][: len(cells)]) for way in (1, -1)], cells, None)
