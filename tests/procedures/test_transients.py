"""Heat in time, and the stresses that it causes."""

import csv
import json
import signal
import subprocess
import time
from math import erf, erfc, exp, pi, sin, sqrt
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from pytest import approx
from random_problems.heat_families import Cooling
from scipy.optimize import brentq
from support import FEMCLI, circle, command, rectangle, refusal

import femcli

UNIT = {"k": 1, "density": 1, "specific_heat": 1}


def slab(end=1, initial=0, report=1, **keys):
    case = {"problem": "heat", "geometry": {"interval": [0, 1]}, "material": UNIT, "probes": {"p": 0.5}}
    return case | {"time": {"end": end, "initial": initial, "report": report}} | keys


def held(edge, value):
    return {"edge": edge, "ibc": "prescribed", "value": value}


def flux(edge, value):
    return {"edge": edge, "ibc": "flux", "value": value}


def temperatures(result, probe="p"):
    return [entry["probes"][probe]["u"] for entry in result.history]


def assert_balanced(balance):
    assert balance["in"] - balance["out"] == approx(balance["stored"], abs=1e-7 * max(balance["in"], balance["out"]))


def test_a_mode_decays_at_its_own_rate():
    result = femcli.solve(slab(0.3, "sin(pi*x)", 3, boundaries=[held("all", 0)], mesh={"order": 4}))
    assert [entry["time"] for entry in result.history] == [0.1, 0.2, 0.3] and result.time == 0.3
    assert temperatures(result) == approx([exp(-0.1 * k * pi**2) for k in (1, 2, 3)], rel=1e-7)
    assert result.reactions["all"] == approx(-2 * pi * exp(-0.3 * pi**2), rel=1e-6)
    assert result.balance["storing"] == approx(result.reactions["all"])
    assert result.heat_balance["out"] == approx(2 / pi * (1 - exp(-0.3 * pi**2)), rel=1e-7)
    assert result.solver["factorisations"] < result.solver["time_steps"] / 3


def test_without_accuracy_the_error_in_time_is_well_below_that_in_space():
    """On an even grid a sine stays a sine, and its own rate of decay is known."""
    case = slab(0.2, "sin(pi*x)", [0.1], boundaries=[held("all", 0)], mesh={"order": 1, "divisions": 40})
    first, second = temperatures(femcli.solve(case))
    cosine = np.cos(pi / 40)
    on_this_mesh = exp(-0.1 * 6 * 40**2 * (1 - cosine) / (2 + cosine))
    assert abs(second / first - on_this_mesh) < 0.1 * abs(on_this_mesh - exp(-0.1 * pi**2))


def test_a_sudden_start_does_not_ring():
    result = femcli.solve(slab(1e-3, report=[1e-6, 1e-5, 1e-4], boundaries=[held("left", 1)], probes={"p": 2e-3}))
    assert temperatures(result) == approx([erfc(1e-3 / sqrt(t)) for t in (1e-6, 1e-5, 1e-4, 1e-3)], abs=5e-3)
    assert all(entry["peaks"]["lowest"]["value"] > -5e-3 for entry in result.history) and not result.warnings
    assert_balanced(result.heat_balance)


def test_a_chosen_mesh_that_misses_the_layer_draws_a_warning():
    result = femcli.solve(slab(1e-6, boundaries=[held("left", 1)], mesh={"divisions": 10}))
    assert result.mesh["cells"] == 10 and "the heat has gone only about 0.001 deep" in result.warnings[0]


def test_accuracy_covers_a_thin_early_layer():
    case = slab(1e-2, report=[1e-8], boundaries=[held("left", 1)], probes={"p": 1e-4}, accuracy={"tolerance": 1e-4})
    result = femcli.solve(case)
    assert result.accuracy["reached"]
    for entry in result.history:
        root, probe = sqrt(entry["time"]), entry["probes"]["p"]
        assert abs(probe["u"] - erfc(5e-5 / root)) <= probe["error"]["u"] <= 1e-4
        assert (
            abs(entry["reactions"]["left"] - 1 / (sqrt(pi) * root)) <= entry["accuracy"]["errors"]["reactions"]["left"]
        )


@pytest.mark.parametrize(
    ("pulse", "heat"),
    [
        ("where(500 < time < 500.001, 1000, 0)", 1),
        ("spike(time)", 2),
        ("exp(-((time - 321.7)/0.01)^2)", 0.01 * sqrt(pi)),
        ("max(0, 1 - abs(time - 700)*100)", 0.01),
        ("where(sin(pi*time/100) > 0.999, 1, 0)", 5 * 200 / pi * np.arccos(0.999)),
    ],
)
def test_no_pulse_is_missed(pulse, heat):
    spike = [[0, 0], [400, 0], [400.01, 200], [400.02, 0], [1000, 0]]
    result = femcli.solve(slab(1000, tables={"spike": spike}, boundaries=[flux("left", pulse)]))
    assert result.probes["p"]["u"] == approx(heat, rel=1e-4)
    assert_balanced(result.heat_balance)


def test_a_source_that_travels():
    result = femcli.solve(slab(1, loads={"source": "exp(-((x - 8*time + 3)/0.2)^2)"}))
    assert result.heat_balance["stored"] == approx(0.2 * sqrt(pi) / 8, rel=1e-5)


@pytest.mark.parametrize("peak", ["1 + 5/(0.001*sqrt(pi))*exp(-((temperature - 2)/0.001)^2)", "melting(temperature)"])
def test_a_sharp_peak_of_the_specific_heat_loses_no_heat(peak):
    """10 goes in, of which the peak takes 5."""
    melting = [[-1, 1], [1.999, 1], [2, 5001], [2.001, 1], [100, 1]]
    case = slab(10, material=UNIT | {"specific_heat": peak}, loads={"source": 1}, tables={"melting": melting})
    result = femcli.solve(case | {"mesh": {"divisions": 2}})
    assert result.probes["p"]["u"] == approx(5, rel=1e-6) and result.heat_balance["stored"] == approx(10, rel=1e-6)


def test_a_melting_front_moves_as_neumann_found():
    front = brentq(lambda s: s * exp(s * s) * erf(s) - 1 / sqrt(pi), 0.1, 2)
    case = slab(0.1, -0.01, material=UNIT | {"specific_heat": "where(-0.01 < temperature < 0, 100, 1)"})
    result = femcli.solve(
        case | {"boundaries": [held("left", 1)], "probes": {"p": 0.2}, "mesh": {"divisions": 40, "order": 1}}
    )
    assert result.probes["p"]["u"] == approx(1 - erf(0.1 / sqrt(0.1)) / erf(front), abs=1e-2)
    assert_balanced(result.heat_balance)


def test_a_lump_cools_by_radiation():
    space = {"edge": "right", "ibc": "radiation", "emissivity": 1, "value": 0}
    case = slab(1, 1000, material=UNIT | {"k": 1e9}, boundaries=[space], units={"temperature": "K"})
    assert femcli.solve(case).probes["p"]["u"] == approx((1e-9 + 3 * 5.670374419e-8) ** (-1 / 3), rel=1e-4)


def test_a_film_and_a_total_that_change_with_the_time():
    film = {"edge": "right", "ibc": "convection", "h": "2*time", "value": 0}
    lump = femcli.solve(slab(1, 1, material=UNIT | {"k": 1e7}, boundaries=[film]))
    assert lump.probes["p"]["u"] == approx(exp(-1), rel=1e-4)
    heater = {"edge": "top", "ibc": "flux", "total": "6*time^2"}
    block = femcli.solve(slab() | rectangle("heat", material=UNIT, boundaries=[heater], probes={}))
    assert block.heat_balance["stored"] == approx(2, rel=1e-5) and block.balance["applied"] == approx(6)


def test_it_may_start_from_the_steady_state():
    case = slab(0.2, "steady", [0.1], boundaries=[held("all", 0)], loads={"source": "where(time < 0.1, sin(pi*x), 0)"})
    assert temperatures(femcli.solve(case)) == approx([1 / pi**2, exp(-0.1 * pi**2) / pi**2], rel=1e-4)


def test_a_sphere_in_axisymmetry():
    half = {"path": [{"start": [0, -1]}, {"arc": [0, 1], "through": [1, 0], "name": "skin"}]}
    case = slab(0.1, 1) | {"problem": "axisymmetric_heat", "geometry": half, "boundaries": [held("skin", 0)]}
    result = femcli.solve(case | {"probes": {"p": [0, 0]}, "results": {"mean": {"mean": "u"}}, "mesh": {"order": 4}})
    decays = np.exp(-0.1 * (pi * np.arange(1, 9)) ** 2)
    assert result.probes["p"]["u"] == approx(2 * decays @ (-1.0) ** np.arange(8), rel=1e-4)
    assert result.results["mean"]["value"] == approx(6 / pi**2 * decays @ np.arange(1, 9) ** -2.0, rel=1e-5)
    assert result.heat_balance["out"] == approx(4 * pi / 3 * (1 - result.results["mean"]["value"]), rel=1e-5)


def test_ties_and_sections():
    """A wave round a periodic strip; and two halves that meet through a contact."""
    wave = slab(0.05, "sin(pi*x + 1)") | rectangle("heat", material=UNIT, probes={"p": [0, 0.5]}, mesh={"order": 4})
    wave |= {"boundaries": [{"edge": "right", "ibc": "periodic", "with": "left"}]}
    result = femcli.solve(wave | {"sections": {"cut": {"from": [0.7, 0], "to": [0.7, 1]}}})
    assert result.probes["p"]["u"] == approx(sin(1) * exp(-0.05 * pi**2), rel=1e-5)
    assert result.sections["cut"]["flow"] == approx(-pi * np.cos(0.7 * pi + 1) * exp(-0.05 * pi**2), rel=1e-5)
    halves = slab(0.25, "where(x < 0.5, 1, 0)", material=UNIT | {"k": 1e7}, probes={"p": 0.2})
    halves["geometry"] |= {"regions": {"a": {"interval": [0, 0.5]}}}
    result = femcli.solve(halves | {"boundaries": [{"between": ["a", "rest"], "ibc": "interface", "h": 1}]})
    assert result.probes["p"]["u"] == approx((1 + exp(-1)) / 2, rel=1e-4)


def test_a_floating_conductor_on_a_curved_edge_passes_its_total():
    ring = circle(0, 0, 2) | {"holes": {"bore": circle(0, 0, 1)}}
    case = slab(2, geometry=ring, probes={}, boundaries=[{"edge": "bore", "ibc": "rigid", "total": 3}])
    balance = femcli.solve(case).heat_balance
    assert balance["stored"] == approx(6, rel=1e-9) and balance["in"] == approx(6, rel=1e-9)


def quenched_bar(**keys):
    """Held at both ends, so its stress is −E α times its mean rise."""
    film = {"edge": "right", "ibc": "convection", "h": 2, "value": "where(time < 0.2, 0, 1)"}
    case = slab(1, 1, [0.1, 0.2, 0.5], problem="bar", material=UNIT | {"E": 1e3, "area": 1, "alpha": 1e-3})
    case |= {"boundaries": [{"edge": "all", "ibc": "fixed"}], "heat": {"boundaries": [film], "stress_free": 1}}
    return case | {"results": {"pull": "probes.p.stress"}} | keys


def test_thermal_shock_and_a_requirement_over_the_times():
    result = femcli.solve(quenched_bar(require=["pull < 0.2", "pull < 0.3 + time"], accuracy={"tolerance": 1e-5}))
    cooling = Cooling(2.0)
    for entry in result.history:
        now, pull = entry["time"], entry["results"]["pull"]
        exact = (1 if now <= 0.2 else cooling.at(1, now - 0.2)[2]) - cooling.at(1, now)[2]
        assert abs(pull["value"] - exact) <= pull["error"] <= 1e-5 * exact
    assert result.envelope["pull"]["max_time"] == 0.2 and result.envelope["pull"]["min_time"] == 1
    assert [(one["holds"], one["time"]) for one in result.requirements] == [(False, 0.2), (True, 0.2)]
    assert result.status == 5 and result.history[-1]["requirements"][0]["holds"]


def test_a_solids_own_loads_and_its_results_may_use_the_time():
    ends = [{"edge": "left", "ibc": "fixed"}, {"edge": "right", "ibc": "force", "value": "3*time"}]
    result = femcli.solve(quenched_bar(boundaries=ends, results={"pull": {"max": "stress/time"}}))
    assert [entry["results"]["pull"]["value"] for entry in result.history] == approx([3] * 4, rel=1e-3)


def test_a_runaway_is_no_number():
    """u' = u² from 1 is infinite at 1."""
    message = refusal(slab(2, 1, loads={"source": "temperature^2"}, mesh={"divisions": 1}), 3)
    assert "do not converge beyond t = " in message and "runs away" in message
    assert float(message.split("t = ")[1].split(",")[0]) == approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (slab(material={"k": 1}), "time needs density and specific_heat"),
        (slab(material=UNIT | {"density": 0}), "density must be positive"),
        (slab(material=UNIT | {"k": "1 + time"}), "k cannot depend on the time"),
        (slab(material=UNIT | {"specific_heat": "x + temperature"}), "cannot depend on x or y too"),
        (slab(initial="time"), "initial cannot depend on the time"),
        (slab(end=0), "end must be greater than 0"),
        (slab(report=[2]), "lies beyond the end"),
        (slab(report=10_001), "at most 10000"),
        (slab(report=501, accuracy={"tolerance": 0.1}), "the limit is 500"),
        (slab(loads={"source": "sin(1e5*time)"}), "more often than the limit"),
        (slab(parameters={"time": 1}), "hides the time"),
        (slab(modes=1), "'modes' cannot be combined with 'time'"),
        (slab(load_cases={"a": {}}), "'load_cases' cannot be combined with 'time'"),
        (rectangle(time={"end": 1, "initial": 0}), "without 'heat'"),
        (slab(units={}, initial="3 mm"), "initial must be a temperature"),
    ],
)
def test_refusals(case, words):
    assert words in refusal(case)


WARMING = slab(2, report=4, loads={"source": "q"}, parameters={"q": 3}, results={"top": {"max": "u"}})
WARMING |= {"probes": {"p": 0.5, "history": {"from": 0, "to": 1, "points": 2}}}


def series_in(folder):
    """Each time with its temperature."""
    sets = ElementTree.parse(folder / "a.pvd").iter("DataSet")
    grids = {float(one.get("timestep")): folder / one.get("file") for one in sets}
    return {when: meshio.read(path).point_data["temperature"].mean() for when, path in grids.items()}


def test_the_files(tmp_path):
    (tmp_path / "a.yaml").write_text(json.dumps(WARMING))
    assert "max  6" in command(tmp_path, "solve", "a.yaml").stdout.replace("6.000", "6")
    assert series_in(tmp_path) == approx({0.5: 1.5, 1: 3, 1.5: 4.5, 2: 6})
    rows = list(csv.DictReader((tmp_path / "a_history.csv").read_text().splitlines()))
    for name in ("probes.p.u", "results.top", "heat_balance.stored"):
        assert [float(row[name]) for row in rows] == approx([3 * float(row["time"]) for row in rows])
    assert (tmp_path / "a_history_1.csv").read_text().startswith("time,distance")

    command(tmp_path, "solve", "a.yaml", "--set", "time.report=[1]", "--set", "q=1")
    assert series_in(tmp_path) == approx({1: 1, 2: 2}) and len(list(tmp_path.glob("a.series-*"))) == 1
    assert command(tmp_path, "solve", "a.yaml", "--set", "q=1 + temperature^2").returncode == 3
    assert series_in(tmp_path) == approx({1: 1, 2: 2}) and len(list(tmp_path.glob("a.series-*"))) == 1


def test_a_kill_leaves_the_old_series_whole(tmp_path):
    (tmp_path / "a.yaml").write_text(json.dumps(WARMING))
    command(tmp_path, "solve", "a.yaml")
    with subprocess.Popen(
        [*FEMCLI, "solve", "a.yaml", "--set", "time.report=10000", "--set", "q=1"], cwd=tmp_path
    ) as run:
        while run.poll() is None and not list(tmp_path.glob("a.series-*/00006.vtu")):
            time.sleep(0.02)
        run.kill()
    assert run.returncode == -signal.SIGKILL and series_in(tmp_path) == approx({0.5: 1.5, 1: 3, 1.5: 4.5, 2: 6})
    femcli.solve(WARMING, output=tmp_path / "a.pvd")
    assert len(list(tmp_path.glob("a.series-*"))) == 1


def test_the_other_commands(tmp_path):
    (tmp_path / "a.yaml").write_text(json.dumps(WARMING))
    assert command(tmp_path, "check", "a.yaml").returncode == 0
    found = command(tmp_path, "seek", "a.yaml", "--vary", "q=1:9", "--until", "envelope.top.min == 2", "--json")
    assert json.loads(found.stdout)["found"]["q"] == approx(4) and series_in(tmp_path)[2] == approx(8)
    command(tmp_path, "sweep", "a.yaml", "--vary", "q=1,2", "-o", "t.csv", "-j", "1")
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text().splitlines()))
    assert [(float(row["probes.p.u"]), float(row["envelope.top.min"])) for row in rows] == [
        approx((2, 0.5)),
        approx((4, 1)),
    ]
    assert command(tmp_path, "plot", "a.yaml", "--field", "u", "--time", "1", "-o", "a.svg").returncode == 0
    assert "at t = 1" in (tmp_path / "a.svg").read_text()
    assert "The nearest is t = 1." in command(tmp_path, "plot", "a.yaml", "--time", "0.9").stderr
    assert command(tmp_path, "report", "a.yaml").returncode == 0 and "History" in (tmp_path / "a.html").read_text()


def test_a_max_on_a_corner_that_is_only_presumed_singular_says_so():
    """A held edge that runs on into a free one admits √r."""
    held = {"edge": 1, "ibc": "prescribed", "value": "x + time"}
    fluxes = [{"edge": 3, "ibc": "flux", "value": 1}, {"edge": 5, "ibc": "flux", "value": -1}]
    case = {
        "problem": "heat",
        "geometry": {"polygon": [[-1, 0], [0, 0], [1, 0], [1, 1], [-1, 1]]},
        "material": {"k": 1, "density": 1, "specific_heat": 1},
        "loads": {"source": "1 + 0.1*time*y"},
        "boundaries": [held, *fluxes],
        "time": {"end": 0.1, "initial": "x"},
        "results": {"top": {"max": "flux", "edge": 2}},
        "accuracy": {"tolerance": 0.1},
    }
    (why,) = femcli.solve(case).accuracy["infinite"].values()
    assert "at (0, 0) (presumed" in why
