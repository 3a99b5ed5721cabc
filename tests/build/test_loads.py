"""Loads as they are stated: totals, pins, weight, spin, initial stress and turning axes."""

from math import cos, log, pi, sin

import numpy as np
import pytest
from pytest import approx
from support import rectangle, refusal

import femcli

HELD = [{"edge": "left", "ibc": "roller"}, {"at": [0, 0], "ibc": "roller", "normal": [0, 1]}]


def ring(problem="plane_stress", inner=1, outer=2, **keys):
    holes = {"bore": {"circle": {"center": [0, 0], "radius": inner}}}
    return rectangle(
        problem, geometry={"circle": {"center": [0, 0], "radius": outer, "name": "rim"}, "holes": holes}, **keys
    )


def test_a_total_through_a_distant_point_bends_a_beam():
    """8 acts at y = 2, 1.5 above the middle: the stress is N / A + M y / I."""
    load = {"edge": "right", "ibc": "force", "total": [8, 0], "about": [50, 2]}
    material = {"E": 1e6, "nu": 0.25, "thickness": 0.5}
    result = femcli.solve(rectangle(material=material, boundaries=[*HELD, load], probes={"top": [1, 1]}))
    assert result.probes["top"]["stress"]["xx"] == approx(8 / 0.5 + 12 * 0.5 / (0.5 / 12))
    assert result.balance["moments"]["applied"] == approx(-16) and not result.warnings


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("entry", [{"ibc": "pin"}, {"ibc": "force", "moment": 7}, {"ibc": "rigid", "moment": 7}])
def test_a_total_is_exact_on_any_mesh(order, entry):
    boundaries = [{"edge": "rim", "ibc": "fixed"}, {"edge": "bore", "total": [3, -4]} | entry]
    result = femcli.solve(ring(mesh={"size": 1, "order": order}, boundaries=boundaries))
    assert result.balance["applied"] == approx([3, -4], rel=1e-13)
    assert result.reactions["rim"] == approx([-3, 4], rel=1e-10)
    assert result.moments["rim"] == approx(-entry.get("moment", 0), abs=1e-10)


def test_a_total_is_shared_by_area_among_edges_and_thicknesses():
    geometry = {"rectangle": [[0, 0], [2, 1]], "regions": {"thick": {"rectangle": [[0, 0], [2, 0.5]]}}}
    materials = {"thick": {"k": 1, "thickness": 3}, "rest": {"k": 1}}
    boundaries = [{"edge": "left", "ibc": 1}, {"edge": "right", "ibc": "flux", "total": 10}]
    case = rectangle("heat", geometry=geometry, material=None, materials=materials, boundaries=boundaries)
    assert femcli.solve(case | {"probes": {"end": [2, 0.3]}}).probes["end"]["u"] == approx(10 / 2 * 2)
    boundaries[1] = {"edge": ["right", "top"], "ibc": "flux", "total": 10}
    assert femcli.solve(case).reactions["left"] == approx(-10)


def test_totals_on_bodies_of_revolution_and_bars():
    boundaries = [{"edge": "bottom", "ibc": "roller"}, {"edge": "top", "ibc": "force", "total": [0, 4 * pi]}]
    result = femcli.solve(rectangle("axisymmetric", boundaries=boundaries, probes={"p": [1, 0.5]}))
    assert result.probes["p"]["stress"]["yy"] == approx(1)
    boundaries = [{"edge": "right", "ibc": 1}, {"edge": "left", "ibc": "flux", "total": 2 * pi}]
    pipe = {"problem": "axisymmetric_heat", "geometry": {"interval": [2, 6]}, "material": {"k": 1}, "probes": {"p": 2}}
    assert femcli.solve(pipe | {"boundaries": boundaries, "mesh": {"order": 5}}).probes["p"]["u"] == approx(log(3))


def test_edge_and_where_pick_a_part_of_an_edge():
    load = {"edge": ["top", "right"], "where": "x > 1.3 and y > 0.99", "ibc": "pressure", "value": 10}
    result = femcli.solve(rectangle(boundaries=[{"edge": "bottom", "ibc": 1}, load]))
    assert result.balance["applied"] == approx([-0.1, -7])
    assert "picks no side of the edge" in refusal(rectangle(boundaries=[{"edge": "top", "where": "y < 0.5", "ibc": 1}]))


@pytest.mark.parametrize(("edge", "held", "bears_at"), [("bore", "rim", 1), ("rim", "bore", -2)])
def test_a_pin_bears_as_a_cosine_in_a_hole_and_on_a_shaft(edge, held, bears_at):
    """The highest pressure is 2 P / (π r t)."""
    boundaries = [{"edge": held, "ibc": 1}, {"edge": edge, "ibc": "pin", "total": [0, 10]}]
    probes = {"on": [0, bears_at], "aside": [bears_at * sin(1), bears_at * cos(1)], "off": [0, -bears_at]}
    results = {"aside": {"min": "stress.nn", "edge": edge, "where": f"abs(x) > {abs(bears_at) * sin(1)}"}}
    result = femcli.solve(ring(boundaries=boundaries, probes=probes, results=results, accuracy={"tolerance": 1e-4}))
    peak = 2 * 10 / (pi * abs(bears_at))
    assert result.probes["on"]["stress"]["yy"] == approx(-peak, rel=2e-4)
    assert result.results["aside"]["value"] == approx(-peak * cos(1), rel=2e-4)
    assert result.probes["off"]["stress"]["yy"] == approx(0, abs=2e-4 * peak)


def test_a_pin_in_a_half_model():
    def lug(left, total):
        holes = {"eye": {"circle": {"center": [0, 0], "radius": 1}}}
        boundaries = [{"edge": "bottom", "ibc": 1}, {"edge": "eye", "ibc": "pin", "total": [0, total]}]
        boundaries += [{"edge": "left", "ibc": "roller"}] * (left == 0)
        geometry = {"rectangle": [[left, -3], [2, 2]], "holes": holes}
        return femcli.solve(
            rectangle(geometry=geometry, boundaries=boundaries, probes={"p": [1.2, 0]}, mesh={"order": 6})
        )

    whole, half = lug(-2, 2), lug(0, 1)
    assert half.probes["p"]["stress"]["yy"] == approx(whole.probes["p"]["stress"]["yy"], rel=1e-3)
    assert half.balance["applied"] == approx([2 / pi, 1]) and "one half" in half.notes[0]


def test_a_pin_on_facets():
    angles = np.linspace(0, 2 * pi, 24, endpoint=False)
    nodes = [[r * cos(a), r * sin(a)] for r in (1, 1.5, 2) for a in angles]
    elements = [
        [24 * j + k + 1, 24 * j + (k + 1) % 24 + 1, 24 * j + (k + 1) % 24 + 25, 24 * j + k + 25]
        for j in (0, 1)
        for k in range(24)
    ]
    boundaries = [
        {"where": "hypot(x, y) > 1.9", "ibc": 1},
        {"where": "hypot(x, y) < 1.1", "ibc": "pin", "total": [3, 4]},
    ]
    result = femcli.solve(rectangle(geometry=None, mesh={"nodes": nodes, "elements": elements}, boundaries=boundaries))
    assert result.balance["applied"] == approx([3, 4], rel=1e-13)


def test_a_column_under_its_own_weight():
    material = {"E": 1000, "nu": 0, "density": "2 + y"}
    case = rectangle(material=material, loads={"gravity": [0, -10]}, boundaries=[{"edge": "bottom", "ibc": 1}])
    result = femcli.solve(case | {"mesh": {"order": 3}, "probes": {"p": [1, 0.5]}})
    assert result.reactions["bottom"] == approx([0, 50], abs=1e-10)
    assert result.probes["p"]["stress"]["yy"] == approx(-10 * (1 + 0.375))


def test_a_bar_that_hangs_and_spins():
    """The force at the root is ρ A (g L + ω² L² / 2)."""
    case = {"problem": "bar", "geometry": {"interval": [0, 2]}, "material": {"E": 1e6, "area": 3, "density": 5}}
    result = femcli.solve(case | {"loads": {"gravity": 10, "spin": 4}, "boundaries": [{"edge": "left", "ibc": 1}]})
    assert result.reactions["left"] == approx(-15 * (20 + 32))


def test_a_long_shaft_that_spins():
    """In plane strain, the stress at the centre is ρ ω² b² (3 − 2ν) / (8 (1 − ν))."""
    material = {"E": 1e6, "nu": 0.3, "density": 2}
    case = rectangle("axisymmetric", material=material, loads={"spin": 3}, mesh={"order": 3}, probes={"p": [0, 0.5]})
    result = femcli.solve(case | {"boundaries": [{"edge": ["top", "bottom"], "ibc": "roller"}]})
    assert result.probes["p"]["stress"]["xx"] == approx(2 * 9 * 4 * 2.4 / 5.6)


def test_an_initial_stress_in_balance_moves_nothing():
    """Ground at rest under its own weight."""
    material = {"E": 1000, "nu": 0.3, "density": 2}
    loads = {"gravity": [0, -10], "initial_stress": ["-8*(1 - y)", "-20*(1 - y)", "-8*(1 - y)", 0]}
    boundaries = [{"edge": ["left", "right", "bottom"], "ibc": "roller"}]
    case = rectangle("plane_strain", material=material, loads=loads, boundaries=boundaries, probes={"p": [1, 0.25]})
    result = femcli.solve(case | {"sections": {"s": {"from": [0.7, 0], "to": [0.7, 1]}}})
    assert abs(result.fields["displacement"]).max() < 1e-14
    assert result.probes["p"]["stress"] == approx({"xx": -6, "yy": -15, "zz": -6, "xy": 0}, abs=1e-10)
    assert result.reactions["left"] == approx([4, 0]) and result.sections["s"]["normal"] == approx(-4)


def test_a_prestressed_half_of_a_bar():
    """Held at both ends, the two halves share the stress of 10."""
    geometry = {"interval": [0, 2], "regions": {"tight": {"interval": [0, 1]}}}
    case = {"problem": "bar", "geometry": geometry, "material": {"E": 1000, "area": 2}, "probes": {"a": 0.5, "b": 1.5}}
    result = femcli.solve(
        case | {"loads": {"initial_stress": {"tight": 10}}, "boundaries": [{"edge": "all", "ibc": 1}]}
    )
    assert [probe["stress"] for probe in result.probes.values()] == approx([5, 5])
    assert result.probes["a"]["strain"] == approx(-0.005) and result.probes["a"]["force"] == approx(10)


def test_an_initial_stress_in_turned_axes_is_released_by_free_edges():
    material = {"E1": 2000, "E2": 500, "G12": 300, "nu12": 0.3, "angle": 30}
    case = rectangle(material=material, loads={"initial_stress": [3, -2, 0, 1]}, probes={"p": [1, 0.5]})
    held = femcli.solve(case | {"boundaries": [{"edge": "all", "ibc": 1}]})
    assert held.probes["p"]["stress"] == approx({"xx": 3, "yy": -2, "zz": 0, "xy": 1})
    assert femcli.solve(case | {"free_body": "balanced"}).probes["p"]["von_mises"] == approx(0, abs=1e-10)


def test_a_wound_ring():
    """With fibres round it, the stress goes as r^(±k − 1), where k² is the ratio of the two moduli."""
    material = {"E1": 1000, "E2": 4000, "G12": 500, "nu12": 0.1, "angle": "atan2(y, x)*180/pi"}
    boundaries = [{"edge": "bore", "ibc": "pressure", "value": 1}]
    case = ring(material=material, boundaries=boundaries, free_body="balanced", probes={"p": [-1, 0]})
    result = femcli.solve(case | {"accuracy": {"tolerance": 1e-4}})
    assert result.status == 0
    assert (
        abs(result.probes["p"]["stress"]["yy"] - 2 * (2**4 + 1) / (2**4 - 1)) <= result.probes["p"]["error"]["stress"]
    )


def test_expansion_along_turning_axes():
    """With a rise of r, the thermal strains are those of u = 0.001 r², so there is no stress."""
    material = {"E": 1000, "nu": 0.3, "alpha": [2e-3, 1e-3], "angle": "atan2(y, x)*180/pi"}
    case = ring(material=material, loads={"temperature": "hypot(x, y)"}, free_body="balanced", mesh={"order": 6})
    result = femcli.solve(case | {"probes": {"p": [0, 1.5]}})
    assert result.probes["p"]["u"] == approx([0, 1e-3 * 1.5**2], abs=1e-9)
    assert result.probes["p"]["von_mises"] < 1e-5


def test_the_word_force_warns_only_where_it_misleads():
    def warnings(**entry):
        return femcli.solve(rectangle(boundaries=[{"edge": "left", "ibc": 1}, entry])).warnings[:1]

    assert "'total'" in warnings(edge="right", ibc="force", value=[1, 0])[0]
    for entry in ({"edge": "right", "ibc": "traction"}, {"edge": "right", "ibc": 4}, {"at": [2, 1], "ibc": "force"}):
        assert not any("'total'" in warning for warning in warnings(**entry, value=[1, 0]))


HOLE = {"rectangle": [[0, 0], [4, 4]], "holes": {"slot": {"rectangle": [[1, 1], [2, 2]]}}}
BITE = {"rectangle": [[0, 0], [4, 4]], "holes": {"bite": {"circle": {"center": [4, 2], "radius": 1}}}}


@pytest.mark.parametrize(
    ("problem", "keys", "words"),
    [
        ("plane_stress", {"boundaries": [{"edge": "top", "ibc": "pin", "total": [0, 1]}]}, "no circle"),
        ("plane_stress", {"geometry": HOLE, "boundaries": [{"edge": "slot", "ibc": 8, "total": [0, 1]}]}, "no circle"),
        ("plane_stress", {"geometry": BITE, "boundaries": [{"edge": "bite", "ibc": 8, "total": [1, 0]}]}, "not all of"),
        ("plane_stress", {"boundaries": [{"edge": "top", "ibc": "pin"}]}, "needs the pin's force"),
        ("plane_stress", {"boundaries": [{"edge": "top", "ibc": 4, "total": 3}]}, "must be a pair"),
        (
            "plane_stress",
            {"boundaries": [{"edge": "top", "ibc": 4, "total": [3, 0], "value": [1, 0]}]},
            "beside a total",
        ),
        ("plane_stress", {"boundaries": [{"at": [0, 0], "ibc": 4, "moment": 3}]}, "'moment' means nothing"),
        ("axisymmetric", {"boundaries": [{"edge": "top", "ibc": 4, "moment": 3}]}, "a ring cannot turn"),
        ("axisymmetric", {"boundaries": [{"edge": "top", "ibc": 8, "total": [0, 1]}]}, "means nothing for axisym"),
        ("axisymmetric", {"boundaries": [{"edge": "left", "ibc": 4, "total": [0, 1]}]}, "on the axis"),
        ("plane_stress", {"loads": {"gravity": [0, -9.81]}}, "gravity needs density"),
        ("plane_stress", {"loads": {"spin": 3}}, "spin needs density"),
        ("plane_stress", {"loads": {"gravity": -9.81}}, "must be a pair"),
        ("axisymmetric", {"loads": {"gravity": [1, 0]}}, "along the axis"),
        ("plane_stress", {"material": {"E": 1, "nu": 0, "density": "x - 1"}}, "density must be positive"),
        ("plane_stress", {"loads": {"initial_stress": [1, 1, 1, 0]}}, "zz must be 0"),
        ("plane_strain", {"loads": {"initial_stress": [1, 1, 0]}}, "four stresses"),
        ("heat", {"loads": {"gravity": [0, 1]}}, "means nothing for heat"),
        ("heat", {"material": {"k": 1, "angle": "x"}}, "'angle' means nothing"),
    ],
)
def test_refusals(problem, keys, words):
    assert words in refusal(rectangle(problem) | keys)


def test_a_pin_in_a_plate_of_no_thickness_is_refused():
    geometry = {"circle": {"center": [0, 0], "radius": 1}}
    case = rectangle(geometry=geometry, material={"E": 1, "nu": 0, "thickness": 0}, free_body="balanced")
    assert "thickness" in refusal(case | {"boundaries": [{"edge": 1, "ibc": "pin", "total": [1, 0]}]})
