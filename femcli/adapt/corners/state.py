"""What the conditions at a corner may depend on, and only a solution can tell.

That is u on each hand; the turn of each rigid edge; and in a heated body the rise in temperature on each hand. The last
two are scaled to the displacement that they cause across the model, so that all have one unit.
"""

from typing import NamedTuple

import numpy as np

from femcli.adapt.corners.rays import Ray
from femcli.arrays import Array, length
from femcli.errors import Place
from femcli.model.conditions import Condition
from femcli.model.loads import LoadedModel
from femcli.model.problem import Probe
from femcli.post.solution import Solution


class Hand(NamedTuple):
    """The cells at a point that are joined by their sides."""

    rays: list[Ray]
    cells: list[int]
    vertex: int | None

    @property
    def x(self) -> Array:
        return self.rays[0].x


class State:
    def __init__(self, case: LoadedModel, hands: list[Hand], expansion: float) -> None:
        """`expansion` is the largest strain for each degree."""
        mesh = case.domain.mesh
        m = case.physics.components
        self.is_heated = case.loads.is_heated
        self._extent = mesh.extent
        self._degree = (expansion or 1) * mesh.extent
        rigid_faces = {action.condition: ray.face for hand in hands for ray in hand.rays for action in ray.rigids}
        self._turning = list(rigid_faces) if case.physics.has_moments else []
        self._of_turns = len(hands) * m  # the position of the first
        self._of_rises = self._of_turns + len(self._turning)
        self.size = self._of_rises + len(hands) * self.is_heated
        self.is_only_u = self.size == m
        self._components = m

        # It is read on each hand, and at the two ends of one side of each rigid edge.
        self._vertices = [hand.vertex for hand in hands]
        self.probes = [_probe(hand.x, hand.cells) for hand in hands]
        weights = np.zeros((self.size, len(hands) + 2 * len(self._turning), m + self.is_heated))
        for number in range(len(hands)):
            weights[:, number, :m] = self.u_on(number).T
            if self.is_heated:
                weights[self._of_rises + number, number, m] = self._degree
        for number, rigid in enumerate(self._turning):
            ends = mesh.ends(np.array(rigid_faces[rigid]))
            x, y = mesh.points[ends[1]] - mesh.points[ends[0]]
            by_end = np.array([-y, x]) * mesh.extent / (x * x + y * y)
            weights[self._of_turns + number, len(self.probes) : len(self.probes) + 2, :m] = -by_end, by_end
            self._vertices += ends.tolist()
            self.probes += [_probe(mesh.points[end], [rigid_faces[rigid] // mesh.width]) for end in ends]
        self.weights = weights.reshape(self.size, -1)  # on the solution's own `state` at the `probes`

    def u_on(self, hand: int) -> Array:
        """(m, size) picks it from the state."""
        return np.eye(self._components, self.size, hand * self._components)

    def turn_of(self, rigid: Condition) -> Array:
        """(size,) gives it in radians."""
        if rigid not in self._turning:
            return np.zeros(self.size)
        return np.asarray(np.eye(self.size)[self._of_turns + self._turning.index(rigid)] / self._extent)

    def rise_on(self, hand: int) -> Array:
        """(size,) gives it in degrees."""
        if not self.is_heated:
            return np.zeros(self.size)
        return np.asarray(np.eye(self.size)[self._of_rises + hand] / self._degree)

    def of(self, solution: Solution) -> Array:
        """(size,)"""
        space = solution.discretisation.space
        if None not in self._vertices:
            values = solution.state[np.array(self._vertices)]
        elif self.is_only_u:
            values = solution.u[length(space.points - self.probes[0].points).argmin()]
        else:
            values = np.array([solution.placed(probe).read(space, solution.state) for probe in self.probes])
        return np.asarray(self.weights @ values.ravel())


def _probe(x: Array, cells: list[int]) -> Probe:
    return Probe("", x[None], True, Place(""), np.array(cells))
