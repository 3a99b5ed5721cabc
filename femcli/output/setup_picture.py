"""A picture of the model before it is solved: mesh, regions, edges, supports, loads and probes."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from femcli.analysis.setup import Setup
from femcli.arrays import Array, length
from femcli.case.formula import Sites
from femcli.fem.model import Condition, Model
from femcli.mesh.mesh import Mesh
from femcli.output.canvas import BLUE, GREEN, GREY, INK, RED, canvas, label

_FILLS = ("#e4ebf3", "#f6e2c3", "#d5ebd7", "#ecd9ea", "#f5d5d0", "#d3ebee", "#e8e8c8", "#ddd9f3")
_COLOURS = {"support": BLUE, "load": RED, "spring": GREEN}
_ALONG = np.linspace(0, 1, 9)
_MOST_LABELS = 40


def draw_setup(setup: Setup) -> Figure:
    mesh, model = setup.system.mesh, setup.model
    figure, axes = canvas(setup.case.title or setup.case.name, _flat(mesh, mesh.points, 0.05), extra=0.5)
    keys: list[Artist] = [*_draw_cells(axes, model, mesh)]
    if len(mesh.cells) <= 50 and (setup.case.mesh.divisions or not model.body.exact):  # small enough to work by hand
        _number_cells(axes, mesh)
    size = 0.045 * mesh.extent
    if mesh.dim == 2:
        size = min(size, max(0.3 * np.ptp(mesh.points, axis=0).min(), 0.015 * mesh.extent))
    for condition in model.conditions:
        _draw_condition(axes, model, mesh, condition, size)
    _label_edges(axes, model)
    for gauge in (station.gauge for station in setup.stations):
        x = _flat(mesh, gauge.points)
        axes.plot(*x[[0, -1]].T, "o--", color=INK, markersize=4, markerfacecolor="white", linewidth=0.8, zorder=6)
        axes.annotate(label(gauge.name), x[-1], (5, 5), textcoords="offset points", fontstyle="italic", zorder=7)
    words = {kind: ", ".join(dict.fromkeys(c.word for c in model.conditions if c.kind == kind)) for kind in _COLOURS}
    keys += [Line2D([], [], color=_COLOURS[kind], linewidth=2.5, label=text) for kind, text in words.items() if text]
    if keys:
        # A space first, because matplotlib hides a label that begins with an underscore.
        figure.legend(
            keys,
            [f" {key.get_label()}" for key in keys],
            loc="outside lower center",
            ncols=min(len(keys), 5),
            frameon=False,
        )
    corners = _flat(mesh, np.array([mesh.points.min(axis=0), mesh.points.max(axis=0)]))
    axes.update_datalim(corners + 0.05 * mesh.extent * np.array([[-1.2, -0.8], [1.2, 0.8]]))  # room for the labels
    axes.autoscale_view()
    if mesh.dim == 1:
        axes.set_ylim(-0.1 * mesh.extent, 0.1 * mesh.extent)
        axes.yaxis.set_visible(False)
        axes.spines["left"].set_visible(False)
    elif model.physics.revolved and mesh.points[:, 0].min() < mesh.extent:
        axes.axvline(0, color=GREY, linestyle="-.", linewidth=0.8)
    return figure


def _flat(mesh: Mesh, x: Array, spread: float = 0.0) -> Array:
    """Points (..., i) in the picture's plane. In 1D they get a y, which may be spread over a share of the length."""
    if mesh.dim == 2:
        return x
    return np.concatenate([x, np.linspace(-spread, spread, x.size).reshape(x.shape) * mesh.extent], axis=-1)


def _draw_cells(axes: Axes, model: Model, mesh: Mesh) -> list[Patch]:
    fills = {number: _FILLS[k % len(_FILLS)] for k, number in enumerate(model.regions)}
    region, count = mesh.inherited(model.region_of), len(mesh.cells)
    for shape, cells in mesh.by_shape():
        s = _ALONG[:-1] if mesh.curved.any() and count < 50_000 else _ALONG[:1]
        outlines = _flat(
            mesh, mesh.position(shape, cells, np.concatenate([shape.along(k, s) for k in range(shape.sides)]))
        )
        if mesh.dim == 1:
            outlines = outlines[:, [0, 1, 1, 0]] + np.outer([-1, -1, 1, 1], [0, 0.012 * mesh.extent])
        for number, fill in fills.items():
            part = list(outlines[region[cells] == number])
            width = min(0.6, 20 / count**0.5)
            axes.add_collection(
                PolyCollection(part, facecolors=fill, edgecolors=GREY, linewidths=width, rasterized=count > 5000)
            )

    if mesh.dim == 2:
        base = model.body.mesh
        between = np.flatnonzero(
            (base.twin < 0) | (np.repeat(model.region_of, base.width) < model.region_of[base.twin // base.width])
        )
        axes.add_collection(LineCollection(list(base.trace(between, _ALONG)[0]), colors=INK, linewidths=0.9))
    return [Patch(facecolor=fills[n], edgecolor=GREY, label=label(name)) for n, name in model.regions.items()][:20] * (
        len(fills) > 1
    )


def _number_cells(axes: Axes, mesh: Mesh) -> None:
    for k, x in enumerate(_flat(mesh, mesh.centres(np.arange(len(mesh.cells)))), 1):
        axes.annotate(str(k), x, color=GREY, ha="center", va="center", fontsize=9)
    for k, x in enumerate(mesh.points if mesh.dim == 2 else (), 1):
        axes.annotate(str(k), x, (4, -10), textcoords="offset points", fontsize=8, zorder=5)


def _label_edges(axes: Axes, model: Model) -> None:
    """Each edge's number and names, at the middle of one of its sides."""
    base, edges = model.body.mesh, model.body.edges
    labels = [(f"{n}", faces) for n, faces in edges.numbered.items()] if model.body.exact else []
    for name, faces in edges.named.items():
        within = [
            k for k, (_, part) in enumerate(labels) if model.body.exact and len(part) and np.isin(part, faces).all()
        ]
        for k in within:
            labels[k] = (f"{labels[k][0]} {name}", labels[k][1])
        tag = edges.tags.get(name, name)
        labels += [] if within else [(name if str(tag) == name else f"{tag} {name}", faces)]
    for text, faces in [entry for entry in labels if len(entry[1])][:_MOST_LABELS]:
        middles = base.trace(faces, np.array([0.5]))[0][:, 0]
        k = int(length(middles - middles.mean(axis=0)).argmin())
        normal = _flat(base, model.normals(base, faces[k : k + 1], np.array([0.5]))[0, 0])
        offset = (0, 22) if base.dim == 1 else tuple(normal * 4)
        box = {"boxstyle": "round,pad=0.25", "facecolor": "white", "edgecolor": GREY, "linewidth": 0.6, "alpha": 0.92}
        sides: dict[str, Any] = {
            "ha": ("right", "center", "left")[1 + round(normal[0] * (base.dim - 1))],
            "va": ("top", "center", "bottom")[1 + round(normal[1])],
        }
        axes.annotate(
            label(text),
            tuple(_flat(base, middles[k])),
            offset,
            textcoords="offset points",
            bbox=box,
            fontsize=8.5,
            zorder=8,
            **sides,
        )


def _stations(model: Model, mesh: Mesh, condition: Condition, spacing: float) -> tuple[Array, Array]:
    """Points (n, i) for the symbols, about `spacing` apart, and the outward normals there."""
    if not len(condition.faces):
        x = (mesh.points[condition.vertices] if condition.point is None else condition.point[None])[:200]
        return x, np.zeros_like(x)
    s, base = np.linspace(0.02, 0.98, 25 if len(condition.faces) < 200 else 2), model.body.mesh
    x, normals = (
        a.reshape(-1, mesh.dim) for a in (base.trace(condition.faces, s)[0], model.normals(base, condition.faces, s))
    )
    free = np.ones(len(x), bool)
    kept: list[Any] = []
    while free.any():  # from one end on, so that the gaps are even
        rows = np.flatnonzero(free)
        kept.append(rows[length(x[rows] - x[kept[-1]]).argmin()] if kept else length(x - x.mean(axis=0)).argmax())
        free &= length(x - x[kept[-1]]) > spacing
    return x[kept], normals[kept]


def _draw_condition(axes: Axes, model: Model, mesh: Mesh, condition: Condition, size: float) -> None:
    colour, (x, normals) = _COLOURS[condition.kind], _stations(model, mesh, condition, size)
    if len(condition.faces) and mesh.dim == 2:
        axes.add_collection(
            LineCollection(
                list(model.body.mesh.trace(condition.faces, _ALONG)[0]), colors=colour, linewidths=2.2, zorder=3
            )
        )
    else:
        axes.plot(*_flat(mesh, x).T, "o", color=colour, markersize=5, zorder=4)
    frame, moves = np.moveaxis(condition.axes(normals.T), -1, 1), model.physics.unknown == "displacement"  # (l, n, m)
    if condition.kind == "load":
        force = sum(
            value(Sites(x.T))[:, None] * axis for value, axis in zip(condition.values, frame, strict=True) if value
        )
        arrows = _flat(mesh, np.asarray(force) if moves else -np.asarray(force) * normals)  # a positive flux flows in
        x, normals = _flat(mesh, x), _flat(mesh, normals)
        if arrows.any():
            arrows *= (1.3 if len(condition.faces) and mesh.dim == 2 else 2) * size / length(arrows).max()
            across = np.einsum("ni,ni->n", arrows, normals)
            shear = (abs(across) < 0.3 * length(arrows))[:, None]
            tails = np.where(shear, x + 0.3 * size * normals - 0.35 * arrows, x - arrows * (across < 0)[:, None])
            arrows *= np.where(shear & normals.any(), 0.7, 1)
            tails = tails if normals.any() else x
            axes.quiver(
                *tails.T,
                *arrows.T,
                color=colour,
                angles="xy",
                scale_units="xy",
                scale=1,
                units="inches",
                width=0.014,
                headwidth=4.5,
                zorder=4,
            )
            axes.update_datalim(np.concatenate([tails, tails + arrows]))
    elif moves:  # a triangle points along each held direction
        for value, axis in ((v, _flat(mesh, a)) for v, a in zip(condition.values, frame, strict=True) if v):
            outward = normals if normals.any() else x - mesh.points.mean(axis=0)
            along = np.einsum("ni,ni->n", axis, _flat(mesh, outward))[:, None]
            back = 0.42 * size * axis * np.where(along > 1e-9 * abs(outward).max(), 1, -1)
            tip, side = _flat(mesh, x), 0.5 * back[:, ::-1] * [1, -1]
            fill = colour if condition.kind == "support" and value.is_zero else "white"
            axes.add_collection(
                PolyCollection(
                    list(np.stack([tip, tip + back + side, tip + back - side], axis=1)),
                    facecolors=fill,
                    edgecolors=colour,
                    linewidths=0.8,
                    zorder=4,
                )
            )
