"""The element loads of sources and body forces."""

import numpy as np

from femcli.arrays import Array
from femcli.fem import forms
from femcli.fem.cell_values import CellValues, cell_values
from femcli.fem.piecewise import RoughSides, Spans
from femcli.fem.space import Batch, Space
from femcli.formulas.coefficient import formulas_of
from femcli.formulas.sites import Sites
from femcli.model.loads import CellLoads
from femcli.physics.base import Law


def source_loads(space: Space, batch: Batch, law: Law, loads: CellLoads) -> tuple[Array, float]:
    """∫ Nᵀ f dV (m, a, c); and a bound on the error in its total, from rough points of the formulas."""
    if not loads.sources:
        return np.zeros((law.physics.components, batch.basis.count, len(batch.cells))), 0.0
    values = cell_values(space, batch, law, loads.source_coefficients)
    formulas = formulas_of(loads.source_coefficients)
    if space.mesh.dim == 1 and formulas and not any(formula.states for formula in formulas):
        return _in_pieces(space, values, loads)
    return forms.element_load(values, loads.source(values.sites)), 0.0


def _in_pieces(space: Space, values: CellValues, loads: CellLoads) -> tuple[Array, float]:
    """A 1D cell is integrated like a loaded side, so its source may jump or be infinite anywhere."""
    mesh, batch = space.mesh, values.batch
    s, weights = values.rule
    start, stop = mesh.points[mesh.cells[batch.cells], 0].T
    lengths = stop - start

    def points(rows: Array, fractions: Array) -> Array:
        return np.asarray(start[rows] + fractions * lengths[rows])[None]

    def gauss(spans: Spans) -> Array:
        fractions = spans.start + s * spans.widths
        sites = Sites(points(spans.side, fractions), cells=batch.cells[spans.side], xi=fractions[..., None])
        volumes = values.law.depth(sites) * weights[:, None] * (spans.widths * lengths[spans.side])
        shapes = batch.basis.values(fractions.reshape(-1, 1)).reshape(*fractions.shape, -1)
        return np.asarray(np.einsum("qea,qe->ea", shapes, loads.source(sites)[0] * volumes)[..., None])

    integral = RoughSides(formulas_of(loads.source_coefficients), points, lengths, mesh.extent).integrate(gauss)
    return integral.values.T, integral.rounding
