"""What a case's formulas of the temperature are taken at until it is solved; and radiation, which is one of them."""

from dataclasses import replace

import numpy as np

from femcli.build.locations import Locator
from femcli.build.timing import report_times
from femcli.case import keys
from femcli.case.keys import Boundary, Case
from femcli.errors import InputError, reported_at
from femcli.formulas.coefficient import Formula
from femcli.formulas.expression import TEMPERATURE, TIME, apply, number
from femcli.formulas.sites import Sites
from femcli.formulas.state import Uniform, all_bound, state
from femcli.formulas.units import ABSOLUTE_ZERO, HEAT_FLUX
from femcli.formulas.units import TEMPERATURE as DEGREE
from femcli.mesh.mesh import Mesh

STEFAN_BOLTZMANN = 5.670374419e-8  # W/(m² K⁴), as the SI fixes it

# How far the nominal temperature lies above the only one that a case gives, at which a film may pass nothing.
_ABOVE = 0.01  # of that temperature, or of one degree
_ABOVE_WITH_RADIATION = 100  # degrees


def with_films_for_radiation(case: Case) -> Case:
    """ε σ (a⁴ − T⁴) is h (a − T), with h = ε σ (a² + T²) (a + T) in absolute temperatures."""
    units = case.scope.units

    def with_film(entry: Boundary) -> Boundary:
        if entry.ibc != keys.RADIATION:
            return entry
        assert units and entry.value and entry.value[0] and entry.emissivity
        zero = number(ABSOLUTE_ZERO[units.temperature])
        outside, own = (apply("-", one, zero) for one in (entry.value[0].expression, state(TEMPERATURE)))
        squares = apply("+", apply("*", outside, outside), apply("*", own, own))
        h = Formula(apply("*", squares, apply("+", outside, own)), "radiation", entry.place)
        sigma = STEFAN_BOLTZMANN / units.size_of(HEAT_FLUX / DEGREE**4)
        return replace(entry, h=(h.times(entry.emissivity).times(sigma),))

    if not any(entry.ibc == keys.RADIATION for entry in case.all_boundaries):
        return case
    heat = case.heat and replace(case.heat, boundaries=tuple(map(with_film, case.heat.boundaries)))
    return replace(case, boundaries=tuple(map(with_film, case.boundaries)), heat=heat)


def check_radiation(locator: Locator) -> None:
    """At the nominal state."""
    case, mesh = locator.case, locator.body.mesh
    for entry in (entry for entry in case.all_boundaries if entry.ibc == keys.RADIATION):
        assert case.scope.units and entry.emissivity and entry.value and entry.value[0]
        with reported_at(entry.place):
            sites = Sites(mesh.along(locator.sides(entry.edge, entry.where), np.array([0.5]))[0].T)
        for emissivity in (one for one in entry.emissivity(sites).ravel().tolist() if not 0 <= one <= 1):
            raise InputError(f"emissivity must lie between 0 and 1, but is {emissivity:g}", entry.given["emissivity"])
        scale = case.scope.units.temperature
        if (lowest := entry.value[0](sites).min()) < ABSOLUTE_ZERO[scale]:
            raise InputError(f"the surroundings, at {lowest:g} {scale}, are below absolute zero", entry.given["value"])


def at_nominal_state(case: Case, mesh: Mesh) -> Case:
    """At the first reported time, and at a temperature amid those that the case gives.

    The checks before the solve, and the first guess, use them.
    """
    if case.time:
        case = all_bound(case, {TIME: Uniform(float(report_times(case.time)[0]))})
    if not case.uses_temperature:
        return case
    entries = case.heat.boundaries if case.heat else case.boundaries
    formulas = [case.time.initial] if case.time else []
    for entry in (entry for entry in entries if entry.ibc in (keys.FIXED, keys.PRESCRIBED, keys.ROBIN, keys.RADIATION)):
        formulas += entry.value or entry.A0 or [Formula.constant(0)]
    levels = [level for formula in formulas if formula and (level := _typical(formula, mesh)) is not None] or [0.0]
    nominal = (min(levels) + max(levels)) / 2
    if min(levels) == max(levels):
        radiates = any(entry.ibc == keys.RADIATION for entry in entries)
        nominal += _ABOVE_WITH_RADIATION if radiates else _ABOVE * max(abs(nominal), 1)
    return replace(all_bound(case, {TEMPERATURE: Uniform(nominal)}), nominal_temperature=nominal)


def _typical(formula: Formula, mesh: Mesh) -> float | None:
    """Its median at the boundary's vertices, where it has a value."""
    x = mesh.points[mesh.ends(mesh.boundary)[:, 0]]
    values = np.ravel(formula.unchecked(Sites(np.pad(x, ((0, 0), (0, 2 - mesh.dim))).T)))
    return float(np.median(values[np.isfinite(values)])) if np.isfinite(values).any() else None
