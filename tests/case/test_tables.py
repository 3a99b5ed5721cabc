"""Tables in formulas, typed and from spreadsheets."""

import json
from math import log

import numpy as np
import pytest
from pytest import approx
from support import command, rectangle, refusal

import femcli
from femcli.case.reader import read_case

TENT = {"tent": [[0, 0], [0.3, 3], [1, 0]]}
HELD = {"edge": "left", "ibc": "fixed"}


def bar(**keys):
    boundaries = [HELD, {"edge": "right", "ibc": "force", "value": 1}]
    return {"problem": "bar", "geometry": {"interval": [0, 2]}, "boundaries": boundaries, "probes": {"end": 2}} | keys


def test_a_bar_gets_a_node_at_each_row():
    case = bar(tables={"EA_of": [[0, 1], [0.77, 2], [2, 2]]}, material={"EA": "EA_of(x)"}, mesh={"order": 8})
    result = femcli.solve(case)
    assert result.probes["end"]["u"] == approx(0.77 * log(2) + 1.23 / 2, rel=1e-10) and "table" not in str(
        result.warnings
    )
    assert np.isclose(result.points, 0.77, rtol=1e-12).any()


@pytest.mark.parametrize(
    "mesh", [{}, {"divisions": [1, 1]}, {"nodes": [[0, 0], [2, 0], [2, 1], [0, 1]], "elements": [[1, 2, 3, 4]]}]
)
def test_a_load_has_its_exact_total_on_any_mesh(mesh):
    boundaries = [{"where": "x == 0", "ibc": 1}, {"where": "x == 2", "ibc": 4, "value": "tent(y)"}]
    case = rectangle(
        "heat", tables=TENT, boundaries=boundaries, mesh=mesh, **{"geometry": None} if "nodes" in mesh else {}
    )
    assert femcli.solve(case).balance["applied"] == approx(1.5, rel=1e-12)


def test_a_kink_in_a_prescribed_value_is_singular_and_one_in_a_load_is_not():
    case = rectangle("heat", tables=TENT, accuracy={"tolerance": 1e-4})
    loaded = femcli.solve(case | {"boundaries": [HELD, {"edge": "right", "ibc": 4, "value": "tent(y)"}]})
    assert loaded.status == 0 and loaded.singular_points == [] and loaded.peaks["flux"]["value"] > 3
    held = femcli.solve(case | {"boundaries": [HELD, {"edge": "right", "ibc": 2, "value": "tent(y)"}]})
    assert any(point["at"] == approx([2, 0.3]) for point in held.singular_points)


def test_a_source_with_a_kink_across_cells_meets_its_tolerance():
    """−u″ = tent(x), with u(0) = 0 and no flow at x = 1, has u(1) = ∫ x tent dx = 0.65."""
    case = rectangle(
        "heat", width=1, tables=TENT, loads={"source": "tent(x)"}, boundaries=[HELD], probes={"p": [1, 0.4]}
    )
    result = femcli.solve(case | {"accuracy": {"tolerance": 1e-4}})
    assert result.status == 0 and abs(result.probes["p"]["u"] - 0.65) <= result.probes["p"]["error"]["u"]


def test_tables_and_parameters_use_each_other_and_units():
    tables = {"E_of": [["20 C", "210 GPa"], ["hot", "E0/2"]]}
    parameters = {"E": "E_of(220)", "hot": "420 C", "E0": "210 GPa"}
    case = rectangle(units={"length": "mm", "temperature": "C"}, tables=tables, parameters=parameters)
    assert read_case(case).parameters["E"].expression.number == approx(157.5e3)
    assert "a stress or pressure" in refusal(case | {"mesh": {"size": "E_of(20)"}})
    assert "takes a temperature" in refusal(case | {"material": {"E": "E_of(3 mm)", "nu": 0}})


def test_results_and_requirements_read_tables_with_their_errors():
    case = bar(tables={"limit": [[1, 10], [3, 30]]}, material={"EA": 1}, accuracy={"tolerance": 1e-6})
    results = {"a": "limit(probes.end.u)", "b": {"mean": "limit(1 + u)"}}
    result = femcli.solve(case | {"results": results, "require": "limit(energy + 1) < 21"})
    assert [one["value"] for one in result.results.values()] == approx([20, 20]) and result.status == 0
    assert not [warning for warning in result.warnings if "table" in warning]


@pytest.mark.parametrize(
    "keys",
    [
        {"material": {"EA": "1 + tent(x)"}},
        {"material": {"EA": "1 + tent(2)"}},
        {"boundaries": [HELD, {"edge": "right", "ibc": 4, "value": "1 + tent(x)"}]},
        {"results": {"a": {"max": "tent(u)"}}},
        {"results": {"a": "tent(probes.end.u)"}},
    ],
)
def test_beyond_its_ends_it_keeps_their_values_and_warns(keys):
    result = femcli.solve(bar(tables=TENT, material={"EA": 1}) | keys)
    assert any("'tent' runs from 0 to 1, and is read at 2" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("tables", "formula", "words"),
    [
        ({"t": [[0, 1]]}, "t(x)", "from 2 to 10,000 rows"),
        ({"t": [[0, 1], [2, 1], [1, 1], [3, 1]]}, "t(x)", "1 follows 2"),
        ({"t": [[0, 1], [1, 1], [1, 2]]}, "t(x)", "use where"),
        ({"t": [[0, 1], [1, 1, 2]]}, "1", "a row [argument, value]"),
        ({"t": [[0, "x"], [1, 1]]}, "t(x)", "cannot depend on x"),
        ({"t": [[0, "t(1)"], [1, 1]]}, "t(x)", "in a circle"),
        ({"sin": [[0, 1], [1, 1]]}, "1", "name of a function"),
        (TENT, "tent", "needs an argument"),
        (TENT, "tent(x, 1)", "takes 1 argument"),
        ({"t": {"file": "nowhere.csv"}}, "1", "cannot read nowhere.csv"),
    ],
)
def test_bad_tables(tables, formula, words):
    assert words in refusal(bar(tables=tables, material={"EA": formula}))


def from_file(tmp_path, data):
    (tmp_path / "t.csv").write_bytes(data)
    return bar(
        tables={"t": {"file": str(tmp_path / "t.csv")}}, material={"EA": 1}, parameters={"a": "t(0.75)", "b": "t(9)"}
    )


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("0.5,1\n1,1250.5", "utf-8"),
        ("x,EA\r\n0.5,1\r\n1,1250.5\r\n\r\n", "utf-8-sig"),
        ("Steifigkeit, gemessen 2019;\n;\nLänge;Wert\n0,5;1\n;\n1;1.250,5\n", "cp1252"),
        ("sep=;\n0,5;1\n1;1 250,5\n", "utf-8"),
        ("x\tEA\r0,5\t1\r1\t1250,5\r", "utf-16"),
        ('"x","EA"\n"0,5","1"\n"1","1250,5"\n', "utf-8"),
        ('Table 3\n,x,EA,\n,5E-01,1,\n,,,\n,1,"1,250.5",\n', "utf-8"),
        ("# x EA\n  0.5   1\n  1.0   1.2505e3\n# end\n", "utf-8"),
        ("Sample,3\nx,EA\n０.５,1\n1,1250.5", "utf-8"),
        ("1, 1250.5\n0.5, 1\n", "utf-8"),
        ("长度;刚度\n0.5;1\n1;1'250.5", "gb18030"),
    ],
)
def test_as_spreadsheets_save_it(tmp_path, text, encoding):
    parameters = read_case(from_file(tmp_path, text.encode(encoding))).parameters
    assert [parameters[name].expression.number for name in "ab"] == [625.75, 1250.5]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"x,y\n0,1\n1,#N/A\n2,3", "t.csv:3: '#N/A' is not a number"),
        (b"x,y\n0,one\n1,2\n2,3", "t.csv:2: 'one' is not a number"),
        (b"x,y\n0,\n1,2\n2,3", "t.csv:2: a row of a table has two numbers, and this has 1"),
        (b"x,y\nn/a,1\n1,2\n2,3", "t.csv:2: 'n/a' is not a number"),
        (b"0,1\n#REF!,2\n2,3", "t.csv:2: '#REF!' is not a number"),
        (b"0,1,5\n1,2,5", "part the columns by semicolons"),
        (b"0;1,5\n1;2.5", "another decimal mark"),
        (b"0;1.250\n1;2.500", "nothing tells"),
        (b"0,1\n2,1\n1,1\n3,1", "t.csv:3:"),
        (b"title only", "no row of two numbers"),
        (b"PK\x03\x04", "Save its sheet as CSV"),
    ],
)
def test_bad_files(tmp_path, data, words):
    assert words in refusal(from_file(tmp_path, data))


def test_a_heading_with_units_draws_a_warning(tmp_path):
    case = from_file(tmp_path, b"x [m];EA [kN]\n0;1\n9;2") | {"units": {"length": "mm"}}
    assert "whatever 'x [m];EA [kN]' says" in femcli.solve(case).warnings[0]


def test_a_sweep_does_not_write_over_a_table(tmp_path):
    (tmp_path / "t.yaml").write_text(json.dumps(from_file(tmp_path, b"0,1\n9,2")))
    done = command(tmp_path, "sweep", "t.yaml", "--vary", "a=1,2")
    assert done.returncode == 2 and (tmp_path / "t.csv").read_bytes() == b"0,1\n9,2"
