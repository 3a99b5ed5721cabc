"""Refuse a listed mesh that would give a wrong answer."""

from collections.abc import Callable

import numpy as np

from femcli.arrays import Array, components, cross, length
from femcli.errors import InputError, counted, point_text
from femcli.geometry.boxes import points_in_boxes
from femcli.machine import in_threads, slices
from femcli.mesh.bending import fullness
from femcli.mesh.mesh import Mesh
from femcli.mesh.winding import winding

Naming = Callable[[int], str]  # a cell as its user knows it
_REMESH = "Mend the mesh in the program that made it."


def check_cells(mesh: Mesh, name: Naming) -> None:
    """Every corner of every cell must turn left. Cells are already counter-clockwise by their area."""

    def worst(rows: slice) -> tuple[float, int]:
        cells = mesh.cells[rows]
        x = np.take(mesh.points, cells.T, axis=0)
        sides = np.roll(x, -1, axis=0) - x
        turns = cross(sides, np.roll(sides, -1, axis=0)) if mesh.width == 4 else cross(sides[:1], sides[1:2])
        turns[2:, mesh.corner_counts[rows] == 3] = np.inf
        ratios = turns.min(axis=0) / np.maximum(length(sides).max(axis=0) ** 2, 1e-300)
        return ratios.min(), rows.start + int(ratios.argmin())

    ratio, cell = min(in_threads(worst, slices(len(mesh.cells), 50_000)))
    if ratio <= 1e-10:
        fault = "is folded or not convex" if ratio < -1e-10 else "is flat: three of its corners lie on one line"
        raise InputError(f"{name(cell)} {fault}", hint=_REMESH)


def check_sides(mesh: Mesh, name: Naming) -> None:
    """The two cells at a side must lie on its two hands, and there must be no third."""
    twin, first = mesh.twin, mesh.cells.ravel()
    faces = np.arange(len(twin), dtype=np.int32)
    bad = np.flatnonzero((twin >= 0) & (twin != faces) & ((twin[twin] != faces) | (first[twin] == first)))
    if len(bad):
        cells, counts = np.unique(bad // mesh.width, return_counts=True)
        cell = cells[np.lexsort([mesh.areas()[cells], -counts])[0]]
        raise InputError(f"{name(cell)} is inverted: it is folded over its neighbours, or overlaps them", hint=_REMESH)


def check_bends(mesh: Mesh, name: Naming) -> None:
    curved = np.flatnonzero(mesh.curved)
    for cell in curved[fullness(mesh, curved) <= 1e-9][:1]:
        raise InputError(
            f"{name(cell)} is folded by its curved sides", hint="Use smaller cells where the curve is tight."
        )


def check_boundary(mesh: Mesh, name: Naming) -> list[str]:
    """Refuse hanging nodes and overlapping parts. Returns a warning if separate nodes coincide."""

    faces = mesh.boundary
    ends = mesh.ends(faces)
    vertices = np.unique(ends)
    start, end = mesh.points[ends].swapaxes(0, 1)
    sizes = length(end - start)
    askew = np.array([[35, 12], [-12, 35]]) / 37  # a sweep along x or y would meet a whole straight edge at once
    middles, radii = (start + end) / 2 @ askew, 0.501 * sizes[:, None]
    near, row = points_in_boxes(mesh.points[vertices] @ askew, middles - radii, middles + radii)
    vertex = vertices[near]
    other = (ends[row] != vertex[:, None]).all(axis=1)
    row, vertex = row[other], vertex[other]
    x, s = mesh.points[vertex], np.full(len(row), 0.5)
    for _ in range(5):
        on, tangent = (part[:, 0] for part in mesh.trace(faces[row], s[:, None]))
        s = np.clip(s + np.einsum("ei,ei->e", x - on, tangent) / length(tangent) ** 2, 0, 1)
    # In a very flat cell, its own corner may lie as close as this to the side.
    own = (mesh.cells[faces[row] // mesh.width] == vertex[:, None]).any(axis=1)
    reach = np.minimum(1e-4 * sizes[row], 0.1 * mesh.areas()[faces[row] // mesh.width] / sizes[row]) if len(row) else 0
    touching = (length(x - on) <= reach) & ~own
    same = touching & (np.minimum(length(x - start[row]), length(x - end[row])) <= 2 * reach)
    if (hanging := np.flatnonzero(touching & ~same)).size:
        k, count = hanging[0], counted(len(np.unique(vertex[hanging])), "hanging node")
        cell = name(faces[row[k]] // mesh.width)
        message = f"the mesh is not conforming: {count}, such as {point_text(x[k])} on a side of {cell}"
        raise InputError(message, hint="They would act as cracks. Make the cells on both sides share their nodes.")

    # A cell's centre lies inside the boundary as many times as the mesh covers it.
    loops = components(len(vertices), *np.searchsorted(vertices, ends.T))[np.searchsorted(vertices, ends[:, 0])]
    sample = np.union1d(np.unique(loops, return_index=True)[1][:2000], np.arange(0, len(faces), 1 + len(faces) // 2000))
    cells = faces[sample] // mesh.width
    for cell in cells[winding(start, end, mesh.centres(cells)) > 1][:1]:
        raise InputError(f"{name(cell)} overlaps another part of the mesh", hint=_REMESH)
    partner = np.where(s < 0.5, ends[row, 0], ends[row, 1])
    return coincident_warning(
        mesh.points[np.setdiff1d(np.minimum(vertex, partner)[same], np.maximum(vertex, partner)[same])]
    )


def coincident_warning(places: Array) -> list[str]:
    if not len(places):
        return []
    return [
        f"nodes coincide without being joined at {counted(len(places), 'place')}, such as {point_text(places[0])}: "
        "nothing passes between the cells there, as in a crack"
    ]
