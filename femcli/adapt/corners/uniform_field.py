"""The gradient at a corner, if it has one: uniform in each wedge, and obeying every ray.

Along a ray u is continuous and follows its supports, and across it the forces balance. That gives as many equations
as unknowns. They may fix the stress, as at a free corner; leave it open, as on a smooth edge; or contradict each
other, as at a jump in pressure. The right side depends on u at the corner through springs, curved rollers and the
hoop strain, so it has a column for 1 and one for each component of u.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from femcli.adapt import constants
from femcli.adapt.corners.fan import Fan
from femcli.adapt.corners.rays import Ray
from femcli.arrays import Array, length
from femcli.formulas.series import ROUNDING, NoSeries, Series, Term

_TURNING_NOISE = 100  # times that of a ray's direction, since it is a difference over a small part of the side
_CORRECTIONS = 2  # of the solution by its residual, so that a stiff wedge's small gradient has digits of its own


@dataclass(frozen=True, eq=False)
class _Equation:
    """row · gradients = wanted · (1, u)"""

    row: Array  # (wedge, m, i)
    wanted: Array  # (1 + m,)
    noise: Array  # (1 + m,) the round-off in that


class UniformField:
    def __init__(self, fan: Fan, open_ways: int) -> None:
        """`open_ways` is the number of exponents at 1, and so the most uniform fields that need no load.

        Raises `NoSeries` if a formula has no slope or no value here.
        """
        self._fan = fan
        self._physics = physics = fan.case.physics
        self._strain_of_gradient = physics.operator[..., :2].copy()  # (s, m, i)
        self._strain_of_u = np.zeros(physics.operator.shape[:2])  # (s, m)
        if physics.has_hoop and fan.on_axis:
            self._strain_of_gradient[..., 0] += physics.operator[..., 2]
        elif physics.has_hoop:
            self._strain_of_u = physics.operator[..., 2] / fan.x[0]

        equations = [e for ray in fan.rays for e in (*self._continuity(ray), *self._supports(ray), *self._balance(ray))]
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
        self.misfit: Array = left[:, rank:].T @ self._wanted  # (k, 1 + m) what no gradient can satisfy
        ignored = singular_values[rank:].max(initial=0) + self._direction_noise
        self._slack = constants.SAME_DATA + constants.FIELD_SAFETY * ignored

        self._has_all_ways = dropped >= open_ways  # if not, another field is so nearly uniform that it never dies out
        ways = right[rank:].reshape(-1, len(fan.wedges), physics.components, 2)
        self._open_strain = abs(np.einsum("smi,kcmi->cks", self._strain_of_gradient, ways)).max(axis=(1, 2), initial=0)

    def fixes(self, wedge: int) -> bool:
        """Whether the edges leave nothing open in a wedge but a rigid turn."""
        return bool(self._open_strain[wedge] < constants.SAME_DATA) and self._has_all_ways

    def clashes(self, u: Array, typical_strain: float) -> bool:
        """Whether no gradient obeys all the rays, with this u (m,) at the corner."""
        return bool(length(self.misfit @ np.append(1, u)) > self.allowance(u, typical_strain))

    def allowance(self, u: Array, typical_strain: float) -> float:
        """The misfit that is still agreement."""
        one_and_u = np.append(1, u)
        gradients = self._inverse @ self._wanted @ one_and_u
        size = length(self._wanted @ one_and_u) + length(gradients) + typical_strain
        return float(self._slack * size + length(self._noise @ abs(one_and_u)))

    def strain(self, wedge: int, u: Array) -> tuple[Array, Array, Array]:
        """In a wedge: the strain (s,), its derivative (s, m) by u, and a bound (s,) on its round-off."""
        gradients = self._inverse @ self._wanted
        for _ in range(_CORRECTIONS):
            gradients += self._inverse @ (self._wanted - self._matrix @ gradients)
        count = len(self._fan.wedges)
        one_and_u = np.append(1, u)
        to_strain = self._strain_of_gradient.reshape(self._physics.strains, -1)
        strains = to_strain @ gradients.reshape(count, -1, len(one_and_u))[wedge]
        strains[:, 1:] += self._strain_of_u

        sizes = abs(self._matrix) @ abs(gradients @ one_and_u) + abs(self._wanted @ one_and_u)
        in_equations = self._noise @ abs(one_and_u) + 2 * self._direction_noise * sizes
        in_gradient = (abs(self._inverse) @ in_equations).reshape(count, -1)[wedge]
        return strains @ one_and_u, strains[:, 1:], abs(to_strain) @ in_gradient

    def _blank(self) -> _Equation:
        m = self._physics.components
        return _Equation(np.zeros((len(self._fan.wedges), m, 2)), np.zeros(1 + m), np.zeros(1 + m))

    def _continuity(self, ray: Ray) -> Iterator[_Equation]:
        """u has one slope along an inner ray."""
        for direction in () if ray.is_outer else np.eye(self._physics.components):
            equation = self._blank()
            for wedge, sign in ray.wedges:
                equation.row[wedge] = sign * np.outer(direction, ray.tangent)
            yield equation

    def _supports(self, ray: Ray) -> Iterator[_Equation]:
        """d · u = value all along the ray, so the two have one slope."""
        wedge, _ = ray.wedges[0]
        for support in ray.supports:
            slope = _term(ray.along(support.value), 1)
            equation = self._blank()
            equation.row[wedge] = np.outer(support.axis, ray.tangent)
            equation.wanted[:] = slope.coefficient, *-support.turning
            equation.noise[0] = slope.noise
            equation.noise[1:] = support.turning.any() * _TURNING_NOISE * ray.noise / ray.speed
            yield equation
        if ray.on_axis and self._physics.has_hoop:
            equation = self._blank()
            equation.row[wedge, 0] = ray.tangent
            yield equation

    def _balance(self, ray: Ray) -> Iterator[_Equation]:
        """In each free direction, the tractions of the wedges beside the ray take its load."""
        operator = self._physics.operator[..., :2]
        normal = np.array([ray.tangent[1], -ray.tangent[0]])
        free = ray.free_directions(ray.supports).T
        # In x and y, both rows of a nearly incompressible material would be little but its pressure.
        for direction in (normal, ray.tangent) if len(free) == 2 else free:
            equation = self._loaded(ray, direction)
            for number, sign in ray.wedges:
                wedge = self._fan.wedges[number]
                traction = sign * wedge.depth * np.einsum("smi,m,i->s", operator, direction, normal) @ wedge.stiffness
                equation.row[number] += np.tensordot(traction, self._strain_of_gradient, 1)
                equation.wanted[0] += traction @ wedge.thermal_strain
                equation.wanted[1:] -= traction @ self._strain_of_u
                equation.noise[0] += constants.FIELD_SAFETY * ROUNDING * abs(traction) @ abs(wedge.thermal_strain)
            yield equation

    def _loaded(self, ray: Ray, direction: Array) -> _Equation:
        """An equation whose right side is what the ray's tractions and springs put in along a direction."""
        equation = self._blank()
        depth = max(self._fan.wedges[wedge].depth for wedge, _ in ray.wedges)
        for action in () if ray.on_axis else (*ray.tractions, *ray.springs):
            share = depth * (direction @ action.axis)
            value = ray.along(action.value)
            if action.stiffness:
                h = ray.along(action.stiffness)
                value = h * value
                equation.wanted[1:] -= share * _term(h, 0).coefficient * action.axis
                equation.noise[1:] += abs(share) * _term(h, 0).noise
            equation.wanted[0] += share * _term(value, 0).coefficient
            equation.noise[0] += abs(share) * _term(value, 0).noise
        return equation


def _term(series: Series, power: int) -> Term:
    if series.known <= power:
        raise NoSeries
    return series.term(power)
