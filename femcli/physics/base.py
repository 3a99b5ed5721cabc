"""What the rest of femcli asks of a physics: an operator, a material law, rigid motions and derived fields.

Every physics is written in the words of elasticity. In heat flow the *strain* is the gradient of the temperature,
and the *stress* is k times that, which is minus the flux.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from femcli.arrays import Array
from femcli.formulas.coefficient import ONE, Coefficient, Formula, formulas_of
from femcli.formulas.sites import Sites
from femcli.physics.material import Material, positive

Fields = dict[str, Array]  # each (n, components)


class Law(ABC):
    """One material. Its values broadcast against the sites: a constant has length 1 on their axes."""

    expansion: Array | None = None  # (s,) the strain for each degree
    caution = ""  # what the results cannot show
    locks = False  # it is nearly incompressible

    def __init__(self, physics: "Physics", material: Material, moduli: Sequence[Formula | None]) -> None:
        """`moduli` are the formulas from which `stiffness` is made."""
        self.physics = physics
        self.material = material
        self.thickness = material.formula("thickness") or ONE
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

    def thermal_strain(self, sites: Sites, temperature: Coefficient | None) -> Array:
        """α ΔT (s, ...)."""
        if temperature is None or self.expansion is None:
            return np.zeros((self.physics.strains, *[1] * (sites.x.ndim - 1)))
        return np.multiply.outer(self.expansion, temperature(sites))

    @abstractmethod
    def stiffness(self, sites: Sites, strict: bool = True) -> Array:
        """C (s, t, ...), which turns strain into stress. Unless `strict`, it may fall to 0."""

    @abstractmethod
    def fields(self, sites: Sites, strain: Array, stress: Array, rise: Array | float) -> Fields:
        """What users see, from strain and stress (s, n) and the rise in temperature."""

    def fields_of_strain(self, sites: Sites, strain: Array, temperature: Coefficient | None) -> Fields:
        """`fields` at points (i, n), from the whole strain (s, n) there."""
        elastic = strain - self.thermal_strain(sites, temperature)
        stress = contract(self.stiffness(sites, strict=False), elastic)
        return self.fields(sites, strain, stress, temperature(sites) if temperature else 0.0)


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


def gradient_operator(dim: int) -> Array:
    """The `operator` of one unknown whose strain is its gradient."""
    return np.eye(dim)[:, None]
