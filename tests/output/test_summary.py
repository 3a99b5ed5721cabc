"""The summary: its order, its digits and its units; and a sweep's table on a terminal."""

import os
import re
import subprocess

import numpy as np
import pytest
from support import FEMCLI, ROOT, command

from femcli.output.text.numbers import stated

# Its stress is 1e5 N over 5 cm^2, and its tip moves by 200 * 2000 / 210e3.
BAR = """\
problem: bar
units: {length: mm, force: N}
geometry: {interval: [0, 2 m]}
material: {E: 210 GPa, area: 5 cm^2}
boundaries:
  - {edge: left, ibc: fixed}
  - {edge: right, ibc: force, value: 100 kN}
probes: {tip: 2 m}
results: {top: {max: stress}}
require: [top < 250 MPa]
"""


@pytest.mark.parametrize(
    ("values", "error", "text"),
    [
        ([92.658180], 8.4e-4, "92.6582 +- 0.0009"),
        ([-8140, -42250], None, "(-8140, -42250)"),
        ([-9678.2, -10244.4], 0.84, "(-9678.2, -10244.4) +- 0.9"),
        ([3e-9, 250], 0.011, "(0, 250.000) +- 0.012"),
        ([2.5e-7], 1e-9, "2.500e-7 +- 1.0e-9"),
        ([1234.5], np.inf, "1200 with no bound on its error"),
    ],
)
def test_there_is_one_style_of_number(values, error, text):
    assert stated(values, error) == text


def test_a_printed_error_bar_covers_the_true_one():
    random = np.random.default_rng(0)
    for _ in range(2000):
        value = random.normal() * 10 ** random.uniform(-12, 12)
        error = abs(value) * 10 ** random.uniform(-10, 1)
        shown, bar = map(float, stated([value], error).split(" +- "))
        assert (1 - 1e-4) * (error + abs(shown - value)) <= bar < 3 * error


def test_what_was_asked_comes_first_and_has_its_units(tmp_path):
    (tmp_path / "a.yaml").write_text(BAR)
    text = command(tmp_path, "solve", "a.yaml").stdout
    assert re.findall(r"^[a-z]+$", text, re.M) == ["requirements", "results", "probes", "peaks", "reactions", "search"]
    assert re.search(r"pass  top < 250 MPa  margin 50\.0* \+- \S+ MPa \(20% of 250\)", text)
    assert re.search(r"displacement +1\.90476\d* \+- \S+ mm", text) and re.search(r"left +-100000\.0* \+- \S+ N", text)


def test_without_a_tolerance_a_stress_has_three_digits_and_a_caution(tmp_path):
    text = command(tmp_path, "solve", ROOT / "cases/plate_with_hole.yaml", "-o", "a.vtu").stdout
    assert "yy 1390," in text  # 1388.738 when converged
    assert "no error bars" in text and "accuracy: {tolerance: 1e-3}" in text


def test_every_template_asks_for_a_tolerance():
    assert all("\naccuracy: {tolerance" in path.read_text("utf-8") for path in ROOT.glob("femcli/templates/*.yaml"))


@pytest.mark.skipif(os.name != "posix", reason="needs a terminal")
def test_a_sweep_shows_its_table_only_on_a_terminal(tmp_path):
    (tmp_path / "a.yaml").write_text(BAR)
    words = ["sweep", "a.yaml", "--vary", "material.area=500,250", "-j", "1"]
    assert "FAIL" not in command(tmp_path, *words).stdout
    ours, theirs = os.openpty()
    subprocess.run([*FEMCLI, *words], cwd=tmp_path, stdout=theirs, stderr=subprocess.DEVNULL, check=False)
    shown = os.read(ours, 10000).decode()
    os.close(ours), os.close(theirs)
    assert re.search(r"500 +0 +pass +200\b", shown) and re.search(r"250 +5 +FAIL +400\b", shown)


def test_a_slight_kink_is_pointed_out(tmp_path):
    (tmp_path / "a.yaml").write_text(
        "problem: scalar\ngeometry: {polygon: [[0, 0], [2, 0], [2, 1], [1, 0.97], [0, 1]]}\nmaterial: {k: 1}\n"
        "boundaries: [{edge: 5, ibc: fixed}, {edge: 2, ibc: flux, value: 1}]\naccuracy: {tolerance: 1e-2}"
    )
    assert "should these edges be tangent?" in command(tmp_path, "solve", "a.yaml").stdout
