"""Many small fits at once, against NumPy's one at a time."""

import numpy as np
import pytest
from pytest import approx

from femcli.post.least_squares import solve_in_place


@pytest.mark.parametrize("columns", [3, 20])
def test_each_is_solved_unless_its_columns_are_dependent(columns):
    table = np.random.default_rng(0).normal(size=(columns + 2, 30, 4))
    table[1, :, 3] = table[0, :, 3]
    solutions, pivots = solve_in_place(table.copy(), columns, 1e-6)
    for c in range(3):
        assert solutions[..., c] == approx(np.linalg.lstsq(table[:columns, :, c].T, table[columns:, :, c].T)[0])
    assert pivots[:3].all() and not pivots[3] and not solutions[..., 3].any()
