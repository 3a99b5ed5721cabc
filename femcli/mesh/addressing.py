"""Turn a listing's line groups, node sets and points into edges and points of the body."""

import numpy as np

from femcli.arrays import Array
from femcli.errors import counted
from femcli.groups import Catalogue
from femcli.mesh.listing import Listing
from femcli.mesh.mesh import Body, Mesh


def attach_groups(body: Body, listing: Listing, points: Array, vertex_of: Array) -> None:
    """`points` (n, 2) and `vertex_of` (n,) are by the listing's nodes."""
    mesh = body.mesh
    lookup = _Sides(mesh, vertex_of, [*listing.edges.named.values(), *listing.edges.numbered.values()])
    body.edges = edges = listing.edges.mapped(lambda pairs: np.setdiff1d(lookup(pairs), -1))
    for name, pairs in listing.edges.named.items():
        if name in listing.outer_only:
            edges.named[name] = np.intersect1d(edges.named[name], mesh.boundary)
        elif stray := (lookup(pairs) < 0).sum():
            edges.cautions[name] = (
                f"{stray} of its {counted(len(pairs), 'line')} are not sides of cells, and are left out"
            )

    named_points = listing.point_groups.mapped(np.unique)
    for name, nodes in listing.node_sets.named.items():
        faces, left = _faces_of_set(mesh, listing, nodes, vertex_of)
        if name not in edges.named and len(faces):
            edges.add(name, faces)
            if left:
                edges.cautions[name] = f"{counted(left, 'node')} of the set lie on none of its sides, and are left out"
        if name not in named_points.named:
            named_points.add(name, np.unique(nodes))
    for catalogue in (edges, named_points):
        catalogue.aliases |= {
            alias: name for alias, name in listing.node_sets.aliases.items() if name in catalogue.named
        }
    _attach_points(body, named_points, points, vertex_of)


class _Sides:
    """The face for each pair of nodes, or −1, found for all groups in one pass over the mesh."""

    def __init__(self, mesh: Mesh, vertex_of: Array, groups: list[Array]) -> None:
        self.weights = np.array([len(vertex_of), 1], np.int64)
        pairs = np.concatenate([np.zeros((0, 2), int), *groups])
        self.keys, first = np.unique(pairs @ self.weights, return_index=True)
        vertices = vertex_of[pairs[first]]
        self.faces, real = np.full(len(first), -1), (vertices >= 0).all(axis=1) & (vertices[:, 0] != vertices[:, 1])
        if real.any():
            self.faces[real] = mesh.faces_between(vertices[real])

    def __call__(self, pairs: Array) -> Array:
        return np.asarray(self.faces[np.searchsorted(self.keys, pairs @ self.weights)])


def _faces_of_set(mesh: Mesh, listing: Listing, nodes: Array, vertex_of: Array) -> tuple[Array, int]:
    """The sides that a node set stands for, and how many of its vertices are on none of them.

    They are the boundary sides with all their nodes in the set; and if the set is a line, its inner sides too.
    """
    member = np.zeros(len(mesh.points) + 1, bool)
    member[vertex_of[nodes]] = True
    member = member[:-1]
    faces = mesh.boundary[member[mesh.ends(mesh.boundary)].all(axis=1)]
    left = member.copy()
    left[mesh.ends(faces)] = False
    if left.any() and not (member[mesh.cells].all(axis=1) & left[mesh.cells].any(axis=1)).any():
        inner = np.flatnonzero(member[mesh.cells.ravel()] & (mesh.twin > np.arange(len(mesh.twin))))
        faces = np.union1d(faces, inner[member[mesh.ends(inner)].all(axis=1) & left[mesh.ends(inner)].any(axis=1)])
    if (vertex_of[nodes] < 0).any():  # the set names middle nodes, so a side without its own is not meant
        for block in (block for block in listing.blocks if block.order > 1):
            cell, side = np.nonzero(member[vertex_of[block.nodes[:, : block.corners]]])
            lacking = ~np.isin(block.nodes[cell, block.corners + side * (block.order - 1)], nodes)
            pairs = np.column_stack([block.nodes[cell, side], block.nodes[cell, (side + 1) % block.corners]])
            faces = np.setdiff1d(faces, mesh.faces_between(vertex_of[pairs[lacking]]))
    member[mesh.ends(faces)] = False
    return faces, int(member.sum())


def _attach_points(body: Body, named: Catalogue, points: Array, vertex_of: Array) -> None:
    nodes = np.unique(np.concatenate([np.zeros(0, int), *named.named.values()]))
    body.points = named.mapped(lambda members: np.searchsorted(nodes, members))
    body.spots = np.column_stack([vertex_of[nodes], points[nodes]])
