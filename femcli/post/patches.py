"""For each vertex, the polynomial of degree p + 1 that best fits the nodal values of the cells around it."""

import numpy as np
from scipy.sparse import csr_array

from femcli.arrays import TINY, Array, gather
from femcli.fem.space import BATCH_VALUES, Space
from femcli.machine import run_in_threads, slices
from femcli.post import least_squares
from femcli.post.monomials import derivatives, exponents, monomials

_MOST_RINGS = 3  # of cells, to which a patch may grow until it determines its polynomial
# The least pivot of a sound fit is the first times the second to the power of the degree: the higher monomials are
# alike on any patch.
_LEAST_PIVOT = 0.5
_PIVOT_PER_DEGREE = 0.3
_JOBS = 8  # into which the patches are split, to keep every core busy
_PATCHES_IN_A_JOB = (500, 100_000)  # at least, and at most
_FEWEST_AT_ONCE = 16


class Patches:
    """Each polynomial is in coordinates that make its patch round, so stretched cells do no harm."""

    def __init__(self, space: Space, u: Array) -> None:
        self._space = space
        self._u = u
        self._degree = space.order + 1
        self.terms = len(exponents(space.mesh.dim, self._degree))
        is_vertex = np.zeros(len(space.points), bool)
        is_vertex[space.cell_nodes[:, : space.mesh.width]] = True
        self._patch_of = np.cumsum(is_vertex, dtype=np.int32) - 1

        dim = space.mesh.dim
        count = int(is_vertex.sum())
        self._coefficients = np.zeros((self.terms, u.shape[1], count))
        self._centres = np.zeros((dim, count))
        self._to_round = np.zeros((dim, dim, count))
        self.trust = np.zeros(count)  # how well each patch determines its polynomial; 0 if it does not
        self._fit_all(np.flatnonzero(is_vertex))

    def _fit_all(self, vertices: Array) -> None:
        nodes_of_cell = self._space.incidence()
        cells_of_node = nodes_of_cell.T.tocsr()

        def fit_some(rows: slice) -> None:
            patches = np.arange(rows.start, rows.stop)
            members = cells_of_node[vertices[rows]] @ nodes_of_cell
            self._fit_by_size(patches, members)
            for _ in range(_MOST_RINGS - 1):
                failed = np.flatnonzero(self.trust[patches] == 0)
                if not len(failed):
                    break
                patches = patches[failed]
                members = members[failed] @ cells_of_node @ nodes_of_cell
                self._fit_by_size(patches, members)

        run_in_threads(fit_some, slices(len(vertices), int(np.clip(len(vertices) // _JOBS, *_PATCHES_IN_A_JOB))))

    def _fit_by_size(self, patches: Array, members: csr_array) -> None:
        """`members` has a row of nodes for each of the patches."""
        sizes = np.diff(members.indptr)
        for size in np.unique(sizes[sizes >= self.terms]):
            rows = np.flatnonzero(sizes == size)
            for part in slices(len(rows), max(BATCH_VALUES // (2 * size * self.terms), _FEWEST_AT_ONCE)):
                nodes = members.indices[members.indptr[rows[part], None] + np.arange(size)]
                self._fit(patches[rows[part]], nodes)

    def _fit(self, patches: Array, nodes: Array) -> None:
        """Least squares on patches that have the same number of `nodes` (c, a)."""
        x = gather(self._space.points, nodes)
        u = gather(self._u, nodes)
        centres = x.mean(axis=1)
        x -= centres[:, None]
        to_round = _rounding_maps(x)
        table = monomials(np.einsum("ijc,jac->iac", to_round, x), self._degree, spare=len(u))
        table[self.terms :] = u - u[:, :1]  # only gradients are wanted, and differences keep their digits
        least_pivot = _LEAST_PIVOT * _PIVOT_PER_DEGREE**self._degree
        self._coefficients[..., patches], pivots = least_squares.solve_in_place(table, self.terms, least_pivot)
        spare_nodes = nodes.shape[1] - self.terms
        self.trust[patches] = pivots * (spare_nodes + 1)
        self._centres[:, patches] = centres
        self._to_round[..., patches] = to_round

    def blend(self, corners: Array, x: Array) -> tuple[Array, Array]:
        """The mean polynomial of `corners` (c, k) at x (i, a, c): its gradient (m, i, a, c) and values (m, a, c)."""
        patches = self._patch_of[corners.T]
        shares = self.trust[patches] / np.maximum(self.trust[patches].sum(axis=0), TINY)
        gradient, values = np.zeros(()), np.zeros(())
        for patch, share in zip(patches, shares, strict=True):
            to_round = np.take(self._to_round, patch, axis=2)
            centres = np.take(self._centres, patch, axis=1)
            coefficients = np.take(self._coefficients, patch, axis=2) * share
            table = monomials(np.einsum("ijc,jac->iac", to_round, x - centres[:, None]), self._degree)
            round_slopes = np.tensordot(derivatives(len(x), self._degree), coefficients, 1)
            slopes = np.einsum("ijc,itmc->tmjc", to_round, round_slopes)
            gradient = gradient + np.einsum("tmjc,tac->mjac", slopes, table[: len(slopes)])
            values = values + np.einsum("tmc,tac->mac", coefficients, table)
        return gradient, values


def _rounding_maps(x: Array) -> Array:
    """Matrices (i, j, c) that give centred points (i, a, c) the same spread, 1/2, in every direction."""

    def covariance(a: Array, b: Array) -> Array:
        return np.asarray(4 * np.einsum("ac,ac->c", a, b) / len(a))

    width = np.sqrt(covariance(x[0], x[0]))
    if len(x) == 1:
        return np.asarray(1 / width[None, None])
    shear = covariance(x[0], x[1]) / width**2
    upright = x[1] - shear * x[0]
    height = np.sqrt(covariance(upright, upright))
    return np.array([[1 / width, 0 * width], [-shear / height, 1 / height]])
