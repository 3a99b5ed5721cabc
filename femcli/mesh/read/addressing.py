"""Turn a listing's line groups, node sets and points into edges and points of the body."""

import numpy as np

from femcli.arrays import Array, joined_indices
from femcli.errors import counted
from femcli.groups import Catalogue
from femcli.mesh.body import NamedPoints
from femcli.mesh.mesh import Mesh
from femcli.mesh.read.listing import Listing


def edges_and_points(mesh: Mesh, listing: Listing, points: Array, vertex_of: Array) -> tuple[Catalogue, NamedPoints]:
    """`points` (n, 2) and `vertex_of` (n,) are by the listing's nodes. A set of nodes serves as both."""
    edges = _edges_of_lines(mesh, listing, vertex_of)
    groups = listing.point_groups.mapped(np.unique)
    for name, nodes in listing.node_sets.named.items():
        faces, left_out = _faces_of_set(mesh, listing, nodes, vertex_of)
        if name not in edges.named and len(faces):
            edges.add(name, faces)
            if left_out:
                count = counted(left_out, "node")
                edges.cautions[name] = f"{count} of the set lie on none of its sides, and are left out"
        if name not in groups.named:
            groups.add(name, np.unique(nodes))
    for alias, name in listing.node_sets.aliases.items():
        for catalogue in (edges, groups):
            if name in catalogue.named:
                catalogue.aliases[alias] = name

    named = np.unique(joined_indices(list(groups.named.values())))
    groups = groups.mapped(lambda members: np.searchsorted(named, members))
    return edges, NamedPoints(groups, vertex_of[named], points[named])


def _edges_of_lines(mesh: Mesh, listing: Listing, vertex_of: Array) -> Catalogue:
    face_of = _FaceLookup(mesh, vertex_of, [*listing.edges.named.values(), *listing.edges.numbered.values()])
    edges = listing.edges.mapped(lambda pairs: np.setdiff1d(face_of(pairs), -1))
    for name, pairs in listing.edges.named.items():
        if name in listing.outer_only:
            edges.named[name] = np.intersect1d(edges.named[name], mesh.boundary)
        elif stray := (face_of(pairs) < 0).sum():
            lines = counted(len(pairs), "line")
            edges.cautions[name] = f"{stray} of its {lines} are not sides of cells, and are left out"
    return edges


class _FaceLookup:
    """The face for each pair of nodes, or −1, found for all groups in one pass over the mesh."""

    def __init__(self, mesh: Mesh, vertex_of: Array, groups: list[Array]) -> None:
        self._to_key = np.array([len(vertex_of), 1], np.int64)
        pairs = np.concatenate([np.zeros((0, 2), int), *groups])
        self._keys, first = np.unique(pairs @ self._to_key, return_index=True)
        vertices = vertex_of[pairs[first]]
        joins_vertices = (vertices >= 0).all(axis=1) & (vertices[:, 0] != vertices[:, 1])
        self._faces = np.full(len(first), -1)
        if joins_vertices.any():
            self._faces[joins_vertices] = mesh.faces_between(vertices[joins_vertices])

    def __call__(self, pairs: Array) -> Array:
        return np.asarray(self._faces[np.searchsorted(self._keys, pairs @ self._to_key)])


def _faces_of_set(mesh: Mesh, listing: Listing, nodes: Array, vertex_of: Array) -> tuple[Array, int]:
    """The sides that a node set stands for, and how many of its vertices are on none of them.

    They are the boundary sides with all their nodes in the set; and if the set is a line, its inner sides too.
    """
    vertices = vertex_of[nodes]
    is_member = np.zeros(len(mesh.points), bool)
    is_member[vertices[vertices >= 0]] = True
    faces = mesh.boundary[is_member[mesh.ends(mesh.boundary)].all(axis=1)]

    is_left = is_member.copy()
    is_left[mesh.ends(faces)] = False
    if is_left.any() and not (is_member[mesh.cells].all(axis=1) & is_left[mesh.cells].any(axis=1)).any():
        inner = np.flatnonzero(is_member[mesh.cells.ravel()] & (mesh.twin > np.arange(len(mesh.twin))))
        ends = mesh.ends(inner)
        faces = np.union1d(faces, inner[is_member[ends].all(axis=1) & is_left[ends].any(axis=1)])

    if (vertices < 0).any():  # the set names middle nodes, so a side without its own is not meant
        for block in (block for block in listing.blocks if block.order > 1):
            cell, side = np.nonzero(is_member[vertex_of[block.nodes[:, : block.corners]]])
            lacks_middle = ~np.isin(block.nodes[cell, block.corners + side * (block.order - 1)], nodes)
            pairs = np.column_stack([block.nodes[cell, side], block.nodes[cell, (side + 1) % block.corners]])
            faces = np.setdiff1d(faces, mesh.faces_between(vertex_of[pairs[lacks_middle]]))
    is_member[mesh.ends(faces)] = False
    return faces, int(is_member.sum())
