"""What a solve tells its user: first what was asked, then the peaks and the reactions, and last the evidence."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from femcli.case.keys import Case
from femcli.errors import counted, printable
from femcli.output.text import answers, evidence, history, load_cases, modes, state
from femcli.output.text.numbers import Rows, columns, stated
from femcli.output.units import units_lines
from femcli.post.results import Frame, Results


def summary(case: Case, results: Results, files: Sequence[Path], seconds: float) -> str:
    lines = [printable(f"{case.title} ({case.name})" if case.title else case.name)]
    lines += [f"  {printable(line)}" for line in (*opening_lines(case, results), *results.notes)]
    if found := results.found:
        value = f"{found.key} = {stated([found.value], found.error)}"
        lines += ["", printable(f"found {value}, which meets {found.until}, in {counted(found.solves, 'solve')}")]
    for heading, rows in _tables(results):
        if rows:
            lines += ["", *([heading] if heading else []), *columns(rows)]
    if results.convergence:
        lines += ["", "search", *columns(evidence.step_rows(results.convergence.steps), right=True)]
        lines += columns([[line] for line in evidence.convergence_lines(results.convergence)])
    else:
        lines += ["", *evidence.caution_lines(results)]
    lines += ["", printable(f"wrote {', '.join(map(str, files))} in {seconds:.2f} s")]
    return "\n".join(lines)


def opening_lines(case: Case, results: Results) -> list[str]:
    model = evidence.model_line(case.problem, results.space.mesh, results.space.order, results.unknowns)
    return [", ".join([model, *evidence.effort_lines(results)]), *units_lines(case)]


def _tables(results: Results) -> Iterator[tuple[str, Rows]]:
    """With their headings. Some may be empty."""
    frame = results.main
    yield "requirements", answers.requirement_rows(results)
    if results.has_load_cases:
        yield from (("", block) for block in load_cases.blocks(results))
    if results.is_transient:
        yield from history.tables(results).items()
    asked = {} if results.has_load_cases else asked_tables(results, frame)
    yield from ((heading + frame.when, rows) for heading, rows in asked.items())
    if results.modes:
        yield "modes", modes.mode_rows(results) + [[remark] for remark in modes.remarks_on(results.modes)]
    if results.is_loaded and not results.has_load_cases:
        yield f"peaks{frame.when}", state.peak_rows(results, frame)
    yield "singular points", singular_point_rows(results)
    if results.is_loaded and not results.has_load_cases:
        yield f"reactions{frame.when}", state.reaction_rows(results, frame)
        yield f"heat flow into the body{frame.when}", state.heat_rows(results, frame)


def asked_tables(results: Results, frame: Frame) -> dict[str, Rows]:
    """By their headings. Some may be empty."""
    if not results.is_loaded:
        return {"results": answers.result_rows(results, frame)}
    return {
        "results": answers.result_rows(results, frame),
        "sections": answers.section_rows(results, frame),
        "cracks": answers.tip_rows(results, frame),
        "probes": state.probe_rows(results, frame),
        "rigid edges": answers.rigid_rows(results, frame),
    }


def singular_point_rows(results: Results) -> Rows:
    """Those of any frame."""
    points = {tuple(point.at): point for frame in results.frames for point in frame.singular_points or ()}
    return answers.singular_point_rows(list(points.values()))


def shortfall(case: Case, results: Results) -> str:
    """Why the exit status is not 0, if it is not."""
    rows = answers.requirement_rows(results)
    lines = [
        f"the requirement '{test}' {words}: {reason}"
        for holds, words in ((False, "fails"), (None, "cannot be decided"))
        for outcome, test, reason in rows
        if outcome == answers.OUTCOMES[holds]
    ]
    if results.convergence and not results.convergence.reached:
        lines.append(evidence.convergence_lines(results.convergence)[0])
    return "\n".join(printable(f"{case.name}: {line}") for line in lines)
