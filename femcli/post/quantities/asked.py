"""The quantities of a problem."""

from femcli.model.problem import Problem
from femcli.post.quantities.base import Quantity
from femcli.post.quantities.edge_flow import EdgeFlow, is_a_flow
from femcli.post.quantities.energy import Energy
from femcli.post.quantities.integral import Integral
from femcli.post.quantities.intensity import StressIntensity
from femcli.post.quantities.point import PointStress, PointValue
from femcli.post.quantities.reaction import Moment, Reaction
from femcli.post.quantities.rigid import RigidMotion, parts_of_motion
from femcli.post.quantities.section import section_quantities


def usual_quantities(problem: Problem) -> list[Quantity]:
    """Those that every solve reports in places of their own."""
    quantities: list[Quantity] = [Energy(), *map(Reaction, problem.model.reaction_keys)]
    for probe in problem.probes:
        if not probe.is_line:
            quantities += [PointValue(probe), PointStress(probe, problem.model.physics.derived)]
    return quantities


def further_quantities(problem: Problem) -> list[Quantity]:
    """The integrals, the sections, the motions of rigid edges and the moments. Each is one number."""
    questions, domain = problem.questions, problem.model.domain
    quantities: list[Quantity] = [
        EdgeFlow(result, domain) if is_a_flow(result, domain) else Integral(result, domain)
        for result in questions.field_results
        if not result.is_extreme
    ]
    for cut in questions.cuts:
        quantities += section_quantities(cut, domain)
    for rigid in problem.model.rigids:
        quantities += [RigidMotion(rigid, domain, part) for part in parts_of_motion(domain.physics)]
    return quantities + [Moment(key, pivot) for key, pivot in questions.pivots.items()]


def intensities(problem: Problem) -> list[StressIntensity]:
    """Each gives several numbers."""
    return [StressIntensity(tip) for tip in problem.questions.tips if tip.domain]
