"""The answers that `accuracy` controls: the energy, each reaction, and each point probe's value and stress or flux."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from femcli.analysis.duals import Level
from femcli.arrays import Array, gather, length
from femcli.case.formula import Sites
from femcli.elements.lagrange import lagrange
from femcli.elements.quadrature import Rule
from femcli.fem.assembly import scatter
from femcli.fem.integrals import Integrals
from femcli.fem.mapping import Mapped
from femcli.fem.space import Batch
from femcli.physics.base import Fields
from femcli.post.recovery import fields_at

_CURVED_NORMALS = 1e-12  # their round-off, since a curved side is a fitted polynomial
_UNSTRAINED = 1e-12  # of u over the model's size: a mean strain below this is round-off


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

    def lift(self, level: Level, direction: Array) -> Array:
        """The dual problem's prescribed values (n, m)."""
        return np.zeros(level.system.shape)

    def known_error(self, level: Level) -> float:
        """A part of the error that needs no estimate."""
        return 0.0

    def rounding(self, level: Level, scales: Scales) -> float:
        """The error that the arithmetic alone may cause."""
        mesh = level.system.mesh
        placing = 1e-15 * abs(mesh.points[0]).max() / mesh.extent  # far from the origin, the nodes are off
        if mesh.base.bends and any(condition.turned for condition in level.system.model.conditions):
            placing += _CURVED_NORMALS
        size = max(float(length(self.value(level))), 1e2 * self.floor(level, scales))
        return size * max(level.state.uncertainty, 1e-14, float(placing))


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


class Value(AtProbe):
    @property
    def title(self) -> str:
        return f"u at '{self.key}'"

    def value(self, level: Level) -> Array:
        return np.asarray(level.stations[self.key].read(level.system.space, level.state.u)[0])

    def floor(self, level: Level, scales: Scales) -> float:
        return 1e-3 * scales.u

    def known_error(self, level: Level) -> float:
        """On a held side, u interpolates the prescribed value, and two orders may happen to miss it alike."""
        system, station = level.system, level.stations[self.key]
        mesh, rows, cell = system.mesh, system.constraints.rows, station.cells[0]
        if mesh.dim == 1:
            return 0.0
        hats, errors = system.batches[0].basis.shape.hats(station.xi[0]), [0.0]
        sites = Sites(station.read(system.space, system.space.points).T)
        for side in (side for side in range(3) if abs(hats[side - 1]) < 1e-9 and hats.max() < 1 - 1e-9):
            face, s = np.array([3 * cell + side]), hats[[(side + 1) % 3]]
            for condition in (system.model.conditions[k] for k in np.unique(rows.source[rows.face == face])):
                axes = condition.axes(system.model.normals(mesh, face, s)[0, 0])
                for axis, value in zip(axes, condition.values, strict=True):
                    errors += [abs(axis @ self.value(level) - value(sites)[0])] if value else []
        return float(max(errors))

    def rounding(self, level: Level, scales: Scales) -> float:
        """The probe is put in its cell only to the round-off of the coordinates."""
        system, station = level.system, level.stations[self.key]
        nodes = system.space.cell_nodes[station.cells[0]]
        slope = length(np.ptp(level.state.u[nodes], axis=0)) / length(np.ptp(system.space.points[nodes], axis=0))
        gap = length(station.read(system.space, system.space.points)[0] - station.gauge.points[0])
        shift = min(gap, 1e-12 * system.mesh.extent) + 4e-16 * abs(station.gauge.points).max()
        return super().rounding(level, scales) + float(2 * slope * shift)

    def load(self, level: Level, direction: Array) -> Array:
        station, system, load = level.stations[self.key], level.system, np.zeros(level.system.shape)
        weights = lagrange(system.batches[0].basis.shape, system.order).values(station.xi)[0]
        load[system.space.cell_nodes[station.cells[0]]] = np.outer(weights, direction)
        return load


@dataclass(frozen=True)
class Derived(AtProbe):
    """The stress or flux of the element at a probe."""

    name: str = "stress"

    @property
    def title(self) -> str:
        return f"the {self.name} at '{self.key}'"

    def _batch(self, level: Level) -> Batch:
        return next(level.system.space.batches(level.system.zone_of, level.stations[self.key].cells))

    def _mapped(self, level: Level) -> Mapped:
        return Mapped(level.system.space, self._batch(level), level.stations[self.key].xi, strict=False)

    def _sites(self, level: Level, count: int) -> Sites:
        """The probe's point, `count` times."""
        x = np.tile(self._mapped(level).x[:, 0], count)
        return Sites(x, x + 1e-3 * (level.system.mesh.centres(level.stations[self.key].cells).T - x))

    def own_strain(self, level: Level) -> Array:
        """(s, 1)"""
        mapped = self._mapped(level)
        return mapped.strain(level.system.physics, gather(level.state.u, mapped.nodes))[:, 0]

    def fields(self, level: Level, strain: Array | None = None) -> Fields:
        """Of the material at the probe, for strains (s, n); by default for the element's own."""
        system, strain = level.system, self.own_strain(level) if strain is None else strain
        return fields_at(
            system, system.model.zones[self._batch(level).zone], self._sites(level, strain.shape[1]), strain
        )

    def of_strain(self, level: Level, strain: Array | None = None) -> Array:
        """The same as vectors (n, k), whose lengths are their norms."""
        return level.system.physics.gauged(self.fields(level, strain))[1]

    def response(self, level: Level) -> Array:
        """(s, k) for each unit strain."""
        count = len(level.system.physics.operator)
        values = self.of_strain(level, np.eye(count, count + 1))
        return np.asarray(values[:-1] - values[-1])

    def value(self, level: Level) -> Array:
        return np.asarray(self.of_strain(level)[0])

    def floor(self, level: Level, scales: Scales) -> float:
        found, cell = level.energies, level.stations[self.key].cells[0]
        strain = scales.strain_in(found.stiffness[cell] / found.volume[cell])
        return float(1e-2 * strain * length(self.response(level))[-1])

    def rounding(self, level: Level, scales: Scales) -> float:
        mapped = self._mapped(level)
        slope = abs(mapped.inverse).max() * np.linalg.norm(mapped.gradients) * abs(level.state.u[mapped.nodes]).max()
        return super().rounding(level, scales) + float(4e-16 * slope * abs(self.response(level)).max())

    def load(self, level: Level, direction: Array) -> Array:
        system, batch, load = level.system, self._batch(level), np.zeros(level.system.shape)
        shape = batch.basis.shape
        xi = shape.centre + (1 - 1e-6) * (shape.clamp(level.stations[self.key].xi) - shape.centre)  # off the axis
        integrals = Integrals(system.model, system.space, batch, Rule(xi, np.ones(1)))
        scatter(load, integrals.nodes, integrals.spread((self.response(level) @ direction)[:, None, None]))
        return load


class EndForce(Derived):
    """The same at a vertex in 1D, from the balance of the element that ends there.

    A rough load makes the element's own strain converge slowly at that very point, but not the force on its end.
    """

    def _rigidity(self, level: Level) -> float:
        law, sites = level.system.model.zones[self._batch(level).zone].law, self._sites(level, 1)
        return float((law.stiffness(sites, strict=False) * law.depth(sites, strict=False)).item())

    def applies(self, level: Level) -> bool:
        xi = float(level.stations[self.key].xi[0, 0])
        return abs(xi - round(xi)) < 1e-9 and self._rigidity(level) > 0

    def _end(self, level: Level) -> tuple[Integrals, Array]:
        """The element, and the strain at the probe for a unit force on each of its nodes (a,).

        The weights fall linearly from the probe, so that they are the same function at every order.
        """
        end, integrals = round(float(level.stations[self.key].xi[0, 0])), level.system.integrals(self._batch(level))
        hat = 1 - abs(integrals.batch.basis.nodes[:, 0] - end)
        return integrals, hat * (2 * end - 1) / self._rigidity(level)

    def own_strain(self, level: Level) -> Array:
        integrals, weights = self._end(level)
        forces = integrals.force(integrals.strain(level.state.u, thermal=True)) - integrals.load()
        return np.asarray(weights @ forces[0] - integrals.zone.elastic(self._sites(level, 1), np.zeros((1, 1))))

    def load(self, level: Level, direction: Array) -> Array:
        (integrals, weights), load = self._end(level), np.zeros(level.system.shape)
        row = weights @ integrals.stiffness()[0, :, 0, :, 0]
        load[integrals.nodes[0], 0] = (self.response(level) @ direction) * row
        return load
