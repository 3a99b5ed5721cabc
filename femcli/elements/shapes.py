"""The reference line, triangle and quadrilateral. Corners run counter-clockwise, and side k begins at corner k."""

from dataclasses import dataclass

import numpy as np

from femcli.arrays import Array


@dataclass(frozen=True, eq=False)
class Shape:
    name: str
    corners: Array  # (k, r)

    @property
    def dim(self) -> int:
        return int(self.corners.shape[1])

    @property
    def sides(self) -> int:
        return len(self.corners)

    @property
    def centre(self) -> Array:
        return np.asarray(self.corners.mean(axis=0))

    def along(self, side: int, s: Array) -> Array:
        """Reference points (q, r) at the fractions `s` of a side. A side of a line is its end point."""
        return np.asarray(self.corners[side] + s[:, None] * self.direction(side))

    def direction(self, side: int) -> Array:
        return np.asarray((self.corners[(side + 1) % self.sides] - self.corners[side]) * (self.dim - 1))

    def hats(self, xi: Array) -> Array:
        """The shape functions of order 1 at points (..., r), as (..., k)."""
        a, b = xi[..., 0], xi[..., -1]
        if self is QUAD:
            return np.stack([(1 - a) * (1 - b), a * (1 - b), a * b, (1 - a) * b], axis=-1)
        return np.stack([1 - a - b, a, b] if self is TRIANGLE else [1 - a, a], axis=-1)

    def clamp(self, xi: Array) -> Array:
        """Points of the cell near to `xi` (..., r)."""
        if self is TRIANGLE:
            xi = xi - np.maximum(xi.sum(axis=-1, keepdims=True) - 1, 0) / 2
        return np.clip(xi, 0, 1)


LINE = Shape("line", np.array([[0.0], [1.0]]))
TRIANGLE = Shape("triangle", np.array([[0.0, 0], [1, 0], [0, 1]]))
QUAD = Shape("quad", np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]]))
BY_CORNERS = {2: LINE, 3: TRIANGLE, 4: QUAD}
