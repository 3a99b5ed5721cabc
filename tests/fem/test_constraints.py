"""u = T z + g: the general matrix against Lagrange's multipliers, and the projector against the general matrix."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.sparse.linalg import spsolve
from support import rectangle, setup_of

from femcli.fem.condensation import assemble_stiffness
from femcli.fem.constraints import Constraints
from femcli.fem.support_rows import SupportRows

WEDGE = rectangle(
    geometry={"polygon": [[0, 0], [2, 0.5], [2, 1.5], [0, 1]]},
    mesh={"divisions": [3, 2], "order": 2},
    boundaries=[{"edge": 1, "ibc": "roller", "value": 0.01}, {"edge": 4, "ibc": "roller"}],
)


def solved(discretisation, constraints, load, row_values):
    """As the solver does it."""
    stiffness = assemble_stiffness(discretisation)[0]
    g = constraints.offset(len(load), row_values)
    reduced_load = constraints.reduce_load(load - (stiffness @ g.ravel()).reshape(g.shape))
    reduced = constraints.reduce_matrix(stiffness)
    assert np.linalg.eigvalsh(reduced.toarray())[0] > 0 and abs(reduced - reduced.T).max() < 1e-9
    return constraints.expand(spsolve(reduced.tocsc(), reduced_load.ravel()).reshape(g.shape)) + g


def by_multipliers(discretisation, rows, load, values):
    """With each tie's own motions as further unknowns."""
    on_u = np.zeros((len(rows), *load.shape))
    on_u[np.arange(len(rows)), rows.node] = rows.direction
    on_ties = (rows.tie[:, None] == np.unique(rows.tie))[..., None] * rows.gives[:, None]
    all_rows = 1000 * np.hstack([on_u.reshape(len(rows), -1), -on_ties.reshape(len(rows), -1)])
    stiffness = np.pad(assemble_stiffness(discretisation)[0].toarray(), (0, on_ties[0].size))
    saddle = np.block([[stiffness, all_rows.T], [all_rows, np.zeros((len(all_rows),) * 2)]])
    right_side = np.concatenate([load.ravel(), np.zeros(on_ties[0].size), 1000 * values])
    return np.linalg.lstsq(saddle, right_side)[0][: load.size].reshape(load.shape)


def with_random_ties(rows, rng, count, nodes):
    """Each has four rows, of which one is there twice, and one or two motions."""
    parts = [rows]
    for tie in range(count):
        angles = rng.uniform(0, 7, 4)
        gives = rng.uniform(-1, 1, (4, 3)) * [1, tie % 2, 0]
        own = replace(
            rows.take(np.arange(4)),
            node=rng.choice(nodes, 4, replace=False),
            direction=np.column_stack([np.cos(angles), np.sin(angles)]),
            tie=np.full(4, tie),
            gives=gives,
        )
        parts.append(own.take(np.array([0, 1, 2, 3, 0])))
    return SupportRows.joined(parts)


@pytest.mark.parametrize("seed", range(6))
def test_random_ties_with_chains_repeats_and_held_nodes(seed):
    rng = np.random.default_rng(seed)
    setup = setup_of(WEDGE)
    discretisation = setup.discretisation
    load = rng.normal(size=discretisation.shape)
    rows = with_random_ties(discretisation.constraints.rows, rng, 1 + seed, len(load) // 2)
    admissible = discretisation.constraints.expand(rng.normal(size=load.shape) / 100) + setup.equations[0].prescribed()
    values = (rows.direction * admissible[rows.node]).sum(axis=1) - rows.gives @ rng.normal(size=3)

    constraints = Constraints(rows)
    u = solved(discretisation, constraints, load, values)
    assert u == approx(by_multipliers(discretisation, rows, load, values), abs=1e-8)
    assert constraints.admissible_part(u - admissible) == approx(u - admissible, abs=1e-12)
    assert not len(constraints.clashes(values))


def test_the_projector_is_the_fast_case():
    """A tie of one row holds nothing, but takes the general way."""
    setup = setup_of(WEDGE)
    discretisation, row_values = setup.discretisation, setup.equations[0].row_values
    load = np.random.default_rng(0).normal(size=discretisation.shape)
    rows = discretisation.constraints.rows
    idle = replace(rows.take(np.array([0])), tie=np.zeros(1, int), gives=np.eye(1, 3))
    general = Constraints(SupportRows.joined([rows, idle]))
    fast = solved(discretisation, discretisation.constraints, load, row_values)
    assert general.has_ties
    assert fast == approx(solved(discretisation, general, load, np.append(row_values, 0)), abs=1e-13)
    projector = discretisation.constraints.T(len(load)).toarray()
    assert projector @ projector == approx(projector) and projector == approx(projector.T)
