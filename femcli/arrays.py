"""The array type, and its letters.

Shapes in docstrings and subscripts in `einsum` use one letter per axis: `c` cell, `f` face (a side of one cell),
`q` quadrature point, `a b` basis function, `k` corner, `i j` direction, `r` reference direction, `m` component
of the unknown, `s t` strain component, `n` node. In kernels the cell axis comes last, so that the inner loops of
NumPy run over cells.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def gather(values: Array, nodes: Array) -> Array:
    """Nodal `values` (n, m) at the `nodes` (c, a) of cells, as (m, a, c)."""
    return np.ascontiguousarray(np.take(values, nodes.T, axis=0).transpose(2, 0, 1))


def ranges(starts: Array, counts: Array) -> Array:
    """The runs start, start + 1, ... of the given lengths, end to end."""
    return np.asarray(np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum()))


def grouped(labels: Array, count: int) -> list[Array]:
    """For each label from 0 to count − 1, the positions that have it, in their order."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.searchsorted(labels[order], np.arange(1, count)))


def cross(u: Array, v: Array) -> Array:
    """The scalar cross product of vectors (..., 2)."""
    return np.asarray(u[..., 0] * v[..., 1] - u[..., 1] * v[..., 0])


def length(vectors: Array) -> Array:
    """The lengths of vectors (..., i)."""
    return np.asarray(np.sqrt(np.einsum("...i,...i->...", vectors, vectors)))


def unit(vectors: Array) -> Array:
    return np.asarray(vectors / length(vectors)[..., None])


def components(count: int, first: Array, second: Array) -> Array:
    """Label the connected components of `count` items, of which first[e] is joined to second[e]."""
    if len(first) <= 200_000:  # SciPy's graph routines take longer to load and set up than this takes
        labels = np.arange(count)
        while (apart := labels[first] != labels[second]).any():
            first, second = labels[first[apart]], labels[second[apart]]
            np.minimum.at(labels, np.maximum(first, second), np.minimum(first, second))  # hook roots on lower ones
            while ((roots := labels[labels]) != labels).any():
                labels = roots
        return np.asarray(np.cumsum(labels == np.arange(count))[labels] - 1)
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(first), bool), (first, second)), shape=(count, count))
    return np.asarray(connected_components(links, directed=False)[1])
