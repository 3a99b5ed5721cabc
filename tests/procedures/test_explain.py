"""Elements against those that a course works by hand."""

import numpy as np
import pytest
from support import ROOT, rectangle

from femcli.case.reader import read_case
from femcli.run import explain_case


def test_the_first_triangle_by_hand():
    element = explain_case(read_case(str(ROOT / "cases/square.yaml")), 1)
    assert (element.nodes.tolist(), element.neighbours, element.determinant) == ([1, 2, 5], [-2, 4, 2], 1)
    assert element.stiffness == pytest.approx(np.array([[1, -1, 0], [-1, 2, -1], [0, -1, 1]]) / 2)
    assert element.load == pytest.approx([1 / 6 + 1 / 2, 1 / 6 + 1 / 2, 1 / 6])


def test_a_cubic_bar_element_has_evenly_spaced_nodes():
    element = explain_case(read_case(str(ROOT / "cases/bar.yaml"), [("mesh.order", "3")]), 4)
    assert (element.nodes.tolist(), element.neighbours) == ([10, 11, 12, 13], [3, -2])
    textbook = [[148, -189, 54, -13], [-189, 432, -297, 54], [54, -297, 432, -189], [-13, 54, -189, 148]]
    assert element.stiffness == pytest.approx(1000 / 0.5 / 40 * np.array(textbook))
    assert element.load == pytest.approx(3 * 0.5 / 8 * np.array([1, 3, 3, 1]) + [0, 0, 0, 10])


def test_an_elastic_element_with_a_spring_and_no_support():
    case = rectangle(mesh={"divisions": [1, 1], "order": 1}, material={"C11": 3, "C12": 1, "C22": 2, "C66": 1})
    bare = explain_case(read_case(case), 1)
    sprung = explain_case(
        read_case(case | {"boundaries": [{"edge": "bottom", "ibc": 7, "h": [0, 6], "A0": [0, 1]}]}), 1
    )
    assert bare.dofs.tolist() == [1, 2, 3, 4, 7, 8]
    assert np.linalg.matrix_rank(bare.stiffness) == 3
    assert (sprung.stiffness - bare.stiffness)[1:4:2, 1:4:2] == pytest.approx(np.array([[4, 2], [2, 4]]))
    assert sprung.load == pytest.approx([0, 6, 0, 6, 0, 0])
