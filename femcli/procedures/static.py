"""The static analysis: one K and one factor, and then u and a frame for each load case."""

from collections.abc import Sequence

from femcli.arrays import Array
from femcli.errors import FemcliError
from femcli.fem.discretisation import Discretisation
from femcli.fem.equations import Equations
from femcli.fem.inverse import StiffnessInverse
from femcli.fem.memory import most_triangles
from femcli.fem.space import interpolated
from femcli.post.answers import with_answers
from femcli.post.energies import Energies, cell_energies, squared_energy_norms
from femcli.post.interfaces import parted
from femcli.post.postprocess import postprocess
from femcli.post.recovery import Recovered, recover
from femcli.post.results import Results
from femcli.post.solution import Solution
from femcli.procedures.equilibrium import equilibrium
from femcli.procedures.setup import Setup
from femcli.stages import stage

_SHARE_OF_MEMORY = 0.05  # that a solve may take, if its only purpose is the estimate


def solve_static(setup: Setup) -> Results:
    return results_of(setup, solve_load_cases(setup))


def solve_load_cases(setup: Setup) -> list[Solution]:
    inverse = StiffnessInverse(setup.discretisation, setup.problem.solver)
    return [equilibrium(inverse, equations) for equations in setup.equations]


def results_of(setup: Setup, solutions: Sequence[Solution], squared_errors: Sequence[Array] = ()) -> Results:
    """Recover, estimate and read each solution. A search for `accuracy` brings its own errors (c,), and answers."""
    discretisation = setup.discretisation
    frames = []
    with stage("recover"):
        nodes = parted(discretisation.space, [solution.equations.loaded_model for solution in solutions])
        for k, solution in enumerate(solutions):
            recovered = recover(discretisation, nodes, solution.u)
            if squared_errors:
                energies = solution.energies._replace(error=squared_errors[k])
                frames.append(postprocess(solution, recovered, energies, setup.probes))
            else:
                energies = _estimated(solution, recovered)
                frame = postprocess(solution, recovered, energies, setup.probes)
                frames.append(with_answers(frame, setup.problem, solution, recovered))
    area = float(energies.area.sum())
    questions = setup.problem.questions
    return Results(
        discretisation.domain, nodes.space, discretisation.unknowns, area, tuple(frames), questions=questions
    )


def _estimated(solution: Solution, recovered: Recovered) -> Energies:
    """Where recovery is incomplete (a part one cell thick, the highest orders), the next order is the better judge."""
    energies = cell_energies(solution.equations, solution.u, recovered)
    own = solution.discretisation
    affordable = _SHARE_OF_MEMORY * most_triangles(own.physics.components, own.order + 1)
    if recovered.is_complete or len(own.mesh.cells) > affordable:
        return energies
    try:
        richer = Discretisation(own.model, own.mesh, own.order + 1)
        better = equilibrium(StiffnessInverse(richer), Equations(richer, solution.equations.loads))
    except FemcliError:
        return energies
    difference = better.u - interpolated(solution.u, own.space, richer.space)
    return energies._replace(error=squared_energy_norms(richer, difference))
