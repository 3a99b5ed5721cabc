"""Whether the largest stress or flux lies at a singular point."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from femcli.adapt import constants
from femcli.adapt.corners.catalogue import Corners
from femcli.adapt.corners.corner import Corner
from femcli.adapt.corners.plane import PlaneCorner
from femcli.adapt.singular_points import causes_at
from femcli.arrays import Array, length
from femcli.fem.space import Space
from femcli.mesh.mesh import ENDS, chord_areas
from femcli.model.binding import near_its_state
from femcli.model.conditions import Traction
from femcli.model.loads import LoadCase, LoadedModel
from femcli.post.quantities.field_at import reads_stress
from femcli.post.results import FINITE_PEAK, POINT_FORCE, POINT_SUPPORT, Cause, Frame, Results
from femcli.procedures.setup import Setup
from femcli.stages import stage


@dataclass(frozen=True)
class Evidence:
    """What one solve knows of its singular points."""

    corners_within: Callable[[Array, float], list[Corner]]  # a distance of a point
    cause_at: Callable[[Corner], Cause | None]
    forces: list[Array]  # where point forces act
    supports: list[Array]  # the point supports and hinges that carry load


def with_true_peak(results: Results, frame: Frame) -> Frame:
    """After a search, which knows every singular point and the highest finite peak.

    The figure stays the largest on the mesh. But if the stress is infinite anywhere, the true peak is too.
    """
    name = results.physics.derived
    peak = frame.peaks[name]
    points = frame.singular_points or ()
    reach = _size_at(results.space, peak.node)[1] * constants.BESIDE_PEAK[1]
    beside = sorted(
        (one for one in points if length(one.at - peak.at) <= reach), key=lambda one: length(one.at - peak.at)
    )
    finite = frame.answers.get(FINITE_PEAK)
    if finite and finite.at is not None and (not points or not beside or finite.value > peak.value):
        peak = replace(peak, value=finite.value, at=finite.at)
        beside = []
    singular = next(iter([*beside, *(point for point in points if not point.cause.is_bounded)]), None)
    if singular and beside:
        peak = replace(peak, cause=singular.cause, at=singular.at)
    elif singular:
        peak = replace(peak, cause=singular.cause, singular_at=singular.at)
    return replace(frame, peaks=frame.peaks | {name: peak})


def with_peaks_judged(setup: Setup, results: Results) -> Results:
    """After one solve, without `accuracy`: the largest stress, and each max or min that reads the stress."""
    name = results.physics.derived
    space = results.space
    frames = []
    with stage("recover"):
        for loads, frame in zip(setup.problem.load_cases, results.frames, strict=True):
            frame = _with_heat_judged(setup, loads, results, frame)
            if frame.error >= constants.EXACT:
                evidence = _OneSolve(setup, LoadedModel(setup.problem.model, loads), results, frame).evidence()
                peak = replace(frame.peaks[name], cause=_cause_near(space, frame.peaks[name].node, evidence))
                answers = dict(frame.answers)
                for result in results.questions.field_results:
                    at = answers[result.path].at
                    if at is not None and reads_stress(result):
                        cause = _cause_near(space, int(length(space.points - at).argmin()), evidence)
                        answers[result.path] = replace(answers[result.path], beside=cause)
                frame = replace(frame, peaks=frame.peaks | {name: peak}, answers=answers)
            frames.append(frame)
    return replace(results, frames=tuple(frames))


def singular_places(setup: Setup, results: Results, frame: Frame, of_heat: bool = False) -> list[Array]:
    """The points (i,) that a picture of the stress or flux leaves out of its scale; or one of a solid's heat flux."""
    problem = setup.problem
    if not frame.fields or results.physics.dim == 1:
        return []
    case = LoadedModel(problem.model, next(loads for loads in problem.load_cases if loads.name == frame.name))
    if of_heat and frame.heat:
        case, frame = case.of_heat, frame.heat
    if frame.singular_points is not None:
        return [point.at for point in frame.singular_points if not point.cause.is_bounded]
    if frame.error < constants.EXACT:
        return []
    evidence = _OneSolve(setup, case, results, frame).evidence()
    corners = Corners(case)
    places = corners.case.domain.mesh.points[corners.vertices]
    if len(places) > constants.MOST_JUDGED_CORNERS:  # such as the facets of a mesh file
        places = places[
            np.argsort(length(places - frame.peaks[case.physics.derived].at))[: constants.MOST_JUDGED_CORNERS]
        ]
    suspects = [corner for x in places for corner in evidence.corners_within(x, 0.0)]
    causes = {corner: evidence.cause_at(corner) for corner in suspects}
    return [
        *evidence.forces,
        *evidence.supports,
        *(one.x for one, cause in causes.items() if cause and cause.is_infinite),
    ]


def _with_heat_judged(setup: Setup, loads: LoadCase, results: Results, frame: Frame) -> Frame:
    """The same for the results that read a heated body's flux."""
    problem = setup.problem
    if not (loads.heat and frame.heat and any(map(reads_stress, problem.questions.heat_results))):
        return frame
    of_heat = problem.of_heat(loads.heat)
    own = replace(results, domain=of_heat.model.domain, frames=(frame.heat,), questions=of_heat.questions)
    judged = with_peaks_judged(replace(setup, problem=of_heat), own).main
    return replace(frame, answers={**frame.answers, **judged.answers})


def _size_at(space: Space, node: int) -> tuple[Array, float]:
    """The cells at a node, and the distance of their furthest vertex."""
    mesh = space.mesh
    cells = np.flatnonzero(space.cell_nodes.ravel() == node) // space.cell_nodes.shape[1]
    return cells, float(length(mesh.points[mesh.cells[cells]] - space.points[node]).max())


def _cause_near(space: Space, node: int, evidence: Evidence) -> Cause | None:
    """At low orders, recovery moves a singular peak to a neighbouring node."""
    mesh = space.mesh
    x = space.points[node]
    cells, size = _size_at(space, node)
    if any(length(point - x) <= size for point in evidence.forces):
        return POINT_FORCE
    if any(length(point - x) <= size for point in evidence.supports):
        return POINT_SUPPORT
    reach = size * constants.BESIDE_PEAK[min(space.order, max(constants.BESIDE_PEAK))]
    base_cells = set(mesh.ancestors(cells).tolist())
    corners = [corner for corner in evidence.corners_within(x, reach) if base_cells.intersection(corner.cells)]
    for corner in sorted(corners, key=lambda corner: length(corner.x - x)):
        if cause := evidence.cause_at(corner):
            return cause
    return None


class _OneSolve:
    """Measuring a corner's terms takes solves of its own, so this first looks at the estimated error there."""

    def __init__(self, setup: Setup, case: LoadedModel, results: Results, frame: Frame) -> None:
        self._setup = setup
        self._body = case.domain.body
        self._corners = Corners(near_its_state(case, (frame.heat or frame).u))
        self._frame = frame
        self._mesh = results.space.mesh
        self._area = results.area

    def evidence(self) -> Evidence:
        reactions = self._frame.reactions
        mesh = self._mesh
        least = constants.CARRIES * reactions.magnitude
        forces: list[Array] = []
        supports = [mesh.points[vertex] for vertex, force in reactions.at_hinges.items() if force > least]
        for condition, force in reactions.at_points.items():
            if force > least and mesh.dim == 2:
                (forces if isinstance(condition, Traction) else supports).extend(condition.location.points(mesh))
        return Evidence(self._corners_within, self._cause_at, forces, supports)

    def _corners_within(self, x: Array, reach: float) -> list[Corner]:
        """`Corners.within` would first go through all the sides of a large mesh."""
        vertices = np.flatnonzero(length(self._body.mesh.points - x) <= reach)
        corners = [corner for vertex in vertices for corner in self._corners.at_vertex(int(vertex))]
        corners += [corner for corner in self._corners.between if length(corner.x - x) <= reach]
        return [one for one in corners if one.of_heat or not (isinstance(one, PlaneCorner) and one.fan.is_plain)]

    def _cause_at(self, corner: Corner) -> Cause | None:
        if isinstance(corner, PlaneCorner) and self._is_between_facets(corner):
            return None
        typical_strain = float(max(map(np.ptp, self._frame.u.T))) / self._mesh.extent
        certain = corner.certain_cause(typical_strain)
        if certain or not isinstance(corner, PlaneCorner) or not corner.needs_measuring:
            return certain
        possible = corner.possible_cause
        at_corner, further_out = self._errors_round(corner)
        if at_corner > constants.STANDS_OUT * further_out:
            return possible
        if len(self._mesh.cells) > constants.MOST_MEASURED or self._frame.time is not None:
            weakness = 1 - corner.admitted[0].real if corner.growth else constants.SMALL_AT_CORNER
            shows = at_corner > min(constants.FLAT * further_out, constants.SMALL_AT_CORNER * weakness)
            return possible if shows else None
        return causes_at(self._setup, self._corners, typical_strain, [corner])[0]

    def _is_between_facets(self, corner: PlaneCorner) -> bool:
        """Without `accuracy`, a mesh file's chain of slight kinks stands for the smooth curve that was meshed."""
        body, fan = self._body, corner.fan
        if body.is_drawn or not corner.growth or corner.admitted[0].real < constants.FACET_EXPONENT:
            return False
        outer = fan.unlinked_outer_rays
        if not outer:
            has_two_materials = len({wedge.subdomain for wedge in fan.wedges}) == 2
            return has_two_materials and corner.admitted[0].real > constants.INTERFACE_FACET_EXPONENT
        # Where the chain ends on a plane of symmetry, its mirror image goes on. Where it ends at a clamp, it does not.
        loose = [ray for ray in outer if ray.free_directions(ray.supports).size]
        if len(loose) == 1 and (corner.case.physics.components == 2 or loose[0].tractions or loose[0].springs):
            return False
        tilts = body.tilts(body.mesh, np.array([ray.face for ray in outer]), ENDS)
        return any(tilts[k, round(ray.start)].any() for k, ray in enumerate(outer))

    def _errors_round(self, corner: Corner) -> tuple[float, float]:
        """The largest error in the strain, over the model's strain: in the cells at a corner, and two further out."""
        mesh = self._mesh
        is_reached = np.zeros(len(mesh.points), bool)
        is_reached[length(mesh.points - corner.x).argmin()] = True
        is_inside = np.zeros(len(mesh.cells), bool)
        errors = []
        for _ in range(3):
            ring = np.flatnonzero(is_reached[mesh.cells].any(axis=1) & ~is_inside)
            is_inside[ring] = True
            is_reached[mesh.cells[ring]] = True
            shares = abs(chord_areas(mesh.points, mesh.cells[ring])) / self._area
            errors.append(float((self._frame.cell_errors[ring] / np.sqrt(shares)).max()) if len(ring) else np.inf)
        return errors[0], errors[-1]
