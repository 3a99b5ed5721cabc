"""Polynomials in one or two variables, by rising degree: 1, x, y, x², x y, y², ..."""

from functools import cache

import numpy as np

from femcli.arrays import Array


@cache
def exponents(dim: int, degree: int) -> list[tuple[int, ...]]:
    if dim == 1:
        return [(n,) for n in range(degree + 1)]
    return [(n - j, j) for n in range(degree + 1) for j in range(n + 1)]


@cache
def derivatives(dim: int, degree: int) -> Array:
    """(i, lower term, term): the coefficients of a polynomial's derivatives from its own."""
    terms = exponents(dim, degree)
    lower_terms = exponents(dim, degree - 1)
    table = np.zeros((dim, len(lower_terms), len(terms)))
    for term, powers in enumerate(terms):
        for i in np.flatnonzero(powers):
            lowered = tuple(power - (j == i) for j, power in enumerate(powers))
            table[i, lower_terms.index(lowered), term] = powers[i]
    return table


def monomials(x: Array, degree: int, spare: int = 0) -> Array:
    """At points (i, ...), as (term, ...), with `spare` unset rows after them."""
    table = np.empty((len(exponents(len(x), degree)) + spare, *x.shape[1:]))
    table[0] = 1
    start, stop = 0, 1  # the terms of the last degree
    for _ in range(degree):
        count = stop - start
        np.multiply(table[start:stop], x[0], out=table[stop : stop + count])
        if len(x) == 2:
            np.multiply(table[stop - 1], x[1], out=table[stop + count])
        start = stop
        stop = stop + count + len(x) - 1
    return table
