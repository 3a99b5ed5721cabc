"""Part the nodes wherever a stress or flux may jump, so that nothing is averaged across such a line."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from femcli.arrays import Array, joined_indices, parted_by_group, row_labels
from femcli.fem.space import Space
from femcli.formulas.branches import jump_labels
from femcli.graphs import connected_components
from femcli.mesh.mesh import Mesh
from femcli.model.loads import LoadedModel


@dataclass(frozen=True, eq=False)
class PartedSpace:
    space: Space  # with a node for each side of an interface
    original: Array | slice  # (n,) each node's number before the parting


def material_labels(mesh: Mesh, cases: Sequence[LoadedModel]) -> Array:
    """Equal for cells (c,) in the same subdomain, and in the same branch of each of its formulas."""
    subdomain_of = mesh.inherited(cases[0].domain.subdomain_of)
    columns = [subdomain_of]
    for case in cases:
        for subdomain, formulas in enumerate(case.cell_formulas):
            for formula in (formula for formula in formulas if formula.jumps):
                cells = np.flatnonzero(subdomain_of == subdomain)
                columns.append(np.zeros(len(subdomain_of), np.uint64))
                columns[-1][cells] = jump_labels(formula, mesh.centres(cells).T)
    return row_labels(*columns) if columns[1:] else subdomain_of


def interface_faces(mesh: Mesh, cases: Sequence[LoadedModel]) -> Array:
    """Both faces of the inner sides at which the material changes, or a support or load acts."""
    locations = [condition.location for case in cases for condition in case.conditions]
    found = [mesh.descendants(location.faces) for location in locations]
    labels = material_labels(mesh, cases)
    if (labels != labels[0]).any():
        found.append(mesh.borders(labels))
    if mesh.dim == 1:
        points = np.concatenate([mesh.points[:0], *(location.points(mesh) for location in locations)])
        found.append(np.flatnonzero(np.isin(mesh.points[mesh.cells], points)))
    faces = joined_indices(found)
    inner = faces[mesh.twin[faces] >= 0]
    return np.union1d(inner, mesh.twin[inner])


def parted(space: Space, cases: Sequence[LoadedModel]) -> PartedSpace:
    """Along the interfaces of all the load cases, and at hinges."""
    mesh = space.mesh
    cut = interface_faces(mesh, cases)
    is_parted = np.zeros(len(space.points), bool)
    is_parted[mesh.hinges] = True
    is_parted[space.face_nodes(cut)] = True
    if not is_parted.any():
        return PartedSpace(space, slice(None))

    # A *use* is an entry of `cell_nodes`. Each group of uses needs a node; a node's first group keeps its number.
    uses = np.flatnonzero(is_parted[space.cell_nodes.ravel()])
    group_of = _groups(space, uses, np.setdiff1d(np.flatnonzero(is_parted[mesh.cells.ravel()]), cut))
    cell_nodes, copied = parted_by_group(space.cell_nodes, uses, group_of, len(space.points))
    original = np.append(np.arange(len(space.points)), copied)
    return PartedSpace(Space(mesh, space.order, space.points[original], cell_nodes), original)


def _groups(space: Space, uses: Array, uncut: Array) -> Array:
    """Two uses of a vertex stay together if their cells share one of the `uncut` faces that leave it."""
    mesh = space.mesh
    width = space.cell_nodes.shape[1]
    faces = uncut[(mesh.twin[uncut] >= 0) & (mesh.twin[uncut] != uncut)]
    across = mesh.twin[faces].astype(np.int64)
    on_this_hand = faces // mesh.width * width + faces % mesh.width
    on_other_hand = across // mesh.width * width + space.face_columns(across)[:, -1]

    first_of_cell = uses - uses % width
    is_padding = space.cell_nodes.ravel()[uses] == space.cell_nodes.ravel()[first_of_cell]  # of a triangle
    first = np.searchsorted(uses, np.append(on_this_hand, uses[is_padding]))
    second = np.searchsorted(uses, np.append(on_other_hand, first_of_cell[is_padding]))
    return connected_components(len(uses), first, second)
