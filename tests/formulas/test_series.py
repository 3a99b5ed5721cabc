"""Formulas as series in the distance along a path, against expansions known from calculus."""

from math import e, log, pi, sqrt

import pytest
from pytest import approx

from femcli.errors import Place
from femcli.formulas.parameters import Parameters
from femcli.formulas.series import NoSeries, Path, Series


def expanded(text, start=(0, 0), way=(1, 0)):
    path = Path([Series.of([(0, a, 1e-15), (1, b, 1e-15)]) for a, b in zip(start, way, strict=True)])
    return path.along(Parameters().formula(text, Place("")))


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("exp(1 + 2*x)", {0: e, 1: 2 * e, 2: 2 * e}),
        ("sin(x) + cos(2*x)", {0: 1, 1: 1, 2: -2, 3: -1 / 6}),
        ("sinh(x) + cosh(2*x)", {0: 1, 1: 1, 2: 2, 3: 1 / 6}),
        ("tan(x)", {1: 1, 3: 1 / 3}),
        ("tanh(x - 1000)", {0: -1}),
        ("tanh(3*x)", {1: 3, 3: -9}),
        ("log(2 + x)", {0: log(2), 1: 1 / 2, 2: -1 / 8}),
        ("2^x", {0: 1, 1: log(2)}),
        ("1 / (2 - x)", {0: 1 / 2, 1: 1 / 4, 2: 1 / 8}),
        ("atan(1 + x)", {0: pi / 4, 1: 1 / 2, 2: -1 / 4}),
        ("asin(x)", {1: 1, 3: 1 / 6}),
        ("acos(1 - x)", {0.5: sqrt(2), 1.5: sqrt(2) / 12}),
        ("atan2(-x, -1)", {0: -pi, 1: 1}),
        ("x + hypot(x, y)^1.5 * cos(1.5 * atan2(y, x))", {1: 1, 1.5: 1}),
        ("1 / sqrt(4*x)", {-0.5: 0.5}),
        ("(1 - cos(x)) / x^2", {0: 1 / 2}),
        ("abs(-x) + min(x, 3*x, 1) + max(-x, -2*x)", {1: 1}),
        ("where(x > 0 and not y > 0, 5, log(-1 - x)) + (x < 0 or y == 0)", {0: 6}),
        ("1 + exp(-1/x)", {0: 1}),
    ],
)
def test_the_first_terms(text, terms):
    found = {term.power: term.coefficient for term in expanded(text).terms if term.power <= max(terms)}
    assert found == approx(terms, rel=1e-13)


def test_round_off_is_no_term():
    assert expanded("sqrt(sin(pi*x))", (1, 0), (-1, 0)).terms[0][:2] == approx((0.5, sqrt(pi)))
    assert not expanded("hypot(x, y)^(2/3) * sin(2/3 * (atan2(y, x) + 2*pi))", way=(0, -1)).terms


def test_a_logarithm_is_weaker_than_any_root():
    assert -1e-3 < expanded("log(x)").lowest < 0 and 0.999 < expanded("x * log(x)").lowest < 1
    assert expanded("log(2*x) - log(x)").terms[0][:2] == approx((0, log(2)))


@pytest.mark.parametrize("text", ["sin(1/x)", "sqrt(-x)", "1/y", "exp(1/x)", "exp(1000 + x)"])
def test_some_formulas_have_none(text):
    with pytest.raises(NoSeries):
        expanded(text)
