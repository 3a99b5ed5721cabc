"""Give sides their curves, and find cells that are folded by them."""

from dataclasses import replace

import numpy as np

from femcli.arrays import Array, cross
from femcli.elements.lagrange import lagrange
from femcli.mesh.mesh import Bends, Mesh


def fit_bends(s: Array, bulges: Array) -> Array:
    """The coefficients (f, n, 2) of sides that leave their chords by `bulges` (f, n, 2) at the fractions `s` (n,)."""
    z = 2 * s - 1
    return np.asarray(np.linalg.solve((1 - z * z)[:, None] * np.vander(z, increasing=True), bulges))


def bent(mesh: Mesh, pairs: Array, coefficients: Array) -> Mesh:
    """The mesh with bends (f, n, 2) on the sides from pairs[:, 0] to pairs[:, 1], in the cells on both hands."""
    if not len(pairs):
        return mesh
    faces = mesh.faces_between(pairs)
    faces, rows = np.concatenate([faces, mesh.twin[faces]]), np.tile(np.arange(len(pairs)), 2)
    faces, rows = faces[faces >= 0], rows[faces >= 0]
    way = np.where(mesh.ends(faces)[:, 0] == pairs[rows, 0], 1.0, -1.0)
    cells, row = np.unique(faces // mesh.width, return_inverse=True)
    table = np.zeros((len(cells), mesh.width, *coefficients.shape[1:]))
    table[row, faces % mesh.width] = coefficients[rows] * (way[:, None] ** np.arange(coefficients.shape[1]))[..., None]
    curved = replace(mesh, bends=Bends(cells, table))
    curved.__dict__["twin"] = mesh.twin  # costly, and unchanged
    return curved


def fullness(mesh: Mesh, cells: Array) -> Array:
    """The least Jacobian determinant in each cell, over the greatest. It is not positive in a folded cell."""
    ratios = np.empty(len(cells))
    for shape, all_rows in mesh.by_shape(cells):
        basis = lagrange(shape, 6)
        gradients = basis.table(lagrange(shape, 10).nodes)[1]
        for rows in np.array_split(all_rows, 1 + len(all_rows) // 5000):
            x = mesh.position(shape, cells[rows], basis.nodes)
            determinant = cross(*(gradients[:, None] @ (x - x[:, :1])))
            ratios[rows] = determinant.min(axis=1) / abs(determinant).max(axis=1)
    return ratios
