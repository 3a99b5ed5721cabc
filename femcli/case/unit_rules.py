"""The dimensions of the keys whose meaning depends on the problem. The other keys check their own as they are read."""

from collections.abc import Iterable, Iterator

from femcli.case import keys
from femcli.case.key_checks import Found
from femcli.case.keys import Boundary, Case, Load
from femcli.case.kinds import Typed, unit_fault
from femcli.formulas.coefficient import Formula
from femcli.formulas.units import (
    AREA,
    CONDUCTIVITY,
    DENSITY,
    FORCE,
    LENGTH,
    POWER,
    PURE,
    SPECIFIC_HEAT,
    TEMPERATURE,
    VOLUME,
    Dimension,
)

Expected = Iterator[tuple[str, object, list[Dimension]]]  # a key, what it holds, and the dimensions that fit it


def unit_rules(case: Case) -> Found:
    """A `scalar` problem may stand for anything, so any unit fits it."""
    units = case.scope.units
    if units is None or case.problem == "scalar":
        return
    for name, values, dimensions in _expected(case):
        for formula in _formulas_in(values):
            if fault := unit_fault(name, formula, dimensions, units):
                yield fault


def _formulas_in(values: object) -> Iterator[Formula]:
    if isinstance(values, tuple):
        yield from (formula for value in values for formula in _formulas_in(value))
    elif isinstance(values, Formula | Typed):
        yield values.formula if isinstance(values, Typed) else values


def _expected(case: Case) -> Expected:
    is_heat = case.problem in keys.SCALAR_PROBLEMS
    is_1d = case.problem == "bar" or bool(case.geometry and case.geometry.interval)
    for material in filter(None, (case.material, *case.materials.values())):
        yield "k", material.k, [CONDUCTIVITY]
        yield "density", material.density, [DENSITY]
        yield "specific_heat", material.specific_heat, [SPECIFIC_HEAT]
    yield "initial", case.time and case.time.initial, [TEMPERATURE]
    yield from _of_entries(case.boundaries, is_heat, is_1d)
    for entry in case.loadings.values():
        yield from _of_source(entry.loads.source, POWER / VOLUME if is_heat else FORCE / LENGTH)
        yield from _of_entries(entry.boundaries, is_heat, is_1d)
        for name, (values, _) in entry.values.items():
            yield f"the value of '{name}'", values[:2], [TEMPERATURE if is_heat else LENGTH]
            yield f"the turn of '{name}'", values[2:], [PURE]
    for heat in case.heats:
        yield from _of_source(heat.source, POWER / VOLUME)
        yield from _of_entries(heat.boundaries, True, is_1d)


def _of_source(load: Load, dimension: Dimension) -> Expected:
    for values, _ in load.values():
        yield "source", values, [dimension]


def _of_entries(entries: Iterable[Boundary], is_heat: bool, is_1d: bool) -> Expected:
    u, total = (TEMPERATURE, POWER) if is_heat else (LENGTH, FORCE)
    for entry in entries:
        if is_1d and is_heat:  # a wall's flows are for a unit of area, unless it has a thickness
            loads = [total / AREA, total]
        else:
            loads = [total if is_1d or entry.at is not None else total / AREA]
        values = loads if entry.ibc in keys.LOADING else [u]
        yield "value", entry.value, values
        yield "A0", entry.A0, values
        yield "A1", entry.A1, [value / LENGTH for value in values]
        yield "A2", entry.A2, [value / LENGTH for value in values]
        yield "h", entry.h, [load / u for load in loads]
        yield "total", entry.total, loads if is_1d else [total]
