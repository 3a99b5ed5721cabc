"""Share the reaction at a node among the supports and ties that meet there.

A point support takes only what no edge can. Where edges meet, each first takes the traction on its own side, which
is exact for a uniform stress; the remainder is shared by the lengths of the sides. A tie has no ground to pass a force
to, so last the shares are shifted until each tie is in balance.
"""

import numpy as np

from femcli.arrays import ROUND_OFF, Array, dot, gather, grouped, length, row_labels, summed
from femcli.fem import forms
from femcli.fem.equations import Equations
from femcli.fem.facet_values import on_faces, side_rule
from femcli.fem.mapping import CellMap
from femcli.fem.projector import pseudo_inverse
from femcli.fem.support_rows import PARALLEL, SupportRows
from femcli.formulas.sites import Sites
from femcli.graphs import connected_components
from femcli.physics.base import contract


def row_forces(equations: Equations, u: Array, residual: Array, apart: Array | None = None) -> Array:
    """The force (e,) along the direction of each of the supports' rows.

    The faces `apart` count as a support of their own.
    """
    mesh = equations.discretisation.mesh
    constraints = equations.discretisation.constraints
    rows = constraints.rows
    slot = np.searchsorted(constraints.nodes, rows.node)
    reactions = -residual[constraints.nodes]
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
    owners = row_labels(rows.restraint, rows.is_partner, np.isin(rows.face, [] if apart is None else apart))
    any_owner = np.empty(count, int)
    any_owner[slot] = owners
    is_shared = np.isin(slot, slot[owners != any_owner[slot]])
    meets_another = on_edge & is_shared
    if meets_another.any():
        taken[meets_another] = _own_tractions(equations, u, rows.take(meets_another))
    remainder = reactions - summed(slot, taken[:, None] * rows.direction, count)
    forces = np.asarray(taken + shared(remainder, rows.direction, side_lengths))
    return forces + _shifts_for_ties(rows, forces, is_shared) if constraints.has_ties else forces


def _shifts_for_ties(rows: SupportRows, forces: Array, is_shared: Array) -> Array:
    """The least changes (e,) at shared nodes that leave each node's sum alone, and each tie's at 0."""
    tie_of = np.unique(rows.tie, return_inverse=True)[1]
    imbalances = summed(tie_of, rows.gives * forces[:, None], tie_of.max() + 1)
    shared = np.flatnonzero(is_shared)
    tied = shared[rows.is_tied[shared]]
    first_tie = rows.node.max() + 1
    cluster_of = connected_components(first_tie + len(imbalances), rows.node[tied], first_tie + tie_of[tied])
    is_off = abs(imbalances[tie_of[tied]]).max(axis=1, initial=0) > ROUND_OFF * abs(forces).max()
    shared = shared[np.isin(cluster_of[rows.node[shared]], cluster_of[rows.node[tied[is_off]]])]
    clusters, labels = np.unique(cluster_of[rows.node[shared]], return_inverse=True)

    shifts = np.zeros(len(rows))
    for members in grouped(labels, len(clusters))[: len(clusters)]:
        own = shared[members]
        ties = np.unique(tie_of[own])
        at_nodes = (rows.node[own] == np.unique(rows.node[own])[:, None, None]) * rows.direction[own].T
        on_ties = (tie_of[own] == ties[:, None, None]) * rows.gives[own].T
        matrix = np.vstack([at_nodes.reshape(-1, len(own)), on_ties.reshape(-1, len(own))])
        wanted = np.append(np.zeros(at_nodes.size // len(own)), -imbalances[ties])
        shifts[own] = _edges_first(matrix, wanted, rows.face[own] >= 0)
    return shifts


def _edges_first(matrix: Array, wanted: Array, on_edge: Array) -> Array:
    """The least solution of some equations, in which the unknowns `on_edge` do all that they can."""
    by_edges = np.linalg.pinv(matrix * on_edge, PARALLEL)
    both = np.column_stack([matrix * ~on_edge, wanted])
    beyond_edges = both - (matrix * on_edge) @ (by_edges @ both)
    columns = beyond_edges[:, :-1] * (length(beyond_edges[:, :-1].T) > PARALLEL)
    of_points = np.linalg.pinv(columns, PARALLEL) @ beyond_edges[:, -1]
    return np.asarray(of_points + by_edges @ (wanted - matrix @ of_points))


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
            centres = mesh.centres(batch.cells).T[:, None]
            sites = Sites.seen_from(cell_map.x, centres, batch.cells[None], cell_map.xi[:, None])
            strain = cell_map.strain(physics, gather(u, cell_map.nodes))
            strain = strain - equations.loads_in(batch).free_strain(law, sites)
            stress = contract(law.stiffness(sites, strict=False), strain)
            own_rows = rows[np.searchsorted(cells[rows], batch.cells)]
            tensors[..., own_rows] = np.tensordot(physics.operator, stress, (0, 0))[:, : physics.dim]
    return forms.side_load(facets, np.einsum("miqf,iqf->mqf", tensors, facets.normals))
