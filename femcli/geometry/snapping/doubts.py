"""A *doubt* (..., 2) is how far a point may lie from the one that was meant, along x and along y."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from femcli.arrays import Array
from femcli.geometry.curves import Curves

LESS_THAN = 0.99  # of a doubt: a gap of one whole last digit, as from 0.9999 to 1, is meant


class Doubts(NamedTuple):
    """Of one loop."""

    at_corners: Array  # (e, 2) at the start of each curve
    along_arcs: float  # between the ends of a curve that is no line
    of_circle: Array | None = None  # (3,) of its centre and its radius, if the loop is a circle


class DoubtedCurves(NamedTuple):
    """Those of one or more loops."""

    curves: Curves
    at_start: Array  # (e, 2) doubts
    along: Array  # (e, 2) doubts
    loop: Array  # (e,) a position among the drawing's

    @classmethod
    def of(cls, curves: Curves, doubts: Doubts, position: int) -> "DoubtedCurves":
        along = np.maximum(doubts.at_corners, np.roll(doubts.at_corners, -1, axis=0))
        along[curves.is_curved] = np.maximum(along[curves.is_curved], doubts.along_arcs)
        return cls(curves, doubts.at_corners, along, np.full(len(curves), position))

    @classmethod
    def joined(cls, parts: Collection["DoubtedCurves"]) -> "DoubtedCurves":
        curves, *others = zip(*parts, strict=True)
        return cls(Curves.joined(curves), *map(np.concatenate, others))

    @property
    def reach(self) -> float:
        """No miss that their doubts explain is wider."""
        return 2 * float(self.along.max())


class Move(NamedTuple):
    distance: float
    at: Array  # (2,)
    onto: int  # a loop's position


class Joined(NamedTuple):
    """A loop, after it has joined others."""

    curves: Curves
    old_rows: Array  # (e,) for each of the curves
    moves: list[Move]
