"""The error of every answer of one load case, on one mesh."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from femcli.adapt import constants
from femcli.adapt.carrying import number_of, with_calculated
from femcli.adapt.comparison import Comparison
from femcli.adapt.corner_stress import read_at_its_corner
from femcli.adapt.error_bars import estimate_errors
from femcli.adapt.estimates import ByPath, ErrorEstimate, Role, without_value
from femcli.adapt.extremes import Extreme, plainly_infinite
from femcli.adapt.intensities import of_tip
from femcli.adapt.singular_points import causes_at, singular_points, why_diverging
from femcli.adapt.singularities import Singularities
from femcli.model.questions import HEAT, FieldResult, Path, Reference
from femcli.model.tips import CRACKS
from femcli.post.peaks import peak_of_stress
from femcli.post.pieces import holds_point
from femcli.post.quantities.asked import further_quantities, intensities, usual_quantities
from femcli.post.quantities.base import Quantity
from femcli.post.quantities.field_at import reads_stress
from femcli.post.quantities.intensity import StressIntensity
from femcli.post.results import FINITE_PEAK, SingularPoint
from femcli.procedures.setup import Setup


class Answers:
    def __init__(self, setup: Setup, pair: Comparison, singularities: Singularities) -> None:
        assert setup.problem.accuracy
        self._setup = setup
        self._questions = setup.problem.questions
        self._tolerance = setup.problem.accuracy.tolerance or math.inf
        self.pair = pair
        self.singularities = singularities

        # A case that was written before there were moments, or K in a mesh file, must not fail for the sake of one.
        unasked = ("moments",) if setup.problem.model.domain.body.is_drawn else ("moments", CRACKS)
        used = {path[: len(path) - (path[0] == CRACKS)] for path in self._questions.used_paths}
        further = [*further_quantities(setup.problem), *intensities(setup.problem)]
        self._unasked = [quantity for quantity in further if quantity.path[0] in unasked and quantity.path not in used]
        self._further = [quantity for quantity in further if quantity not in self._unasked]

    def asked(self, known: ByPath) -> ByPath:
        """Those that the case asks for, and the margins of its requirements. Formulas may take `known` ones too."""
        estimates: ByPath = {}
        extremes = {}
        for result in (result for result in self._questions.field_results if result.is_extreme):
            points = self._singular_points_of(result)
            if infinite := plainly_infinite(result, points, self.singularities):
                estimates[result.path] = infinite
            else:
                extremes[result.path] = Extreme(result, points, self.pair, self.singularities)
        estimates = self._estimated([*self._usual(), *self._further], extremes) | estimates

        return with_calculated(self._setup.problem, estimates | self._of_heat(), known, self._number_of)

    def _of_heat(self) -> ByPath:
        """The reactions, the probes and the results of a heated body's heat problem."""
        heat = self.pair.high.equations.loads.heat
        if heat is None:
            return {}
        setup = replace(self._setup, problem=self._setup.problem.of_heat(heat))
        estimates = Answers(setup, self.pair.heats[0], self.singularities.heats[0]).asked({})
        del estimates["energy",]
        return {
            path if path[0] == "results" else (HEAT, *path): replace(one, title=_title_in_heat(path, one.title))
            for path, one in estimates.items()
        }

    def unasked(self) -> tuple[ByPath, list[SingularPoint]]:
        """The moments and the highest finite peak; and all the singular points."""
        points = singular_points(self._setup, self.singularities)
        timing = self._setup.problem.model.timing
        if timing and self.pair.low.equations.loads.time != timing.end:  # an early flux would cost most of the run
            return {}, points
        result = peak_of_stress(self._setup.problem.model.domain)
        result = replace(result, path=FINITE_PEAK, title=result.title.replace("largest", "highest finite peak of the"))
        peak = Extreme(result, points, self.pair, self.singularities, is_local=True)
        estimates = self._estimated(self._unasked, {FINITE_PEAK: peak})
        return {
            path: replace(one, tolerance=self._tolerance, role=Role.UNASKED) for path, one in estimates.items()
        }, points

    def _usual(self) -> list[Quantity]:
        """Find out whether the corners under the probes are singular, and how each is best read there."""
        singularities = self.singularities
        quantities = usual_quantities(self._setup.problem)
        singularities.solution.look_at(quantity.needs.point for quantity in quantities if quantity.needs.point)
        corners = [singularities.corner_of(quantity) for quantity in quantities]
        causes_at(self._setup, singularities.corners, singularities.scales.strain, list(filter(None, corners)))
        return [read_at_its_corner(quantity, singularities) for quantity in quantities]

    def _singular_points_of(self, result: FieldResult) -> list[SingularPoint]:
        """u itself is continuous at all but the strongest."""
        holds = partial(holds_point, result.part, self.pair.mesh.base)
        below = math.inf if reads_stress(result) else constants.UNIFORM
        return singular_points(self._setup, self.singularities, holds, below)

    def _estimated(self, quantities: Sequence[Quantity], extremes: dict[Path, Extreme]) -> ByPath:
        """All their dual problems are solved together."""
        estimates: ByPath = {}
        for quantity in quantities:
            if why := why_diverging(quantity, self._setup, self.singularities):
                estimates[quantity.path] = without_value(quantity.title, why)
        finite = [quantity for quantity in quantities if quantity.path not in estimates]
        together = [*finite, *(rival for extreme in extremes.values() for rival in extreme.rivals)]
        found = dict(zip(together, estimate_errors(together, self.pair, self.singularities), strict=True))
        of_extremes = {path: one.estimate([found[rival] for rival in one.rivals]) for path, one in extremes.items()}
        of_finite: ByPath = {}
        for quantity in finite:
            if isinstance(quantity, StressIntensity):
                of_finite |= of_tip(quantity, found[quantity])
            else:
                of_finite[quantity.path] = found[quantity]
        return of_finite | estimates | of_extremes

    def _number_of(self, reference: Reference, estimate: ErrorEstimate) -> ErrorEstimate:
        path = reference.path
        solution = (self.pair.heats[0] if path[0] == HEAT else self.pair).low
        probes = {probe.name: probe for probe in self._setup.problem.probes}
        return number_of(reference, estimate, solution, probes[path[-2]] if reference.field else None)


def _title_in_heat(path: Path, title: str) -> str:
    if path[0] == "reactions":
        return f"the heat flow through '{path[1]}'"
    return f"the temperature at '{path[1]}'" if path[0] == "probes" and path[-1] == "u" else title
