"""Standard output carries results alone; errors, warnings and progress go to standard error."""

import json
import os
import shutil
import sys
import time
from collections.abc import Iterable
from typing import Any

import click

from femcli.errors import FemcliError, printable

_QUIET_START = 0.5  # seconds in which a run shows no progress
_REFRESH = 0.1  # seconds between two updates within one stage


def say(content: str | dict[str, Any], error: bool = False) -> None:
    if isinstance(content, dict):
        content = json.dumps(content, allow_nan=False)
    click.echo(content, err=error)


def warn(name: str, warnings: Iterable[str], notes: Iterable[str] = ()) -> None:
    for note in notes:
        say(printable(f"{name}: note: {note}"), error=True)
    for warning in warnings:
        say(f"{printable(name)}: {click.style('warning', fg='yellow')}: {printable(warning)}", error=True)


def failure(error: Exception, name: str) -> tuple[int, str]:
    """The exit status and the message for anything that went wrong."""
    if isinstance(error, FemcliError):
        return error.status, str(error) if error.place else f"femcli: {error}"
    if isinstance(error, MemoryError):
        return 1, f"{name}: the memory ran out\n  Use a coarser mesh or a lower order."
    if os.environ.get("FEMCLI_DEBUG"):
        raise error
    if isinstance(error, OSError):
        return 1, f"{name}: {error}"
    hint = "This is a fault in femcli. Set FEMCLI_DEBUG=1 to see where, and please report it."
    return 1, f"{name}: internal error: {type(error).__name__}: {error}\n  {hint}"


class StatusLine:
    """One line that is rewritten as a long run goes on. In a pipe, and in the first half second, it shows nothing."""

    def __init__(self, title: str, wanted: bool = True) -> None:
        self.title = title
        self.active = wanted and sys.stderr.isatty()
        self.shown = 0  # characters
        self.started = self.updated = time.monotonic()
        self.stage = ""

    def __call__(self, stage: str, detail: str) -> None:
        now = time.monotonic()
        is_due = now - self.updated > _REFRESH or stage != self.stage
        if self.active and now - self.started > _QUIET_START and is_due:
            self.updated = now
            self.stage = stage
            self._write(printable(f"{self.title}: {stage} {detail}").rstrip() + f"  [{now - self.started:.0f} s]")

    def _write(self, text: str) -> None:
        text = text[: shutil.get_terminal_size().columns - 1]
        sys.stderr.write(f"\r{text.ljust(self.shown)}\r{text}")
        sys.stderr.flush()
        self.shown = len(text)

    def clear(self) -> None:
        if self.shown:
            self._write("")

    def __enter__(self) -> "StatusLine":
        return self

    def __exit__(self, *exception: object) -> None:
        self.clear()
