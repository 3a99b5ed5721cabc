"""Which answers are infinite in the mathematics, and how slowly the others converge at each corner."""

from typing import NamedTuple

import numpy as np

from femcli.analysis.duals import Comparison, Level
from femcli.analysis.goals import AtProbe, Derived, EndForce, Energy, Goal, Reaction, Scales, Value
from femcli.analysis.point_supports import PointSupports
from femcli.arrays import Array, length
from femcli.errors import point_text
from femcli.mesh.mesh import Mesh
from femcli.mesh.refine import cells_near, diameters
from femcli.post.corners import Cause, Corner, PlaneCorner
from femcli.post.suspects import Corners, rough_cells
from femcli.post.wedge import LOGARITHMIC, SMOOTH

STRONG = 1.9  # below this exponent a corner is graded deeply. A milder term may well be absent
_DEEP, _OWN, _SHALLOW = 16, 6, 3  # bisections in one step: at a strong corner, at a probe's own, and at any other
# Corners that together have less than this share of an error are not examined: the largest factor is about 100.
_NEGLIGIBLE = 1e-4


class Rates(NamedTuple):
    """How the points where u is not smooth limit the convergence of one answer."""

    powers: Array  # (c,) of h in each cell's error; infinite where nothing limits it
    targets: Array  # (c,) the point that limits it, as a row of `points`; or −1
    depths: Array  # (c,) how often to bisect towards that point in one step
    points: Array  # (n, i) the mesh's vertices, and then the corners that are none


class Singularities:
    def __init__(self, corners: Corners) -> None:
        self.model, self.corners = corners.model, corners
        self.causes: dict[Corner, Cause | None] = {}  # of the corners whose singular terms have been measured
        self._inside: list[Corner] = []  # probes within cells at which a formula is rough
        self._at_probe: dict[str, Corner | None] = {}

    def update(self, pair: Comparison, scales: Scales) -> None:
        """Take in a step's solutions."""
        self.level, self.scales = pair.high, scales
        self.points = PointSupports(pair, scales)
        self.torn = [corner for corner in self._held_corners(pair.high) if corner.is_torn(scales.strain)]
        self.rough = rough_cells(self.model, pair.high.system.mesh)
        self._sizes = diameters(pair.high.system.mesh)
        self._vertex_sizes = vertex_sizes(pair.high.system.mesh)
        self._plain_rates: dict[tuple[int, ...], Rates] = {}

    def _held_corners(self, level: Level) -> list[Corner]:
        """Those at which prescribed values may jump."""
        mesh, constraints = self.model.body.mesh, level.system.constraints
        vertices = [constraints.rows.node[constraints.clashes()]]
        for condition in (c for c in self.model.conditions if c.kind == "support"):
            if any(formula.switches for formula in condition.formulas):
                vertices.append(mesh.ends(condition.faces).ravel())
        suspects = np.intersect1d(np.concatenate(vertices), self.corners.vertices)
        return [corner for vertex in suspects for corner in self.corners.at_vertex(int(vertex))] + self.corners.between

    def _places_of(self, goal: AtProbe) -> list[Array]:
        """Where a probe was asked for, and where it was put."""
        return [self.level.stations[goal.key].gauge.points[0], self.level.probes.x[goal.row(self.level)]]

    def _is_at(self, goal: Goal, point: Array) -> bool:
        places = self._places_of(goal) if isinstance(goal, AtProbe) else []
        return any(length(point - x) <= self.corners.same_point(x) for x in places)

    def corner_of(self, goal: Goal) -> Corner | None:
        """The corner on which a probe stands."""
        if not isinstance(goal, AtProbe):
            return None
        if goal.key not in self._at_probe:
            cell, places = self.base_cell(goal), self._places_of(goal)
            found = [c for x in places for c in self.corners.within(x, self.corners.same_point(x)) if cell in c.cells]
            if (
                not found
                and self.model.zones[self.model.zone_of[cell]].formulas
                and (inside := Corner(self.model, places[0], [cell])).forced
            ):
                found = [inside]
                self._inside.append(inside)
            self._at_probe[goal.key] = found[0] if found else None
        return self._at_probe[goal.key]

    def base_cell(self, goal: AtProbe) -> int:
        mesh = self.level.system.mesh
        return int(mesh.ancestors(self.level.stations[goal.key].cells)[0])

    def cause_at(self, corner: Corner) -> Cause | None:
        return corner.certain_cause(self.scales.strain) or self.causes.get(corner)

    def infinite(self, goal: Goal) -> str:
        """Why the answer has no finite value, if so."""
        if isinstance(goal, Reaction):
            for corner in self.torn:
                if goal.key in corner.holders() and len(corner.holders()) > 1:
                    return f"the prescribed values jump at {point_text(corner.x)}"
            return ""
        for x in self.points.forces:
            if isinstance(goal, Energy) or self._is_at(goal, x):
                return f"a point force acts at {point_text(x)}"
        if self.points.give_way and isinstance(goal, Energy | Value):
            return self.points.give_way
        for x in self.points.loaded:
            if isinstance(goal, Derived) and self._is_at(goal, x):
                return f"a single point carries load at {point_text(x)}"
        for corner in self.torn:
            if isinstance(goal, Energy) or self._is_at(goal, corner.x):
                return f"the prescribed values jump at {point_text(corner.x)}"
        own = self.corner_of(goal) if isinstance(goal, Derived) else None
        cause = own and self.cause_at(own)
        return cause.effect if cause else ""

    def vertices_that_matter(self, errors: Array) -> tuple[int, ...]:
        """The suspect ones that have a share to speak of in any of the answers' `errors` (g, c)."""
        mesh, vertices = self.level.system.mesh, self.corners.vertices
        largest = (errors / np.maximum(errors.sum(axis=1, keepdims=True), 1e-300)).max(axis=0)
        shares = np.bincount(mesh.cells.ravel(), np.repeat(largest, mesh.width), len(mesh.points))
        return tuple(vertices[shares[vertices] > _NEGLIGIBLE / max(len(vertices), 1)].tolist())

    def rates(self, goal: Goal, vertices: tuple[int, ...]) -> Rates:
        """All probes that stand on no corner have the same."""
        if not isinstance(goal, AtProbe) or self.corner_of(goal):
            return self._rates(goal, vertices)
        if vertices not in self._plain_rates:
            self._plain_rates[vertices] = self._rates(goal, vertices)
        return self._plain_rates[vertices]

    def _rates(self, goal: Goal, vertices: tuple[int, ...]) -> Rates:
        mesh, own = self.level.system.mesh, self.corner_of(goal)
        u, count, sizes = self.level.state.u, len(mesh.points), self._vertex_sizes
        powers, depths = np.full(count, np.inf), np.full(count, _DEEP)
        for vertex in vertices:
            limits = [
                self._limit(goal, c, c is own, u[vertex], sizes[vertex]) for c in self.corners.at_vertex(int(vertex))
            ]
            powers[vertex], depths[vertex] = min(limits)
        powers[self.points.slow_vertices] = LOGARITHMIC
        targets = mesh.cells[np.arange(len(mesh.cells)), powers[mesh.cells].argmin(axis=1)]
        between = self.corners.between + self._inside
        points = np.concatenate([mesh.points, np.reshape([corner.x for corner in between], (-1, mesh.dim))])
        rates = Rates(powers[targets], targets, depths[targets], points)
        for row, corner in enumerate(between, count):
            cells = np.flatnonzero(cells_near(mesh, corner.x))
            nearest = u[length(self.level.system.space.points - corner.x).argmin()]
            power, depth = self._limit(goal, corner, corner is own, nearest, self._sizes[cells].max(initial=0))
            cells = cells[power < rates.powers[cells]]
            rates.powers[cells], rates.targets[cells], rates.depths[cells] = power, row, depth
        along_axis = self.points.on_held_axis(mesh)
        rates.powers[along_axis], rates.targets[along_axis] = LOGARITHMIC, -1
        return rates

    def _limit(self, goal: Goal, corner: Corner, own: bool, u: Array, size: float) -> tuple[float, int]:
        """The power of h in the error of the cells at a corner, and how deep to grade them.

        The error is the product of those of u and of the dual solution, so it has the sum of their exponents. The
        dual has none at its own probe, or where its reaction ends.
        """
        typical = self.scales.strain
        exponent = corner.rate(u, typical, size)
        depth = _DEEP if exponent < STRONG else _OWN if own else _SHALLOW
        if own and isinstance(goal, Derived) and not isinstance(goal, EndForce):
            above_one = min([power for power in (*corner.forced, *corner.admitted.real) if power > 1], default=SMOOTH)
            # A singular term that u lacks is still stirred up by its errors, and deep grading would magnify that.
            return min(above_one, 2 if exponent <= 1 else SMOOTH) - 1, _SHALLOW if exponent < 1 else depth
        if exponent >= SMOOTH:
            return np.inf, depth
        ends_here = isinstance(goal, Reaction) and len(corner.holders(size)) > 1
        if corner.layer < size and corner.is_torn(typical, size):  # the energy grows as log h until the layer is seen
            return LOGARITHMIC if own or ends_here or isinstance(goal, Energy) else exponent, depth
        if own or ends_here or corner in self.torn:
            return exponent, depth
        return min([2 * exponent, *corner.forced]), depth

    def unresolved(self, goal: Goal, level: Level) -> float:
        """A bound on what a layer that is thinner than the cells adds to u at its own corner."""
        corner = self.corner_of(goal)
        if not isinstance(goal, Value) or not isinstance(corner, PlaneCorner):
            return 0.0
        cell = level.stations[goal.key].cells[0]
        u, size = level.state.u[level.system.space.cell_nodes[cell]], float(self._sizes[cell])
        if corner.layer >= size:
            return 0.0
        exponent = min([*corner.admitted_at(size).real, 1.0])
        return float(2 * length(np.ptp(u, axis=0)) * (corner.layer / size) ** exponent) if exponent < 1 else 0.0


def vertex_sizes(mesh: Mesh) -> Array:
    """The diameter of the largest cell at each vertex (n,)."""
    sizes = np.zeros(len(mesh.points))
    np.maximum.at(sizes, mesh.cells, diameters(mesh)[:, None])
    return sizes
