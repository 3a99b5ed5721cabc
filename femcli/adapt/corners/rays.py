"""A side that leaves a corner, and the conditions that act on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from femcli.adapt.corners.paths import straight_path
from femcli.arrays import Array, length
from femcli.fem.support_rows import free_directions
from femcli.formulas.coefficient import ZERO, Formula
from femcli.formulas.series import ROUNDING, Path, Series
from femcli.model.conditions import Condition, Joint, Rigid, Seam, Spring, Support, Traction
from femcli.model.loads import LoadedModel

RADIAL = np.array([1.0, 0])

_CURVED_NOISE = 1e-11  # in the direction of a curved side, which is a fitted polynomial
_CURVATURE_NOISE = 1e-7  # of its second derivative, which is a difference

# Fractions of a side, and the weights that give a slope at the first, to the fourth order. Only the side's own smooth
# geometry is differenced in this way; formulas are expanded in series.
_STEP = 2e-3
_STEPS = np.arange(5) * _STEP
_SLOPE = np.array([-25, 48, -36, 16, -3]) / 12 / _STEP


@dataclass(frozen=True, eq=False)
class Action:
    """One axis of a condition on a ray."""

    condition: Condition
    axis: Array  # (m,)
    turning: Array  # (m,) its change for each unit of length
    value: Formula
    stiffness: Formula | None  # of a spring

    def on_partner(self, vector: Array) -> Array:
        """Of a seam or a joint: its axis, or that one's change (m,), as the other hand has it."""
        return vector @ self.condition.turn if isinstance(self.condition, Seam) else vector


@dataclass(frozen=True, eq=False)
class Ray:
    case: LoadedModel
    face: int  # of the base mesh
    start: float  # the fraction of the face at which the corner lies
    way: int  # +1 if the ray runs with the face, −1 if against it
    wedges: list[tuple[int, int]]  # each wedge beside it, and +1 if the ray is its first or −1 if its last
    hand: int = 0  # its position among those of its fan

    @property
    def is_outer(self) -> bool:
        return len(self.wedges) == 1

    @cached_property
    def _curve(self) -> tuple[Array, Array]:
        """Points and tangents (5, i) at the steps."""
        x, tangent = self.case.domain.mesh.along(np.array([self.face]), self.start + self.way * _STEPS)
        return x[0], self.way * tangent[0]

    @property
    def x(self) -> Array:
        return np.asarray(self._curve[0][0])

    @property
    def speed(self) -> float:
        """About the length of the face."""
        return float(length(self._curve[1][0]))

    @property
    def tangent(self) -> Array:
        return np.asarray(self._curve[1][0] / self.speed)

    @property
    def is_curved(self) -> bool:
        return bool(np.ptp(self._curve[1], axis=0).any())

    @property
    def on_axis(self) -> bool:
        return self.case.physics.revolved and not self._curve[0][:, 0].any()

    @property
    def noise(self) -> float:
        """The round-off in its direction."""
        return float(ROUNDING * (1 + abs(self.x).max() / self.speed) + _CURVED_NOISE * self.is_curved)

    def along(self, formula: Formula) -> Series:
        """In the distance from the corner. Raises `NoSeries`."""
        return self._path.along(formula)

    @cached_property
    def _path(self) -> Path:
        straight = straight_path(self.case.domain.mesh, self.x, self.tangent, self.noise)
        if not self.is_curved:
            return straight
        curvature = _SLOPE @ self._curve[1] / self.speed**2
        bends = [Series.of([(2, value / 2, _CURVATURE_NOISE / self.speed)], known=3) for value in curvature]
        return Path([line + bend for line, bend in zip(straight.coordinates, bends, strict=True)], straight.reach)

    @cached_property
    def actions(self) -> list[Action]:
        """Of the conditions on either of its faces."""
        s = self.start + self.way * _STEPS
        across = int(self.case.domain.mesh.twin[self.face])
        return [*self._actions_on(self.face, s), *self._actions_on(across, 1 - s)]

    def _actions_on(self, face: int, s: Array) -> list[Action]:
        body = self.case.domain.body
        faces = np.array([face])
        actions = []
        for condition in self.case.conditions_on(face):
            if isinstance(condition, Seam) and face not in condition.leading:
                continue
            is_support = isinstance(condition, Support | Seam)
            (normals,) = body.smooth_normals(body.mesh, faces, s) if is_support else body.mesh.normals(faces, s)
            values = self.case.loads.values[condition]
            if isinstance(condition, Rigid):  # its values are those of its motions
                values = (ZERO,) * condition.axes.count
            stiffnesses = condition.stiffness if isinstance(condition, Spring) else (None,) * len(values)
            for axis, value, stiffness in zip(condition.axes.at(normals.T), values, stiffnesses, strict=True):
                if value:
                    turning = (axis - axis[:, :1]) @ _SLOPE / self.speed
                    actions.append(Action(condition, axis[:, 0], turning, value, stiffness))
        return actions

    @property
    def supports(self) -> list[Action]:
        return [action for action in self.actions if isinstance(action.condition, Support)]

    @property
    def rigids(self) -> list[Action]:
        return [action for action in self.actions if isinstance(action.condition, Rigid)]

    @property
    def seams(self) -> list[Action]:
        """Only the leading hand has them."""
        return [action for action in self.actions if isinstance(action.condition, Seam)]

    @property
    def is_linked(self) -> bool:
        """To the matching ray on the other hand of a seam or a joint."""
        return any(isinstance(condition, Seam | Joint) for condition in self.case.conditions_on(self.face))

    @property
    def springs(self) -> list[Action]:
        return [action for action in self.actions if isinstance(action.condition, Spring)]

    @property
    def tractions(self) -> list[Action]:
        return [action for action in self.actions if isinstance(action.condition, Traction)]

    def free_directions(self, holding: list[Action]) -> Array:
        """The directions (m, k) that these, and the axis of revolution, leave free."""
        axes = [action.axis for action in holding]
        if self.on_axis and self.case.physics.has_hoop:
            axes.append(RADIAL)
        return free_directions(np.array(axes).reshape(-1, self.case.physics.components))
