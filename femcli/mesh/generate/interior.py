"""Vertices inside the body, seeded on a graded lattice of equilateral triangles."""

import numpy as np
from scipy.spatial import KDTree

from femcli.arrays import Array
from femcli.geometry.layout import OUTSIDE
from femcli.mesh.generate.segments import Segments
from femcli.mesh.generate.sizing import SizeField
from femcli.mesh.winding import winding

# A rhombus of side 1 is two equilateral triangles. Each figure below is rounded up.
_AXES = np.array([[1, 0], [0.5, 0.75**0.5]])
_QUARTERS = np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) @ _AXES
_LEAN = 0.58  # how far it leans for each unit of height
_SIDE_PER_HEIGHT = 1.2
_HALF_DIAGONAL = 0.87

_LARGEST = 1.3  # times the wanted size, for a rhombus; halving then leaves it nearer to that size
_CLEAR_OF_STEP = 0.6  # of the lattice's step: the least distance of a point from the segments
_CLEAR_OF_SEGMENT = 0.62  # of a segment's length, from its middle: refinement would split it for a point within 0.5
_NEIGHBOURS = 6  # ends and middles of segments, against which each point is tested


def seed(segments: Segments, sizes: SizeField) -> Array:
    """Points (n, 2) in the body, clear of the segments: the corners of a quadtree of rhombi."""
    rim = _Rim(segments)
    points, steps, is_kept = _lattice(segments.points, sizes, rim)
    doubtful = np.flatnonzero(~is_kept)
    doubtful = doubtful[rim.encloses(points[doubtful])]
    is_kept[doubtful] = rim.is_clear_of(points[doubtful], steps[doubtful])
    return np.asarray(points[is_kept & ~segments.near_needles(points)])


class _Rim:
    """The segments, as points are tested against them."""

    def __init__(self, segments: Segments) -> None:
        hands = segments.layout.hands[segments.piece]
        start, end = segments.curves.start, segments.curves.end
        is_outer = (hands == OUTSIDE).sum(axis=1) == 1
        is_reversed = (hands[:, 0] == OUTSIDE)[:, None]
        self._start, self._end = np.where(is_reversed, [end, start], [start, end])[:, is_outer]
        self._tree = KDTree(np.concatenate([segments.points, (start + end) / 2]))
        self._lengths = np.append(np.zeros(len(segments.points)), segments.lengths)  # of what the tree holds

    def encloses(self, points: Array) -> Array:
        return np.asarray(winding(self._start, self._end, points) != 0)

    def misses(self, centres: Array, step: float) -> Array:
        """Whether no segment comes near the rhombi with these centres (n, 2). Small ones cannot tell."""
        longest = self._lengths.max()
        if step <= longest / 2:
            return np.zeros(len(centres), bool)
        distance, _ = self._tree.query(centres, distance_upper_bound=_HALF_DIAGONAL * step + longest)
        return np.asarray(np.isinf(distance))

    def is_clear_of(self, points: Array, steps: Array) -> Array:
        distance, nearest = self._tree.query(points, k=min(_NEIGHBOURS, self._tree.n))
        needed = np.maximum(_CLEAR_OF_STEP * steps[:, None], _CLEAR_OF_SEGMENT * self._lengths[nearest])
        return np.asarray((distance > needed).all(axis=1))


def _lattice(outline: Array, sizes: SizeField, rim: _Rim) -> tuple[Array, Array, Array]:
    """The rhombi's lower corners (n, 2), their sides (n,), and whether each is known to lie deep in the body."""
    low = outline.min(axis=0)
    width, height = np.ptp(outline, axis=0)
    step = sizes.size * 2 ** max(np.ceil(np.log2((width + _SIDE_PER_HEIGHT * height) / sizes.size)), 0)
    corners = (low - [_LEAN * height, 0])[None]
    is_deep = np.zeros(1, bool)
    leaves = []
    while len(corners):
        centres = corners + step / 2 * _AXES.sum(axis=0)
        # A rhombus far from every segment lies wholly in or out of the body, and so do its children.
        doubtful = np.flatnonzero(~is_deep)
        far = doubtful[rim.misses(centres[doubtful], step)]
        is_deep[far] = rim.encloses(centres[far])
        is_kept = np.ones(len(corners), bool)
        is_kept[far] = is_deep[far]
        corners, centres, is_deep = corners[is_kept], centres[is_kept], is_deep[is_kept]

        is_split = step > _LARGEST * sizes(centres) if step < _LARGEST * sizes.size else np.ones(len(corners), bool)
        leaves.append((corners[~is_split], np.full((~is_split).sum(), step), is_deep[~is_split]))
        step /= 2
        corners = (corners[is_split, None] + step * _QUARTERS).reshape(-1, 2)
        is_deep = np.repeat(is_deep[is_split], 4)
    points, steps, deep = (np.concatenate(part) for part in zip(*leaves, strict=True))
    return points, steps, deep
