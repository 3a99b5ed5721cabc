"""Thin layers: their cost, their cells, and answers that are worked by hand."""

from math import cos, log, pi, sin

import numpy as np
import pytest
from pytest import approx
from random_shapes import HARD_KINDS, hard_geometry
from support import body_of, circle, layout_of, patch_error, rectangle, refusal

import femcli
from femcli.arrays import angle_between
from femcli.mesh.bending import jacobian_ratios
from femcli.mesh.refine import bisect, for_bisection, split_all

D = 1e-6
SQUARE = {"rectangle": [[0, 0], [1, 1]]}
ACROSS = SQUARE | {"regions": {"foil": {"rectangle": [[0, 0.5], [1, 0.5 + D]]}}}
LAGGED = circle(0, 0, 2) | {
    "holes": {"bore": circle(0, 0, 1)},
    "regions": {"foil": circle(0, 0, 1.5 + 5 * D), "inner": circle(0, 0, 1.5)},
}


def largest_angle(mesh):
    sides = np.roll(x := mesh.points[mesh.cells], -1, axis=1) - x
    sides /= np.linalg.norm(sides, axis=2, keepdims=True)
    return np.degrees(np.arccos(-(sides * np.roll(sides, 1, axis=1)).sum(axis=2).max()))


@pytest.mark.parametrize("seed", range(4 * len(HARD_KINDS)))
def test_hard_drawings(seed):
    """Foils, rounded coordinates, shared arcs and tangencies. Opening a cusp costs a few digits of the area."""
    geometry = hard_geometry(seed)
    body, layout = body_of(geometry), layout_of(geometry)
    mesh, areas = body.mesh, body.mesh.areas()
    assert len(mesh.cells) < 4000 and largest_angle(mesh) < 160
    assert (areas > 0).all() and (jacobian_ratios(mesh, np.flatnonzero(mesh.curved)) > 0).all()
    for name, exact in zip(layout.regions, layout.areas(), strict=True):
        assert areas[body.regions.named.get(name, [])].sum() == approx(exact, abs=1e-6, rel=1e-9)
    assert mesh.face_lengths(mesh.boundary).sum() == approx(layout.curves[layout.on_boundary].lengths().sum())
    if seed < len(HARD_KINDS):
        assert patch_error({"geometry": geometry, "mesh": {"order": 1 + seed % 4}}) < 1e-6


def test_a_layer_costs_the_same_however_thin():
    def cells(d):
        return len(body_of(SQUARE | {"regions": {"foil": {"rectangle": [[0, 0.5], [1, 0.5 + d]]}}}).mesh.cells)

    assert cells(1e-6) < 1.2 * cells(0.1) and cells(1e-3) < 1.2 * cells(0.1)


@pytest.mark.parametrize("geometry", [ACROSS, LAGGED], ids=["straight", "curved"])
def test_refinement_keeps_the_angles_and_folds_nothing(geometry):
    mesh, rng = for_bisection(split_all(body_of(geometry, size=1).mesh)), np.random.default_rng(0)
    for _ in range(5):
        mesh = bisect(mesh, mesh.in_layers & (rng.random(len(mesh.cells)) < 0.2))[0]
    assert np.array_equal(np.sort(mesh.descendants(mesh.base.boundary)), mesh.boundary)
    assert largest_angle(mesh) < 140 and mesh.is_thin.sum() == mesh.in_layers.sum() > 100


@pytest.mark.parametrize("order", [2, 3, 5])
def test_resistances_in_series_round_a_pipe(order):
    """The probe lies in the foil, whose element may be wholly beside it."""
    middle = 1.5 + 2.5 * D
    result = femcli.solve(
        rectangle(
            "heat",
            geometry=LAGGED,
            material=None,
            materials={"foil": {"k": 5 * D}, "inner": {"k": 1}, "rest": {"k": 1}},
            mesh={"order": order},
            boundaries=[{"edge": "bore", "ibc": 2, "value": 1}, {"edge": 1, "ibc": 1}],
            probes={"p": [middle * cos(1), middle * sin(1)]},
            sections={"cut": {"from": [0.9, 0.3], "to": [2, 1]}},
        )
    )
    foil = log(1 + 5 * D / 1.5) / (5 * D)
    total = log(2 / (1 + 5 * D / 1.5)) + foil
    within = 10.0 ** -min(2 * order, 6)
    assert result.reactions["bore"] == approx(2 * pi / total, rel=within)
    assert result.probes["p"]["region"] == "foil"
    assert result.probes["p"]["u"] == approx(1 - (log(1.5) + foil / 2) / total, rel=10 * within)
    assert np.hypot(*result.probes["p"]["flux"]) == approx(1 / (middle * total), rel=1e-3)


def test_a_conducting_foil_that_ends_inside_under_accuracy():
    """With k d = 1e6 it is a slit at one temperature. Above it, u = Im √z is the field round the slit's tip."""
    geometry = {"rectangle": [[-1, -1], [1, 1]], "regions": {"foil": {"rectangle": [[0, -D], [1, D]]}}}
    exact = "sqrt((hypot(x, y) - x)/2)"
    case = rectangle("heat", geometry=geometry, material=None, materials={"foil": {"k": 1e12}, "rest": {"k": 1}})
    case |= {"boundaries": [{"edge": "all", "ibc": 2, "value": f"where(abs(y) < 2*{D} and x > 0, 0, {exact})"}]}
    result = femcli.solve(case | {"probes": {"p": [-0.25, 0]}, "require": "abs(probes.p.u - 0.5) < 1e-4"})
    assert result.status == 0 and result.unknowns < 40_000


def test_a_coating_takes_the_stress_of_its_misfit():
    """On a far thicker disc it has σ = −E α ΔT / (1 − ν)."""
    geometry = {"rectangle": [[0, 0], [1, 0.3 + D]], "regions": {"film": {"rectangle": [[0, 0.3], [1, 0.3 + D]]}}}
    materials = {"film": {"E": 400, "nu": 0.2, "alpha": 1e-5}, "rest": {"E": 200, "nu": 0.3, "alpha": 0}}
    case = rectangle("axisymmetric", geometry=geometry, material=None, materials=materials, loads={"temperature": 1})
    result = femcli.solve(case | {"boundaries": [{"edge": "bottom", "ibc": 5}], "probes": {"p": [0.3, 0.3 + D]}})
    assert result.probes["p"]["stress"]["zz"] == approx(-400e-5 / 0.8, rel=1e-4)


def test_a_foil_through_a_periodic_cell_and_an_interface_on_it():
    boundaries = [
        {"edge": "right", "with": "left", "ibc": "periodic", "value": 1},
        {"edge": "top", "with": "bottom", "ibc": "periodic", "value": 1},
        {"between": ["foil", "rest"], "ibc": "interface", "h": 2},
    ]
    materials = {"foil": {"k": 1 / D}, "rest": {"k": 1}}
    results = {edge: {"integral": "flux.n", "edge": edge} for edge in ("left", "bottom")}
    case = rectangle("heat", geometry=ACROSS, material=None, materials=materials, boundaries=boundaries)
    result = femcli.solve(case | {"free_body": "balanced", "results": results})
    assert [one["value"] for one in result.results.values()] == approx([2, 1 / 2], rel=1e-5)


def test_a_coating_along_a_periodic_edge():
    geometry = SQUARE | {"regions": {"foil": {"rectangle": [[0.2, 0], [1, 1e-5]]}}}
    boundaries = [{"edge": "top", "with": "bottom", "ibc": "periodic", "value": 3}, {"at": [0, 0], "ibc": 1}]
    result = femcli.solve(rectangle("heat", geometry=geometry, boundaries=boundaries))
    assert result.fields["temperature"][:, 0] == approx(3 * result.points[:, 1], abs=1e-8) and result.unknowns < 5000


@pytest.mark.parametrize("order", [2, 3])
def test_a_curved_wall_does_not_lock(order):
    """A quarter ring that is pulled at its free end gives way by π P R³ / 4 E I."""
    t = 4e-4
    inner, outer = 1 - t / 2, 1 + t / 2
    steps = [{"line": [outer, 0]}, {"arc": [0, outer], "center": [0, 0]}, {"line": [0, inner]}]
    geometry = {"path": [{"start": [inner, 0]}, *steps, {"arc": [inner, 0], "center": [0, 0]}]}
    boundaries = [{"edge": 1, "ibc": "fixed"}, {"edge": 3, "ibc": 4, "total": [0, t**3]}]
    case = rectangle(geometry=geometry, material={"E": 1, "nu": 0}, boundaries=boundaries, probes={"p": [0, 1]})
    result = femcli.solve(case | {"mesh": {"order": order, "size": 1}})
    assert result.probes["p"]["u"][1] == approx(3 * pi, rel=1e-3) and result.unknowns < 5000


def test_a_section_counts_what_a_foil_carries():
    materials = {"foil": {"E": 1 / D, "nu": 0}, "rest": {"E": 1, "nu": 0}}
    boundaries = [{"edge": "left", "ibc": "fixed"}, {"edge": "right", "ibc": 2, "value": [1e-3, 0]}]
    case = rectangle(geometry=ACROSS, material=None, materials=materials, boundaries=boundaries)
    cuts = {"whole": {"from": [0.43, 0], "to": [0.43, 1]}, "part": {"from": [0.43, 0], "to": [0.43, 0.75]}}
    sections = femcli.solve(case | {"sections": cuts}).sections
    assert [sections[name]["normal"] for name in cuts] == approx([2e-3, 1.75e-3], rel=1e-5)


def test_a_near_miss_that_cannot_be_meshed_is_named_by_both_edges():
    text = refusal(rectangle("scalar", geometry=hard_geometry(898) | {"snap": 0}, accuracy={"tolerance": 0.1}))
    assert "the edge 1 and the border of 'a' and 'rest' run" in text and "geometry.snap" in text


def test_the_tiny_sides_where_a_foil_leaves_an_arc_keep_its_curvature():
    """Round-off there would pass for corners, at which a roller's data disagree."""
    foil = {"polygon": [[-2, 0.3], [2, 1.7], [2, 1.7 + D], [-2, 0.3 + D]]}
    mesh = body_of(circle(0.1, 0.2, 1) | {"regions": {"foil": foil}}).mesh
    _, tangents = mesh.along(mesh.boundary, np.array([0, 1e-3]))
    turns = angle_between(tangents[:, 0], tangents[:, 1])
    lengths = mesh.face_lengths(mesh.boundary)
    assert lengths.min() < 1e-5 and turns == approx(1e-3 * lengths, rel=1e-5, abs=0)
