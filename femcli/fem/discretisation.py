"""A model on one mesh at one order. It knows no load, so one K and one factor serve any number of them."""

from collections.abc import Callable, Iterable, Iterator
from copy import copy
from functools import cached_property
from typing import TypeVar

import numpy as np

from femcli.arrays import Array, gather, scatter
from femcli.fem import forms, kernels
from femcli.fem.cell_values import CellValues, cell_values
from femcli.fem.constraints import Constraints
from femcli.fem.floating import Floating
from femcli.fem.free_motion import free_motions
from femcli.fem.numbering import make_space
from femcli.fem.sides import spring_matrices
from femcli.fem.space import Batch
from femcli.fem.support_rows import SupportRows, support_rows
from femcli.formulas.coefficient import Coefficient
from femcli.machine import in_threads
from femcli.mesh.mesh import Mesh
from femcli.model.model import Model
from femcli.physics.base import Law
from femcli.stages import progress

Outcome = TypeVar("Outcome")

_WORTH_THREADS = 5000  # unknowns


class Discretisation:
    def __init__(self, model: Model, mesh: Mesh, order: int, rows: SupportRows | None = None) -> None:
        """`rows` stand in for those of the model's own supports."""
        self.model = model
        self.domain = model.domain
        self.physics = model.physics
        self.mesh = mesh
        self.order = order
        self.space = make_space(mesh, order, self.physics.revolved)
        self.shape = (len(self.space.points), self.physics.components)  # of a nodal field
        self.unknowns = self.shape[0] * self.shape[1]
        self.subdomain_of = mesh.inherited(self.domain.subdomain_of)
        self.batches = list(self.space.batches(self.subdomain_of))
        self.constraints = Constraints(support_rows(model, self.space) if rows is None else rows)
        self.springs = [spring_matrices(self.domain, self.space, spring) for spring in model.springs]

    def linear(self) -> "Discretisation":
        """At order 1, held at those vertices at which this one is."""
        rows = self.constraints.rows
        return Discretisation(self.model, self.mesh, 1, rows.take(rows.node < len(self.mesh.points)))

    def with_model(self, model: Model) -> "Discretisation":
        """For one that differs only in the values of its materials and its springs."""
        if model is self.model:
            return self
        other = copy(self)
        other.model, other.domain = model, model.domain
        other.springs = [
            own if own.spring is spring else spring_matrices(model.domain, self.space, spring)
            for own, spring in zip(self.springs, model.springs, strict=True)
        ]
        return other

    @cached_property
    def floating(self) -> Floating | None:
        """Of a free body, if it has any motion that nothing holds."""
        if not self.model.free_body:
            return None
        motions = free_motions(self.model, self.space, self.constraints.rows)
        if not motions.shape[2]:
            return None
        motions = self.constraints.admissible_part(motions)
        inertias = [self.inertia_times(motion) for motion in np.moveaxis(motions, 2, 0)]
        return Floating(motions, np.stack(inertias, axis=-1))

    def inertia_times(self, acceleration: Array) -> Array:
        """M a (n, m)."""
        return self.assemble_vector(lambda batch: self.element_inertias(batch, acceleration))

    def element_inertias(self, batch: Batch, acceleration: Array) -> Array:
        """∫ Nᵀ ρ a dV (m, a, c), for a nodal field (n, m)."""
        density = self.model.inertia_of(self.law(batch))
        values = self.cell_values(batch, [density], of_u_squared=True)
        return forms.element_load(values, density(values.sites) * (values.N @ gather(acceleration, values.nodes)))

    @property
    def is_compact(self) -> bool:
        """Whether K joins only the nodes of each cell."""
        return not self.constraints.has_ties and all(springs.partners is None for springs in self.springs)

    def law(self, batch: Batch) -> Law:
        return self.domain.laws[batch.subdomain]

    def batches_of(self, cells: Array) -> Iterator[Batch]:
        return self.space.batches(self.subdomain_of, cells)

    def cell_values(
        self, batch: Batch, coefficients: Iterable[Coefficient | None] = (), of_u_squared: bool = False
    ) -> CellValues:
        return cell_values(self.space, batch, self.law(batch), coefficients, of_u_squared)

    def each(self, work: Callable[[Batch], Outcome], size: Callable[[Batch], int] | None = None) -> Iterator[Outcome]:
        """Do `work` on all cells, in batches and on every core. `size` is the largest array that a cell needs."""
        parts = [part for batch in self.batches for part in batch.split(size(batch) if size else None)]
        for done, outcome in enumerate(in_threads(work, parts, self.unknowns > _WORTH_THREADS)):
            progress(f"{100 * done // len(parts)}%")
            yield outcome

    def by_cell(self, work: Callable[[Batch], Array], size: Callable[[Batch], int] | None = None) -> Array:
        """`each`, for work that gives an array (..., c); as one such array for all the cells."""
        table = None
        for cells, values in self.each(lambda batch: (batch.cells, work(batch)), size):
            if table is None:
                table = np.empty((*values.shape[:-1], len(self.mesh.cells)))
            table[..., cells] = values
        assert table is not None
        return table

    def assemble_vector(self, element_vectors: Callable[[Batch], Array]) -> Array:
        """The nodal field (n, m) that is the sum of the elements' own (m, a, c)."""
        total = np.zeros(self.shape)
        for nodes, vectors in self.each(lambda batch: (self.space.nodes(batch), element_vectors(batch))):
            scatter(total, nodes, vectors)
        return total

    def stiffness_times(self, u: Array) -> Array:
        """K u (n, m), with the springs and before the supports."""
        if not u.any():
            return np.zeros(self.shape)

        def element_forces(batch: Batch) -> Array:
            values = self.cell_values(batch)
            return kernels.force(values, kernels.strain(values, u))

        total = self.assemble_vector(element_forces)
        for springs in self.springs:
            springs.forces_at(-u).add_to_nodes(total)
        return total
