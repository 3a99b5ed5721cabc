"""The mesh: vertices, cells, the exact shape of curved sides, and the side-neighbour table.

A *face* is a side as one cell sees it, numbered cell * width + side. A mesh knows its exact geometry at any depth of
refinement, because each cell remembers its place in a cell of the *base* mesh, from which it descends.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from femcli.arrays import Array, cross, length, unit
from femcli.elements.lagrange import lagrange
from femcli.elements.quadrature import rule
from femcli.elements.shapes import BY_CORNERS, LINE, QUAD, TRIANGLE, Shape
from femcli.groups import Catalogue

_INNER_SIDE_DEGREE = 12  # that of the most bent side, and one more for its blending into a quadrilateral


@dataclass(frozen=True, eq=False)
class Bends:
    """The curved cells. With z from −1 to 1 along a side, it leaves its chord by (1 − z²) Σ coefficients[n] zⁿ."""

    cells: Array  # (c,) ascending
    coefficients: Array  # (c, k, n, 2)

    def of(self, cells: Array) -> Array:
        """Coefficients for any cells, zero for straight ones."""
        rows = np.minimum(np.searchsorted(self.cells, cells), len(self.cells) - 1)
        return np.asarray(self.coefficients[rows] * (self.cells[rows] == cells)[:, None, None, None])


@dataclass(frozen=True, eq=False)
class Descent:
    base: "Mesh"
    ancestor: Array  # (c,) a cell of the base
    corners: Array  # (c, k, r) in the ancestor's reference cell


@dataclass(frozen=True, eq=False)
class Mesh:
    points: Array  # (n, i); refinement only appends to them
    cells: Array  # (c, k) counter-clockwise. Among quadrilaterals, a triangle repeats its first corner
    bends: Bends | None = None
    descent: Descent | None = None

    @property
    def dim(self) -> int:
        return int(self.points.shape[1])

    @property
    def width(self) -> int:
        return int(self.cells.shape[1])

    @property
    def base(self) -> "Mesh":
        return self.descent.base if self.descent else self

    @cached_property
    def extent(self) -> float:
        """The diagonal of the box round the body."""
        return float(np.sqrt(sum(np.ptp(column) ** 2 for column in self.base.points.T)))

    @cached_property
    def corner_counts(self) -> Array:
        return np.asarray(self.width - (self.cells[:, -1] == self.cells[:, 0]), np.int8)

    def by_shape(self, cells: Array | None = None) -> Iterator[tuple[Shape, Array]]:
        """Each shape, with the positions in `cells` (default: all) that have it."""
        counts = self.corner_counts if cells is None else self.corner_counts[cells]
        for count, shape in BY_CORNERS.items():
            if len(rows := np.flatnonzero(counts == count)):
                yield shape, rows

    def inherited(self, values: Array) -> Array:
        """Values on the base's cells, as values on these."""
        return values[self.descent.ancestor] if self.descent else values

    def ancestors(self, cells: Array) -> Array:
        """The base's cells from which these descend."""
        return self.descent.ancestor[cells] if self.descent else cells

    @cached_property
    def curved(self) -> Array:
        """Whether each cell has a bent side, or descends from one that has."""
        flags = np.zeros(len(self.base.cells), bool)
        if self.base.bends:
            flags[self.base.bends.cells] = True
        return self.inherited(flags)

    def ends(self, faces: Array) -> Array:
        """The first and second vertex of faces (f, 2). In 1D they are the same."""
        following = faces - faces % self.width + (faces + self.dim - 1) % self.width
        return np.stack([self.cells.ravel()[faces], self.cells.ravel()[following]], axis=-1)

    def side_keys(self) -> Array:
        """A number for each face, equal for the faces of one side."""
        following = np.roll(self.cells, 1 - self.dim, axis=1)
        return (
            np.minimum(self.cells, following).astype(np.int64) * len(self.points) + np.maximum(self.cells, following)
        ).ravel()

    @cached_property
    def twin(self) -> Array:
        """The side-neighbour table: for each face the face across it, or −1. A triangle's spare face has itself."""
        keys = self.side_keys()
        spare = np.flatnonzero(self.corner_counts < self.width) * self.width + self.width - 1
        keys[spare] = -1 - spare
        order = np.argsort(keys).astype(np.int32)
        keys = keys[order]
        pairs = np.flatnonzero(keys[1:] == keys[:-1])
        twin = np.full(len(keys), -1, np.int32)
        twin[order[pairs]], twin[order[pairs + 1]], twin[spare] = order[pairs + 1], order[pairs], spare
        return twin

    @cached_property
    def boundary(self) -> Array:
        """The faces with no cell across them."""
        return np.flatnonzero(self.twin < 0)

    @cached_property
    def hinges(self) -> Array:
        """The vertices at which cells meet that share no side there."""
        return np.flatnonzero(np.bincount(self.ends(self.boundary)[:, 0]) > 1)

    def side_numbers(self) -> tuple[Array, Array]:
        """The number of each face's side (c, k), and each side's first face."""
        first = np.flatnonzero((self.twin < 0) | (np.arange(len(self.twin), dtype=np.int32) < self.twin))
        numbers = np.zeros(len(self.twin) + 1, np.int32)
        numbers[first] = numbers[self.twin[first]] = np.arange(len(first))
        return numbers[:-1].reshape(self.cells.shape), first

    def faces_between(self, pairs: Array) -> Array:
        """A face that joins each pair of vertices (f, 2), or −1."""
        wanted = np.zeros(len(self.points), bool)
        wanted[pairs] = True
        faces = np.flatnonzero(wanted[self.cells.ravel()])
        if not len(faces):
            return np.full(len(pairs), -1)
        keys, asked = (
            np.sort(ends, axis=1) @ np.array([len(self.points), 1], np.int64) for ends in (self.ends(faces), pairs)
        )
        order = np.argsort(keys, kind="stable")
        found = order[np.minimum(np.searchsorted(keys[order], asked), len(keys) - 1)]
        return np.where(keys[found] == asked, faces[found], -1)

    def centres(self, cells: Array) -> Array:
        weights = np.arange(self.width) < self.corner_counts[cells, None]
        return np.asarray(
            np.einsum("ck,cki->ci", weights, self.points[self.cells[cells]]) / weights.sum(axis=1)[:, None]
        )

    def position(self, shape: Shape, cells: Array, xi: Array) -> Array:
        """The exact points (c, q, i) of cells of one shape at reference points (c, q, r) or (q, r)."""
        hats = np.broadcast_to(shape.hats(xi), (len(cells), xi.shape[-2], shape.sides))
        corners = self.points[self.cells[cells, : shape.sides]]
        x: Array = corners[:, :1] + hats @ (corners - corners[:, :1])
        curved = np.flatnonzero(self.curved[cells])
        if self.bends and len(curved):
            x[curved] += _blended(shape, self.bends.of(cells[curved]), hats[curved])
        elif self.descent and len(curved):
            ancestors = self.descent.ancestor[cells[curved]]
            within = hats[curved] @ self.descent.corners[cells[curved], : shape.sides]
            for outer, rows in self.base.by_shape(ancestors):
                x[curved[rows]] = self.base.position(outer, ancestors[rows], within[rows])
        return x

    def origin(self, faces: Array) -> tuple[Array, Array]:
        """The base face that each face is part of, or −1; and the fractions (f, 2) of it at which the part lies."""
        if not self.descent:
            return faces, np.tile([0.0, 1.0], (len(faces), 1))
        cells, sides = np.divmod(faces, self.width)
        ancestors = self.descent.ancestor[cells]
        ends = self.descent.corners[cells[:, None], np.column_stack([sides, (sides + self.dim - 1) % self.width])]
        origins, spans = np.full(len(faces), -1), np.zeros((len(faces), 2))
        for shape, rows in self.base.by_shape(ancestors):
            hats = shape.hats(ends[rows])
            for k in range(shape.sides):
                own = sorted({k, (k + self.dim - 1) % shape.sides})
                # Corners are sums of powers of two, so this test is exact.
                on = (np.delete(hats, own, axis=2) == 0).all(axis=(1, 2)) & (self.twin[faces[rows]] != faces[rows])
                origins[rows[on]] = ancestors[rows[on]] * self.base.width + k
                spans[rows[on]] = hats[on, :, (k + 1) % shape.sides]
        return origins, spans

    def descendants(self, faces: Array) -> Array:
        """The faces of this mesh that are parts of the given faces of the base."""
        if not self.descent:
            return faces
        touched = np.zeros(len(self.base.cells), bool)
        touched[faces // self.base.width] = True
        candidates = (np.flatnonzero(self.inherited(touched))[:, None] * self.width + np.arange(self.width)).ravel()
        return np.asarray(candidates[np.isin(self.origin(candidates)[0], faces)])

    def trace(self, faces: Array, s: Array) -> tuple[Array, Array]:
        """Exact points and their derivatives, each (f, q, i), at fractions (q,) or (f, q) along faces."""
        if self.descent:
            origins, spans = self.origin(faces)
            x, tangent = self.base.trace(origins, spans[:, :1] + s * np.diff(spans))
            tangent = tangent * np.diff(spans)[..., None]
            if (new := origins < 0).any():
                x[new], tangent[new] = self._trace_within_base(faces[new], np.broadcast_to(s, x.shape[:2])[new])
            return x, tangent
        ends = self.points[self.ends(faces)]
        s = np.broadcast_to(s, (len(faces), s.shape[-1]))[..., None]
        tangent = np.broadcast_to(ends[:, 1:] - ends[:, :1], (*s.shape[:2], self.dim))
        x = ends[:, :1] + s * tangent
        if self.bends:
            bend, z = self.bends.of(faces // self.width)[np.arange(len(faces)), faces % self.width], 2 * s - 1
            n = np.arange(bend.shape[1])
            x = x + ((1 - z * z) * z**n) @ bend
            tangent = tangent + 2 * (n * z ** np.maximum(n - 1, 0) - (n + 2) * z ** (n + 1)) @ bend
        return x, tangent

    def _trace_within_base(self, faces: Array, s: Array) -> tuple[Array, Array]:
        """`trace` for faces that refinement drew through a base cell. They bend with it, as polynomials."""
        ends = self.points[self.ends(faces)]
        chord = ends[:, 1:] - ends[:, :1]
        x, tangent = ends[:, :1] + s[..., None] * chord, np.repeat(chord, s.shape[1], axis=1)
        cells, sides = np.divmod(faces, self.width)
        curved = np.flatnonzero(self.curved[cells] & (sides < self.corner_counts[cells]))
        line = lagrange(LINE, _INNER_SIDE_DEGREE)
        for shape, rows in self.by_shape(cells[curved]):
            rows = curved[rows]
            xi = np.array([shape.along(side, line.nodes[:, 0]) for side in range(shape.sides)])[sides[rows]]
            offsets = self.position(shape, cells[rows], xi) - ends[rows, :1]
            fractions = s[rows].reshape(-1, 1)
            x[rows] = ends[rows, :1] + line.values(fractions).reshape(len(rows), -1, line.count) @ offsets
            tangent[rows] = line.gradients(fractions).reshape(len(rows), -1, line.count) @ offsets
        return x, tangent

    def normals(self, faces: Array, s: Array) -> Array:
        """Exact outward normals (f, q, 2) at fractions along faces."""
        tangent = self.trace(faces, s)[1]
        return unit(np.stack([tangent[..., 1], -tangent[..., 0]], axis=-1))

    def face_lengths(self, faces: Array) -> Array:
        s, weights = rule(LINE, 15)
        return np.asarray(length(self.trace(faces, s[:, 0])[1]) @ weights)

    def areas(self) -> Array:
        """The exact area, or in 1D the length, of each cell of a base mesh."""
        areas = chord_areas(self.points, self.cells)
        if self.bends:
            faces = (self.bends.cells[:, None] * self.width + np.arange(self.width)).ravel()
            s, weights = rule(LINE, 27)
            x, tangent = self.trace(faces, s[:, 0])
            lens = cross(x - self.points[self.cells.ravel()[faces], None], tangent) @ weights / 2
            areas[self.bends.cells] += lens.reshape(-1, self.width).sum(axis=1)
        return areas


def chord_areas(points: Array, cells: Array) -> Array:
    """The signed areas of cells with straight sides."""
    first = np.take(points, cells[:, 0], axis=0)
    if points.shape[1] == 1:
        return np.asarray(points[cells[:, 1], 0] - first[:, 0])
    second = np.take(points, cells[:, 3], axis=0) if cells.shape[1] == 4 else first
    return cross(np.take(points, cells[:, 2], axis=0) - first, second - np.take(points, cells[:, 1], axis=0)) / 2


def _blended(shape: Shape, bends: Array, hats: Array) -> Array:
    """Spread the bends (c, k, n, 2) of the sides over the cell, as (c, q, 2).

    A term of degree n on a side stays a polynomial of degree n inside. That is what keeps the full convergence rate.
    """
    shift = np.zeros((*hats.shape[:2], 2))
    for k in range(shape.sides):
        n = np.roll(hats, -k, axis=2)
        if shape is TRIANGLE:
            z, weight = n[..., 1] - n[..., 0], 4 * n[..., 0] * n[..., 1]
        else:
            assert shape is QUAD
            z = n[..., 1] + n[..., 2] - n[..., 0] - n[..., 3]
            weight = (1 - z * z) * (n[..., 0] + n[..., 1])
        powers = np.polynomial.polynomial.polyvander(z, bends.shape[2] - 1)
        shift += (weight[..., None] * powers) @ bends[:, k]
    return shift


@dataclass(eq=False)
class Body:
    """A base mesh with all that a case can address on it."""

    mesh: Mesh
    edges: Catalogue  # of faces; an interior side has one of its two
    regions: Catalogue  # of cells
    points: Catalogue = field(default_factory=lambda: Catalogue("point"))  # of rows of `spots`
    spots: Array = field(default_factory=lambda: np.zeros((0, 3)))  # each a vertex or −1, then its coordinates
    exact: bool = True  # made from geometry, so that every kink in the boundary is meant
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
