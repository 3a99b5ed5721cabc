"""The error of a max or a min, wherever the true one lies.

Its value is the top of the higher order's field. The true top may lie in any cell that comes within its own error of
that, so the error is the most by which any cell could exceed it. Each cell's error is bounded by the gap between the
two orders there. At the few places that compete most, a dual solution also tells which other cells cause it.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from femcli.adapt import constants
from femcli.adapt.comparison import Comparison
from femcli.adapt.error_bars import with_remainder
from femcli.adapt.estimates import ErrorEstimate, Indicators, Rates, merged, without_value
from femcli.adapt.rates import RateFinder, row_of
from femcli.adapt.singularities import Singularities
from femcli.adapt.summits import off_the_flanks
from femcli.adapt.tips import Tip, Trend
from femcli.arrays import Array, joined_indices
from femcli.errors import point_text
from femcli.model.questions import FieldResult
from femcli.post.growth import grows_with_any_stress
from femcli.post.landscape import Landscape
from femcli.post.quantities.field_at import FieldAt, reads_stress, reads_u
from femcli.post.results import TORN, SingularPoint


def plainly_infinite(
    result: FieldResult, points: Sequence[SingularPoint], singularities: Singularities
) -> ErrorEstimate | None:
    """Where a max or a min, with these singular points in its part, is so without a look at the solution."""
    if reads_u(result) and singularities.points.why_giving_way:
        return without_value(result.title, singularities.points.why_giving_way)
    domain = singularities.corners.case.domain
    for point in points if reads_stress(result) else ():
        if not point.cause.is_bounded and grows_with_any_stress(result, domain, point.at):
            return _infinite_at(result, point)
    return None


def _infinite_at(result: FieldResult, point: SingularPoint) -> ErrorEstimate:
    why = f"it lies at {point.cause.feature}, at {point_text(point.at)}{point.cause.proviso}"
    return replace(without_value(result.title, why), at=point.at)


class Extreme:
    """First its `rivals` are estimated like any quantities. Then `estimate` gives the whole."""

    def __init__(
        self,
        result: FieldResult,
        points: Sequence[SingularPoint],
        pair: Comparison,
        singularities: Singularities,
        is_local: bool = False,
    ) -> None:
        """If it `is_local`, it is the highest local maximum that lies at none of the singular `points`."""
        self._result = result
        self._pair = pair
        self._singularities = singularities
        self._landscape = landscape = Landscape(result, pair.high)
        self._tips = [Tip(point, pair.mesh) for point in points]
        self._wanted_bisections: dict[Tip, int] = {}  # where the mesh is too coarse to tell anything
        self._blurred: list[Tip] = []  # where the cells round a tip are
        self._grows_at = self._judge_tips(is_local)

        cells = landscape.pieces.cells
        is_left_out = np.isin(cells, joined_indices([tip.left_out for tip in self._tips]))
        self._among = np.flatnonzero(~is_left_out)
        if is_local and points:
            is_rim = np.isin(cells, joined_indices([tip.rim for tip in self._tips]))
            self._among = off_the_flanks(landscape, is_left_out | is_rim)
        self._rows: list[int] = []  # of the rivals; the first is the highest
        if len(self._among) and not self._grows_at:
            self._bound_locally()
        self.rivals = [FieldAt(landscape, row) for row in self._rows]

    def _judge_tips(self, is_local: bool) -> SingularPoint | None:
        """Note where the mesh must be graded further. Returns a point towards which the formula grows, if any."""
        if is_local and len(self._tips) > constants.MOST_MEASURED_CORNERS:  # it would cost more than all the rest
            return None
        is_of_stress = reads_stress(self._result)
        for tip in self._tips:
            cause = tip.point.cause
            is_known = is_local or cause.is_bounded or (cause == TORN and not is_of_stress)
            grading = constants.GRADING_TO_LEAVE_OUT if is_known else constants.GRADING_FOR_A_TREND
            if tip.grading < grading:
                self._wanted_bisections[tip] = tip.bisections_to(grading)
            elif not is_known:
                trend = tip.trend(self._landscape, self._pair)
                if trend is Trend.GROWS:
                    return tip.point
                if trend is Trend.UNSEEN:
                    self._wanted_bisections[tip] = constants.DEPTH_AT_STRONG_CORNER
                if trend is Trend.BLURRED:
                    self._blurred.append(tip)
        return None

    def _bound_locally(self) -> None:
        """Find the top, how far each piece could exceed it, and the rivals."""
        landscape, among = self._landscape, self._among
        self._local_rates, factors = self._remainders()
        rises = self._rises(factors)
        top = landscape.tops[landscape.highest(among)]
        excess = landscape.tops[among] + landscape.slack[among] + rises - top
        landscape.climb(among[(excess > 0) & (landscape.slack[among] > rises)])
        best = landscape.highest(among)
        below = landscape.tops[best] - landscape.tops[among] - landscape.slack[among]
        self._excess = np.maximum(rises - below, 0)

        self._rows = [best]
        corners = self._pair.mesh.cells[landscape.pieces.cells]
        threats = constants.RIVALS_REACH * rises - below
        while len(self._rows) < constants.MOST_RIVALS:
            threats[np.isin(corners[among], corners[self._rows[-1]]).any(axis=1)] = 0
            if threats.max() <= constants.LEAST_NOISE * abs(landscape.tops[best]):
                break
            self._rows.append(int(among[threats.argmax()]))

    def _remainders(self) -> tuple[Rates, Array]:
        """The rates within each cell; and the error of the higher order over the gap between the two (c,)."""
        pair = self._pair
        is_of_stress = reads_stress(self._result)
        cells = np.arange(len(pair.mesh.cells))
        own = np.isin(cells, self._landscape.pieces.cells[self._among])
        errors = own * np.sqrt(abs(pair.squared_errors) / pair.high.energies.stiffness)
        rates = RateFinder(self._singularities, errors[None]).rates_at_any_point(is_of_stress)
        of_lower = with_remainder(np.ones(len(cells)), rates, is_of_stress, cells, pair, self._singularities)
        return of_lower.rates, np.maximum(of_lower.errors - constants.SAFETY, 1)

    def _rises(self, factors: Array) -> Array:
        """How much higher (e,) the tops of the pieces that count could be.

        The fields are moved, and not the formula's value, which may be steep far from its top. The two orders' strains
        may cross at any point, so each point also takes the largest gap in its piece. So does u at a corner, beside
        which it may have a top that is narrower than the lattice.
        """
        landscape, pair = self._landscape, self._pair
        pieces = landscape.pieces
        rises = np.zeros(len(pieces))
        for rows, shape in pieces.groups(landscape.order**2, self._among):
            high, low = (pieces.samples(one, rows, landscape.lattice(shape)) for one in (pair.high, pair.low))
            factor = factors[pieces.cells[rows], None]
            in_u = factor * (high.u - low.u)
            in_strain = factor * (high.strain - low.strain)
            in_rise = 0.0 if high.rise is None or low.rise is None else factor * (high.rise - low.rise)
            is_at_corner = self._local_rates.targets[pieces.cells[rows], None] >= 0
            gaps = [(in_u, in_strain), (np.where(is_at_corner, _largest(in_u), in_u), _largest(in_strain))]
            here = landscape.heights(high, high.u, high.strain).max(axis=1)
            for (of_u, of_strain), sign in product(gaps, (1, -1)):
                moved = landscape.heights(
                    high.warmed(sign * in_rise), high.u + sign * of_u, high.strain + sign * of_strain
                )
                rise = np.fmin(np.fmax.reduce(moved, axis=1) - here, constants.LARGEST_RISE)
                rises[rows] = np.fmax(rises[rows], rise)
        return rises[self._among]

    def estimate(self, of_rivals: Sequence[ErrorEstimate]) -> ErrorEstimate:
        """Without any value, it has no place `at`."""
        result, landscape = self._result, self._landscape
        if self._grows_at:
            return _infinite_at(result, self._grows_at)
        whole = ErrorEstimate(result.title, np.zeros(1), 1.0)
        parts: list[Indicators] = []
        if self._rows:
            best = self._rows[0]
            top = float(landscape.tops[best])
            first = of_rivals[0]
            whole = ErrorEstimate(result.title, np.array([result.sign * top]), first.scale, first.rounding)
            whole = replace(whole, at=landscape.place(best))
            parts = self._bounds(top, of_rivals)
        if self._wanted_bisections or self._blurred:
            grading = [self._at_tip(tip, whole.scale, depth) for tip, depth in self._wanted_bisections.items()]
            grading += [self._round_tip(tip, whole.scale) for tip in self._blurred]
            return replace(whole, indicators=merged(grading, whole.scale), is_unbounded=True)
        if not parts:
            return whole
        indicators = merged(parts, max([self._excess.max(), *(part.total for part in parts[1:])]))
        # One bisection shortens a cell in one direction only, which an error at a point may not feel.
        rates = indicators.rates
        powers = np.where(rates.targets < 0, constants.FELT_AT_A_POINT * rates.powers, rates.powers)
        return replace(whole, indicators=Indicators(indicators.errors, rates._replace(powers=powers)))

    def _bounds(self, top: float, of_rivals: Sequence[ErrorEstimate]) -> list[Indicators]:
        """Each cell's own excess; and then each of the other ways in which the true top could be higher."""
        landscape = self._landscape
        cells = landscape.pieces.cells[self._among]
        in_cells = np.zeros(len(self._pair.mesh.cells))
        np.maximum.at(in_cells, cells, self._excess)
        parts = [Indicators(in_cells, self._local_rates)]
        for row, rival in zip(self._rows, of_rivals, strict=True):
            below = top - landscape.tops[row]
            if rival.indicators and rival.indicators.total > below:
                parts.append(rival.indicators.times(1 - below / rival.indicators.total))

        # A formula that is bounded at a singular point may still rise a little within the cells that were left out.
        variation = float(np.ptp(landscape.tops[self._among]) + landscape.slack[self._among].max())
        for tip in self._tips:
            at_rim = landscape.tops[self._among[np.isin(cells, tip.rim)]]
            excess = at_rim.max(initial=-np.inf) + constants.RISE_AT_TIP * variation * tip.share_left_out - top
            if excess > 0:
                parts.append(self._at_tip(tip, excess, constants.DEPTH_AT_STRONG_CORNER))
        return parts

    def _at_tip(self, tip: Tip, error: float, bisections: int) -> Indicators:
        """An error that falls in proportion to the size of the cells at a tip."""
        mesh, corners = self._pair.mesh, self._singularities.corners
        points = np.vstack([mesh.points, *(corner.x for corner in corners.without_vertex())])
        errors = np.zeros(len(mesh.cells))
        errors[tip.cells] = error / len(tip.cells)
        targets = np.full(len(errors), row_of(tip.point.at, points, corners.same_point(tip.point.at)))
        depths = np.full(len(errors), bisections + constants.SPARE_BISECTIONS)
        return Indicators(errors, Rates(np.ones(len(errors)), targets, depths, points))

    def _round_tip(self, tip: Tip, error: float) -> Indicators:
        """An error that falls in proportion to the size of the cells in a tip's rings."""
        at_tip = self._at_tip(tip, error, 0)
        errors = np.zeros_like(at_tip.errors)
        errors[tip.ring_cells] = error / len(tip.ring_cells)
        no_targets = np.full(len(errors), -1)
        return Indicators(errors, at_tip.rates._replace(targets=no_targets))


def _largest(gaps: Array) -> Array:
    """Of vectors (k, c, q), the longest in each piece, as (k, c, 1)."""
    longest = (gaps**2).sum(axis=0).argmax(axis=1)
    return gaps[:, np.arange(len(longest)), longest, None]
