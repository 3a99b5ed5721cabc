"""Peaks, results and requirements under a search, against exact values."""

import numpy as np
import pytest
from pytest import approx
from random_problems.claims import claims_of
from random_problems.drawing import random_problem
from support import ROOT, rectangle

import femcli

L_SHAPE = {"polygon": [[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]]}
TORSION = rectangle("scalar", 1, 2, loads={"source": 2}, boundaries=[{"edge": "all", "ibc": 1}])
ODD = np.arange(1, 20001, 2)
TORSION_CONSTANT = 2 / 3 * (1 - 96 / np.pi**5 * (np.tanh(np.pi * ODD) / ODD**5.0).sum())
LARGEST_SHEAR = 1 - 8 / np.pi**2 * (1 / np.cosh(np.pi * ODD[:9]) / ODD[:9] ** 2).sum()


def solve(case, tolerance, **keys):
    return femcli.solve(case | keys | {"accuracy": {"tolerance": tolerance}})


def holds(answer, exact, tolerance):
    return abs(answer["value"] - exact) <= answer["error"] <= tolerance * abs(exact)


def bent_l(sign=1, **keys):
    boundaries = [{"edge": [1, 6], "ibc": "roller"}, {"edge": 2, "ibc": 4, "value": [sign, 0]}]
    return rectangle(geometry=L_SHAPE, boundaries=boundaries) | keys


def test_torsion_against_its_series():
    results = {"J": {"integral": "2*u"}, "shear": {"max": "flux"}, "W": "J / shear", "small": "J - 0.457"}
    result = solve(TORSION, 1e-6, results=results)
    exact = [TORSION_CONSTANT, LARGEST_SHEAR, TORSION_CONSTANT / LARGEST_SHEAR, TORSION_CONSTANT - 0.457]
    assert all(holds(found, value, 1e-6) for found, value in zip(result.results.values(), exact, strict=True))
    assert holds(result.peaks["flux"]["finite"], LARGEST_SHEAR, 1e-6) and result.singular_points == []
    assert result.peaks["flux"]["at"][1] == approx(1, abs=1e-3)


def test_a_peak_that_the_first_mesh_hides_wins():
    """u = Re(z + 0.0003 / (z − c)) has a flux of 1 + 3 below the pole, which stands 0.01 outside the edge."""
    u = "x + 0.0003*(x - 0.37)/((x - 0.37)^2 + (y + 0.01)^2)"
    peak = solve(rectangle("scalar", boundaries=[{"edge": "all", "ibc": 2, "value": u}]), 1e-4).peaks["flux"]
    assert holds(peak["finite"], 4, 1e-4) and peak["at"] == approx([0.37, 0], abs=1e-3) and not peak["singular"]


def test_a_peak_along_a_whole_edge():
    """Lamé's ring: at the bore σtt = 5/3 and σnn = −1."""
    ring = {"circle": {"center": [0, 0], "radius": 2}, "holes": {"bore": {"circle": {"center": [0, 0], "radius": 1}}}}
    boundaries = [{"edge": "bore", "ibc": "pressure", "value": 1}, {"at": [2, 0], "ibc": 2, "value": [None, 0]}]
    boundaries += [{"at": [0, 2], "ibc": 2, "value": [0, None]}, {"at": [0, -2], "ibc": 2, "value": [0, None]}]
    result = solve(rectangle(geometry=ring, boundaries=boundaries), 1e-5, results={"safety": {"min": "7 / von_mises"}})
    assert holds(result.peaks["stress"]["finite"], 7 / 3, 1e-5) and holds(result.results["safety"], 3, 1e-5)


def test_the_finite_peak_beside_singular_points():
    """Far from the clamp, a small hole has Kirsch's factor, raised by 0.03% by the strip's width."""
    geometry = {"rectangle": [[0, 0], [6, 1]], "holes": {"hole": {"circle": {"center": [4, 0.5], "radius": 0.005}}}}
    boundaries = [{"edge": "left", "ibc": 1}, {"edge": "right", "ibc": 4, "value": [1, 0]}]
    result = solve(rectangle(geometry=geometry, boundaries=boundaries), 1e-3)
    peak = result.peaks["stress"]
    assert peak["singular"] and peak["finite"]["value"] == approx(3.0003, abs=peak["finite"]["error"] + 1e-4)
    assert [point["at"] for point in result.singular_points] == [[0, 0], [0, 1]]


def test_a_field_that_only_rises_to_its_singular_point_has_no_finite_peak():
    """u = r^(2/3) sin(2θ/3), whose flux falls with r alone."""
    u = "hypot(x - 1, y - 1)^(2/3)*sin(2/3*(atan2(x - y, 2 - x - y) + 3*pi/4))"
    case = rectangle("scalar", geometry=L_SHAPE, boundaries=[{"edge": "all", "ibc": 2, "value": u}])
    result = solve(
        case, 1e-3, results={"square": {"integral": "flux^2", "edge": 3}, "fourth": {"integral": "flux^4", "edge": 3}}
    )
    assert result.peaks["flux"]["finite"] is None and result.singular_points[0]["exponent"] == approx(2 / 3)
    assert holds(result.results["square"], 4 / 3, 1e-3) and result.results["fourth"]["singular"]


def test_a_weight_can_leave_a_singular_point_out():
    """The same field. Its flux is 2/3 r^(−1/3), so the top lies on the weight's jump."""
    u = "hypot(x - 1, y - 1)^(2/3)*sin(2/3*(atan2(x - y, 2 - x - y) + 3*pi/4))"
    case = rectangle("scalar", geometry=L_SHAPE, boundaries=[{"edge": "all", "ibc": 2, "value": u}])
    results = {"top": {"max": "flux*(x + y < 1.93)"}, "fourth": {"integral": "flux^4*(x > 1.1)", "edge": 3}}
    found = solve(case | {"results": results}, 1e-3).results
    assert holds(found["top"], 2 / 3 * (0.07 / 2**0.5) ** (-1 / 3), 1e-3)
    assert holds(found["fourth"], 3 * (2 / 3) ** 4 * (0.1 ** (-1 / 3) - 1), 1e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_only_the_sign_that_a_singular_point_has_is_infinite(sign):
    result = solve(bent_l(sign), 1e-2, results={kind: {kind: "stress.xx + stress.yy"} for kind in ("max", "min")})
    assert [result.results[kind]["singular"] for kind in ("max", "min")] == [sign > 0, sign < 0] and result.status == 0


@pytest.mark.slow
def test_a_jump_in_pressure_is_bounded_and_one_in_shear_is_not():
    """Under a pressure on x < 0, the stress depends on the angle alone. Its largest shear is 1/π, on x = 0."""
    parameters = {"a": "atan2(y, x)", "xx": "-(a + sin(2*a)/2)/pi", "yy": "-(a - sin(2*a)/2)/pi", "xy": "-sin(a)^2/pi"}
    tractions = {"left": ["-xx", "-xy"], "right": ["xx", "xy"], "top": ["xy", "yy"], "bottom": [0, "x < 0"]}
    boundaries = [{"edge": edge, "ibc": 4, "value": value} for edge, value in tractions.items()]
    boundaries += [{"at": [1, 1], "ibc": 1}, {"at": [-1, 1], "ibc": 2, "value": [None, 0]}]
    case = rectangle(geometry={"rectangle": [[-1, 0], [1, 1]]}, boundaries=boundaries, parameters=parameters)
    results = {"peak": {"max": "von_mises"}, "shear": {"max": "hypot((stress.xx - stress.yy)/2, stress.xy)"}}
    found = solve(case, 1e-2, results=results).results
    assert holds(found["peak"], 1, 1e-2) and holds(found["shear"], 1 / np.pi, 1e-2)
    boundaries = [{"edge": "bottom", "ibc": "roller"}, {"edge": "left", "ibc": "roller"}]
    boundaries += [{"where": "y == 1 and 0.5 < x < 1", "ibc": 4, "value": [1, 0]}]
    assert solve(rectangle(boundaries=boundaries), 1e-2, results=results).results["shear"]["singular"]


def test_u_is_bounded_where_prescribed_values_jump_but_not_at_a_source():
    boundaries = [{"edge": "top", "ibc": 2, "value": 100}, {"edge": [1, 2, 3], "ibc": 1}]
    results = {"top": {"max": "u"}, "middle": {"mean": "u"}, "out": {"integral": "flux.n", "edge": "top"}}
    found = solve(rectangle("heat", 1, 1, boundaries=boundaries), 1e-4, results=results).results
    assert holds(found["top"], 100, 1e-4) and holds(found["middle"], 25, 1e-4) and found["out"]["singular"]
    boundaries = [{"edge": "all", "ibc": 2, "value": 7}, {"at": [0.5, 0.5], "ibc": 4, "value": 1}]
    found = solve(
        rectangle("heat", 1, 1, boundaries=boundaries), 1e-4, results={k: {k: "u"} for k in ("max", "min")}
    ).results
    assert found["max"]["singular"] and holds(found["min"], 7, 1e-4)


def test_an_integrand_that_jumps_within_cells():
    ends = [{"edge": "left", "ibc": 1}, {"edge": "right", "ibc": 2, "value": 1}]
    case = {"problem": "heat", "geometry": {"interval": [0, 1]}, "material": {"k": 1}, "boundaries": ends}
    found = solve(
        case, 1e-5, results={"warm": {"integral": "u > 0.3"}, "bump": {"integral": "exp(-1e6*(x - 0.37)^2)*u"}}
    ).results
    assert holds(found["warm"], 0.7, 1e-5) and holds(found["bump"], 0.37e-3 * np.pi**0.5, 1e-5)


def test_the_kinks_of_a_mesh_file_are_named_as_such():
    changes = {"results": {"eye": {"max": "von_mises", "edge": "eye"}}, "require": "eye < 1e6"}
    result = femcli.solve(ROOT / "cases/bracket.yaml", overrides=changes)
    assert result.status == 5 and "slight kink" in result.accuracy["infinite"]["the result 'eye'"]
    assert "draw it under 'geometry'" in result.warnings[0]


def test_a_wide_margin_beside_bounded_singular_points_takes_two_steps():
    boundaries = [{"edge": "left", "ibc": 1}, {"edge": "right", "ibc": 4, "value": [0, 1]}]
    results = {"shear": {"max": "stress.xy", "edge": "right"}}
    result = femcli.solve(rectangle(boundaries=boundaries, results=results, require="shear < 2"))
    assert result.status == 0 and len(result.accuracy["steps"]) == 2
    assert abs(result.results["shear"]["value"] - 1) <= result.results["shear"]["error"]


def test_an_unasked_peak_that_misses_leaves_the_status_at_0():
    result = femcli.solve(TORSION | {"mesh": {"order": 1}, "accuracy": {"tolerance": 1e-2, "max_unknowns": 1500}})
    finite = result.peaks["flux"]["finite"]
    assert result.status == 0 and result.accuracy["reached"] and abs(finite["value"] - LARGEST_SHEAR) <= finite["error"]
    assert finite["error"] > 1e-2 * LARGEST_SHEAR


@pytest.mark.parametrize(
    ("limit", "verdict", "status", "most_steps"),
    [(2, True, 0, 1), (1 + 1e-7, True, 0, 9), (1 - 1e-7, False, 5, 9), (1, None, 4, 20)],
)
def test_a_requirement_is_refined_until_it_is_decided(limit, verdict, status, most_steps):
    result = femcli.solve(
        TORSION | {"results": {"J": {"integral": "2*u"}}, "require": f"J < {limit * TORSION_CONSTANT:.17g}"}
    )
    assert (result.requirements[0]["holds"], result.status) == (verdict, status)
    assert len(result.accuracy["steps"]) <= most_steps and result.accuracy["tolerance"] is None


def test_limits_on_infinite_values_fail_and_parameters_decide_alone():
    tests = [
        "peak < 1e9",
        "peak > 0",
        "1 / peak < 1",
        "t <= 2",
        "t < 2 or energy > 0",
        "abs(probes.p.u.y) < 1 and t > 3",
    ]
    case = bent_l(results={"peak": {"max": "tresca"}}, require=tests, parameters={"t": 2}, probes={"p": [2, 0]})
    result = femcli.solve(case)
    assert [one["holds"] for one in result.requirements] == [
        False,
        False,
        False,
        True,
        True,
        False,
    ] and result.status == 5


def test_a_result_of_parameters_alone_is_compared_exactly():
    result = femcli.solve(TORSION | {"results": {"b": "2 + 3"}, "require": ["b <= 5", "b < 5"]})
    assert [one["holds"] for one in result.requirements] == [True, False]


def test_a_formula_at_its_pole_has_no_value_and_one_that_is_0_is_met():
    boundaries = [{"edge": ["left", "bottom"], "ibc": "roller"}, {"edge": "right", "ibc": 4, "value": [10, 0]}]
    results = {"pole": "1 / probes.p.stress.xy", "zero": "reactions.left.x + 10", "strain": "probes.p.strain.yy"}
    result = solve(rectangle(boundaries=boundaries, probes={"p": [1, 0.4]}), 1e-6, results=results)
    assert (
        result.status == 0
        and result.results["pole"]["value"] is None
        and holds(result.results["strain"], -0.0025, 1e-6)
    )
    assert abs(result.results["zero"]["value"]) <= result.results["zero"]["error"] < 1e-9


@pytest.mark.parametrize(
    ("seed", "number"),
    [
        pytest.param(40, 4, id="a section that ends at a singular point", marks=pytest.mark.slow),
        pytest.param(40, 33, id="a section through tiny cells"),
        pytest.param(40, 37, id="a maximum at the end of a stiff spring"),
        pytest.param(41, 178, id="a narrow dip of u beside a corner"),
        pytest.param(2033, 281, id="a constant beside the pole of a load"),
        pytest.param(2034, 457, id="the last halving beside a pole", marks=pytest.mark.slow),
        pytest.param(2031, 350, id="u on a rough point within a side"),
        pytest.param(2035, 300, id="a rise towards a corner that the errors of its cells blur", marks=pytest.mark.slow),
        pytest.param(
            2036, 436, id="a false rise on the corners of the cells at a singular point", marks=pytest.mark.slow
        ),
    ],
)
@pytest.mark.slow
def test_random_problems_that_went_wrong(seed, number):
    problem = random_problem(seed, number, with_questions=seed != 2031)
    assert [claim for claim in claims_of(problem, femcli.solve(problem.case)) if not claim.holds] == []
