"""Maxima, means, integrals and formulas of one solve, against values that are worked by hand."""

import numpy as np
import pytest
from pytest import approx
from support import distorted_mesh, rectangle, refusal

import femcli


def values(case, **results):
    return {name: one["value"] for name, one in femcli.solve(case | {"results": results}).results.items()}


def pulled(**keys):
    """σxx = 10 and σxy = 0, so u = (0.01 x, −0.0025 y) in a plate of 2 by 1 that is 3 thick."""
    boundaries = [{"where": "x == 0 or y == 0", "ibc": "roller", "name": "held"}]
    boundaries += [{"where": "x == 2", "ibc": 4, "value": [10, 0]}]
    return rectangle(material={"E": 1000, "nu": 0.25, "thickness": 3}, boundaries=boundaries) | keys


@pytest.mark.parametrize("mesh", [{"order": 1}, {"order": 3, "divisions": [3, 2], "cells": "quad"}])
def test_every_field_of_a_uniform_stress(mesh):
    fields = {"stress.xx": 10, "stress.yy": 0, "stress.zz": 0, "stress.xy": 0, "von_mises": 10, "tresca": 10}
    fields |= {"strain.xx": 0.01, "strain.zz": -0.0025, "principal_stress.1": 10, "principal_stress.3": 0}
    fields |= {"u.x": 0.01, "u.y": -0.00125, "x*y": 0.5}
    on_top = {"stress.nn": 0, "stress.tt": 10, "stress.nt": 0, "u.n": -0.0025, "u.t": -0.01}
    results = {f"a{k}": {"mean": text} for k, text in enumerate(fields)}
    results |= {f"b{k}": {"mean": text, "edge": "top"} for k, text in enumerate(on_top)}
    found = values(pulled(mesh=mesh), **results)
    assert list(found.values()) == approx([*fields.values(), *on_top.values()], abs=1e-10)


def test_integrals_take_the_thickness_and_formulas_take_any_answer():
    found = values(
        pulled(probes={"tip": [2, 1]}),
        twice="2*results.volume + late",
        volume={"integral": 1},
        face={"integral": 1, "edge": "top", "where": "x < 0.7"},
        late="energy + reactions.held.x + 1000*probes.tip.u.y + probes.tip.tresca + peaks.stress",
        size={"max": "u"},
    )
    late = 0.3 - 30 - 2.5 + 10 + 10
    assert found == approx({"volume": 6, "face": 2.1, "late": late, "twice": 12 + late, "size": np.hypot(0.02, 0.0025)})


def test_a_maximum_lies_between_the_nodes():
    """u = x (1 − x) / 2 + 0.123 x has its top at 0.623."""
    ends = [{"edge": "left", "ibc": 1}, {"edge": "right", "ibc": 2, "value": 0.123}]
    case = {"problem": "heat", "geometry": {"interval": [0, 1]}, "mesh": {"divisions": 2}, "material": {"k": 1}}
    results = {"top": {"max": "temperature"}, "out": {"integral": "flux.n", "edge": "right"}, "least": {"min": "flux"}}
    found = femcli.solve(case | {"loads": {"source": 1}, "boundaries": ends, "results": results}).results
    assert found["top"] == {"value": approx(0.623**2 / 2, abs=1e-12), "at": approx(0.623, abs=1e-5)}
    assert (found["out"]["value"], found["least"]["value"]) == approx((0.377, -0.623))


def test_a_top_on_a_slanting_ridge():
    case = rectangle("scalar", 1, 1, boundaries=[{"edge": "all", "ibc": 1}], mesh={"divisions": [2, 2]})
    ridge = "-1000*(x - 0.37*y - 0.2)^2 - (y - 0.61)^2"
    top = femcli.solve(case | {"results": {"top": {"max": ridge}}}).results["top"]
    assert top == {"value": approx(0, abs=1e-10), "at": approx([0.37 * 0.61 + 0.2, 0.61], abs=1e-4)}


def test_the_flux_through_edges_balances_on_the_coarsest_mesh():
    """By symmetry each side of the square passes a quarter of the source, though one entry holds them all."""
    case = rectangle("heat", 1, 1, loads={"source": 8}, boundaries=[{"edge": "all", "ibc": 1}])
    case["mesh"] = {"divisions": [2, 2], "cells": "quad", "order": 1}
    found = values(case, one={"integral": "flux.n", "edge": "left"}, along={"integral": "flux.x", "edge": "right"})
    assert found == approx({"one": 2, "along": 2}, abs=1e-10)


def test_tractions_along_a_clamp_give_the_force_and_the_moment():
    boundaries = [{"edge": "left", "ibc": 1}, {"edge": "right", "ibc": 4, "value": [3, -2]}]
    found = values(
        rectangle(boundaries=boundaries, mesh={"order": 1, "size": 0.5}),
        normal={"integral": "stress.nn", "edge": "left"},
        shear={"integral": "stress.xy", "edge": "left"},
        moment={"integral": "(y - 0.5)*stress.xx", "edge": "left"},
        same="moments.left",
    )
    assert found == approx({"normal": 3, "shear": -2, "moment": 4, "same": 4}, abs=1e-9)


def test_a_region_picks_the_cells_and_the_side_of_an_interface():
    """Two layers in series: the flux is 1 / (1/1 + 1/3) = 0.75 along x."""
    geometry = {
        "rectangle": [[0, 0], [2, 1]],
        "regions": {
            "good": {"path": [{"start": [1, 1]}, {"line": [1, 0], "name": "seam"}, {"line": [2, 0]}, {"line": [2, 1]}]}
        },
    }
    boundaries = [{"edge": "left", "ibc": 2, "value": 1}, {"edge": "right", "ibc": 1}]
    case = rectangle(
        "heat", geometry=geometry, material=None, materials={"good": {"k": 3}, "rest": {"k": 1}}, boundaries=boundaries
    )
    found = values(
        case,
        top={"max": "u", "region": "good"},
        into={"integral": "flux.n", "edge": "seam", "region": "good"},
        length={"integral": 1, "edge": "seam"},
    )
    assert found == approx({"top": 0.25, "into": -0.75, "length": 1})
    assert "which way 'flux.n' points" in refusal(case | {"results": {"a": {"mean": "flux.n", "edge": "seam"}}})


def test_a_body_of_revolution_and_a_mesh_of_mixed_cells():
    ring = rectangle("axisymmetric_heat", boundaries=[{"edge": "right", "ibc": 1}], loads={"source": 1})
    found = values(
        ring, volume={"integral": 1}, out={"integral": "flux.n", "edge": "all"}, top={"max": "u", "edge": "left"}
    )
    assert found == approx({"volume": 4 * np.pi, "out": 4 * np.pi, "top": 1})
    mixed = rectangle(
        "heat", geometry=None, mesh=distorted_mesh(1), boundaries=[{"edge": "all", "ibc": 2, "value": "x + 2*y"}]
    )
    found = values(mixed, steepest={"max": "flux"}, across={"mean": "flux.y"})
    assert found == approx({"steepest": 5**0.5, "across": -2})


def test_moments_balance_and_take_a_pivot():
    boundaries = [{"edge": "left", "ibc": 1, "about": [1, 3]}, {"at": [2, 0], "ibc": 4, "value": [3, -2]}]
    boundaries += [{"edge": "top", "ibc": "spring", "h": 50}]
    result = femcli.solve(rectangle(boundaries=boundaries, loads={"body_force": [0, -1]}))
    assert result.balance["moments"] == approx({"applied": -4 - 2, "reactions": 6})
    pivots = {"left": (1, 3), "top": (1, 1)}
    about_origin = [
        result.moments[k] + x * result.reactions[k][1] - y * result.reactions[k][0] for k, (x, y) in pivots.items()
    ]
    assert sum(about_origin) == approx(6)


def test_a_result_on_a_singular_point_or_without_a_value_draws_a_warning():
    boundaries = [{"edge": "left", "ibc": 1}, {"edge": "right", "ibc": 4, "value": [1, 0]}]
    result = femcli.solve(
        rectangle(boundaries=boundaries, results={"peak": {"max": "von_mises"}, "bad": "sqrt(-peak)"})
    )
    assert result.results["bad"] == {"value": None}
    assert [text[:26] for text in result.warnings[1:]] == ["the result 'peak', at (0, ", "the result 'bad' has no va"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"results": {"a": {"max": "von_misses"}}}, "Did you mean 'von_mises'"),
        ({"results": {"a": {"max": "stress.nn"}}}, "needs an 'edge'"),
        ({"results": {"a": {"max": "flux"}}}, "no field or parameter named 'flux'"),
        ({"results": {"a": {"max": "u", "min": "u"}}}, "both 'max' and 'min'"),
        ({"results": {"a": {"edge": "top"}}}, "needs one of the keys max"),
        ({"results": {"a": {"max": "u", "edge": "tpo"}}}, "Did you mean 'top'"),
        ({"results": {"a": {"max": "u", "region": "steel"}}}, "no region named 'steel'"),
        ({"results": {"a": {"max": "u", "edge": "top", "where": "y < 0"}}}, "picks no side of the edge"),
        ({"results": {"a": {"integral": "sqrt(-1 - u)"}}}, "is not finite at"),
        ({"results": {"a": {"max": "u"}, "b": {"mean": "u - a"}}}, "cannot use another answer"),
        ({"results": {"a": "von_mises / 2"}}, "is a field. Make a result of it"),
        ({"results": {"a": "x + energy"}}, "cannot depend on x or y"),
        ({"results": {"a": "b", "b": "results.a"}}, "in a circle"),
        ({"results": {"a": "reactions.hold.x"}}, "Did you mean 'reactions.held.x'"),
        ({"results": {"a b": "1"}}, "cannot name a result"),
        ({"results": {"a": "1"}, "parameters": {"a": 2}}, "the parameter 'a' hides the result"),
        ({"results": {"a": {"max": "u"}}, "parameters": {"u": 2}}, "the parameter 'u' hides the field"),
        ({"results": {f"r{k}": "1" for k in range(201)}}, "the limit of 200"),
        ({"require": ["energy == 1"]}, "never exactly equal"),
        ({"require": ["energy"]}, "is no test"),
        ({"require": ["max(energy", "1) < 2"]}, "a comma in quotes"),
        (
            {
                "problem": "plane_strain",
                "material": {"C11": 3, "C12": 1, "C22": 3, "C66": 1},
                "results": {"a": {"max": "tresca"}},
            },
            "leaves 'tresca' unknown",
        ),
    ],
)
def test_bad_questions(keys, words):
    assert words in refusal(pulled(**keys))


def test_a_parameter_keeps_a_name_that_no_formula_takes_for_an_answer():
    assert values(pulled(parameters={"u": 3, "energy": 1}), a={"mean": "stress.xx"}) == approx({"a": 10})


def test_the_name_of_a_boundary_entry_serves_as_an_edge():
    """Its left edge has the length 1, and its bottom 2, of which the test takes 0.7."""
    lengths = values(
        pulled(), all={"integral": 1, "edge": "held"}, some={"integral": 1, "edge": "held", "where": "x > 1.3"}
    )
    assert lengths == approx({"all": 3 * 3, "some": 3 * 0.7})
