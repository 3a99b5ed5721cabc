"""From triangles and ladders to a body: one mesh with its curved sides, its edges and its regions."""

from dataclasses import replace

import numpy as np

from femcli.arrays import ROUND_OFF, Array, grouped, joined_indices, length
from femcli.mesh.bending import bent
from femcli.mesh.bends import MOST_TERMS, fit_bends
from femcli.mesh.body import Body
from femcli.mesh.generate.ladders import (
    Ladders,
    filled,
    opened_at_cusps,
)
from femcli.mesh.generate.regions import region_catalogue
from femcli.mesh.generate.segments import Segments
from femcli.mesh.mesh import Mesh
from femcli.mesh.ordering import local_order

_CUSP = 1e-3  # radians
_EASED = 0.99  # of their bulge, for the sides at a cusp
_CHEBYSHEV_POINTS = (1 + np.cos(np.pi * (np.arange(MOST_TERMS) + 0.5) / MOST_TERMS)) / 2


def finished(
    segments: Segments, ladders: Ladders | None, points: Array, cells: Array, region_of: Array
) -> tuple[Body, Array]:
    """The finished mesh, and a face of it for each segment. The `cells` are those outside the ladders."""
    sides, bulges = segments.ends, _bulges(segments, ladders)
    is_layer = np.zeros(len(cells), bool)
    if ladders:
        filling = filled(ladders, segments, bulges, _CHEBYSHEV_POINTS)
        cells, region_of = np.vstack([cells, filling.cells]), np.append(region_of, filling.regions)
        sides, bulges = np.vstack([sides, filling.inner_sides]), np.vstack([bulges, filling.bulges])
        is_layer = np.append(is_layer, np.ones(len(filling.cells), bool))
    is_used = np.zeros(len(points), bool)
    is_used[cells] = True
    packed = np.cumsum(is_used) - 1
    order = local_order(points[is_used], packed[cells])
    vertex_of = order.new_vertex[packed]
    ends = vertex_of[segments.ends]
    mesh = Mesh(points[is_used][order.old_vertex], vertex_of[cells[order.old_cell]])
    mesh = replace(mesh, is_layer=is_layer[order.old_cell]) if is_layer.any() else mesh
    is_visible = length(bulges).max(axis=1, initial=0) > ROUND_OFF * length(np.diff(points[sides], axis=1)[:, 0])
    mesh = bent(mesh, vertex_of[sides[is_visible]], fit_bends(_CHEBYSHEV_POINTS, bulges[is_visible]))

    layout = segments.layout
    faces = mesh.faces_between(ends)
    on_piece = grouped(segments.piece, len(layout.curves))

    def faces_on(pieces: Array) -> Array:
        return np.asarray(faces[joined_indices([on_piece[piece] for piece in np.unique(pieces)])])

    regions = region_catalogue(layout.regions, region_of[order.old_cell])
    return Body(mesh, layout.edges.mapped(faces_on), regions), faces


def _bulges(segments: Segments, ladders: Ladders | None) -> Array:
    """The steps (e, q, 2) from the chords to the curves."""
    bulges = np.zeros((len(segments.piece), MOST_TERMS, 2))
    is_curved = segments.curves.is_curved
    bulges[is_curved] = segments.curves[is_curved].bulge(_CHEBYSHEV_POINTS[:, None]).swapaxes(0, 1)
    # Where two curves touch, the exact cell has no Jacobian at its tip. Easing its sides opens it.
    cusps = np.flatnonzero((segments.tips.radii > 0) & (segments.tips.angles < _CUSP))
    bulges[np.isin(segments.ends, cusps).any(axis=1)] *= _EASED
    return opened_at_cusps(ladders, segments, bulges) if ladders else bulges
