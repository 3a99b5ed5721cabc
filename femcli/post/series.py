"""The results of a transient, gathered from those of its reported times."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace

from femcli.post.results import Frame, Results

Sink = Callable[[Results], None]  # takes the results of each time, while they still have their fields

_NUMBER = re.compile(r"-?\d[\d.]*(e[-+]?\d+)?")


def gathered(states: Iterable[Results], sink: Sink | None) -> Results:
    """Only the last keeps its fields. Of warnings that differ only in their numbers, the last stands for all."""
    frames: list[Frame] = []
    warnings: dict[str, str] = {}
    for state in states:
        if sink:
            sink(state)
        frames.append(state.main.without_fields())
        warnings |= {_NUMBER.sub("", one): f"at {state.main.name}, {one}" for one in state.warnings}
    return replace(state, frames=(*frames[:-1], state.main), warnings=tuple(warnings.values()))
