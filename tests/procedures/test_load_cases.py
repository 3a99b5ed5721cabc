"""A discretisation knows no load: one factor serves many, and any coefficient may be a solved field."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from support import distorted_mesh, rectangle, setup_of

from femcli.adapt.static import solve_to_tolerance
from femcli.fem import inverse
from femcli.fem.numbering import make_space
from femcli.fem.solved_field import SolvedField
from femcli.formulas.coefficient import ZERO, Formula
from femcli.model.loads import CellLoads
from femcli.model.problem import Accuracy
from femcli.output.files.vtk_grid import Grid
from femcli.procedures.setup import Setup
from femcli.procedures.static import solve_static


def bar_with_three_load_cases():
    """EA = 2 and L = 3: an end force of 4, a load of 2 for each unit of length, and a support that moves by 0.5."""
    boundaries = [{"edge": "left", "ibc": 2, "value": 0}, {"edge": "right", "ibc": 4, "value": 4}]
    case = {"problem": "bar", "geometry": {"interval": [0, 3]}, "material": {"EA": 2}, "boundaries": boundaries}
    first = setup_of(case | {"probes": {"tip": 3}})
    (pulled,), (support,) = first.problem.load_cases, first.problem.model.supports
    load_cases = (
        replace(pulled, name="pulled"),
        replace(pulled, name="hung", in_cells=(CellLoads(((Formula.constant(2),),)),), values={support: (ZERO,)}),
        replace(pulled, name="moved", values={support: (Formula.constant(0.5),)}),
    )
    return Setup.on(replace(first.problem, load_cases=load_cases), first.discretisation.mesh, 2)


def test_three_load_cases_take_one_factor(monkeypatch):
    factors = []
    factorise = inverse.factorise
    monkeypatch.setattr(inverse, "factorise", lambda *given: factors.append(factorise(*given)) or factors[-1])
    results = solve_static(bar_with_three_load_cases())
    assert len(factors) == 1
    assert [frame.probes["tip"].u.item() for frame in results.frames] == approx([6, 4.5, 0.5])
    assert [frame.reactions.by_key["left"].item() for frame in results.frames] == approx([-4, -6, 0], abs=1e-10)
    assert {"displacement_hung", "force_moved"} <= {array.name for array in Grid(results).point_data()}


def test_the_search_gives_each_frame_its_errors():
    setup = bar_with_three_load_cases()
    results = solve_to_tolerance(replace(setup, problem=replace(setup.problem, accuracy=Accuracy(1e-8, 10_000, False))))
    for frame, exact in zip(results.frames, [6, 4.5, 0.5], strict=True):
        assert abs(frame.probes["tip"].u.item() - exact) <= frame.errors["probes", "tip", "u"] < 1e-8 * exact


@pytest.mark.parametrize("order", [1, 3])
def test_a_solved_temperature_expands_a_free_body_without_stress(order):
    """With a rise of 100 x, u = 100 α (½ (x² − y²), x y). The field's order is its own."""
    boundaries = [{"at": [0, 0], "ibc": 1}, {"at": [1, 0], "ibc": 2, "value": [None, 0]}]
    material = {"E": 1000, "nu": 0.25, "alpha": 1e-5}
    first = setup_of(rectangle(geometry=None, mesh=distorted_mesh(2), material=material, boundaries=boundaries))
    space = make_space(first.discretisation.mesh, order)
    heated = CellLoads(temperature=SolvedField(space, 100 * space.points[:, 0]))
    problem = replace(first.problem, load_cases=(replace(first.problem.load_cases[0], in_cells=(heated,)),))
    results = solve_static(Setup.on(problem, space.mesh, 2))
    x, y = results.space.points.T
    assert results.main.u == approx(1e-3 * np.column_stack([(x * x - y * y) / 2, x * y]), abs=1e-13)
    assert abs(results.main.fields["stress"]).max() < 1e-9
