"""The stages of a run: how long each took, and who is told of their progress."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


@dataclass
class Clock:
    """Seconds by stage. `listener` hears the stage and a detail whenever either changes."""

    listener: Callable[[str, str], None] | None = None
    seconds: dict[str, float] = field(default_factory=dict)
    started: float = field(default_factory=time.perf_counter)
    current: str = ""
    since: float = 0.0
    heading: str = ""

    def tell(self, detail: str) -> None:
        if self.listener and self.current:
            self.listener(f"{self.heading}{self.current}", detail)

    def switch(self, name: str) -> None:
        now = time.perf_counter()
        if self.current:
            self.seconds[self.current] = self.seconds.get(self.current, 0.0) + now - self.since
        self.current = name
        self.since = now
        self.tell("")

    def totals(self) -> dict[str, float]:
        return {**self.seconds, "total": time.perf_counter() - self.started}


_clock: ContextVar[Clock | None] = ContextVar("clock", default=None)


@contextmanager
def timed(listener: Callable[[str, str], None] | None = None) -> Iterator[Clock]:
    clock = Clock(listener)
    token = _clock.set(clock)
    try:
        yield clock
    finally:
        _clock.reset(token)


@contextmanager
def stage(name: str) -> Iterator[None]:
    """Charge the time to `name`, and not to the stage around it."""
    clock = _clock.get() or Clock()
    outer = clock.current
    clock.switch(name)
    try:
        yield
    finally:
        clock.switch(outer)


def progress(detail: str) -> None:
    if clock := _clock.get():
        clock.tell(detail)


@contextmanager
def headline(text: str) -> Iterator[None]:
    """Put `text` before the names of the stages within, after any headline that is there already."""
    clock = _clock.get() or Clock()
    outer = clock.heading
    clock.heading = f"{outer}{text}: "
    try:
        yield
    finally:
        clock.heading = outer
