"""Refuse a model that can move without strain. This is decided from the rigid motions and the supports alone.

A *part* is a set of cells that are joined by their sides. Each restraint gives its part rows on the weights of the
part's rigid motions. Rows are scaled by their slack, so a motion is free if it gives each of them less than 1.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from femcli.arrays import ROUND_OFF, Array, grouped, length
from femcli.errors import ModelError, point_text
from femcli.fem.space import Space
from femcli.fem.support_rows import SupportRows, spring_rows
from femcli.graphs import connected_components
from femcli.mesh.mesh import Mesh
from femcli.model.conditions import Spring
from femcli.model.model import Model

_MOST_LINKED = 600  # parts in one linkage that are examined together
_SLACK_OF_A_HINGE = 1e-8  # of the model's size
_SHARE_DIGITS = 6  # parts that move alike to so many digits are equal, and the first is named
_MOVES = 1e-4  # of a linkage's motion: a part that has less of it stands still


class _Hinges(NamedTuple):
    """One entry for each part at each shared vertex, sorted by vertex."""

    vertex: Array  # (e,)
    part: Array  # (e,)
    rows: Array  # (e, m, k) that would hold the part there

    def take(self, entries: Array) -> "_Hinges":
        return _Hinges(*(column[entries] for column in self))


def check_supported(
    model: Model, space: Space, supports: SupportRows, without: Collection[int] = (), with_hinges: bool = True
) -> None:
    """`without` are the positions of springs that are left out."""
    base = model.domain.mesh
    part_of = _parts(base)
    count = part_of.max() + 1
    rounding = ROUND_OFF * abs(base.points[0]).max() / base.extent

    def motions_at(x: Array) -> Array:
        return model.physics.rigid_motions((x - base.points[0]) / base.extent)

    held = SupportRows.joined([supports, *_rows_of_springs(model, space, without)])
    rows = np.einsum("em,emk->ek", held.direction, motions_at(space.points[held.node]))
    rows /= (held.slack + rounding)[:, None]
    held_part = space.mesh.inherited(part_of)[space.owners()[0][held.node]] if count > 1 else np.zeros_like(held.node)
    rows_by_part = [rows[own] for own in grouped(held_part, count)]

    vertex, part = _shared_vertices(base, part_of) if with_hinges else np.zeros((2, 0), int)
    hinges = _Hinges(vertex, part, motions_at(base.points[vertex]) / (_SLACK_OF_A_HINGE + rounding))
    is_loose, rows_by_part = _peeled(rows_by_part, hinges)
    if is_loose.any():
        _check_linkages(model, part_of, is_loose, rows_by_part, hinges.take(is_loose[hinges.part]))


def _rows_of_springs(model: Model, space: Space, without: Collection[int]) -> list[SupportRows]:
    parts = []
    for number, restraint in enumerate(model.restraints):
        if isinstance(restraint, Spring) and number not in without:
            rows = spring_rows(model, space, number)
            if model.physics.revolved:  # on the axis, a side has no area for the spring to act on
                rows = rows.take((space.points[rows.node, 0] > 0) | (rows.face < 0))
            parts.append(rows)
    return parts


def _parts(mesh: Mesh) -> Array:
    """The part of each cell (c,)."""
    faces = np.flatnonzero(mesh.twin > np.arange(len(mesh.twin), dtype=np.int32))
    return connected_components(len(mesh.cells), faces // mesh.width, mesh.twin[faces] // mesh.width)


def _shared_vertices(mesh: Mesh, part_of: Array) -> Array:
    """Pairs (2, e) of a vertex that several parts have, and one of those."""
    pairs = np.unique([mesh.ends(mesh.boundary)[:, 0], part_of[mesh.boundary // mesh.width]], axis=1)
    return np.asarray(pairs[:, np.bincount(pairs[0])[pairs[0]] > 1])


def _free_motions(rows: Array) -> Array:
    """Orthonormal weights (motion, k) that span the motions which the rows (e, k) do not resist."""
    size = rows.shape[1]
    _, _, candidates = np.linalg.svd(np.vstack([rows, np.zeros((size, size))]), full_matrices=False)
    return np.asarray(candidates[abs(rows @ candidates.T).max(axis=0, initial=0) < 1])


def _peeled(rows_by_part: list[Array], hinges: _Hinges) -> tuple[Array, list[Array]]:
    """Which parts are not held on their own, and their rows. A held part pins its hinges, which holds the next."""
    rows_by_part = list(rows_by_part)
    is_loose = np.ones(len(rows_by_part), bool)
    is_pinned = np.zeros(len(hinges.part), bool)
    waiting = list(range(len(rows_by_part)))
    while waiting:
        part = waiting.pop()
        if not is_loose[part] or len(_free_motions(rows_by_part[part])):
            continue
        is_loose[part] = False
        for entry in np.flatnonzero(np.isin(hinges.vertex, hinges.vertex[hinges.part == part]) & ~is_pinned):
            neighbour = hinges.part[entry]
            rows_by_part[neighbour] = np.vstack([rows_by_part[neighbour], hinges.rows[entry]])
            is_pinned[entry] = True
            waiting.append(neighbour)
    return is_loose, rows_by_part


def _check_linkages(model: Model, part_of: Array, is_loose: Array, rows_by_part: list[Array], hinges: _Hinges) -> None:
    """Loose parts may still hold each other, as the halves of a three-hinged arch do."""
    links = np.flatnonzero(hinges.vertex[1:] == hinges.vertex[:-1])  # each joins its entry's part to the next one's
    linkage_of = connected_components(len(is_loose), hinges.part[links], hinges.part[links + 1])
    for linkage in np.unique(linkage_of[is_loose]):
        members = np.flatnonzero(linkage_of == linkage)
        if len(members) > _MOST_LINKED:
            message = f"more than {_MOST_LINKED} parts hang on each other by single nodes"
            raise ModelError(message, hint="Join them along sides.")
        column_of = dict(zip(members, np.eye(len(members)), strict=True))
        rows = [np.kron(column_of[part], rows_by_part[part]) for part in members]
        for link in links[linkage_of[hinges.part[links]] == linkage]:
            rows.append(np.kron(column_of[hinges.part[link]] - column_of[hinges.part[link + 1]], hinges.rows[link]))
        free = _free_motions(np.vstack(rows))
        if len(free):
            raise _refusal(model, part_of, members, free.reshape(len(free), len(members), -1))


def _refusal(model: Model, part_of: Array, members: Array, free: Array) -> ModelError:
    """It names the member that moves most in the `free` motions (motion, member, k)."""
    base = model.domain.mesh
    loosest = np.argmax((free**2).sum(axis=(0, 2)).round(_SHARE_DIGITS))
    _, shares, motions = np.linalg.svd(free[:, loosest], full_matrices=False)
    name = "the body"
    if part_of.max():
        centres = base.centres(np.flatnonzero(part_of == members[loosest]))
        middle = centres[length(centres - centres.mean(axis=0)).argmin()]
        name = f"the part at {point_text(middle)}, one of {part_of.max() + 1} that share no side,"
    message, hint = model.physics.describe_free_motion(name, motions[shares > _MOVES], base.points[0], base.extent)
    return ModelError(message.replace(",:", ":"), hint=hint)
