"""The points at which the stress or flux of one load case has no value."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from femcli.adapt import constants
from femcli.adapt.corners.catalogue import Corners
from femcli.adapt.corners.corner import Corner
from femcli.adapt.singularities import Singularities
from femcli.adapt.strengths import measure_corners
from femcli.arrays import Array, length
from femcli.errors import point_text
from femcli.post.quantities.base import Quantity
from femcli.post.results import POINT_FORCE, POINT_SUPPORT, TORN, Cause, SingularPoint
from femcli.procedures.setup import Setup


def causes_at(setup: Setup, corners: Corners, typical_strain: float, wanted: Sequence[Corner]) -> list[Cause | None]:
    """A corner that takes the solution to tell is measured once."""
    certain = {corner: corner.certain_cause(typical_strain) for corner in wanted}
    unknown = [c for c in certain if c.needs_measuring and not certain[c] and c not in corners.measured_causes]
    if corners.case.loads.time is not None:  # each measurement would be a march of its own
        corners.measured_causes |= {c: replace(c.possible_cause, is_presumed=True) for c in unknown if c.possible_cause}
    elif unknown:
        corners.measured_causes |= measure_corners(setup, corners, unknown)
    return [certain[corner] or corners.measured_causes.get(corner) for corner in wanted]


def singular_points(
    setup: Setup, singularities: Singularities, holds: Callable[[Array], bool] = lambda x: True, below: float = np.inf
) -> list[SingularPoint]:
    """The strongest first. Only those that a part `holds` are looked for, and with exponents `below` a limit."""
    corners, typical_strain = singularities.corners, singularities.scales.strain
    found = [SingularPoint(x, POINT_FORCE) for x in singularities.points.forces]
    found += [SingularPoint(x, POINT_SUPPORT) for x in singularities.points.loaded]
    found += [SingularPoint(corner.x, TORN) for corner in singularities.torn]
    found = [point for point in found if holds(point.at)]

    causes = {corner: _possible_cause(corner, typical_strain) for corner in corners.all()}
    suspects = [corner for corner, cause in causes.items() if cause and cause.exponent < below and holds(corner.x)]
    undecided = [corner for corner in suspects if corner.needs_measuring and not corner.certain_cause(typical_strain)]
    if len(undecided) <= constants.MOST_MEASURED_CORNERS:
        causes |= zip(undecided, causes_at(setup, corners, typical_strain, undecided), strict=True)
    else:  # such as the facets of a mesh file. Like any that cannot be decided, they are called singular
        presumed = {corner: replace(cause, is_presumed=True) for corner in undecided if (cause := causes[corner])}
        causes |= {corner: corners.measured_causes.get(corner, cause) for corner, cause in presumed.items()}
    found += [SingularPoint(corner.x, cause) for corner in suspects if (cause := causes[corner])]

    distinct: list[SingularPoint] = []
    for point in sorted(found, key=lambda point: round(point.cause.exponent, constants.EXPONENT_DIGITS)):
        others = np.array([other.at for other in distinct]).reshape(-1, len(point.at))
        if not (length(others - point.at) <= corners.same_point(point.at)).any():
            distinct.append(point)
    return distinct


def _possible_cause(corner: Corner, typical_strain: float) -> Cause | None:
    return corner.certain_cause(typical_strain) or corner.possible_cause


def why_diverging(quantity: Quantity, setup: Setup, singularities: Singularities) -> str:
    """Why an integral of the stress has no finite value, if it has none. That of r^−k converges where k < dim."""
    needs = quantity.needs
    if needs.spread is None or not needs.spread.degree:
        return ""
    dim, degree, holds = needs.spread
    below = 1 - dim / degree + constants.UNIFORM
    for point in singular_points(setup, singularities, holds, below) if below > 0 else ():
        is_in_the_balance = needs.by_balance and point.cause in (POINT_FORCE, POINT_SUPPORT)
        if point.cause.exponent < below and not (is_in_the_balance or point.cause.is_bounded):
            return f"it takes in {point.cause.feature} at {point_text(point.at)}{point.cause.proviso}"
    return ""
