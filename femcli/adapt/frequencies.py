"""The errors of natural frequencies on one mesh, from two orders.

An eigenvalue is too high by the energy of its shape's error. So each mode of the higher order is compared, cell by
cell, with the lower order's response to that mode's inertia. That needs no pairing of modes, so they may be repeated,
or change places from one order to the other.
"""

import math
from dataclasses import replace

import numpy as np

from femcli.adapt import constants
from femcli.adapt.comparison import TwoOrders
from femcli.adapt.corners.catalogue import Corners
from femcli.adapt.error_bars import with_remainder
from femcli.adapt.estimates import ErrorEstimate, Indicators, Rates
from femcli.adapt.rates import RateFinder
from femcli.adapt.scales import noise_of
from femcli.adapt.singularities import Singularities
from femcli.arrays import TINY, Array, length, no_indices
from femcli.fem import kernels
from femcli.fem.discretisation import Discretisation
from femcli.fem.mass import element_masses, times
from femcli.fem.space import Batch, interpolation
from femcli.formulas.coefficient import ZERO
from femcli.model.conditions import Condition, Values
from femcli.model.loads import CellLoads, LoadCase, LoadedModel
from femcli.model.model import Model
from femcli.model.problem import Problem
from femcli.model.questions import EIGENVALUE, FREQUENCY, MODES, Path
from femcli.post.modes import frequency_of
from femcli.procedures.eigenpairs import Eigenproblem
from femcli.procedures.modal import check_count
from femcli.stages import stage

_ASKEW = (1.0, 0.618)  # a direction that no support is likely to be square to


def under_own_weight(model: Model, loads: LoadCase) -> LoadedModel:
    """A static problem that has the corners of the modes, and the density for its data. `loads` may be any."""
    directions = _ASKEW[: model.physics.components]
    in_cells = [CellLoads((tuple(map(law.mass.times, directions)),)) for law in model.domain.laws]
    values: dict[Condition, Values] = {
        one: tuple(value and ZERO for value in own) for one, own in loads.values.items() if one in model.restraints
    }
    return LoadedModel(model, LoadCase("", tuple(in_cells), values))


class Frequencies:
    def __init__(self, problem: Problem, orders: TwoOrders, corners: Corners) -> None:
        """The `corners` are those `under_own_weight`."""
        self._problem = problem
        count = problem.modes + constants.FURTHER_MODES
        self.low = Eigenproblem(orders.low.inverse)
        self.pairs = self.low.lowest(count, constants.LEAST_NOISE)
        check_count(problem, self.pairs)
        self._high = Eigenproblem(orders.high.inverse)
        self._high_pairs = self._high.lowest(len(self.pairs.eigenvalues), constants.LEAST_NOISE)
        self._weighed = orders.compare(corners.case.loads)
        with stage("estimate"):
            self._singularities = Singularities(corners, self._weighed)
            mesh = self._weighed.mesh
            self._is_at_point = np.isin(mesh.cells, self._points_without_area()).any(axis=1)
            self.leaking: Array = self._is_at_point | self._singularities.points.on_held_axis(mesh)
            self.estimates = self._estimates()

    def _points_without_area(self) -> list[int]:
        """The vertices of point supports and hinges. A mode's inertia loads them, whatever a static load does."""
        mesh = self._weighed.mesh
        points = [x for one in self._weighed.high.reactions.at_points for x in one.location.points(mesh)]
        vertices = [*(int(length(mesh.points - x).argmin()) for x in points), *mesh.base.hinges]
        return vertices if mesh.dim == 2 else []

    def _estimates(self) -> dict[Path, ErrorEstimate]:
        eigenvalues = self.pairs.eigenvalues
        differences = self._differences()
        rates = self._rates(differences)
        indicators = [
            with_remainder(own, rates, False, no_indices(), self._weighed, self._singularities) for own in differences
        ]
        lower_bounds = eigenvalues - [one.total for one in indicators]
        roundings = eigenvalues * (noise_of(self._weighed.low) + self.pairs.uncertainties + constants.MODAL_NOISE)
        estimates: dict[Path, ErrorEstimate] = {}
        for k in range(self._problem.modes):
            # A higher mode that converges more slowly may truly lie below this one.
            rival = k + int(lower_bounds[k:].argmin())
            error = indicators[rival].total - (eigenvalues[rival] - eigenvalues[k])
            own = indicators[rival].times(error / (indicators[rival].total + TINY))
            estimates |= self._of_mode(k + 1, float(eigenvalues[k]), float(roundings[k]), own)
        return estimates

    def _of_mode(self, number: int, value: float, rounding: float, own: Indicators) -> dict[Path, ErrorEstimate]:
        assert self._problem.accuracy
        tolerance = self._problem.accuracy.tolerance or math.inf
        of_eigenvalue = ErrorEstimate(f"the eigenvalue of mode {number}", np.array([value]), value, rounding, own)
        frequency = frequency_of(value)
        gain = frequency / (value + math.sqrt(value * max(value - of_eigenvalue.error, 0)))
        title = f"the frequency of mode {number}"
        of_frequency = ErrorEstimate(title, np.array([frequency]), frequency, gain * rounding, own.times(gain))
        return {
            (MODES, str(number), EIGENVALUE): of_eigenvalue,
            (MODES, str(number), FREQUENCY): replace(of_frequency, tolerance=tolerance),
        }

    def _differences(self) -> Array:
        """Each cell's share (g, c) of the difference in each eigenvalue."""
        coarse, fine = self.low.discretisation, self._high.discretisation
        high = self._high_pairs
        raising = interpolation(coarse.space, fine.space)
        responses = self.low.deflections(times(raising.T, times(self._high.mass, high.shapes))) * high.eigenvalues
        shares = _works(fine, high.shapes - times(raising, responses))

        # What the lower order's curves and quadrature make of the same field.
        weights = self._weighed.data_weights
        if fine.mesh.curved.any() or fine.physics.revolved or (weights > 1).any():
            low = self.pairs
            by_high = _works(fine, times(raising, low.shapes), low.eigenvalues)
            shares = shares + weights * abs(by_high - _works(coarse, low.shapes, low.eigenvalues))
        shares = abs(shares) + TINY
        changes = abs(self.pairs.eigenvalues - high.eigenvalues)
        totals = shares.sum(axis=1)
        return np.asarray(shares / totals[:, None] * np.maximum(totals, changes)[:, None])

    def _rates(self, differences: Array) -> Rates:
        rates = RateFinder(self._singularities, differences).rates_of_energy()
        return rates._replace(powers=np.where(self._is_at_point, constants.LOGARITHMIC, rates.powers))


def _works(discretisation: Discretisation, fields: Array, eigenvalues: Array | None = None) -> Array:
    """φᵀ K φ in each cell (g, c), for a block (n, m, g); or with `eigenvalues` (g,), φᵀ (K − λ M) φ."""

    def in_cells(batch: Batch) -> Array:
        values = discretisation.cell_values(batch)
        local = fields[values.nodes]  # (c, a, m, g)
        strains = [values.map.strain(values.physics, np.ascontiguousarray(one)) for one in local.T]
        works = np.array([kernels.work(values, strain, strain) for strain in strains])
        if eigenvalues is None:
            return works
        inertias = (element_masses(discretisation, batch) @ local.reshape(*local.shape[:2], -1)).reshape(local.shape)
        return np.asarray(works - eigenvalues[:, None] * np.einsum("camg,camg->gc", local, inertias))

    return discretisation.by_cell(in_cells)
