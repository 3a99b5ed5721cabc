"""Every path through the solvers gives one answer."""

import sys

import numpy as np
import pytest
from pytest import approx
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import splu
from scipy.spatial import Delaunay
from support import MESHES, rectangle

import femcli
from femcli.solvers.dissection import dissect

CLAMPED = [{"edge": "left", "ibc": 1}, {"edge": "right", "ibc": 4, "value": [0, 1]}]
WEDGE = {
    "geometry": {
        "polygon": [[0, 0], [2, 0.5], [2, 1], [0, 1]],
        "regions": {"a": {"circle": {"center": [1, 0.7], "radius": 0.2}}},
    },
    "boundaries": [{"edge": [1, 4], "ibc": 5}, {"edge": 3, "ibc": 6, "value": 1}, {"edge": 2, "ibc": 7, "h": 30}],
}


def compared(case, *solvers):
    direct = femcli.solve(case | {"solver": "cholmod"})
    results = [femcli.solve(case | {"solver": solver}) for solver in solvers]
    for result in results:
        assert result.energy == approx(direct.energy, rel=1e-8)
        for name, values in direct.fields.items():
            assert abs(result.fields[name] - values).max() < 1e-6 * abs(values).max(), name
        assert result.solver["residual"] < 1e-5
    return [result.solver["method"] for result in results]


@pytest.mark.parametrize("order", [1, 2, 4, 7])
@pytest.mark.parametrize(
    "case",
    [
        rectangle("heat", loads={"source": 1}, boundaries=[{"edge": "left", "ibc": 2, "value": 300}]),
        rectangle(**WEDGE),
        rectangle("axisymmetric", **WEDGE),
    ],
    ids=["heat", "rollers", "axisymmetric"],
)
def test_the_paths_agree(case, order):
    assert compared(case | {"mesh": {"size": 0.04 * order, "order": order}}, "iterative", "superlu") == [
        "iterative",
        "superlu",
    ]


def test_mixed_cells_and_bars():
    mixed = rectangle(geometry=None, mesh={"file": MESHES / "strip41.msh", "refine": 2, "order": 3}, boundaries=CLAMPED)
    bar = {
        "problem": "bar",
        "geometry": {"interval": [0, 1]},
        "material": {"EA": 1},
        "boundaries": CLAMPED[:1],
        "loads": {"source": 1},
    }
    for case in (
        mixed,
        bar,
        bar | {"mesh": {"order": 1}},
        rectangle(mesh={"divisions": [1, 1], "order": 1}, boundaries=CLAMPED),
    ):
        compared(case, "iterative")


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(
    "changes",
    [
        {"problem": "plane_strain", "material": {"E": 1, "nu": 0.4999}},
        {"material": {"E": "where(sin(5*pi*x) * sin(5*pi*y) > 0, 1e6, 1)", "nu": 0.3}},
        {"geometry": {"rectangle": [[0, 0], [300, 1]]}, "mesh": {"divisions": [600, 2]}},
        {"mesh": {"divisions": [3, 300]}},
    ],
    ids=["incompressible", "a million to one", "slender", "stretched"],
)
def test_a_hard_problem_is_never_left_unconverged(changes, order):
    case = rectangle(mesh={"divisions": [40, 20]}, boundaries=CLAMPED) | changes
    methods = compared(case | {"mesh": case["mesh"] | {"order": order}}, "iterative")
    assert methods == ["cholmod"] or "problem" not in changes


def test_superlu_stands_in_where_cvxopt_is_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "cvxopt", None)
    assert femcli.solve(rectangle(boundaries=CLAMPED)).solver["method"] == "superlu"


@pytest.mark.parametrize("order", [1, 2])
def test_a_large_model_iterates_and_dissects(order):
    case = rectangle(mesh={"size": 0.008 * order, "order": order}, boundaries=CLAMPED)
    assert compared(case, "auto") == ["iterative"]


@pytest.mark.parametrize("axis", [0, 1])
def test_no_cut_runs_along_a_row_of_tiny_cells(axis):
    """A foil holds 4,000 nodes in two rows. A cut between them would leave a dense block of 2,000² / 2 entries."""
    wall = np.random.default_rng(0).uniform(-1, 1, (1000, 2)) * [1.2, 1]
    foil = np.column_stack([np.tile([0, 1e-3], 2000), np.repeat(np.linspace(-1, 1, 2000), 2)])
    points = np.roll(np.concatenate([wall, foil]), axis, axis=1)
    starts, columns = Delaunay(points).vertex_neighbor_vertices
    graph = csr_array((np.ones(len(columns)), columns, starts))
    matrix = csr_array(diags_array(graph.sum(axis=1) + 1) - graph)
    order = dissect(points, matrix.indptr, matrix.indices)
    assert splu(matrix[order][:, order].tocsc(), "NATURAL").L.nnz < 400_000
