"""A formula of the fields at one point: where a max or a min lies."""

from functools import partial

import numpy as np

from femcli.arrays import LAST_DIGIT, Array
from femcli.errors import Place
from femcli.model.problem import Probe
from femcli.model.questions import FieldResult
from femcli.physics.variables import is_of_u
from femcli.post.landscape import Landscape
from femcli.post.quantities.base import Derivative, Needs, Quantity, Scales
from femcli.post.samples import Samples
from femcli.post.solution import Solution


def reads_stress(result: FieldResult) -> bool:
    return not all(map(is_of_u, result.formula.variables))


def reads_u(result: FieldResult) -> bool:
    return any(map(is_of_u, result.formula.variables))


def typical_sizes(samples: Samples, values: Array, slopes: tuple[Array, Array], scales: Scales) -> Array:
    """Of a formula (c, q): its own size, or what the model's typical u and strain would make of it."""
    by_u, by_strain = (np.linalg.norm(slope, axis=0) for slope in slopes)
    strain = scales.strain_in(float(samples.C[-1, -1].mean()) or 1)
    return np.asarray(np.maximum(abs(values), by_u * scales.u + by_strain * strain))


def rounding_of(load: Array, solution: Solution) -> float:
    """What the last digits of the nodal values do to an answer that has this derivative."""
    return float(LAST_DIGIT * (abs(load) * abs(solution.state)).sum())


class FieldAt(Quantity):
    """At the top of one piece of a landscape, for any solution on the same mesh."""

    def __init__(self, landscape: Landscape, row: int) -> None:
        result = landscape.result
        self._formula = result.formula
        self._pieces = landscape.pieces
        self._rows = np.array([row])
        self._t = landscape.spots[row, None]
        self.path = result.path
        self.title = result.title
        base_cells = self._pieces.mesh.ancestors(self._pieces.cells[self._rows])
        probe = Probe("", landscape.place(row)[None], False, Place(""), base_cells)
        self.needs = Needs(finite_u=reads_u(result), point=probe, stress=reads_stress(result))
        self._read: dict[Solution, tuple[Samples, Array, tuple[Array, Array]]] = {}

    def _reading(self, solution: Solution) -> tuple[Samples, Array, tuple[Array, Array]]:
        """The sample, the value there, and its slopes."""
        if solution not in self._read:
            samples = self._pieces.samples(solution, self._rows, self._t[None])
            function = partial(samples.evaluate, self._formula)
            value = np.nan_to_num(function(samples.u, samples.strain), posinf=0, neginf=0)
            self._read[solution] = samples, value, samples.slopes(function, self._formula)
        return self._read[solution]

    def value(self, solution: Solution) -> Array:
        return self._reading(solution)[1].ravel()

    def derivative(self, solution: Solution, direction: Array) -> Derivative:
        samples, _, slopes = self._reading(solution)
        load = np.zeros_like(solution.state)
        by_rise = samples.slope_by_rise(lambda one: one.evaluate(self._formula, one.u, one.strain))
        samples.add_load(load, *slopes, by_rise)
        return Derivative(direction * load)

    def scale(self, solution: Solution, scales: Scales) -> float:
        return float(typical_sizes(*self._reading(solution), scales).item())

    def rounding(self, solution: Solution, scales: Scales) -> float:
        load = self.derivative(solution, np.ones(1)).load
        assert load is not None
        return rounding_of(load, solution)

    def change_for(self, solution: Solution, in_u: float, in_strain: float) -> float:
        by_u, by_strain = self._reading(solution)[2]
        return float(np.linalg.norm(by_u) * in_u + np.linalg.norm(by_strain) * in_strain)

    def own_cells(self, solution: Solution) -> Array:
        return np.asarray(self._pieces.cells[self._rows])
