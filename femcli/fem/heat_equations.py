"""d/dt H(u) = F(u, t) on a discretisation: the heat that the nodes hold, and the heat that flows into them.

What depends on neither the time nor the temperature is assembled once. u is a vector (n,) here.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, diags_array

from femcli.arrays import Array, first_of_each, scatter
from femcli.errors import InputError
from femcli.fem import forms, kernels
from femcli.fem.assembly import Assembler
from femcli.fem.cell_values import CellValues
from femcli.fem.discretisation import Discretisation
from femcli.fem.heat_terms import Conduction, SideTerm, Source, Storage
from femcli.fem.mass import element_masses
from femcli.fem.sides import fixed_facets, side_loads
from femcli.fem.sources import source_loads
from femcli.fem.space import Batch
from femcli.fem.support_rows import prescribed_values
from femcli.formulas.coefficient import ZERO, Formula
from femcli.model.conditions import Joint, Spring, Traction
from femcli.model.loads import LoadCase, LoadedModel
from femcli.physics.base import Law
from femcli.physics.enthalpy import Enthalpy
from femcli.physics.material import positive
from femcli.solvers.cholesky import NotPositiveDefinite, factorise
from femcli.solvers.lu import LuFactor, Singular
from femcli.solvers.newton import Solve, Undefined
from femcli.solvers.time_steps import Flow

Term = Conduction | Source | SideTerm


def _uses_state(formulas: Iterable[Formula | None]) -> bool:
    return any(formula.states for formula in formulas if formula)


@contextmanager
def _defined() -> Iterator[None]:
    """A material that has no sound value at a trial temperature is no fault of the case yet."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError as error:
        raise Undefined(error.message) from None


class HeatEquations:
    """The `totals` of a flow are what each flux and film puts in, and last what the sources do."""

    def __init__(self, discretisation: Discretisation, loads: LoadCase, library: str = "") -> None:
        self.discretisation = discretisation
        self.loads = loads
        self._library = library
        self._size = discretisation.unknowns
        case = LoadedModel(discretisation.model, loads)
        self.is_linear = not case.is_nonlinear and not any(_uses_state(one.stiffness) for one in case.model.springs)
        self._has_moving_values = any(
            _uses_state(loads.values[one]) for one in case.model.restraints if not isinstance(one, Spring)
        )
        self._fixed_values = self.prescribed(loads.time or 0.0)
        self.method = "superlu"  # of the last factor

        joints = [one.as_elements()[0] for one in discretisation.springs if one.partners is not None]
        self._assembler = Assembler(discretisation.space, 1, joints)
        self._pattern = self._assembler.matrix()
        self._slots: dict[object, Array] = {}
        self._batches = [part for batch in discretisation.batches for part in batch.split()]
        entries = [one for one in loads.values if isinstance(one, Spring | Traction)]
        self._terms: list[tuple[Term, int | None]] = []  # each with its place among the totals
        self._fixed_load = np.zeros(self._size)
        self._fixed_totals = np.zeros(len(entries) + 1)
        self._totals_by_u = np.zeros((len(entries) + 1, self._size))
        conduction = self._of_cells()
        films = sum((self._of_entry(k, one) for k, one in enumerate(entries)), self._no_entries())
        self._fixed_conductance = self._matrix(conduction + films)
        self._film_sums = self._matrix(films).sum(axis=1)

    # Setting up

    def _no_entries(self) -> Array:
        return np.zeros(len(self._pattern.indices))

    def _entries(self, nodes: Array, matrices: Array, owner: object = None) -> Array:
        """Element matrices (c, a, b) on the pattern of the whole. An `owner` of the same nodes saves their search."""
        slots = self._slots[owner] if owner in self._slots else self._assembler.slots(nodes)
        if owner:
            self._slots[owner] = slots
        return np.bincount(slots, matrices.ravel(), len(self._pattern.indices))

    def _matrix(self, entries: Array) -> csr_array:
        return csr_array((entries, self._pattern.indices, self._pattern.indptr), shape=self._pattern.shape)

    def _of_cells(self) -> Array:
        """Returns the entries of the conduction that stays as it is."""
        discretisation = self.discretisation
        entries = self._no_entries()
        for batch in self._batches:
            law, loads = discretisation.law(batch), self.loads.in_cells[batch.subdomain]
            values = discretisation.cell_values(batch)
            if _uses_state(law.formulas):
                self._terms.append((Conduction(values), None))
            else:
                entries += self._entries(values.nodes, kernels.stiffness(values))
            if _uses_state(loads.source_coefficients):
                self._terms.append((Source(discretisation.cell_values(batch, loads.source_coefficients), loads), -1))
            else:
                fixed, _ = source_loads(discretisation.space, batch, law, loads)
                scatter(self._fixed_load[:, None], values.nodes, fixed)
                self._fixed_totals[-1] += fixed.sum()
        return entries

    def _of_entry(self, number: int, condition: Spring | Traction) -> Array:
        """Returns the entries of its film, if that stays as it is. A joint only passes heat on, and has no total."""
        discretisation, loads = self.discretisation, self.loads
        domain, space = discretisation.domain, discretisation.space
        counts = not isinstance(condition, Joint)
        (value,) = loads.values[condition]
        (h,) = condition.stiffness if isinstance(condition, Spring) else (None,)
        if _uses_state([value, h]):
            _, facets = fixed_facets(domain, space, condition.location, [one for one in (value, h) if one])
            self._terms.append((SideTerm(facets, value or ZERO, h, _uses_state([h])), number if counts else None))
        else:
            load = side_loads(domain, space, condition, (value,))
            if condition in loads.totals:
                load = load.with_resultant(loads.totals[condition], discretisation.physics, space.points)
            load.add_to_nodes(self._fixed_load[:, None])
            self._fixed_totals[number] = counts * load.forces.sum()
        if h is None or h.states:
            return self._no_entries()
        springs = next(one for one in discretisation.springs if one.spring is condition)
        np.add.at(self._totals_by_u[number], springs.nodes, -1.0 * counts * springs.matrices.sum(axis=(1, 2, 4)))
        return self._entries(*springs.as_elements())

    def _mass_values(self, batch: Batch) -> CellValues:
        return self.discretisation.cell_values(batch, [self.discretisation.law(batch).mass], of_u_squared=True)

    def start_storing(self, low: float, high: float) -> None:
        """Before the first step in time. The temperatures lie between these two at first."""
        enthalpies: dict[Law, Enthalpy] = {}
        self._storages: dict[Batch, Storage] = {}
        entries = self._no_entries()
        for batch in self._batches:
            law = self.discretisation.law(batch)
            if law.mass.states:
                specific_heat = law.material.constants["specific_heat"]
                enthalpies[law] = enthalpies.get(law) or Enthalpy(specific_heat, low, max(high, low + 1 + abs(low)))
                self._storages[batch] = Storage(self._mass_values(batch), enthalpies[law])
            else:
                entries += self._entries(
                    self.discretisation.space.nodes(batch), element_masses(self.discretisation, batch)
                )
        self._capacity = self._matrix(entries)
        self._level = low  # from which the heat is counted, so that a large uniform temperature costs no digits

    # H and F

    def _add(self, total: Array, nodes: Array, shares: Array) -> None:
        total += np.bincount(nodes.ravel(), shares.ravel(), self._size)

    def content(self, u: Array) -> Array:
        total = np.asarray(self._capacity @ (u - self._level))
        if not self._storages:
            return total
        with _defined():
            for storage in self._storages.values():
                self._add(total, storage.nodes, storage.contents(u))
        return total

    def content_of(self, temperature: Formula) -> Array:
        """H of a temperature that need not be a field of the elements."""
        total = np.zeros(self._size)
        for batch in self._batches:
            law = self.discretisation.law(batch)
            if batch in self._storages:
                values = self._storages[batch].values
                shares = self._storages[batch].contents_at(temperature(values.sites) + 0 * values.dV)
            else:
                values = self.discretisation.cell_values(batch, [law.mass, temperature], of_u_squared=True)
                capacity = positive(law.mass, "the density times the specific heat", values.sites)
                shares = forms.element_load(values, capacity * (temperature(values.sites) - self._level)).T
            self._add(total, values.nodes, shares)
        return total

    def flow(self, u: Array, time: float) -> Flow:
        level = u[0]  # which conducts nothing, and so need cost no digits
        nodal = self._fixed_load - self._fixed_conductance @ (u - level) - level * self._film_sums
        totals = self._fixed_totals + self._totals_by_u @ u
        if not self._terms:
            return Flow(nodal, totals)
        with _defined():
            for term, number in self._terms:
                shares = term.flows(u, time)
                self._add(nodal, term.nodes, shares)
                if number is not None:
                    totals[number] += shares.sum()
        return Flow(nodal, totals)

    # Prescribed values

    def prescribed(self, time: float) -> Array:
        """g (n,)"""
        discretisation = self.discretisation
        constraints = discretisation.constraints
        values = prescribed_values(discretisation.model, discretisation.space, constraints.rows, self.loads, time)
        return constraints.offset(self._size, values)[:, 0]

    def held(self, u: Array, time: float) -> Array:
        if not len(self.discretisation.constraints.nodes):
            return u
        g = self.prescribed(time) if self._has_moving_values else self._fixed_values
        return np.asarray(self._T @ (self._to_z @ u) + g)

    @cached_property
    def _T(self) -> csr_array:
        return self.discretisation.constraints.T(self._size)

    @cached_property
    def _to_z(self) -> csr_array:
        return self.discretisation.constraints.coordinates_matrix(self._size)

    @cached_property
    def _T_transposed(self) -> csr_array:
        return self._T.T.tocsr()

    def taken_by_supports(self, loads: Array) -> tuple[Array, Array]:
        """The part (n,) of nodal loads that the constraints take; and its sum (k,) for each, with the ties last."""
        constraints = self.discretisation.constraints
        taken = np.zeros(self._size)
        taken[constraints.nodes] = constraints.taken_part(loads[constraints.nodes, None, None]).ravel()
        return taken, np.bincount(
            self._support_of, taken[constraints.nodes], len(self.discretisation.model.restraints) + 1
        )

    @cached_property
    def _support_of(self) -> Array:
        """For each constrained node."""
        constraints = self.discretisation.constraints
        rows = constraints.rows.take(~constraints.rows.is_tied)
        owners = np.full(len(constraints.nodes), len(self.discretisation.model.restraints))
        first = first_of_each(rows.node)
        owners[np.searchsorted(constraints.nodes, rows.node[first])] = rows.restraint[first]
        return owners

    # Matrices

    def capacity(self, u: Array) -> csr_array:
        """∂H/∂u"""
        with _defined():
            parts = [self._entries(one.nodes, one.masses(u), one) for one in self._storages.values()]
        return self._matrix(sum(parts, self._capacity.data))

    def conductance(self, u: Array, time: float, with_loads: bool = True) -> csr_array:
        """−∂F/∂u; or that of the conduction and the films alone."""
        entries = self._fixed_conductance.data.copy()
        with _defined():
            for term, _ in () if self.is_linear else self._terms:
                if with_loads or not term.is_a_load:
                    entries += self._entries(term.nodes, term.slopes(u, time), term)
        return self._matrix(entries)

    def gains_by_warming(self, u: Array, time: float) -> bool:
        """Whether a source or a flux puts more into some cell or side as that warms up."""
        with suppress(Undefined), _defined():
            loads = [term for term, _ in self._terms if term.is_a_load]
            return any((term.slopes(u, time).sum(axis=(1, 2)) < 0).any() for term in loads)
        return False

    def factor(self, u: Array, time: float, weight: float) -> Solve:
        return self.inverse(self._matrix(self.capacity(u).data + weight * self.conductance(u, time).data))

    def reduced(self, matrix: csr_array) -> csr_array:
        """Tᵀ A T. An eliminated unknown keeps a row of its own."""
        if not len(self.discretisation.constraints.nodes):
            return matrix
        is_idle = abs(self._T_transposed).sum(axis=1) == 0
        return csr_array(self._T_transposed @ matrix @ self._T + diags_array(is_idle * abs(matrix.diagonal()).max()))

    def inverse(self, matrix: csr_array) -> Solve:
        """T (Tᵀ A T)⁻¹ Tᵀ, for a vector or the columns of a matrix."""
        try:
            reduced = self.reduced(matrix)
            if self.is_linear:
                factor = factorise(reduced.tobsr((1, 1)), library=self._library)
                self.method, solve = factor.name, factor.solve
            else:
                solve = LuFactor(reduced).solve
        except (NotPositiveDefinite, Singular):
            raise Undefined("the equations are singular") from None
        if not len(self.discretisation.constraints.nodes):
            return solve
        return lambda load: np.asarray(self._T @ solve(self._T_transposed @ load))
