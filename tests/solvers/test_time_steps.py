"""The method for steps in time, and Newton's, on equations with known solutions."""

import numpy as np
import pytest
from pytest import approx

from femcli.solvers.newton import Diverged, Newton
from femcli.solvers.time_steps import EARLIER_STAGES, GAMMA, OF_ORDER_3, WEIGHTS, Flow, Stepper

A = np.zeros((6, 6))
for stage, earlier in enumerate(EARLIER_STAGES, 1):
    A[stage, : stage + 1] = *earlier, GAMMA
C = A.sum(axis=1)


def test_the_conditions_of_order():
    up_to_3 = np.array([C**0, C, C**2, A @ C])
    assert up_to_3 @ WEIGHTS == approx([1, 1 / 2, 1 / 3, 1 / 6], abs=1e-14)
    assert up_to_3 @ OF_ORDER_3 == approx([1, 1 / 2, 1 / 3, 1 / 6], abs=1e-14)
    assert np.array([C**3, C * (A @ C), A @ C**2, A @ A @ C]) @ WEIGHTS == approx([1 / 4, 1 / 8, 1 / 12, 1 / 24])
    assert approx(1 / 4) != C**3 @ OF_ORDER_3


def test_it_is_l_stable():
    def growth(z):
        return abs(np.linalg.solve(np.eye(6) - z * A, np.ones(6))[-1])

    assert max(growth(1j * y) for y in np.logspace(-2, 4, 200)) <= 1 + 1e-12
    assert growth(-1e8) < 1e-6


class Logistic:
    """u' = u (1 − u)"""

    is_linear = False

    def content(self, u):
        return u

    def flow(self, u, time):
        return Flow(u * (1 - u), np.zeros(0))

    def held(self, u, time):
        return u

    def factor(self, u, time, weight):
        return lambda residual: residual / (1 - weight * (1 - 2 * u))


@pytest.mark.parametrize("tolerance", [1e-4, 1e-7, 1e-10])
def test_the_error_follows_the_tolerance(tolerance):
    """That holds for each step, and this equation magnifies the early errors."""
    start = np.array([0.1, 0.9])
    stepper = Stepper(Logistic(), start, start, tolerance, 1e-13)
    steps = len(list(stepper.steps_to(3.0, 3.0, 3.0, 3.0)))
    assert stepper.time == 3 and stepper.u == approx(1 / (1 + (1 / start - 1) * np.exp(-3)), abs=3 * tolerance)
    assert steps < 3 * tolerance**-0.25 and stepper.factorisations < 25


def test_damping_finds_a_root_that_plain_steps_fly_past():
    newton = Newton(lambda u: (-np.arctan(u - 1), None), lambda u: lambda residual: residual * (1 + (u - 1) ** 2))
    assert newton.root(np.array([30.0]), lambda u: 1e-13, 50).u == approx(1, abs=1e-12)


def test_no_root_is_no_number():
    newton = Newton(lambda u: (-(u**2) - 1, None), lambda u: lambda residual: residual / (2 * u))
    with pytest.raises(Diverged), np.errstate(all="ignore"):
        newton.root(np.array([0.7]), lambda u: 1e-13, 50)
