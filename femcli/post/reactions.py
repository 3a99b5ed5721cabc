"""What each support and spring puts into the body, from K u − F."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from femcli.arrays import Array, cross, joined_indices, length
from femcli.fem.discretisation import Discretisation
from femcli.fem.equations import Equations
from femcli.fem.support_rows import AXIS, PARALLEL, free_directions
from femcli.mesh.fans import fans_at
from femcli.model.conditions import Condition, Rigid, Seam, Traction
from femcli.post.sharing import row_forces

NodalForces = list[tuple[Array, Array]]  # points (e, i), and the forces (e, m) there


class Sum(NamedTuple):
    force: Array  # (m,)
    moment: float  # about the origin; 0 if the physics has none


@dataclass(frozen=True, eq=False)
class Reactions:
    by_key: dict[str, Array]  # each (m,)
    applied: Sum  # of all loads
    periodic: Sum | None  # of what the periodic edges pass on. Those of a sector have a resultant
    inertia: Sum | None  # of a body that accelerates; or minus the rate at which a transient stores heat
    at_points: dict[Condition, float]  # the size of what acts on single points
    at_hinges: dict[int, float]  # by vertex: the size of the force that the hinge passes on
    on_axis: float  # the size of what supports put into the axis of revolution
    magnitude: float  # the sum of the sizes of all nodal loads and reactions
    at_nodes: dict[str, NodalForces]  # by key

    def moment(self, key: str, pivot: Array) -> float:
        """Of one reaction, counter-clockwise."""
        return float(sum(cross(x - pivot, forces).sum() for x, forces in self.at_nodes[key]))


def reactions_of(equations: Equations, u: Array, residual: Array) -> Reactions:
    discretisation = equations.discretisation
    model = discretisation.model
    rows = discretisation.constraints.rows
    on_rows = row_forces(equations, u, residual)[:, None] * rows.direction
    points = discretisation.space.points
    m = model.physics.components
    acting: dict[Condition, tuple[Array, Array]] = {}  # the nodes (e,) of each, and its forces (e, m)
    sizes: dict[Condition, Array] = {}
    for number in np.setdiff1d(rows.restraint, AXIS):
        own = rows.restraint == number
        acting[model.restraints[number]] = rows.node[own], on_rows[own]
        sizes[model.restraints[number]] = length(on_rows[own])
    for side in equations.side_forces(u):
        acting[side.condition] = side.nodes.ravel(), side.forces.reshape(-1, m)
        sizes[side.condition] = length(side.forces.sum(axis=1))

    def forces_of(is_wanted: Callable[[Condition], bool]) -> NodalForces:
        return [(points[nodes], forces) for one, (nodes, forces) in acting.items() if is_wanted(one)]

    def total(parts: NodalForces) -> Sum:
        moment = sum(cross(x, forces).sum() for x, forces in parts) if model.physics.has_moments else 0
        return Sum(sum((forces.sum(axis=0) for _, forces in parts), np.zeros(m)), float(moment))

    at_nodes: dict[str, NodalForces] = {key: [] for key in model.reaction_keys}
    for condition, (nodes, forces) in acting.items():
        if condition.has_reaction:
            at_nodes[condition.key].append((points[nodes], forces))
    accelerates = model.has_inertia
    in_body = []
    if equations.has_body_load:
        in_body.append((points, equations.source_load if accelerates else equations.body_load))
    periodic = forces_of(lambda one: isinstance(one, Seam) and one.is_periodic)

    # A point of a rigid edge passes its force to the whole edge.
    rigid_nodes = joined_indices([nodes for one, (nodes, _) in acting.items() if isinstance(one, Rigid)])
    at_points = [one for one in acting if not (one.location.is_on_sides or np.isin(acting[one][0], rigid_nodes).all())]
    return Reactions(
        by_key={key: total(parts).force for key, parts in at_nodes.items()},
        applied=total(in_body + forces_of(lambda one: isinstance(one, Traction))),
        periodic=total(periodic) if periodic else None,
        inertia=total([(points, equations.body_load - equations.source_load)]) if accelerates else None,
        at_points={one: float(sizes[one].max()) for one in at_points},
        at_hinges=_hinge_forces(equations, u),
        on_axis=float(abs(on_rows[rows_on_axis(discretisation), -1]).sum()),
        magnitude=float(length(equations.source_load).sum() + sum(size.sum() for size in sizes.values())),
        at_nodes=at_nodes,
    )


def rows_on_axis(discretisation: Discretisation) -> Array:
    """Which of the supports' rows (e,) hold sides on the axis of revolution other than radially, as it is anyway."""
    rows = discretisation.constraints.rows
    space = discretisation.space
    if not discretisation.physics.revolved or space.mesh.dim == 1:
        return np.zeros(len(rows), bool)
    radii = space.points[space.face_nodes(np.maximum(rows.face, 0)), 0]
    return np.asarray((rows.face >= 0) & ~radii.any(axis=1) & (abs(rows.direction[:, -1]) > PARALLEL))


def _hinge_forces(equations: Equations, u: Array) -> dict[int, float]:
    """The largest force on any part at each hinge, but for what the part's own held edges take there."""
    mesh = equations.discretisation.mesh
    rows = equations.discretisation.constraints.rows
    if mesh.dim == 1 or not len(mesh.base.hinges):
        return {}
    residuals = equations.element_residuals(u)
    forces = {}
    for vertex in mesh.base.hinges.tolist():
        on_parts = []
        for leaving in fans_at(mesh, vertex):
            cells, corners = np.divmod(leaving, mesh.width)
            is_own = (rows.node == vertex) & (np.isin(rows.face // mesh.width, cells) | (rows.restraint == AXIS))
            on_parts.append(length(residuals[cells, corners].sum(axis=0) @ free_directions(rows.direction[is_own])))
        forces[vertex] = float(np.max(on_parts))
    return forces
