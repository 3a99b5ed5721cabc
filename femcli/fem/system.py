"""The equations of a model on one mesh at one order."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TypeVar

import numpy as np

from femcli.arrays import Array
from femcli.fem.assembly import scatter
from femcli.fem.constraints import Constraints, constrain
from femcli.fem.integrals import Integrals, rule_for
from femcli.fem.model import Model
from femcli.fem.sides import term_of
from femcli.fem.space import Batch, make_space
from femcli.machine import in_threads
from femcli.mesh.mesh import Mesh
from femcli.stages import progress

Outcome = TypeVar("Outcome")


class System:
    def __init__(self, model: Model, mesh: Mesh, order: int, supports: Constraints | None = None) -> None:
        """`supports` are those of another order, to be taken over at the vertices."""
        self.model, self.physics, self.mesh, self.order = model, model.physics, mesh, order
        self.space, self.zone_of = make_space(mesh, order), mesh.inherited(model.zone_of)
        if self.physics.revolved:  # nodes on the axis are known by x == 0
            self.space.points[abs(self.space.points[:, 0]) < 1e-14 * mesh.extent, 0] = 0
        self.shape = (len(self.space.points), self.physics.components)
        self.unknowns = self.shape[0] * self.shape[1]
        self.batches = list(self.space.batches(self.zone_of))
        if supports:
            self.constraints = Constraints(supports.rows.take(supports.rows.node < len(mesh.points)))
        else:
            self.constraints = constrain(model, self.space)
        self.terms = [term_of(model, self.space, c) for c in model.conditions if c.kind != "support"]

    def each(self, work: Callable[[Batch], Outcome], size: Callable[[Batch], int] | None = None) -> Iterator[Outcome]:
        """Do `work` on all cells, in batches and on every core. `size` is the largest array that a cell needs."""
        parts = [
            part for batch in self.batches for part in batch.split(size(batch) if size else 12 * batch.basis.count)
        ]
        for done, outcome in enumerate(in_threads(work, parts, self.unknowns > 5000)):
            progress(f"{100 * done // len(parts)}%")
            yield outcome

    def integrals(self, batch: Batch, full: bool = False) -> Integrals:
        return Integrals(self.model, self.space, batch, rule_for(self.model, batch, full))

    def _assembled(self, local: Callable[[Integrals], Array]) -> Array:
        def work(batch: Batch) -> tuple[Array, Array]:
            integrals = self.integrals(batch)
            return integrals.nodes, local(integrals)

        total = np.zeros(self.shape)
        for nodes, values in self.each(work):
            scatter(total, nodes, values)
        return total

    @cached_property
    def body_load(self) -> Array:
        """The part of F (n, m) from sources and body forces."""
        return self._assembled(Integrals.load) if any(z.sources for z in self.model.zones) else np.zeros(self.shape)

    def load_rounding(self) -> float:
        """A bound on the error in the total of F, from the poles and other rough points of its formulas."""
        batches = self.batches if self.mesh.dim == 1 else ()
        in_cells = sum(self.integrals(batch).load_rounding() for batch in batches)
        return in_cells + sum(term.rounding for term in self.terms)

    def internal_force(self, u: Array, thermal: bool = True) -> Array:
        """∫ Bᵀ σ (n, m), which is K u less the thermal load."""
        if not u.any() and not (thermal and any(zone.temperature for zone in self.model.zones)):
            return np.zeros(self.shape)
        return self._assembled(lambda integrals: integrals.force(integrals.strain(u, thermal)))

    def residual(self, u: Array, loaded: bool = True) -> Array:
        """F − K u (n, m); or, not `loaded`, −K u.

        It is formed from strains and not from K, so the large rigid motion of a slender part costs it no digits.
        """
        total = (self.body_load if loaded else 0) - self.internal_force(u, loaded)
        for term in self.terms:
            scatter(total, term.nodes, term.force(u, loaded).T)
        return total

    def cell_residuals(self, u: Array) -> Array:
        """Each element's own F − K u (c, a, m), with its loaded sides."""
        local = np.zeros((*self.space.cell_nodes.shape, u.shape[1]))
        for batch in (part for whole in self.batches for part in whole.split(12 * whole.basis.count)):
            integrals = self.integrals(batch)
            own = integrals.load() - integrals.force(integrals.strain(u, thermal=True))
            local[batch.cells, : batch.basis.count] = own.T
        for term in (term for term in self.terms if len(term.faces)):
            np.add.at(
                local, (term.faces[:, None] // self.mesh.width, self.space.face_columns(term.faces)), term.force(u)
            )
        return local

    def uncancelled_u(self) -> float:
        """The size that u would have in a stocky body, if no load cancelled another or went into a support."""
        force, stiffness, expansion = sum(abs(term.load).sum() for term in self.terms), 0.0, 0.0
        for batch in (part for whole in self.batches for part in whole.split(12 * whole.basis.count)):
            integrals = self.integrals(batch)
            zone, sites = integrals.zone, integrals.sites
            stiffness += (integrals.material[-1, -1] * integrals.weights).sum()
            force += sum((abs(f(sites)) * integrals.weights).sum() for source in zone.sources for f in source)
            expansion = max(expansion, abs(zone.elastic(sites, np.zeros((len(integrals.material), 1, 1)))).max())
        return float(force * self.mesh.extent**2 / stiffness + expansion * self.mesh.extent)

    def prescribed(self) -> Array:
        """g (n, m): the supports' values, and 0 in every free direction."""
        u = np.zeros(self.shape)
        u[self.constraints.nodes] = self.constraints.values
        return u
