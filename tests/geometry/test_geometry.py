"""Outlines, holes and regions, and the meshes that are made of them."""

import numpy as np
import pytest
from known_answers import disc
from pytest import approx
from random_shapes import random_geometry
from support import body_of, circle, layout_of, patch_error, rectangle, refusal

import femcli
from femcli.build.drawing import loop_of
from femcli.case.reader import read_case
from femcli.mesh.bending import jacobian_ratios
from femcli.mesh.generate.sizing import SizeField
from femcli.mesh.generate.smoothing import smallest_angles
from femcli.mesh.generate.tips import find_tips
from femcli.mesh.refine import bisect, for_bisection, split_all

BOX = {"rectangle": [[0, 0], [2, 1]]}


def assert_quality(geometry, mesh):
    """25 degrees or more, except beside sharper corners of the input; and no fold."""
    layout = layout_of(geometry)
    tips = find_tips(layout, SizeField(layout.extent), np.arange(len(layout.points)))
    sharp = tips.angles < np.radians(25)
    thin = mesh.points[mesh.cells[(smallest_angles(mesh.points, mesh.cells) < 25) & ~mesh.in_layers]]
    distances = np.linalg.norm(thin[:, :, None] - layout.points[sharp], axis=3).min(axis=1)
    assert (distances < 1.5 * tips.radii[sharp]).any(axis=1).all()
    assert (jacobian_ratios(mesh, np.flatnonzero(mesh.curved)) > 0).all()


@pytest.mark.parametrize("seed", range(30))
def test_random_geometry(seed):
    geometry = random_geometry(seed)
    try:
        body = body_of(geometry, size=0.4)
    except femcli.FemcliError as error:
        assert "outside the body" in str(error) or "covered" in str(error)
        return
    assert_quality(geometry, body.mesh)
    shape = read_case(rectangle("scalar", geometry=geometry)).geometry
    layout, areas = layout_of(geometry), body.mesh.areas()
    points = np.stack(np.meshgrid(*[np.linspace(-1.1, 1.1, 221)] * 2), axis=-1).reshape(-1, 2) + np.array([1e-4, 2e-4])
    label = np.where(loop_of(shape).curves.encloses(points), len(shape.regions), -1)
    for k, part in [*enumerate(shape.regions.values()), *((-1, hole) for hole in shape.holes.values())]:
        label[(label >= 0) & loop_of(part).curves.encloses(points)] = k
    for k, (name, exact) in enumerate(zip(layout.regions, layout.areas(), strict=True)):
        assert areas[body.regions.named.get(name, [])].sum() == approx(exact, abs=1e-12)
        assert exact == approx((label == k).sum() * 1e-4, abs=0.02)  # counted on a raster, without the cutting
    assert patch_error({"geometry": geometry, "mesh": {"size": 0.4, "order": 1 + seed % 3}}) < 1e-8


@pytest.mark.parametrize(
    ("geometry", "area", "most"),
    [
        (disc(1) | {"holes": {"h": circle(0.798, 0, 0.2)}}, 0.96 * np.pi, 1500),
        ({"rectangle": [[0, 0], [500, 200]], "regions": {"s": {"rectangle": [[0, 90], [500, 91.5]]}}}, 1e5, 8000),
        ({"polygon": [[0, 0], [1, 0], ["cos(pi/90)", "sin(pi/90)"]]}, np.sin(np.pi / 90) / 2, 600),
        (
            BOX | {"regions": {"a": circle(0.5, 0.5, 0.5), "b": circle(1.3, 0.5, 0.3), "c": circle(1.4, 0.5, 0.2)}},
            2,
            15000,
        ),
        (BOX | {"holes": {"a": circle(0, 0, 0.5), "b": circle(1, 0.5, 1e-5)}}, 2 - np.pi / 16 - np.pi * 1e-10, 4000),
    ],
    ids=["hole at the rim", "thin sheet", "wedge", "touching circles", "notch and pinhole"],
)
def test_hard_shapes_need_no_settings(geometry, area, most):
    mesh = body_of(geometry).mesh
    assert mesh.areas().sum() == approx(area, rel=1e-12) and len(mesh.cells) < most
    assert_quality(geometry, mesh)
    assert np.array_equal(mesh.points, body_of(geometry).mesh.points)
    assert patch_error({"geometry": geometry}) < 1e-5


def test_edges_keep_their_names_and_numbers_when_cut():
    body = body_of(
        BOX | {"holes": {"bite": circle(1, 0, 0.25), "eye": circle(0.5, 0.6, 0.1)}, "regions": {"r": circle(2, 1, 0.5)}}
    )
    lengths = {
        word: body.mesh.face_lengths(body.edges.find(word)).sum() for word in ("BOTTOM", "2", "top", "bite", "6")
    }
    assert lengths == approx({"BOTTOM": 1.5, "2": 1.5, "top": 2, "bite": np.pi / 4, "6": np.pi / 5})


def test_sizes_are_followed():
    body = body_of(BOX, size=0.2, local=[{"at": [1, 0.5], "size": 0.002}, {"edge": "left", "size": 0.02}])
    mesh, faces = body.mesh, np.arange(body.mesh.cells.size)
    lengths, distance = mesh.face_lengths(faces), np.linalg.norm(mesh.points[mesh.cells.ravel()] - [1, 0.5], axis=1)
    assert lengths.max() < 0.3 and lengths[distance.argmin()] < 0.004
    assert mesh.face_lengths(body.edges.find("left")) == approx(0.02, rel=0.1)


def test_a_local_size_follows_a_region():
    mesh = body_of(BOX | {"regions": {"r": circle(1, 0.5, 0.3)}}, local=[{"edge": "r", "size": 0.01}]).mesh
    assert (abs(np.hypot(*(mesh.points - [1, 0.5]).T) - 0.3) < 1e-12).sum() == approx(188, abs=8)


def test_refinement_conforms_keeps_its_angles_and_stays_on_the_curves():
    base = body_of(disc(1), size=0.6).mesh
    mesh, rng = for_bisection(split_all(base)), np.random.default_rng(0)
    for _ in range(12):
        mesh = bisect(mesh, rng.random(len(mesh.cells)) < 0.1)[0]
    assert np.hypot(*mesh.points[mesh.ends(mesh.boundary)].T) == approx(1, abs=1e-14)
    assert np.array_equal(np.sort(mesh.descendants(base.boundary)), mesh.boundary)
    assert smallest_angles(mesh.points, mesh.cells).min() > 15


def test_a_grid_on_a_polygon_either_way_round():
    corners = [[0, 0], [4, 1], [4, 3], [0, 2]]
    one, other = (body_of({"polygon": p}, divisions=[4, 2]) for p in (corners, corners[:1] + corners[:0:-1]))
    assert np.array_equal(one.mesh.points, other.mesh.points)
    assert np.array_equal(one.edges.find("1"), other.edges.find("4"))


def test_a_grid_follows_straight_interfaces_and_refuses_others():
    body = body_of(BOX | {"regions": {"r": {"rectangle": [[0.7, 0.45], [3, 3]]}}}, divisions=[4, 2], cells="quad")
    assert body.mesh.areas()[body.regions.find("r")].sum() == approx(1.3 * 0.55) and "grid line" in body.notes[0]
    case = rectangle(geometry=BOX | {"regions": {"r": circle(1, 0.5, 0.3)}}, mesh={"divisions": [4, 2]})
    assert "cannot follow" in refusal(case)


@pytest.mark.parametrize(
    ("geometry", "words"),
    [
        ({"polygon": [[0, 0], [1, 1], [1, 0], [0, 1]]}, "crosses or touches itself at (0.5, 0.5)"),
        ({"polygon": [[0, 0], [1, 0], [2, 0]]}, "itself"),
        ({"polygon": [[0, 0], [1, 0], [1, 0], [0, 1]]}, "no length at (1, 0)"),
        ({"rectangle": [[0, 0], [1, 0]]}, "no area"),
        (BOX | {"holes": {"h": circle(5, 5, 1)}}, "the hole 'h', at (6, 5), lies outside the body"),
        (BOX | {"holes": {"h": circle(0, 0, 9)}}, "cover the whole body"),
        (BOX | {"regions": {"a": circle(1, 0.5, 0.1), "b": circle(1, 0.5, 0.3)}}, "wholly covered"),
        ({"path": [{"start": [1, 0]}, {"arc": [0, 1.1], "center": [0, 0]}]}, "not on one circle"),
        ({"path": [{"start": [1, 0]}, {"arc": [-1, 0], "center": [0, 0]}]}, "half a turn"),
        ({"path": [{"start": [1, 0]}, {"arc": [3, 0], "through": [2, 0]}]}, "straight line"),
        ({"path": [{"start": [1, 0]}, {"arc": [0, 1], "center": [0, 0], "radii": [2, 1]}]}, "not on the ellipse"),
    ],
)
def test_bad_geometry(geometry, words, monkeypatch):
    monkeypatch.setattr("femcli.machine.memory", lambda: 2**27)
    assert words in refusal(rectangle(geometry=geometry))


def test_a_region_needs_a_material():
    case = rectangle(geometry=BOX | {"regions": {"r": circle(1, 0.5, 0.3)}}, material=None)
    assert "region 'r' has no material" in refusal(case | {"materials": {"rest": {"E": 1, "nu": 0}}})
    assert "region 'rest' has no material" in refusal(case | {"materials": {"r": {"E": 1, "nu": 0}}})


def test_probes_on_and_off_a_curve():
    case = rectangle("scalar", geometry=disc(1), boundaries=[{"edge": 1, "ibc": 2, "A1": 1}])
    for order in (1, 2, 4):
        probes = {
            "on": [np.cos(0.3), np.sin(0.3)],
            "typed": [0.7071, 0.7072],
            "line": {"from": [-1, 0], "to": [0.6, 0.8]},
        }
        found = femcli.solve(case | {"mesh": {"order": order}, "probes": probes}).probes
        assert found["on"]["u"] == approx(np.cos(0.3), abs=1e-12) and found["typed"]["u"] == approx(0.7071, abs=1e-4)
        assert found["line"]["u"] == approx(np.linspace(-1, 0.6, 50), abs=1e-12)
    assert "outside the body, at (0.71, 0.71)" in refusal(case | {"probes": {"p": [0.71, 0.71]}})


def test_the_points_that_a_loop_encloses():
    """A square, with a half disc added on its right and one taken from its top. Many points are level with a corner."""
    steps = [{"start": [0, 0]}, {"line": [2, 0]}, {"arc": [2, 2], "through": [3, 1]}]
    steps += [{"arc": [0, 2], "through": [1, 1]}, {"line": [0, 0]}]
    loop = loop_of(read_case(rectangle(geometry={"path": steps})).geometry)
    x, y = (grid.ravel() for grid in np.meshgrid(np.arange(-4, 30) / 8, np.arange(-4, 22) / 8))
    added, taken = np.hypot(x - 2, y - 1), np.hypot(x - 1, y - 2)
    inside = np.where(x < 2, (x > 0) & (y > 0) & (y < 2) & (taken > 1), added < 1)
    on_loop = (added == 1) | (taken == 1) | (x == 0) | ((y == 0) & (x >= 0) & (x <= 2))
    assert np.array_equal(loop.curves.encloses(np.column_stack([x, y]))[~on_loop], inside[~on_loop])
