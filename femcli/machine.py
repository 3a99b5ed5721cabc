"""The cores and the memory at hand."""

import ctypes
import math
import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from typing import TypeVar

from femcli import cgroups

if sys.platform != "win32":
    import resource

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

GIGABYTE = 2**30
_MOST_THREADS = 8  # array work is bound by memory, so more gain nothing
_ASSUMED_MEMORY = 32 * GIGABYTE  # where the system does not say

# Settings of glibc's allocator: arrays up to the first size come from the heap, which keeps the second when freed.
_M_MMAP_THRESHOLD, _LARGEST_ON_HEAP = -3, 32 * 2**20
_M_TRIM_THRESHOLD, _KEPT_ON_HEAP = -1, 128 * 2**20


def cores() -> int:
    """Those that this process may run on, or fewer under a quota of processor time."""
    count = os.cpu_count() or 1
    if sys.platform == "linux":
        count = len(os.sched_getaffinity(0))
    return max(1, min([count, *map(math.ceil, _quotas())]))


@cache
def _quotas() -> list[float]:
    return cgroups.processor_quotas()


def threads() -> int:
    """Threads for one solve."""
    asked = os.environ.get("FEMCLI_THREADS", "")
    return max(1, int(asked)) if asked.isdecimal() else min(cores(), _MOST_THREADS)


@cache
def _pool(process: int, size: int) -> ThreadPoolExecutor:
    # Keyed by process, because threads do not survive a fork.
    return ThreadPoolExecutor(size)


def in_threads(work: Callable[[Item], Outcome], items: Iterable[Item], worthwhile: bool = True) -> Iterator[Outcome]:
    """`map` on every core, in order, with few outcomes waiting in memory. `work` must not call this again."""
    queue = list(items)
    size = threads()
    if size == 1 or len(queue) < 2 or not worthwhile:
        yield from map(work, queue)
        return
    running: deque[Future[Outcome]] = deque()
    for item in queue:
        running.append(_pool(os.getpid(), size).submit(work, item))
        if len(running) > size + 1:
            yield running.popleft().result()
    while running:
        yield running.popleft().result()


def run_in_threads(work: Callable[[Item], object], items: Iterable[Item]) -> None:
    """`in_threads`, for work that stores its own outcome."""
    for _ in in_threads(work, items):
        pass


def slices(count: int, size: int) -> list[slice]:
    """`count` items in runs of at most `size`."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def _glibc(function: str, *arguments: int) -> None:
    if sys.platform == "linux":
        with suppress(AttributeError, OSError):
            getattr(ctypes.CDLL(None), function)(*arguments)


def keep_memory() -> None:
    """Let each batch's arrays reuse the pages of the last, in place of faulting in new ones. For a whole process."""
    _glibc("mallopt", _M_MMAP_THRESHOLD, _LARGEST_ON_HEAP)
    _glibc("mallopt", _M_TRIM_THRESHOLD, _KEPT_ON_HEAP)


def release_memory() -> None:
    """Hand freed arrays back to the system, before a large allocation."""
    _glibc("malloc_trim", 0)


def _physical_memory() -> int:
    """0 if the system does not say."""
    if sys.platform == "win32":
        # MEMORYSTATUSEX is two 32-bit numbers, its own size first, and then seven of 64 bits, the total first.
        status = (ctypes.c_uint64 * 8)(64)
        return int(status[1]) if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else 0
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (ValueError, OSError):
        return 0


@cache
def memory() -> int:
    """Bytes that this process may use: the machine's, or less under the limit of a job, a container or a shell."""
    limits = [_physical_memory(), *cgroups.memory_limits()]
    if sys.platform != "win32":
        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min((limit for limit in limits if limit > 0), default=_ASSUMED_MEMORY)
