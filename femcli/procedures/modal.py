"""The modal analysis: K φ = ω² M φ, beside the static one on the same factor if there is a load."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from femcli.errors import FemcliError, InputError, counted
from femcli.fem.discretisation import Discretisation
from femcli.fem.inverse import StiffnessInverse
from femcli.fem.mass import times
from femcli.fem.space import interpolated
from femcli.model.problem import Problem
from femcli.model.questions import Path
from femcli.post.answers import with_calculations
from femcli.post.modes import Mode, Modes
from femcli.post.results import Answer, Frame, Results
from femcli.post.solution import SolverReport
from femcli.procedures.eigenpairs import Eigenpairs, Eigenproblem
from femcli.procedures.setup import Setup
from femcli.procedures.solver import StaticSolver
from femcli.procedures.static import results_of
from femcli.stages import stage

_MOST_ESTIMATED = 30_000  # unknowns, up to which one solve affords the next order to judge its modes
_EQUALLY_LARGE = 0.9  # of a shape's largest value: round-off must not choose its sign


def solve_modal(setup: Setup) -> Results:
    problem = setup.problem
    choice = "direct" if problem.solver == "auto" else problem.solver  # the search needs dozens of solves
    solver = StaticSolver(setup.discretisation, choice, equations=setup.equations)
    eigenproblem = Eigenproblem(solver.inverse)
    pairs = eigenproblem.lowest(problem.modes)
    check_count(problem, pairs)
    modes = modes_of(setup, eigenproblem, pairs)
    modes = replace(modes, rough_errors=_rough_errors(setup.discretisation, pairs))
    known = {path: Answer(value) for path, value in modes.answers().items()}
    if problem.is_loaded:
        results = results_of(setup, [solver.solve(loads) for loads in problem.load_cases], known=known)
    else:
        results = at_rest(setup, SolverReport(solver.inverse.method, solver.inverse.iterations, 0.0), known)
    return with_modes(results, setup.discretisation, modes)


def check_count(problem: Problem, pairs: Eigenpairs) -> None:
    if len(pairs.eigenvalues) < problem.modes:
        found = counted(len(pairs.eigenvalues), "mode")
        hint = "It has one for each free unknown that has mass. Ask for fewer, or use a finer mesh or a higher order."
        raise InputError(
            f"this mesh has only {found}, and the case asks for {problem.modes}", problem.modes_place, hint
        )


def modes_of(setup: Setup, eigenproblem: Eigenproblem, pairs: Eigenpairs) -> Modes:
    """The first of the pairs, as many as were asked for."""
    discretisation = setup.discretisation
    nodal_masses = eigenproblem.mass.sum(axis=0)
    modes = []
    for number in range(1, 1 + setup.problem.modes):
        shape = pairs.shapes[..., number - 1]
        sizes = abs(shape).ravel()
        shape = shape * np.sign(shape.flat[np.argmax(sizes >= _EQUALLY_LARGE * sizes.max())])
        participation = nodal_masses @ shape
        participation[0] *= not discretisation.physics.has_hoop  # radial forces cancel round the ring
        at_probes = {placed.probe.name: placed.read(discretisation.space, shape) for placed in setup.probes}
        modes.append(Mode(number, float(pairs.eigenvalues[number - 1]), shape, participation**2, at_probes))
    return Modes(tuple(modes), eigenproblem.rigid_modes, float(nodal_masses.sum()), setup.problem.probes)


def at_rest(setup: Setup, solver: SolverReport, known: Mapping[Path, Answer] | None = None) -> Results:
    """Of a case with no load. Its one frame holds only what is worked out from the `known` answers of the modes."""
    discretisation = setup.discretisation
    frame = Frame.at_rest(discretisation.shape, len(discretisation.mesh.cells), solver)
    if known:
        frame = with_calculations(replace(frame, answers=known), setup.problem)
    area = float(discretisation.by_cell(lambda batch: discretisation.cell_values(batch).areas).sum())
    questions = setup.problem.questions
    results = Results(discretisation.domain, discretisation.space, discretisation.unknowns, area, (frame,))
    return replace(results, questions=questions, is_loaded=False)


def with_modes(results: Results, discretisation: Discretisation, modes: Modes) -> Results:
    """The results' space may have further nodes, on interfaces."""
    if results.space is discretisation.space:
        return replace(results, modes=modes)
    original = np.empty(len(results.space.points), int)
    original[results.space.cell_nodes] = discretisation.space.cell_nodes
    moved = tuple(replace(mode, shape=mode.shape[original]) for mode in modes.listed)
    return replace(results, modes=replace(modes, listed=moved))


def _rough_errors(own: Discretisation, pairs: Eigenpairs) -> Sequence[float]:
    """By how much the next order would lower each frequency, relative to it: its response to the mode's inertia."""
    if own.unknowns > _MOST_ESTIMATED:
        return ()
    with suppress(FemcliError), stage("estimate"):
        richer = Eigenproblem(StiffnessInverse(Discretisation(own.model, own.mesh, own.order + 1), "direct"))
        flat = pairs.shapes.reshape(own.shape[0], -1)
        shapes = interpolated(flat, own.space, richer.discretisation.space).reshape(-1, *pairs.shapes.shape[1:])
        inertias = times(richer.mass, shapes)
        flexibilities = (inertias * richer.deflections(inertias)).sum(axis=(0, 1)) / (inertias * shapes).sum(
            axis=(0, 1)
        )
        return list(abs(np.sqrt(pairs.eigenvalues * flexibilities) - 1))
    return ()
