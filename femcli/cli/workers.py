"""Jobs in other processes on this machine."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from typing import Any

from femcli.cli.jobs import Job, Outcome, solve_job
from femcli.cli.signals import end_with_parent, unwind_on_signals
from femcli.machine import cores, slices

_MOST_WAITED_FOR = 60  # pipes at once: Windows can wait for 63 things
_TURN = 0.05  # seconds, in which each such group is looked at
_GRACE = 2  # seconds in which a worker may clear its temporary files away

Finished = Generator[tuple[int, Outcome], None, None]  # each job's position and outcome, as they finish
Runner = Callable[[Sequence[Job]], Finished]


def _serve(pipe: Any, threads: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its workers
    unwind_on_signals()
    end_with_parent()
    os.environ["FEMCLI_THREADS"] = str(threads)
    with suppress(EOFError, OSError):
        while True:
            pipe.send(solve_job(pipe.recv()))


def in_processes(jobs: Sequence[Job], count: int) -> Finished:
    """A standard pool is broken by a worker's death. Here each has its own pipe, and its death costs only its job."""
    context = multiprocessing.get_context("spawn")
    waiting = list(enumerate(jobs))[::-1]
    count = min(count, len(jobs))
    threads = max(cores() // max(count, 1), 1)
    workers: dict[Any, Any] = {}  # the process at each pipe
    busy: dict[Any, int] = {}  # the position of the job that each pipe was given
    try:
        while waiting or busy:
            while waiting and len(busy) < count:
                pipe = next((pipe for pipe in workers if pipe not in busy), None)
                if pipe is None:
                    pipe, far_end = context.Pipe()
                    workers[pipe] = context.Process(target=_serve, args=(far_end, threads), daemon=True)
                    with _interrupts_ignored():
                        workers[pipe].start()
                    far_end.close()
                busy[pipe], job = waiting.pop()
                with suppress(OSError):  # a dead worker shows when its pipe is read
                    pipe.send(job)
            for pipe in _ready(list(busy)):
                position = busy.pop(pipe)
                try:
                    outcome = pipe.recv()
                except (EOFError, OSError):
                    workers.pop(pipe).join()
                    outcome = Outcome(1, f"{jobs[position].case}: the worker process died; its memory may have run out")
                yield position, outcome
    finally:
        for pipe, process in workers.items():
            pipe.close()
            if process.pid:
                process.terminate()
        for process in (process for process in workers.values() if process.pid):
            process.join(_GRACE)
            process.kill()


def _ready(pipes: list[Any]) -> list[Any]:
    """Wait until some of the pipes can be read."""
    groups = [pipes[rows] for rows in slices(len(pipes), _MOST_WAITED_FOR)]
    while True:
        ready = [pipe for group in groups for pipe in wait(group, None if len(groups) == 1 else _TURN / len(groups))]
        if ready:
            return ready


@contextmanager
def _interrupts_ignored() -> Iterator[None]:
    """A child inherits this, so that Ctrl-C during its start prints no traceback."""
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
