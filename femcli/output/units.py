"""How the outputs state a case's units. A case without any gets no word of them."""

from femcli.case.keys import ELASTIC_PROBLEMS, SCALAR_PROBLEMS, Case
from femcli.formulas.units import CYCLES, ENERGY, HEAT_FLUX, MASS, POWER, STRESS, TIME
from femcli.output.files.plain import Record
from femcli.physics.variables import dimension_of_field

_DERIVED = {"stress": STRESS, "energy": ENERGY, "mass": MASS, "heat_flow": POWER, "flux": HEAT_FLUX}


def units_record(case: Case) -> Record:
    """To be merged into another."""
    units = case.scope.units
    if units is None:
        return {}
    derived = {name: units.name_of(dimension) for name, dimension in _DERIVED.items()}
    derived |= {"moment": units.spelling_of(ENERGY)}
    if case.problem in ELASTIC_PROBLEMS and case.geometry and case.geometry.cracks:
        derived |= {"K": f"{derived['stress']} {units.length}^0.5", "J": f"{units.force}/{units.length}"}
    if case.modes and case.problem not in SCALAR_PROBLEMS:
        derived["frequency"] = units.name_of(CYCLES / TIME)
    return {"units": vars(units) | derived}


def units_lines(case: Case) -> list[str]:
    """One, or none."""
    if not (names := units_record(case).get("units")):
        return []
    shown = [] if case.problem in SCALAR_PROBLEMS else ["stress", "moment", "energy"]
    shown += ["heat_flow", "flux"] if "heat" in case.problem or case.heats else []
    shown += [name for name in ("K", "J", "frequency") if name in names]
    shown += ["mass"] * ("frequency" in names)
    system = ", ".join(names[base] for base in ("length", "force", "time", "temperature"))
    derived = ", ".join(f"{name.replace('_', ' ')} in {names[name]}" for name in shown)
    return [f"units: {system}" + f"; {derived}" * bool(shown)]


def with_unit(text: str, case: Case, field: str = "") -> str:
    """A label with the unit of a field, or else of a length. The fields of a `scalar` problem may be anything."""
    units = case.scope.units
    if units is None or (field and case.problem == "scalar"):
        return text
    field = field.replace("displacement", "u").removesuffix("_envelope")
    dimension = dimension_of_field(field, case.problem in SCALAR_PROBLEMS)
    name = (units.name_of(dimension) if dimension else "") if field else units.length
    return f"{text} [{name}]" if name else text
