"""The exponents of the fields r^λ φ(θ) that fit a corner: a 1D finite element problem in the angle."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from femcli.adapt import constants
from femcli.arrays import Array
from femcli.elements.lagrange import lagrange
from femcli.elements.quadrature import rule
from femcli.elements.shapes import LINE
from femcli.fem.support_rows import free_directions

_ORDER = 6
_WIDEST = 1.2  # radians for one element; the exponent 1 of a uniform field then comes out to twelve digits
_SAME_DIRECTION = 1e-6  # in the square of a cosine
_OFF_AXIS = 1e-12  # keeps 1 / radius finite in a sliver along the axis


@dataclass(frozen=True, eq=False)
class Sector:
    rays: tuple[int, int]  # counter-clockwise
    start: float
    angle: float
    tensor: Array  # (m, j, n, j) flux from gradient; a third j is the hoop direction
    hand: int = 0  # sectors on different hands meet only through links


class _Element(NamedTuple):
    tensor: Array
    start: float
    angle: float
    nodes: list[int]


def exponents(sectors: list[Sector], free: list[Array], on_axis: bool, links: Array | None = None) -> Array:
    """The complex λ with 0 < Re λ < SMOOTH, by rising real part. `free` (m, k) spans each ray's free directions.
    Each row of `links` (e, ray * m) is a sum of the rays' values that must be 0.

    The test functions go as r^μ, with μ = −λ in the plane and μ = −λ − 1 at the tip of a cone. The weak form is then
    (λ μ A + λ B + μ Bᵀ + D) φ = 0, with A, B and D from the rr, θr and θθ parts of the tensor.
    """
    m = len(sectors[0].tensor)
    matrices = _assembled(sectors, len(free), on_axis)
    unknowns = np.eye(matrices.shape[-1])
    on_rays = np.hstack([unknowns[:, k * m : (k + 1) * m] @ directions for k, directions in enumerate(free)])
    if links is not None and len(links):
        on_rays = on_rays @ free_directions(links @ on_rays[: len(free) * m])
    allowed = np.hstack([on_rays, unknowns[:, len(free) * m :]])
    allowed = allowed / np.sqrt(np.diag(allowed.T @ matrices[0, 0] @ allowed))  # evens out a contrast of materials
    (a, _), (b, d) = allowed.T @ matrices @ allowed

    # λ² A φ = λ linear φ + constant φ, as an ordinary eigenvalue problem for (φ, λ φ).
    linear = b - b.T - on_axis * a
    constant = d - on_axis * b.T
    size = len(a)
    companion = np.block([[np.zeros((size, size)), np.eye(size)], [np.linalg.solve(a, np.hstack([constant, linear]))]])
    roots = np.linalg.eigvals(companion).astype(complex)

    # Each free translation is a root at 0. In the plane it is a double one, which round-off splits.
    translations = _translations(sectors, on_rays[: len(free) * m], on_axis)
    roots = roots[np.argsort(abs(roots))[(1 if on_axis else 2) * translations :]]
    roots[abs(roots) < constants.LOGARITHMIC] = constants.LOGARITHMIC
    return np.sort(roots[(roots.real > 0) & (roots.real < constants.SMOOTH)])


def _translations(sectors: list[Sector], on_rays: Array, on_axis: bool) -> int:
    """How many there are that strain nothing, among those that the orthonormal columns (ray * m, k) span."""
    m, directions = sectors[0].tensor.shape[:2]
    is_on_hand = np.zeros((len(on_rays) // m, 1 + max(sector.hand for sector in sectors)))
    for sector in sectors:
        is_on_hand[list(sector.rays), sector.hand] = 1
    has_hoop = on_axis and directions > 2
    uniform = np.kron(is_on_hand, np.eye(m)[:, int(has_hoop) :])
    forbidden = uniform - on_rays @ (on_rays.T @ uniform)
    return int((np.linalg.eigvalsh(forbidden.T @ forbidden) < _SAME_DIRECTION).sum())


def _assembled(sectors: list[Sector], ray_count: int, on_axis: bool) -> Array:
    """[[A, Bᵀ], [B, D]] as (2, 2, unknown, unknown). The rays' nodes come first."""
    m = len(sectors[0].tensor)
    elements, count = _elements(sectors, ray_count)
    matrices = np.zeros((2, 2, count * m, count * m))
    for element in elements:
        unknowns = np.add.outer(np.array(element.nodes) * m, np.arange(m)).ravel()
        own = _element_matrices(element, on_axis)
        matrices[:, :, unknowns[:, None], unknowns] += own.reshape(2, 2, len(unknowns), len(unknowns))
    return matrices


def _elements(sectors: list[Sector], ray_count: int) -> tuple[list[_Element], int]:
    """And the number of nodes."""
    elements = []
    count = ray_count
    for sector in sectors:
        parts = max(int(np.ceil(sector.angle / _WIDEST)), 1)
        angle = sector.angle / parts
        ends = [sector.rays[0], *range(count, count + parts - 1), sector.rays[1]]
        count += parts - 1
        for k in range(parts):
            nodes = [ends[k], ends[k + 1], *range(count, count + _ORDER - 1)]
            elements.append(_Element(sector.tensor, sector.start + k * angle, angle, nodes))
            count += _ORDER - 1
    return elements, count


def _element_matrices(element: _Element, on_axis: bool) -> Array:
    """(2, 2, a, m, b, n)"""
    s, weights = rule(LINE, 2 * _ORDER + 4)
    shapes, (slopes,) = lagrange(LINE, _ORDER).table(s)
    theta = element.start + s[:, 0] * element.angle
    radial = np.column_stack([np.cos(theta), np.sin(theta)])
    tangential = np.column_stack([-np.sin(theta), np.cos(theta)])

    # The gradient of r^λ N(θ) is r^(λ − 1) (λ gradients[0] + gradients[1]).
    gradients = np.zeros((len(s), 2, shapes.shape[1], element.tensor.shape[1]))
    gradients[:, 0, :, :2] = shapes[..., None] * radial[:, None]
    gradients[:, 1, :, :2] = slopes[..., None] / element.angle * tangential[:, None]
    measure = weights * element.angle
    if on_axis:
        radius = np.maximum(np.cos(theta), _OFF_AXIS)
        gradients[:, 1, :, 2:] = (shapes / radius[:, None])[..., None]
        measure = measure * radius
    products = np.tensordot(gradients * measure[:, None, None, None], gradients, (0, 0))
    return np.asarray(np.einsum("raisbj,minj->rsambn", products, element.tensor))
