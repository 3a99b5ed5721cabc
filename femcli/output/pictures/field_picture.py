"""A field on the deformed shape, smooth inside each cell; or, in 1D, along a line."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from femcli.arrays import Array, length
from femcli.case.keys import Case
from femcli.elements.lagrange import lagrange
from femcli.elements.shapes import LINE
from femcli.errors import InputError
from femcli.output.fields import ENVELOPE
from femcli.output.names import in_words
from femcli.output.pictures.canvas import ALONG_A_SIDE, BLUE, GREY, INK, canvas, label_axes, light_grid
from femcli.output.pictures.sampling import Samples, sampled
from femcli.output.text.numbers import number
from femcli.output.units import units_record, with_unit
from femcli.post.modes import Mode
from femcli.post.results import Frame, Results

_ERROR_TITLE = "estimated error of each cell, relative to the whole solution"
_COLOUR_MAPS = {"error": "magma_r", "temperature": "inferno"}
_DEFORMATION = 1 / 15  # of the body: about the size at which the largest displacement is shown
_ROUND_FACTORS = (1, 2, 5)
_NEARLY = 1.0001  # so that round-off does not pass over a round factor
_UNIFORM = 1e-9  # relative: a field that varies by less shows only its round-off,
_AROUND_UNIFORM = 0.05  # and gets a scale this far round its value
_BOTH_SIGNS = 0.05  # of the larger extreme: a component that goes so far the other way gets a scale about 0
_WIDE = 2.5  # times its height: such a body gets its colour bar beneath
_MOST_MARKED = 60  # elements of a bar, whose ends are marked
_MOST_OUTLINED = 4000  # cells


def draw_field(case: Case, results: Results, frame: Frame, name: str, factor: float | None = None) -> Figure:
    """`factor` magnifies the displacement."""
    if name.partition(".")[0] in ("temperature", "flux") and results.physics.moves and not frame.heat:
        raise InputError(f"'{frame.name}' adds up several temperatures, and so has no one '{name}'")
    for mode in results.modes.listed if results.modes else ():
        if name.partition(".")[0] == mode.name:
            return _draw_mode(case, results, mode, name.partition(".")[2], factor)
    samples = sampled(results, frame, name)
    if not np.isfinite(samples.values).any():
        hint = "Draw a component in the plane, such as stress.xx."
        raise InputError(f"this material leaves '{name}' unknown", hint=hint)
    title = _ERROR_TITLE if name == "error" else with_unit(in_words(name), case, name)
    if name == ENVELOPE:
        factor = factor or 0.0  # it belongs to no one shape
    else:
        title += frame.when
    return _drawn(case, results, frame, samples, name, title, factor)


def _draw_mode(case: Case, results: Results, mode: Mode, axis: str, factor: float | None) -> Figure:
    physics = results.physics
    frame = replace(results.frames[0], u=mode.shape, fields={})
    samples = sampled(results, frame, f"{physics.unknown}.{axis}".rstrip("."))
    unit = units_record(case).get("units", {}).get("frequency", "")
    title = f"mode {mode.number}{f', along {axis}' * bool(axis)}: frequency {number(mode.frequency)} {unit}".rstrip()
    is_signed = bool(axis) or physics.components == 1
    return _drawn(case, results, frame, samples, "mode." if is_signed else "mode", title, factor)


def _drawn(
    case: Case, results: Results, frame: Frame, samples: Samples, name: str, title: str, factor: float | None
) -> Figure:
    if results.physics.dim == 1:
        return _along_a_line(samples, len(results.space.mesh.cells), title, with_unit("x", case))
    if not results.physics.moves:
        factor = 0.0
    elif factor is None:
        factor = _magnification(float(length(frame.u).max()), results.space.mesh.extent)

    x = samples.x + factor * samples.u
    figure, axes = canvas(f"{title}, deformed × {number(factor)}" if factor else title, x)
    label_axes(axes, case)
    scale, is_signed = _colour_scale(samples.values, is_component="." in name)
    colours = "RdBu_r" if is_signed else _COLOUR_MAPS.get(name, "viridis")
    lattice = Triangulation(x[:, 0], x[:, 1], samples.triangles)
    shading = axes.tripcolor(lattice, samples.values, shading="gouraud", cmap=colours, norm=scale, rasterized=True)
    _draw_lines(axes, results, frame, factor, on_light=is_signed or name == "error")
    axes.autoscale_view()
    is_wide = np.ptp(x[:, 0]) > _WIDE * np.ptp(x[:, 1])
    bar = figure.colorbar(shading, ax=axes, location="bottom" if is_wide else "right", aspect=45 if is_wide else 25)
    bar.outline.set_visible(False)
    return figure


def _along_a_line(samples: Samples, elements: int, title: str, x_label: str) -> Figure:
    figure, axes = canvas(title)
    curves = np.column_stack([samples.x, samples.values]).reshape(elements, -1, 2)
    axes.add_collection(LineCollection(list(curves), colors=BLUE, linewidths=2))
    ends = curves[:, [0, -1]].reshape(-1, 2)
    axes.plot(*ends.T, "o", color=BLUE, markersize=3.5 if elements <= _MOST_MARKED else 0)
    axes.set_xlabel(x_label)
    light_grid(axes)
    return figure


def _magnification(largest: float, extent: float) -> float:
    if not largest:
        return 0.0
    exact = _DEFORMATION * extent / largest
    power = 10 ** np.floor(np.log10(exact))
    return float(power * max(factor for factor in _ROUND_FACTORS if factor * power <= _NEARLY * exact))


def _colour_scale(values: Array, is_component: bool) -> tuple[Normalize, bool]:
    """And whether it is centred on 0."""
    low, high = np.nanmin(values), np.nanmax(values)
    if high - low <= _UNIFORM * max(abs(low), abs(high)):
        low = low - (_AROUND_UNIFORM * abs(low) or 1)
        high = high + (_AROUND_UNIFORM * abs(high) or 1)
    if is_component and low < -_BOTH_SIGNS * high and high > -_BOTH_SIGNS * low:
        largest = max(high, -low)
        return Normalize(-largest, largest), True
    return Normalize(low, high), False


def _draw_lines(axes: Axes, results: Results, frame: Frame, factor: float, on_light: bool) -> None:
    """The cells, the outline before loading, and the outlines of the regions."""
    space = results.space
    mesh = results.space.mesh
    line = lagrange(LINE, space.order)
    shapes = line.values(ALONG_A_SIDE[:, None])[:, line.left_to_right]

    def draw(faces: Array, magnified: float, colour: str, width: float, alpha: float) -> None:
        nodes = space.face_nodes(faces)
        sides = shapes @ (space.points[nodes] + magnified * frame.u[nodes])
        axes.add_collection(LineCollection(list(sides), colors=colour, linewidths=width, alpha=alpha))

    if len(mesh.cells) <= _MOST_OUTLINED:
        draw(mesh.side_numbers()[1], factor, GREY if on_light else "white", width=0.3, alpha=0.4)
    if factor:
        draw(mesh.boundary, 0.0, GREY, width=0.7, alpha=0.9)
    draw(mesh.borders(mesh.inherited(results.domain.region_of)), factor, INK, width=0.7, alpha=1.0)
