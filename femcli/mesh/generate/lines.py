"""The lines of a grid: evenly spaced, but for those that must pass through given points."""

import numpy as np

from femcli.arrays import ROUND_OFF, Array
from femcli.errors import counted
from femcli.geometry.loops import SAME_POINT

_FURTHEST_MOVE = 0.3  # of the spacing; a point further from every line gets one of its own
_EXACT = 10 * ROUND_OFF  # a line this near to its point keeps its own, rounder, fraction


def grid_lines(count: int, wanted: Array) -> tuple[Array, int]:
    """The fractions that make `count` divisions and include the `wanted` ones; and how many were moved or added."""
    lines = np.linspace(0, 1, count + 1)
    is_held = np.isin(np.arange(count + 1), [0, count])
    changed = 0
    wanted = wanted[(wanted > 0) & (wanted < 1)]
    for value in sorted(wanted, key=lambda value: abs(value * count - round(value * count))):
        k = np.argmin(abs(lines - value))
        gap = abs(lines[k] - value)
        if gap > SAME_POINT and (is_held[k] or gap > _FURTHEST_MOVE / count):
            lines = np.append(lines, value)
            is_held = np.append(is_held, True)
        elif not is_held[k]:
            lines[k] = value if gap > _EXACT else lines[k]
            is_held[k] = True
        changed += gap > SAME_POINT
    return np.sort(lines), changed


def notes_on_lines(changed: int) -> tuple[str, ...]:
    text = f"{counted(changed, 'grid line')} moved or added, to pass through the case's points and interfaces"
    return (text,) if changed else ()
