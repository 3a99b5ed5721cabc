"""The requirements, results, sections and singular points of a frame, as rows of text."""

import math
from collections.abc import Sequence

from femcli.errors import point_text
from femcli.model.tips import J
from femcli.output.text.figures import NOISE, Figures
from femcli.output.text.numbers import Rows, number, stated
from femcli.output.units import unit_of_requirement
from femcli.post.envelope import governing_verdicts
from femcli.post.results import INNER_CORNER, Cause, Frame, Results, SingularPoint, Verdict

_MOST_SINGULAR_POINTS = 6  # that are shown; the JSON has them all
VON_MISES_GAIN = 1.3  # its error over that of the stress's norm is at most √1.5
_OF_SLIGHT_KINK = 0.95  # the exponent at a kink of about 5° to 10°
OUTCOMES = {True: "pass", False: "FAIL", None: "UNDECIDED"}


def result_rows(results: Results, frame: Frame) -> Rows:
    figures = Figures(results, frame)
    rows = []
    for name in results.questions.names:
        answer = frame.answers["results", name]
        place = "" if answer.at is None else figures.place(answer.at) + (" (singular)" if answer.beside else "")
        rows.append([name, figures.answer(("results", name)), place])
    return rows


def tip_rows(results: Results, frame: Frame) -> Rows:
    figures = Figures(results, frame)
    rows = []
    for tip in results.questions.tips:
        rows.append([f"{tip.crack}, tip {tip.number}", "at", point_text(tip.at)])
        noise = NOISE * frame.peaks["stress"].value * tip.domain.radius**0.5 if tip.domain else 0.0
        for name in tip.answers:
            rows.append(["", name, figures.answer((*tip.path, name), 0.0 if name == J else noise)])
        if tip.why_no_k:
            rows.append(["", "no K" if tip.domain else "no K or J", tip.why_no_k])
    return rows


def rigid_rows(results: Results, frame: Frame) -> Rows:
    figures = Figures(results, frame)
    rows: Rows = []
    keys = set()
    for path in (path for path in frame.answers if path[0] == "rigid"):
        lever = results.space.mesh.extent if path[2] == "turn" else 1
        text = figures.answer(path, NOISE * abs(frame.u).max() / lever)
        rows.append(["" if path[1] in keys else path[1], ".".join(path[2:]), text])
        keys.add(path[1])
    return rows


def section_rows(results: Results, frame: Frame) -> Rows:
    figures = Figures(results, frame)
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
            rows.append(["", title, figures.answer(path, NOISE * sizes.get(path[2], stress))])
    return rows


def requirement_rows(results: Results) -> Rows:
    """The outcome, the test and the reason; each in the load case, or at the time, that does worst."""
    return [
        [OUTCOMES[verdict.holds], verdict.test, _reason_for(verdict, unit_of_requirement(results, one)) + frame.when]
        for one, (frame, verdict) in zip(results.questions.requirements, governing_verdicts(results), strict=True)
    ]


def _reason_for(verdict: Verdict, unit: str) -> str:
    value = verdict.margin.value
    if verdict.margin.why_not:
        why = verdict.margin.why_not
        return why.replace("has none", "has no finite value", 1) if "has none" in why else f"no finite value: {why}"
    if math.isinf(value):
        return "by the parameters alone"
    text = f"margin {stated([value], verdict.error)} {unit}".rstrip()
    if verdict.holds is None:
        return f"{text}, which is within its error"
    limit = abs(verdict.sides[1]) if verdict.sides else 0
    return f"{text} ({number(100 * abs(value) / limit, digits=2)}% of {number(limit)})" if limit else text


def _in_words(cause: Cause) -> str:
    if cause.is_presumed:
        return cause.feature + cause.proviso
    if cause.feature == INNER_CORNER and cause.exponent > _OF_SLIGHT_KINK:
        return f"{cause.feature}, but a slight one: should these edges be tangent?"
    return cause.feature


def singular_point_rows(points: Sequence[SingularPoint]) -> Rows:
    rows = [
        [
            point_text(point.at),
            f"exponent {point.cause.exponent:.4g}",
            _in_words(point.cause),
        ]
        for point in points[:_MOST_SINGULAR_POINTS]
    ]
    return [*rows, [f"and {len(points) - len(rows):,} more"]] if len(points) > len(rows) else rows
