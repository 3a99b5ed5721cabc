"""What an integral over sides, or a sum over points, needs at its quadrature points: N, the normal and dS."""

from dataclasses import dataclass, replace

import numpy as np

from femcli.arrays import Array, gather
from femcli.elements.lagrange import lagrange
from femcli.elements.quadrature import rule
from femcli.elements.shapes import LINE
from femcli.fem.piecewise import Spans
from femcli.fem.space import Space
from femcli.formulas.sites import INTO_CELL, Sites
from femcli.mesh.locate import locate
from femcli.mesh.mesh import Mesh
from femcli.model.conditions import Location
from femcli.model.domain import Domain

_EXTRA_DEGREES = 4  # of the rule, beyond 2p: sides are few, so they can afford it for their curves and formulas


@dataclass(frozen=True, eq=False)
class FacetValues:
    nodes: Array  # (f, b)
    N: Array  # (q, f, b); f is 1 if all share them
    sites: Sites  # (i, q, f)
    normals: Array  # (i, q, f)
    dS: Array  # (q, f), with the depth across the plane


def side_rule(space: Space) -> tuple[Array, Array]:
    """Fractions (q,) along a side, and their weights."""
    points, weights = rule(LINE, 2 * space.order + _EXTRA_DEGREES if space.mesh.dim == 2 else 0)
    return points[:, 0], weights


def along_sides(space: Space, nodes: Array, s: Array) -> tuple[Array, Array, Array]:
    """At fractions (q, f) or (q, 1) of the sides with these `nodes` (f, b): N (q, f, b), and x and dx/ds (i, q, f)."""
    line = lagrange(LINE, space.order)
    fractions = s.reshape(-1, 1)
    is_shared = s.shape[1] == 1
    shapes, slopes = line.table(fractions) if is_shared else (line.values(fractions), line.gradients(fractions))
    shapes = shapes[..., line.left_to_right].reshape(*s.shape, -1)
    slopes = slopes[..., line.left_to_right].reshape(*s.shape, -1)
    x = gather(space.points, nodes)
    offsets = x - x[:, :1]
    return shapes, x[:, :1] + np.einsum("qfb,ibf->iqf", shapes, offsets), np.einsum("qfb,ibf->iqf", slopes, offsets)


def on_faces(
    domain: Domain, space: Space, faces: Array, spans: Spans | None = None, own_depth: bool = False
) -> FacetValues:
    """On whole faces, or on `spans` of them. `own_depth` leaves a step in the thickness out of account."""
    mesh = space.mesh
    faces = faces if spans is None else faces[spans.side]
    nodes = space.face_nodes(faces)
    cells = faces // mesh.width
    if mesh.dim == 1:
        shapes = np.ones((1, 1, 1))
        x = gather(space.points, nodes)
        normals = domain.body.smooth_normals(mesh, faces, np.zeros(1)).T
        lengths = np.ones((1, len(faces)))
        inward = INTO_CELL * (mesh.centres(cells).T[:, None] - x)
    else:
        s, weights = (column[:, None] for column in side_rule(space))
        if spans is not None:
            s = spans.start + s * spans.widths
            weights = weights * spans.widths
        shapes, x, tangent = along_sides(space, nodes, s)
        stretch = np.hypot(*tangent)
        normals = np.array([tangent[1], -tangent[0]]) / stretch
        lengths = weights * stretch
        inward = -INTO_CELL * stretch * normals

    if own_depth:
        depth = _depth(domain, mesh.ancestors(cells), x, x + inward)
    else:
        depth = depth_on_faces(domain, mesh, faces, x, inward)
    return FacetValues(nodes, shapes, Sites(x), normals, lengths * depth)


def with_cells(facets: FacetValues, space: Space, faces: Array) -> FacetValues:
    """Their sites name the cells of these `faces` (f,), so that a solved field need not search for them."""
    cells, columns = faces // space.mesh.width, space.face_columns(faces)
    corner_counts = space.mesh.corner_counts[cells]
    nodes = np.empty((*columns.shape, 2))
    for count in np.unique(corner_counts):
        rows = corner_counts == count
        nodes[rows] = space.basis_of(cells[rows][0]).nodes[columns[rows]]
    xi = (facets.N[..., None] * nodes).sum(axis=2)
    return replace(facets, sites=facets.sites._replace(cells=cells, xi=xi))


def depth_on_faces(domain: Domain, mesh: Mesh, faces: Array, x: Array, inward: Array) -> Array:
    """(q, f) at points (i, q, f), each with a small step into its cell.

    Where the thickness steps across an inner side, a load acts on the larger, and a joint on the smaller.
    """
    depth = _depth(domain, mesh.ancestors(faces // mesh.width), x, x + inward)
    inner = np.flatnonzero(mesh.across[faces] >= 0)
    if len(inner):
        cells_across = mesh.ancestors(mesh.across[faces[inner]] // mesh.width)
        both = depth[:, inner], _depth(domain, cells_across, x[..., inner], (x - inward)[..., inner])
        depth[:, inner] = np.where(mesh.twin[faces[inner]] >= 0, np.maximum(*both), np.minimum(*both))
    return depth


def _depth(domain: Domain, base_cells: Array, x: Array, inner: Array) -> Array:
    """The depth (q, f) of each cell's material at its points (i, q, f)."""
    subdomain_of = domain.subdomain_of[base_cells]
    depth = np.empty(x.shape[1:])
    for subdomain in np.unique(subdomain_of):
        rows = subdomain_of == subdomain
        depth[:, rows] = domain.laws[subdomain].depth(Sites(x[..., rows], inner[..., rows]), strict=False)
    return depth


def at_points(space: Space, location: Location) -> FacetValues:
    """Several vertices share a total equally. A point that is no vertex acts through its cell's shape functions."""
    if location.point is None:
        x = space.points[location.vertices]
        nodes = location.vertices[:, None]
        shapes = np.ones((1, 1))
    else:
        x = location.point[None]
        nearest = locate(space.mesh, x).take(np.array([0]))
        basis = space.basis_of(nearest.cell[0])
        nodes = space.cell_nodes[nearest.cell, : basis.count]
        shapes = basis.values(nearest.xi)
    sites = Sites(x.T[:, None])
    return FacetValues(nodes, shapes[:, None], sites, np.zeros_like(sites.x), np.full((1, len(x)), 1 / len(x)))
