"""The way through: Case → Setup → procedure → Results."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from femcli.adapt.modal import solve_modes_to_tolerance
from femcli.adapt.peaks import with_peaks_judged
from femcli.adapt.static import solve_to_tolerance
from femcli.adapt.transient import solve_in_time_to_tolerance
from femcli.build.setup import set_up
from femcli.case.keys import Case
from femcli.errors import FemcliError, InputError, ModelError, Place, choices, reported_at, shorten
from femcli.fem.discretisation import Discretisation
from femcli.fem.equations import Equations
from femcli.model.loads import LoadCase, LoadedModel
from femcli.model.problem import Problem
from femcli.model.questions import Questions
from femcli.post.advice import advice_on
from femcli.post.results import Results, StepSummary
from femcli.post.series import Sink, gathered
from femcli.post.table_ranges import beyond_tables_of_temperature
from femcli.procedures.modal import solve_modal
from femcli.procedures.setup import Setup
from femcli.procedures.static import solve_static
from femcli.procedures.transient import solve_in_time

_TYPED_TIME = 1e-5  # relative: the summary shows six digits
_FEW_CELLS = 100_000  # on which a second order is solved only to show the convergence


def solve_case(case: Case, sink: Sink | None = None) -> Results:
    return solve_setup(case, set_up(case), sink)


def solve_setup(case: Case, setup: Setup, sink: Sink | None = None) -> Results:
    """A transient hands the results of each time to the `sink`."""
    problem = setup.problem
    with reported_at(Place(case.name)), np.errstate(over="ignore", under="ignore"):
        if problem.is_transient:
            results = gathered((_with_advice(problem, state) for state in _states(setup)), sink)
        elif problem.accuracy:
            results = _with_advice(problem, (solve_modes_to_tolerance if problem.modes else solve_to_tolerance)(setup))
        else:
            results = solve_modal(setup) if problem.modes else solve_static(setup)
            results = _with_advice(problem, with_peaks_judged(setup, results))
    units = None if case.problem == "scalar" else case.scope.units
    return replace(results, units=units, notes=problem.notes, warnings=(*problem.warnings, *results.warnings))


def _states(setup: Setup) -> Iterator[Results]:
    """Of each reported time."""
    problem = setup.problem
    if not problem.accuracy:
        yield from (with_peaks_judged(own, results) for own, results in solve_in_time(setup))
        return
    results = solve_in_time_to_tolerance(setup)
    for loads, frame in zip(problem.load_cases, results.frames, strict=True):
        yield replace(results, frames=(frame,), questions=problem.of_load_case(loads).questions)


def _with_advice(problem: Problem, results: Results) -> Results:
    _check_finite(results)
    warnings = advice_on(results)
    heat = LoadedModel(problem.model, problem.load_cases[0]).of_heat
    if heat.is_nonlinear:
        temperature = (results.main.heat or results.main).u[:, 0]
        warnings += dict.fromkeys(beyond_tables_of_temperature(heat, results.space, temperature))
    return replace(results, warnings=tuple(warnings))


def _check_finite(results: Results) -> None:
    for frame in results.frames:
        if not np.isfinite([frame.energy, frame.error, *(peak.value for peak in frame.peaks.values())]).all():
            hint = "Choose units in which the numbers are nearer to 1."
            raise ModelError("the results overflow the arithmetic", hint=hint)


def check_case(case: Case) -> Setup:
    """Everything up to the solve. Forming a residual tests the material and the loads at every quadrature point."""
    setup = set_up(case)
    with reported_at(Place(case.name)):
        mesh, order = setup.discretisation.mesh, setup.discretisation.order
        heats = [heat.case for equations in setup.equations for heat in equations.loads.heats if not heat.scaling]
        for equations in (
            *setup.equations,
            *(Equations(Discretisation(one.model, mesh, order), one.loads) for one in heats),
        ):
            equations.residual(equations.prescribed() + 1)
    return setup


def load_case_named(problem: Problem, name: str) -> LoadCase:
    """Or a combination, as a command's option names it."""
    by_name = {loads.name: loads for loads in problem.load_cases if loads.name and loads.time is None}
    if name not in by_name:
        raise InputError(f"no load case named '{shorten(name)}'", hint=choices(name, by_name, "load cases"))
    return by_name[name]


def loads_at(problem: Problem, time: float) -> LoadCase:
    """Those of a reported time, as a command's option gives it."""
    if not problem.is_transient:
        raise InputError("this case is steady, so it has no times")
    nearest = min(problem.load_cases, key=lambda loads: abs((loads.time or 0) - time))
    if not math.isclose(nearest.time or 0, time, rel_tol=_TYPED_TIME):
        raise InputError(f"t = {time:g} is not reported", hint=f"The nearest is {nearest.name}. Add it to time.report.")
    return nearest


def convergence_steps(setup: Setup, results: Results) -> list[StepSummary]:
    """Those of a run with `accuracy`; or else the same mesh at each order up to the case's own, or to 2."""
    if results.convergence:
        return results.convergence.steps
    if results.is_transient or not results.is_loaded:
        return []
    mesh, own_order = setup.discretisation.mesh, setup.discretisation.order
    without_probes = replace(setup.problem, probes=(), questions=Questions(), modes=0)
    steps = []
    for order in range(1, 1 + max(own_order, 2 if len(mesh.cells) < _FEW_CELLS else 1)):
        with suppress(FemcliError):  # a lower order may lack a supported node, or fold a cell
            found = results if order == own_order else solve_static(Setup.on(without_probes, mesh, order))
            frame = found.frames[results.frames.index(results.main)]
            steps.append(
                StepSummary(len(mesh.cells), order, found.unknowns, frame.energy, frame.error, "the energy norm")
            )
    return steps
