"""The shift or turn that lays one periodic edge on the other."""

from dataclasses import dataclass, replace

import numpy as np

from femcli.arrays import ROUND_OFF, Array, angle_between, length
from femcli.elements.quadrature import rule
from femcli.elements.shapes import LINE
from femcli.geometry.boxes import points_in_boxes
from femcli.geometry.layout import OUTSIDE, SNAP, Layout

_RULE = rule(LINE, 31)  # it gives the centroid of a whole circle to round-off
SAMPLES = _RULE.points[:, 0]  # the fractions of each side or piece at which an edge is looked at
_NO_TURN = 1e-4  # radians: two edges that are typed as parallel may differ by so much
_COMPARED = np.array([0.5, 0, 0.25, 0.75, 1])  # the fractions of two pieces at which they must meet


@dataclass(frozen=True, eq=False)
class Match:
    """It takes the point `start` to `end`, and turns all else about it."""

    turn: Array  # (i, i)
    start: Array  # (i,)
    end: Array  # (i,)

    def moved(self, x: Array) -> Array:
        """Points (..., i)."""
        return np.asarray((x - self.start) @ self.turn.T + self.end)

    def inverse(self) -> "Match":
        return Match(self.turn.T, self.end, self.start)


def typed_gap(extent: float, points: Array) -> float:
    """By how much two edges that are meant to match may miss each other."""
    return float(2 * SNAP * extent + ROUND_OFF * abs(points[0]).max())


def match_of(x: Array, tangents: Array, other_x: Array, other_tangents: Array) -> Match:
    """From the other edge to the first, if they match at all. Each is given at the `SAMPLES`, as (f, q, 2).

    Both have the body on their left, so they run against each other. Their centroids give the shift, and the sums
    of their chords the turn.
    """
    chords = [np.einsum("fqi,q->i", own, _RULE.weights) for own in (tangents, other_tangents)]
    angle = float(angle_between(-chords[1], chords[0]))
    angle = angle if abs(angle) > _NO_TURN else 0.0
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    return Match(turn, _centroid(other_x, other_tangents), _centroid(x, tangents))


def _centroid(x: Array, tangents: Array) -> Array:
    lengths = length(tangents) * _RULE.weights
    return np.asarray(x[0, 0] + np.einsum("fq,fqi->i", lengths, x - x[0, 0]) / lengths.sum())


def _along(layout: Layout, pieces: Array, t: Array) -> tuple[Array, Array]:
    """Points and tangents (e, q, 2) of outer pieces, as they run with the body on their left."""
    is_reversed = layout.hands[pieces, 0] == OUTSIDE
    own_t = np.where(is_reversed, 1 - t[:, None], t[:, None])
    curves = layout.curves[pieces]
    tangents = np.broadcast_to(curves.tangent(own_t), (*own_t.shape, 2)) * np.where(is_reversed, -1, 1)[:, None]
    return curves.at(own_t).swapaxes(0, 1), tangents.swapaxes(0, 1)


def match_of_pieces(layout: Layout, pieces: Array, others: Array) -> Match | None:
    """From the `others` to the `pieces`, whether or not the two are cut alike. None if they do not match."""
    x, tangents = _along(layout, pieces, SAMPLES)
    other_x, other_tangents = _along(layout, others, SAMPLES)
    match = match_of(x, tangents, other_x, other_tangents)
    for points, onto in ((match.moved(other_x), pieces), (match.inverse().moved(x), others)):
        points = points.reshape(-1, 2)
        near, _ = layout.curves[onto].near(points, typed_gap(layout.extent, layout.points))
        if len(np.unique(near)) < len(points):
            return None
    return match


def with_partners(layout: Layout, pieces: Array, others: Array, match: Match) -> Layout:
    """The layout, in which each of the pieces that matches one of the `others` knows it."""
    x, _ = _along(layout, pieces, _COMPARED)
    moved = match.moved(_along(layout, others, 1 - _COMPARED)[0])
    reach = typed_gap(layout.extent, layout.points)
    row, other = points_in_boxes(x[:, 0], moved[:, 0] - reach, moved[:, 0] + reach)
    is_close = length(x[row] - moved[other]).max(axis=1) <= reach
    pairs = np.column_stack([pieces[row[is_close]], others[other[is_close]]])
    is_new = ~np.isin(pairs, layout.pairs).any(axis=1) & (pairs[:, 0] != pairs[:, 1])
    is_left_solid = layout.hands[pairs[is_new], 0] != OUTSIDE
    run_against = np.append(layout.run_against, is_left_solid[:, 0] == is_left_solid[:, 1])
    return replace(layout, pairs=np.vstack([layout.pairs, pairs[is_new]]), run_against=run_against)
