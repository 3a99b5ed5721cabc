"""The corners of one load case. Each is examined once, when it is first asked for."""

from functools import cached_property

import numpy as np

from femcli.adapt import constants
from femcli.adapt.corners.corner import BarPoint, Corner
from femcli.adapt.corners.fan import Fan
from femcli.adapt.corners.plane import PlaneCorner
from femcli.adapt.corners.suspects import (
    poles_within_cells,
    rough_points_in_lines,
    rough_points_on_sides,
    suspect_vertices,
)
from femcli.arrays import ROUND_OFF, Array, length
from femcli.model.loads import LoadedModel
from femcli.model.problem import Probe
from femcli.post.results import Cause


class Corners:
    def __init__(self, case: LoadedModel) -> None:
        self.case = case
        self._mesh = case.domain.mesh
        self.heats = [Corners(heat.case) for heat in case.loads.heats]
        self._straining = self.heats if case.loads.is_heated and self._mesh.dim == 2 else []
        self._at_vertex: dict[int, list[Corner]] = {}
        # What a search has found out, and keeps from step to step.
        self.under_probe: dict[Probe, Corner | None] = {}
        self.measured_causes: dict[Corner, Cause | None] = {}

    @cached_property
    def vertices(self) -> Array:
        """Those of the base mesh at which u may not be smooth."""
        return np.unique(np.concatenate([suspect_vertices(self.case), *(heat.vertices for heat in self._straining)]))

    @cached_property
    def between(self) -> list[Corner]:
        """The corners that are no vertex of the base mesh."""
        case = self.case
        if self._mesh.dim == 1:
            return [Corner(case, x, [cell]) for x, cell in rough_points_in_lines(case)]
        on_sides = [PlaneCorner(Fan.on_side(case, face, s)) for face, s in rough_points_on_sides(case)]
        poles = [Corner(case, x, cells) for x, cells in poles_within_cells(case)]
        for of_heat in (corner for heat in self._straining for corner in heat.between):
            poles.append(Corner(case, of_heat.x, of_heat.cells))
            poles[-1].of_heat = [of_heat]
        return [*on_sides, *(pole for pole in poles if pole.forced)]

    def all(self) -> list[Corner]:
        return [corner for vertex in self.vertices.tolist() for corner in self.at_vertex(vertex)] + self.between

    def without_vertex(self) -> list[Corner]:
        """`between`, and the rough points that only a probe on them has shown."""
        under_probes = [corner for corner in self.under_probe.values() if corner and corner.vertex is None]
        return list(dict.fromkeys([*self.between, *under_probes]))

    def at_vertex(self, vertex: int) -> list[Corner]:
        """One corner for a base vertex, or at a hinge one for each part."""
        if vertex not in self._at_vertex:
            if self._mesh.dim == 1:
                cells = np.flatnonzero((self._mesh.cells == vertex).any(axis=1))
                self._at_vertex[vertex] = [BarPoint(self.case, self._mesh.points[vertex], cells, vertex)]
            else:
                self._at_vertex[vertex] = [PlaneCorner(fan, vertex) for fan in Fan.round_vertex(self.case, vertex)]
            of_heat = [one for heat in self._straining if vertex in heat.vertices for one in heat.at_vertex(vertex)]
            for corner in self._at_vertex[vertex]:
                corner.of_heat = of_heat
        return self._at_vertex[vertex]

    def within(self, x: Array, reach: Array | float) -> list[Corner]:
        """Those within reach of x (i,). `reach` is one number, or one for each vertex of the base mesh."""
        points = self._mesh.points
        is_near = length(points[self.vertices] - x) <= np.broadcast_to(reach, len(points))[self.vertices]
        found = [corner for vertex in self.vertices[is_near] for corner in self.at_vertex(int(vertex))]
        return found + [corner for corner in self.between if length(corner.x - x) <= np.max(reach)]

    def under(self, points: list[Array], cell: int) -> Corner | None:
        """The corner of a base cell at any of these points (i,), which stand for one."""
        for x in points:
            for corner in self.within(x, self.same_point(x)):
                if cell in corner.cells:
                    return corner
        inside = Corner(self.case, points[0], [cell])
        return inside if inside.forced else None

    def same_point(self, x: Array) -> float:
        """The distance within which a point is x."""
        return float(constants.SAME_POINT * self._mesh.extent + ROUND_OFF * abs(x).max())
