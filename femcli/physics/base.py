"""What the rest of femcli asks of a physics: an operator, a material law, rigid motions and derived fields.

Every physics is written in the words of elasticity. In heat flow the *strain* is the gradient of the temperature,
and the *stress* is k times that, which is minus the flux.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from femcli.arrays import Array
from femcli.formulas.coefficient import ONE, Formula, formulas_of
from femcli.formulas.sites import Sites
from femcli.physics.material import Material, positive

Fields = dict[str, Array]  # each (n, components)


class Preload(NamedTuple):
    """What stresses a body that has not moved, at some sites."""

    rise: Array | None = None  # (...) in temperature
    stress: Array | None = None  # (s, ...) the initial one


class Law(ABC):
    """One material. Its values broadcast against the sites: a constant has length 1 on their axes."""

    caution = ""  # what the results cannot show
    locks = False  # it is nearly incompressible

    def __init__(self, physics: "Physics", material: Material, moduli: Sequence[Formula | None]) -> None:
        """`moduli` are the formulas from which `stiffness` is made."""
        self.physics = physics
        self.material = material
        self.thickness = material.formula("thickness") or ONE
        self.expands = "alpha" in material
        self.formulas = formulas_of([*moduli, self.thickness])  # those that vary
        self.unknown_fields: dict[str, str] = {}  # those that the material leaves open, each with what would tell it

    @property
    def section(self) -> Formula:
        """What a 1D body's force or flow is spread over."""
        return self.thickness

    def depth(self, sites: Sites, strict: bool = True) -> Array:
        """The extent across the plane: the thickness, or the ring's circumference."""
        if self.physics.revolved:
            return np.asarray(2 * np.pi * np.maximum(sites.x[0], 0))
        return positive(self.thickness, "thickness", sites, strict)

    @property
    def volume(self) -> Formula:
        """For each unit of the kernels' dV, which leaves out a bar's section."""
        return ONE

    @property
    def mass(self) -> Formula:
        """For each unit of the kernels' dV."""
        density = self.material.formula("density")
        assert density
        return density.times(self.volume)

    def expansion(self, sites: Sites) -> Array:
        """α (s, ...): the strain for each degree."""
        return np.zeros((self.physics.strains, *[1] * (sites.x.ndim - 1)))

    def strain_for(self, sites: Sites, stress: Array) -> Array:
        """The strain (s, ...) that would cause a stress (s, ...)."""
        raise NotImplementedError

    def free_strain(self, sites: Sites, preload: Preload) -> Array:
        """α ΔT − C⁻¹ σ₀ (s, ...): the strain at which the material has no stress."""
        strain = np.zeros((self.physics.strains, *[1] * (sites.x.ndim - 1)))
        if preload.rise is not None:
            strain = strain + self.expansion(sites) * preload.rise
        if preload.stress is not None:
            strain = strain - self.strain_for(sites, preload.stress)
        return strain

    @abstractmethod
    def stiffness(self, sites: Sites, strict: bool = True) -> Array:
        """C (s, t, ...), which turns strain into stress. Unless `strict`, it may fall to 0."""

    @abstractmethod
    def fields(self, sites: Sites, strain: Array, stress: Array, preload: Preload) -> Fields:
        """What users see, from strain and stress (s, n)."""

    def fields_of_strain(self, sites: Sites, strain: Array, preload: Preload) -> Fields:
        """`fields` at points (i, n), from the whole strain (s, n) there."""
        elastic = strain - self.free_strain(sites, preload)
        stress = contract(self.stiffness(sites, strict=False), elastic)
        return self.fields(sites, strain, stress, preload)


@dataclass(frozen=True, eq=False, kw_only=True)
class Physics(ABC):
    dim: int
    operator: Array  # (s, m, j) the strain from each component's gradient; a j beyond `dim` takes u / r
    unknown: str  # the name of u in the results
    derived: str  # `stress` or `flux`
    moves: bool  # u is a displacement
    revolved: bool = False

    @property
    def strains(self) -> int:
        return int(self.operator.shape[0])

    @property
    def strain_names(self) -> tuple[str, ...]:
        return ("x", "y")[: self.dim] if self.components == 1 else ("xx", "yy", "zz", "xy")

    @property
    def components(self) -> int:
        return int(self.operator.shape[1])

    @property
    def has_hoop(self) -> bool:
        return bool(self.operator.shape[2] > self.dim)

    @property
    def has_moments(self) -> bool:
        """Whether the body can turn in its plane, so that moments must balance."""
        return self.components == 2 and not self.revolved

    @property
    def noun(self) -> str:
        """What a sentence calls u."""
        return "u" if self.unknown == "u" else f"the {self.unknown}"

    @abstractmethod
    def law(self, material: Material) -> Law: ...

    def strain(self, gradient: Array, u: Array | None = None, radius: Array | None = None) -> Array:
        """(s, ...) from the gradient (m, i, ...); and if it `has_hoop`, from u (m, ...) and the radius (...)."""
        if self.has_hoop:
            assert u is not None and radius is not None
            on_axis = radius == 0  # there u / r is its limit, ∂u/∂r
            hoop = np.where(on_axis, gradient[:, 0], u / np.where(on_axis, 1, radius))
            gradient = np.concatenate([gradient, hoop[:, None]], axis=1)
        return np.tensordot(self.operator, gradient, 2)

    def rigid_motions(self, x: Array) -> Array:
        """The motions without strain at points (n, i), as (n, m, motion)."""
        return np.ones((len(x), 1, 1))

    def resultant_motions(self, x: Array) -> Array:
        """Those (n, m, k) on which forces do the work of their sum along each axis, and of any moment."""
        return self.low_energy_motions(x)[..., : self.components + self.has_moments]

    def low_energy_motions(self, x: Array) -> Array:
        """Like `rigid_motions`, for a patch so small that the hoop strain does not count."""
        return self.rigid_motions(x)

    @abstractmethod
    def describe_free_motion(self, part: str, motions: Array, origin: Array, scale: float) -> tuple[str, str]:
        """A message and a hint. `motions` are rows of weights on `rigid_motions((x − origin) / scale)`."""

    def completed(self, fields: Fields) -> Fields:
        """The fields, with those that follow from them point by point."""
        return fields

    @abstractmethod
    def intensity(self, fields: Fields) -> tuple[str, Array]:
        """The name and the values (n,) of the measure by which a stress or flux is the largest."""

    @abstractmethod
    def measures_of_intensity(self, unknown_fields: Collection[str]) -> list[str]:
        """The fields of which `intensity` is the largest in size."""

    def largest_strain(self, strain: Array) -> Array:
        """The size (n,) of the largest principal strain, from the field `strain` (n, k)."""
        return np.asarray(abs(strain[:, 0]))

    def stress_vector(self, fields: Fields) -> tuple[str, Array]:
        """The name of the stress or flux, and its values (n, k) as a vector whose length is its norm."""
        return self.derived, fields[self.derived]


def contract(tensor: Array, vector: Array) -> Array:
    """A tensor (s, t, ...) times a vector (t, ...), at each point."""
    if tensor[0, 0].size == 1:  # the same at all points, so that one matrix product does it
        return np.tensordot(tensor.reshape(tensor.shape[:2]), vector, 1)
    return np.asarray(np.einsum("st...,t...->s...", tensor, vector))


def over_modulus(stress: Array, modulus: Array) -> Array:
    """0 where a material tapers to nothing."""
    return np.asarray(stress / np.where(modulus > 0, modulus, np.inf))


def gradient_operator(dim: int) -> Array:
    """The `operator` of one unknown whose strain is its gradient."""
    return np.eye(dim)[:, None]
