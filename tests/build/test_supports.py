"""Selections, supports, reactions, and models that are free to move."""

import numpy as np
import pytest
from known_answers import disc, quarter_ring
from pytest import approx
from support import MESHES, rectangle, refusal

import femcli

ARCH = {"nodes": [[0, 0], [1, 1], [0, 1], [2, 0], [2, 1]], "elements": [[1, 2, 3], [4, 5, 2]]}


def on(mesh, boundaries, problem="plane_stress"):
    return rectangle(problem, geometry=None, mesh=mesh, boundaries=boundaries)


@pytest.mark.parametrize(
    ("boundaries", "words"),
    [
        ([], "no support: it can slide along x and y, and turn"),
        ([{"edge": "left", "ibc": 5}], "slide along y"),
        ([{"edge": ["top", "bottom"], "ibc": 5}], "slide along x"),
        ([{"at": [0.5, 1], "ibc": 1}], "turn about (0.5, 1)"),
        (
            [{"edge": "left", "ibc": 2, "value": [None, 0]}, {"edge": "top", "ibc": 2, "value": [0, None]}],
            "about (0, 1)",
        ),
        ([{"at": [0, 0], "ibc": 5, "normal": [3, 4]}, {"at": [2, 0], "ibc": 5, "normal": [3, 4]}], "along (0.8, -0.6)"),
        ([{"edge": "bottom", "ibc": 7, "h": [0, 5]}], "slide along x"),
        ([{"edge": "bottom", "ibc": 7, "h": 0}], "no support"),
    ],
)
def test_the_free_motion_is_named(boundaries, words):
    assert words in refusal(rectangle(boundaries=boundaries), status=3)


def test_other_problems_that_are_free_to_move():
    assert "level of the temperature" in refusal(rectangle("heat", boundaries=[{"edge": 1, "ibc": 4, "A0": 0}]), 3)
    assert "along y, the axis" in refusal(rectangle("axisymmetric", boundaries=[{"edge": "right", "ibc": 5}]), 3)
    assert "slide along x" in refusal({"problem": "bar", "geometry": {"interval": [0, 1]}, "material": {"EA": 1}}, 3)
    assert "turn about (0, 0)" in refusal(rectangle(geometry=disc(1), boundaries=[{"edge": 1, "ibc": 5}]), 3)


def test_each_separate_body_needs_its_own_support():
    case = rectangle("heat", boundaries=[{"edge": "left", "ibc": 1}])
    case["geometry"]["holes"] = {"cut": {"rectangle": [[0.9, -1], [1.1, 2]]}}
    assert "the part at (1." in refusal(case, 3)
    case["boundaries"].append({"edge": "right", "ibc": 7, "h": 1, "value": 4})
    assert femcli.solve(case).peaks["u"]["value"] == approx(4)


def test_a_three_hinged_arch_stands_and_a_hinged_flap_does_not():
    feet = [{"at": [0, 0], "ibc": 1, "name": "a"}, {"at": [2, 0], "ibc": 1, "name": "b"}]
    result = femcli.solve(on(ARCH, [*feet, {"at": [1, 1], "ibc": 4, "value": [0, -2]}]))
    assert "single node at 1 place, such as (1, 1)" in result.notes[0]
    assert result.reactions == {"a": approx([1, 1]), "b": approx([-1, 1])}
    assert "turn about (1, 1)" in refusal(on(ARCH, [{"where": "x == 0", "ibc": 1}]), 3)
    assert "turn about" in refusal(on(ARCH, [{"at": [0, 1], "ibc": 1}, {"at": [2, 1], "ibc": 1}]), 3)  # hinges in line


def test_a_bar_of_100000_elements_keeps_its_digits():
    case = {"problem": "bar", "geometry": {"interval": [0, 3]}, "material": {"EA": 7}, "loads": {"source": 1}}
    result = femcli.solve(case | {"mesh": {"divisions": 100_000}, "boundaries": [{"edge": "left", "ibc": 1}]})
    assert result.peaks["u"]["value"] == approx(9 / 14, rel=1e-11)
    assert result.reactions["left"] == approx(-3, rel=1e-9)


def bent_beam(length):
    boundaries = [{"edge": "left", "ibc": 1}, {"edge": "right", "ibc": 4, "value": ["12 * (y - 0.5)", 0]}]
    return rectangle(width=length, mesh={"divisions": [200, 1]}, material={"E": 12, "nu": 0}, boundaries=boundaries)


@pytest.mark.parametrize("length", [1e3, 3e3])
def test_a_slender_beam_keeps_its_digits(length):
    assert femcli.solve(bent_beam(length)).energy == approx(length / 2, rel=1e-6)


@pytest.mark.parametrize("length", [1e5, 1e6])
def test_a_beam_too_slender_for_the_arithmetic_is_refused(length):
    assert "ill-conditioned" in refusal(bent_beam(length), status=3)


@pytest.mark.parametrize("order", [1, 3])
def test_each_held_edge_gets_its_own_share_of_a_uniform_stress(order):
    corners = np.array([[0, 0], [3, 0.5], [2, 2], [-0.5, 1]])
    held = {"edge": [1, 2, 4], "ibc": 2, "A1": [0.003, 0.004], "A2": [0, 0.005]}
    outward = (np.roll(corners, -1, axis=0) - corners) @ [[0, -1], [1, 0]]
    forces = outward @ [[3, 2], [2, 5]]
    loads = [{"edge": edge, "ibc": 4, "value": forces[edge - 1] / np.hypot(*outward[edge - 1])} for edge in (2, 3)]
    case = rectangle(geometry={"polygon": corners}, material={"E": 1000, "nu": 0}, boundaries=[held, *loads])
    reactions = femcli.solve(case | {"mesh": {"size": 0.6, "order": order}}).reactions
    assert reactions == {"1": approx(forces[0]), "2": approx([0, 0], abs=1e-10), "4": approx(forces[3])}


def test_rollers_at_a_corner_both_hold_in_any_order():
    rollers = [{"edge": 1, "ibc": 5, "value": -0.1}, {"edge": 3, "ibc": 5}]
    for boundaries in (rollers, rollers[::-1]):
        case = rectangle(geometry={"polygon": [[0, 0], [2, 0], [2, 1]]}, boundaries=boundaries, probes={"p": [0, 0]})
        result = femcli.solve(case)
        assert result.probes["p"]["u"] == approx([0.2, 0.1])
        assert result.error["energy_norm"] < 1e-7 and not result.warnings


def test_values_that_disagree():
    hot, cold = {"edge": "left", "ibc": 2, "value": 100}, {"edge": "bottom", "ibc": 1}
    result = femcli.solve(rectangle("heat", boundaries=[hot, cold], probes={"p": [0, 0]}))
    assert result.probes["p"]["u"] == approx(50)
    assert "'left' and 'bottom' disagree at (0, 0)" in result.warnings[0]
    for order in (1, 2):
        case = rectangle("heat", mesh={"order": order}, boundaries=[hot, cold | {"edge": "all"}])
        assert "different values along the side" in refusal(case)
    same = femcli.solve(rectangle("heat", boundaries=[hot, hot | {"name": "again"}], loads={"source": 1}))
    assert same.reactions == {"left": approx(-1), "again": approx(-1)}
    pushed = [{"edge": "left", "ibc": 2, "value": [1, 0]}]
    assert "the axis" in refusal(rectangle("axisymmetric", boundaries=pushed))


@pytest.mark.parametrize("mesh", [{"size": 0.5}, {"divisions": [3, 2]}, {"size": 0.5, "refine": 1}])
def test_a_test_or_a_jump_that_ends_within_an_edge_gets_a_node(mesh):
    held = {"edge": "bottom", "ibc": 1}
    for load in (
        {"where": "y == 1 and x > 1.23", "ibc": 4, "value": 1},
        {"where": "1.23 <= x <= 2 and y >= 1", "ibc": 4, "value": 1},
        {"edge": "top", "ibc": 4, "value": "where(x < 1.23, 0, 1)"},
    ):
        result = femcli.solve(rectangle("heat", mesh=mesh, boundaries=[held, load]))
        assert result.reactions["bottom"] == approx(-0.77, rel=1e-10)
        assert not any("left out" in warning for warning in result.warnings)


def test_loads_add_but_a_side_in_two_listed_edges_counts_once():
    boundaries = [{"edge": "seam", "ibc": 1}, {"edge": ["ends", "left"], "ibc": 4, "value": 1}]
    boundaries.append({"edge": "left", "ibc": 4, "value": 5})
    result = femcli.solve(on({"file": MESHES / "strip41.msh"}, boundaries, "heat"))
    assert result.reactions == {"seam": approx(-7)}
    assert set(result.fields["flux"][:, 0].round(9)) == {6, -1}  # kept apart at the held inner line


def test_points_on_a_mesh_file():
    mesh, wall = {"file": MESHES / "strip41.msh", "order": 3}, {"edge": "left", "ibc": 1}
    for at in ("tip", [2, 1], [1.37, 0.21]):
        assert femcli.solve(on(mesh, [wall, {"at": at, "ibc": 4, "value": [1, 2]}])).reactions["left"] == approx(
            [-1, -2]
        )
    assert "no node at (1.37, 0.21)" in refusal(on(mesh, [wall, {"at": [1.37, 0.21], "ibc": 1}]))
    assert "outside" in refusal(on(mesh, [wall, {"at": [3, 0], "ibc": 1}]))
    assert "Write at: tip" in refusal(on(mesh, [wall, {"edge": "tip", "ibc": 1}]))
    assert "no normal points out" in refusal(on(mesh, [wall, {"edge": "seam", "ibc": 6, "value": 1}]))


@pytest.mark.parametrize(("file", "within"), [("ring1.msh", 0.04), ("ring2.msh", 2e-3), ("ring3.msh", 2e-3)])
def test_a_roller_on_a_faceted_curve_slides(file, within):
    boundaries = [{"edge": ["cuts", "outside"], "ibc": 5}, {"where": "hypot(x, y) == 1", "ibc": 6, "value": "20 * x^2"}]
    probes = {"probes": {"p": [2 * np.cos(0.7), 2 * np.sin(0.7)]}}
    loaded = femcli.solve(on({"file": MESHES / file, "order": 3}, boundaries) | probes)

    exact = rectangle(geometry=quarter_ring(1, 2), boundaries=[{"edge": [1, 2, 3], "ibc": 5}, boundaries[1]])
    assert loaded.probes["p"]["u"] == approx(femcli.solve(exact | probes).probes["p"]["u"], rel=within * 2)


def test_a_lone_slight_kink_in_a_mesh_is_a_corner():
    mesh = {
        "nodes": [[0, 0], [1, 0], [2, 0], [3, 0.2], [4, 0.4], [2, 2]],
        "elements": [[k, k + 1, 6] for k in range(1, 5)],
    }
    case = on(mesh, [{"where": "y < 0.41", "ibc": 5}]) | {"loads": {"body_force": [1, 0]}, "probes": {"p": [2, 0]}}
    assert femcli.solve(case).probes["p"]["u"] == approx([0, 0], abs=1e-15)
