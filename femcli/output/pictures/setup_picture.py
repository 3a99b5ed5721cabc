"""A picture of the model before it is solved: mesh, regions, edges, supports, loads, probes and sections."""

from collections.abc import Iterable

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from femcli.arrays import Array, length, unit
from femcli.case.keys import Case
from femcli.mesh.body import Body
from femcli.mesh.mesh import Mesh
from femcli.model.conditions import BOND, Condition
from femcli.model.domain import Domain
from femcli.model.loads import LoadCase
from femcli.model.problem import Probe
from femcli.model.questions import Cut
from femcli.output.pictures.canvas import ALONG_A_SIDE, BODY, GREY, INK, canvas, in_picture, label, label_axes
from femcli.output.pictures.symbols import COLOURS, draw_condition
from femcli.procedures.setup import Setup

_FILLS = (BODY, "#f6e2c3", "#d5ebd7", "#ecd9ea", "#f5d5d0", "#d3ebee", "#e8e8c8", "#ddd9f3")
_LABEL_BOX = {"boxstyle": "round,pad=0.25", "facecolor": "white", "edgecolor": GREY, "linewidth": 0.6, "alpha": 0.92}
_ALONG_SECTION = 0.2  # of its length, for its arrow
_MOST_LABELS = 40  # of edges
_MOST_ALIKE = 4  # edges that each show a name which they share
_MOST_IN_LEGEND = 20  # regions
_MOST_NUMBERED = 50  # cells: few enough to work by hand
_MOST_CURVED = 50_000  # cells whose sides are drawn as curves
_MOST_AS_VECTORS = 5000  # cells; more are drawn as pixels, which keeps a PDF small

# Of the model's size.
_SYMBOL = 0.045
_SMALLEST_SYMBOL = 0.015
_MARGINS = np.array([0.06, 0.04])  # for the labels
_HALF_BAR = 0.012  # the drawn depth of a 1D body
_HALF_BAR_PICTURE = 0.1

_SYMBOL_ON_THIN_BODY = 0.3  # of its thickness


def draw_setup(case: Case, setup: Setup, loads: LoadCase | None = None) -> Figure:
    """With the loads of one load case, or else those of all."""
    mesh, domain = setup.discretisation.mesh, setup.discretisation.domain
    low, high = in_picture(np.array([mesh.points.min(axis=0), mesh.points.max(axis=0)]))
    shown_box = np.array([low, high]) if mesh.dim == 2 else np.array([low, high + np.array([0, mesh.extent / 10])])
    title = (case.title or case.name) + (f": {loads.name}" if loads else "")
    figure, axes = canvas(title, shown_box, extra=0.5)
    label_axes(axes, case)
    _draw_cells(axes, domain, mesh)
    if len(mesh.cells) <= _MOST_NUMBERED and (case.mesh.divisions or not domain.body.is_drawn):
        _number_cells(axes, mesh)
    shown = [loads] if loads else [equations.loads for equations in setup.equations]
    conditions = {one: values for own in shown for one, values in own.values.items() if one.word != BOND}
    for condition, values in conditions.items():
        draw_condition(axes, domain, mesh, condition, values, _symbol_size(mesh))
    _label_edges(axes, domain.body)
    for probe in setup.problem.probes:
        _draw_probe(axes, probe)
    for cut in setup.problem.questions.cuts:
        _draw_section(axes, cut, _SYMBOL * mesh.extent)
    _add_legend(figure, domain, conditions)

    axes.update_datalim([low - mesh.extent * _MARGINS, high + mesh.extent * _MARGINS])
    axes.autoscale_view()
    if mesh.dim == 1:
        axes.set_ylim(-_HALF_BAR_PICTURE * mesh.extent, _HALF_BAR_PICTURE * mesh.extent)
        axes.yaxis.set_visible(False)
        axes.spines["left"].set_visible(False)
    elif domain.physics.revolved and low[0] < mesh.extent:
        axes.axvline(0, color=GREY, linestyle="-.", linewidth=0.8)
    return figure


def _symbol_size(mesh: Mesh) -> float:
    thickness = np.ptp(mesh.points, axis=0).min()
    return float(np.clip(_SYMBOL_ON_THIN_BODY * thickness, _SMALLEST_SYMBOL * mesh.extent, _SYMBOL * mesh.extent))


def _fills(domain: Domain) -> dict[int, str]:
    return {number: _FILLS[k % len(_FILLS)] for k, number in enumerate(domain.regions)}


def _draw_cells(axes: Axes, domain: Domain, mesh: Mesh) -> None:
    region_of = mesh.inherited(domain.region_of)
    count = len(mesh.cells)
    s = ALONG_A_SIDE[:-1] if mesh.curved.any() and count < _MOST_CURVED else ALONG_A_SIDE[:1]
    line_width = min(0.6, 20 / count**0.5)
    for shape, cells in mesh.by_shape():
        xi = np.concatenate([shape.along(side, s) for side in range(shape.sides)])
        outlines = in_picture(mesh.position(shape, cells, xi))
        if mesh.dim == 1:
            outlines = outlines[:, [0, 1, 1, 0]] + np.outer([-1, -1, 1, 1], [0, _HALF_BAR * mesh.extent])
        for number, fill in _fills(domain).items():
            own = PolyCollection(list(outlines[region_of[cells] == number]), rasterized=count > _MOST_AS_VECTORS)
            own.set(facecolor=fill, edgecolor=GREY, linewidth=line_width)
            axes.add_collection(own)
    if mesh.dim == 2:
        borders, _ = domain.mesh.along(domain.mesh.borders(domain.region_of), ALONG_A_SIDE)
        axes.add_collection(LineCollection(list(borders), colors=INK, linewidths=0.9))


def _number_cells(axes: Axes, mesh: Mesh) -> None:
    for number, x in enumerate(in_picture(mesh.centres(np.arange(len(mesh.cells)))), 1):
        axes.annotate(str(number), x, color=GREY, ha="center", va="center", fontsize=9)
    if mesh.dim == 2:
        for number, x in enumerate(mesh.points, 1):
            axes.annotate(str(number), x, (4, -10), textcoords="offset points", fontsize=8, zorder=5)


def _draw_section(axes: Axes, cut: Cut, arrow: float) -> None:
    """An arrow near its start shows n, and carries its name."""
    x, y = unit(cut.end - cut.start)
    foot = cut.start + _ALONG_SECTION * (cut.end - cut.start)
    axes.plot(*np.array([cut.start, cut.end]).T, "-.", color=INK, linewidth=1.2, zorder=6)
    style = {"arrowstyle": "<-", "color": INK, "shrinkA": 0, "shrinkB": 0}
    head = foot + arrow * np.array([y, -x])
    axes.annotate("", tuple(foot), tuple(head), arrowprops=style, zorder=6)
    axes.annotate(label(cut.name), tuple(head), (3, 3), textcoords="offset points", fontstyle="italic", zorder=7)


def _draw_probe(axes: Axes, probe: Probe) -> None:
    ends = in_picture(probe.points[[0, -1]])
    axes.plot(*ends.T, "o--", color=INK, markersize=4, markerfacecolor="white", linewidth=0.8, zorder=6)
    axes.annotate(label(probe.name), ends[1], (5, 5), textcoords="offset points", fontstyle="italic", zorder=7)


def _add_legend(figure: Figure, domain: Domain, conditions: Iterable[Condition]) -> None:
    entries: list[tuple[Artist, str]] = []
    if len(domain.regions) > 1:
        for number, fill in list(_fills(domain).items())[:_MOST_IN_LEGEND]:
            entries.append((Patch(facecolor=fill, edgecolor=GREY), label(domain.regions[number])))
    for colour in dict.fromkeys(COLOURS.values()):
        if words := dict.fromkeys(condition.word for condition in conditions if COLOURS[type(condition)] == colour):
            entries.append((Line2D([], [], color=colour, linewidth=2.5), ", ".join(words)))
    if entries:
        handles = [handle for handle, _ in entries]
        texts = [f" {text}" for _, text in entries]  # matplotlib hides a label that begins with an underscore
        figure.legend(handles, texts, loc="outside lower center", ncols=min(len(entries), 5), frameon=False)


def _edge_labels(body: Body) -> list[tuple[str, Array]]:
    """Each text, and its faces. A drawn edge has its number and then its names; a file's group, its tag and name."""
    edges = body.edges
    numbered = {number: faces for number, faces in edges.numbered.items() if len(faces)} if body.is_drawn else {}
    if len(numbered) > _MOST_LABELS and edges.named:  # as in a drawing, whose layers tell more
        numbered = {}
    texts = {number: str(number) for number in numbered}
    others = []
    for name, faces in edges.named.items():
        within = [number for number, own in numbered.items() if np.isin(own, faces).all()]
        for number in within[:1] if within[_MOST_ALIKE:] else within:
            texts[number] += f" {name}"
        if len(faces) and not within:
            tag = str(edges.tags.get(name, name))
            others.append((name if tag == name else f"{tag} {name}", faces))
    return [(texts[number], faces) for number, faces in numbered.items()] + others


def _label_edges(axes: Axes, body: Body) -> None:
    """At the middle of the most central side of each, on the outside."""
    mesh = body.mesh
    halfway = np.array([0.5])
    for text, faces in _edge_labels(body)[:_MOST_LABELS]:
        middles = mesh.along(faces, halfway)[0][:, 0]
        k = int(length(middles - middles.mean(axis=0)).argmin())
        if mesh.dim == 1:
            offset = (0.0, 22.0)
            across = 0
            up = 0
        else:
            x, y = body.smooth_normals(mesh, faces[k : k + 1], halfway)[0, 0]
            offset = (4 * x, 4 * y)
            across = round(x)
            up = round(y)
        note = axes.annotate(label(text), tuple(in_picture(middles[k])), offset, textcoords="offset points")
        note.set(bbox=_LABEL_BOX, fontsize=8.5, zorder=8)
        note.set(ha=("right", "center", "left")[1 + across], va=("top", "center", "bottom")[1 + up])
