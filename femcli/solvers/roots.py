"""A root of a costly function that is known only to within an error."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

_LOOKS_INSIDE = (1 / 2, 1 / 4, 3 / 4)  # of the range, where its ends have the same sign
_MOST_TRIALS = 40


class Trial(NamedTuple):
    x: float
    value: float
    is_root: bool  # as nearly as can be told, or as is wanted


def find_root(function: Callable[[float], Trial], low: float, high: float, resolution: float) -> list[Trial]:
    """The trials, in their order. They end at a root, at a jump across 0, or without any change of sign."""
    from scipy.optimize import brentq  # its import costs a third of a small run, and only `femcli seek` needs it

    trials: dict[float, Trial] = {}

    def value(x: float) -> float:
        if x not in trials:
            trials[x] = function(x)
        return 0.0 if trials[x].is_root else trials[x].value

    for x in (low, high, *(low + share * (high - low) for share in _LOOKS_INSIDE)):
        if value(x) == 0:
            break
        if ends := change_of_sign(list(trials.values())):
            brentq(value, ends[0].x, ends[1].x, xtol=resolution, maxiter=_MOST_TRIALS, disp=False)
            break
    return list(trials.values())


def change_of_sign(trials: list[Trial]) -> tuple[Trial, Trial] | None:
    """The first two neighbours between which there is one."""
    ordered = sorted(trials)
    changes = np.flatnonzero(np.diff([trial.value > 0 for trial in ordered]))
    return (ordered[changes[0]], ordered[changes[0] + 1]) if len(changes) else None
