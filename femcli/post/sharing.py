"""Share the reaction at a node among the supports that meet there.

A point support takes only what no edge can. Where edges meet, each first takes the traction on its own side, which
is exact for a uniform stress; the remainder is shared by the lengths of the sides.
"""

import numpy as np

from femcli.arrays import Array, dot, gather, length, row_labels, summed
from femcli.fem import forms
from femcli.fem.equations import Equations
from femcli.fem.facet_values import on_faces, side_rule
from femcli.fem.mapping import CellMap
from femcli.fem.projector import pseudo_inverse
from femcli.fem.support_rows import PARALLEL, SupportRows
from femcli.formulas.sites import Sites
from femcli.physics.base import contract


def row_forces(equations: Equations, u: Array, residual: Array, apart: Array | None = None) -> Array:
    """The force (e,) along the direction of each of the supports' rows.

    The faces `apart` count as a support of their own.
    """
    mesh = equations.discretisation.mesh
    constraints = equations.discretisation.constraints
    rows = constraints.rows
    slot = constraints.projector.slot
    reactions = -residual[constraints.projector.nodes]
    count = len(reactions)

    def normal_matrices(directions: Array, weights: Array) -> Array:
        return summed(slot, weights[:, None, None] * directions[:, :, None] * directions[:, None], count)

    def shared(forces: Array, directions: Array, weights: Array) -> Array:
        """The forces (h, m) at the nodes, as the least forces along the rows that add up to them."""
        inverses, _ = pseudo_inverse(normal_matrices(directions, weights))
        return np.asarray(weights * np.einsum("em,emn,en->e", directions, inverses[slot], forces[slot]))

    on_edge = rows.face >= 0
    side_lengths = np.zeros(len(rows))
    ends = mesh.points[mesh.ends(rows.face[on_edge])]
    side_lengths[on_edge] = length(ends[:, 1] - ends[:, 0]) if mesh.dim == 2 else 1

    taken = np.zeros(len(rows))
    if not on_edge.all():
        _, left_free = pseudo_inverse(normal_matrices(rows.direction, side_lengths))
        beyond_edges = np.einsum("emk,enk,en->em", left_free[slot], left_free[slot], rows.direction)
        taken = shared(reactions, beyond_edges, 1.0 * (~on_edge & (length(beyond_edges) > PARALLEL)))
    owners = rows.restraint if apart is None else row_labels(rows.restraint, np.isin(rows.face, apart))
    any_owner = np.empty(count, int)
    any_owner[slot] = owners
    meets_another = on_edge & np.isin(slot, slot[owners != any_owner[slot]])
    if meets_another.any():
        taken[meets_another] = _own_tractions(equations, u, rows.take(meets_another))
    remainder = reactions - summed(slot, taken[:, None] * rows.direction, count)
    return np.asarray(taken + shared(remainder, rows.direction, side_lengths))


def _own_tractions(equations: Equations, u: Array, rows: SupportRows) -> Array:
    """∫ N d · (σ n − applied load) dS over each row's side, on both its faces if it has two."""
    twin = equations.discretisation.mesh.twin[rows.face]
    is_inner = twin >= 0
    faces = np.union1d(rows.face, twin[is_inner])
    forces = _stress_forces(equations, u, faces)
    for side in equations.side_forces(u):
        is_among = np.isin(side.faces, faces)
        if is_among.any():
            forces[np.searchsorted(faces, side.faces[is_among])] -= side.forces[is_among]
    total = forces[np.searchsorted(faces, rows.face), rows.step]
    total[is_inner] += forces[np.searchsorted(faces, twin[is_inner]), -1 - rows.step[is_inner]]
    return dot(total, rows.direction)


def _stress_forces(equations: Equations, u: Array, faces: Array) -> Array:
    """∫ N σ n dS (f, b, m) from the elements' own stress, on faces in rising order."""
    discretisation = equations.discretisation
    physics = discretisation.physics
    space = discretisation.space
    mesh = discretisation.mesh
    facets = on_faces(discretisation.domain, space, faces, own_depth=True)
    cells, sides = np.divmod(faces, mesh.width)
    fractions, _ = side_rule(space)
    tensors = np.empty((physics.components, physics.dim, *facets.dS.shape))
    for side in np.unique(sides):
        rows = np.flatnonzero(sides == side)
        for batch in discretisation.batches_of(cells[rows]):
            law = discretisation.law(batch)
            cell_map = CellMap(space, batch, batch.basis.shape.along(side, fractions), may_fold=True)
            sites = Sites.seen_from(cell_map.x, mesh.centres(batch.cells).T[:, None])
            strain = cell_map.strain(physics, gather(u, cell_map.nodes))
            strain = strain - law.thermal_strain(sites, equations.temperature_in(batch))
            stress = contract(law.stiffness(sites, strict=False), strain)
            own_rows = rows[np.searchsorted(cells[rows], batch.cells)]
            tensors[..., own_rows] = np.tensordot(physics.operator, stress, (0, 0))[:, : physics.dim]
    return forms.side_load(facets, np.einsum("miqf,iqf->mqf", tensors, facets.normals))
