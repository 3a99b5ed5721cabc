"""Two orders on one mesh, and which cells cause the difference between their answers.

For an answer Q with the dual solution z, Q(u₊) − Q(u) = Σ cells a(u₊ − u, z₊ − z), plus terms for what the lower
order makes of curves, loads and prescribed values. Summing their sizes leaves no room for errors to cancel by chance.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from femcli.analysis.equilibrium import Equilibrium, Solver
from femcli.arrays import Array
from femcli.elements.lagrange import lagrange
from femcli.fem.system import System
from femcli.post.estimate import Energies, embed, energies
from femcli.post.pieces import cut_faces
from femcli.post.probes import Gauge, Station, place_gauges
from femcli.post.reactions import Reactions, reactions_of

_UNALIGNED = 0.1  # the share of |e| |e_z| that counts in a cell however the two happen to be aligned
_DATA_NOISE = 2e-15  # relative, in the value of a formula; at different nodes it is independent
_ROUGH_DATA = 4  # where a load is not smooth, two orders' quadratures differ by only a part of their error


@dataclass(eq=False)
class Level:
    """One order's solution."""

    solver: Solver
    state: Equilibrium
    stations: dict[str, Station]
    reactions: Reactions
    energies: Energies

    @classmethod
    def solved(cls, system: System, choice: str, gauges: list[Gauge]) -> "Level":
        solver = Solver(system, choice)
        state = solver.solve(enough=1e-14)
        stations = {station.gauge.name: station for station in place_gauges(system.model, system.space, gauges)}
        return cls(solver, state, stations, reactions_of(system, state.u, state.residual), energies(system, state.u))

    @property
    def system(self) -> System:
        return self.state.system

    def dual(self, load: Array, lift: Array) -> Array:
        """The field (n, m) that `load` causes when the supports take the values of `lift`."""
        return lift + self.solver.inverse(load + self.system.residual(lift, loaded=False))


class Comparison:
    """The mesh has one shape of cell."""

    def __init__(self, low: Level, high: Level) -> None:
        self.low, self.high, system = low, high, high.system
        self.lifted = self.embed(low.state.u)
        self.error = high.state.u - self.lifted
        self.parts = [
            system.integrals(part) for whole in system.batches for part in whole.split(12 * whole.basis.count)
        ]
        # The dual's error is orthogonal to the lower order, so that part of e can go. It is the part that other
        # cells cause, which would else be blamed on the cells at a probe.
        self.local_error = self.error - self.embed(embed(self.error, system.space, low.system.space))
        self.strains = [integrals.strain(self.local_error) for integrals in self.parts]
        self.local_squares = self._products(self.strains, self.strains)
        whole = [integrals.strain(self.error) for integrals in self.parts]
        self.squares, self.overlap = self._products(whole, whole), self._products(self.strains, whole)
        self.held_error = self.error - system.constraints.free(self.error.copy())

    def embed(self, field: Array) -> Array:
        return embed(field, self.low.system.space, self.high.system.space)

    def _products(self, strains: list[Array], others: list[Array]) -> Array:
        """∫ ε · C ε' in each cell (c,), from the strains in each part."""
        products = np.empty(len(self.high.system.mesh.cells))
        for integrals, strain, other in zip(self.parts, strains, others, strict=True):
            products[integrals.batch.cells] = integrals.work(strain, other)
        return products

    @cached_property
    def _mismatch(self) -> Array:
        """How the two orders' equations differ on the lower order's own functions (c, a, m)."""
        low, high = self.low.system, self.high.system
        lower, higher = lagrange(high.batches[0].basis.shape, low.order), high.batches[0].basis
        return np.asarray(
            lower.table(higher.nodes)[0].T @ high.cell_residuals(self.lifted) - low.cell_residuals(self.low.state.u)
        )

    @cached_property
    def _data_weights(self) -> Array:
        """(c,). Away from the true curves, two orders map a curved cell differently, but that changes no answer."""
        system, mesh = self.high.system, self.high.system.mesh
        rough = np.array([bool(zone.formulas) for zone in system.model.zones])[system.zone_of]
        for condition in (c for c in system.model.conditions if c.formulas and c.kind != "support"):
            rough[mesh.descendants(condition.faces) // mesh.width] = True
        on_curve = np.zeros(len(mesh.points), bool)
        on_curve[mesh.ends(np.append(mesh.boundary, cut_faces(system)))] = True
        return np.where(rough, _ROUGH_DATA, on_curve[mesh.cells].any(axis=1))

    def pull(self, high_dual: Array, high_load: Array) -> Array:
        """How an answer changes with the prescribed values (n, m): the dual problem's reactions."""
        system = self.high.system
        if not system.constraints.values.any() and not self.held_error.any():
            return np.zeros(system.shape)
        forces = high_load + system.residual(high_dual, loaded=False)
        return np.asarray(forces - system.constraints.free(forces.copy()))

    def rounding(self, duals: list[Array], pull: Array) -> float:
        """What an answer takes from the round-off in the solve, in the prescribed values and in the loads."""
        low, high = self.low, self.high
        unbalanced = (low.system.constraints.free(low.state.residual.copy()) * duals[0]).sum()
        works = [pull * high.state.u, high.system.body_load * duals[1]]
        works += [term.load * duals[1][term.nodes] for term in high.system.terms]
        return float(2 * abs(unbalanced) + _DATA_NOISE * np.sqrt(sum((work**2).sum() for work in works)))

    def indicators(self, low_dual: Array, high_dual: Array, pull: Array, quadratic: bool = False) -> Array:
        """Each cell's share (c,) of the difference in an answer. `quadratic` marks the energy."""
        system, gap = self.high.system, high_dual - self.embed(low_dual)
        strains = [integrals.strain(gap) for integrals in self.parts]
        product, gap_squares = self._products(self.strains, strains), self._products(strains, strains)
        for term in system.terms:
            if term.springs is not None and len(term.faces):
                work = (term.force(self.local_error, loaded=False) * gap[term.nodes]).sum(axis=(1, 2))
                np.subtract.at(product, term.faces // system.mesh.width, work)
        data = np.einsum("cam,cam->c", self._mismatch, low_dual[self.low.system.space.cell_nodes])
        if abs(self.held_error).max() > 1e-14 * abs(self.lifted).max():
            data += np.bincount(system.space.owners()[0], (self.held_error * pull).sum(axis=1), len(data))
        if quadratic:
            product -= self.overlap / 2
            data += energies(system, self.lifted).strain - self.low.energies.strain
        bound = np.sqrt(abs(self.local_squares * gap_squares))
        return np.asarray(np.maximum(abs(product), _UNALIGNED * bound) + self._data_weights * abs(data))
