"""Fillets, chamfers, slots, ellipses, splines and copies, against areas and lengths that are worked by hand."""

from math import asin, pi, sqrt

import numpy as np
import pytest
from pytest import approx
from scipy.special import ellipe
from support import body_of, circle, edge_length, patch_error, rectangle, refusal

import femcli

BOX = {"rectangle": [[0, 0], [4, 2]]}
CORNER = 1 - pi / 4  # what a fillet of radius 1 takes from a square corner


def path(*steps):
    first, *others = steps
    return {"path": [{"start": first}, *(step if isinstance(step, dict) else {"line": step} for step in others)]}


def area(geometry):
    return body_of(geometry, size=9).mesh.areas().sum()


@pytest.mark.parametrize(
    ("geometry", "exact"),
    [
        (BOX | {"fillet": 0.5}, 8 - CORNER),
        (BOX | {"fillet": 1}, 4 + pi),
        ({"rectangle": [[0, 0], [2, 2]], "fillet": 1}, pi),
        (BOX | {"chamfer": 0.5}, 7.5),
        ({"polygon": [[0, 0], [4, 0], [4, 2], {"at": [2, 2], "fillet": 1}, [2, 4], [0, 4]]}, 12 + CORNER),
        ({"polygon": [{"at": [0, 0], "chamfer": 1}, [0, 2], [4, 2], [4, 0], [0, 0]], "fillet": 1}, 7.5 - 3 * CORNER),
        (path([0, 0], [4, 0], {"fillet": 0.5}, [0, 3]), 6 - 0.25 * (3 - (pi - asin(0.6)) / 2)),
        (path([0, 0], [4, 0], [4, 2], [0, 2], {"fillet": 1}), 8 - CORNER),
        (path([0, 0], [4, 0], [4, 2], [0, 2], [0, 0], {"chamfer": 1}), 7.5),
        ({"slot": {"from": [0, 0], "to": [3, 4], "radius": 1}}, 10 + pi),
        ({"ellipse": {"center": [1, 2], "radii": [3, 1]}}, 3 * pi),
        ({"ellipse": {"center": [1e4, 2], "radii": [3, 0.2], "angle": 33}}, 0.6 * pi),
        (BOX | {"holes": {"h": circle(0.5, 1, 0.2) | {"repeat": {"count": 4, "step": [1, 0]}}}}, 8 - 0.16 * pi),
        (circle(0, 0, 2) | {"holes": {"h": BOX | {"repeat": {"count": 2, "around": [0, 0]}}}}, 2 * pi),
    ],
)
def test_areas(geometry, exact):
    assert area(geometry) == approx(exact, rel=1e-11)


def test_a_fillet_between_a_line_and_an_arc():
    """In a quarter disc of radius 3, a fillet of 1 has its centre at (√3, 1), 30° up."""
    body = body_of(path([0, 0], [3, 0], {"fillet": 1, "name": "f"}, {"arc": [0, 3], "center": [0, 0]}))
    assert [edge_length(body, edge) for edge in ("1", "f", "3", "4")] == approx([sqrt(3), 2 * pi / 3, pi, 3], rel=1e-12)


def test_a_fillet_between_two_arcs():
    """Two unit discs that are √2 apart, and a fillet of √2 − 1 in their notch: the three centres are all √2 apart."""
    a = sqrt(0.5)
    steps = [{"arc": [0, a], "through": [a + 1, 0]}, {"fillet": sqrt(2) - 1}, {"arc": [0, -a], "through": [-a - 1, 0]}]
    body = body_of(path([0, -a], *steps))
    assert [edge_length(body, edge) for edge in "12"] == approx(
        [3 * pi / 2 - pi / 12, (sqrt(2) - 1) * pi / 3], rel=1e-11
    )


def test_fillets_on_an_ellipse_and_a_spline_leave_no_corner():
    steps = [{"arc": [0, 1], "center": [0, 0], "radii": [2, 1]}, {"fillet": 0.2}]
    steps += [{"spline": [[0.1, 0.5], [-0.1, 0.2], [0, 0]]}, {"fillet": 0.1}, [2, 0], {"fillet": 0.1}]
    mesh = body_of(path([2, 0], *steps)).mesh
    normals = mesh.normals(mesh.boundary, np.array([0.0, 1.0]))
    leaving, arriving = (normals[np.argsort(mesh.ends(mesh.boundary)[:, k]), k] for k in range(2))
    assert abs(leaving - arriving).max() < 1e-7


def test_blends_are_numbered_after_the_straight_edges():
    body = body_of(
        {"polygon": [[0, 0], {"at": [4, 0], "fillet": 1, "name": "f"}, {"at": [4, 3], "chamfer": 1}, [0, 3]]}
    )
    assert [edge_length(body, edge) for edge in "123456f"] == approx([3, 1, 3, 3, pi / 2, sqrt(2), pi / 2])


@pytest.mark.parametrize(
    ("geometry", "words"),
    [
        (BOX | {"fillet": 5}, "largest radius that does is 1"),
        (BOX | {"chamfer": 1.5}, "largest size that does is 1"),
        (path([0, 0], [4, 0], {"fillet": 2}, [0, 3]), "largest radius that does is 1.333"),
        ({"polygon": [[0, 0], {"at": [9, 0], "fillet": 2}, {"at": [9, 3], "fillet": 1.2}, [0, 3]]}, "does is 1.8"),
        (path([0, 0], [3, 0], {"fillet": 2}, {"arc": [0, 3], "center": [0, 0]}), "largest radius that does is 1.5"),
        (path([0, 0], [1, 0], {"fillet": 1}, [2, 0], [0, 3]), "no corner at (1, 0)"),
        (path([0, 0], {"fillet": 1}, [2, 0], [0, 3]), "put it last"),
        (path([0, 0], [2, 0], {"fillet": 1}, {"chamfer": 1}, [0, 3]), "must follow a line"),
        (circle(0, 0, 1) | {"fillet": 1}, "only beside a rectangle or a polygon"),
        ({"slot": {"from": [0, 0], "to": [0, 0], "radius": 1}}, "ends where it begins"),
        (path([0, 0], {"spline": [[1, 1], [1, 1], [2, 0]]}), "(1, 1) twice"),
        (path([0, 0], {"spline": [[2, 2], [0, 2], [2, 0]]}), "crosses or touches itself"),
        (
            BOX | {"holes": {"h": circle(1, 1, 0.2) | {"repeat": {"count": 5, "step": [1, 0]}}}},
            "(5.2, 1), lies outside",
        ),
        (BOX | {"holes": {"h": circle(1, 1, 0.2) | {"repeat": {"count": 5}}}}, "around, step"),
        (BOX | {"holes": {"h": circle(1, 1, 0.2) | {"repeat": {"count": 1001, "step": [1, 0]}}}}, "at most 1000"),
    ],
)
def test_refusals(geometry, words):
    assert words in refusal(rectangle(geometry=geometry))


def test_the_largest_fillet_fits_as_it_is_printed():
    assert area(path([0, 0], [4, 0], {"fillet": 1.333}, [0, 3])) == approx(6 - 1.333**2 * (3 - (pi - asin(0.6)) / 2))


def test_a_grid_refuses_a_fillet():
    assert "without holes or fillets" in refusal(rectangle(geometry=BOX | {"fillet": 0.1}, mesh={"divisions": [2, 2]}))


def test_a_turned_ellipse_has_its_exact_length_and_torsion():
    geometry = {"ellipse": {"center": [0, 0], "radii": [2, 1], "angle": 40, "name": "rim"}}
    assert edge_length(body_of(geometry), "rim") == approx(8 * ellipe(0.75), rel=1e-11)
    case = rectangle("scalar", geometry=geometry, loads={"source": 2}, boundaries=[{"edge": "rim", "ibc": 1}])
    result = femcli.solve(case | {"accuracy": {"tolerance": 1e-8}})
    assert 2 * result.energy == approx(8 * pi / 5, rel=1e-8) and result.singular_points == []


def test_a_closed_spline_nears_the_circle_through_its_points_at_the_fourth_order():
    def miss(count):
        start, *others = ([np.cos(angle), np.sin(angle)] for angle in 2 * pi * np.arange(count) / count)
        return pi - area(path(start, {"spline": [*others, start]}))

    assert miss(12) / miss(24) == approx(16, rel=0.05)


def test_a_spline_through_three_even_points_is_their_parabola():
    geometry = path([-1, 0], {"spline": [[0, 1], [1, 0]], "name": "arch"})
    assert area(geometry) == approx(4 / 3, rel=1e-12)
    cut = geometry | {"holes": {"h": {"rectangle": [[-2, 0.75], [2, 2]]}}}
    assert area(cut) == approx(4 / 3 - 1 / 6, rel=1e-12) and patch_error({"geometry": cut}) < 1e-9


def test_copies_share_their_name_and_turn_as_they_go():
    oval = {"ellipse": {"center": [2, 0], "radii": [0.5, 0.2]}, "repeat": {"count": 3, "around": [0, 0]}}
    body = body_of(
        circle(0, 0, 3) | {"holes": {"eyes": oval}, "regions": {"pins": circle(1, 0, 0.2) | {"repeat": oval["repeat"]}}}
    )
    assert edge_length(body, "eyes") == approx(3 * 2 * ellipe(1 - 0.4**2), rel=1e-11)
    assert body.mesh.areas()[body.regions.find("pins")].sum() == approx(0.12 * pi)
    radii = np.hypot(*body.mesh.points[body.mesh.ends(body.edges.find("eyes"))].T)
    assert (radii.min(), radii.max()) == approx((1.5, 2.5))
