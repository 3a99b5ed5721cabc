"""Refuse a model that can move without strain. This is decided from the rigid motions and the supports alone."""

from collections.abc import Sequence

import numpy as np

from femcli.arrays import Array, components
from femcli.errors import ModelError, point_text
from femcli.fem.constraints import Rows, rows_of
from femcli.fem.model import Model
from femcli.fem.space import Space

_MOST_LINKED = 600  # parts in one linkage that are examined together


def parts_of(model: Model) -> tuple[Array, Array]:
    """The part of each base cell, where a part is joined by sides; and the (vertex, part) pairs of shared vertices."""
    mesh = model.body.mesh
    faces = np.flatnonzero(mesh.twin > np.arange(len(mesh.twin), dtype=np.int32))
    part = components(len(mesh.cells), faces // mesh.width, mesh.twin[faces] // mesh.width)
    pairs = np.unique(np.column_stack([mesh.ends(mesh.boundary)[:, 0], part[mesh.boundary // mesh.width]]), axis=0)
    return part, pairs[np.bincount(pairs[:, 0])[pairs[:, 0]] > 1]


def check_supported(
    model: Model, space: Space, supports: Rows, without: Sequence[int] = (), joined: bool = True
) -> None:
    """`without` are the numbers of springs to leave out. Unless `joined`, hinges hold nothing."""
    physics, base = model.physics, model.body.mesh
    springs = [k for k, condition in enumerate(model.conditions) if condition.kind == "spring" and k not in without]
    rows = [supports, *(rows_of(model, space, k) for k in springs)]
    if physics.revolved:  # a spring on the axis has no area to act on
        rows[1:] = [part.take((space.points[part.node, 0] > 0) | (part.face < 0)) for part in rows[1:]]
    held, (part_of, joints) = Rows.joined(rows, physics.components), parts_of(model)
    count, joints = part_of.max() + 1, joints if joined else joints[:0]
    part = space.mesh.inherited(part_of)[space.owners()[0][held.node]] if count > 1 else np.zeros_like(held.node)
    origin, rounding = base.points[0], 1e-14 * abs(base.points[0]).max() / base.extent

    # Rows are scaled by their slack, so a motion is free if it gives each of them less than 1.
    motions = physics.rigid_motions((space.points[held.node] - origin) / base.extent)
    restraint = np.einsum("em,emk->ek", held.direction, motions) / (held.slack + rounding)[:, None]
    order = np.argsort(part, kind="stable")
    own = np.split(restraint[order], np.searchsorted(part[order], np.arange(1, count)))
    pins = physics.rigid_motions((base.points[joints[:, 0]] - origin) / base.extent) / (1e-8 + rounding)
    loose = _after_peeling(own, joints, pins)
    if not loose.any():
        return

    joints, pins = joints[loose[joints[:, 1]]], pins[loose[joints[:, 1]]]
    links = np.flatnonzero(joints[1:, 0] == joints[:-1, 0])
    linkage = components(count, joints[links, 1], joints[links + 1, 1])
    for group in np.unique(linkage[loose]):
        members = np.flatnonzero(linkage == group)
        if len(members) > _MOST_LINKED:
            raise ModelError(
                f"more than {_MOST_LINKED} parts hang on each other by single nodes", hint="Join them along sides."
            )
        free = _linkage_motions(members, own, joints[:, 1], links[linkage[joints[links, 1]] == group], pins)
        if len(free):
            raise _refusal(model, part_of, members, free)


def _free(restraint: Array) -> Array:
    """Orthonormal rows that span the motions which the rows (e, k) do not resist."""
    size = restraint.shape[1]
    candidates = np.linalg.svd(np.vstack([restraint, np.zeros((size, size))]), full_matrices=False)[2]
    return np.asarray(candidates[abs(restraint @ candidates.T).max(axis=0, initial=0) < 1])


def _after_peeling(own: list[Array], joints: Array, pins: Array) -> Array:
    """Which parts are not held on their own. A held part pins its joints, which adds to the others' rows in `own`."""
    loose, pinned = np.ones(len(own), bool), np.zeros(len(joints), bool)
    waiting = list(range(len(own)))
    while waiting:
        part = waiting.pop()
        if loose[part] and not len(_free(own[part])):
            loose[part] = False
            for k in np.flatnonzero(np.isin(joints[:, 0], joints[joints[:, 1] == part, 0]) & ~pinned):
                own[joints[k, 1]], pinned[k] = np.vstack([own[joints[k, 1]], pins[k]]), True
                waiting.append(joints[k, 1])
    return loose


def _linkage_motions(members: Array, own: list[Array], joint_part: Array, links: Array, pins: Array) -> Array:
    """The free motions (motion, part, k) of parts that hinges tie together."""
    pick = dict(zip(members, np.eye(len(members)), strict=True))
    rows = [np.kron(pick[part], own[part]) for part in members]
    rows += [np.kron(pick[joint_part[k]] - pick[joint_part[k + 1]], pins[k]) for k in links]
    return _free(np.vstack(rows)).reshape(-1, len(members), own[0].shape[1])


def _refusal(model: Model, part_of: Array, members: Array, free: Array) -> ModelError:
    base, worst = model.body.mesh, np.argmax((free**2).sum(axis=(0, 2)).round(6))
    _, strengths, motions = np.linalg.svd(free[:, worst], full_matrices=False)
    name = "the body"
    if part_of.max():
        centres = base.centres(np.flatnonzero(part_of == members[worst]))
        middle = centres[np.argmin(((centres - centres.mean(axis=0)) ** 2).sum(axis=1))]
        name = f"the part at {point_text(middle)}, one of {part_of.max() + 1} that share no side,"
    message, hint = model.physics.describe(name, motions[strengths > 1e-4], base.points[0], base.extent)
    return ModelError(message.replace(",:", ":"), hint=hint)
