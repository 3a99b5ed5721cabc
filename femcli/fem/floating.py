"""A free body. Its K has no inverse, since the rigid motions Z that nothing holds cost no energy.

A load gives it the acceleration Z (ZᵀMZ)⁻¹ ZᵀF, and with the inertia of that, the load is in balance. Then a spring
at a few unknowns takes no force, and makes K definite. Last, u is given the rigid motion with which ZᵀM u = 0.
"""

import numpy as np
from scipy.sparse import bsr_array

from femcli.arrays import Array
from femcli.errors import ModelError

_MASSLESS = 1e-12  # of the largest, for the least inertia of any free motion
_ON_THE_AXIS = 1e-3  # of the largest radius: the weight of a node there, which has little stiffness to lend a spring


class Floating:
    def __init__(self, motions: Array, inertias: Array) -> None:
        """Z and M Z, each (n, m, k)."""
        self.motions = motions
        self._inertias = inertias
        mass = np.tensordot(motions, inertias, ((0, 1), (0, 1)))
        principal = np.linalg.eigvalsh(mass)
        if principal[0] <= _MASSLESS * principal[-1]:
            raise ModelError("a part that is free to move has no mass", hint="Give its material a density above 0.")
        self._mobility = np.linalg.inv(mass)

    def imbalance(self, load: Array) -> Array:
        """ZᵀF (k,) of a load (n, m), or (k, g) of a block."""
        return np.tensordot(self.motions, load, ((0, 1), (0, 1)))

    def acceleration(self, load: Array) -> Array:
        """(n, m)"""
        return np.asarray(self.motions @ (self._mobility @ self.imbalance(load)))

    def balanced(self, load: Array) -> Array:
        """A load, or a block of them, with the inertia that it causes."""
        return np.asarray(load - self._inertias @ (self._mobility @ self.imbalance(load)))

    def without_mean(self, u: Array) -> Array:
        momenta = np.tensordot(self._inertias, u, ((0, 1), (0, 1)))
        return np.asarray(u - self.motions @ (self._mobility @ momenta))

    def anchor(self, matrix: bsr_array, vertices: Array, revolved: bool) -> None:
        """Add the springs to K. They stand on the `vertices` (n, i) that the motions move most, at any order."""
        m = matrix.blocksize[0]
        weights = vertices[:, 0] / vertices[:, 0].max() + _ON_THE_AXIS if revolved else np.ones(len(vertices))
        left = (weights[:, None, None] * self.motions[: len(vertices)]).reshape(-1, self.motions.shape[2])
        for _ in range(left.shape[1]):
            sizes = np.linalg.norm(left, axis=1)
            unknown = int(np.argmax(sizes > sizes.max() / 2))  # round-off must not choose among equals
            held = left[unknown] / sizes[unknown]
            left = left - np.outer(left @ held, held)
            node, component = divmod(unknown, m)
            in_row = np.arange(matrix.indptr[node], matrix.indptr[node + 1])
            matrix.data[in_row[matrix.indices[in_row] == node], component, component] *= 2
