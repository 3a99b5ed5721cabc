"""Integrals along sides of data that may jump, kink, peak or be infinite there. One Gauss rule would miss all four."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from femcli.arrays import Array
from femcli.case.branches import changes_along
from femcli.case.formula import Formula, sides_of_switches

_SAMPLES, _SAMPLES_ON_A_SIDE = 2000, 32  # at least, in the search for changes of branch
_SHORTEST = 1e-9  # of the coordinates: the Gauss points of such a span keep five digits of their distance to a pole
_SAME_PLACE = 1e-12  # of the coordinates: between two cuts that are nearer, a Gauss point could fall on a pole
_TOLERANCE = 1e-12  # of the integrals' total size, for each span
_AT_ROUGH_POINT = 1e-3  # of a side: a span so short lies at one, where halving leaves about as much as it gains
_SPARE_SPANS = 5000  # that are halved at once, beyond twice the first ones: data rougher than this is noise
_POLE = (0.5, 0.995)  # of an integral, the share in the half beside a pole: from a constant's to that of s^−0.99
_PLACING = 1e-15  # of the coordinates: four times the round-off in a Gauss point, as tried on poles up to s^−0.9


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


class Integral(NamedTuple):
    values: Array  # (f, b, k) of b shape functions times k data, on each side
    rounding: float  # a bound on what is lost at poles and other rough points, in their sum


class Pieces:
    """Sides, cut where formulas change their branch. `points` gives x (i, q, e) at fractions (q, e) of sides (e,)."""

    def __init__(
        self, formulas: Sequence[Formula], points: Callable[[Array, Array], Array], lengths: Array, extent: float
    ) -> None:
        count, self.points, self.lengths = len(lengths), points, lengths
        reach = extent + abs(points(np.arange(count), np.zeros((1, count)))).max()
        self.shortest = _SHORTEST * reach / lengths  # (f,) fractions
        self.tolerance = _TOLERANCE + 1e-15 * reach / extent  # far from the origin, the data has fewer digits
        margins = np.minimum(_SAME_PLACE * reach / lengths, 0.1)

        def fractions(sides: Array, t: Array) -> Array:
            return np.asarray(margins[sides] + t * (1 - 2 * margins[sides]))

        def label(sides: Array, t: Array) -> Array:
            return sides_of_switches(formulas, points(sides, fractions(sides, t)))

        sides, t = np.zeros(0, int), np.zeros(0)
        if any(formula.switches for formula in formulas):
            sides, t = changes_along(count, label, 0, max(_SAMPLES_ON_A_SIDE, _SAMPLES // count))
        order = np.lexsort([t, sides])
        sides, cuts = sides[order], fractions(sides, t)[order]
        distinct = (np.diff(sides, prepend=-1) > 0) | (np.diff(cuts, prepend=0) > margins[sides])
        self.spans = Spans.between(count, sides[distinct], cuts[distinct])

    def integrate(self, gauss: Callable[[Spans], Array]) -> Integral:
        """From a rule that gives the integrals (e, b, k) on spans.

        A span is halved until that changes nothing, or until it is as short as the arithmetic allows.
        """
        spans, whole = self.spans, gauss(self.spans)
        totals = np.zeros((len(self.shortest), *whole.shape[1:]))
        most, rounding = 2 * len(whole) + _SPARE_SPANS, 0.0
        while len(whole):
            halves = spans.halves()
            parts = gauss(halves)
            first, second = np.split(parts, 2)
            better = first + second
            size = abs(totals).sum() + abs(better).sum()
            change = abs(better - whole).sum(axis=(1, 2))
            rough = change > self.tolerance * size
            rounding += 2 * change[~rough & (spans.stop - spans.start < _AT_ROUGH_POINT)].sum()
            at_limit = rough & (spans.stop - spans.start <= self.shortest[spans.side])
            if at_limit.any():
                better[at_limit], gains = _up_to_a_pole(whole[at_limit], first[at_limit], second[at_limit])
                rounding += self._misplacement(spans.take(at_limit)) @ (gains * abs(better[at_limit])).sum(axis=(1, 2))
            again = rough & ~at_limit & (rough.sum() <= most)
            np.add.at(totals, spans.side[~again], better[~again])
            spans, whole = halves.take(np.tile(again, 2)), parts[np.tile(again, 2)]
        return Integral(totals, float(rounding))

    def _misplacement(self, spans: Spans) -> Array:
        """How far round-off may move a span's Gauss points, as a share (e,) of its length."""
        lengths = self.lengths[spans.side]
        reach = abs(self.points(spans.side, spans.stop[None])).max(axis=(0, 1)) + spans.stop * lengths
        return np.asarray(_PLACING * reach / ((spans.stop - spans.start) * lengths))


def _up_to_a_pole(whole: Array, first: Array, second: Array) -> tuple[Array, Array]:
    """The integrals (e, b, k) over spans that end at a pole sᵖ, from a rule's values on them and on their halves.

    The rule misses the same share of every such span. So what halving gains is the first term of a geometric series,
    whose ratio is that of the near half to the whole. The shape functions sum to 1, which leaves the pole alone.
    Also returns the factor (e, 1, k) by which that series magnifies round-off.
    """
    total, *halves = (values.sum(axis=1, keepdims=True) for values in (whole, first, second))
    ratio = np.maximum(*np.abs(halves)) / np.where(total == 0, np.inf, abs(total))
    ratio = np.where((_POLE[0] < ratio) & (ratio < _POLE[1]), ratio, 0)
    return first + second + (first + second - whole) * ratio / (1 - ratio), (1 - ratio) ** -2
