"""Two orders on one mesh, and which cells cause the difference between their answers.

For an answer Q with the dual solution z, Q(u₊) − Q(u) = Σ cells a(u₊ − u, z₊ − z), plus terms for what the lower
order makes of curves, loads and prescribed values. Summing their sizes leaves no room for errors to cancel by chance.
Many answers are taken together: the last axis `g` of a block of fields runs over them.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from femcli.adapt import constants
from femcli.arrays import ROUND_OFF, Array
from femcli.fem import forms, kernels
from femcli.fem.discretisation import Discretisation
from femcli.fem.inverse import StiffnessInverse
from femcli.fem.linearised import Linearised
from femcli.fem.space import Batch, interpolated
from femcli.mesh.mesh import Mesh
from femcli.model.conditions import Spring, Traction
from femcli.model.loads import LoadCase
from femcli.model.model import Model
from femcli.post.interfaces import interface_faces
from femcli.post.quantities.base import Derivative, Quantity
from femcli.post.solution import Solution
from femcli.procedures.solver import Pace, StaticSolver
from femcli.stages import stage

_THERMAL_VALUES = 2  # times a cell's stiffness: the size of its B at all its points


class TwoOrders:
    """A model's two factors on one mesh: at the order that the user gets, and at the one that judges it."""

    def __init__(self, low: StaticSolver, high: StaticSolver, halved: StaticSolver | None = None) -> None:
        """In a transient, the lower order also takes the steps in time `halved`."""
        self.low = low
        self.high = high
        self._halved = halved
        self._of_heat: dict[Model, TwoOrders] = {}

    @classmethod
    def on(cls, model: Model, mesh: Mesh, order: int, solver: str, time_tolerance: float = 0.0) -> "TwoOrders":
        choice = "direct" if solver == "auto" else solver  # one factor serves every dual problem
        coarse, fine = (Discretisation(model, mesh, own) for own in (order, order + constants.ORDER_GAP))
        high = StaticSolver(fine, choice, constants.LEAST_NOISE, pace=Pace(time_tolerance))
        low, halved = (
            StaticSolver(coarse, choice, constants.LEAST_NOISE, pace=Pace(time_tolerance, high, parts))
            for parts in (1, 2)
        )
        return cls(low, high, halved if time_tolerance else None)

    def of_heat(self, model: Model) -> "TwoOrders":
        if model not in self._of_heat:
            self._of_heat[model] = TwoOrders(self.low.of_heat(model), self.high.of_heat(model))
        return self._of_heat[model]

    def compare(self, loads: LoadCase) -> "Comparison":
        high = self.high.solve(loads)
        low = self.low.solve(loads)
        if self._halved:
            halved = self._halved.solve(loads)
            heats = tuple(replace(own, halved=other) for own, other in zip(low.heats, halved.heats, strict=True))
            low = replace(low, halved=halved, heats=heats)
        with stage("estimate"):
            return Comparison(self, low, high)

    @cached_property
    def held_rows(self) -> csr_array:
        """The rows of the higher order's K at the constrained nodes, before the supports are applied."""
        discretisation = self.high.discretisation
        space = discretisation.space
        held = discretisation.constraints.nodes
        count, m = discretisation.shape
        slot = np.full(count, -1)
        slot[held] = np.arange(len(held))

        def entries(nodes: Array, matrices: Array) -> list[Array]:
            element, node = np.nonzero(slot[nodes] >= 0)
            rows = m * slot[nodes[element, node]][:, None, None, None] + np.arange(m)[:, None, None]
            columns = m * nodes[element, None, :, None] + np.arange(m)
            return [part.ravel() for part in np.broadcast_arrays(matrices[element, node], rows, columns)]

        parts = [entries(*springs.as_elements()) for springs in discretisation.springs]
        for whole in discretisation.batches_of(np.flatnonzero((slot[space.cell_nodes] >= 0).any(axis=1))):
            for batch in whole.split(_matrix_size(whole, m)):
                parts.append(entries(space.nodes(batch), kernels.stiffness(discretisation.cell_values(batch))))
        values, rows, columns = map(np.concatenate, zip(*parts, strict=True))
        return coo_array((values, (rows, columns)), shape=(len(held) * m, count * m)).tocsr()


class Duals(NamedTuple):
    low: Array  # (n, m, g)
    high: Array  # (n₊, m, g)
    reactions: Array  # (h, m, g) of the higher order: how the answers change with the prescribed values
    by_rise: Array | None  # (n₊, g) in a heated body: how they change with the temperature at each node


class Comparison:
    """One load case at both orders. The mesh has one shape of cell."""

    def __init__(self, orders: TwoOrders, low: Solution, high: Solution) -> None:
        self._orders = orders
        self.low = low
        self.high = high
        self._coarse = low.discretisation
        self._fine = high.discretisation
        self.mesh = self._fine.mesh
        self.heats = [
            Comparison(orders.of_heat(heat.case.model), of_low, of_high)
            for heat, of_low, of_high in zip(low.equations.loads.heats, low.heats, high.heats, strict=True)
        ]
        self._raised_u = self._raised(low.u)
        self.error = high.u - self._raised_u  # e (n₊, m)
        constraints = self._fine.constraints
        self._held_error = (self.error - constraints.admissible_part(self.error))[constraints.nodes]

        # The dual's error is orthogonal to the lower order, so that part of e can go. It is the part that other
        # cells cause, which would else be laid at the door of the cells at a probe.
        local_error = self.error - self._raised(interpolated(self.error, self._fine.space, self._coarse.space))

        def products(batch: Batch) -> Array:
            values = self._fine.cell_values(batch)
            whole = kernels.strain(values, self.error)
            local = kernels.strain(values, local_error)
            works = [kernels.work(values, *pair) for pair in ((whole, whole), (local, local), (local, whole))]
            return np.concatenate([works, kernels.force(values, local).reshape(-1, len(batch.cells))])

        table = self._fine.by_cell(products)
        self.squared_errors, self._local_squares, self._overlap = table[:3]  # each (c,)
        self._error_forces = table[3:].reshape(self._fine.shape[1], -1, len(self.mesh.cells)).T.copy()  # K e (c, a, m)
        for springs in self._fine.springs:
            springs.forces_at(-local_error).add_to_cells(self._fine.space, self._error_forces)

    def _raised(self, field: Array) -> Array:
        return interpolated(field, self._coarse.space, self._fine.space)

    def duals(self, of_low: Sequence[Derivative], of_high: Sequence[Derivative]) -> Duals:
        """For some answers, whose derivatives at both orders are given."""
        low, _ = _solve_duals(self.low.linearised or self._orders.low.inverse, of_low)
        high, loads = _solve_duals(self.high.linearised or self._orders.high.inverse, of_high)
        reactions = np.zeros((*self._held_error.shape, len(of_high)))
        if self.high.equations.row_values.any() or self._held_error.any():
            constraints = self._fine.constraints
            internal = self._orders.held_rows @ high.reshape(-1, len(of_high))
            loads = self._fine.floating.balanced(loads) if self._fine.floating else loads
            reactions = constraints.taken_part(loads[constraints.nodes] - internal.reshape(reactions.shape))
        return Duals(low, high, reactions, None if self.high.equations.rise is None else self._by_rise(high, of_high))

    def release(self) -> None:
        """Free the factors that belong to this state alone."""
        for pair in (self, *self.heats):
            for linearised in filter(None, (pair.low.linearised, pair.high.linearised)):
                linearised.release()

    def _by_rise(self, duals: Array, derivatives: Sequence[Derivative]) -> Array:
        """The work of the thermal load on the duals (n₊, m, g), and what the answers read of the temperature itself."""
        _, m, count = duals.shape

        def in_cells(batch: Batch) -> tuple[Array, Array]:
            values = self._fine.cell_values(batch, self.high.equations.loads_in(batch).preload_coefficients)
            loads = forms.element_thermal_loads(values).reshape(len(batch.cells), -1, batch.basis.count)
            return values.nodes, loads.swapaxes(1, 2) @ duals[values.nodes].reshape(len(loads), -1, count)

        total = np.zeros((len(duals), count))
        for nodes, works in self._fine.each(in_cells, lambda batch: _THERMAL_VALUES * _matrix_size(batch, m)):
            np.add.at(total, nodes, works)
        for g, derivative in enumerate(derivatives):
            if derivative.load is not None and derivative.load.shape[1] > m:
                total[:, g] += derivative.load[:, m]
        return total

    def roundings(self, duals: Duals) -> Array:
        """What each answer (g,) takes from the round-off in the solve, in the prescribed values and in the loads."""
        unbalanced = np.tensordot(self._coarse.constraints.reduce_load(self.low.residual), duals.low, 2)
        prescribed = self.high.equations.prescribed()[self._fine.constraints.nodes]
        squares = np.tensordot(prescribed**2, duals.reactions**2, 2) + np.tensordot(
            self._squared_loads, duals.high**2, 2
        )
        return np.asarray(constants.UNBALANCED_SAFETY * abs(unbalanced) + constants.DATA_NOISE * np.sqrt(squares))

    def differences(self, duals: Duals, quantities: Sequence[Quantity]) -> Array:
        """Each cell's share (g, c) of the difference in each answer."""
        product, dual_squares, of_data = self._products(duals)
        if abs(self._held_error).max(initial=0) > ROUND_OFF * abs(self._raised_u).max():
            owners = self._fine.space.owners()[0][self._fine.constraints.nodes]
            np.add.at(of_data.T, owners, np.einsum("hm,hmg->hg", self._held_error, duals.reactions))
        for g, quantity in enumerate(quantities):
            if quantity.is_strain_energy:  # its second-order term
                product[g] -= self._overlap / 2
            by_cell = quantity.by_cell(self.low)
            if by_cell is not None:  # what the lower order's curves and quadrature make of the same field
                of_data[g] += quantity.by_cell(self._low_as_high) - by_cell
        if_aligned = np.sqrt(abs(self._local_squares * dual_squares))
        return np.asarray(np.maximum(abs(product), constants.UNALIGNED * if_aligned) + self.data_weights * abs(of_data))

    def _products(self, duals: Duals) -> Array:
        """(3, g, c): a(e, z₊ − z), a(z₊ − z, z₊ − z), and the work of the two orders' mismatch on z."""
        _, m, count = duals.low.shape
        raising, mismatch = self._raising, self._mismatch

        def in_cells(batch: Batch) -> Array:
            cells = batch.cells
            size = len(batch.cells)
            low = duals.low[self._coarse.space.cell_nodes[cells]]
            raised = (raising @ low.reshape(size, -1, m * count)).reshape(size, -1, count)
            gap = duals.high[self._fine.space.cell_nodes[cells]].reshape(size, -1, count) - raised
            matrices = kernels.stiffness(self._fine.cell_values(batch)).reshape(size, gap.shape[1], -1)
            product = self._error_forces[cells].reshape(size, 1, -1) @ gap
            of_data = mismatch[cells].reshape(size, 1, -1) @ low.reshape(size, -1, count)
            return np.array([product[:, 0].T, np.einsum("cag,cag->gc", gap, matrices @ gap), of_data[:, 0].T])

        return self._fine.by_cell(in_cells, lambda batch: max(_matrix_size(batch, m), batch.basis.count * m * count))

    @cached_property
    def _low_as_high(self) -> Solution:
        """The lower order's u in the higher order's space. Only integrals of it mean anything."""
        return replace(self.high, u=self._raised_u)

    @property
    def _raising(self) -> Array:
        """The lower order's shape functions (a₊, a) at the higher order's nodes."""
        return self._coarse.batches[0].basis.table(self._fine.batches[0].basis.nodes)[0]

    @cached_property
    def _mismatch(self) -> Array:
        """How the two orders' equations differ on the lower order's own functions (c, a, m)."""
        by_high = self._raising.T @ self.high.equations.element_residuals(self._raised_u)
        return np.asarray(by_high - self.low.equations.element_residuals(self.low.u))

    @cached_property
    def data_weights(self) -> Array:
        """(c,). Away from the true curves, two orders map a curved cell differently, but that changes no answer."""
        case = self.high.equations.loaded_model
        mesh = self.mesh
        has_formulas = np.array([bool(formulas) for formulas in case.cell_formulas])[self._fine.subdomain_of]
        for condition in case.conditions:
            if case.formulas_on(condition) and isinstance(condition, Spring | Traction):
                has_formulas[mesh.descendants(condition.location.faces) // mesh.width] = True
        is_on_curve = np.zeros(len(mesh.points), bool)
        is_on_curve[mesh.ends(np.append(mesh.boundary, interface_faces(mesh, [case])))] = True
        is_transient = case.model.timing is not None  # the errors of earlier times act through the heat being stored
        return np.where(has_formulas, constants.ROUGH_DATA, is_on_curve[mesh.cells].any(axis=1) | is_transient)

    @cached_property
    def _squared_loads(self) -> Array:
        """(n₊, m)"""
        squares = self.high.equations.source_load**2
        for load in self.high.equations.side_loads:
            replace(load, forces=load.forces**2).add_to_nodes(squares)
        return squares


def _solve_duals(inverse: StiffnessInverse | Linearised, derivatives: Sequence[Derivative]) -> tuple[Array, Array]:
    """The dual solutions and their loads, each (n, m, g)."""
    loads = np.zeros((*inverse.discretisation.shape, len(derivatives)))
    for g, derivative in enumerate(derivatives):
        if derivative.load is not None:
            loads[..., g] = derivative.load[:, : loads.shape[1]]
    lifts = {g: derivative.lift for g, derivative in enumerate(derivatives) if derivative.lift is not None}
    right_sides = loads.copy() if lifts else loads
    for g, lift in lifts.items():
        right_sides[..., g] -= inverse.stiffness_times(lift)
    duals = inverse(right_sides)
    for g, lift in lifts.items():
        duals[..., g] += lift
    return duals, loads


def _matrix_size(batch: Batch, components: int) -> int:
    """The numbers that go into one cell's stiffness."""
    return 2 * (batch.basis.count * components) ** 2
