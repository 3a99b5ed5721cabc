"""Load cases and their combinations: one factor, sums of fields, and what each command makes of them."""

import csv
import json

import meshio
import numpy as np
import pytest
from pytest import approx
from support import command, rectangle, refusal

import femcli
from femcli.fem import inverse

PLATE = rectangle(
    parameters={"p": 4},
    boundaries=[{"edge": "left", "ibc": "roller"}, {"edge": "bottom", "ibc": "roller", "name": "floor"}],
    load_cases={
        "pull": {"boundaries": [{"edge": "right", "ibc": "force", "total": [10, 0]}]},
        "press": {"boundaries": [{"edge": "top", "ibc": "pressure", "value": "p"}]},
        "sink": {"values": {"floor": 0.01}},
    },
    combinations={"both": {"pull": 1.5, "press": 2, "sink": 1}, "light one": {"pull": -0.5}},
    probes={"corner": [2, 1]},
    results={"peak": {"max": "von_mises"}, "reach": "probes.corner.u.x"},
)
BOTH = np.sqrt(15**2 + 8**2 + 15 * 8)


def test_one_factor_and_no_solve_for_a_combination(monkeypatch):
    factors, solves = [], []
    factorise, solve = inverse.factorise, inverse.StiffnessInverse.__call__
    monkeypatch.setattr(inverse, "factorise", lambda *given: factors.append(1) or factorise(*given))
    monkeypatch.setattr(inverse.StiffnessInverse, "__call__", lambda *given: solves.append(1) or solve(*given))
    femcli.solve(PLATE | {"combinations": {}})
    without = len(solves)
    result = femcli.solve(PLATE)
    assert len(factors) == 2 and len(solves) == 2 * without
    assert result.load_cases["both"]["probes"]["corner"]["u"] == approx([0.034, -0.02175])
    assert result.envelope["peak"] == {
        "max": approx(BOTH),
        "max_case": "both",
        "min": approx(5),
        "min_case": "light one",
    }
    assert result.fields["von_mises_envelope"] == approx(BOTH) and "energy" not in result


@pytest.mark.parametrize("accuracy", [None, pytest.param({"tolerance": 1e-4}, marks=pytest.mark.slow)])
def test_a_combination_is_the_case_with_all_its_loads(accuracy):
    """With every kind of load, and of value that a load case can set."""
    geometry = {"rectangle": [[0, 0], [2, 1]], "regions": {"a": {"rectangle": [[0, 0], [2, 0.5]]}}}
    geometry["holes"] = {"eye": {"circle": {"center": [1.4, 0.25], "radius": 0.1}}}
    material = {"E": 1000, "nu": 0.25, "density": 2, "alpha": 1e-4}

    def held(scale):
        return [
            {"edge": "left", "ibc": "roller", "value": 1e-3 * scale, "name": "wall"},
            {"edge": "bottom", "ibc": "spring", "h": 500, "value": [0, scale and f"{1e-3 * scale}*x"], "name": "soil"},
            {"edge": "eye", "ibc": "rigid", "value": [None, 2e-3 * scale], "turn": 1e-3 * scale},
            {"between": ["a", "rest"], "ibc": "interface", "h": [3000, 800], "overlap": 1e-3 * scale, "name": "glue"},
        ]

    def loads(scale):
        return {
            "gravity": [0, -scale],
            "temperature": {"a": f"{5 * scale}*x"},
            "initial_stress": {"rest": [scale, 0, 0, 0]},
        }

    def forces(scale):
        return [{"edge": "eye", "ibc": 4, "total": [scale, 0]}, {"edge": "top", "ibc": 6, "value": f"{scale}*x"}]

    values = {"wall": 1e-3, "soil": [0, "1e-3*x"], "eye": [None, 2e-3, 1e-3], "glue": 1e-3}
    load_cases = {"moved": {"values": values}, "inner": {"loads": loads(1)}, "outer": {"boundaries": forces(1)}}
    common = rectangle(geometry=geometry, material=material, probes={"p": [0.6, 0.8]}, accuracy=accuracy)
    common["sections"] = {"s": {"from": [0.7, 0], "to": [0.9, 1]}}
    combined = common | {
        "boundaries": held(0),
        "load_cases": load_cases,
        "combinations": {"all": {"moved": 2, "inner": 3, "outer": -1}},
    }
    ours = femcli.solve(combined).load_cases["all"]
    theirs = femcli.solve(common | {"boundaries": held(2) + forces(-1), "loads": loads(3)})
    within = 4e-4 if accuracy else 1e-9
    assert ours["energy"] == approx(theirs.energy, rel=within) and ours["moments"]["eye"] == approx(
        theirs.moments["eye"], rel=within
    )
    assert ours["reactions"]["soil"] == approx(theirs.reactions["soil"], rel=within)
    assert ours["probes"]["p"]["von_mises"] == approx(theirs.probes["p"]["von_mises"], rel=within)
    assert ours["sections"]["s"]["moment"] == approx(theirs.sections["s"]["moment"], rel=within)


def test_the_search_gives_each_load_case_its_errors():
    """Each has a rough point of its own within a side."""
    load_cases = {
        name: {"boundaries": [{"edge": "top", "ibc": "flux", "value": f"abs(x - {x})"}]}
        for name, x in (("a", 0.37), ("b", 1.21))
    }
    case = rectangle(
        "heat", boundaries=[{"edge": "bottom", "ibc": 1}], load_cases=load_cases, accuracy={"tolerance": 1e-7}
    )
    result = femcli.solve(
        case | {"results": {"mean": {"mean": "u", "edge": "top"}}, "combinations": {"less": {"a": 1, "b": -1}}}
    )
    exact = {name: (x**2 + (2 - x) ** 2) / 4 for name, x in (("a", 0.37), ("b", 1.21))}
    for name, value in (exact | {"less": exact["a"] - exact["b"]}).items():
        answer = result.load_cases[name]["results"]["mean"]
        assert abs(answer["value"] - value) <= answer["error"] < 1e-7 * value
    assert result.envelope["mean"]["max_error"] < 1e-7 and result.load_cases["a"]["accuracy"]["errors"]["energy"] < 1e-6


def test_requirements_range_over_the_combinations():
    result = femcli.solve(PLATE | {"require": ["peak < 20", "reach > -0.02"]})
    assert [(one["holds"], one["case"]) for one in result.requirements] == [(False, "both"), (True, "light one")]
    assert result.status == 5 and "requirements" not in result.load_cases["pull"]
    assert femcli.solve(PLATE | {"require": "peak < 6", "combinations": {"c": {"pull": 0.5}}}).status == 0
    assert femcli.solve(PLATE | {"require": "peak < 6", "combinations": {}}).requirements[0]["case"] == "pull"


def test_every_command(tmp_path):
    line = {"edge": {"from": [0, 1], "to": [2, 1], "points": 3}}
    (tmp_path / "a.yaml").write_text(json.dumps(PLATE | {"probes": PLATE["probes"] | line, "mesh": {"divisions": 2}}))
    done = command(tmp_path, "solve", "a.yaml")
    heading, peak = (
        next(row for row in done.stdout.splitlines() if word in row).split() for word in ("governs", "peak")
    )
    assert heading[:4] == ["pull", "press", "sink", "both"] and peak == ["peak", "10", "4", "0", "20.2237", "5", "both"]
    assert {"displacement_pull", "stress_light one", "von_mises_envelope"} <= meshio.read(
        tmp_path / "a.vtu"
    ).point_data.keys()
    rows = list(csv.DictReader((tmp_path / "a_edge.csv").open()))
    assert [row["load_case"] for row in rows[::3]] == ["pull", "press", "sink", "both", "light one"]
    assert command(tmp_path, "solve", "a.yaml", "-o", "a.vtk").returncode == 0
    assert "stress_light%20one" in meshio.read(tmp_path / "a.vtk").point_data

    command(tmp_path, "sweep", "a.yaml", "--vary", "p=0,4", "-j", 1)
    rows = list(csv.DictReader((tmp_path / "a.csv").open()))
    assert [float(row["envelope.peak.max"]) for row in rows] == approx([15, BOTH]) and "energy" not in rows[0]
    assert float(rows[1]["load_cases.press.reactions.floor.y"]) == approx(8)

    seek = ("seek", "a.yaml", "--vary", "p=1:9", "--json", "--until")
    assert json.loads(command(tmp_path, *seek, f"envelope.peak.max == {BOTH}").stdout)["found"]["p"] == approx(
        4, rel=1e-5
    )
    assert "envelope.peak.max" in command(tmp_path, *seek, "peak == 20").stderr

    assert "--load-case pull" in command(tmp_path, "explain", "a.yaml").stderr
    shown = json.loads(command(tmp_path, "explain", "a.yaml", "--load-case", "both", "--json").stdout)
    assert np.reshape(shown["load"], (-1, 2)).sum(axis=0) == approx([15, -16])
    assert "Did you mean 'both'" in command(tmp_path, "plot", "a.yaml", "--load-case", "bot").stderr
    assert command(tmp_path, "plot", "a.yaml", "--field", "von_mises_envelope").returncode == 0
    assert command(tmp_path, "report", "a.yaml").returncode == 0
    assert "Load cases" in (tmp_path / "a.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"combinations": {"c": {"pul": 1}}}, "Did you mean 'pull'"),
        ({"combinations": {"c": {}}}, "names no load case"),
        ({"combinations": {"pull": {"pull": 1}}}, "both a load case and a combination"),
        ({"load_cases": None}, "no load case named 'pull'"),
        ({"loads": {"body_force": [0, 1]}}, "the top level carries no load"),
        ({"boundaries": [{"edge": 1, "ibc": 1}, {"edge": 3, "ibc": 6, "value": 1}]}, "the top level carries no load"),
        ({"boundaries": [{"edge": 1, "ibc": 2, "value": [0, 1]}]}, "the top level carries no value"),
        ({"boundaries": [{"edge": 1, "ibc": 9, "total": [0, 1]}]}, "the top level carries no load"),
        ({"load_cases": {"a": {"boundaries": [{"edge": 1, "ibc": 1}]}}, "combinations": {}}, "can only load"),
        ({"load_cases": {"a": {"values": {"flor": 1}}}, "combinations": {}}, "Did you mean 'floor'"),
        ({"load_cases": {"a": {"values": {"floor": [1, 1]}}}, "combinations": {}}, "takes one value"),
        (
            {
                "boundaries": [{"edge": 1, "ibc": 2, "value": [0, None]}],
                "load_cases": {"a": {"values": {"1": [0, 1]}}},
                "combinations": {},
            },
            "does not hold",
        ),
        ({"load_cases": {"envelope": {}}, "combinations": {}}, "cannot name"),
        ({"load_cases": {f"c{k}": {} for k in range(101)}, "combinations": {}}, "limit of 100"),
    ],
)
def test_refusals(changes, words):
    assert words in refusal(PLATE | changes)
