"""The model of a case, and its load cases, their heat and their combinations."""

from dataclasses import replace

import numpy as np

from femcli.build.conditions import ConditionMaker, Conditions
from femcli.build.data_checks import check_capacities, check_cell_data, check_side_loads, tables_on_boundaries
from femcli.build.domain import check_thermal_strain, heat_domain, make_domain
from femcli.build.ibc import given_values, values_on
from femcli.build.locations import Locator
from femcli.build.states import check_radiation
from femcli.build.ties import SeamsByEntry
from femcli.build.timing import in_time
from femcli.case import keys
from femcli.case.keys import Boundary, HeatEntry, LoadCaseEntry, Loads
from femcli.errors import Faults, InputError, choices, reported_at, shorten
from femcli.groups import Catalogue
from femcli.model.combining import combination, scaled_heat
from femcli.model.conditions import Condition, Values
from femcli.model.domain import Domain
from femcli.model.loads import CellLoads, Heat, LoadCase, LoadedModel
from femcli.model.model import Model
from femcli.physics.base import Physics


def make_model(
    locator: Locator, regions: Catalogue, physics: Physics, seams: SeamsByEntry, faults: Faults
) -> tuple[Model, list[LoadCase]]:
    """It goes on as far as the `faults` allow. If a material is bad, the model has no laws and no load cases."""
    case, body = locator.case, locator.body
    zeros = np.zeros(len(body.mesh.cells), np.int32)
    domain = Domain(physics, body, (), zeros, zeros, {})
    cell_loads: list[tuple[CellLoads, ...]] = []
    with faults.catch():
        all_loads = [entry.loads for entry in case.loadings.values()]
        all_loads += [Loads(source=heat.source) for heat in case.heats]
        domain, cell_loads = make_domain(case, body, regions, physics, all_loads)
        locator.remarks.warnings += dict.fromkeys(law.caution for law in domain.laws if law.caution)
    maker = ConditionMaker(locator, domain, seams, faults)
    held = maker.of_model(case.boundaries, values_come_later=bool(case.load_cases))
    model = Model(domain, held.restraints, case.free_body)
    if not domain.laws:
        return model, []

    load_cases = []
    heat_sources = iter(cell_loads[len(case.loadings) :])
    with faults.catch():
        check_radiation(locator)
    for (name, entry), in_cells in zip(case.loadings.items(), cell_loads, strict=False):
        own = maker.of_entries(entry.boundaries)
        values = held.values | _values_of_restraints(entry, held, physics, faults) | own.values
        loads = LoadCase(name, in_cells, values, held.totals | own.totals)
        if not physics.moves:
            with faults.catch():
                model = in_time(LoadedModel(model, loads), locator).model
        _check_data(LoadedModel(model, loads), locator, faults)
        if entry.heat:
            with faults.catch():
                heat = _heat_of(entry.heat, next(heat_sources), domain, locator, seams, faults)
                loads = replace(loads, heats=(heat,))
        load_cases.append(loads)
    return model, _with_combinations(load_cases, locator)


def _check_data(case: LoadedModel, locator: Locator, faults: Faults) -> None:
    warnings = locator.remarks.warnings
    with faults.catch():
        in_cells = case.with_initial_as_source().loads.in_cells
        warnings += [one for one in check_cell_data(case.domain, in_cells) if one not in warnings]
        if case.model.timing:
            check_capacities(case.domain)
    with faults.catch():
        check_side_loads(case.domain.mesh, case.loads.values, case.physics.revolved)
        warnings += tables_on_boundaries(case)


def _heat_of(
    entry: HeatEntry,
    in_cells: tuple[CellLoads, ...],
    solid: Domain,
    locator: Locator,
    seams: SeamsByEntry,
    faults: Faults,
) -> Heat:
    for law in solid.laws:
        check_thermal_strain(law, entry.place)
    domain = heat_domain(solid)
    conditions = ConditionMaker(locator, domain, seams, faults).of_model(entry.boundaries)
    case = LoadedModel(
        Model(domain, conditions.restraints), LoadCase("", in_cells, conditions.values, conditions.totals)
    )
    case = in_time(case, locator)
    _check_data(case, locator, faults)
    return Heat(case, entry.stress_free)


def _with_combinations(load_cases: list[LoadCase], locator: Locator) -> list[LoadCase]:
    """Where one load case has heat, the others stay at its stress-free temperature."""
    heats = [heat for loads in load_cases for heat in loads.heats]
    if heats:
        unheated = (scaled_heat(heats[0], 0),)
        load_cases = [loads if loads.heats else replace(loads, heats=unheated) for loads in load_cases]
    by_name = {loads.name: loads for loads in load_cases}
    combinations = [
        combination(name, [(factor, by_name[part]) for part, (factor, _) in factors.items()])
        for name, (factors, _) in locator.case.combinations.items()
    ]
    for loads in (loads for loads in combinations if len(loads.heats) > 1):
        note = f"'{loads.name}' adds the thermal strains of several load cases, and reports no temperature or flux"
        locator.remarks.notes.append(note)
    return load_cases + combinations


def _values_of_restraints(
    entry: LoadCaseEntry, held: Conditions, physics: Physics, faults: Faults
) -> dict[Condition, Values]:
    """Those that a load case sets."""
    values: dict[Condition, Values] = {}
    for key, (given, place) in entry.values.items():
        with faults.catch(), reported_at(place):
            own = {one: its_entry for one, its_entry in held.entries.items() if one.key == key}
            if not own and not faults.found:
                hint = choices(key, dict.fromkeys(one.key for one in held.entries), "entries at the top level")
                raise InputError(f"no support, spring or tie named '{shorten(key)}'", hint=hint)
            for its_entry in dict.fromkeys(own.values()):
                conditions = [one for one in own if own[one] is its_entry]
                along_axes = given_values(_with_value(its_entry, given, key, physics), physics)
                values |= {one: values_on(one, along_axes) for one in conditions}
                for axis, value in enumerate(along_axes):
                    if value and not value.is_zero and not any(values[one][axis] for one in conditions):
                        raise InputError(f"'{key}' is given a value in a direction that it does not hold")
    return values


def _with_value(entry: Boundary, given: Values, key: str, physics: Physics) -> Boundary:
    """The entry, as if it had been written with this value."""
    is_single = physics.components == 1 or entry.ibc in (keys.ROLLER, keys.INTERFACE)
    may_turn = entry.ibc == keys.RIGID and physics.has_moments
    is_zero = len(given) == 1 and given[0] and given[0].is_zero
    if len(given) not in ([1] if is_single else [2, 2 + may_turn]) and not is_zero:
        wanted = "one value" if is_single else "a pair" + ", or [x, y, turn]" * may_turn
        raise InputError(f"'{key}' takes {wanted}")
    turn = given[2] if len(given) == 3 else None
    if turn and turn.varies:
        raise InputError("a turn cannot depend on x or y")
    ibc = keys.PRESCRIBED if entry.ibc == keys.FIXED else entry.ibc
    return replace(entry, ibc=ibc, value=given[:2], overlap=given[0], turn=turn.expression.number if turn else None)
