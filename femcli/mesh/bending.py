"""Give a mesh's sides their curves, and find the cells that are folded by them."""

from dataclasses import replace

import numpy as np

from femcli.arrays import Array, cross
from femcli.elements.lagrange import lagrange
from femcli.machine import slices
from femcli.mesh.bends import Bends
from femcli.mesh.mesh import Mesh

_MAP_ORDER = 6  # that stands in for the exact map of a cell, in the search for a fold
_SAMPLE_ORDER = 10  # at whose nodes its Jacobian is looked at
_CELLS_AT_ONCE = 5000


def bent(mesh: Mesh, pairs: Array, coefficients: Array) -> Mesh:
    """The mesh with bends (f, n, 2) on the sides from pairs[:, 0] to pairs[:, 1], in the cells on both hands."""
    if not len(pairs):
        return mesh
    faces = mesh.faces_between(pairs)
    faces = np.concatenate([faces, mesh.twin[faces]])
    pair_of = np.tile(np.arange(len(pairs)), 2)[faces >= 0]
    faces = faces[faces >= 0]

    # On a face that runs the other way, z changes its sign, and with it the odd terms.
    way = np.where(mesh.ends(faces)[:, 0] == pairs[pair_of, 0], 1.0, -1.0)
    signs = way[:, None] ** np.arange(coefficients.shape[1])
    cells, row = np.unique(faces // mesh.width, return_inverse=True)
    table = np.zeros((len(cells), mesh.width, *coefficients.shape[1:]))
    table[row, faces % mesh.width] = coefficients[pair_of] * signs[..., None]
    return replace(mesh, bends=Bends(cells, table), known_twin=mesh.twin)


def jacobian_ratios(mesh: Mesh, cells: Array) -> Array:
    """The least Jacobian determinant in each cell (c,), over the greatest. It is not positive in a folded cell."""
    ratios = np.empty(len(cells))
    for shape, all_rows in mesh.by_shape(cells):
        basis = lagrange(shape, _MAP_ORDER)
        _, gradients = basis.table(lagrange(shape, _SAMPLE_ORDER).nodes)
        for part in slices(len(all_rows), _CELLS_AT_ONCE):
            rows = all_rows[part]
            x = mesh.position(shape, cells[rows], basis.nodes)
            by_xi, by_eta = gradients[:, None] @ (x - x[:, :1])
            determinant = cross(by_xi, by_eta)
            ratios[rows] = determinant.min(axis=1) / abs(determinant).max(axis=1)
    return ratios
