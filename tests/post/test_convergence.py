"""Patch tests, rates of convergence, recovery and the error estimate."""

import numpy as np
import pytest
from known_answers import quarter_ring
from support import distorted_mesh, patch_error, rectangle, true_errors

import femcli

WAVE = (
    rectangle(
        "scalar",
        1,
        loads={"source": "25*sin(3*x + 0.3)*cos(4*y)"},
        boundaries=[{"edge": "all", "ibc": 2, "value": "sin(3*x + 0.3)*cos(4*y)"}],
    ),
    lambda x, y: [np.sin(3 * x + 0.3) * np.cos(4 * y)],
    lambda x, y: [[3 * np.cos(3 * x + 0.3) * np.cos(4 * y), -4 * np.sin(3 * x + 0.3) * np.sin(4 * y)]],
)
A, B = 1.3 * 0.4 / 3, 1.3 * 4 / 3  # Lamé's u = A r + B / r


def ring_gradient(x, y):
    normal, shear = B * (y * y - x * x) / (x * x + y * y) ** 2, -2 * B * x * y / (x * x + y * y) ** 2
    return [[A + normal, shear], [shear, A - normal]]


RING = (
    {
        "problem": "plane_strain",
        "geometry": quarter_ring(1, 2),
        "material": {"E": 1, "nu": 0.3},
        "boundaries": [{"edge": [1, 3], "ibc": "roller"}, {"edge": 4, "ibc": "pressure", "value": 1}],
    },
    lambda x, y: [x * (A + B / (x * x + y * y)), y * (A + B / (x * x + y * y))],
    ring_gradient,
)


def errors(problem, **mesh):
    return true_errors(problem[0] | {"mesh": mesh}, *problem[1:])


@pytest.mark.parametrize("order", range(1, 9))
def test_patch_tests_on_a_distorted_mixed_mesh(order):
    mesh = distorted_mesh(order) | {"order": order}
    assert patch_error({"mesh": mesh}) < 1e-10
    sides = {"x == 1": [3, 2], "y == 1": [2, 5], "y == 0": [-2, -5], "x == 0": [-3, -2]}
    boundaries = [{"where": test, "ibc": "traction", "value": value} for test, value in sides.items()]
    boundaries += [{"at": [0, 0], "ibc": 1}, {"at": [1, 0], "ibc": "roller", "normal": [0, 1]}]
    material = {"E1": 9000, "E2": 2000, "G12": 1000, "nu12": 0.3, "angle": 25, "thickness": 0.2}
    result = femcli.solve({"problem": "plane_stress", "mesh": mesh, "material": material, "boundaries": boundaries})
    assert abs(result.fields["stress"] - [3, 5, 0, 2]).max() < 1e-9
    assert result.error["energy_norm"] < 1e-10
    assert not result.warnings


@pytest.mark.parametrize("cells", ["triangle", "quad"])
@pytest.mark.parametrize("order", range(1, 9))
def test_rates_p_and_p_plus_one(order, cells):
    count = 8 if order < 4 else 3
    coarse, fine = (errors(WAVE, divisions=[n, n], cells=cells, order=order) for n in (count, 2 * count))
    assert np.log2(coarse / fine)[:2] == pytest.approx([order + 1, order], abs=0.25)


@pytest.mark.parametrize("order", range(1, 7))
def test_full_rates_on_a_curved_domain(order):
    coarse, fine = (errors(RING, size=0.35, refine=k, order=order) for k in (1, 2))
    assert (np.log2(coarse / fine)[:2] > [order + 0.8, order - 0.15]).all()


@pytest.mark.parametrize("order", range(2, 7))
def test_full_rate_when_each_curved_mesh_is_made_afresh(order):
    coarse, fine = (errors(RING, size=size, order=order) for size in (0.24, 0.08))
    assert np.log(coarse / fine)[1] / np.log(3) > order - 0.4


@pytest.mark.parametrize("order", range(1, 9))
@pytest.mark.parametrize(
    ("problem", "mesh"),
    [(WAVE, {"size": 0.15}), (WAVE, {"divisions": [6, 6], "cells": "quad"}), (RING, {"size": 0.2})],
    ids=["triangles", "quadrilaterals", "curved"],
)
def test_recovery_helps_and_the_estimate_is_fair(problem, mesh, order):
    _, raw, recovered, norm = errors(problem, **mesh, order=order)
    assert recovered < (0.5 if order <= 2 else 1) * raw
    estimate = femcli.solve(problem[0] | {"mesh": mesh | {"order": order}}).error["energy_norm"]
    assert 0.7 < estimate / (raw / norm) < 1.4


def test_recovery_is_exact_for_one_degree_more_even_at_corners():
    boundaries = [{"edge": "all", "ibc": 2, "value": "x^2 - y^2"}]
    result = femcli.solve(rectangle("scalar", mesh={"divisions": [8, 4], "order": 1}, boundaries=boundaries))
    assert abs(result.fields["flux"] - result.points * [-2, 2]).max() < 1e-11


def test_a_single_cell_does_not_claim_to_be_exact():
    mesh, boundaries = {"divisions": [1, 1], "cells": "quad", "order": 1}, [{"edge": "left", "ibc": 1}]
    result = femcli.solve(rectangle("scalar", mesh=mesh, loads={"source": 1}, boundaries=boundaries))
    assert result.error["energy_norm"] == pytest.approx(0.5)  # the slope 2 - x against its mean


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_a_bar_converges_at_twice_its_order_in_energy(order):
    case = {"problem": "bar", "geometry": {"interval": [0, 1]}, "material": {"EA": "1 + x"}}
    case["boundaries"] = [{"edge": "left", "ibc": 1}, {"edge": "right", "ibc": "force", "value": 1}]
    results = [femcli.solve(case | {"mesh": {"divisions": n, "order": order}}) for n in (4, 8)]
    gaps = [1 - result.energy / (np.log(2) / 2) for result in results]
    assert np.log2(gaps[0] / gaps[1]) == pytest.approx(2 * order, abs=0.2)
    assert 0.7 < results[1].error["energy_norm"] / np.sqrt(gaps[1]) < 1.4
    assert "stress" not in results[1].fields
