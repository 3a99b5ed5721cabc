"""Gauss rules of any degree, with positive weights and every point inside the cell."""

from functools import cache
from typing import NamedTuple

import numpy as np

from femcli.arrays import Array
from femcli.elements.gauss_jacobi import gauss_jacobi
from femcli.elements.shapes import LINE, QUAD, CellShape


class Rule(NamedTuple):
    points: Array  # (q, r)
    weights: Array  # (q,)


def lobatto(order: int) -> Array:
    """The order + 1 Gauss-Lobatto points on [0, 1]."""
    inner = gauss_jacobi(order - 1, 1, 1)[0] if order > 1 else np.zeros(0)
    points = np.concatenate([[0], inner, [1]])
    return np.asarray((points + 1 - points[::-1]) / 2)  # symmetric to the last digit


@cache
def rule(shape: CellShape, degree: int) -> Rule:
    """A rule that is exact to `degree`: in total on a triangle, in each direction on a quadrilateral."""
    count = degree // 2 + 1
    s, s_weights = gauss_jacobi(count)
    if shape is LINE:
        return Rule(s[:, None], s_weights)
    if shape is QUAD:
        points = np.column_stack([np.repeat(s, count), np.tile(s, count)])
        return Rule(points, np.outer(s_weights, s_weights).ravel())
    if degree == 2:  # the textbook's rule has one point less than the general one
        return Rule(np.array([[1, 1], [4, 1], [1, 4]]) / 6, np.full(3, 1 / 6))
    # The triangle is a square whose side at t = 1 has collapsed, and 1 − t is the Jacobian of that map.
    t, t_weights = gauss_jacobi(count, 1, 0)
    points = np.column_stack([np.repeat(t, count), np.outer(1 - t, s).ravel()])
    return Rule(points, np.outer(t_weights, s_weights).ravel() / 2)
