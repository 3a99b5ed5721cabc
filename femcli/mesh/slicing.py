"""Where a straight line runs through the cells of a 2D mesh.

A point on the line counts as on its right. So the cells on its left hold a line that runs along their sides.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from femcli.arrays import ROUND_OFF, Array, cross, length, unit
from femcli.mesh.mesh import Mesh

_ON_THE_LINE = 1e-9  # of the model's size
_ON_THE_LINE_BY_END = 1e-6  # of the distance from an end
_SAMPLES = np.linspace(0, 1, 17)  # of a side. A curve that dips across the line between two of them is not seen
_BULGE = 0.5  # of a cell's size: the most that a curved side stands out from its corners
_MOST_ITERATIONS = 50  # of Newton's method, which bisection keeps within its bracket

SidePoints = Callable[[Array, Array], tuple[Array, Array]]  # x and dx/ds (f, q, 2) at fractions (f, q) of faces (f,)


@dataclass(frozen=True, eq=False)
class Line:
    origin: Array  # (2,)
    tangent: Array  # (2,)
    end: Array  # (2,) of the section that it carries
    tolerance: float  # within which a point is on it; less near the origin and the end, where cells may be tiny

    @classmethod
    def through(cls, start: Array, end: Array, mesh: Mesh) -> "Line":
        return cls(start, unit(end - start), end, float(_ON_THE_LINE * mesh.extent + ROUND_OFF * abs(start).max()))

    def reversed(self) -> "Line":
        return replace(self, tangent=-self.tangent)

    @property
    def normal(self) -> Array:
        """To its right."""
        return np.array([self.tangent[1], -self.tangent[0]])

    def leftward(self, x: Array) -> Array:
        """How far points (..., 2) lie to its left."""
        return cross(self.tangent, self._from_nearer_end(x))

    def _from_nearer_end(self, x: Array) -> Array:
        from_origin, from_end = x - self.origin, x - self.end
        return np.where((length(from_origin) <= length(from_end))[..., None], from_origin, from_end)

    def tolerance_at(self, x: Array) -> Array:
        near_end = _ON_THE_LINE_BY_END * length(self._from_nearer_end(x)) + ROUND_OFF * abs(x).max(axis=-1)
        return np.asarray(np.minimum(near_end, self.tolerance))

    def is_left(self, x: Array) -> Array:
        return np.asarray(self.leftward(x) > self.tolerance_at(x))

    def distance_along(self, x: Array) -> Array:
        return np.asarray((x - self.origin) @ self.tangent)

    def at(self, distances: Array) -> Array:
        return np.asarray(self.origin + distances[..., None] * self.tangent)


class Chords(NamedTuple):
    """The pieces of the line, each within one cell. One that only touches a corner has no length."""

    cells: Array  # (e,)
    faces: Array  # (e, 2) through which it enters and leaves
    fractions: Array  # (e, 2) of those faces
    distances: Array  # (e, 2) along the line


class LeftSpans(NamedTuple):
    """The parts of the crossed cells' faces that lie on the left."""

    faces: Array  # (e,)
    fractions: Array  # (e, 2)


def sliced(mesh: Mesh, points: SidePoints, line: Line) -> tuple[Chords, LeftSpans]:
    """`points` gives the shape of the sides: the exact one, or the elements'."""
    faces = mesh.faces_of(_cells_near(mesh, line))
    faces = faces[mesh.twin[faces] != faces]
    if not len(faces):
        none = np.zeros((0, 2))
        return Chords(faces, none.astype(int), none, none), LeftSpans(faces, none)
    x, _ = points(faces, np.tile(_SAMPLES, (len(faces), 1)))
    x[:, [0, -1]] = mesh.points[mesh.ends(faces)]  # so that all the faces at a vertex agree on its side
    is_left = line.is_left(x)
    rows, before = np.nonzero(is_left[:, 1:] != is_left[:, :-1])
    enters_left = is_left[rows, before + 1]
    left = _SAMPLES[before + enters_left]
    right = _SAMPLES[before + ~enters_left]
    s, distances = _crossings(points, line, faces[rows], left, right)

    # Going round a cell counter-clockwise, its boundary leaves the left where the line enters the cell.
    cells = faces[rows] // mesh.width
    order = np.lexsort([distances, cells])
    pairs = np.column_stack([order[~enters_left[order]], order[enters_left[order]]])
    chords = Chords(cells[pairs[:, 0]], faces[rows][pairs], s[pairs], distances[pairs])

    def in_order(crossings: Array, end: int) -> tuple[Array, Array]:
        """The rows and the fractions of some crossings, and of those ends of faces that are on the left."""
        at_end = np.flatnonzero(is_left[:, -end])
        all_rows = np.append(rows[crossings], at_end)
        fractions = np.append(s[crossings], np.full(len(at_end), end))
        order = np.lexsort([fractions, all_rows])
        return all_rows[order], fractions[order]

    span_rows, starts = in_order(enters_left, 0)
    _, stops = in_order(~enters_left, 1)
    is_crossed = np.isin(faces[span_rows] // mesh.width, cells)
    return chords, LeftSpans(faces[span_rows][is_crossed], np.column_stack([starts, stops])[is_crossed])


def _cells_near(mesh: Mesh, line: Line) -> Array:
    leftward = line.leftward(mesh.points)[mesh.cells]
    margin = np.zeros(len(mesh.cells))
    margin[mesh.curved] = _BULGE * length(np.ptp(mesh.points[mesh.cells[mesh.curved]], axis=1))
    reaches_right = leftward.min(axis=1) - margin <= line.tolerance
    return np.flatnonzero(reaches_right & (leftward.max(axis=1) + margin > 0))


def _crossings(points: SidePoints, line: Line, faces: Array, left: Array, right: Array) -> tuple[Array, Array]:
    """The fractions (e,) between `left` and `right` at which the faces meet the line, and the distances along it."""
    if not len(faces):
        return left, left
    s = right
    is_at_sample = None
    for _ in range(_MOST_ITERATIONS):
        x, tangent = (values[:, 0] for values in points(faces, s[:, None]))
        gap = line.leftward(x)
        if is_at_sample is None:
            is_at_sample = gap >= -line.tolerance_at(x)
        left = np.where(gap > 0, s, left)
        right = np.where(gap > 0, right, s)
        with np.errstate(divide="ignore", invalid="ignore"):
            newton = s - gap / cross(line.tangent, tangent)
        is_within = (newton - left) * (newton - right) <= 0
        is_done = is_at_sample | (abs(gap) <= ROUND_OFF * abs(x).max(axis=1)) | (abs(newton - s) <= ROUND_OFF)
        if is_done.all():
            break
        s = np.where(is_done, s, np.where(is_within, newton, (left + right) / 2))
    return s, line.distance_along(x)
