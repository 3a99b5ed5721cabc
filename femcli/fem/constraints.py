"""Supports, by exact elimination.

Every support is a set of rows d · u = value at nodes. A fixed value, one component, a roller and two rollers at a
corner differ only in the rank of the rows at a node. Then u = T z + g. With the projector P = T Tᵀ on the free
directions, P K P is TᵀKT without a change of numbering, so it is formed in place.
"""

from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.sparse import bsr_array, csr_array

from femcli.arrays import Array, ranges
from femcli.case.formula import Formula, Sites
from femcli.elements.quadrature import lobatto
from femcli.errors import InputError, counted, point_text
from femcli.fem.model import Condition, Model
from femcli.fem.sides import at_points, term_of
from femcli.fem.space import Space

AXIS = -1  # the `source` of rows that hold the axis of revolution
_PARALLEL = 2.5e-7  # normals within a thousandth of a radian are one direction


@dataclass(frozen=True, eq=False)
class Rows:
    node: Array  # (e,)
    direction: Array  # (e, m)
    value: Array
    source: Array  # the number of the condition
    face: Array  # −1 at a point
    step: Array  # the node's place along its face
    slack: Array  # how far the direction may be from the one that was meant

    @classmethod
    def joined(cls, parts: list["Rows"], components: int) -> "Rows":
        none = np.zeros(0, int)
        parts = [cls(none, np.zeros((0, components)), np.zeros(0), none, none, none, np.zeros(0)), *parts]
        return cls(*(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(cls)))

    def take(self, rows: Array) -> "Rows":
        return Rows(*(getattr(self, f.name)[rows] for f in fields(self)))


def rows_of(model: Model, space: Space, number: int) -> Rows:
    """The rows of a support; or, for a spring, the directions in which it holds."""
    condition, mesh = model.conditions[number], space.mesh
    faces = mesh.descendants(condition.faces)
    slack = np.full((max(len(faces), 1), 1), 1e-6 if condition.turned else 1e-9)
    if len(faces):
        nodes, s = space.face_nodes(faces), lobatto(space.order)[: 1 + space.order * (mesh.dim - 1)]
        x = np.moveaxis(space.points[nodes], -1, 0)
        sites = Sites(x, x + 1e-3 * (x.mean(axis=2, keepdims=True) - x))  # a jump belongs to the side it bounds
        normals = np.moveaxis(model.normals(mesh, faces, s), -1, 0) if condition.turned else x
        if condition.turned and not model.body.exact:
            slack[np.ptp(normals, axis=2).max(axis=0) > 1e-5] = 5e-3
    else:
        nodes, faces = _point_nodes(space, condition)[:, None], np.array([-1])
        sites = Sites(np.moveaxis(space.points[nodes], -1, 0))
        normals = sites.x
    parts, steps = [], np.arange(nodes.shape[1])
    for k, (axis, value) in enumerate(zip(condition.axes(normals), condition.values, strict=True)):
        h = condition.stiffness[k] if condition.kind == "spring" else None
        if value and (h or condition.kind == "support"):
            holds = np.broadcast_to(_resists(model, space, condition, k) if h else True, nodes.shape)
            columns = (np.zeros(()) if h else value(sites), np.array(number), faces[:, None], steps, slack)
            parts.append(
                Rows(nodes[holds], axis[:, holds].T, *(np.broadcast_to(c, nodes.shape)[holds] for c in columns))
            )
    return Rows.joined(parts, model.physics.components)


def _resists(model: Model, space: Space, spring: Condition, axis: int) -> Array:
    """Whether a spring has any stiffness along one axis of its frame, on each of its faces or points (f, 1)."""
    alone = tuple(h if k == axis else None for k, h in enumerate(spring.stiffness))
    at_rest = tuple(value and Formula.of(0) for value in spring.values)
    springs = term_of(model, space, replace(spring, stiffness=alone, values=at_rest)).springs
    assert springs is not None
    return np.asarray(springs.reshape(len(springs), -1).any(axis=1, keepdims=True))


def _point_nodes(space: Space, condition: Condition) -> Array:
    trace = at_points(space, condition)
    values = trace.values[0, 0]
    node = trace.nodes[:, values.argmax()]
    if values.max() < 1 - 1e-6 or np.sort(abs(values))[:-1].sum() > 1e-3:
        x = trace.sites.x[:, 0, 0]
        nearest = space.mesh.points[np.argmin(((space.mesh.points - x) ** 2).sum(axis=1))]
        raise InputError(
            f"the mesh has no node at {point_text(x)}", condition.place, f"The nearest is {point_text(nearest)}."
        )
    return node


def _axis_rows(model: Model, space: Space) -> Rows:
    nodes = np.flatnonzero(space.points[:, 0] == 0) if model.physics.hoop else np.zeros(0, int)
    zeros = np.zeros(len(nodes), int)
    direction = np.eye(model.physics.components)[zeros]
    return Rows(nodes, direction, 0.0 * zeros, zeros + AXIS, zeros - 1, zeros, zeros + 1e-9)


def pseudo_inverse(matrices: Array) -> tuple[Array, Array]:
    """Of symmetric matrices (h, m, m); and the projectors on their null spaces."""
    values, vectors = np.linalg.eigh(matrices)
    held = values > _PARALLEL * values[:, -1:]
    inverse = np.einsum("hik,hk,hjk->hij", vectors, held / np.where(held, values, 1), vectors)
    return inverse, np.einsum("hik,hk,hjk->hij", vectors, 1.0 * ~held, vectors)


def summed(slot: Array, values: Array, count: int) -> Array:
    """Add the rows of `values` (e, ...) into `count` slots."""
    total = np.zeros((count, *values.shape[1:]))
    np.add.at(total, slot, values)
    return total


class Constraints:
    """The least-squares solution of the rows at each node, which is exact where they agree."""

    def __init__(self, rows: Rows, sites: Array | None = None) -> None:
        self.rows, d = rows, rows.direction
        self.nodes, self.slot = np.unique(rows.node if sites is None else sites, return_inverse=True)
        self._inverse, self.projector = pseudo_inverse(summed(self.slot, d[:, :, None] * d[:, None], len(self.nodes)))
        self.values = self.fitted(rows.value)

    @property
    def magnification(self) -> float:
        """How far an error in a row may move its node: about 1 / α, where two rollers meet at a small angle α."""
        return float(np.sqrt(np.trace(self._inverse, axis1=1, axis2=2).max(initial=1)))

    def fitted(self, values: Array) -> Array:
        """g (h, m) at the held nodes, for a value on each row."""
        pull = summed(self.slot, self.rows.direction * values[:, None], len(self.nodes))
        return np.asarray(np.einsum("hij,hj->hi", self._inverse, pull))

    def clashes(self) -> Array:
        """The rows that g does not satisfy."""
        misfit = np.einsum("em,em->e", self.values[self.slot], self.rows.direction) - self.rows.value
        spread = max(np.ptp(self.rows.value), 1e-3 * abs(self.rows.value).max()) if len(misfit) else 0
        return np.flatnonzero(abs(misfit) > np.maximum(1e-6, self.rows.slack) * spread)

    def free(self, field: Array) -> Array:
        """Remove the held directions from a nodal field (n, m), or a block of them, in place."""
        field[self.nodes] = np.einsum("hij,hj...->hi...", self.projector, field[self.nodes])
        return field

    def projection(self, count: int) -> csr_array:
        """P as a matrix, for `count` nodes."""
        blocks = np.tile(np.eye(self.projector.shape[1]), (count, 1, 1))
        blocks[self.nodes] = self.projector
        matrix = bsr_array((blocks, np.arange(count, dtype=np.int32), np.arange(count + 1, dtype=np.int32))).tocsr()
        matrix.eliminate_zeros()
        return matrix

    def eliminate(self, matrix: bsr_array) -> None:
        """K becomes P K P, with the held directions kept on the diagonal at the matrix's own scale."""
        starts, data, m = matrix.indptr[self.nodes], matrix.data, matrix.blocksize[0]
        counts = matrix.indptr[self.nodes + 1] - starts
        in_rows, row = ranges(starts, counts), np.repeat(np.arange(len(self.nodes)), counts)
        diagonal = in_rows[matrix.indices[in_rows] == self.nodes[row]]
        scale = np.trace(data[diagonal], axis1=1, axis2=2)[:, None, None] / m
        data[in_rows] = self.projector[row] @ data[in_rows]
        held = np.zeros(len(matrix.indptr), bool)
        held[self.nodes] = True
        in_columns = np.flatnonzero(held[matrix.indices])
        data[in_columns] = data[in_columns] @ self.projector[np.searchsorted(self.nodes, matrix.indices[in_columns])]
        data[diagonal] += scale * (np.eye(m) - self.projector)


def constrain(model: Model, space: Space) -> Constraints:
    parts = [rows_of(model, space, k) for k, condition in enumerate(model.conditions) if condition.kind == "support"]
    return Constraints(Rows.joined([*parts, _axis_rows(model, space)], model.physics.components))


def disagreements(model: Model, space: Space, constraints: Constraints) -> list[str]:
    """Warnings for supports that disagree at a node. Raises if they disagree along a whole side."""
    rows = constraints.rows.take(constraints.clashes())
    if not len(rows.node):
        return []

    def titles(sources: Array) -> str:
        names = [model.conditions[k].title if k != AXIS else "the axis" for k in np.unique(sources)]
        return " and ".join(names) if len(names) > 1 else f"the values of {names[0]}"

    on_faces = constraints.rows.take(constraints.rows.face >= 0)
    twin = space.mesh.twin[on_faces.face]
    side = np.where(twin < 0, on_faces.face, np.minimum(twin, on_faces.face)).astype(np.int64)
    by_side = Constraints(on_faces, side * len(space.points) + on_faces.node)
    along, side = on_faces.take(by_side.clashes()), side[by_side.clashes()]
    inner = (rows.face >= 0) & (rows.step % space.order > 0)  # against the axis, or at a node within a side
    if len(along.node) or (inner & np.isin(rows.node, rows.node[rows.source == AXIS])).any():
        rows = along.take(side == side[0]) if len(along.node) else rows.take(rows.node == rows.node[inner][0])
        where = point_text(space.points[np.unique(rows.node)].mean(axis=0))
        message = f"{titles(rows.source)} prescribe different values along the side at {where}"
        raise InputError(message, model.conditions[rows.source.max()].place, "Keep one value for each side.")
    places: dict[str, list[int]] = {}
    for node in np.unique(rows.node)[:1000]:
        places.setdefault(titles(rows.source[rows.node == node]), []).append(node)
    return [
        f"{names} disagree at {point_text(space.points[nodes[0]])}"
        + (f" and {counted(len(nodes) - 1, 'other node')}" if nodes[1:] else "")
        + ": their average is used there"
        for names, nodes in places.items()
    ]
