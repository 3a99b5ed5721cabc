"""Everything up to the solve: Case → Body → Domain → Model and load case → Discretisation."""

from dataclasses import replace

import numpy as np

from femcli.build.body import as_body_of_revolution, make_body, physics_on, remarks_on
from femcli.build.clashes import check_clashes
from femcli.build.conditions import make_conditions
from femcli.build.data_checks import check_cell_data, check_side_loads
from femcli.build.domain import make_domain
from femcli.build.locations import Locator
from femcli.build.points import point_of
from femcli.build.questions import make_questions
from femcli.build.regions import with_rest
from femcli.case.keys import DEFAULT_MAX_UNKNOWNS, Case
from femcli.errors import Faults, Place, reported_at
from femcli.fem.discretisation import Discretisation
from femcli.fem.equations import Equations
from femcli.fem.free_motion import check_supported
from femcli.fem.numbering import make_space
from femcli.fem.probes import place_probes
from femcli.groups import Catalogue
from femcli.mesh.body import Body
from femcli.mesh.mesh import Mesh
from femcli.mesh.refine import split_all
from femcli.model.conditions import Spring, Support
from femcli.model.domain import Domain
from femcli.model.loads import LoadCase
from femcli.model.model import Model
from femcli.model.problem import Accuracy, Probe, Problem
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
            mesh = body.mesh
            for _ in range(case.mesh.refine):
                mesh = split_all(mesh)
        with stage("model"):
            setup = _on_mesh(case, body, mesh, physics)
            clashes = [warning for equations in setup.equations for warning in check_clashes(equations)]
            if not may_be_free:
                check_supported(setup.problem.model, setup.discretisation.space, setup.discretisation.constraints.rows)
    return replace(setup, problem=replace(setup.problem, warnings=(*setup.problem.warnings, *clashes)))


def _on_mesh(case: Case, body: Body, mesh: Mesh, physics: Physics) -> Setup:
    """Each step goes on as far as the faults before it allow, so that one run reports them all."""
    faults = Faults()
    remarks = remarks_on(case, body)
    regions = with_rest(case, body)

    domain = _without_materials(body, physics)
    with faults.catch():
        domain, cell_loads = make_domain(case, body, regions, physics)
        remarks.warnings += dict.fromkeys(law.caution for law in domain.laws if law.caution)
        remarks.warnings += check_cell_data(domain, cell_loads)

    locator = Locator(case, body, mesh, physics.revolved, remarks)
    conditions = make_conditions(locator, physics, faults)
    with faults.catch():
        check_side_loads(body.mesh, conditions, physics.revolved)
    model = Model(domain, tuple(condition for condition in conditions if isinstance(condition, Support | Spring)))

    if domain.laws:
        loads = LoadCase("", cell_loads, conditions)
        with faults.catch():
            discretisation = Discretisation(model, mesh, case.mesh.order)
            equations = Equations(discretisation, loads)
    with faults.catch():
        probes = _probes(case, mesh.dim, regions)
        placed = place_probes(domain, make_space(mesh, 1) if faults.found else discretisation.space, probes)
    faults.refuse()

    questions = make_questions(locator, model, regions, probes)
    notes, warnings = tuple(remarks.notes), tuple(remarks.warnings)
    problem = Problem(model, (loads,), probes, case.solver, _accuracy(case), notes, warnings, questions)
    return Setup(problem, discretisation, (equations,), tuple(placed))


def _accuracy(case: Case) -> Accuracy | None:
    keeps_order = "order" in case.mesh.given
    if case.accuracy:
        return Accuracy(case.accuracy.tolerance, case.accuracy.max_unknowns, keeps_order)
    return Accuracy(None, DEFAULT_MAX_UNKNOWNS, keeps_order) if case.require else None


def _without_materials(body: Body, physics: Physics) -> Domain:
    """It serves the other checks if a material is bad."""
    zeros = np.zeros(len(body.mesh.cells), np.int32)
    return Domain(physics, body, (), zeros, zeros, {})


def _probes(case: Case, dim: int, regions: Catalogue) -> tuple[Probe, ...]:
    faults = Faults()
    probes = []
    for name, entry in case.probes.items():
        with faults.catch(), reported_at(entry.place):
            ends = [point_of(case, end, dim, entry.place) for end in (entry.at, entry.start, entry.end) if end]
            is_line = len(ends) > 1
            points = np.linspace(ends[0], ends[-1], entry.points if is_line else 1)
            probes.append(
                Probe(name, points, is_line, entry.place, regions.find(entry.region) if entry.region else None)
            )
    faults.refuse()
    return tuple(probes)
