"""Plane and axisymmetric elasticity. Strain and stress run (xx, yy, zz, xy), with engineering shear strain."""

from collections.abc import Collection

import numpy as np

from femcli.arrays import Array
from femcli.errors import InputError, point_text
from femcli.formulas.coefficient import ONE, ZERO
from femcli.formulas.sites import Sites
from femcli.physics import stiffness_matrices
from femcli.physics.base import Fields, Law, Physics, Preload, contract, over_modulus
from femcli.physics.material import Material, positive
from femcli.physics.stiffness_matrices import IN_PLANE, XX, XY, YY, ZZ, strain_rotation, stress_rotation, turned
from femcli.physics.variables import OF_ALL_THREE

_LOCKS = 40  # times the next, for the largest principal stiffness in the plane: nu is then above 0.487
_NO_TURN = 1e-5  # of a free motion, whose size is 1
_NO_SLIDE = 1e-6  # the same along an axis; and of the model's size, for a coordinate of a pivot
_DIRECTION_DIGITS = 4


def strain_operator(revolved: bool) -> Array:
    """The matrix B of a textbook, with (s, m, j) in place of "row s takes ∂u_m/∂x_j"."""
    x, y, over_radius = range(3)
    operator = np.zeros((4, 2, 3 if revolved else 2))
    operator[XX, x, x] = 1
    operator[YY, y, y] = 1
    operator[XY, x, y] = 1
    operator[XY, y, x] = 1
    if revolved:
        operator[ZZ, x, over_radius] = 1
    return operator


class Hooke(Law):
    """σ = C (ε − α ΔT) + σ₀. In a sheet σzz is 0, and the row and column of zz in C are empty."""

    def __init__(self, physics: Physics, material: Material, is_sheet: bool) -> None:
        self._angle = material.formula("angle") or ZERO
        super().__init__(physics, material, [material.formula("E"), self._angle])
        self._is_sheet = is_sheet
        self._modulus = material.formula("E") or ONE
        given = self._given_matrix()
        self._knows_stress_zz = is_sheet or len(given) == 4
        if not self._knows_stress_zz:
            if physics.revolved:
                raise InputError("axisymmetry needs a 4 x 4 C, in the order (xx, yy, zz, xy)", material.places["C"])
            self.caution = "a 3 x 3 stiffness in plane strain leaves the stress zz unknown, and with it von Mises"
            self.unknown_fields = dict.fromkeys(OF_ALL_THREE, "In plane strain it takes E and nu, or a 4 x 4 C.")

        # These three are in the material's own axes.
        self._contraction = self._contraction_of(given)
        self._matrix = self._as_4_by_4(given, self._contraction)  # C over the modulus
        self._expansion = np.array(self._expansion_in_own_axes()) if self.expands else np.zeros(4)

        if is_sheet and np.isnan(self._contraction).any():
            self.unknown_fields["strain.zz"] = "In plane stress it takes E and nu, or a 4 x 4 C."
        principal = np.linalg.eigvalsh(self._matrix[IN_PLANE])
        self.locks = not is_sheet and principal[-1] > _LOCKS * principal[-2]

    def _given_matrix(self) -> Array:
        if "E" not in self.material:
            return stiffness_matrices.anisotropic(self.material)
        nu = self.material.number("nu")
        if self._is_sheet:
            return stiffness_matrices.isotropic_sheet(nu)
        if nu == 0.5:
            message = "nu must be less than 0.5 in plane strain and axisymmetry"
            hint = "For an incompressible solid, use nu = 0.499 and order 4 or more."
            raise InputError(message, self.material.places["nu"], hint)
        return stiffness_matrices.isotropic_solid(nu)

    def _contraction_of(self, given: Array) -> Array:
        """In a sheet, the weights (s,) that give the elastic εzz from the other strains. NaN if nothing tells them."""
        if self._is_sheet and "nu" in self.material:
            nu = self.material.number("nu")
            return np.asarray(np.array([1, 1, 0, 0]) * nu / (nu - 1))
        if self._is_sheet and len(given) == 4:
            return np.asarray(-given[ZZ] / given[ZZ, ZZ] * [1, 1, 0, 1])
        return np.full(4, np.nan)

    def _as_4_by_4(self, given: Array, contraction: Array) -> Array:
        if len(given) == 4 and not self._is_sheet:
            return given
        matrix = np.zeros((4, 4))
        matrix[IN_PLANE] = given if len(given) == 3 else (given + np.outer(given[ZZ], contraction))[IN_PLANE]
        return matrix

    def _expansion_in_own_axes(self) -> list[float]:
        alpha = self.material.entries("alpha")
        if len(alpha) == 2 and not self._is_sheet:
            raise InputError("alpha needs a third value, across the plane", self.material.places["alpha"])
        first, second, *_ = alpha * 2
        return [first, second, alpha[-1], 0]

    def stiffness(self, sites: Sites, strict: bool = True) -> Array:
        modulus = positive(self._modulus, "E", sites, strict)
        if self._angle.is_zero:
            return np.asarray(np.multiply.outer(self._matrix, modulus))
        return np.asarray(turned(self._matrix, stress_rotation(self._angle(sites))) * modulus)

    def expansion(self, sites: Sites) -> Array:
        return np.tensordot(self._expansion, strain_rotation(self._angle(sites)), (0, 1))

    def strain_for(self, sites: Sites, stress: Array) -> Array:
        compliance = turned(np.linalg.pinv(self._matrix), strain_rotation(self._angle(sites)))
        return over_modulus(contract(compliance, stress), self._modulus(sites))

    def fields(self, sites: Sites, strain: Array, stress: Array, preload: Preload) -> Fields:
        tensor_strain = strain.T * [1, 1, 1, 0.5]
        if self._is_sheet:
            tensor_strain[:, ZZ] = self._strain_across_sheet(sites, strain, preload.rise)
        known_stress = stress.T if self._knows_stress_zz else stress.T * [1, 1, np.nan, 1]
        return {"stress": known_stress, "strain": tensor_strain}

    def _strain_across_sheet(self, sites: Sites, strain: Array, rise: Array | None) -> Array:
        in_own_axes = strain if self._angle.is_zero else contract(strain_rotation(-self._angle(sites)), strain)
        across = self._contraction @ in_own_axes
        if rise is None:
            return np.asarray(across)
        across = across + (self._expansion[ZZ] - self._contraction @ self._expansion) * rise
        if len(self.material.entries("alpha")) == 2:  # nothing says how a heated sheet swells across its plane
            return np.where(rise == 0, across, np.nan)
        return np.asarray(across)


class Elasticity(Physics):
    """Plane strain, or axisymmetry if it is `revolved`."""

    def __init__(self, revolved: bool = False) -> None:
        operator = strain_operator(revolved)
        super().__init__(
            dim=2, operator=operator, unknown="displacement", derived="stress", moves=True, revolved=revolved
        )

    def law(self, material: Material) -> Law:
        return Hooke(self, material, is_sheet=False)

    def rigid_motions(self, x: Array) -> Array:
        motions = self.low_energy_motions(x)
        return motions[:, :, 1:2] if self.revolved else motions

    def low_energy_motions(self, x: Array) -> Array:
        """A slide along x, one along y, and a turn about the origin."""
        motions = np.zeros((len(x), 2, 3))
        motions[:, 0, 0] = 1
        motions[:, 1, 1] = 1
        motions[:, 0, 2] = -x[:, 1]
        motions[:, 1, 2] = x[:, 0]
        return motions

    def describe_free_motion(self, part: str, motions: Array, origin: Array, scale: float) -> tuple[str, str]:
        if self.revolved:
            return f"{part} can slide along y, the axis: no support holds it", "Add a roller on an edge that faces y."
        if len(motions) == 3:
            return f"{part} has no support: it can slide along x and y, and turn", "Fix an edge, or add rollers on two."
        # Among two free motions there is always a pure slide.
        sorted_by_turn = np.linalg.svd(motions[:, 2:])[0].T @ motions
        is_slide = abs(sorted_by_turn[:, 2]) < _NO_TURN
        ways = [_direction_text(x, y) for x, y, _ in sorted_by_turn[is_slide]]
        words = [f"slide along {'x and y' if len(ways) == 2 else ways[0]}"] if ways else []
        if is_slide.all():
            hint = f"Add a roller on an edge that faces {ways[0]}, or fix one point."
            return f"{part} can {words[0]}: no support holds that direction", hint
        for x, y, turn in sorted_by_turn[~is_slide]:
            pivot = origin + scale * np.array([-y, x]) / turn
            words.append(f"turn about {point_text(np.where(abs(pivot) > _NO_SLIDE * scale, pivot, 0))}")
        hint = "Hold one more point or edge, across that motion."
        return f"{part} can {' and '.join(words)}: no support stops that", hint

    def completed(self, fields: Fields) -> Fields:
        xx, yy, zz, xy = fields["stress"].T
        centre = (xx + yy) / 2  # of Mohr's circle
        radius = np.hypot((xx - yy) / 2, xy)
        high, low = centre + radius, centre - radius
        principal = np.column_stack([np.fmax(high, zz), np.clip(zz, low, high), np.fmin(low, zz)])
        von_mises = np.sqrt(3 * radius**2 + (centre - zz) ** 2)
        return fields | {"von_mises": von_mises[:, None], "principal_stress": principal}

    def largest_strain(self, strain: Array) -> Array:
        xx, yy, zz, xy = strain.T
        return np.asarray(np.fmax(abs(xx + yy) / 2 + np.hypot((xx - yy) / 2, xy), abs(zz)))

    def stress_vector(self, fields: Fields) -> tuple[str, Array]:
        return "stress", np.nan_to_num(fields["stress"]) * [1, 1, 1, 2**0.5]  # the tensor has xy twice

    def intensity(self, fields: Fields) -> tuple[str, Array]:
        if np.isfinite(fields["von_mises"]).all():
            return "von_mises", fields["von_mises"][:, 0]
        return "principal_stress", np.nanmax(abs(fields["principal_stress"]), axis=1)

    def measures_of_intensity(self, unknown_fields: Collection[str]) -> list[str]:
        return ["principal_stress.1", "principal_stress.3"] if "von_mises" in unknown_fields else ["von_mises"]


class PlaneStress(Elasticity):
    def law(self, material: Material) -> Law:
        return Hooke(self, material, is_sheet=True)


def _direction_text(x: float, y: float) -> str:
    if abs(y) < _NO_SLIDE:
        return "x"
    if abs(x) < _NO_SLIDE:
        return "y"
    return point_text(np.sign(x) * np.round([x, y], _DIRECTION_DIGITS))
