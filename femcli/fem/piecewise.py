"""Integrals along sides of data that may jump, kink, peak or be infinite there. One Gauss rule would miss all four."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from femcli.arrays import Array
from femcli.formulas.branches import PathPoints, switches_on_sides
from femcli.formulas.coefficient import Formula

_SHORTEST = 1e-9  # of the coordinates: the Gauss points of such a span keep five digits of their distance to a pole
_SAME_CUT = 1e-12  # of the coordinates: between two cuts that are nearer, a Gauss point could fall on a pole
_WIDEST_MARGIN = 0.1  # of a side, for that distance
_TOLERANCE = 1e-12  # of the integrals' total size, for each span
_SPARE_SPANS = 5000  # that are halved at once, beyond twice the first ones: data rougher than this is noise
_POLE = (0.5, 0.995)  # of an integral, the share in the half beside a pole: from a constant's to that of s^−0.99
_MILDER_TERMS = 4  # times what one halving changes: a constant beside the pole leaves twice that
_PLACING = 1e-15  # of the coordinates: four times the round-off in a Gauss point, as tried on poles up to s^−0.9


class Spans(NamedTuple):
    """Parts of sides. Each array is (e,)."""

    side: Array
    start: Array  # fractions of the side
    stop: Array

    @classmethod
    def between(cls, count: int, sides: Array, cuts: Array) -> "Spans":
        """`count` whole sides, of which `sides` (n,) are cut at the fractions `cuts` (n,)."""
        side = np.append(np.arange(count), sides)
        start = np.append(np.zeros(count), cuts)
        order = np.lexsort([start, side])
        side, start = side[order], start[order]
        is_last = np.append(side[1:] != side[:-1], True)
        return cls(side, start, np.where(is_last, 1.0, np.roll(start, -1)))

    @property
    def widths(self) -> Array:
        return np.asarray(self.stop - self.start)

    def take(self, rows: Array) -> "Spans":
        return Spans(*(part[rows] for part in self))

    def halves(self) -> "Spans":
        """All the first halves, then all the second."""
        middle = (self.start + self.stop) / 2
        return Spans(np.tile(self.side, 2), np.append(self.start, middle), np.append(middle, self.stop))


class Integral(NamedTuple):
    values: Array  # (f, b, k) of b shape functions times k data, on each side
    rounding: float  # a bound on what is lost at poles and other rough points, in their sum


class RoughSides:
    """Sides with these `lengths` (f,), cut where formulas change their branch. `extent` is the model's size."""

    def __init__(self, formulas: list[Formula], points: PathPoints, lengths: Array, extent: float) -> None:
        count = len(lengths)
        self._points = points
        self._lengths = lengths
        coordinates = extent + abs(points(np.arange(count), np.zeros((1, count)))).max()
        self._may_be_rough = any(formula.switches for formula in formulas)
        self._shortest = _SHORTEST * coordinates / lengths  # (f,) fractions
        self._tolerance = _TOLERANCE + _PLACING * coordinates / extent  # far from the origin, data has fewer digits
        self.spans = _cut(formulas, points, np.minimum(_SAME_CUT * coordinates / lengths, _WIDEST_MARGIN))

    def integrate(self, gauss: Callable[[Spans], Array]) -> Integral:
        """From a rule that gives the integrals (e, b, k) on spans.

        A span is halved until that changes nothing, or until it is as short as the arithmetic allows.
        """
        spans = self.spans
        whole = gauss(spans)
        totals = np.zeros((len(self._lengths), *whole.shape[1:]))
        most_halved = 2 * len(whole) + _SPARE_SPANS
        rounding = 0.0
        while len(whole):
            halves = spans.halves()
            on_halves = gauss(halves)
            first, second = np.split(on_halves, 2)
            better = first + second
            change = abs(better - whole).sum(axis=(1, 2))
            is_rough = change > self._tolerance * (abs(totals).sum() + abs(better).sum())
            is_last = ~is_rough & self._may_be_rough
            if is_last.any():  # further halvings would add the rest of a geometric series
                _, gains = _up_to_a_pole(whole[is_last], first[is_last], second[is_last])
                rounding += 2 * (np.sqrt(gains) * abs(better - whole)[is_last]).sum()

            at_pole = is_rough & (spans.widths <= self._shortest[spans.side])
            if at_pole.any():
                better[at_pole], gains = _up_to_a_pole(whole[at_pole], first[at_pole], second[at_pole])
                rounding += self._misplacement(spans.take(at_pole)) @ (gains * abs(better[at_pole])).sum(axis=(1, 2))
                is_own = np.tile(at_pole, 2)
                rounding += _beside_the_pole(gauss, halves.take(is_own), on_halves[is_own], better[at_pole])

            goes_on = is_rough & ~at_pole & (is_rough.sum() <= most_halved)
            np.add.at(totals, spans.side[~goes_on], better[~goes_on])
            spans = halves.take(np.tile(goes_on, 2))
            whole = on_halves[np.tile(goes_on, 2)]
        return Integral(totals, float(rounding))

    def _misplacement(self, spans: Spans) -> Array:
        """How far round-off may move a span's Gauss points, as a share (e,) of its length."""
        lengths = self._lengths[spans.side]
        coordinates = abs(self._points(spans.side, spans.stop[None])).max(axis=(0, 1)) + spans.stop * lengths
        return np.asarray(_PLACING * coordinates / (spans.widths * lengths))


def _cut(formulas: list[Formula], points: PathPoints, margins: Array) -> Spans:
    """No cut is nearer to an end of its side, or to another cut, than the side's margin (f,)."""

    def fractions(sides: Array, t: Array) -> Array:
        return np.asarray(margins[sides] + t * (1 - 2 * margins[sides]))

    sides, t = switches_on_sides(formulas, len(margins), lambda sides, t: points(sides, fractions(sides, t)), 0)
    order = np.lexsort([t, sides])
    sides, cuts = sides[order], fractions(sides, t)[order]
    is_distinct = (np.diff(sides, prepend=-1) > 0) | (np.diff(cuts, prepend=0) > margins[sides])
    return Spans.between(len(margins), sides[is_distinct], cuts[is_distinct])


def _beside_the_pole(gauss: Callable[[Spans], Array], halves: Spans, on_halves: Array, summed: Array) -> float:
    """A bound on what milder terms of the data do to the total, from the same sum over the spans' halves."""
    finer, _ = _up_to_a_pole(on_halves, *np.split(gauss(halves.halves()), 2))
    first, second = np.split(finer, 2)
    return float(_MILDER_TERMS * abs((first + second - summed).sum(axis=1)).sum())


def _up_to_a_pole(whole: Array, first: Array, second: Array) -> tuple[Array, Array]:
    """The integrals (e, b, k) over spans that end at a pole sᵖ, from a rule's values on them and on their halves.

    The rule misses the same share of every such span. So what halving gains is the first term of a geometric series,
    whose ratio is that of the near half to the whole. The shape functions sum to 1, which leaves the pole alone.
    Also returns the factor (e, 1, k) by which that series magnifies round-off.
    """
    total, *halves = (values.sum(axis=1, keepdims=True) for values in (whole, first, second))
    ratio = np.maximum(*np.abs(halves)) / np.where(total == 0, np.inf, abs(total))
    ratio = np.where((_POLE[0] < ratio) & (ratio < _POLE[1]), ratio, 0)
    gain = first + second - whole
    return first + second + gain * ratio / (1 - ratio), (1 - ratio) ** -2
