"""Everything up to the solve: Case → Body → Domain → Model and load cases → Discretisation."""

from dataclasses import replace

from femcli.build.balance import check_balance
from femcli.build.body import as_body_of_revolution, make_body, physics_on, remarks_on
from femcli.build.boundary_layers import graded_to_layers
from femcli.build.clashes import check_clashes
from femcli.build.load_cases import make_model
from femcli.build.locations import Locator
from femcli.build.probes import make_probes
from femcli.build.questions import make_questions
from femcli.build.regions import with_rest
from femcli.build.states import at_nominal_state, with_films_for_radiation
from femcli.build.ties import SeamsByEntry, sewn
from femcli.build.timing import report_times
from femcli.case.keys import DEFAULT_MAX_UNKNOWNS, Case
from femcli.errors import Faults, Place, counted, reported_at
from femcli.fem.discretisation import Discretisation
from femcli.fem.equations import Equations
from femcli.fem.free_motion import check_supported
from femcli.fem.numbering import make_space
from femcli.fem.probes import place_probes
from femcli.groups import Catalogue
from femcli.mesh.refine import split_all
from femcli.model.binding import at_time
from femcli.model.loads import LoadedModel
from femcli.model.model import BALANCED
from femcli.model.problem import Accuracy, Problem
from femcli.model.questions import MODES, Questions
from femcli.physics.base import Physics
from femcli.procedures.setup import Setup
from femcli.stages import stage


def set_up(case: Case, keep_order: bool = False, may_be_free: bool = False) -> Setup:
    """A model that `may_be_free` to move is let through, to be drawn or explained."""
    with reported_at(Place(case.name)):
        with stage("mesh"):
            body = make_body(case, keep_order)
            with reported_at(case.given.get("geometry") or case.mesh.place):
                physics = physics_on(case, body)
                body = as_body_of_revolution(body) if physics.revolved else body
            case = at_nominal_state(with_films_for_radiation(case), body.mesh)
            remarks = remarks_on(case, body)
            regions = with_rest(case, body)
            body, seams = sewn(Locator(case, body, body.mesh, physics.revolved, remarks), regions)
            mesh = body.mesh
            for _ in range(case.mesh.refine):
                mesh = split_all(mesh)
        with stage("model"):
            setup = _on_mesh(Locator(case, body, mesh, physics.revolved, remarks), regions, physics, seams)
            clashes = _check_restraints(case, setup, may_be_free)
    warnings = tuple(dict.fromkeys([*setup.problem.warnings, *clashes]))
    return replace(setup, problem=replace(setup.problem, warnings=warnings))


def _on_mesh(locator: Locator, regions: Catalogue, physics: Physics, seams: SeamsByEntry) -> Setup:
    """Each step goes on as far as the faults before it allow, so that one run reports them all."""
    case, mesh, remarks = locator.case, locator.mesh, locator.remarks
    faults = Faults()
    model, load_cases = make_model(locator, regions, physics, seams, faults)
    is_at_rest = bool(case.modes) and all(loads.is_empty for loads in load_cases)
    if is_at_rest:  # modes need no support
        model = replace(model, free_body=model.free_body or BALANCED)
    if faults.found:  # a free body's motions would lack what was left out
        model = replace(model, free_body="")
    at_each_time = []
    if case.time and not faults.found:
        mesh = graded_to_layers(locator, LoadedModel(model, load_cases[0]).of_heat, _accuracy(case), physics.components)
        at_each_time = [at_time(load_cases[0], time, not physics.moves) for time in report_times(case.time).tolist()]
        load_cases = at_each_time[:1]
    if load_cases:
        with faults.catch():
            discretisation = Discretisation(model, mesh, case.mesh.order)
            equations = tuple(Equations(discretisation, loads) for loads in load_cases if not loads.parts)
    with faults.catch():
        probes = make_probes(case, locator.body, regions)
        placed = place_probes(model.domain, make_space(mesh, 1) if faults.found else discretisation.space, probes)
    faults.refuse()

    questions = make_questions(locator, model, load_cases, regions, probes)
    is_loaded = not is_at_rest or _asks_of_static_state(questions)
    if not is_loaded:
        questions = replace(questions, pivots={})
    notes = [*dict.fromkeys(remarks.notes), *_notes_on_modes(case, physics)]
    notes += _notes_on_free_body(discretisation) if is_loaded and case.free_body else []
    warnings = (*case.scope.warnings, *remarks.warnings)
    load_cases = at_each_time or load_cases
    problem = Problem(model, tuple(load_cases), probes, case.solver, _accuracy(case), tuple(notes), warnings, questions)
    problem = replace(problem, modes=case.modes, modes_place=case.given.get("modes"), is_loaded=is_loaded)
    return Setup(problem, discretisation, equations, tuple(placed))


def _asks_of_static_state(questions: Questions) -> bool:
    """Then that is solved too, though nothing loads it."""
    used = {path[0] for path in questions.used_paths} - {MODES, "results"}
    return bool(used or questions.field_results or questions.cuts)


def _notes_on_modes(case: Case, physics: Physics) -> list[str]:
    if not case.modes:
        return []
    if not physics.moves:
        has_capacity = any(material.specific_heat for material in case.all_materials)
        return ["with a specific heat, each eigenvalue is the rate at which its mode decays"] if has_capacity else []
    motion = "motion along the bar" if physics.dim == 1 else "motion in the plane"
    motion = "axisymmetric motion" if physics.revolved else motion
    return [f"the modes see only {motion}, and loads do not stiffen them"]


def _notes_on_free_body(discretisation: Discretisation) -> list[str]:
    if not discretisation.floating:
        return ["the supports hold the body, so free_body changes nothing"]
    if not discretisation.physics.moves:
        return [f"nothing sets the level of {discretisation.physics.noun}, so its mean is taken as 0"]
    motions = counted(discretisation.floating.motions.shape[2], "rigid motion")
    return [f"the displacement is given without its mean along {motions} that nothing holds"]


def _check_restraints(case: Case, setup: Setup, may_be_free: bool) -> list[str]:
    """That they agree and hold the body, and that those of each heat problem do. Returns warnings."""
    discretisation = setup.discretisation
    warnings = [warning for equations in setup.equations for warning in check_clashes(equations)]
    if not may_be_free and _needs_a_support(setup.equations[0].loaded_model):
        check_supported(discretisation.model, discretisation.space, discretisation.constraints.rows)
    for equations in setup.equations if case.free_body == BALANCED and not may_be_free else ():
        with reported_at(case.given["free_body"]):
            check_balance(equations)
    heats = [heat for equations in setup.equations for heat in equations.loads.heats if not heat.scaling]
    for heat, entry in zip(heats, case.heats, strict=True):
        of_heat = Discretisation(heat.case.model, discretisation.mesh, discretisation.order)
        warnings += check_clashes(Equations(of_heat, heat.case.loads))
        if not may_be_free and _needs_a_support(heat.case):
            with reported_at(entry.place):
                check_supported(of_heat.model, of_heat.space, of_heat.constraints.rows, may_float=False)
    return warnings


def _needs_a_support(case: LoadedModel) -> bool:
    """An initial temperature sets the level too, and so may a load that depends on the temperature."""
    timing = case.model.timing
    return not ((timing and timing.initial) or case.has_loads_of_temperature)


def _accuracy(case: Case) -> Accuracy | None:
    keeps_order = "order" in case.mesh.given
    if case.accuracy:
        return Accuracy(case.accuracy.tolerance, case.accuracy.max_unknowns, keeps_order)
    return Accuracy(None, DEFAULT_MAX_UNKNOWNS, keeps_order) if case.require else None
