"""The highest value of a formula of the fields in each piece of a part, found between the nodes."""

from functools import cache
from itertools import product

import numpy as np

from femcli.arrays import ROUND_OFF, Array
from femcli.elements.lagrange import lagrange
from femcli.elements.shapes import CellShape
from femcli.formulas.coefficient import Formula
from femcli.model.questions import FieldResult
from femcli.post.pieces import Pieces, not_finite
from femcli.post.recovery import Recovered
from femcli.post.samples import Samples
from femcli.post.solution import Solution

_LEAST_LATTICE = 4  # the order of the nodes at which a piece is first looked at
_BETWEEN_POINTS = 2.0  # over the lattice's order squared, of the heights' range in a piece: what it may hide
_LONGEST_STEP = 1.6  # of the lattice, over its order: that of Gauss-Lobatto points is π/2
_MOST_CLIMBED = 1000  # pieces at one call. The others keep their `slack`
_STENCIL = np.array([-2, -1, 0, 1, 2])
_SHRINKING = 4  # of the stencil in each round
_ROUNDS = 8  # after which a smooth top is known to about 1e-12 of the range
_ABYSS = -1e100  # stands for minus infinity, as of a safety factor where there is no stress


class Landscape:
    """The *height* is the formula, or minus it for a min. A piece's `top` and `slack` bracket its highest point."""

    def __init__(self, result: FieldResult, solution: Solution, recovered: Recovered | None = None) -> None:
        """Without a `recovered` field, the stress is the elements' own."""
        self.result = result
        self.solution = solution
        self._recovered = recovered
        self.pieces = Pieces.of(result.part, solution.discretisation)
        self.order = max(solution.discretisation.order, _LEAST_LATTICE)
        count = len(self.pieces)
        self.tops = np.empty(count)
        self.slack = np.empty(count)
        self.spots = np.empty((count, max(self.pieces.dim, 1)))  # the t of each top
        self.is_climbed = np.zeros(count, bool)
        self._at_jumps = np.zeros(count)  # the slack that climbing does not remove
        for rows, shape in self.pieces.groups(self.order**2):
            lattice = self.lattice(shape)
            heights = self._heights_at(rows, lattice)
            self.tops[rows] = heights.max(axis=1)
            self.spots[rows] = lattice[heights.argmax(axis=1)]
            half_range = self.tops[rows] - np.median(heights, axis=1)
            self.slack[rows] = 2 * half_range * _BETWEEN_POINTS / self.order**2
            if result.formula.jumps:
                self._at_jumps[rows] = self._slack_at_jumps(rows, lattice, heights.argmax(axis=1))
        self.slack = np.maximum(self.slack, self._at_jumps)

    def _slack_at_jumps(self, rows: Array, lattice: Array, highest: Array) -> Array:
        """(c,). A top on a jump within a piece is known only to what its branch rises over a step of the lattice."""
        samples = self.pieces.samples(self.solution, rows, lattice)
        tests = [samples.evaluate(Formula(test), samples.u, samples.strain) for test in self.result.formula.comparisons]
        on_branch = self.heights(samples.with_branch_of(highest), samples.u, samples.strain)
        rise = np.fmax.reduce(on_branch, axis=1) - np.fmin.reduce(on_branch, axis=1)
        return np.asarray(np.ptp(tests, axis=2).any(axis=0) * np.minimum(rise, -_ABYSS) * _LONGEST_STEP / self.order)

    def lattice(self, shape: CellShape) -> Array:
        """(q, r)"""
        return lagrange(shape, self.order).nodes

    def heights(self, samples: Samples, u: Array, strain: Array) -> Array:
        """(c, q); NaN where the formula has no value."""
        return np.asarray(np.maximum(self.result.sign * samples.evaluate(self.result.formula, u, strain), _ABYSS))

    def _heights_at(self, rows: Array, t: Array) -> Array:
        samples = self.pieces.samples(self.solution, rows, t)
        strain = samples.recovered_strain(self._recovered) if self._recovered else samples.strain
        heights = self.heights(samples, samples.u, strain)
        if not np.isfinite(heights).all():
            raise not_finite(self.result.formula, samples, ~np.isfinite(heights))
        return heights

    def highest(self, among: Array) -> int:
        """The row of the highest of some pieces (e,), once all that might be are climbed."""
        ceilings = self.tops[among] + self.slack[among]
        might_be = np.flatnonzero(ceilings >= self.tops[among].max())
        self.climb(among[might_be[np.argsort(-ceilings[might_be])]])
        return int(among[self.tops[among].argmax()])

    def climb(self, rows: Array) -> None:
        """Find the tops of these pieces, of which the first matter most."""
        rows = rows[~self.is_climbed[rows]]
        is_flat = self.slack[rows] <= ROUND_OFF * abs(self.tops[rows])
        self.is_climbed[rows[is_flat]] = True
        for group, shape in self.pieces.groups(len(_STENCIL) ** 2, rows[~is_flat][:_MOST_CLIMBED]):
            self._climb(group, shape)
            self.is_climbed[group] = True

    def _climb(self, rows: Array, shape: CellShape) -> None:
        """Look round the best point on ever finer stencils. A parabola's vertex follows a ridge between them."""
        offsets, to_parabola = _stencil(shape.dim)
        each = np.arange(len(rows))
        spots = guesses = self.spots[rows]
        step = _SHRINKING / (2 * self.order)  # so that the first stencil reaches the next points of the lattice
        for _ in range(_ROUNDS):
            step /= _SHRINKING
            stencil = spots[:, None] + step * offsets
            t = shape.clamp(np.concatenate([stencil, guesses[:, None]], axis=1))
            heights = self._heights_at(rows, t)
            falls = heights.max(axis=1, keepdims=True) - heights[:, :-1]
            guesses = spots + step * _vertex(falls @ to_parabola.T, shape.dim)
            spots = t[each, heights.argmax(axis=1)]
        self.tops[rows] = heights.max(axis=1)
        self.spots[rows] = spots
        # The last stencil bounds what is left, even on a kink. A fall on one hand alone is a slope that ends at a side.
        is_inside = (t[:, :-1] == stencil).all(axis=2)
        on_both_hands = np.minimum(falls, falls[:, ::-1]) * (is_inside & is_inside[:, ::-1])
        self.slack[rows] = np.maximum(on_both_hands.max(axis=1), self._at_jumps[rows])

    def place(self, row: int) -> Array:
        """The point (i,) of a piece's top."""
        return self.pieces.position(row, self.spots[row])


@cache
def _stencil(dim: int) -> tuple[Array, Array]:
    """Its points (q, r); and the matrix that fits to values there a constant, slopes (r,) and curvatures (r, r)."""
    offsets = np.array(list(product(_STENCIL, repeat=dim)), float)
    squares = (offsets[:, :, None] * offsets[:, None]).reshape(len(offsets), -1) / 2
    return offsets, np.linalg.pinv(np.column_stack([np.ones(len(offsets)), offsets, squares]))


def _vertex(parabolas: Array, dim: int) -> Array:
    """The stationary points (c, r) of fitted parabolas."""
    slopes = parabolas[:, 1 : 1 + dim, None]
    curvatures = parabolas[:, 1 + dim :].reshape(-1, dim, dim)
    return np.asarray(-(np.linalg.pinv(curvatures) @ slopes)[..., 0])
