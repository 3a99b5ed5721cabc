"""What each support and spring puts into the body, from K u − F."""

from dataclasses import dataclass

import numpy as np

from femcli.arrays import Array, gather, length
from femcli.case.formula import Sites
from femcli.fem.constraints import AXIS, Rows, pseudo_inverse, summed
from femcli.fem.mapping import Mapped, contract
from femcli.fem.sides import along_faces, side_points
from femcli.fem.system import System
from femcli.post.fan import PARALLEL, Fan


@dataclass(frozen=True, eq=False)
class Reactions:
    by_key: dict[str, Array]  # each (m,)
    applied: Array  # (m,) the sum of all loads
    at_points: dict[int, float]  # by condition: the size of what acts on single points
    at_hinges: dict[int, float]  # by vertex: the size of the force that the hinge passes on
    on_axis: float  # the size of what supports put into the axis of revolution
    magnitude: float  # the sum of the sizes of all nodal loads and reactions


def reactions_of(system: System, u: Array, residual: Array) -> Reactions:
    conditions, rows = system.model.conditions, system.constraints.rows
    by_key = {c.key: np.zeros(system.physics.components) for c in conditions if c.kind != "load"}
    forces = _shares(system, u, -residual[system.constraints.nodes])[:, None] * rows.direction
    at_points, applied, magnitude = {}, system.body_load.sum(axis=0), length(system.body_load).sum()
    acting = [(k, forces[rows.source == k]) for k in np.unique(rows.source) if k != AXIS]
    acting += [(conditions.index(term.condition), term.force(u).sum(axis=1)) for term in system.terms]
    for k, parts in acting:
        magnitude += length(parts).sum()
        if conditions[k].kind == "load":
            applied = applied + parts.sum(axis=0)
        else:
            by_key[conditions[k].key] += parts.sum(axis=0)
        if not len(conditions[k].faces):
            at_points[int(k)] = float(length(parts).max())
    on_axis = float(abs(forces[axis_rows(system), -1]).sum())
    return Reactions(by_key, applied, at_points, _hinge_forces(system, u), on_axis, float(magnitude))


def axis_rows(system: System) -> Array:
    """Which of the supports' rows (e,) hold sides on the axis of revolution other than radially, as it is anyway."""
    rows, mesh = system.constraints.rows, system.mesh
    if not system.physics.revolved or mesh.dim == 1:
        return np.zeros(len(rows.node), bool)
    on_axis = ~system.space.points[system.space.face_nodes(np.maximum(rows.face, 0)), 0].any(axis=1)
    return np.asarray(on_axis & (rows.face >= 0) & (abs(rows.direction[:, -1]) > PARALLEL))


def _hinge_forces(system: System, u: Array) -> dict[int, float]:
    """The largest force on any part at each hinge, but for what the part's own held edges take there."""
    mesh, forces = system.mesh, {}
    if mesh.dim == 1 or not len(mesh.base.hinges):
        return {}
    local = system.cell_residuals(u)
    for vertex in mesh.base.hinges.tolist():
        cells, columns = np.nonzero(mesh.cells == vertex)
        forces[vertex] = 0.0
        for fan in Fan.round_vertex(system.model, vertex):
            own = np.isin(mesh.ancestors(cells), [wedge.cell for wedge in fan.wedges])
            free = fan.rays[0].free([support for ray in fan.rays for support in ray.of_kind("support")])
            forces[vertex] = max(forces[vertex], float(length(local[cells[own], columns[own]].sum(axis=0) @ free)))
    return forces


def _shares(system: System, u: Array, forces: Array) -> Array:
    """Split the force (h, m) at each held node among its rows.

    A point support takes only what no edge can. Where edges meet, each first takes the traction on its own side,
    which is exact for a uniform stress; the remainder is shared by the lengths of the sides.
    """
    rows, slot, count = system.constraints.rows, system.constraints.slot, len(forces)
    on_edge, d = rows.face >= 0, rows.direction

    def spread(directions: Array, weights: Array, wanted: Array) -> tuple[Array, Array]:
        inverse, null = pseudo_inverse(
            summed(slot, weights[:, None, None] * directions[:, :, None] * directions[:, None], count)
        )
        return weights * np.einsum("em,emn,en->e", directions, inverse[slot], wanted[slot]), null

    shares, weights = np.zeros(len(d)), np.zeros(len(d))
    ends = system.mesh.points[system.mesh.ends(rows.face[on_edge])]
    weights[on_edge] = length(ends[:, 1] - ends[:, 0]) if system.mesh.dim == 2 else 1
    if not on_edge.all():
        beyond_edges = np.einsum("emn,en->em", spread(d, weights, forces)[1][slot], d)
        shares = spread(beyond_edges, 1.0 * (~on_edge & (length(beyond_edges) > 1e-3)), forces)[0]
    other_source = rows.source != summed(slot, rows.source, count)[slot] / np.bincount(slot)[slot]
    shared = on_edge & np.isin(slot, slot[other_source])
    if shared.any():
        shares[shared] = _own_tractions(system, u, rows.take(shared))
    return np.asarray(shares + spread(d, weights, forces - summed(slot, shares[:, None] * d, count))[0])


def _own_tractions(system: System, u: Array, rows: Rows) -> Array:
    """∫ N d · (σ n − applied load) over each row's side, on both its faces if it has two."""
    twin = system.mesh.twin[rows.face]
    faces = np.union1d(rows.face, twin[twin >= 0])
    forces = face_forces(system, u, faces)
    for term in system.terms:
        hit = np.isin(term.faces, faces)
        if hit.any():
            forces[np.searchsorted(faces, term.faces[hit])] -= term.force(u)[hit]
    total = forces[np.searchsorted(faces, rows.face), rows.step]
    total[twin >= 0] += forces[np.searchsorted(faces, twin[twin >= 0]), -1 - rows.step[twin >= 0]]
    return np.asarray(np.einsum("em,em->e", total, rows.direction))


def face_forces(system: System, u: Array, faces: Array) -> Array:
    """∫ N σ n (f, b, m) from the elements' own stress."""
    physics, space = system.physics, system.space
    trace, (cells, sides) = along_faces(system.model, space, faces, own_depth=True), np.divmod(faces, system.mesh.width)
    flows = np.empty((physics.components, physics.dim, *trace.weights.shape))
    for side in np.unique(sides):
        rows = np.flatnonzero(sides == side)
        for batch in space.batches(system.zone_of, cells[rows]):
            zone = system.model.zones[batch.zone]
            mapped = Mapped(space, batch, batch.basis.shape.along(side, side_points(space)[0]), strict=False)
            sites = Sites(mapped.x, 0.999 * mapped.x + 0.001 * system.mesh.centres(batch.cells).T[:, None])
            strain = zone.elastic(sites, mapped.strain(physics, gather(u, mapped.nodes)))
            flow = np.tensordot(physics.operator, contract(zone.law.stiffness(sites, strict=False), strain), (0, 0))
            flows[..., rows[np.searchsorted(cells[rows], batch.cells)]] = flow[:, : physics.dim]
    return trace.integral(np.einsum("miqf,iqf->mqf", flows, trace.normals))
