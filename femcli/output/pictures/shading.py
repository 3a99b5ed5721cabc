"""A field's colours: their scale, the colour bar and the isolines."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.tri import Triangulation

from femcli.arrays import Array
from femcli.output.pictures.canvas import INK
from femcli.output.pictures.sampling import Samples
from femcli.output.pictures.view import View
from femcli.output.text.numbers import number

_SIGNED = "RdBu_r"
_COLOUR_MAPS = {"error": "magma_r", "temperature": "inferno"}
_UNIFORM = 1e-9  # relative: a field that varies by less shows only its round-off,
_AROUND_UNIFORM = 0.05  # and gets a scale this far round its value
_BOTH_SIGNS = 0.05  # of the larger extreme: a component that goes so far the other way gets a scale about 0
_WIDE = 2.5  # times its height: such a body gets its colour bar beneath
_BEYOND_SCALE = {(False, False): "neither", (True, False): "min", (False, True): "max", (True, True): "both"}


class Scale(NamedTuple):
    low: float
    high: float
    colours: str  # matplotlib's name of them

    @property
    def is_light(self) -> bool:
        """So that lines on it must be dark."""
        return self.colours in (_SIGNED, _COLOUR_MAPS["error"])


def scale_of(name: str, values: Array, may_be_signed: bool, limits: tuple[float, float] | None) -> Scale:
    """One that spans the values (n,), unless the user has given its `limits`."""
    colours = _COLOUR_MAPS.get(name, "viridis")
    if limits:
        return Scale(*limits, _SIGNED if may_be_signed and limits[0] == -limits[1] else colours)
    values = values[np.isfinite(values)]
    low, high = (values.min(), values.max()) if len(values) else (0.0, 0.0)
    if high - low <= _UNIFORM * max(abs(low), abs(high)):
        low = low - (_AROUND_UNIFORM * abs(low) or 1)
        high = high + (_AROUND_UNIFORM * abs(high) or 1)
    if may_be_signed and low < -_BOTH_SIGNS * high and high > -_BOTH_SIGNS * low:
        largest = max(high, -low)
        return Scale(-largest, largest, _SIGNED)
    return Scale(low, high, colours)


def shade(figure: Figure, axes: Axes, samples: Samples, shown: Array, scale: Scale, view: View) -> None:
    """The samples are `shown` at these points (n, 2)."""
    lattice = Triangulation(shown[:, 0], shown[:, 1], samples.triangles)
    norm = Normalize(scale.low, scale.high)
    shading = axes.tripcolor(lattice, samples.values, shading="gouraud", cmap=scale.colours, norm=norm, rasterized=True)

    seen = samples.values[samples.is_seen]
    beyond = _BEYOND_SCALE[bool((seen < scale.low).any()), bool((seen > scale.high).any())]
    is_wide = view.zoom is None and np.ptp(lattice.x) > _WIDE * np.ptp(lattice.y)
    where, aspect = ("bottom", 45) if is_wide else ("right", 25)
    noise = _UNIFORM * max(abs(scale.low), abs(scale.high))
    ticks = FuncFormatter(lambda value, _: number(value, noise))
    bar = figure.colorbar(shading, ax=axes, location=where, aspect=aspect, extend=beyond, format=ticks)
    bar.outline.set_visible(False)

    if view.isolines:
        levels = MaxNLocator(view.isolines + 1).tick_values(scale.low, scale.high)
        lattice.set_mask(np.isnan(samples.values[samples.triangles]).any(axis=1))
        style = {"colors": INK if scale.is_light else "white", "linewidths": 0.7, "linestyles": "solid"}
        bar.add_lines(axes.tricontour(lattice, samples.values, levels=levels, **style))
