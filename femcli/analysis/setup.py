"""Everything up to the solve: the mesh, the model, the equations, and every check that needs no solution."""

from dataclasses import dataclass

import numpy as np

from femcli.analysis.conditions import add_conditions
from femcli.analysis.formulas import check_side_loads, check_zones
from femcli.analysis.meshing import make_body, point_of
from femcli.analysis.regions import regions_of
from femcli.analysis.zoning import make_model
from femcli.case.keys import ELASTIC_PROBLEMS, Case
from femcli.errors import Faults, InputError, blame, counted, point_text
from femcli.fem.constraints import disagreements
from femcli.fem.free_motion import check_supported
from femcli.fem.model import Model
from femcli.fem.space import make_space
from femcli.fem.system import System
from femcli.groups import Catalogue
from femcli.mesh.mesh import Body
from femcli.mesh.refine import split_all
from femcli.physics.problems import physics_of
from femcli.post.probes import Gauge, Station, place_gauges
from femcli.stages import stage


@dataclass(frozen=True, eq=False)
class Setup:
    case: Case
    system: System
    stations: list[Station]

    @property
    def model(self) -> Model:
        return self.system.model


def set_up(case: Case, keep_order: bool = False, supported: bool = True) -> Setup:
    """Without `supported`, a model that is free to move is let through, to be drawn or explained."""
    with stage("mesh"):
        body = make_body(case, keep_order)
        with blame(case.given.get("geometry") or case.mesh.place):
            _check_body(case, body)
        mesh = body.mesh
        for _ in range(case.mesh.refine):
            mesh = split_all(mesh)
    with stage("model"):
        faults, physics, nowhere = (
            Faults(),
            physics_of(case.problem, mesh.dim),
            np.zeros(len(body.mesh.cells), np.int32),
        )
        model = Model(physics, body, [], nowhere, nowhere, {}, [])  # serves the other checks if a material is bad
        regions = regions_of(case, body)
        with faults.catch():
            model = make_model(case, body, regions, physics)
            check_zones(model)
        with faults.catch():
            add_conditions(case, model, mesh)
            check_side_loads(model)
        system = None
        with faults.catch():
            system = System(model, mesh, case.mesh.order) if model.zones else None
        with faults.catch():
            space = system.space if system and not faults.found else make_space(mesh, 1)
            stations = place_gauges(model, space, _gauges(case, body, regions))
        faults.refuse()
        assert system
        model.warnings += disagreements(model, system.space, system.constraints)
        if supported:
            check_supported(model, system.space, system.constraints.rows)
    return Setup(case, system, stations)


def _check_body(case: Case, body: Body) -> None:
    mesh = body.mesh
    if (case.problem in ELASTIC_PROBLEMS and mesh.dim == 1) or (case.problem == "bar" and mesh.dim == 2):
        raise InputError(f"the problem {case.problem} does not fit a {mesh.dim}D mesh")
    if case.problem.startswith("axisymmetric"):
        radius = mesh.points[:, 0]
        radius[abs(radius) <= 1e-7 * mesh.extent] = 0
        x = mesh.trace(mesh.boundary, np.linspace(0, 1, 9))[0].reshape(-1, mesh.dim)
        if x[:, 0].min() < -1e-7 * mesh.extent:
            hint = "x is the radius and y the axis: model the half with x >= 0."
            raise InputError(f"the radius is negative at {point_text(x[x[:, 0].argmin()])}", hint=hint)
    hinges = mesh.hinges
    if len(hinges):
        where = f"{counted(len(hinges), 'place')}, such as {point_text(mesh.points[hinges[0]])}"
        body.notes.append(f"parts are joined by a single node at {where}")
    if mesh.bends and not body.exact and not case.accuracy and case.mesh.order <= mesh.bends.coefficients.shape[2]:
        body.notes.append(f"elements of order {case.mesh.order} follow the mesh's curved sides only to that order")


def _gauges(case: Case, body: Body, regions: Catalogue) -> list[Gauge]:
    faults, gauges = Faults(), []
    for name, probe in case.probes.items():
        with faults.catch(), blame(probe.place):
            ends = [point_of(case, p, body.mesh.dim, probe.place) for p in (probe.at, probe.start, probe.end) if p]
            points = np.linspace(ends[0], ends[-1], probe.points if ends[1:] else 1)
            cells = regions.find(probe.region) if probe.region else None
            gauges.append(Gauge(name, points, len(ends) > 1, probe.place, cells))
    faults.refuse()
    return gauges
