"""Carry the errors of answers through a formula of them."""

import math
from collections import ChainMap
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from femcli.adapt import constants
from femcli.adapt.estimates import ByPath, ErrorEstimate, Role, merged, relative_to, without_value
from femcli.arrays import LAST_DIGIT, Array
from femcli.formulas.coefficient import Formula
from femcli.formulas.intervals import ANYTHING, Interval, bounds_of
from femcli.model.problem import Probe, Problem
from femcli.model.questions import Calculation, Reference
from femcli.physics.variables import is_a_component
from femcli.post.answers import calculated, no_value, number_in
from femcli.post.solution import Solution

_GAINS = {"von_mises": 1.5**0.5, "tresca": 2**0.5}  # the most that they change for a unit change in the stress's norm
_NUDGE = 1e-6  # of an answer's scale, to see how much a formula depends on it


def with_calculated(
    problem: Problem,
    estimates: ByPath,
    known: ByPath,
    number_in_answer: Callable[[Reference, ErrorEstimate], ErrorEstimate] = lambda reference, estimate: estimate,
) -> ByPath:
    """The `estimates` and the formulas of them, each with its tolerance; and the margins of the requirements.

    Formulas may take the `known` estimates too. An answer that is a vector needs `number_in_answer`.
    """
    assert problem.accuracy
    estimates = dict(estimates)

    def inputs(calculation: Calculation) -> dict[str, ErrorEstimate]:
        available = ChainMap(estimates, known)
        return {name: number_in_answer(one, available[one.path]) for name, one in calculation.inputs.items()}

    for calculation in problem.questions.calculations:
        estimates[calculation.path] = carried(calculation, inputs(calculation))
    margins = [requirement.margin for requirement in problem.questions.requirements]
    decisions = {margin.path: as_decision(margin, inputs(margin)) for margin in margins}
    tolerance = problem.accuracy.tolerance or math.inf
    return {path: replace(one, tolerance=tolerance) for path, one in estimates.items()} | decisions


def number_of(reference: Reference, estimate: ErrorEstimate, solution: Solution, probe: Probe | None) -> ErrorEstimate:
    """The estimate of one number within an answer."""
    if estimate.infinite or (len(estimate.value) == 1 and not reference.field):
        return estimate
    if probe and reference.field:
        value, gain = _at_probe(reference, estimate, solution, probe)
    else:
        value, gain = number_in(reference, estimate.value), 1.0
    norm = math.hypot(*estimate.value)
    floor = gain * (constants.FLOOR * norm if norm * constants.ON_ITS_FLOOR >= estimate.scale else estimate.scale)
    indicators = estimate.indicators and estimate.indicators.times(gain)
    scale = max(abs(value), floor) or 1.0
    return replace(
        estimate, value=np.array([value]), scale=scale, rounding=gain * estimate.rounding, indicators=indicators
    )


def _at_probe(reference: Reference, estimate: ErrorEstimate, solution: Solution, probe: Probe) -> tuple[float, float]:
    """A field's value, and the most that it changes for a unit change in the stress's norm."""
    assert estimate.strain is not None

    def field(strain: Array) -> float:
        return number_in(reference, estimate.value, solution.fields_at(probe, strain))

    value = field(estimate.strain)
    if not is_a_component(solution.discretisation.physics, reference.field):
        return value, _GAINS.get(reference.field, 1.0)
    strains_of_unit_stresses = np.linalg.pinv(solution.at(probe).response)
    changes = [field(estimate.strain + estimate.scale * strain) - value for strain in strains_of_unit_stresses]
    return value, math.hypot(*changes) / estimate.scale


def carried(calculation: Calculation, inputs: Mapping[str, ErrorEstimate]) -> ErrorEstimate:
    """Each of the `inputs` is one number."""
    title, formula = calculation.title, calculation.formula
    for name, one in inputs.items():
        if one.infinite:
            return without_value(title, f"'{name}' has none: {one.infinite}")
    values = {name: float(one.value.item()) for name, one in inputs.items()}
    value = calculated(formula, values)
    change = partial(_change, formula, values)
    error = change({name: one.error for name, one in inputs.items()}) if math.isfinite(value) else math.inf
    if not math.isfinite(error):
        return _without_bound(calculation, inputs, value)

    slopes = _slopes(calculation, inputs)
    of_values = sum(slopes[name] * abs(values[name]) for name in inputs)
    near_zero = [name for name, one in inputs.items() if one.scale > constants.ON_ITS_FLOOR * abs(values[name])]
    floor = max(constants.FLOOR * of_values, sum(slopes[name] * inputs[name].scale for name in near_zero))
    of_arithmetic = LAST_DIGIT * of_values * any(one.error for one in inputs.values())  # parameters compare exactly
    rounding = min(change({name: one.rounding for name, one in inputs.items()}), error)
    parts = [
        one.indicators.times((_finite(change({name: one.error})) or error) / one.error)
        for name, one in inputs.items()
        if one.indicators and one.error and (slopes[name] or not any(slopes.values()))
    ]
    scale = relative_to(np.array([value]), error, floor)
    unbounded = [one.indicators for one in inputs.values() if one.is_unbounded and one.indicators]
    if unbounded:
        return ErrorEstimate(title, np.array([value]), scale, indicators=merged(unbounded, scale), is_unbounded=True)
    indicators = merged(parts, error - rounding) if parts else None
    return ErrorEstimate(title, np.array([value]), scale, (rounding if parts else error) + of_arithmetic, indicators)


def _change(formula: Formula, values: Mapping[str, float], errors: Mapping[str, float]) -> float:
    """The most that a formula changes, if some of its variables have these errors."""
    intervals = {name: Interval.round(value, errors.get(name, 0.0)) for name, value in values.items()}
    return bounds_of(formula.expression, intervals).distance_from(calculated(formula, values))


def _slopes(calculation: Calculation, inputs: Mapping[str, ErrorEstimate]) -> dict[str, float]:
    """The sizes of its derivatives."""
    values = {name: float(one.value.item()) for name, one in inputs.items()}
    steps = {name: _NUDGE * one.scale for name, one in inputs.items()}
    return {name: _finite(_change(calculation.formula, values, {name: step}) / step) for name, step in steps.items()}


def _finite(value: float) -> float:
    return value if math.isfinite(value) else 0.0


def _without_bound(calculation: Calculation, inputs: Mapping[str, ErrorEstimate], value: float) -> ErrorEstimate:
    """The formula has a pole, or no value, within its inputs' errors. Better inputs may yet leave that behind."""
    parts = [
        one.indicators.times(1 / one.scale)
        for one in inputs.values()
        if one.indicators and one.indicators.total > max(constants.SHARPEST_DECISION * one.scale, one.rounding)
    ]
    if not parts:
        return without_value(calculation.title, no_value(calculation.formula))
    scale = abs(_finite(value)) or 1.0
    return ErrorEstimate(
        calculation.title, np.array([_finite(value)]), scale, 0, merged(parts, scale), is_unbounded=True
    )


def as_decision(margin: Calculation, inputs: Mapping[str, ErrorEstimate]) -> ErrorEstimate:
    """The margin of a requirement may have any error that is smaller than itself."""
    values = {name: float(one.value[0]) for name, one in inputs.items()}
    anything = bounds_of(margin.formula.expression, dict.fromkeys(inputs, ANYTHING))
    if anything.low == anything.high:  # the parameters alone decide it
        return ErrorEstimate(margin.title, np.array([anything.low]), 1.0, role=Role.DECISION, inputs=values)
    estimate = replace(carried(margin, inputs), role=Role.DECISION, inputs=values)
    if estimate.is_unbounded or estimate.infinite:
        return replace(estimate, tolerance=constants.TOLERANCE_WITHOUT_BOUND)
    size = abs(float(estimate.value[0]))
    scale = max(size, _size_of_terms(margin, inputs)) or 1.0
    return replace(estimate, scale=scale, tolerance=max(constants.DECIDED * size / scale, constants.SHARPEST_DECISION))


def _size_of_terms(calculation: Calculation, inputs: Mapping[str, ErrorEstimate]) -> float:
    slopes = _slopes(calculation, inputs)
    return sum(slopes[name] * one.scale for name, one in inputs.items())
