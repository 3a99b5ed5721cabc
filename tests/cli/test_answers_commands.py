"""`require`, `seek` and `explain` as a script meets them; and answers in a sweep and a report."""

import csv
import json

import pytest
from pytest import approx
from support import PLATE, ROOT, command

ASKING = PLATE + "results: {stretch: {max: u.x}}\nsections: {a: {from: [1, 0], to: [1, 1]}}\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "a.yaml").write_text(ASKING)
    (tmp_path / "b.yaml").write_text(ASKING + "require: [stretch < 0.03]\n")
    return tmp_path


def test_a_failed_requirement_gives_status_5_and_the_results(folder):
    passed = command(folder, "solve", "b.yaml")
    failed = command(folder, "solve", "b.yaml", "--set", "load=18", "-o", "failed.vtu")
    assert (
        passed.returncode == 0
        and "pass  stretch < 0.03  margin 0.0100" in passed.stdout
        and "(33% of 0.03)" in passed.stdout
    )
    assert failed.returncode == 5 and "FAIL" in failed.stdout and "'stretch < 0.03' fails" in failed.stderr
    assert (folder / "failed.vtu").exists()


def test_a_sweep_has_the_answers_and_keeps_the_rows_that_fail(folder):
    sweep = "sweep", "b.yaml", "--vary", "load=10,20", "-j", 1, "--resume"
    assert command(folder, *sweep).returncode == 5
    with (folder / "b.csv").open() as file:
        table = list(csv.DictReader(file))
    assert [(row["status"], row["requirements.1"]) for row in table] == [("0", "True"), ("5", "False")]
    columns = "results.stretch", "sections.a.normal", "sections.a.linearised.to", "moments.left", "peaks.stress.finite"
    assert [float(table[1][name]) for name in columns] == approx([0.04, 20, 20, 0, 20], abs=1e-9)
    assert "2 of them kept" in command(folder, *sweep).stdout


def test_the_report_has_the_answers(folder):
    assert command(folder, "report", "b.yaml").returncode == 0
    page = (folder / "b.html").read_text("utf-8")
    assert all(words in page for words in ("Every requirement is met", "stretch &lt; 0.03", "membrane von Mises"))


@pytest.mark.parametrize(
    ("vary", "until", "value", "most_solves"),
    [
        ("material.E=100:1e5", "stretch == 0.004", 5000, 3),
        ("load=-50:70", "reactions.left.x + 13 == 0", 13, 3),
        ("load=-10:30", "energy == 0.025", -5, 14),
    ],
)
def test_seek_finds_the_value(folder, vary, until, value, most_solves):
    done = command(folder, "seek", "a.yaml", "--vary", vary, "--until", until, "--json")
    record = json.loads(done.stdout)
    assert (
        record["found"] == {vary.partition("=")[0]: approx(value, rel=1e-5)} and record["seek"]["solves"] <= most_solves
    )
    assert done.returncode == 0 and (folder / "a.vtu").exists()


def test_seek_states_a_true_error(folder):
    words = "--vary", "load=1:9", "--until", "energy + stretch == 0.035", "--set", "accuracy.tolerance=1e-4", "--json"
    record = json.loads(command(folder, "seek", "a.yaml", *words).stdout)
    assert abs(record["found"]["load"] - 5) <= record["seek"]["error"] < 1e-3


@pytest.mark.parametrize(
    ("vary", "until", "status", "words"),
    [
        ("load=1:2", "stretch == 5", 3, "no value of load from 1 to 2 was found"),
        ("load=1:9", "where(load > 4, 1, 0) + stretch == 0.5", 3, "jump past each other near load = 4"),
        ("load=1:2", "stretch < 5", 2, "is no equation"),
        ("load=1:2", "strech == 5", 2, "Did you mean 'stretch'"),
        ("lod=1:2", "stretch == 5", 2, "Did you mean 'load'"),
        ("load=1:2:3", "stretch == 5", 2, "is not LOW:HIGH"),
        ("material.nu=0:0.9", "stretch == 5", 2, "This was with material.nu = 0.9"),
    ],
)
def test_seek_says_why_it_finds_nothing(folder, vary, until, status, words):
    done = command(folder, "seek", "a.yaml", "--vary", vary, "--until", until)
    assert done.returncode == status and words in done.stderr and not (folder / "a.vtu").exists()


def test_explain_shows_a_small_model_and_refuses_a_large_one(folder):
    assert "u1 = 0" in command(folder, "explain", ROOT / "cases/bar.yaml").stdout
    done = command(folder, "explain", "a.yaml", "--set", "mesh.divisions=20")
    assert done.returncode == 2 and "past the limit of 200" in done.stderr
