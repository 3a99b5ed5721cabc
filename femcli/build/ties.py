"""Interfaces and periodic edges: the seams that they make in the mesh, and the conditions on those."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from femcli.arrays import Array, joined_indices
from femcli.build.locations import Locator
from femcli.build.periodic import MatchedSides, matched_sides
from femcli.build.regions import cells_by_region
from femcli.case import keys
from femcli.case.keys import Boundary
from femcli.errors import Faults, InputError, Place, point_text, reported_at
from femcli.groups import Catalogue
from femcli.mesh.body import Body
from femcli.mesh.mesh import Mesh
from femcli.mesh.seams import slit, with_seams
from femcli.model.conditions import BOND, Axes, Condition, Joint, Location, Seam
from femcli.physics.base import Physics

SeamsByEntry = Mapping[Boundary, list[MatchedSides]]


def sewn(locator: Locator, regions: Catalogue) -> tuple[Body, SeamsByEntry]:
    """The body, slit along every interface of the case or of its heat, and with its periodic sides paired."""
    entries = locator.case.all_boundaries
    body = locator.body
    faults = Faults()
    seams: dict[Boundary, list[MatchedSides]] = {}
    for entry in (entry for entry in entries if entry.ibc == keys.INTERFACE):
        with faults.catch(), reported_at(entry.given["between"]):
            faces = _border(entry, body.mesh, regions)
            seams[entry] = [MatchedSides(faces, body.mesh.twin[faces], np.eye(body.mesh.dim), 0.0)]
    faults.refuse()
    if seams:
        sides = [np.minimum(own.faces, own.partners) for (own,) in seams.values()]
        body = replace(body, mesh=slit(body.mesh, np.unique(joined_indices(sides))), edges=_with_names(body, seams))

    for entry in (entry for entry in entries if entry.ibc == keys.PERIODIC):
        with faults.catch(), reported_at(entry.place):
            seams[entry] = matched_sides(entry, replace(locator, body=body))
            for own in seams[entry]:
                body = replace(body, mesh=_with_pairs(body.mesh, own))
    faults.refuse()
    return body, seams


def _border(entry: Boundary, mesh: Mesh, regions: Catalogue) -> Array:
    """The faces of its first region that the second lies across."""
    first, second = entry.between
    if regions.spelling(first) == regions.spelling(second):
        raise InputError("an interface needs two different regions")
    own, others = cells_by_region(regions, dict.fromkeys(entry.between, entry.given["between"]))
    if len(common := np.intersect1d(own, others)):
        raise InputError(f"the regions '{first}' and '{second}' overlap at {point_text(mesh.centres(common[:1])[0])}")
    faces = mesh.faces_of(np.unique(own))
    faces = faces[(mesh.twin[faces] >= 0) & np.isin(mesh.twin[faces] // mesh.width, others)]
    if not len(faces):
        raise InputError(f"the regions '{first}' and '{second}' share no border", hint=_hint_on_parts(mesh))
    return faces


def _hint_on_parts(mesh: Mesh) -> str:
    return "In a mesh file they must share their nodes there; femcli parts them itself." if mesh.dim == 2 else ""


def _with_names(body: Body, interfaces: SeamsByEntry) -> Catalogue:
    """An interface with a name is an edge too, for the sake of `results`."""
    named = {entry.name: own.faces for entry, (own,) in interfaces.items() if entry.name}
    return replace(body.edges, named=named | body.edges.named)


def _with_pairs(mesh: Mesh, sides: MatchedSides) -> Mesh:
    """The heat problem may have paired them already."""
    is_new = mesh.partner[sides.faces] != sides.partners
    pairs = np.column_stack([sides.faces, sides.partners])[is_new]
    if (mesh.partner[pairs] >= 0).any():
        raise InputError("one of these edges is periodic with another already")
    return with_seams(mesh, pairs, is_slit=False)


def periodic_conditions(unplaced: Condition, holds: tuple[bool, ...], seams: Sequence[MatchedSides]) -> list[Condition]:
    count = unplaced.axes.count
    return [
        _seam(unplaced, sides, holds, turn=sides.turn if count == 2 else np.eye(1), is_periodic=True) for sides in seams
    ]


def interface_conditions(
    unplaced: Condition, entry: Boundary, sides: MatchedSides, physics: Physics
) -> list[Condition]:
    """A seam along the axes that are tied exactly, and a joint on each hand along those that have an h."""
    count = physics.components
    h = (entry.h * count)[:count] if entry.h else (None,) * count
    stiffness = tuple(None if one is None or one.is_zero else one for one in h)
    conditions: list[Condition] = []
    if None in h:
        conditions.append(_seam(unplaced, sides, tuple(one is None for one in h), np.eye(count)))
    if any(stiffness):
        # Each hand has its own normal, so that a solid's overlap has the same sign on both.
        for faces, sign in ((sides.faces, 1), (sides.partners, 1 if physics.moves else -1)):
            common = vars(replace(unplaced, location=Location(faces)))
            conditions.append(Joint(**common, stiffness=stiffness, sign=sign))
    return conditions


def _seam(
    unplaced: Condition, sides: MatchedSides, holds: tuple[bool, ...], turn: Array, is_periodic: bool = False
) -> Seam:
    common = vars(replace(unplaced, location=Location(np.append(sides.faces, sides.partners))))
    return Seam(**common, holds=holds, leading=sides.faces, turn=turn, is_periodic=is_periodic, slack=sides.slack)


def bonds(mesh: Mesh, physics: Physics, entries: Sequence[Boundary], seams: SeamsByEntry) -> list[Seam]:
    """A slit that is there for the heat alone leaves the solid whole, and one for the solid alone the heat's path."""
    is_taken = np.zeros(len(mesh.twin), bool)
    for entry in (entry for entry in entries if entry in seams):
        for sides in seams[entry]:
            if is_taken[sides.faces].any():
                raise InputError("an earlier entry has joined these sides already", entry.place, "Keep one of the two.")
            is_taken[sides.faces] = is_taken[sides.partners] = True
    faces = mesh.slit_faces[~is_taken[mesh.slit_faces] & (mesh.slit_faces < mesh.partner[mesh.slit_faces])]
    if not len(faces):
        return []
    count = physics.components
    unplaced = Condition(BOND, BOND, Place(""), Location(), Axes(count))
    sides = MatchedSides(faces, mesh.partner[faces], np.eye(mesh.dim), 0.0)
    return [_seam(unplaced, sides, (True,) * count, np.eye(count))]
