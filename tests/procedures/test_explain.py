"""Elements against those that a course works by hand."""

import numpy as np
import pytest
from support import ROOT, rectangle

from femcli.case.reader import read_case
from femcli.explain import explain_case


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


def test_a_whole_bar_by_hand():
    boundaries = [{"edge": "left", "ibc": 2, "value": 1}, {"edge": "right", "ibc": 4, "value": 10}]
    case = {"problem": "bar", "geometry": {"interval": [0, 2]}, "material": {"EA": 100}, "boundaries": boundaries}
    system = explain_case(read_case(case | {"mesh": {"divisions": 2, "order": 1}, "loads": {"source": 4}}), None)
    assert system.stiffness == pytest.approx(100 * np.array([[1, -1, 0], [-1, 2, -1], [0, -1, 1]]))
    assert (system.load, system.reduced_load) == (pytest.approx([2, 4, 12]), pytest.approx([104, 12]))
    assert (system.u, system.reactions) == (pytest.approx([1, 1.16, 1.28]), pytest.approx([-18, 0, 0], abs=1e-9))
    cubic = explain_case(read_case(case | {"mesh": {"divisions": 2, "order": 3}}), None)
    assert cubic.u == pytest.approx(1 + 0.1 * np.linspace(0, 2, 7)) and cubic.free.tolist() == [2, 3, 4, 5, 6, 7]


def test_an_inclined_roller_gives_one_unknown_in_terms_of_the_other():
    mesh = {"order": 1, "nodes": [[0, 0], [2, 0], [0, 1]], "elements": [[1, 2, 3]]}
    boundaries = [{"where": "x == 0", "ibc": 1}, {"at": [2, 0], "ibc": "roller", "normal": [1, 2], "value": 5**-0.5}]
    system = explain_case(read_case(rectangle(geometry=None, mesh=mesh, boundaries=boundaries)), None)
    assert system.free.tolist() == [3] and (system.T[3, 0], system.g[3]) == pytest.approx((-0.5, 0.5))
    assert system.reduced_stiffness @ system.u[[2]] == pytest.approx(system.reduced_load)


def test_the_strain_and_the_stress_of_a_constant_strain_triangle():
    mesh = {"order": 1, "nodes": [[0, 0], [2, 0], [0, 1]], "elements": [[1, 2, 3]]}
    boundaries = [{"edge": "all", "ibc": 2, "value": ["0.01*x + 0.02*y", 0]}]
    element = explain_case(read_case(rectangle(geometry=None, mesh=mesh, boundaries=boundaries)), 1)
    assert (
        pytest.approx(np.array([[-0.5, 0, 0.5, 0, 0, 0], [0, -1, 0, 0, 0, 1], [-1, -0.5, 0, 0.5, 1, 0]])) == element.B
    )
    assert pytest.approx(3200 / 3 * np.array([[1, 0.25, 0], [0.25, 1, 0], [0, 0, 0.375]])) == element.C
    assert element.solved["strain"] == pytest.approx([0.01, 0, 0.02])
    assert element.solved["stress"] == pytest.approx([32 / 3, 8 / 3, 8])
