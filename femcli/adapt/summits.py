"""Tell the local maxima of a landscape from the flanks of its singular points."""

import numpy as np

from femcli.adapt import constants
from femcli.arrays import Array
from femcli.elements.shapes import BY_CORNERS
from femcli.post.landscape import Landscape

_MOST_TRIES = 20  # each climbs the neighbours of the best cell so far, which may show it to lie on a flank


def off_the_flanks(landscape: Landscape, is_singular: Array) -> Array:
    """The cells (e,) from which the way uphill ends at a summit, and not in a cell that `is_singular` (c,).

    The landscape covers the whole mesh, so its pieces are the cells.
    """
    mesh = landscape.pieces.mesh
    for _ in range(_MOST_TRIES):
        own = np.flatnonzero(~is_singular[_ends_of_the_way_up(landscape, is_singular)])
        if not len(own):
            break
        climbed_before = landscape.is_climbed.sum()
        best = landscape.highest(own)
        landscape.climb(np.flatnonzero(np.isin(mesh.cells, mesh.cells[best]).any(axis=1) & ~is_singular))
        if landscape.is_climbed.sum() == climbed_before:
            break
    return own


def _ends_of_the_way_up(landscape: Landscape, is_singular: Array) -> Array:
    """(c,). From a cell whose top lies on a side or a vertex, the way leads to the highest cell there."""
    mesh = landscape.pieces.mesh
    cells = np.arange(len(mesh.cells))
    tops = np.where(is_singular, np.inf, landscape.tops)
    highest_at_vertex = np.zeros(len(mesh.points), int)
    rising = np.argsort(tops)
    highest_at_vertex[mesh.cells[rising]] = rising[:, None]  # the last to be written stays

    hats = BY_CORNERS[mesh.width].hats(landscape.spots)
    corners_in_reach = (hats > constants.AT_A_SIDE).sum(axis=1)
    neighbours = np.where(corners_in_reach == 1, highest_at_vertex[mesh.cells[cells, hats.argmax(axis=1)]], cells)
    if mesh.dim == 2:
        across = mesh.twin[mesh.width * cells + (hats.argmin(axis=1) + 1) % mesh.width]
        neighbours = np.where((corners_in_reach == 2) & (across >= 0), across // mesh.width, neighbours)
    ends = np.where(tops[neighbours] > tops, neighbours, cells)
    while (ends[ends] != ends).any():
        ends = ends[ends]
    return ends
