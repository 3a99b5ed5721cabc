"""Points that carry load: forces, point supports, hinges, and the axis of revolution.

None has any area, so the body gives way there without bound. If other supports can take the load over, in the limit
they do, and the answers are finite; but a mesh comes nearer to them only as 1 / log h.
"""

import numpy as np

from femcli.analysis.duals import Comparison
from femcli.analysis.goals import Scales
from femcli.arrays import Array
from femcli.errors import ModelError, point_text
from femcli.fem.free_motion import check_supported
from femcli.fem.sides import Term
from femcli.fem.system import System
from femcli.mesh.mesh import Mesh
from femcli.post.reactions import axis_rows

_NO_FORCE = 1e-10  # of all the forces: round-off
_SETTLED = 3  # a force is real if it is this many times its change between two orders


class PointSupports:
    def __init__(self, pair: Comparison, scales: Scales) -> None:
        system, low, high = pair.high.system, pair.low.reactions, pair.high.reactions
        mesh, conditions = system.mesh, system.model.conditions

        def carries(force: float, before: float) -> bool:
            return force > max(_SETTLED * abs(force - before), _NO_FORCE * scales.force)

        self.forces: list[Array] = []  # the places of point forces
        self.loaded: list[Array] = []  # of the point supports and hinges that carry load
        carrying, doubtful = [], []  # numbers of conditions
        for number, force in high.at_points.items() if mesh.dim == 2 else ():
            condition = conditions[number]
            places = list(mesh.points[condition.vertices] if condition.point is None else condition.point[None])
            if condition.kind == "load":
                term = next(term for term in system.terms if term.condition is condition)
                self.forces += places if _reaches_the_body(system, term) else []
            elif carries(force, low.at_points[number]):
                self.loaded += places
                carrying.append(number)
            elif force > _NO_FORCE * scales.force and _is_held_without(system, [number]):
                doubtful += places  # its force may be small and real
        hinges = [vertex for vertex, force in high.at_hinges.items() if carries(force, low.at_hinges[vertex])]
        self.loaded += list(mesh.points[hinges])
        self.slow_vertices = [int(((mesh.points - x) ** 2).sum(axis=1).argmin()) for x in self.loaded + doubtful]

        rows = system.constraints.rows
        self._axis = np.unique(rows.node[axis_rows(system) & (high.on_axis > _NO_FORCE * scales.force)])
        self._axis_carries = carries(high.on_axis, low.on_axis)
        self.give_way = ""  # why u is infinite, if it is
        self.leak = False  # they carry load that, in the limit, other supports would
        if self.loaded or self._axis_carries:
            self.leak = _is_held_without(system, carrying, axis=self._axis_carries, hinges=bool(hinges))
        if self.loaded and not self.leak:
            self.give_way = f"a single point carries load at {point_text(self.loaded[0])}"
        elif self._axis_carries and not self.leak:
            self.give_way = "the axis, which has no area, carries load"

    def on_held_axis(self, mesh: Mesh) -> Array:
        """Whether each cell (c,) touches a part of the axis that a support holds along its length."""
        return np.asarray(np.isin(mesh.cells, self._axis).any(axis=1))

    def hopeless(self, mesh: Mesh) -> Array:
        """The cells (c,) whose error no mesh that fits a computer would remove."""
        at_points = np.isin(mesh.cells, self.slow_vertices).any(axis=1) & self.leak
        return np.asarray(at_points | (self.on_held_axis(mesh) & self._axis_carries))


def _reaches_the_body(system: System, term: Term) -> bool:
    """A force on a held point goes straight into the support."""
    load = np.zeros(system.shape)
    load[term.nodes] = term.load
    return bool(abs(system.constraints.free(load)).max() > 1e-12 * abs(term.load).max())


def _is_held_without(system: System, conditions: list[int], axis: bool = False, hinges: bool = False) -> bool:
    """Whether the body would stand without these conditions; and, if asked, without the axis or the hinges too."""
    rows = system.constraints.rows
    gone = np.isin(rows.source, conditions) | (axis_rows(system) & axis)
    try:
        check_supported(system.model, system.space, rows.take(~gone), conditions, joined=not hinges)
    except ModelError:
        return False
    return True
