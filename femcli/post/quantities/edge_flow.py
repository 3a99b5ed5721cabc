"""The integral of a flux or a traction along the boundary, from equilibrium.

With the weights w that the formula gives the traction, the elements' own ∫ w · σ n dS is taken out of the plain
integral, and the work of the nodal forces on w is put in. Those are the loads and the reactions themselves.
"""

import numpy as np

from femcli.arrays import ROUND_OFF, Array, dot
from femcli.elements.lagrange import lagrange
from femcli.elements.shapes import LINE
from femcli.fem.discretisation import Discretisation
from femcli.formulas.structure import is_linear
from femcli.model.domain import Domain
from femcli.model.questions import FieldResult
from femcli.physics.variables import is_a_component
from femcli.post.pieces import Pieces
from femcli.post.quantities.base import Derivative, Scales
from femcli.post.quantities.field_at import reads_stress
from femcli.post.quantities.integral import Integral, Integrand
from femcli.post.samples import Samples
from femcli.post.sharing import row_forces
from femcli.post.solution import Solution


def is_a_flow(result: FieldResult, domain: Domain) -> bool:
    """Whether it sums components of the stress or flux along outer sides, or along one hand of a slit."""
    formula, part = result.formula, result.part
    mesh = domain.mesh
    is_outer = part.is_on_sides and (mesh.twin[part.faces] < 0).all()
    has_both_hands = np.isin(mesh.across[part.faces], part.faces).any()
    of_components = all(is_a_component(domain.physics, name) for name in formula.variables)
    return bool(
        is_outer and not has_both_hands and reads_stress(result) and of_components and is_linear(formula.expression)
    )


class EdgeFlow(Integral):
    def __init__(self, result: FieldResult, domain: Domain) -> None:
        super().__init__(result, domain)
        self._known_weights: dict[Discretisation, Array] = {}

    def _weights(self, solution: Solution) -> Array:
        """w (f, b, m) at the faces' nodes: what the formula gains from a unit traction."""
        discretisation = solution.discretisation
        if discretisation not in self._known_weights:
            pieces = self.pieces(solution)
            line = lagrange(LINE, discretisation.order)
            t = line.nodes[line.left_to_right][: None if pieces.dim else 1]
            weights = np.empty((len(pieces), len(t), discretisation.physics.components))
            for rows, _ in pieces.groups(len(t)):
                weights[rows] = self._gains(pieces.samples(solution, rows, t))
            self._known_weights[discretisation] = weights
        return self._known_weights[discretisation]

    def _gains(self, samples: Samples) -> Array:
        """(c, q, m). The stress that is added has that traction, and nothing along the side."""
        assert samples.normals is not None
        operator = samples.physics.operator[..., : samples.physics.dim]
        tractions = np.einsum("smi,icq->cqms", operator, samples.normals)  # of each unit stress
        shared = tractions / np.maximum(operator.sum(axis=(1, 2)), 1)  # a shear stands twice in the tensor
        stresses = np.linalg.solve(tractions @ shared.swapaxes(2, 3), shared).transpose(2, 3, 0, 1)  # (m, s, c, q)
        size = float(abs(samples.stress).max()) or 1.0

        def formula(stress: Array) -> Array:
            return samples.evaluate(self.result.formula, 0 * samples.u, 0 * samples.strain, stress)

        with np.errstate(invalid="ignore"):
            gains = [(formula(size * stress) - formula(-size * stress)) / (2 * size) for stress in stresses]
        return np.asarray(np.nan_to_num(np.stack(gains, axis=-1), posinf=0, neginf=0))

    def integrand(self, solution: Solution, pieces: Pieces, rows: Array, samples: Samples) -> Integrand:
        assert pieces.faces is not None and samples.normals is not None
        local = np.zeros((*samples.nodes.shape, samples.physics.components))
        columns = solution.discretisation.space.face_columns(pieces.faces[rows])
        local[np.arange(len(rows))[:, None], columns] = self._weights(solution)[rows]
        on_stress = samples.along_normal(samples.values_of(local), samples.normals)

        def less_own_traction(u: Array, strain: Array) -> Array:
            stress = samples.stress_of(strain)
            return np.asarray(samples.evaluate(self.result.formula, u, strain, stress) - (on_stress * stress).sum(0))

        return less_own_traction

    def _own(self, solution: Solution, faces: Array) -> tuple[Array, Array]:
        """Which of some faces (e,) are on the edge; and w (f, b, m) on those."""
        own_faces = self.pieces(solution).faces
        assert own_faces is not None
        is_own = np.isin(faces, own_faces)
        return is_own, self._weights(solution)[np.searchsorted(own_faces, faces[is_own])]

    def _on_rows(self, solution: Solution) -> Array:
        """w along the direction of each of the supports' rows (e,)."""
        rows = solution.discretisation.constraints.rows
        is_own, weights = self._own(solution, rows.face)
        values = np.zeros(len(rows))
        values[is_own] = dot(weights[np.arange(len(weights)), rows.step[is_own]], rows.direction[is_own])
        return values

    def value(self, solution: Solution) -> Array:
        equations = solution.equations
        on_supports = row_forces(equations, solution.u, solution.residual, apart=self.pieces(solution).faces)
        work = self._on_rows(solution) @ on_supports
        for side in equations.side_forces(solution.u):
            is_own, weights = self._own(solution, side.faces)
            work += (weights * side.forces[is_own]).sum() if is_own.any() else 0
        return np.asarray(super().value(solution) + work / self.sums(solution).measure)

    def derivative(self, solution: Solution, direction: Array) -> Derivative:
        """As for a reaction: move the edge's supports, and the ground of its springs, against w."""
        discretisation = solution.discretisation
        factor = direction / self.sums(solution).measure
        load = super().derivative(solution, direction).load
        assert load is not None
        for springs in discretisation.springs:
            is_own, weights = self._own(solution, springs.faces)
            if is_own.any():
                springs.take(is_own).add_derivative(factor * weights, load)
        return Derivative(load, lift=-discretisation.constraints.offset(len(load), factor * self._on_rows(solution)))

    def rounding(self, solution: Solution, scales: Scales) -> float:
        of_loads = solution.equations.load_rounding + ROUND_OFF * solution.reactions.magnitude
        weight = float(abs(self._weights(solution)).max()) / self.sums(solution).measure
        return super().rounding(solution, scales) + weight * of_loads
