"""The small drawings of which the symbols of conditions are made. Points and directions are (n, 2)."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from femcli.arrays import Array, dot

_ALONG_SIDE = 1e-9  # a direction with less than this across a side runs along it
_WAVE = np.linspace(0, 1, 25)

# Each runs along its direction (first column) and across it, in sizes of a symbol.
TRIANGLE = 0.42 * np.array([[0, 0], [1, 0.5], [1, -0.5]])
SPRING = np.array(
    [[0, 0], [0.15, 0], [0.25, 0.2], [0.4, -0.2], [0.55, 0.2], [0.65, 0], [0.8, 0], [0.8, 0.25], [0.8, -0.25]]
)
FILM = np.column_stack([0.3 + 0.09 * np.sin(2 * np.pi * _WAVE), _WAVE - 0.5])
RAY = np.column_stack([0.1 + 0.8 * _WAVE, 0.08 * np.sin(6 * np.pi * _WAVE)])
CHEVRON = np.array([[0.2, 0.22], [0.45, 0], [0.2, -0.22]])
RUNG = np.array([[-0.22, 0], [0.22, 0]])
HATCH = np.array([[0, 0], [0.3, 0.3]])


def _placed(shape: Array, x: Array, directions: Array, size: float) -> Array:
    """(n, k, 2)"""
    across = directions[:, ::-1] * [-1, 1]
    return np.asarray(x[:, None] + size * (shape[:, :1] * directions[:, None] + shape[:, 1:] * across[:, None]))


def from_outside(directions: Array, outward: Array) -> Array:
    """Each direction or its opposite, whichever leaves the body."""
    leaves = dot(directions, outward)[:, None] > _ALONG_SIDE * abs(outward).max()
    return np.where(leaves, directions, -directions)


def draw_strokes(axes: Axes, shape: Array, x: Array, directions: Array, size: float, colour: str) -> None:
    axes.add_collection(
        LineCollection(list(_placed(shape, x, directions, size)), colors=colour, linewidths=0.9, zorder=4)
    )


def draw_triangles(axes: Axes, x: Array, directions: Array, size: float, colour: str, is_filled: bool) -> None:
    corners = list(_placed(TRIANGLE, x, directions, size))
    fill = colour if is_filled else "white"
    axes.add_collection(PolyCollection(corners, facecolors=fill, edgecolors=colour, linewidths=0.8, zorder=4))


def draw_arrows(axes: Axes, tails: Array, arrows: Array, colour: str, width: float = 0.012) -> None:
    """`width` is in inches."""
    in_data_units: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1, "minlength": 0}
    axes.quiver(
        *tails.T, *arrows.T, color=colour, units="inches", width=width, headwidth=4.5, zorder=5, **in_data_units
    )
    axes.update_datalim(np.concatenate([tails, tails + arrows]))


def draw_turn(axes: Axes, centre: Array, radius: float, sign: float, colour: str) -> None:
    """A curved arrow, counter-clockwise for a positive `sign`."""
    angles = np.sign(sign) * np.linspace(-0.7, 0.7, 30) * np.pi
    x = centre + radius * np.column_stack([np.cos(angles), np.sin(angles)])
    axes.plot(*x[:-2].T, color=colour, linewidth=1.4, zorder=5)
    draw_arrows(axes, x[-5:-4], x[-1:] - x[-5:-4], colour, width=0.018)
