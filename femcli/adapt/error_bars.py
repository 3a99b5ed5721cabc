"""How far each quantity may be from the truth, and which cells cause that.

The difference between two orders is found cell by cell. The higher order has an error too, which is the larger the
less smooth u is, so each cell's share is raised by a factor that follows from its rate of convergence.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from femcli.adapt import constants
from femcli.adapt.comparison import Comparison
from femcli.adapt.corners.plane import PlaneCorner
from femcli.adapt.estimates import ErrorEstimate, Indicators, Rates, merged, relative_to
from femcli.adapt.rates import RateFinder
from femcli.adapt.scales import floor_of, noise_of
from femcli.adapt.singularities import Singularities
from femcli.arrays import ROUND_OFF, TINY, Array, length, no_indices
from femcli.fem.space import interpolation
from femcli.machine import slices
from femcli.mesh.refine import has_room
from femcli.post.quantities.base import Quantity, Scales
from femcli.post.quantities.influence import Influence
from femcli.post.solution import Solution

_DUAL_VALUES_AT_ONCE = 4_000_000
_FEWEST_DUALS_AT_ONCE = 8


def estimate_errors(
    quantities: Sequence[Quantity], pair: Comparison, singularities: Singularities
) -> list[ErrorEstimate]:
    for solution in filter(None, (pair.low, pair.high, pair.low.halved)):
        solution.look_at(quantity.needs.point for quantity in quantities if quantity.needs.point)
    estimates: dict[Quantity, ErrorEstimate] = {}
    for quantity in quantities:
        if cause := singularities.why_infinite(quantity):
            scale = relative_to(quantity.value(pair.high), 0, floor_of(quantity, pair.high, singularities.scales))
            estimates[quantity] = ErrorEstimate(quantity.title, quantity.value(pair.low), scale, infinite=cause)

    finite = [quantity for quantity in quantities if quantity not in estimates]
    at_once = max(_DUAL_VALUES_AT_ONCE // pair.high.discretisation.unknowns, _FEWEST_DUALS_AT_ONCE)
    for rows in slices(len(finite), at_once):
        estimates.update(zip(finite[rows], _by_duals(finite[rows], pair, singularities), strict=True))

    of_u = {q.needs.point: estimates[q] for q in quantities if q.needs.point and not q.needs.stress}
    for quantity in finite:
        if quantity.needs.stress and quantity.needs.point in of_u:
            known = _from_the_edges(quantity, of_u[quantity.needs.point], pair, singularities)
            estimates[quantity] = known or estimates[quantity]
    return [estimates[quantity] for quantity in quantities]


def _by_duals(quantities: Sequence[Quantity], pair: Comparison, singularities: Singularities) -> list[ErrorEstimate]:
    """Of finite quantities, whose dual problems are solved together."""
    low, high, scales = pair.low, pair.high, singularities.scales
    values = [quantity.value(low) for quantity in quantities]
    changes = [quantity.value(high) - value for quantity, value in zip(quantities, values, strict=True)]
    directions = [_direction_of(change) for change in changes]
    duals = pair.duals(
        [quantity.derivative(low, direction) for quantity, direction in zip(quantities, directions, strict=True)],
        [quantity.derivative(high, direction) for quantity, direction in zip(quantities, directions, strict=True)],
    )
    differences = pair.differences(duals, quantities)
    in_layers = np.array([singularities.hidden_in_layer(quantity, low) for quantity in quantities])
    for g, quantity in enumerate(quantities):
        if in_layers[g] and has_room(pair.mesh)[cells := quantity.own_cells(low)].all():  # smaller cells would see it
            differences[g, cells] += in_layers[g]
            in_layers[g] = 0
        least = max(math.hypot(*changes[g]), _gap_in_cell(quantity, pair, singularities), quantity.known_error(low))
        differences[g] += quantity.quadrature_errors(low)
        differences[g] = _adding_up_to(least, differences[g], quantity, pair)

    finder = RateFinder(singularities, differences)
    roundings = pair.roundings(duals)
    noise = noise_of(low)
    estimates = []
    for g, quantity in enumerate(quantities):
        size = max(math.hypot(*values[g]), constants.NOISE_OF_FLOOR * floor_of(quantity, low, scales))
        of_reading = quantity.rounding(low, scales) + in_layers[g] + _in_time(quantity, values[g], low, scales)
        reading = quantity.strain_reading(low)
        rates = finder.rates(quantity)
        indicators = with_remainder(
            differences[g], rates, quantity.needs.stress, _read_in(quantity, pair), pair, singularities
        )
        estimates.append(
            ErrorEstimate(
                title=quantity.title,
                value=values[g],
                scale=relative_to(values[g] + changes[g], math.hypot(*changes[g]), floor_of(quantity, high, scales)),
                rounding=size * noise + of_reading + roundings[g],
                indicators=indicators,
                strain=reading.strain if reading else None,
            )
        )
    if duals.by_rise is None:
        return estimates
    return _with_errors_of_heat(estimates, quantities, duals.by_rise, pair, singularities)


def _in_time(quantity: Quantity, value: Array, solution: Solution, scales: Scales) -> float:
    """The error of the steps in time. The answer may not show it by chance, so that of the whole field counts too."""
    if solution.halved is None or isinstance(quantity, Influence):
        return 0.0
    change = math.hypot(*(quantity.value(solution.halved) - value))
    of_field = float(abs(solution.halved.u - solution.u).max()) / (scales.u or 1)
    return constants.TIME_SAFETY * change + constants.TIME_BY_CHANCE * of_field * quantity.scale(solution, scales)


def _with_errors_of_heat(
    estimates: list[ErrorEstimate],
    quantities: Sequence[Quantity],
    by_rise: Array,
    pair: Comparison,
    singularities: Singularities,
) -> list[ErrorEstimate]:
    """The answers change with the temperature by these weights (n₊, g), which load dual problems of its own."""
    for of_heat, heat_singularities in zip(pair.heats, singularities.heats, strict=True):
        low, high = of_heat.low.discretisation.space, of_heat.high.discretisation.space
        on_low = interpolation(low, high).T @ by_rise
        influences = [Influence(one, {low: on_low[:, g], high: by_rise[:, g]}) for g, one in enumerate(quantities)]
        estimates = list(map(_added, estimates, estimate_errors(influences, of_heat, heat_singularities)))
    return estimates


def _added(estimate: ErrorEstimate, of_heat: ErrorEstimate) -> ErrorEstimate:
    if of_heat.infinite:
        return replace(estimate, infinite=f"in the heat problem, {of_heat.infinite}")
    assert estimate.indicators and of_heat.indicators
    parts = [estimate.indicators, of_heat.indicators]
    indicators = Indicators(parts[0].errors + parts[1].errors, merged(parts, 1.0).rates)
    return replace(estimate, rounding=estimate.rounding + of_heat.rounding, indicators=indicators)


def _direction_of(change: Array) -> Array:
    """A vector's error is estimated along the direction in which it changes with the order."""
    size = math.hypot(*change)
    return change / size if size else np.full(len(change), len(change) ** -0.5)


def _adding_up_to(least: float, differences: Array, quantity: Quantity, pair: Comparison) -> Array:
    """The cells' differences (c,), with what they leave unexplained: in the quantity's own cells, or else in all."""
    missing = max(least - differences.sum(), 0)
    own = quantity.own_cells(pair.high)
    shares = differences + TINY
    if len(own):
        shares = shares * np.isin(np.arange(len(shares)), own)
    return np.asarray(differences + missing * (shares / shares.sum()))


def _gap_in_cell(quantity: Quantity, pair: Comparison, singularities: Singularities) -> float:
    """The mean gap between two orders in a probe's cell, where their answers may cross at the probe by chance.

    They do so in 1D, and on a rough point of the data that is no vertex.
    """
    needs = quantity.needs
    if needs.point is None or needs.by_balance:
        return 0.0
    corner = singularities.corner_of(quantity)
    if pair.mesh.dim == 2 and not (corner and corner.vertex is None):
        return 0.0
    point = pair.high.at(needs.point)
    in_u = float(length(np.std(pair.error[point.nodes], axis=0)))
    in_strain = math.sqrt(abs(pair.squared_errors[point.cell]) / pair.high.energies.stiffness[point.cell])
    return quantity.change_for(pair.high, in_u, in_strain)


def _read_in(quantity: Quantity, pair: Comparison) -> Array:
    """The cells in which it reads the solution at a point or along a line, so that its dual solution is not smooth."""
    needs = quantity.needs
    if needs.point:
        return pair.high.placed(needs.point).touching
    return quantity.own_cells(pair.high) if needs.spread and needs.spread.dim < pair.mesh.dim else no_indices()


def with_remainder(
    differences: Array, rates: Rates, of_stress: bool, read_in: Array, pair: Comparison, singularities: Singularities
) -> Indicators:
    """At a corner the error goes as (h / p²) to a power, so two orders differ by only a part of it."""
    mesh = pair.mesh
    order = pair.low.discretisation.order
    assumed = np.where(singularities.rough_cells, np.minimum(rates.powers, constants.ROUGH_POWER), rates.powers)
    if mesh.dim == 2 and len(rates.points) > len(mesh.points):
        within_sides = (rates.targets >= len(mesh.points)) & (rates.powers < 2 * constants.STRONG)
        assumed[within_sides] = np.minimum(constants.CHANCE_SHARE * assumed[within_sides], constants.CHANCE_POWER)
    if of_stress:  # the curvature may jump there
        assumed[read_in] = np.minimum(assumed[read_in], 1)
    ratio = order / (order + constants.ORDER_GAP)
    remainder = np.maximum(ratio ** (2 * assumed), min(constants.SMOOTH_REMAINDER, ratio**2))

    # Where u is smooth, the error is the product of those of u and of the dual, which has no slope at its own probe.
    smooth_powers = np.full(len(differences), 2.0 * order)
    smooth_powers[read_in] = order if of_stress else order + 1
    targets = np.where(rates.powers < smooth_powers, rates.targets, -1)
    rates = rates._replace(powers=np.minimum(rates.powers, smooth_powers), targets=targets)
    return Indicators(constants.SAFETY * differences / (1 - remainder), rates)


def _from_the_edges(
    quantity: Quantity, of_u: ErrorEstimate, pair: Comparison, singularities: Singularities
) -> ErrorEstimate | None:
    """At some corners, such as a free one, the conditions alone fix the stress, which elements approach only slowly.

    A spring or a hoop strain makes it depend on u there, so it inherits errors from the estimate `of_u`.
    """
    corner = singularities.corner_of(quantity)
    if not isinstance(corner, PlaneCorner) or not corner.fan.state.is_only_u or corner.uniform_field is None:
        return None
    if corner.case.is_nonlinear:  # the corner knows its data only at a rough temperature
        return None
    sector = corner.cells.index(singularities.base_cell_of(quantity))
    reading = quantity.strain_reading(pair.low)
    if reading is None or not corner.uniform_field.fixes(sector):
        return None
    held, free = corner.held_state
    strain, by_u, noise = corner.uniform_field.strain(sector, held + free @ (free.T @ of_u.value))
    value = reading._replace(strain=strain).value
    scale = relative_to(value, 0, floor_of(quantity, pair.low, singularities.scales))
    gain = float(np.linalg.norm(reading.response.T @ by_u @ free))
    if of_u.infinite and gain * of_u.scale > constants.SAME_DATA * scale:
        return None
    of_strain = float(length((noise + ROUND_OFF * abs(strain)) @ abs(reading.response)))
    rounding = gain * of_u.rounding + of_strain + constants.FIELD_SAFETY * ROUND_OFF * scale
    indicators = of_u.indicators and of_u.indicators.times(gain)
    return ErrorEstimate(quantity.title, value, scale, rounding, indicators, strain=strain)
