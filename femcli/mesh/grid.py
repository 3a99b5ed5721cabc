"""Regular grids on an interval, a rectangle or a four-cornered polygon."""

import numpy as np

from femcli.arrays import Array, cross, length
from femcli.case.keys import Geometry
from femcli.elements.shapes import QUAD
from femcli.errors import InputError, counted, point_text
from femcli.geometry.boxes import points_in_boxes
from femcli.geometry.layout import Layout
from femcli.geometry.loops import loop_of
from femcli.groups import Catalogue
from femcli.mesh.mesh import Body, Mesh
from femcli.mesh.sizing import SizeField


def _lines(count: int, wanted: Array) -> tuple[Array, int]:
    """Even fractions that also pass through the wanted ones, and how many lines were moved or added for that."""
    lines, changed = np.linspace(0, 1, count + 1), 0
    held = np.isin(np.arange(count + 1), [0, count])
    wanted = wanted[(wanted > 0) & (wanted < 1)]
    for value in sorted(wanted, key=lambda value: abs(value * count - round(value * count))):
        k = np.argmin(abs(lines - value))
        gap = abs(lines[k] - value)
        if gap > 1e-7 and (held[k] or gap > 0.3 / count):
            lines, held = np.append(lines, value), np.append(held, True)
        elif not held[k]:
            lines[k], held[k] = value if gap > 1e-13 else lines[k], True
        changed += gap > 1e-7
    return np.sort(lines), changed


def _note(changed: int) -> list[str]:
    text = f"{counted(changed, 'grid line')} moved or added, to pass through the case's points and interfaces"
    return [text] if changed else []


def interval(geometry: Geometry, wanted: Array, divisions: int | SizeField) -> Body:
    """A row of cells, with vertices at the `wanted` places and at the ends of regions."""
    assert geometry.interval
    x0, x1 = sorted(geometry.interval)
    if x1 - x0 <= 1e-12 * abs(x0):
        raise InputError("the interval has no length", geometry.given["interval"])
    spans = {name: sorted(shape.interval or ()) for name, shape in geometry.regions.items()}
    fractions = (np.concatenate([wanted, *spans.values()]) - x0) / (x1 - x0)
    lines, changed = _lines(divisions if isinstance(divisions, int) else 1, fractions)
    x = x0 + lines * (x1 - x0)
    x[-1] = x1
    if isinstance(divisions, SizeField):
        x, changed = _graded(x, divisions), 0
    count = len(x) - 1
    mesh = Mesh(x[:, None], (np.arange(count)[:, None] + [0, 1]).astype(np.int32))
    edges = Catalogue("edge")
    edges.add("left", np.array([0]), 1, any_case=True)
    edges.add("right", np.array([2 * count - 1]), 2, any_case=True)
    middle, labels = (x[1:] + x[:-1]) / 2, np.full(count, len(spans))
    for k, (low, high) in enumerate(spans.values()):
        labels[(low < middle) & (middle < high)] = k
    for k, (name, shape) in enumerate(geometry.regions.items()):
        if k not in labels:
            raise InputError(f"the region '{name}' lies outside the body, or under later regions", shape.place)
    return Body(mesh, edges, _regions([*spans, "rest"], labels), notes=_note(changed))


def _graded(breaks: Array, sizes: SizeField) -> Array:
    """Divide each span so that every cell takes an equal share of ∫ dx / size."""
    fine = breaks
    while (share := np.diff(fine) / sizes((fine[1:, None] + fine[:-1, None]) / 2)).max() > 0.5:
        fine = np.sort(np.append(fine, ((fine[1:] + fine[:-1]) / 2)[share > 0.5]))
    total = np.append(0, np.cumsum(share))
    bounds = np.interp(breaks, fine, total)
    counts = np.maximum(np.ceil(np.diff(bounds) - 1e-3), 1).astype(int)
    targets = [np.linspace(a, b, n + 1)[1:-1] for a, b, n in zip(bounds, bounds[1:], counts, strict=False)]
    return np.sort(np.append(breaks, np.interp(np.concatenate(targets), total, fine)))


def _regions(names: list[str], labels: Array) -> Catalogue:
    regions = Catalogue("region")
    for k, name in enumerate(names):
        if len(members := np.flatnonzero(labels == k)):
            regions.add(name, members, k + 1, any_case=name == "rest")
    return regions


def grid(geometry: Geometry, layout: Layout, divisions: tuple[int, ...], quads: bool) -> Body:
    """Nodes row by row from the lower left, or a polygon's first corner. Lines pass through the layout's points."""
    outline = loop_of(geometry)
    corners = np.roll(outline.curves.start, -1 if geometry.rectangle else 0, axis=0)
    corners = corners if outline.area > 0 else np.roll(corners[::-1], 1, axis=0)
    sides = np.roll(corners, -1, axis=0) - corners
    if (
        len(corners) != 4
        or (cross(sides, np.roll(sides, -1, axis=0)) <= 1e-9 * outline.area * np.sign(outline.area)).any()
    ):
        raise InputError("a grid needs a convex polygon with four corners", hint="Use 'size' for a mesh of triangles.")
    xi = _fractions(corners, layout.points)
    (s, moved_s), (t, moved_t) = _lines(divisions[0], xi[:, 0]), _lines(divisions[-1], xi[:, 1])
    low, high = corners[0] + np.outer(s, sides[0]), corners[3] - np.outer(s, sides[2])
    low[-1], high[-1] = corners[1], corners[2]
    rows = low + t[:, None, None] * (high - low)
    rows[-1] = high
    a = (np.arange(len(t) - 1)[:, None] * len(s) + np.arange(len(s) - 1)).ravel()
    cells = (a[:, None] + [0, 1, len(s) + 1, len(s)]).astype(np.int32)
    mesh = Mesh(rows.reshape(-1, 2), cells if quads else cells[:, [0, 1, 2, 2, 3, 0]].reshape(-1, 3))

    labels = np.full(len(mesh.cells), len(geometry.regions))
    for k, shape in enumerate(geometry.regions.values()):
        labels[loop_of(shape).curves.encloses(mesh.centres(np.arange(len(labels))))] = k
    faces = mesh.boundary if layout.on_boundary.all() else mesh.side_numbers()[1]
    faces, piece = _faces_on(mesh, faces, layout)
    covered = np.bincount(piece, mesh.face_lengths(faces), len(layout.curves))
    for e in np.flatnonzero(abs(covered - layout.curves.lengths()) > 1e-6 * layout.extent)[:1]:
        message = f"the grid cannot follow the interface at {point_text(layout.curves.at(0.5)[e])}"
        raise InputError(message, hint="Use 'size' for a mesh of triangles, which follows any shape.")
    edges = layout.edges.mapped(lambda pieces: faces[np.isin(piece, pieces)])
    return Body(mesh, edges, _regions(layout.regions, labels), notes=_note(moved_s + moved_t))


def _fractions(corners: Array, points: Array) -> Array:
    """Invert the bilinear map of the corners at points (n, 2)."""
    corners, points = corners - corners[0], points - corners[0]
    xi = np.full(points.shape, 0.5)
    for _ in range(30):
        x = QUAD.hats(xi) @ corners
        jacobian = np.stack([QUAD.hats(xi + step) @ corners - x for step in np.eye(2)], axis=-1)
        change = np.linalg.solve(jacobian, (points - x)[..., None])[..., 0]
        xi += change
        if abs(change).max() < 1e-14:
            break
    return xi


def _faces_on(mesh: Mesh, faces: Array, layout: Layout) -> tuple[Array, Array]:
    """Those of the faces that lie along a piece of the layout, and their pieces."""
    ends, tolerance = mesh.points[mesh.ends(faces)], 2e-7 * layout.extent + 1e-14 * abs(mesh.points[0]).max()
    low, high = layout.curves.boxes()
    row, piece = points_in_boxes(ends.mean(axis=1), low - tolerance, high + tolerance)
    curves, (first, second) = layout.curves[piece], ends[row].swapaxes(0, 1)
    reach = np.minimum(tolerance, length(second - first) / 4)
    on = np.max([curves.distance(x) for x in (first, second, (first + second) / 2)], axis=0) <= reach
    order = np.argsort(row[on])
    return faces[row[on][order]], piece[on][order]
