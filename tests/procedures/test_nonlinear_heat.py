"""Steady heat whose data depends on the temperature."""

from math import cosh, exp, log, pi, sqrt, tanh

import pytest
from pytest import approx
from scipy.optimize import brentq
from support import circle, command, rectangle, refusal

import femcli

SIGMA = 5.670374419e-8


def wall(k=1, left=None, right=None, **keys):
    ends = [{"edge": "left"} | (left or {"ibc": "fixed"}), {"edge": "right"} | (right or {"ibc": "fixed"})]
    case = {"problem": "heat", "geometry": {"interval": [0, 1]}, "material": {"k": k}, "boundaries": ends}
    return case | {"probes": {"middle": 0.5, "end": 1}, "mesh": {"order": 4}} | keys


def held(value):
    return {"ibc": "prescribed", "value": value}


def test_kirchhoffs_transform_in_a_ring():
    """T + T² / 200 is harmonic."""
    case = rectangle("heat", material={"k": "1 + temperature/100"}, probes={"p": [1, 1]}, accuracy={"tolerance": 1e-4})
    case |= {"geometry": circle(0, 0, 2) | {"holes": {"bore": circle(0, 0, 1)}}}
    result = femcli.solve(case | {"boundaries": [{"edge": "bore"} | held(100), {"edge": 1, "ibc": "fixed"}]})
    assert abs(result.probes["p"]["u"] - (sqrt(25000) - 100)) <= result.probes["p"]["error"]["u"] < 6e-3
    assert abs(result.reactions["bore"] - 300 * pi / log(2)) <= result.accuracy["errors"]["reactions"]["bore"]
    assert 2 < result.solver["newton_iterations"] < 20


def test_the_rate_of_convergence_is_kept():
    case = wall("exp(temperature)", right=held(1), probes={}, results={"mean": {"mean": "u"}})
    exact = exp(1) / (exp(1) - 1) - 1
    errors = [
        abs(femcli.solve(case | {"mesh": {"order": 2, "divisions": n}}).results["mean"]["value"] - exact)
        for n in (8, 16)
    ]
    assert errors[0] / errors[1] == approx(16, rel=0.1)


@pytest.mark.parametrize(
    ("units", "zero", "degree", "length"),
    [
        ({"temperature": "K"}, 0, 1, 1),
        ({"temperature": "C"}, -273.15, 1, 1),
        ({"temperature": "F", "length": "mm"}, -459.67, 1.8, 1e3),
    ],
)
def test_radiation_in_any_units(units, zero, degree, length):
    radiating = {"ibc": "radiation", "emissivity": 0.5, "value": zero + 300 * degree}
    case = wall(40 / degree, held(zero + 1000 * degree), radiating, units=units)
    result = femcli.solve(case | {"geometry": {"interval": [0, length]}, "probes": {"end": length}})
    exact = brentq(lambda t: 40 * (1000 - t) - 0.5 * SIGMA * (t**4 - 300**4), 300, 1000, xtol=1e-12)
    assert result.probes["end"]["u"] == approx(zero + exact * degree, rel=1e-11)


def test_a_body_that_only_radiates_into_space():
    space = {"ibc": "radiation", "emissivity": 1, "value": 0}
    result = femcli.solve(wall(1, {"ibc": "flux", "value": 1e6}, space, units={"temperature": "K"}))
    assert result.probes["end"]["u"] == approx((1e6 / SIGMA) ** 0.25, rel=1e-10)


def test_a_film_of_free_convection():
    film = {"ibc": "convection", "h": "2*abs(temperature - 20)^0.25", "value": 20}
    result = femcli.solve(wall(1, {"ibc": "flux", "value": 64}, film))
    assert result.probes["end"]["u"] == approx(36, rel=1e-11)


def test_a_fin_needs_no_held_edge():
    result = femcli.solve(wall(1, {"ibc": "flux", "value": 1}, {"ibc": "free"}, loads={"source": "-4*temperature"}))
    assert result.probes["end"]["u"] == approx(1 / (2 * tanh(2) * cosh(2)), rel=1e-9)


def test_the_stable_one_of_two_states_up_to_the_runaway():
    """Bratu's problem has two solutions up to 3.5138, and none beyond."""
    theta = brentq(lambda t: t - sqrt(7) * cosh(t / 4), 0, 4.79)
    assert femcli.solve(wall(loads={"source": "3.5*exp(temperature)"})).probes["middle"]["u"] == approx(
        2 * log(cosh(theta / 4))
    )
    assert "faster than the heat can leave" in refusal(wall(loads={"source": "3.52*exp(temperature)"}), 3)
    assert "no stable steady state" in refusal(wall(loads={"source": "1 + 12*temperature"}), 3)


def test_a_law_that_fails_on_the_way_is_named():
    assert "k must be positive" in refusal(wall("1 - temperature/10", right={"ibc": "flux", "value": 6}), 3)


def test_a_table_that_is_too_short_draws_a_warning():
    case = wall("k_of(temperature)", right=held(300), tables={"k_of": [[0, 1], [200, 2]]})
    result = femcli.solve(case)
    assert result.reactions["right"] == approx(500, rel=1e-4)
    assert any("'k_of' runs from 0 to 200, and is read at 300" in warning for warning in result.warnings)
    assert femcli.solve(case, overrides={"boundaries.2.value": 200}).warnings == []


def test_a_corner_between_two_materials_has_the_exponent_of_its_own_temperature():
    """k is 1 and 3 at the corner's 20 degrees, so tan²(λ π / 2) = 1/3 or 3."""
    case = rectangle("heat", material=None, materials={"a": {"k": "1 + temperature/10"}, "rest": {"k": 1}})
    case["geometry"] |= {"regions": {"a": {"rectangle": [[0, 0], [1, 1]]}}}
    case["boundaries"] = [{"where": "y == 0 and x > 1"} | held(20), {"edge": "left"} | held(100)]
    points = femcli.solve(case | {"accuracy": {"tolerance": 1e-2}}).singular_points
    assert [(point["at"], point["exponent"]) for point in points] == [([1, 0], approx(1 / 3, abs=1e-3))]


def test_it_strains_a_solid():
    bar = {"problem": "bar", "geometry": {"interval": [0, 1]}, "boundaries": [{"edge": "left", "ibc": "fixed"}]}
    bar |= {"material": {"E": 1, "area": 1, "alpha": 1e-3, "k": "exp(temperature)"}, "probes": {"end": 1}}
    heat = {"boundaries": wall(right=held(1))["boundaries"], "stress_free": 0}
    end = femcli.solve(bar | {"heat": heat, "accuracy": {"tolerance": 1e-8}}).probes["end"]
    assert abs(end["u"] - 1e-3 / (exp(1) - 1)) <= end["error"]["u"] < 1e-11


def test_parameters_may_have_the_names_of_the_state():
    result = femcli.solve(wall("temperature", right=held("time"), parameters={"temperature": 2, "time": 3}))
    assert result.reactions["right"] == approx(6) and "newton_iterations" not in result.solver


RADIATING = {"ibc": "radiation", "emissivity": 0.8, "value": 20}
CELSIUS = {"units": {"temperature": "C"}}


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (wall(right=RADIATING), "must say its scale"),
        (wall(right=RADIATING | {"emissivity": 80}, **CELSIUS), "between 0 and 1, but is 80"),
        (wall(right=RADIATING | {"value": -300}, **CELSIUS), "below absolute zero"),
        (wall(right={"ibc": "radiation", "value": 1}, **CELSIUS), "needs emissivity and value"),
        (wall(right=held("temperature")), "value cannot depend on the temperature"),
        (wall("1 + temperature", modes=2), "'modes' cannot be combined with"),
        (wall(right=held("time")), "uses the time, and this case is steady"),
        (wall(results={"a": {"max": "u*time"}}), "uses the time, and this case is steady"),
        (rectangle(material={"E": "1 + temperature", "nu": 0}), "E cannot depend on the temperature"),
        (rectangle(material={"E": 1, "nu": "temperature"}), "nu cannot depend on the temperature"),
        (rectangle(boundaries=[{"edge": 1} | RADIATING], **CELSIUS), "means nothing for plane_stress"),
    ],
)
def test_refusals(case, words):
    assert words in refusal(case)


def test_explain_refuses_it(tmp_path):
    (tmp_path / "a.yaml").write_text(str(wall("1 + temperature")))
    done = command(tmp_path, "explain", "a.yaml")
    assert done.returncode == 2 and "has no one K" in done.stderr
