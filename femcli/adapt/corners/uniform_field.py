"""The gradient at a corner, if it has one: uniform in each wedge, and obeying every ray.

Along a ray u is continuous and follows its supports, and across it the forces balance. That gives as many equations
as unknowns. They may fix the stress, as at a free corner; leave it open, as on a smooth edge; or contradict each
other, as at a jump in pressure. The right side depends on the state at the corner through springs, curved rollers,
rigid edges, the hoop strain and the temperature. So it has a column for 1, and one for each entry of the state.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from femcli.adapt import constants
from femcli.adapt.corners.fan import Fan
from femcli.adapt.corners.rays import Ray
from femcli.arrays import Array, length
from femcli.fem.support_rows import free_directions
from femcli.formulas.series import ROUNDING, NoSeries, Series, Term
from femcli.model.conditions import Joint

_TURNING_NOISE = 100  # times that of a ray's direction, since it is a difference over a small part of the side
_CORRECTIONS = 2  # of the solution by its residual, so that a stiff wedge's small gradient has digits of its own


@dataclass(frozen=True, eq=False)
class _Equation:
    """row · gradients = wanted · (1, state)"""

    row: Array  # (wedge, m, i)
    wanted: Array  # (1 + k,)
    noise: Array  # (1 + k,) the round-off in that


class UniformField:
    def __init__(self, fan: Fan, open_ways: int) -> None:
        """`open_ways` is the number of exponents at 1, and so the most uniform fields that need no load.

        Raises `NoSeries` if a formula has no slope or no value here.
        """
        self._fan = fan
        self._state = fan.state
        self._physics = physics = fan.case.physics
        self._strain_of_gradient = physics.operator[..., :2].copy()  # (s, m, i)
        self._strain_of_u = np.zeros(physics.operator.shape[:2])  # (s, m)
        if physics.has_hoop and fan.on_axis:
            self._strain_of_gradient[..., 0] += physics.operator[..., 2]
        elif physics.has_hoop:
            self._strain_of_u = physics.operator[..., 2] / fan.x[0]

        kinds = self._continuity, self._supports, self._rigid_edges, self._balance
        equations = [equation for ray in fan.rays for kind in kinds for equation in kind(ray)]
        sizes = np.array([np.linalg.norm(equation.row) or 1 for equation in equations])[:, None]
        self._matrix = np.array([equation.row.ravel() for equation in equations]) / sizes
        self._wanted = np.array([equation.wanted for equation in equations]) / sizes
        self._noise = np.array([equation.noise for equation in equations]) / sizes
        self._direction_noise = max(ray.noise for ray in fan.rays)

        left, singular_values, right = np.linalg.svd(self._matrix)
        nearly_open = min(open_ways, (singular_values < constants.NEARLY_OPEN).sum())
        dropped = max(nearly_open, (singular_values < constants.OPEN).sum())
        rank = len(singular_values) - dropped
        self._inverse = right[:rank].T @ (left[:, :rank] / singular_values[:rank]).T
        self.misfit: Array = left[:, rank:].T @ self._wanted  # (e, 1 + k) what no gradient can satisfy
        ignored = singular_values[rank:].max(initial=0) + self._direction_noise
        self._slack = constants.SAME_DATA + constants.FIELD_SAFETY * ignored

        self._has_all_ways = dropped >= open_ways  # if not, another field is so nearly uniform that it never dies out
        ways = right[rank:].reshape(-1, len(fan.wedges), physics.components, 2)
        self._open_strain = abs(np.einsum("smi,kcmi->cks", self._strain_of_gradient, ways)).max(axis=(1, 2), initial=0)

    def fixes(self, wedge: int) -> bool:
        """Whether the edges leave nothing open in a wedge but a rigid turn."""
        return bool(self._open_strain[wedge] < constants.SAME_DATA) and self._has_all_ways

    def clashes(self, state: Array, typical_strain: float) -> bool:
        """Whether no gradient obeys all the rays, with this state (k,) at the corner."""
        return bool(length(self.misfit @ np.append(1, state)) > self.allowance(state, typical_strain))

    def allowance(self, state: Array, typical_strain: float) -> float:
        """The misfit that is still agreement."""
        one_and_state = np.append(1, state)
        gradients = self._inverse @ self._wanted @ one_and_state
        size = length(self._wanted @ one_and_state) + length(gradients) + typical_strain
        return float(self._slack * size + length(self._noise @ abs(one_and_state)))

    def strain(self, wedge: int, state: Array) -> tuple[Array, Array, Array]:
        """In a wedge: the strain (s,), its derivative (s, k) by the state, and a bound (s,) on its round-off."""
        gradients = self._inverse @ self._wanted
        for _ in range(_CORRECTIONS):
            gradients += self._inverse @ (self._wanted - self._matrix @ gradients)
        count = len(self._fan.wedges)
        one_and_state = np.append(1, state)
        to_strain = self._strain_of_gradient.reshape(self._physics.strains, -1)
        strains = to_strain @ gradients.reshape(count, -1, len(one_and_state))[wedge]
        strains[:, 1:] += self._strain_of_u @ self._state.u_on(self._fan.wedges[wedge].hand)

        sizes = abs(self._matrix) @ abs(gradients @ one_and_state) + abs(self._wanted @ one_and_state)
        in_equations = self._noise @ abs(one_and_state) + 2 * self._direction_noise * sizes
        in_gradient = (abs(self._inverse) @ in_equations).reshape(count, -1)[wedge]
        return strains @ one_and_state, strains[:, 1:], abs(to_strain) @ in_gradient

    def _blank(self) -> _Equation:
        row = np.zeros((len(self._fan.wedges), self._physics.components, 2))
        return _Equation(row, np.zeros(1 + self._state.size), np.zeros(1 + self._state.size))

    def _continuity(self, ray: Ray) -> Iterator[_Equation]:
        """u has one slope along an inner ray."""
        for direction in () if ray.is_outer else np.eye(self._physics.components):
            equation = self._blank()
            for wedge, sign in ray.wedges:
                equation.row[wedge] = sign * np.outer(direction, ray.tangent)
            yield equation

    def _supports(self, ray: Ray) -> Iterator[_Equation]:
        """d · u = value all along the ray, so the two have one slope. On a seam, that is less the partner's d · u."""
        wedge, _ = ray.wedges[0]
        for action in (*ray.supports, *ray.seams):
            slope = _term(ray.along(action.value), 1)
            equation = self._blank()
            equation.wanted[0] = slope.coefficient
            equation.noise[0] = slope.noise
            equation.noise[1:] = action.turning.any() * _TURNING_NOISE * ray.noise / ray.speed
            self._add_slope(equation, ray, action.axis, action.turning)
            if action in ray.seams:
                axis, turning = action.on_partner(action.axis), action.on_partner(action.turning)
                self._add_slope(equation, self._fan.partner_of[ray], -axis, -turning)
            yield equation
        if ray.on_axis and self._physics.has_hoop:
            equation = self._blank()
            equation.row[wedge, 0] = ray.tangent
            yield equation

    def _add_slope(self, equation: _Equation, ray: Ray, axis: Array, turning: Array) -> None:
        """That of axis · u along a ray."""
        wedge, _ = ray.wedges[0]
        equation.row[wedge] += np.outer(axis, ray.tangent)
        equation.wanted[1:] -= turning @ self._state.u_on(ray.hand)

    def _rigid_edges(self, ray: Ray) -> Iterator[_Equation]:
        """Along one, u has the slope of its turn."""
        across = np.array([-ray.tangent[1], ray.tangent[0]])
        for action in ray.rigids:
            equation = self._blank()
            self._add_slope(equation, ray, action.axis, action.turning)
            if self._physics.has_moments:
                equation.wanted[1:] += (action.axis @ across) * self._state.turn_of(action.condition)
            yield equation

    def _balance(self, ray: Ray) -> Iterator[_Equation]:
        """In each motion that is free, the tractions of the wedges beside the ray do the same work as its load."""
        for motions in self._free_motions(ray):
            equation = self._blank()
            for own_ray, direction in motions:
                self._add_loads(equation, own_ray, direction)
                self._add_tractions(equation, own_ray, direction)
            yield equation

    def _free_motions(self, ray: Ray) -> Iterator[list[tuple[Ray, Array]]]:
        """Each is a direction (m,) on the ray; and on a seam, one on its partner too."""
        partner = self._fan.partner_of.get(ray)
        free = ray.free_directions(ray.supports + ray.rigids)
        if partner and ray.seams:
            partners_free = partner.free_directions(partner.supports + partner.rigids)
            links = [np.append(one.axis @ free, -one.on_partner(one.axis) @ partners_free) for one in ray.seams]
            for weights in free_directions(np.array(links)).T:
                own, others = np.split(weights, [free.shape[1]])
                yield [(ray, free @ own), (partner, partners_free @ others)]
        elif not (partner and partner.seams):
            # In x and y, both rows of a nearly incompressible material would be little but its pressure.
            normal = np.array([ray.tangent[1], -ray.tangent[0]])
            yield from ([(ray, direction)] for direction in ((normal, ray.tangent) if free.shape[1] == 2 else free.T))

    def _add_tractions(self, equation: _Equation, ray: Ray, direction: Array) -> None:
        operator = self._physics.operator[..., :2]
        normal = np.array([ray.tangent[1], -ray.tangent[0]])
        for number, sign in ray.wedges:
            wedge = self._fan.wedges[number]
            traction = sign * wedge.depth * np.einsum("smi,m,i->s", operator, direction, normal) @ wedge.stiffness
            equation.row[number] += np.tensordot(traction, self._strain_of_gradient, 1)
            equation.wanted[0] += traction @ wedge.free_strain
            equation.wanted[1:] += traction @ wedge.expansion * self._state.rise_on(ray.hand)
            equation.wanted[1:] -= traction @ self._strain_of_u @ self._state.u_on(ray.hand)
            equation.noise[0] += constants.FIELD_SAFETY * ROUNDING * abs(traction) @ abs(wedge.free_strain)

    def _add_loads(self, equation: _Equation, ray: Ray, direction: Array) -> None:
        """What the ray's tractions, springs and joints put in along a direction."""
        for action in () if ray.on_axis else (*ray.tractions, *ray.springs):
            depth = max(self._fan.wedges[wedge].depth for wedge, _ in ray.wedges)
            stretch = self._state.u_on(ray.hand)
            if isinstance(action.condition, Joint):
                partner = self._fan.partner_of[ray]
                depth = min(depth, self._fan.wedges[partner.wedges[0][0]].depth)
                stretch = stretch - self._state.u_on(partner.hand)
            share = depth * (direction @ action.axis)
            value = ray.along(action.value)
            if action.stiffness:
                h = ray.along(action.stiffness)
                value = h * value
                equation.wanted[1:] -= share * _term(h, 0).coefficient * action.axis @ stretch
                equation.noise[1:] += abs(share) * _term(h, 0).noise
            equation.wanted[0] += share * _term(value, 0).coefficient
            equation.noise[0] += abs(share) * _term(value, 0).noise


def _term(series: Series, power: int) -> Term:
    if series.known <= power:
        raise NoSeries
    return series.term(power)
