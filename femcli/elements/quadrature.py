"""Gauss rules of any degree, with positive weights and every point inside the cell."""

from functools import cache
from typing import NamedTuple

import numpy as np

from femcli.arrays import Array
from femcli.elements.shapes import LINE, QUAD, Shape


class Rule(NamedTuple):
    points: Array  # (q, r)
    weights: Array  # (q,)


def gauss_jacobi(count: int, a: int = 0, b: int = 0) -> tuple[Array, Array]:
    """Points on [0, 1] for the weight (1 − s)ᵃ sᵇ, and weights that sum to 1, by Golub and Welsch's method."""
    n = np.arange(count)
    s = 2.0 * n + a + b
    diagonal = (b * b - a * a) / np.maximum(s * (s + 2), 1)
    n, s = n[1:], s[1:]
    beside = 2 / s * np.sqrt(n * (n + a) * (n + b) * (n + a + b) / (s * s - 1))
    roots, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(beside, -1))
    return (1 + roots) / 2, vectors[0] ** 2


def lobatto(order: int) -> Array:
    """The order + 1 Gauss-Lobatto points on [0, 1]."""
    points = np.concatenate([[0], gauss_jacobi(order - 1, 1, 1)[0] if order > 1 else [], [1]])
    return np.asarray((points + 1 - points[::-1]) / 2)


@cache
def rule(shape: Shape, degree: int) -> Rule:
    """A rule that is exact to `degree`: in total on a triangle, in each direction on a quadrilateral."""
    count = degree // 2 + 1
    s, w = gauss_jacobi(count)
    if shape is LINE:
        return Rule(s[:, None], w)
    if shape is QUAD:
        return Rule(np.column_stack([np.repeat(s, count), np.tile(s, count)]), np.outer(w, w).ravel())
    if degree == 2:
        return Rule(np.array([[1, 1], [4, 1], [1, 4]]) / 6, np.full(3, 1 / 6))
    t, v = gauss_jacobi(count, 1, 0)  # a square, collapsed at one side
    return Rule(np.column_stack([np.repeat(t, count), np.outer(1 - t, s).ravel()]), np.outer(v, w).ravel() / 2)
