"""Solve K u = F under the supports, and confirm the answer against a residual that is formed without K."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import eye_array, kron

from femcli.arrays import Array
from femcli.errors import ModelError
from femcli.fem.stiffness import Stiffness
from femcli.fem.system import System
from femcli.machine import release_memory
from femcli.solvers.aggregation import aggregated
from femcli.solvers.cholesky import Factor, NotPositiveDefinite, factorise
from femcli.solvers.two_level import CoarseSpace, Operator, TooSlow, TwoLevel
from femcli.stages import stage

ITERATIVE_FROM = 60_000  # unknowns
_ACCEPTED = 1e-6  # the largest share of u that may be left to round-off
_FLOOR = 1e-3  # of a large uniform u, or of the u that loads cause apart: it stands in for a u that hardly varies
_ZERO = 1e-12  # of the u that loads cause apart: less is what round-off leaves when they cancel


@dataclass(frozen=True, eq=False)
class Equilibrium:
    system: System
    u: Array  # (n, m)
    residual: Array  # (n, m) F − K u; at the supports, minus the reactions
    method: str
    iterations: int
    imbalance: float  # the free part of the residual, relative to the load
    uncertainty: float  # the last correction, relative to u


class Solver:
    """The inverse of a system's constrained matrix. It falls back on Cholesky whenever iteration disappoints."""

    def __init__(self, system: System, choice: str = "auto") -> None:
        self.system, self.library = system, choice if choice in ("cholmod", "superlu") else ""
        with stage("assemble"):
            try:
                self.stiffness = Stiffness(system)
            except np.linalg.LinAlgError:
                raise _beyond_precision() from None
        self.iterative: TwoLevel | None = None
        large = system.unknowns >= ITERATIVE_FROM and not any(zone.law.locks for zone in system.model.zones)
        if choice == "iterative" or (choice == "auto" and large and system.mesh.dim == 2):
            with stage("solve"), suppress(NotPositiveDefinite):
                self.iterative = self._two_level()

    def _two_level(self) -> TwoLevel:
        system, operator = self.system, Operator(self.stiffness.matrix)
        del self.stiffness.matrix  # a fallback assembles it again
        release_memory()
        largest = operator.largest_eigenvalue()
        if system.order == 1:
            return TwoLevel(operator, largest, aggregated(operator, largest, system.space.points, self._motions), 2)
        linear = System(system.model, system.mesh, 1, supports=system.constraints)
        factor = factorise(Stiffness(linear).matrix, linear.space.points)
        hats = self.stiffness.space.hats()[:, : linear.shape[0]]
        prolongation = system.constraints.projection(hats.shape[0]) @ kron(
            hats, eye_array(system.shape[1]), format="csr"
        )
        prolongation = prolongation @ linear.constraints.projection(linear.shape[0])
        return TwoLevel(operator, largest, CoarseSpace(prolongation, factor.solve), 2 if system.order < 6 else 3)

    def _motions(self, x: Array) -> Array:
        physics, constraints = self.system.physics, self.system.constraints
        motions = physics.low_energy_motions(x)
        motions[constraints.nodes] = constraints.projector @ motions[constraints.nodes]
        return motions

    @cached_property
    def factor(self) -> Factor:
        compact = self.system.order == 1 and self.system.mesh.dim == 2
        if not hasattr(self.stiffness, "matrix"):
            self.stiffness = Stiffness(self.system)
        try:
            return factorise(self.stiffness.matrix, self.system.space.points if compact else None, self.library)
        except NotPositiveDefinite:
            raise _beyond_precision() from None

    @cached_property
    def uncancelled_u(self) -> float:
        return self.system.uncancelled_u()

    def inverse(self, load: Array, tolerance: float = 1e-8) -> Array:
        """The field (n, m) that the free part of `load` causes, with the supports at 0.

        `tolerance` bounds an iteration's relative error in the energy norm; 1 asks for a single cycle.
        """
        condensed = self.stiffness.condense(load)
        if self.iterative:
            try:
                return self.stiffness.expand(self.iterative.solve(condensed, tolerance), load)
            except TooSlow:
                self.iterative = None
        solution = self.factor.solve(condensed)
        return self.stiffness.expand(solution, load)

    def inverses(self, loads: Array) -> Array:
        """`inverse` for each of a block of loads (n, m, g)."""
        if self.iterative:
            return np.stack([self.inverse(np.ascontiguousarray(load)) for load in np.moveaxis(loads, 2, 0)], axis=-1)
        return self.stiffness.expand(self.factor.solve(self.stiffness.condense(loads)), loads)

    def solve(self, enough: float = 1e-11) -> Equilibrium:
        """Correct u by its residual until the correction is below `enough`, or stops shrinking."""
        system, u = self.system, self.system.prescribed()
        with stage("assemble"):
            residual = system.residual(u)
        load = np.linalg.norm(system.constraints.free(residual.copy()))
        with stage("solve"):
            step, last = self.inverse(residual), np.inf
            for _ in range(60):
                u += step
                residual = system.residual(u)
                step = self.inverse(residual, 1)
                size = max(np.ptp(u, axis=0).max(), _FLOOR * abs(u).max())
                if abs(step).max() > _ACCEPTED * size:  # the answer may be 0, and u nothing but round-off
                    size = max(size, _FLOOR * self.uncancelled_u)
                    if abs(u).max() + abs(step).max() <= _ZERO * self.uncancelled_u:
                        u, step = np.zeros_like(u), np.zeros_like(u)
                        residual = system.residual(u)
                change = float(abs(step).max() / (size or 1))
                if not np.isfinite(change):
                    raise _beyond_precision()
                if change <= (100 * enough if self.iterative else enough) or (
                    change > 0.8 * last and not self.iterative
                ):
                    break
                if self.iterative:
                    self.iterative = None if change > 0.3 * last else self.iterative
                    step = self.inverse(residual, min(10 * enough / change, 1e-2))
                last = change
        if change > _ACCEPTED:
            raise _beyond_precision()
        imbalance = float(np.linalg.norm(system.constraints.free(residual.copy())) / (load or 1)) if u.any() else 0.0
        method, iterations = ("iterative", self.iterative.iterations) if self.iterative else (self.factor.name, 0)
        return Equilibrium(system, u, residual, method, iterations, imbalance, change)


def _beyond_precision() -> ModelError:
    hint = "Look for an extremely slender part, a very weak support, or stiffnesses more than about 1e12 apart."
    return ModelError("the equations are too ill-conditioned for double precision: no answer can be trusted", hint=hint)
