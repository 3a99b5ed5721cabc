"""−(EA u′)′ = f. The stiffness is EA, so what the kernels call stress is the axial force."""

from collections.abc import Collection

import numpy as np

from femcli.arrays import Array
from femcli.errors import InputError
from femcli.formulas.coefficient import ONE, Formula
from femcli.formulas.sites import Sites
from femcli.physics.base import Fields, Law, Physics, Preload, gradient_operator, over_modulus
from femcli.physics.material import Material, positive


class Axial(Law):
    """force = EA (u′ − α ΔT)"""

    def __init__(self, physics: Physics, material: Material) -> None:
        self._factors = {name: formula for name in ("EA", "E", "area") if (formula := material.formula(name))}
        super().__init__(physics, material, list(self._factors.values()))
        if "E" not in self._factors:
            self.unknown_fields = dict.fromkeys(["stress", "stress.xx", "von_mises"], "Give E and area, not EA.")
        alpha = material.entries("alpha")
        if len(alpha) > 1:
            raise InputError("a bar's alpha is one number", material.places["alpha"])
        self._alpha = alpha[0] if alpha else 0.0

    @property
    def section(self) -> Formula:
        return self._factors.get("area", ONE)

    @property
    def volume(self) -> Formula:
        return self.section

    def expansion(self, sites: Sites) -> Array:
        return np.full((1,) * sites.x.ndim, self._alpha)

    def strain_for(self, sites: Sites, stress: Array) -> Array:
        return over_modulus(stress, self._factors["E"](sites))

    def stiffness(self, sites: Sites, strict: bool = True) -> Array:
        product = np.ones(())
        for name, formula in self._factors.items():
            product = product * positive(formula, name, sites, strict)
        return product[None, None]

    def fields(self, sites: Sites, strain: Array, stress: Array, preload: Preload) -> Fields:
        elastic = strain - self.free_strain(sites, preload)
        modulus = self._factors["E"](sites) if "E" in self._factors else np.nan  # EA alone does not tell it
        return {"strain": strain.T, "stress": (modulus * elastic).T, "force": stress.T}


class Bar(Physics):
    def __init__(self) -> None:
        super().__init__(dim=1, operator=gradient_operator(1), unknown="displacement", derived="stress", moves=True)

    def law(self, material: Material) -> Law:
        return Axial(self, material)

    def describe_free_motion(self, part: str, motions: Array, origin: Array, scale: float) -> tuple[str, str]:
        return f"{part} can slide along x: no support holds it", "Make one end fixed or prescribed, or add a spring."

    def completed(self, fields: Fields) -> Fields:
        if np.isnan(fields["stress"]).all():
            return {name: values for name, values in fields.items() if name != "stress"}
        return fields | {"von_mises": abs(fields["stress"])}

    def intensity(self, fields: Fields) -> tuple[str, Array]:
        name, values = self.stress_vector(fields)
        return name, abs(values[:, 0])

    def measures_of_intensity(self, unknown_fields: Collection[str]) -> list[str]:
        return ["force" if "stress" in unknown_fields else "stress"]

    def stress_vector(self, fields: Fields) -> tuple[str, Array]:
        name = "stress" if "stress" in fields and np.isfinite(fields["stress"]).all() else "force"
        return name, fields[name]
