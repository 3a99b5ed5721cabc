"""Nested dissection from the positions of the nodes: an order of elimination that keeps a Cholesky factor small."""

import numpy as np

from femcli.arrays import Array


def dissect(points: Array, starts: Array, columns: Array) -> Array:
    """An order for the nodes at `points` (n, i), whose neighbours are given as the rows of a sparse pattern."""
    levels = max(int(np.log2(len(points) / 6)), 1)
    leaf = median_splits(points, levels)
    # Where neighbours lie in different halves, the one in the upper half joins the separator between them.
    parting = leaf ^ np.minimum.reduceat(leaf[columns], starts[:-1])
    height = np.frexp(parting)[1].astype(np.int64)
    return np.argsort((leaf | ((1 << height) - 1)) << 6 | height, kind="stable")


def median_splits(points: Array, levels: int) -> Array:
    """Each point's leaf in a tree that halves every box across its longer extent."""
    size = -(-len(points) // 2**levels) * 2**levels
    order = np.arange(size) * len(points) // size  # a few points twice, so that the halves are always equal
    x = np.ascontiguousarray((points - points[0])[order].T, np.float32)
    for level in range(levels):
        boxes = x.reshape(len(x), 2**level, -1)
        sample = boxes[:, :, :: 1 + boxes.shape[2] // 256]
        keys = boxes[(sample.max(axis=2) - sample.min(axis=2)).argmax(axis=0), np.arange(2**level)]
        moves = np.argpartition(keys, keys.shape[1] // 2, axis=1)
        moves = (moves + np.arange(0, size, keys.shape[1])[:, None]).ravel()
        order, x = order[moves], np.take(x, moves, axis=1)
    leaf = np.empty(len(points), np.int32)
    leaf[order] = np.arange(size) // (size >> levels)
    return leaf
