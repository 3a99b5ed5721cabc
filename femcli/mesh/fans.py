"""The cells round a vertex of a 2D mesh."""

import numpy as np

from femcli.arrays import Array
from femcli.graphs import connected_components
from femcli.mesh.mesh import Mesh


def fans_at(mesh: Mesh, vertex: int) -> list[Array]:
    """Each fan is cells that are joined by their sides, as the faces that leave the vertex. A hinge has several."""
    leaving = np.flatnonzero(mesh.cells.ravel() == vertex)
    leaving = leaving[mesh.twin[leaving] != leaving]
    cells = leaving // mesh.width
    inner = np.flatnonzero(mesh.twin[leaving] >= 0)
    neighbours = np.searchsorted(cells, mesh.twin[leaving[inner]] // mesh.width)
    fan_of = connected_components(len(cells), inner, neighbours)
    return [leaving[fan_of == fan] for fan in range(fan_of.max() + 1)]
