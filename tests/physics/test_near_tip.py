"""The near-tip field against the formulas of Williams, of Sih, Paris and Irwin, and of Rice."""

import numpy as np
import pytest

from femcli.physics.near_tip import NearTipField, is_isotropic

ALONG_X = np.array([1.0, 0])


def tensor(matrix):
    """From a stiffness in the order (xx, yy, xy)."""
    index = np.array([[0, 2], [2, 1]])
    return np.asarray(matrix, float)[index[:, :, None, None], index]


def solid(mu, nu):
    lame = 2 * mu * nu / (1 - 2 * nu)
    return tensor([[lame + 2 * mu, lame, 0], [lame, lame + 2 * mu, 0], [0, 0, mu]])


def williams(x, y, mu, kappa):
    """u (k, m, e) for K1 = 1 and for K2 = 1."""
    c, s = np.cos(np.arctan2(y, x) / 2), np.sin(np.arctan2(y, x) / 2)
    shapes = [
        [c * (kappa - 1 + 2 * s * s), s * (kappa + 1 - 2 * c * c)],
        [s * (kappa + 1 + 2 * c * c), -c * (kappa - 1 - 2 * s * s)],
    ]
    return np.sqrt(np.hypot(x, y) / (2 * np.pi)) / (2 * mu) * np.array(shapes)


@pytest.mark.parametrize("nu", [0, 0.3, 0.4999])
def test_the_weight_functions_are_slopes_of_williams_s_field(nu):
    mu, kappa, theta, step = 80.0, 3 - 4 * nu, np.linspace(-3, 3, 7), 1e-5
    field = NearTipField(ALONG_X, solid(mu, nu), solid(mu, nu))
    assert field.energy_matrix == pytest.approx(np.eye(2) * (1 - nu) / (2 * mu), abs=1e-13)
    x, y = 2 * np.cos(theta), 2 * np.sin(theta)
    slopes = (williams(x + step, y, mu, kappa) - williams(x - step, y, mu, kappa)) / (2 * step)
    w, _ = field.weight_functions(np.full(7, 2.0), theta, theta > 0)
    assert w == pytest.approx(slopes * mu / (1 - nu), abs=1e-8)


def test_the_energy_of_an_orthotropic_crack():
    a11, a22, a12, a66 = 1 / 140, 1 / 10, -0.3 / 140, 1 / 5
    stiffness = tensor(np.linalg.inv([[a11, a12, 0], [a12, a22, 0], [0, 0, a66]]))
    root = np.sqrt(np.sqrt(a22 / a11) + (2 * a12 + a66) / (2 * a11))
    expected = np.diag([np.sqrt(a11 * a22 / 2), a11 / np.sqrt(2)]) * root
    assert NearTipField(ALONG_X, stiffness, stiffness).energy_matrix == pytest.approx(expected, abs=1e-13)
    assert not is_isotropic(stiffness) and is_isotropic(solid(3, 0.2))


def test_between_two_materials_the_faces_are_free_and_the_bond_holds():
    (mu1, nu1), (mu2, nu2) = (1, 0.2), (30, 0.35)
    above, below = solid(mu1, nu1), solid(mu2, nu2)
    field = NearTipField(ALONG_X, above, below)
    ratio = ((3 - 4 * nu1) / mu1 + 1 / mu2) / ((3 - 4 * nu2) / mu2 + 1 / mu1)
    energy = ((1 - nu1) / mu1 + (1 - nu2) / mu2) / (4 * np.cosh(np.log(ratio) / 2) ** 2)
    assert field.energy_matrix == pytest.approx(energy * np.eye(2), abs=1e-13)

    w, gradient = field.weight_functions(np.full(4, 0.3), np.pi * np.array([1, 0, 0, -1]), np.arange(4) < 2)
    tractions = np.einsum("emnj,knje->kme", np.array([above, above, below, below])[:, :, 1], gradient)
    assert abs(tractions[..., 1]).max() > 1
    assert tractions[..., [0, 3]] == pytest.approx(0, abs=1e-10)
    assert tractions[..., 1] == pytest.approx(tractions[..., 2])
    assert w[..., 1] == pytest.approx(w[..., 2])
