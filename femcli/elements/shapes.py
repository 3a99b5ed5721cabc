"""The reference line, triangle and quadrilateral. Corners run counter-clockwise, and side k begins at corner k."""

from dataclasses import dataclass

import numpy as np

from femcli.arrays import Array


@dataclass(frozen=True, eq=False)
class CellShape:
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
        """Reference points (q, r) at the fractions `s` (q,) of a side. A side of a line is its end point."""
        start = self.corners[side]
        end = start if self is LINE else self.corners[(side + 1) % self.sides]
        return np.asarray(start + s[:, None] * (end - start))

    def hats(self, xi: Array) -> Array:
        """The shape functions of order 1 at reference points (..., r), as (..., k)."""
        a = xi[..., 0]
        if self is LINE:
            return np.stack([1 - a, a], axis=-1)
        b = xi[..., 1]
        if self is TRIANGLE:
            return np.stack([1 - a - b, a, b], axis=-1)
        return np.stack([(1 - a) * (1 - b), a * (1 - b), a * b, (1 - a) * b], axis=-1)

    def clamp(self, xi: Array) -> Array:
        """Points of the cell near to `xi` (..., r)."""
        if self is TRIANGLE:
            beyond_hypotenuse = np.maximum(xi.sum(axis=-1, keepdims=True) - 1, 0)
            xi = xi - beyond_hypotenuse / 2
        return np.clip(xi, 0, 1)


LINE = CellShape("line", np.array([[0.0], [1.0]]))
TRIANGLE = CellShape("triangle", np.array([[0.0, 0], [1, 0], [0, 1]]))
QUAD = CellShape("quad", np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]]))
BY_CORNERS = {2: LINE, 3: TRIANGLE, 4: QUAD}
