"""−div(k grad u) = source. The bar is its 1D case, with EA for k."""

import numpy as np

from femcli.arrays import Array, length
from femcli.case.formula import Formula, Sites
from femcli.case.keys import Material
from femcli.errors import InputError
from femcli.physics.base import Fields, Law, Physics, lowest, positive


class Conduction(Law):
    def __init__(self, physics: Physics, material: Material) -> None:
        super().__init__(physics, material)
        if physics.dim == 1 and not isinstance(material.k, Formula):
            raise InputError("in 1D, k is one number", material.given["k"])
        if material.angle and isinstance(material.k, Formula):
            raise InputError("'angle' means nothing when k is one number", material.given["angle"])
        c, s = np.cos(np.radians(material.angle)), np.sin(np.radians(material.angle))
        self.turn = np.array([[c, -s], [s, c]])

    def stiffness(self, sites: Sites, strict: bool = True) -> Array:
        k = self.material.k
        if isinstance(k, Formula):
            return np.multiply.outer(np.eye(self.physics.dim), positive(k, "k", sites, strict))
        a, b, c, d = np.broadcast_arrays(*(formula(sites) for row in k or () for formula in row))
        if (abs(b - c) > 1e-9 * (abs(a) + abs(d))).any():
            raise InputError(
                f"k must be symmetric, but k12 and k21 differ{lowest(-abs(b - c), sites)}", self.material.given["k"]
            )
        least = (a + d) / 2 - np.hypot((a - d) / 2, b) - (1e-15 if strict else -1e-9) * abs(a + d)
        if least.min() <= 0 if strict else least.min() < 0:
            hint = "It needs k11 > 0 and k11 k22 > k12²."
            raise InputError(f"k is not positive definite{lowest(least, sites)}", self.material.given["k"], hint)
        return np.asarray(np.einsum("ik,kl...,jl->ij...", self.turn, np.array([[a, b], [b, d]]), self.turn))

    def fields(self, sites: Sites, strain: Array, stress: Array, rise: Array | float) -> Fields:
        return {"flux": -stress.T}


class Diffusion(Physics):
    def law(self, material: Material) -> Law:
        return Conduction(self, material)

    def describe(self, part: str, motions: Array, origin: Array, scale: float) -> tuple[str, str]:
        level = "the temperature" if self.unknown == "temperature" else "u"
        message = f"nothing sets the level of {level} in {part}: with fluxes alone it is free to move up or down"
        return message, "Give an edge a fixed or prescribed value (ibc 1 or 2), or convection with h > 0 (ibc 7)."

    def intensity(self, fields: Fields) -> tuple[str, Array]:
        return "flux", length(fields["flux"])


class Axial(Law):
    def __init__(self, physics: Physics, material: Material) -> None:
        super().__init__(physics, material)
        if material.alpha:
            if len(material.alpha) > 1:
                raise InputError("a bar's alpha is one number", material.given["alpha"])
            self.expansion = np.array(material.alpha)

    def stiffness(self, sites: Sites, strict: bool = True) -> Array:
        product = np.ones(())
        for name in ("EA", "E", "area"):
            if formula := getattr(self.material, name):
                product = product * positive(formula, name, sites, strict)
        return product[None, None]

    def fields(self, sites: Sites, strain: Array, stress: Array, rise: Array | float) -> Fields:
        elastic = strain - (0 if self.expansion is None else self.expansion * rise)
        per_area = self.material.E(sites) * elastic if self.material.E else np.full_like(strain, np.nan)
        return {"strain": strain.T, "stress": per_area.T, "force": stress.T}


class Bar(Physics):
    def law(self, material: Material) -> Law:
        return Axial(self, material)

    def describe(self, part: str, motions: Array, origin: Array, scale: float) -> tuple[str, str]:
        return f"{part} can slide along x: no support holds it", "Make one end fixed or prescribed, or add a spring."

    def completed(self, fields: Fields) -> Fields:
        if np.isnan(fields["stress"]).all():  # only EA is known
            return {name: values for name, values in fields.items() if name != "stress"}
        return fields | {"von_mises": abs(fields["stress"])}

    def intensity(self, fields: Fields) -> tuple[str, Array]:
        name, values = self.gauged(fields)
        return name, abs(values[:, 0])

    def gauged(self, fields: Fields) -> tuple[str, Array]:
        name = "stress" if "stress" in fields and np.isfinite(fields["stress"]).all() else "force"
        return name, fields[name]
