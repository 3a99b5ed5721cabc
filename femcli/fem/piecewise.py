"""Integrals along sides of data that may jump, kink, peak or be infinite there. One Gauss rule would miss all four."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from femcli.arrays import Array

_TOLERANCE = 1e-12  # of the integrals' total size, for each span
_SPARE_SPANS = 5000  # that are halved at once, beyond twice the first ones: data rougher than this is noise
_POLE = (0.5, 0.995)  # of an integral, the share in the half beside a pole: from a constant's to that of s^−0.99


class Spans(NamedTuple):
    """Parts of sides. Each array is (e,)."""

    side: Array
    start: Array  # fractions of the side
    stop: Array

    @classmethod
    def between(cls, count: int, sides: Array, cuts: Array) -> "Spans":
        """`count` whole sides, of which `sides` (n,) are cut at the fractions `cuts` (n,)."""
        side, start = np.append(np.arange(count), sides), np.append(np.zeros(count), cuts)
        order = np.lexsort([start, side])
        side, start = side[order], start[order]
        last = np.append(side[1:] != side[:-1], True)
        return cls(side, start, np.where(last, 1.0, np.roll(start, -1)))

    def take(self, rows: Array) -> "Spans":
        return Spans(*(part[rows] for part in self))

    def halves(self) -> "Spans":
        """All the first halves, then all the second."""
        middle = (self.start + self.stop) / 2
        return Spans(np.tile(self.side, 2), np.append(self.start, middle), np.append(middle, self.stop))


def integrate(gauss: Callable[[Spans], Array], spans: Spans, shortest: Array, noise: float) -> Array:
    """The integrals (f, k) over f sides, from a rule that gives them (e, k) on spans.

    A span is halved until that changes nothing, or until it is the fraction `shortest` (f,) of its side. `noise` is
    the relative round-off in the data.
    """
    whole = gauss(spans)
    totals = np.zeros((len(shortest), whole.shape[1]))
    most = 2 * len(whole) + _SPARE_SPANS
    while len(whole):
        halves = spans.halves()
        parts = gauss(halves)
        first, second = np.split(parts, 2)
        better = first + second
        size = abs(totals).sum() + abs(better).sum()
        rough = abs(better - whole).sum(axis=1) > (_TOLERANCE + noise) * size
        at_limit = rough & (spans.stop - spans.start <= shortest[spans.side])
        better[at_limit] = _up_to_a_pole(whole[at_limit], first[at_limit], second[at_limit])
        again = rough & ~at_limit & (rough.sum() <= most)
        np.add.at(totals, spans.side[~again], better[~again])
        spans, whole = halves.take(np.tile(again, 2)), parts[np.tile(again, 2)]
    return totals


def _up_to_a_pole(whole: Array, first: Array, second: Array) -> Array:
    """The integrals (e, k) over spans that end at a pole sᵖ, from a rule's values on them and on their halves.

    The rule misses the same share of every such span. So its values on the near half and on the whole are in the true
    ratio, and the far half, which it gets right, is the first term of a geometric series.
    """
    near, far = np.where(abs(first) > abs(second), [first, second], [second, first])
    ratio = near / np.where(whole == 0, np.inf, whole)
    pole = (_POLE[0] < ratio) & (ratio < _POLE[1])
    return np.where(pole, far / (1 - np.where(pole, ratio, 0)), first + second)
