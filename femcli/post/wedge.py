"""The exponents of the fields r^λ φ(θ) that fit a corner: a 1D finite element problem in the angle."""

from dataclasses import dataclass

import numpy as np

from femcli.arrays import Array
from femcli.elements.lagrange import lagrange
from femcli.elements.quadrature import rule
from femcli.elements.shapes import LINE

_ORDER = 6
SMOOTH = 4.0  # stands for any exponent too high to matter


@dataclass(frozen=True, eq=False)
class Sector:
    rays: tuple[int, int]  # counter-clockwise
    start: float
    angle: float
    tensor: Array  # (m, i, n, j) flux from gradient


def lowest_exponent(sectors: list[Sector], free: list[Array]) -> float:
    """The least Re λ > 0, leaving out λ = 1, which is a uniform field. `free` (m, k) spans each ray's free directions.

    The weak form is (λ² A + λ (Bᵀ − B) − D) φ = 0, with A, B and D from the rr, θr and θθ parts of the tensor.
    """

    basis, (s, weights) = lagrange(LINE, _ORDER), rule(LINE, 2 * _ORDER + 4)
    values, slopes = basis.table(s)
    m, count, elements = len(sectors[0].tensor), len(free), []
    for sector in sectors:
        parts = int(np.ceil(sector.angle / 1.2))
        joints = [sector.rays[0], *range(count, count + parts - 1), sector.rays[1]]
        count += parts - 1
        for k in range(parts):
            elements.append((sector, k, sector.angle / parts, [*joints[k : k + 2], *range(count, count + _ORDER - 1)]))
            count += _ORDER - 1
    matrices = np.zeros((2, 2, count * m, count * m))
    for sector, k, angle, nodes in elements:
        theta = sector.start + (k + s[:, 0]) * angle
        axes = np.array([[np.cos(theta), np.sin(theta)], [-np.sin(theta), np.cos(theta)]])
        shapes = np.einsum("riq,rqa->qrai", axes, np.array([values, slopes[0] / angle]))
        products = np.tensordot(shapes * (weights * angle)[:, None, None, None], shapes, (0, 0))
        local = np.einsum("raisbj,minj->rsambn", products, sector.tensor)
        dofs = np.add.outer(np.array(nodes) * m, np.arange(m)).ravel()
        matrices[:, :, dofs[:, None], dofs] += local.reshape(2, 2, len(dofs), len(dofs))
    unknowns = np.eye(count * m)
    on_rays = [unknowns[:, k * m : (k + 1) * m] @ span for k, span in enumerate(free)]
    allowed = np.hstack([*on_rays, unknowns[:, len(free) * m :]])
    (a, _), (b, d) = allowed.T @ matrices @ allowed
    size = len(a)
    companion = np.block([[np.zeros((size, size)), np.eye(size)], [np.linalg.solve(a, np.hstack([d, b - b.T]))]])
    roots = np.linalg.eigvals(companion)
    # Each free translation is a double root at 0, which round-off splits.
    translations = (
        np.linalg.eigvalsh(sum((span @ span.T for span in free), np.zeros((m, m)))) > len(free) - 1e-6
    ).sum()
    roots = roots[np.argsort(abs(roots))[2 * translations :]]
    return float(roots.real[(roots.real > 2e-4) & (abs(roots - 1) > 1e-3)].min(initial=SMOOTH))
