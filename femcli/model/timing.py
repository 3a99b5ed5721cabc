"""When a transient starts from what, is reported, and must stop to look at its data."""

from dataclasses import dataclass

import numpy as np

from femcli.arrays import Array
from femcli.errors import Place
from femcli.formulas.coefficient import Formula

SAME_TIME = 1e-12  # of the end: closer times are one


def name_of_time(time: float) -> str:
    """That of its load case and its frame."""
    return f"t = {time:.10g}"


@dataclass(frozen=True, eq=False)
class Timing:
    initial: Formula | None  # the temperature at the start; None for the steady state
    reports: Array  # (e,) rising, and the last is the end
    stops: Array  # (k,) rising: the reports, and wherever the data jumps, kinks or turns
    is_jump: Array  # (k,)
    longest_step: float
    place: Place

    @property
    def end(self) -> float:
        return float(self.reports[-1])

    def age_at(self, times: Array) -> Array:
        """The time since the last sudden change before each, which may be the start."""
        changes = np.append(0, self.stops[self.is_jump])
        return np.asarray(times - changes[np.searchsorted(changes, times) - 1])


def when(name: str, time: float | None) -> str:
    """Words that begin with a space, for a load case or a time; none for the only one."""
    if time is not None:
        return f" at {name}"
    return f" in '{name}'" if name else ""
