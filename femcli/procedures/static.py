"""The static analysis: one K and one factor, and then u and a frame for each load case."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from femcli.arrays import Array
from femcli.errors import FemcliError
from femcli.fem.discretisation import Discretisation
from femcli.fem.memory import most_triangles
from femcli.fem.space import interpolated
from femcli.model.loads import LoadCase, LoadedModel
from femcli.model.questions import Path
from femcli.post.answers import with_answers
from femcli.post.energies import Energies, cell_energies, squared_energy_norms
from femcli.post.interfaces import PartedSpace, parted
from femcli.post.postprocess import postprocess
from femcli.post.recovery import Recovered, recover, recover_all, superposed
from femcli.post.results import Answer, Frame, Results
from femcli.post.solution import Solution
from femcli.procedures.setup import Setup
from femcli.procedures.solver import StaticSolver
from femcli.stages import stage

_SHARE_OF_MEMORY = 0.05  # that a solve may take, if its only purpose is the estimate
_WORTH_A_FACTOR = 3  # load cases, from which one factor is quicker than an iteration for each,
_MOST_FACTORISED = 2_000_000  # up to so many unknowns


def solve_static(setup: Setup) -> Results:
    return results_of(setup, solve_load_cases(setup))


def solve_load_cases(setup: Setup) -> list[Solution]:
    problem = setup.problem
    solves = sum(not loads.parts for loads in problem.load_cases)
    suits_a_factor = solves >= _WORTH_A_FACTOR and setup.discretisation.unknowns <= _MOST_FACTORISED
    choice = "direct" if problem.solver == "auto" and suits_a_factor else problem.solver
    solver = StaticSolver(setup.discretisation, choice, equations=setup.equations)
    return [solver.solve(loads) for loads in problem.load_cases]


def results_of(
    setup: Setup,
    solutions: Sequence[Solution],
    squared_errors: Sequence[Array] = (),
    known: Mapping[Path, Answer] | None = None,
) -> Results:
    """Recover, estimate and read each solution. A search for `accuracy` brings its own errors (c,), and answers.

    Formulas may take answers that are `known` already.
    """
    discretisation, problem = setup.discretisation, setup.problem
    estimator = _Estimator(discretisation)
    frames = []
    with stage("recover"):
        nodes = parted(discretisation.space, list(_loaded_models(solutions)))
        for k, (solution, recovered) in enumerate(zip(solutions, _recovered(nodes, solutions), strict=True)):
            if squared_errors:
                energies = solution.energies._replace(error=squared_errors[k])
            else:
                energies = estimator.energies(solution, recovered)
            frame = replace(
                postprocess(solution, recovered, energies, setup.probes),
                heat=_heat_frame(setup, solution, nodes, with_its_answers=not squared_errors),
                answers=known or {},
                is_for_design=problem.is_for_design(solution.equations.loads),
            ).with_fields_of_heat()
            frames.append(frame if squared_errors else with_answers(frame, problem, solution, recovered))
    area = float(energies.area.sum())
    return Results(
        discretisation.domain, nodes.space, discretisation.unknowns, area, tuple(frames), questions=problem.questions
    )


def _loaded_models(solutions: Sequence[Solution]) -> Iterator[LoadedModel]:
    for solution in solutions:
        yield from (one.equations.loaded_model for one in (solution, *solution.heats))


def _recovered(nodes: PartedSpace, solutions: Sequence[Solution]) -> Iterator[Recovered]:
    """Of the load cases, and then of the combinations."""
    solved = [solution for solution in solutions if not solution.equations.loads.parts]
    combinations = [solution.equations.loads for solution in solutions[len(solved) :]]
    known: dict[LoadCase, Recovered] = {}
    fields = recover_all(solved[0].discretisation, nodes, [solution.u for solution in solved])
    for solution, recovered in zip(solved, fields, strict=True):
        if combinations:
            known[solution.equations.loads] = recovered
        yield recovered
    for loads in combinations:
        yield superposed([(factor, known[part]) for factor, part in loads.parts])


def _heat_frame(setup: Setup, solution: Solution, nodes: PartedSpace, with_its_answers: bool) -> Frame | None:
    heat = solution.equations.loads.heat
    if heat is None:
        return None
    (temperature,) = solution.heats
    recovered = recover(temperature.discretisation, nodes, temperature.u)
    energies = cell_energies(temperature.equations, temperature.u, recovered)
    frame = postprocess(temperature, recovered, energies, setup.probes)
    return with_answers(frame, setup.problem.of_heat(heat), temperature, recovered) if with_its_answers else frame


class _Estimator:
    """Where recovery is incomplete (a part one cell thick, the highest orders), the next order is the better judge."""

    def __init__(self, discretisation: Discretisation) -> None:
        self._own = discretisation
        self._richer: StaticSolver | None = None

    def energies(self, solution: Solution, recovered: Recovered) -> Energies:
        energies = cell_energies(solution.equations, solution.u, recovered)
        own = self._own
        affordable = _SHARE_OF_MEMORY * most_triangles(own.physics.components, own.order + 1)
        is_costly = solution.linearised or solution.equations.loads.time is not None
        if recovered.is_complete or is_costly or len(own.mesh.cells) > affordable:
            return energies
        try:
            self._richer = self._richer or StaticSolver(Discretisation(own.model, own.mesh, own.order + 1))
            better = self._richer.solve(solution.equations.loads)
        except FemcliError:
            return energies
        difference = better.u - interpolated(solution.u, own.space, better.discretisation.space)
        return energies._replace(error=squared_energy_norms(better.discretisation, difference))
