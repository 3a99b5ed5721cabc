"""Sections against statics, which they must meet on any mesh, and against exact stresses."""

import numpy as np
import pytest
from pytest import approx
from support import ROOT, distorted_mesh, rectangle, refusal

import femcli

CANTILEVER = [{"edge": "left", "ibc": 1}, {"edge": "right", "ibc": 4, "value": [3, -2]}]


def section(case, start, end):
    return femcli.solve(case | {"sections": {"cut": {"from": start, "to": end}}}).sections["cut"]


def resultants(case, start, end):
    found = section(case, start, end)
    return [found[key] for key in ("normal", "shear", "moment")]


@pytest.mark.parametrize("x", [0, 0.5, 0.777, 2], ids=["on the wall", "along sides", "through cells", "on the end"])
@pytest.mark.parametrize("mesh", [{"divisions": [4, 2], "order": 1}, {"divisions": [4, 1], "cells": "quad"}])
def test_a_beam_under_its_weight_a_pressure_and_an_end_load(x, mesh):
    boundaries = [*CANTILEVER, {"edge": "top", "ibc": "pressure", "value": "6*x"}]
    case = rectangle(boundaries=boundaries, loads={"body_force": [0, -5]}, mesh=mesh)
    rest = 2 - x
    shear = -2 - 5 * rest - 3 * (4 - x**2)
    moment = -2 * rest - 5 * rest**2 / 2 - (2 * (8 - x**3) - 3 * x * (4 - x**2))
    assert resultants(case, [x, 0], [x, 1]) == approx([3, shear, moment], abs=1e-9)
    assert resultants(case, [x, 3], [x, -2]) == approx([3, shear, -moment], abs=1e-9)


def test_a_slanting_cut_across_a_hole_two_materials_and_a_point_force():
    geometry = {"rectangle": [[0, 0], [2, 1]], "holes": {"hole": {"circle": {"center": [1, 0.5], "radius": 0.2}}}}
    geometry["regions"] = {"skin": {"rectangle": [[0, 0.8], [2, 1]]}}
    materials = {"skin": {"E": 9000, "nu": 0.3, "thickness": 2}, "rest": {"E": 1000, "nu": 0.2}}
    boundaries = [CANTILEVER[0], {"at": [1.6, 0.3], "ibc": 4, "value": [3, -2]}]
    case = rectangle(geometry=geometry, material=None, materials=materials, boundaries=boundaries)
    found = section(case, [0.625, 0], [1.375, 1])
    assert found == approx({"normal": 3 * 0.8 + 2 * 0.6, "shear": 3 * 0.6 - 2 * 0.8, "moment": -2 * 0.6 + 3 * 0.2})


def test_the_weight_of_a_part_with_a_curved_side():
    """Right of x = 1 lie a unit square less half a hole, whose centroid is 4 r / 3π from the cut."""
    geometry = {"rectangle": [[0, 0], [2, 1]], "holes": {"hole": {"circle": {"center": [1, 0.5], "radius": 0.3}}}}
    case = rectangle(geometry=geometry, boundaries=CANTILEVER[:1], loads={"body_force": [0, -1]}, mesh={"order": 5})
    assert resultants(case, [1, 0], [1, 1]) == approx([0, np.pi * 0.045 - 1, 2 * 0.3**3 / 3 - 0.5], abs=1e-9)


@pytest.mark.parametrize(
    ("start", "end"),
    [([0.2, 0.1], [0.9, 0.7]), ([0, 0.3], [0.55, 0.5]), ([0.31, 0.32], [0.33, 0.33]), ([0.4, 0], [1, 0.8])],
)
def test_a_uniform_stress_on_any_cut_of_a_typed_mesh(start, end):
    """With ends inside the body, on a support, on a spring and on a loaded edge. σxx = 10."""
    boundaries = [{"where": "x == 0", "ibc": "roller"}, {"where": "y == 0", "ibc": 7, "h": 500, "value": ["0.01*x", 0]}]
    boundaries += [{"where": "x == 1", "ibc": 4, "value": [10, 0]}]
    mesh = distorted_mesh(3)
    mesh["nodes"] = (np.array(mesh["nodes"]) / np.max(mesh["nodes"], axis=0)).tolist()
    found = section(rectangle(geometry=None, mesh=mesh, boundaries=boundaries), start, end)
    size = np.hypot(*np.subtract(end, start))
    tx, ty = np.subtract(end, start) / size
    assert [found[key] for key in ("normal", "shear", "moment")] == approx(
        [10 * ty**2 * size, 10 * tx * ty * size, 0], abs=1e-9
    )
    assert found["membrane"] == approx(
        {"nn": 10 * ty**2, "tt": 10 * tx**2, "zz": 0, "nt": 10 * tx * ty, "von_mises": 10}
    )


def test_bending_is_measured_on_the_wall_though_the_cut_is_longer():
    boundaries = [
        {"edge": "left", "ibc": "roller"},
        {"at": [0, 0], "ibc": 1},
        {"edge": "right", "ibc": 4, "value": ["5 - 6*y", 0]},
    ]
    found = section(
        rectangle(boundaries=boundaries, material={"E": 1e4, "nu": 0.3, "thickness": 2}), [1.1, -3], [1.1, 1.5]
    )
    assert (found["membrane"]["nn"], found["bending"]["nn"], *found["linearised"]) == approx((2, 3, 5, 1))
    assert (found["normal"], found["moment"]) == approx((4, 1 - 4 * 1.25))


def test_the_root_of_a_step_is_read_from_its_narrow_side():
    geometry = {"polygon": [[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]]}
    case = rectangle(geometry=geometry, boundaries=[{"edge": 6, "ibc": 1}, {"edge": 2, "ibc": 4, "value": [3, -2]}])
    assert resultants(case, [1, 0], [1, 1]) == approx([3, -2, -2])


def test_heat_flow_beside_convection_and_a_source():
    boundaries = [{"edge": "left", "ibc": 1}, {"edge": "top", "ibc": "flux", "value": "where(x > 1.3, 4, 0)"}]
    case = rectangle("heat", boundaries=boundaries, loads={"source": 3}, mesh={"order": 1, "divisions": [3, 2]})
    assert section(case, [1.2, 0], [1.2, 1]) == approx({"flow": -3 * 0.8 - 4 * 0.7})


def test_a_vessel_and_a_mesh_file():
    wall = femcli.solve(ROOT / "cases/vessel_wall.yaml", overrides={"accuracy.tolerance": 1e-7}).sections["wall"]
    lame = 10 * 100**2 / (120**2 - 100**2)
    exact = {"nn": lame, "tt": lame * (1 - 1.2), "zz": 50, "nt": 0}
    assert all(
        abs(wall["membrane"][axes] - value) <= wall["error"]["membrane"][axes] < 1e-5 for axes, value in exact.items()
    )
    assert wall["normal"] == approx(np.pi * 100**2 * 10)
    bracket = femcli.solve(
        ROOT / "cases/bracket.yaml", overrides={"sections": {"a": {"from": [30, 0], "to": [30, 40]}}}
    )
    assert bracket.sections["a"]["shear"] == approx(-bracket.reactions["wall"][1])


@pytest.mark.parametrize(
    ("start", "end", "words"),
    [([3, 0], [3, 1], "misses the body"), ([1, 1], [1, 1], "has no length"), ([0, 0], [2, -1e-6], "nearly runs along")],
)
def test_bad_sections(start, end, words):
    assert words in refusal(rectangle(boundaries=CANTILEVER, sections={"a": {"from": start, "to": end}}))


def test_a_bar_has_no_section():
    case = {"problem": "bar", "geometry": {"interval": [0, 1]}, "material": {"EA": 1}, "boundaries": CANTILEVER[:1]}
    assert "needs a 2D body" in refusal(case | {"sections": {"a": {"from": [0, 0], "to": [0, 1]}}})
