"""A picture of the model before it is solved: mesh, regions, edges, supports, loads, probes and sections."""

from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from femcli.arrays import Array, length, no_indices, unit
from femcli.case.keys import Case
from femcli.mesh.body import Body
from femcli.mesh.mesh import Mesh
from femcli.model.conditions import Joint, Rigid, Seam, Support, Traction
from femcli.model.domain import Domain
from femcli.model.loads import LoadCase
from femcli.model.problem import Probe
from femcli.model.questions import Cut
from femcli.output.pictures.canvas import (
    ALONG_A_SIDE,
    BLUE,
    BODY,
    GREEN,
    GREY,
    INK,
    OLIVE,
    ORANGE,
    PURPLE,
    RED,
    TEAL,
    canvas,
    in_picture,
    label,
    label_axes,
)
from femcli.output.pictures.labels import Label, place_labels
from femcli.output.pictures.strokes import draw_arrows
from femcli.output.pictures.symbols import draw_condition
from femcli.output.text.data import Entry, entries_of, loads_within
from femcli.procedures.setup import Setup

_FILLS = (BODY, "#f6e2c3", "#d5ebd7", "#ecd9ea", "#f5d5d0", "#d3ebee", "#e8e8c8", "#ddd9f3")
_OF_LOADS = (RED, ORANGE, "#b0306e")
_OF_FILMS = (GREEN, "#d9641e", TEAL, OLIVE, "#7a5230")  # and of springs, and of held temperatures
_MARKERS = {"gravity": "v", "spin": "o", "free body": "D"}  # of the loads within the body
_CLEAR_OF_SYMBOLS = 16  # points, for the label of a value
_LEGEND_WIDTH, _LEGEND_HANDLE = 100, 8  # characters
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
_MARGINS = np.array([0.15, 0.09])  # for the labels
_NARROWEST = 0.8  # picture, so that labels have room beside a tall body
_HALF_BAR = 0.012  # the drawn depth of a 1D body
_HALF_BAR_PICTURE = 0.16

_SYMBOL_ON_THIN_BODY = 0.3  # of its thickness


def draw_setup(case: Case, setup: Setup, loads: LoadCase | None = None) -> Figure:
    """With the loads of one load case, or else those of all."""
    mesh, domain = setup.discretisation.mesh, setup.discretisation.domain
    low, high = in_picture(np.array([mesh.points.min(axis=0), mesh.points.max(axis=0)]))
    margins = _MARGINS if mesh.dim == 2 else np.array([_MARGINS[0], _HALF_BAR_PICTURE])
    shown_box = np.array([low, high + 2 * mesh.extent * margins])
    title = (case.title or Path(case.name).name) + (f": {loads.name}" if loads else "")
    figure, axes = canvas(title, shown_box, extra=0.5)
    label_axes(axes, case)
    _draw_cells(axes, domain, mesh)
    if len(mesh.cells) <= _MOST_NUMBERED and (case.mesh.divisions or not domain.body.is_drawn):
        _number_cells(axes, mesh)
    entries = entries_of(case, setup.problem, loads.name if loads else None)
    colours = _colours(entries)
    size = _symbol_size(mesh)
    labels = [_draw_probe(axes, probe) for probe in setup.problem.probes][:_MOST_LABELS]
    labels += _edge_labels(domain.body)
    of_entries = [_draw_entry(axes, entry, colour, size) for entry, colour in zip(entries, colours, strict=True)]
    labels += [one for one in of_entries if one.text][:_MOST_LABELS]
    labels += [_draw_section(axes, cut, _SYMBOL * mesh.extent) for cut in setup.problem.questions.cuts]
    _draw_cracks(axes, domain.body)
    within = [
        own for own in loads_within(case) if loads is None or loads.time is not None or own[0] in ("", loads.name)
    ]
    _add_legend(figure, domain, entries, colours, within)

    room = np.maximum(mesh.extent * _MARGINS, [(_NARROWEST * mesh.extent - (high - low)[0]) / 2, 0])
    axes.update_datalim([low - room, high + room])
    axes.autoscale_view()
    if mesh.dim == 1:
        axes.set_ylim(-_HALF_BAR_PICTURE * mesh.extent, _HALF_BAR_PICTURE * mesh.extent)
        axes.yaxis.set_visible(False)
        axes.spines["left"].set_visible(False)
    elif domain.physics.revolved and low[0] < mesh.extent:
        axes.axvline(0, color=GREY, linestyle="-.", linewidth=0.8)
    place_labels(figure, axes, labels)
    return figure


def _colours(entries: list[Entry]) -> list[str]:
    """Supports are blue, and ties dark. Each other entry has a colour of its own, as far as they go."""
    of_loads, of_films = cycle(_OF_LOADS), cycle(_OF_FILMS)
    colours = []
    for entry in entries:
        first = entry.conditions[0]
        if isinstance(first, Rigid | Seam | Joint):
            colours.append(INK if isinstance(first, Rigid) else PURPLE)
        elif isinstance(first, Support) and entry.case.physics.moves:
            colours.append(BLUE)
        else:
            colours.append(next(of_loads if isinstance(first, Traction) else of_films))
    return colours


def _draw_entry(axes: Axes, entry: Entry, colour: str, size: float) -> Label:
    places, *_ = [draw_condition(axes, entry.case, condition, colour, size) for condition in entry.conditions]
    x, normal = (in_picture(own[places.middle]) for own in (places.x, places.normals))
    if entry.case.physics.dim == 1 or not normal.any():
        normal = np.array([0, 1.0 if isinstance(entry.conditions[0], Traction) else -1.0])
    lines = f"{entry.word} {entry.values}".replace(", to", "\nto").replace(", moment", "\nmoment")
    text = f"{entry.load_case}: {lines}" if entry.load_case else lines
    return Label(text if entry.values else "", x, normal, colour, _CLEAR_OF_SYMBOLS)


def _draw_cracks(axes: Axes, body: Body) -> None:
    for crack in body.cracks:
        faces = body.edges.named.get(crack.name, no_indices())
        axes.add_collection(
            LineCollection(list(body.mesh.along(faces, ALONG_A_SIDE)[0]), colors=INK, linewidths=2, zorder=3)
        )
        tips = body.mesh.points[[tip.vertex for tip in crack.tips]]
        axes.plot(*tips.T, "*", color=ORANGE, markeredgecolor=INK, markeredgewidth=0.5, markersize=10, zorder=6)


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


def _draw_section(axes: Axes, cut: Cut, arrow: float) -> Label:
    """An arrow near its start shows n, and carries its name."""
    x, y = unit(cut.end - cut.start)
    normal = np.array([y, -x])
    foot = cut.start + _ALONG_SECTION * (cut.end - cut.start)
    axes.plot(*np.array([cut.start, cut.end]).T, "-.", color=INK, linewidth=1.2, zorder=6)
    draw_arrows(axes, foot[None], arrow * normal[None], INK)
    return Label(cut.name, foot + arrow * normal, normal, gap=1, is_boxed=False)


def _draw_probe(axes: Axes, probe: Probe) -> Label:
    ends = in_picture(probe.points[[0, -1]])
    axes.plot(*ends.T, "o--", color=INK, markersize=4, markerfacecolor="white", linewidth=0.8, zorder=6)
    return Label(probe.name, ends[1], np.ones(2), gap=2, is_boxed=False)


def _add_legend(
    figure: Figure, domain: Domain, entries: list[Entry], colours: list[str], within: list[tuple[str, str, str]]
) -> None:
    """The regions, the conditions, and the loads `within` the body."""
    handles: dict[str, Artist] = {}
    if len(domain.regions) > 1:
        for number, fill in list(_fills(domain).items())[:_MOST_IN_LEGEND]:
            handles[domain.regions[number]] = Patch(facecolor=fill, edgecolor=GREY)
    by_colour: dict[str, list[Entry]] = {}
    for entry, colour in zip(entries, colours, strict=True):
        by_colour.setdefault(colour, []).append(entry)
    for colour, own in by_colour.items():
        words = ", ".join(dict.fromkeys(entry.word for entry in own))
        names = "" if own[1:] else own[0].names or own[0].load_case
        handles[f"{words}: {names}" if names else words] = Line2D([], [], color=colour, linewidth=2.5)
    for load_case, kind, values in within[:_MOST_IN_LEGEND]:
        marker = _MARKERS.get(kind, "s")
        text = f"{load_case}: {kind} {values}" if load_case else f"{kind} {values}"
        handles[text] = Line2D([], [], color=RED, linestyle="", marker=marker)
    if handles:
        texts = [f" {label(text)}" for text in handles]  # matplotlib hides a label that begins with an underscore
        across = int(np.clip(_LEGEND_WIDTH // (max(map(len, texts)) + _LEGEND_HANDLE), 1, len(texts)))
        figure.legend(list(handles.values()), texts, loc="outside lower center", ncols=across, frameon=False)


def _edge_texts(body: Body) -> list[tuple[str, Array]]:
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


def _edge_labels(body: Body) -> list[Label]:
    """At the middle of the most central side of each, on the outside."""
    mesh = body.mesh
    halfway = np.array([0.5])
    labels = []
    for text, faces in _edge_texts(body)[:_MOST_LABELS]:
        middles = mesh.along(faces, halfway)[0][:, 0]
        k = int(length(middles - middles.mean(axis=0)).argmin())
        if mesh.dim == 1:
            labels.append(Label(text, in_picture(middles[k]), np.array([0, 1.0]), gap=12))
        else:
            labels.append(Label(text, middles[k], body.smooth_normals(mesh, faces[k : k + 1], halfway)[0, 0]))
    return labels
