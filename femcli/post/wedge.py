"""The exponents of the fields r^λ φ(θ) that fit a corner: a 1D finite element problem in the angle."""

from dataclasses import dataclass

import numpy as np

from femcli.arrays import Array
from femcli.elements.lagrange import lagrange
from femcli.elements.quadrature import rule
from femcli.elements.shapes import LINE

SMOOTH = 4.0  # stands for any exponent too high to matter
LOGARITHMIC = 0.02  # stands for any lower one: over the twelve decades that a mesh can span, r^0.02 looks like log r
_ORDER = 6
_WIDEST = 1.2  # radians for one element; the exponent 1 of a uniform field then comes out to twelve digits


@dataclass(frozen=True, eq=False)
class Sector:
    rays: tuple[int, int]  # counter-clockwise
    start: float
    angle: float
    tensor: Array  # (m, j, n, j) flux from gradient; a third j is the hoop direction


def exponents(sectors: list[Sector], free: list[Array], on_axis: bool) -> Array:
    """The complex λ with 0 < Re λ < SMOOTH, by rising real part. `free` (m, k) spans each ray's free directions.

    The test functions go as r^μ, with μ = −λ in the plane and μ = −λ − 1 at the tip of a cone. The weak form is then
    (λ μ A + λ B + μ Bᵀ + D) φ = 0, with A, B and D from the rr, θr and θθ parts of the tensor.
    """
    m = len(sectors[0].tensor)
    matrices = _assembled(sectors, len(free), on_axis)
    unknowns = np.eye(matrices.shape[-1])
    on_rays = [unknowns[:, k * m : (k + 1) * m] @ span for k, span in enumerate(free)]
    allowed = np.hstack([*on_rays, unknowns[:, len(free) * m :]])
    allowed = allowed / np.sqrt(np.diag(allowed.T @ matrices[0, 0] @ allowed))  # evens out a contrast of materials
    (a, _), (b, d) = allowed.T @ matrices @ allowed
    linear, constant = b - b.T - on_axis * a, d - on_axis * b.T
    size = len(a)
    companion = np.block([[np.zeros((size, size)), np.eye(size)], [np.linalg.solve(a, np.hstack([constant, linear]))]])
    roots = np.linalg.eigvals(companion).astype(complex)

    # Each free translation is a root at 0. In the plane it is a double one, which round-off splits.
    shared = np.linalg.eigvalsh(sum((span @ span.T for span in free), np.zeros((m, m))))
    translations = (shared > len(free) - 1e-6).sum()
    roots = roots[np.argsort(abs(roots))[(1 if on_axis else 2) * translations :]]
    roots[abs(roots) < LOGARITHMIC] = LOGARITHMIC
    return np.sort(roots[(roots.real > 0) & (roots.real < SMOOTH)])


def _assembled(sectors: list[Sector], rays: int, on_axis: bool) -> Array:
    """[[A, Bᵀ], [B, D]] as (2, 2, unknown, unknown). The rays' nodes come first."""
    basis, (s, weights) = lagrange(LINE, _ORDER), rule(LINE, 2 * _ORDER + 4)
    values, slopes = basis.table(s)
    m, count, elements = len(sectors[0].tensor), rays, []
    for sector in sectors:
        parts = max(int(np.ceil(sector.angle / _WIDEST)), 1)
        joints = [sector.rays[0], *range(count, count + parts - 1), sector.rays[1]]
        count += parts - 1
        for k in range(parts):
            elements.append((sector, k, sector.angle / parts, [*joints[k : k + 2], *range(count, count + _ORDER - 1)]))
            count += _ORDER - 1
    matrices = np.zeros((2, 2, count * m, count * m))
    for sector, k, angle, nodes in elements:
        theta = sector.start + (k + s[:, 0]) * angle
        axes = np.array([[np.cos(theta), np.sin(theta)], [-np.sin(theta), np.cos(theta)]])
        # The gradient of r^λ N(θ) is r^(λ − 1) (λ shapes[0] + shapes[1]).
        shapes = np.zeros((len(s), 2, basis.count, sector.tensor.shape[1]))
        shapes[..., :2] = np.einsum("riq,rqa->qrai", axes, np.array([values, slopes[0] / angle]))
        measure = weights * angle
        if on_axis:
            radius = np.maximum(np.cos(theta), 1e-12)
            shapes[:, 1, :, 2:] = (values / radius[:, None])[..., None]
            measure = measure * radius
        products = np.tensordot(shapes * measure[:, None, None, None], shapes, (0, 0))
        local = np.einsum("raisbj,minj->rsambn", products, sector.tensor)
        dofs = np.add.outer(np.array(nodes) * m, np.arange(m)).ravel()
        matrices[:, :, dofs[:, None], dofs] += local.reshape(2, 2, len(dofs), len(dofs))
    return matrices
