"""The dimensions of fields and answers, so that a formula cannot compare one with a unit of another kind."""

from collections.abc import Mapping

from femcli.formulas.units import AREA, CYCLES, ENERGY, FORCE, LENGTH, POWER, STRESS_INTENSITY, TIME, VOLUME, Dimension
from femcli.model.questions import FREQUENCY, HEAT, FieldResult, Path, Reference
from femcli.model.tips import J
from femcli.physics.base import Physics
from femcli.physics.variables import dimension_of_field


def dimension_of_result(result: FieldResult, physics: Physics) -> Dimension | None:
    dimension = result.formula.expression.dimension
    if dimension is None or result.kind != "integral":
        return dimension
    if physics.dim == 1:  # whether the measure has an area depends on the problem
        return None
    return dimension * (AREA if result.part.is_on_sides else VOLUME)


def dimension_of_answer(
    reference: Reference, physics: Physics, results: Mapping[Path, Dimension | None]
) -> Dimension | None:
    """None where it is not known. `results` holds those of the case's own."""
    path = reference.path
    is_heat = path[0] == HEAT or not physics.moves
    flow = (POWER if physics.dim == 2 else None) if is_heat else FORCE
    match path[path[0] == HEAT :]:
        case ("energy",):
            return None if is_heat else ENERGY
        case ("reactions", _) | ("sections", _, "normal" | "shear" | "flow"):
            return flow
        case ("moments", _) | ("sections", _, "moment"):
            return FORCE * LENGTH
        case ("modes", _, answer) if physics.moves:
            return CYCLES / TIME if answer == FREQUENCY else TIME**-2
        case ("cracks", _, _, answer):
            return ENERGY / AREA if answer == J else STRESS_INTENSITY
        case ("sections", *_):
            return dimension_of_field("stress", is_heat)
        case ("rigid", _, field, *_) | ("probes", _, field) | ("peaks", field):
            return dimension_of_field(reference.field or field.replace("lowest", "u"), is_heat)
    return results.get(path)
