"""What the kernel asks of a physics: an operator, a material tensor and the rigid motions."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from femcli.arrays import Array
from femcli.case.formula import Formula, Sites
from femcli.case.keys import Material
from femcli.errors import InputError, point_text

Fields = dict[str, Array]  # each (n, components)


def positive(formula: Formula, name: str, sites: Sites, strict: bool = True) -> Array:
    """The formula's values, which must be positive; at nodes, where a taper may end, zero is allowed too."""
    values = formula(sites)
    if values.min() <= 0 if strict else values.min() < -1e-9 * abs(values).max():
        raise InputError(f"{name} must be positive, but is {values.min():g}{lowest(values, sites)}", formula.place)
    return values


def lowest(values: Array, sites: Sites) -> str:
    """Words for the site of the lowest value, if the values vary."""
    return f" at {point_text(sites.x.reshape(len(sites.x), -1)[:, values.argmin()])}" if values.size > 1 else ""


class Law(ABC):
    """One material. Its values broadcast against the sites: a constant has length 1 on their axes."""

    expansion: Array | None = None  # (s,) strain per degree
    caution = ""  # what the results cannot show
    locks = False  # nearly incompressible

    def __init__(self, physics: "Physics", material: Material) -> None:
        self.physics, self.material = physics, material
        self.thickness = material.thickness or Formula.of(1)
        rows = material.k if isinstance(material.k, tuple) else ((material.k,),)
        given = (material.E, material.EA, material.area, self.thickness, *sum(rows, ()))
        self.formulas = [formula for formula in given if formula and formula.varies]

    def depth(self, sites: Sites, strict: bool = True) -> Array:
        """The extent across the plane: the thickness, or the ring's circumference."""
        if self.physics.revolved:
            return np.asarray(2 * np.pi * np.maximum(sites.x[0], 0))
        return positive(self.thickness, "thickness", sites, strict)

    @abstractmethod
    def stiffness(self, sites: Sites, strict: bool = True) -> Array:
        """C (s, t, ...), which turns strain into stress."""

    @abstractmethod
    def fields(self, sites: Sites, strain: Array, stress: Array, rise: Array | float) -> Fields:
        """What users see, from strain and stress (s, n) and the rise in temperature."""


@dataclass(eq=False)
class Physics(ABC):
    dim: int
    components: int
    operator: Array  # (s, m, j) strain from each component's gradient, and if `hoop` from u / r
    unknown: str  # its name in the results
    derived: str  # `stress` or `flux`
    revolved: bool = False

    @property
    def hoop(self) -> bool:
        return bool(self.operator.shape[2] > self.dim)

    @abstractmethod
    def law(self, material: Material) -> Law: ...

    def rigid_motions(self, x: Array) -> Array:
        """The motions without strain at points (n, i), as (n, m, motion)."""
        return np.ones((len(x), 1, 1))

    def low_energy_motions(self, x: Array) -> Array:
        """Like `rigid_motions`, for a patch so small that the hoop strain does not count."""
        return self.rigid_motions(x)

    @abstractmethod
    def describe(self, part: str, motions: Array, origin: Array, scale: float) -> tuple[str, str]:
        """A message and a hint for free `motions`: rows of weights on `rigid_motions((x − origin) / scale)`."""

    def completed(self, fields: Fields) -> Fields:
        """The fields, with those that follow from them point by point."""
        return fields

    @abstractmethod
    def intensity(self, fields: Fields) -> tuple[str, Array]:
        """The measure (n,) by which a stress or flux is the largest, and its name."""

    def largest_strain(self, strain: Array) -> Array:
        """The size (n,) of the largest principal strain, from the field `strain` (n, k)."""
        return np.asarray(abs(strain[:, 0]))

    def gauged(self, fields: Fields) -> tuple[str, Array]:
        """The stress or flux (n, k) as a vector whose length is its norm, and its name."""
        return self.derived, fields[self.derived]

    def readable(self, values: Array) -> Any:
        """A field (components,) or (n, components) as the JSON has it."""
        plain = np.where(np.isfinite(values), values + 0.0, None)  # type: ignore[call-overload]
        if values.shape[-1] == 4:
            return {axes: plain[..., k].tolist() for k, axes in enumerate(("xx", "yy", "zz", "xy"))}
        return (plain[..., 0] if values.shape[-1] == 1 else plain).tolist()
