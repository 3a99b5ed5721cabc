"""The highest and the lowest value of an answer over the load cases or the times, and the verdict on them all."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from femcli.formulas.intervals import Interval, bounds_of
from femcli.model.questions import SOUGHT, Calculation, Path
from femcli.post.answers import calculated, no_value
from femcli.post.results import Answer, Frame, Results, Verdict

ENDS = {"max": 1, "min": -1}


class Bound(NamedTuple):
    """One end of an envelope."""

    frame: Frame
    value: float  # NaN if that case has no finite one
    error: float | None


def bound_of(frames: Sequence[Frame], path: Path, sign: int) -> Bound:
    """The highest of an answer, or for a `sign` of −1 the lowest."""
    for frame in frames:
        if frame.answers[path].why_not:
            return Bound(frame, math.nan, None)
    best = max(frames, key=lambda frame: sign * frame.answers[path].value)
    value = best.answers[path].value
    if not best.errors:
        return Bound(best, value, None)
    # Within its own error, another case may be the highest.
    error = max(sign * (frame.answers[path].value - value) + (frame.errors[path] or 0) for frame in frames)
    return Bound(best, value, error)


def governing_verdicts(results: Results) -> list[tuple[Frame, Verdict]]:
    """For each requirement, the case that does worst, and its verdict."""

    def badness(verdict: Verdict) -> tuple[int, float]:
        margin = verdict.margin
        return (True, None, False).index(verdict.holds), math.inf if margin.why_not else -margin.value

    by_frame = [[(frame, verdict) for verdict in frame.verdicts] for frame in results.design_frames]
    return [max(own, key=lambda pair: badness(pair[1])) for own in zip(*by_frame, strict=True)]


def sides_of_target(results: Results) -> list[tuple[Answer, float]]:
    """Of the equation of `femcli seek`, each with its error."""
    if results.questions.target:
        return [_over_load_cases(results, side) for side in results.questions.target]
    return [(results.main.answers[path], results.main.errors.get(path) or 0) for path in SOUGHT]


def _over_load_cases(results: Results, side: Calculation) -> tuple[Answer, float]:
    inputs = {}
    for name, reference in side.inputs.items():
        match reference.path:
            case ("envelope", result, end):
                inputs[name] = bound_of(results.design_frames, ("results", result), ENDS[end])
            case (_, case, _, result):
                inputs[name] = bound_of([one for one in results.frames if one.name == case], ("results", result), 1)
        if math.isnan(inputs[name].value):
            return Answer(math.nan, f"'{name}' has none{inputs[name].frame.when}"), 0.0
    value = calculated(side.formula, {name: one.value for name, one in inputs.items()})
    if not math.isfinite(value):
        return Answer(math.nan, no_value(side.formula)), 0.0
    intervals = {name: Interval.round(one.value, one.error or 0) for name, one in inputs.items()}
    return Answer(value), bounds_of(side.formula.expression, intervals).distance_from(value)
