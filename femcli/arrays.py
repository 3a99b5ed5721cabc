"""The array type, its letters, and the sizes of round-off.

Shapes in docstrings and subscripts in `einsum` use one letter per axis:

    c  cell                      q    quadrature point     i j  direction in space
    f  face: a side of one cell  a b  basis function       r    direction in the reference cell
    n  node                      k    corner               m    component of the unknown
    e  entry of a list           g    one of several       s t  component of strain or stress

In the fast kernels the cell axis comes last, so that the inner loops of NumPy run over cells.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

LAST_DIGIT = 4e-16  # relative: what one or two operations may lose
ROUND_OFF = 1e-14  # relative: what a chain of a few dozen operations may lose
TINY = 1e-300  # keeps a divisor, or the argument of a logarithm, from being 0


def index_type(count: int) -> type[np.int32] | type[np.int64]:
    """The smaller integer that can count so far."""
    return np.int32 if count < 2**31 else np.int64


def no_indices() -> Array:
    return np.zeros(0, int)


def joined_indices(parts: list[Array]) -> Array:
    """Lists of indices end to end. There may be none."""
    return np.concatenate([no_indices(), *parts])


def gather(values: Array, nodes: Array) -> Array:
    """Nodal `values` (n, m) at the `nodes` (c, a) of cells, as (m, a, c)."""
    return np.ascontiguousarray(np.take(values, nodes.T, axis=0).transpose(2, 0, 1))


def scatter(total: Array, nodes: Array, values: Array) -> None:
    """Add `values` (m, a, c) to the nodal field `total` (n, m), at the `nodes` (c, a) of cells."""
    first_unknowns = nodes.T.astype(np.intp).ravel() * total.shape[1]
    for m, component in enumerate(values):
        np.add.at(total.ravel()[m:], first_unknowns, component.ravel())


def summed(slots: Array, values: Array, count: int) -> Array:
    """The rows of `values` (e, ...), added into `count` slots as (count, ...)."""
    total = np.zeros((count, *values.shape[1:]))
    np.add.at(total, slots, values)
    return total


def ranges(starts: Array, counts: Array) -> Array:
    """The runs start, start + 1, ... of the given lengths, end to end."""
    earlier = np.cumsum(counts) - counts
    return np.asarray(np.repeat(starts - earlier, counts) + np.arange(counts.sum()))


def grouped(labels: Array, count: int) -> list[Array]:
    """For each label from 0 to count − 1, the positions that have it, in their order."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.searchsorted(labels[order], np.arange(1, count)))


def row_labels(*columns: Array) -> Array:
    """A label 0, 1, ... for each row of the columns (e,). Equal rows get equal labels, in the order of sorting."""
    labels = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        if (column != column[:1]).any():
            values, own = np.unique(column, return_inverse=True)
            labels = np.unique(labels * len(values) + own, return_inverse=True)[1]
    return labels


def first_of_each(values: Array) -> Array:
    """The position at which each distinct value first stands, by rising value."""
    return np.asarray(np.unique(values, return_index=True)[1])


def dot(u: Array, v: Array) -> Array:
    """The scalar products of vectors (..., i)."""
    return np.asarray(np.einsum("...i,...i->...", u, v))


def cross(u: Array, v: Array) -> Array:
    """The scalar cross products of vectors (..., 2)."""
    return np.asarray(u[..., 0] * v[..., 1] - u[..., 1] * v[..., 0])


def length(vectors: Array) -> Array:
    """The lengths of vectors (..., i)."""
    return np.asarray(np.sqrt(dot(vectors, vectors)))


def unit(vectors: Array) -> Array:
    return np.asarray(vectors / length(vectors)[..., None])


def angle_between(u: Array, v: Array) -> Array:
    """Counter-clockwise from the vectors u (..., 2) to v, between −π and π."""
    return np.asarray(np.arctan2(cross(u, v), dot(u, v)))


def parted_by_group(numbers: Array, uses: Array, group_of: Array, count: int) -> tuple[Array, Array]:
    """Give each group of `uses`, which index the flat `numbers`, a number of its own.

    The first group of each old number keeps it. Returns the new numbers, and the old one of each from `count` on.
    """
    old = numbers.ravel()[uses][first_of_each(group_of)]
    later_groups = np.setdiff1d(np.arange(len(old)), first_of_each(old))
    new = old.copy()
    new[later_groups] = count + np.arange(len(later_groups))
    numbers = numbers.copy()
    numbers.ravel()[uses] = new[group_of]
    return numbers, old[later_groups]
