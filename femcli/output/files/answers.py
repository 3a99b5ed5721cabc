"""The results, sections, moments and requirements of a frame, as plain data."""

import math
from collections.abc import Mapping

import numpy as np

from femcli.model.questions import Path
from femcli.model.tips import CRACKS, K1, K2, CrackTip, J
from femcli.output.files.plain import Record, finite_or_none, plain
from femcli.post.envelope import ENDS, bound_of, governing_verdicts
from femcli.post.quantities.rigid import TURN, parts_of_motion
from femcli.post.results import FINITE_PEAK, Frame, Results, Verdict


def answers_record(results: Results, frame: Frame) -> Record:
    questions = results.questions
    record: Record = {}
    if questions.pivots:
        record["moments"] = {key: finite_or_none(frame.answers["moments", key].value) for key in questions.pivots}
    if rigid_keys := dict.fromkeys(path[1] for path in frame.answers if path[0] == "rigid"):
        record["rigid"] = {key: _rigid(results, frame, key) for key in rigid_keys}
    if questions.names:
        extremes = {result.path for result in (*questions.field_results, *questions.heat_results) if result.is_extreme}
        record["results"] = {name: _result(frame, ("results", name), extremes) for name in questions.names}
    if questions.cuts:
        record["sections"] = {cut.name: _section(frame, cut.name) for cut in questions.cuts}
    if results.domain.body.cracks and results.physics.moves and results.is_loaded:
        record[CRACKS] = {
            crack.name: [_tip(frame, tip) for tip in questions.tips if tip.crack == crack.name]
            for crack in results.domain.body.cracks
        }
    if frame.verdicts:
        record["requirements"] = [_requirement(verdict) for verdict in frame.verdicts]
    if frame.singular_points is not None:
        record["singular_points"] = [
            {
                "at": plain(point.at),
                "exponent": point.cause.exponent,
                "cause": point.cause.feature,
                "presumed": point.cause.is_presumed,
            }
            for point in frame.singular_points
        ]
    return record


def envelope_record(results: Results) -> Record:
    """Over the load cases or the times: the ends of each result, and the worst verdict on each requirement."""
    envelope: Record = {name: {} for name in results.questions.names}
    for name, own in envelope.items():
        for end, sign in ENDS.items():
            bound = bound_of(results.design_frames, ("results", name), sign)
            own |= {end: finite_or_none(bound.value), **_which(bound.frame, f"{end}_")}
            own |= {f"{end}_error": finite_or_none(bound.error)} if results.convergence else {}
    verdicts = [_requirement(verdict) | _which(frame) for frame, verdict in governing_verdicts(results)]
    return {"envelope": envelope} | ({"requirements": verdicts} if verdicts else {})


def _which(frame: Frame, prefix: str = "") -> Record:
    return {f"{prefix}case": frame.name} if frame.time is None else {f"{prefix}time": frame.time}


def _rigid(results: Results, frame: Frame, key: str) -> Record:
    paths = {part: ("rigid", key, *part) for part in parts_of_motion(results.physics)}
    of_u = [path for part, path in paths.items() if part != TURN]
    u = ([0.0] if results.physics.has_hoop else []) + [frame.answers[path].value for path in of_u]
    record: Record = {"u": plain(np.array(u))}
    if TURN in paths:
        record["turn"] = finite_or_none(frame.answers[paths[TURN]].value)
    if frame.errors:
        errors = [frame.errors[path] for path in of_u]
        record["error"] = {"u": None if None in errors else finite_or_none(math.hypot(*filter(None, errors)))}
        record["error"] |= {"turn": finite_or_none(frame.errors[paths[TURN]])} if TURN in paths else {}
    return record


def _tip(frame: Frame, tip: CrackTip) -> Record:
    values = {name: frame.answers[(*tip.path, name)].value for name in tip.answers}
    record: Record = {"at": plain(tip.at)} | {name: finite_or_none(values.get(name)) for name in (K1, K2, J)}
    if frame.errors:
        record["error"] = finite_or_none(frame.errors.get((*tip.path, K1)))
        record["J_error"] = finite_or_none(frame.errors.get((*tip.path, J)))
    return record | ({"why_no_K": tip.why_no_k} if tip.why_no_k else {})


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
