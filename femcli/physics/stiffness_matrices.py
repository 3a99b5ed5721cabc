"""The elastic stiffness C from each way in which a case may give it.

A 4 x 4 matrix runs (xx, yy, zz, xy) and a 3 x 3 one (xx, yy, xy), both for engineering shear strain.
"""

import numpy as np

from femcli.arrays import ROUND_OFF, Array
from femcli.errors import InputError, Place
from femcli.physics.material import Material

XX, YY, ZZ, XY = range(4)
IN_PLANE = np.ix_([XX, YY, XY], [XX, YY, XY])

_SYMMETRIC = 1e-9  # of the largest entry


def isotropic_sheet(nu: float) -> Array:
    """For E = 1 in plane stress. It is finite even at nu = 0.5."""
    return np.asarray(np.array([[1, nu, 0], [nu, 1, 0], [0, 0, (1 - nu) / 2]]) / (1 - nu * nu))


def isotropic_solid(nu: float) -> Array:
    """For E = 1."""
    normal = np.array([1.0, 1, 1, 0])
    return np.asarray((np.outer(normal, normal) * nu / (1 - 2 * nu) + np.diag([1, 1, 1, 0.5])) / (1 + nu))


def anisotropic(material: Material) -> Array:
    """From the matrix C, from its entries, or from the constants of an orthotropic sheet."""
    if "C" in material:
        place = material.places["C"]
        rows = material.entries("C")
        if any(len(row) != len(rows) for row in rows):
            raise InputError("C must be square: 3 x 3 or 4 x 4", place)
        return _checked(np.array(rows, float), place)
    if "C11" in material:
        names = [["C11", "C12", "C16"], ["C12", "C22", "C26"], ["C16", "C26", "C66"]]
        return _checked(np.array([[material.number(name) for name in row] for row in names]), material.places["C11"])
    e1, e2, g12, nu12 = map(material.number, ("E1", "E2", "G12", "nu12"))
    place = material.places["nu12"]
    if nu12**2 >= e1 / e2:
        raise InputError("the material is not positive definite", place, "It needs nu12² < E1 / E2.")
    compliance = [[1 / e1, -nu12 / e1, 0], [-nu12 / e1, 1 / e2, 0], [0, 0, 1 / g12]]
    return _checked(np.linalg.inv(compliance), place)


def _checked(matrix: Array, place: Place) -> Array:
    if abs(matrix - matrix.T).max() > _SYMMETRIC * abs(matrix).max():
        raise InputError("C must be symmetric", place)
    if np.linalg.eigvalsh(matrix)[0] <= ROUND_OFF * abs(matrix).max():
        raise InputError("the material is not positive definite: some strain would cost no energy", place)
    return np.asarray((matrix + matrix.T) / 2)


def stress_rotation(degrees: Array) -> Array:
    """The matrix (4, 4, ...) that turns a stress from the material's axes into x and y."""
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    turn = np.multiply.outer(np.eye(4), np.ones_like(c))
    turn[IN_PLANE] = [[c * c, s * s, -2 * c * s], [s * s, c * c, 2 * c * s], [c * s, -c * s, c * c - s * s]]
    return turn


def strain_rotation(degrees: Array) -> Array:
    """The same for a strain. Work does not depend on the axes, so it is the inverse of that, transposed."""
    return stress_rotation(-degrees).swapaxes(0, 1)


def turned(matrix: Array, turn: Array) -> Array:
    """T M Tᵀ (4, 4, ...), for a matrix (4, 4) and a rotation (4, 4, ...)."""
    return np.asarray(np.einsum("sk...,tk...->st...", np.einsum("sl...,lk->sk...", turn, matrix), turn))
