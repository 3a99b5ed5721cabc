"""Connected components.

SciPy's routine does the work on a large graph. Importing it costs a small case about a tenth of its whole run
(`benchmarks/shortcuts.py`), so a small graph is labelled here.
"""

import numpy as np

from femcli.arrays import Array

_MANY_LINKS = 200_000  # from here on SciPy is quicker, its import included


def connected_components(count: int, first: Array, second: Array) -> Array:
    """A label for each of `count` items, of which first[e] is joined to second[e]. Labels follow the lowest members."""
    if len(first) > _MANY_LINKS:
        return components_by_scipy(count, first, second)
    return components_by_hooking(count, first, second)


def components_by_scipy(count: int, first: Array, second: Array) -> Array:
    from scipy.sparse import coo_array, csgraph

    links = coo_array((np.ones(len(first), bool), (first, second)), shape=(count, count))
    return np.asarray(csgraph.connected_components(links, directed=False)[1])


def components_by_hooking(count: int, first: Array, second: Array) -> Array:
    """Each item points at the lowest member of its tree. Linked trees are hooked together until no link is left."""
    roots = np.arange(count)
    while (apart := roots[first] != roots[second]).any():
        first = roots[first[apart]]
        second = roots[second[apart]]
        np.minimum.at(roots, np.maximum(first, second), np.minimum(first, second))
        while ((further := roots[roots]) != roots).any():
            roots = further
    is_root = roots == np.arange(count)
    return np.asarray(np.cumsum(is_root)[roots] - 1)
