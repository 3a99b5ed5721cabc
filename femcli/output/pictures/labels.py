"""Labels that keep clear of each other. Each takes a near place round its point at which it hides little."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

from femcli.arrays import Array, length
from femcli.output.pictures.canvas import GREY, INK, label
from femcli.output.pictures.fonts import fit_fonts

# In points.
_FURTHER = (0, 8, 18, 30, 45, 65, 90, 120)  # than a label's own gap, for the places that are tried
_PADDING = 3.2
_LEADER_FROM = 10  # a label that is further from its point is joined to it
_COST_OF_TURNING = 9  # for each radian from the side that a label prefers
_COST_OUTSIDE = 0.4  # for each point by which it leaves the axes
_COST_OF_INK = 0.8  # for each square point of solid colour that it hides,
_MOST_COST_OF_INK = 70  # up to this, so that a label within a shaded field does not stray far

_TURNS = np.radians(np.arange(-165, 181, 15))
_BOX = {"boxstyle": "round,pad=0.22", "facecolor": "white", "linewidth": 0.6, "alpha": 0.93}
_POINTS_PER_INCH = 72


class Label(NamedTuple):
    text: str
    x: Array  # (2,)
    towards: Array  # (2,) the side that it prefers
    colour: str = INK
    gap: float = 3.0  # points
    is_boxed: bool = True


class _Ink(NamedTuple):
    """How much is drawn where. Pale fills and thin grey lines count for little."""

    sums: Array  # (columns, rows) of all the pixels to the left of each and beneath it
    pixel: float  # its side, in points

    @classmethod
    def of(cls, figure: Figure) -> "_Ink":
        canvas: Any = FigureCanvasAgg(figure)  # its methods have no types
        canvas.draw()
        darkness = 1 - np.asarray(canvas.buffer_rgba())[::-1, :, :3].min(axis=2).T / 255
        return cls((darkness**3).cumsum(axis=0).cumsum(axis=1), _POINTS_PER_INCH / figure.dpi)

    def within(self, low: Array, high: Array) -> Array:
        """In square points, for boxes with these corners (n, 2)."""
        last = np.array(self.sums.shape) - 1
        (left, bottom), (right, top) = (np.clip(own / self.pixel, 0, last).astype(int).T for own in (low, high))
        sums = self.sums
        return np.asarray(
            self.pixel**2 * (sums[right, top] - sums[left, top] - sums[right, bottom] + sums[left, bottom])
        )


def place_labels(figure: Figure, axes: Axes, labels: list[Label]) -> None:
    """The first have the first choice. Nothing that moves the axes may be drawn after this."""
    fit_fonts(figure)
    ink = _Ink.of(figure)
    figure.set_layout_engine("none")
    notes = [_note(axes, one) for one in labels]
    fit_fonts(figure)
    to_points = _POINTS_PER_INCH / figure.dpi
    frame = np.array(axes.get_window_extent().extents) * to_points
    obstacles = [axes.title, axes.xaxis, axes.yaxis, *figure.legends, *(one for one in figure.axes if one is not axes)]
    boxes = [one.get_tightbbox() for one in obstacles if one.get_visible()]
    taken = [np.array(box.extents) * to_points for box in boxes if isinstance(box, Bbox)]
    anchors = [axes.transData.transform(one.x) * to_points for one in labels]
    taken += [np.tile(anchor, 2) for anchor in anchors]
    for one, note, anchor in zip(labels, notes, anchors, strict=True):
        half = np.array(note.get_window_extent().size) * to_points / 2 + _PADDING
        centre, distance = _free_place(one, anchor, half, np.array(taken), frame, ink)
        taken.append(np.append(centre - half, centre + half))
        note.set_position(tuple(centre - anchor))
        if distance > _LEADER_FROM:
            leader = {"arrowstyle": "-", "color": one.colour, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 1}
            nearest = np.clip(anchor, centre - half + 1, centre + half - 1) - anchor
            axes.annotate("", tuple(one.x), tuple(nearest), textcoords="offset points", arrowprops=leader, zorder=7)


def _note(axes: Axes, one: Label) -> Annotation:
    text = "\n".join(map(label, one.text.splitlines()))
    note = axes.annotate(text, tuple(one.x), (0, 0), textcoords="offset points", annotation_clip=False)
    note.set(ha="center", va="center", color=one.colour, fontsize=8.5, zorder=8)
    if one.is_boxed:
        note.set(bbox=_BOX | {"edgecolor": GREY if one.colour == INK else one.colour})
    else:
        note.set(fontstyle="italic", bbox=_BOX | {"edgecolor": "none", "alpha": 0.6})
    return note


def _free_place(one: Label, anchor: Array, half: Array, taken: Array, frame: Array, ink: _Ink) -> tuple[Array, float]:
    """The centre (2,) of a box with these `half` sides, and its distance from the anchor. `taken` is (e, 4)."""
    turns, further = (grid.ravel() for grid in np.meshgrid(_TURNS, _FURTHER))
    angles = np.arctan2(one.towards[1], one.towards[0]) + turns
    ways = np.column_stack([np.cos(angles), np.sin(angles)])
    to_the_rim = 1 / (abs(ways) / half).max(axis=1)
    centres = anchor + ways * (to_the_rim + one.gap + further)[:, None]
    low, high = (centres - half)[:, None], (centres + half)[:, None]
    overlaps = ((low < taken[:, 2:]) & (high > taken[:, :2])).all(axis=2).sum(axis=1)
    outside = length(np.maximum(np.maximum(frame[:2] - low, high - frame[2:]), 0))[:, 0]
    costs = further + _COST_OF_TURNING * abs(turns) + _COST_OUTSIDE * outside
    costs += np.minimum(_COST_OF_INK * ink.within(centres - half, centres + half), _MOST_COST_OF_INK)
    best = np.lexsort([costs, overlaps])[0]
    return centres[best], one.gap + further[best]
