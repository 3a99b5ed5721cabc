"""K and J against closed forms, handbook values and the release of energy."""

import numpy as np
import pytest
from support import circle, refusal

import femcli

STEEL = {"E": 1000, "nu": 0.3}
PULLED = [{"edge": ["top", "bottom"], "ibc": "pressure", "value": -1}]
IN_STRIP = 3.5400846673  # K1 of a crack half-way through a strip of width 1, from NGSolve at orders 9 and 11


def strip(points=((0, 0), (0.5, 0)), **keys):
    geometry = {"rectangle": [[0, -3], [1, 3]], "cracks": {"a": [list(point) for point in points]}}
    case = {"problem": "plane_strain", "material": STEEL, "boundaries": PULLED, "free_body": "balanced"}
    case |= {"geometry": geometry | keys.pop("geometry", {})} | keys
    return {key: value for key, value in case.items() if value is not None}


def sheet(cracks, size=1000, **keys):
    """So large that it is an infinite one to six digits."""
    return strip(geometry={"rectangle": [[-size, -size], [size, size]], "cracks": cracks}, mesh={"order": 3}, **keys)


def tips(case, name="a"):
    return femcli.solve(case).cracks[name]


def pair(tip):
    return [tip["K1"], tip["K2"]]


def test_one_solve_is_graded_to_the_tip():
    result = femcli.solve(strip())
    (tip,) = result.cracks["a"]
    assert tip["at"] == [0.5, 0] and not result.warnings
    assert pair(tip) == pytest.approx([IN_STRIP, 0], abs=1e-3 * IN_STRIP)
    assert tip["J"] == pytest.approx(tip["K1"] ** 2 * 0.91 / 1000, rel=1e-7)


def test_the_grading_follows_a_thin_ligament():
    """Benthem and Koiter: a moment M on a ligament b gives K1 = 3.975 M / b^1.5."""
    (tip,) = tips(strip([(0, 0), ("1 - 1e-4", 0)]))
    assert tip["K1"] == pytest.approx(3.975 * 0.5 / 1e-6, rel=2e-3)


def test_the_error_bar_holds_the_truth():
    result = femcli.solve(strip(accuracy={"tolerance": 1e-4}, results={"shape": "cracks.a.K1 / sqrt(pi*0.5)"}))
    (tip,) = result.cracks["a"]
    assert np.hypot(tip["K1"] - IN_STRIP, tip["K2"]) <= tip["error"] <= 1e-4 * IN_STRIP
    assert abs(tip["J"] - IN_STRIP**2 * 0.91e-3) <= tip["J_error"] <= 1e-4 * tip["J"]
    assert result.results["shape"]["value"] == pytest.approx(2.82458, abs=3e-4)
    assert [point["cause"] for point in result.singular_points] == ["a crack tip"]


@pytest.mark.parametrize("degrees", [0, 30, 115])
def test_an_inclined_crack_has_both_modes_with_their_signs(degrees):
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    found = tips(sheet({"a": [[-c, -s], [c, s]]}))
    assert np.array([tip["at"] for tip in found]) == pytest.approx(np.array([[-c, -s], [c, s]]))
    for tip in found:
        assert pair(tip) == pytest.approx(np.sqrt(np.pi) * np.array([c * c, s * c]), abs=3e-4)


def test_loads_on_the_faces_have_their_weight_function():
    """p = 1 + x gives √(π a) (1 ± a / 2), and a shear gives K2 in the same way."""
    load = [{"edge": "a", "ibc": "traction", "frame": "nt", "value": ["-1 - x", 0.5]}]
    first, second = tips(sheet({"a": [[-1, 0], [1, 0]]}, boundaries=load))
    assert pair(first) == pytest.approx(np.sqrt(np.pi) * np.array([0.5, 0.5]), abs=3e-4)
    assert pair(second) == pytest.approx(np.sqrt(np.pi) * np.array([1.5, 0.5]), abs=3e-4)


def test_a_penny_from_the_axis():
    geometry = {"rectangle": [[0, -100], [100, 100]], "cracks": {"a": [[0, 0], [1, 0]]}}
    (tip,) = tips(strip(problem="axisymmetric", geometry=geometry, mesh={"order": 3}))
    assert pair(tip) == pytest.approx([2 / np.sqrt(np.pi), 0], abs=2e-4)


def test_an_insulated_crack_across_a_flow_of_heat():
    """Sih (1962): in plane stress |K2| = E α |∇T| √π a^1.5 / 4."""
    heat = {"stress_free": 0, "boundaries": [{"edge": ["top", "bottom"], "ibc": "prescribed", "value": "y"}]}
    material = STEEL | {"alpha": 1e-3, "k": 1}
    found = tips(
        sheet({"a": [[-1, 0], [1, 0]]}, 100, problem="plane_stress", material=material, boundaries=[], heat=heat)
    )
    assert [abs(tip["K2"]) for tip in found] == pytest.approx([np.sqrt(np.pi) / 4] * 2, rel=2e-3)
    assert found[0]["K2"] == pytest.approx(-found[1]["K2"], rel=1e-3) and abs(found[0]["K1"]) < 1e-3


@pytest.mark.parametrize(
    "loads",
    [{"temperature": "-(1 + x)"}, {"initial_stress": [0, "1 + x", 0, 0]}],
    ids=["a temperature", "an initial stress"],
)
def test_a_stress_from_within_acts_like_a_pressure_on_the_faces(loads):
    common = {"problem": "plane_stress", "material": {"E": 1000, "nu": 0, "alpha": [0, 1e-3]}, "mesh": {"order": 3}}
    held = [{"edge": ["top", "bottom"], "ibc": "roller"}]
    (inner,) = tips(strip(boundaries=held, loads=loads, **common))
    (outer,) = tips(strip(boundaries=[*held, {"edge": "a", "ibc": "pressure", "value": "1 + x"}], **common))
    assert inner["K1"] == pytest.approx(outer["K1"], rel=1e-7) and inner["K1"] > 1


CLAMPED = [{"edge": "bottom", "ibc": "fixed"}, {"edge": "top", "ibc": "traction", "value": [0.1, 1]}]
RELEASES = {
    "graded": {"material": {"E": "1000*exp(2*x + y/3)", "nu": 0.3}},
    "tapered": {"problem": "plane_stress", "material": STEEL | {"thickness": "1 + x"}},
    "weight": {"material": STEEL | {"density": 1}, "loads": {"gravity": [0.1, 2]}},
    "anisotropic": {
        "problem": "plane_stress",
        "material": {"E1": 9e3, "E2": 1e3, "G12": 400, "nu12": 0.3, "angle": 25},
    },
    "ring": {"problem": "axisymmetric", "geometry": {"rectangle": [[0.2, -3], [1, 3]]}},
}


@pytest.mark.parametrize("name", RELEASES)
def test_j_is_the_energy_that_growth_releases(name):
    def solved(a):
        keys = {"boundaries": CLAMPED, "free_body": None, "mesh": {"order": 4, "size": 0.3}} | RELEASES[name]
        return femcli.solve(strip([(0, 0), (a, 0)], **keys))

    front = {"tapered": 1.5, "ring": np.pi}.get(name, 1)
    energies = [solved(0.5 + step).energy for step in (-0.02, -0.01, 0.01, 0.02)]
    result = solved(0.5)
    (tip,) = result.cracks["a"]
    assert tip["J"] * front == pytest.approx(np.dot(energies, [1, -8, 8, -1]) / 0.12, rel=1e-3)
    has_k = name != "anisotropic"
    assert (tip["K1"] is not None) == has_k == (not any("has J, but no K" in text for text in result.warnings))


def test_j_of_a_crack_between_two_materials():
    """Rice and Sih: a pressure p gives |K|² = p² π a (1 + 4 ε²). Here the shear moduli are 1 and 20, and nu is 0."""
    materials = {"rest": {"E": 2, "nu": 0}, "upper": {"E": 40, "nu": 0}}
    pressed = [{"edge": "a", "ibc": "pressure", "value": 1e-3}]
    case = sheet({"a": [[-1, 0], [1, 0]]}, material=None, materials=materials, boundaries=pressed)
    case["geometry"]["regions"] = {"upper": {"rectangle": [[-2000, 0], [2000, 2000]]}}
    epsilon = np.log((3 + 1 / 20) / (3 / 20 + 1)) / (2 * np.pi)
    exact = 1e-6 * np.pi * (1 + 4 * epsilon**2) * (1 + 1 / 20) / (4 * np.cosh(np.pi * epsilon) ** 2)
    for tip in tips(case):
        assert tip["J"] == pytest.approx(exact, rel=5e-4) and tip["K1"] is None and "two materials" in tip["why_no_K"]


def test_a_tip_that_ends_on_another_material_has_no_k_and_no_j():
    materials = {"rest": STEEL, "hard": {"E": 9000, "nu": 0.3}}
    case = strip(geometry={"regions": {"hard": {"rectangle": [[0.5, -3], [1, 3]]}}}, material=None, materials=materials)
    result = femcli.solve(case)
    assert [result.cracks["a"][0][name] for name in ("K1", "K2", "J")] == [None] * 3
    assert "ends on another material" in result.warnings[0]
    assert "no answer or parameter named 'cracks.a.J'" in refusal(case | {"require": ["cracks.a.J < 1"]})


def test_a_kinked_crack():
    """A very short kink of 45° has 0.791 and 0.323 of the main crack's K1, by Amestoy and Leblond's series."""
    step = 5e-4 * 0.5**0.5
    _, tip = tips(sheet({"a": [[-1, 0], [1, 0], [f"1 + {step}", f"0 + {step}"]]}, 50))
    assert pair(tip) == pytest.approx(np.sqrt(np.pi) * np.array([0.791, 0.323]), abs=0.025)


def test_a_mouth_that_typed_digits_miss_joins_its_hole():
    """Newman's two cracks from a hole, each as long as its radius: K1 = 1.472 σ √(π a)."""
    cracks = {"a": [[1.001, 0], [2, 0]], "b": [[0, 0], [-2, 0]]}
    case = sheet(cracks)
    case["geometry"]["holes"] = {"bore": circle(0, 0, 1)}
    result = femcli.solve(case)
    assert "moved by 0.001" in result.notes[0]
    found = [tip["K1"] / np.sqrt(np.pi) for name in cracks for tip in result.cracks[name]]
    assert found == pytest.approx([1.472, 1.472], rel=0.002)


def test_faces_that_pass_through_each_other_get_a_warning_and_sliding_ones_none():
    pushed = femcli.solve(strip(boundaries=[PULLED[0] | {"value": 1}]))
    assert pushed.cracks["a"][0]["K1"] < 0 and "pass through each other" in pushed.warnings[0]
    sheared = [{"edge": "a", "ibc": "traction", "frame": "nt", "value": [0, 1]}]
    assert not femcli.solve(sheet({"a": [[-1, 0], [1, 0]]}, boundaries=sheared)).warnings


def test_a_probe_says_which_face_it_reports():
    """The opening is 4 σ √(a² − x²) / E′."""
    probes = {"top": [0.6, 0], "bottom": {"at": [0.6, 0], "face": "right"}, "tip": [1, 0]}
    probes["along"] = {"from": [-0.6, 0], "to": [0.6, 0], "points": 3, "face": "right"}
    found = femcli.solve(sheet({"a": [[-1, 0], [1, 0]]}, probes=probes)).probes
    assert [probe.get("face") for probe in found.values()] == ["left", "right", None, "right"]
    assert found["top"]["u"][1] - found["bottom"]["u"][1] == pytest.approx(4 * 0.8 * 0.91e-3, rel=1e-3)
    assert found["along"]["u"][2] == pytest.approx(found["bottom"]["u"])
    assert "lies on no crack" in refusal(strip(probes={"p": {"at": [0.2, 1], "face": "left"}}))


def test_combinations_add_k_and_not_j():
    pressed = {"boundaries": [{"edge": "a", "ibc": "pressure", "value": 1}]}
    cases = {"load_cases": {"far": {"boundaries": PULLED}, "near": pressed}, "boundaries": []}
    result = femcli.solve(strip(**cases, combinations={"both": {"far": 2, "near": 1}}))
    far, near, both = (own["cracks"]["a"][0] for own in result.load_cases.values())
    assert near["K1"] == pytest.approx(far["K1"], rel=1e-7)
    assert [both["K1"], both["J"]] == pytest.approx([3 * far["K1"], 9 * far["J"]], rel=1e-6)


def doubled_grid(turn=0.0, digits=15):
    """The strip as quadrilaterals, with the nodes of the crack twice."""
    xs, ys = np.linspace(0, 1, 5), [-3, -1.5, -0.6, -0.25, 0, 0.25, 0.6, 1.5, 3]
    nodes = [[x, y] for y in ys for x in xs] + [[0, 0], [0.25, 0]]
    cells = [[a, a + 1, a + 6, a + 5] for a in (5 * j + i + 1 for j in range(8) for i in range(4))]
    cells[16][:2], cells[17][0] = [46, 47], 47
    c, s = np.cos(turn), np.sin(turn)
    loaded = f"abs({c}*y - {s}*x) > 2.999"
    mesh = {"nodes": np.round(np.array(nodes) @ [[c, s], [-s, c]], digits).tolist(), "elements": cells}
    case = {"problem": "plane_strain", "material": STEEL, "mesh": mesh, "free_body": "balanced"}
    return case | {"boundaries": [{"where": loaded, "ibc": "pressure", "value": -1}]}


def test_a_tip_among_doubled_nodes_is_found_and_refined():
    coarse = femcli.solve(doubled_grid())
    assert coarse.cracks["crack_1"][0]["K1"] == pytest.approx(IN_STRIP, rel=0.1)
    assert any("are large" in warning for warning in coarse.warnings)
    (tip,) = tips(doubled_grid(0.4, digits=7) | {"accuracy": {"tolerance": 1e-4}}, "crack_1")
    assert np.hypot(tip["K1"] - IN_STRIP, tip["K2"]) <= tip["error"] <= 1e-4 * IN_STRIP


def test_a_crack_follows_a_grid_and_a_section_its_ligament():
    sections = {"ligament": {"from": [0, 0], "to": [1, 0]}, "across": {"from": [0.3, -3], "to": [0.3, 3]}}
    result = femcli.solve(strip(mesh={"divisions": [16, 48], "cells": "quad", "order": 3}, sections=sections))
    assert result.cracks["a"][0]["K1"] == pytest.approx(IN_STRIP, rel=0.02)
    assert [own["normal"] for own in result.sections.values()] == pytest.approx([1, 0], abs=1e-9)


def test_a_slit_in_a_scalar_problem_passes_nothing():
    held = [{"edge": ["top", "bottom"], "ibc": "prescribed", "value": "y"}]
    case = strip([(-1, 0), (2, 0)], problem="heat", material={"k": 1}, boundaries=held, free_body=None)
    result = femcli.solve(case)
    assert "cracks" not in result and result.reactions["top"] == pytest.approx(0, abs=1e-10)


def test_k_has_its_unit():
    case = strip(units={"length": "mm"}, require=["cracks.a.1.K1 < 0.12 MPa m^0.5", "cracks.a.K1 < 0.11 MPa m^0.5"])
    result = femcli.solve(case)
    assert [one["holds"] for one in result.requirements] == [True, False]
    assert result.units["K"] == "MPa mm^0.5"
    assert "a stress intensity" in refusal(case | {"require": ["cracks.a.K1 < 50 MPa"]})


@pytest.mark.parametrize(
    ("cracks", "words"),
    [
        ({"a": [[2, 0], [3, 0]]}, "lies outside the body"),
        ({"a": [[0, 0], [0, 1]]}, "runs along the boundary"),
        ({"a": [[0.2, 0], [0.2, 0]]}, "a line of no length"),
        ({"a": [[0.2, 0]]}, "a list of 2 to 200 points"),
        ({"a": [[0, 0], [0.5, 0], [0.2, 0]]}, "runs along itself"),
        ({"a": [[0, 0], [0.5, 0]], "b": [[0.3, 0], [0.7, 0]]}, "or another one"),
        ({"left": [[0, 0], [0.5, 0]]}, "names both a crack and an edge"),
        ({"all": [[0, 0], [0.5, 0]]}, "cannot name a crack"),
    ],
)
def test_bad_cracks_are_refused(cracks, words):
    assert words in refusal(strip(geometry={"cracks": cracks}))


def test_bad_uses_of_a_crack_are_refused():
    assert "each face has its own u" in refusal(strip(boundaries=[{"at": [0.2, 0], "ibc": "fixed"}]))
    inner = [(0.25, 0), (0.5, 0)]
    assert "only one cell long" in refusal(strip(inner, mesh={"divisions": [4, 6]}))
    assert "They count from 1" in refusal(strip(inner, require=["cracks.a.0.K1 < 1"]))
