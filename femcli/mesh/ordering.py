"""Number vertices and cells along a space-filling curve, so that neighbours lie together in memory."""

from typing import NamedTuple

import numpy as np

from femcli.arrays import Array

_BITS = 30  # of each coordinate; two of them interleaved fit a 64-bit integer


class Ordering(NamedTuple):
    old_vertex: Array  # of each new one
    new_vertex: Array  # of each old one
    old_cell: Array  # of each new one


def local_order(points: Array, cells: Array) -> Ordering:
    """Vertices follow Morton's curve, and cells their lowest vertex."""
    old_vertex = np.argsort(_morton_codes(points), kind="stable")
    new_vertex = np.empty(len(points), np.int32)
    new_vertex[old_vertex] = np.arange(len(points))
    lowest = np.minimum.reduce([new_vertex[column] for column in cells.T]).astype(np.int64)
    # Sorting numbers that carry their own position is several times quicker than a stable `argsort`.
    old_cell = np.sort(lowest << 32 | np.arange(len(cells))) & (2**32 - 1)
    return Ordering(old_vertex, new_vertex, old_cell)


def _morton_codes(points: Array) -> Array:
    """The bits of x and y in turn."""
    codes = np.zeros(len(points), np.int64)
    size = max(np.ptp(column) for column in points.T) or 1.0
    for axis, column in enumerate(points.T):
        bits = ((column - column.min()) * ((2**_BITS - 1) / size)).astype(np.int64)
        for shift in (16, 8, 4, 2, 1):
            every_other_run = (2**64 - 1) // (2**shift + 1)  # of `shift` bits: 0x00FF00FF..., down to 0x5555...
            bits = (bits | bits << shift) & every_other_run
        codes |= bits << axis
    return codes
