"""The singular points of one load case as one step sees them, and the quantities that they make infinite."""

from functools import cached_property

import numpy as np

from femcli.adapt import constants
from femcli.adapt.comparison import Comparison
from femcli.adapt.corners.catalogue import Corners
from femcli.adapt.corners.corner import Corner
from femcli.adapt.corners.plane import PlaneCorner
from femcli.adapt.corners.suspects import cells_at_kinks, rough_cells, with_partners
from femcli.adapt.point_supports import PointSupports
from femcli.adapt.scales import scales_of
from femcli.arrays import Array, length
from femcli.errors import point_text
from femcli.mesh.refine import diameters
from femcli.model.conditions import Seam, Support
from femcli.post.quantities.base import Quantity
from femcli.post.results import Cause
from femcli.post.solution import Solution


class Singularities:
    def __init__(self, corners: Corners, pair: Comparison) -> None:
        self.corners = corners
        self.solution = pair.high
        self.mesh = pair.mesh
        self.scales = scales_of(pair.high)
        self.points = PointSupports(pair.low, pair.high, self.scales)
        self.heats = [Singularities(*own) for own in zip(corners.heats, pair.heats, strict=True)]
        self.torn = [corner for corner in self._held_corners() if corner.is_torn(self.scales.strain)]

    @cached_property
    def rough_cells(self) -> Array:
        return np.asarray(rough_cells(self.corners.case, self.mesh) | cells_at_kinks(self.solution))

    @cached_property
    def diameters(self) -> Array:
        return diameters(self.mesh)

    def _held_corners(self) -> list[Corner]:
        """Those at which prescribed values may jump."""
        case = self.corners.case
        constraints = self.solution.discretisation.constraints
        rows = constraints.rows
        vertices = [rows.node[constraints.clashes(self.solution.equations.row_values)]]
        for support in (restraint for restraint in case.model.restraints if isinstance(restraint, Support | Seam)):
            if any(formula.switches for formula in case.formulas_on(support)):
                vertices.append(case.domain.mesh.ends(support.location.faces).ravel())
        suspects = np.intersect1d(with_partners(case.domain.mesh, np.concatenate(vertices)), self.corners.vertices)
        return [corner for vertex in suspects for corner in self.corners.at_vertex(int(vertex))] + self.corners.between

    def base_cell_of(self, quantity: Quantity) -> int:
        assert quantity.needs.point
        return int(self.mesh.ancestors(self.solution.placed(quantity.needs.point).cells)[0])

    def _points_of(self, quantity: Quantity) -> list[Array]:
        """Where its probe was asked for, and where it was put."""
        probe = quantity.needs.point
        return [probe.points[0], self.solution.at(probe).x] if probe else []

    def corner_of(self, quantity: Quantity) -> Corner | None:
        """The corner on which its probe stands."""
        probe = quantity.needs.point
        if probe and probe not in self.corners.under_probe:
            self.corners.under_probe[probe] = self.corners.under(self._points_of(quantity), self.base_cell_of(quantity))
        return self.corners.under_probe[probe] if probe else None

    def cause_at(self, corner: Corner) -> Cause | None:
        return corner.certain_cause(self.scales.strain) or self.corners.measured_causes.get(corner)

    def why_infinite(self, quantity: Quantity) -> str:
        """Empty if it has a finite value."""
        needs = quantity.needs

        def stands_on(x: Array) -> bool:
            return any(length(x - own) <= self.corners.same_point(own) for own in self._points_of(quantity))

        for x in self.points.forces:
            if needs.finite_energy or stands_on(x):
                return f"a point force acts at {point_text(x)}"
        if needs.finite_u and self.points.why_giving_way:
            return self.points.why_giving_way
        for x in self.points.loaded:
            if needs.stress and stands_on(x):
                return f"a single point carries load at {point_text(x)}"
        for corner in self.torn:
            pulls_against_another = needs.support in corner.holders() and len(corner.holders()) > 1
            if needs.finite_energy or stands_on(corner.x) or pulls_against_another:
                return f"the prescribed values jump at {point_text(corner.x)}"
        own = self.corner_of(quantity) if needs.stress else None
        cause = own and self.cause_at(own)
        if not cause:
            return ""
        return f"presumably {cause.effect}" if cause.is_presumed else cause.effect

    def hidden_in_layer(self, quantity: Quantity, solution: Solution) -> float:
        """A bound on what a spring's layer, if it is thinner than the cells, adds to u at its own corner."""
        corner = self.corner_of(quantity)
        probe = quantity.needs.point
        if probe is None or quantity.needs.stress or not isinstance(corner, PlaneCorner):
            return 0.0
        point = solution.at(probe)
        size = float(self.diameters[point.cell])
        if corner.layer >= size:
            return 0.0
        exponent = min(corner.admitted_at(size).real, default=1.0)
        if exponent >= 1:
            return 0.0
        across_cell = length(np.ptp(solution.u[point.nodes], axis=0))
        in_u = float(constants.LAYER_SAFETY * across_cell * (corner.layer / size) ** exponent)
        return quantity.change_for(solution, in_u, 0.0)
