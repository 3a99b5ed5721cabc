"""Lagrange bases of any order on every shape, from one construction.

Nodes are a lattice, warped to the Gauss-Lobatto points (on triangles by Blyth and Pozrikidis's rule). The basis is
an orthogonal one times the inverse of its Vandermonde matrix, which keeps it well conditioned.
"""

from functools import cache, cached_property

import numpy as np

from femcli.arrays import Array
from femcli.elements.quadrature import lobatto, rule
from femcli.elements.shapes import LINE, QUAD, TRIANGLE, Shape


class Basis:
    """Nodes run: corners, then each side from its first corner, then the interior."""

    def __init__(self, shape: Shape, order: int) -> None:
        self.shape, self.order = shape, order
        self.lattice = _lattice(shape, order)  # (a, r) whole numbers
        self.count = len(self.lattice)
        spacing = lobatto(order)
        self.nodes: Array = spacing[self.lattice]  # (a, r)
        if shape is TRIANGLE:
            third = spacing[order - self.lattice.sum(axis=1)]
            excess = self.nodes.sum(axis=1) + third - 1
            self.nodes = self.nodes - np.where(abs(excess) < 1e-14, 0, excess)[:, None] / 3
        self._inverse = np.linalg.inv(_modes(shape, order, self.nodes))
        self._tables: dict[bytes, tuple[Array, Array]] = {}

    def values(self, xi: Array) -> Array:
        """Shape functions at reference points (q, r), as (q, a)."""
        if self.order == 1:
            return self.shape.hats(xi)
        return np.asarray(_modes(self.shape, self.order, xi) @ self._inverse)

    def gradients(self, xi: Array) -> Array:
        """Reference derivatives at points (q, r), as (r, q, a). A complex step differentiates to round-off."""
        return np.stack([self.values(xi + 2.0**-80 * 1j * step).imag * 2.0**80 for step in np.eye(self.shape.dim)])

    def table(self, xi: Array) -> tuple[Array, Array]:
        """`values` and `gradients`, remembered: for the few sets of points that every cell shares."""
        key = xi.tobytes()
        table = self._tables.get(key)
        if table is None:
            if len(self._tables) > 100:
                self._tables = {}
            table = self._tables[key] = self.values(xi), self.gradients(xi)
        return table

    def side_nodes(self, side: int) -> Array:
        """The nodes of a side, from its first corner to its second."""
        if self.shape is LINE:
            return np.array([side])
        inner = self.shape.sides + side * (self.order - 1) + np.arange(self.order - 1)
        return np.concatenate([[side], inner, [(side + 1) % self.shape.sides]])

    @cached_property
    def even_nodes(self) -> Array:
        """The same nodes, evenly spaced (a, r), as VTK and hand calculations have them."""
        return np.asarray(self.lattice / self.order)

    @cached_property
    def mass(self) -> Array:
        """∫ Na Nb over the reference cell."""
        points, weights = rule(self.shape, 2 * self.order)
        values = self.values(points)
        return np.asarray(values.T @ (weights[:, None] * values))


@cache
def lagrange(shape: Shape, order: int) -> Basis:
    return Basis(shape, order)


def _lattice(shape: Shape, order: int) -> Array:
    corners, steps = shape.corners.astype(int), range(1, order)
    if shape is LINE:
        return np.array([0, order, *steps])[:, None]
    following = np.roll(corners, -1, axis=0)
    sides = [first * (order - n) + second * n for first, second in zip(corners, following, strict=True) for n in steps]
    inner = [(i, j) for j in steps for i in steps if shape is QUAD or i + j < order]
    return np.array([*(corners * order), *sides, *inner])


def _jacobi(degree: int, a: int, z: Array, scale: Array | float = 1.0) -> list[Array]:
    """scaleⁿ Pₙ^(a,0)(z / scale) for n = 0 ... degree. The recurrence never divides by `scale`."""
    terms = [np.ones_like(z), ((a + 2) * z + a * scale) / 2]
    for n in range(2, degree + 1):
        s = 2 * n + a
        rising = (s - 1) * (s * (s - 2) * z + a * a * scale) * terms[-1]
        terms.append((rising - 2 * (n + a - 1) * (n - 1) * s * scale**2 * terms[-2]) / (2 * n * (n + a) * (s - 2)))
    return terms[: degree + 1]


def _modes(shape: Shape, order: int, xi: Array) -> Array:
    """Orthogonal polynomials at points (q, r), as (q, a): Legendre's, or Dubiner's on the triangle."""
    x, y = xi[:, 0], xi[:, -1]
    if shape is TRIANGLE:
        first = _jacobi(order, 0, 2 * x + y - 1, 1 - y)
        modes = [u * v for i, u in enumerate(first) for v in _jacobi(order - i, 2 * i + 1, 2 * y - 1)]
    else:
        second = _jacobi(order if shape is QUAD else 0, 0, 2 * y - 1)
        modes = [u * v for u in _jacobi(order, 0, 2 * x - 1) for v in second]
    return np.stack(modes, axis=-1)
