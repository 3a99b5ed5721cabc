"""Refuse a listed mesh that would give a wrong answer."""

from collections.abc import Callable

import numpy as np

from femcli.arrays import TINY, Array, cross, dot, first_of_each, length
from femcli.errors import InputError, counted, point_text
from femcli.geometry.boxes import points_in_boxes
from femcli.graphs import connected_components
from femcli.machine import in_threads, slices
from femcli.mesh.bending import jacobian_ratios
from femcli.mesh.mesh import Mesh
from femcli.mesh.winding import winding

Naming = Callable[[int], str]  # a cell as its user knows it

_REMESH = "Mend the mesh in the program that made it."
_CELLS_AT_ONCE = 50_000
_FLAT = 1e-10  # a corner's cross product, over the square of the longest side
_FOLDED = 1e-9  # the least Jacobian of a curved cell, over its greatest
_ASKEW = np.array([[35, 12], [-12, 35]]) / 37  # a turn: a sweep along x or y would meet a whole straight edge at once
_ROUND_A_SIDE = 0.501  # of its length: a box about its middle that just takes in its ends
_PROJECTION_STEPS = 5  # to the nearest point of a curved side
_ON_A_SIDE = 1e-4  # of its length, which forgives coordinates with few digits
_ON_A_FLAT_CELL = 0.1  # of the cell's area over that length: in a flat cell, other nodes lie this near by right
_MOST_TESTED = 2000  # loops of the boundary, and further faces, whose cells are tested for an overlap


def check_cells(mesh: Mesh, name: Naming) -> None:
    """Every corner of every cell must turn left. Cells are already counter-clockwise by their area."""

    def worst(rows: slice) -> tuple[float, int]:
        x = np.take(mesh.points, mesh.cells[rows].T, axis=0)
        sides = np.roll(x, -1, axis=0) - x
        turns = cross(sides, np.roll(sides, -1, axis=0)) if mesh.width == 4 else cross(sides[:1], sides[1:2])
        turns[2:, mesh.corner_counts[rows] == 3] = np.inf
        ratios = turns.min(axis=0) / np.maximum(length(sides).max(axis=0) ** 2, TINY)
        return ratios.min(), rows.start + int(ratios.argmin())

    ratio, cell = min(in_threads(worst, slices(len(mesh.cells), _CELLS_AT_ONCE)))
    if ratio <= _FLAT:
        fault = "is folded or not convex" if ratio < -_FLAT else "is flat: three of its corners lie on one line"
        raise InputError(f"{name(cell)} {fault}", hint=_REMESH)


def check_sides(mesh: Mesh, name: Naming) -> None:
    """The two cells at a side must lie on its two hands, and there must be no third."""
    twin = mesh.twin
    faces = np.arange(len(twin), dtype=np.int32)
    start = mesh.cells.ravel()
    has_third = twin[twin] != faces
    runs_the_same_way = start[twin] == start
    bad = np.flatnonzero((twin >= 0) & (twin != faces) & (has_third | runs_the_same_way))
    if len(bad):
        cells, counts = np.unique(bad // mesh.width, return_counts=True)
        cell = cells[np.lexsort([mesh.areas()[cells], -counts])[0]]
        raise InputError(f"{name(cell)} is inverted: it is folded over its neighbours, or overlaps them", hint=_REMESH)


def check_bends(mesh: Mesh, name: Naming) -> None:
    curved = np.flatnonzero(mesh.curved)
    folded = curved[jacobian_ratios(mesh, curved) <= _FOLDED]
    if len(folded):
        hint = "Use smaller cells where the curve is tight."
        raise InputError(f"{name(folded[0])} is folded by its curved sides", hint=hint)


def check_boundary(mesh: Mesh, name: Naming) -> list[str]:
    """Refuse hanging nodes and overlapping parts. Returns a warning if separate nodes coincide."""
    vertices, faces, partners = _touching(mesh)
    is_hanging = partners < 0
    if is_hanging.any():
        count = counted(len(np.unique(vertices[is_hanging])), "hanging node")
        where = point_text(mesh.points[vertices[is_hanging][0]])
        cell = name(faces[is_hanging][0] // mesh.width)
        message = f"the mesh is not conforming: {count}, such as {where} on a side of {cell}"
        raise InputError(message, hint="They would act as cracks. Make the cells on both sides share their nodes.")
    _check_overlap(mesh, name)
    lowest_of_each = np.setdiff1d(np.minimum(vertices, partners), np.maximum(vertices, partners))
    return coincident_warning(mesh.points[lowest_of_each])


def _touching(mesh: Mesh) -> tuple[Array, Array, Array]:
    """Pairs of a vertex and a boundary face on which it lies; and the end of the face at which it does, or −1."""
    ends = mesh.ends(mesh.boundary)
    start, end = mesh.points[ends].swapaxes(0, 1)
    sizes = length(end - start)
    candidates = np.unique(ends)
    middles = (start + end) / 2 @ _ASKEW
    radii = _ROUND_A_SIDE * sizes[:, None]
    near, rows = points_in_boxes(mesh.points[candidates] @ _ASKEW, middles - radii, middles + radii)
    # In a very flat cell, its own corner may lie as close as any to the side.
    is_foreign = (mesh.cells[mesh.boundary[rows] // mesh.width] != candidates[near, None]).all(axis=1)
    vertices = candidates[near[is_foreign]]
    rows = rows[is_foreign]
    faces = mesh.boundary[rows]
    if not len(rows):
        return vertices, faces, vertices

    x = mesh.points[vertices]
    s = np.full(len(rows), 0.5)
    for _ in range(_PROJECTION_STEPS):
        on_side, tangent = (part[:, 0] for part in mesh.along(faces, s[:, None]))
        s = np.clip(s + dot(x - on_side, tangent) / length(tangent) ** 2, 0, 1)
    reach = np.minimum(_ON_A_SIDE * sizes[rows], _ON_A_FLAT_CELL * mesh.areas()[faces // mesh.width] / sizes[rows])
    touches = length(x - on_side) <= reach
    is_at_end = np.minimum(length(x - start[rows]), length(x - end[rows])) <= 2 * reach
    partners = np.where(is_at_end, np.where(s < 0.5, ends[rows, 0], ends[rows, 1]), -1)
    return vertices[touches], faces[touches], partners[touches]


def _check_overlap(mesh: Mesh, name: Naming) -> None:
    """A cell's centre lies inside the boundary as many times as the mesh covers it."""
    faces = mesh.boundary
    ends = mesh.ends(faces)
    vertices = np.unique(ends)
    first, second = np.searchsorted(vertices, ends.T)
    loop_of = connected_components(len(vertices), first, second)[first]
    spread_evenly = np.arange(0, len(faces), 1 + len(faces) // _MOST_TESTED)
    cells = faces[np.union1d(first_of_each(loop_of)[:_MOST_TESTED], spread_evenly)] // mesh.width
    start, end = mesh.points[ends].swapaxes(0, 1)
    covered_twice = cells[winding(start, end, mesh.centres(cells)) > 1]
    if len(covered_twice):
        raise InputError(f"{name(covered_twice[0])} overlaps another part of the mesh", hint=_REMESH)


def coincident_warning(points: Array) -> list[str]:
    if not len(points):
        return []
    return [
        f"nodes coincide without being joined at {counted(len(points), 'place')}, such as {point_text(points[0])}: "
        "nothing passes between the cells there, as in a crack"
    ]
