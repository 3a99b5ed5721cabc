"""`singular` is said where the mathematics says it, and nowhere else; and errors near such points are true."""

import numpy as np
import pytest
from known_answers import L_SHAPE, SQUARE, UPPER_HALF, elastic, held, scalar
from pytest import approx
from random_problems.claims import claims_of
from random_problems.drawing import random_problem
from support import MESHES, rectangle, setup_of

import femcli
from femcli.adapt.corners.catalogue import Corners
from femcli.adapt.corners.suspects import rough_cells

TWO_SQUARES = {
    "nodes": [[0, 0], [1, 0], [1, 1], [0, 1], [2, 1], [2, 2], [1, 2]],
    "elements": [[1, 2, 3, 4], [3, 5, 6, 7]],
}


def solve(case, tolerance, **more):
    return femcli.solve(case | {"accuracy": {"tolerance": tolerance, **more}})


def corner_at(case, x=(0, 0)):
    (corner,) = Corners(setup_of(case).equations[0].loaded_model).within(np.array(x, float), 1e-9)
    return corner


def is_within_its_error(probe, name, exact):
    return np.linalg.norm(np.subtract(probe[name], exact)) <= probe["error"][name] + 1e-13


CONE = {"polygon": [[0, 0], [1, 1], [1, -1], [0, -1]]}  # 135° of material at the origin, on the axis


@pytest.mark.parametrize(
    ("case", "exponents"),
    [
        (scalar(L_SHAPE, [held(0)]), [2 / 3, 4 / 3, 2]),
        (scalar(L_SHAPE, [held(0, 1)]), [1 / 3, 5 / 3]),
        (scalar(UPPER_HALF, [held(0, 1)]), [1 / 2, 3 / 2]),
        (scalar(SQUARE, [], material={"k": [[2, 1], [1, 2]]}), [np.pi / np.arccos(-0.5)]),
        (elastic("plane_stress", L_SHAPE, [], {}), [0.5444837, 0.9085292]),  # Williams
        (
            elastic("plane_strain", UPPER_HALF, [{"edge": 1, "ibc": 1}], {}),
            0.5 + np.log(1.8) / (2j * np.pi) * np.r_[1, -1],
        ),
        (scalar(CONE, [held(0, 1)], problem="axisymmetric_heat"), [0.4630986]),  # P_λ(cos 135°) = 0
    ],
)
def test_exponents(case, exponents):
    found = corner_at(case).admitted[: len(exponents)]
    assert sorted(found, key=lambda z: (round(z.real, 3), z.imag)) == approx(list(exponents), abs=2e-4)


@pytest.mark.parametrize("contrast", [25, 1e10])
def test_the_exponent_of_a_checkerboard(contrast):
    geometry = {"polygon": [[0, 0], [1, 1], [-1, 1]], "regions": {"hard": SQUARE}}
    case = scalar(geometry, [held(0, 3)], material=None, materials={"hard": {"k": contrast}, "rest": {"k": 1}})
    assert corner_at(case).admitted[0] == approx(max(4 / np.pi * np.arctan(contrast**-0.5), 0.02))


@pytest.mark.parametrize("tolerance", [0.1, 1e-5])
@pytest.mark.parametrize("extra", [0, 1e-6])
def test_a_uniform_pressure_neither_hides_nor_makes_a_singularity(extra, tolerance):
    loads = [{"edge": [1, 2, 3, 6], "ibc": 6, "value": 100}, {"edge": 2, "ibc": 6, "value": extra}]
    result = solve(elastic("plane_stress", L_SHAPE, [{"edge": [4, 5], "ibc": 5}, *loads], {"p": [0, 0]}), tolerance)
    assert result.probes["p"]["singular"] == result.peaks["stress"]["singular"] == bool(extra)


@pytest.mark.parametrize("strength", [0, 1e-5])
def test_a_weak_term_is_told_from_a_smooth_field(strength):
    u = f"exp(x)*cos(y) + {strength} * hypot(x, y)^(2/3) * cos(2/3 * atan2(x + y, y - x))"
    case = scalar(L_SHAPE, [held("exp(x)*cos(y)", [1, 6]), held(u, [2, 3, 4, 5])], {"p": [0, 0]})
    probe = solve(case, 1e-2).probes["p"]
    assert probe["singular"] if strength else probe["flux"] == approx([-1, 0], abs=1e-12)


def test_a_uniform_stress_in_rubber_is_not_singular():
    nu, m = 0.499, 1 / (1.499 * 0.002)
    tractions = {1: [0, -nu * m], 2: [2 * (1 - nu) * m / 5**0.5, -nu * m / 5**0.5], 3: [0, nu * m]}
    boundaries = [{"edge": 4, "ibc": 1}, *({"edge": k, "ibc": 4, "value": t} for k, t in tractions.items())]
    case = elastic("plane_strain", {"polygon": [[0, 0], [1, 0], [1.5, 1], [0, 1]]}, boundaries, {"p": [1, 0]}, nu)
    assert solve(case, 1e-6).probes["p"]["stress"]["xx"] == approx((1 - nu) * m, rel=1e-8)


@pytest.mark.parametrize(
    ("u", "flux"),
    [("x + hypot(x, y)^1.5 * cos(1.5 * atan2(y, x))", [-1, 0]), ("log(hypot(x + 0.002, y))", [-500, 0])],
)
def test_a_corner_takes_the_exact_slopes_of_rough_or_steep_values(u, flux):
    probe = solve(scalar(SQUARE, [held(u)], {"p": [0, 0]}), 1e-3).probes["p"]
    assert is_within_its_error(probe, "flux", flux) and probe["error"]["flux"] < 1e-8


@pytest.mark.parametrize(("h", "singular"), [(2, False), (2.001, True)])
def test_whether_two_films_clash_depends_on_u(h, singular):
    """u = 1 + y obeys the second film only if h = 2."""
    films = [{"edge": 1, "ibc": 7, "h": 1, "value": 0}, {"edge": 2, "ibc": 7, "h": h, "value": 0.5}]
    assert solve(scalar(UPPER_HALF, [*films, held(2, 4)], {"p": [0, 0]}), 1e-2).probes["p"]["singular"] is singular


@pytest.mark.parametrize(
    "settings", [{"accuracy": {"tolerance": 1e-3}}, {}, {"mesh": {"order": 1}}, {"mesh": {"size": 1}}]
)
@pytest.mark.parametrize("degrees", [8, 2])
def test_the_peak_at_a_slight_taper_is_singular(degrees, settings):
    geometry = {"polygon": [[0, 0], [200, 0], [200, 10], [100, 10], [0, 10 + 100 * np.tan(np.radians(degrees))]]}
    boundaries = [{"edge": [1, 5], "ibc": 5}, {"edge": 2, "ibc": 4, "value": [1, 0]}]
    result = femcli.solve(rectangle(geometry=geometry, boundaries=boundaries) | settings)
    assert result.peaks["stress"]["singular"] and "sharp inner corner" in result.warnings[0]


@pytest.mark.parametrize("settings", [{"accuracy": {"tolerance": 1e-3}}, {}, {"mesh": {"size": 0.02}}])
def test_the_peak_and_a_probe_follow_one_rule(settings):
    boundaries = [held(100, "bottom"), {"edge": ["right", "top"], "ibc": 7, "h": 750, "value": 0}]
    t4 = scalar({"rectangle": [[0, 0], [0.6, 1]]}, boundaries, {"p": [0.6, 0]}, material={"k": 52})
    # A smooth field, steepest at a blunt corner where the condition changes: that corner admits r^0.8.
    flux = {"edge": 1, "ibc": 4, "value": "exp(x) * (cos(y) - sin(y)) / sqrt(2)"}
    blunt = {"polygon": [[0, 0], [-1, 1], [-2, 0], [-0.4, -1]]}
    smooth = scalar(blunt, [flux, held("exp(x)*cos(y)", [2, 3, 4])], {"p": [0, 0]})
    for case, singular in ((t4, True), (smooth, False)):
        result = femcli.solve(case | settings)
        assert result.peaks["flux"]["at"] == approx(result.probes["p"]["at"])
        assert result.peaks["flux"]["singular"] is result.probes["p"].get("singular", singular) is singular


def test_the_facets_of_a_file_are_corners_only_under_accuracy():
    boundaries = [{"edge": "cuts", "ibc": 5}, {"where": "hypot(x, y) == 1", "ibc": 6, "value": "x^2 * y^2"}]
    case = rectangle(geometry=None, mesh={"file": MESHES / "ring1.msh"}, boundaries=boundaries)
    assert not femcli.solve(case).peaks["stress"]["singular"] and solve(case, 1e-3).peaks["stress"]["singular"]


def test_the_end_of_a_held_chain_of_facets_is_a_corner():
    """A flux runs into a held edge at a right angle, where that edge allows none."""
    boundaries = [{"edge": "bore", "ibc": "fixed"}, {"edge": "cuts", "ibc": "flux", "value": 1}]
    peak = femcli.solve(rectangle("heat", geometry=None, mesh={"file": MESHES / "ring1.msh"}, boundaries=boundaries))
    assert peak.peaks["flux"]["singular"] and sorted(peak.peaks["flux"]["at"]) == approx([0, 1])


@pytest.mark.parametrize("tolerance", [1e-3, 1e-5])
@pytest.mark.slow
def test_a_fillet_typed_to_four_digits_is_tangent(tolerance):
    def strip(start, end, centre):
        steps = [{"line": [60, 0]}, {"line": [60, 10]}, {"line": start}, {"arc": end, "center": centre}]
        path = [{"start": [0, 0]}, *steps, {"line": [20, 20]}, {"line": [0, 20]}]
        boundaries = [{"edge": [1, 7], "ibc": 5}, {"edge": 2, "ibc": 4, "value": [1, 0]}]
        return solve(
            rectangle(geometry={"path": path}, boundaries=boundaries, probes={"p": end, "q": start}), tolerance
        )

    typed = strip([32.07, 10], [28.54, 11.46], [32.07, 15])
    assert typed.status == 0 and not typed.accuracy["infinite"]
    assert typed.probes["p"]["stress"]["xx"] == approx(0.5264, abs=0.003)
    assert typed.probes["p"]["stress"]["xy"] == approx(-typed.probes["p"]["stress"]["xx"], abs=2 * tolerance)
    assert strip([32.0701, 10], [28.5656, 11.4338], [32.0701, 15]).accuracy["infinite"]  # these digits mean 0.7°


@pytest.mark.parametrize("h", [1e5, 1e9, 1e13])
def test_the_layer_at_the_end_of_a_stiff_film_is_seen(h):
    """Within a factor 1 + O(1 / √h), the excess over the ambient goes as 1 / √h. At 1e5, NGSolve finds 0.302986."""
    boundaries = [{"edge": 2, "ibc": 7, "h": h, "value": 20}, held(120, 4)]
    probe = solve(scalar(UPPER_HALF, boundaries, {"p": [0, 0]}), 1e-2).probes["p"]
    excess = 0.302986 * (1e5 / h) ** 0.5
    assert abs(probe["u"] - 20 - excess) <= probe["error"]["u"] + 1e-4 * excess


def test_the_tolerance_holds_inside_a_far_better_conductor():
    corners = [[0, 0], [3, 0], [3, 0.5], [2, 0.5], [2, 1], [0, 1]]
    layers = {"material": None, "materials": {"poor": {"k": 1}, "rest": {"k": 1e10}}}
    probes = {"p": [2, 0.48], "corner": [2, 0.5]}
    result = solve(
        scalar({"polygon": corners, "regions": {"poor": SQUARE}}, [held(1, 6), held(0, 2)], probes, **layers), 1e-3
    )
    assert result.status == 0 and result.probes["p"]["flux"] == approx([3.02124, -1.42979], abs=0.0034)
    assert result.probes["corner"]["singular"]


def test_an_error_far_below_the_tolerance_is_true_too():
    u = "y + 1e-5 * hypot(x, y)^(1/3) * sin((atan2(-x - y, y - x) + 3*pi/4) / 3)"
    probe = solve(scalar(L_SHAPE, [held(0, 1), held(u, [2, 3, 4, 5])], {"p": [-0.3, 0.3]}), 1e-2).probes["p"]
    assert is_within_its_error(probe, "u", 0.3 + 1e-5 * 0.18 ** (1 / 6) / np.sqrt(2))


def test_a_probe_very_near_a_corner_gets_cells_of_its_own():
    case = scalar(UPPER_HALF, [held(0, 2), held("sqrt((hypot(x, y) - x) / 2)", [3, 4, 5])], {"p": [-1e-6, 0]})
    assert is_within_its_error(solve(case, 0.1).probes["p"], "u", 1e-3)


def test_a_held_axis_carries_nothing_in_the_limit():
    case = scalar(SQUARE, [held(1, "left"), held(0, "right")], {"p": [0.5, 0.5]}, problem="axisymmetric_heat")
    result = solve(case, 1e-2)
    assert result.accuracy["stopped_by"] == "a support without area" and not result.accuracy["infinite"]
    assert is_within_its_error(result.probes["p"], "u", 0) and result.energy <= result.accuracy["errors"]["energy"]
    alone = solve(case | {"boundaries": [held(0, "left")], "loads": {"source": 1}}, 1e-2)
    assert "the axis" in alone.accuracy["infinite"]["the energy"]


def test_a_hinge_is_infinite_only_if_a_part_hangs_on_it():
    def hinged(*boundaries, source=1):
        return solve(scalar(None, list(boundaries), {"p": [0.5, 0.5]}, source, mesh=TWO_SQUARES), 1e-5)

    idle, left = hinged(held(0)), {"where": "x == 0", "ibc": 1}
    assert idle.status == 0 and idle.probes["p"]["u"] == approx(0.0736713533, rel=1e-5)
    assert hinged(left, source="x < 1").energy == approx(1 / 6)
    assert hinged(left).accuracy["errors"]["energy"] is None
    leaking = hinged(left, {"where": "x == 2", "ibc": 2, "value": 1}, source=0)  # in the limit no heat passes
    assert leaking.status == 4 and is_within_its_error(leaking.probes["p"], "u", 0)


def test_a_force_inside_a_bar_element_gets_a_vertex():
    case = {"problem": "bar", "mesh": {"nodes": [0, 1], "elements": [[1, 2]]}, "material": {"E": 1, "area": 1}}
    case |= {"boundaries": [held(0), {"at": 0.3137, "ibc": 4, "value": 1}], "probes": {"p": 0.35}}
    result = solve(case, 1e-8)
    assert result.energy == approx(0.3137 * 0.6863 / 2, rel=1e-12) and result.probes["p"]["stress"] == approx(-0.3137)


def test_a_bar_at_the_pole_of_its_source_and_at_an_end_without_area():
    case = {"problem": "bar", "geometry": {"interval": [0, 1]}, "probes": {"p": 0.36, "ends": 0}}
    case["boundaries"] = [held(0, "left"), {"edge": "right", "ibc": 4, "value": 1}]
    rough = solve(case | {"material": {"E": 1, "area": 2}, "loads": {"source": "abs(x - 0.36)^-0.5"}}, 1e-6)
    assert rough.status == 0 and is_within_its_error(rough.probes["p"], "stress", 1.3)
    pointed = solve(case | {"material": {"E": 1, "area": "sqrt(x)"}}, 1e-3)
    assert pointed.probes["ends"]["singular"] and is_within_its_error(pointed.probes["p"], "u", 1.2)


def test_a_pole_of_a_source_within_a_cell_is_found():
    r = "hypot(x - 0.37, y - 0.41)"
    result = solve(scalar(SQUARE, [held(f"{r}^0.5")], {"p": [0.67, 0.81]}, f"-0.25 * {r}^-1.5"), 1e-2)
    assert result.peaks["flux"]["singular"] and is_within_its_error(result.probes["p"], "u", 0.5**0.5)


@pytest.mark.slow
def test_a_conductivity_that_jumps_within_cells():
    boundaries = [held(0, "left"), {"edge": "right", "ibc": 4, "value": 1}]
    case = scalar(SQUARE, boundaries, {"p": [1, 0.5]}, material={"k": "where(x < 0.37, 1, 10)"})
    assert is_within_its_error(solve(case, 3e-2).probes["p"], "u", 0.433)


@pytest.mark.parametrize("gap", [0.002, 0.0046, 0.016, -0.04])
@pytest.mark.parametrize("power", [0.31, 0.64, 1.03])
def test_the_stress_in_a_bar_beside_a_rough_point(power, gap):
    """There the stresses of two orders cross, wherever they happen to."""
    case = {"problem": "bar", "geometry": {"interval": [0, 1]}, "material": {"E": 1, "area": "1 + 2*x"}}
    case |= {"loads": {"source": f"abs(x - 0.4)^{power}"}, "boundaries": [held(0, "left")], "probes": {"p": 0.4 + gap}}
    force = (0.6 ** (power + 1) - gap * abs(gap) ** power) / (power + 1)
    for order in (2, 3, 4, 5):
        probe = solve(case | {"mesh": {"order": order}}, 1e-3).probes["p"]
        assert is_within_its_error(probe, "stress", force / (1.8 + 2 * gap))


@pytest.mark.parametrize("number", [69, 139], ids=["a nearly flat cone on a spring", "a mild corner on a stiff spring"])
@pytest.mark.slow
def test_a_smooth_solution_at_a_corner_that_admits_a_singular_one(number):
    problem = random_problem(2026, number)
    result = femcli.solve(problem.case)
    assert not result.accuracy["infinite"] and all(claim.holds for claim in claims_of(problem, result))


@pytest.mark.parametrize(
    ("seed", "number"),
    [
        pytest.param(2027, 148, id="two rollers at a small angle", marks=pytest.mark.slow),
        pytest.param(2032, 3, id="milder terms that pass for a singular one", marks=pytest.mark.slow),
        pytest.param(2032, 228, id="two rollers that are all but parallel"),
        pytest.param(2027, 535, id="a pole away from the origin"),
        pytest.param(2028, 216, id="a narrow bump on a sloping load"),
        pytest.param(2028, 511, id="u where they cross"),
        pytest.param(2029, 438, id="a mild pole"),
        pytest.param(2030, 86, id="a probe on a rough point within a side"),
    ],
)
@pytest.mark.slow
def test_errors_that_two_orders_share(seed, number):
    problem = random_problem(seed, number)
    assert all(claim.holds for claim in claims_of(problem, femcli.solve(problem.case)))


def test_a_pole_within_a_cell_is_a_corner_and_roughens_no_other_cell():
    case = scalar(SQUARE, [held(0)], {}, "hypot(x - 0.37, y - 0.41)^-1.5")
    assert corner_at(case, (0.37, 0.41)).forced == approx([0.5])
    for material, count in (({"k": 1}, 0), ({"k": "where(x < 0.37, 1, 10)"}, 4)):
        grid = rectangle(
            "heat", 1, 1, material=material, loads=case["loads"], mesh={"divisions": [4, 4], "cells": "quad"}
        )
        setup = setup_of(grid)
        assert rough_cells(setup.equations[0].loaded_model, setup.discretisation.mesh).sum() == count


@pytest.mark.parametrize("x", [0, 0.3])
def test_a_jump_in_a_formula_is_singular_on_the_vertex_that_the_mesher_gives_it(x):
    boundaries = [{"edge": "top", "ibc": 1}, {"edge": "bottom", "ibc": "flux", "value": f"x < {x}"}]
    case = rectangle("heat", geometry={"rectangle": [[-1, 0], [1, 1]]}, boundaries=boundaries, probes={"p": [x, 0]})
    result = femcli.solve(case | {"accuracy": {"tolerance": 1e-3}})
    assert result.probes["p"]["singular"] and [point["at"] for point in result.singular_points] == [
        approx([x, 0], abs=1e-15)
    ]
    assert abs(result.reactions["top"] + 1 + x) <= result.accuracy["errors"]["reactions"]["top"]
