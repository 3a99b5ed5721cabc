"""Points that carry load: forces, point supports, hinges, and the axis of revolution.

None has any area, so the body gives way there without bound. If other supports can take the load over, in the limit
they do, and the answers are finite; but a mesh comes nearer to them only as 1 / log h. The points then *leak*.
"""

from collections.abc import Sequence

import numpy as np

from femcli.adapt import constants
from femcli.arrays import Array, length
from femcli.errors import ModelError, point_text
from femcli.fem.discretisation import Discretisation
from femcli.fem.equations import Equations
from femcli.fem.free_motion import count_free_motions
from femcli.mesh.mesh import Mesh
from femcli.model.conditions import Condition, Traction
from femcli.post.quantities.base import Scales
from femcli.post.reactions import rows_on_axis
from femcli.post.solution import Solution


class PointSupports:
    """As two orders on one mesh show them. In 1D a point has an area, so there are none."""

    def __init__(self, low: Solution, high: Solution, scales: Scales) -> None:
        discretisation = high.discretisation
        mesh = high.discretisation.mesh
        no_force = constants.NO_FORCE * scales.force

        def is_real(force: float, at_lower_order: float) -> bool:
            return force > max(constants.SETTLED_FORCE * abs(force - at_lower_order), no_force)

        self.forces: list[Array] = []  # where point forces act
        carrying: list[Condition] = []
        doubtful: list[Condition] = []  # their forces may be small and real
        for condition, force in high.reactions.at_points.items() if mesh.dim == 2 else ():
            if isinstance(condition, Traction):
                if _reaches_the_body(high.equations, condition):
                    self.forces.extend(condition.location.points(mesh))
            elif is_real(force, low.reactions.at_points[condition]):
                carrying.append(condition)
            elif force > no_force and _is_held_without(discretisation, [condition]):
                doubtful.append(condition)
        hinges = [v for v, force in high.reactions.at_hinges.items() if is_real(force, low.reactions.at_hinges[v])]
        self.loaded = [*_points_of(carrying, mesh), *mesh.points[hinges]]  # the supports and hinges that carry load
        self.slow_vertices = [int(length(mesh.points - x).argmin()) for x in self.loaded + _points_of(doubtful, mesh)]

        holds_axis = rows_on_axis(discretisation) & (high.reactions.on_axis > no_force)
        self._axis_nodes = np.unique(discretisation.constraints.rows.node[holds_axis])
        self._axis_carries = is_real(high.reactions.on_axis, low.reactions.on_axis)

        carries_load = bool(self.loaded) or self._axis_carries
        self._leak = carries_load and _is_held_without(discretisation, carrying, self._axis_carries, bool(hinges))
        self.why_giving_way = ""  # why u is infinite, if it is
        if self.loaded and not self._leak:
            self.why_giving_way = f"a single point carries load at {point_text(self.loaded[0])}"
        elif self._axis_carries and not self._leak:
            self.why_giving_way = "the axis, which has no area, carries load"

    def on_held_axis(self, mesh: Mesh) -> Array:
        """Whether each cell (c,) touches a part of the axis that a support holds along its length."""
        return np.asarray(np.isin(mesh.cells, self._axis_nodes).any(axis=1))

    def leaking_cells(self, mesh: Mesh) -> Array:
        """(c,)"""
        at_points = np.isin(mesh.cells, self.slow_vertices).any(axis=1) & self._leak
        return np.asarray(at_points | (self.on_held_axis(mesh) & self._axis_carries))


def _points_of(conditions: Sequence[Condition], mesh: Mesh) -> list[Array]:
    return [x for condition in conditions for x in condition.location.points(mesh)]


def _reaches_the_body(equations: Equations, force: Traction) -> bool:
    """A force on a held point goes straight into the support."""
    load = np.zeros(equations.discretisation.shape)
    next(side for side in equations.side_loads if side.condition is force).add_to_nodes(load)
    left_free = equations.discretisation.constraints.reduce_load(load)
    return bool(abs(left_free).max() > constants.INTO_SUPPORT * abs(load).max())


def _is_held_without(
    discretisation: Discretisation, restraints: Sequence[Condition], axis: bool = False, hinges: bool = False
) -> bool:
    """Whether the body would stand without these; and, if asked, without the axis or the hinges too."""
    model = discretisation.model
    rows = discretisation.constraints.rows
    numbers = [k for k, restraint in enumerate(model.restraints) if restraint in restraints]
    is_gone = np.isin(rows.restraint, numbers) | (rows_on_axis(discretisation) & axis)
    space = discretisation.space
    free = discretisation.floating.motions.shape[2] if discretisation.floating else 0
    try:
        return count_free_motions(model, space, rows.take(~is_gone), without=numbers, with_hinges=not hinges) == free
    except ModelError:  # too many parts hang on each other
        return False
