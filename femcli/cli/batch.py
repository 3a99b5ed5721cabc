"""`solve` and `check` on any number of cases. A bad one does not stop the rest."""

import hashlib
import os
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from femcli.cli.jobs import Job, Outcome, Settings, check_job, solve_job
from femcli.cli.terminal import StatusLine, say, warn
from femcli.errors import FemcliError, InputError

if TYPE_CHECKING:
    from femcli.cli.workers import Runner
    from femcli.seek import Sought


def solve_all(
    cases: Sequence[str],
    settings: Settings,
    output: str | None,
    as_json: bool,
    quiet: bool,
    count: int | None,
    sought: "Sought | None" = None,
) -> int:
    """`count` is the option -j. Returns the exit status."""
    if output is not None and output.endswith(("/", os.sep)) and not os.path.isdir(output):
        raise InputError(f"there is no folder {output}")
    jobs = [
        Job(case, settings, Path(output) if output else None, shows_progress=not quiet, sought=sought) for case in cases
    ]
    if len(jobs) == 1:
        return _report(jobs, map(solve_job, jobs), as_json, quiet, spaced=True)
    from femcli.cli.ranks import launched_by_mpi, on_ranks
    from femcli.cli.workers import in_processes

    if count is None and launched_by_mpi(count) and _is_shared(jobs):
        with on_ranks() as run:
            return _in_parallel(jobs, run, as_json, quiet) if run else 0
    if count and count > 1:
        return _in_parallel(jobs, partial(in_processes, count=count), as_json, quiet)
    jobs = _with_distinct_outputs(jobs)
    return _report(jobs, map(solve_job, jobs), as_json, quiet, spaced=True)


def _is_shared(jobs: list[Job]) -> bool:
    """Whether every rank has this same batch. A script may have given each its own, and then needs no MPI."""
    from femcli.cli.ranks import world

    try:
        batches = world().allgather(hashlib.sha256(repr((os.getcwd(), jobs)).encode()).digest())
    except InputError as error:
        warn("femcli", [f"{error.message}, so this process solves all of its cases itself"])
        return False
    return len(set(batches)) == 1


def _in_parallel(jobs: list[Job], run: "Runner", as_json: bool, quiet: bool) -> int:
    jobs = _with_distinct_outputs([replace(job, shows_progress=False) for job in jobs])
    with closing(_in_order(jobs, run, quiet)) as outcomes:
        return _report(jobs, outcomes, as_json, quiet, spaced=True)


def check_all(cases: Sequence[str], settings: Settings, as_json: bool, quiet: bool) -> int:
    jobs = [Job(case, settings) for case in cases]
    return _report(jobs, map(check_job, jobs), as_json, quiet, spaced=False)


def _with_distinct_outputs(jobs: list[Job]) -> list[Job]:
    """The jobs with their cases read. Refuses the batch if one case's output is another's output or input."""
    from femcli.case.reader import read_case
    from femcli.output.files.destination import destination_of
    from femcli.output.files.writing import identity

    readers = {identity(Path(job.case)): job.case for job in jobs}
    outputs = []
    jobs = list(jobs)
    for k, job in enumerate(jobs):
        with suppress(FemcliError):  # the case reports that in its turn
            case = read_case(job.case, job.settings)
            jobs[k] = replace(job, read=case)
            readers |= {identity(path): job.case for path in case.input_files()}
            outputs += [(job.case, path) for path in destination_of(case, job.output).paths]
    writers: dict[object, str] = {}
    for name, path in outputs:
        if (key := identity(path)) in writers:
            hint = "Give each its own output, or -o a folder."
            raise InputError(f"{writers[key]} and {name} would both write {path}", hint=hint)
        if key in readers:
            raise InputError(f"{name} would write {path}, which is an input of {readers[key]}")
        writers[key] = name
    return jobs


def _in_order(jobs: list[Job], run: "Runner", quiet: bool) -> Generator[Outcome, None, None]:
    """The outcomes in the order of the jobs, each as soon as those before it are in."""
    finished = {}
    shown = 0
    with StatusLine("femcli", not quiet) as line, closing(run(jobs)) as outcomes:
        for done, (position, outcome) in enumerate(outcomes, 1):
            finished[position] = outcome
            while shown in finished:
                line.clear()
                yield finished.pop(shown)
                shown += 1
            line("solved", f"{done} of {len(jobs)}")


def _report(jobs: list[Job], outcomes: Iterable[Outcome], as_json: bool, quiet: bool, spaced: bool) -> int:
    """Print each outcome, with an empty line between them if `spaced`. Returns the first status that is not 0."""
    failures = []
    gap = ""
    for job, outcome in zip(jobs, outcomes, strict=True):
        record = outcome.record
        if as_json and (record or len(jobs) > 1):
            say((record or {"format": 1, "case": job.case, "message": outcome.message}) | {"status": outcome.status})
        elif record and not quiet and not as_json:
            say(gap + outcome.text)
            gap = "\n" if spaced else ""
        warn(job.case, record.get("warnings", ()), record.get("notes", ()) if as_json and not quiet else ())
        if outcome.status:
            say(outcome.message, error=True)
            failures.append((job.case, outcome.status))
    if failures and len(jobs) > 1:
        lines = [f"  {case} (status {status})" for case, status in failures]
        say("\n".join([f"{len(failures)} of {len(jobs)} cases failed:", *lines]), error=True)
    return failures[0][1] if failures else 0
