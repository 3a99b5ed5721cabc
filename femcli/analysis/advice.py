"""Peaks, and warnings where the method is known to mislead."""

import numpy as np

from femcli.analysis.solution import Peak, Solution
from femcli.arrays import Array, length
from femcli.errors import point_text
from femcli.fem.model import Condition
from femcli.machine import slices
from femcli.post.corners import Fan


def find_peaks(solution: Solution) -> None:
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
    cause = _singularity_near(solution, node)
    solution.peaks[physics.derived] = Peak(name, best, points[node], bool(cause))
    if cause:
        solution.warnings.append(
            f"the largest {physics.derived}, at {point_text(points[node])}, lies at or beside {cause}, where "
            "the true value is infinite: the figure is singular, and grows as the mesh is refined"
        )


def carries_load(solution: Solution, number: int) -> bool:
    return solution.reactions.at_points.get(number, 0) > 1e-7 * solution.reactions.magnitude and solution.error > 1e-10


def _singularity_near(solution: Solution, node: int) -> str:
    """Words for a singular point in the cells that have the node, if there is one."""
    model, space = solution.model, solution.space
    mesh = space.mesh
    if mesh.dim == 1 or solution.error < 1e-10:
        return ""
    cells = np.flatnonzero(space.cell_nodes.ravel() == node) // space.cell_nodes.shape[1]
    vertices = np.unique(mesh.cells[cells])
    distance = length(mesh.points[vertices] - space.points[node])
    for number, condition in enumerate(model.conditions):
        if carries_load(solution, number) and _is_near(condition, vertices, space.points[node], distance.max()):
            return "a point force" if condition.kind == "load" else "a point support"
    typical = float(np.ptp(solution.u)) / mesh.extent
    for vertex in vertices[np.argsort(distance)]:  # at order 1, recovery moves a singular peak to a neighbour
        if vertex < len(mesh.base.points) and (fan := Fan(model, int(vertex))).is_special:
            corner = fan.corner(solution.u[vertex], typical)
            if corner.torn:
                return "a jump in the prescribed values"
            if corner.exponent < 0.9:  # weaker ones are the facets of a curve
                inner = sum(sector.angle for sector in fan.sectors) > np.pi + 0.01 and fan.on_boundary
                return "a sharp inner corner" if inner else "a corner where the support or the material changes"
    return ""


def _is_near(condition: Condition, vertices: Array, x: Array, reach: float) -> bool:
    return bool(
        np.isin(condition.vertices, vertices).any() if condition.point is None else length(condition.point - x) <= reach
    )


def warn_of_locking(solution: Solution) -> None:
    if (
        solution.space.order <= 3
        and any(zone.law.locks for zone in solution.model.zones)
        and not solution.case.accuracy
    ):
        solution.warnings.append(
            f"with nu near 0.5 the material is nearly incompressible, and elements of order {solution.space.order} "
            "may lock: too stiff, with a rough pressure. Use order 4 or more"
        )
