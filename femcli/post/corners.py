"""What the mathematics says of u near a point where it may not be smooth.

There u is a sum of powers of the distance r. The shape, the materials and the supports admit some powers, whose
strengths only a solution can tell. Rough formulas force others. A power below 1 makes the stress or flux infinite.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from femcli.arrays import Array, length
from femcli.case.formula import Formula
from femcli.case.series import NoSeries, Path, Series
from femcli.fem.model import Model, Zone
from femcli.post.fan import PARALLEL, Acting, Fan, Ray, null_space, straight_path
from femcli.post.uniform_field import UniformField
from femcli.post.wedge import LOGARITHMIC, SMOOTH, exponents

_UNIFORM = 1e-3  # an exponent this near to 1 counts as 1. A kink of 0.1° has it, and its stress changes 1% in 4 decades
_SAME_VALUE = 1e-9  # relative: prescribed values that differ by less agree
_UNKNOWN = 1.01  # stands for the power of a formula that has no series: rough, but not known to be singular


@dataclass(frozen=True)
class Cause:
    """Why the stress or flux at a point has no value."""

    place: str  # what is there, as in "a sharp inner corner"
    effect: str  # as in "it grows as r^-0.33 towards the corner"
    infinite: bool = True  # or else it depends on the direction from which the point is approached


def _rough_powers(series: Series, shift: float) -> list[float]:
    return [term.power + shift for term in series.terms if not term.is_smooth]


def powers_in_body(zone: Zone, path: Path) -> list[float]:
    """The powers of r in u that a zone's formulas force, seen along one path."""
    powers: list[float] = []
    sources = [formula for source in zone.sources for formula in source]
    for formula in (formula for formula in zone.formulas if formula.switches):
        try:
            powers += _rough_powers(path.along(formula), 2 if formula in sources else 1)
        except NoSeries:
            powers.append(_UNKNOWN)
    return powers


class Corner:
    """A point at which only the body's own formulas are rough. Edges meet at a `PlaneCorner`."""

    def __init__(self, model: Model, x: Array, cells: Iterable[int], vertex: int | None = None) -> None:
        """`cells` are those of the base mesh at the point, and `vertex` its number there, if it has one."""
        self.model, self.x, self.cells, self.vertex = model, x, list(cells), vertex

    def _paths(self) -> list[tuple[Zone, Path]]:
        """Ways into each cell."""
        mesh, paths = self.model.body.mesh, []
        for cell in self.cells:
            corners = mesh.points[mesh.cells[cell]]
            targets = corners if mesh.dim == 1 else (corners + mesh.centres(np.array([cell]))) / 2
            for towards in (way for way in targets - self.x if length(way) > 1e-9 * mesh.extent):
                path = straight_path(self.model, self.x, towards / length(towards))
                paths.append((self.model.zones[self.model.zone_of[cell]], path))
        return paths

    @cached_property
    def forced(self) -> list[float]:
        """The powers that rough formulas force, in rising order."""
        return sorted({power for zone, path in self._paths() for power in powers_in_body(zone, path)})

    @cached_property
    def layer(self) -> float:
        """The distance k / h within which the stiffest spring here no longer acts as a support."""
        return np.inf

    @property
    def admitted(self) -> Array:
        """The complex powers, other than 1, that need no load here, by rising real part."""
        return np.zeros(0, complex)

    def rate(self, u: Array, typical: float, size: float) -> float:
        """The lowest power that cells of this size must follow, other than 1 for a uniform field.

        `u` (m,) is the solution at the point, and `typical` the size of the model's strains.
        """
        return min([*self.forced, SMOOTH])

    def is_torn(self, typical: float, size: float = 0.0) -> bool:
        """Whether prescribed values jump here. To cells of this `size`, stiff springs are supports too."""
        return False

    def holders(self, size: float = 0.0) -> set[str]:
        """The keys of the supports that meet here, with the springs that are stiff to cells of this size."""
        return set()

    def certain_cause(self, typical: float) -> Cause | None:
        """What makes the stress singular whatever the solution."""
        if self.forced and self.forced[0] <= 1:
            power = self.forced[0] - 1
            if power == 0:
                return Cause("a point where a formula is infinite", "it has no single value there", infinite=False)
            growth = "log r" if power > -_UNIFORM else f"r^{power:.2g}"
            return Cause("a point where a formula is not smooth", f"a formula makes it grow as {growth} there")
        return None


class BarPoint(Corner):
    """A point of a 1D body. Where a loaded or held end tapers to nothing, the strain is infinite."""

    def _vanishing(self, names: tuple[str, ...]) -> float:
        """The power of r with which the product of these keys of the material vanishes at a loaded or held point."""
        mesh, powers = self.model.body.mesh, [0.0]
        acted_on = any(self.vertex in (*c.vertices, *mesh.ends(c.faces)[:, 0]) for c in self.model.conditions)
        for zone, path in self._paths() if acted_on else ():
            given = [getattr(zone.law.material, name) for name in names]
            with suppress(NoSeries):
                power = sum(path.along(formula).lowest for formula in given if isinstance(formula, Formula))
                powers.append(power + (self.model.physics.revolved and self.x[0] == 0))
        return max(powers)

    def rate(self, u: Array, typical: float, size: float) -> float:
        # With a stiffness of r^e, u goes as r^(1 − e), and so does the energy beside the end.
        vanishing = self._vanishing(("E", "area", "EA", "k", "thickness"))
        return max((1 - vanishing) / 2, LOGARITHMIC) if vanishing else super().rate(u, typical, size)

    def certain_cause(self, typical: float) -> Cause | None:
        if vanishing := self._vanishing(("area", "thickness")):
            return Cause("an end that has no area", f"it grows as r^{-vanishing:.2g} towards an end that has no area")
        return super().certain_cause(typical)


class PlaneCorner(Corner):
    """A point of a 2D body at which edges or interfaces meet, or a condition changes."""

    def __init__(self, fan: Fan, vertex: int | None = None) -> None:
        super().__init__(fan.model, fan.x, [wedge.cell for wedge in fan.wedges], vertex)
        self.fan = fan
        self._known_roots: dict[int, Array] = {}  # by the number of springs that count as supports

    def _paths(self) -> list[tuple[Zone, Path]]:
        return [(wedge.zone, straight_path(self.model, self.x, wedge.inward)) for wedge in self.fan.wedges]

    @cached_property
    def forced(self) -> list[float]:
        powers = {power for zone, path in self._paths() for power in powers_in_body(zone, path)}
        for ray in self.fan.rays:
            try:
                powers.update(self._powers_on(ray))
            except NoSeries:
                powers.add(_UNKNOWN)
        return sorted(powers)

    def _powers_on(self, ray: Ray) -> list[float]:
        """A prescribed value gives u its own powers. A load gives them to the stress, unless a support takes it."""
        supports, powers = ray.of_kind("support"), []
        for acting in supports:
            powers += _rough_powers(ray.along(acting.value), 0)
        for direction in ray.free(supports).T if not ray.on_axis else ():
            load = Series(())
            for acting in (*ray.of_kind("load"), *ray.of_kind("spring")):
                value = ray.along(acting.value).scaled(direction @ acting.axis)
                if acting.stiffness:
                    value *= ray.along(acting.stiffness)
                    powers += _rough_powers(ray.along(acting.stiffness), 1)
                load += value
            powers += _rough_powers(load, 1)
        return powers

    def _width(self, ray: Ray, spring: Acting) -> float:
        """k / h"""
        assert spring.stiffness
        try:
            h = abs(ray.along(spring.stiffness).term(0).coefficient)
        except NoSeries:
            return np.inf
        return min(self.fan.wedges[k].modulus for k, _ in ray.cells) / h if h and not ray.on_axis else np.inf

    @property
    def modulus(self) -> float:
        """Of the stiffest material here."""
        return max(wedge.modulus for wedge in self.fan.wedges)

    @cached_property
    def _springs(self) -> list[tuple[Ray, Acting, float]]:
        return [(ray, spring, self._width(ray, spring)) for ray in self.fan.rays for spring in ray.of_kind("spring")]

    @cached_property
    def layer(self) -> float:
        return min((width for _, _, width in self._springs), default=np.inf)

    def _held(self, ray: Ray, size: float) -> list[Acting]:
        """A spring holds its edge like a support, as seen from further away than k / h."""
        return ray.of_kind("support") + [spring for own, spring, width in self._springs if own is ray and width < size]

    def _roots(self, size: float) -> Array:
        """All the admitted powers, 1 included."""
        stiff = sum(width < size for _, _, width in self._springs)
        if stiff not in self._known_roots:
            # The axis of revolution has no area, so a support on it holds nothing.
            free = [ray.free([] if ray.on_axis else self._held(ray, size)) for ray in self.fan.rays]
            self._known_roots[stiff] = exponents(self.fan.sectors, free, self.fan.on_axis)
        return self._known_roots[stiff]

    def admitted_at(self, size: float) -> Array:
        roots = self._roots(size)
        return np.asarray(roots[abs(roots - 1) > _UNIFORM])

    @property
    def admitted(self) -> Array:
        return self.admitted_at(0)

    @cached_property
    def field(self) -> UniformField | None:
        """None if the formulas do not tell it."""
        try:
            return UniformField(self.fan, len(self._roots(0)) - len(self.admitted))
        except NoSeries:
            return None

    def rate(self, u: Array, typical: float, size: float) -> float:
        powers = [*self.forced, *self.admitted.real, *self.admitted_at(size).real, SMOOTH]
        clashes = self.field is None or length(self.field.misfit @ np.append(1, u)) > self.field.allowance(u, typical)
        if clashes or self.layer < size or any(wedge.tapers for wedge in self.fan.wedges):
            powers.append(1.0)  # r log r
        return float(min(powers))

    def _prescribed(self, size: float = 0.0) -> tuple[Array, Array]:
        """The held directions (e, m), and their values (e,) at the point."""
        axes, values = [], []
        for ray in self.fan.rays:
            for acting in self._held(ray, size):
                with suppress(NoSeries):
                    values.append(ray.along(acting.value).term(0).coefficient)
                    axes.append(acting.axis)
        if self.fan.on_axis and self.model.physics.hoop:
            axes.append(np.array([1.0, 0]))
            values.append(0.0)
        return np.array(axes).reshape(-1, self.model.physics.components), np.array(values)

    def is_torn(self, typical: float, size: float = 0.0) -> bool:
        axes, values = self._prescribed(size)
        misfit = axes @ np.linalg.lstsq(axes, values, rcond=PARALLEL)[0] - values
        layer = max((width for _, _, width in self._springs if width < size), default=0)
        rounding = _SAME_VALUE * (length(values) + typical * self.model.body.mesh.extent)
        return bool(length(misfit) > rounding + 10 * typical * layer)  # a spring's value is off u by its load over h

    def holders(self, size: float = 0.0) -> set[str]:
        return {acting.condition.key for ray in self.fan.rays for acting in self._held(ray, size)}

    @cached_property
    def held_u(self) -> tuple[Array, Array]:
        """u (m,) at the point as far as supports give it, and the directions (m, k) that they leave to the solution."""
        axes, values = self._prescribed()
        return np.linalg.lstsq(axes, values, rcond=PARALLEL)[0], null_space(axes)

    @property
    def may_clash(self) -> bool:
        """Whether it takes the solution to tell if the conditions admit one stress."""
        return self.field is not None and bool(
            abs(self.field.misfit[:, 1:] @ self.held_u[1]).max(initial=0) * self.model.body.mesh.extent > _SAME_VALUE
        )

    def certain_cause(self, typical: float) -> Cause | None:
        if self.is_torn(typical):
            return Cause("a jump in the prescribed values", "the prescribed values jump there")
        if cause := super().certain_cause(typical):
            return cause
        u = self.held_u[0]
        misfit = length(self.field.misfit @ np.append(1, u)) if self.field and not self.may_clash else 0
        if self.field and misfit > self.field.allowance(u, typical):
            return self.growth or self.clash
        return None

    @property
    def clash(self) -> Cause:
        """What conditions that disagree cause: a stress that grows as log r, or depends on the direction."""
        effect = "the conditions that meet there admit no single value"
        return Cause("a point where two conditions disagree", effect, infinite=False)

    @property
    def growth(self) -> Cause | None:
        """What the lowest admitted power causes if it is below 1, and the solution has it."""
        if not len(self.admitted) or self.admitted[0].real >= 1:
            return None
        inner = self.fan.on_boundary and self.fan.angle > np.pi * (0.5 if self.fan.on_axis else 1) + PARALLEL
        place = "a sharp inner corner" if inner else "a corner where the support or the material changes"
        return Cause(place, f"it grows as r^{self.admitted[0].real - 1:.2g} towards the corner")
