"""The body of a case: meshed from its geometry, read from a file, or typed in."""

from dataclasses import replace

import numpy as np

from femcli.build.limits import check_distance, check_size
from femcli.build.meshing_1d import body_of_interval
from femcli.build.meshing_2d import body_of_shape
from femcli.build.remarks import Remarks
from femcli.build.typed_mesh import typed_listing
from femcli.case.keys import Case
from femcli.errors import InputError, counted, point_text, reported_at
from femcli.fem.numbering import on_axis_exactly
from femcli.geometry.dxf.survey import is_a_drawing
from femcli.geometry.loops import SAME_POINT
from femcli.mesh.body import Body
from femcli.mesh.read.imported import import_body
from femcli.physics.base import Physics
from femcli.physics.problems import PHYSICS

_RADIUS_SAMPLES = 9  # on each side of the boundary, since an arc may cross the axis between its ends


def make_body(case: Case, keep_order: bool = False) -> Body:
    """`keep_order` keeps a large file's own numbering, which is otherwise changed for speed."""
    if case.geometry:
        with reported_at(case.given["geometry"]):
            return (body_of_interval if case.geometry.interval else body_of_shape)(case, case.geometry)
    place = case.mesh.given["file" if case.mesh.file else "elements"]
    with reported_at(place):
        if case.mesh.file:
            body = _from_files(case, keep_order)
        else:
            body = import_body(typed_listing(case.mesh), case.mesh.scale, keep_order)
        check_distance(body.mesh.points.min(axis=0), body.mesh.points.max(axis=0))
    check_size(case, len(body.mesh.cells), int(body.mesh.corner_counts.min()), place)
    return body


def _from_files(case: Case, keep_order: bool) -> Body:
    # The readers need the parsers of XML and of compressed data, whose import costs a tenth of a small run.
    from femcli.mesh.read.files import read_body

    if any(map(is_a_drawing, case.mesh_paths())):
        raise InputError("a drawing is no mesh", hint="Name it under 'geometry': geometry: {file: NAME}.")
    names: list[object] = [*case.materials, *(name for load in case.all_region_loads for name in load)]
    names += [probe.region for probe in case.probes.values()]
    names += [name for entry in case.results.values() for name in (*entry.edge, entry.region)]
    names += [
        name for entry in case.all_boundaries for name in (*entry.edge, entry.at, *entry.other_edge, *entry.between)
    ]
    return read_body(
        *case.mesh_paths(),
        scale=case.mesh.scale,
        keep_order=keep_order,
        lines_allowed=2 not in PHYSICS[case.problem],
        addressed={name for name in names if isinstance(name, str)},
    )


def physics_on(case: Case, body: Body) -> Physics:
    by_dimension = PHYSICS[case.problem]
    if body.mesh.dim not in by_dimension:
        raise InputError(f"the problem {case.problem} does not fit a {body.mesh.dim}D mesh")
    return by_dimension[body.mesh.dim]


def as_body_of_revolution(body: Body) -> Body:
    """With the vertices that are meant to lie on the axis exactly on it. Refuses a negative radius."""
    reach = SAME_POINT * body.mesh.extent
    mesh = replace(body.mesh, points=on_axis_exactly(body.mesh.points, reach), known_twin=body.mesh.twin)
    x = mesh.along(mesh.boundary, np.linspace(0, 1, _RADIUS_SAMPLES))[0].reshape(-1, mesh.dim)
    if x[:, 0].min() < -reach:
        hint = "x is the radius and y the axis: model the half with x >= 0."
        raise InputError(f"the radius is negative at {point_text(x[x[:, 0].argmin()])}", hint=hint)
    return replace(body, mesh=mesh)


def remarks_on(case: Case, body: Body) -> Remarks:
    mesh = body.mesh
    order = case.mesh.order
    notes = list(body.notes)
    if len(mesh.hinges):
        where = f"{counted(len(mesh.hinges), 'place')}, such as {point_text(mesh.points[mesh.hinges[0]])}"
        notes.append(f"parts are joined by a single node at {where}")
    if mesh.bends and not body.is_drawn and not case.is_adaptive and order < mesh.bends.degree:
        notes.append(f"elements of order {order} follow the mesh's curved sides only to that order")
    return Remarks(notes, list(body.warnings))
