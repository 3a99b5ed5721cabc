"""K1 and K2 at the tip of a crack, by the interaction integral in its reciprocal form.

Let w be a weight function of the tip, S its stress in the tip's own material, and q a function that is 1 at the tip
and 0 on every edge but the crack's faces. Betti's theorem, on the body less a tiny disc round the tip, gives

    K = ∫ [σ : ε(q w) − f · q w] dV / d − ∫ t · q w dS / d − ∫ S : ∇(q u) dA + ∫ S n · q u ds,

where d is the depth at the tip. The first two terms are the body's own weak form. So a varying material or thickness,
the hoop strain, a temperature and an initial stress all need no term of their own, and none is differentiated.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from femcli.arrays import LAST_DIGIT, Array, cross, length
from femcli.elements.quadrature import rule
from femcli.elements.shapes import LINE, CellShape
from femcli.formulas.sites import Sites
from femcli.mesh.mesh import Mesh
from femcli.mesh.refine import diameters
from femcli.model.conditions import Traction
from femcli.model.tips import K1, K2, CrackTip, J, polar_angles
from femcli.post.pieces import Pieces
from femcli.post.quantities.base import Derivative, Quantity, Scales
from femcli.post.quantities.field_at import rounding_of
from femcli.post.samples import Samples
from femcli.post.solution import Solution

# Degrees of the rules beyond 2p. w is far from a polynomial in the cells that are large beside their distance.
_NEAR_DEGREE = 12
_FAR_DEGREE = 4
_FAR = 5  # times its size, for a cell's distance from the tip
_TRIAL_DEGREE = 6  # is added to each, to see what they miss
_TRIAL_SAFETY = 4  # where the data has a kink, two rules differ by only a quarter of their error
_FIELD_NOISE = 1e-12  # relative, in the weight functions


class _Terms(NamedTuple):
    """The integrand at some points, times their weights. Its first axis is for K1 and K2."""

    samples: Samples
    by_stress: Array  # (k, s, c, q)
    by_strain: Array  # (k, s, c, q)
    by_u: Array  # (k, m, c, q)
    of_loads: Array  # (k, c, q)


class _Weights(NamedTuple):
    """At some points."""

    q: Array  # (c, q)
    q_slope: Array  # (i, c, q)
    w: Array  # (k, m, c, q)
    w_gradient: Array  # (k, m, i, c, q)
    stress: Array  # (k, s, c, q) S, which lies in the plane


class StressIntensity(Quantity):
    """(K1, K2). Where those have no meaning, it is still the pair from which J follows."""

    def __init__(self, tip: CrackTip) -> None:
        assert tip.domain
        self.tip = tip
        self.domain = tip.domain
        self.path = tip.path
        self.title = f"K at {tip.title}"
        self._known: dict[Solution, tuple[Array, Array]] = {}

    def answers(self, pair: Array) -> dict[str, float]:
        """Those that the tip has, from a value of this quantity."""
        values = {K1: pair[0], K2: pair[1], J: pair @ self.domain.field.energy_matrix @ pair}
        return {name: float(values[name]) for name in self.tip.answers}

    def value(self, solution: Solution) -> Array:
        return np.asarray(self._integral(solution)[0].sum(axis=1))

    def derivative(self, solution: Solution, direction: Array) -> Derivative:
        return Derivative(np.tensordot(direction, self._integral(solution)[1], 1))

    def scale(self, solution: Solution, scales: Scales) -> float:
        return float(scales.stress * self.domain.radius**0.5)

    def rounding(self, solution: Solution, scales: Scales) -> float:
        by_cell, loads = self._integral(solution)
        noise = _FIELD_NOISE
        if not self.domain.has_straight_faces:  # the last digits of the nodes then turn the smallest faces
            noise += LAST_DIGIT * abs(self.tip.at).max() / diameters(solution.discretisation.mesh).min()
        return rounding_of(length(np.moveaxis(loads, 0, -1)), solution) + noise * float(abs(by_cell).sum())

    def quadrature_errors(self, solution: Solution) -> Array:
        finer = _Integral(self.tip, solution, _TRIAL_DEGREE).by_cell()
        return _TRIAL_SAFETY * length((finer - self._integral(solution)[0]).T)

    def _integral(self, solution: Solution) -> tuple[Array, Array]:
        """Each cell's share (k, c), and the derivatives (k, n, m)."""
        if solution not in self._known:
            loads = np.zeros((2, *solution.state.shape))
            self._known[solution] = _Integral(self.tip, solution).by_cell(loads), loads
        return self._known[solution]


class _Integral:
    """Of one solution, with one set of rules."""

    def __init__(self, tip: CrackTip, solution: Solution, extra_degree: int = 0) -> None:
        assert tip.domain
        self._tip = tip
        self._domain = tip.domain
        self._solution = solution
        self._space = solution.discretisation.space
        self._mesh = self._space.mesh
        self._degree = 2 * self._space.order + extra_degree
        self._q = _at_vertices(tip.domain.q, self._mesh)

    def by_cell(self, loads: Array | None = None) -> Array:
        """(k, c). The derivatives are added to the `loads` (k, n, m)."""
        shares = np.zeros((2, len(self._mesh.cells)))
        at_tip = self._solution.u[self._tip.vertex, :, None, None]  # a rigid motion adds nothing but round-off
        for samples, by_stress, by_strain, by_u, of_loads in (*self._in_cells(), *self._on_faces()):
            fields = (by_stress, samples.stress), (by_strain, samples.strain), (by_u, samples.u - at_tip)
            at_points = of_loads + sum((weights * field).sum(axis=1) for weights, field in fields)
            np.add.at(shares.T, samples.cells, at_points.sum(axis=2).T)
            for k, load in enumerate(() if loads is None else loads):
                samples.work_on_stress(by_stress[k], load)
                samples.add_load(load, by_u[k], by_strain[k])
        return shares

    def _in_cells(self) -> Iterator[_Terms]:
        mesh = self._mesh
        cells = np.flatnonzero(self._q[mesh.cells].any(axis=1) & ~self._cancels())
        pieces = Pieces(self._solution.discretisation, cells)
        distances = length(mesh.points[mesh.cells[cells]] - self._tip.at).min(axis=1)
        is_at_tip = (mesh.cells[cells] == self._tip.vertex).any(axis=1)
        is_far = distances > _FAR * diameters(mesh)[cells]
        for among, extra in ((is_far, _FAR_DEGREE), (~is_far & ~is_at_tip, _NEAR_DEGREE)):
            for rows, shape in pieces.groups((self._degree + extra) ** 2 // 4, np.flatnonzero(among)):
                yield self._terms_in_cells(pieces, rows, *rule(shape, self._degree + extra))
        corner_of = (mesh.cells[cells] == self._tip.vertex).argmax(axis=1)
        for corner in range(mesh.width):
            for rows, shape in pieces.groups(1, np.flatnonzero(is_at_tip & (corner_of == corner))):
                yield self._terms_in_cells(pieces, rows, *_rule_round_corner(shape, corner, self._degree))

    def _cancels(self) -> Array:
        """(c,): where q is 1 in the tip's own material, and nothing loads it, σ : ε(w) is just S : ε(u)."""
        equations = self._solution.equations
        discretisation = equations.discretisation
        is_plain = np.zeros(len(equations.in_cells), bool)
        if not (discretisation.physics.revolved or equations.has_body_load):
            sites = Sites(self._tip.at[:, None])
            for k, (law, loads) in enumerate(zip(discretisation.domain.laws, equations.in_cells, strict=True)):
                if not (law.formulas or loads.preload_coefficients):
                    is_plain[k] = (law.stiffness(sites)[..., 0] == self._domain.stiffnesses).all()
                    is_plain[k] &= law.depth(sites).item() == self._domain.depth
        return np.asarray(is_plain[discretisation.subdomain_of] & (self._q[self._mesh.cells] == 1).all(axis=1))

    def _terms_in_cells(self, pieces: Pieces, rows: Array, xi: Array, weights: Array) -> _Terms:
        samples = pieces.samples(self._solution, rows, xi, is_inside=True)
        physics = samples.physics
        q, q_slope, w, w_gradient, stress = self._weights(samples, xi[None])
        area = weights * samples.determinant
        volume = area * samples.depth / self._domain.depth
        gradients = q * w_gradient + w[:, :, None] * q_slope
        strains = np.array([physics.strain(gradients[k], q * w[k], samples.x[0]) for k in range(2)])
        return _Terms(
            samples,
            by_stress=volume * strains,
            by_strain=-area * q * stress,
            by_u=-area * np.einsum("smi,kscq,icq->kmcq", physics.operator[..., :2], stress, q_slope, optimize=True),
            of_loads=-volume * q * (w * samples.source).sum(axis=1),
        )

    def _on_faces(self) -> Iterator[_Terms]:
        """At the tip, the distance is the square of the rule's coordinate, which makes 1 / √r smooth."""
        mesh = self._mesh
        faces = mesh.descendants(self._domain.faces)
        pieces = Pieces.on_faces(self._solution.discretisation, faces)
        points, weights = rule(LINE, 2 * self._degree + _NEAR_DEGREE)
        s = points[:, 0]
        starts_there, ends_there = (mesh.ends(faces) == self._tip.vertex).T[:, :, None]
        t = np.select([starts_there, ends_there], [s**2, 1 - s**2], s)
        stretched = weights * np.where(starts_there | ends_there, 2 * s, 1)
        for rows, _ in pieces.groups(len(s)):
            samples = pieces.samples(self._solution, rows, t[rows, :, None], is_inside=True)
            q, _, w, _, stress = self._weights(samples, pieces.in_cells(rows, t[rows, :, None]))
            outward = pieces.outward(rows, samples) * stretched[rows]  # n ds
            area = np.hypot(*outward) * samples.depth / self._domain.depth
            by_u = q * np.einsum("smi,kscq,icq->kmcq", samples.physics.operator[..., :2], stress, outward)
            traction = self._traction(samples, mesh.origin(faces[rows])[0])
            by_u *= not self._domain.has_straight_faces  # there S n is 0
            yield _Terms(samples, 0 * stress, 0 * stress, by_u, -area * q * (w * traction).sum(axis=1))

    def _traction(self, samples: Samples, base_faces: Array) -> Array:
        """(m, c, q)"""
        assert samples.normals is not None
        total = np.zeros_like(samples.u)
        for condition, values in self._solution.equations.loads.values.items():
            rows = np.flatnonzero(np.isin(base_faces, condition.location.faces) & isinstance(condition, Traction))
            for axis, value in zip(condition.axes.at(samples.normals[:, rows]), values, strict=False):
                if value and len(rows):
                    total[:, rows] += axis * value(Sites(samples.x[:, rows]))
        return total

    def _weights(self, samples: Samples, xi: Array) -> _Weights:
        """At the samples, whose reference points are xi (c, q, r) or (1, q, r)."""
        tip, domain, cells = self._tip, self._domain, samples.cells
        basis = self._space.basis_of(cells[0])
        corners = self._mesh.cells[cells, : basis.shape.sides]
        q = (self._q[corners] @ basis.shape.hats(basis.nodes).T)[..., None]
        if self._space.is_affine[cells].all():  # differences from the tip keep their digits
            offsets = basis.shape.hats(xi) @ (self._mesh.points[corners] - tip.at)
        else:
            offsets = samples.N @ (self._space.points[samples.nodes] - tip.at)
        theta, is_above = polar_angles(domain.field.ahead, self._mesh.centres(cells) - tip.at, offsets)
        w, gradient = domain.field.weight_functions(
            length(offsets).ravel(), theta.ravel(), np.repeat(is_above, theta.shape[1])
        )
        gradient = gradient.reshape(2, 2, 2, *theta.shape)
        strain = np.einsum("smi,kmicq->kscq", samples.physics.operator[..., :2], gradient, optimize=True)
        in_plane = np.asarray(samples.physics.operator[..., :2].any(axis=(1, 2)))
        stiffness = domain.stiffnesses[np.where(is_above, 0, 1)] * in_plane[:, None]
        stress = np.einsum("cst,ktcq->kscq", stiffness, strain, optimize=True)
        return _Weights(
            samples.values_of(q)[0], samples.gradient_of(q)[0], w.reshape(2, 2, *theta.shape), gradient, stress
        )


def _at_vertices(q: Array, mesh: Mesh) -> Array:
    """From its values (n,) at the base mesh's vertices."""
    if mesh.descent is None:
        return q
    values = np.zeros(len(mesh.points))
    for shape, cells in mesh.base.by_shape(mesh.descent.ancestor):
        at_base = q[mesh.base.cells[mesh.descent.ancestor[cells], : shape.sides]]
        values[mesh.cells[cells]] = np.einsum("cka,ca->ck", shape.hats(mesh.descent.corners[cells]), at_base)
    return values


def _rule_round_corner(shape: CellShape, corner: int, degree: int) -> tuple[Array, Array]:
    """Points (q, r) and weights on rays from a corner. With r = s², any power of √r from r^(−3/2) up is smooth."""
    s, s_weights = rule(LINE, 2 * degree + _NEAR_DEGREE)
    t, t_weights = rule(LINE, degree + 2 * _NEAR_DEGREE)
    tip, *others = np.roll(shape.corners, -corner, axis=0)
    points, weights = [], []
    for first, second in pairwise(others):
        rays = first + t * (second - first) - tip
        points.append((tip + s[:, None] ** 2 * rays).reshape(-1, 2))
        weights.append(np.outer(2 * s[:, 0] ** 3 * s_weights, t_weights).ravel() * cross(first - tip, second - tip))
    return np.concatenate(points), np.concatenate(weights)
