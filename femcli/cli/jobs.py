"""One case, from its file to what there is to say about it. A job runs here or in a worker, and never prints."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from femcli.cli.terminal import StatusLine, failure
from femcli.errors import printable

if TYPE_CHECKING:
    from femcli.case.keys import Case
    from femcli.post.results import Results
    from femcli.post.series import Sink
    from femcli.seek import Sought

Settings = list[tuple[str, str]]  # each KEY and VALUE of --set


@dataclass(frozen=True)
class Job:
    case: str
    settings: Settings
    output: Path | None = None
    writes: bool = True
    shows_progress: bool = False
    read: "Case | None" = None  # if it has been read already
    sought: "Sought | None" = None


@dataclass(frozen=True)
class Outcome:
    status: int
    message: str = ""  # why the status is not 0
    record: dict[str, Any] = field(default_factory=dict)
    text: str = ""


def solve_job(job: Job) -> Outcome:
    from femcli.case.reader import read_case
    from femcli.machine import keep_memory
    from femcli.output.files.destination import destination_of, earlier_result, solved_into
    from femcli.output.files.record import results_record
    from femcli.output.text.summary import shortfall, summary
    from femcli.run import solve_case
    from femcli.stages import stage, timed

    keep_memory()
    case: Case | str = job.case
    try:
        with StatusLine(job.case, job.shows_progress) as line, timed(line) as clock:
            with stage("read"):
                case = job.read or read_case(job.case, job.settings)
                destination = destination_of(case, job.output) if job.writes else None
            solve: Callable[[Sink | None], Results] = partial(solve_case, case)
            if job.sought:
                case, solve = _sought(job)
            results = solved_into(destination, case, solve)
            files = destination.paths if destination else []
            seconds = clock.totals()
            record = results_record(case, results, files, seconds)
            return Outcome(
                results.status, shortfall(case, results), record, summary(case, results, files, seconds["total"])
            )
    except Exception as error:
        status, message = failure(error, job.case)
        if job.writes and (earlier := earlier_result(case, job.output)):
            note = f"{job.case}: note: the old result {earlier} is still there, from an earlier run"
            message += f"\n{printable(note)}"
        return Outcome(status, message)


def _sought(job: Job) -> "tuple[Case, Callable[[Sink | None], Results]]":
    """The case that meets the target, and what gives its results."""
    from femcli.case.reader import read_case
    from femcli.run import solve_case
    from femcli.seek import seek

    assert job.sought
    key = job.sought.key
    case, results = seek(lambda value: read_case(job.case, [*job.settings, (key, value)]), job.sought)

    def solve(sink: "Sink | None") -> "Results":
        if sink:  # the search has kept no series
            solve_case(case, sink)
        return results

    return case, solve


def check_job(job: Job) -> Outcome:
    from femcli.case.reader import read_case
    from femcli.output.files.destination import destination_of
    from femcli.output.files.record import setup_record
    from femcli.output.text.evidence import model_line
    from femcli.output.units import units_lines
    from femcli.run import check_case

    try:
        case = read_case(job.case, job.settings)
        if case.output.file:
            destination_of(case)
        setup = check_case(case)
    except Exception as error:
        return Outcome(*failure(error, job.case))
    first = setup.discretisation
    lines = [
        f"{job.case}: ok: {model_line(case.problem, first.mesh, first.order, first.unknowns)}",
        *units_lines(case),
        *setup.problem.notes,
    ]
    return Outcome(0, "", setup_record(case, setup), "\n  ".join(lines))
