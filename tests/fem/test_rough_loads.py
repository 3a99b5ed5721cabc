"""Loads that jump, kink or are infinite within a side have their exact totals, and their exact places."""

import numpy as np
import pytest
from known_answers import quarter_ring
from pytest import approx
from support import rectangle

import femcli
from femcli.build.setup import set_up
from femcli.case.reader import read_case

ONE_CELL = {"nodes": [[0, 0], [2, 0], [2, 1], [0, 1]], "elements": [[1, 2, 3, 4]]}


def on_top(entry, order=2, held=True):
    boundaries = [{"where": "y == 0", "ibc": 1}] * held + [{"where": "y == 1"} | entry]
    return rectangle("heat", geometry=None, mesh=ONE_CELL | {"order": order}, boundaries=boundaries)


@pytest.mark.parametrize("order", [1, 4])
@pytest.mark.parametrize(
    ("load", "total"),
    [
        ({"value": "where(1.2 < x < 1.4, 1, 0)"}, 0.2),
        ({"value": "where(1.2 < x < 1.200001, 1e6, 0)"}, 1),
        ({"value": "where(abs(x - 0.7) < 1e-5, 1e5, 0)"}, 2),
        ({"A0": "x > 0.3"}, 1.7),
        ({"A1": "x < 0.3"}, 0.045),
        ({"A2": "2 * (x > 1.9)"}, 0.2),
        ({"value": "max(0, 1 - 100 * abs(x - 1.3))"}, 0.01),
        ({"value": "exp(-((x - 0.9) / 0.03)^2)"}, 0.03 * np.sqrt(np.pi)),
        ({"value": "1 / sqrt(x)"}, 2 * np.sqrt(2)),
        ({"value": "(2 - x)^-0.9"}, 10 * 2**0.1),
        ({"value": "abs(x - 0.64)^-0.5"}, 1.6 + 2 * np.sqrt(1.36)),
        ({"value": "log(x)"}, 2 * np.log(2) - 2),
    ],
)
def test_the_total(load, total, order):
    assert femcli.solve(on_top({"ibc": "flux"} | load, order)).balance["applied"] == approx(
        total, rel=2e-6 if "-0.9" in str(load) else 1e-8
    )


def test_a_patch_has_its_moment_too():
    feet = [{"at": [0, 0], "ibc": 1, "name": "a"}, {"at": [2, 0], "ibc": 5, "normal": [0, 1], "name": "b"}]
    patch = {"where": "y == 1", "ibc": "pressure", "value": "where(1.2 < x < 1.4, 5, 0)"}
    reactions = femcli.solve(rectangle(geometry=None, mesh=ONE_CELL, boundaries=[*feet, patch])).reactions
    assert [reactions["a"][1], reactions["b"][1]] == approx([0.35, 0.65], rel=1e-10)


def test_a_film_on_a_part_of_a_side_sets_the_level():
    film = {"ibc": "convection", "h": "where(1.2 < x < 1.4, 5, 0)", "value": 20}
    case = on_top(film, held=False) | {"material": {"k": 1e7}, "loads": {"source": 3}}
    assert femcli.solve(case).peaks["u"]["value"] == approx(20 + 6 / (5 * 0.2), rel=1e-6)


@pytest.mark.parametrize("key", ["value", "A1", "A2"])
def test_the_mesher_puts_a_node_at_a_jump(key):
    boundaries = [{"edge": "bottom", "ibc": 1}, {"edge": "top", "ibc": 4, key: "where(1.2345 < x < 1.235, 1, 0)"}]
    points = femcli.solve(rectangle("heat", mesh={"order": 1}, boundaries=boundaries)).points
    assert all(np.hypot(*(points - [x, 1]).T).min() < 1e-10 for x in (1.2345, 1.235))


def test_a_source_that_jumps_or_is_infinite_within_a_bar_element():
    case = {"problem": "bar", "mesh": {"nodes": [0, 1], "elements": [[1, 2]], "order": 1}, "material": {"EA": 1}}
    case |= {"boundaries": [{"where": "x == 0", "ibc": 1}], "probes": {"end": 1}}
    for source, total, moment in (("x > 0.3", 0.7, 0.455), ("1 / sqrt(x)", 2, 2 / 3)):
        result = femcli.solve(case | {"loads": {"source": source}})
        assert [result.balance["applied"], result.probes["end"]["u"]] == approx([total, moment], rel=1e-9)


@pytest.mark.parametrize("mesh", [{"size": 0.3}, {"size": 0.4, "refine": 1}, {"divisions": [4, 3], "cells": "quad"}])
@pytest.mark.parametrize("thickness", [(2, 1), (1, 2)])
def test_a_load_or_spring_on_a_step_acts_on_the_larger_thickness(mesh, thickness):
    steps = [{"start": [0, 0]}, {"line": [1, 0]}, {"line": [1, 1], "name": "step"}, {"line": [0, 1]}]
    case = rectangle("heat", material=None, mesh=mesh, probes={"p": [1, 0.5]})
    case["geometry"]["regions"] = {"first": {"path": steps}}
    case["materials"] = {name: {"k": 1, "thickness": t} for name, t in zip(("first", "rest"), thickness, strict=True)}
    held = {"edge": "left", "ibc": 1}
    loaded = femcli.solve(case | {"boundaries": [held, {"edge": "step", "ibc": 4, "value": 10}]})
    assert loaded.reactions["left"] == approx(-20)
    sprung = femcli.solve(case | {"boundaries": [held, {"edge": "step", "ibc": 7, "h": 3, "value": 1}]})
    assert sprung.probes["p"]["u"] == approx(6 / (6 + thickness[0]))


def test_inner_faces_of_a_refined_mesh_have_their_lengths():
    case = rectangle("heat", geometry=quarter_ring(1, 2), mesh={"size": 0.6, "refine": 2})
    mesh = set_up(read_case(case), may_be_free=True).discretisation.mesh
    faces = np.flatnonzero(mesh.twin >= 0)
    lengths, chords = mesh.face_lengths(faces), np.hypot(*np.diff(mesh.points[mesh.ends(faces)], axis=1)[:, 0].T)
    assert lengths == approx(mesh.face_lengths(mesh.twin[faces]), rel=1e-11)
    assert (lengths / chords).min() > 1 - 1e-12 and 1 + 1e-6 < (lengths / chords).max() < 1.01
