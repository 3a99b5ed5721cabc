"""The largest values, and whether the largest stress or flux lies at a singular point."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from femcli.analysis.setup import Setup
from femcli.analysis.solution import Peak, Solution
from femcli.arrays import Array, length
from femcli.errors import point_text
from femcli.machine import slices
from femcli.mesh.mesh import chord_areas
from femcli.post.corners import Cause, Corner, PlaneCorner
from femcli.post.suspects import Corners

_EXACT = 1e-10  # an estimated error below this is round-off: the elements hold u, so it has no singular term
_CARRIES = 1e-7  # of all the forces: without a second order to tell, a point with more than this carries load
_BESIDE = {1: 1.001, 2: 0.55, 3: 0.3}  # of a cell, by order: the next node to a singular point is no further from it
_FACET = 0.8  # a corner with a higher exponent may be one between a curve's facets
# Measuring a corner's terms takes solves of its own, so one solve first looks at the estimated error there.
_STANDS_OUT = 4  # times the error two cells away: a corner with this much plainly has its singular term
_MOST_MEASURED = 600  # cells. A finer mesh shows even a weak term, so a corner that shows none is regular:
_FLAT = 1.5  # its error is less than this many times that two cells away,
_SMALL = 0.1  # and less than this share of the model's strain, times 1 − λ


@dataclass(frozen=True)
class Evidence:
    """What a solve knows of its singular points."""

    corners_within: Callable[[Array, float], list[Corner]]  # a distance of a point
    cause_at: Callable[[Corner], Cause | None]
    forces: list[Array]  # the places of point forces
    supports: list[Array]  # of the point supports and hinges that carry load


def find_peaks(setup: Setup, solution: Solution, evidence: Evidence | None) -> None:
    """A search for `accuracy` brings its own `evidence`."""
    physics, points, u = solution.model.physics, solution.space.points, solution.u
    if physics.unknown == "displacement":
        node = int(length(u).argmax())
        solution.peaks["u"] = Peak(physics.unknown, float(length(u[node])), points[node])
    else:
        for key, node in (("u", int(u.argmax())), ("lowest", int(u.argmin()))):
            solution.peaks[key] = Peak(physics.unknown, float(u[node, 0]), points[node])
    unknown = {name: np.isnan(values).any(axis=0) for name, values in solution.fields.items()}
    best, name, node = -1.0, "", 0
    for rows in slices(len(points), 200_000):  # a component that one material lacks is left out for all
        part = {name: np.where(unknown[name], np.nan, values[rows]) for name, values in solution.fields.items()}
        name, values = physics.intensity(physics.completed(part))
        if values.max() > best:
            best, node = float(values.max()), rows.start + int(values.argmax())
    is_exact = solution.error < _EXACT and not evidence
    cause = None if is_exact else _cause_near(solution, node, evidence or _OneSolve(setup, solution).evidence())
    solution.peaks[physics.derived] = Peak(name, best, points[node], cause is not None)
    if cause:
        outcome = (
            "the true value is infinite: the figure is singular, and grows as the mesh is refined"
            if cause.infinite
            else "it has no single finite value: the figure is singular, and depends on the mesh"
        )
        where = f"at {point_text(points[node])}, lies at or beside {cause.place}"
        solution.warnings.append(f"the largest {physics.derived}, {where}, where {outcome}")


def _cause_near(solution: Solution, node: int, evidence: Evidence) -> Cause | None:
    """At low orders, recovery moves a singular peak to a neighbouring node."""
    space, mesh = solution.space, solution.space.mesh
    x, cells = space.points[node], np.flatnonzero(space.cell_nodes.ravel() == node) // space.cell_nodes.shape[1]
    size = float(length(mesh.points[mesh.cells[cells]] - x).max())
    for places, name in ((evidence.forces, "a point force"), (evidence.supports, "a point support or hinge")):
        if any(length(place - x) <= size for place in places):
            return Cause(name, "")
    reach = size * _BESIDE[min(space.order, 3)]
    own = set(mesh.ancestors(cells).tolist())
    corners = [corner for corner in evidence.corners_within(x, reach) if own.intersection(corner.cells)]
    causes = (evidence.cause_at(corner) for corner in sorted(corners, key=lambda corner: length(corner.x - x)))
    return next((cause for cause in causes if cause), None)


class _OneSolve:
    """The evidence of a solve without `accuracy`."""

    def __init__(self, setup: Setup, solution: Solution) -> None:
        self.setup, self.solution, self.model = setup, solution, solution.model
        self.corners = Corners(self.model)

    def evidence(self) -> Evidence:
        reactions, mesh = self.solution.reactions, self.solution.space.mesh
        least = _CARRIES * reactions.magnitude
        forces: list[Array] = []
        supports = [mesh.points[v] for v, force in reactions.at_hinges.items() if force > least]
        for number in (number for number, force in reactions.at_points.items() if force > least and mesh.dim == 2):
            condition = self.model.conditions[number]
            places = mesh.points[condition.vertices] if condition.point is None else condition.point[None]
            (forces if condition.kind == "load" else supports).extend(places)
        return Evidence(self.corners_within, self.cause_at, forces, supports)

    def corners_within(self, x: Array, reach: float) -> list[Corner]:
        """`Corners.within` would first go through all the sides of a large mesh."""
        vertices = np.flatnonzero(length(self.model.body.mesh.points - x) <= reach)
        corners = [corner for vertex in vertices for corner in self.corners.at_vertex(int(vertex))]
        corners += [corner for corner in self.corners.between if length(corner.x - x) <= reach]
        return [corner for corner in corners if not (isinstance(corner, PlaneCorner) and corner.fan.is_plain)]

    def cause_at(self, corner: Corner) -> Cause | None:
        mesh = self.solution.space.mesh
        if isinstance(corner, PlaneCorner) and self._is_facet(corner):
            return None
        cause = corner.certain_cause(float(np.ptp(self.solution.u, axis=0).max()) / mesh.extent)
        if cause or not isinstance(corner, PlaneCorner) or not (corner.growth or corner.may_clash):
            return cause
        at_corner, further = self._errors_round(corner)
        cause = corner.growth or corner.clash
        if at_corner > _STANDS_OUT * further:
            return cause
        if len(mesh.cells) > _MOST_MEASURED:
            weakness = 1 - corner.admitted[0].real if corner.growth else _SMALL
            return cause if at_corner > min(_FLAT * further, _SMALL * weakness) else None
        from femcli.analysis.strengths import measure  # most solves never need its modules

        return measure(self.setup, self.corners, [corner])[corner]

    def _is_facet(self, corner: PlaneCorner) -> bool:
        """Without `accuracy`, a mesh file's chain of slight kinks stands for the smooth curve that was meshed."""
        model, mesh, fan = self.model, self.model.body.mesh, corner.fan
        if model.body.exact or not corner.growth or corner.admitted[0].real < _FACET:
            return False
        outer = [ray for ray in fan.rays if len(ray.cells) == 1]
        if not outer:  # the facets of an interface
            return len({wedge.zone for wedge in fan.wedges}) == 2 and corner.admitted[0].real > 0.9
        # Where the chain ends on a plane of symmetry, its mirror image goes on. Where it ends at a clamp, it does not.
        loose = [ray for ray in outer if ray.free(ray.of_kind("support")).size]
        if len(loose) == 1 and (
            model.physics.components == 2 or loose[0].of_kind("load") or loose[0].of_kind("spring")
        ):
            return False
        tilts = model.tilts(mesh, np.array([ray.face for ray in outer]), np.array([0.0, 1.0]))
        return any(tilts[k, round(ray.start)].any() for k, ray in enumerate(outer))

    def _errors_round(self, corner: Corner) -> tuple[float, float]:
        """The largest error in the strain, over the model's strain: in the cells at a corner, and two further out."""
        mesh = self.solution.space.mesh
        reached = np.zeros(len(mesh.points), bool)
        reached[length(mesh.points - corner.x).argmin()] = True
        rings, inside = [], np.zeros(len(mesh.cells), bool)
        for _ in range(3):
            rings.append(np.flatnonzero(reached[mesh.cells].any(axis=1) & ~inside))
            inside[rings[-1]] = reached[mesh.cells[rings[-1]]] = True
        errors = []
        for ring in (rings[0], rings[2]):
            shares = abs(chord_areas(mesh.points, mesh.cells[ring])) / self.solution.area
            errors.append(float((self.solution.cell_errors[ring] / np.sqrt(shares)).max()) if len(ring) else np.inf)
        return errors[0], errors[1]
