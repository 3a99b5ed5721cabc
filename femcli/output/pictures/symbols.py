"""The symbols of supports, springs, ties and loads."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from femcli.arrays import Array, dot, length, unit
from femcli.formulas.sites import Sites
from femcli.model.conditions import Condition, Joint, Location, Rigid, Seam, Spring, Support, Traction, Values
from femcli.model.domain import Domain
from femcli.model.loads import LoadedModel
from femcli.output.pictures import strokes
from femcli.output.pictures.canvas import ALONG_A_SIDE, BLUE, in_picture

_LINE, _RIGID_LINE = 2.2, 4.5  # points
_MOST_POINTS = 200  # of one condition, that get a symbol
_FEW_SIDES = 200  # on so few, a symbol may stand at any of many positions along each
_POSITIONS = (0.02, 0.98)  # of a side: the first and the last of those
_SHEAR = 0.3  # of an arrow: one with less than this across its side is drawn beside it
_WIDTH_OF_PIN = 0.026  # inches, for its arrow
_ACROSS_A_HOLE = 2.1  # radii: a diameter, with room for round-off
_IN_A_HOLE = 0.8  # of its radius, for the size of a symbol

# In sizes of a symbol.
_NEGLIGIBLE = 1e-9
_ARROW_ON_SIDE = 1.3
_ARROW_AT_POINT = 2.2
_ARROW_OF_PIN = 2.86
_MOMENT_RADIUS = 1.1
_PIVOT_SUPPORT = 1.6
_INWARD_CHEVRON = 0.65  # from its edge: one that points inwards then lies outside the body too
_SHEAR_OFFSET = 0.3
_SHEAR_ARROW = 0.7  # of a whole arrow, so that those in a row do not touch
_SMALL_HOLE = 0.85  # for the symbols that it has room for. Its support gets full symbols beside it instead
_TINY_HOLE = 0.45  # the same: it shows a total load by one arrow alone


class Places(NamedTuple):
    """Where one condition's symbols stand."""

    x: Array  # (n, i)
    normals: Array  # (n, i); 0 at single points
    size: float  # of a symbol, and their spacing

    @property
    def middle(self) -> int:
        return int(length(self.x - self.x.mean(axis=0)).argmin())


def draw_condition(axes: Axes, case: LoadedModel, condition: Condition, colour: str, size: float) -> Places:
    domain, values = case.domain, case.loads.values[condition]
    places = _places(domain, condition.location, size)
    x, normals = in_picture(places.x), in_picture(places.normals)
    outward = (
        normals if normals.any() else unit(x - in_picture(domain.mesh.points.mean(axis=0)) + [0, _NEGLIGIBLE * size])
    )
    _draw_location(axes, domain, condition, x, colour)
    if isinstance(condition, Rigid):
        strokes.draw_strokes(axes, strokes.HATCH, x, outward, places.size, colour)
        _draw_pivot(axes, domain, condition, size, colour)
    elif isinstance(condition, Seam) and condition.is_periodic:
        way = np.where(dot(normals, normals[0]) < 0, -1, 1)[:, None]  # out through one edge, and in through the other
        starts = np.where(way < 0, x + _INWARD_CHEVRON * places.size * normals, x)
        strokes.draw_strokes(axes, strokes.CHEVRON, starts, way * normals, places.size, colour)
    elif isinstance(condition, Seam | Joint):
        strokes.draw_strokes(axes, strokes.RUNG, x, outward, size, colour)
    elif isinstance(condition, Traction):
        _draw_load(axes, case, condition, places, colour, size)
    elif domain.physics.moves:
        _draw_support(axes, condition, values, places, outward, colour, size)
    elif isinstance(condition, Spring):
        shape = strokes.RAY if condition.word == "radiation" else strokes.FILM
        strokes.draw_strokes(axes, shape, x, outward, places.size, colour)
    return places


def _draw_location(axes: Axes, domain: Domain, condition: Condition, x: Array, colour: str) -> None:
    """A film leaves its edge bare if it radiates, since convection often shares it."""
    location = condition.location
    if not location.is_on_sides or domain.mesh.dim == 1:
        axes.plot(*x.T, "o", color=colour, markersize=5, zorder=4)
    elif condition.word != "radiation":
        sides, _ = domain.mesh.along(location.faces, ALONG_A_SIDE)
        width = _RIGID_LINE if isinstance(condition, Rigid) else _LINE
        axes.add_collection(LineCollection(list(sides), colors=colour, linewidths=width, zorder=3, capstyle="round"))


def _draw_support(
    axes: Axes, condition: Condition, values: Values, places: Places, outward: Array, colour: str, size: float
) -> None:
    """A triangle or a spring along each direction that it holds."""
    x, own_size = in_picture(places.x), places.size
    directions = np.moveaxis(condition.axes.at(places.normals.T), -1, 1)  # (axis, n, m)
    for value, direction in ((value, own) for value, own in zip(values, directions, strict=True) if value):
        ways, tips = strokes.from_outside(in_picture(direction), outward), x
        if places.size < _SMALL_HOLE * size:
            tips = _furthest_of_each_hole(x, ways[0], places.size)
            ways, own_size = np.tile(ways[0], (len(tips), 1)), size
        if isinstance(condition, Support):
            strokes.draw_triangles(axes, tips, ways, own_size, colour, is_filled=value.is_zero)
        else:
            strokes.draw_strokes(axes, strokes.SPRING, tips, ways, own_size, colour)


def _furthest_of_each_hole(x: Array, way: Array, size: float) -> Array:
    """Those of the places (n, 2) that lie further along a direction than any within a hole's diameter."""
    is_near = length(x[:, None] - x) < _ACROSS_A_HOLE * size / _IN_A_HOLE
    return np.asarray(x[np.unique(np.where(is_near, dot(x, way), -np.inf).argmax(axis=1))])


def _draw_pivot(axes: Axes, domain: Domain, rigid: Rigid, size: float, colour: str) -> None:
    """The point at which a rigid edge is held, with a triangle for each held direction. A square cannot turn."""
    physics = domain.physics
    if physics.components < 2:
        return
    can_turn = physics.has_moments and not rigid.holds[-1]
    axes.plot(*rigid.about, "o" if can_turn else "s", color=colour, markerfacecolor="white", markersize=6, zorder=6)
    slides = physics.rigid_motions(np.zeros((1, 2)))[0].T[list(rigid.holds)]
    slides = slides[slides.any(axis=1)]
    strokes.draw_triangles(
        axes, np.tile(rigid.about, (len(slides), 1)), -slides, _PIVOT_SUPPORT * size, BLUE, is_filled=True
    )


def _draw_load(axes: Axes, case: LoadedModel, traction: Traction, places: Places, colour: str, size: float) -> None:
    """An arrow that pushes ends on the body, one that pulls begins there, and one that shears lies beside it."""
    x, normals = in_picture(places.x), in_picture(places.normals)
    vectors = _load_at(case, traction, places.x, places.normals)
    largest = length(vectors).max()
    total = case.loads.totals.get(traction)
    if total and case.physics.has_moments:
        _draw_total(axes, total.work, total.about, traction.word == "pin", colour, size)
    if not largest or (total and places.size < _TINY_HOLE * size):
        return
    is_on_line = traction.location.is_on_sides and case.domain.mesh.dim == 2
    scale = (_ARROW_ON_SIDE * max(places.size, _TINY_HOLE * size) if is_on_line else _ARROW_AT_POINT * size) / largest
    arrows, tails = scale * vectors, x
    if normals.any():
        across = dot(arrows, normals)[:, None]
        is_shear = abs(across) < _SHEAR * length(arrows)[:, None]
        arrows = np.where(is_shear, _SHEAR_ARROW * arrows, arrows)
        tails = np.where(is_shear, x + _SHEAR_OFFSET * size * normals - arrows / 2, x - arrows * (across < 0))
    strokes.draw_arrows(axes, tails, arrows, colour)
    if is_on_line and traction.word in ("pressure", "pin"):
        _draw_profile(axes, case, traction, scale, colour)


def _load_at(case: LoadedModel, traction: Traction, x: Array, normals: Array) -> Array:
    """Vectors (n, 2). A positive flux flows in."""
    directions = np.moveaxis(traction.axes.at(normals.T), -1, 1)
    load = np.zeros(directions.shape[1:])
    for value, direction in zip(case.loads.values[traction], directions, strict=True):
        if value:
            load = load + np.nan_to_num(value.unchecked(Sites(x.T)), posinf=0, neginf=0)[..., None] * direction
    return in_picture(load if case.physics.moves else -load * normals)


def _draw_profile(axes: Axes, case: LoadedModel, traction: Traction, scale: float, colour: str) -> None:
    """The shape of a pressure, as a band beside its edge."""
    domain, faces = case.domain, traction.location.faces
    x, _ = domain.mesh.along(faces, ALONG_A_SIDE)
    normals = domain.body.smooth_normals(domain.mesh, faces, ALONG_A_SIDE)
    heights = length(_load_at(case, traction, x.reshape(-1, 2), normals.reshape(-1, 2))).reshape(len(x), -1, 1)
    rim = x + scale * heights * normals
    bands = list(np.concatenate([x, rim[:, ::-1]], axis=1))
    axes.add_collection(PolyCollection(bands, facecolors=colour, edgecolors="none", alpha=0.15, zorder=2))
    axes.add_collection(LineCollection(list(rim), colors=colour, linewidths=0.7, zorder=3))


def _draw_total(axes: Axes, work: Array, about: Array, is_a_pin: bool, colour: str, size: float) -> None:
    """A pin's force at its centre, and any moment."""
    if is_a_pin and work[:2].any():
        axes.plot(*about, "o", color=colour, markersize=5, zorder=5)
        strokes.draw_arrows(axes, about[None], _ARROW_OF_PIN * size * unit(work[None, :2]), colour, width=_WIDTH_OF_PIN)
    if abs(work[2]) > _NEGLIGIBLE * size * length(work[:2]):
        strokes.draw_turn(axes, about, _MOMENT_RADIUS * size, work[2], colour)


def _places(domain: Domain, location: Location, size: float) -> Places:
    """About one size apart. In a hole the symbols are no larger than it has room for."""
    mesh = domain.mesh
    if not location.is_on_sides:
        x = location.points(mesh.base)[:_MOST_POINTS]
        return Places(x, np.zeros_like(x), size)
    s = np.linspace(*_POSITIONS, 25 if len(location.faces) < _FEW_SIDES else 2)
    x = mesh.along(location.faces, s)[0].reshape(-1, mesh.dim)
    normals = domain.body.smooth_normals(mesh, location.faces, s).reshape(-1, mesh.dim)
    if mesh.dim == 2:
        steps, turns = (np.diff(own.reshape(-1, len(s), 2), axis=1).reshape(-1, 2) for own in (x, normals))
        if (hollow := -(dot(steps, turns) / length(steps)).sum()) > np.pi / 2:  # the angle that its sides close round
            size = min(size, _IN_A_HOLE * float(length(steps).sum()) / hollow)
    kept = [length(x - x.mean(axis=0)).argmax()]  # from one end on, so that the gaps are even
    is_clear = length(x - x[kept[-1]]) > size
    while is_clear.any():
        clear = np.flatnonzero(is_clear)
        kept.append(clear[length(x[clear] - x[kept[-1]]).argmin()])
        is_clear &= length(x - x[kept[-1]]) > size
    return Places(x[kept], normals[kept], size)
