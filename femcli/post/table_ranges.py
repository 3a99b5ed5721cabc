"""Warnings for the tables that are read beyond their ends, where only the solution tells that."""

from collections.abc import Iterator

import numpy as np

from femcli.arrays import Array
from femcli.fem.space import Space
from femcli.formulas.expression import TEMPERATURE
from femcli.formulas.sites import Sites
from femcli.formulas.state import table_warnings
from femcli.model.loads import LoadedModel
from femcli.model.questions import FieldResult
from femcli.physics.variables import field_named
from femcli.post.answers import taken
from femcli.post.results import Frame, Results

_OVERSHOOT = 0.01  # of the range of temperatures: the elements may pass its true ends by so much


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


def beyond_tables_of_temperature(case: LoadedModel, space: Space, temperature: Array) -> Iterator[str]:
    """For the data of a heat problem, whose temperature (n,) is known at the nodes of a space."""
    mesh = space.mesh
    subdomain_of = mesh.inherited(case.domain.subdomain_of)
    parts = [(own, space.cell_nodes[subdomain_of == k]) for k, own in enumerate(case.cell_formulas)]
    for condition in (one for one in case.conditions if one.location.is_on_sides):
        parts.append((case.formulas_on(condition), space.face_nodes(mesh.descendants(condition.location.faces))))
    for formulas, nodes in parts:
        sites = Sites(space.points[nodes.ravel()].T, state={TEMPERATURE: temperature[nodes.ravel()]})
        for formula in formulas:
            yield from table_warnings(formula, TEMPERATURE, sites, _OVERSHOOT * float(np.ptp(temperature)))
