"""The energy of each cell, and the estimate of its error in the energy norm."""

from typing import NamedTuple

import numpy as np

from femcli.arrays import Array, gather
from femcli.elements.lagrange import lagrange
from femcli.fem.space import Batch, Space
from femcli.fem.system import System
from femcli.post.recovery import Recovered


class Energies(NamedTuple):
    """Each (c,)."""

    strain: Array  # ½ ∫ ε · C ε
    error: Array  # ∫ e · C e, where e is the strain's error
    area: Array
    volume: Array
    stiffness: Array  # ∫ of a middling modulus
    scale: Array  # ∫ C |u|² / h²: against this, round-off is measured


def energies(system: System, u: Array, recovered: Recovered | None = None) -> Energies:
    """The error is Zienkiewicz and Zhu's: the difference between the recovered strain and the elements' own."""
    physics = system.physics

    def work(batch: Batch) -> tuple[Array, Array]:
        integrals = system.integrals(batch, full=recovered is not None)
        mapped, local = integrals.mapped, gather(u, integrals.nodes)
        gradient, error = mapped.gradient(local), np.zeros(len(batch.cells))
        if recovered:
            smooth = mapped.values @ gather(recovered.gradient, recovered.space.nodes(batch))
            gap = np.tensordot(
                physics.operator[..., : physics.dim],
                smooth.reshape(len(local), physics.dim, *smooth.shape[1:]) - gradient,
                2,
            )
            error = integrals.work(gap, gap)
        elastic = integrals.zone.elastic(integrals.sites, mapped.strain(physics, local, gradient))
        elastic = np.broadcast_to(elastic, (len(elastic), *integrals.weights.shape))
        area = (integrals.rule.weights[:, None] * mapped.determinant).sum(axis=0)
        stiffness = (integrals.material[-1, -1] * integrals.weights).sum(axis=0)  # the shear modulus, in elasticity
        scale = stiffness * (local[:, 0] ** 2).sum(axis=0) * (mapped.inverse[:, :, 0] ** 2).sum(axis=(0, 1))
        energy, volume = integrals.work(elastic, elastic) / 2, integrals.weights.sum(axis=0)
        return batch.cells, np.array([energy, error, area, volume, stiffness, scale])

    table = np.empty((len(Energies._fields), len(system.mesh.cells)))
    for cells, values in system.each(work):
        table[:, cells] = values
    return Energies(*table)


def embed(field: Array, source: Space, target: Space) -> Array:
    """A nodal field (n, m) interpolated at another order on the same mesh: exactly, if that is the target."""
    lifted = np.empty((len(target.points), field.shape[1]))
    for shape, cells in source.mesh.by_shape():
        old, new = lagrange(shape, source.order), lagrange(shape, target.order)
        local = field[source.cell_nodes[cells, : old.count]]
        lifted[target.cell_nodes[cells, : new.count]] = local[:, :1] + old.table(new.nodes)[0] @ (local - local[:, :1])
    return lifted


def difference_energies(system: System, difference: Array) -> Array:
    """∫ e · C e in each cell (c,), for the strain e of a nodal field."""

    def work(batch: Batch) -> tuple[Array, Array]:
        integrals = system.integrals(batch)
        strain = integrals.strain(difference)
        return batch.cells, integrals.work(strain, strain)

    squares = np.empty(len(system.mesh.cells))
    for cells, values in system.each(work):
        squares[cells] = values
    return squares


def relative_errors(found: Energies, order: int) -> Array:
    """Each cell's error over the norm of the solution. The root of their squares' sum is the total."""
    error, total = np.maximum(found.error, 0), 2 * found.strain.sum()
    if error.sum() <= (2e-15 * order**2) ** 2 * found.scale.sum():  # no more than the rounding of u itself
        return np.zeros_like(error)
    return np.asarray(np.sqrt(error / (total + error.sum() + 1e-18 * found.scale.sum())))
