"""The quantities of a problem."""

from femcli.model.problem import Problem
from femcli.post.quantities.base import Quantity
from femcli.post.quantities.energy import Energy
from femcli.post.quantities.point import PointStress, PointValue
from femcli.post.quantities.reaction import Reaction


def quantities_of(problem: Problem) -> list[Quantity]:
    quantities: list[Quantity] = [Energy(), *map(Reaction, problem.model.reaction_keys)]
    for probe in problem.probes:
        if not probe.is_line:
            quantities += [PointValue(probe), PointStress(probe, problem.model.physics.derived)]
    return quantities
