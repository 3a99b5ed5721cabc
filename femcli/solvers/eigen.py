"""The lowest eigenvalues of K φ = λ M φ, by Lanczos's method on K⁻¹ M, with a block of vectors.

SciPy's ARPACK works on one vector, which can see only one mode of a repeated eigenvalue. A random block of b vectors
sees up to b of them. So where b eigenvalues are alike there may be more, and the search is repeated with a wider block.
Vectors are rows here: a block is (g, n).
"""

from collections.abc import Callable

import numpy as np

from femcli.arrays import Array

Operator = Callable[[Array], Array]  # on a block

_FIRST_WIDTH = 2  # the least that can show a repeated eigenvalue; each further vector costs a sixth more solves
_ALIKE = 30  # times the tolerance: the residuals would show a further mode that differs by more
_SPARE_BLOCKS = 24  # that the basis holds beyond twice the count, before it is cut back to its best vectors
_MOST_RESTARTS = 60
_NOTHING_NEW = 1e-13  # of the longest vector: less is what round-off leaves of one that the basis holds already
_KEPT = 0.5  # of its length: a vector that loses more in a second orthogonalisation was round-off too
_SEED = 0  # so that a case gives the same modes each time


class NoConvergence(ArithmeticError):
    """So many eigenvalues crowd together that the wanted ones cannot be told from the rest."""


def lowest_eigenpairs(solve: Operator, mass: Operator, size: int, count: int, tolerance: float) -> tuple[Array, Array]:
    """λ (g,) in rising order, and φ (g, n) with φᵀ M φ = 1. There are fewer than `count` only if no more exist.

    `solve` is K⁻¹. `tolerance` bounds the residuals; the eigenvalues are good to about its square.
    """
    width = _FIRST_WIDTH
    while True:
        values, vectors = _Lanczos(solve, mass, size, count, width).converged(tolerance)
        first, last = values[: max(len(values) - width + 1, 0)], values[width - 1 :]
        if width >= count or not (last - first <= _ALIKE * tolerance * last).any():
            return values, vectors
        width = min(2 * width, count)


def vectors_needed(count: int) -> int:
    """About the most that a search holds at once."""
    return 4 * count + _SPARE_BLOCKS * _FIRST_WIDTH


class _Lanczos:
    """The basis V is orthonormal in M, and H = V M K⁻¹ M Vᵀ. The eigenvalues θ of H tend to the largest 1 / λ."""

    def __init__(self, solve: Operator, mass: Operator, size: int, count: int, width: int) -> None:
        self._solve = solve
        self._mass = mass
        self._count = count
        self._width = width
        self._room = 2 * count + _SPARE_BLOCKS * width
        self._V = np.empty((self._room + width, size))
        self._H = np.zeros((len(self._V), len(self._V)))  # its lower half
        self._done = 0  # vectors whose images are in the basis,
        self._filled = 0  # and with the last block, whose images are not
        self._longest = 0.0
        self._loads = np.zeros((0, size))  # M times the last block

    def converged(self, tolerance: float) -> tuple[Array, Array]:
        start = np.random.default_rng(_SEED).standard_normal((self._width, self._V.shape[1]))
        self._append(self._solve(self._mass(start)))  # an image obeys the constraints
        self._longest = 0.0
        if not self._filled:
            return np.zeros(0), self._V[:0]
        for _ in range(_MOST_RESTARTS):
            while self._filled <= self._room:
                self._step()
                theta, ritz = self._ritz_pairs(self._count)
                leftover = self._H[self._done : self._filled, : self._done] @ ritz
                is_exhausted = self._filled == self._done
                is_met = (np.linalg.norm(leftover, axis=0) <= tolerance * theta).all() and len(theta) == self._count
                if is_met or is_exhausted:
                    # With the leftover, each is the image of a Ritz vector, and so clear of what has no mass.
                    return 1 / theta, np.vstack([ritz, leftover / theta]).T @ self._V[: self._filled]
            self._restart()
        raise NoConvergence

    def _step(self) -> None:
        """Add the images of the last block."""
        last = slice(self._done, self._filled)
        self._done = self._filled
        shares = self._append(self._solve(self._loads))
        self._H[last.start : self._filled, last] = shares[last.start :]

    def _ritz_pairs(self, count: int) -> tuple[Array, Array]:
        """The largest θ (g,), and their vectors (k, g) in the basis."""
        theta, ritz = np.linalg.eigh(self._H[: self._done, : self._done])
        rows = np.flatnonzero(theta > _NOTHING_NEW * theta[-1])[::-1][:count]
        return theta[rows], ritz[:, rows]

    def _restart(self) -> None:
        """Keep the better half of the Ritz vectors, and the last block."""
        theta, ritz = self._ritz_pairs((self._count + self._room) // 2)
        kept = len(theta)
        last = slice(self._done, self._filled)
        coupling = self._H[last, : self._done] @ ritz
        self._V[:kept] = ritz.T @ self._V[: self._done]
        self._done, self._filled = kept, kept + len(coupling)
        self._V[kept : self._filled] = self._V[last].copy()
        self._H[:] = 0
        self._H[:kept, :kept] = np.diag(theta)
        self._H[kept : self._filled, :kept] = coupling

    def _append(self, block: Array) -> Array:
        """Add what is new in a block. Returns its shares (k, g) along all of the basis. Twice is enough, by Kahan."""
        basis = self._V[: self._filled]
        loads = self._mass(block)
        self._longest = max(self._longest, float(np.sqrt(np.einsum("gn,gn->g", block, loads).max())))
        along_old = np.zeros((self._filled, len(block)))
        along_new = np.eye(len(block))
        for shortest in (_NOTHING_NEW * self._longest, _KEPT):
            shares = basis @ loads.T
            block = block - shares.T @ basis
            block, loads, within = _orthonormal(block, self._mass(block), shortest)
            along_old += shares @ along_new
            along_new = within @ along_new
        self._V[self._filled : self._filled + len(block)] = block
        self._filled += len(block)
        self._loads = loads
        return np.vstack([along_old, along_new])


def _orthonormal(block: Array, loads: Array, shortest: float) -> tuple[Array, Array, Array]:
    """Gram and Schmidt, in place. Returns the vectors that are long enough, M times them, and the block's shares."""
    shares = np.zeros((len(block), len(block)))
    kept = []
    for k in range(len(block)):
        size = np.sqrt(abs(block[k] @ loads[k]))
        if size > shortest:
            kept.append(k)
            block[k] /= size
            loads[k] /= size
            shares[k, k] = size
            for later in range(k + 1, len(block)):
                shares[k, later] = block[later] @ loads[k]
                block[later] -= shares[k, later] * block[k]
                loads[later] -= shares[k, later] * loads[k]
    if len(kept) < len(block):
        return block[kept], loads[kept], shares[kept]
    return block, loads, shares
