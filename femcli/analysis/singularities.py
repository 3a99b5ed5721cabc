"""Which answers are infinite in the mathematics, and how slowly the others converge at each corner."""

import numpy as np

from femcli.analysis.duals import Comparison
from femcli.analysis.goals import Derived, Energy, Goal, Reaction, Scales, Value
from femcli.arrays import Array, length
from femcli.errors import point_text
from femcli.fem.model import Model
from femcli.mesh.mesh import Mesh
from femcli.post.corners import Corner, Fan, suspects
from femcli.post.wedge import SMOOTH

_LOGARITHMIC = 0.02  # stands for the exponent 0 of a point support that carries load


class Singularities:
    def __init__(self, model: Model, tolerance: float) -> None:
        self.model, self.tolerance, self.suspects = model, tolerance, suspects(model)

        self.fans: dict[int, Fan] = {}
        self.corners: dict[int, Corner] = {}
        self.forces: list[Array] = []  # the places of point forces
        self.pins: list[Array] = []  # of point supports and hinges that carry load
        self.torn: list[int] = []  # vertices at which prescribed values jump

    def update(self, pair: Comparison, scales: Scales) -> None:
        self.level, self.scales, self.corners = pair.high, scales, {}
        system, mesh = pair.high.system, pair.high.system.mesh
        if mesh.dim == 1:
            return
        self.forces, self.pins = [], list(mesh.points[mesh.base.hinges])
        for number, force in pair.high.reactions.at_points.items():
            condition = self.model.conditions[number]
            places = mesh.points[condition.vertices] if condition.point is None else condition.point[None]
            if condition.kind == "load":
                term = next(term for term in system.terms if term.condition is condition)
                load = np.zeros(system.shape)
                load[term.nodes] = term.load
                self.forces += list(places) if abs(system.constraints.free(load)).max() > 1e-12 * force else []
            elif force > max(
                3 * abs(force - pair.low.reactions.at_points[number]), max(1e-2 * self.tolerance, 1e-10) * scales.force
            ):
                self.pins += list(places)
        clashing = system.constraints.rows.node[system.constraints.clashes()]
        self.torn = [int(v) for v in np.intersect1d(clashing, self.suspects) if self.corner(int(v)).torn]

    def corner(self, vertex: int) -> Corner:
        if vertex not in self.corners:
            if vertex not in self.fans:
                self.fans[vertex] = Fan(self.model, vertex)
            self.corners[vertex] = self.fans[vertex].corner(self.level.state.u[vertex], self.scales.gradient)
        return self.corners[vertex]

    def _is_at(self, goal: Goal, places: list[Array] | Array) -> Array:
        mesh, station = self.level.system.mesh, self.level.stations[goal.key]
        x = mesh.position(self.level.system.batches[0].basis.shape, station.cells, station.xi)[0, 0]
        gaps = [length(np.reshape(places, (-1, mesh.dim)) - point) for point in (x, station.gauge.points[0])]
        return np.asarray(np.minimum(*gaps) <= 1e-9 * mesh.extent + 1e-14 * abs(x).max())

    def vertex_of(self, goal: Goal) -> int | None:
        """The suspect vertex on which a probe stands."""
        if not isinstance(goal, Value | Derived):
            return None
        found = self.suspects[self._is_at(goal, self.model.body.mesh.points[self.suspects])]
        return int(found[0]) if len(found) else None

    def infinite(self, goal: Goal, agreed: bool) -> str:
        """Why the answer has no finite value, if so. `agreed` says that the two orders give nearly one value."""
        points = self.model.body.mesh.points
        if isinstance(goal, Reaction):
            for vertex in self.torn:
                keys = {c.key for ray in self.fans[vertex].rays for c, _ in ray.acting if c.kind == "support"}
                if goal.key in keys and len(keys) > 1:
                    return f"the prescribed values jump at {point_text(points[vertex])}"
            return ""
        causes = (
            ("a point force acts at", self.forces),
            ("a single point carries load at", self.pins),
            ("the prescribed values jump at", list(points[self.torn])),
        )
        for cause, places in causes:
            everywhere = isinstance(goal, Energy) or (isinstance(goal, Value) and places is self.pins)
            for k in range(len(places)) if everywhere else np.flatnonzero(self._is_at(goal, places)):
                return f"{cause} {point_text(places[k])}"
        if isinstance(goal, Derived) and (at := self.vertex_of(goal)) is not None:
            corner = self.corner(at)
            if corner.exponent < 1 and not agreed:  # an exact solution may leave the singular field unexcited
                return f"it grows as r^{corner.exponent - 1:.2g} towards the corner"
            if corner.clash:
                return "the conditions that meet there admit no single value"
        return ""

    def rates(self, goal: Goal, shares: Array) -> tuple[Array, Array, Array]:
        """For each cell: the power of h to which a vertex limits its error, that vertex, and how deep to grade.

        `shares` (c,) are the cells' errors over the error allowed. Vertices with none to speak of are not examined.
        """
        mesh: Mesh = self.level.system.mesh
        powers, own = np.full(len(mesh.points), np.inf), self.vertex_of(goal)
        depths = np.full(len(mesh.points), 16)
        at_vertex = np.bincount(mesh.cells.ravel(), np.repeat(shares, mesh.width), len(mesh.points))
        for vertex in self.suspects[at_vertex[self.suspects] > 0.003 / max(len(self.suspects), 1)].tolist():
            corner = self.corner(vertex)
            exponent = min(corner.exponent, 1.0 if corner.clash else SMOOTH)
            depths[vertex] = (
                16 if exponent < 1.9 else 6 if vertex == own else 3
            )  # a milder singular field may well be absent
            shared = (
                isinstance(goal, Reaction)
                and len({c.key for ray in self.fans[vertex].rays for c, _ in ray.acting if c.kind == "support"}) > 1
            )
            if vertex == own and isinstance(goal, Derived):
                powers[vertex] = exponent - 1 if exponent > 1 else 1
            elif exponent < SMOOTH:
                powers[vertex] = exponent if vertex == own or shared or corner.torn else 2 * exponent
        for place in self.pins:
            powers[length(mesh.points - place).argmin()] = _LOGARITHMIC
        nearest = powers[mesh.cells].argmin(axis=1)
        vertices = mesh.cells[np.arange(len(nearest)), nearest]
        return powers[vertices], vertices, depths[vertices]
