"""A combination of load cases is a load case too. Every one of its loads is the sum of theirs, times their factors."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

from femcli.formulas.coefficient import Formula
from femcli.model.conditions import Condition, Joint, Seam, Traction, Values
from femcli.model.loads import CellLoads, Heat, LoadCase, LoadedModel

Parts = Sequence[tuple[float, LoadCase]]


def combination(name: str, parts: Parts) -> LoadCase:
    factors = [factor for factor, _ in parts]
    by_subdomain = zip(*(loads.in_cells for _, loads in parts), strict=True)
    values: dict[Condition, Values] = {}
    for factor, loads in parts:
        for condition, own in loads.values.items():
            scaled = tuple(value and value.times(factor) for value in own)
            values[condition] = _added(values[condition], scaled) if condition in values else scaled
    heats = [scaled_heat(heat, factor) for factor, loads in parts for heat in loads.heats]
    return LoadCase(
        name=name,
        in_cells=tuple(_in_cells(factors, own) for own in by_subdomain),
        values=values,
        totals={
            traction: total._replace(work=factor * total.work)
            for factor, loads in parts
            for traction, total in loads.totals.items()
        },
        heats=tuple([heat for heat in heats if heat.strains] or heats[:1]),
        parts=tuple(parts),
    )


def _added(first: Values, second: Values) -> Values:
    return tuple(one and other and one.plus(other) for one, other in zip(first, second, strict=True))


def _in_cells(factors: Sequence[float], parts: Sequence[CellLoads]) -> CellLoads:
    sources, rises, stresses = [], [], []
    for factor, loads in zip(factors, parts, strict=True):
        sources += [tuple(component.times(factor) for component in source) for source in loads.sources]
        rises += [rise.times(factor) for rise in loads.rises if isinstance(rise, Formula)]
        if loads.initial_stress:
            stresses.append([component.times(factor) for component in loads.initial_stress])
    initial_stress = tuple(reduce(Formula.plus, components) for components in zip(*stresses, strict=True))
    return CellLoads(tuple(sources), tuple(rises), initial_stress)


def scaled_heat(heat: Heat, factor: float) -> Heat:
    """The heat problem whose temperature lies `factor` times as far from the stress-free one."""
    if heat.scaling:
        return scaled_heat(heat.scaling[1], factor * heat.scaling[0])
    loads = combination("", [(factor, heat.case.loads)])
    shift = Formula.constant((1 - factor) * heat.stress_free)
    values = {
        condition: own if isinstance(condition, Traction | Seam | Joint) else _added(own, (shift,))
        for condition, own in loads.values.items()
    }
    case = LoadedModel(heat.case.model, replace(loads, values=values, parts=()))
    return Heat(case, heat.stress_free, scaling=(factor, heat))
