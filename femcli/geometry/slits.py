"""Move the points of a crack on to the edges that their typed digits just miss.

A mouth that stopped short of its edge would leave a tiny ligament, and the crack would be another one altogether.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from femcli.arrays import Array, length
from femcli.errors import point_text
from femcli.geometry.curves import Curves
from femcli.geometry.loops import Drawing, Slit

_MOST_MOVE = 0.01  # of the shorter line at a point, however few its digits


def with_slits(drawing: Drawing, slits: Mapping[str, Slit], doubts: Mapping[str, Array]) -> Drawing:
    """`doubts` (n,) are how far each point of a slit may lie from the one that was meant."""
    placed = dict(slits)
    notes = []
    for name, slit in slits.items():
        edges = [loop.curves for loop in drawing.loops] + [placed[other].curves for other in slits if other != name]
        lengths = slit.curves.lengths()
        shorter = np.minimum(np.append(lengths, np.inf), np.append(np.inf, lengths))
        reach = np.minimum(doubts[name], _MOST_MOVE * shorter)
        points = _joined(slit.points, reach, Curves.joined(edges))
        moves = length(points - slit.points)
        placed[name] = replace(slit, points=points)
        if moves.max() > drawing.tolerance:
            where = point_text(slit.points[moves.argmax()])
            notes.append(f"the crack '{name}' moved by {moves.max():.2g} at {where}, to join the edge there")
    return replace(drawing, slits=placed, notes=(*drawing.notes, *notes))


def _joined(points: Array, reach: Array, edges: Curves) -> Array:
    """Each of the points (n, 2) at a corner within its reach (n,), or else on an edge within it."""
    moved = points.copy()
    rows, curve, t = edges.nearest_within(points, float(reach.max()))
    nearest = edges[curve]
    for targets in (nearest.at(t), nearest.start, nearest.end):
        is_close = length(targets - points[rows]) <= reach[rows]
        moved[rows[is_close]] = targets[is_close]
    return moved
