"""A point of a 2D body at which edges or interfaces meet, or a condition changes."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from femcli.adapt import constants
from femcli.adapt.corners.corner import OF_STRESS, OF_VALUE, Corner, rough_powers
from femcli.adapt.corners.exponents import exponents
from femcli.adapt.corners.fan import Fan
from femcli.adapt.corners.paths import straight_path
from femcli.adapt.corners.rays import RADIAL, Action, Ray
from femcli.adapt.corners.uniform_field import UniformField
from femcli.arrays import Array, length
from femcli.fem.support_rows import PARALLEL, free_directions
from femcli.formulas.series import NoSeries, Path, Series
from femcli.model.conditions import Condition, Joint, Rigid, Seam
from femcli.post.results import CRACK_TIP, INNER_CORNER, KINK, TORN, Cause
from femcli.post.solution import Solution


class _Layer(NamedTuple):
    """A spring holds its edge like a support, as seen from further away than the width k / h."""

    ray: Ray
    spring: Action
    width: float


class PlaneCorner(Corner):
    def __init__(self, fan: Fan, vertex: int | None = None) -> None:
        super().__init__(fan.case, fan.x, [wedge.cell for wedge in fan.own_wedges], vertex)
        self.fan = fan
        self._known_exponents: dict[int, Array] = {}  # by the number of springs that count as supports

    @property
    def modulus(self) -> float:
        """Of the stiffest material here."""
        return max(wedge.modulus for wedge in self.fan.wedges)

    # The powers that formulas force

    def _paths(self) -> list[tuple[int, Path]]:
        mesh = self.case.domain.mesh
        return [(wedge.subdomain, straight_path(mesh, wedge.x, wedge.inward)) for wedge in self.fan.wedges]

    @cached_property
    def forced(self) -> list[float]:
        powers = self._forced_in_cells() | self._forced_by_heat()
        for ray in self.fan.rays:
            try:
                powers.update(_forced_on(ray))
            except NoSeries:
                powers.add(constants.UNKNOWN_POWER)
        return sorted(powers)

    # Springs

    @cached_property
    def _layers(self) -> list[_Layer]:
        return [_Layer(ray, spring, self._width(ray, spring)) for ray in self.fan.rays for spring in ray.springs]

    def _width(self, ray: Ray, spring: Action) -> float:
        assert spring.stiffness
        try:
            h = abs(ray.along(spring.stiffness).term(0).coefficient)
        except NoSeries:
            return np.inf
        if not h or ray.on_axis:
            return np.inf
        return min(self.fan.wedges[wedge].modulus for wedge, _ in ray.wedges) / h

    @cached_property
    def layer(self) -> float:
        return min((layer.width for layer in self._layers), default=np.inf)

    def _holding(self, ray: Ray, size: float) -> list[Action]:
        """Its supports and rigid edges, and the springs on the ground that are stiff to cells of this size."""
        return ray.supports + ray.rigids + [one for one in self._stiff(ray, size) if one.condition.has_reaction]

    def _linking(self, ray: Ray, size: float) -> list[Action]:
        """The same of its seams and joints."""
        return ray.seams + [one for one in self._stiff(ray, size) if not one.condition.has_reaction]

    def _stiff(self, ray: Ray, size: float) -> list[Action]:
        return [layer.spring for layer in self._layers if layer.ray is ray and layer.width < size]

    def holders(self, size: float = 0.0) -> set[str]:
        return {action.condition.key for ray in self.fan.rays for action in self._holding(ray, size)}

    # The powers that the corner admits

    def _exponents(self, size: float) -> Array:
        """All of them, 1 included."""
        stiff = sum(layer.width < size for layer in self._layers)
        if stiff not in self._known_exponents:
            # The axis of revolution has no area, so a support on it holds nothing.
            free = [ray.free_directions([] if ray.on_axis else self._holding(ray, size)) for ray in self.fan.rays]
            self._known_exponents[stiff] = exponents(self.fan.sectors, free, self.fan.on_axis, self._links(size))
        return self._known_exponents[stiff]

    def _links(self, size: float) -> Array:
        """(e, ray * m)"""
        rays = self.fan.rays
        links = []
        for ray, partner in self.fan.partner_of.items():
            for action in self._linking(ray, size):
                links.append(np.zeros((len(rays), len(action.axis))))
                links[-1][rays.index(ray)] = action.axis
                links[-1][rays.index(partner)] = -action.on_partner(action.axis)
        return np.array(links).reshape(len(links), len(rays) * self.case.physics.components)

    def admitted_at(self, size: float) -> Array:
        """As cells of this size see the springs."""
        found = self._exponents(size)
        return np.asarray(found[abs(found - 1) > constants.UNIFORM])

    @property
    def admitted(self) -> Array:
        return self.admitted_at(0)

    @cached_property
    def uniform_field(self) -> UniformField | None:
        """None if the formulas do not tell it."""
        try:
            return UniformField(self.fan, len(self._exponents(0)) - len(self.admitted))
        except NoSeries:
            return None

    def state_in(self, solution: Solution | None) -> Array:
        return self.fan.state.of(solution) if solution else np.zeros(self.fan.state.size)

    def lowest_power(self, solution: Solution | None, typical_strain: float, size: float) -> float:
        powers = [*self.forced, *self.admitted.real, *self.admitted_at(size).real, constants.SMOOTH]
        clashes = self.uniform_field is None or self.uniform_field.clashes(self.state_in(solution), typical_strain)
        if clashes or self.layer < size or any(wedge.tapers for wedge in self.fan.wedges):
            powers.append(1.0)  # r log r
        return float(min(powers))

    # Prescribed values

    def _prescribed(self, size: float = 0.0) -> tuple[Array, Array]:
        """The held sums (e, k) of the state at the point, and their values (e,)."""
        state = self.fan.state
        rows, values = [], []
        for ray in self.fan.rays:
            for action in (*self._holding(ray, size), *self._linking(ray, size)):
                row = action.axis @ state.u_on(ray.hand)
                if isinstance(action.condition, Seam | Joint):
                    row = row - action.on_partner(action.axis) @ state.u_on(self.fan.partner_of[ray].hand)
                with suppress(NoSeries):
                    if not isinstance(action.condition, Rigid):
                        values.append(ray.along(action.value).term(0).coefficient)
                        rows.append(row)
        for row, value in self._of_rigid_edges():
            rows.append(row / (length(row) or 1))
            values.append(value / float(length(row) or 1))
        for hand in range(len(self.fan.hands)) if self.fan.on_axis and self.case.physics.has_hoop else ():
            rows.append(RADIAL @ state.u_on(hand))
            values.append(0.0)
        return np.array(rows).reshape(-1, state.size), np.array(values)

    def _of_rigid_edges(self) -> Iterator[tuple[Array, float]]:
        """Every hand that a rigid edge reaches tells its motion. They must agree, and obey what holds it."""
        state, physics = self.fan.state, self.case.physics
        told: dict[Condition, Array] = {}
        for ray in self.fan.rays:
            for rigid in {action.condition for action in ray.rigids}:
                assert isinstance(rigid, Rigid)
                motions = state.u_on(ray.hand)
                if physics.has_moments:
                    x, y = rigid.about - ray.x
                    motions = np.vstack([motions + np.outer([-y, x], state.turn_of(rigid)), state.turn_of(rigid)])
                elif physics.has_hoop:
                    yield RADIAL @ motions, 0.0
                    motions = motions[1:]
                yield from ((row, 0.0) for row in motions - told.setdefault(rigid, motions))
                for row, value in zip(motions, self.case.loads.values[rigid], strict=True):
                    if value:
                        yield row, value.expression.number

    def is_torn(self, typical_strain: float, size: float = 0.0) -> bool:
        axes, values = self._prescribed(size)
        u, _, rank, singular_values = np.linalg.lstsq(axes, values, rcond=PARALLEL)
        misfit = axes @ u - values
        # Rollers that count as parallel may differ a little, and then so do their values if the point slides.
        slack = constants.SAME_DATA + constants.FIELD_SAFETY * singular_values[rank:].max(initial=0)
        rounding = slack * (length(values) + typical_strain * self.case.domain.mesh.extent)
        widest = max((layer.width for layer in self._layers if layer.width < size), default=0)
        return bool(length(misfit) > rounding + constants.SPRING_GIVES * typical_strain * widest)

    @cached_property
    def held_state(self) -> tuple[Array, Array]:
        """The state (k,) as far as supports give it, and the directions (k, free) that they leave to the solution."""
        axes, values = self._prescribed()
        return np.linalg.lstsq(axes, values, rcond=PARALLEL)[0], free_directions(axes)

    # Whether the stress is singular

    @property
    def may_clash(self) -> bool:
        """Whether it takes the solution to tell if the conditions admit one stress."""
        if self.uniform_field is None:
            return False
        _, free = self.held_state
        by_free_u = self.uniform_field.misfit[:, 1:] @ free
        return bool(abs(by_free_u).max(initial=0) * self.case.domain.mesh.extent > constants.SAME_DATA)

    @cached_property
    def possible_cause(self) -> Cause | None:
        return self.growth or (self.clash if self.may_clash else None)

    def certain_cause(self, typical_strain: float) -> Cause | None:
        if self.is_torn(typical_strain):
            return TORN
        if cause := super().certain_cause(typical_strain):
            return cause
        if self.uniform_field and not self.may_clash and self.uniform_field.clashes(self.held_state[0], typical_strain):
            return self.growth or self.clash
        return None

    @property
    def clash(self) -> Cause:
        """What conditions that disagree cause: a stress that grows as log r, or depends on the direction."""
        effect = "the conditions that meet there admit no single value"
        return Cause(
            "a point where two conditions disagree", effect, 1.0, is_infinite=False, is_bounded=self._is_bounded
        )

    @property
    def _is_bounded(self) -> bool:
        """A loaded wedge of one isotropic material meets any tractions with a stress that depends on the angle alone.

        Only on a straight edge does a jump in the shear need log r. A flux has no such field.
        """
        fan = self.fan
        outer = [ray for ray in fan.rays if ray.is_outer]
        subdomain, *others = {wedge.subdomain for wedge in fan.wedges}
        is_isotropic = "nu" in self.case.domain.laws[subdomain].material
        is_rough = any(formula.switches for formula in self.case.cell_formulas[subdomain])
        is_held = any(ray.supports or ray.rigids or (ray.actions and not ray.is_outer) for ray in fan.rays)
        if others or is_rough or is_held or fan.partner_of or fan.on_axis or not (is_isotropic and outer):
            return False
        if abs(fan.angle - np.pi) > constants.NEARLY_OPEN:
            return bool(fan.angle < np.pi)
        if any(ray.springs for ray in outer):
            return False
        shears = [
            [(action.axis @ outer[0].tangent, ray.along(action.value).term(0).coefficient) for action in ray.tractions]
            for ray in outer
        ]
        first, second = (sum(share * value for share, value in own) for own in shears)
        size = sum(abs(value) for own in shears for _, value in own)
        return bool(abs(first - second) <= constants.SAME_DATA * size)

    @property
    def growth(self) -> Cause | None:
        """What the lowest admitted power causes if it is below 1, and the solution has it."""
        if not len(self.admitted) or self.admitted[0].real >= 1:
            return None
        flat = np.pi / 2 if self.fan.on_axis else np.pi
        is_inner = self.fan.on_boundary and self.fan.angle > flat + PARALLEL
        feature = INNER_CORNER if is_inner else "a corner where the support or the material changes"
        exponent = float(self.admitted[0].real)
        if is_inner and exponent > constants.FACET_EXPONENT and not self.case.domain.body.is_drawn:
            feature = KINK
        if any(tip.vertex == self.vertex for crack in self.case.domain.body.cracks for tip in crack.tips):
            feature = CRACK_TIP
        return Cause(feature, f"it grows as r^{exponent - 1:.2g} towards the corner", exponent)


def _forced_on(ray: Ray) -> list[float]:
    """A prescribed value gives u its own powers. A load gives them to the stress, unless a support takes it."""
    powers = []
    for support in (*ray.supports, *ray.seams):
        powers += rough_powers(ray.along(support.value), OF_VALUE)
    for direction in () if ray.on_axis else ray.free_directions(ray.supports + ray.rigids).T:
        load = Series(())
        for action in (*ray.tractions, *ray.springs):
            value = ray.along(action.value).scaled(direction @ action.axis)
            if action.stiffness:
                value *= ray.along(action.stiffness)
                powers += rough_powers(ray.along(action.stiffness), OF_STRESS)
            load += value
        powers += rough_powers(load, OF_STRESS)
    return powers
