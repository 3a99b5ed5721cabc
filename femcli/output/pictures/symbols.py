"""The symbols of supports, springs, ties and loads."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from femcli.arrays import Array, dot, length
from femcli.formulas.sites import Sites
from femcli.mesh.mesh import Mesh
from femcli.model.conditions import Condition, Joint, Location, Rigid, Seam, Spring, Support, Traction, Values
from femcli.model.domain import Domain
from femcli.output.pictures.canvas import ALONG_A_SIDE, BLUE, GREEN, INK, RED, in_picture

_PURPLE = "#8a4fb0"
COLOURS: dict[type[Condition], str] = {
    Support: BLUE,
    Traction: RED,
    Spring: GREEN,
    Rigid: INK,
    Seam: _PURPLE,
    Joint: _PURPLE,
}

_LINE, _RIGID_LINE = 2.2, 5  # points
_MOST_POINTS = 200  # of one condition, that get a symbol
_FEW_SIDES = 200  # on so few, a symbol may stand at any of many positions along each
_POSITIONS = (0.02, 0.98)  # of a side: the first and the last of those
_SHEAR = 0.3  # of an arrow: one with less than this across its side is drawn beside it
_ALONG_SIDE = 1e-9  # a direction with less than this across a side runs along it

# In sizes of a symbol.
_ARROW_ON_SIDE = 1.3
_ARROW_AT_POINT = 2
_SHEAR_OFFSET = 0.3
_SHEAR_ARROW = 0.7  # of a whole arrow, so that those in a row do not touch
_TRIANGLE = 0.42


def draw_condition(axes: Axes, domain: Domain, mesh: Mesh, condition: Condition, values: Values, size: float) -> None:
    """`size` is that of a symbol, and their spacing."""
    colour = COLOURS[type(condition)]
    location = condition.location
    x, normals = _positions(domain, mesh, location, size)
    is_on_line = location.is_on_sides and mesh.dim == 2
    if is_on_line:
        sides, _ = domain.mesh.along(location.faces, ALONG_A_SIDE)
        width = _RIGID_LINE if isinstance(condition, Rigid) else _LINE
        axes.add_collection(LineCollection(list(sides), colors=colour, linewidths=width, zorder=3, capstyle="round"))
    else:
        axes.plot(*in_picture(x).T, "o", color=colour, markersize=5, zorder=4)
    if isinstance(condition, Rigid):
        _draw_pivot(axes, domain, condition, size)
    if isinstance(condition, Rigid | Seam | Joint):
        return

    directions = np.moveaxis(condition.axes.at(normals.T), -1, 1)  # (axis, n, m)
    acting = [(value, direction) for value, direction in zip(values, directions, strict=True) if value]
    if isinstance(condition, Traction):
        load = np.asarray(sum(value(Sites(x.T))[:, None] * direction for value, direction in acting))
        vectors = load if domain.physics.moves else -load * normals  # a positive flux flows in
        longest = size * (_ARROW_ON_SIDE if is_on_line else _ARROW_AT_POINT)
        _draw_arrows(axes, in_picture(x), in_picture(normals), in_picture(vectors), longest, size)
    elif domain.physics.moves:
        outward = in_picture(normals if normals.any() else x - mesh.points.mean(axis=0))
        for value, direction in acting:
            fill = colour if isinstance(condition, Support) and value.is_zero else "white"
            triangles = _triangles(in_picture(x), in_picture(direction), outward, size)
            axes.add_collection(
                PolyCollection(list(triangles), facecolors=fill, edgecolors=colour, linewidths=0.8, zorder=4)
            )


def _draw_pivot(axes: Axes, domain: Domain, rigid: Rigid, size: float) -> None:
    """The point at which a rigid edge is held, with a triangle for each held direction. A square cannot turn."""
    physics = domain.physics
    if physics.components < 2:
        return
    can_turn = physics.has_moments and not rigid.holds[-1]
    axes.plot(*rigid.about, "o" if can_turn else "s", color=INK, markerfacecolor="white", markersize=6, zorder=6)
    slides = physics.rigid_motions(np.zeros((1, 2)))[0].T[list(rigid.holds)]
    slides = slides[slides.any(axis=1)]
    if len(slides):
        triangles = _triangles(np.tile(rigid.about, (len(slides), 1)), slides, -np.ones_like(slides), 2 * size)
        axes.add_collection(PolyCollection(list(triangles), facecolors=BLUE, edgecolors=BLUE, zorder=5))


def _positions(domain: Domain, mesh: Mesh, location: Location, spacing: float) -> tuple[Array, Array]:
    """Points (n, i) for the symbols, about `spacing` apart, and the outward normals there; 0 at single points."""
    if not location.is_on_sides:
        x = location.points(mesh)[:_MOST_POINTS]
        return x, np.zeros_like(x)
    s = np.linspace(*_POSITIONS, 25 if len(location.faces) < _FEW_SIDES else 2)
    x = domain.mesh.along(location.faces, s)[0].reshape(-1, mesh.dim)
    normals = domain.body.smooth_normals(domain.mesh, location.faces, s).reshape(-1, mesh.dim)
    kept = [length(x - x.mean(axis=0)).argmax()]  # from one end on, so that the gaps are even
    is_clear = length(x - x[kept[-1]]) > spacing
    while is_clear.any():
        clear = np.flatnonzero(is_clear)
        kept.append(clear[length(x[clear] - x[kept[-1]]).argmin()])
        is_clear &= length(x - x[kept[-1]]) > spacing
    return x[kept], normals[kept]


def _draw_arrows(axes: Axes, x: Array, normals: Array, vectors: Array, longest: float, size: float) -> None:
    """An arrow that pushes ends on the body, one that pulls begins there, and one that shears lies beside it."""
    if not vectors.any():
        return
    arrows = vectors * (longest / length(vectors).max())
    tails = x
    if normals.any():
        across = dot(arrows, normals)[:, None]
        is_shear = abs(across) < _SHEAR * length(arrows)[:, None]
        arrows = np.where(is_shear, _SHEAR_ARROW * arrows, arrows)
        tails = np.where(is_shear, x + _SHEAR_OFFSET * size * normals - arrows / 2, x - arrows * (across < 0))
    in_data_units: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1}
    axes.quiver(*tails.T, *arrows.T, color=RED, units="inches", width=0.014, headwidth=4.5, zorder=4, **in_data_units)
    axes.update_datalim(np.concatenate([tails, tails + arrows]))


def _triangles(tips: Array, directions: Array, outward: Array, size: float) -> Array:
    """(n, 3, 2). Each points along a held direction, from outside the body."""
    points_outward = dot(directions, outward)[:, None] > _ALONG_SIDE * abs(outward).max()
    to_base = _TRIANGLE * size * np.where(points_outward, directions, -directions)
    half_base = to_base[:, ::-1] * [0.5, -0.5]
    return np.stack([tips, tips + to_base + half_base, tips + to_base - half_base], axis=1)
