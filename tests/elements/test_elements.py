"""Identities of the bases, and exactness of the rules."""

from math import factorial

import numpy as np
import pytest
from scipy.special import roots_jacobi

from femcli.elements.gauss_jacobi import gauss_jacobi
from femcli.elements.lagrange import lagrange
from femcli.elements.quadrature import rule
from femcli.elements.shapes import LINE, QUAD, TRIANGLE

shapes = pytest.mark.parametrize("shape", [LINE, TRIANGLE, QUAD], ids=lambda shape: shape.name)


@shapes
@pytest.mark.parametrize("order", range(1, 11))
def test_basis_identities(shape, order):
    basis, xi = lagrange(shape, order), shape.clamp(np.random.default_rng(order).random((30, shape.dim)))
    assert basis.values(basis.nodes) == pytest.approx(np.eye(basis.count), abs=1e-13)
    assert basis.values(xi).sum(axis=1) == pytest.approx(1, abs=1e-13)
    assert abs(basis.values(xi)).sum(axis=1).max() < 10  # the Lebesgue constant
    slope = np.array([0.7, -0.4])[: shape.dim]
    nodal = (0.2 + basis.nodes @ slope) ** order
    assert basis.values(xi) @ nodal == pytest.approx((0.2 + xi @ slope) ** order, abs=1e-13)
    assert basis.gradients(xi) @ nodal == pytest.approx(
        np.outer(slope, order * (0.2 + xi @ slope) ** (order - 1)), abs=1e-11
    )
    for side in range(shape.sides):
        others = np.delete(basis.values(shape.along(side, xi[:, 0])), basis.side_nodes(side), axis=1)
        assert abs(others).max() < 1e-13


@shapes
@pytest.mark.parametrize("degree", range(25))
def test_rules_are_exact(shape, degree):
    points, weights = rule(shape, degree)
    assert weights.min() > 0
    for i in range(degree + 1):
        for j in range({LINE: 0, TRIANGLE: degree - i, QUAD: degree}[shape] + 1):
            exact = factorial(i) * factorial(j) / factorial(i + j + 2) if shape is TRIANGLE else 1 / (i + 1) / (j + 1)
            assert weights @ (points[:, 0] ** i * points[:, -1] ** j) == pytest.approx(exact, rel=1e-12)


@pytest.mark.parametrize(("a", "b"), [(0, 0), (1, 0), (1, 1)])
@pytest.mark.parametrize("count", [1, 2, 7, 30])
def test_gauss_jacobi_rules_are_scipys(count, a, b):
    roots, weights = roots_jacobi(count, a, b)
    assert np.allclose(gauss_jacobi(count, a, b), [(1 + roots) / 2, weights / weights.sum()], rtol=0, atol=1e-14)
