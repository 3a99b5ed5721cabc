"""The plain weak forms against the textbook's literal B, and the fast kernels against the plain forms."""

import numpy as np
import pytest
from known_answers import quarter_ring
from pytest import approx
from support import distorted_mesh, rectangle, setup_of

from femcli.arrays import gather
from femcli.fem import forms, kernels
from femcli.fem.numbering import count_nodes

ROOT_OF_C = np.random.default_rng(0).normal(size=(4, 4))
C = ROOT_OF_C @ ROOT_OF_C.T + np.eye(4)
MIXED = {"mesh": distorted_mesh(1, 2)}
CURVED = {"geometry": quarter_ring(1, 2), "mesh": {"size": 1}}
CASES = {
    "anisotropic": MIXED | {"problem": "plane_strain", "material": {"C": C}},
    "revolved": MIXED | {"problem": "axisymmetric", "material": {"C": C}},
    "tapered": CURVED | {"problem": "plane_stress", "material": {"E": "1 + x*y", "nu": 0.3, "thickness": "3 - x"}},
    "conduction": CURVED | {"problem": "heat", "material": {"k": [[2, 1], [1, "3 + x"]], "angle": 20}},
    "bar": {"problem": "bar", "geometry": {"interval": [1, 3]}, "mesh": {"divisions": 2}, "material": {"EA": "x^2"}},
}


def all_cell_values(name, order):
    case = CASES[name]
    discretisation = setup_of(case | {"mesh": case["mesh"] | {"order": order}}).discretisation
    return discretisation, [discretisation.cell_values(batch) for batch in discretisation.batches]


@pytest.mark.parametrize("name", ["anisotropic", "revolved"])
@pytest.mark.parametrize("order", [1, 2, 5])
def test_the_plain_stiffness_is_bt_c_b(name, order):
    discretisation, batches = all_cell_values(name, order)
    assert {values.batch.is_affine for values in batches} == {True, False}
    for values in batches:
        basis = values.batch.basis
        for nodes, plain in zip(values.nodes, forms.element_stiffness(values), strict=True):
            x, literal = discretisation.space.points[nodes], 0
            for xi, weight in zip(*values.rule, strict=True):
                shapes, slopes = basis.values(xi[None])[0], basis.gradients(xi[None])[:, 0]
                (dx, dy), radius = np.linalg.solve(slopes @ x, slopes), shapes @ x[:, 0]
                b = np.zeros((4, 2 * len(x)))
                b[0, ::2], b[1, 1::2], b[3, ::2], b[3, 1::2] = dx, dy, dy, dx
                if name == "revolved":
                    b[2, ::2], weight = shapes / radius, weight * 2 * np.pi * radius
                literal = literal + weight * np.linalg.det(slopes @ x) * b.T @ C @ b
            assert plain.reshape(literal.shape) == approx(literal, abs=1e-11 * abs(literal).max())


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("order", [1, 2, 4])
def test_the_kernels_give_the_plain_forms(name, order):
    discretisation, batches = all_cell_values(name, order)
    u = np.random.default_rng(order).normal(size=discretisation.shape)
    for values in batches:
        local = gather(u, values.nodes)
        stiffness, strain = forms.element_stiffness(values), forms.element_strain(values, local)
        for fast, plain in (
            (kernels.stiffness(values), stiffness),
            (kernels.strain(values, u), strain),
            (kernels.force(values, strain), forms.element_force(values, strain)),
            (kernels.work(values, strain, strain), np.einsum("mac,cambn,nbc->c", local, stiffness, local)),
        ):
            assert abs(fast - plain).max() <= 1e-12 * abs(plain).max()


@pytest.mark.parametrize("order", [1, 2, 5])
def test_nodes_are_counted_before_they_are_made(order):
    discretisation = setup_of(rectangle(geometry=None, mesh=distorted_mesh(0) | {"order": order})).discretisation
    assert count_nodes(discretisation.mesh, order) == (4 * order + 1) ** 2 == len(discretisation.space.points)
