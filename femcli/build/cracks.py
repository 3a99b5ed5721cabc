"""The cracks of a drawn geometry: their lines, the mesh's sizes at their ends, and the cut along them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from femcli.arrays import Array, dot, length, unit
from femcli.build.digits import doubts_of_points
from femcli.case.keys import Geometry
from femcli.errors import InputError, point_text
from femcli.geometry.layout import Layout
from femcli.geometry.loops import Drawing, Slit
from femcli.geometry.slits import with_slits
from femcli.mesh.body import Body
from femcli.mesh.cracks import Crack, Tip
from femcli.mesh.generate.sizing import SizeField
from femcli.mesh.mesh import Mesh
from femcli.mesh.seams import cut_open

# Of a tip's distance from any other corner or edge, for the cells there. The error in K is about as large, at order 2.
_AT_TIP = 1e-3
_AT_TIP_OF_SEARCH = 0.25  # a search grades the mesh itself
_SMALLEST = 1e-9  # of the model's size


def with_cracks(drawing: Drawing, geometry: Geometry) -> Drawing:
    slits = {name: Slit(np.array(points, float), place) for name, (points, place) in geometry.cracks.items()}
    doubts = {name: doubts_of_points(points, geometry, drawing.extent) for name, (points, _) in geometry.cracks.items()}
    for name, slit in slits.items():
        too_short = slit.curves.lengths() <= 2 * drawing.tolerance
        if too_short.any():
            where = point_text(slit.curves.start[too_short][0])
            raise InputError(f"the crack '{name}' has a line of no length at {where}", slit.place)
    return with_slits(drawing, slits, doubts) if slits else drawing


def graded_to_tips(sizes: SizeField, drawing: Drawing, layout: Layout, is_adaptive: bool) -> SizeField:
    """A tip is the end of a crack's piece that no other piece of a crack or of the boundary has."""
    pieces = np.concatenate([layout.edges.named[name] for name in drawing.slits])
    outer = np.flatnonzero(layout.on_boundary)
    uses = np.bincount(layout.ends[np.append(pieces, outer)].ravel(), minlength=len(layout.points))
    rows, ends = np.nonzero(uses[layout.ends[pieces]] == 1)
    tips = layout.ends[pieces[rows], ends]
    clearances = np.array([_clearance(layout, tip) for tip in tips])
    at_tips = (_AT_TIP_OF_SEARCH if is_adaptive else _AT_TIP) * clearances
    return sizes.limited(layout.points[tips], np.maximum(at_tips, _SMALLEST * layout.extent)) if len(tips) else sizes


def _clearance(layout: Layout, tip: int) -> float:
    """The distance from one of the layout's points to the next one, or to a piece that does not end there."""
    x = layout.points[tip]
    others = layout.curves[(layout.ends != tip).all(axis=1)]
    to_points = length(np.delete(layout.points, tip, axis=0) - x)
    return float(min(others.distance(np.tile(x, (len(others), 1))).min(), to_points.min()))


def opened(body: Body, slits: Mapping[str, Slit]) -> Body:
    """Each crack's name then stands for both its faces."""
    whole = body.mesh
    left = {name: _left_faces(whole, body.edges.named[name], slit) for name, slit in slits.items()}
    mesh = cut_open(whole, np.concatenate(list(left.values())))
    cracks = tuple(_crack_of(name, slits[name], mesh, faces, whole.twin[faces]) for name, faces in left.items())
    edges = replace(body.edges, named=body.edges.named | {crack.name: crack.faces for crack in cracks})
    return replace(body, mesh=mesh, edges=edges, cracks=cracks)


def _ways_at(slit: Slit, points: Array) -> Array:
    """The direction (n, 2) of the slit's line that is nearest to each point (n, 2)."""
    _, line, _ = slit.curves.nearest_within(points, slit.curves.extent())
    return unit(np.diff(slit.points, axis=0))[line]


def _left_faces(mesh: Mesh, faces: Array, slit: Slit) -> Array:
    """A cell lies on the left of its faces."""
    x = mesh.points[mesh.ends(faces)]
    runs_with_it = dot(x[:, 1] - x[:, 0], _ways_at(slit, x.mean(axis=1))) > 0
    return np.where(runs_with_it, faces, mesh.twin[faces])


def _crack_of(name: str, slit: Slit, mesh: Mesh, left: Array, right: Array) -> Crack:
    vertices = mesh.ends(left)
    is_tip = vertices == mesh.ends(right)[:, ::-1]  # the two faces share no other vertex
    if is_tip.all(axis=1).any():
        raise InputError(
            f"the crack '{name}' is only one cell long, and cannot open", slit.place, "Use more divisions."
        )
    tips = []
    for end, sign in enumerate((-1, 1)):
        for row in np.flatnonzero(is_tip[:, end]):
            (way,) = _ways_at(slit, mesh.points[vertices[row]].mean(axis=0)[None])
            tips.append(Tip(int(vertices[row, end]), sign * way))
    tips.sort(key=lambda tip: length(slit.points - mesh.points[tip.vertex]).argmin())
    return Crack(name, left, right, tuple(tips))
