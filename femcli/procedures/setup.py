"""What every procedure starts from."""

from dataclasses import dataclass

from femcli.fem.discretisation import Discretisation
from femcli.fem.equations import Equations
from femcli.fem.probes import PlacedProbe, place_probes
from femcli.mesh.mesh import Mesh
from femcli.model.problem import Problem


@dataclass(frozen=True, eq=False)
class Setup:
    """A problem on one mesh at one order."""

    problem: Problem
    discretisation: Discretisation
    equations: tuple[Equations, ...]  # of each load case that is no combination, without its heat
    probes: tuple[PlacedProbe, ...]

    @classmethod
    def on(cls, problem: Problem, mesh: Mesh, order: int) -> "Setup":
        discretisation = Discretisation(problem.model, mesh, order)
        equations = tuple(Equations(discretisation, loads) for loads in problem.load_cases if not loads.parts)
        probes = place_probes(discretisation.domain, discretisation.space, problem.probes)
        return cls(problem, discretisation, equations, tuple(probes))
