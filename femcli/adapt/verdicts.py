"""Whether each requirement holds, from the estimates of the last step."""

import math
from dataclasses import replace

from femcli.adapt.estimates import ErrorEstimate
from femcli.formulas.expression import COMPARISONS
from femcli.model.questions import Requirement
from femcli.post.answers import calculated
from femcli.post.results import Answer, Verdict


def verdict_on(requirement: Requirement, margin: ErrorEstimate) -> Verdict:
    """A limit on an answer that has no finite value fails."""
    test = requirement.test
    if margin.infinite:
        return Verdict(test.text, False, Answer(math.nan, margin.infinite), 0.0, ())
    value = float(margin.value[0])
    error = math.inf if margin.is_unbounded else margin.error
    holds = None
    if abs(value) > error:
        holds = value > 0
    elif error == 0:  # so that <= can hold where < does not
        holds = bool(calculated(test, margin.inputs))
    sides = test.expression.arguments if test.expression.operator in COMPARISONS else ()
    values = tuple(calculated(replace(test, expression=side), margin.inputs) for side in sides)
    return Verdict(test.text, holds, Answer(value), error, values)
