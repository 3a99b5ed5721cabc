"""Cases as people type and save them, and the refusals of what is wrong."""

import jsonschema
import pytest
import yaml
from pytest import approx
from support import PLATE, ROOT, rectangle, refusal

import femcli
from femcli.case.keys import json_schema
from femcli.errors import Place
from femcli.formulas.parameters import Parameters


@pytest.fixture
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(*changes, encoding="utf-8"):
        text = PLATE
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "my case.yaml").write_bytes(text.encode(encoding))
        return "my case.yaml"

    return write


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1 * 4", 2),
        ("8 / 2 / 2 - 1 - 1", 0),
        ("010 + 1e1 + .5 + 2.", 22.5),
        ("\u22123 \u00d7 2", -6),
        ("MAX(1, 5, 2) + hypot(3, 4) + atan2(0, -1) - PI", 10),
        ("where(1 < 2 < 3 and not 2 == 3, 7, 1/0)", 7),
        ("0.1 + 0.2 == 0.3 or 0", 1),
    ],
)
def test_arithmetic(text, value):
    assert Parameters().formula(text, Place("")).expression.number == approx(value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_line_endings(case, encoding):
    result = femcli.solve(case("\n", "\r\n", "p:", "Träger:", "E: ", "E:\u00a0", encoding=encoding))
    assert result.probes["Träger"]["u"] == approx([0.02, -0.0025])


@pytest.mark.parametrize(
    "changes",
    [
        (
            "problem: plane_stress",
            "PROBLEM: Plane Stress",
            "E:",
            "e:",
            "left",
            "Left",
            "ibc: 4, A0",
            "IBC: Traction, a0",
        ),
        ("load: 10", "load: 010", "1000", "1e3"),
        ("load: 10", "load: \u2212half*2, half: \u22125"),
        ("{load: 10}", "{load: on + no, on: 4, no: 6}"),
        ("- {edge: [left, bottom], ibc: roller}", "- &r {edge: left, ibc: 5}\n  - {<<: *r, edge: bottom}"),
        ("ibc: roller", "ibc: 5, A0: 0", "probes", "loads:\naccuracy:\nprobes"),
        ("A0: [load, 0]", 'value: ["max(load, y)", null]'),
        ("problem", "---\nproblem"),
    ],
)
def test_the_same_case_in_other_words(case, changes):
    assert femcli.solve(case(*changes)).probes["p"]["u"] == approx([0.02, -0.0025])


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("0.25", "0,25", 5, "decimal comma"),
        ("material: {E: 1000, nu: 0.25}", "material:\n  E: 1000\n  nu: 0,25", 7, "decimal comma"),
        ("p: [2, 1]", "p: [1,5, 1]", 9, "decimal comma"),
        ("1000", "210 GPa", 5, "no units"),
        ("  - {edge: right", "\t- {edge: right", 8, "tab"),
        ("[load, 0]", "[max(load, 1), 0]", 8, "needs quotes"),
        ("probes", "material: {E: 1}\nprobes", 9, "also on line 5"),
        ("E: 1000", "E: 1000, e: 5", 5, "repeated"),
        ("E: 1000", "E:1000", 5, "a space after"),
        ("[[0, 0], [2, 1]]}", "[[0, 0], [2, 1]}", 3, "bracket"),
        ("material:", "materail:", 5, "Did you mean 'material'"),
        ("nu: 0.25", "nu: 0.25, k: 3", 5, "'k' means nothing for plane_stress"),
        ("probes", "loads: {source: 1}\nprobes", 9, "body_force"),
        ("ibc: roller", "ibc: fixed, A0: 3", 7, "'A0' means nothing"),
        ("ibc: roller", "ibc: roller, h: 3", 7, "'h' means nothing"),
        ("order: 1", "order: 1, size: 0.1", 4, "'size' means nothing"),
        ("ibc: roller", "ibc: rollr", 7, "Did you mean 'roller'"),
        ("edge: right", "edge: rigth", 8, "Did you mean 'right'"),
        ("edge: right", "where: x == 3", 8, "picks no boundary side"),
        ("edge: right", "where: x = 2", 8, "'=='"),
        ("edge: right", "edge: right, at: [2, 1]", 8, "both"),
        ("[load, 0]", "load", 8, "must be a pair"),
        ("[load, 0]", "[laod, 0]", 8, "Did you mean 'load'"),
        ("[load, 0]", "[1 / (x - 2), 0]", 8, "not finite at (2, "),
        ("load: 10", "load: a, a: 2*load", 2, "need each other"),
        ("load: 10", "load: 9^9^9^9", 2, "not a finite number"),
        ("load: 10", "x: 10", 2, "cannot name a parameter"),
        ("1000", "\"__import__('os')\"", 5, "no function"),
        ("1000", "!!python/name:os.system x", 5, "tag"),
        ("1000", "1000 - 501*x", 5, "E must be positive, but is -2 at (2, "),
        ("0.25", "0.6", 5, "nu must be at most 0.5"),
        ("0.25", "0.1*x", 5, "cannot depend on x"),
        ("E: 1000, nu: 0.25", "C11: 1, C12: 2, C22: 1, C66: 1", 5, "not positive definite"),
        ("E: 1000, nu: 0.25", "E: 1000", 5, "needs nu"),
        ("probes", "loads: {temperature: 5}\nprobes", 5, "needs alpha"),
        ("order: 1", "order: 9", 4, "at most 8"),
        ("[2, 2]", "[1e6, 1e6]", 4, "unknowns"),
        ("order: 1", "refine: 20", 4, "unknowns"),
        ("divisions: [2, 2]", "local: [{edge: top, size: 1e-8}]", 4, "unknowns"),
        ("p: [2, 1]", "p: [2.01, 1]", 9, "outside the body"),
        ("p: [2, 1]", "p: 2", 9, "a pair"),
        ("1000", "(" * 51 + "1" + ")" * 51, 5, "limit of 50"),
        ("1000", "-" * 300 + "1", 5, "limit of 200"),
        ("p: [2, 1]", "p: (2, 1)", 9, "square brackets: [2, 1]"),
        ("probes: {p: [2, 1]}", "probes:\n  p: (0, load)", 10, "square brackets: [0, load]"),
        ("[[0, 0], [2, 1]]", "[(0, 0), (2, 1)]", 3, "square brackets: [0, 0]"),
        ("- {edge: right, ibc: 4,", "- {at: '(2, 1)', ibc: 4,", 8, "square brackets: [2, 1]"),
        ("probes", "order: 2\nprobes", 9, "'order' belongs under mesh"),
        ("probes", "tolerance: 1e-3\nprobes", 9, "belongs under accuracy"),
        ("nu: 0.25", "nu: 0.25, temperature: 5", 5, "belongs under loads"),
        ("order: 1", "order: 1, probes: {}", 4, "belongs at the top level"),
        ("order: 1", "order: 1, ibc: 1", 4, "belongs in an entry of boundaries"),
        ("ibc: roller", "ibc: symmetry", 7, "Did you mean 'roller'"),
        ("nu: 0.25", "poisson: 0.25", 5, "Did you mean 'nu'"),
        ("[[0, 0], [2, 1]]", "[[3e10, 0], [3e10 + 2, 1]]", 3, "far from the origin"),
        ("1000", "1" + "+x" * 300, 5, "limit of 200"),
        ("1000", "1" + "+1" * 3000, 5, "limit of 4,000"),
        ("1000", "[" * 9999, 5, "limit of 40"),
        (
            "probes",
            "a0: &a0 [1]\n" + "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 9}]\n" for k in range(20)) + "b",
            15,
            "aliases",
        ),
        ("probes", "#" * 4_000_000 + "\nprobes", 1, "limit of 4,000,000 bytes"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_refusal_names_the_line_and_the_cause(case, tmp_path, old, new, line, words):
    message = refusal(case(old, new), output="out.vtu")
    assert message.startswith(f"my case.yaml:{line}: ") and words in message
    assert [path.name for path in tmp_path.iterdir()] == ["my case.yaml"]


@pytest.mark.parametrize(
    ("problem", "changes", "wanted", "unwanted"),
    [
        ("heat", {"boundaries": [{"edge": 1, "ibc": "temperature"}]}, "'prescribed'", "pressure"),
        ("heat", {"boundaries": [{"edge": 1, "ibc": "rollr"}]}, "convection", "roller"),
        ("heat", {"material": {"k": 1, "nuu": 2}}, "k, thickness, angle", "'nu'"),
        ("heat", {"material": {"k": 1, "alpha": 2}}, "means nothing", "Did you mean"),
        ("plane_stress", {"loads": {"sorce": 2}}, "body_force", "source"),
        ("plane_stress", {"source": 2}, "unknown key", "belongs"),
    ],
)
def test_a_suggestion_makes_sense_for_the_problem(problem, changes, wanted, unwanted):
    message = refusal(rectangle(problem) | changes)
    assert wanted in message and unwanted not in message


def test_input_just_within_the_limits_solves(case):
    assert femcli.solve(case("1000", "(1 * " * 50 + "1000" + ")" * 50)).probes["p"]["u"] == approx([0.02, -0.0025])
    for mesh in ("divisions: [2, 2]", "size: 0.1"):
        far = "[[0, 0], [2, 1]]", "[[2.2e10, 0], [2.2e10 + 2, 1]]", "p: [2, 1]", "p: [2.2e10 + 2, 1]"
        assert femcli.solve(case(*far, "divisions: [2, 2]", mesh)).probes["p"]["u"] == approx([0.02, -0.0025], rel=1e-4)


@pytest.mark.parametrize("ibc", ["traction", "pressure", "prescribed"])
def test_an_entry_without_a_value_solves_and_warns(case, ibc):
    result = femcli.solve(case("probes", f"  - {{edge: top, ibc: {ibc}}}\nprobes"))
    assert "'boundary_3' (line 9) has no value" in result.warnings[0]
    assert not any(
        "no value" in text
        for text in femcli.solve(case("probes", f"  - {{edge: top, ibc: {ibc}, value: 0}}\nprobes")).warnings
    )


def test_only_convection_needs_its_ambient():
    entry = {"edge": "all", "ibc": "robin", "h": 2}
    assert "the ambient temperature is 0" in femcli.solve(rectangle("heat", boundaries=[entry])).warnings[0]
    assert not femcli.solve(rectangle(boundaries=[entry])).warnings


def test_strains_that_are_not_small_draw_a_warning(case):
    (warning,) = femcli.solve(case("1000", "200")).warnings
    assert "strains are not small: 5% at" in warning and "(line 5)" in warning
    assert not femcli.solve(case("1000", "400")).warnings
    poked = {"at": [2, 0.5], "ibc": "force", "value": [0.5, 0]}
    mesh = {"local": [{"at": [2, 0.5], "size": 1e-4}]}
    result = femcli.solve(rectangle(mesh=mesh, boundaries=[{"edge": "left", "ibc": 1}, poked]))
    assert result.fields["strain"].max() > 1 and not any("strains" in warning for warning in result.warnings)


def test_an_override_may_add_a_probe(case):
    added = {"probes.new": "[1, 1]", "probes.line.from": [0, 0], "probes.line.to": [2, 0]}
    probes = femcli.solve(case(), overrides=added).probes
    assert list(probes) == ["p", "new", "line"] and probes["new"]["u"] == approx([0.01, -0.0025])
    assert "The names are p" in refusal(case(), overrides={"probes.q.1": 1})


def test_independent_errors_come_together(case):
    for changes, lines in (
        (("order", "ordre", "1000", "1 GPa", "roller", "rollr"), (4, 5, 7)),
        (("1000", "-1", "right", "7", "p: [2, 1]", "p: [5, 5]"), (5, 8, 9)),
        (("order", "ordre", "nu: 0.25", "nu: 0.25, k: 1", "right", "rigth"), (4, 5, 8)),
    ):
        message = refusal(case(*changes))
        assert all(f"case.yaml:{line}: " in message for line in lines), message


def test_overrides(case):
    changes = {"load": "2*10", "MATERIAL.e": 4000, "mesh.size": 0.5, "boundaries.2.A0.2": 0, "solver": "superlu"}
    result = femcli.solve(case(), overrides=changes)
    assert result.probes["p"]["u"] == approx([0.01, -0.00125]) and result.solver["method"] == "superlu"
    for key, words in (
        ("laod", "'load'"),
        ("mesh.ordre", "'order'"),
        ("parameters.lod", "'load'"),
        ("boundaries.3.h", "1 to 2"),
    ):
        assert words in refusal(case(), overrides={key: 1})
    assert "mesh.order=11: order must" in refusal(case(), overrides={"mesh.order": 11})


def test_an_override_leaves_an_alias_alone(case):
    path = case("p: [2, 1]", "p: &corner [2, 1], q: *corner")
    assert [probe["at"] for probe in femcli.solve(path, overrides={"probes.q.1": 1}).probes.values()] == [
        [2, 1],
        [1, 1],
    ]


def test_the_schema_accepts_the_examples_and_not_a_typo():
    validator = jsonschema.Draft202012Validator(json_schema())
    validator.check_schema(validator.schema)
    for path in [*ROOT.glob("cases/*.yaml"), *ROOT.glob("femcli/templates/*.yaml")]:
        validator.validate(yaml.safe_load(path.read_text("utf-8")))
    assert not validator.is_valid(yaml.safe_load(PLATE.replace("order", "ordre")))
