"""Number the nodes of a space, and put them on the exact geometry."""

import numpy as np

from femcli.arrays import ROUND_OFF, Array
from femcli.elements.lagrange import lagrange
from femcli.fem.space import BATCH_VALUES, Space
from femcli.machine import slices
from femcli.mesh.mesh import Mesh
from femcli.mesh.thin_cells import shifts_of_inner_nodes


def make_space(mesh: Mesh, order: int, revolved: bool = False) -> Space:
    """If the body is `revolved`, nodes on the axis get exactly x = 0, by which they are known."""
    cell_nodes = mesh.cells if order == 1 else _cell_nodes(mesh, order)
    points = mesh.points if order == 1 else _node_points(mesh, order, cell_nodes)
    if revolved:
        points = on_axis_exactly(points, ROUND_OFF * mesh.extent)
    return Space(mesh, order, points, cell_nodes)


def on_axis_exactly(points: Array, reach: float) -> Array:
    """A copy of the points (n, i), in which those within reach of x = 0 lie on it."""
    moved = points.copy()
    moved[abs(points[:, 0]) <= reach, 0] = 0
    return moved


def count_nodes(mesh: Mesh, order: int) -> int:
    """The nodes that `make_space` would make."""
    on_a_side = order - 1
    if mesh.dim == 1:
        return len(mesh.points) + len(mesh.cells) * on_a_side
    quads = int((mesh.corner_counts == 4).sum())
    triangles = len(mesh.cells) - quads
    sides = (3 * triangles + 4 * quads + len(mesh.boundary)) // 2
    inside = quads * on_a_side**2 + triangles * on_a_side * (on_a_side - 1) // 2
    return len(mesh.points) + sides * on_a_side + inside


def _cell_nodes(mesh: Mesh, order: int) -> Array:
    """(c, a)"""
    bases = [(lagrange(shape, order), cells) for shape, cells in mesh.by_shape()]
    cell_nodes = np.repeat(mesh.cells[:, :1], max(basis.count for basis, _ in bases), axis=1).astype(np.int32)
    count = len(mesh.points)
    on_a_side = (order - 1) * (mesh.dim - 1)
    if on_a_side:
        side_of, first_faces = mesh.side_numbers()
        count += len(first_faces) * on_a_side
    for basis, cells in bases:
        corners = basis.shape.sides
        vertices = mesh.cells[cells, :corners]
        cell_nodes[cells, :corners] = vertices
        for side in range(corners if on_a_side else 0):
            # Both cells at a side count its nodes from the lower vertex.
            is_rising = vertices[:, side, None] < vertices[:, (side + 1) % corners, None]
            steps = np.where(is_rising, np.arange(on_a_side), np.arange(on_a_side)[::-1])
            first_node = len(mesh.points) + on_a_side * side_of[cells, side, None]
            column = corners + side * on_a_side
            cell_nodes[cells, column : column + on_a_side] = first_node + steps
        on_rim = corners * (1 + on_a_side)
        inside = np.arange(len(cells) * (basis.count - on_rim)).reshape(len(cells), basis.count - on_rim)
        cell_nodes[cells, on_rim : basis.count] = count + inside
        count += inside.size
    return cell_nodes


def _node_points(mesh: Mesh, order: int, cell_nodes: Array) -> Array:
    """(n, i)"""
    points = np.empty((max(cell_nodes.max() + 1, len(mesh.points)), mesh.dim))
    points[: len(mesh.points)] = mesh.points
    for shape, cells in mesh.by_shape():
        basis = lagrange(shape, order)
        new = slice(shape.sides, basis.count)
        for rows in slices(len(cells), BATCH_VALUES // (mesh.width * basis.count)):
            points[cell_nodes[cells[rows], new]] = mesh.position(shape, cells[rows], basis.nodes[new])
        if order > 2 and len(thin := cells[mesh.is_thin[cells] & mesh.curved[cells]]):
            inner = slice(shape.sides * order, basis.count)
            points[cell_nodes[thin, inner]] += shifts_of_inner_nodes(mesh, thin, order, basis.nodes[inner])
    return points
