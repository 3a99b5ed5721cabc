"""The stiffness matrix, with the unknowns inside cells condensed out.

Those couple only to their own cell, so each cell eliminates them before assembly. What is left, on the *skeleton* of
vertices and sides, is smaller and better conditioned.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import bsr_array, csc_array

from femcli.arrays import Array, scatter
from femcli.fem import kernels
from femcli.fem.assembly import Assembler
from femcli.fem.cell_values import stiffness_size
from femcli.fem.discretisation import Discretisation
from femcli.fem.space import Batch, Space


@dataclass(frozen=True, eq=False)
class _Interior:
    """Of a batch of cells, whose matrices are [[Koo, Koi], [Kio, Kii]] in the outer and inner unknowns."""

    inner: Array  # (c, b) nodes
    outer: Array  # (c, a) nodes
    flexibility: Array  # (c, inner, inner) Kii⁻¹
    extension: Array  # (c, inner, outer) Kii⁻¹ Kio: minus the inner unknowns that the outer ones cause


@dataclass(frozen=True, eq=False)
class Condensation:
    """Both methods take a field (n, m), or a block of them (n, m, g)."""

    skeleton: Space  # its nodes are the first ones of the whole space
    interiors: list[_Interior]

    def condense(self, load: Array) -> Array:
        """The load on the skeleton: Fo − Koi Kii⁻¹ Fi."""
        condensed = load[: len(self.skeleton.points)].copy()
        for part in self.interiors:
            inner_load = _unknowns_at(load, part.inner)
            passed_on = (inner_load.swapaxes(1, 2) @ part.extension).swapaxes(1, 2).reshape(part.outer.size, -1)
            if load.ndim == 2:
                scatter(condensed, part.outer, -passed_on.reshape(*part.outer.shape, -1).T)
            else:  # a sparse product adds whole rows at once
                entries = np.ones(part.outer.size), part.outer.ravel(), np.arange(part.outer.size + 1)
                to_nodes = csc_array(entries, shape=(len(condensed), part.outer.size))
                condensed -= (to_nodes @ passed_on).reshape(condensed.shape)
        return condensed

    def expand(self, on_skeleton: Array, load: Array) -> Array:
        """The whole field, with ui = Kii⁻¹ (Fi − Kio uo)."""
        u = np.empty_like(load)
        u[: len(on_skeleton)] = on_skeleton
        for part in self.interiors:
            inner = part.flexibility @ _unknowns_at(load, part.inner) - part.extension @ _unknowns_at(u, part.outer)
            u[part.inner] = inner.reshape(*part.inner.shape, *load.shape[1:])
        return u


def _unknowns_at(field: Array, nodes: Array) -> Array:
    """(c, a * m, g) at the nodes (c, a)."""
    return np.take(field, nodes, axis=0).reshape(len(nodes), nodes.shape[1] * field.shape[1], -1)


def assemble_stiffness(discretisation: Discretisation) -> tuple[bsr_array, Condensation]:
    """K on the skeleton, with the springs and before the supports."""
    skeleton = _skeleton(discretisation)
    springs = [one.as_elements() for one in discretisation.springs]
    joints = [one.as_elements()[0] for one in discretisation.springs if one.partners is not None]
    assembler = Assembler(skeleton, discretisation.physics.components, joints)

    def element_matrices(batch: Batch) -> tuple[Array, Array, _Interior | None]:
        values = discretisation.cell_values(batch)
        matrices = kernels.stiffness(values)
        on_rim = batch.basis.shape.sides * skeleton.order
        if skeleton is discretisation.space or on_rim == batch.basis.count:
            return assembler.slots(values.nodes), matrices, None
        matrices, interior = _condensed(matrices, values.nodes, on_rim)
        return assembler.slots(interior.outer), matrices, interior

    def size(batch: Batch) -> int:
        return stiffness_size(batch, discretisation.law(batch))

    interiors = []
    for slots, matrices, interior in discretisation.each(element_matrices, size):
        assembler.add(slots, matrices)
        if interior:
            interiors.append(interior)
    for nodes, matrices in springs:
        assembler.add(assembler.slots(nodes), matrices)
    return assembler.matrix(), Condensation(skeleton, interiors)


def _condensed(matrices: Array, nodes: Array, on_rim: int) -> tuple[Array, _Interior]:
    """Koo − Koi Kii⁻¹ Kio, for matrices (c, a, m, b, n) whose first `on_rim` nodes are the outer ones."""
    cells, count, m = matrices.shape[:3]
    whole = matrices.reshape(cells, count * m, count * m)
    outer = slice(None, on_rim * m)
    inner = slice(on_rim * m, None)
    flexibility = np.linalg.inv(whole[:, inner, inner])
    extension = flexibility @ whole[:, inner, outer]
    condensed = whole[:, outer, outer] - whole[:, outer, inner] @ extension
    return condensed, _Interior(nodes[:, on_rim:], nodes[:, :on_rim], flexibility, extension)


def _skeleton(discretisation: Discretisation) -> Space:
    """The whole space, if condensing gains nothing or something holds a node inside a cell."""
    space, mesh = discretisation.space, discretisation.mesh
    width = int(mesh.corner_counts.max()) * space.order
    if mesh.dim == 1 or space.cell_nodes.shape[1] == width:
        return space
    is_on_rim = np.arange(width) < mesh.corner_counts[:, None] * space.order
    rim = np.where(is_on_rim, space.cell_nodes[:, :width], space.cell_nodes[:, :1])
    held = [discretisation.constraints.nodes, *(springs.nodes for springs in discretisation.springs)]
    if max(nodes.max(initial=0) for nodes in held) > rim.max():
        return space
    return Space(mesh, space.order, space.points[: rim.max() + 1], rim)
