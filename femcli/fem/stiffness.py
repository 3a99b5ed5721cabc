"""The constrained stiffness matrix, with the unknowns inside cells condensed out.

Those couple only to their own cell, so each cell eliminates them before assembly. What is left, on the vertices and
sides, is smaller and better conditioned.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array

from femcli.arrays import Array
from femcli.fem.assembly import Assembler, scatter
from femcli.fem.integrals import is_uniform, rule_for
from femcli.fem.space import Batch, Space
from femcli.fem.system import System


@dataclass(frozen=True, eq=False)
class _Interior:
    """Of a batch of cells. Unknowns run node by node."""

    inner: Array  # (c, b) nodes
    outer: Array  # (c, a) nodes
    flexibility: Array  # (c, inner, inner) the inverse of their own block
    extension: Array  # (c, inner, outer) minus the inner unknowns that the outer ones cause


def _skeleton(system: System) -> Space:
    """The space of vertices and sides; or the whole space, if condensing gains nothing or a support forbids it."""
    space, mesh = system.space, system.mesh
    if mesh.dim == 1 or space.cell_nodes.shape[1] == mesh.width * space.order:
        return space
    rim = space.cell_nodes[:, : mesh.width * space.order]
    rim = np.where(np.arange(rim.shape[1]) < mesh.corner_counts[:, None] * space.order, rim, rim[:, :1])
    held = [system.constraints.nodes, *(term.nodes for term in system.terms if term.springs is not None)]
    if max(nodes.max(initial=0) for nodes in held) > rim.max():
        return space
    return Space(mesh, space.order, space.points[: rim.max() + 1], rim)


class Stiffness:
    def __init__(self, system: System) -> None:
        self.system, self.space = system, _skeleton(system)
        self.interiors: list[_Interior] = []
        self._assembler = Assembler(self.space, system.physics.components)
        for places, matrices, interior in system.each(self._element_matrices, self._size):
            self._assembler.add(places, matrices)
            self.interiors += [interior] if interior else []
        for term in system.terms:
            if term.springs is not None:
                self._assembler.add(self._assembler.places(term.nodes), term.springs)
        self.matrix = self._assembler.matrix()
        del self._assembler
        system.constraints.eliminate(self.matrix)

    def _size(self, batch: Batch) -> int:
        model, block = self.system.model, batch.basis.count * self.system.physics.components**2
        return block * (batch.basis.count if is_uniform(model, batch) else len(rule_for(model, batch).weights))

    def _element_matrices(self, batch: Batch) -> tuple[Array, Array, _Interior | None]:
        integrals, m = self.system.integrals(batch), self.system.physics.components
        nodes, matrices, rim = integrals.nodes, integrals.stiffness(), batch.basis.shape.sides * self.space.order
        if self.space is self.system.space or rim == nodes.shape[1]:
            return self._assembler.places(nodes), matrices, None
        whole, k = matrices.reshape(len(nodes), -1, nodes.shape[1] * m), rim * m
        flexibility = np.linalg.inv(whole[:, k:, k:])
        extension = flexibility @ whole[:, k:, :k]
        condensed = whole[:, :k, k:] @ extension
        np.subtract(whole[:, :k, :k], condensed, out=condensed)
        interior = _Interior(nodes[:, rim:], nodes[:, :rim], flexibility, extension)
        return self._assembler.places(interior.outer), condensed, interior

    def condense(self, load: Array) -> Array:
        """The free part of a load (n, m), as a vector for `matrix`; or of a block of loads (n, m, g), as columns."""
        outer, block = load[: len(self.space.points)].copy(), load.shape[2:]
        for part in self.interiors:
            own = np.take(load, part.inner, axis=0).reshape(len(part.inner), part.extension.shape[1], -1)
            passed = (own.swapaxes(1, 2) @ part.extension).swapaxes(1, 2).reshape(part.outer.size, -1)
            if block:  # a sparse product adds whole rows at once
                places = (np.ones(part.outer.size), part.outer.ravel(), np.arange(part.outer.size + 1))
                outer -= (csc_array(places, shape=(len(outer), part.outer.size)) @ passed).reshape(outer.shape)
            else:
                scatter(outer, part.outer, -passed.reshape(*part.outer.shape, -1).T)
        return self.system.constraints.free(outer).reshape(-1, *block)

    def expand(self, solution: Array, load: Array) -> Array:
        """The whole field, in the shape of `load`, from the solution for that load condensed."""
        u = np.empty_like(load)
        u[: len(self.space.points)] = solution.reshape(-1, *load.shape[1:])
        self.system.constraints.free(u)
        for part in self.interiors:
            own, outer = (
                np.take(field, nodes, axis=0).reshape(len(nodes), nodes.shape[1] * load.shape[1], -1)
                for field, nodes in ((load, part.inner), (u, part.outer))
            )
            u[part.inner] = (part.flexibility @ own - part.extension @ outer).reshape(
                *part.inner.shape, *load.shape[1:]
            )
        return u
