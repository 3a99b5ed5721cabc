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
from femcli.errors import printable, shorten

INK, GREY, BLUE, RED, GREEN = "#1f2933", "#8995a1", "#1c64b4", "#c8402f", "#22865a"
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
    return shorten(printable(text), 90)


def canvas(title: str, points: Array | None = None, extra: float = 0.0) -> tuple[Figure, Axes]:
    """A figure whose height suits the body's `points` (n, 2), if they are given."""
    width, height = np.ptp(points, axis=0) if points is not None else (2.0, 1.0)
    figure = Figure(figsize=(8, float(np.clip(6.4 * height / width, 0.7, 6.0)) + 1.0 + extra), layout="compressed")
    axes = figure.add_subplot()
    axes.set_title(label(title))
    if points is not None:
        axes.set_aspect("equal")
    return figure, axes


def encoded(figure: Figure, kind: str) -> bytes:
    data = io.BytesIO()
    figure.savefig(data, format=kind, dpi=160, bbox_inches="tight", pad_inches=0.12)
    return data.getvalue()
