"""A field on the deformed shape, smooth inside each cell; or, in 1D, along a line."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from femcli.analysis.solution import Solution
from femcli.arrays import Array, length
from femcli.case.formula import Sites
from femcli.elements.lagrange import lagrange
from femcli.elements.shapes import LINE, QUAD, Shape
from femcli.errors import InputError, choices
from femcli.fem.model import Model
from femcli.output.canvas import BLUE, GREY, INK, canvas
from femcli.output.figures import figure as number
from femcli.physics.base import Fields

_PARTS = {2: ("x", "y"), 3: ("1", "2", "3"), 4: ("xx", "yy", "zz", "xy")}
_TITLES = {"von_mises": "von Mises stress", "error": "estimated error of each cell, relative to the whole solution"}
_FACETS = 60_000


def field_names(model: Model) -> list[str]:
    """What can be drawn, known before the solve."""
    physics, zero = model.physics, np.zeros((len(model.physics.operator), 1))
    sites = Sites(model.body.mesh.centres(np.flatnonzero(model.zone_of == 0)[:1]).T)
    fields = {physics.unknown: np.zeros((1, physics.components))} | physics.completed(
        model.zones[0].law.fields(sites, zero, zero.copy(), 0.0)
    )
    names = []
    for name, values in fields.items():
        names += [name] * (values.shape[1] <= 2) + [f"{name}.{part}" for part in _PARTS.get(values.shape[1], ())]
    return [*names, "error"]


def field_named(model: Model, word: str) -> str:
    names = field_names(model)
    name, dot, part = word.lower().replace("-", "_").partition(".")
    name = (model.physics.unknown if name == "u" else name) + dot + part
    name = "von_mises" if name == "stress" and name not in names else name
    if name not in names:
        raise InputError(f"this case has no field named '{word}'", hint=choices(word, names, "fields"))
    return name


def _scalar(fields: Fields, name: str) -> Array:
    name, _, part = name.partition(".")
    values = fields[name]
    if part:
        return values[:, _PARTS[values.shape[1]].index(part)]
    return length(values) if values.shape[1] > 1 else values[:, 0]


def _facets(shape: Shape, count: int) -> tuple[Array, Array]:
    """Even points (q, r) of the reference cell, and the small triangles (t, 3) that they form."""
    if shape.dim == 1:
        return np.linspace(0, 1, count + 1)[:, None], np.zeros((0, 3), int)
    index = {(i, j): 0 for j in range(count + 1) for i in range(count + 1) if shape is QUAD or i + j <= count}
    index = {point: k for k, point in enumerate(index)}
    triples = [[(i, j), (i + 1, j), (i, j + 1)] for i, j in index] + [
        [(i, j), (i - 1, j), (i, j - 1)] for i, j in index
    ]
    return np.array(list(index)) / count, np.array(
        [[index[p] for p in t] for t in triples if all(p in index for p in t)]
    )


def _sampled(solution: Solution, name: str) -> tuple[Array, Array, Array, Array]:
    """Points, u and the field's values on a fine lattice in every cell, and the lattice's triangles."""
    space, physics, parts, start = solution.space, solution.model.physics, [], 0
    count = int(np.clip((_FACETS / len(space.mesh.cells)) ** 0.5, 1, 4 * space.order + 4))
    for shape, cells in space.mesh.by_shape():
        basis, (xi, triangles) = lagrange(shape, space.order), _facets(shape, count)
        nodal = {"x": space.points, physics.unknown: solution.u, **solution.fields}
        weights, nodes = basis.values(xi), space.cell_nodes[cells, : basis.count]
        fields = physics.completed(
            {key: (weights @ values[nodes]).reshape(-1, values.shape[1]) for key, values in nodal.items()}
        )
        values = np.repeat(solution.cell_errors[cells], len(xi)) if name == "error" else _scalar(fields, name)
        triangles = (start + len(xi) * np.arange(len(cells))[:, None, None] + triangles).reshape(-1, 3)
        parts.append((fields["x"], fields[physics.unknown], values, triangles))
        start += len(values)
    x, u, values, triangles = (np.concatenate(column) for column in zip(*parts, strict=True))
    return x, u, values, triangles


def _magnification(solution: Solution) -> float:
    """A round factor that shows the largest displacement as about a fifteenth of the body."""
    largest = solution.peaks["u"].value
    if solution.model.physics.unknown != "displacement" or not largest:
        return 0.0
    exact = solution.space.mesh.extent / 15 / largest
    power = 10 ** np.floor(np.log10(exact))
    return float(power * max(step for step in (1, 2, 5) if step * power <= 1.0001 * exact))


def draw_field(solution: Solution, name: str, factor: float | None = None) -> Figure:
    """`factor` magnifies the displacement."""
    x, u, values, triangles = _sampled(solution, name)
    if not np.isfinite(values).any():
        raise InputError(
            f"this material leaves '{name}' unknown", hint="Draw a component in the plane, such as stress.xx."
        )
    space, title = solution.space, _TITLES.get(name, name.replace(".", " ").replace("_", " "))
    mesh = space.mesh
    if mesh.dim == 1:
        figure, axes = canvas(title)
        curves = np.column_stack([x, values]).reshape(len(mesh.cells), -1, 2)
        axes.add_collection(LineCollection(list(curves), colors=BLUE, linewidths=2))
        axes.plot(*curves[:, [0, -1]].reshape(-1, 2).T, "o", color=BLUE, markersize=3.5 * (len(curves) <= 60))
        axes.set_xlabel("x")
        axes.grid(color=GREY, alpha=0.25)
        return figure
    factor = _magnification(solution) if factor is None or u.shape[1] == 1 else factor
    x = x + factor * u
    figure, axes = canvas(title + (f", deformed × {number(factor)}" if factor else ""), x)
    low, high = np.nanmin(values), np.nanmax(values)
    if high - low <= 1e-9 * max(abs(low), abs(high)):  # uniform: do not paint the round-off
        low, high = low - (0.05 * abs(low) or 1), high + (0.05 * abs(high) or 1)
    signed = "." in name and low < -0.05 * high and high > -0.05 * low
    scale = Normalize(-max(high, -low), max(high, -low)) if signed else Normalize(low, high)
    colours = (
        "RdBu_r" if signed else "magma_r" if name == "error" else "inferno" if name == "temperature" else "viridis"
    )
    shading = axes.tripcolor(
        Triangulation(x[:, 0], x[:, 1], triangles), values, shading="gouraud", cmap=colours, norm=scale, rasterized=True
    )

    line, s = lagrange(LINE, space.order), np.linspace(0, 1, 9)[:, None]
    weights, region = line.values(s)[:, np.argsort(line.nodes[:, 0])], mesh.inherited(solution.model.region_of)
    between = np.flatnonzero((mesh.twin < 0) | (np.repeat(region, mesh.width) < region[mesh.twin // mesh.width]))
    layers = [(between, factor, INK, 0.7, 1.0), (mesh.boundary[: None if factor else 0], 0.0, GREY, 0.7, 0.9)]
    if len(mesh.cells) <= 4000:
        layers.append((mesh.side_numbers()[1], factor, GREY if signed or name == "error" else "white", 0.3, 0.4))
    for faces, times, colour, width, alpha in layers[::-1]:
        nodes = space.face_nodes(faces)
        sides = weights @ (space.points[nodes] + times * solution.u[nodes])
        axes.add_collection(LineCollection(list(sides), colors=colour, linewidths=width, alpha=alpha))
    axes.autoscale_view()
    wide = np.ptp(x[:, 0]) > 2.5 * np.ptp(x[:, 1])
    figure.colorbar(
        shading, ax=axes, location="bottom" if wide else "right", aspect=45 if wide else 25
    ).outline.set_visible(False)
    return figure
