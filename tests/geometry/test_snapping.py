"""Near misses that the typed digits explain are joined; gaps that the case means are not."""

from math import pi

import numpy as np
import pytest
from pytest import approx
from support import circle, rectangle, refusal

import femcli
from femcli.build.body import make_body
from femcli.case.reader import read_case

SLOPE = {"polygon": [[0, 0], [3, 1], [3, 2], [0, 2]]}
BOX = {"rectangle": [[0, 0], [2, 1]]}


def band(low, high):
    return {"rectangle": [[0, low], [2, high]]}


def meshed(geometry, names=(), **keys):
    """The area of each region, the notes and the cells; each of the `names` has a material of its own."""
    materials = {"material": None, "materials": {name: {"k": 1} for name in names}} if names else {}
    body = make_body(read_case(rectangle("scalar", geometry=geometry, **materials, **keys)))
    areas = {name: body.mesh.areas()[cells].sum() for name, cells in body.regions.named.items()}
    return areas, " ".join(body.notes), len(body.mesh.cells)


@pytest.mark.parametrize("typed", [0.333, 0.334, 0.3333, 0.3334, 0.333333])
def test_a_corner_joins_a_slope_along_its_doubtful_axis(typed):
    geometry = SLOPE | {"regions": {"a": {"polygon": [[0, 0], [1, typed], [1, 2], [0, 2]]}}}
    areas, notes, cells = meshed(geometry, ["a", "rest"])
    assert areas["a"] == approx(2 - 1 / 6, abs=4e-7 * (typed == 0.333333) + 1e-13) and cells < 300
    assert typed == 0.333333 or f"'a' moved by {abs(typed - 1 / 3):.2g} at (1, {typed}), to join the outline" in notes


@pytest.mark.parametrize(("first", "second"), [(0.33333, "1/3"), ("1/3", 0.3334), (0.3333, 0.33333), (0.3334, "1/3")])
def test_the_less_exact_of_two_layers_moves(first, second):
    areas, notes, _ = meshed(BOX | {"regions": {"a": band(0, first), "b": band(second, 1)}}, "ab")
    assert areas["a"] == approx(2 * (0.33333 if second == 0.33333 else 1 / 3), rel=1e-13)
    assert "rest" not in areas and "moved" in notes


def test_a_grid_gets_no_sliver():
    geometry = BOX | {"regions": {"a": band(0, 0.3333), "b": band("1/3", 1)}}
    assert meshed(geometry, "ab", mesh={"divisions": [2, 3]})[2] == 12


@pytest.mark.parametrize(
    ("regions", "names", "name", "width"),
    [
        ({"a": band(0.333, 0.33301)}, (), "a", 1e-5),
        ({"a": band(0.99995, 1)}, (), "a", 5e-5),
        ({"a": band(0, 0.9999)}, (), "rest", 1e-4),
        ({"a": band(0, 0.125), "b": band("0.125 + d", 1)}, (), "rest", 1e-5),
        ({"a": band(0, "1/3"), "b": band("1/3 + d", 1)}, (), "rest", 1e-5),
        ({"a": band(0, 0.33333), "b": band("1/3", 1)}, ("a", "b", "rest"), "rest", 1e-5 / 3),
        ({"foil": band(0, 0.12502), "a": band(0, 0.125)}, (), "foil", 2e-5),
        ({"a": band(0, 0.125), "foil": band(0.125, 0.12502), "b": band(0.12502, 1)}, (), "foil", 2e-5),
    ],
    ids=["own width", "coating", "a whole digit", "a formula", "two formulas", "own material", "nested", "a stack"],
)
def test_a_gap_that_is_meant_stays(regions, names, name, width):
    areas, notes, cells = meshed(BOX | {"regions": regions}, names, parameters={"d": 1e-5})
    assert areas[name] == approx(2 * width, rel=1e-8) and not notes and cells < 400


def test_a_web_between_voids_stays_if_its_width_is_round():
    web = {"rectangle": [[0, 0], [100, 12.54]], "holes": {"h": {"rectangle": [[10, 5], [90, 12.5]]}}}
    assert meshed(web)[0]["rest"] == approx(1254 - 600)
    notch = {"rectangle": [[0, 0], [2, "1/3"]], "holes": {"h": {"rectangle": [[0.5, 0.2], [1, 0.3333]]}}}
    assert meshed(notch)[0]["rest"] == approx(2 / 3 - 0.5 * (1 / 3 - 0.2), rel=1e-13)


@pytest.mark.parametrize("hole", [circle(50, 12.5, 12.45), {"polygon": [[50, 37.5], [40, 20], [60, 20]]}])
def test_a_ligament_of_a_round_width_stays(hole):
    assert meshed({"rectangle": [[0, 0], [100, 37.54]], "holes": {"h": hole}})[1] == ""


def test_an_arc_follows_the_arc_that_it_was_typed_on():
    steps = [{"start": [0, 0]}, {"line": [17.32, -10]}, {"arc": [14.142, 14.142], "through": [19.924, 1.743]}]
    areas, notes, cells = meshed(circle(0, 0, 20) | {"regions": {"a": {"path": steps}}})
    assert areas["a"] == approx(200 * (pi / 6 + pi / 4), rel=1e-10) and "moved" in notes and cells < 400


def test_a_circle_becomes_the_one_that_it_nearly_is():
    ring = {"circle": {"center": [0, 0], "radius": "sqrt(2)"}, "regions": {"a": circle(0, 0, 1.414)}}
    areas, notes, _ = meshed(ring, "a")
    assert areas == {"a": approx(2 * pi, rel=1e-13)} and "0.00021" in notes


def test_a_circle_touches_the_edges_that_it_nearly_touches():
    """The circle in a 3-4-5 triangle, which is a third of the usual size."""
    geometry = {"polygon": [[0, 0], ["4/3", 0], [0, 1]], "regions": {"a": circle(0.3333, 0.3334, 0.333)}}
    areas, notes, _ = meshed(geometry)
    assert areas["a"] == approx(pi / 9, rel=1e-6) and "moved" in notes


def test_an_edge_passes_through_a_corner_that_it_nearly_meets():
    geometry = {
        "polygon": [[0, 0], [3, 0], [3, 2], [1, "1/3"], [0, 2]],
        "regions": {"a": {"rectangle": [[0, 0], [3, 0.3333]]}},
    }
    body = make_body(read_case(rectangle("scalar", geometry=geometry)))
    assert "moved by 3.3e-05" in body.notes[0] and len(body.mesh.cells) < 400


def test_snap_sets_the_distance_or_turns_it_off():
    apart = BOX | {"regions": {"a": band(0, 0.5), "b": band(0.502, 1)}}
    assert meshed(apart)[0]["rest"] == approx(0.004) and "rest" not in meshed(apart | {"snap": 0.005}, "ab")[0]
    foil = BOX | {"regions": {"a": band(0, 0.5), "foil": band(0.5, 0.501)}, "snap": 0.01}
    assert meshed(foil)[0]["foil"] == approx(0.002)
    typed = BOX | {"regions": {"a": band(0, 0.33333), "b": band("1/3", 1)}, "snap": 0}
    assert meshed(typed)[0]["rest"] == approx(2e-5 / 3)


def test_digits_count_in_the_unit_in_which_they_are_typed():
    geometry = BOX | {"regions": {"a": band(0, "333.3 mm"), "b": band("1/3", 1)}}
    assert "rest" not in meshed(geometry, "ab", units={"length": "m"})[0]


def test_a_sliver_without_a_material_is_named_with_its_neighbours():
    geometry = BOX | {"regions": {"a": band(0, 0.5), "b": band(0.5001, 1)}}
    text = refusal(rectangle("scalar", geometry=geometry, material=None, materials={"a": {"k": 1}, "b": {"k": 1}}))
    assert "about 0.0001 wide, between 'a' and 'b'" in text and "geometry.snap" in text


def test_the_note_reaches_the_result():
    geometry = BOX | {"regions": {"a": band(0, 0.3333), "b": band("1/3", 1)}}
    result = femcli.solve(rectangle("scalar", geometry=geometry, boundaries=[{"edge": "all", "ibc": 2, "A2": 1}]))
    assert "moved by 3.3e-05" in result.notes[0] and np.isclose(result.energy, 1)
