"""A solved temperature that strains the body."""

from math import log, pi

import numpy as np
import pytest
from pytest import approx
from support import distorted_mesh, rectangle, refusal

import femcli

STEEL = {"E": 1000, "nu": 0.25, "alpha": 1e-5, "k": 2}
SLOPE = {
    "boundaries": [{"edge": "left", "ibc": 2, "value": 20}, {"edge": "right", "ibc": 2, "value": 220}],
    "stress_free": 20,
}
HALVES = {"rectangle": [[0, 0], [2, 1]], "regions": {"a": {"rectangle": [[0, 0], [1, 1]]}}}
HELD = [{"edge": "all", "ibc": "roller"}]


def test_a_linear_temperature_bends_a_free_body_without_stress():
    """With a rise of 100 x, u = 100 α (½ (x² − y²), x y)."""
    boundaries = [{"at": [0, 0], "ibc": 1}, {"at": [1, 0], "ibc": 2, "value": [None, 0]}]
    heat = {"boundaries": [{"edge": "all", "ibc": 2, "value": "5 + 100*x"}], "stress_free": 5}
    result = femcli.solve(
        rectangle(geometry=None, mesh=distorted_mesh(2), material=STEEL, boundaries=boundaries, heat=heat)
    )
    x, y = result.points.T
    assert result.fields["displacement"] == approx(1e-3 * np.column_stack([(x * x - y * y) / 2, x * y]), abs=1e-13)
    assert abs(result.fields["stress"]).max() < 1e-9 and result.fields["temperature"][:, 0] == approx(5 + 100 * x)
    assert result.fields["flux"] == approx(np.tile([-200, 0], (len(x), 1)), abs=1e-9)


def test_every_kind_of_answer_in_a_hot_pipe():
    """T = 100 ln(2 / r) / ln 2, and the ends are held."""
    heat = {
        "boundaries": [{"edge": "left", "ibc": 2, "value": 120}, {"edge": "right", "ibc": 2, "value": 20}],
        "stress_free": 20,
    }
    results = {
        "hoop": {"min": "stress.zz"},
        "mixed": {"min": "stress.zz/temperature", "edge": "left"},
        "hottest": {"max": "temperature"},
        "flow": {"integral": "flux.n", "edge": "right"},
        "resistance": "(probes.bore.temperature - 20)/heat.reactions.left",
        "gradient": "probes.bore.flux.x",
        "axial": {"integral": "stress.yy"},
    }
    case = rectangle(
        "axisymmetric", geometry={"rectangle": [[1, 0], [2, 1]]}, material=STEEL, heat=heat, results=results
    )
    case |= {"boundaries": [{"edge": ["top", "bottom"], "ibc": "roller"}], "probes": {"bore": [1, 0.3]}}
    result = femcli.solve(
        case | {"accuracy": {"tolerance": 1e-6}, "sections": {"s": {"from": [1, 0.4], "to": [2, 0.4]}}}
    )
    hoop = 1 / (2 * 0.75 * log(2)) * (1 - 8 / 3 * log(2))
    flow = 2 * pi * 2 * 100 / log(2)
    axial = -2 * pi * (0.75 / log(2) - 0.5)
    exact = [hoop, hoop / 120, 120, flow, 100 / flow, 200 / log(2), axial]
    assert result.status == 0 and result.singular_points == []
    for (name, answer), value in zip(result.results.items(), exact, strict=True):
        assert abs(answer["value"] - value) <= answer["error"] <= 1e-6 * abs(value), name
    assert abs(result.sections["s"]["normal"] - axial) <= result.sections["s"]["error"]["normal"]
    assert abs(result.heat["reactions"]["left"] - flow) <= result.accuracy["errors"]["heat"]["reactions"]["left"]
    assert result.probes["bore"]["error"].keys() == {"u", "stress", "temperature", "flux"}


@pytest.mark.parametrize("order", [2, None])
def test_the_error_of_a_stress_includes_that_of_a_far_singular_temperature(order):
    """T = 10 √r sin(θ/2). With plane strain and u held as its potential gives it, the stress zz follows T alone."""
    r, angle = "hypot(x, y)", "atan2(y, x)"
    heat = {
        "boundaries": [{"where": "y > 0 or x > 0", "ibc": 2, "value": f"10*sqrt({r})*sin({angle}/2)"}],
        "stress_free": 0,
    }
    case = rectangle("plane_strain", geometry={"rectangle": [[-1, 0], [1, 1]]}, material=STEEL, heat=heat)
    case |= {"free_body": "balanced", "probes": {"p": [-0.7, 0.4]}, "accuracy": {"tolerance": 1e-3}}
    result = femcli.solve(case | ({"mesh": {"order": order}} if order else {}))
    temperature = 10 * np.hypot(0.7, 0.4) ** 0.5 * np.sin(np.arctan2(0.4, -0.7) / 2)
    probe = result.probes["p"]
    assert result.status == 0 and abs(probe["temperature"] - temperature) <= probe["error"]["temperature"]
    assert abs(probe["stress"]["zz"] + 0.01 * temperature) <= probe["error"]["stress"]
    assert abs(probe["stress"]["xx"]) <= probe["error"]["stress"]


def test_a_thermal_gap_leaves_the_solid_whole_and_a_sliding_joint_the_heat():
    gap = {"between": ["a", "rest"], "ibc": "interface", "h": 1}
    material = STEEL | {"nu": 0}
    case = rectangle(geometry=HALVES, material=material, boundaries=HELD, probes={"p": {"at": [1, 0.5], "region": "a"}})
    result = femcli.solve(case | {"heat": SLOPE | {"boundaries": [*SLOPE["boundaries"], gap]}})
    assert result.probes["p"]["temperature"] == approx(70) and result.probes["p"]["stress"]["yy"] == approx(-0.5)
    assert result.probes["p"]["stress"]["xx"] == approx(-1)
    sliding = femcli.solve(case | {"heat": SLOPE, "boundaries": [*HELD, gap | {"h": [None, 0]}]})
    assert sliding.probes["p"]["temperature"] == approx(120) and sliding.heat["reactions"]["right"] == approx(200)


def test_a_heated_bar():
    heat = {"boundaries": [{"edge": "all", "ibc": 1}], "source": 12, "stress_free": 0}
    case = {
        "problem": "bar",
        "geometry": {"interval": [0, 1]},
        "material": {"E": 1000, "area": 3, "alpha": 1e-3, "k": 1},
    }
    result = femcli.solve(
        case
        | {
            "boundaries": [{"edge": "all", "ibc": 1}],
            "heat": heat,
            "probes": {"p": 0.5},
            "accuracy": {"tolerance": 1e-8},
        }
    )
    assert result.probes["p"]["stress"] == approx(-1) and result.probes["p"]["temperature"] == approx(1.5)
    assert result.heat["reactions"]["all"] == approx(-36)


def test_a_jump_in_the_temperature_and_two_metals_are_singular():
    torn = {"boundaries": [{"edge": "left", "ibc": 1}, {"edge": "top", "ibc": 2, "value": 100}], "stress_free": 0}
    result = femcli.solve(rectangle(material=STEEL, boundaries=HELD, heat=torn, accuracy={"tolerance": 1e-2}))
    assert [(point["at"], point["cause"]) for point in result.singular_points] == [
        ([0, 1], "a jump in the temperature")
    ]
    materials = {"a": STEEL, "rest": STEEL | {"alpha": 2e-5}}
    case = rectangle(
        geometry=HALVES, material=None, materials=materials, free_body="balanced", accuracy={"tolerance": 1e-2}
    )
    assert sorted(point["at"] for point in femcli.solve(case | {"heat": SLOPE}).singular_points) == [[1, 0], [1, 1]]


def test_load_cases_with_heat_of_their_own():
    """A combination scales the rise, and one without heat stays at the stress-free temperature."""
    uniform = {"boundaries": [{"edge": "top", "ibc": "convection", "h": 5, "value": 30}], "stress_free": 20}
    load_cases = {"slope": {"heat": SLOPE}, "warm": {"heat": uniform}, "none": {}}
    combinations = {"half": {"slope": 0.5, "none": 1}, "cold": {"none": 2}}
    case = rectangle(material=STEEL | {"nu": 0}, boundaries=HELD, load_cases=load_cases, probes={"p": [1.5, 0.5]})
    for accuracy in ({}, {"accuracy": {"tolerance": 1e-6}}):
        cases = femcli.solve(
            case | accuracy | {"combinations": combinations, "results": {"t": {"max": "temperature"}}}
        ).load_cases
        assert [own["probes"]["p"]["temperature"] for own in cases.values()] == approx([170, 30, 20, 95, 20])
        assert [own["probes"]["p"]["stress"]["yy"] for own in cases.values()] == approx([-1.5, -0.1, 0, -0.75, 0])
        assert cases["half"]["results"]["t"]["value"] == approx(120) and cases["half"]["heat"]["reactions"][
            "right"
        ] == approx(100)
        summed = femcli.solve(case | accuracy | {"combinations": {"sum": {"slope": 1, "warm": 2}}}).load_cases["sum"]
        assert summed["probes"]["p"]["stress"]["yy"] == approx(-1.7) and "temperature" not in summed["probes"]["p"]
    case |= {"combinations": {"sum": {"slope": 1, "warm": 2}}, "results": {"t": {"max": "temperature"}}}
    assert "adds up several" in refusal(case)


@pytest.mark.parametrize(
    ("changes", "words", "status"),
    [
        ({"heat": {"boundaries": []}}, "needs the key 'stress_free'", 2),
        ({"heat": {"stress_free": 0}}, "nothing sets the level of the temperature", 3),
        ({"material": {"E": 1, "nu": 0, "alpha": 1}}, "heat needs k", 2),
        ({"material": {"E": 1, "nu": 0, "k": 1}}, "heat needs alpha", 2),
        ({"heat": None}, "without 'heat'", 2),
        ({"loads": {"temperature": 5}}, "solves for it too", 2),
        ({"load_cases": {"a": {}}}, "the top level carries no load", 2),
        ({"heat": SLOPE | {"boundaries": [{"edge": 1, "ibc": "roller"}]}}, "means nothing for heat", 2),
        ({"heat": SLOPE | {"boundaries": [{"at": [0, 0], "ibc": 1}]}}, "single point", 2),
        ({"results": {"r": {"max": "flux*von_mises"}}}, "both the heat flux", 2),
        ({"parameters": {"temperature": 3}, "results": {"r": {"max": "temperature"}}}, "hides", 2),
        ({"problem": "heat", "material": {"k": 1}, "boundaries": []}, "'heat' means nothing", 2),
    ],
)
def test_refusals(changes, words, status):
    assert words in refusal(rectangle(material=STEEL, boundaries=HELD, heat=SLOPE) | changes, status)
