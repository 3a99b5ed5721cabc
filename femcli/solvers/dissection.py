"""Nested dissection from the positions of the nodes: an order of elimination that keeps a Cholesky factor small."""

import numpy as np

from femcli.arrays import Array

_LEAF = 6  # the fewest nodes in a box that is not halved again
_EXTENT_SAMPLES = 256  # points of a box from which its extent is taken
_CUT_SAMPLES = 128  # points of a box by which its cut is chosen. In a smaller box no cut is dear
_HEIGHT_BITS = 6  # that hold the height of a separator in the tree
_NO_WIDTH = 1e-30  # keeps a divisor in single precision from being 0


def dissect(points: Array, starts: Array, columns: Array) -> Array:
    """An order for the nodes at `points` (n, i), whose neighbours are given as the rows of a sparse pattern.

    The bits of a leaf's number are its way down the tree. Where two neighbours lie in different halves of a box, the
    one in the upper half joins that box's separator, which is eliminated after the box's last leaf.
    """
    levels = max(int(np.log2(len(points) / _LEAF)), 1)
    first_neighbours = columns[starts[:-1]]
    last_neighbours = columns[starts[1:] - 1]
    spacing = abs(points[first_neighbours] - points) + abs(points[last_neighbours] - points)
    leaf = median_splits(points, levels, spacing)
    differing_bits = leaf ^ np.minimum.reduceat(leaf[columns], starts[:-1])
    height = np.frexp(differing_bits)[1].astype(np.int64)  # of the highest such bit; 0 if there is none
    last_leaf_of_box = leaf | ((1 << height) - 1)
    return np.argsort(last_leaf_of_box << _HEIGHT_BITS | height, kind="stable")


def median_splits(points: Array, levels: int, spacing: Array | None = None) -> Array:
    """Each point's leaf in a tree that halves every box across its longer extent.

    With the `spacing` (n, i) of each point's neighbours, a large box is halved where that cuts the fewest of them.
    """
    leaves = 2**levels
    size = -(-len(points) // leaves) * leaves
    order = np.arange(size) * len(points) // size  # a few points twice, so that the halves are always equal
    x = np.ascontiguousarray((points - points[0])[order].T, np.float32)
    for level in range(levels):
        count = 2**level
        per_box = size // count
        boxes = x.reshape(len(x), count, per_box)
        if spacing is None or per_box < _CUT_SAMPLES:
            sample = boxes[:, :, :: 1 + per_box // _EXTENT_SAMPLES]
            axes = (sample.max(axis=2) - sample.min(axis=2)).argmax(axis=0)
        else:
            chosen = np.arange(_CUT_SAMPLES) * per_box // _CUT_SAMPLES
            axes = _cut_shares(boxes[:, :, chosen], spacing[order.reshape(count, -1)[:, chosen]]).argmin(axis=0)
        within_boxes = np.argpartition(boxes[axes, np.arange(count)], per_box // 2, axis=1)
        moves = (within_boxes + np.arange(0, size, per_box)[:, None]).ravel()
        order = order[moves]
        x = np.take(x, moves, axis=1)
    leaf = np.empty(len(points), np.int32)
    leaf[order] = np.arange(size) // (size // leaves)
    return leaf


def _cut_shares(x: Array, spacing: Array) -> Array:
    """For each axis and box (i, box), in proportion to the points that a cut at the median would part from a neighbour.

    `x` (i, box, sample) are points of the boxes, and `spacing` (box, sample, i) theirs. A cut along a row of tiny
    cells parts many: there the middle half of the points lies within a few spacings.
    """
    middle = np.argsort(x, axis=2)[:, :, _CUT_SAMPLES // 4 : -_CUT_SAMPLES // 4]
    ends = np.take_along_axis(x, middle[:, :, [0, -1]], axis=2)
    width = np.maximum(ends[..., 1:] - ends[..., :1], _NO_WIDTH)
    own_spacing = np.take_along_axis(spacing.transpose(2, 0, 1), middle, axis=2)
    return np.asarray(np.minimum(own_spacing / width, 1).sum(axis=2))
