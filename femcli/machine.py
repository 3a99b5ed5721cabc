"""The cores and the memory at hand."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def threads() -> int:
    """Threads for one solve. Array work is bound by memory, so more than eight gain nothing."""
    asked = os.environ.get("FEMCLI_THREADS", "")
    return max(1, int(asked)) if asked.isdecimal() else min(cores(), 8)


@cache
def _pool(process: int, size: int) -> ThreadPoolExecutor:
    # Keyed by process, because threads do not survive a fork.
    return ThreadPoolExecutor(size)


def in_threads(work: Callable[[Item], Outcome], items: Iterable[Item], worthwhile: bool = True) -> Iterator[Outcome]:
    """`map` on every core, in order, with few outcomes waiting in memory. `work` must not call this again."""
    queue, size = list(items), threads()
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


def slices(count: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def _glibc(function: str, *arguments: int) -> None:
    if sys.platform == "linux":
        import ctypes

        with suppress(AttributeError, OSError):
            getattr(ctypes.CDLL(None), function)(*arguments)


def keep_memory() -> None:
    """Let each batch's arrays reuse the pages of the last, in place of faulting in new ones. For a whole process."""
    _glibc("mallopt", -3, 32 * 2**20)  # M_MMAP_THRESHOLD
    _glibc("mallopt", -1, 128 * 2**20)  # M_TRIM_THRESHOLD


def release_memory() -> None:
    """Hand freed arrays back to the system, before a large allocation."""
    _glibc("malloc_trim", 0)


@cache
def memory() -> int:
    """Bytes that this process may use: the machine's, or less under a container's or a shell's limit."""
    limits = []
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for name in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(int(Path(name).read_text()))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min((limit for limit in limits if limit > 0), default=32 * 2**30)
