"""What all pictures share: the style and the figure."""

import io
import re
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
from femcli.output.pictures.fonts import fit_fonts
from femcli.output.units import with_unit

INK, GREY, BLUE, RED, GREEN = "#1f2933", "#8995a1", "#1c64b4", "#c8402f", "#22865a"
PURPLE, ORANGE, TEAL, OLIVE = "#8a4fb0", "#c77410", "#12909e", "#77801c"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, TEAL, OLIVE, INK, GREY)  # for the curves of a chart
BODY = "#e4ebf3"
ALONG_A_SIDE = np.linspace(0, 1, 9)  # the fractions through which a curved side is drawn

_LONGEST_LABEL = 90  # characters
DOTS_PER_INCH = 160
# In inches.
_WIDTH = 8
_WIDTH_OF_BODY = 6.4
_LEAST_HEIGHT_OF_BODY = 0.7
ON_A_SCREEN, ON_A_PAGE = (
    6.0,
    3.8,
)  # the most, for that height. A page shows a figure small, and its text must stay legible
_TITLE_AND_TICKS = 1.0
_PANEL = 0.27  # of the most for a body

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
    "axes.formatter.useoffset": False,
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"), INK),
    **dict.fromkeys(("xtick.color", "ytick.color"), GREY),
}


@contextmanager
def styled(height_of_body: float = ON_A_SCREEN) -> Iterator[list[str]]:
    """For drawing and encoding. At its end, the list that it gives holds any warning for the user."""
    found: list[str] = []
    style: dict[Any, Any] = _STYLE | {"figure.figsize": (_WIDTH_OF_BODY, height_of_body)}
    with matplotlib.rc_context(style), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield found
    codes = (re.match(r"Glyph (\d+)", str(warning.message)) for warning in caught)
    if letters := "".join(dict.fromkeys(chr(int(code[1])) for code in codes if code)):
        found.append(
            f"no font on this machine has '{shorten(letters)}', so the picture shows boxes. Install one, such as Noto"
        )


def label(text: str) -> str:
    return shorten(printable(text), _LONGEST_LABEL)


def canvas(title: str, points: Array | None = None, extra: float = 0.0) -> tuple[Figure, Axes]:
    """A figure whose height suits the body's `points` (n, 2), if they are given. `extra` is in inches."""
    width, height = np.ptp(points, axis=0) if points is not None else (2.0, 1.0)
    widest, highest = matplotlib.rcParams["figure.figsize"]
    height_of_body = float(np.clip(widest * height / width, _LEAST_HEIGHT_OF_BODY, highest))
    figure = Figure(figsize=(_WIDTH, height_of_body + _TITLE_AND_TICKS + extra), layout="compressed")
    axes = figure.add_subplot()
    axes.set_title(label(title))
    if points is not None:
        axes.set_aspect("equal")
    return figure, axes


def panels(title: str, count: int) -> tuple[Figure, list[Axes]]:
    """Charts above each other, which share their x."""
    panel = _PANEL * matplotlib.rcParams["figure.figsize"][1]
    figure = Figure(figsize=(_WIDTH, panel * (count + 1) + _TITLE_AND_TICKS / 2), layout="constrained")
    all_axes = list(figure.subplots(count, sharex=True, squeeze=False)[:, 0])
    all_axes[0].set_title(label(title))
    for axes in all_axes:
        light_grid(axes)
    return figure, all_axes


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
    fit_fonts(figure)
    figure.savefig(data, format=kind, dpi=DOTS_PER_INCH, bbox_inches="tight", pad_inches=0.12)
    return data.getvalue()
