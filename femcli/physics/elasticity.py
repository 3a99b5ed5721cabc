"""Plane and axisymmetric elasticity. Strain and stress run (xx, yy, zz, xy), with engineering shear strain."""

from dataclasses import dataclass

import numpy as np

from femcli.arrays import Array
from femcli.case.formula import Formula, Sites
from femcli.case.keys import Material
from femcli.errors import InputError, point_text
from femcli.physics.base import Fields, Law, Physics, positive

_IN_PLANE = np.ix_([0, 1, 3], [0, 1, 3])
_ZZ = 2


def strain_operator(hoop: bool) -> Array:
    operator = np.zeros((4, 2, 2 + hoop))
    operator[0, 0, 0] = operator[1, 1, 1] = operator[3, 0, 1] = operator[3, 1, 0] = 1
    operator[_ZZ, 0, 2:] = 1
    return operator


def _isotropic(material: Material, thin: bool) -> Array:
    """C for E = 1. A thin sheet gets the in-plane matrix, which is finite even at nu = 0.5."""
    nu = material.nu or 0.0
    if nu == 0.5 and not thin:
        hint = "For an incompressible solid, use nu = 0.499 and order 4 or more."
        raise InputError("nu must be less than 0.5 in plane strain and axisymmetry", material.given["nu"], hint)
    if thin:
        return np.asarray(np.array([[1, nu, 0], [nu, 1, 0], [0, 0, (1 - nu) / 2]]) / (1 - nu * nu))
    normal = np.array([1.0, 1, 1, 0])
    return np.asarray((np.outer(normal, normal) * nu / (1 - 2 * nu) + np.diag([1, 1, 1, 0.5])) / (1 + nu))


def _anisotropic(m: Material) -> Array:
    """C as the case gives it: 3 x 3 or 4 x 4."""
    place = m.given.get("C") or m.given.get("C11") or m.given["nu12"]
    if m.C:
        if {len(row) for row in m.C} != {len(m.C)}:
            raise InputError("C must be square: 3 x 3 or 4 x 4", place)
        matrix = np.array(m.C, float)
    elif m.E1 and m.E2 and m.G12:
        if (m.nu12 or 0) ** 2 >= m.E1 / m.E2:
            raise InputError("the material is not positive definite", place, "It needs nu12² < E1 / E2.")
        coupling = -(m.nu12 or 0) / m.E1
        matrix = np.linalg.inv([[1 / m.E1, coupling, 0], [coupling, 1 / m.E2, 0], [0, 0, 1 / m.G12]])
    else:
        c16, c26 = m.C16 or 0, m.C26 or 0
        matrix = np.array([[m.C11, m.C12, c16], [m.C12, m.C22, c26], [c16, c26, m.C66]], float)
    if abs(matrix - matrix.T).max() > 1e-9 * abs(matrix).max():
        raise InputError("C must be symmetric", place)
    if np.linalg.eigvalsh(matrix)[0] <= 1e-14 * abs(matrix).max():
        raise InputError("the material is not positive definite: some strain would cost no energy", place)
    return np.asarray((matrix + matrix.T) / 2)


def _stress_rotation(degrees: float) -> Array:
    """Turns stress from the material's axes into x, y."""
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    turn = np.eye(4)
    turn[_IN_PLANE] = [[c * c, s * s, -2 * c * s], [s * s, c * c, 2 * c * s], [c * s, -c * s, c * c - s * s]]
    return turn


class Hooke(Law):
    def __init__(self, physics: "Elasticity", material: Material) -> None:
        super().__init__(physics, material)
        self.thin, self.scale = physics.thin, material.E or Formula.of(1)
        given = _isotropic(material, self.thin) if material.E else _anisotropic(material)
        self.complete = self.thin or len(given) == 4  # whether σzz is known
        if physics.revolved and not self.complete:
            raise InputError("axisymmetry needs a 4 x 4 C, in the order (xx, yy, zz, xy)", material.given["C"])
        matrix, contraction = np.zeros((4, 4)), np.full(4, np.nan)  # in a sheet, elastic εzz = contraction · ε
        if len(given) == 3:
            matrix[_IN_PLANE] = given
        elif self.thin:
            contraction = -given[_ZZ] / given[_ZZ, _ZZ] * [1, 1, 0, 1]
            matrix[_IN_PLANE] = (given + np.outer(given[_ZZ], contraction))[_IN_PLANE]
        else:
            matrix = given
        if self.thin and material.nu is not None:
            contraction = np.array([1, 1, 0, 0]) * material.nu / (material.nu - 1)
        turn = _stress_rotation(material.angle)
        self.matrix, self.contraction = turn @ matrix @ turn.T, turn @ contraction
        if material.alpha:
            alpha = np.array(material.alpha)
            if len(alpha) == 2 and not self.thin:
                raise InputError("alpha needs a third value, across the plane", material.given["alpha"])
            self.expansion = np.linalg.solve(turn.T, [*alpha[[0, min(1, len(alpha) - 1), -1]], 0])
        if not self.complete:
            self.caution = "a 3 x 3 stiffness in plane strain leaves the stress zz unknown, and with it von Mises"
        moduli = np.linalg.eigvalsh(self.matrix[_IN_PLANE])
        self.locks = not self.thin and moduli[-1] > 40 * moduli[-2]  # nu above 0.487

    def stiffness(self, sites: Sites, strict: bool = True) -> Array:
        return np.multiply.outer(self.matrix, positive(self.scale, "E", sites, strict))

    def fields(self, sites: Sites, strain: Array, stress: Array, rise: Array | float) -> Fields:
        tensor = strain.T * [1, 1, 1, 0.5]
        if self.thin:
            free = np.zeros(4) if self.expansion is None else self.expansion
            tensor[:, _ZZ] = self.contraction @ strain + (free[_ZZ] - self.contraction @ free) * rise
            if len(self.material.alpha or ()) == 2:  # nothing says how a heated sheet swells across its plane
                tensor[:, _ZZ] += np.where(rise == 0, 0, np.nan)
        if not self.complete:
            stress[_ZZ] = np.nan
        return {"stress": stress.T, "strain": tensor}


@dataclass(eq=False)
class Elasticity(Physics):
    thin: bool = False  # plane stress

    def law(self, material: Material) -> Law:
        return Hooke(self, material)

    def rigid_motions(self, x: Array) -> Array:
        return self.low_energy_motions(x)[:, :, slice(1, 2) if self.revolved else slice(None)]

    def low_energy_motions(self, x: Array) -> Array:
        motions = np.zeros((len(x), 2, 3))
        motions[:, 0, 0] = motions[:, 1, 1] = 1
        motions[:, 0, 2], motions[:, 1, 2] = -x[:, 1], x[:, 0]
        return motions

    def describe(self, part: str, motions: Array, origin: Array, scale: float) -> tuple[str, str]:
        if self.revolved:
            return f"{part} can slide along y, the axis: no support holds it", "Add a roller on an edge that faces y."
        if len(motions) == 3:
            return f"{part} has no support: it can slide along x and y, and turn", "Fix an edge, or add rollers on two."
        # Among two free motions there is always a pure slide.
        mixed = np.linalg.svd(motions[:, 2:])[0].T @ motions
        slides, turns = mixed[abs(mixed[:, 2]) < 1e-5, :2], mixed[abs(mixed[:, 2]) >= 1e-5]
        ways = [
            "x" if abs(y) < 1e-6 else "y" if abs(x) < 1e-6 else point_text(np.sign(x) * np.round([x, y], 4))
            for x, y in slides
        ]
        words = [f"slide along {'x and y' if len(ways) == 2 else ways[0]}"] if ways else []
        for x, y, w in turns:
            pivot = origin + scale * np.array([-y, x]) / w
            words.append(f"turn about {point_text(np.where(abs(pivot) > 1e-6 * scale, pivot, 0))}")
        if not len(turns):
            hint = f"Add a roller on an edge that faces {ways[0]}, or fix one point."
            return f"{part} can {words[0]}: no support holds that direction", hint
        return (
            f"{part} can {' and '.join(words)}: no support stops that",
            "Hold one more point or edge, across that motion.",
        )

    def completed(self, fields: Fields) -> Fields:
        xx, yy, zz, xy = fields["stress"].T
        centre, radius = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
        high, low = centre + radius, centre - radius
        principal = np.column_stack([np.fmax(high, zz), np.clip(zz, low, high), np.fmin(low, zz)])
        von_mises = np.sqrt(3 * radius**2 + (centre - zz) ** 2)
        return fields | {"von_mises": von_mises[:, None], "principal_stress": principal}

    def largest_strain(self, strain: Array) -> Array:
        xx, yy, zz, xy = strain.T
        return np.asarray(np.fmax(abs(xx + yy) / 2 + np.hypot((xx - yy) / 2, xy), abs(zz)))

    def gauged(self, fields: Fields) -> tuple[str, Array]:
        return "stress", np.nan_to_num(fields["stress"]) * [1, 1, 1, 2**0.5]

    def intensity(self, fields: Fields) -> tuple[str, Array]:
        if np.isfinite(fields["von_mises"]).all():
            return "von_mises", fields["von_mises"][:, 0]
        return "principal_stress", np.nanmax(abs(fields["principal_stress"]), axis=1)
