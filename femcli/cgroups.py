"""The limits of this process's own control groups, by which Slurm, systemd and containers share out a Linux machine."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

ROOT = Path("/")


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except (OSError, ValueError):
        return []


def _folders(controller: str) -> Iterator[Path]:
    """The group's folder and all above it, since each one's limit holds. In a container, only the top exists."""
    mount = ROOT / "sys/fs/cgroup"
    for entry in _words(ROOT / "proc/self/cgroup") or ["0::/", f"1:{controller}:/"]:
        _, controllers, group = [*entry.split(":", 2), "", ""][:3]
        if not controllers or controller in controllers.split(","):  # version 2 names none, and has one tree
            path = PurePosixPath(group.lstrip("/"))
            tree = mount / controller if controllers else mount
            yield from (tree / part for part in (path, *path.parents))


def memory_limits() -> list[int]:
    """In bytes."""
    files = [folder / name for folder in _folders("memory") for name in ("memory.max", "memory.limit_in_bytes")]
    return [int(word) for file in files for word in _words(file) if word.isdecimal()]


def processor_quotas() -> list[float]:
    """In cores."""
    quotas = []
    for folder in _folders("cpu"):
        words = _words(folder / "cpu.max") or _words(folder / "cpu.cfs_quota_us") + _words(folder / "cpu.cfs_period_us")
        with suppress(ValueError, ZeroDivisionError):  # `max` is no limit, and neither is −1
            time, period = map(int, words)
            if time > 0:
                quotas.append(time / period)
    return quotas
