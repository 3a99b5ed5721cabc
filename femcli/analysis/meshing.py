"""The body of a case: meshed from its geometry, read from a file, or typed in."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from femcli.analysis.limits import check_distance, check_size, most_cells
from femcli.arrays import Array, length
from femcli.case.document import Node, brackets_hint
from femcli.case.formula import Formula, Sites
from femcli.case.keys import Case, Geometry, Point
from femcli.case.kinds import Number
from femcli.case.parameters import Parameters
from femcli.errors import InputError, Place, blame, point_text
from femcli.geometry.curves import Curves
from femcli.geometry.layout import Layout, lay_out
from femcli.mesh.grid import grid, interval
from femcli.mesh.mesh import Body
from femcli.mesh.sizing import SizeField

WHERE_TOLERANCE = 1e-6  # of the model's size
_AROUND = np.array([-100, -10, -2, 0, 2, 10, 100])  # times that: where a test is tried beside a change of its branch


def read_body(
    *paths: Path, scale: float = 1.0, keep_order: bool = False, bar: bool = False, addressed: Collection[str] = ()
) -> Body:
    """Files after the first hold further groups on its nodes, as FEniCS keeps the tags of edges.

    `addressed` are the names of groups that the case uses.
    """
    from femcli.mesh.formats.reader import read_listing
    from femcli.mesh.imported import import_body
    from femcli.mesh.joining import joined

    listings = []
    for path in paths:
        with _naming(str(path)):
            listings.append(read_listing(path))
    with _naming(" and ".join(map(str, paths))):
        whole = joined(listings)
        if len(whole.points) > max(len(listing.points) for listing in listings):
            raise InputError(
                "they do not have the same nodes", hint="A later file holds tags on the mesh of the first."
            )
        for groups in whole.groups:
            groups.rejoin(addressed)
        return import_body(whole, scale, keep_order, bar)


@contextmanager
def _naming(file: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if not error.message.startswith(f"cannot read {file}"):
            error.message = f"{file}: {error.message}"
        raise


def mesh_paths(case: Case) -> list[Path]:
    """A path with backslashes, as typed on Windows, works everywhere."""
    paths = [case.folder / name for name in case.mesh.file or ()]
    return [path if "\\" not in str(path) or path.exists() else Path(str(path).replace("\\", "/")) for path in paths]


def input_files(case: Case) -> list[Path]:
    return [Path(case.name), *mesh_paths(case)]


def make_body(case: Case, keep_order: bool = False) -> Body:
    """`keep_order` keeps a large file's own numbering, which is otherwise changed for speed."""
    if case.geometry:
        with blame(case.given["geometry"]):
            return (_from_interval if case.geometry.interval else _from_shape)(case, case.geometry)
    place = case.mesh.given["file" if case.mesh.file else "elements"]
    with blame(place):
        if paths := mesh_paths(case):
            is_bar, names = case.problem == "bar", _group_names(case)
            body = read_body(*paths, scale=case.mesh.scale, keep_order=keep_order, bar=is_bar, addressed=names)
        else:
            from femcli.mesh.imported import import_body
            from femcli.mesh.typed import typed_listing

            body = import_body(typed_listing(case.mesh), case.mesh.scale, keep_order)
        check_distance(body.mesh.points.min(axis=0), body.mesh.points.max(axis=0))
    check_size(case, len(body.mesh.cells), int(body.mesh.corner_counts.min()), place)
    return body


def _group_names(case: Case) -> set[str]:
    """Of the edges, regions and points that the case addresses."""
    loads = case.loads
    names: list[object] = [*case.materials, *loads.source, *loads.temperature, *loads.body_force]
    names += [probe.region for probe in case.probes.values()]
    names += [name for entry in case.boundaries for name in (*entry.edge, entry.at)]
    return {name for name in names if isinstance(name, str)}


def point_of(case: Case, given: Point | str, dim: int, place: Place) -> Array:
    if isinstance(given, str) and dim == 1:
        given = (Number().read(Node(given, place), "at", Parameters.of(case.parameters)),)
    if isinstance(given, str) or len(given) != dim:
        hint = brackets_hint(given) or "Names of points come from a mesh file." if isinstance(given, str) else ""
        raise InputError(f"a point in this model is {'one number, x' if dim == 1 else 'a pair [x, y]'}", place, hint)
    return np.array(given, float)


def names_an_end(case: Case, given: Point | str) -> bool:
    """In 1D, `at` may say left or right."""
    return isinstance(given, str) and given.lower() in ("left", "right") and given not in case.parameters


def _wanted_points(case: Case, dim: int) -> Array:
    entries = [e for e in case.boundaries if e.at is not None and not (dim == 1 and names_an_end(case, e.at))]
    points = [point_of(case, entry.at or (), dim, entry.given["at"]) for entry in entries]
    return np.array(points).reshape(-1, dim)


def _from_interval(case: Case, geometry: Geometry) -> Body:
    (x0, x1), settings = sorted(geometry.interval or ()), case.mesh
    check_distance(np.array([x0]), np.array([x1]))
    wanted = [_wanted_points(case, 1)[:, 0]]
    given = [
        value for m in (case.material, *case.materials.values()) if m for value in (m.E, m.EA, m.area, m.k, m.thickness)
    ]
    given += [values[0] for load in (case.loads.source, case.loads.temperature) for values, _ in load.values()]
    line = Curves.lines(np.array([[x0, 0.0]]), np.array([[x1, 0.0]]))
    for formula in (value for value in given if isinstance(value, Formula) and value.jumps):
        wanted.append(x0 + (x1 - x0) * line.changes(formula.branches)[1])
    if settings.divisions:
        check_size(case, settings.divisions[0], 2, settings.given["divisions"])
        return interval(geometry, np.concatenate(wanted), settings.divisions[0])
    sizes = SizeField(min(settings.size or (x1 - x0) / (4 if case.accuracy else 20), x1 - x0) or 1)
    check_size(case, (x1 - x0) / sizes.size, 2, settings.place_of("size"))
    ends = interval(geometry, np.zeros(0), 1)
    for local in settings.local:
        with blame(local.place):
            _check_local_size(local.size, x1 - x0, max(-x0, x1))
            places = [ends.mesh.points[ends.mesh.ends(ends.edges.find(edge))[0, 0]] for edge in local.edge]
            places += [point_of(case, local.at, 1, local.place)] if local.at else []
            sizes.limit(np.array(places), np.full(len(places), local.size))
    return interval(geometry, np.concatenate(wanted), sizes)


def _check_local_size(size: float, extent: float, farthest: float) -> None:
    if size < 1e-9 * max(extent, farthest / 100):
        raise InputError(f"cells of size {size:g} are too small for the arithmetic in a model of size {extent:g}")


def _from_shape(case: Case, geometry: Geometry) -> Body:
    settings, layout = case.mesh, lay_out(geometry)
    low, high = layout.curves.boxes()
    check_distance(low.min(axis=0), high.max(axis=0))
    wanted = np.concatenate([_wanted_points(case, 2), *_breaks(case, layout)])
    layout = lay_out(geometry, wanted) if len(wanted) else layout
    if settings.divisions:
        quads, place = settings.cells == "quad", settings.given["divisions"]
        check_size(case, float(settings.divisions[0]) * settings.divisions[-1] * (2 - quads), 3 + quads, place)
        with blame(place):
            return grid(geometry, layout, settings.divisions, quads)
    from femcli.mesh.triangulate import triangulate

    # With `accuracy` the mesh starts coarse, since refinement knows better where cells are needed.
    area, coarse = layout.areas().sum(), bool(case.accuracy and not settings.size)
    sizes = SizeField(
        min(settings.size or np.sqrt(area) / (2.5 if coarse else 10), layout.extent), 0.5 if coarse else 0.3
    )
    cells = area / (0.433 * sizes.size**2)
    check_size(case, cells, 3, settings.place_of("size"))
    for local in settings.local:
        with blame(local.place):
            _check_local_size(local.size, layout.extent, float(abs(layout.points).max()))
            curves = layout.curves[np.concatenate([np.zeros(0, int), *(_pieces(layout, edge) for edge in local.edge)])]
            counts = np.ceil(curves.lengths() / local.size) + 1
            cells += 8 * counts.sum()
            check_size(case, cells, 3, local.place)
            points = [curves[k : k + 1].at(np.linspace(0, 1, int(n))[:, None])[:, 0] for k, n in enumerate(counts)]
            points += [_local_point(case, layout, local.at, local.place)] if local.at else []
            sizes.limit(np.concatenate(points), np.full(sum(map(len, points)), local.size))
    turn = np.radians(30 if settings.size or coarse else 12)
    body = triangulate(layout, sizes, turn, most_cells(case))
    check_size(case, len(body.mesh.cells), 3, settings.place_of("size") if settings.given else geometry.place)
    return body


def _local_point(case: Case, layout: Layout, at: Point, place: Place) -> Array:
    point, (low, high) = point_of(case, at, 2, place), layout.curves.boxes()
    if length(point - np.clip(point, low.min(axis=0), high.max(axis=0))) > 0.05 * layout.extent:
        raise InputError(f"the local size at {point_text(point)} lies outside the body", place)
    return point[None]


def _pieces(layout: Layout, edge: str) -> Array:
    """For a local size, a region's name stands for its outline."""
    if edge in layout.regions and layout.edges.get(edge) is None:
        return np.flatnonzero((layout.hands == layout.regions.index(edge)).any(axis=1))
    pieces = np.flatnonzero(layout.on_boundary) if edge.lower() == "all" else layout.edges.find(edge)
    if not len(pieces):
        raise InputError(f"nothing is left of the edge '{edge}' after the holes are cut")
    return pieces


def _breaks(case: Case, layout: Layout) -> list[Array]:
    """Points at which a `where` test begins or ends, or a boundary value jumps. A side must not straddle them."""
    found, outer = [], np.flatnonzero(layout.on_boundary)
    rounding, loose = 1e-13 * (layout.extent + abs(layout.points).max()), WHERE_TOLERANCE * layout.extent
    for entry in case.boundaries:
        known = [np.zeros(0, int), *(outer if e.lower() == "all" else layout.edges.get(e) for e in entry.edge)]
        curves = layout.curves[outer if entry.where else np.concatenate([p for p in known if p is not None])]
        given = (entry.value, entry.h, entry.A0, entry.A1, entry.A2)
        for formula in (f for values in given for f in values or () if f and f.jumps):
            own, t = curves.changes(partial(formula.branches, tolerance=rounding))
            found.append(own.at(t))
        if (test := entry.where) and test.varies:
            # The tolerance decides whether a change of branch is a break, but must not shift it.
            own, t = curves.changes(partial(test.branches, tolerance=rounding))
            around = np.clip(t + _AROUND[:, None] * loose / own.lengths(), 0, 1)
            holds = test(Sites(own.at(around).transpose(2, 0, 1)), loose) != 0
            found.append(own.at(t)[(holds != holds[0]).any(axis=0)])
    return found
