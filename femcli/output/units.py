"""How the outputs state a case's units. A case without any gets no word of them."""

from femcli.build.answer_units import dimension_of_answer, dimension_of_result
from femcli.case.keys import ELASTIC_PROBLEMS, SCALAR_PROBLEMS, Case
from femcli.formulas.expression import COMPARISONS
from femcli.formulas.units import (
    CYCLES,
    ENERGY,
    HEAT_FLUX,
    MASS,
    POWER,
    STRESS,
    STRESS_INTENSITY,
    TIME,
    Dimension,
    Units,
)
from femcli.model.questions import Path, Reference, Requirement
from femcli.output.files.plain import Record
from femcli.physics.variables import dimension_of_field
from femcli.post.results import Results

_DERIVED = {"stress": STRESS, "energy": ENERGY, "mass": MASS, "heat_flow": POWER, "flux": HEAT_FLUX}


def units_record(case: Case) -> Record:
    """To be merged into another."""
    units = case.scope.units
    if units is None:
        return {}
    derived = {name: units.name_of(dimension) for name, dimension in _DERIVED.items()}
    derived |= {"moment": units.spelling_of(ENERGY)}
    if case.problem in ELASTIC_PROBLEMS and case.geometry and case.geometry.cracks:
        derived |= {"K": unit_name(units, STRESS_INTENSITY), "J": f"{units.force}/{units.length}"}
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
    shown += ["mass"] if "frequency" in names else []
    system = ", ".join(names[base] for base in ("length", "force", "time", "temperature"))
    derived = ", ".join(f"{name.replace('_', ' ')} in {names[name]}" for name in shown)
    return [f"units: {system}" + (f"; {derived}" if shown else "")]


def with_unit(text: str, case: Case, field: str = "") -> str:
    """A label with the unit of a field, or else of a length. The fields of a `scalar` problem may be anything."""
    units = case.scope.units
    if units is None or (field and case.problem == "scalar"):
        return text
    field = field.replace("displacement", "u").removesuffix("_envelope")
    dimension = dimension_of_field(field, case.problem in SCALAR_PROBLEMS)
    name = (units.name_of(dimension) if dimension else "") if field else units.length
    return f"{text} [{name}]" if name else text


def unit_of_answer(results: Results, path: Path, field: str = "") -> str:
    """Or of another `field` at the same probe. Empty if it has none, or none is known."""
    physics, questions = results.physics, results.questions
    if results.units is None:
        return ""
    own = {one.path: dimension_of_result(one, physics) for one in (*questions.field_results, *questions.heat_results)}
    own |= {one.path: one.formula.expression.dimension for one in questions.calculations}
    if path[0] == "peaks" and path[1] not in ("u", "lowest"):
        field = results.main.peaks[physics.derived].name
    dimension = dimension_of_answer(Reference(path, field=field), physics, own)
    return results.units.name_of(ENERGY) if dimension and path == ("energy",) else unit_name(results.units, dimension)


def unit_of_requirement(results: Results, requirement: Requirement) -> str:
    """Of its margin."""
    test = requirement.test.expression
    dimensions = [side.dimension for side in test.arguments if side.dimension and test.operator in COMPARISONS]
    return unit_name(results.units, dimensions[0]) if dimensions else ""


def unit_name(units: Units | None, dimension: Dimension | None) -> str:
    """As an engineer writes it: a moment is not in joules."""
    if units is None or dimension is None:
        return ""
    if dimension == STRESS_INTENSITY:
        return f"{units.name_of(STRESS)} {units.length}^0.5"
    return units.spelling_of(dimension) if dimension == ENERGY else units.name_of(dimension)
