"""The sizes against which a solution's answers are measured, and the round-off that they all share."""

from dataclasses import astuple

import numpy as np

from femcli.adapt import constants
from femcli.arrays import first_of_each, length
from femcli.formulas.sites import Sites
from femcli.post.quantities.base import Quantity, Scales
from femcli.post.solution import Solution


def scales_of(solution: Solution) -> Scales:
    """What fades away in a transient is still measured against a part of what it has been."""
    own = _of_state(solution)
    history = next((one.history for one in (solution, *solution.heats) if one.history), None)
    if history is None:
        return own
    extent = solution.discretisation.mesh.extent
    swing = constants.FADED * (history.highest - history.lowest)
    strain = swing * _largest_expansion(solution) if solution.heats else swing / extent
    stiffness, volume = solution.energies.stiffness.sum(), solution.energies.volume.sum()
    least = (
        stiffness * strain**2 / 2,
        stiffness * strain / extent,
        strain * extent,
        strain,
        stiffness * strain / volume,
    )
    return Scales(*map(max, astuple(own), least))


def _largest_expansion(solution: Solution) -> float:
    domain = solution.discretisation.domain
    centres = domain.mesh.centres(first_of_each(domain.subdomain_of))
    return max(float(abs(law.expansion(Sites(x[:, None]))).max()) for law, x in zip(domain.laws, centres, strict=True))


def _of_state(solution: Solution) -> Scales:
    energies = solution.energies
    extent = solution.discretisation.mesh.extent
    largest_u = float(length(solution.u).max())
    volume = energies.volume.sum()
    cell_strains = np.sqrt(2 * abs(energies.strain) / energies.stiffness)
    strain = float(cell_strains @ energies.volume / volume)
    if strain <= constants.UNSTRAINED * largest_u / extent:  # a rigid motion, a uniform temperature or a free expansion
        strain = largest_u / extent
        stiffness = energies.stiffness.sum()
        energy = stiffness * strain**2
        return Scales(energy, energy / (largest_u or 1), largest_u, strain, stiffness / volume * strain)
    stress = float(cell_strains @ energies.stiffness / volume)
    external_force = solution.reactions.magnitude
    internal_force = stress * volume / extent
    return Scales(
        energy=energies.strain.sum(),
        force=external_force if external_force > constants.UNLOADED * internal_force else internal_force,
        u=max(largest_u, constants.LEAST_U * strain * extent),
        strain=strain,
        stress=stress,
    )


def floor_of(quantity: Quantity, solution: Solution, scales: Scales) -> float:
    """What stands in for its norm where that is near zero."""
    is_of_strains = quantity.needs.stress or quantity.needs.finite_energy
    return (constants.FLOOR_OF_STRAINS if is_of_strains else constants.FLOOR) * quantity.scale(solution, scales)


def noise_of(solution: Solution) -> float:
    """The relative error that the arithmetic alone may cause in any answer."""
    equations = solution.equations
    mesh = solution.discretisation.mesh
    in_geometry = constants.COORDINATE_NOISE * abs(mesh.points[0]).max() / mesh.extent
    if mesh.base.bends and any(condition.axes.turned for condition in equations.loads.values):
        in_geometry += constants.CURVED_NORMAL_NOISE
    magnification = solution.discretisation.constraints.projector.magnification
    at_supports = in_geometry * magnification
    if equations.row_values.any():  # they are met by least squares, which squares that factor
        at_supports += np.finfo(float).eps * magnification**2
    at_poles = equations.load_rounding / (solution.reactions.magnitude or 1)
    return max(solution.uncertainty, constants.LEAST_NOISE, float(at_supports), at_poles)
