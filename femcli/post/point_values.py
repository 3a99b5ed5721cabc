"""An element's own u, strain and stress at a point, each as a linear function of the element's nodal values."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from femcli.arrays import LAST_DIGIT, ROUND_OFF, Array, length
from femcli.elements.lagrange import lagrange
from femcli.fem.equations import Equations
from femcli.fem.mapping import ON_AXIS
from femcli.fem.probes import PlacedProbe
from femcli.fem.space import Space
from femcli.formulas.sites import Sites

_ON_THE_POINT = 1e-12  # of the model's size: a probe that was moved further was put on the boundary on purpose


@dataclass(frozen=True, eq=False)
class PointValues:
    placed: PlacedProbe
    x: Array  # (i,) where the probe was put
    nodes: Array  # (a,) of its cell
    N: Array  # (a,)
    B: Array  # (s, a, m)
    response: Array  # (s, k) the physics's `stress_vector` for each unit strain
    unstrained: Array  # (k,) and for no strain, which is not 0 in a heated or prestressed body
    u: Array  # (m,)
    strain: Array  # (s,)
    u_rounding: float  # from that of the probe's coordinates
    stress_rounding: float  # from that of the nodal values

    @cached_property
    def cell(self) -> int:
        return int(self.placed.cells[0])

    @property
    def xi(self) -> Array:
        return np.asarray(self.placed.xi[0])


def point_values(equations: Equations, u: Array, placed: Sequence[PlacedProbe]) -> list[PointValues]:
    """At the first point of each probe; the axis g runs over them. The mesh has one shape of cell."""
    space = equations.discretisation.space
    physics = equations.discretisation.physics
    cells = np.array([one.cells[0] for one in placed])
    xi = np.array([one.xi[0] for one in placed])
    nodes = space.cell_nodes[cells]
    shapes = np.array([one.shapes[0] for one in placed])
    shapes[abs(shapes) < ROUND_OFF] = 0  # a probe on a node stays on it, where a formula may vanish
    node_points = space.points[nodes]
    nearest = node_points[np.arange(len(cells)), shapes.argmax(axis=1)]
    x = nearest + np.einsum("ga,gai->gi", shapes, node_points - nearest[:, None])
    widths = np.ptp(node_points, axis=1)

    # Differences lose no digits to a large mean, which only the hoop strain feels.
    local = u[nodes]
    differences = local - local[:, :1]
    slopes = _slopes(space, cells, xi)
    strains_of_mean = np.zeros((len(cells), physics.strains))
    if physics.has_hoop:
        is_off_axis = x[:, :1] > ON_AXIS * widths[:, :1]
        over_radius = is_off_axis / np.where(is_off_axis, x[:, :1], 1)
        slopes = np.concatenate([slopes, np.where(is_off_axis, shapes * over_radius, slopes[:, 0])[:, None]], axis=1)
        strains_of_mean = (local[:, 0] * over_radius) @ physics.operator[..., 2].T
    B = np.einsum("smj,gja->gsam", physics.operator, slopes)
    values = local[:, 0] + np.einsum("ga,gam->gm", shapes, differences)
    strains = np.einsum("gsam,gam->gs", B, differences) + strains_of_mean
    response, unstrained = _responses(equations, cells, x, xi)

    asked = np.array([one.probe.points[0] for one in placed])
    shift = np.minimum(length(x - asked), _ON_THE_POINT * space.mesh.extent) + LAST_DIGIT * abs(asked).max(axis=1)
    u_rounding = 2 * shift * length(np.ptp(local, axis=1)) / length(widths)
    strain_rounding = LAST_DIGIT * np.linalg.norm(slopes, axis=(1, 2)) * abs(local).max(axis=(1, 2))
    stress_rounding = strain_rounding * abs(response).max(axis=(1, 2))
    columns = placed, x, nodes, shapes, B, response, unstrained, values, strains, u_rounding, stress_rounding
    return [PointValues(*row) for row in zip(*columns, strict=True)]


def _slopes(space: Space, cells: Array, xi: Array) -> Array:
    """∂N/∂x (g, i, a)."""
    basis = space.basis_of(cells[0])
    x = space.points[space.cell_nodes[cells]]
    offsets = x - x[:, :1]
    reference_slopes = basis.gradients(xi)
    jacobian = np.einsum("rga,gai->gri", reference_slopes, offsets)
    is_affine = space.is_affine[cells]  # their corners alone give it, free of the other nodes' round-off
    hat_slopes = lagrange(basis.shape, 1).gradients(xi[is_affine])
    jacobian[is_affine] = np.einsum("rgk,gki->gri", hat_slopes, offsets[is_affine, : basis.shape.sides])
    return np.asarray(np.linalg.pinv(jacobian) @ reference_slopes.swapaxes(0, 1))


def _responses(equations: Equations, cells: Array, x: Array, xi: Array) -> tuple[Array, Array]:
    """The stress vector (g, s, k) for each unit strain, and (g, k) for none, at points (g, i) of these cells."""
    discretisation = equations.discretisation
    physics = discretisation.physics
    unit_strains_and_none = np.eye(physics.strains, physics.strains + 1)
    count = physics.strains + 1
    table = np.zeros((len(cells), count, physics.strains))
    subdomain_of = discretisation.subdomain_of[cells]
    for subdomain in np.unique(subdomain_of):
        own = np.flatnonzero(subdomain_of == subdomain)
        rows = np.repeat(own, count)
        sites = Sites.seen_from(x[rows].T, discretisation.mesh.centres(cells[rows]).T, cells[rows], xi[rows])
        preload = equations.in_cells[subdomain].preload(sites)
        law = discretisation.domain.laws[subdomain]
        _, vectors = physics.stress_vector(
            law.fields_of_strain(sites, np.tile(unit_strains_and_none, len(own)), preload)
        )
        table[own] = vectors.reshape(len(own), count, -1)
    return table[:, :-1] - table[:, -1:], table[:, -1]
