"""Quadrature on a section, and on the parts of the crossed cells that lie on one side of it."""

from collections.abc import Iterator

import numpy as np

from femcli.arrays import ROUND_OFF, Array, cross
from femcli.elements.quadrature import rule
from femcli.elements.shapes import LINE
from femcli.fem.facet_values import along_sides
from femcli.fem.probes import inverted_in_elements
from femcli.mesh.slicing import Chords, LeftSpans, Line, sliced
from femcli.model.questions import Cut
from femcli.post.pieces import Pieces
from femcli.post.samples import Samples, alike
from femcli.post.solution import Solution

_EXTRA_DEGREE = 4  # of the rules, beyond 2p


class CutMesh:
    """The `line` is the cut, or its reverse, so that the cells which are read lie on its left."""

    def __init__(self, cut: Cut, solution: Solution) -> None:
        self._solution = solution
        self._space = space = solution.discretisation.space
        mesh = space.mesh
        line = Line.through(cut.start, cut.end, mesh)
        self.line = line if cut.reads_left else line.reversed()
        low, high = cut.reach if cut.reads_left else (-cut.reach[1], -cut.reach[0])
        points, self._weights = rule(LINE, 2 * space.order + _EXTRA_DEGREE)
        self._fractions = points[:, 0]

        chords, spans = sliced(mesh, self._side_points, self.line)
        starts, stops = chords.distances.T
        tolerance = ROUND_OFF * (mesh.extent + abs(cut.start).max())
        is_reached = (stops >= low - tolerance) & (starts <= high + tolerance)
        is_within = (starts > low + tolerance) & (stops < high - tolerance)
        self.cells = np.unique(chords.cells[is_reached])  # those that it crosses or touches
        self.end_cells = np.intersect1d(self.cells, chords.cells[~is_within])  # those in which it ends
        self._chords = Chords(*(column[is_reached] for column in chords))
        self._clipped = np.clip(self._chords.distances, low, high)
        self._spans = LeftSpans(*(column[np.isin(spans.faces // mesh.width, self.cells)] for column in spans))
        self.faces = np.unique(self._chords.faces)  # those that it crosses

    def _side_points(self, faces: Array, s: Array) -> tuple[Array, Array]:
        _, x, tangent = along_sides(self._space, self._space.face_nodes(faces), s.T)
        return x.T, tangent.T

    def _between(self, ends: Array) -> tuple[Array, Array]:
        """The rule's points and weights (e, q) between the ends (e, 2)."""
        widths = np.diff(ends)
        return ends[:, :1] + widths * self._fractions, widths * self._weights

    def _in_cells(self, rows: Array, distances: Array) -> Array:
        """The reference points (c, q, 2) at distances (c, q) along some chords of `alike` cells."""
        chords = self._chords
        own_rows = np.arange(len(rows))
        entry, exit_ = (
            Pieces.on_faces(self._solution.discretisation, chords.faces[rows, end]).in_cells(
                own_rows, chords.fractions[rows, end, None, None]
            )
            for end in range(2)
        )
        lengths = np.diff(chords.distances[rows])
        shares = (distances - chords.distances[rows, :1]) / np.where(lengths > 0, lengths, 1)
        guesses = entry + shares[..., None] * (exit_ - entry)
        cells = chords.cells[rows]
        if self._space.is_affine[cells].all():
            return np.asarray(guesses)
        x = self.line.at(distances).reshape(-1, 2)
        found = inverted_in_elements(self._space, np.repeat(cells, distances.shape[1]), x, guesses.reshape(-1, 2))
        return found.reshape(guesses.shape)

    def on_cut(self) -> Iterator[tuple[Samples, Array]]:
        """Points along the cut, and their lengths ds (c, q)."""
        with_length = np.flatnonzero(np.diff(self._clipped)[:, 0] > 0)
        for group in alike(self._solution.discretisation, self._chords.cells[with_length]):
            rows = with_length[group]
            distances, lengths = self._between(self._clipped[rows])
            yield Samples(self._solution, self._chords.cells[rows], self._in_cells(rows, distances)), lengths

    def on_faces(self, faces: Array, left_only: bool) -> Iterator[tuple[Array, Samples, Array]]:
        """Points along some crossed faces, or their parts on the left: the face of each row, and n ds (i, c, q)."""
        is_own = np.isin(self._spans.faces, faces)
        faces, ends = (self._spans.faces[is_own], self._spans.fractions[is_own]) if left_only else (faces, None)
        s, weights = self._between(np.tile([0.0, 1.0], (len(faces), 1)) if ends is None else ends)
        pieces = Pieces.on_faces(self._solution.discretisation, faces)
        for rows, _ in pieces.groups(1):
            samples = pieces.samples(self._solution, rows, s[rows, :, None])
            yield faces[rows], samples, pieces.outward(rows, samples) * weights[rows]

    def on_left(self, cells: Array) -> Iterator[tuple[Samples, Array]]:
        """Points in the left parts of some crossed cells, other than its end cells; and their areas dA (c, q).

        Each piece of such a part's outline spans a fan from the cell's centre. The fans' signed areas add up to the
        part, whatever its shape, and all their points lie within the cell.
        """
        for own_cells, outline, steps in self._outlines(cells):
            centre = self._space.basis_of(own_cells[0]).shape.centre
            xi = centre + self._fractions[:, None, None] * (outline - centre)[:, None]
            areas = (self._fractions * self._weights)[:, None] * cross(outline - centre, steps)[:, None]
            samples = Samples(self._solution, own_cells, xi.reshape(len(xi), -1, 2), on_sides=False)
            yield samples, areas.reshape(len(xi), -1) * samples.determinant

    def _outlines(self, cells: Array) -> Iterator[tuple[Array, Array, Array]]:
        """Counter-clockwise: `alike` cells (c,), reference points (c, q, 2), and the step dξ that each stands for."""
        discretisation = self._solution.discretisation
        points_in_fan = len(self._weights) ** 2
        sides = Pieces.on_faces(discretisation, self._spans.faces)
        for rows, _ in sides.groups(points_in_fan, np.flatnonzero(np.isin(sides.cells, cells))):
            s, weights = self._between(self._spans.fractions[rows])
            way = np.diff(sides.in_cells(rows, np.array([[0.0], [1.0]])), axis=1)
            yield sides.cells[rows], sides.in_cells(rows, s[..., None]), weights[..., None] * way

        wanted = np.flatnonzero(np.isin(self._chords.cells, cells))
        for group in alike(discretisation, self._chords.cells[wanted], points_in_fan):
            rows = wanted[group]
            distances, lengths = self._between(self._chords.distances[rows])
            xi = self._in_cells(rows, distances)
            inverse_jacobian = Samples(self._solution, self._chords.cells[rows], xi).inverse_jacobian
            yield (
                self._chords.cells[rows],
                xi,
                np.einsum("ricq,i,cq->cqr", inverse_jacobian, self.line.tangent, lengths),
            )
