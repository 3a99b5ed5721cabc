"""u = T z + g: the general matrix against Lagrange's multipliers, and the projector against the general matrix."""

import numpy as np
import pytest
from pytest import approx
from scipy.sparse import csr_array
from scipy.sparse.linalg import spsolve
from support import rectangle, setup_of

from femcli.fem.condensation import assemble_stiffness
from femcli.fem.constraints import Constraints

WEDGE = rectangle(
    geometry={"polygon": [[0, 0], [2, 0.5], [2, 1.5], [0, 1]]},
    mesh={"divisions": [3, 2], "order": 2},
    boundaries=[{"edge": 1, "ibc": "roller", "value": 0.01}, {"edge": 4, "ibc": "roller"}],
)


def solved(discretisation, constraints, load, row_values, tie_values=0.0):
    """As the solver does it."""
    stiffness = assemble_stiffness(discretisation)[0]
    g = constraints.offset(len(load), row_values, tie_values)
    reduced_load = constraints.reduce_load(load - (stiffness @ g.ravel()).reshape(g.shape))
    reduced = constraints.reduce_matrix(stiffness)
    assert np.linalg.eigvalsh(reduced.toarray())[0] > 0 and abs(reduced - reduced.T).max() < 1e-9
    return constraints.expand(spsolve(reduced.tocsc(), reduced_load.ravel()).reshape(g.shape)) + g


def by_multipliers(discretisation, ties, load, values):
    rows, stiffness = discretisation.constraints.rows, assemble_stiffness(discretisation)[0].toarray()
    supports = np.zeros((len(rows), *load.shape))
    supports[np.arange(len(rows)), rows.node] = rows.direction
    all_rows = 1000 * np.vstack([supports.reshape(len(rows), -1), ties])
    saddle = np.block([[stiffness, all_rows.T], [all_rows, np.zeros((len(all_rows),) * 2)]])
    return np.linalg.lstsq(saddle, np.append(load, 1000 * values))[0][: load.size].reshape(load.shape)


@pytest.mark.parametrize("seed", range(6))
def test_random_ties_with_chains_repeats_and_held_nodes(seed):
    rng = np.random.default_rng(seed)
    setup = setup_of(WEDGE)
    discretisation, row_values = setup.discretisation, setup.equations[0].row_values
    load = rng.normal(size=discretisation.shape)
    ties = np.zeros((3 * seed, load.size))
    for tie in ties:
        tie[rng.choice(load.size // 2, 3, replace=False)] = rng.uniform(0.5, 1, 3) * rng.choice([-1, 1], 3)
    ties = np.vstack([ties, ties[:2].sum(axis=0)])
    admissible = discretisation.constraints.expand(rng.normal(size=load.shape) / 100) + setup.equations[0].prescribed()
    tie_values = ties @ admissible.ravel()

    constraints = Constraints(discretisation.constraints.rows, csr_array(ties))
    u = solved(discretisation, constraints, load, row_values, tie_values)
    assert u == approx(by_multipliers(discretisation, ties, load, np.append(row_values, tie_values)), abs=1e-9)
    change = u - admissible
    assert constraints.expand(constraints.coordinates(change)) == approx(change, abs=1e-12)


def test_the_projector_is_the_fast_case():
    setup = setup_of(WEDGE)
    discretisation, row_values = setup.discretisation, setup.equations[0].row_values
    load = np.random.default_rng(0).normal(size=discretisation.shape)
    general = Constraints(discretisation.constraints.rows, csr_array((0, load.size)))
    fast = solved(discretisation, discretisation.constraints, load, row_values)
    assert fast == approx(solved(discretisation, general, load, row_values), abs=1e-13)
    projector = discretisation.constraints.T(len(load)).toarray()
    assert projector @ projector == approx(projector) and projector == approx(projector.T)


def test_two_bars_that_are_tied_with_a_gap():
    """Each has a stiffness of 2. The tie makes the second begin 0.1 beyond the first's end, and 6 pulls on it."""
    mesh = {"nodes": [0, 1, 2, 3], "elements": [[1, 2], [3, 4]], "order": 1}
    setup = setup_of({"problem": "bar", "mesh": mesh, "material": {"EA": 2}, "boundaries": [{"at": 0, "ibc": 1}]})
    constraints = Constraints(setup.discretisation.constraints.rows, csr_array([[0.0, -1, 1, 0]]))
    u = solved(setup.discretisation, constraints, np.array([[0.0], [0], [0], [6]]), np.zeros(1), 0.1)
    assert u.ravel() == approx([0, 3, 3.1, 6.1])
