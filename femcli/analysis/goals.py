"""The answers that `accuracy` controls: the energy, each reaction, and each point probe's value and stress or flux."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from femcli.analysis.duals import Level
from femcli.arrays import Array, length
from femcli.case.formula import Sites
from femcli.fem.assembly import scatter
from femcli.fem.integrals import Integrals

_UNSTRAINED = 1e-12  # of u over the model's size: a mean strain below this is round-off
_AT_VERTEX = 1e-9  # of the element's length


@dataclass(frozen=True)
class Scales:
    """Sizes from the whole model, against which an answer near zero is measured."""

    energy: float
    force: float
    u: float
    strain: float  # the mean over the body of its size, or of that of the gradient
    stress: float  # the same of a middling modulus times the strain

    @classmethod
    def of(cls, level: Level) -> "Scales":
        found, extent = level.energies, level.system.mesh.extent
        size, volume = float(length(level.state.u).max()), found.volume.sum()
        strains = np.sqrt(2 * abs(found.strain) / found.stiffness)  # in each cell
        strain, stress = float(strains @ found.volume / volume), float(strains @ found.stiffness / volume)
        if strain <= _UNSTRAINED * size / extent:  # a rigid motion, a uniform temperature or a free expansion
            energy = found.stiffness.sum() * (size / extent) ** 2
            return cls(
                energy, energy / (size or 1), size, size / extent, found.stiffness.sum() / volume * size / extent
            )
        loads, internal = level.reactions.magnitude, stress * volume / extent
        force = loads if loads > 1e-6 * internal else internal
        return cls(found.strain.sum(), force, max(size, 1e-3 * strain * extent), strain, stress)

    def strain_in(self, modulus: float) -> float:
        """The strain at which a material has the mean stress; but in a soft one, no more than the mean strain."""
        return min(self.strain, self.stress / modulus)


@dataclass(frozen=True)
class Goal(ABC):
    key: str

    @property
    @abstractmethod
    def title(self) -> str: ...

    @abstractmethod
    def value(self, level: Level) -> Array: ...

    @abstractmethod
    def floor(self, level: Level, scales: Scales) -> float:
        """What stands in for the answer's norm where that is near zero."""

    def load(self, level: Level, direction: Array) -> Array:
        """The load (n, m) of the dual problem for the answer's component along `direction`."""
        return np.zeros(level.system.shape)

    def lift(self, level: Level, direction: Array) -> Array | None:
        """The dual problem's prescribed values (n, m), unless they are 0."""
        return None

    def known_error(self, level: Level) -> float:
        """A part of the error that needs no estimate."""
        return 0.0

    def rounding(self, level: Level, scales: Scales) -> float:
        """The error that the arithmetic alone may cause."""
        return max(math.hypot(*self.value(level)), 1e2 * self.floor(level, scales)) * level.noise


class Energy(Goal):
    @property
    def title(self) -> str:
        return "the energy"

    def value(self, level: Level) -> Array:
        return np.array([level.energies.strain.sum()])

    def floor(self, level: Level, scales: Scales) -> float:
        return 1e-2 * scales.energy

    def load(self, level: Level, direction: Array) -> Array:
        return level.system.internal_force(level.state.u)


class Reaction(Goal):
    @property
    def title(self) -> str:
        return f"the reaction '{self.key}'"

    def value(self, level: Level) -> Array:
        return level.reactions.by_key[self.key]

    def floor(self, level: Level, scales: Scales) -> float:
        return 1e-3 * scales.force

    def rounding(self, level: Level, scales: Scales) -> float:
        """One support may take all that the loads' integrals are off by."""
        return super().rounding(level, scales) + level.system.load_rounding()

    def load(self, level: Level, direction: Array) -> Array:
        load = np.zeros(level.system.shape)
        for term in (t for t in level.system.terms if t.condition.key == self.key and t.springs is not None):
            scatter(load, term.nodes, term.force(np.broadcast_to(direction, load.shape), loaded=False).T)
        return load

    def lift(self, level: Level, direction: Array) -> Array:
        system, lift = level.system, np.zeros(level.system.shape)
        rows, own = system.constraints.rows, [k for k, c in enumerate(system.model.conditions) if c.key == self.key]
        lift[system.constraints.nodes] = -system.constraints.fitted(
            np.isin(rows.source, own) * (rows.direction @ direction)
        )
        return lift


class AtProbe(Goal):
    """Its key is the probe's name."""

    def row(self, level: Level) -> int:
        return level.probes.row[self.key]

    def is_at_vertex(self, level: Level) -> bool:
        """In 1D."""
        xi = float(level.probes.xi[self.row(level), 0])
        return abs(xi - round(xi)) < _AT_VERTEX


class Value(AtProbe):
    @property
    def title(self) -> str:
        return f"u at '{self.key}'"

    def value(self, level: Level) -> Array:
        return np.asarray(level.probe_values[self.row(level)])

    def floor(self, level: Level, scales: Scales) -> float:
        return 1e-3 * scales.u

    def known_error(self, level: Level) -> float:
        """On a held side, u interpolates the prescribed value, and two orders may happen to miss it alike."""
        system, table, row = level.system, level.probes, self.row(level)
        if system.mesh.dim == 1:
            return 0.0
        a, b = table.xi[row].tolist()
        hats, errors, rows = [1 - a - b, a, b], [0.0], system.constraints.rows
        for side in (side for side in range(3) if abs(hats[side - 1]) < 1e-9 and max(hats) < 1 - 1e-9):
            face, s = np.array([3 * table.cells[row] + side]), np.array([hats[(side + 1) % 3]])
            for condition in (system.model.conditions[k] for k in np.unique(rows.source[rows.face == face])):
                axes = condition.axes(system.model.normals(system.mesh, face, s)[0, 0])
                for axis, value in zip(axes, condition.values, strict=True):
                    errors += [abs(axis @ self.value(level) - value(Sites(table.x[row, :, None]))[0])] if value else []
        return float(max(errors))

    def rounding(self, level: Level, scales: Scales) -> float:
        return super().rounding(level, scales) + float(level.value_noise[self.row(level)])

    def load(self, level: Level, direction: Array) -> Array:
        load, row = np.zeros(level.system.shape), self.row(level)
        load[level.probes.nodes[row]] = level.probes.shapes[row, :, None] * direction
        return load


@dataclass(frozen=True)
class Derived(AtProbe):
    """The stress or flux of the element at a probe, as a vector whose length is its norm."""

    name: str = "stress"

    @property
    def title(self) -> str:
        return f"the {self.name} at '{self.key}'"

    def strain(self, level: Level) -> Array:
        """(s,)"""
        return np.asarray(level.probe_strains[self.row(level)])

    def response(self, level: Level) -> Array:
        """(s, k) for each unit strain."""
        return np.asarray(level.probes.response[self.row(level)])

    def of_strain(self, level: Level, strain: Array) -> Array:
        return np.asarray(level.probes.unstrained[self.row(level)] + strain @ self.response(level))

    def value(self, level: Level) -> Array:
        return self.of_strain(level, self.strain(level))

    def floor(self, level: Level, scales: Scales) -> float:
        found, cell = level.energies, level.probes.cells[self.row(level)]
        strain = scales.strain_in(found.stiffness[cell] / found.volume[cell])
        return float(1e-2 * strain * math.hypot(*self.response(level)[-1]))

    def rounding(self, level: Level, scales: Scales) -> float:
        return super().rounding(level, scales) + float(level.stress_noise[self.row(level)])

    def load(self, level: Level, direction: Array) -> Array:
        load, row = np.zeros(level.system.shape), self.row(level)
        load[level.probes.nodes[row]] = (level.probes.B[row].T @ (self.response(level) @ direction)).T
        return load


class EndForce(Derived):
    """The same at a vertex in 1D, from the balance of the element that ends there.

    A rough load makes the element's own strain converge slowly at that very point, but not the force on its end.
    """

    def _element(self, level: Level) -> tuple[Integrals, Sites]:
        system, rows = level.system, np.array([self.row(level)])
        batch = next(system.space.batches(system.zone_of, level.probes.cells[rows]))
        return system.integrals(batch), level.probes.sites(rows)

    def _rigidity(self, level: Level) -> float:
        integrals, sites = self._element(level)
        law = integrals.zone.law
        return float((law.stiffness(sites, strict=False) * law.depth(sites, strict=False)).item())

    def applies(self, level: Level) -> bool:
        return self.is_at_vertex(level) and self._rigidity(level) > 0

    def _weights(self, level: Level) -> Array:
        """The strain at the probe for a unit force on each of the element's nodes (a,).

        They fall linearly from the probe, so that they are the same function at every order.
        """
        end = round(float(level.probes.xi[self.row(level), 0]))
        hat = 1 - abs(level.system.batches[0].basis.nodes[:, 0] - end)
        return np.asarray(hat * (2 * end - 1) / self._rigidity(level))

    def strain(self, level: Level) -> Array:
        integrals, sites = self._element(level)
        forces = integrals.force(integrals.strain(level.state.u, thermal=True)) - integrals.load()
        return np.asarray(self._weights(level) @ forces[0] - integrals.zone.elastic(sites, np.zeros((1, 1)))[0])

    def load(self, level: Level, direction: Array) -> Array:
        integrals, load = self._element(level)[0], np.zeros(level.system.shape)
        row = self._weights(level) @ integrals.stiffness()[0, :, 0, :, 0]
        load[integrals.nodes[0], 0] = (self.response(level) @ direction) * row
        return load
