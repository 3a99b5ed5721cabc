"""The integral or the mean of a formula of the fields, over cells or along sides."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from femcli.arrays import ROUND_OFF, Array
from femcli.elements.lagrange import lagrange
from femcli.elements.quadrature import rule
from femcli.formulas.coefficient import Formula
from femcli.model.domain import Domain
from femcli.model.questions import FieldResult
from femcli.post.growth import degree_in_stress
from femcli.post.pieces import Pieces, holds_point, not_finite
from femcli.post.quantities.base import Derivative, Needs, Quantity, Scales, Spread
from femcli.post.quantities.field_at import reads_stress, reads_u, rounding_of, typical_sizes
from femcli.post.samples import Samples
from femcli.post.solution import Solution

Integrand = Callable[[Array, Array], Array]  # its values (c, q), from u and the strain

# Degrees of the rule beyond 2p: its own, and those against which it is tried. Two might agree by chance.
_EXTRA_DEGREE = 4
_OTHER_DEGREES = (0, 10)
_OTHER_RULES_SAFETY = 4  # at a kink, two rules differ by only a quarter of their error
_INSET = 1e-6  # of a piece. Its lattice is drawn in so far, to leave out a branch that changes just on its side


class _Group(NamedTuple):
    """The quadrature points of some pieces."""

    rows: Array  # (c,)
    samples: Samples
    weights: Array  # (c, q) dV or dS
    integrand: Integrand
    values: Array  # (c, q)


class _Sums(NamedTuple):
    by_piece: Array  # (e,)
    measure: float  # what they are divided by


class Integral(Quantity):
    def __init__(self, result: FieldResult, domain: Domain) -> None:
        self.result = result
        self.path = result.path
        self.title = result.title
        dim = domain.mesh.dim - result.part.is_on_sides
        degree = degree_in_stress(result, domain) if reads_stress(result) else 0.0

        def reads_stress_at(x: Array) -> bool:
            """A weight of position may leave a point out."""
            return holds_point(result.part, domain.mesh, x) and degree_in_stress(result, domain, x) > 0

        spread = Spread(dim, degree, reads_stress_at)
        self.needs = Needs(finite_u=reads_u(result), spread=spread, stress=reads_stress(result))
        self._sums: dict[Solution, _Sums] = {}
        self._loads: dict[Solution, Array] = {}
        self._scale: float | None = None

    def pieces(self, solution: Solution) -> Pieces:
        return Pieces.of(self.result.part, solution.discretisation)

    def integrand(self, solution: Solution, pieces: Pieces, rows: Array, samples: Samples) -> Integrand:
        return partial(samples.evaluate, self.result.formula)

    def _groups(self, solution: Solution, extra_degree: int = _EXTRA_DEGREE) -> Iterator[_Group]:
        pieces = self.pieces(solution)
        degree = 2 * solution.discretisation.order + extra_degree
        for rows, shape in pieces.groups((degree // 2 + 1) ** pieces.dim):
            t, weights = rule(shape, degree if pieces.dim else 0)
            samples = pieces.samples(solution, rows, t, is_inside=True)
            integrand = self.integrand(solution, pieces, rows, samples)
            values = integrand(samples.u, samples.strain)
            if not np.isfinite(values).all():
                raise not_finite(self.result.formula, samples, ~np.isfinite(values))
            yield _Group(rows, samples, weights * pieces.measure(rows, samples), integrand, values)

    def _summed(self, solution: Solution, extra_degree: int) -> _Sums:
        by_piece = np.zeros(len(self.pieces(solution)))
        measure = 0.0
        for group in self._groups(solution, extra_degree):
            by_piece[group.rows] = (group.weights * group.values).sum(axis=1)
            measure += float(group.weights.sum())
        return _Sums(by_piece, measure if self.result.kind == "mean" else 1.0)

    def sums(self, solution: Solution) -> _Sums:
        if solution not in self._sums:
            self._sums[solution] = self._summed(solution, _EXTRA_DEGREE)
        return self._sums[solution]

    def value(self, solution: Solution) -> Array:
        by_piece, measure = self.sums(solution)
        return np.array([by_piece.sum() / measure])

    def by_cell(self, solution: Solution) -> Array:
        by_piece, measure = self.sums(solution)
        return self._in_cells(solution, by_piece / measure)

    def _in_cells(self, solution: Solution, by_piece: Array) -> Array:
        return np.bincount(self.pieces(solution).cells, by_piece, len(solution.discretisation.mesh.cells))

    def own_cells(self, solution: Solution) -> Array:
        return np.unique(self.pieces(solution).cells)

    def _values(self, solution: Solution, rows: Array, samples: Samples) -> Array:
        return self.integrand(solution, self.pieces(solution), rows, samples)(samples.u, samples.strain)

    def _load(self, solution: Solution) -> Array:
        if solution not in self._loads:
            load = np.zeros_like(solution.state)
            for group in self._groups(solution):
                samples, weights = group.samples, group.weights
                by_u, by_strain = samples.slopes(group.integrand, self.result.formula)
                by_rise = samples.slope_by_rise(partial(self._values, solution, group.rows))
                samples.add_load(load, weights * by_u, weights * by_strain, weights * by_rise)
            self._loads[solution] = load / self.sums(solution).measure
        return self._loads[solution]

    def derivative(self, solution: Solution, direction: Array) -> Derivative:
        return Derivative(direction * self._load(solution))

    def scale(self, solution: Solution, scales: Scales) -> float:
        if self._scale is None:  # it is the same at both orders, as nearly as it matters
            total = 0.0
            for group in self._groups(solution, -solution.discretisation.order):
                samples = group.samples
                function = partial(samples.evaluate, self.result.formula)
                slopes = samples.slopes(function, self.result.formula)
                sizes = typical_sizes(samples, function(samples.u, samples.strain), slopes, scales)
                total += float((group.weights * sizes).sum())
            self._scale = total / self.sums(solution).measure
        return self._scale

    def rounding(self, solution: Solution, scales: Scales) -> float:
        return rounding_of(self._load(solution), solution) + ROUND_OFF * self.scale(solution, scales)

    def quadrature_errors(self, solution: Solution) -> Array:
        by_piece, measure = self.sums(solution)
        gaps = [abs(self._summed(solution, degree).by_piece - by_piece) for degree in _OTHER_DEGREES]
        errors = np.maximum(_OTHER_RULES_SAFETY * np.max(gaps, axis=0), self._at_changes_of_branch(solution))
        return self._in_cells(solution, errors / measure)

    def _at_changes_of_branch(self, solution: Solution) -> Array:
        """A bound (e,) for the pieces in which the formula jumps or kinks, perhaps beyond every rule's last point."""
        formula = self.result.formula
        pieces = self.pieces(solution)
        order = solution.discretisation.order
        bounds = np.zeros(len(pieces))
        for rows, shape in pieces.groups(order**2) if formula.switches and pieces.dim else ():
            lattice = shape.centre + (1 - _INSET) * (lagrange(shape, order).nodes - shape.centre)
            samples = pieces.samples(solution, rows, lattice, is_inside=True)
            switches = np.array([samples.evaluate(Formula(one), samples.u, samples.strain) for one in formula.switches])
            changes = np.ptp(np.sign(switches), axis=2).any(axis=0)
            values = np.nan_to_num(samples.evaluate(formula, samples.u, samples.strain), posinf=0, neginf=0)
            size = pieces.measure(rows, samples).mean(axis=1) * rule(shape, 0).weights.sum()
            # A Gauss rule misses at most one weight of a jump, and of a kink what its slope does over that length.
            share = 1 / (order + 3) if formula.jumps else 1 / (order + 3) ** 2
            bounds[rows] = changes * np.ptp(values, axis=1) * size * share
        return bounds
