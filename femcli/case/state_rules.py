"""Which keys may use the time or the temperature, and what a transient or a nonlinear case needs."""

from collections.abc import Iterator

from femcli.case import keys
from femcli.case.key_checks import Found
from femcli.case.keys import Boundary, Case, Load, TimeEntry
from femcli.case.kinds import Typed
from femcli.errors import InputError, Place
from femcli.formulas.coefficient import Formula
from femcli.formulas.expression import TEMPERATURE, TIME
from femcli.formulas.parameters import in_a_steady_case
from femcli.formulas.state import formulas_in

_WHERE = {
    TIME: "Loads, boundary values and h may use the time.",
    TEMPERATURE: "In a heat problem, k, specific_heat, h, emissivity, a flux and the source may use it.",
}


def state_rules(case: Case) -> Found:
    yield from _uses(case)
    if case.time:
        yield from _transient(case, case.time)
    radiating = [entry for entry in case.all_boundaries if entry.ibc == keys.RADIATION]
    if radiating and not (case.units and "temperature" in case.units.given):
        message = "radiation goes by the absolute temperature, so the case must say its scale"
        yield InputError(message, radiating[0].place, "For example: units: {temperature: C}")
    if case.time or case.uses_temperature:
        what = "'time'" if case.time else "radiation, or data that depends on the temperature"
        for name in ("load_cases", "modes", *(["free_body"] if case.problem in keys.SCALAR_PROBLEMS else [])):
            if name in case.given:
                yield InputError(f"'{name}' cannot be combined with {what}", case.given[name])


def _uses(case: Case) -> Found:
    allowed: dict[Formula, set[str]] = {}
    for holder, names in _allowed(case):
        for _, formula in formulas_in(holder):
            allowed[formula] = names
    totals = [
        ("total", one.formula) for entry in case.all_boundaries for one in entry.total or () if isinstance(one, Typed)
    ]
    for key, formula in [*formulas_in(case), *totals]:
        for name in sorted(formula.states) if key != "parameters" else ():
            if name == TIME and "time" not in case.given:
                yield in_a_steady_case(formula)
            elif name not in allowed.get(formula, ()):
                yield InputError(f"{key} cannot depend on the {name} here", formula.place, _WHERE[name])
    for material in case.all_materials:
        c = material.specific_heat
        if c and c.states and c.uses_position:
            message = "a specific_heat that depends on the temperature cannot depend on x or y too"
            yield InputError(message, c.place, "Give each region its own material. The density may vary with place.")


def _allowed(case: Case) -> Iterator[tuple[object, set[str]]]:
    """Holders of formulas, each with the names that those may use."""
    for material in case.all_materials:
        yield (material.k, material.specific_heat), {TEMPERATURE}
    for entry in case.loadings.values():
        if case.problem in keys.SCALAR_PROBLEMS:
            yield from _of_heat((*case.boundaries, *entry.boundaries), entry.loads.source)
        else:
            yield entry.loads, {TIME}
        if entry.heat:
            yield from _of_heat(entry.heat.boundaries, entry.heat.source)
    for own in () if case.problem in keys.SCALAR_PROBLEMS else case.boundaries:
        yield (own.value, own.A0, own.A1, own.A2, own.overlap), set() if own.ibc == keys.RIGID else {TIME}


def _of_heat(entries: tuple[Boundary, ...], source: Load) -> Iterator[tuple[object, set[str]]]:
    both = {TIME, TEMPERATURE}
    yield source, both
    for entry in (entry for entry in entries if entry.ibc != keys.RIGID):
        yield (entry.value, entry.A0, entry.A1, entry.A2), both if entry.ibc == keys.FLUX else {TIME}
        yield (entry.h, entry.emissivity), set() if entry.ibc == keys.INTERFACE else both
    for entry in entries:
        yield tuple(one.formula for one in entry.total or () if isinstance(one, Typed)), {TIME}


def _transient(case: Case, entry: TimeEntry) -> Found:
    place = case.given["time"]
    if TIME in case.parameters or TIME in case.tables:
        yield InputError("the case's own name 'time' hides the time of its transient", place, "Give it another name.")
    if case.problem not in keys.SCALAR_PROBLEMS and not case.heats:
        hint = "Only heat moves in time here. Add 'heat' for a thermal shock, or use 'modes' for vibration."
        yield InputError(f"'time' means nothing for {case.problem} without 'heat'", place, hint)
        return
    for material in case.all_materials:
        if missing := [name for name in ("density", "specific_heat") if name not in material.given]:
            line = f" (line {material.place.line})" if material.place.line else ""
            yield InputError(f"time needs {' and '.join(missing)} in the material{line}", place)
    times: tuple[tuple[float, Place], ...] = () if isinstance(entry.report, int) else entry.report
    for time, own_place in times:
        if time > entry.end:
            yield InputError(f"the report at {time:g} lies beyond the end, {entry.end:g}", own_place)
    count = entry.report if isinstance(entry.report, int) else len(times)
    if case.is_adaptive and count > keys.MOST_REPORTS_IN_A_SEARCH:
        message = f"with 'accuracy' or 'require', the limit is {keys.MOST_REPORTS_IN_A_SEARCH} reported times"
        yield InputError(message, entry.given["report"])
