"""Curved sides, as polynomials, and how each bends the cell beside it."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from femcli.arrays import Array
from femcli.elements.shapes import TRIANGLE, CellShape

MOST_TERMS = 10  # they give an arc of 30° to round-off


@dataclass(frozen=True, eq=False)
class Bends:
    """The curved cells. With z from −1 to 1 along a side, it leaves its chord by (1 − z²) Σ coefficients[n] zⁿ."""

    cells: Array  # (c,) ascending
    coefficients: Array  # (c, k, n, 2)

    @property
    def degree(self) -> int:
        return int(self.coefficients.shape[2]) + 1

    def _of(self, cells: Array) -> Array:
        """Coefficients for any cells, zero for straight ones."""
        rows = np.minimum(np.searchsorted(self.cells, cells), len(self.cells) - 1)
        is_bent = self.cells[rows] == cells
        return np.asarray(self.coefficients[rows] * is_bent[:, None, None, None])

    def shift_on_sides(self, cells: Array, sides: Array, s: Array) -> tuple[Array, Array]:
        """The step from the chord, and its derivative, each (f, q, 2), at fractions s (f, q) of the cells' sides."""
        coefficients = self._of(cells)[np.arange(len(cells)), sides]
        z = 2 * s[..., None] - 1
        n = np.arange(coefficients.shape[1])
        terms = (1 - z * z) * z**n
        slopes = 2 * (n * z ** np.maximum(n - 1, 0) - (n + 2) * z ** (n + 1))
        return terms @ coefficients, slopes @ coefficients

    def shift_in_cells(self, shape: CellShape, cells: Array, hats: Array, is_layer: Array) -> Array:
        """The step (c, q, 2) from the straight cells, at the points where their hat functions are `hats` (c, q, k).

        A term of degree n on a side stays a polynomial of degree n inside, which keeps the full rate of convergence.
        In a cell (c,) of a layer, the two long sides bend it by the distance from their corner alone, or it would fold.
        """
        coefficients = self._of(cells)
        shift = np.zeros((*hats.shape[:2], 2))
        for side in range(shape.sides):
            hat = np.moveaxis(np.roll(hats, -side, axis=2), 2, 0)  # the side runs from hat[0] to hat[1]
            if shape is TRIANGLE:
                z = hat[1] - hat[0] + (1 - side) * is_layer[:, None] * hat[2]
                weight = 4 * hat[0] * hat[1]
            else:
                z = hat[1] + hat[2] - hat[0] - hat[3]
                weight = (1 - z * z) * (hat[0] + hat[1])
            powers = polynomial.polyvander(z, coefficients.shape[2] - 1)
            shift += (weight[..., None] * powers) @ coefficients[:, side]
        return shift


def fit_bends(s: Array, bulges: Array) -> Array:
    """The coefficients (f, n, 2) of sides that leave their chords by `bulges` (f, n, 2) at the fractions `s` (n,)."""
    z = 2 * s - 1
    return np.asarray(np.linalg.solve((1 - z * z)[:, None] * np.vander(z, increasing=True), bulges))
