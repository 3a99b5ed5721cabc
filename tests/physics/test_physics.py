"""Materials, loads and invariances, against closed forms."""

import numpy as np
import pytest
from known_answers import quarter_ring
from pytest import approx
from support import distorted_mesh, rectangle, refusal

import femcli

ROLLERS = {"edge": ["left", "bottom"], "ibc": "roller"}
PULL = [ROLLERS, {"edge": "right", "ibc": "traction", "value": [10, 0]}]


def turned_model(angle, scale=1.0, shift=(0, 0), seed=0):
    """Every kind of condition on a mixed mesh, moved as a whole and numbered afresh."""
    c, s = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    turn, mesh = np.array([[c, -s], [s, c]]), distorted_mesh(7)
    order = np.random.default_rng(seed).permutation(len(mesh["nodes"]))
    elements = [(np.argsort(order)[np.array(element) - 1] + 1).tolist() for element in mesh["elements"]]

    def place(x):
        return scale * np.array(x) @ turn.T + shift

    along = {"a": f"((x - {shift[0]}) * {c} + (y - {shift[1]}) * {s}) / {scale}"}
    along["b"] = f"((y - {shift[1]}) * {c} - (x - {shift[0]}) * {s}) / {scale}"
    return turn, {
        "problem": "plane_stress",
        "parameters": along,
        "mesh": {"nodes": place(mesh["nodes"])[order], "elements": elements[:: 1 - 2 * (seed % 2)], "order": 3},
        "material": {"C11": 120, "C12": 30, "C22": 80, "C66": 25, "C16": 7, "angle": 10 + angle, "alpha": [1e-3, 3e-3]},
        "loads": {"body_force": turn @ [1, -2] / scale, "temperature": "10 * a"},
        "boundaries": [
            {"where": "a == 0", "ibc": "roller", "value": 0.01 * scale, "name": "wall"},
            {"where": "b == 0", "ibc": "spring", "frame": "nt", "h": [50 / scale, 5 / scale], "name": "ground"},
            {"where": "a == 1", "ibc": "traction", "frame": "nt", "value": [3, "b"]},
            {"where": "b == 1", "ibc": "pressure", "value": "2 * a"},
            {"at": place([1, 1]), "ibc": "roller", "normal": turn @ [1, 2], "name": "prop"},
            {"at": place([0.4, 0.6]), "ibc": "force", "value": turn @ [0.5, 0.1] * scale},
        ],
        "probes": {"P": place([0.7, 0.2])},
    }


@pytest.mark.parametrize(
    ("angle", "scale", "shift"),
    [
        *((angle, 1, (0, 0)) for angle in np.random.default_rng(0).uniform(0, 360, 3)),
        (0, 1e-6, (0, 0)),
        (40, 1e5, (0, 0)),
        (0, 1, (3e5, -7e5)),
    ],
)
def test_turning_scaling_shifting_and_renumbering_change_nothing(angle, scale, shift):
    turn, case = turned_model(angle, scale, shift, seed=1)
    plain, moved = femcli.solve(turned_model(0)[1]), femcli.solve(case)
    assert moved.energy == approx(plain.energy * scale**2, rel=1e-8)
    assert moved.probes["P"]["u"] == approx(scale * turn @ plain.probes["P"]["u"], rel=1e-7, abs=0)
    assert moved.probes["P"]["von_mises"] == approx(plain.probes["P"]["von_mises"], rel=1e-3)
    for key, force in plain.reactions.items():
        assert moved.reactions[key] == approx(scale * turn @ force, abs=1e-7 * scale)
    assert np.add(moved.balance["applied"], moved.balance["reactions"]) == approx(0, abs=1e-9 * scale)
    assert plain.balance["applied"] == approx([1 + 3 + 0.5, -2 + 0.5 - 1 + 0.1])


def test_every_way_to_give_a_material_agrees():
    c, shear = 1000 / (1 - 0.25**2), 400
    solid = np.diag([800.0, 800, 800, 400]) + 400 * np.outer([1, 1, 1, 0], [1, 1, 1, 0])
    for material in (
        {"C11": c, "C12": c / 4, "C22": c, "C66": shear},
        {"C": [[c, c / 4, 0], [c / 4, c, 0], [0, 0, shear]], "angle": 33},
        {"E1": 1000, "E2": 1000, "G12": shear, "nu12": 0.25},
        {"C": solid},
    ):
        probe = femcli.solve(rectangle(material=material, boundaries=PULL, probes={"p": [2, 1]})).probes["p"]
        assert probe["u"] == approx([0.02, -0.0025])
        assert probe["principal_stress"] == approx([10, 0, 0], abs=1e-9)
    assert probe["strain"]["zz"] == approx(-0.0025)


def test_angle_turns_the_fibres_counter_clockwise():
    material = {"E1": 100, "E2": 10, "G12": 5, "nu12": 0.3, "angle": 45}
    boundaries = [{"edge": "all", "ibc": 2, "A1": [1, 1], "A2": [1, 1]}]  # a stretch of 2 along the fibres
    stress = femcli.solve(rectangle(material=material, boundaries=boundaries)).peaks["stress"]
    assert stress["value"] == approx(200 / (1 - 0.009) * np.sqrt(1 - 0.03 + 0.03**2))


def test_a_3_by_3_c_in_plane_strain_leaves_zz_unknown():
    case = rectangle("plane_strain", material={"C": np.diag([3, 2, 1])}, boundaries=PULL, probes={"p": [1, 1]})
    result = femcli.solve(case)
    assert result.probes["p"]["stress"]["zz"] is None and result.probes["p"]["von_mises"] is None
    assert result.peaks["stress"]["value"] == approx(10)
    assert "zz" in result.warnings[0]
    case["material"]["alpha"] = 1
    assert "4 x 4" in refusal(case | {"loads": {"temperature": 1}})


@pytest.mark.parametrize(
    ("problem", "stretch", "zz"), [("plane_stress", 1, 0), ("plane_strain", 1.25, -5), ("axisymmetric", 1, 0)]
)
def test_free_expansion(problem, stretch, zz):
    material, loads = {"E": 1000, "nu": 0.25, "alpha": 1e-4}, {"temperature": 50}
    result = femcli.solve(rectangle(problem, material=material, loads=loads, boundaries=[ROLLERS]))
    assert result.fields["displacement"] == approx(stretch * 5e-3 * result.points, abs=1e-14)
    assert abs(result.fields["stress"] - [0, 0, zz, 0]).max() < 1e-10
    assert result.fields["strain"][:, 2] == approx(0 if zz else 5e-3)
    assert result.energy == approx(zz**2 / 1000, abs=1e-15)
    assert result.error["energy_norm"] < 1e-7 and not result.warnings


def test_a_bar_of_two_materials_with_heat_and_an_inner_force():
    result = femcli.solve(
        {
            "problem": "bar",
            "parameters": {"L": 3},
            "geometry": {"interval": [0, "L"], "regions": {"hot": {"interval": [0, 1]}}},
            "mesh": {"divisions": 2, "order": 1},
            "materials": {"hot": {"E": 100, "area": 2, "alpha": 0.01}, "rest": {"E": 200, "area": 1}},
            "loads": {"temperature": {"hot": 3}},
            "boundaries": [{"edge": "all", "ibc": 1}, {"at": "2*L/3", "ibc": "force", "value": 6}],
            "probes": {"a": 0.5, "b": 1.99, "c": 2.01},
        }
    )
    assert [probe["force"] for probe in result.probes.values()] == approx([0, 0, -6], abs=1e-12)
    assert result.probes["a"]["strain"] == approx(0.03)
    assert result.probes["c"]["stress"] == approx(-6)


def test_layers_convection_thickness_and_a_source_in_one_region():
    case = rectangle("heat", material=None, loads={"source": {"core": 6}})
    case["geometry"]["regions"] = {"core": {"rectangle": [[0, 0], [1, 1]]}}
    case["materials"] = {"core": {"k": 3, "thickness": 2}, "rest": {"k": 4, "thickness": 0.5}}
    case["boundaries"] = [{"edge": "right", "ibc": "convection", "h": 8, "value": 20}]
    case["probes"] = {
        "hot": [0, 0.5],
        "in": {"at": [1, 0.5], "region": "core"},
        "out": {"at": [1, 0.5], "region": "rest"},
    }
    result = femcli.solve(case)
    assert result.reactions["right"] == approx(-12)
    assert result.probes["hot"]["u"] == approx(20 + 3 + 6 + 1)
    assert [result.probes[side]["flux"][0] for side in ("in", "out")] == approx([6, 24])
    assert (result.probes["in"]["region"], result.probes["in"]["interface"]) == ("core", ["rest"])
    assert result.error["energy_norm"] < 1e-10


def test_a_thickness_that_jumps_by_formula_is_not_averaged():
    material = {"E": 1000, "nu": 0, "thickness": "where(x < 1, 2, 1)"}
    case = rectangle(mesh={"divisions": [4, 2]}, material=material, boundaries=PULL)
    result = femcli.solve(case)
    assert set(result.fields["stress"][:, 0].round(8)) == {5, 10} and not result.warnings
    assert "inside cells" in femcli.solve(case, overrides={"mesh.divisions": [3, 2]}).warnings[0]


def test_a_jump_in_a_bar_gets_a_node():
    case = {"problem": "bar", "geometry": {"interval": [0, 1]}, "material": {"EA": "where(x < 0.333, 2, 1)"}}
    case["boundaries"] = [{"at": "left", "ibc": 1}, {"edge": 2, "ibc": 4, "A0": 1}]
    assert femcli.solve(case).peaks["u"]["value"] == approx(0.333 / 2 + 0.667, rel=1e-12)


def test_a_hollow_sphere_and_its_pole():
    boundaries = [{"edge": 1, "ibc": "roller"}, {"edge": 4, "ibc": "pressure", "value": 7}]
    case = rectangle("axisymmetric", geometry=quarter_ring(1, 2), boundaries=boundaries, probes={"pole": [0, 1]})
    result = femcli.solve(case | {"mesh": {"size": 0.15, "order": 5}})
    assert list(result.probes["pole"]["stress"].values()) == approx([5, -7, 5, 0], abs=1e-3)
    assert result.reactions["1"][1] == approx(-7 * np.pi)
    assert result.balance["applied"] == [None, approx(7 * np.pi)]


def test_the_axis_is_no_part_of_all_and_a_ring_force_is_a_total():
    case = rectangle("axisymmetric_heat", boundaries=[{"edge": "all", "ibc": 1}], probes={"axis": [0, 0.5]})
    assert femcli.solve(case | {"loads": {"source": 8}}).probes["axis"]["u"] == approx(1, abs=0.02)
    case["boundaries"].append({"at": [1, 0.5], "ibc": "flux", "value": 3})
    assert femcli.solve(case).reactions["all"] == approx(-3)


def test_radial_conduction_in_1d():
    boundaries = [{"edge": "left", "ibc": 2, "value": 1}, {"edge": "right", "ibc": 1}]
    case = rectangle("axisymmetric_heat", geometry={"interval": [1, 2]}, mesh={"order": 4}, boundaries=boundaries)
    assert femcli.solve(case).reactions["left"] == approx(2 * np.pi / np.log(2))


def test_a_negative_radius_is_refused_even_on_an_arc():
    bulging = {
        "path": [{"start": [0.1, 0]}, {"line": [1, 0]}, {"line": [0.1, 1]}, {"arc": [0.1, 0], "through": [-0.1, 0.5]}]
    }
    for geometry in ({"rectangle": [[-1, 0], [1, 1]]}, bulging):
        assert "radius is negative" in refusal(rectangle("axisymmetric_heat", geometry=geometry))


def test_an_infinite_load_needs_a_finite_total():
    held = [{"edge": "right", "ibc": 1}]
    assert femcli.solve(rectangle("heat", boundaries=held, loads={"source": "1 / hypot(x, y)"})).energy > 0
    for changes in (
        {"loads": {"source": "1 / x"}},
        {"loads": {"source": "1 / (x^2 + y^2)"}},
        {"boundaries": [*held, {"edge": "top", "ibc": 4, "value": "1 / x"}]},
    ):
        assert "neither is its total" in refusal(rectangle("heat", boundaries=held) | changes)


def test_warnings_where_the_method_misleads():
    clamped = [{"edge": "left", "ibc": 1}, {"at": [2, 1], "ibc": "force", "value": [0, 1]}]
    assert (
        "point force"
        in femcli.solve(rectangle(height=2, boundaries=[clamped[0], clamped[1] | {"at": [2, 2]}])).warnings[0]
    )
    rubber = rectangle("plane_strain", material={"E": 1000, "nu": 0.499}, boundaries=PULL)
    assert "lock" in femcli.solve(rubber).warnings[0]
    assert not femcli.solve(rubber | {"mesh": {"order": 4}}).warnings
    assert not femcli.solve(rubber | {"problem": "plane_stress"}).warnings
    notched = rectangle(boundaries=PULL)
    notched["geometry"]["holes"] = {"notch": {"rectangle": [[-1, -1], [0.3, 0.3]]}}
    for order in (1, 2, 5):
        assert "sharp inner corner" in femcli.solve(notched | {"mesh": {"order": order}}).warnings[0]
    notched["geometry"]["holes"] = {"notch": {"circle": {"center": [0, 0], "radius": 0.3}}}
    assert not femcli.solve(notched).warnings
