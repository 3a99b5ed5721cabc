"""The gaps that a case means, and that are never closed."""

from dataclasses import dataclass

import numpy as np

from femcli.arrays import Array, length
from femcli.geometry.curves import Curves
from femcli.geometry.layout import OUTSIDE
from femcli.geometry.loops import Drawing
from femcli.geometry.snapping.doubts import DoubtedCurves

OF_OWN_WIDTH = 0.25  # the most by which a shape moves
_SAMPLES = np.linspace(0.02, 0.98, 9)  # of a curve, at which it is tested for running beside another
_PARALLEL = 0.05  # of the gap: the most that it changes between two of those
_ACROSS = np.array([-0.25, 0.5, 1.25])  # of a gap: just before it, within it, and just beyond
_ROUND = 1e-5  # of its second digit, for a number that has no third


@dataclass(frozen=True)
class MeantGaps:
    """A shape's own width always is one, and so is a gap between parallel edges that is a region."""

    drawing: Drawing
    of_the_rest: bool  # whether such a gap of `rest` is one too
    of_webs: bool  # the same between two voids, if its width is a round number

    def beside(self, curves: Curves, others: Curves, reach: float) -> Array:
        """Whether each of the curves (e,) is parallel to one of the others, across such a gap."""
        x = curves.at(_SAMPLES[:, None])
        near, other, t = others.nearest_within(x.reshape(-1, 2), reach)
        steps: Array = np.zeros((x.size // 2, 2))
        steps[near] = others[other].at(t) - x.reshape(-1, 2)[near]
        steps = steps.reshape(x.shape)
        gaps = length(steps)
        is_even = abs(np.diff(gaps, axis=0)) < _PARALLEL * gaps[1:]
        sample, curve = np.nonzero(is_even & (gaps[1:] > self.drawing.tolerance))
        is_meant = self._are_layers(x[sample, curve], steps[sample, curve])
        return np.isin(np.arange(len(curves)), curve[is_meant])

    def is_a_neck(self, x: Array, step: Array) -> bool:
        """Whether a step from x crosses such a gap where it is narrowest. Only a round width shows that to be meant."""
        is_typed = self.of_webs and length(step) > self.drawing.tolerance and _is_round(length(step))
        return bool(is_typed and self._are_layers(x[None], step[None])[0])

    def _are_layers(self, x: Array, steps: Array) -> Array:
        """Whether the steps (n, 2) from points (n, 2) each cross something of its own."""
        if not len(x):
            return np.zeros(0, bool)
        points = (x + _ACROSS[:, None, None] * steps).reshape(-1, 2)
        regions = np.where(self.drawing.is_solid(points), self.drawing.region_at(points), OUTSIDE)
        before, within, beyond = regions.reshape(len(_ACROSS), -1)
        is_a_layer = (within != OUTSIDE) & (within != before) & (within != beyond)
        is_a_region = within < len(self.drawing.regions)
        is_a_web = (before == OUTSIDE) & (beyond == OUTSIDE) & _is_round(length(steps))
        return np.asarray(is_a_layer & (is_a_region | self.of_the_rest | (is_a_web & self.of_webs)))

    def allow(self, step: Array, x: Array, shapes: DoubtedCurves, rows: list[int]) -> bool:
        """Whether a step from x is slight beside the width of x's own loop, and of any loop that it passes through.

        x lies on the given `rows` of the shapes' curves.
        """
        apart = np.setdiff1d(np.flatnonzero(shapes.loop == shapes.loop[rows[0]]), rows)
        own_width = shapes.curves[apart].distance(np.tile(x, (len(apart), 1))).min(initial=np.inf)
        narrow = np.flatnonzero(OF_OWN_WIDTH * self.drawing.mean_widths < length(step))
        crosses_one = any(self.drawing.loops[loop].curves.encloses((x + step / 2)[None])[0] for loop in narrow)
        return bool(length(step) < OF_OWN_WIDTH * own_width and not crosses_one and not self.is_a_neck(x, step))


def _is_round(gaps: Array) -> Array:
    """Whether they have two digits at most, as the difference of 12.5 and 12.54 has, and that from 1/3 has not."""
    leading = gaps / 10.0 ** (np.floor(np.log10(gaps)) - 1)
    return np.asarray(abs(leading - np.round(leading)) < _ROUND)
