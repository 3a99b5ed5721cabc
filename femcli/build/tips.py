"""For each tip of a crack: whether K and J have a meaning there, and how far their integral may reach."""

from collections.abc import Mapping, Sequence

import numpy as np

from femcli.arrays import Array, angle_between, joined_indices, length
from femcli.build.locations import Locator
from femcli.errors import point_text
from femcli.formulas.sites import Sites
from femcli.mesh.cracks import Crack, Tip
from femcli.mesh.locate import cells_holding
from femcli.mesh.refine import vertex_sizes
from femcli.model.conditions import Condition, Traction
from femcli.model.domain import Domain
from femcli.model.loads import LoadCase
from femcli.model.tips import CrackTip, TipDomain, polar_angles
from femcli.physics.near_tip import NearTipField, is_isotropic

_SAME = 1e-9  # relative, for the materials round a tip
_STRAIGHT = 1e-8  # radians, for a face or an interface to lie on the crack's line
_GENTLY_CURVED = np.radians(10)  # so far from that line, the integral follows the faces of a mesh file
_PLATEAU = 0.25  # of the radius, within which q is 1: the elements are least exact at the tip
_COARSE = 0.05  # of the radius: larger cells at a tip leave an error of a percent or more in K


class _NoMeaning(Exception):
    """Neither K nor J has one. The message says why."""


def crack_tips(locator: Locator, domain: Domain, load_cases: Sequence[LoadCase]) -> tuple[CrackTip, ...]:
    """A scalar problem has none, and neither has a body of which only the modes are wanted."""
    is_at_rest = locator.case.modes and all(loads.is_empty for loads in load_cases)
    if domain.physics.components < 2 or not domain.body.cracks or is_at_rest:
        return ()
    conditions = {one: one.location.points(locator.mesh) for loads in load_cases for one in loads.values}
    tips = []
    for crack in domain.body.cracks:
        for number, tip in enumerate(crack.tips, 1):
            at = domain.mesh.points[tip.vertex]
            title = f"the tip of '{crack.name}' at {point_text(at)}"
            try:
                tip_domain, why_no_k = _Neighbourhood(domain, crack, tip, conditions).domain()
            except _NoMeaning as reason:
                tip_domain, why_no_k = None, str(reason)
            tips.append(CrackTip(crack.name, number, title, tip.vertex, at, tip_domain, why_no_k))
            _remark_on(tips[-1], locator)
    return tuple(tips)


def _remark_on(tip: CrackTip, locator: Locator) -> None:
    warnings = locator.remarks.warnings
    if tip.why_no_k:
        warnings.append(f"{tip.title} has {'J, but no K' if tip.domain else 'no K and no J'}: {tip.why_no_k}")
    is_final = not locator.case.is_adaptive
    if tip.domain and is_final and vertex_sizes(locator.mesh)[tip.vertex] > _COARSE * tip.domain.radius:
        warnings.append(f"the cells at {tip.title} are large, so K and J may be far off. Add 'accuracy' to grade them")


class _Neighbourhood:
    """Of one tip, in the base mesh."""

    def __init__(self, domain: Domain, crack: Crack, tip: Tip, conditions: Mapping[Condition, Array]) -> None:
        """Each of the `conditions` comes with the points (n, 2) at which it acts, if it acts on no sides."""
        self._domain = domain
        self._mesh = mesh = domain.mesh
        self._crack = crack
        self._tip = tip
        self._conditions = conditions
        self._offsets = mesh.points - mesh.points[tip.vertex]
        self._at_tip = np.flatnonzero((mesh.cells == tip.vertex).any(axis=1))
        centres = mesh.centres(np.arange(len(mesh.cells))) - mesh.points[tip.vertex]
        self._theta, self._is_above = polar_angles(tip.ahead, centres, self._offsets[mesh.cells])  # (c, k) and (c,)

    def domain(self) -> tuple[TipDomain, str]:
        """And why there is no K, if there is none."""
        acted_on = self._acted_on()
        stiffnesses, depth = self._materials()
        operator = self._domain.physics.operator[..., :2]
        above, below = np.einsum("smi,hst,tnj->hminj", operator, stiffnesses, operator)
        is_on_interface = not _are_alike(stiffnesses)
        barred = [acted_on, self._on_other_edges(), self._beyond_the_crack(), self._in_other_materials()]
        if is_on_interface:
            barred.append(self._across_the_line())
        radius = float(length(self._offsets[np.setdiff1d(joined_indices(barred), self._tip.vertex)]).min())

        q = np.clip((1 - length(self._offsets) / radius) / (1 - _PLATEAU), 0, 1)
        faces = self._crack.faces[q[self._mesh.ends(self._crack.faces)].any(axis=1)]
        is_straight = self._off_the_line(faces).max() <= _STRAIGHT
        field = NearTipField(self._tip.ahead, above, below)
        why_no_k = "" if is_isotropic(above) else "the material there is anisotropic"
        if is_on_interface:
            why_no_k = "it lies between two materials, where opening and sliding cannot be told apart"
        return TipDomain(q, radius, faces, bool(is_straight), field, stiffnesses, depth), why_no_k

    def _materials(self) -> tuple[Array, float]:
        """The stiffnesses (2, s, t) above and below the crack, and the depth."""
        domain, cells = self._domain, self._at_tip
        stiffnesses, depths = [], []
        for cell, centre in zip(cells, self._mesh.centres(cells), strict=True):
            law = domain.laws[domain.subdomain_of[cell]]
            sites = Sites.seen_from(self._mesh.points[self._tip.vertex, :, None], centre[:, None])
            stiffnesses.append(law.stiffness(sites, strict=False)[..., 0])
            depths.append(law.depth(sites, strict=False).item())
        all_stiffnesses = np.array(stiffnesses)
        if not (min(depths) and all_stiffnesses.any(axis=(1, 2)).all()):
            raise _NoMeaning("the body has no thickness or no stiffness there")
        if not _are_alike(np.array(depths)):
            raise _NoMeaning("the thickness steps there")
        above, below = (all_stiffnesses[self._is_above[cells] == hand] for hand in (True, False))
        is_along_crack = _are_alike(above) and _are_alike(below) and not self._straddles_the_line()[cells].any()
        if not (_are_alike(all_stiffnesses) or is_along_crack):
            raise _NoMeaning("it ends on another material, so the stress there does not go as 1 / √r")
        return np.array([above[0], below[0]]), depths[0]

    # Each of these gives vertices at which q must be 0.

    def _acted_on(self) -> Array:
        """Those of supports, ties and loads; but for the loads on the crack's faces, which the integral takes in."""
        mesh = self._mesh
        if self._tip.vertex in mesh.ends(mesh.slit_faces):
            raise _NoMeaning("it ends on an interface")
        found = []
        for condition, points in self._conditions.items():
            faces = condition.location.faces
            is_taken_in = isinstance(condition, Traction) & np.isin(faces, self._crack.faces)
            found.append(mesh.ends(faces[~is_taken_in]).ravel())
            if len(points):
                found.append(self._round_points(points))
            if self._tip.vertex in joined_indices(found):
                raise _NoMeaning(f"{condition.title} acts there")
        return joined_indices(found)

    def _round_points(self, points: Array) -> Array:
        """The vertices whose hats reach some points (n, 2)."""
        hits = cells_holding(self._domain.body, self._mesh, points)
        found = []
        for shape, rows in self._mesh.by_shape(hits.cell):
            found.append(self._mesh.cells[hits.cell[rows], : shape.sides][shape.hats(hits.xi[rows]) > _SAME])
        return joined_indices(found)

    def _on_other_edges(self) -> Array:
        """With those of the crack's own faces, from where it kinks or has curved away."""
        faces = self._crack.faces
        is_in_line = self._off_the_line(faces) <= (_STRAIGHT if self._domain.body.is_drawn else _GENTLY_CURVED)
        return self._mesh.ends(np.setdiff1d(self._mesh.boundary, faces[is_in_line])).ravel()

    def _beyond_the_crack(self) -> Array:
        """Where the line behind the tip runs through solid. θ jumps by a full turn there, and w with it."""
        count = len(self._mesh.points)
        lowest, highest = np.full(count, np.inf), np.full(count, -np.inf)
        np.minimum.at(lowest, self._mesh.cells, self._theta)
        np.maximum.at(highest, self._mesh.cells, self._theta)
        return np.flatnonzero(highest - lowest > np.pi)

    def _in_other_materials(self) -> Array:
        """The integral would hold there too, but a softer material would magnify the elements' errors."""
        laws, subdomain_of = self._domain.laws, self._domain.subdomain_of
        own = [laws[subdomain] for subdomain in subdomain_of[self._at_tip]]
        return np.asarray(self._mesh.cells[np.array([law not in own for law in laws])[subdomain_of]].ravel())

    def _across_the_line(self) -> Array:
        """Between two materials, w has a kink on the line ahead, so no cell may lie across it."""
        return np.asarray(self._mesh.cells[self._straddles_the_line()].ravel())

    def _straddles_the_line(self) -> Array:
        """(c,)"""
        theta = np.where(self._mesh.cells == self._tip.vertex, 0, self._theta)
        return np.asarray((theta.max(axis=1) > _STRAIGHT) & (theta.min(axis=1) < -_STRAIGHT))

    def _off_the_line(self, faces: Array) -> Array:
        """The largest angle (f,) by which their points, as the tip sees them, leave the line behind it."""
        x, _ = self._mesh.along(faces, np.array([0, 0.5, 1]))
        offsets = x - self._mesh.points[self._tip.vertex]
        is_apart = length(offsets) > _SAME * length(x[:, 2] - x[:, 0])[:, None]
        return np.asarray((abs(angle_between(-self._tip.ahead, offsets)) * is_apart).max(axis=1))


def _are_alike(values: Array) -> bool:
    """Along their first axis."""
    return bool(len(values) and abs(values - values[0]).max() <= _SAME * abs(values).max())
