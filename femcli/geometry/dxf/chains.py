"""Loose curves, in any order and either way round, chained into loops."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from femcli.arrays import ROUND_OFF, Array, first_of_each, grouped, length
from femcli.geometry.boxes import clusters
from femcli.geometry.curves import Curves
from femcli.geometry.dxf.entities import Strand
from femcli.geometry.loops import SAME_POINT

TINY_GAP = 1e-4  # of the drawing's size: by default, a wider one is not mended
_FIRST_REACH = 3 * SAME_POINT  # so that no edge is left whose ends would count as one
_WIDENING = 6  # from one try to the next


class Chain(NamedTuple):
    curves: Curves  # a closed loop
    edges: Array  # (e,) for each curve, a label that the curves of one edge share
    layers: list[str]  # of each curve


class Chained(NamedTuple):
    loops: list[Chain]  # none if there is a loose end or a branch
    loose_ends: Array  # (n, 2)
    branches: Array  # (n, 2) where more than two curves meet
    repeats: int  # curves that were left out, because they lie on others
    widest_gap: float  # that was closed


def chained(strands: Sequence[Strand], size: float, gap: float | None = None) -> Chained:
    """Ends are joined across the least distance that closes every loop, up to the `gap`. `size` is the drawing's."""
    curves = Curves.joined([strand.curves for strand in strands])
    strand_of = np.repeat(np.arange(len(strands)), [len(strand.curves) for strand in strands])
    goes_on = np.array([strand.is_one_edge for strand in strands])[strand_of] & (np.diff(strand_of, prepend=-1) == 0)
    edge_of = np.cumsum(~goes_on)
    noise = _FIRST_REACH * size + ROUND_OFF * float(abs(curves.start).max())
    reach, widest = noise, max(TINY_GAP * size if gap is None else gap, noise)
    while True:
        pieces, ends, points, original, repeats = _joined(curves, reach)
        meeting = np.bincount(ends.ravel(), minlength=len(points))
        if np.isin(meeting, (0, 2)).all():
            break
        if reach >= widest:
            return Chained([], points[meeting == 1], points[meeting > 2], repeats, 0.0)
        reach = min(_WIDENING * reach, widest)

    moved = length(np.stack([pieces.start, pieces.end], axis=1) - points[ends]).max(initial=0)
    pieces = pieces.with_ends(points[ends[:, 0]], points[ends[:, 1]])
    loops = []
    for rows, is_backward in _walks(ends, len(points)):
        own = pieces[rows].turned_round(is_backward)
        loops.append(Chain(own, edge_of[original[rows]], [strands[k].layer for k in strand_of[original[rows]]]))
    return Chained(loops, points[:0], points[:0], repeats, float(moved) if moved > noise else 0.0)


def _joined(curves: Curves, reach: float) -> tuple[Curves, Array, Array, Array, int]:
    """Distinct pieces that meet only at their ends; those ends (e, 2) among some points (n, 2); their curves (e,).

    Last comes the number of curves with a piece that was there already.
    """
    curved_first = np.argsort(~curves.is_curved, kind="stable")  # a line is the better one to stretch
    all_ends = np.stack([curves.start, curves.end], axis=1)[curved_first].reshape(-1, 2)
    labels = clusters(all_ends, reach)
    points = all_ends[first_of_each(labels)]
    own_ends = labels.reshape(-1, 2)[np.argsort(curved_first)]

    point, curve = curves.near(points, reach)
    is_within = (own_ends[curve] != point[:, None]).all(axis=1)
    point, curve = point[is_within], curve[is_within]
    rows = np.arange(len(curves))
    t = np.concatenate([0.0 * rows, curves[curve].nearest(points[point]), 1.0 + 0 * rows])
    point, curve = np.concatenate([own_ends[:, 0], point, own_ends[:, 1]]), np.concatenate([rows, curve, rows])
    order = np.lexsort([t, curve])
    point, curve, t = point[order], curve[order], t[order]
    k = np.flatnonzero((curve[1:] == curve[:-1]) & (point[1:] != point[:-1]))
    pieces, ends = curves[curve[k]].part(t[k], t[k + 1]), np.column_stack([point[k], point[k + 1]])

    keys = np.column_stack([np.sort(ends, axis=1), clusters(pieces.at(0.5), 2 * reach)])
    kept = np.sort(np.unique(keys, axis=0, return_index=True)[1])
    return pieces[kept], ends[kept], points, curve[k][kept], len(np.unique(np.delete(curve[k], kept)))


def _walks(ends: Array, count: int) -> list[tuple[Array, Array]]:
    """Round each loop: its pieces, and whether each is walked backward. Two pieces meet at each of `count` points."""
    at_point = [own.tolist() for own in grouped(ends.ravel(), count)]  # an end's number is 2 piece + (0 or 1)
    point_of = ends.ravel().tolist()
    is_walked = [False] * len(ends)
    walks = []
    for first in range(len(ends)):
        entry, entries = 2 * first, []
        while not is_walked[entry // 2]:
            is_walked[entry // 2] = True
            entries.append(entry)
            way_out = entry ^ 1
            entry = sum(at_point[point_of[way_out]]) - way_out
        if entries:
            walks.append((np.array(entries) // 2, np.array(entries) % 2 == 1))
    return walks
