"""The gradient at a corner, if it has one: uniform in each sector, and obeying every ray.

Along a ray u is continuous and follows its supports, and across it the forces balance. That gives as many equations
as unknowns. They may fix the stress, as at a free corner; leave it open, as on a smooth edge; or contradict each
other, as at a jump in pressure. The right side depends on u at the corner through springs, curved rollers and the
hoop strain, so it has a column for 1 and one for each component of u.
"""

from dataclasses import dataclass

import numpy as np

from femcli.arrays import Array, length
from femcli.case.series import ROUNDING, NoSeries, Series, Term
from femcli.post.fan import Fan, Ray

_NEARLY_OPEN = 1e-2  # the singular value of a uniform field that almost fits: a few times the kink that is ignored
_OPEN = 1e-12  # and that of one that fits to round-off
_SAME_DATA = 1e-9  # relative: data that differ by less agree


@dataclass(frozen=True, eq=False)
class _Equation:
    row: Array  # (sector, m, i)
    wanted: Array  # (1 + m,)
    noise: Array  # (1 + m,) the round-off in it


class UniformField:
    def __init__(self, fan: Fan, open_ways: int) -> None:
        """`open_ways` is the number of exponents at 1, and so the most uniform fields that need no load.

        Raises `NoSeries` if a formula has no slope or no value here.
        """
        self.fan, physics = fan, fan.model.physics
        self._strain = physics.operator[..., :2].copy()  # (s, m, i) from the gradient
        self._hoop = np.zeros(physics.operator.shape[:2])  # (s, m) from u
        if physics.hoop and fan.on_axis:
            self._strain[..., 0] += physics.operator[..., 2]
        elif physics.hoop:
            self._hoop = physics.operator[..., 2] / fan.x[0]
        equations = [e for ray in fan.rays for e in (*self._continuity(ray), *self._supports(ray), *self._balance(ray))]
        sizes = np.array([np.linalg.norm(equation.row) or 1 for equation in equations])[:, None]
        self._matrix = np.array([equation.row.ravel() for equation in equations]) / sizes
        self._wanted = np.array([equation.wanted for equation in equations]) / sizes
        self._noise = np.array([equation.noise for equation in equations]) / sizes

        left, strengths, right = np.linalg.svd(self._matrix)
        dropped = max(min(open_ways, (strengths < _NEARLY_OPEN).sum()), (strengths < _OPEN).sum())
        rank = len(strengths) - dropped
        self._all_found = dropped >= open_ways  # if not, some other field is so nearly uniform that it never dies out
        self._inverse = right[:rank].T @ (left[:, :rank] / strengths[:rank]).T
        self._slack = _SAME_DATA + 10 * (strengths[rank:].max(initial=0) + max(ray.noise for ray in fan.rays))
        self.misfit: Array = left[:, rank:].T @ self._wanted  # (k, 1 + m) what no gradient can satisfy
        ways = right[rank:].reshape(-1, len(fan.wedges), physics.components, 2)
        self._open = abs(np.einsum("smi,kcmi->cks", self._strain, ways)).max(axis=(1, 2), initial=0)

    def fixes(self, sector: int) -> bool:
        """Whether the edges leave nothing open in a sector but a rigid turn."""
        return bool(self._open[sector] < 1e-9) and self._all_found

    def allowance(self, u: Array, typical: float) -> float:
        """The misfit that is still agreement. `typical` is the size of the model's strains."""
        terms = np.append(1, u)
        gradients = self._inverse @ self._wanted @ terms
        size = length(self._wanted @ terms) + length(gradients) + typical
        return float(self._slack * size + length(self._noise @ abs(terms)))

    def strain(self, sector: int, u: Array) -> tuple[Array, Array, Array]:
        """In a sector: the strain (s,), its derivative (s, m) by u, and a bound (s,) on its round-off."""
        gradients = self._inverse @ self._wanted
        for _ in range(2):  # so that a stiff sector's small gradient has digits of its own
            gradients += self._inverse @ (self._wanted - self._matrix @ gradients)
        terms, direction = np.append(1, u), max(ray.noise for ray in self.fan.rays)
        sizes = abs(self._matrix) @ abs(gradients @ terms) + abs(self._wanted @ terms)
        noise = self._noise @ abs(terms) + 2 * direction * sizes
        shape = (len(self.fan.wedges), -1)
        to_strain = self._strain.reshape(len(self._strain), -1)
        own = to_strain @ gradients.reshape(*shape, len(terms))[sector]
        own[:, 1:] += self._hoop
        return own @ terms, own[:, 1:], abs(to_strain) @ (abs(self._inverse) @ noise).reshape(shape)[sector]

    def _blank(self) -> _Equation:
        m = self.fan.model.physics.components
        return _Equation(np.zeros((len(self.fan.wedges), m, 2)), np.zeros(1 + m), np.zeros(1 + m))

    def _continuity(self, ray: Ray) -> list[_Equation]:
        """u has one slope along an inner ray."""
        equations = []
        for direction in np.eye(self.fan.model.physics.components) if len(ray.cells) == 2 else ():
            equation = self._blank()
            for sector, sign in ray.cells:
                equation.row[sector] = sign * np.outer(direction, ray.tangent)
            equations.append(equation)
        return equations

    def _supports(self, ray: Ray) -> list[_Equation]:
        """d · u = value all along the ray, so the two have one slope."""
        equations = []
        for acting in ray.of_kind("support"):
            equation, slope = self._blank(), _term(ray.along(acting.value), 1)
            equation.row[ray.cells[0][0]] = np.outer(acting.axis, ray.tangent)
            equation.wanted[:] = slope.coefficient, *-acting.turning
            equation.noise[0] = slope.noise
            equation.noise[1:] = acting.turning.any() * 100 * ray.noise / ray.speed
            equations.append(equation)
        if ray.on_axis and self.fan.model.physics.hoop:
            equations.append(self._blank())
            equations[-1].row[ray.cells[0][0], 0] = ray.tangent
        return equations

    def _balance(self, ray: Ray) -> list[_Equation]:
        """In each free direction, the tractions of the cells beside the ray take its load."""
        operator, wedges, equations = self.fan.model.physics.operator[..., :2], self.fan.wedges, []
        depth = max(wedges[sector].depth for sector, _ in ray.cells)
        normal = np.array([ray.tangent[1], -ray.tangent[0]])
        free = ray.free(ray.of_kind("support")).T
        # In x and y, both rows of a nearly incompressible material would be little but its pressure.
        for direction in (normal, ray.tangent) if len(free) == 2 else free:
            equation = self._blank()
            for acting in (*ray.of_kind("load"), *ray.of_kind("spring")) if not ray.on_axis else ():
                share, value = depth * (direction @ acting.axis), ray.along(acting.value)
                if acting.stiffness:
                    h = ray.along(acting.stiffness)
                    value = h * value
                    equation.wanted[1:] -= share * _term(h, 0).coefficient * acting.axis
                    equation.noise[1:] += abs(share) * _term(h, 0).noise
                equation.wanted[0] += share * _term(value, 0).coefficient
                equation.noise[0] += abs(share) * _term(value, 0).noise
            for sector, sign in ray.cells:
                wedge = wedges[sector]
                traction = sign * wedge.depth * np.einsum("smi,m,i->s", operator, direction, normal) @ wedge.stiffness
                equation.row[sector] += np.tensordot(traction, self._strain, 1)
                equation.wanted[0] += traction @ wedge.free_strain
                equation.wanted[1:] -= traction @ self._hoop
                equation.noise[0] += 10 * ROUNDING * abs(traction) @ abs(wedge.free_strain)
            equations.append(equation)
        return equations


def _term(series: Series, power: int) -> Term:
    if series.known <= power:
        raise NoSeries
    return series.term(power)
