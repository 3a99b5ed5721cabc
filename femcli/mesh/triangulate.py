"""A graded mesh of quality triangles that follows every curve of a layout."""

import numpy as np

from femcli.arrays import Array, grouped, length
from femcli.errors import InputError, point_text
from femcli.geometry.curves import Curves
from femcli.geometry.layout import Layout
from femcli.groups import Catalogue
from femcli.mesh.bending import bent, fit_bends, fullness
from femcli.mesh.interior import seed, smallest_angles, smooth
from femcli.mesh.mesh import Body, Mesh
from femcli.mesh.ordering import local_order
from femcli.mesh.sizing import SizeField
from femcli.mesh.stations import Stations, parted, place_stations

SMALLEST_ANGLE = 27.0
_ROUNDS = 12
# Ten terms give an arc of 30 degrees to round-off.
_SAMPLES = (1 + np.cos(np.pi * (np.arange(10) + 0.5) / 10)) / 2


def triangulate(layout: Layout, sizes: SizeField, turn: float, most_cells: int) -> Body:
    """Mesh the layout. An arc turns by at most `turn` radians in one side."""
    most = min(most_cells // 4, 1_000_000)
    stations = place_stations(layout, sizes, turn, most)
    inner, shortest = seed(stations, sizes), stations.lengths.min() / 4
    first = stations.triangulation(inner)
    inner = smooth(first.points, first.cells()[0], len(stations.points), 10)[len(stations.points) :]
    del first
    refining = True
    for attempt in range(2 * _ROUNDS):
        triangulation, fixed = stations.triangulation(inner), len(stations.points)
        # Refinement splits chords, so its points on segments are put on the curves and the round begins again.
        added, rows = triangulation.refine(SMALLEST_ANGLE, shortest, most) if refining else (np.zeros(0, int),) * 2
        points = triangulation.points
        if len(rows):
            clear = ~stations.near_tips(points)
            taken = clear[added]
            clear[added], clear[:fixed] = False, False
            chords = Curves.lines(stations.curves.start, stations.curves.end)[rows[taken]]
            stations = parted(stations.split(rows[taken], chords.nearest(points[added[taken]])), most)
            inner, refining = _clear_of(stations, points[clear]), bool(taken.any()) and attempt < _ROUNDS
            continue
        cells, regions = triangulation.cells()
        del triangulation
        points = smooth(points, cells, fixed, SMALLEST_ANGLE + 3)
        body, faces = _body(stations, points, cells, regions)
        mesh = body.mesh
        curved = np.flatnonzero(mesh.curved)
        folded = curved[fullness(mesh, curved) <= 1e-3]
        # Refinement passes over a thin triangle whose circumcentre lies outside the body.
        thin = np.flatnonzero(smallest_angles(mesh.points, mesh.cells) < 25)
        thin = thin[~stations.near_tips(mesh.centres(thin), 1.5)] if attempt < _ROUNDS else thin[:0]
        if not len(folded) and not len(thin):
            return body
        longest = 3 * thin + mesh.face_lengths((3 * thin[:, None] + np.arange(3)).ravel()).reshape(-1, 3).argmax(axis=1)
        sides = np.stack([faces, mesh.twin[faces]])
        halve = np.isin(sides, longest) | (np.isin(sides // 3, folded) & stations.curves.is_arc)
        middles = mesh.points[mesh.ends(np.setdiff1d(longest, sides))].mean(axis=1)
        stations, refining = parted(stations.split(np.flatnonzero(halve.any(axis=0))), most), attempt < _ROUNDS
        inner = _clear_of(stations, np.concatenate([points[fixed:], np.unique(middles, axis=0)]))
    where = point_text(stations.curves.start[np.argmin(stations.lengths)])
    raise InputError(f"no sound mesh was found near {where}", hint="Look for edges that almost touch there.")


def _clear_of(stations: Stations, inner: Array) -> Array:
    """Drop points that a new station has come close to, or has left outside the body."""
    from scipy.spatial import KDTree

    arcs = stations.curves.is_arc
    if not arcs.any():
        return inner
    middles = (stations.curves.start + stations.curves.end)[arcs] / 2
    distance, nearest = KDTree(middles).query(inner, distance_upper_bound=stations.lengths.max())
    return np.asarray(inner[distance > 0.5 * np.append(stations.lengths[arcs], 0)[nearest]])


def _body(stations: Stations, points: Array, cells: Array, regions: Array) -> tuple[Body, Array]:
    """The finished mesh, and a face of it for each segment."""
    used = np.zeros(len(points), bool)
    used[cells] = True
    points, packed = points[used], np.cumsum(used) - 1
    old, new, order = local_order(points, packed[cells])
    new = new[packed]
    mesh, segments = Mesh(points[old], new[cells[order]]), new[stations.segments]

    arcs = stations.curves.is_arc
    bulges = stations.curves[arcs].bulge(_SAMPLES[:, None]).swapaxes(0, 1)
    # Where two curves touch, the exact cell has no Jacobian at its tip. Easing its sides by 1% opens it.
    cusps = np.flatnonzero((stations.tips.radii > 0) & (stations.tips.angles < 1e-3))
    bulges[np.isin(stations.segments[arcs], cusps).any(axis=1)] *= 0.99
    visible = length(bulges).max(axis=1, initial=0) > 1e-14 * stations.lengths[arcs]
    mesh = bent(mesh, segments[arcs][visible], fit_bends(_SAMPLES, bulges[visible]))

    faces, layout = mesh.faces_between(segments), stations.layout
    catalogue = Catalogue("region")
    for k, name in enumerate(layout.regions):
        if len(members := np.flatnonzero(regions[order] == k)):
            catalogue.add(name, members, k + 1, any_case=name == "rest")
    on_piece = grouped(stations.piece, len(layout.curves))

    def faces_on(pieces: Array) -> Array:
        return np.asarray(
            faces[np.concatenate([pieces[:0], *(on_piece[piece] for piece in sorted(set(pieces.tolist())))])]
        )

    return Body(mesh, layout.edges.mapped(faces_on), catalogue), faces
