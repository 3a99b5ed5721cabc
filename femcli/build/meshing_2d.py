"""Mesh a shape as the case asks."""

from dataclasses import replace
from functools import partial

import numpy as np

from femcli.arrays import ROUND_OFF, Array, joined_indices, length, unit
from femcli.build.cracks import graded_to_tips, opened
from femcli.build.drawing import laid_out
from femcli.build.limits import check_distance, check_local_size, check_size, most_triangles
from femcli.build.locations import WHERE_TOLERANCE
from femcli.build.periodic import with_periodic_pieces
from femcli.build.points import point_of, points_of_conditions
from femcli.case import keys
from femcli.case.keys import Boundary, Case, Geometry, LocalSize, ResultEntry
from femcli.errors import InputError, point_text, reported_at
from femcli.formulas.branches import branch_labels
from femcli.formulas.coefficient import Formula
from femcli.formulas.sites import Sites
from femcli.geometry.curves import Curves
from femcli.geometry.layout import Layout, lay_out
from femcli.geometry.loops import Drawing
from femcli.mesh.body import Body
from femcli.mesh.generate.grid import mesh_grid
from femcli.mesh.generate.sizing import SizeField

# Without a size: cells across the root of the area, their growth with the distance, and an arc's turn in one side.
# With `accuracy` the mesh starts coarse, since refinement knows better where cells are needed.
_DEFAULT_ACROSS, _DEFAULT_GROWTH, _DEFAULT_TURN = 10, 0.3, np.radians(12)
_FIRST_ACROSS, _FIRST_GROWTH, _LARGEST_TURN = 2.5, 0.5, np.radians(30)
_LEAST_WIDTH = 0.1  # of the model's size, in place of that root: a body that is all thin walls has little area
_CHEAP_TO_RESOLVE = 1 / 30  # of the size of the cells, for the thickness of a layer
_FIRST_ORDER = 4  # of a search
_CORNER_OF_LAYER = np.radians(20)  # a lesser kink in a thin layer is left to the search's own refinement

_TRIANGLE_AREA = 0.433  # for a side of 1
_CELLS_FOR_A_LOCAL_SIDE = 8  # in the graded rows beside it
_NEAR_BODY = 0.05  # of the model's size, for the point of a local size
_BRACKET = 10  # times the rounding, on each hand of a jump;
_ROUNDS, _PARTS = 3, 41  # which so many rounds, of so many parts each, bring down to the last digit
_AROUND = np.array([-100, -10, -2, 0, 2, 10, 100])  # times its tolerance: where a test is tried beside a change


def body_of_shape(case: Case, geometry: Geometry) -> Body:
    drawing, layout = laid_out(case, geometry)
    low, high = layout.curves.boxes()
    check_distance(low.min(axis=0), high.max(axis=0))
    breaks = [points for entry in case.all_boundaries for points in _breaks(entry, layout)]
    breaks += [
        _ends_of(entry.where, _curves_of(entry, layout), layout) for entry in case.results.values() if entry.where
    ]
    wanted = np.concatenate([points_of_conditions(case, 2), *breaks])
    if len(wanted):
        layout = lay_out(drawing, wanted)
    layout = with_periodic_pieces(case, drawing, layout, wanted)
    body = _grid(case, drawing, layout) if case.mesh.divisions else _triangles(case, geometry, drawing, layout, wanted)
    if drawing.slits:
        body = opened(body, drawing.slits)
    return replace(body, notes=(*drawing.notes, *body.notes))


def _grid(case: Case, drawing: Drawing, layout: Layout) -> Body:
    settings = case.mesh
    assert settings.divisions
    quads = settings.cells == "quad"
    place = settings.given["divisions"]
    squares = float(settings.divisions[0]) * settings.divisions[-1]
    check_size(case, squares if quads else 2 * squares, 4 if quads else 3, place)
    with reported_at(place):
        return mesh_grid(drawing, layout, settings.divisions, quads)


def _triangles(case: Case, geometry: Geometry, drawing: Drawing, layout: Layout, wanted: Array) -> Body:
    # The mesher needs scipy.spatial, whose import costs a quarter of a small run on a grid.
    from femcli.mesh.generate.triangulate import Demands, triangulate

    settings = case.mesh
    area = layout.areas().sum()
    width = max(np.sqrt(area), _LEAST_WIDTH * layout.extent)
    if settings.size:
        size = settings.size
        growth = _DEFAULT_GROWTH
        turn = _LARGEST_TURN
    elif case.is_adaptive:
        size = width / _FIRST_ACROSS
        growth = _FIRST_GROWTH
        turn = _LARGEST_TURN
    else:
        size = width / _DEFAULT_ACROSS
        growth = _DEFAULT_GROWTH
        turn = _DEFAULT_TURN
    sizes = SizeField(min(size, layout.extent), growth)
    cells = area / (_TRIANGLE_AREA * sizes.size**2)
    check_size(case, cells, 3, settings.place_of("size"))
    for local in settings.local:
        with reported_at(local.place):
            check_local_size(local.size, layout.extent, float(abs(layout.points).max()))
            curves = layout.curves[joined_indices([_pieces(layout, edge) for edge in local.edge])]
            counts = np.ceil(curves.lengths() / local.size) + 1
            cells += _CELLS_FOR_A_LOCAL_SIDE * counts.sum()
            check_size(case, cells, 3, local.place)
            points = np.concatenate([*_evenly_along(curves, counts), _local_point(case, layout, local)])
            sizes = sizes.limited(points, np.full(len(points), local.size))
    if drawing.slits:
        sizes = graded_to_tips(sizes, drawing, layout, case.is_adaptive)
    # A search needs cells of good shape round every corner. One solve gets them where they are cheap.
    resolved = np.vstack([layout.corners(_CORNER_OF_LAYER), wanted])
    thinnest = 0.0 if case.is_adaptive else _CHEAP_TO_RESOLVE * sizes.size
    order = _FIRST_ORDER if case.is_adaptive and "order" not in settings.given else settings.order
    bending_order = order if case.problem in keys.ELASTIC_PROBLEMS else 0
    body = triangulate(layout, Demands(sizes, turn, most_triangles(case), resolved, thinnest, bending_order))
    check_size(case, len(body.mesh.cells), 3, settings.place_of("size") if settings.given else geometry.place)
    return body


def _evenly_along(curves: Curves, counts: Array) -> list[Array]:
    return [curves[k : k + 1].at(np.linspace(0, 1, int(count))[:, None])[:, 0] for k, count in enumerate(counts)]


def _local_point(case: Case, layout: Layout, local: LocalSize) -> Array:
    """(1, 2), or (0, 2) for a local size along edges."""
    if not local.at:
        return np.zeros((0, 2))
    point = point_of(case, local.at, 2, local.place)
    low, high = layout.curves.boxes()
    if length(point - np.clip(point, low.min(axis=0), high.max(axis=0))) > _NEAR_BODY * layout.extent:
        raise InputError(f"the local size at {point_text(point)} lies outside the body", local.place)
    return point[None]


def _pieces(layout: Layout, edge: str) -> Array:
    """For a local size, a region's name stands for its outline."""
    if edge in layout.regions and layout.edges.get(edge) is None:
        return np.flatnonzero((layout.hands == layout.regions.index(edge)).any(axis=1))
    pieces = np.flatnonzero(layout.on_boundary) if edge.lower() == "all" else layout.edges.find(edge)
    if not len(pieces):
        raise InputError(f"nothing is left of the edge '{edge}' after the holes are cut")
    return pieces


def _curves_of(entry: Boundary | ResultEntry, layout: Layout) -> Curves:
    """Those of its edges; or else of the whole boundary, as for the name of a boundary entry."""
    outer = np.flatnonzero(layout.on_boundary)
    named = [None if edge.lower() == "all" else layout.edges.get(edge) for edge in entry.edge or ["all"]]
    return layout.curves[joined_indices([outer if pieces is None else pieces for pieces in named])]


def _rounding(layout: Layout) -> float:
    return float(10 * ROUND_OFF * (layout.extent + abs(layout.points).max()))


def _breaks(entry: Boundary, layout: Layout) -> list[Array]:
    """Points (n, 2) that no side may straddle: where an entry's `where` or a pin's bearing ends, or a value jumps."""
    if entry.at is not None:
        return []
    curves = _curves_of(entry, layout)
    if entry.ibc == keys.INTERFACE:
        curves = _border_of(entry, layout)
    found = [_ends_of_bearing(entry, curves)] if entry.ibc == keys.PIN else []
    for values in (entry.value, entry.h, entry.A0, entry.A1, entry.A2, (entry.overlap,)):
        for formula in (formula for formula in values or () if formula and formula.has_branches):
            found.append(_jumps_of(formula, curves, layout))
    return [*found, _ends_of(entry.where, curves, layout)] if entry.where else found


def _border_of(entry: Boundary, layout: Layout) -> Curves:
    regions = [k for k, name in enumerate(layout.regions) if name in entry.between]
    return layout.curves[np.flatnonzero(np.isin(layout.hands, regions).all(axis=1))]


def _ends_of_bearing(entry: Boundary, curves: Curves) -> Array:
    """The points (n, 2) of its arcs at which a pin's pressure falls to 0."""
    arcs = curves[curves.is_arc]
    if not (entry.total and any(entry.total) and len(arcs)):
        return np.zeros((0, 2))
    x, y = unit(np.array(entry.total))
    return np.concatenate([arcs.at(arcs.nearest(arcs.centre + way * arcs.radii * [-y, x])) for way in (1, -1)])


def _jumps_of(formula: Formula, curves: Curves, layout: Layout) -> Array:
    """Points (n, 2)."""
    own, t = _changes_of(formula, curves, layout)
    return np.asarray(own.at(t))


def _changes_of(formula: Formula, curves: Curves, layout: Layout) -> tuple[Curves, Array]:
    """The curve and the t of each. A tolerance keeps a curve along a jump from having many, but must not shift them."""
    rounding = _rounding(layout)
    own, t = curves.changes(partial(branch_labels, formula, tolerance=rounding))
    before, after = (np.clip(t + way * _BRACKET * rounding / own.lengths(), 0, 1) for way in (-1, 1))
    first = branch_labels(formula, own.at(before).T)
    is_bracketed = first != branch_labels(formula, own.at(after).T)
    each = np.arange(len(t))
    for _ in range(_ROUNDS):
        trials = np.linspace(before, after, _PARTS + 1)
        has_changed = branch_labels(formula, own.at(trials).transpose(2, 0, 1)) != first
        has_changed[0], has_changed[-1] = False, True
        part = has_changed.argmax(axis=0)
        before, after = trials[part - 1, each], trials[part, each]
    return own, np.where(is_bracketed, after, t)


def _ends_of(test: Formula, curves: Curves, layout: Layout) -> Array:
    """The points (n, 2) of the curves at which it begins or ceases to hold."""
    if not test.varies:
        return np.zeros((0, 2))
    # The tolerance decides whether a change of branch is a break, but must not shift it.
    tolerance = WHERE_TOLERANCE * layout.extent
    own, t = _changes_of(test, curves, layout)
    around = np.clip(t + _AROUND[:, None] * tolerance / own.lengths(), 0, 1)
    holds = test(Sites(own.at(around).transpose(2, 0, 1)), tolerance) != 0
    return np.asarray(own.at(t)[(holds != holds[0]).any(axis=0)])
