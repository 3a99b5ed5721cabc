"""Gauss-Jacobi rules by Golub and Welsch's method.

This is `scipy.special.roots_jacobi`, and is tested against it. That routine needs two more parts of SciPy, whose
import costs a small case about a fifth of its whole run (`benchmarks/shortcuts.py`).
"""

import numpy as np

from femcli.arrays import Array


def gauss_jacobi(count: int, a: int = 0, b: int = 0) -> tuple[Array, Array]:
    """`count` points on [0, 1] for the weight (1 − s)ᵃ sᵇ, and weights that sum to 1.

    The points are the eigenvalues of the matrix of the polynomials' recurrence.
    """
    n = np.arange(count)
    s = 2.0 * n + a + b
    diagonal = (b * b - a * a) / np.maximum(s * (s + 2), 1)
    n, s = n[1:], s[1:]
    beside = 2 / s * np.sqrt(n * (n + a) * (n + b) * (n + a + b) / (s * s - 1))
    roots, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(beside, -1))
    return (1 + roots) / 2, vectors[0] ** 2
