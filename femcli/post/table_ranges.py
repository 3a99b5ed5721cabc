"""Warnings for the tables that a result or a requirement reads beyond their ends."""

from collections.abc import Iterator

import numpy as np

from femcli.arrays import Array
from femcli.formulas.sites import Sites
from femcli.model.questions import FieldResult
from femcli.physics.variables import field_named
from femcli.post.answers import taken
from femcli.post.results import Frame, Results


def beyond_tables(results: Results, frame: Frame) -> Iterator[str]:
    questions = results.questions
    for own_frame, field_results in ((frame, questions.field_results), (frame.heat, questions.heat_results)):
        for result in (result for result in field_results if result.formula.readings and own_frame):
            assert own_frame
            yield from _of_fields(result, results, own_frame)
    for calculation in (*questions.calculations, *(requirement.margin for requirement in questions.requirements)):
        if calculation.formula.readings:
            inputs = {name: np.float64(taken(frame, reference)) for name, reference in calculation.inputs.items()}
            yield from calculation.formula.table_warnings(Sites(np.zeros(0)), inputs)


def _of_fields(result: FieldResult, results: Results, frame: Frame) -> list[str]:
    """At the nodes of its part."""
    space, part = results.space, result.part
    mesh = space.mesh
    normals: Array | None = None
    if part.is_on_sides:
        faces = mesh.descendants(part.faces)
        nodes = space.face_nodes(faces)
        normals = results.domain.body.smooth_normals(mesh, faces, np.linspace(0, 1, nodes.shape[1]))
        normals = normals.reshape(-1, mesh.dim)
    else:
        nodes = space.cell_nodes[np.isin(mesh.ancestors(np.arange(len(mesh.cells))), part.cells)]
    nodes = nodes.ravel()
    fields = {name: values[nodes] for name, values in frame.fields.items()}
    variables = {name: field_named(name, frame.u[nodes], fields, normals) for name in result.formula.variables}
    return result.formula.table_warnings(Sites(space.points[nodes].T), variables)
