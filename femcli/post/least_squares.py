"""Many small least-squares problems at once, by QR. The problems run along the last axis, c.

NumPy's own routine calls LAPACK once for each problem. With few columns that call costs more than the work, so those
are done by Gram and Schmidt's method on all the problems together (`benchmarks/shortcuts.py`).
"""

import numpy as np

from femcli.arrays import ROUND_OFF, TINY, Array

_MANY_COLUMNS = 15  # from here on LAPACK is quicker


def solve_in_place(table: Array, columns: int, least_pivot: float) -> tuple[Array, Array]:
    """`table` (columns + m, a, c) holds the columns and then the right sides. It is overwritten.

    Returns the solutions (columns, m, c); and the pivots (c,): the least share of a column's length that the earlier
    columns leave. A problem with a pivot below the least gets 0 for both.
    """
    squared_lengths = np.einsum("tac,tac->tc", table[:columns], table[:columns])
    squared_diagonal, rows = (by_lapack if columns >= _MANY_COLUMNS else by_gram_schmidt)(table, columns)
    pivots = np.sqrt((squared_diagonal / np.maximum(squared_lengths, TINY)).min(axis=0))
    is_sound = pivots > least_pivot
    solutions = np.empty((columns, len(table) - columns, table.shape[2]))
    for t in reversed(range(columns)):
        of_later_columns, right_side = np.split(np.where(is_sound, rows[t], 0), [columns - t - 1])
        solutions[t] = right_side - np.einsum("tc,tmc->mc", of_later_columns, solutions[t + 1 :])
    return solutions, pivots * is_sound


def by_lapack(table: Array, columns: int) -> tuple[Array, list[Array]]:
    """R's squared diagonal (columns, c); and each row of R beyond the diagonal, over its diagonal entry."""
    upper = np.asarray(np.linalg.qr(table.T, mode="r")).transpose(1, 2, 0)
    diagonal = upper[np.arange(columns), np.arange(columns)]
    divisors = np.where(abs(diagonal) > ROUND_OFF, diagonal, np.inf)
    return diagonal**2, [upper[t, t + 1 :] / divisors[t] for t in range(columns)]


def by_gram_schmidt(table: Array, columns: int) -> tuple[Array, list[Array]]:
    """The same as `by_lapack`."""
    squares = np.empty((columns, table.shape[2]))
    rows = []
    for t in range(columns):
        squares[t] = np.einsum("ac,ac->c", table[t], table[t])
        divisor = np.where(squares[t] > ROUND_OFF**2, squares[t], np.inf)
        rows.append(np.einsum("ac,tac->tc", table[t], table[t + 1 :]) / divisor)
        table[t + 1 :] -= rows[t][:, None] * table[t]
    return squares, rows
