"""What each support and spring puts into the body, from K u − F."""

from dataclasses import dataclass

import numpy as np

from femcli.arrays import Array, cross, length
from femcli.fem.discretisation import Discretisation
from femcli.fem.equations import Equations
from femcli.fem.support_rows import AXIS, PARALLEL, free_directions
from femcli.mesh.fans import fans_at
from femcli.model.conditions import Condition, Traction
from femcli.post.sharing import row_forces


@dataclass(frozen=True, eq=False)
class Reactions:
    by_key: dict[str, Array]  # each (m,)
    applied: Array  # (m,) the sum of all loads
    at_points: dict[Condition, float]  # the size of what acts on single points
    at_hinges: dict[int, float]  # by vertex: the size of the force that the hinge passes on
    on_axis: float  # the size of what supports put into the axis of revolution
    magnitude: float  # the sum of the sizes of all nodal loads and reactions
    at_nodes: dict[str, list[tuple[Array, Array]]]  # by key: points (e, i), and the forces (e, m) there
    applied_moment: float  # of all loads about the origin, if the physics has moments

    def moment(self, key: str, pivot: Array) -> float:
        """Of one reaction, counter-clockwise."""
        return float(sum(cross(x - pivot, forces).sum() for x, forces in self.at_nodes[key]))


def reactions_of(equations: Equations, u: Array, residual: Array) -> Reactions:
    discretisation = equations.discretisation
    model = discretisation.model
    rows = discretisation.constraints.rows
    on_rows = row_forces(equations, u, residual)[:, None] * rows.direction
    supports = np.setdiff1d(rows.restraint, AXIS)
    forces: dict[Condition, Array] = {model.restraints[k]: on_rows[rows.restraint == k] for k in supports}
    sides = equations.side_forces(u)
    forces |= {side.condition: side.forces.sum(axis=1) for side in sides}

    points = discretisation.space.points
    loads = [(points, equations.body_load)] * equations.loads.has_sources
    at_nodes: dict[str, list[tuple[Array, Array]]] = {key: [] for key in model.reaction_keys}
    for k in supports:
        at_nodes[model.restraints[k].key].append((points[rows.node[rows.restraint == k]], forces[model.restraints[k]]))
    for side in sides:
        own = loads if isinstance(side.condition, Traction) else at_nodes[side.condition.key]
        own.append((points[side.nodes.ravel()], side.forces.reshape(-1, model.physics.components)))

    by_key = {key: np.zeros(model.physics.components) for key in model.reaction_keys}
    applied = equations.body_load.sum(axis=0)
    for condition, parts in forces.items():
        if isinstance(condition, Traction):
            applied = applied + parts.sum(axis=0)
        else:
            by_key[condition.key] += parts.sum(axis=0)
    sizes = {condition: length(parts) for condition, parts in forces.items()}
    return Reactions(
        by_key=by_key,
        applied=applied,
        at_points={c: float(size.max()) for c, size in sizes.items() if not c.location.is_on_sides},
        at_hinges=_hinge_forces(equations, u),
        on_axis=float(abs(on_rows[rows_on_axis(discretisation), -1]).sum()),
        magnitude=float(length(equations.body_load).sum() + sum(size.sum() for size in sizes.values())),
        at_nodes=at_nodes,
        applied_moment=float(sum(cross(x, f).sum() for x, f in loads)) if model.physics.has_moments else 0.0,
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
