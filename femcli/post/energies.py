"""The energy of each cell, and Zienkiewicz and Zhu's estimate of its error in the energy norm."""

from typing import NamedTuple

import numpy as np

from femcli.arrays import Array, gather
from femcli.fem import kernels
from femcli.fem.cell_values import CellValues
from femcli.fem.discretisation import Discretisation
from femcli.fem.equations import Equations
from femcli.fem.space import Batch
from femcli.post.recovery import Recovered

_ROUNDING_OF_SLOPE = 2e-15  # of |u| p² / h: what the rounding of u itself leaves in a strain
_LEAST_STRAIN = 1e-9  # of |u| / h: in a rigid motion, the error is relative to a strain of this size


class Energies(NamedTuple):
    """Each is (c,)."""

    strain: Array  # ½ ∫ ε · C ε dV, of the elastic strain
    error: Array  # ∫ e · C e dV, where e is the recovered strain less the element's own
    area: Array
    volume: Array
    stiffness: Array  # ∫ dV of a middling modulus: in elasticity, that of shear
    of_u: Array  # that times |u|² / h², against which round-off is measured


def cell_energies(equations: Equations, u: Array, recovered: Recovered | None = None) -> Energies:
    """Without the `recovered` field, the errors are 0."""
    discretisation = equations.discretisation

    def in_cells(batch: Batch) -> Array:
        loads = equations.loads_in(batch)
        values = discretisation.cell_values(batch, loads.preload_coefficients, of_u_squared=recovered is not None)
        local = gather(u, values.nodes)
        gradient = values.map.gradient(local)
        strain = values.map.strain(values.physics, local, gradient)
        if loads.preload_coefficients:
            strain = strain - loads.free_strain(values.law, values.sites)
        stiffness = (values.C[-1, -1] * values.dV).sum(axis=0)
        squared_inverse_size = (values.map.inverse_jacobian[:, :, 0] ** 2).sum(axis=(0, 1))
        own = Energies(
            strain=kernels.work(values, strain, strain) / 2,
            error=_recovery_errors(values, gradient, recovered) if recovered else np.zeros(len(batch.cells)),
            area=values.areas,
            volume=values.dV.sum(axis=0),
            stiffness=stiffness,
            of_u=stiffness * (local[:, 0] ** 2).sum(axis=0) * squared_inverse_size,
        )
        return np.array(own)

    return Energies(*discretisation.by_cell(in_cells))


def _recovery_errors(values: CellValues, gradient: Array, recovered: Recovered) -> Array:
    """(c,), for the elements' own gradient (m, i, q, c). The hoop strain has none, so it takes no part."""
    smooth = values.N @ gather(recovered.gradient, recovered.space.nodes(values.batch))
    gap = smooth.reshape(*gradient.shape[:2], *smooth.shape[1:]) - gradient
    error = np.tensordot(values.physics.operator[..., : values.physics.dim], gap, 2)
    return kernels.work(values, error, error)


def squared_energy_norms(discretisation: Discretisation, field: Array) -> Array:
    """∫ e · C e dV in each cell (c,), for the strain e of a nodal field (n, m)."""

    def in_cells(batch: Batch) -> Array:
        values = discretisation.cell_values(batch)
        strain = kernels.strain(values, field)
        return kernels.work(values, strain, strain)

    return discretisation.by_cell(in_cells)


def relative_errors(energies: Energies, order: int) -> Array:
    """Each cell's error (c,) over the norm of the solution. The root of their squares' sum is the total."""
    squared_errors = np.maximum(energies.error, 0)
    if squared_errors.sum() <= (_ROUNDING_OF_SLOPE * order**2) ** 2 * energies.of_u.sum():
        return np.zeros_like(squared_errors)
    squared_norm = 2 * energies.strain.sum() + squared_errors.sum() + _LEAST_STRAIN**2 * energies.of_u.sum()
    return np.asarray(np.sqrt(squared_errors / squared_norm))
