"""A part of the body on one mesh. Each *piece* is a cell or a face, with reference coordinates t of its own."""

from collections.abc import Iterator

import numpy as np

from femcli.arrays import Array
from femcli.elements.shapes import BY_CORNERS, LINE, CellShape
from femcli.errors import InputError, point_text, shorten
from femcli.fem.discretisation import Discretisation
from femcli.formulas.coefficient import Formula
from femcli.mesh.locate import locate
from femcli.mesh.mesh import Mesh
from femcli.model.questions import Part
from femcli.post.samples import Samples, alike
from femcli.post.solution import Solution

_SAME_POINT = 1e-9  # of the model's size, and of a cell


class Pieces:
    def __init__(self, discretisation: Discretisation, cells: Array, faces: Array | None = None) -> None:
        self._discretisation = discretisation
        self.mesh = discretisation.mesh
        self.cells = cells  # (e,)
        self.faces = faces  # (e,) if the pieces are faces of those cells

    @classmethod
    def of(cls, part: Part, discretisation: Discretisation) -> "Pieces":
        mesh = discretisation.mesh
        if part.is_on_sides:
            return cls.on_faces(discretisation, np.sort(mesh.descendants(part.faces)))
        is_own = np.zeros(len(mesh.base.cells), bool)
        is_own[part.cells] = True
        return cls(discretisation, np.flatnonzero(mesh.inherited(is_own)))

    @classmethod
    def on_faces(cls, discretisation: Discretisation, faces: Array) -> "Pieces":
        return cls(discretisation, faces // discretisation.mesh.width, faces)

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def dim(self) -> int:
        return self.mesh.dim - (self.faces is not None)

    def groups(self, points_in_each: int, among: Array | None = None) -> Iterator[tuple[Array, CellShape]]:
        """The rows of pieces that can be sampled together, with their shape. A face of a line passes for a line."""
        among = np.arange(len(self)) if among is None else among
        for rows in alike(self._discretisation, self.cells[among], points_in_each):
            yield among[rows], self._cell_shape(among[rows]) if self.faces is None else LINE

    def _cell_shape(self, rows: Array) -> CellShape:
        return BY_CORNERS[self.mesh.corner_counts[self.cells[rows[0]]]]

    def _sides(self, rows: Array) -> tuple[Array, Array]:
        """The first corner (c, r) of the faces in the reference cell, and the way to the second."""
        assert self.faces is not None
        corners = self._cell_shape(rows).corners
        sides = self.faces[rows] % self.mesh.width
        return corners[sides], corners[(sides + self.mesh.dim - 1) % len(corners)] - corners[sides]

    def in_cells(self, rows: Array, t: Array) -> Array:
        """The cells' reference points for the pieces' own, t (c, q, r) or (q, r)."""
        if self.faces is None:
            return t
        start, way = self._sides(rows)
        return np.asarray(start[:, None] + t * way[:, None])

    def normals(self, rows: Array, t: Array) -> Array | None:
        """Exact ones (i, c, q), on faces."""
        if self.faces is None:
            return None
        if self.mesh.dim == 1:
            return np.asarray((2.0 * (self.faces[rows] % 2) - 1)[None, :, None] * np.ones(t.shape[-2]))
        return np.moveaxis(self.mesh.normals(self.faces[rows], t[..., 0]), -1, 0)

    def samples(self, solution: Solution, rows: Array, t: Array, is_inside: bool = False) -> Samples:
        """For one of the `groups`. If t `is_inside` the pieces, it avoids their ends and sides."""
        on_sides = self.faces is not None or not is_inside
        return Samples(solution, self.cells[rows], self.in_cells(rows, t), self.normals(rows, t), on_sides)

    def outward(self, rows: Array, samples: Samples) -> Array:
        """On faces in 2D, the elements' own normals (i, c, q), times the length for a unit of t."""
        tangent = np.einsum("ircq,cr->icq", samples.jacobian, self._sides(rows)[1])
        return np.array([tangent[1], -tangent[0]])

    def measure(self, rows: Array, samples: Samples) -> Array:
        """dV or dS (c, q) for a unit of t. The two faces of an inner side each count half."""
        if self.faces is None:
            return np.asarray(samples.determinant * samples.depth)
        stretch = np.hypot(*self.outward(rows, samples)) if self.dim else np.ones(samples.x.shape[1:])
        is_double = np.isin(self.mesh.across[self.faces[rows]], self.faces)
        return np.asarray(stretch * samples.depth / (1 + is_double[:, None]))

    def position(self, row: int, t: Array) -> Array:
        """The exact point (i,) at t (r,) of one piece."""
        rows = np.array([row])
        x = self.mesh.position(self._cell_shape(rows), self.cells[rows], self.in_cells(rows, t[None, None]))
        return np.asarray(x[0, 0])


def holds_point(part: Part, mesh: Mesh, x: Array) -> bool:
    """Whether x (i,) lies in a part of the base `mesh`, or on its border."""
    hits = locate(mesh, x[None])
    hits = hits.take(hits.distance <= _SAME_POINT * mesh.extent)
    if not part.is_on_sides:
        return bool(np.isin(hits.cell, part.cells).any())
    for cell, xi in zip(hits.cell, hits.xi, strict=True):
        hats = BY_CORNERS[mesh.corner_counts[cell]].hats(xi)
        on_sides = hats if mesh.dim == 1 else hats + np.roll(hats, -1)  # the hats of a side's corners sum to 1 on it
        if np.isin(cell * mesh.width + np.flatnonzero(on_sides > 1 - _SAME_POINT), part.faces).any():
            return True
    return False


def not_finite(formula: Formula, samples: Samples, is_bad: Array) -> InputError:
    """The refusal of a formula that has no value at some samples (c, q)."""
    message = f"'{shorten(formula.text)}' is not finite at {point_text(samples.x[:, is_bad][:, 0])}"
    return InputError(message, formula.place, "Look for a division by zero, or the root of a negative number.")
