"""−div(k grad u) = source: heat flow, seepage, torsion and the like."""

from collections.abc import Collection

import numpy as np

from femcli.arrays import Array, length
from femcli.errors import InputError
from femcli.formulas.coefficient import ONE, ZERO, Formula
from femcli.formulas.sites import Sites
from femcli.physics.base import Fields, Law, Physics, Preload, gradient_operator
from femcli.physics.material import ROUNDED_ZERO, Material, positive, where_lowest

_SYMMETRIC = 1e-9  # of the trace, for k12 − k21
_DEFINITE = 1e-15  # of the trace: a smaller principal conductivity is round-off


class Fourier(Law):
    """flux = −k grad u"""

    def __init__(self, physics: Physics, material: Material) -> None:
        self._scalar = material.formula("k")
        self._entries = [] if self._scalar else [entry for row in material.entries("k") for entry in row]
        self._angle = material.formula("angle") or ZERO
        super().__init__(physics, material, [self._scalar, *self._entries, self._angle])
        if physics.dim == 1 and not self._scalar:
            raise InputError("in 1D, k is one number", material.places["k"])
        if self._scalar and not self._angle.is_zero:
            raise InputError("'angle' means nothing when k is one number", material.places["angle"])

    @property
    def mass(self) -> Formula:
        """The heat capacity ρ c of a volume. Each is 1 unless it is given."""
        density, specific_heat = (self.material.formula(name) or ONE for name in ("density", "specific_heat"))
        return density.times(specific_heat)

    def stiffness(self, sites: Sites, strict: bool = True) -> Array:
        if self._scalar:
            return np.multiply.outer(np.eye(self.physics.dim), positive(self._scalar, "k", sites, strict))
        k11, k12, k21, k22 = np.broadcast_arrays(*(entry(sites) for entry in self._entries))
        place = self.material.places["k"]
        if (abs(k12 - k21) > _SYMMETRIC * (abs(k11) + abs(k22))).any():
            where = where_lowest(-abs(k12 - k21), sites)
            raise InputError(f"k must be symmetric, but k12 and k21 differ{where}", place)
        least_principal = (k11 + k22) / 2 - np.hypot((k11 - k22) / 2, k12)
        margin = least_principal - (_DEFINITE if strict else -ROUNDED_ZERO) * abs(k11 + k22)
        if margin.min() < 0 or (strict and margin.min() == 0):
            hint = "It needs k11 > 0 and k11 k22 > k12²."
            raise InputError(f"k is not positive definite{where_lowest(margin, sites)}", place, hint)
        in_own_axes = np.array([[k11, k12], [k12, k22]])
        angle = np.radians(self._angle(sites))
        turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        return np.asarray(np.einsum("ik...,kl...,jl...->ij...", turn, in_own_axes, turn))

    def fields(self, sites: Sites, strain: Array, stress: Array, preload: Preload) -> Fields:
        return {"flux": -stress.T}


class Diffusion(Physics):
    def __init__(self, dim: int, unknown: str, revolved: bool = False) -> None:
        operator = gradient_operator(dim)
        super().__init__(dim=dim, operator=operator, unknown=unknown, derived="flux", moves=False, revolved=revolved)

    def law(self, material: Material) -> Law:
        return Fourier(self, material)

    def describe_free_motion(self, part: str, motions: Array, origin: Array, scale: float) -> tuple[str, str]:
        message = f"nothing sets the level of {self.noun} in {part}: with fluxes alone it is free to move up or down"
        return message, "Give an edge a fixed or prescribed value (ibc 1 or 2), or convection with h > 0 (ibc 7)."

    def intensity(self, fields: Fields) -> tuple[str, Array]:
        return "flux", length(fields["flux"])

    def measures_of_intensity(self, unknown_fields: Collection[str]) -> list[str]:
        return ["flux"]
