"""Natural modes against values worked by hand and closed forms."""

import csv
import json

import meshio
import numpy as np
import pytest
import yaml
from scipy.optimize import brentq
from support import circle, command, rectangle, refusal

import femcli

SOLID = {"E": 1000, "nu": 0, "density": 2}
HELD = [{"edge": "left", "ibc": "fixed"}]


def bar(modes=3, **keys):
    case = {"problem": "bar", "geometry": {"interval": [0, 2]}, "material": {"E": 50, "area": 3, "density": 2}}
    return case | {"boundaries": HELD, "modes": modes} | keys


def eigenvalues(case):
    return np.array([mode["eigenvalue"] for mode in femcli.solve(case).modes])


def test_two_linear_elements_by_hand():
    """With consistent mass, λ = 6 c² / h² (5 ∓ 3√2) / 7, and there is no third mode."""
    case = bar(2, mesh={"divisions": 2, "order": 1})
    result = femcli.solve(case)
    assert [mode["eigenvalue"] for mode in result.modes] == pytest.approx(150 * (5 + np.array([-3, 3]) * 2**0.5) / 7)
    assert "the mesh is coarse for mode 1 and above" in result.warnings[0]
    assert "this mesh has only 2 modes" in refusal(case | {"modes": 3})


def test_a_bar_s_frequencies_masses_and_shapes():
    result = femcli.solve(bar(accuracy={"tolerance": 1e-9}, probes={"end": 2}))
    for odd, mode in zip((1, 3, 5), result.modes, strict=True):
        assert abs(mode["frequency"] - odd * 5 / 8) <= mode["error"] <= 1e-9 * mode["frequency"]
        assert mode["effective_mass"] == pytest.approx(12 * 8 / (odd * np.pi) ** 2)
        assert abs(mode["probes"]["end"]["u"]) == pytest.approx(np.sqrt(2 / 12), rel=1e-6)
    assert result.fields["mode_1"][:, 0] == pytest.approx(np.sin(np.pi * result.points[:, 0] / 4) / 6**0.5, abs=1e-6)
    assert (result.rigid_modes, result.mass) == (0, pytest.approx(12)) and "energy" not in result


@pytest.mark.parametrize("order", [1, 2, 3])
def test_eigenvalues_converge_from_above_at_twice_the_order(order):
    errors = []
    for count in (4, 8):
        case = rectangle("scalar", 1, 1, modes=1, boundaries=[{"edge": "all", "ibc": 1}])
        errors += [eigenvalues(case | {"mesh": {"divisions": count, "order": order}})[0] - 2 * np.pi**2]
    assert min(errors) > 0 and np.log2(errors[0] / errors[1]) == pytest.approx(2 * order, abs=0.15)


def test_a_free_body_needs_no_support_and_has_no_effective_mass():
    result = femcli.solve(rectangle(width=1, material=SOLID, modes=4, mesh={"order": 4}))
    assert result.rigid_modes == 3
    assert min(abs(mode["eigenvalue"] / (500 * np.pi**2) - 1) for mode in result.modes) < 1e-8  # Lamé's mode
    assert np.array([mode["effective_mass"] for mode in result.modes]) == pytest.approx(0, abs=1e-15)


def test_a_free_body_s_modes_do_not_depend_on_how_its_static_load_is_taken():
    case = bar(boundaries=[], mesh={"order": 4}, material={"E": "exp(x)", "area": 1, "density": "exp(x)"})
    expected = (np.pi * np.arange(1, 4) / 2) ** 2 + 1 / 4
    pulled = {"boundaries": [{"edge": "left", "ibc": 4, "value": -1}, {"edge": "right", "ibc": 4, "value": 1}]}
    for more in ({}, pulled | {"free_body": "balanced"}, pulled | {"free_body": "accelerating"}):
        assert eigenvalues(case | more) == pytest.approx(expected, rel=1e-8)
    assert "no support" in refusal(case | pulled, status=3)


def test_each_of_many_like_parts_gives_its_own_mode():
    cracks = {f"c{k}": [[k, -1], [k, 2]] for k in range(1, 7)}
    case = rectangle("scalar", 7, modes=8, boundaries=[{"edge": "all", "ibc": 1}])
    case["geometry"]["cracks"] = cracks
    found = eigenvalues(case | {"mesh": {"divisions": [14, 2], "order": 6, "cells": "quad"}})
    assert found / np.pi**2 == pytest.approx([2] * 7 + [5], rel=1e-7)


def test_periodic_edges_give_waves_in_pairs():
    ties = [{"edge": "right", "ibc": "periodic", "with": "left"}, {"edge": "top", "ibc": "periodic", "with": "bottom"}]
    result = femcli.solve(rectangle("scalar", 1, 1, boundaries=ties, modes=8, accuracy={"tolerance": 1e-6}))
    assert [mode["frequency"] for mode in result.modes] == pytest.approx([1] * 4 + [2**0.5] * 4, rel=1e-6)
    assert result.rigid_modes == 1


def test_a_rigid_edge_on_a_spring_and_a_compliant_joint():
    ends = [{"edge": "right", "ibc": "rigid"}, {"edge": "right", "ibc": "spring", "h": 3, "value": 0}]
    wave = brentq(lambda k: k / np.tan(2 * k) + 3, 1, 1.5)
    case = rectangle("scalar", boundaries=HELD + ends, modes=1, mesh={"order": 4})
    assert eigenvalues(case) == pytest.approx([wave**2], rel=1e-9)

    joint = {"ibc": "interface", "between": ["rest", "end"], "h": 150}
    geometry = {"interval": [0, 2], "regions": {"end": {"interval": [1, 2]}}}
    wave = brentq(lambda k: k * np.tan(k) - 2, 0.5, 1.5)
    assert eigenvalues(bar(1, geometry=geometry, boundaries=[joint], mesh={"order": 4})) == pytest.approx(
        [25 * wave**2]
    )


def test_a_part_without_mass_is_a_spring():
    materials = {"rest": {"E": 50, "area": 3, "density": 0}, "end": {"E": 50, "area": 3, "density": 2}}
    case = bar(1, geometry={"interval": [0, 2], "regions": {"end": {"interval": [1, 2]}}}, materials=materials)
    del case["material"]
    wave = brentq(lambda k: k * np.tan(k) - 1, 0.5, 1.5)
    result = femcli.solve(case | {"mesh": {"order": 4}, "probes": {"a": 0.5, "b": 1}})
    (mode,) = result.modes
    assert mode["eigenvalue"] == pytest.approx(25 * wave**2)
    assert mode["probes"]["a"]["u"] == pytest.approx(mode["probes"]["b"]["u"] / 2)


def test_a_slender_beam_keeps_its_digits():
    """Euler and Bernoulli's beam, from which this one differs by about 1e-7."""
    case = rectangle(width=2000, material=SOLID, boundaries=HELD, modes=1)
    found = eigenvalues(case | {"mesh": {"divisions": [100, 1], "cells": "quad", "order": 4}})
    assert found == pytest.approx([1.87510406871**4 * 1000 / (12 * 2 * 2000**4)], rel=1e-6)


def test_a_point_support_has_no_area_to_hold_a_mode():
    case = rectangle("scalar", modes=1, boundaries=[{"at": [0, 0], "ibc": 1}, {"edge": "right", "ibc": 1}])
    result = femcli.solve(case | {"accuracy": {"tolerance": 1e-4}})
    assert result.status == 4 and result.accuracy["stopped_by"] == "a support without area"
    assert abs(result.modes[0]["frequency"] - 1 / 8) <= result.modes[0]["error"]


def test_modes_stand_beside_load_cases_and_requirements_take_both():
    pull = {"boundaries": [{"edge": "right", "ibc": "force", "value": 3}]}
    results = {"ratio": "modes.2.frequency / modes.1.frequency", "sway": "probes.end.u * modes.1.eigenvalue"}
    case = bar(load_cases={"pull": pull}, probes={"end": 2}, results=results, require=["modes.1.frequency > 0.63"])
    result = femcli.solve(case | {"accuracy": {"tolerance": 1e-7}})
    values = [own["value"] for own in result.load_cases["pull"]["results"].values()]
    assert values == pytest.approx([3, 0.04 * (1.25 * np.pi) ** 2], rel=1e-7)
    assert result.status == 5 and {"displacement_pull", "mode_3"} <= result.fields.keys()


def test_a_frequency_is_in_hertz_and_never_taken_for_radians():
    case = bar(units={}, require=["modes.1.frequency > 0.6 Hz"])
    result = femcli.solve(case)
    assert result.status == 0 and result.units["frequency"] == "Hz"
    assert "a frequency in cycles (Hz) together with a rate" in refusal(
        case | {"require": ["modes.1.frequency > 9 rpm"]}
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"material": {"E": 1, "area": 1}}, "modes needs density"),
        ({"material": {"EA": 1, "density": 1}}, "needs the area"),
        ({"material": {"E": 1, "area": 1, "density": 0}}, "has only 0 modes"),
        ({"modes": 0}, "at least 1"),
        ({"modes": 201}, "at most 200"),
        ({"require": ["modes.0.frequency > 1"]}, "They count from 1"),
        ({"require": ["modes.4.frequency > 1"]}, "no answer or parameter named"),
    ],
)
def test_bad_modes_are_refused(change, words):
    assert words in refusal(bar() | change)


def test_the_commands(tmp_path):
    case = {"problem": "plane_stress", "parameters": {"r": 1}, "geometry": circle(0, 0, "r"), "material": SOLID}
    case |= {"modes": 2, "probes": {"line": {"from": [0, 0], "to": [0.4, 0], "points": 3}}}
    (tmp_path / "disc.yaml").write_text(yaml.safe_dump(case))
    said = command(tmp_path, "solve", "disc.yaml").stdout
    assert "only motion in the plane, and loads do not stiffen" in said and "3 rigid motions" in said
    assert {name: values.shape[1] for name, values in meshio.read(tmp_path / "disc.vtu").point_data.items()} == {
        "mode_1": 3,
        "mode_2": 3,
    }
    assert (tmp_path / "disc_line.csv").read_text().startswith("distance,x,y,mode_1.x,mode_1.y,mode_2.x")

    command(tmp_path, "sweep", "disc.yaml", "--vary", "r=1,2", "-o", "table.csv")
    small, large = (float(row["modes.2.frequency"]) for row in csv.DictReader((tmp_path / "table.csv").open()))
    assert small == pytest.approx(2 * large)
    until = f"modes.2.frequency == {small / 1.5}"
    found = command(tmp_path, "seek", "disc.yaml", "--vary", "r=1:2", "--until", until, "--json").stdout
    assert json.loads(found)["found"]["r"] == pytest.approx(1.5, rel=1e-5)
    assert command(tmp_path, "plot", "disc.yaml", "--field", "mode_2").returncode == 0
    assert command(tmp_path, "report", "disc.yaml").returncode == 0
