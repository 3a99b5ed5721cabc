"""For each vertex, the polynomial of degree p + 1 that best fits the nodal values of the cells around it."""

from functools import cache

import numpy as np
from scipy.sparse import csr_array

from femcli.arrays import Array, gather
from femcli.fem.space import BATCH_VALUES, Space
from femcli.machine import in_threads, slices


@cache
def _exponents(dim: int, degree: int) -> list[tuple[int, ...]]:
    return [(n - j, j)[:dim] for n in range(degree + 1) for j in range(n + 1 if dim == 2 else 1)]


@cache
def _derivatives(dim: int, degree: int) -> Array:
    """(i, lower term, term): the coefficients of a polynomial's derivatives from its own."""
    terms, lower = _exponents(dim, degree), _exponents(dim, degree - 1)
    table = np.zeros((dim, len(lower), len(terms)))
    for t, powers in enumerate(terms):
        for i in np.flatnonzero(powers):
            table[i, lower.index(tuple(n - (j == i) for j, n in enumerate(powers))), t] = powers[i]
    return table


def _monomials(x: Array, degree: int, spare: int = 0) -> Array:
    """At points (i, ...), as (term, ...), with `spare` unset rows after them."""
    table = np.empty((len(_exponents(len(x), degree)) + spare, *x.shape[1:]))
    table[0], start, count = 1, 0, 1
    for _ in range(degree):
        np.multiply(table[start : start + count], x[0], out=table[start + count : start + 2 * count])
        if len(x) == 2:
            np.multiply(table[start + count - 1], x[1], out=table[start + 2 * count])
        start, count = start + count, count + len(x) - 1
    return table


class Patches:
    """Each polynomial is in coordinates that make its patch round, so stretched cells do no harm."""

    def __init__(self, space: Space, u: Array) -> None:
        self.space, self.u, self.degree = space, u, space.order + 1
        dim, corner = space.mesh.dim, np.zeros(len(space.points), bool)
        corner[space.cell_nodes[:, : space.mesh.width]] = True
        self.vertices, self.patch_of = np.flatnonzero(corner), np.cumsum(corner, dtype=np.int32) - 1
        count = len(self.vertices)
        self.coefficients = np.zeros((len(_exponents(dim, self.degree)), u.shape[1], count))
        self.centres, self.frames = np.zeros((dim, count)), np.zeros((dim, dim, count))
        self.trust = np.zeros(count)  # how well each patch determines its polynomial; 0 if it does not
        incidence = space.incidence()
        around = incidence.T.tocsr()

        def fit_rows(rows: slice) -> None:
            waiting = np.arange(rows.start, rows.stop)
            members = around[self.vertices[rows]] @ incidence
            for ring in range(3):  # a patch grows by a ring of cells until it determines its polynomial
                failed = self._fit_all(waiting, members)
                if not len(failed) or ring == 2:
                    break
                waiting, members = waiting[failed], members[failed] @ around @ incidence

        for _ in in_threads(fit_rows, slices(count, min(100_000, max(count // 8, 500)))):
            pass

    def _fit_all(self, patches: Array, members: csr_array) -> Array:
        sizes, terms = np.diff(members.indptr), len(self.coefficients)
        for size in np.unique(sizes[sizes >= terms]):
            rows = np.flatnonzero(sizes == size)
            for part in slices(len(rows), max(BATCH_VALUES // (2 * size * terms), 16)):
                self._fit(patches[rows[part]], members.indices[members.indptr[rows[part], None] + np.arange(size)])
        return np.flatnonzero(self.trust[patches] == 0)

    def _fit(self, patches: Array, nodes: Array) -> None:
        """Least squares on patches that have the same number of `nodes` (c, a)."""
        x, u = gather(self.space.points, nodes), gather(self.u, nodes)
        centres = x.mean(axis=1)
        x -= centres[:, None]
        frames = _rounding_frames(x)
        terms = len(self.coefficients)
        table = _monomials(np.einsum("ijc,jac->iac", frames, x), self.degree, spare=len(u))
        table[terms:] = u - u[:, :1]
        before = np.einsum("tac,tac->tc", table[:terms], table[:terms])
        squares, upper = _triangular(table, terms)
        pivot = (squares / np.maximum(before, 1e-300)).min(axis=0)
        sound = pivot > (0.5 * 0.3**self.degree) ** 2  # monomials of high degree are alike on any patch
        upper = [np.where(sound, row, 0) for row in upper]
        solved = np.empty((terms, len(u), len(patches)))
        for t in reversed(range(terms)):
            later = terms - t - 1
            solved[t] = upper[t][later:] - np.einsum("tc,tmc->mc", upper[t][:later], solved[t + 1 :])
        self.coefficients[..., patches], self.trust[patches] = (
            solved,
            sound * np.sqrt(pivot) * (x.shape[1] - terms + 1),
        )
        self.centres[:, patches], self.frames[..., patches] = centres, frames

    def blend(self, corners: Array, x: Array) -> tuple[Array, Array]:
        """The mean polynomial of `corners` (c, k) at x (i, a, c): its gradient (m, i, a, c) and values (m, a, c)."""
        patches = self.patch_of[corners.T]
        shares = self.trust[patches] / np.maximum(self.trust[patches].sum(axis=0), 1e-300)
        gradient, values = np.zeros(()), np.zeros(())
        for patch, share in zip(patches, shares, strict=True):
            frames, coefficients = (
                np.take(self.frames, patch, axis=2),
                np.take(self.coefficients, patch, axis=2) * share,
            )
            local = np.einsum("ijc,jac->iac", frames, x - np.take(self.centres, patch, axis=1)[:, None])
            table = _monomials(local, self.degree)
            slopes = np.einsum(
                "ijc,itmc->tmjc", frames, np.tensordot(_derivatives(len(x), self.degree), coefficients, 1)
            )
            gradient = gradient + np.einsum("tmjc,tac->mjac", slopes, table[: len(slopes)])
            values = values + np.einsum("tmc,tac->mac", coefficients, table)
        return gradient, values


def _triangular(table: Array, terms: int) -> tuple[Array, list[Array]]:
    """QR of the columns (t, a, c), which are overwritten: R's squared diagonal, and its rows over that diagonal."""
    if terms >= 15:  # from here on LAPACK's speed outweighs the cost of a call for each patch
        r = np.asarray(np.linalg.qr(table.T, mode="r")).transpose(1, 2, 0)
        diagonal = r[np.arange(terms), np.arange(terms)]
        return diagonal**2, [r[t, t + 1 :] / np.where(abs(d) > 1e-14, d, np.inf) for t, d in enumerate(diagonal)]
    squares, rows = np.empty((terms, table.shape[2])), []
    for t in range(terms):  # Gram and Schmidt's method, on all patches at once
        squares[t] = np.einsum("ac,ac->c", table[t], table[t])
        rows.append(
            np.einsum("ac,tac->tc", table[t], table[t + 1 :]) / np.where(squares[t] > 1e-28, squares[t], np.inf)
        )
        table[t + 1 :] -= rows[t][:, None] * table[t]
    return squares, rows


def _rounding_frames(x: Array) -> Array:
    """Matrices (i, j, c) that give centred points (i, a, c) the same spread, 1/2, in every direction."""
    first = np.sqrt(4 * np.einsum("ac,ac->c", x[0], x[0]) / x.shape[1])
    if len(x) == 1:
        return np.asarray(1 / first[None, None])
    shear = 4 * np.einsum("ac,ac->c", x[0], x[1]) / x.shape[1] / first**2
    rest = x[1] - shear * x[0]
    second = np.sqrt(4 * np.einsum("ac,ac->c", rest, rest) / x.shape[1])
    return np.array([[1 / first, 0 * first], [-shear / second, 1 / second]])
