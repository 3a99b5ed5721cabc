"""Constrained Delaunay triangulation and its refinement, by pythoncdt."""

from typing import Any, cast

import numpy as np
import pythoncdt as cdt

from femcli.arrays import Array
from femcli.errors import InputError
from femcli.geometry.layout import OUTSIDE
from femcli.graphs import connected_components

_ENCLOSING = 3  # pythoncdt puts the corners of an enclosing triangle before the given points


class Triangulation:
    """Points (n, 2) joined so that the `segments` (e, 2) are sides. `hands` (e, 2) gives the regions beside them."""

    def __init__(self, points: Array, segments: Array, hands: Array) -> None:
        self._segments = segments
        self._hands = hands
        self._given = len(points)
        self._cdt = cdt.Triangulation(cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0)
        try:
            self._cdt.insert_vertices(cast(Any, np.ascontiguousarray(points)))
            self._cdt.insert_edges(cast(Any, np.ascontiguousarray(segments, np.uintc)))
        except RuntimeError as error:
            hint = "Look for edges that almost touch, and part them or make them meet."
            raise InputError(f"the geometry cannot be triangulated: {str(error).splitlines()[0]}", hint=hint) from None
        self._first_regions = self._regions()

    @property
    def points(self) -> Array:
        vertices = self._cdt.vertices_array(copy=False)[_ENCLOSING:]
        return np.column_stack([vertices["x"], vertices["y"]])

    def cells(self) -> tuple[Array, Array]:
        """The triangles of the body (c, 3), and the region of each."""
        is_refined = self._cdt.vertices_count() > self._given + _ENCLOSING
        regions = self._regions() if is_refined else self._first_regions
        return self._triangles()[regions != OUTSIDE], regions[regions != OUTSIDE]

    def refine(self, degrees: float, shortest: float, most: int) -> tuple[Array, Array]:
        """Add points until no angle is smaller. Returns the new points that lie on segments, and those segments."""
        outside = set(np.flatnonzero(self._first_regions == OUTSIDE).tolist())
        self._cdt.refine_triangles(most, cdt.RefinementCriterion.SMALLEST_ANGLE, np.radians(degrees), outside, shortest)
        row_of = {(min(a, b), max(a, b)): row for row, (a, b) in enumerate((self._segments + _ENCLOSING).tolist())}
        segment_of = {}
        for part, (whole, *_) in self._cdt.piece_to_originals_iter():
            for vertex in (part.v1 - _ENCLOSING, part.v2 - _ENCLOSING):
                if vertex >= self._given:
                    segment_of[vertex] = row_of[whole.v1, whole.v2]
        vertices = sorted(segment_of)
        return np.array(vertices, int), np.array([segment_of[vertex] for vertex in vertices], int)

    def _triangles(self) -> Array:
        return self._cdt.triangles_array(copy=False)["vertices"].astype(np.int32) - _ENCLOSING

    def _regions(self) -> Array:
        """Flood each patch that the segments enclose with the region that a segment has on that hand."""
        triangles = self._triangles()
        count = self._cdt.vertices_count()
        on_segment = np.zeros(count, bool)
        on_segment[self._segments] = True
        faces = np.flatnonzero(on_segment[triangles.ravel()])
        face_keys = triangles.ravel()[faces] * np.int64(count) + triangles[faces // 3, (faces + 1) % 3]
        wall_keys = np.concatenate([self._segments, self._segments[:, ::-1]]) @ np.array([count, 1], np.int64)
        _, found, walls = np.intersect1d(face_keys, wall_keys, return_indices=True)
        wall_faces = faces[found]

        across = self._cdt.triangles_array(copy=False)["neighbors"].astype(np.int32).ravel()
        across[wall_faces] = -1
        open_faces = np.flatnonzero(across > np.arange(len(across), dtype=np.int32) // 3)
        patch_of = connected_components(len(triangles), open_faces // 3, across[open_faces])
        region_of_patch = np.full(patch_of.max() + 1, OUTSIDE)
        region_of_patch[patch_of[wall_faces // 3]] = self._hands.T.ravel()[walls]
        return np.asarray(region_of_patch[patch_of])
