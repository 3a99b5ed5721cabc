"""The inverse of a discretisation's stiffness under its constraints: T (TᵀKT)⁻¹ Tᵀ."""

from contextlib import suppress

import numpy as np
from scipy.sparse import bsr_array, eye_array, kron

from femcli.arrays import Array
from femcli.errors import ModelError
from femcli.fem.condensation import Condensation, assemble_stiffness
from femcli.fem.discretisation import Discretisation
from femcli.machine import release_memory
from femcli.solvers.aggregation import aggregated
from femcli.solvers.cholesky import Factor, NotPositiveDefinite, factorise
from femcli.solvers.strips import StripMatrix
from femcli.solvers.two_level import CoarseSpace, TooSlow, TwoLevel
from femcli.stages import stage

ONE_CYCLE = 1.0  # the tolerance that asks an iteration only for a rough answer

_ITERATIVE_FROM = 60_000  # unknowns; below, Cholesky is quicker
_USUAL_TOLERANCE = 1e-8  # in the energy norm
_HIGH_ORDER = 6  # from which the coarse space leaves so much that a longer smoothing pays
LIBRARIES = ("cholmod", "superlu")  # that a case may name as its `solver`


class StiffnessInverse:
    """It falls back on Cholesky whenever iteration disappoints."""

    def __init__(self, discretisation: Discretisation, choice: str = "auto") -> None:
        """`choice` is the case's `solver`."""
        self.discretisation = discretisation
        self._library = choice if choice in LIBRARIES else ""
        self._solver: Factor | TwoLevel | None = None
        if choice == "iterative" or (choice == "auto" and _suits_iteration(discretisation)):
            with suppress(NotPositiveDefinite):
                self._solver, self._condensation = _iteration(discretisation)
        if self._solver is None:
            self.stop_iterating()

    @property
    def iterates(self) -> bool:
        return isinstance(self._solver, TwoLevel)

    @property
    def method(self) -> str:
        return self._solver.name if isinstance(self._solver, Factor) else "iterative"

    @property
    def iterations(self) -> int:
        """In all solves so far."""
        return self._solver.iterations if isinstance(self._solver, TwoLevel) else 0

    def stop_iterating(self) -> None:
        """Factorise. The matrix is assembled afresh, since keeping it beside an iteration would double the memory."""
        self._solver = None
        matrix, self._condensation = _reduced_stiffness(self.discretisation)
        is_compact = self.discretisation.order == 1 and self.discretisation.mesh.dim == 2
        is_compact = is_compact and self.discretisation.is_compact
        try:
            with stage("solve"):
                self._solver = factorise(
                    matrix, self.discretisation.space.points if is_compact else None, self._library
                )
        except NotPositiveDefinite:
            raise beyond_precision() from None

    def __call__(self, load: Array, tolerance: float = _USUAL_TOLERANCE) -> Array:
        """The field that a load (n, m) causes while all prescribed values are 0; or those of a block (n, m, g).

        `tolerance` bounds an iteration's relative error in the energy norm.
        """
        if self.iterates and load.ndim == 3:
            fields = [self(np.ascontiguousarray(one), tolerance) for one in np.moveaxis(load, 2, 0)]
            return np.stack(fields, axis=-1)
        constraints, floating = self.discretisation.constraints, self.discretisation.floating
        load = floating.balanced(load) if floating else load
        reduced = constraints.reduce_load(self._condensation.condense(load))
        z = self._solve(reduced.reshape(-1, *load.shape[2:]), tolerance).reshape(reduced.shape)
        u = self._condensation.expand(constraints.expand(z), load)
        return floating.without_mean(u) if floating else u

    def stiffness_times(self, u: Array) -> Array:
        return self.discretisation.stiffness_times(u)

    def _solve(self, load: Array, tolerance: float) -> Array:
        if isinstance(self._solver, TwoLevel):
            with suppress(TooSlow):
                return self._solver.solve(load, tolerance)
            self.stop_iterating()
        assert isinstance(self._solver, Factor)
        return self._solver.solve(load)


def beyond_precision() -> ModelError:
    hint = "Look for an extremely slender part, a very weak support, or stiffnesses more than about 1e12 apart."
    return ModelError("the equations are too ill-conditioned for double precision: no answer can be trusted", hint=hint)


def _suits_iteration(discretisation: Discretisation) -> bool:
    """A nearly incompressible material would need too many iterations."""
    locks = any(law.locks for law in discretisation.domain.laws)
    return discretisation.unknowns >= _ITERATIVE_FROM and discretisation.mesh.dim == 2 and not locks


def _reduced_stiffness(discretisation: Discretisation) -> tuple[bsr_array, Condensation]:
    """TᵀKT"""
    with stage("assemble"):
        try:
            matrix, condensation = assemble_stiffness(discretisation)
        except np.linalg.LinAlgError:
            raise beyond_precision() from None
        if discretisation.floating:
            discretisation.floating.anchor(matrix, discretisation.mesh.points, discretisation.physics.revolved)
        return discretisation.constraints.reduce_matrix(matrix), condensation


def _in_strips(discretisation: Discretisation) -> tuple[StripMatrix, Condensation]:
    matrix, condensation = _reduced_stiffness(discretisation)
    return StripMatrix(matrix), condensation


def _iteration(discretisation: Discretisation) -> tuple[TwoLevel, Condensation]:
    with stage("solve"):
        matrix, condensation = _in_strips(discretisation)
        release_memory()
        if discretisation.order == 1:
            coarse = _clusters(discretisation, matrix)
        else:
            coarse = _linear_elements(discretisation, condensation)
        return TwoLevel(matrix, coarse, degree=2 if discretisation.order < _HIGH_ORDER else 3), condensation


def _clusters(discretisation: Discretisation, matrix: StripMatrix) -> CoarseSpace:
    def motions(x: Array) -> Array:
        return discretisation.constraints.coordinates(discretisation.physics.low_energy_motions(x))

    space, mesh = discretisation.space, discretisation.mesh
    parts = mesh.inherited(mesh.base.parts)[space.owners()[0]] if len(mesh.slit_faces) else None
    return aggregated(matrix, space.points, motions, parts)


def _linear_elements(discretisation: Discretisation, condensation: Condensation) -> CoarseSpace:
    linear = discretisation.linear()
    factor = factorise(_reduced_stiffness(linear)[0], linear.space.points if linear.is_compact else None)
    hats = kron(condensation.skeleton.hats(), eye_array(discretisation.physics.components), format="csr")
    to_z = discretisation.constraints.coordinates_matrix(len(condensation.skeleton.points))
    return CoarseSpace(to_z @ hats @ linear.constraints.T(linear.shape[0]), factor.solve)
