"""Bodies that nothing holds."""

from math import pi

import numpy as np
import pytest
from pytest import approx
from support import rectangle, refusal

import femcli

DISC = {"circle": {"center": [3, 1], "radius": 1}}
HEAVY = {"E": 1000, "nu": 0, "density": 2}


@pytest.mark.parametrize("solver", ["direct", "iterative"])
def test_u_has_no_mean_along_the_free_motions(solver):
    boundaries = [{"edge": ["left", "right"], "ibc": "pressure", "value": -10}]
    result = femcli.solve(rectangle(boundaries=boundaries, free_body="balanced", solver=solver))
    assert result.fields["displacement"] == approx((result.points - [1, 0.5]) * [0.01, -0.0025], abs=1e-10)
    assert "3 rigid motions" in result.notes[0]
    assert "free_body: balanced" in refusal(rectangle(boundaries=boundaries), 3)


def test_only_what_is_free_is_removed():
    boundaries = [{"edge": "left", "ibc": "roller", "value": -0.5}, {"edge": "right", "ibc": "pressure", "value": -10}]
    result = femcli.solve(rectangle(boundaries=boundaries, free_body="balanced", probes={"p": [2, 1]}))
    assert result.probes["p"]["u"] == approx([0.52, -0.00125]) and result.reactions["left"] == approx([-10, 0])
    held = femcli.solve(rectangle(boundaries=[{"edge": "left", "ibc": 1}], free_body="balanced"))
    assert "changes nothing" in held.notes[0]


def test_a_coarse_mesh_does_not_unbalance_the_loads():
    """A disc floats: at order 1 its polygon weighs 4% less than it."""
    boundaries = [{"edge": 1, "ibc": "force", "total": [0, 2 * pi]}]
    case = rectangle(geometry=DISC, material=HEAVY, loads={"gravity": [0, -1]}, boundaries=boundaries)
    result = femcli.solve(case | {"mesh": {"order": 1, "size": 1}, "free_body": "balanced"})
    assert result.balance["applied"] == approx([0, 0], abs=1e-12)
    boundaries[0]["total"][1] *= 1.0001
    assert "(0, 0.000628" in refusal(case | {"mesh": {"order": 1, "size": 1}, "free_body": "balanced"}, 3)


def test_an_imbalance_is_named():
    twisted = rectangle(boundaries=[{"edge": "right", "ibc": 4, "moment": 3}], free_body="balanced")
    assert "they leave a moment of 3 about (1, 0.5)" in refusal(twisted, 3)
    assert "2 flowing in" in refusal(rectangle("heat", loads={"source": 1}, free_body="balanced"), 3)
    assert "needs density" in refusal(rectangle(free_body="accelerating"))
    assert "no mass" in refusal(rectangle(material=HEAVY | {"density": 0}, free_body="accelerating"), 3)


def test_a_bar_that_is_pulled_along():
    """Its heavy half takes three quarters of the force."""
    geometry = {"rectangle": [[0, 0], [2, 1]], "regions": {"a": {"rectangle": [[0, 0], [1, 1]]}}}
    materials = {"a": HEAVY | {"density": 6}, "rest": HEAVY}
    case = rectangle(geometry=geometry, material=None, materials=materials, free_body="accelerating")
    case |= {"boundaries": [{"edge": "right", "ibc": 4, "total": [8, 0]}], "probes": {"p": [1.5, 0.2]}}
    result = femcli.solve(
        case | {"sections": {"s": {"from": [0.4, 0], "to": [0.4, 1]}}, "accuracy": {"tolerance": 1e-8}}
    )
    assert result.probes["p"]["stress"]["xx"] == approx(7) and result.sections["s"]["normal"] == approx(2.4)
    assert result.balance["applied"] == approx([8, 0]) and result.balance["inertia"] == approx([-8, 0])


def test_a_disc_that_is_spun_up():
    """Its shear stress grows as r²."""
    boundaries = [{"edge": 1, "ibc": "traction", "frame": "nt", "value": [0, 1]}]
    case = rectangle(
        geometry=DISC, material=HEAVY, boundaries=boundaries, free_body="accelerating", probes={"p": [3.5, 1]}
    )
    result = femcli.solve(case | {"accuracy": {"tolerance": 1e-5}})
    assert abs(result.probes["p"]["stress"]["xy"] - 0.25) <= result.probes["p"]["error"]["stress"] < 1e-5


def test_free_fall_has_no_stress():
    result = femcli.solve(rectangle(material=HEAVY, loads={"gravity": [3, -10]}, free_body="accelerating"))
    assert abs(result.fields["stress"]).max() < 1e-10


def test_two_free_parts_and_a_free_bar():
    mesh = {"nodes": [0, 1, 2, 4], "elements": [[1, 2], [3, 4]]}
    forces = [{"at": x, "ibc": 4, "value": value} for x, value in ((0, -1), (1, 1), (2, -2), (4, 2))]
    case = {"problem": "bar", "mesh": mesh, "material": {"EA": 100}, "free_body": "balanced", "boundaries": forces}
    result = femcli.solve(case | {"probes": {"a": 1, "b": 4}})
    assert np.array([probe["u"] for probe in result.probes.values()]) == approx([0.005, 0.02])
    assert "one of the parts" in refusal(case | {"boundaries": [forces[0], forces[3] | {"value": 1}]}, 3)
