"""Jobs in other processes: local ones, or the ranks of an MPI launch."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from typing import Any

from femcli.cli.jobs import Job, Outcome, solve_job
from femcli.errors import InputError
from femcli.machine import cores

Finished = Generator[tuple[int, Outcome], None, None]  # each job's position and outcome, as they finish
Runner = Callable[[Sequence[Job]], Finished]


def _serve(pipe: Any, threads: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its workers
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(1))
    os.environ["FEMCLI_THREADS"] = str(threads)
    with suppress(EOFError, OSError):
        while True:
            pipe.send(solve_job(pipe.recv()))


def in_processes(jobs: Sequence[Job], count: int) -> Finished:
    """A standard pool is broken by a worker's death. Here each has its own pipe, and its death costs only its job."""
    context, waiting = multiprocessing.get_context("spawn"), list(enumerate(jobs))[::-1]
    count = min(count, len(jobs))
    workers: dict[Any, Any] = {}
    busy: dict[Any, int] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < count:
                pipe = next((pipe for pipe in workers if pipe not in busy), None)
                if pipe is None:
                    pipe, far_end = context.Pipe()
                    workers[pipe] = context.Process(
                        target=_serve, args=(far_end, max(cores() // count, 1)), daemon=True
                    )
                    with _interrupts_ignored():
                        workers[pipe].start()
                    far_end.close()
                busy[pipe], job = waiting.pop()
                with suppress(OSError):  # a dead worker shows when its pipe is read
                    pipe.send(job)
            ready: list[Any] = wait(list(busy))
            for pipe in ready:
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
            process.join(2)
            process.kill()


@contextmanager
def _interrupts_ignored() -> Iterator[None]:
    """A child inherits this, so that Ctrl-C during its start prints no traceback."""
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _launched_by_mpi() -> bool:
    sizes = [os.environ.get(name, "") for name in ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")]
    return any(size.isdecimal() and int(size) > 1 for size in sizes) or ("PMIX_RANK" in os.environ and not any(sizes))


@contextmanager
def runner(count: int | None) -> Iterator[Runner | None]:
    """A way to run jobs. Under MPI, rank 0 gets it; the other ranks work until it is done, and get None."""
    if not _launched_by_mpi():
        yield lambda jobs: in_processes(jobs, count or cores())
        return
    try:
        from mpi4py import MPI
        from mpi4py.futures import MPICommExecutor, as_completed
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"a sweep under MPI needs mpi4py ({error})", hint="Install femcli with its extra 'mpi'."
        ) from None
    if MPI.COMM_WORLD.Get_size() == 1 and "PMIX_RANK" not in os.environ:
        raise InputError(
            "the launcher started several ranks, but MPI sees one", hint="Use the mpiexec of the MPI that mpi4py loads."
        )
    os.environ["FEMCLI_THREADS"] = "1"
    executor: Any
    with MPICommExecutor() as executor:

        def on_ranks(jobs: Sequence[Job]) -> Finished:

            futures = {executor.submit(solve_job, job): position for position, job in enumerate(jobs)}
            try:
                yield from ((futures[future], future.result()) for future in as_completed(futures))
            finally:
                for future in futures:
                    future.cancel()

        yield on_ranks if executor else None
