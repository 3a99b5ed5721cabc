"""The general solution of sparse equations."""

import numpy as np
from pytest import approx
from scipy.sparse import csr_array, eye_array

from femcli.solvers.elimination import eliminate


def test_a_long_chain_leaves_one_unknown():
    """x[k + 1] − x[k] = 1"""
    count = 5000
    found = eliminate(csr_array(eye_array(count, count + 1, k=1) - eye_array(count, count + 1)))
    assert found.is_pivot.sum() == count and found.conditions.shape[0] == 0
    assert found.T @ np.ones(count + 1) == approx(1)
    assert np.diff(found.G @ np.ones(count)) == approx(1)


def test_a_ring_of_equations_has_one_condition():
    found = eliminate(csr_array([[1.0, -1, 0], [0, 1, -1], [-1, 0, 1]]))
    (condition,) = found.conditions.toarray()
    assert found.is_pivot.sum() == 2 and condition / condition[0] == approx([1, 1, 1])
