"""Mesh an interval as the case asks."""

from functools import partial

import numpy as np

from femcli.arrays import Array
from femcli.build.limits import check_distance, check_local_size, check_size
from femcli.build.points import point_of, points_of_conditions
from femcli.case.keys import Case, Geometry, Shape
from femcli.errors import Place, reported_at
from femcli.formulas.branches import branch_labels
from femcli.formulas.coefficient import Formula
from femcli.geometry.curves import Curves
from femcli.mesh.body import Body
from femcli.mesh.generate.interval import Interval, mesh_interval
from femcli.mesh.generate.sizing import SizeField

_DEFAULT_CELLS = 20
_FIRST_CELLS = 4  # with `accuracy`, whose refinement knows better where cells are needed


def body_of_interval(case: Case, geometry: Geometry) -> Body:
    settings = case.mesh
    whole = _interval_of(geometry, geometry.given["interval"])
    regions = {name: _interval_of(shape, shape.place) for name, shape in geometry.regions.items()}
    check_distance(np.array([whole.low]), np.array([whole.high]))
    wanted = np.concatenate([points_of_conditions(case, 1)[:, 0], *_jumps(case, whole)])
    if settings.divisions:
        check_size(case, settings.divisions[0], 2, settings.given["divisions"])
        return mesh_interval(whole, regions, wanted, settings.divisions[0])

    span = whole.high - whole.low
    sizes = SizeField(min(settings.size or span / (_FIRST_CELLS if case.is_adaptive else _DEFAULT_CELLS), span) or 1)
    check_size(case, span / sizes.size, 2, settings.place_of("size"))
    coarsest = mesh_interval(whole, regions, np.zeros(0), 1)  # it knows the names of the ends
    for local in settings.local:
        with reported_at(local.place):
            check_local_size(local.size, span, max(-whole.low, whole.high))
            points = [coarsest.mesh.points[coarsest.mesh.ends(coarsest.edges.find(edge))[0, 0]] for edge in local.edge]
            if local.at:
                points.append(point_of(case, local.at, 1, local.place))
            sizes = sizes.limited(np.array(points), np.full(len(points), local.size))
    return mesh_interval(whole, regions, wanted, sizes)


def _interval_of(shape: Shape, place: Place) -> Interval:
    low, high = sorted(shape.interval or ())
    return Interval(low, high, place)


def _jumps(case: Case, whole: Interval) -> list[Array]:
    """The positions at which a material or a load changes its branch. A cell must not straddle them."""
    values: list[object] = [value for material in case.all_materials for value in material.written().values()]
    values += [first for load in case.all_region_loads for (first, *_), _ in load.values()]
    values += [value for entry in case.loadings.values() for value in entry.loads.gravity or ()]
    values += [case.time.initial] if case.time else []
    line = Curves.lines(np.array([[whole.low, 0.0]]), np.array([[whole.high, 0.0]]))
    positions = []
    for formula in (value for value in values if isinstance(value, Formula) and value.has_branches):
        _, t = line.changes(partial(branch_labels, formula))
        positions.append(whole.low + (whole.high - whole.low) * t)
    return positions
