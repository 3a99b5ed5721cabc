"""Is a corner singular? A term that the corner admits counts if its strength is larger than its own error.

The search here has its own mesh and its own end, so the outcome does not depend on the case's tolerance.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from femcli.adapt import constants
from femcli.adapt.comparison import TwoOrders
from femcli.adapt.corners.catalogue import Corners
from femcli.adapt.corners.corner import Corner
from femcli.adapt.corners.plane import PlaneCorner
from femcli.adapt.error_bars import estimate_errors
from femcli.adapt.estimates import ErrorEstimate
from femcli.adapt.search import Stopped, Target, next_mesh_and_order
from femcli.adapt.singularities import Singularities
from femcli.adapt.terms import Strength, Term, possible_terms
from femcli.arrays import length
from femcli.errors import ModelError
from femcli.fem.numbering import count_nodes
from femcli.mesh.mesh import Mesh
from femcli.mesh.refine import for_bisection
from femcli.post.quantities.base import Scales
from femcli.post.results import Cause
from femcli.post.solution import Solution
from femcli.procedures.setup import Setup
from femcli.stages import headline, stage


class _Next(Enum):
    """What a step leaves to be done about a question."""

    NOTHING_FOR_THE_CORNER = auto()  # it is singular
    NOTHING = auto()
    READ_CLOSER = auto()
    REFINE = auto()


@dataclass(eq=False)
class _Question:
    """Whether u has one term. It is kept up to date as the steps go on."""

    term: Term
    is_present: bool = True  # unless it is shown otherwise: a real corner nearly always has the terms that it admits
    is_shown: bool = False  # that it is present
    last_strength: float = np.inf

    def weigh(self, quantity: Strength, estimate: ErrorEstimate, solution: Solution, scales: Scales) -> _Next:
        if not scales.strain:  # u is 0
            self.is_present = False
            return _Next.NOTHING
        strength = float(length(estimate.value))
        drift = quantity.drift(solution)
        doubt = estimate.error + drift
        allowance = self.term.allowance(solution, scales)
        error = doubt + allowance
        is_large = strength > max(constants.LARGE * scales.strain, constants.NOT_DROWNED * error)
        stays_put = max(abs(strength - self.last_strength), drift) < constants.STAYS_PUT * strength
        self.last_strength = strength
        if strength > constants.CLEAR * error or (is_large and stays_put):
            self.is_present = self.is_shown = True
            # Two milder terms may nearly cancel in the drift, and yet add to the strength.
            is_confirmed = stays_put or strength > constants.CLEAR_OF_DRIFT * drift
            if is_confirmed or not (closer := self.term.closer(drift, estimate.rounding)):
                return _Next.NOTHING_FOR_THE_CORNER
            self.term = closer
            return _Next.READ_CLOSER
        if strength + doubt <= allowance + constants.ABSENT * scales.strain:
            self.is_present = False

        above_rounding = constants.CLEAR if self.is_present else constants.ROUNDED  # an open one is worth a small gain
        if error <= max(quantity.weakest(scales), above_rounding * estimate.rounding):
            return _Next.NOTHING
        if drift > estimate.error and (closer := self.term.closer(drift, estimate.rounding)):
            self.term = closer
            return _Next.READ_CLOSER
        return _Next.REFINE if estimate.error > constants.WORTH_REFINING * error else _Next.NOTHING


def measure_corners(setup: Setup, catalogue: Corners, corners: Sequence[Corner]) -> dict[Corner, Cause | None]:
    """What makes each of the corners singular, or None. They have no `certain_cause`."""
    mesh = for_bisection(setup.discretisation.mesh)
    terms = [term for corner in corners if isinstance(corner, PlaneCorner) for term in possible_terms(corner, mesh)]
    questions = [_Question(term) for term in terms]
    components = catalogue.case.physics.components
    is_thorough = setup.problem.accuracy and not catalogue.case.of_heat.is_nonlinear
    extra = constants.STRENGTH_BUDGET if is_thorough else constants.PLAIN_STRENGTH_BUDGET
    _, top_order = constants.TOP_ORDERS[-1]
    target = Target(count_nodes(mesh, 2) * components + extra, top_order, components)
    with (
        headline("corners"),
        suppress(ModelError),
    ):  # a mesh too deep for the arithmetic leaves the questions as they stand
        _answer(questions, catalogue, mesh, target, setup.problem.solver)
    causes: dict[Corner, Cause | None] = dict.fromkeys(corners)
    present = [question for question in questions if question.is_present]
    shown = {question.term.corner for question in present if question.is_shown}
    for term in (question.term for question in present):
        causes[term.corner] = causes[term.corner] or replace(term.cause, is_presumed=term.corner not in shown)
    return causes


def _answer(questions: list[_Question], catalogue: Corners, mesh: Mesh, target: Target, solver: str) -> None:
    order = target.first_order(mesh)
    for _ in range(constants.MOST_STRENGTH_STEPS):
        quantities = [question.term.strength() for question in questions]
        for question in questions:
            mesh = question.term.resolving(mesh)
        pair = TwoOrders.on(catalogue.case.model, mesh, order, solver).compare(catalogue.case.loads)
        with stage("estimate"):
            for solution in (pair.low, pair.high):
                solution.look_at(probe for quantity in quantities for probe in quantity.probes)
            singularities = Singularities(catalogue, pair)
            estimates = dict(zip(questions, estimate_errors(quantities, pair, singularities), strict=True))
        to_do = {
            question: question.weigh(quantity, estimates[question], pair.high, singularities.scales)
            for question, quantity in zip(questions, quantities, strict=True)
        }
        singular = {question.term.corner for question in questions if to_do[question] is _Next.NOTHING_FOR_THE_CORNER}
        questions = [q for q in questions if to_do[q] is not _Next.NOTHING and q.term.corner not in singular]
        leaking = singularities.points.leaking_cells(mesh)
        try:
            mesh, order = next_mesh_and_order(
                mesh,
                order,
                [replace(estimates[q], tolerance=constants.STRENGTH_TOLERANCE) for q in questions],
                leaking,
                target,
            )
        except Stopped:
            if not any(to_do[question] is _Next.READ_CLOSER for question in questions):
                return
