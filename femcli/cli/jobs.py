"""One case, from its file to what there is to say about it. A job runs here or in a worker, and never prints."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from femcli.cli.terminal import StatusLine, failure
from femcli.errors import NOT_REACHED, printable

if TYPE_CHECKING:
    from femcli.case.keys import Case


@dataclass(frozen=True)
class Job:
    case: str
    settings: list[tuple[str, str]]
    output: Path | None = None
    writes: bool = True
    shows_progress: bool = False
    read: "Case | None" = None  # if it has been read already


@dataclass
class Outcome:
    status: int
    message: str = ""  # why the status is not 0
    record: dict[str, Any] = field(default_factory=dict)
    text: str = ""


def solve_job(job: Job) -> Outcome:
    from femcli.analysis.run import solve_case
    from femcli.case.reader import read_case
    from femcli.machine import keep_memory
    from femcli.output.record import solution_record
    from femcli.output.results import destination, earlier_result, write_results
    from femcli.output.summary import summary, verdict_lines
    from femcli.stages import stage, timed

    keep_memory()
    case: Case | str = job.case
    try:
        with StatusLine(job.case, job.shows_progress) as line, timed(line) as clock:
            with stage("read"):
                case = job.read or read_case(job.case, job.settings)
                place = destination(case, job.output) if job.writes else None
            solution = solve_case(case)
            if place:
                write_results(solution, place)
            files, seconds = place.paths if place else [], clock.totals()
            outcome = Outcome(
                0, "", solution_record(solution, files, seconds), summary(solution, files, seconds["total"])
            )
    except Exception as error:
        status, message = failure(error, job.case)
        if job.writes and (earlier := earlier_result(case, job.output)):
            message += "\n" + printable(
                f"{job.case}: note: the old result {earlier} is still there, from an earlier run"
            )
        return Outcome(status, message)
    if solution.accuracy and not solution.accuracy.reached:
        outcome.status, outcome.message = NOT_REACHED, f"{job.case}: {verdict_lines(solution.accuracy)[0]}"
    return outcome


def check_job(job: Job) -> Outcome:
    from femcli.analysis.run import check_case
    from femcli.case.reader import read_case
    from femcli.output.record import FORMAT
    from femcli.output.results import destination
    from femcli.output.summary import model_line

    try:
        case = read_case(job.case, job.settings)
        if case.output.file:
            destination(case)
        system = check_case(case).system
    except Exception as error:
        return Outcome(*failure(error, job.case))
    model, mesh = system.model, {"cells": len(system.mesh.cells), "order": system.order}
    record = {"format": FORMAT, "case": job.case, "problem": case.problem, "mesh": mesh, "unknowns": system.unknowns}
    lines = [
        f"{job.case}: ok: {model_line(case.problem, system.mesh, system.order, system.unknowns)}",
        *model.body.notes,
    ]
    return Outcome(0, "", record | {"notes": model.body.notes, "warnings": model.warnings}, "\n  ".join(lines))
