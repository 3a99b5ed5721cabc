"""The results, sections, requirements and singular points of a frame, as rows of text."""

import math
from collections.abc import Sequence

from femcli.errors import point_text
from femcli.model.questions import Path
from femcli.model.tips import J
from femcli.output.text.numbers import Rows, margin, number
from femcli.post.results import Frame, Results, SingularPoint, Verdict

_NOISE = 1e-10  # of the largest of like values: less is shown as 0
_MOST_SINGULAR_POINTS = 6  # that are shown; the JSON has them all
VON_MISES_GAIN = 1.3  # its error over that of the stress's norm is at most √1.5
_PRESUMED = " (presumed: its strength was not measured)"
OUTCOMES = {True: "pass", False: "FAIL", None: "UNDECIDED"}


def figure(frame: Frame, path: Path, noise: float = 0.0) -> str:
    """One answer, with its error if it has one."""
    answer = frame.answers[path]
    if answer.why_not:
        return "no finite value"
    error = frame.errors.get(path)
    return f"{number(answer.value, noise, error)}  {margin(error)}".rstrip()


def result_rows(results: Results, frame: Frame) -> Rows:
    rows = []
    for name in results.questions.names:
        at = frame.answers["results", name].at
        rows.append([name, figure(frame, ("results", name)), "" if at is None else f"at {point_text(at)}"])
    return rows


def tip_rows(results: Results, frame: Frame) -> Rows:
    rows = []
    for tip in results.questions.tips:
        rows.append([f"{tip.crack}, tip {tip.number}", "at", point_text(tip.at)])
        noise = _NOISE * frame.peaks["stress"].value * tip.domain.radius**0.5 if tip.domain else 0.0
        for name in tip.answers:
            rows.append(["", name, figure(frame, (*tip.path, name), 0.0 if name == J else noise)])
        if tip.why_no_k:
            rows.append(["", "no K" if tip.domain else "no K or J", tip.why_no_k])
    return rows


def rigid_rows(results: Results, frame: Frame) -> Rows:
    rows: Rows = []
    keys = set()
    for path in (path for path in frame.answers if path[0] == "rigid"):
        lever = results.space.mesh.extent if path[2] == "turn" else 1
        text = figure(frame, path, _NOISE * abs(frame.u).max() / lever)
        rows.append(["" if path[1] in keys else path[1], ".".join(path[2:]), text])
        keys.add(path[1])
    return rows


def section_rows(results: Results, frame: Frame) -> Rows:
    rows = []
    force = frame.reactions.magnitude
    sizes = {"flow": force, "normal": force, "shear": force, "moment": force * results.space.mesh.extent}
    for cut in results.questions.cuts:
        rows.append([cut.name, "from", f"{point_text(cut.start)} to {point_text(cut.end)}"])
        paths = [path for path in frame.answers if path[:2] == ("sections", cut.name)]
        stress = max((abs(frame.answers[path].value) for path in paths if path[2] not in sizes), default=0)
        kinds = list(dict.fromkeys(path[2] for path in paths))
        for path in sorted(paths, key=lambda path: kinds.index(path[2])):
            title = " ".join(path[2:]).replace("von_mises", "von Mises").replace("linearised ", "linearised at ")
            rows.append(["", title, figure(frame, path, _NOISE * sizes.get(path[2], stress))])
    return rows


def requirement_rows(frame: Frame) -> Rows:
    return [[OUTCOMES[verdict.holds], verdict.test, reason_for(verdict)] for verdict in frame.verdicts]


def reason_for(verdict: Verdict) -> str:
    value = verdict.margin.value
    if verdict.margin.why_not:
        return f"no finite value: {verdict.margin.why_not}"
    if math.isinf(value):
        return "by the parameters alone"
    text = f"margin {number(value, 0, verdict.error or None)}  {margin(verdict.error)}"
    if verdict.holds is None:
        return f"{text}, which is within its error"
    if not verdict.sides:
        return text
    limit = abs(verdict.sides[1])
    if not limit:
        return text
    percent = float(f"{100 * abs(value) / limit:.2g}")
    return f"{text}  ({percent:g}% of {number(limit)})"


def singular_point_rows(points: Sequence[SingularPoint]) -> Rows:
    rows = [
        [
            point_text(point.at),
            f"exponent {point.cause.exponent:.4g}",
            point.cause.feature + _PRESUMED * point.cause.is_presumed,
        ]
        for point in points[:_MOST_SINGULAR_POINTS]
    ]
    return [*rows, [f"and {len(points) - len(rows):,} more"]] if len(points) > len(rows) else rows
