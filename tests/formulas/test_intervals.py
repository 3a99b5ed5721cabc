"""Bounds on a formula hold every value that it takes, and are tight where that is easy."""

import numpy as np
import pytest
from pytest import approx

from femcli.errors import Place
from femcli.formulas.expression import FUNCTIONS
from femcli.formulas.intervals import Interval, bounds_of
from femcli.formulas.parameters import Parameters, Variables
from femcli.formulas.sites import Sites
from femcli.formulas.structure import is_linear, margin_of, parts_of_position


def formula(text):
    return Parameters().formula_of(Variables("answer", ["a", "b"], str), text, Place(""))


TEXTS = [f"{name}(a)" for name, function in FUNCTIONS.items() if function.fewest == 1]
TEXTS += [
    "a*b - a/b",
    "a^2",
    "a^3",
    "a^-2",
    "a^b",
    "abs(a)^0.5",
    "atan2(a, b)",
    "hypot(a, b)",
    "min(a, b, 1)",
    "-max(a, b)",
]
TEXTS += ["where(a < b, a, 5)", "a <= b and not b > 1", "a == b or a != 2"]


@pytest.mark.parametrize("text", TEXTS)
def test_bounds_hold_every_value(text):
    rng = np.random.default_rng(0)
    for _ in range(60):
        intervals = {name: Interval.round(2 * rng.normal(), 10 ** rng.uniform(-2, 0.5)) for name in "ab"}
        values = formula(text).unchecked(Sites(np.zeros(0)), 0, {k: rng.uniform(*v, 50) for k, v in intervals.items()})
        low, high = bounds_of(formula(text).expression, intervals)
        known = values[np.isfinite(values)]
        assert (known >= low - 1e-12).all() and (known <= high + 1e-12).all(), intervals


@pytest.mark.parametrize(
    ("text", "bounds"),
    [("a / b", (-0.5, 1.5)), ("a^2", (0, 9)), ("cos(a/2)", (np.cos(1.5), 1)), ("1 / a", (-np.inf, np.inf))],
)
def test_bounds_by_hand(text, bounds):
    assert bounds_of(formula(text).expression, {"a": Interval(-1, 3), "b": Interval(2, 4)}) == approx(bounds)


@pytest.mark.parametrize(
    ("text", "margin"),
    [
        ("a < 5", 3),
        ("a >= b", -1),
        ("1.5 < a < b", 0.5),
        ("a > 9 or b > 1", 2),
        ("not a < b", -1),
        ("a < 5 and 1 < 2", 3),
    ],
)
def test_the_margin_of_a_test(text, margin):
    assert bounds_of(margin_of(formula(text).expression), {"a": Interval(2, 2), "b": Interval(3, 3)}).low == margin


def test_the_form_of_a_formula():
    assert [is_linear(formula(text).expression) for text in ("sin(x)*a - b/y + 1", "a*b", "1/a", "abs(a)")] == [
        1,
        0,
        0,
        0,
    ]
    assert [part.operator for part in parts_of_position(formula("exp(-x^2)*a + x").expression)] == ["exp"]
