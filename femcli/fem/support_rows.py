"""Every support is a set of rows d · u = value at nodes, and so is every tie.

A fixed value, one held component, an inclined roller, and two rollers at a corner differ only in the directions d.
The rows of a tie are held by something that can move itself: d · u = value + gives · a, for some unknown a that they
share. That is the motion of a rigid edge, or the common value of two nodes that face each other across a seam.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from femcli.arrays import ROUND_OFF, Array, dot, length, no_indices
from femcli.elements.quadrature import lobatto
from femcli.errors import InputError, point_text
from femcli.fem.facet_values import at_points
from femcli.fem.sides import spring_matrices
from femcli.fem.space import Space
from femcli.formulas.expression import TIME
from femcli.formulas.sites import Sites
from femcli.model.conditions import Condition, Rigid, Seam, Spring, Support
from femcli.model.loads import LoadCase
from femcli.model.model import Model

AXIS = -1  # stands for the restraint of the rows that keep the axis of revolution on itself
NO_TIE = -1
MOST_MOTIONS = 3  # of a rigid body in a plane
_TIES_IN_A_RESTRAINT = 2**32  # so that each has numbers of its own
PARALLEL = 1e-3  # radians: directions this near are one

# How far a row's direction may be from the one that was meant, in radians.
_SLACK_ALONG_AXES = 1e-9
_SLACK_OF_A_NORMAL = 1e-6  # of an edge whose ends were typed
_SLACK_OF_A_FILES_CURVE = 5e-3  # of one that is known only from its facets
_CURVED = 1e-5  # radians, by which the normal turns along a side

_AT_NODE = 1e-6  # a point is a node if that node's shape function is this near to 1 there,
_OFF_OTHERS = 1e-3  # and the sizes of the others sum to less than this


@dataclass(frozen=True, eq=False)
class SupportRows:
    node: Array  # (e,)
    direction: Array  # (e, m)
    restraint: Array  # (e,) its position in the model
    axis: Array  # (e,) which of that restraint's axes the direction is
    face: Array  # (e,) −1 at a point
    step: Array  # (e,) the node's position along its face
    slack: Array  # (e,)
    middle: Array  # (e, i) of its face: a value that jumps at the node belongs to the side that it bounds
    tie: Array  # (e,) the same for the rows that share an unknown a; `NO_TIE` for those that the ground holds
    gives: Array  # (e, MOST_MOTIONS)
    is_partner: Array  # (e,) it is on that hand of a seam which has no value

    @classmethod
    def joined(cls, parts: list["SupportRows"]) -> "SupportRows":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def take(self, rows: Array) -> "SupportRows":
        return SupportRows(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def is_tied(self) -> Array:
        return np.asarray(self.tie != NO_TIE)

    def __len__(self) -> int:
        return len(self.node)


def support_rows(model: Model, space: Space) -> SupportRows:
    """Of all the supports and ties, and of the axis."""
    parts = []
    for number, restraint in enumerate(model.restraints):
        if isinstance(restraint, Support):
            parts += _rows_of(model, space, number, list(restraint.holds))
        elif isinstance(restraint, Rigid):
            parts.append(_rigid_rows(model, space, number, restraint))
        elif isinstance(restraint, Seam):
            leading = SupportRows.joined(_rows_of(model, space, number, list(restraint.holds)))
            parts.append(_with_partners(space, leading, restraint.turn, restraint.slack))
    return SupportRows.joined([*parts, _axis_rows(model, space)])


def _rigid_rows(model: Model, space: Space, number: int, rigid: Rigid) -> SupportRows:
    """Where none of its free motions moves a node along an axis, the row is a plain support's."""
    rows = SupportRows.joined(_rows_of(model, space, number, [True] * rigid.axes.count))
    arms = space.points[rows.node] - rigid.about
    motions = model.physics.rigid_motions(arms / (length(arms).max() or 1))
    gives = np.zeros((len(rows), MOST_MOTIONS))
    gives[:, : len(rigid.holds)] = np.einsum("em,emk->ek", rows.direction, motions) * ~np.array(rigid.holds)
    gives[abs(gives) < ROUND_OFF] = 0
    return replace(rows, tie=np.where(gives.any(axis=1), number * _TIES_IN_A_RESTRAINT, NO_TIE), gives=gives)


def _with_partners(space: Space, rows: SupportRows, turn: Array, slack: float = 0.0) -> SupportRows:
    """The rows on one hand of a seam, each tied to a new one on the other."""
    ties = rows.restraint.astype(np.int64) * _TIES_IN_A_RESTRAINT + np.arange(len(rows))
    gives = np.tile(np.eye(MOST_MOTIONS)[0], (len(rows), 1))
    rows = replace(rows, tie=ties, gives=gives, slack=rows.slack + slack)
    faces = space.mesh.partner[rows.face]
    nodes = space.face_nodes(faces)
    steps = nodes.shape[1] - 1 - rows.step
    partners = replace(
        rows,
        node=nodes[np.arange(len(rows)), steps],
        direction=rows.direction @ turn,
        face=faces,
        step=steps,
        is_partner=np.ones(len(rows), bool),
    )
    return SupportRows.joined([rows, partners])


def spring_rows(model: Model, space: Space, number: int) -> SupportRows:
    """The directions in which a spring holds, as if it were a support; or for a joint, a tie."""
    spring = model.restraints[number]
    assert isinstance(spring, Spring)
    resists: list[Array | bool] = []
    for axis, stiffness in enumerate(spring.stiffness):
        alone = replace(spring, stiffness=tuple(stiffness if k == axis else None for k in range(spring.axes.count)))
        matrices = spring_matrices(model.domain, space, alone).matrices
        resists.append(np.asarray(matrices.any(axis=(1, 2, 3, 4)))[:, None])
    rows = SupportRows.joined(_rows_of(model, space, number, resists))
    return rows if spring.has_reaction else _with_partners(space, rows, np.eye(model.physics.components))


def prescribed_values(
    model: Model, space: Space, rows: SupportRows, loads: LoadCase, time: float | None = None
) -> Array:
    """The value (e,) of each row in one load case, at its own time or at another."""
    state = None if time is None else {TIME: time}
    values = np.zeros(len(rows))
    for number, restraint in enumerate(model.restraints):
        for axis, formula in enumerate(loads.values[restraint]):
            if formula is None or formula.is_zero:
                continue
            if isinstance(restraint, Rigid):
                own = np.flatnonzero(rows.restraint == number)
                motion = model.physics.rigid_motions(space.points[rows.node[own]] - restraint.about)[..., axis]
                values[own] += formula.expression.number * dot(rows.direction[own], motion)
            elif len(own := np.flatnonzero((rows.restraint == number) & (rows.axis == axis) & ~rows.is_partner)):
                sites = Sites.seen_from(space.points[rows.node[own]].T, rows.middle[own].T)
                values[own] = formula(sites._replace(state=state))
    return values


def _rows_of(model: Model, space: Space, number: int, holds: list[Array | bool]) -> list[SupportRows]:
    """One part for each axis of a restraint. `holds` says whether it does so there: in all, or on each face (f, 1)."""
    restraint = model.restraints[number]
    mesh = space.mesh
    body = model.domain.body
    faces = mesh.descendants(restraint.leading if isinstance(restraint, Seam) else restraint.location.faces)
    is_on_sides = len(faces) > 0
    nodes = space.face_nodes(faces) if is_on_sides else _point_nodes(space, restraint)[:, None]
    faces = faces if is_on_sides else np.full(len(nodes), -1)
    slack = np.full(len(nodes), _SLACK_OF_A_NORMAL if restraint.axes.turned else _SLACK_ALONG_AXES)
    normals = np.zeros((mesh.dim, *nodes.shape))
    if restraint.axes.turned and is_on_sides:
        normals = np.moveaxis(body.smooth_normals(mesh, faces, lobatto(space.order)[: nodes.shape[1]]), -1, 0)
        if not body.is_drawn:
            slack[np.ptp(normals, axis=2).max(axis=0) > _CURVED] = _SLACK_OF_A_FILES_CURVE
    middles = space.points[nodes].mean(axis=1)

    parts = []
    for axis, direction in enumerate(restraint.axes.at(normals)):
        side, step = np.nonzero(np.broadcast_to(holds[axis], nodes.shape))
        parts.append(
            SupportRows(
                node=nodes[side, step],
                direction=direction[:, side, step].T,
                restraint=np.full(len(side), number),
                axis=np.full(len(side), axis),
                face=faces[side],
                step=step,
                slack=slack[side],
                middle=middles[side],
                **_untied(len(side)),
            )
        )
    return parts


def _untied(count: int) -> dict[str, Array]:
    """The columns of rows that the ground holds."""
    return {
        "tie": np.full(count, NO_TIE, np.int64),
        "gives": np.zeros((count, MOST_MOTIONS)),
        "is_partner": np.zeros(count, bool),
    }


def _point_nodes(space: Space, restraint: Condition) -> Array:
    facets = at_points(space, restraint.location)
    shapes = facets.N[0, 0]
    if shapes.max() < 1 - _AT_NODE or np.sort(abs(shapes))[:-1].sum() > _OFF_OTHERS:
        x = facets.sites.x[:, 0, 0]
        nearest = space.mesh.points[length(space.mesh.points - x).argmin()]
        hint = f"The nearest is {point_text(nearest)}."
        raise InputError(f"the mesh has no node at {point_text(x)}", restraint.place, hint)
    return facets.nodes[:, shapes.argmax()]


def _axis_rows(model: Model, space: Space) -> SupportRows:
    """ux = 0 on the axis, or else the hoop strain would be infinite."""
    nodes = np.flatnonzero(space.points[:, 0] == 0) if model.physics.has_hoop else no_indices()
    zeros = np.zeros(len(nodes), int)
    return SupportRows(
        node=nodes,
        direction=np.eye(model.physics.components)[zeros],
        restraint=zeros + AXIS,
        axis=zeros,
        face=zeros - 1,
        step=zeros,
        slack=zeros + _SLACK_ALONG_AXES,
        middle=space.points[nodes],
        **_untied(len(nodes)),
    )


def free_directions(held: Array) -> Array:
    """The directions (m, k) that are square to all the unit vectors `held` (e, m)."""
    m = held.shape[1]
    _, strengths, directions = np.linalg.svd(np.vstack([held, np.zeros((m, m))]))
    return np.asarray(directions[strengths < PARALLEL].T)
