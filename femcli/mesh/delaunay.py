"""Constrained Delaunay triangulation and its refinement, by pythoncdt."""

from typing import Any, cast

import numpy as np
import pythoncdt as cdt

from femcli.arrays import Array, components
from femcli.errors import InputError
from femcli.geometry.layout import OUTSIDE

_FRAME = 3  # pythoncdt puts the corners of an enclosing triangle before the given points


class Triangulation:
    """Points (n, 2) joined so that the `segments` (e, 2) are sides. `hands` (e, 2) gives the regions beside them."""

    def __init__(self, points: Array, segments: Array, hands: Array) -> None:
        self.segments, self.hands, self.given = segments, hands, len(points)
        self.core = cdt.Triangulation(cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0)
        try:
            self.core.insert_vertices(cast(Any, np.ascontiguousarray(points)))
            self.core.insert_edges(cast(Any, np.ascontiguousarray(segments, np.uintc)))
        except RuntimeError as error:
            hint = "Look for edges that almost touch, and part them or make them meet."
            raise InputError(f"the geometry cannot be triangulated: {str(error).splitlines()[0]}", hint=hint) from None
        self.regions = self._regions()

    @property
    def points(self) -> Array:
        vertices = self.core.vertices_array(copy=False)[_FRAME:]
        return np.column_stack([vertices["x"], vertices["y"]])

    def _triangles(self) -> Array:
        return self.core.triangles_array(copy=False)["vertices"].astype(np.int32) - _FRAME

    def cells(self) -> tuple[Array, Array]:
        """The triangles of the body (c, 3), and the region of each."""
        if self.core.vertices_count() > self.given + _FRAME:
            self.regions = self._regions()
        return self._triangles()[self.regions != OUTSIDE], self.regions[self.regions != OUTSIDE]

    def _regions(self) -> Array:
        """Flood each patch that the segments enclose with the region that a segment has on that hand."""
        triangles, count = self._triangles(), self.core.vertices_count()
        across = self.core.triangles_array(copy=False)["neighbors"].astype(np.int32).ravel()
        on_segment = np.zeros(count, bool)
        on_segment[self.segments] = True
        faces = np.flatnonzero(on_segment[triangles.ravel()])
        keys = triangles.ravel()[faces] * np.int64(count) + triangles[faces // 3, (faces + 1) % 3]
        walls = np.concatenate([self.segments, self.segments[:, ::-1]]) @ np.array([count, 1], np.int64)
        _, found, wall = np.intersect1d(keys, walls, return_indices=True)
        across[faces[found]] = -1
        joined = np.flatnonzero(across > np.arange(len(across), dtype=np.int32) // 3)
        patch = components(len(triangles), joined // 3, across[joined])
        region = np.full(patch.max() + 1, OUTSIDE)
        region[patch[faces[found] // 3]] = self.hands.T.ravel()[wall]
        return np.asarray(region[patch])

    def refine(self, degrees: float, shortest: float, most: int) -> tuple[Array, Array]:
        """Add points until no angle is smaller. Returns the new points that lie on segments, and those segments."""
        outside = set(np.flatnonzero(self.regions == OUTSIDE).tolist())
        self.core.refine_triangles(most, cdt.RefinementCriterion.SMALLEST_ANGLE, np.radians(degrees), outside, shortest)
        number = {(min(a, b), max(a, b)): e for e, (a, b) in enumerate((self.segments + _FRAME).tolist())}
        split = {
            vertex - _FRAME: number[whole.v1, whole.v2]
            for part, (whole, *_) in self.core.piece_to_originals_iter()
            for vertex in (part.v1, part.v2)
            if vertex - _FRAME >= self.given
        }
        vertices = np.array(sorted(split), int)
        return vertices, np.array([split[vertex] for vertex in vertices], int)
