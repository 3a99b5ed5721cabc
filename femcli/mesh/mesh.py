"""The mesh: vertices, cells, the exact shape of curved sides, and the side-neighbour table.

A *face* is a side as one cell sees it, numbered cell * width + side. A mesh knows its exact geometry at any depth of
refinement, because each cell remembers where it lies in a cell of the *base* mesh, from which it descends.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from femcli.arrays import Array, cross, length, unit
from femcli.elements.lagrange import lagrange
from femcli.elements.quadrature import rule
from femcli.elements.shapes import BY_CORNERS, LINE, CellShape
from femcli.graphs import connected_components
from femcli.mesh.bends import MOST_TERMS, Bends

ENDS = np.array([0.0, 1.0])  # the fractions of a side at its two ends

_THIN = 4  # times its shortest side: a cell of a layer that is longer needs a care of its own
_INNER_SIDE_DEGREE = MOST_TERMS + 2  # that of the most bent side, and one more for its blending into a quadrilateral
_LENGTH_DEGREE = 15  # of the rule that gives an arc of 30° its length to round-off
_AREA_DEGREE = 27  # of a rule that is exact for x × dx on the most bent side


@dataclass(frozen=True, eq=False)
class Descent:
    base: "Mesh"
    ancestor: Array  # (c,) a cell of the base
    corners: Array  # (c, k, r) in the ancestor's reference cell


@dataclass(frozen=True, eq=False)
class Seams:
    """Pairs of outer faces that match, and run against each other. Refinement keeps them matched."""

    pairs: Array  # (e, 2)
    is_slit: Array  # (e,) the two lie on each other, within the body; or else they are periodic


@dataclass(frozen=True, eq=False)
class Mesh:
    points: Array  # (n, i); refinement only appends to them
    cells: Array  # (c, k) counter-clockwise. Among quadrilaterals, a triangle repeats its first corner
    bends: Bends | None = None  # only a base mesh has them
    seams: Seams | None = None  # the same
    is_layer: Array | None = None  # the same: (c,) a cell of a thin layer, whose first corner faces its short side
    descent: Descent | None = None
    known_twin: Array | None = field(default=None, repr=False)  # `twin`, from a mesh with the same cells

    @property
    def dim(self) -> int:
        return int(self.points.shape[1])

    @property
    def width(self) -> int:
        """The most corners that a cell has."""
        return int(self.cells.shape[1])

    @cached_property
    def extent(self) -> float:
        """The diagonal of the box round the body: the model's size."""
        return float(np.sqrt(sum(np.ptp(column) ** 2 for column in self.base.points.T)))

    @cached_property
    def corner_counts(self) -> Array:
        return np.asarray(self.width - (self.cells[:, -1] == self.cells[:, 0]), np.int8)

    def by_shape(self, cells: Array | None = None) -> Iterator[tuple[CellShape, Array]]:
        """Each shape, with the positions in `cells` (default: all) that have it."""
        counts = self.corner_counts if cells is None else self.corner_counts[cells]
        for count, shape in BY_CORNERS.items():
            rows = np.flatnonzero(counts == count)
            if len(rows):
                yield shape, rows

    def faces_of(self, cells: Array) -> Array:
        """All their faces (c * width,)."""
        return np.ravel(cells[:, None] * self.width + np.arange(self.width))

    # Neighbours

    def ends(self, faces: Array) -> Array:
        """The first and second vertex of faces (f, 2). In 1D they are the same."""
        following = faces - faces % self.width + (faces + self.dim - 1) % self.width
        return np.stack([self.cells.ravel()[faces], self.cells.ravel()[following]], axis=-1)

    @cached_property
    def twin(self) -> Array:
        """The side-neighbour table: for each face the face across it, or −1. A triangle's spare face has itself."""
        if self.known_twin is not None:
            return self.known_twin
        keys = self._side_keys()
        spare = np.flatnonzero(self.corner_counts < self.width) * self.width + self.width - 1
        keys[spare] = -1 - spare
        order = np.argsort(keys).astype(np.int32)
        keys = keys[order]
        pairs = np.flatnonzero(keys[1:] == keys[:-1])
        twin = np.full(len(keys), -1, np.int32)
        twin[order[pairs]] = order[pairs + 1]
        twin[order[pairs + 1]] = order[pairs]
        twin[spare] = spare
        twin[self.slit_faces] = -1  # a slit of one side has no vertex that tells its hands apart
        return twin

    @cached_property
    def slit_faces(self) -> Array:
        seams = self.base.seams
        return self.descendants(seams.pairs[seams.is_slit].ravel()) if seams else np.zeros(0, int)

    @cached_property
    def partner(self) -> Array:
        """For each face on a seam the one that matches it, and −1 for the others."""
        partner = np.full(self.cells.size, -1, np.int32)
        if self.base.seams:
            first, second = (self._in_order_along(self.base.seams.pairs[:, k], way) for k, way in enumerate((1, -1)))
            partner[first], partner[second] = second, first
        return partner

    def _in_order_along(self, base_faces: Array, way: int) -> Array:
        """Their descendants: face by face, and with (1) or against (−1) the way that each runs."""
        faces = self.descendants(base_faces)
        origins, spans = self.origin(faces)
        position = np.zeros(self.base.cells.size, int)
        position[base_faces] = np.arange(len(base_faces))
        return np.asarray(faces[np.lexsort([way * spans[:, 0], position[origins]])])

    @cached_property
    def across(self) -> Array:
        """`twin`, but with the two hands of a slit across from each other too."""
        if not len(self.slit_faces):
            return self.twin
        across = self.twin.copy()
        across[self.slit_faces] = self.partner[self.slit_faces]
        return across

    @cached_property
    def outline(self) -> Array:
        """`boundary`, without the slits."""
        return np.setdiff1d(self.boundary, self.slit_faces) if len(self.slit_faces) else self.boundary

    def _side_keys(self) -> Array:
        """A number for each face, equal for the faces of one side."""
        following = np.roll(self.cells, 1 - self.dim, axis=1)
        lower = np.minimum(self.cells, following).astype(np.int64)
        return np.asarray(lower * len(self.points) + np.maximum(self.cells, following)).ravel()

    @cached_property
    def boundary(self) -> Array:
        """The faces with no cell across them."""
        return np.flatnonzero(self.twin < 0)

    @cached_property
    def hinges(self) -> Array:
        """The vertices at which cells meet that share no side there."""
        return np.flatnonzero(np.bincount(self.ends(self.boundary)[:, 0]) > 1)

    @cached_property
    def parts(self) -> Array:
        """A label (c,) for the cells that are joined by their sides."""
        faces = np.flatnonzero(self.twin > np.arange(len(self.twin), dtype=np.int32))
        return connected_components(len(self.cells), faces // self.width, self.twin[faces] // self.width)

    def side_numbers(self) -> tuple[Array, Array]:
        """The number of each face's side (c, k), and each side's first face."""
        faces = np.arange(len(self.twin), dtype=np.int32)
        first = np.flatnonzero((self.twin < 0) | (faces < self.twin))
        numbers = np.zeros(len(faces) + 1, np.int32)  # the last takes what is meant for a twin of −1
        numbers[first] = numbers[self.twin[first]] = np.arange(len(first))
        return numbers[:-1].reshape(self.cells.shape), first

    def faces_between(self, pairs: Array) -> Array:
        """A face that joins each pair of vertices (f, 2), or −1."""
        is_wanted = np.zeros(len(self.points), bool)
        is_wanted[pairs] = True
        faces = np.flatnonzero(is_wanted[self.cells.ravel()])
        if not len(faces):
            return np.full(len(pairs), -1)
        to_key = np.array([len(self.points), 1], np.int64)
        keys = np.sort(self.ends(faces), axis=1) @ to_key
        asked = np.sort(pairs, axis=1) @ to_key
        order = np.argsort(keys, kind="stable")
        found = order[np.minimum(np.searchsorted(keys[order], asked), len(keys) - 1)]
        return np.where(keys[found] == asked, faces[found], -1)

    def borders(self, labels: Array) -> Array:
        """The boundary's faces, and one face of each side between cells with different `labels` (c,)."""
        return np.flatnonzero((self.twin < 0) | (np.repeat(labels, self.width) < labels[self.twin // self.width]))

    # Descent from the base mesh

    @property
    def base(self) -> "Mesh":
        return self.descent.base if self.descent else self

    def inherited(self, values: Array) -> Array:
        """Values on the base's cells, as values on these."""
        return values[self.descent.ancestor] if self.descent else values

    def ancestors(self, cells: Array) -> Array:
        """The base's cells from which these descend."""
        return self.descent.ancestor[cells] if self.descent else cells

    def origin(self, faces: Array) -> tuple[Array, Array]:
        """The base face that each face is part of, or −1; and the fractions (f, 2) of it at which the part lies."""
        if not self.descent:
            return faces, np.tile(ENDS, (len(faces), 1))
        cells, sides = np.divmod(faces, self.width)
        ancestors = self.descent.ancestor[cells]
        end_corners = np.column_stack([sides, (sides + self.dim - 1) % self.width])
        ends = self.descent.corners[cells[:, None], end_corners]
        is_spare = sides >= self.corner_counts[cells]
        origins = np.full(len(faces), -1)
        spans = np.zeros((len(faces), 2))
        for shape, rows in self.base.by_shape(ancestors):
            hats = shape.hats(ends[rows])
            for side in range(shape.sides):
                side_corners = sorted({side, (side + self.dim - 1) % shape.sides})
                # Reference corners are sums of powers of two, so this test is exact.
                on_side = (np.delete(hats, side_corners, axis=2) == 0).all(axis=(1, 2)) & ~is_spare[rows]
                origins[rows[on_side]] = ancestors[rows[on_side]] * self.base.width + side
                spans[rows[on_side]] = hats[on_side, :, (side + 1) % shape.sides]
        return origins, spans

    def descendants(self, faces: Array) -> Array:
        """The faces of this mesh that are parts of the given faces of the base."""
        if not self.descent:
            return faces
        is_touched = np.zeros(len(self.base.cells), bool)
        is_touched[faces // self.base.width] = True
        candidates = self.faces_of(np.flatnonzero(self.inherited(is_touched)))
        return np.asarray(candidates[np.isin(self.origin(candidates)[0], faces)])

    # Exact geometry

    @cached_property
    def curved(self) -> Array:
        """Whether each cell has a bent side, or descends from one that has."""
        flags = np.zeros(len(self.base.cells), bool)
        if self.base.bends:
            flags[self.base.bends.cells] = True
        return self.inherited(flags)

    @cached_property
    def in_layers(self) -> Array:
        """Whether each cell is part of a thin layer."""
        return np.zeros(len(self.cells), bool) if self.base.is_layer is None else self.inherited(self.base.is_layer)

    @cached_property
    def thin_apexes(self) -> Array:
        """For each long thin cell of a layer, the corner (c,) that faces its short side. Other cells have −1."""
        apexes = np.full(len(self.cells), -1, np.int8)
        if len(cells := np.flatnonzero(self.in_layers)):
            x = self.points[self.cells[cells]]
            lengths = length(np.roll(x, -1, axis=1) - np.roll(x, 1, axis=1))
            apexes[cells] = np.where(lengths.max(axis=1) > _THIN * lengths.min(axis=1), lengths.argmin(axis=1), -1)
        return apexes

    @property
    def is_thin(self) -> Array:
        return np.asarray(self.thin_apexes >= 0)

    def centres(self, cells: Array) -> Array:
        """The mean (c, i) of their corners."""
        is_corner = np.arange(self.width) < self.corner_counts[cells, None]
        total = np.einsum("ck,cki->ci", is_corner, self.points[self.cells[cells]])
        return np.asarray(total / is_corner.sum(axis=1)[:, None])

    def position(self, shape: CellShape, cells: Array, xi: Array) -> Array:
        """The exact points (c, q, i) of cells of one shape at reference points (c, q, r) or (q, r)."""
        hats = np.broadcast_to(shape.hats(xi), (len(cells), xi.shape[-2], shape.sides))
        corners = self.points[self.cells[cells, : shape.sides]]
        x: Array = corners[:, :1] + hats @ (corners - corners[:, :1])
        curved = np.flatnonzero(self.curved[cells])
        if self.bends and len(curved):
            x[curved] += self.bends.shift_in_cells(shape, cells[curved], hats[curved], self.in_layers[cells[curved]])
        elif self.descent and len(curved):
            ancestors = self.descent.ancestor[cells[curved]]
            xi_in_ancestor = hats[curved] @ self.descent.corners[cells[curved], : shape.sides]
            for base_shape, rows in self.base.by_shape(ancestors):
                x[curved[rows]] = self.base.position(base_shape, ancestors[rows], xi_in_ancestor[rows])
        return x

    def along(self, faces: Array, s: Array) -> tuple[Array, Array]:
        """Exact points x and tangents dx/ds, each (f, q, i), at fractions s (q,) or (f, q) of faces."""
        if self.descent:
            origins, spans = self.origin(faces)
            x, tangent = self.base.along(origins, spans[:, :1] + s * np.diff(spans))
            tangent = tangent * np.diff(spans)[..., None]
            is_new = origins < 0
            if is_new.any():
                x[is_new], tangent[is_new] = self._along_new(faces[is_new], np.broadcast_to(s, x.shape[:2])[is_new])
            return x, tangent
        ends = self.points[self.ends(faces)]
        s = np.broadcast_to(s, (len(faces), s.shape[-1]))
        tangent = np.broadcast_to(ends[:, 1:] - ends[:, :1], (*s.shape, self.dim))
        x = ends[:, :1] + s[..., None] * tangent
        if self.bends:
            shift, slope = self.bends.shift_on_sides(faces // self.width, faces % self.width, s)
            return x + shift, tangent + slope
        return x, tangent

    def _along_new(self, faces: Array, s: Array) -> tuple[Array, Array]:
        """`along` for faces that refinement drew through a base cell. They bend with it, as polynomials."""
        ends = self.points[self.ends(faces)]
        chord = ends[:, 1:] - ends[:, :1]
        x = ends[:, :1] + s[..., None] * chord
        tangent = np.repeat(chord, s.shape[1], axis=1)
        cells, sides = np.divmod(faces, self.width)
        curved = np.flatnonzero(self.curved[cells] & (sides < self.corner_counts[cells]))
        line = lagrange(LINE, _INNER_SIDE_DEGREE)
        for shape, among_curved in self.by_shape(cells[curved]):
            rows = curved[among_curved]
            xi = np.array([shape.along(side, line.nodes[:, 0]) for side in range(shape.sides)])[sides[rows]]
            offsets = self.position(shape, cells[rows], xi) - ends[rows, :1]
            fractions = s[rows].reshape(-1, 1)
            x[rows] = ends[rows, :1] + line.values(fractions).reshape(len(rows), -1, line.count) @ offsets
            tangent[rows] = line.gradients(fractions).reshape(len(rows), -1, line.count) @ offsets
        return x, tangent

    def normals(self, faces: Array, s: Array) -> Array:
        """Exact outward normals (f, q, 2) at fractions of faces."""
        _, tangent = self.along(faces, s)
        return unit(np.stack([tangent[..., 1], -tangent[..., 0]], axis=-1))

    def face_lengths(self, faces: Array) -> Array:
        s, weights = rule(LINE, _LENGTH_DEGREE)
        _, tangent = self.along(faces, s[:, 0])
        return np.asarray(length(tangent) @ weights)

    def areas(self) -> Array:
        """The exact area, or in 1D the length, of each cell of a base mesh."""
        areas = chord_areas(self.points, self.cells)
        if self.bends:
            faces = self.faces_of(self.bends.cells)
            s, weights = rule(LINE, _AREA_DEGREE)
            x, tangent = self.along(faces, s[:, 0])
            start = self.points[self.cells.ravel()[faces], None]
            beyond_chords = cross(x - start, tangent) @ weights / 2
            areas[self.bends.cells] += beyond_chords.reshape(-1, self.width).sum(axis=1)
        return areas


def chord_areas(points: Array, cells: Array) -> Array:
    """The signed areas (c,) of cells with straight sides: half the cross product of the diagonals."""

    def corner(k: int) -> Array:
        return np.take(points, cells[:, k], axis=0)

    first = corner(0)
    if points.shape[1] == 1:
        return np.asarray((corner(1) - first)[:, 0])
    last = corner(3) if cells.shape[1] == 4 else first
    return cross(corner(2) - first, last - corner(1)) / 2
