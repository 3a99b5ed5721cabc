"""The general solution x = T z + G v of sparse linear equations R x = v, by Gauss's elimination.

Each equation gives one unknown, its pivot, in terms of the others. All the equations that do not touch each other's
pivots are used at once, so a few rounds do the work.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, vstack

from femcli.arrays import ROUND_OFF, Array, first_of_each

_CANCELLED = 1e-9  # of an equation's first size: if no more is left of it, it repeats the others
_LEAST_PIVOT = 0.1  # of the equation's largest entry, which bounds the growth of errors


class Elimination(NamedTuple):
    T: csr_array  # (n, n); the column of a pivot is empty
    G: csr_array  # (n, e)
    is_pivot: Array  # (n,)
    conditions: csr_array  # (k, e) the equations repeat each other, and have a solution only if this times v is 0


def eliminate(equations: csr_array, cancelled: float = _CANCELLED) -> Elimination:
    """`equations` is R (e, n). The entries of each should be of about the size of 1, or else round-off."""
    count, size = equations.shape
    transform = eye_array(size, format="csr")
    from_values = csr_array((size, count))
    is_pivot = np.zeros(size, bool)
    conditions = [csr_array((0, count))]
    # The equations that are still to be used read left z = right v.
    left = _pruned(equations)
    right = eye_array(count, format="csr")
    while True:
        is_empty = np.diff((abs(left) > cancelled).indptr) == 0
        conditions.append(right[is_empty])
        left, right = left[~is_empty], right[~is_empty]
        if not left.shape[0]:
            return Elimination(transform, from_values, is_pivot, vstack(conditions, format="csr"))
        pivots, entries = _pivots(left)
        is_used = _independent(left, pivots, abs(entries) < _LEAST_PIVOT)
        used = np.flatnonzero(is_used)
        to_pivots = csr_array((1 / entries[used], (pivots[used], used)), shape=(size, len(pivots)))
        is_pivot[pivots[used]] = True
        substitution = _pruned((eye_array(size) - to_pivots @ left) @ diags_array(1.0 * ~is_pivot))
        pivot_values = to_pivots @ right
        from_values = from_values + transform @ pivot_values
        transform = transform @ substitution
        right = right[~is_used] - left[~is_used] @ pivot_values
        left = _pruned(left[~is_used] @ substitution)


def _pruned(matrix: csr_array) -> csr_array:
    pruned = csr_array(matrix, copy=True)
    pruned.sum_duplicates()
    pruned.data[abs(pruned.data) < ROUND_OFF] = 0
    pruned.eliminate_zeros()
    return pruned


def _pivots(equations: csr_array) -> tuple[Array, Array]:
    """For each equation, its large enough unknown that the fewest others have; and the entry there."""
    sizes = abs(equations.data)
    row = np.repeat(np.arange(equations.shape[0]), np.diff(equations.indptr))
    is_small = sizes < _LEAST_PIVOT * np.maximum.reduceat(sizes, equations.indptr[:-1])[row]
    uses = np.bincount(equations.indices)[equations.indices]
    order = np.lexsort([-sizes, uses, is_small, row])
    best = order[first_of_each(row[order])]
    return equations.indices[best], equations.data[best]


def _independent(equations: csr_array, pivots: Array, is_weak: Array) -> Array:
    """Some equations (e,), none of which has another's pivot. Of two that clash, the one with the lower rank wins."""
    ranks = np.random.default_rng(0).permutation(len(pivots))  # in their own order, a chain would take a round a link
    ranks += len(pivots) * is_weak  # its direction may be mostly error
    has, owner = equations[:, pivots].nonzero()
    clash = has != owner
    has, owner = has[clash], owner[clash]
    is_used = np.ones(len(pivots), bool)
    is_used[np.where(ranks[has] > ranks[owner], has, owner)] = False
    return is_used
