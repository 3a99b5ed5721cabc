"""The motions without strain that nothing holds. They are found from the rigid motions and the supports alone.

A *part* is a set of cells that are joined by their sides; a rigid edge counts as one more. Each support gives its part
rows on the weights of the part's rigid motions, and each hinge or tie gives rows on those of two parts. Rows are scaled
by their slack, so a motion is free if it gives each of them less than 1.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from femcli.arrays import ROUND_OFF, Array, grouped, length
from femcli.errors import ModelError, point_text
from femcli.fem.space import Space
from femcli.fem.support_rows import SupportRows, spring_rows
from femcli.graphs import connected_components
from femcli.mesh.mesh import Mesh
from femcli.model.conditions import Rigid, Spring
from femcli.model.model import Model

MOST_FREE = 60  # motions of a free body; each costs as much memory as two fields
_MOST_LINKED = 600  # parts in one linkage that are examined together
_SLACK_OF_A_HINGE = 1e-8  # of the model's size
_SHARE_DIGITS = 6  # parts that move alike to so many digits are equal, and the first is named
_MOVES = 1e-4  # of a linkage's motion: a part that has less of it stands still
_GROUND = -1  # stands for a part that is always held
_FREE_BODY_HINT = " If the loads balance each other, write free_body: balanced."


class _Links(NamedTuple):
    """Each says that its two parts' motions, weighted by its two rows, add up to 0."""

    parts: Array  # (e, 2)
    rows: Array  # (e, 2, k)

    @classmethod
    def to_ground(cls, parts: Array, rows: Array) -> "_Links":
        return cls.between(parts, rows, np.full(len(parts), _GROUND), 0 * rows)

    @classmethod
    def between(cls, parts: Array, rows: Array, others: Array, other_rows: Array) -> "_Links":
        """The two move alike along their rows (e, k). A part that is linked to itself is as if held."""
        is_same = parts == others
        rows = rows - other_rows * is_same[:, None]
        others = np.where(is_same, _GROUND, others)
        return cls(np.column_stack([parts, others]), np.stack([rows, -other_rows], axis=1))


class _Linkage(NamedTuple):
    """Parts that move together."""

    members: Array  # (e,) without the rigid edges
    motions: Array  # (motion, e, k)


def check_supported(model: Model, space: Space, supports: SupportRows, may_float: bool = True) -> None:
    """Refuse a model that can move without strain, unless it is a free body. If it `may_float`, the hint says so."""
    part_of = model.domain.mesh.parts
    for linkage in () if model.free_body else _linkages(model, space, part_of, supports):
        refusal = _refusal(model, part_of, linkage)
        refusal.hint += _FREE_BODY_HINT if may_float else ""
        raise refusal


def count_free_motions(
    model: Model, space: Space, supports: SupportRows, without: Collection[int] = (), with_hinges: bool = True
) -> int:
    """`without` are the positions of springs that are left out."""
    linkages = _linkages(model, space, model.domain.mesh.parts, supports, without, with_hinges)
    return sum(len(linkage.motions) for linkage in linkages)


def free_motions(model: Model, space: Space, supports: SupportRows) -> Array:
    """As nodal fields (n, m, motion)."""
    part_of = model.domain.mesh.parts
    linkages = list(_linkages(model, space, part_of, supports))
    count = sum(len(linkage.motions) for linkage in linkages)
    if count > MOST_FREE:
        message = f"the parts have {count:,} free motions, and free_body removes at most {MOST_FREE}"
        raise ModelError(message, hint="Hold or join some of them.")
    at_nodes = _motions_at(model, space.points)
    weights = np.zeros((part_of.max() + 1, at_nodes.shape[2], count))
    done = 0
    for members, motions in linkages:
        weights[members, :, done : done + len(motions)] = motions.transpose(1, 2, 0)
        done += len(motions)
    return np.asarray(at_nodes @ weights[space.mesh.inherited(part_of)[space.owners()[0]]])


def _motions_at(model: Model, x: Array) -> Array:
    """(n, m, k)"""
    base = model.domain.mesh
    return model.physics.rigid_motions((x - base.points[0]) / base.extent)


def _linkages(
    model: Model,
    space: Space,
    part_of: Array,
    supports: SupportRows,
    without: Collection[int] = (),
    with_hinges: bool = True,
) -> Iterator[_Linkage]:
    solids = part_of.max() + 1
    found = []
    for rows in (supports, *_rows_of_springs(model, space, without)):
        found += _links_of_rows(model, space, part_of, rows)
    for body, rigid in enumerate(model.rigids, solids):
        held = np.eye(len(rigid.holds))[list(rigid.holds)] / _SLACK_OF_A_HINGE
        found.append(_Links.to_ground(np.full(len(held), body), held))
    if with_hinges:
        found.append(_links_of_hinges(model, part_of))
    links = _Links(*map(np.concatenate, zip(*found, strict=True)))
    is_loose = _loose_parts(links, solids + len(model.rigids))
    for members, motions in _motions_of_loose_parts(links, is_loose):
        yield _Linkage(members[members < solids], motions[:, members < solids])


def _rounding(base: Mesh) -> float:
    return float(ROUND_OFF * abs(base.points[0]).max() / base.extent)


def _links_of_rows(model: Model, space: Space, part_of: Array, rows: SupportRows) -> list[_Links]:
    stiffness = 1 / (rows.slack + _rounding(model.domain.mesh))[:, None]
    along = np.einsum("em,emk->ek", rows.direction, _motions_at(model, space.points[rows.node])) * stiffness
    count = part_of.max() + 1
    parts = space.mesh.inherited(part_of)[space.owners()[0][rows.node]] if count > 1 else np.zeros_like(rows.node)
    is_held = ~rows.is_tied
    links = [_Links.to_ground(parts[is_held], along[is_held])]

    is_on_seam = rows.is_tied
    k = along.shape[1]
    rigids = [number for number, restraint in enumerate(model.restraints) if isinstance(restraint, Rigid)]
    for body, number in enumerate(rigids, count):
        own = rows.is_tied & (rows.restraint == number)
        gives = rows.gives[own, :k] * stiffness[own]
        links.append(_Links.between(parts[own], along[own], np.full(len(gives), body), gives))
        is_on_seam = is_on_seam & ~own
    leading, partners = (np.flatnonzero(is_on_seam & (rows.is_partner == hand)) for hand in (False, True))
    return [*links, _Links.between(parts[leading], along[leading], parts[partners], along[partners])]


def _rows_of_springs(model: Model, space: Space, without: Collection[int]) -> list[SupportRows]:
    parts = []
    for number, restraint in enumerate(model.restraints):
        if isinstance(restraint, Spring) and number not in without:
            rows = spring_rows(model, space, number)
            if model.physics.revolved:  # on the axis, a side has no area for the spring to act on
                rows = rows.take((space.points[rows.node, 0] > 0) | (rows.face < 0) | rows.is_tied)
            parts.append(rows)
    return parts


def _links_of_hinges(model: Model, part_of: Array) -> _Links:
    """At a vertex that several parts share, each is linked to all the others."""
    base = model.domain.mesh
    vertex, part = np.unique([base.ends(base.boundary)[:, 0], part_of[base.boundary // base.width]], axis=1)
    most_parts = np.bincount(vertex).max()
    firsts = [np.flatnonzero(vertex[gap:] == vertex[:-gap]) for gap in range(1, most_parts + 1)]
    first = np.concatenate(firsts)
    second = np.concatenate([own + gap for gap, own in enumerate(firsts, 1)])
    motions = _motions_at(model, base.points[vertex[first]]) / (_SLACK_OF_A_HINGE + _rounding(base))
    _, m, k = motions.shape
    rows = motions.reshape(-1, k)
    return _Links.between(np.repeat(part[first], m), rows, np.repeat(part[second], m), rows)


def _unresisted(rows: Array) -> Array:
    """Orthonormal weights (motion, k) that span the motions which the rows (e, k) do not resist."""
    size = rows.shape[1]
    _, _, candidates = np.linalg.svd(np.vstack([rows, np.zeros((size, size))]), full_matrices=False)
    return np.asarray(candidates[abs(rows @ candidates.T).max(axis=0, initial=0) < 1])


def _loose_parts(links: _Links, count: int) -> Array:
    """Which parts are not held on their own. A part that is held is ground to the next."""
    is_loose = np.append(np.ones(count, bool), False)  # the last is the ground
    ends_of_part = grouped(links.parts.ravel() - _GROUND, count + 1)[1:]
    rows = links.rows.reshape(-1, links.rows.shape[2])
    far_parts = links.parts[:, ::-1].ravel()
    waiting = list(range(count))
    while waiting:
        part = waiting.pop()
        ends = ends_of_part[part]
        if is_loose[part] and not len(_unresisted(rows[ends[~is_loose[far_parts[ends]]]])):
            is_loose[part] = False
            neighbours = np.unique(far_parts[ends])
            waiting += neighbours[is_loose[neighbours]].tolist()
    return is_loose


def _motions_of_loose_parts(links: _Links, is_loose: Array) -> Iterator[tuple[Array, Array]]:
    """Loose parts may still hold each other, as the halves of a three-hinged arch do."""
    k = links.rows.shape[2]
    linkage_of = connected_components(len(is_loose), *links.parts[is_loose[links.parts].all(axis=1)].T)
    for linkage in np.unique(linkage_of[is_loose]):
        members = np.flatnonzero(linkage_of == linkage)
        if len(members) > _MOST_LINKED:
            message = f"more than {_MOST_LINKED} parts hang on each other by single nodes or sliding joints"
            raise ModelError(message, hint="Join them along sides.")
        is_member = linkage_of[links.parts] == linkage
        own = np.flatnonzero(is_member.any(axis=1))
        link, hand = np.nonzero(is_member[own])
        rows = np.zeros((len(own), len(members), k))
        rows[link, np.searchsorted(members, links.parts[own[link], hand])] = links.rows[own[link], hand]
        free = _unresisted(rows.reshape(len(own), len(members) * k))
        if len(free):
            yield members, free.reshape(len(free), len(members), k)


def _refusal(model: Model, part_of: Array, linkage: _Linkage) -> ModelError:
    """It names the member that moves most."""
    base = model.domain.mesh
    members, free = linkage
    loosest = np.argmax((free**2).sum(axis=(0, 2)).round(_SHARE_DIGITS))
    _, shares, motions = np.linalg.svd(free[:, loosest], full_matrices=False)
    name = "the body"
    if part_of.max():
        centres = base.centres(np.flatnonzero(part_of == members[loosest]))
        middle = centres[length(centres - centres.mean(axis=0)).argmin()]
        which = "" if len(base.slit_faces) else f", one of {part_of.max() + 1} that share no side,"
        name = f"the part at {point_text(middle)}{which}"
    message, hint = model.physics.describe_free_motion(name, motions[shares > _MOVES], base.points[0], base.extent)
    return ModelError(message.replace(",:", ":"), hint=hint)
