"""The results, sections, moments and requirements of a frame, as plain data."""

from collections.abc import Mapping

from femcli.model.questions import Path
from femcli.output.files.plain import Record, finite_or_none, plain
from femcli.post.results import FINITE_PEAK, Frame, Results, Verdict


def answers_record(results: Results, frame: Frame) -> Record:
    questions = results.questions
    record: Record = {}
    if questions.pivots:
        record["moments"] = {key: finite_or_none(frame.answers["moments", key].value) for key in questions.pivots}
    if questions.names:
        extremes = {result.path for result in questions.field_results if result.is_extreme}
        record["results"] = {name: _result(frame, ("results", name), extremes) for name in questions.names}
    if questions.cuts:
        record["sections"] = {cut.name: _section(frame, cut.name) for cut in questions.cuts}
    if questions.requirements:
        record["requirements"] = [_requirement(verdict) for verdict in frame.verdicts]
    if frame.singular_points is not None:
        record["singular_points"] = [
            {"at": plain(point.at), "exponent": point.cause.exponent, "cause": point.cause.feature}
            for point in frame.singular_points
        ]
    return record


def finite_peak_record(frame: Frame) -> Record | None:
    peak = frame.answers.get(FINITE_PEAK)
    if peak is None or peak.at is None:
        return None
    return {"value": peak.value, "at": plain(peak.at), "error": finite_or_none(frame.errors[FINITE_PEAK])}


def _result(frame: Frame, path: Path, extremes: set[Path]) -> Record:
    answer = frame.answers[path]
    record: Record = {"value": finite_or_none(answer.value)}
    if path in extremes:
        record["at"] = None if answer.at is None else plain(answer.at)
    if frame.errors:
        record |= {"error": finite_or_none(frame.errors[path]), "singular": frame.is_infinite(*path)}
    return record


def _section(frame: Frame, name: str) -> Record:
    paths = [path for path in frame.answers if path[:2] == ("sections", name)]
    record = _nested({path[2:]: frame.answers[path].value for path in paths})
    return record | {"error": _nested({path[2:]: frame.errors[path] for path in paths})} if frame.errors else record


def _nested(values: Mapping[Path, float | None]) -> Record:
    record: Record = {}
    for (first, *rest), value in values.items():
        if rest:
            record.setdefault(first, {})[rest[0]] = finite_or_none(value)
        else:
            record[first] = finite_or_none(value)
    if "linearised" in record:
        record["linearised"] = [record["linearised"]["from"], record["linearised"]["to"]]
    return record


def _requirement(verdict: Verdict) -> Record:
    margin = finite_or_none(verdict.margin.value)
    error = None if margin is None else finite_or_none(verdict.error)
    return {"test": verdict.test, "holds": verdict.holds, "margin": margin, "error": error}
