"""A model and its loads at one time, or at one temperature."""

from dataclasses import replace

from femcli.arrays import Array
from femcli.formulas.expression import TEMPERATURE, TIME, number
from femcli.formulas.state import Binding, Nearest, Uniform, all_bound
from femcli.model.conditions import Condition, Restraint
from femcli.model.loads import LoadCase, LoadedModel
from femcli.model.timing import name_of_time
from femcli.physics.base import Law


def frozen(case: LoadedModel, binding: Binding) -> LoadedModel:
    """With the same model, if nothing in that depends on the state."""
    model = case.model
    laws = tuple(_bound_law(law, binding) for law in model.domain.laws)
    renewed: dict[Condition, Condition] = {
        spring: replace(spring, stiffness=stiffness)
        for spring in model.springs
        if (stiffness := all_bound(spring.stiffness, binding)) is not spring.stiffness
    }
    if renewed or laws != model.domain.laws:
        restraints = [renewed.get(one, one) for one in model.restraints]
        own = tuple(one for one in restraints if isinstance(one, Restraint))
        model = replace(model, domain=replace(model.domain, laws=laws), restraints=own)
    loads = _bound_loads(case.loads, binding)
    return LoadedModel(model, replace(loads, values={renewed.get(one, one): own for one, own in loads.values.items()}))


def near_its_state(case: LoadedModel, temperature: Array) -> LoadedModel:
    """It is still the same problem, but its formulas have about their true values at the base mesh's vertices.

    `temperature` (n, 1) is that of its heat problem, on any refinement of that mesh.
    """
    heat = case.of_heat
    if not any(formula.states for formula in heat.formulas):
        return case
    points = case.domain.mesh.points
    heat = frozen(
        heat, {TEMPERATURE: Nearest(points, temperature[: len(points), 0]), TIME: Uniform(case.loads.time or 0)}
    )
    if case.loads.heat is None:
        return heat
    return LoadedModel(case.model, replace(case.loads, heats=(replace(case.loads.heat, case=heat),)))


def _bound_law(law: Law, binding: Binding) -> Law:
    constants = all_bound(law.material.constants, binding)
    return law if constants is law.material.constants else law.physics.law(replace(law.material, constants=constants))


def _bound_loads(loads: LoadCase, binding: Binding) -> LoadCase:
    return replace(loads, in_cells=all_bound(loads.in_cells, binding), values=all_bound(loads.values, binding))


def at_time(loads: LoadCase, time: float, is_of_heat: bool) -> LoadCase:
    """A solid's formulas become those of position alone. Those of heat keep their time, which each step sets anew."""
    heats = [replace(heat, case=replace(heat.case, loads=at_time(heat.case.loads, time, True))) for heat in loads.heats]
    own = _bound_loads(loads, {TIME: Uniform(time) if is_of_heat else number(time)})
    return replace(own, name=name_of_time(time), time=time, heats=tuple(heats))
