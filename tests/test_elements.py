"""Identities of the bases, exactness of the rules, and the element matrices."""

from math import factorial

import numpy as np
import pytest
from support import ROOT, distorted_mesh, rectangle

from femcli.analysis.explain import explain
from femcli.analysis.setup import set_up
from femcli.case.reader import read_case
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


@pytest.mark.parametrize("problem", ["plane_strain", "axisymmetric"])
@pytest.mark.parametrize("order", [1, 2, 5])
def test_the_kernel_is_bt_c_b(problem, order):
    root = np.random.default_rng(order).normal(size=(4, 4))
    c = root @ root.T + np.eye(4)
    case = {"problem": problem, "mesh": distorted_mesh(1, 2) | {"order": order}, "material": {"C": c}}
    system = set_up(read_case(case), supported=False).system
    assert {batch.affine for batch in system.batches} == {True, False}
    for batch in system.batches:
        integrals = system.integrals(batch)
        for nodes, fast in zip(integrals.nodes, integrals.stiffness(), strict=True):
            x, literal = system.space.points[nodes], 0
            for xi, weight in zip(*integrals.rule, strict=True):
                values, slopes = batch.basis.values(xi[None])[0], batch.basis.gradients(xi[None])[:, 0]
                (dx, dy), radius = np.linalg.solve(slopes @ x, slopes), values @ x[:, 0]
                b = np.zeros((4, 2 * len(x)))
                b[0, ::2], b[1, 1::2], b[3, ::2], b[3, 1::2] = dx, dy, dy, dx
                if problem == "axisymmetric":
                    b[2, ::2], weight = values / radius, weight * 2 * np.pi * radius
                literal = literal + weight * np.linalg.det(slopes @ x) * b.T @ c @ b
            assert fast.reshape(literal.shape) == pytest.approx(literal, abs=1e-11 * abs(literal).max())


def test_the_first_triangle_by_hand():
    element = explain(read_case(str(ROOT / "cases/square.yaml")), 1)
    assert (element.nodes.tolist(), element.neighbours, element.determinant) == ([1, 2, 5], [-2, 4, 2], 1)
    assert element.stiffness == pytest.approx(np.array([[1, -1, 0], [-1, 2, -1], [0, -1, 1]]) / 2)
    assert element.load == pytest.approx([1 / 6 + 1 / 2, 1 / 6 + 1 / 2, 1 / 6])


def test_a_cubic_bar_element_has_evenly_spaced_nodes():
    element = explain(read_case(str(ROOT / "cases/bar.yaml"), [("mesh.order", "3")]), 4)
    assert (element.nodes.tolist(), element.neighbours) == ([10, 11, 12, 13], [3, -2])
    textbook = [[148, -189, 54, -13], [-189, 432, -297, 54], [54, -297, 432, -189], [-13, 54, -189, 148]]
    assert element.stiffness == pytest.approx(1000 / 0.5 / 40 * np.array(textbook))
    assert element.load == pytest.approx(3 * 0.5 / 8 * np.array([1, 3, 3, 1]) + [0, 0, 0, 10])


def test_an_elastic_element_with_a_spring_and_no_support():
    case = rectangle(mesh={"divisions": [1, 1], "order": 1}, material={"C11": 3, "C12": 1, "C22": 2, "C66": 1})
    bare = explain(read_case(case), 1)
    sprung = explain(read_case(case | {"boundaries": [{"edge": "bottom", "ibc": 7, "h": [0, 6], "A0": [0, 1]}]}), 1)
    assert bare.dofs.tolist() == [1, 2, 3, 4, 7, 8]
    assert np.linalg.matrix_rank(bare.stiffness) == 3
    assert (sprung.stiffness - bare.stiffness)[1:4:2, 1:4:2] == pytest.approx(np.array([[4, 2], [2, 4]]))
    assert sprung.load == pytest.approx([0, 6, 0, 6, 0, 0])
