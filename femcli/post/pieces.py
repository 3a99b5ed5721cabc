"""Part the nodes wherever a stress or flux may jump, so that nothing is averaged across such a line."""

from dataclasses import dataclass

import numpy as np

from femcli.arrays import Array, components
from femcli.fem.space import Space
from femcli.fem.system import System


@dataclass(frozen=True, eq=False)
class Pieces:
    space: Space  # with a node for each side of an interface
    source: Array | slice  # (n,) each node's number in the system


def material_labels(system: System) -> Array:
    """Equal for cells with the same zone and the same branch of every formula."""
    labels = system.zone_of.astype(np.uint64)
    for k, zone in enumerate(system.model.zones):
        for formula in (formula for formula in zone.formulas if formula.jumps):
            cells = np.flatnonzero(system.zone_of == k)
            branch = formula.branches(system.mesh.centres(cells).T)
            labels[cells] = (labels[cells] + np.uint64(1)) * np.uint64(2**32 + 15) + branch
    return labels


def cut_faces(system: System) -> Array:
    """Both faces of the inner sides at which the material changes, or a support or load acts."""
    mesh, labels = system.mesh, material_labels(system)
    faces = [mesh.descendants(condition.faces) for condition in system.model.conditions]
    if (labels != labels[0]).any():
        faces.append(np.flatnonzero(np.repeat(labels, mesh.width) != labels[mesh.twin // mesh.width]))
    if mesh.dim == 1:
        faces += [np.flatnonzero(np.isin(mesh.cells, condition.vertices)) for condition in system.model.conditions]
        for point in (condition.point for condition in system.model.conditions if condition.point is not None):
            faces.append(np.flatnonzero(mesh.points[mesh.cells, 0] == point[0]))
    inner = np.concatenate([np.zeros(0, int), *faces])
    inner = inner[mesh.twin[inner] >= 0]
    return np.union1d(inner, mesh.twin[inner])


def in_pieces(system: System) -> Pieces:
    space, mesh, cut = system.space, system.mesh, cut_faces(system)
    parted = np.zeros(len(space.points), bool)
    parted[mesh.hinges] = parted[space.face_nodes(cut)] = True
    if not parted.any():
        return Pieces(space, slice(None))

    # The uses of a parted node stay together where their cells share a side that is not cut.
    width = space.cell_nodes.shape[1]
    uses = np.flatnonzero(parted[space.cell_nodes.ravel()])
    faces = np.setdiff1d(np.flatnonzero(parted[mesh.cells.ravel()]), cut)
    faces = faces[(mesh.twin[faces] >= 0) & (mesh.twin[faces] != faces)]
    across = mesh.twin[faces]
    first = faces // mesh.width * width + faces % mesh.width
    second = across.astype(np.int64) // mesh.width * width + space.face_columns(across)[:, -1]
    nodes, row_starts = space.cell_nodes.ravel()[uses], uses - uses % width
    repeats = nodes == space.cell_nodes.ravel()[row_starts]  # the padding of triangles
    links = np.searchsorted(uses, [np.append(first, uses[repeats]), np.append(second, row_starts[repeats])])
    group = components(len(uses), *links)

    node_of = nodes[np.unique(group, return_index=True)[1]]
    extra = np.setdiff1d(np.arange(len(node_of)), np.unique(node_of, return_index=True)[1])
    source = np.append(np.arange(len(space.points)), node_of[extra])
    node_of[extra] = len(space.points) + np.arange(len(extra))
    cell_nodes = space.cell_nodes.copy()
    cell_nodes.ravel()[uses] = node_of[group]
    return Pieces(Space(mesh, space.order, space.points[source], cell_nodes), source)
