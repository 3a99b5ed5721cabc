"""The motion of a rigid edge."""

import numpy as np

from femcli.arrays import LAST_DIGIT, Array, length
from femcli.model.conditions import Rigid
from femcli.model.domain import Domain
from femcli.model.questions import Path
from femcli.physics.base import Physics
from femcli.post.quantities.base import Derivative, Needs, Quantity, Scales
from femcli.post.solution import Solution

TURN: Path = ("turn",)


def parts_of_motion(physics: Physics) -> list[Path]:
    """The path, within a rigid edge's answers, of each of the physics's rigid motions."""
    if physics.components == 1:
        return [("u",)]
    return [("u", "y")] if physics.revolved else [("u", "x"), ("u", "y"), TURN]


class RigidMotion(Quantity):
    """One of its motions at the point `about`. Any two of its vertices tell it, and two far apart do so best."""

    needs = Needs(finite_u=True)

    def __init__(self, rigid: Rigid, domain: Domain, part: Path) -> None:
        self.path = ("rigid", rigid.key, *part)
        self.title = f"the {'turn' if part == TURN else '.'.join(part)} of '{rigid.key}'"
        points = domain.mesh.points
        vertices = np.unique(domain.mesh.ends(rigid.location.faces))
        first = vertices[length(points[vertices] - rigid.about).argmax()]
        self._vertices = np.unique([first, vertices[length(points[vertices] - points[first]).argmax()]])
        self._lever = domain.mesh.extent if part == TURN else 1.0

        arms = (points[self._vertices] - rigid.about) / domain.mesh.extent
        motions = domain.physics.rigid_motions(arms)
        by_unknowns = np.linalg.pinv(motions.reshape(-1, motions.shape[2]))[parts_of_motion(domain.physics).index(part)]
        self._weights = by_unknowns.reshape(motions.shape[:2]) / self._lever

    def value(self, solution: Solution) -> Array:
        return np.array([(self._weights * solution.u[self._vertices]).sum()])

    def derivative(self, solution: Solution, direction: Array) -> Derivative:
        load = np.zeros(solution.discretisation.shape)
        load[self._vertices] = direction * self._weights
        return Derivative(load)

    def scale(self, solution: Solution, scales: Scales) -> float:
        return scales.u / self._lever

    def rounding(self, solution: Solution, scales: Scales) -> float:
        return float(LAST_DIGIT * abs(self._weights).sum() * abs(solution.u[self._vertices]).max())
