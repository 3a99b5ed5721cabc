"""What all pictures share: the style and the figure."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from femcli.arrays import Array
from femcli.case.keys import Case
from femcli.errors import printable, shorten
from femcli.output.units import with_unit

INK, GREY, BLUE, RED, GREEN = "#1f2933", "#8995a1", "#1c64b4", "#c8402f", "#22865a"
BODY = "#e4ebf3"
ALONG_A_SIDE = np.linspace(0, 1, 9)  # the fractions through which a curved side is drawn

_LONGEST_LABEL = 90  # characters
_DOTS_PER_INCH = 160
# In inches.
_WIDTH = 8
_WIDTH_OF_BODY = 6.4
_HEIGHTS_OF_BODY = (0.7, 6.0)  # the least and the most
_TITLE_AND_TICKS = 1.0

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # users' text stays text
    "text.usetex": False,
    "font.size": 9.5,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.formatter.use_mathtext": False,
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"), INK),
    **dict.fromkeys(("xtick.color", "ytick.color"), GREY),
}


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a letter that the font lacks is drawn as a box
        yield


def label(text: str) -> str:
    return shorten(printable(text), _LONGEST_LABEL)


def canvas(title: str, points: Array | None = None, extra: float = 0.0) -> tuple[Figure, Axes]:
    """A figure whose height suits the body's `points` (n, 2), if they are given. `extra` is in inches."""
    width, height = np.ptp(points, axis=0) if points is not None else (2.0, 1.0)
    height_of_body = float(np.clip(_WIDTH_OF_BODY * height / width, *_HEIGHTS_OF_BODY))
    figure = Figure(figsize=(_WIDTH, height_of_body + _TITLE_AND_TICKS + extra), layout="compressed")
    axes = figure.add_subplot()
    axes.set_title(label(title))
    if points is not None:
        axes.set_aspect("equal")
    return figure, axes


def label_axes(axes: Axes, case: Case) -> None:
    """Only to state the unit."""
    if case.scope.units:
        axes.set(xlabel=with_unit("x", case), ylabel=with_unit("y", case))


def in_picture(x: Array) -> Array:
    """Points or vectors (..., i) as (..., 2). In 1D they lie on y = 0."""
    return x if x.shape[-1] == 2 else np.concatenate([x, np.zeros_like(x)], axis=-1)


def light_grid(axes: Axes) -> None:
    axes.grid(color=GREY, alpha=0.25)


def encoded(figure: Figure, kind: str) -> bytes:
    data = io.BytesIO()
    figure.savefig(data, format=kind, dpi=_DOTS_PER_INCH, bbox_inches="tight", pad_inches=0.12)
    return data.getvalue()
