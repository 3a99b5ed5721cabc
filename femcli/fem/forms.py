"""The weak form, term by term. Find u such that, for every v that vanishes on the supports,

    ∫ ε(v) · (C (ε(u) − α ΔT) + σ₀) dV + ∫ v · h u dS = ∫ v · f dV + ∫ v · t dS.

With u = N a and ε = B a in each element, the terms are the functions below. They are the definitions:
`kernels.py` has quicker forms of those with B, and is tested against them.
"""

import numpy as np

from femcli.arrays import Array
from femcli.fem.cell_values import CellValues
from femcli.fem.facet_values import FacetValues


def element_stiffness(values: CellValues) -> Array:
    """∫ Bᵀ C B dV, as (c, a, m, b, n)."""
    return np.asarray(np.einsum("samqc,stqc,tbnqc,qc->cambn", values.B, values.C, values.B, values.dV, optimize=True))


def element_strain(values: CellValues, u: Array) -> Array:
    """B a (s, q, c), for the nodal values a (m, a, c)."""
    return np.asarray(np.einsum("samqc,mac->sqc", values.B, u))


def element_force(values: CellValues, strain: Array) -> Array:
    """∫ Bᵀ C ε dV (m, a, c), for a strain (s, q, c). That of the thermal strain is the thermal load."""
    return np.asarray(np.einsum("samqc,stqc,tqc,qc->mac", values.B, values.C, strain, values.dV, optimize=True))


def element_load(values: CellValues, source: Array) -> Array:
    """∫ Nᵀ f dV (m, a, c), for a source or body force f (m, q, c)."""
    return np.asarray(values.N.T @ (source * values.dV))


def element_mass(values: CellValues, density: Array) -> Array:
    """∫ Nᵀ ρ N dV (c, a, b), for a density (q, c). It is the same for each component of u."""
    products = values.N[:, :, None] * values.N[:, None, :]
    return np.tensordot(density * values.dV, products, (0, 0))


def element_thermal_loads(values: CellValues) -> Array:
    """∫ Bᵀ C α N dV (c, a, m, b): the thermal load for a unit rise in temperature at each node b."""
    stress = np.einsum("stqc,tqc->sqc", values.C, values.law.expansion(values.sites)) * values.dV
    return np.asarray(np.einsum("samqc,sqc->camq", values.B, stress) @ values.N)


def side_load(values: FacetValues, traction: Array) -> Array:
    """∫ Nᵀ t dS (f, b, m), for a traction or flux t (m, q, f). A loaded side is a 1D element."""
    return np.asarray(np.einsum("qfb,mqf->fbm", values.N, traction * values.dS))


def side_stiffness(values: FacetValues, h: Array) -> Array:
    """∫ Nᵀ h N dS (f, a, m, b, n), for a spring or film coefficient h (m, n, q, f)."""
    products = values.N[..., :, None] * values.N[..., None, :]
    return np.ascontiguousarray(np.einsum("qfab,mnqf->fambn", products, h * values.dS))
