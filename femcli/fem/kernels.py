"""The integrals of `forms.py`, without forming B, which is mostly zeros.

B is the physics's operator, times the inverse Jacobian, times the shape functions' reference derivatives. The last
are the same in every cell, so each sum over them is one large matrix product. `benchmarks/shortcuts.py` measures what
that buys. Here r and t count the reference directions, with N / r as one more in axisymmetry.
"""

from functools import lru_cache

import numpy as np

from femcli.arrays import Array, gather
from femcli.elements.lagrange import Basis
from femcli.fem.cell_values import CellValues
from femcli.model.loads import CellLoads
from femcli.physics.base import contract


def stiffness(values: CellValues) -> Array:
    """∫ Bᵀ C B dV, as (c, a, m, b, n)."""
    slopes, inverse_jacobian = values.factors_of_slopes
    # The strain and the stress (s, m, r, q, c) for a unit reference slope of each component, and their work.
    strains = np.tensordot(values.physics.operator, inverse_jacobian, (2, 1))
    stresses = contract(values.C[:, :, None, None], strains) * values.volume_scale
    works = np.einsum("smrqc,sntqc->rqtmnc", strains, stresses)
    if works.shape[1] == 1:
        return _with_constant_works(values, works)
    return _with_varying_works(slopes * values.rule.weights[:, None], slopes, works)


def _with_constant_works(values: CellValues, works: Array) -> Array:
    """The quadrature is done once, on the reference cell. Then all the cells are one matrix product."""
    *_, m, cells = works.shape
    basis = values.batch.basis
    reference = _reference_stiffness(basis, values.rule.points.tobytes(), values.rule.weights.tobytes(), m)
    return np.asarray((works.reshape(-1, cells).T @ reference).reshape(cells, basis.count, m, basis.count, m))


@lru_cache(maxsize=4)
def _reference_stiffness(basis: Basis, points: bytes, weights: bytes, m: int) -> Array:
    """∫ ∂N/∂ξ ∂N/∂ξ, as (r * t * m * n, a * m * b * n). The rule comes as bytes, so that it can be remembered."""
    _, slopes = basis.table(np.frombuffer(points).reshape(-1, basis.shape.dim))
    products = np.einsum("rqa,tqb->rtab", slopes * np.frombuffer(weights)[:, None], slopes)
    # Spread over the components, so that the product comes out in the order (a, m, b, n) and needs no copy.
    spread = np.einsum("rtab,mk,nl->rtmnakbl", products, np.eye(m), np.eye(m))
    return np.asarray(spread.reshape(-1, (basis.count * m) ** 2))


def _with_varying_works(weighted_slopes: Array, slopes: Array, works: Array) -> Array:
    """First the sum over t at each point, and then that over r and the points."""
    *_, m, cells = works.shape
    count = slopes.shape[2]
    right = slopes.transpose(1, 2, 0) @ works.reshape(*works.shape[:3], -1)  # (r, q, b, m * n * c)
    product = weighted_slopes.reshape(-1, count).T @ right.reshape(-1, count * m * m * cells)
    return np.ascontiguousarray(product.reshape(count, count, m, m, cells).transpose(4, 0, 2, 1, 3))


def strain(values: CellValues, u: Array) -> Array:
    """B a (s, q, c), for a nodal field (n, m)."""
    return values.map.strain(values.physics, gather(u, values.nodes))


def elastic_strain(values: CellValues, u: Array, loads: CellLoads) -> Array:
    """B a less the free strain (s, q, c): the part of the strain that causes stress."""
    whole = strain(values, u)
    return whole - loads.free_strain(values.law, values.sites) if loads.preload_coefficients else whole


def force(values: CellValues, strain: Array) -> Array:
    """∫ Bᵀ C ε dV (m, a, c), for a strain (s, q, c)."""
    return transposed_strain(values, contract(values.C, strain) * values.dV)


def transposed_strain(values: CellValues, stress: Array) -> Array:
    """Σ Bᵀ σ (m, a, c) over the points, for σ (s, q, c)."""
    slopes, inverse_jacobian = values.factors_of_slopes
    by_gradient = np.tensordot(values.physics.operator, stress, (0, 0))
    by_slope = np.einsum("rjqc,mjqc->mrqc", inverse_jacobian, by_gradient)
    return np.asarray(slopes.reshape(-1, slopes.shape[2]).T @ by_slope.reshape(len(by_slope), -1, len(values.nodes)))


def work(values: CellValues, strain: Array, other_strain: Array) -> Array:
    """∫ ε · C ε′ dV in each cell (c,)."""
    return np.asarray(np.einsum("sqc,sqc,qc->c", strain, contract(values.C, other_strain), values.dV))
