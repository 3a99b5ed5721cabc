"""The results, sections and moments of one solve, without errors. `adapt/` gives the same with them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from femcli.arrays import Array
from femcli.errors import shorten
from femcli.formulas.coefficient import Formula
from femcli.formulas.sites import Sites
from femcli.model.problem import Problem
from femcli.model.questions import HEAT, Reference
from femcli.physics.base import Fields
from femcli.physics.variables import component, field_named
from femcli.post.landscape import Landscape
from femcli.post.quantities.asked import further_quantities, intensities
from femcli.post.recovery import Recovered
from femcli.post.results import Answer, Frame
from femcli.post.solution import Solution


def with_answers(frame: Frame, problem: Problem, solution: Solution, recovered: Recovered) -> Frame:
    """A max or a min is that of the recovered field, which the probes and the pictures show too."""
    answers = dict(frame.answers)
    answers |= {quantity.path: Answer(quantity.value(solution).item()) for quantity in further_quantities(problem)}
    for intensity in intensities(problem):
        of_tip = intensity.answers(intensity.value(solution))
        answers |= {(*intensity.path, name): Answer(value) for name, value in of_tip.items()}
    for result in (result for result in problem.questions.field_results if result.is_extreme):
        landscape = Landscape(result, solution, recovered)
        row = landscape.highest(np.arange(len(landscape.pieces)))
        answers[result.path] = Answer(result.sign * float(landscape.tops[row]), at=landscape.place(row))

    if frame.heat:
        answers |= frame.heat.answers
    return with_calculations(replace(frame, answers=answers), problem)


def with_calculations(frame: Frame, problem: Problem) -> Frame:
    """With the formulas of its other answers."""
    answers = dict(frame.answers)
    for calculation in problem.questions.calculations:
        inputs = {
            name: taken(replace(frame, answers=answers), reference) for name, reference in calculation.inputs.items()
        }
        value = calculated(calculation.formula, inputs)
        answers[calculation.path] = (
            Answer(value) if np.isfinite(value) else Answer(np.nan, no_value(calculation.formula))
        )
    return replace(frame, answers=answers)


def taken(frame: Frame, reference: Reference) -> float:
    if frame.heat and reference.path[0] == HEAT:
        return taken(frame.heat, reference._replace(path=reference.path[1:]))
    match reference.path:
        case ("energy",):
            return frame.energy
        case ("reactions", key):
            return number_in(reference, frame.reactions.by_key[key])
        case ("probes", name, _):
            return number_in(reference, frame.probes[name].u[0], frame.probes[name].fields)
    return frame.answers[reference.path].value


def number_in(reference: Reference, vector: Array, fields: Fields | None = None) -> float:
    """What a reference takes from its answer's `vector` (k,), or from a probe's fields."""
    if reference.field:
        assert fields is not None
        return float(field_named(reference.field, vector[None], fields).item())
    return float(component(vector[None], reference.axis).item())


def calculated(formula: Formula, inputs: Mapping[str, float]) -> float:
    return float(formula.unchecked(Sites(np.zeros(0)), variables={k: np.float64(v) for k, v in inputs.items()}))


def no_value(formula: Formula) -> str:
    return f"'{shorten(formula.text)}' divides by zero, or takes the root or logarithm of a negative number"
