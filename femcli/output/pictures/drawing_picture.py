"""A DXF drawing by its layers, with the body that its loops make, and the ends that are loose."""

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from femcli.arrays import Array
from femcli.geometry.curves import Curves
from femcli.geometry.dxf.survey import Survey
from femcli.output.pictures.canvas import BODY, GREY, INK, canvas, label

_ALONG_A_CURVE = np.linspace(0, 1, 33)[:, None]
_MOST_IN_LEGEND = 20  # layers
_LEAST_SIDE = 0.02  # of the longer side of the picture, for the shorter


def _points(curves: Curves) -> Array:
    """(e, q, 2)"""
    return curves.at(_ALONG_A_CURVE).swapaxes(0, 1)


def draw_drawing(survey: Survey, title: str) -> Figure:
    x = _points(Curves.joined([strand.curves for strand in survey.sheet.strands])).reshape(-1, 2)
    sides = np.ptp(x, axis=0)
    box = np.array([[0, 0], np.maximum(sides, _LEAST_SIDE * sides.max() or 1)])
    figure, axes = canvas(title + (f" [{survey.sheet.unit[0]}]" if survey.sheet.unit else ""), box, extra=0.5)
    fills = ["white" if loop.is_cutout else BODY for loop in survey.body]
    axes.add_collection(PolyCollection([_points(loop.curves).reshape(-1, 2) for loop in survey.body], facecolors=fills))

    handles = []
    for k, (name, layer) in enumerate(survey.layers.items()):
        colour = GREY if layer.is_hidden else colormaps["tab10"](k % 10)
        for curves, style in ((layer.curves, "-"), (layer.broken_lines, "--")):
            axes.add_collection(
                LineCollection(list(_points(curves)), colors=[colour], linestyles=style, linewidths=1.2)
            )
        handles.append(Line2D([], [], color=colour, label=f" {label(name)}" + (" (off)" if layer.is_hidden else "")))
    del handles[_MOST_IN_LEGEND:]
    chains = [layer.chains for layer in survey.layers.values() if layer.chains and not (survey.body or layer.is_hidden)]
    for name, marker, places in (
        ("loose end", "o", [own.loose_ends for own in chains]),
        ("branch point", "s", [own.branches for own in chains]),
    ):
        if len(points := np.vstack([x[:0], *places])):
            handles += axes.plot(*points.T, marker, color=INK, markerfacecolor="none", markersize=9, label=name)
    figure.legend(handles=handles, loc="outside lower center", ncols=min(len(handles), 4), frameon=False)
    axes.autoscale_view()
    return figure
