"""Jobs on the ranks of an MPI launch. Rank 0 hands them out and reports; the others solve."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from femcli.cli.jobs import Job, solve_job
from femcli.cli.workers import Finished, Runner
from femcli.errors import InputError


def launched_by_mpi(count: int | None) -> bool:
    """`count` is the option -j. A shell in a Slurm allocation inherits the variables of a launch, so there it wins."""
    if count and ("SLURM_JOB_ID" in os.environ or "SLURM_STEP_NUM_TASKS" in os.environ):
        return False
    sizes = [os.environ.get(name, "") for name in ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")]
    return any(size.isdecimal() and int(size) > 1 for size in sizes) or ("PMIX_RANK" in os.environ and not any(sizes))


def world() -> Any:
    """MPI's communicator of all the ranks."""
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        message = f"a run under MPI needs mpi4py ({error})"
        raise InputError(message, hint="Install femcli with its extra 'mpi'. In a Slurm job, -j N runs here.") from None
    if MPI.COMM_WORLD.Get_size() == 1 and "PMIX_RANK" not in os.environ:
        hint = "Use the mpiexec of the MPI that mpi4py loads. In a Slurm job, -j N runs here."
        raise InputError("the launcher started several ranks, but MPI sees one", hint=hint)
    return MPI.COMM_WORLD


@contextmanager
def on_ranks() -> Iterator[Runner | None]:
    """Rank 0 gets a way to run jobs. The other ranks work until it is done, and get None."""
    communicator = world()
    from mpi4py.futures import MPICommExecutor, as_completed

    os.environ["FEMCLI_THREADS"] = "1"
    executor: Any
    with MPICommExecutor(communicator) as executor:

        def run(jobs: Sequence[Job]) -> Finished:
            futures = {executor.submit(solve_job, job): position for position, job in enumerate(jobs)}
            try:
                yield from ((futures[future], future.result()) for future in as_completed(futures))
            finally:
                for future in futures:
                    future.cancel()

        yield run if executor else None
