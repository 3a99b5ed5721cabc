"""The consistent mass matrix. Every component has the same one, so it is kept once, with a row for each node."""

import numpy as np
from scipy.sparse import csr_array

from femcli.arrays import Array
from femcli.fem import forms
from femcli.fem.assembly import Assembler
from femcli.fem.discretisation import Discretisation
from femcli.fem.space import Batch
from femcli.physics.material import positive


def element_masses(discretisation: Discretisation, batch: Batch) -> Array:
    """(c, a, b)"""
    density = discretisation.law(batch).mass
    values = discretisation.cell_values(batch, [density], of_u_squared=True)
    return forms.element_mass(values, positive(density, "density", values.sites, strict=False))


def assemble_mass(discretisation: Discretisation) -> csr_array:
    assembler = Assembler(discretisation.space, 1)

    def element_matrices(batch: Batch) -> tuple[Array, Array]:
        return assembler.slots(discretisation.space.nodes(batch)), element_masses(discretisation, batch)

    for slots, matrices in discretisation.each(element_matrices, lambda batch: 2 * batch.basis.count**2):
        assembler.add(slots, matrices)
    blocks = assembler.matrix()
    return csr_array((blocks.data.ravel(), blocks.indices, blocks.indptr), shape=blocks.shape)


def times(matrix: csr_array, field: Array) -> Array:
    """A matrix among nodes, times each component of a field (n, m) or a block (n, m, g)."""
    return np.asarray(matrix @ field.reshape(len(field), -1)).reshape(-1, *field.shape[1:])
