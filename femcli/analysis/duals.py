"""Two orders on one mesh, and which cells cause the difference between their answers.

For an answer Q with the dual solution z, Q(u₊) − Q(u) = Σ cells a(u₊ − u, z₊ − z), plus terms for what the lower
order makes of curves, loads and prescribed values. Summing their sizes leaves no room for errors to cancel by chance.
Many answers are taken together: the last axis `g` of a block of fields runs over them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, csr_array

from femcli.analysis.equilibrium import Equilibrium, Solver
from femcli.arrays import Array, length
from femcli.fem.assembly import scatter
from femcli.fem.space import Batch
from femcli.fem.system import System
from femcli.post.estimate import Energies, embed, energies
from femcli.post.gradients import ProbeTable
from femcli.post.pieces import cut_faces
from femcli.post.probes import Gauge, Station, place_gauges
from femcli.post.reactions import Reactions, reactions_of

_UNALIGNED = 0.1  # the share of |e| |e_z| that counts in a cell however the two happen to be aligned
_DATA_NOISE = 2e-15  # relative, in the value of a formula; at different nodes it is independent
_ROUGH_DATA = 4  # where a load is not smooth, two orders' quadratures differ by only a part of their error
_CURVED_NORMALS = 1e-12  # their round-off, since a curved side is a fitted polynomial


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

    @cached_property
    def probes(self) -> ProbeTable:
        return ProbeTable(self.system, [station for station in self.stations.values() if not station.gauge.is_line])

    @cached_property
    def probe_values(self) -> Array:
        return self.probes.values(self.state.u)

    @cached_property
    def probe_strains(self) -> Array:
        return self.probes.strains(self.state.u)

    @cached_property
    def value_noise(self) -> Array:
        """(g,). A probe is put in its cell only to the round-off of the coordinates."""
        table = self.probes
        asked = np.array([self.stations[name].gauge.points[0] for name in table.row])
        slope = length(np.ptp(self.state.u[table.nodes], axis=1)) / length(table.widths)
        shift = np.minimum(length(table.x - asked), 1e-12 * self.system.mesh.extent) + 4e-16 * abs(asked).max(axis=1)
        return np.asarray(2 * slope * shift)

    @cached_property
    def stress_noise(self) -> Array:
        """(g,) from the round-off in the nodal values."""
        table = self.probes
        slope = np.linalg.norm(table.slopes, axis=(1, 2)) * abs(self.state.u[table.nodes]).max(axis=(1, 2))
        return np.asarray(4e-16 * slope * abs(table.response).max(axis=(1, 2)))

    @cached_property
    def noise(self) -> float:
        """The relative error that the arithmetic alone may cause in any answer."""
        mesh = self.system.mesh
        placing = 1e-15 * abs(mesh.points[0]).max() / mesh.extent  # far from the origin, the nodes are off
        if mesh.base.bends and any(condition.turned for condition in self.system.model.conditions):
            placing += _CURVED_NORMALS
        constraints = self.system.constraints
        placing *= constraints.magnification
        if constraints.values.any():  # they are found by least squares, which squares that factor
            placing += np.finfo(float).eps * constraints.magnification**2
        at_poles = self.system.load_rounding() / (self.reactions.magnitude or 1)
        return max(self.state.uncertainty, 1e-14, float(placing), at_poles)

    def duals(self, loads: Array, lifts: list[Array | None]) -> Array:
        """The fields (n, m, g) that the `loads` cause when the supports take the values of `lifts`, or else 0."""
        lifted = [(k, lift) for k, lift in enumerate(lifts) if lift is not None]
        loads = loads.copy() if lifted else loads
        for k, lift in lifted:
            loads[..., k] += self.system.residual(lift, loaded=False)
        fields = self.solver.inverses(loads)
        for k, lift in lifted:
            fields[..., k] += lift
        return fields


class Comparison:
    """The mesh has one shape of cell."""

    def __init__(self, low: Level, high: Level) -> None:
        self.low, self.high, system = low, high, high.system
        self.lifted = self.embed(low.state.u)
        self.error = high.state.u - self.lifted
        self.held_error = (self.error - system.constraints.free(self.error.copy()))[system.constraints.nodes]
        self.raising = low.system.batches[0].basis.table(system.batches[0].basis.nodes)[0]  # (a₊, a)
        # The dual's error is orthogonal to the lower order, so that part of e can go. It is the part that other
        # cells cause, which would else be blamed on the cells at a probe.
        local_error = self.error - self.embed(embed(self.error, system.space, low.system.space))
        count = len(system.mesh.cells)
        self.squares, self.local_squares, self.overlap = np.empty(count), np.empty(count), np.empty(count)
        self.error_forces = np.empty((*system.space.cell_nodes.shape, system.shape[1]))  # K e, element by element
        for batch in (part for whole in system.batches for part in whole.split(12 * whole.basis.count)):
            integrals, cells = system.integrals(batch), batch.cells
            whole, local = integrals.strain(self.error), integrals.strain(local_error)
            self.squares[cells], self.overlap[cells] = integrals.work(whole, whole), integrals.work(local, whole)
            self.local_squares[cells], self.error_forces[cells] = integrals.work(local, local), integrals.force(local).T
        for term in (term for term in system.terms if term.springs is not None and len(term.faces)):
            places = term.faces[:, None] // system.mesh.width, system.space.face_columns(term.faces)
            np.subtract.at(self.error_forces, places, term.force(local_error, loaded=False))

    def embed(self, field: Array) -> Array:
        return embed(field, self.low.system.space, self.high.system.space)

    @cached_property
    def _mismatch(self) -> Array:
        """How the two orders' equations differ on the lower order's own functions (c, a, m)."""
        low, high = self.low.system, self.high.system
        return np.asarray(self.raising.T @ high.cell_residuals(self.lifted) - low.cell_residuals(self.low.state.u))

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

    @cached_property
    def _held_rows(self) -> csr_array:
        """The rows of the higher order's K at the held nodes, before the supports are applied."""
        system, (count, m) = self.high.system, self.high.system.shape
        slot = np.full(count, -1)
        slot[system.constraints.nodes] = np.arange(len(system.constraints.nodes))
        cells = np.flatnonzero((slot[system.space.cell_nodes] >= 0).any(axis=1))
        batches = [
            part for whole in system.space.batches(system.zone_of, cells) for part in whole.split(_size(whole, m))
        ]
        elements = ((system.space.nodes(batch), system.integrals(batch).stiffness()) for batch in batches)
        springs = [(term.nodes, term.springs) for term in system.terms if term.springs is not None]
        entries = []
        for nodes, matrices in (*elements, *springs):
            cell, node = np.nonzero(slot[nodes] >= 0)
            row = m * slot[nodes[cell, node]][:, None, None, None] + np.arange(m)[:, None, None]
            column = m * nodes[cell, None, :, None] + np.arange(m)
            entries.append([part.ravel() for part in np.broadcast_arrays(matrices[cell, node], row, column)])
        values, rows, columns = (np.concatenate(parts) for parts in zip(*entries, strict=True))
        return coo_array((values, (rows, columns)), shape=(self.held_error.size, count * m)).tocsr()

    def pulls(self, high_duals: Array, high_loads: Array) -> Array:
        """How the answers change with the prescribed values (h, m, g): the dual problems' reactions."""
        constraints = self.high.system.constraints
        if not constraints.values.any() and not self.held_error.any():
            return np.zeros((*self.held_error.shape, high_duals.shape[2]))
        inner = self._held_rows @ high_duals.reshape(-1, high_duals.shape[2])
        forces = high_loads[constraints.nodes] - inner.reshape(*self.held_error.shape, -1)
        return np.asarray(forces - constraints.projector @ forces)

    @cached_property
    def _squared_loads(self) -> Array:
        squares = self.high.system.body_load**2
        for term in self.high.system.terms:
            scatter(squares, term.nodes, (term.load**2).T)
        return squares

    def roundings(self, low_duals: Array, high_duals: Array, pulls: Array) -> Array:
        """What each answer (g,) takes from the round-off in the solve, in the prescribed values and in the loads."""
        low, high = self.low, self.high
        unbalanced = np.tensordot(low.system.constraints.free(low.state.residual.copy()), low_duals, 2)
        squares = np.tensordot(high.system.constraints.values**2, pulls**2, 2)
        squares += np.tensordot(self._squared_loads, high_duals**2, 2)
        return np.asarray(2 * abs(unbalanced) + _DATA_NOISE * np.sqrt(squares))

    def indicators(self, low_duals: Array, high_duals: Array, pulls: Array, quadratic: Array) -> Array:
        """Each cell's share (g, c) of the difference in each answer. `quadratic` (g,) marks the energy."""
        system, count, m = self.high.system, low_duals.shape[2], low_duals.shape[1]

        def work(batch: Batch) -> tuple[Array, Array]:
            cells, size = batch.cells, len(batch.cells)
            own = low_duals[self.low.system.space.cell_nodes[cells]]
            raised = self.raising @ own.reshape(size, -1, m * count)
            gap = high_duals[system.space.cell_nodes[cells]].reshape(size, -1, count) - raised.reshape(size, -1, count)
            matrices = system.integrals(batch).stiffness().reshape(size, gap.shape[1], -1)
            product = self.error_forces[cells].reshape(size, 1, -1) @ gap
            data = mismatch[cells].reshape(size, 1, -1) @ own.reshape(size, -1, count)
            return cells, np.array([product[:, 0], np.einsum("cag,cag->cg", gap, matrices @ gap), data[:, 0]])

        mismatch, table = self._mismatch, np.empty((3, len(system.mesh.cells), count))
        for cells, values in system.each(work, lambda batch: max(_size(batch, m), batch.basis.count * m * count)):
            table[:, cells] = values
        product, gap_squares, data = table
        if abs(self.held_error).max(initial=0) > 1e-14 * abs(self.lifted).max():
            owners = system.space.owners()[0][system.constraints.nodes]
            np.add.at(data, owners, np.einsum("hm,hmg->hg", self.held_error, pulls))
        if quadratic.any():
            product[:, quadratic] -= self.overlap[:, None] / 2
            data[:, quadratic] += (energies(system, self.lifted).strain - self.low.energies.strain)[:, None]
        bound = np.sqrt(abs(self.local_squares[:, None] * gap_squares))
        shares = np.maximum(abs(product), _UNALIGNED * bound) + self._data_weights[:, None] * abs(data)
        return np.ascontiguousarray(shares.T)


def _size(batch: Batch, components: int) -> int:
    """The numbers that go into one cell's stiffness."""
    return 2 * (batch.basis.count * components) ** 2
