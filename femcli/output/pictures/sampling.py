"""The fields that can be drawn, and their values on a fine lattice in every cell."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from femcli.arrays import Array, length
from femcli.elements.lagrange import lagrange
from femcli.elements.shapes import LINE, QUAD, CellShape
from femcli.errors import InputError, choices
from femcli.fem.probes import interpolate
from femcli.fem.space import Space
from femcli.formulas.sites import Sites
from femcli.mesh.locate import locate
from femcli.model.problem import Problem
from femcli.output.fields import ENVELOPE
from femcli.output.names import COMPONENTS
from femcli.physics.base import Fields, Preload
from femcli.post.results import Frame, Results

_SMALL_TRIANGLES = 60_000  # about as many as a picture can show
_STEPS_FOR_A_DEGREE = 4  # along a side, at most;
_FINER_IN_A_WINDOW = 4  # and so many times that in a zoom
_BESIDE_WINDOW = 0.15  # of its size
_FEWEST_SEEN = 3  # samples
_ON_THE_BODY = 1e-6  # of its size


class Samples(NamedTuple):
    x: Array  # (n, i)
    u: Array  # (n, m)
    values: Array  # (n,)
    triangles: Array  # (t, 3)
    is_seen: Array  # (n,) within the picture's window


def field_names(problem: Problem) -> list[str]:
    """What can be drawn, known before the solve."""
    domain = problem.model.domain
    physics = domain.physics
    sites = Sites(domain.mesh.centres(np.flatnonzero(domain.subdomain_of == 0)[:1]).T)
    unstrained = domain.laws[0].fields_of_strain(sites, np.zeros((physics.strains, 1)), Preload())
    widths = {physics.unknown: physics.components}
    widths |= {name: values.shape[1] for name, values in physics.completed(unstrained).items()}
    if any(loads.heat for loads in problem.load_cases):
        widths |= {"temperature": 1, "flux": physics.dim}
    modes = {f"mode_{number}": physics.components for number in range(1, problem.modes + 1)}
    names = []
    for name, width in (widths | modes if problem.is_loaded else modes).items():
        if width <= 2:  # a number, or a vector, which has a length
            names.append(name)
        names += [f"{name}.{component}" for component in COMPONENTS.get(width, ())]
    has_envelope = problem.load_cases[0].name and not problem.is_transient and "von_mises" in names
    return [*names, *(["error"] if problem.is_loaded else []), *([ENVELOPE] if has_envelope else [])]


def field_named(problem: Problem, word: str) -> str:
    """The field that a user's word stands for."""
    names = field_names(problem)
    name, dot, component = word.lower().replace("-", "_").partition(".")
    name = (problem.model.physics.unknown if name == "u" else name) + dot + component
    if name == "stress" and name not in names:
        name = "von_mises"
    if name not in names:
        raise InputError(f"this case has no field named '{word}'", hint=choices(word, names, "fields"))
    return name


def sampled(results: Results, frame: Frame, name: str, window: Array | None = None) -> Samples:
    """In all the cells, or in those that reach into a `window` with two corners (2, 2)."""
    if name == ENVELOPE:
        each = (sampled(results, one, "von_mises", window).values for one in results.design_frames)
        return sampled(results, frame, "error", window)._replace(values=reduce(np.maximum, each))
    space, physics = results.space, results.physics
    is_wanted = np.ones(len(space.mesh.cells), bool) if window is None else _reach_into(space, window)
    most_steps = _STEPS_FOR_A_DEGREE * (space.order + 1) * (1 if window is None else _FINER_IN_A_WINDOW)
    steps = int(np.clip((_SMALL_TRIANGLES / max(is_wanted.sum(), 1)) ** 0.5, 1, most_steps))
    nodal = {"x": space.points, physics.unknown: frame.u, **frame.fields}
    parts = []
    count = 0
    for shape, cells in space.mesh.by_shape():
        cells = cells[is_wanted[cells]]
        basis = lagrange(shape, space.order)
        xi, triangles = _lattice(shape, steps)
        shapes = basis.values(xi)
        nodes = space.cell_nodes[cells, : basis.count]
        fields = {key: (shapes @ at[nodes]).reshape(-1, at.shape[1]) for key, at in nodal.items()}
        fields = physics.completed(fields) if frame.fields else fields
        values = np.repeat(frame.cell_errors[cells], len(xi)) if name == "error" else _scalar(fields, name)
        first_points = count + len(xi) * np.arange(len(cells))
        all_triangles = (first_points[:, None, None] + triangles).reshape(-1, 3)
        x = fields["x"]
        is_seen = np.ones(len(x), bool) if window is None else ((window[0] <= x) & (x <= window[1])).all(axis=1)
        parts.append(Samples(x, fields[physics.unknown], values, all_triangles, is_seen))
        count += len(values)
    samples = Samples(*map(np.concatenate, zip(*parts, strict=True)))
    if samples.is_seen.sum() < _FEWEST_SEEN:
        raise InputError("the zoom shows nothing of the body, or only a speck within one cell")
    return samples


def _reach_into(space: Space, window: Array) -> Array:
    """(c,). Its deformation may bring a cell in from beside it."""
    x = space.points[space.cell_nodes]
    margin = _BESIDE_WINDOW * np.ptp(window, axis=0).max()
    return np.asarray(((x.max(axis=1) >= window[0] - margin) & (x.min(axis=1) <= window[1] + margin)).all(axis=1))


def cells_at(space: Space, x: Array) -> tuple[Array, Array]:
    """The cell (n,) of each point (n, 2), and its place (n, 2) in that. The place is NaN outside the body."""
    cells, xi = np.zeros(len(x), int), np.full(x.shape, np.nan)
    rows = np.flatnonzero(np.isfinite(x).all(axis=1))
    if len(rows):
        hits = locate(space.mesh, x[rows])
        hits = hits.take(np.flatnonzero(hits.distance <= _ON_THE_BODY * space.mesh.extent))
        cells[rows[hits.point]], xi[rows[hits.point]] = hits.cell, hits.xi
    return cells, xi


def values_in(space: Space, field: Array, cells: Array, xi: Array) -> Array:
    """A nodal field (n, k) at the places that `cells_at` gives."""
    values = interpolate(space.shapes_at(cells, np.nan_to_num(xi)), field[space.cell_nodes[cells]])
    return np.asarray(values + 0 * xi[:, :1])


def _scalar(fields: Fields, name: str) -> Array:
    name, _, component = name.partition(".")
    values = fields[name]
    if component:
        return values[:, COMPONENTS[values.shape[1]].index(component)]
    return length(values) if values.shape[1] > 1 else values[:, 0]


def _lattice(shape: CellShape, steps: int) -> tuple[Array, Array]:
    """Even points (q, r) of the reference cell, and the small triangles (t, 3) that they form."""
    if shape is LINE:
        return np.linspace(0, 1, steps + 1)[:, None], np.zeros((0, 3), int)
    points = [(i, j) for j in range(steps + 1) for i in range(steps + 1) if shape is QUAD or i + j <= steps]
    number = {point: k for k, point in enumerate(points)}
    triangles = []
    for way in (1, -1):  # those that point up, and those that point down
        for i, j in points:
            corners = [(i, j), (i + way, j), (i, j + way)]
            if all(corner in number for corner in corners):
                triangles.append([number[corner] for corner in corners])
    return np.array(points) / steps, np.array(triangles)
