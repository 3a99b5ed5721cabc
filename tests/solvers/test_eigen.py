"""Lanczos's method on matrices whose eigenvalues are known."""

import numpy as np
import pytest

from femcli.solvers.eigen import lowest_eigenpairs


def found(eigenvalues, count):
    """K and M are diagonal."""
    masses = np.random.default_rng(1).uniform(1, 100, len(eigenvalues))
    stiffnesses = np.array(eigenvalues) * masses
    values, vectors = lowest_eigenpairs(lambda x: x / stiffnesses, lambda x: x * masses, len(masses), count, 1e-7)
    assert vectors * masses @ vectors.T == pytest.approx(np.eye(len(values)), abs=1e-8)
    return values


@pytest.mark.parametrize(
    "lowest",
    [[1, 2, 2, 3], [1] * 9 + [2], [1, 2] + [3 + 1e-9 * k for k in range(7)] + [4], [1e-7, 1, 2, 3]],
    ids=["a pair", "nine alike", "seven nearly alike", "far apart"],
)
def test_no_eigenvalue_is_missed(lowest):
    assert found([*lowest, *range(5, 400)], len(lowest)) == pytest.approx(lowest, rel=1e-8)


def test_crowded_eigenvalues_outlast_a_restart():
    eigenvalues = 1 + np.arange(600) / 500
    assert found(eigenvalues, 4) == pytest.approx(eigenvalues[:4], rel=1e-11)


def test_a_small_matrix_gives_all_that_it_has():
    assert found([3, 1, 1, 1, 1], 8) == pytest.approx([1, 1, 1, 1, 3])
