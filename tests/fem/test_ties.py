"""Rigid edges, periodic edges and interfaces, against closed forms and against whole models."""

from math import cos, log, pi, sin

import numpy as np
import pytest
from pytest import approx
from support import ROOT, distorted_mesh, rectangle, refusal

import femcli

HALVES = {"rectangle": [[0, 0], [2, 1]], "regions": {"a": {"rectangle": [[0, 0], [1, 1]]}}}
LAYERS = {"rectangle": [[0, 0], [2, 1]], "regions": {"a": {"rectangle": [[0, 0], [2, 0.5]]}}}
HUB = {
    "circle": {"center": [0, 0], "radius": 2, "name": "rim"},
    "regions": {"a": {"circle": {"center": [0, 0], "radius": 1}}},
}
CELL = [{"edge": "right", "with": "left", "ibc": "periodic"}, {"edge": "top", "with": "bottom", "ibc": "periodic"}]
ROLLERS = {"edge": ["left", "bottom"], "ibc": "roller"}


def interface(**keys):
    return {"between": ["a", "rest"], "ibc": "interface"} | keys


def within_its_error(result, name, exact):
    answer = result.results[name]
    return result.status == 0 and abs(answer["value"] - exact) <= answer["error"]


def sector(degrees, inner=1, digits=17, **keys):
    c, s = cos(degrees * pi / 180), sin(degrees * pi / 180)
    path = [{"start": [inner, 0]}, {"line": [3, 0], "name": "first"}]
    path += [
        {"arc": [3 * c, 3 * s], "through": [3 * cos(degrees * pi / 360), 3 * sin(degrees * pi / 360)], "name": "rim"}
    ]
    path += [{"line": [inner * c, inner * s], "name": "second"}]
    path += [
        {
            "arc": [inner, 0],
            "through": [inner * cos(degrees * pi / 360), inner * sin(degrees * pi / 360)],
            "name": "bore",
        }
    ] * (inner > 0)
    rounded = [
        {key: value if key == "name" else [round(x, digits) for x in value] for key, value in step.items()}
        for step in path
    ]
    return rectangle(geometry={"path": rounded}, **keys)


# Rigid edges


@pytest.mark.parametrize("order", [1, 2, 4])
def test_a_rigid_platen_on_two_materials(order):
    """Both strain alike, and the platen's guide takes the moment of the stiffer one."""
    materials = {"a": {"E": 3000, "nu": 0}, "rest": {"E": 1000, "nu": 0}}
    platen = {"edge": "top", "ibc": "rigid", "total": [0, -8], "turn": 0}
    case = rectangle(
        geometry=HALVES, material=None, materials=materials, mesh={"order": order}, boundaries=[ROLLERS, platen]
    )
    result = femcli.solve(case)
    assert result.rigid["top"]["u"] == approx([0, -0.002], abs=1e-14)
    assert result.moments["top"] == approx(2) and result.reactions["top"] == approx([0, 0], abs=1e-10)
    assert result.reactions["left"] == approx([0, 0], abs=1e-10)


def test_a_rigid_end_that_is_turned_bends_a_beam():
    end = {"edge": "right", "ibc": "rigid", "turn": 0.01, "value": [0, None]}
    boundaries = [{"edge": "left", "ibc": "rigid", "value": 0, "turn": 0}, end]
    result = femcli.solve(rectangle(material={"E": 1200, "nu": 0}, boundaries=boundaries, accuracy={"tolerance": 1e-8}))
    assert result.moments == approx({"left": -0.5, "right": 0.5})
    assert result.rigid["right"]["u"] == approx([0, 0.01]) and result.singular_points == []


def test_two_pins_are_statically_determinate():
    holes = {name: {"circle": {"center": [x, 0.5], "radius": 0.2}} for name, x in (("a", 0.5), ("b", 3.5))}
    boundaries = [{"edge": "a", "ibc": "rigid", "value": [0, 0]}, {"edge": "b", "ibc": "rigid", "value": [None, 0]}]
    boundaries.append({"edge": "top", "ibc": 4, "total": [2, -9], "about": [1.5, 0.5]})
    result = femcli.solve(rectangle(geometry={"rectangle": [[0, 0], [4, 1]], "holes": holes}, boundaries=boundaries))
    assert result.reactions["a"] == approx([-2, 6]) and result.reactions["b"] == approx([0, 3], abs=1e-9)
    assert result.moments == approx({"a": 0, "b": 0}, abs=1e-9) and result.rigid["a"]["turn"] < 0


def test_a_rigid_edge_passes_its_load_to_a_support_that_it_touches():
    """The platen's sideways force goes straight into the roller; a point support on it is a pivot, and not singular."""
    platen = {"edge": "top", "ibc": "rigid", "total": [5, -8], "turn": 0, "about": [1, 1]}
    result = femcli.solve(rectangle(material={"E": 1000, "nu": 0}, boundaries=[ROLLERS, platen]))
    assert result.reactions["left"] == approx([-5, 0]) and result.reactions["top"] == approx([0, 0], abs=1e-10)

    lever = [{"edge": "top", "ibc": "rigid"}, {"at": [0, 1], "ibc": 1, "name": "pivot"}, {"edge": "bottom", "ibc": 1}]
    lever.append({"at": [2, 1], "ibc": "force", "value": [0, -1]})
    result = femcli.solve(rectangle(material={"E": 1000, "nu": 0}, boundaries=lever, accuracy={"tolerance": 1e-3}))
    assert result.status == 0 and not result.accuracy["infinite"]
    assert result.energy == approx(-result.rigid["top"]["turn"], rel=1e-6)
    assert np.add(result.reactions["pivot"], result.reactions["bottom"]) == approx([0, 1])


def test_a_floating_conductor():
    """A charge of 2π on the inner of two cylinders."""
    holes = {"core": {"circle": {"center": [0, 0], "radius": 1}}}
    boundaries = [{"edge": 1, "ibc": 1}, {"edge": "core", "ibc": "rigid", "total": 2 * pi}]
    case = rectangle(
        "scalar", geometry={"circle": {"center": [0, 0], "radius": 3}, "holes": holes}, boundaries=boundaries
    )
    results = {"level": "rigid.core.u", "charge": {"integral": "-flux.n", "edge": "core"}}
    result = femcli.solve(case | {"accuracy": {"tolerance": 1e-7}, "results": results})
    assert within_its_error(result, "level", log(3)) and within_its_error(result, "charge", 2 * pi)
    assert result.rigid["core"]["error"]["u"] < 1e-6 and "core" not in result.reactions


def test_a_rigid_lid_in_axisymmetry():
    boundaries = [{"edge": "bottom", "ibc": "roller"}, {"edge": "top", "ibc": "rigid", "total": [0, 4 * pi]}]
    result = femcli.solve(rectangle("axisymmetric", material={"E": 1000, "nu": 0}, boundaries=boundaries))
    assert result.rigid["top"] == {"u": approx([0, 0.001])}


def test_a_rigid_punch_has_the_singular_corners_of_a_clamp():
    boundaries = [{"edge": "bottom", "ibc": "roller"}, {"at": [1, 0], "ibc": "roller", "normal": [1, 0]}]
    boundaries.append({"edge": "top", "where": "abs(x - 1) < 0.3", "ibc": "rigid", "total": [0, -1]})
    result = femcli.solve(rectangle(boundaries=boundaries, accuracy={"tolerance": 1e-3}))
    assert sorted(point["at"][0] for point in result.singular_points) == approx([0.7, 1.3])
    assert [point["exponent"] for point in result.singular_points] == approx([0.5, 0.5], abs=1e-4)
    assert not any(point["presumed"] for point in result.singular_points)


# Periodic edges


@pytest.mark.parametrize("mesh", [{"order": 1}, {"divisions": [3, 2], "cells": "quad"}, {"size": 0.3, "refine": 1}])
def test_a_periodic_laminate(mesh):
    """Its layers conduct side by side along x, and in series along y."""
    case = rectangle("heat", geometry=LAYERS, material=None, materials={"a": {"k": 4}, "rest": {"k": 1}}, mesh=mesh)
    results = {"along": {"integral": "flux.n", "edge": "left"}, "across": {"integral": "-flux.n", "edge": "top"}}
    boundaries = [CELL[0] | {"value": 2}, CELL[1] | {"value": 1}]
    result = femcli.solve(case | {"boundaries": boundaries, "free_body": "balanced", "results": results})
    assert [one["value"] for one in result.results.values()] == approx([2.5, 2 * 1.6])


def test_a_cell_in_shear_pinned_at_all_its_corners():
    boundaries = [CELL[0], CELL[1] | {"value": [0.01, 0]}]
    boundaries += [{"at": [x, y], "ibc": 2, "value": [0.01 * y, 0], "name": f"p{x}{y}"} for x in (0, 2) for y in (0, 1)]
    holes = {"void": {"circle": {"center": [0.8, 0.4], "radius": 0.2}}}
    case = rectangle(geometry={"rectangle": [[0, 0], [2, 1]], "holes": holes}, boundaries=boundaries)
    result = femcli.solve(
        case | {"results": {"shear": {"integral": "stress.xy", "edge": "top"}}, "accuracy": {"tolerance": 1e-4}}
    )
    assert abs(np.array(list(result.reactions.values()))).max() < 1e-10 and result.singular_points == []
    assert result.energy == approx(result.results["shear"]["value"] * 0.01 / 2, rel=1e-4)


def test_it_does_not_matter_where_a_cell_is_cut():
    """The edges cross the holes, and only one of each pair is asked for small cells."""

    def energy(shift):
        centres = [[shift[0] + i, shift[1] + j] for i in (0, 1) for j in (0, 1)]
        circles = [{"center": x, "radius": 0.3} for x in centres if max(x) < 1.2]
        geometry = {"rectangle": [[0, 0], [1, 1]], "holes": {f"h{k}": {"circle": one} for k, one in enumerate(circles)}}
        boundaries = [CELL[0] | {"value": [0.01, 0]}, CELL[1]]
        mesh = {"local": [{"at": [0, 0.6], "size": 0.02}]}
        case = rectangle(geometry=geometry, mesh=mesh, boundaries=boundaries, free_body="balanced")
        result = femcli.solve(case | {"accuracy": {"tolerance": 1e-5}})
        assert result.status == 0 and result.singular_points == []
        return result.energy, result.peaks["stress"]["finite"]["value"]

    assert energy([0.1, 0.05]) == approx(energy([0.5, 0.5]), rel=2e-5)


@pytest.mark.parametrize(("degrees", "digits"), [(20, 17), (60, 4), (90, 17), (200, 17)])
def test_a_sector_of_a_twisted_ring(degrees, digits):
    """The rim moves by τ b³ (1/a² − 1/b²) / (2 G) along itself."""
    boundaries = [{"edge": "bore", "ibc": 1}, {"edge": "second", "with": "first", "ibc": "periodic"}]
    boundaries.append({"edge": "rim", "ibc": "traction", "frame": "nt", "value": [0, 1]})
    result = femcli.solve(
        sector(degrees, digits=digits, boundaries=boundaries, probes={"p": [3, 0]}, mesh={"order": 6})
    )
    assert result.probes["p"]["u"] == approx([0, 0.03], abs=0.03 * max(1e-6, 10.0 ** (1 - digits)))
    assert result.balance["reactions"] == approx(-np.array(result.balance["applied"]))
    assert abs(np.array(result.balance["periodic"])).max() > 0.1


@pytest.mark.parametrize("degrees", [10, 45, 120])
def test_a_sector_to_the_centre_may_only_turn(degrees):
    boundaries = [
        {"edge": "second", "with": "first", "ibc": "periodic"},
        {"edge": "rim", "ibc": "pressure", "value": 2},
    ]
    case = sector(degrees, inner=0, boundaries=boundaries, probes={"centre": [0, 0]})
    assert "turn about (0, 0)" in refusal(case, 3)
    result = femcli.solve(case | {"free_body": "balanced", "accuracy": {"tolerance": 1e-5}})
    assert result.probes["centre"]["stress"]["xx"] == approx(-2, rel=1e-5) and result.singular_points == []


def test_periodic_edges_that_meet_supports():
    """A strip of a long wall: each support has its own flow, and nothing is singular."""
    boundaries = [CELL[0], {"edge": "bottom", "ibc": 1}, {"edge": "top", "ibc": 2, "value": "1 + sin(pi*x)"}]
    results = {"through": {"integral": "flux.n", "edge": "right"}}
    result = femcli.solve(rectangle("heat", boundaries=boundaries, results=results, accuracy={"tolerance": 1e-6}))
    assert result.reactions == approx({"bottom": -2, "top": 2}) and result.singular_points == []
    assert within_its_error(result, "through", -(np.cosh(pi) - 1) / np.sinh(pi))


def test_a_jump_that_a_support_forbids_is_singular():
    boundaries = [CELL[0] | {"value": 1}, {"edge": "bottom", "ibc": 1}]
    result = femcli.solve(
        rectangle("heat", boundaries=boundaries, probes={"p": [1.5, 1]}, accuracy={"tolerance": 1e-3})
    )
    assert "cannot hold at" in result.warnings[0] and "the energy" in result.accuracy["infinite"]


def test_a_periodic_bar_and_a_periodic_pipe():
    ring = {"problem": "heat", "geometry": {"interval": [0, 1]}, "material": {"k": 1}, "boundaries": CELL[:1]}
    result = femcli.solve(ring | {"loads": {"source": "sin(2*pi*x)"}, "free_body": "balanced", "probes": {"p": 0.25}})
    assert result.probes["p"]["u"] == approx(1 / (2 * pi) ** 2, rel=1e-4)
    boundaries = [CELL[1] | {"value": [0, 0.001]}]
    result = femcli.solve(rectangle("axisymmetric", boundaries=boundaries, free_body="balanced", probes={"p": [0, 0]}))
    assert result.probes["p"]["stress"] == approx({"xx": 0, "yy": 1, "zz": 0, "xy": 0}, abs=1e-10)


def test_a_typed_mesh_with_tests_for_edges():
    boundaries = [{"where": "x == 1", "with": "x == 0", "ibc": "periodic", "value": 3}, {"at": [0, 0], "ibc": 1}]
    result = femcli.solve(rectangle("heat", geometry=None, mesh=distorted_mesh(1), boundaries=boundaries))
    assert result.fields["temperature"][:, 0] == approx(3 * result.points[:, 0])
    mesh = {"nodes": [[0, 0], [1, 0], [1, 0.4], [1, 1], [0, 1], [0, 0.5]], "elements": [[1, 2, 3, 6], [6, 3, 4, 5]]}
    assert "has no partner" in refusal(rectangle("heat", geometry=None, mesh=mesh, boundaries=boundaries))


@pytest.mark.parametrize("seed", range(12))
def test_the_mesher_matches_random_cells(seed):
    """Parallelograms with sharp corners, wavy edges, and things beside one edge alone."""
    rng = np.random.default_rng(seed)
    lean, bulge, y = rng.uniform(-2, 2), rng.uniform(0.01, 0.2), rng.uniform(0.2, 0.8)
    path = [
        {"start": [0, 0]},
        {"arc": [2, 0], "through": [1, bulge], "name": "bottom"},
        {"line": [2 + lean, 1], "name": "right"},
    ]
    path += [{"arc": [lean, 1], "through": [1 + lean, 1 + bulge], "name": "top"}, {"line": [0, 0], "name": "left"}]
    regions = {"a": {"circle": {"center": [lean * y + rng.uniform(0, 0.3), y], "radius": rng.uniform(0.02, 0.1)}}}
    mesh = {"size": rng.uniform(0.1, 1), "order": 3, "local": [{"at": [2 + lean / 3, 1 / 3], "size": 0.003}]}
    boundaries = [CELL[0] | {"value": 2}, CELL[1] | {"value": lean + 3}]
    case = rectangle("heat", geometry={"path": path, "regions": regions}, mesh=mesh, boundaries=boundaries)
    result = femcli.solve(case | {"free_body": "balanced"})
    assert abs(result.fields["flux"] + [1, 3]).max() < 1e-6


# Interfaces


@pytest.mark.parametrize("mesh", [{"order": 1}, {"divisions": [4, 2], "cells": "quad"}, {"order": 3, "refine": 1}])
def test_a_contact_resistance_and_a_jump(mesh):
    """Three resistances in series, and a step of 3 that helps: (10 − 3) / (1 + 1/4 + 1/2)."""
    boundaries = [
        {"edge": "left", "ibc": 2, "value": 10},
        {"edge": "right", "ibc": 1},
        interface(h=4, value=3, name="gap"),
    ]
    materials = {"a": {"k": 1}, "rest": {"k": 2}}
    results = {"flow": {"integral": "flux.n", "edge": "gap", "region": "a"}, "mean": {"mean": "u", "edge": "gap"}}
    case = rectangle("heat", geometry=HALVES, material=None, materials=materials, boundaries=boundaries, mesh=mesh)
    result = femcli.solve(case | {"results": results, "sections": {"s": {"from": [0.5, 0], "to": [1.7, 1]}}})
    assert result.reactions == approx({"left": 4, "right": -4}) and result.sections["s"]["flow"] == approx(4)
    assert [one["value"] for one in result.results.values()] == approx([4, (6 + 2) / 2])


def test_interfaces_in_one_dimension():
    geometry = {"interval": [0, 2], "regions": {"a": {"interval": [1, 2]}}}
    ends = [{"edge": "left", "ibc": 2, "value": 5}, {"edge": "right", "ibc": 1}]
    wall = {"problem": "heat", "geometry": geometry, "material": {"k": 1}, "boundaries": [*ends, interface(h=2)]}
    assert femcli.solve(wall | {"accuracy": {"tolerance": 1e-8}}).reactions["left"] == approx(2)
    bar = {"problem": "bar", "geometry": geometry, "material": {"EA": 100}, "probes": {"p": 0.5}}
    for h, force in ((None, -0.5), (50, -0.25)):
        boundaries = [{"edge": "all", "ibc": 1}, interface(overlap=0.01, h=h)]
        assert femcli.solve(bar | {"boundaries": boundaries}).probes["p"]["force"] == approx(force)


@pytest.mark.parametrize(
    ("h", "pressure"), [(None, 3.75), ([None, 0], 3.75), ([None, 50], 3.75), (375, 1.875), ([375, 0], 1.875)]
)
def test_a_shrink_fit_that_is_tied_slides_or_gives(h, pressure):
    """p = δ / (2 b c² / (E (c² − b²)) + 1 / h)"""
    case = rectangle(geometry=HUB, boundaries=[interface(overlap=0.01, h=h, name="fit")], free_body="balanced")
    results = {"p": {"mean": "-stress.nn", "edge": "fit", "region": "a"}, "hoop": {"max": "stress.tt", "edge": "fit"}}
    result = femcli.solve(case | {"results": results, "accuracy": {"tolerance": 1e-4}})
    assert within_its_error(result, "p", pressure) and within_its_error(result, "hoop", pressure * 5 / 3)
    assert result.singular_points == []


def test_a_sliding_fit_in_axisymmetry_is_that_of_plane_stress():
    boundaries = [{"edge": "bottom", "ibc": "roller"}, interface(overlap=0.01, h=[None, 0])]
    probes = {"corner": {"at": [1, 1], "region": "rest"}}
    result = femcli.solve(
        rectangle("axisymmetric", geometry=HALVES, boundaries=boundaries, probes=probes, accuracy={"tolerance": 1e-4})
    )
    assert result.probes["corner"]["stress"] == approx({"xx": -3.75, "yy": 0, "zz": 6.25, "xy": 0}, abs=1e-3)
    assert result.status == 0 and result.singular_points == []


def test_two_beams_that_slide_bend_apart():
    """Each takes half of the moment, so they are four times as soft as one."""
    boundaries = [
        {"edge": "left", "ibc": "roller"},
        {"at": [0, 0], "ibc": "roller", "normal": [0, 1]},
        interface(h=[None, 0]),
    ]
    boundaries += [{"edge": "right", "where": test, "ibc": 4, "moment": 0.5} for test in ("y < 0.5", "y > 0.5")]
    case = rectangle(geometry=LAYERS, material={"E": 12000, "nu": 0}, boundaries=boundaries, probes={"tip": [2, 1]})
    result = femcli.solve(case | {"sections": {"s": {"from": [1.1, 0], "to": [1.1, 1]}}})
    assert result.probes["tip"]["u"][1] == approx(4 * 2**2 / (2 * 1000)) and result.sections["s"]["moment"] == approx(1)


def test_a_glue_line_in_shear():
    boundaries = [
        CELL[0],
        {"edge": "bottom", "ibc": 1},
        {"edge": "top", "ibc": 4, "value": [2, 0]},
        interface(h=[None, 100]),
    ]
    case = rectangle(geometry=LAYERS, boundaries=boundaries, probes={"p": [0, 1]}, accuracy={"tolerance": 1e-8})
    result = femcli.solve(case | {"sections": {"s": {"from": [0.3, 0], "to": [0.9, 1]}}})
    assert result.probes["p"]["u"] == approx([2 / 400 + 2 / 100, 0]) and result.singular_points == []
    assert result.sections["s"]["membrane"]["nt"] == approx(2 * (1 - 0.36) / 1.36)


def test_a_free_border_that_ends_inside_is_a_crack():
    """Between `a` and `b` alone; its first mesh has one side there."""
    regions = {"a": {"rectangle": [[0.9, 0], [1.1, 0.5]]}, "b": {"rectangle": [[0.9, 0.5], [1.1, 1]]}}
    boundaries = [{"edge": "bottom", "ibc": 1}, {"edge": "top", "ibc": 2, "value": 1}]
    boundaries.append({"between": ["a", "b"], "ibc": "interface", "h": 0})
    case = rectangle("heat", geometry={"rectangle": [[0, 0], [2, 1]], "regions": regions}, boundaries=boundaries)
    result = femcli.solve(case | {"mesh": {"divisions": [2, 2]}, "accuracy": {"tolerance": 1e-4}})
    assert [point["exponent"] for point in result.singular_points] == approx([0.5, 0.5], abs=1e-6)
    assert result.reactions["top"] == approx(2 - pi * 0.1**2, abs=1e-3)


@pytest.mark.parametrize("order", [1, 2, 4])
@pytest.mark.parametrize(
    "keys",
    [
        {"boundaries": [{"edge": "left", "ibc": 1}, {"edge": "right", "ibc": "rigid", "total": [1, 2]}]},
        {"boundaries": [CELL[0] | {"value": [0.01, 0]}, CELL[1]], "free_body": "balanced"},
        {"boundaries": [{"edge": "left", "ibc": 1}, interface(h=[None, 0]), {"edge": "top", "ibc": 6, "value": 1}]},
        {"boundaries": [{"edge": "bottom", "ibc": 1}, interface(h=1e4), {"edge": "top", "ibc": 6, "value": 1}]},
    ],
    ids=["rigid", "periodic", "sliding", "compliant"],
)
def test_the_iteration_knows_every_tie(order, keys):
    geometry = LAYERS | {"holes": {"h": {"circle": {"center": [1, 0.25], "radius": 0.1}}}}
    case = rectangle(geometry=geometry, mesh={"order": order, "size": 0.03 * order}, **keys)
    direct, iterated = (femcli.solve(case | {"solver": solver}) for solver in ("direct", "iterative"))
    assert iterated.solver["method"] == "iterative" and iterated.energy == approx(direct.energy, rel=1e-7)


def test_the_same_body_with_its_regions_tied():
    """An interface without h changes nothing, though its nodes are doubled."""
    geometry = {"rectangle": [[0, 0], [2, 1]], "regions": {"a": {"polygon": [[0, 0], [1.3, 0], [0.8, 0.6], [0, 0.4]]}}}
    boundaries = [
        {"edge": "bottom", "ibc": 1},
        {"edge": "left", "ibc": "roller"},
        {"edge": "top", "ibc": 4, "value": [1, -2]},
    ]
    case = rectangle(
        geometry=geometry, material=None, materials={"a": {"E": 5000, "nu": 0.2}, "rest": {"E": 1000, "nu": 0.3}}
    )
    whole, tied = (
        femcli.solve(case | {"boundaries": boundaries + more, "accuracy": {"tolerance": 1e-3}})
        for more in ([], [interface()])
    )
    assert tied.energy == approx(whole.energy, rel=1e-3) and tied.reactions["left"] == approx(
        whole.reactions["left"], rel=2e-3
    )
    first, second = (
        sorted((*point["at"], point["exponent"]) for point in one.singular_points) for one in (whole, tied)
    )
    assert np.array(second) == approx(np.array(first), abs=1e-6)


@pytest.mark.parametrize(
    ("problem", "keys", "words", "status"),
    [
        ("heat", {"boundaries": [{"edge": "top", "with": "left", "ibc": 10}]}, "lengths are 2 and 1", 2),
        ("heat", {"boundaries": [{"edge": "top", "with": "top", "ibc": 10}]}, "with itself", 2),
        ("heat", {"boundaries": [{"edge": "top", "with": "botom", "ibc": 10}]}, "Did you mean 'bottom'", 2),
        ("heat", {"boundaries": [{"edge": "top", "ibc": 10}]}, "the edge that it matches", 2),
        ("heat", {"boundaries": [CELL[0], CELL[0] | {"value": 1}]}, "joined these sides already", 2),
        ("heat", {"boundaries": [CELL[0] | {"value": 1}, {"edge": "all", "ibc": 1}]}, "along the side", 2),
        ("heat", {"boundaries": CELL}, "free_body: balanced", 3),
        ("axisymmetric", {"geometry": {"rectangle": [[1, 0], [2, 1]]}, "boundaries": CELL[:1]}, "along the axis", 2),
        ("heat", {"boundaries": [interface()]}, "no region named 'a'", 2),
        ("heat", {"geometry": HALVES, "boundaries": [interface(between=["a", "a"])]}, "two different", 2),
        ("heat", {"geometry": HALVES, "boundaries": [interface(overlap=1)]}, "'overlap' means nothing", 2),
        ("heat", {"geometry": HALVES, "boundaries": [{"edge": 1, "ibc": 11}]}, "its two regions", 2),
        ("heat", {"geometry": HALVES, "boundaries": [interface(h=-1), {"edge": 1, "ibc": 1}]}, "must be positive", 2),
        ("heat", {"geometry": HALVES, "boundaries": [interface(h=0), {"edge": 1, "ibc": 1}]}, "the part at", 3),
        ("heat", {"geometry": HALVES, "boundaries": [interface(), {"at": [1, 0], "ibc": 1}]}, "on an interface", 2),
        (
            "heat",
            {"geometry": HALVES, "boundaries": [interface(name="g"), {"edge": "g", "ibc": 1}]},
            "on an interface",
            2,
        ),
        (
            "plane_stress",
            {"geometry": HUB, "boundaries": [interface(h=[None, 0]), {"edge": 1, "ibc": 1}]},
            "turn about (0, 0)",
            3,
        ),
        ("plane_stress", {"boundaries": [{"edge": "top", "ibc": 9, "value": ["x", 0]}]}, "moves as one", 2),
        ("axisymmetric", {"boundaries": [{"edge": "top", "ibc": 9, "value": [1, 0]}]}, "only along y", 2),
        (
            "heat",
            {"boundaries": [{"edge": 4, "ibc": 9}, {"edge": 1, "ibc": 1}, {"edge": 3, "ibc": 2, "value": 1}]},
            "cannot follow",
            2,
        ),
    ],
)
def test_refusals(problem, keys, words, status):
    assert words in refusal(rectangle(problem) | keys, status)


def test_ties_on_a_mesh_file():
    """The wall's two layers and a contact between them are three resistances in series."""
    boundaries = [
        {"edge": 11, "ibc": "rigid", "total": 6, "name": "inside"},
        {"between": [1, 2], "ibc": "interface", "h": 4},
        {"edge": 12, "ibc": "fixed"},
    ]
    result = femcli.solve(ROOT / "cases/wall.yaml", overrides={"boundaries": boundaries})
    assert result.rigid["inside"]["u"] == approx(6 * (0.2 / 0.8 + 1 / 4 + 0.1 / 0.04))
