"""The cracks of a mesh: their two faces and their tips. A drawing's are cut open, and a mesh file's are found."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from femcli.arrays import Array, cross, dot, joined_indices, length, unit
from femcli.groups import Catalogue
from femcli.mesh.facets import neighbours_on_boundary
from femcli.mesh.mesh import ENDS, Mesh

LEFT, RIGHT = "left", "right"

_CLOSED = 1e-4  # of a side, for the gap between two faces: what a file's few digits may leave of none


class Tip(NamedTuple):
    vertex: int
    ahead: Array  # (2,) the unit vector in which the crack would grow straight on


@dataclass(frozen=True, eq=False)
class Crack:
    name: str
    left: Array  # (f,) the faces of the cells on its left, as seen along it
    right: Array  # (f,) those that lie against them
    tips: tuple[Tip, ...]  # in the order in which it passes them

    @property
    def faces(self) -> Array:
        return np.append(self.left, self.right)

    def faces_on(self, hand: str) -> Array:
        return self.left if hand == LEFT else self.right


def cracks_in(mesh: Mesh, edges: Catalogue) -> tuple[Crack, ...]:
    """Of a mesh with doubled nodes. Each runs from its mouth to its tip, or from the tip with the lower x and y."""
    if mesh.dim == 1:
        return ()
    faces = mesh.boundary
    ends = mesh.ends(faces)
    before, after = neighbours_on_boundary(ends, len(mesh.points))
    tangents = unit(mesh.along(faces, ENDS)[1])
    arriving, leaving = tangents[:, 1], tangents[after, 0]
    turns_back = (dot(arriving, leaving) < 0) & (abs(cross(arriving, leaving)) < _CLOSED)
    is_tip = turns_back & ~np.isin(ends[:, 1], mesh.hinges)  # at the end of each face

    def lie_together(left: int, right: int) -> bool:
        start, stop = mesh.points[ends[left]]
        return bool(length(mesh.points[ends[right, 1]] - start) <= 2 * _CLOSED * length(stop - start))

    found = []
    is_done = ~is_tip
    for last in np.lexsort(mesh.points[ends[:, 1]].T[::-1])[::-1]:
        if is_done[last] or not lie_together(last, after[last]):
            continue
        left, right = [last], [after[last]]
        while not is_tip[right[-1]] and len(left) < len(faces) and lie_together(before[left[-1]], after[right[-1]]):
            left.append(before[left[-1]])
            right.append(after[right[-1]])
        is_done[right[-1]] = True
        rows = ([right[-1]] if is_tip[right[-1]] else []) + [last]
        tips = tuple(Tip(int(ends[row, 1]), unit(arriving[row] - leaving[row])) for row in rows)
        found.append(Crack("", faces[left], faces[right], tips))
    return _named(found[::-1], edges)


def _named(cracks: list[Crack], edges: Catalogue) -> tuple[Crack, ...]:
    """After the one group that lies along each, if it has one. Those of one group are one crack."""
    on_cracks = joined_indices([crack.faces for crack in cracks])
    groups = {name: faces for name, faces in edges.named.items() if cracks and np.isin(faces, on_cracks).all()}
    by_name: dict[str, list[Crack]] = {}
    for number, crack in enumerate(cracks, 1):
        shares = {name: np.isin(crack.faces, faces).sum() for name, faces in groups.items()}
        largest = [name for name, share in shares.items() if share and share == max(shares.values())]
        by_name.setdefault(largest[0] if len(largest) == 1 else f"crack_{number}", []).append(crack)
    return tuple(
        Crack(
            name,
            joined_indices([part.left for part in parts]),
            joined_indices([part.right for part in parts]),
            tuple(tip for part in parts for tip in part.tips),
        )
        for name, parts in by_name.items()
    )
