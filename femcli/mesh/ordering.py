"""Number vertices and cells along a space-filling curve, so that neighbours lie together in memory."""

import numpy as np

from femcli.arrays import Array


def local_order(points: Array, cells: Array) -> tuple[Array, Array, Array]:
    """The old number of each new vertex, the new number of each old one, and the old number of each new cell."""
    code = np.zeros(len(points), np.int64)
    size = max(np.ptp(column) for column in points.T) or 1.0
    for axis, column in enumerate(points.T):
        bits = ((column - column.min()) * ((2**30 - 1) / size)).astype(np.int64)
        for shift in (16, 8, 4, 2, 1):  # spread the bits apart, for Morton's curve
            bits = (bits | bits << shift) & ((2**64 - 1) // (2**shift + 1))
        code |= bits << axis
    old = np.argsort(code, kind="stable")
    new = np.empty(len(points), np.int32)
    new[old] = np.arange(len(points))
    lowest = np.minimum.reduce([new[column] for column in cells.T]).astype(np.int64)
    return old, new, np.sort(lowest << 32 | np.arange(len(cells))) & (2**32 - 1)
