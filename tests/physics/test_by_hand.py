"""Every material key, load and derived field against a value worked by hand.

Most tests prescribe a uniform strain on all edges, so the answer is one product of a matrix and a vector. All the
numbers in it differ, so that no two can be swapped unseen.
"""

import json

import numpy as np
import pytest
from pytest import approx
from support import MESHES, rectangle, refusal

import femcli
from femcli.build.setup import set_up
from femcli.case.reader import read_case

# ux = 0.001 x + 0.005 y and uy = −0.001 x + 0.002 y: the strain is 0.001 (1, 2) with an engineer's shear of 0.004.
STRAINED = [{"edge": "all", "ibc": "prescribed", "A1": [0.001, -0.001], "A2": [0.005, 0.002]}]
CLAMPED = [{"edge": "all", "ibc": "fixed"}]
ROLLERS = {"edge": ["left", "bottom"], "ibc": "roller"}
SOLID = [[9000, 2000, 1000, 500], [2000, 7000, 3000, -400], [1000, 3000, 8000, 300], [500, -400, 300, 2500]]


def probe(problem, material, boundaries, at=(1.5, 0.25), **more):
    case = rectangle(problem, material=material, boundaries=boundaries, probes={"p": list(at)}, **more)
    return femcli.solve(case).probes["p"]


def values(tensor):
    return list(tensor.values())


def test_plane_stress():
    found = probe("plane_stress", {"E": 9375, "nu": 0.25}, STRAINED)  # E / (1 − ν²) = 10000, G = 3750
    assert found["u"] == approx([0.00275, -0.001])
    assert values(found["stress"]) == approx([15, 22.5, 0, 15])
    assert values(found["strain"]) == approx([0.001, 0.002, -0.001, 0.002])
    radius = np.hypot(3.75, 15)
    assert found["principal_stress"] == approx([18.75 + radius, 18.75 - radius, 0], abs=1e-10)
    assert found["von_mises"] == approx(np.sqrt(15**2 + 22.5**2 - 15 * 22.5 + 3 * 15**2))


def test_plane_strain_has_a_stress_across_the_plane():
    found = probe("plane_strain", {"E": 2500, "nu": 0.25}, STRAINED)  # λ = G = 1000
    assert values(found["stress"]) == approx([5, 7, 3, 4])
    assert values(found["strain"]) == approx([0.001, 0.002, 0, 0.002])
    assert found["principal_stress"] == approx([6 + np.sqrt(17), 3, 6 - np.sqrt(17)])
    assert found["von_mises"] == approx(np.sqrt((2**2 + 4**2 + 2**2) / 2 + 3 * 4**2))


def test_the_hoop_stress_is_a_principal_stress():
    boundaries = [{"edge": "all", "ibc": 2, "A1": [0.004, 0], "A2": [0, -0.001]}]
    found = probe("axisymmetric", {"E": 2500, "nu": 0.25}, boundaries)  # λ = G = 1000
    assert values(found["stress"]) == approx([15, 5, 15, 0], abs=1e-10)
    assert values(found["strain"]) == approx([0.004, -0.001, 0.004, 0], abs=1e-12)
    assert found["principal_stress"] == approx([15, 15, 5]) and found["von_mises"] == approx(10)


@pytest.mark.parametrize(("temperature", "principal"), [(1, [-1, -2, -3]), (-1, [3, 2, 1])])
def test_zz_may_be_the_largest_or_the_smallest_principal_stress(temperature, principal):
    material = {"E": 1000, "nu": 0, "alpha": [0.001, 0.002, 0.003]}
    found = probe("plane_strain", material, CLAMPED, loads={"temperature": temperature})
    assert values(found["stress"]) == approx(np.array([-1, -2, -3, 0]) * temperature)
    assert found["principal_stress"] == approx(principal) and found["von_mises"] == approx(np.sqrt(3))


def test_each_entry_of_a_plane_stiffness():
    named = {"C11": 9000, "C12": 2000, "C22": 7000, "C66": 2500, "C16": 500, "C26": -400}
    for material in (named, {"C": np.array(SOLID)[np.ix_([0, 1, 3], [0, 1, 3])]}):
        assert values(probe("plane_stress", material, STRAINED)["stress"]) == approx([15, 14.4, 0, 9.7])


def test_each_entry_of_a_solid_stiffness():
    assert values(probe("plane_strain", {"C": SOLID}, STRAINED)["stress"]) == approx([15, 14.4, 8.2, 9.7])
    sheet = probe("plane_stress", {"C": SOLID}, STRAINED)  # εzz = −8.2 / 8000 frees it
    assert sheet["strain"]["zz"] == approx(-0.001025)
    assert values(sheet["stress"]) == approx([15 - 1.025, 14.4 - 3.075, 0, 9.7 - 0.3075])


def test_an_orthotropic_sheet():
    material = {"E1": 4000, "E2": 1000, "G12": 500, "nu12": 0.2}
    loads = [{"edge": "right", "ibc": 4, "value": [8, 0]}, {"edge": "top", "ibc": 4, "value": [0, 3]}]
    strain = probe("plane_stress", material, [ROLLERS, *loads])["strain"]
    assert [strain["xx"], strain["yy"], strain["zz"]] == [approx(0.00185), approx(0.0026), None]
    assert probe("plane_stress", material, STRAINED)["stress"]["xy"] == approx(2)


def test_angle_turns_a_stiffness_counter_clockwise():
    # The fibres run along (0.8, 0.6). Along them the strain is 0.00328; across, −0.00028; and the shear is 0.00208.
    material = {"C11": 10000, "C12": 0, "C22": 5000, "C66": 2500, "angle": np.degrees(np.arctan2(3, 4))}
    along, across, shear = 32.8, -1.4, 5.2
    expected = [
        0.64 * along + 0.36 * across - 0.96 * shear,
        0.36 * along + 0.64 * across + 0.96 * shear,
        0,
        0.48 * (along - across) + 0.28 * shear,
    ]
    assert values(probe("plane_stress", material, STRAINED)["stress"]) == approx(expected)


def test_each_alpha_acts_along_its_own_axis():
    material, heated = {"E": 1000, "nu": 0.25, "alpha": [1e-5, 3e-5]}, {"loads": {"temperature": 10}}
    found = probe("plane_stress", material, [ROLLERS], **heated)
    assert found["u"] == approx([1.5e-4, 0.75e-4]) and found["strain"]["zz"] is None
    assert probe("plane_stress", material | {"alpha": [1e-5, 3e-5, 7e-5]}, [ROLLERS], **heated)["strain"][
        "zz"
    ] == approx(7e-4)
    pins = [{"at": [0, 0], "ibc": 1}, {"at": [2, 0], "ibc": 5, "normal": [0, 1]}]
    turned = probe("plane_stress", material | {"angle": np.degrees(np.arctan2(3, 4))}, pins, **heated)["strain"]
    assert [turned["xx"], turned["yy"], turned["xy"]] == approx([1.72e-4, 2.28e-4, -0.96e-4])


def test_two_alphas_leave_the_strain_zz_known_where_nothing_is_heated():
    material, pull = {"E": 1000, "nu": 0.25, "alpha": [1e-5, 2e-5]}, {"edge": "right", "ibc": 4, "value": [10, 0]}
    assert probe("plane_stress", material, [ROLLERS, pull])["strain"]["zz"] == approx(-0.0025)


def test_a_heated_sheet_that_is_held_swells_across_its_plane():
    found = probe("plane_stress", {"E": 750, "nu": 0.25, "alpha": 1e-4}, CLAMPED, loads={"temperature": 30})
    assert values(found["stress"]) == approx([-3, -3, 0, 0]) and found["strain"]["zz"] == approx(0.005)


def test_each_entry_of_a_conductivity_and_its_angle():
    boundaries = [{"edge": "all", "ibc": 2, "A0": 7, "A1": 1, "A2": 2}]
    assert probe("heat", {"k": [[5, 1], [1, 3]]}, boundaries)["flux"] == approx([-7, -7])
    # Along (0.8, 0.6) the gradient is 2, and across it 1.
    found = probe("heat", {"k": [[10, 0], [0, 5]], "angle": np.degrees(np.arctan2(3, 4))}, boundaries)
    assert found["flux"] == approx([-(20 * 0.8 - 5 * 0.6), -(20 * 0.6 + 5 * 0.8)]) and found["u"] == approx(9)


def test_thickness_scales_forces_and_energy_but_not_stress():
    boundaries = [ROLLERS, {"edge": "right", "ibc": "traction", "value": [10, 0]}]
    result = femcli.solve(rectangle(material={"E": 1000, "nu": 0.25, "thickness": 3}, boundaries=boundaries))
    assert result.reactions["left"] == approx([-30, 0]) and result.energy == approx(0.3)
    assert result.peaks["stress"]["value"] == approx(10) and result.mesh["area"] == approx(2)
    assert result.peaks["u"]["value"] == approx(np.hypot(0.02, 0.0025)) and result.peaks["u"]["at"] == [2, 1]


def test_a_body_force_in_each_direction():
    case = rectangle(material={"E": 1000, "nu": 0, "thickness": 0.5}, loads={"body_force": [3, -8]})
    result = femcli.solve(case | {"boundaries": [ROLLERS], "probes": {"p": [0.5, 0.25], "tip": [2, 1]}})
    assert values(result.probes["p"]["stress"]) == approx([4.5, -6, 0, 0], abs=1e-10)
    assert result.probes["tip"]["u"] == approx([0.006, -0.004]) and result.balance["applied"] == approx([3, -8])


@pytest.mark.parametrize(
    ("load", "total"),
    [
        ({"ibc": "pressure", "value": 3}, [0, -6]),
        ({"ibc": "traction", "frame": "nt", "value": [3, 5]}, [-10, 6]),
        ({"ibc": "traction", "A0": [1, 2], "A1": [3, 4], "A2": [5, 6]}, [18, 24]),
        ({"ibc": "traction", "value": ["x^2", None]}, [8 / 3, 0]),
    ],
)
def test_the_total_of_each_load_on_the_top_edge(load, total):
    result = femcli.solve(rectangle(boundaries=[{"edge": "bottom", "ibc": 1}, {"edge": "top"} | load]))
    assert result.balance["applied"] == approx(total) and result.reactions["bottom"] == approx(-np.array(total))


def test_springs_in_each_direction_and_their_ground():
    springs = {"edge": "bottom", "ibc": "spring", "h": [200, 500], "value": [0.001, 0.002], "name": "soil"}
    case = rectangle(boundaries=[springs, {"edge": "bottom", "ibc": 4, "value": [2, 3]}])
    result = femcli.solve(case | {"probes": {"p": [1, 1]}})
    assert result.probes["p"]["u"] == approx([0.011, 0.008]) and result.reactions["soil"] == approx([-4, -6])


def test_a_ring_takes_loads_over_its_circumference():
    boundaries = [{"edge": "bottom", "ibc": "roller"}, {"edge": "top", "ibc": "pressure", "value": 3}]
    case = rectangle("axisymmetric", geometry={"rectangle": [[1, 0], [2, 1]]}, boundaries=boundaries)
    assert femcli.solve(case | {"loads": {"body_force": [0, -5]}}).reactions["bottom"] == approx([0, 24 * np.pi])


def test_a_bar_that_is_heated_and_pulled():
    case = {"problem": "bar", "geometry": {"interval": [0, 2]}, "material": {"E": 2000, "area": 3, "alpha": 1e-4}}
    case["boundaries"] = [{"edge": "left", "ibc": 1}, {"edge": "right", "ibc": "force", "value": -18}]
    found = femcli.solve(case | {"loads": {"temperature": 50, "source": 6}, "probes": {"p": 1}}).probes["p"]
    expected = {"at": 1, "u": 0.0035, "strain": 0.003, "stress": -4, "force": -12, "von_mises": 4}
    assert found == approx(expected)


@pytest.mark.parametrize("accuracy", [None, {"tolerance": 1e-8}])
@pytest.mark.parametrize(("problem", "stress"), [("bar", -120e6), ("plane_stress", -160e6), ("axisymmetric", -240e6)])
def test_a_heated_body_that_is_held_all_round_does_not_move(problem, stress, accuracy):
    case = rectangle(problem, material={"E": 200e9, "nu": 0.25, "alpha": 12e-6}, probes={"p": [0.7, 0.4]})
    if problem == "bar":
        case |= {"geometry": {"interval": [0, 1]}, "material": {"E": 200e9, "area": 1e-4, "alpha": 12e-6}}
        case["probes"] = {"p": 0.7}
    result = femcli.solve(case | {"loads": {"temperature": 50}, "boundaries": CLAMPED, "accuracy": accuracy})
    found = result.probes["p"]["stress"]
    assert (found if problem == "bar" else found["xx"]) == approx(stress, rel=1e-12)
    assert result.peaks["u"]["value"] == 0 and result.status == 0 and not result.warnings


def test_loads_that_cancel_leave_nothing():
    pushes = [{"edge": "right", "ibc": 4, "value": [load, 0]} for load in (0.1, 0.2, -0.3)]
    result = femcli.solve(rectangle(boundaries=[{"edge": "left", "ibc": 1}, *pushes], accuracy={"tolerance": 1e-6}))
    assert result.energy == approx(0, abs=1e-30) and result.status == 0 and not result.warnings


def test_the_points_of_a_set_share_its_force(tmp_path):
    nodes = "1, 0, 0\n2, 2, 0\n3, 2, 1\n4, 0, 1"
    (tmp_path / "one.inp").write_text(f"*NODE\n{nodes}\n*ELEMENT, TYPE=CPS4\n1, 1, 2, 3, 4\n*NSET, NSET=end\n2, 3\n")
    boundaries = [{"where": "x == 0", "ibc": 5}, {"at": [0, 0], "ibc": 1}, {"at": "end", "ibc": 4, "value": [10, 0]}]
    case = rectangle(geometry=None, mesh={"file": tmp_path / "one.inp", "order": 1}, boundaries=boundaries)
    result = femcli.solve(case | {"probes": {"p": [2, 1]}})
    assert result.balance["applied"] == approx([10, 0]) and result.probes["p"]["u"] == approx([0.02, -0.0025])


def test_rest_is_the_same_cells_for_materials_loads_and_probes():
    """The strip is 2 by 1, and `soft` is its left half."""
    case = rectangle("heat", geometry=None, mesh={"file": MESHES / "strip41.msh"}, loads={"source": {"rest": 3}})
    case |= {"boundaries": [{"edge": "left", "ibc": 1}], "probes": {"p": {"at": [1, 0.5], "region": "REST"}}}
    layered = {"material": None, "materials": {"soft": {"k": 1, "thickness": 2}, "rest": {"k": 5}}}
    result = femcli.solve({key: value for key, value in (case | layered).items() if value})
    assert result.balance["applied"] == approx(3) and result.probes["p"]["flux"] == approx([-3, 0], abs=1e-10)
    assert femcli.solve(case | {"loads": {"source": {"soft": 1, "rest": 3}}}).balance["applied"] == approx(4)


@pytest.mark.parametrize(
    ("problem", "material", "words"),
    [
        ("heat", {"k": [[1, 0.5], [0.4, 1]]}, "k must be symmetric"),
        ("heat", {"k": [[1, 2.01], [2.01, 4]]}, "k is not positive definite"),
        ("heat", {"k": [[1, "2*x"], ["2*x", 4]]}, "k is not positive definite"),
        ("heat", {"k": 1, "angle": 30}, "'angle' means nothing"),
        ("plane_strain", {"E": 1, "nu": 0.5}, "less than 0.5"),
        ("plane_stress", {"E1": 8, "E2": 2, "G12": 1, "nu12": 2.01}, "nu12² < E1"),
        ("plane_stress", {"C": [[2, 1, 0], [1, 2, 0], [0, 1, 2]]}, "C must be symmetric"),
        ("plane_stress", {"C": [[2, 1, 0, 0], [1, 2, 0], [0, 0, 2]]}, "C must be square"),
        ("plane_stress", {"C": [[1, 1, 0], [1, 1, 0], [0, 0, 2]]}, "not positive definite"),
        ("axisymmetric", {"C": [[2, 1, 0], [1, 2, 0], [0, 0, 2]]}, "needs a 4 x 4 C"),
        ("plane_strain", {"C": SOLID, "alpha": [1, 2]}, "alpha needs a third value"),
    ],
)
def test_a_material_that_cannot_exist_is_refused_at_its_line(problem, material, words, tmp_path):
    case = rectangle(problem, material=material, boundaries=CLAMPED)
    (tmp_path / "a.yaml").write_text("".join(f"{key}: {json.dumps(value)}\n" for key, value in case.items()))
    message = refusal(tmp_path / "a.yaml")
    assert words in message and "a.yaml:3: " in message


def test_materials_just_within_those_limits():
    assert probe("heat", {"k": [[1, 1.99], [1.99, 4]]}, [{"edge": "all", "ibc": 2, "A1": 1}])["flux"] == approx(
        [-1, -1.99]
    )
    stress = probe("plane_stress", {"E1": 8, "E2": 2, "G12": 1, "nu12": 1.99}, STRAINED)["stress"]
    assert stress["xx"] == approx((8 + 2 * 1.99 * 2) * 0.001 / (1 - 1.99**2 / 4))


def test_the_measures_of_stress_and_strain():
    """Turning the axes by 45° changes neither. Without a stress across the plane there is no von Mises stress."""
    physics = set_up(read_case(rectangle(boundaries=CLAMPED))).problem.model.physics
    tensors = np.array([[5.0, -1, 2, 4], [6, -2, 2, -3]])
    assert np.linalg.norm(physics.stress_vector({"stress": tensors})[1], axis=1) == approx([62**0.5] * 2)
    assert physics.largest_strain(tensors) == approx([7, 7])
    case = rectangle("plane_strain", material={"C11": 4000, "C12": 1000, "C22": 1000, "C66": 500}, boundaries=STRAINED)
    assert femcli.solve(case).peaks["stress"]["value"] == approx(7)  # (6, 3) with a shear of 2
