"""Solve K φ = λ M φ, and confirm the answer against strain energies that are formed without K."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from femcli.arrays import Array
from femcli.errors import FemcliError, ModelError
from femcli.fem.discretisation import Discretisation
from femcli.fem.floating import Floating
from femcli.fem.inverse import StiffnessInverse, beyond_precision
from femcli.fem.mass import assemble_mass, times
from femcli.machine import GIGABYTE, memory, release_memory
from femcli.post.energies import squared_energy_norms
from femcli.solvers.eigen import NoConvergence, lowest_eigenpairs, vectors_needed
from femcli.stages import stage

# Relative errors of an eigenvalue.
ENOUGH = 1e-10  # far below what is printed
_ACCEPTED = 1e-6  # the most that may be left to round-off

_MOST_CORRECTIONS = 20
_STALLED = 0.5  # of the last correction: a factor that does no better has reached round-off
_GAP_SAFETY = 10  # a residual leaves the more of an error, the nearer the next eigenvalue is
_SHARE_OF_MEMORY = 0.6  # for the search's vectors


@dataclass(frozen=True, eq=False)
class Eigenpairs:
    eigenvalues: Array  # (g,) rising
    shapes: Array  # (n, m, g) of unit modal mass
    uncertainties: Array  # (g,) relative, of the eigenvalues


class Eigenproblem:
    """The supports' values are 0 in it. The rigid motions of a free body are left out."""

    def __init__(self, inverse: StiffnessInverse) -> None:
        self.discretisation: Discretisation = inverse.discretisation
        self._inverse = inverse
        with stage("assemble"):
            self.mass: csr_array = assemble_mass(self.discretisation)
        release_memory()  # of the assembly and the factorisation, before the search's own vectors
        free = self.discretisation.floating
        self._floating = Floating(free.motions, times(self.mass, free.motions)) if free else None
        self.rigid_modes = free.motions.shape[2] if free else 0

    def deflections(self, loads: Array) -> Array:
        """K⁻¹, for a block (n, m, g)."""
        if self._floating is None:
            return self._inverse(loads)
        return self._floating.without_mean(self._inverse(self._floating.balanced(loads)))

    def lowest(self, count: int, enough: float = ENOUGH) -> Eigenpairs:
        """Fewer, if the model has no more."""
        with stage("solve"):
            pairs = self._by_lanczos(count, enough)
            if not len(pairs.eigenvalues):
                return pairs
            # Round-off in the factor harms the lowest mode most.
            gap = abs(self.rayleigh_quotient(pairs.shapes[..., 0]) / pairs.eigenvalues[0] - 1)
            is_sound = enough >= ENOUGH and gap <= enough and self.mass.diagonal().all()
            return pairs if is_sound else self._corrected(pairs, enough)

    def rayleigh_quotient(self, shape: Array) -> float:
        """φᵀ K φ / φᵀ M φ for a field (n, m)."""
        work = squared_energy_norms(self.discretisation, shape).sum()
        for springs in self.discretisation.springs:
            work += (springs.forces_at(-shape).forces * shape[springs.nodes]).sum()
        return float(work / (shape * times(self.mass, shape)).sum())

    def _by_lanczos(self, count: int, enough: float) -> Eigenpairs:
        nodes, m = self.discretisation.shape
        _check_memory(count, nodes * m)
        has_mass = self.mass.diagonal() > 0

        # A row holds one component after the other, so that M acts on each in one piece.
        def as_fields(rows: Array) -> Array:
            return rows.reshape(len(rows), m, nodes).T

        def solve(rows: Array) -> Array:
            fields = self.deflections(np.ascontiguousarray(as_fields(rows)))
            fields[~has_mass] = 0  # nothing would keep round-off from growing there; the corrections fill them in
            return fields.T.reshape(len(rows), -1)

        def mass(rows: Array) -> Array:
            return np.ascontiguousarray((self.mass @ rows.reshape(-1, nodes).T).T).reshape(rows.shape)

        try:
            eigenvalues, rows = lowest_eigenpairs(solve, mass, nodes * m, count, enough**0.5)
        except NoConvergence:
            hint = "A very long body has many modes of nearly one frequency. Model a shorter part of it."
            raise ModelError("the lowest modes lie too close together to be told apart", hint=hint) from None
        shapes = np.ascontiguousarray(as_fields(rows))
        if len(rows) and not has_mass.all():
            shapes = self.deflections(times(self.mass, shapes)) * eigenvalues
        return Eigenpairs(eigenvalues, shapes, np.full(len(rows), enough))

    def _corrected(self, pairs: Eigenpairs, enough: float) -> Eigenpairs:
        """Correct each φ by its residual until that is `enough`, or stops shrinking."""
        from scipy.linalg import eigh  # its import costs a tenth of a small run

        shapes = self.discretisation.constraints.admissible_part(pairs.shapes)
        last = np.inf
        for _ in range(_MOST_CORRECTIONS):
            forces = np.stack([self.discretisation.stiffness_times(one) for one in _each(shapes)], axis=-1)
            inertias = times(self.mass, shapes)
            eigenvalues, mixing = eigh(_products(shapes, forces), _products(shapes, inertias))
            shapes, forces, inertias = shapes @ mixing, forces @ mixing, inertias @ mixing
            residuals = eigenvalues * inertias - forces
            residuals -= inertias @ _products(shapes, residuals)
            corrections = self.deflections(residuals)
            errors = _GAP_SAFETY * abs(np.einsum("nmg,nmg->g", corrections, residuals) / eigenvalues)
            if errors.max() <= enough or errors.max() > _STALLED * last:
                break
            last = errors.max()
            shapes = shapes + corrections
        if not errors.max() <= _ACCEPTED:
            raise beyond_precision()
        eigenvalues = np.array([self.rayleigh_quotient(one) for one in _each(shapes)])
        rising = np.argsort(eigenvalues)
        return replace(pairs, eigenvalues=eigenvalues[rising], shapes=shapes[..., rising], uncertainties=errors[rising])


def _each(block: Array) -> list[Array]:
    """The fields (n, m) of a block (n, m, g)."""
    return [np.ascontiguousarray(one) for one in np.moveaxis(block, 2, 0)]


def _products(first: Array, second: Array) -> Array:
    """(g, g) of two blocks (n, m, g)."""
    return np.tensordot(first, second, ((0, 1), (0, 1)))


def _check_memory(count: int, unknowns: int) -> None:
    needed = vectors_needed(count) * unknowns * np.dtype(float).itemsize
    if needed > _SHARE_OF_MEMORY * memory():
        message = f"{count} modes of {unknowns:,} unknowns would not fit in {memory() / GIGABYTE:.1f} GB of memory"
        raise FemcliError(message, hint="Ask for fewer modes, or use a coarser mesh.")
