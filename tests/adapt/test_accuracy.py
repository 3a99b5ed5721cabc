"""`accuracy` never claims more than is true. This is the quick part of the table in the manual."""

import numpy as np
import pytest
from known_answers import L_SHAPE, PROBLEMS, SQUARE, example, held, scalar
from pytest import approx
from random_problems.claims import claims_of
from random_problems.drawing import FAMILIES, random_problem
from support import MESHES, rectangle

import femcli


def solve(case, tolerance, **more):
    return femcli.solve(case | {"accuracy": {"tolerance": tolerance, **more}})


SLOW = (
    "thick pipe at order 2",
    "the same at order 1",
    "heat into stress",
    "cracks",
    "two materials",
    "elastic wedges",
    "bodies of revolution",
    "thin layers",
    "periodic edges",
    "transients",
    "nonlinear heat",
    "edge crack",
    "NAFEMS T3",
    "quenched shaft",
    "harmonic functions",
    "Kolosov's potentials",
)


def named(name, *values):
    return pytest.param(*values, id=name, marks=[pytest.mark.slow] * (name in SLOW))


@pytest.mark.parametrize(("k", "problem"), [named(problem.name, k, problem) for k, problem in enumerate(PROBLEMS)])
def test_claims_are_true(k, problem):
    tolerance = max((1e-6, 1e-2, 1e-4)[k % 3], problem.tightest)
    result = solve(problem.case, tolerance)
    assert result.accuracy["reached"] and problem.true_error(result) <= tolerance
    for path, (error, stated, norm) in problem.errors(result).items():
        assert error <= stated + 0.1 * problem.tightest * norm, path
    assert result.mesh["order"] == problem.case.get("mesh", {}).get("order", result.mesh["order"])


@pytest.mark.parametrize(("index", "family"), [named(family, k, family) for k, family in enumerate(FAMILIES)])
def test_no_claim_on_a_random_problem_is_false(index, family):
    """A search that stops short must be as truthful, and is quicker."""
    problem = random_problem(0, index, with_questions=True, family=family)
    fewer = problem.case["accuracy"]["max_unknowns"] // 4
    claims = claims_of(problem, femcli.solve(problem.case, overrides={"accuracy.max_unknowns": fewer}))
    assert len(claims) >= 5 and [claim for claim in claims if not claim.holds] == []


@pytest.mark.slow
def test_the_judge_of_claims_sees_false_ones():
    problem = random_problem(0, 0)
    result = femcli.solve(problem.case)
    result.probes["P0"]["u"] += 3 * result.probes["P0"]["error"]["u"] + 1e-12
    result.probes["P1"]["error"]["flux"] = None
    false = [claim.what for claim in claims_of(problem, result) if not claim.holds]
    assert false == ["probes.P0.u", "probes.P1.flux is infinite"]


def test_errors_are_raised_after_a_surprise(monkeypatch):
    """With a safety factor that is far too small, the energy moves by more than its first error allowed."""
    case = scalar(L_SHAPE, [held(0)], None, 1) | {"mesh": {"order": 2}}
    monkeypatch.setattr("femcli.adapt.constants.SAFETY", 0.02)
    raised = solve(case, 1e-5).accuracy["steps"]
    monkeypatch.setattr("femcli.adapt.constants.MOST_RAISED", 1)
    plain = solve(case, 1e-5).accuracy["steps"]
    assert raised[1]["unknowns"] == plain[1]["unknowns"] and raised[1]["error"] == approx(
        10 * plain[1]["error"], rel=0.01
    )


def test_singular_probes_are_marked_and_the_rest_converges():
    probes = {"middle": [48, 52], "clamp": [0, 44], "blunt": [0, 0], "loaded": [48, 60], "near": [0.01, 43.99]}
    result = solve(example("cook", probes=probes), 1e-4)
    assert result.accuracy["reached"] and result.unknowns < 15_000
    assert [name for name, probe in result.probes.items() if probe["singular"]] == ["clamp", "loaded"]
    assert result.probes["clamp"]["error"]["stress"] is None and result.probes["loaded"]["error"]["u"] < 4e-3


def test_a_sharp_but_finite_peak_is_not_singular():
    arcs = [{"arc": end, "center": [0, 0], "radii": [1, 0.02]} for end in ([0, 0.02], [-1, 0], [0, -0.02], [1, 0])]
    geometry = {"rectangle": [[0, 0], [3, 3]], "holes": {"slit": {"path": [{"start": [1, 0]}, *arcs]}}}
    # Potential flow across an ellipse: u = Im (a sqrt(z^2 - a^2 + b^2) - b z) / (a - b).
    names = {"re": "x^2 - y^2 - (1 - 0.02^2)", "root": "sqrt((hypot(re, 2*x*y) - re) / 2)"}
    boundaries = [held(0, "bottom"), held("(root - 0.02*y) / 0.98", ["right", "top"])]
    probe = solve(scalar(geometry, boundaries, {"tip": [1, 0]}, parameters=names), 1e-5).probes["tip"]
    assert probe["singular"] is False and probe["flux"] == approx([0, -51], abs=51e-5)


def test_the_start_of_a_fillet_is_graded_in_few_steps():
    steps = [{"line": [2, 0]}, {"line": [2, 1]}, {"line": [1.2, 1]}, {"arc": [1, 1.2], "center": [1.2, 1.2]}]
    geometry = {"path": [{"start": [0, 0]}, *steps, {"line": [1, 2]}, {"line": [0, 2]}]}
    result = solve(scalar(geometry, [held(0, 2), held(1, 6)], {"p": [1.2, 1]}), 1e-5)
    assert result.accuracy["reached"] and not result.probes["p"]["singular"] and len(result.accuracy["steps"]) < 10


def test_an_inner_corner_in_a_uniform_field_is_not_singular():
    result = solve(scalar(L_SHAPE, [held("2*x + 3*y")], {"corner": [0, 0]}), 1e-6)
    assert result.probes["corner"]["singular"] is False and result.probes["corner"]["flux"] == approx([-2, -3])
    assert solve(scalar(L_SHAPE, [held(0)], {"corner": [0, 0]}, 1), 1e-2).probes["corner"]["singular"] is True


def test_a_blunt_corner_takes_its_flux_from_its_edges():
    hexagon = {"polygon": [[np.cos(k * np.pi / 3), np.sin(k * np.pi / 3)] for k in range(6)]}
    result = solve(scalar(hexagon, [held(0)], {"corner": [1, 0]}, 1), 1e-7)
    assert result.accuracy["reached"] and result.probes["corner"]["flux"] == approx([0, 0], abs=1e-12)
    cooled = scalar(hexagon, [{"edge": "all", "ibc": 7, "h": 5}], {"corner": [1, 0]}, 1)
    loose, tight = (solve(cooled, tolerance).probes["corner"] for tolerance in (1e-3, 1e-7))
    assert tight["flux"] == approx([5 * tight["u"] / np.cos(np.pi / 6), 0], abs=1e-7)
    assert abs(loose["flux"][0] - tight["flux"][0]) <= loose["error"]["flux"]


def test_infinite_answers_are_named_and_left_out():
    result = solve(scalar(SQUARE, [held(0, "bottom"), held(1, "left")], {"p": [0.5, 0.5], "q": [0, 0]}), 1e-6)
    assert result.accuracy["reached"] and result.probes["p"]["u"] == approx(0.5, rel=1e-6)
    assert result.accuracy["errors"] == {"energy": None, "reactions": {"bottom": None, "left": None}}
    assert "jump at (0, 0)" in result.accuracy["infinite"]["the energy"] and result.probes["q"]["singular"]

    pins = [{"at": [0, 0], "ibc": 1}, {"at": [4, 0], "ibc": 5, "normal": [0, 1]}, {"edge": "top", "ibc": 6, "value": 1}]
    beam = solve(rectangle(width=4, boundaries=pins, probes={"p": [2, 0]}), 1e-5)
    assert beam.accuracy["reached"] and beam.probes["p"]["error"]["u"] is None
    assert beam.probes["p"]["stress"]["xx"] == approx(12.2, abs=0.05) and not beam.probes["p"]["singular"]


def test_a_point_support_that_carries_nothing_is_harmless():
    boundaries = [
        {"edge": "left", "ibc": 5},
        {"at": [0, 0], "ibc": 1},
        {"edge": "right", "ibc": 4, "value": ["y^3", 0]},
    ]
    result = solve(rectangle(boundaries=boundaries, probes={"p": [2, 1]}), 1e-6)
    assert result.accuracy["reached"] and not result.accuracy["infinite"]


def test_a_redundant_point_support_never_converges_and_says_so():
    boundaries = [{"edge": "left", "ibc": 1}, {"at": [2, 0], "ibc": 1}, {"edge": "top", "ibc": 6, "value": 1}]
    accuracy = solve(rectangle(boundaries=boundaries), 1e-2).accuracy
    assert accuracy["stopped_by"] == "a support without area" and not accuracy["infinite"]


def test_near_incompressibility_makes_no_false_corner():
    boundaries = [{"edge": ["left", "bottom"], "ibc": 5}, {"edge": "right", "ibc": 4, "value": ["cos(3*y)", 0]}]
    case = rectangle("plane_strain", material={"E": 1, "nu": 0.4999}, boundaries=boundaries, probes={"p": [2, 0]})
    assert solve(case, 1e-3).probes["p"]["singular"] is False


@pytest.mark.parametrize("case", [rectangle("heat", boundaries=[held(20)]), rectangle("heat", boundaries=[held(0)])])
def test_a_trivial_solution_is_reached_at_once(case):
    accuracy = solve(case | {"probes": {"p": [1, 0.5]}}, 1e-8).accuracy
    assert accuracy["reached"] and len(accuracy["steps"]) == 1


def test_a_curved_mesh_file_is_its_own_truth():
    case = rectangle(
        "scalar", geometry=None, mesh={"file": MESHES / "ring2.msh"}, boundaries=[held("x*y")], probes={"p": [1, 1]}
    )
    assert solve(case, 1e-8).probes["p"]["flux"] == approx([-1, -1], rel=1e-8)


@pytest.mark.slow
def test_refinement_does_not_run_on_into_round_off():
    result = solve(example("nafems_le11"), 1e-9)
    assert result.accuracy["stopped_by"] == "round-off" and result.accuracy["error"] < 1e-6
    assert result.probes["A"]["stress"]["yy"] == approx(-105.669e6, abs=1e3)


def test_limits_stop_it_with_the_best_result():
    case = scalar(L_SHAPE, [held(0)], None, 1)
    short = solve(case, 1e-9, max_unknowns=800)
    assert short.accuracy["stopped_by"] == "max_unknowns" and short.unknowns <= 800
    assert abs(short.energy - 0.107037901343) <= short.accuracy["errors"]["energy"] < 1e-4
    assert (
        solve(scalar(SQUARE, [held("exp(x)*cos(y)")], {"p": [0.3, 0.3]}), 1e-16).accuracy["stopped_by"] == "round-off"
    )
