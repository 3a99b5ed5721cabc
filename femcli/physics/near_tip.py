"""The elastic field at the tip of a crack, in one material or between two, by Stroh's method.

In the tip's axes, u = 2 Re A f(x + P y) solves the equations of a uniform material for any analytic f. The faces are
free if f′ goes as z^(−1/2), or between two materials as z^(−1/2 ± iε). For an isotropic material this is Williams's
field, and the tests compare the two. See Z. Suo, Proc. R. Soc. Lond. A 427 (1990), 331–358.
"""

from typing import NamedTuple

import numpy as np

from femcli.arrays import Array

_DOUBLE_ROOT = 1e-5  # two roots of P that are closer count as one, as those of an isotropic material are
_ISOTROPIC = 1e-6  # relative: what typed digits leave of the difference between a stiffness and the same one turned
_NO_OSCILLATION = 1e-13  # in exp(2π ε): what round-off leaves in one material
_ANY_TURN = np.array([0.8, 0.6])


class _HalfPlane(NamedTuple):
    A: Array  # (2, 2) the displacements of the two complex solutions
    B: Array  # (2, 2) their stress functions
    P: Array  # (2, 2) upper triangular, with roots above the real axis

    @classmethod
    def of(cls, tensor: Array) -> "_HalfPlane":
        """For a stiffness (m, i, n, j). Schur's form, unlike eigenvectors, bears a double root."""
        from scipy.linalg import schur  # its import costs a tenth of a small run

        modulus = tensor[0, 1, 0, 1]
        Q, R, T = (tensor[:, i, :, j] / modulus for i, j in ((0, 0), (0, 1), (1, 1)))
        flexibility = np.linalg.inv(T)
        stroh = np.block([[-flexibility @ R.T, flexibility], [R @ flexibility @ R.T - Q, -R @ flexibility]])
        roots, vectors, _ = schur(stroh, "complex", sort=lambda root: root.imag > 0)
        return cls(vectors[:2, :2], modulus * vectors[2:, :2], roots[:2, :2])

    @property
    def compliance(self) -> Array:
        """i A B⁻¹: how its surface gives way to tractions."""
        return np.asarray(1j * self.A @ np.linalg.inv(self.B))

    def powers(self, r: Array, theta: Array, oscillation: float) -> Array:
        """(x + P y)^(−1/2 + iε) and its slope along x, as (2, e, 2, 2) at polar points (e,). θ chooses the branch."""
        exponent = -0.5 + 1j * oscillation
        x, y = r * np.cos(theta), r * np.sin(theta)
        half_turn_back = np.exp(-0.5j * theta)

        def with_slopes(root: complex) -> Array:
            """z^exponent, and its first two slopes."""
            z = x + root * y
            near_real_axis = z * half_turn_back**2
            value = half_turn_back / np.sqrt(near_real_axis)
            if oscillation:
                value = value * np.exp(1j * oscillation * (np.log(near_real_axis) + 1j * theta))
            return np.array([value, exponent * value / z, exponent * (exponent - 1) * value / z**2])

        first, second = np.diag(self.P)
        matrices = np.zeros((2, len(r), 2, 2), complex)
        if abs(first - second) > _DOUBLE_ROOT:
            matrices[..., 0, 0], matrices[..., 1, 1] = with_slopes(first)[:2], with_slopes(second)[:2]
            by_root = (matrices[..., 0, 0] - matrices[..., 1, 1]) / (first - second)
        else:
            between = with_slopes((first + second) / 2)
            by_root = y * between[1:]
            matrices[..., 0, 0] = between[:2] + (first - second) / 2 * by_root
            matrices[..., 1, 1] = between[:2] - (first - second) / 2 * by_root
        matrices[..., 0, 1] = self.P[0, 1] * by_root
        return matrices


class NearTipField:
    """K = (K1, K2) gives the traction ahead, (σ22, σ12) = K / √(2π r). Then J = K · `energy_matrix` K."""

    def __init__(self, ahead: Array, above: Array, below: Array) -> None:
        """`above` and `below` are the stiffnesses (m, i, n, j) on the two hands of the direction `ahead` (2,)."""
        self.ahead = ahead
        self._axes = axes_along(ahead)
        self._halves = [_HalfPlane.of(_turned(tensor, self._axes)) for tensor in (above, below)]
        H = self._halves[0].compliance + self._halves[1].compliance.conj()

        # The two terms, with exponents −1/2 ± iε. Each takes its own part of the traction.
        lower = np.linalg.cholesky(H)
        inverse = np.linalg.inv(lower)
        ratios, vectors = np.linalg.eigh(inverse @ H.conj() @ inverse.conj().T)  # exp(2π ε)
        parts = np.einsum("mk,kn->kmn", inverse.conj().T @ vectors, vectors.conj().T @ lower.conj().T)
        self._terms = list(zip(ratios, parts, strict=True)) if ratios[1] > 1 + _NO_OSCILLATION else [(1, np.eye(2))]
        self.energy_matrix: Array = H.real[::-1, ::-1] / (4 * np.cosh(np.log(ratios[1]) / 2) ** 2)

    def weight_functions(self, r: Array, theta: Array, is_above: Array) -> tuple[Array, Array]:
        """Bueckner's fields w (k, m, e) that pick out K1 and K2, and their gradients (k, m, i, e), along x and y.

        They are slopes ∂u/∂x₁ of the near-tip field, so they go as r^(−1/2). The points (e,) are polar ones.
        """
        tractions = np.linalg.inv(2 * self.energy_matrix)[::-1] / np.sqrt(2 * np.pi)
        w = np.zeros((len(r), 2, 2))
        gradient = np.zeros((2, len(r), 2, 2))
        for half, rows in zip(self._halves, (is_above, ~is_above), strict=True):
            for ratio, part in self._terms:
                share = (ratio if half is self._halves[0] else 1) / (1 + ratio)
                strengths = share * np.linalg.solve(half.B, part @ tractions)
                values, slopes = half.powers(r[rows], theta[rows], np.log(ratio) / (2 * np.pi))
                w[rows] += _real_field(half.A, values, strengths)
                gradient[0, rows] += _real_field(half.A, slopes, strengths)
                gradient[1, rows] += _real_field(half.A @ half.P, slopes, strengths)
        axes = self._axes
        return np.einsum("nm,enk->kme", axes, w), np.einsum("nm,ji,jenk->kmie", axes, axes, gradient, optimize=True)


def _real_field(left: Array, matrices: Array, right: Array) -> Array:
    """2 Re(left · matrix · right), for matrices (e, 2, 2)."""
    return np.asarray(2 * (matrices.reshape(-1, 4) @ np.kron(left.T, right)).real.reshape(-1, 2, 2))


def axes_along(ahead: Array) -> Array:
    """The rows are axis 1, and axis 2, which is that turned counter-clockwise."""
    return np.array([ahead, [-ahead[1], ahead[0]]])


def _turned(tensor: Array, axes: Array) -> Array:
    return np.asarray(np.einsum("am,bi,cn,dj,minj->abcd", axes, axes, axes, axes, tensor))


def is_isotropic(tensor: Array) -> bool:
    """In the plane, for a stiffness (m, i, n, j)."""
    return bool(abs(_turned(tensor, axes_along(_ANY_TURN)) - tensor).max() <= _ISOTROPIC * tensor[0, 1, 0, 1])
