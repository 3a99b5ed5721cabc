"""Lagrange bases of any order on every shape, from one construction.

Nodes are a lattice, warped to the Gauss-Lobatto points (on triangles by Blyth and Pozrikidis's rule). The basis is
an orthogonal one times the inverse of its Vandermonde matrix, which keeps it well conditioned.
"""

from functools import cache, cached_property

import numpy as np

from femcli.arrays import ROUND_OFF, Array
from femcli.elements.quadrature import lobatto
from femcli.elements.shapes import LINE, QUAD, TRIANGLE, CellShape

_COMPLEX_STEP = 2.0**-80  # its square is lost in round-off, and a power of two scales exactly
_MOST_TABLES = 100  # that one basis remembers


class Basis:
    """The shape functions. Nodes run: corners, then each side from its first corner, then the interior."""

    def __init__(self, shape: CellShape, order: int) -> None:
        self.shape = shape
        self.order = order
        self.lattice = _lattice(shape, order)  # (a, r) whole numbers
        self.count = len(self.lattice)
        self.nodes = _warped(shape, order, self.lattice)  # (a, r)
        self._inverse_vandermonde = np.linalg.inv(_orthogonal_polynomials(shape, order, self.nodes))
        self._tables: dict[bytes, tuple[Array, Array]] = {}

    def values(self, xi: Array) -> Array:
        """The shape functions at reference points (q, r), as (q, a)."""
        if self.order == 1:
            return self.shape.hats(xi)
        return np.asarray(_orthogonal_polynomials(self.shape, self.order, xi) @ self._inverse_vandermonde)

    def gradients(self, xi: Array) -> Array:
        """Their reference derivatives at points (q, r), as (r, q, a). A complex step differentiates to round-off."""
        steps = 1j * _COMPLEX_STEP * np.eye(self.shape.dim)
        return np.stack([self.values(xi + step).imag / _COMPLEX_STEP for step in steps])

    def table(self, xi: Array) -> tuple[Array, Array]:
        """`values` and `gradients`, remembered: for the few sets of points that every cell shares."""
        key = xi.tobytes()
        table = self._tables.get(key)
        if table is None:
            if len(self._tables) > _MOST_TABLES:
                self._tables = {}
            table = self.values(xi), self.gradients(xi)
            self._tables[key] = table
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
    def left_to_right(self) -> Array:
        """The nodes (a,) of a line, in the order in which they lie along it."""
        return np.argsort(self.nodes[:, 0])


@cache
def lagrange(shape: CellShape, order: int) -> Basis:
    return Basis(shape, order)


def _lattice(shape: CellShape, order: int) -> Array:
    """The nodes (a, r) of a cell whose sides are `order` long."""
    steps = range(1, order)
    if shape is LINE:
        return np.array([0, order, *steps])[:, None]
    corners = shape.corners.astype(int)
    following = np.roll(corners, -1, axis=0)
    sides = [first * (order - n) + second * n for first, second in zip(corners, following, strict=True) for n in steps]
    inner = [(i, j) for j in steps for i in steps if shape is QUAD or i + j < order]
    return np.array([*(corners * order), *sides, *inner])


def _warped(shape: CellShape, order: int, lattice: Array) -> Array:
    """The lattice (a, r) at Gauss-Lobatto spacing. A triangle's three coordinates share out what they exceed 1 by."""
    spacing = lobatto(order)
    nodes = spacing[lattice]
    if shape is not TRIANGLE:
        return np.asarray(nodes)
    third = spacing[order - lattice.sum(axis=1)]
    excess = nodes.sum(axis=1) + third - 1
    excess[abs(excess) < ROUND_OFF] = 0  # so that nodes on a side lie exactly on it
    return np.asarray(nodes - excess[:, None] / 3)


def _jacobi(degree: int, a: int, z: Array, scale: Array | float = 1.0) -> list[Array]:
    """scaleⁿ Pₙ^(a,0)(z / scale) for n = 0 ... degree. Unlike SciPy's, it holds at the corner where `scale` is 0."""
    terms = [np.ones_like(z), ((a + 2) * z + a * scale) / 2]
    for n in range(2, degree + 1):
        s = 2 * n + a
        from_last = (s - 1) * (s * (s - 2) * z + a * a * scale) * terms[-1]
        from_second_last = 2 * (n + a - 1) * (n - 1) * s * scale**2 * terms[-2]
        terms.append((from_last - from_second_last) / (2 * n * (n + a) * (s - 2)))
    return terms[: degree + 1]


def _orthogonal_polynomials(shape: CellShape, order: int, xi: Array) -> Array:
    """At points (q, r), as (q, a): Legendre's, their products, or Dubiner's on the triangle."""
    x = xi[:, 0]
    if shape is LINE:
        return np.stack(_jacobi(order, 0, 2 * x - 1), axis=-1)
    y = xi[:, 1]
    if shape is QUAD:
        along_y = _jacobi(order, 0, 2 * y - 1)
        return np.stack([u * v for u in _jacobi(order, 0, 2 * x - 1) for v in along_y], axis=-1)
    across = _jacobi(order, 0, 2 * x + y - 1, 1 - y)
    products = [u * v for i, u in enumerate(across) for v in _jacobi(order - i, 2 * i + 1, 2 * y - 1)]
    return np.stack(products, axis=-1)
