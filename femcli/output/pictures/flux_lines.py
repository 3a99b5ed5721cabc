"""Lines that follow the flux. They start so far apart that the same flow passes between any two."""

import numpy as np

from femcli.arrays import TINY, Array, dot, length
from femcli.output.pictures.sampling import cells_at, values_in
from femcli.post.results import Results

_PARTS_OF_A_SIDE = 16
_MOST_STEPS = 600
_OF_A_CELL = 0.2  # the most that one step crosses of it,
_OF_THE_BODY = 1 / 150  # and of the whole
_BALANCED = 0.1  # of all that crosses the boundary: a smaller net outflow is no sign of a source within
_INTO_THE_BODY = 1e-3  # of a side, for a line's first point


def flux_lines(results: Results, flux: Array, count: int) -> list[Array]:
    """Each is (k, 2), for a nodal flux (n, 2)."""
    x, way = _starts(results, flux, count)
    tracks = [x]
    last = np.zeros_like(x)
    for _ in range(_MOST_STEPS):
        direction, reach = _heading(results, way * flux, x)
        middle = x + reach[:, None] / 2 * direction
        better, _ = _heading(results, way * flux, middle)
        has_left = np.isnan(better[:, 0])
        x = np.where(has_left[:, None], middle, x + reach[:, None] * better)
        x[dot(better, last) < 0] = np.nan  # it has reached a source or a sink
        last = better
        tracks.append(x)
        if np.isnan(x).all():
            break
    return [track[~np.isnan(track[:, 0])] for track in np.swapaxes(tracks, 0, 1)]


def _starts(results: Results, flux: Array, count: int) -> tuple[Array, int]:
    """Points (count, 2) of the boundary; and 1 to go with the flux, or -1 where more leaves than enters."""
    space, mesh = results.space, results.space.mesh
    faces = mesh.boundary
    s = (np.arange(_PARTS_OF_A_SIDE) + 0.5) / _PARTS_OF_A_SIDE
    x, tangents = (part.reshape(-1, 2) for part in mesh.along(faces, s))
    inward = np.column_stack([-tangents[:, 1], tangents[:, 0]])
    x = x + _INTO_THE_BODY * inward
    depths = x[:, 0] if results.physics.revolved else 1
    inflows = np.nan_to_num(dot(values_in(space, flux, *cells_at(space, x)), inward) * depths)
    way = 1 if inflows.sum() > -_BALANCED * abs(inflows).sum() else -1
    flows = np.maximum(way * inflows, 0)
    along = np.lexsort(x.T if np.cov(x.T, aweights=flows + TINY).diagonal().argmax() else x.T[::-1])
    passed = np.cumsum(flows[along])
    return x[along[np.searchsorted(passed, passed[-1] * (np.arange(count) + 0.5) / count)]], way


def _heading(results: Results, flux: Array, x: Array) -> tuple[Array, Array]:
    """Its direction (n, 2) at some points, and how far (n,) to go. Both are NaN outside the body."""
    space, mesh = results.space, results.space.mesh
    cells, xi = cells_at(space, x)
    vectors = values_in(space, flux, cells, xi)
    direction = vectors / (length(vectors)[:, None] + TINY)
    corners = mesh.points[mesh.cells[cells, :3]]
    sides = (corners[:, 1:] - corners[:, :1]).swapaxes(1, 2)
    in_cell = length((np.linalg.pinv(sides) @ np.nan_to_num(direction)[..., None])[..., 0])
    return direction, np.minimum(_OF_A_CELL / (in_cell + TINY), _OF_THE_BODY * mesh.extent)
