"""How slowly each quantity converges in the cells at each corner."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from femcli.adapt import constants
from femcli.adapt.corners.corner import Corner
from femcli.adapt.estimates import Rates
from femcli.adapt.singularities import Singularities
from femcli.arrays import TINY, Array, length, no_indices
from femcli.mesh.refine import cells_near, vertex_sizes
from femcli.post.quantities.base import Needs, Quantity


class RateFinder:
    def __init__(self, singularities: Singularities, errors: Array) -> None:
        """Only those vertices are examined that have a share to speak of in the quantities' `errors` (g, c)."""
        self._singularities = singularities
        self._mesh = mesh = singularities.mesh
        corners = singularities.corners
        largest_shares = (errors / np.maximum(errors.sum(axis=1, keepdims=True), TINY)).max(axis=0)
        at_vertices = np.bincount(mesh.cells.ravel(), np.repeat(largest_shares, mesh.width), len(mesh.points))
        least = constants.NEGLIGIBLE_CORNERS / max(len(corners.vertices), 1)
        self._vertices = corners.vertices[at_vertices[corners.vertices] > least].tolist()
        self._sizes = vertex_sizes(mesh)
        self._between = corners.without_vertex()

    def rates(self, quantity: Quantity) -> Rates:
        needs = quantity.needs
        own = self._singularities.corner_of(quantity)
        if needs.spread:
            return self._rates(needs, {own}, quantity.own_cells(self._singularities.solution))
        if own is None and not (needs.finite_energy or needs.support):
            return self._usual_rates
        return self._rates(needs, {own})

    def rates_of_energy(self) -> Rates:
        return self._rates(Needs(finite_energy=True), ())

    def rates_at_any_point(self, of_stress: bool) -> Rates:
        """Those of u or the stress within each cell itself."""
        corners = self._singularities.corners
        everywhere = {*self._between, *(corner for vertex in self._vertices for corner in corners.at_vertex(vertex))}
        return self._rates(Needs(stress=of_stress), everywhere)

    @cached_property
    def _usual_rates(self) -> Rates:
        return self._rates(Needs(), ())

    def _rates(self, needs: Needs, own: Collection[Corner | None], summed_in: Array | None = None) -> Rates:
        """Where nothing limits a cell, its power is infinite. A `needs.spread` is `summed_in` some cells."""
        singularities, mesh = self._singularities, self._mesh
        powers = np.full(len(mesh.points), np.inf)
        depths = np.full(len(mesh.points), constants.DEPTH_AT_STRONG_CORNER)
        is_summed = np.zeros(len(mesh.points), bool)
        is_summed[mesh.cells[no_indices() if summed_in is None else summed_in]] = True
        for vertex in self._vertices:
            powers[vertex], depths[vertex] = min(
                self._limit(needs, corner, corner in own, is_summed[vertex], self._sizes[vertex])
                for corner in singularities.corners.at_vertex(vertex)
            )
        powers[singularities.points.slow_vertices] = constants.LOGARITHMIC
        targets = mesh.cells[np.arange(len(mesh.cells)), powers[mesh.cells].argmin(axis=1)]
        powers, depths = powers[targets], depths[targets]

        points = np.vstack([mesh.points, *(corner.x for corner in self._between)])
        for row, corner in enumerate(self._between, len(mesh.points)):
            cells = np.flatnonzero(cells_near(mesh, corner.x))
            size = singularities.diameters[cells].max(initial=0)
            is_summed_here = bool(is_summed[mesh.cells[cells]].any())
            power, depth = self._limit(needs, corner, corner in own, is_summed_here, size)
            cells = cells[power < powers[cells]]
            powers[cells], targets[cells], depths[cells] = power, row, depth

        for x in singularities.points.forces if needs.spread else ():
            cells = np.flatnonzero(cells_near(mesh, x) & is_summed[mesh.cells].any(axis=1))
            powers[cells] = np.minimum(powers[cells], _of_sum(needs, 0.0))
            targets[cells] = row_of(x, points, singularities.corners.same_point(x))

        along_axis = singularities.points.on_held_axis(mesh)
        powers[along_axis] = constants.LOGARITHMIC
        targets[along_axis] = -1
        return Rates(powers, targets, depths, points)

    def _limit(self, needs: Needs, corner: Corner, is_own: bool, is_summed: bool, size: float) -> tuple[float, int]:
        """The power of h in the error of the cells at a corner, and how deep to grade them.

        The error is the product of those of u and of the dual solution, so it has the sum of their exponents. The
        dual has none at its own probe, or where its reaction ends.
        """
        typical = self._singularities.scales.strain
        exponent = corner.lowest_power(self._singularities.solution, typical, size)
        if exponent < constants.STRONG:
            depth = constants.DEPTH_AT_STRONG_CORNER
        else:
            depth = constants.DEPTH_AT_OWN_CORNER if is_own else constants.DEPTH_AT_MILD_CORNER

        if is_own and needs.stress and not needs.by_balance:
            # The stress is finite, so u lacks the singular terms, and the next term sets the rate.
            powers = [power for power in (*corner.forced, *corner.admitted.real) if power > 1]
            next_power = min([*powers, 2 if exponent <= 1 else constants.SMOOTH])
            # A singular term that u lacks is still stirred up by its errors, and deep grading would magnify that.
            return next_power - 1, constants.DEPTH_AT_MILD_CORNER if exponent < 1 else depth
        if exponent >= constants.SMOOTH:
            return np.inf, depth

        dual_has_none = is_own or (bool(needs.support) and len(corner.holders(size)) > 1)
        if corner.layer < size and corner.is_torn(typical, size):  # the energy grows as log h until the layer is seen
            return constants.LOGARITHMIC if dual_has_none or needs.finite_energy else exponent, depth
        is_slow = dual_has_none or corner in self._singularities.torn
        power = exponent if is_slow else min([2 * exponent, *corner.forced])
        return min(power, _of_sum(needs, exponent)) if is_summed else power, depth


def _of_sum(needs: Needs, exponent: float) -> float:
    """The power of h in what the cells at a corner add to an integral of u or of the stress."""
    assert needs.spread
    dim, degree, _ = needs.spread
    if not degree:
        return max(dim + exponent, constants.LOGARITHMIC)
    return max(dim + (degree if exponent < 1 else 1) * (exponent - 1), constants.LOGARITHMIC)


def row_of(x: Array, points: Array, same_point: float) -> int:
    """Among the `points` of some rates; −1 if x (i,) is none of them."""
    distances = length(points - x)
    return int(distances.argmin()) if distances.min() <= same_point else -1
