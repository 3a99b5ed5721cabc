"""The stress at a corner whose edges fix it, where that depends on more than u there: on a temperature, say."""

import numpy as np

from femcli.adapt import constants
from femcli.adapt.corners.plane import PlaneCorner
from femcli.adapt.singularities import Singularities
from femcli.adapt.terms import Strength
from femcli.arrays import ROUND_OFF, Array, length
from femcli.post.quantities.base import Derivative, Needs, Quantity, Scales, StrainReading
from femcli.post.quantities.point import PointStress
from femcli.post.solution import Solution


class CornerStress(PointStress):
    """It is a function of the corner's state, so it converges like u, however slowly the elements' strain does."""

    def __init__(self, plain: PointStress, corner: PlaneCorner, wedge: int) -> None:
        super().__init__(plain.probe, plain.name)
        self.needs = Needs(point=plain.probe, stress=True, by_balance=True)
        self._corner = corner
        self._wedge = wedge

    def _strain(self, solution: Solution) -> tuple[Array, Array, Array]:
        """The strain (s,), its derivative (s, k) by the state, and its round-off (s,)."""
        assert self._corner.uniform_field
        held, free = self._corner.held_state
        state = held + free @ (free.T @ self._corner.state_in(solution))
        strain, by_state, noise = self._corner.uniform_field.strain(self._wedge, state)
        return strain, by_state @ free @ free.T, noise

    def strain_reading(self, solution: Solution) -> StrainReading:
        return super().strain_reading(solution)._replace(strain=self._strain(solution)[0])

    def derivative(self, solution: Solution, direction: Array) -> Derivative:
        point, state = solution.at(self.probe), self._corner.fan.state
        weights = (point.response @ direction @ self._strain(solution)[1] @ state.weights)[None]
        reading = Strength(state.probes, weights, np.zeros(1), 0 * weights, self._corner.modulus, state.is_heated)
        by_state = reading.derivative(solution, np.ones(1)).load
        by_rise = self._with_nodal_weights(solution, 0 * point.B[0], direction).load
        assert by_state is not None and by_rise is not None
        return Derivative(by_state + by_rise)

    def rounding(self, solution: Solution, scales: Scales) -> float:
        strain, _, noise = self._strain(solution)
        in_strain = noise + constants.FIELD_SAFETY * ROUND_OFF * (abs(strain) + scales.strain)
        return float(length(in_strain @ abs(solution.at(self.probe).response)))


def read_at_its_corner(quantity: Quantity, singularities: Singularities) -> Quantity:
    """The best way to find a quantity, by what the corner under its probe is like."""
    corner = singularities.corner_of(quantity)
    if corner is None:
        return quantity
    if isinstance(quantity, PointStress) and isinstance(corner, PlaneCorner) and not corner.fan.state.is_only_u:
        wedge = corner.cells.index(singularities.base_cell_of(quantity))
        is_fixed = corner.uniform_field and corner.uniform_field.fixes(wedge) and not corner.case.is_nonlinear
        if is_fixed and not singularities.points.why_giving_way:
            return CornerStress(quantity, corner, wedge)
    return quantity.at_rough_point(singularities.solution) if corner.forced else quantity
