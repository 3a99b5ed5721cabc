"""Nested dissection from the positions of the nodes: an order of elimination that keeps a Cholesky factor small."""

import numpy as np

from femcli.arrays import Array

_SAMPLES = 128  # points of a box by which its cut is chosen. In a smaller box no cut is dear


def dissect(points: Array, starts: Array, columns: Array) -> Array:
    """An order for the nodes at `points` (n, i), whose neighbours are given as the rows of a sparse pattern."""
    levels = max(int(np.log2(len(points) / 6)), 1)
    spacing = abs(points[columns[starts[:-1]]] - points) + abs(points[columns[starts[1:] - 1]] - points)
    leaf = median_splits(points, levels, spacing)
    # Where neighbours lie in different halves, the one in the upper half joins the separator between them.
    parting = leaf ^ np.minimum.reduceat(leaf[columns], starts[:-1])
    height = np.frexp(parting)[1].astype(np.int64)
    return np.argsort((leaf | ((1 << height) - 1)) << 6 | height, kind="stable")


def median_splits(points: Array, levels: int, spacing: Array | None = None) -> Array:
    """Each point's leaf in a tree that halves every box across its longer extent.

    With the `spacing` (n, i) of each point's neighbours, a large box is halved where that cuts the fewest of them.
    """
    size = -(-len(points) // 2**levels) * 2**levels
    order = np.arange(size) * len(points) // size  # a few points twice, so that the halves are always equal
    x = np.ascontiguousarray((points - points[0])[order].T, np.float32)
    for level in range(levels):
        boxes = x.reshape(len(x), 2**level, -1)
        sample = boxes[:, :, :: 1 + boxes.shape[2] // 256]
        if spacing is None or boxes.shape[2] < _SAMPLES:
            axes = (sample.max(axis=2) - sample.min(axis=2)).argmax(axis=0)
        else:
            chosen = np.arange(_SAMPLES) * boxes.shape[2] // _SAMPLES
            axes = _cut_shares(boxes[:, :, chosen], spacing[order.reshape(2**level, -1)[:, chosen]]).argmin(axis=0)
        keys = boxes[axes, np.arange(2**level)]
        moves = np.argpartition(keys, keys.shape[1] // 2, axis=1)
        moves = (moves + np.arange(0, size, keys.shape[1])[:, None]).ravel()
        order, x = order[moves], np.take(x, moves, axis=1)
    leaf = np.empty(len(points), np.int32)
    leaf[order] = np.arange(size) // (size >> levels)
    return leaf


def _cut_shares(x: Array, spacing: Array) -> Array:
    """For each axis and box (i, box), in proportion to the points that a cut at the median would part from a neighbour.

    `x` (i, box, sample) are points of the boxes, and `spacing` (box, sample, i) theirs. A cut along a row of tiny
    cells parts many: there the middle half of the points lies within a few spacings.
    """
    middle = np.argsort(x, axis=2)[:, :, _SAMPLES // 4 : -_SAMPLES // 4]
    ends = np.take_along_axis(x, middle[:, :, [0, -1]], axis=2)
    width = np.maximum(ends[..., 1:] - ends[..., :1], 1e-30)
    return np.asarray(np.minimum(np.take_along_axis(spacing.transpose(2, 0, 1), middle, axis=2) / width, 1).sum(axis=2))
