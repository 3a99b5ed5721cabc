"""The probes of a case, and the face that each reports on a crack."""

from dataclasses import replace

import numpy as np

from femcli.arrays import ROUND_OFF, Array, dot, length
from femcli.build.points import point_of
from femcli.case.keys import Case
from femcli.errors import Faults, InputError, reported_at
from femcli.geometry.curves import Curves
from femcli.geometry.layout import SNAP
from femcli.groups import Catalogue
from femcli.mesh.body import Body
from femcli.mesh.cracks import LEFT, RIGHT, Crack
from femcli.mesh.locate import cells_holding
from femcli.mesh.mesh import Mesh
from femcli.model.problem import Probe

_OF_THE_TIP = 0.01  # of its distance from a tip: a point that is further off a face than this is not meant on it
_PROJECTION_STEPS = 4  # on to a curved face


def make_probes(case: Case, body: Body, regions: Catalogue) -> tuple[Probe, ...]:
    faults = Faults()
    probes = []
    for name, entry in case.probes.items():
        with faults.catch(), reported_at(entry.place):
            given = (entry.at, entry.start, entry.end)
            ends = [point_of(case, end, body.mesh.dim, entry.place) for end in given if end]
            is_line = len(ends) > 1
            points = np.linspace(ends[0], ends[-1], entry.points if is_line else 1)
            probe = Probe(name, points, is_line, entry.place, regions.find(entry.region) if entry.region else None)
            probes.append(_with_face(probe, entry.face, body))
    faults.refuse()
    return tuple(probes)


def _with_face(probe: Probe, wanted: str, body: Body) -> Probe:
    """A line that only crosses a crack is on no face."""
    mesh = body.mesh
    for crack in body.cracks:
        rows, pairs, on_face = _on_crack(probe.points, crack, mesh)
        if len(rows) > probe.is_line:
            face = wanted or _usual_face(probe, rows[0], crack, pairs[0], body)
            points = probe.points.copy()
            points[rows] = on_face if wanted or body.is_drawn else points[rows]
            other = crack.faces_on(RIGHT if face == LEFT else LEFT)
            doubled = np.setdiff1d(mesh.ends(other), mesh.ends(crack.faces_on(face)))
            shunned = np.flatnonzero(np.isin(mesh.cells, doubled).any(axis=1))
            return replace(probe, points=points, crack=crack.name, face=face, shunned=shunned)
    if wanted:
        raise InputError(f"the probe '{probe.name}' asks for a face, but lies on no crack")
    return probe


def _on_crack(points: Array, crack: Crack, mesh: Mesh) -> tuple[Array, Array, Array]:
    """The rows of the points (n, 2) that are meant on it; the position of a left face at each; and the point there."""
    chords = Curves.lines(*mesh.points[mesh.ends(crack.left)].swapaxes(0, 1))
    near, nearest, _ = chords.nearest_within(points, chords.lengths().max() + SNAP * mesh.extent)
    points = points[near]
    s = np.full(len(points), 0.5)
    for _ in range(_PROJECTION_STEPS):
        on_face, tangent = (part[:, 0] for part in mesh.along(crack.left[nearest], s[:, None]))
        s = np.clip(s + dot(points - on_face, tangent) / dot(tangent, tangent), 0, 1)
    tips = mesh.points[[tip.vertex for tip in crack.tips]]
    from_tips = length(on_face[:, None] - tips).min(axis=1, initial=np.inf)
    reach = np.minimum(SNAP * mesh.extent, _OF_THE_TIP * from_tips)
    rows = np.flatnonzero((length(points - on_face) < reach) & (from_tips > ROUND_OFF * mesh.extent))
    return near[rows], nearest[rows], on_face[rows]


def _usual_face(probe: Probe, row: int, crack: Crack, pair: int, body: Body) -> str:
    """The left one, unless its region lies on the right. In a mesh file, that of the first cell that holds it."""
    mesh = body.mesh
    if probe.cells is not None and crack.left[pair] // mesh.width not in probe.cells:
        return RIGHT
    cells = cells_holding(body, mesh, probe.points[row, None]).cell
    if body.is_drawn or probe.cells is not None or not len(cells):
        return LEFT
    only_on_right = np.setdiff1d(mesh.ends(crack.right), mesh.ends(crack.left))
    return RIGHT if np.isin(mesh.cells[cells.min()], only_on_right).any() else LEFT
