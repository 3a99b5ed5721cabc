"""Cut a mesh open along inner sides, and find the outer sides that match periodically."""

from dataclasses import replace

import numpy as np

from femcli.arrays import Array, length, parted_by_group
from femcli.geometry.boxes import points_in_boxes
from femcli.geometry.matching import SAMPLES, Match, match_of, typed_gap
from femcli.graphs import connected_components
from femcli.mesh.mesh import Mesh, Seams

_OF_A_SIDE = 0.05  # the most by which a side may miss its partner, however short it is
_COMPARED = np.array([0.5, 0, 0.25, 0.75, 1])  # the fractions of two sides at which they must meet


def with_seams(mesh: Mesh, pairs: Array, is_slit: bool) -> Mesh:
    """A base mesh with further pairs (e, 2) of matching faces."""
    seams = Seams(pairs, np.full(len(pairs), is_slit))
    if mesh.seams:
        seams = Seams(np.vstack([mesh.seams.pairs, pairs]), np.append(mesh.seams.is_slit, seams.is_slit))
    return replace(mesh, seams=seams, known_twin=mesh.twin)


def slit(mesh: Mesh, faces: Array) -> Mesh:
    """`cut_open`, with a seam that keeps the two hands matched."""
    return with_seams(cut_open(mesh, faces), np.column_stack([faces, mesh.twin[faces]]), is_slit=True)


def cut_open(mesh: Mesh, faces: Array) -> Mesh:
    """A base mesh, cut open along the sides of some inner faces. Where the cut ends inside, its vertex stays one."""
    twin = mesh.twin.copy()
    twin[faces] = twin[mesh.twin[faces]] = -1

    # A *use* of a vertex is an entry of `cells`, and has the number of the face that leaves it.
    uses = np.flatnonzero(np.isin(mesh.cells.ravel(), mesh.ends(faces)))
    joined = uses[twin[uses] >= 0]
    across = twin[joined]
    end_of_across = across - across % mesh.width + (across + mesh.dim - 1) % mesh.width
    group_of = connected_components(len(uses), np.searchsorted(uses, joined), np.searchsorted(uses, end_of_across))

    cells, copied = parted_by_group(mesh.cells, uses, group_of, len(mesh.points))
    points = np.vstack([mesh.points, mesh.points[copied]])
    return replace(mesh, points=points, cells=cells, known_twin=twin)


def match_between(mesh: Mesh, faces: Array, others: Array) -> Match:
    """The shift or turn that takes the `others` to the `faces`, if any does."""
    if mesh.dim == 1:
        here, there = (mesh.points[mesh.ends(own)[0, 0]] for own in (faces, others))
        return Match(np.eye(1), there, here)
    return match_of(*mesh.along(faces, SAMPLES), *mesh.along(others, SAMPLES))


def partners(mesh: Mesh, faces: Array, others: Array, match: Match) -> tuple[Array, Array]:
    """For each of the faces, the one among the `others` that matches it, or −1; and by how far it misses."""
    x, _ = mesh.along(faces, _COMPARED)
    moved = match.moved(mesh.along(others, 1 - _COMPARED)[0])
    reach = typed_gap(mesh.extent, mesh.points)
    row, other = points_in_boxes(x[:, 0], moved[:, 0] - reach, moved[:, 0] + reach)
    gaps = length(x[row] - moved[other]).max(axis=1)
    is_close = gaps <= (reach if mesh.dim == 1 else np.minimum(reach, _OF_A_SIDE * length(x[row, 1] - x[row, -1])))
    found = np.full(len(faces), -1)
    misses = np.zeros(len(faces))
    found[row[is_close]] = others[other[is_close]]
    misses[row[is_close]] = gaps[is_close]
    return found, misses
