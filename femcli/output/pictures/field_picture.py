"""A field on the deformed shape, smooth inside each cell; or, in 1D, along a line."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from femcli.arrays import Array, length
from femcli.case.keys import Case
from femcli.elements.lagrange import lagrange
from femcli.elements.shapes import LINE
from femcli.errors import InputError
from femcli.output.fields import ENVELOPE
from femcli.output.names import in_words
from femcli.output.pictures.canvas import ALONG_A_SIDE, BLUE, GREY, INK, canvas, label_axes, light_grid
from femcli.output.pictures.deformation import Deformation, deformation_of
from femcli.output.pictures.flux_lines import flux_lines
from femcli.output.pictures.labels import place_labels
from femcli.output.pictures.marks import Mark, beside_points, draw_marks, marks_of
from femcli.output.pictures.sampling import Samples, sampled
from femcli.output.pictures.shading import scale_of, shade
from femcli.output.pictures.view import PEAK, View
from femcli.output.text.numbers import number
from femcli.output.units import units_record, with_unit
from femcli.post.modes import Mode
from femcli.post.results import Frame, Results

_ERROR_TITLE = "estimated error of each cell, relative to the whole solution"
_NARROWEST = 0.5  # times its height, for the axes: their numbers and the labels need the room
_MOST_MARKED = 60  # elements of a bar, whose ends are marked
_MOST_OUTLINED = 4000  # cells
_ROUND_PEAK = (0.004, 0.15)  # of the body: the least and the most that a zoom shows to each side of the peak,
_TO_HALF_ITS_VALUE = 3  # which is else so many times the distance at which the field has halved
_FEWEST_ROUND_PEAK = 40  # samples


def draw_field(
    case: Case, results: Results, frame: Frame, name: str, view: View, singular: Sequence[Array] = ()
) -> Figure:
    """`singular` are the points (i,) at which the stress or flux has no value."""
    field = name.partition(".")[0]
    if field in ("temperature", "flux") and results.physics.moves and not frame.heat:
        raise InputError(f"'{frame.name}' adds up several temperatures, and so has no one '{name}'")
    for mode in results.modes.listed if results.modes else ():
        if field == mode.name:
            return _draw_mode(case, results, mode, name.partition(".")[2], view)
    title = _ERROR_TITLE if name == "error" else with_unit(in_words(name), case, name)
    if name == ENVELOPE:
        view = replace(view, deform=view.deform or 0.0)  # it belongs to no one shape
    else:
        title += frame.when
    return _drawn(case, results, frame, name, title, view, singular)


def _draw_mode(case: Case, results: Results, mode: Mode, axis: str, view: View) -> Figure:
    frame = replace(results.frames[0], u=mode.shape, fields={})
    unit = units_record(case).get("units", {}).get("frequency", "")
    frequency = number(mode.frequency, 0, mode.error, digits=4)
    title = f"mode {mode.number}{f', along {axis}' if axis else ''}: frequency {frequency} {unit}".rstrip()
    return _drawn(case, results, frame, f"{results.physics.unknown}.{axis}".rstrip("."), title, view, ())


def _drawn(
    case: Case, results: Results, frame: Frame, name: str, title: str, view: View, singular: Sequence[Array]
) -> Figure:
    samples = sampled(results, frame, name)
    if not np.isfinite(samples.values).any():
        hint = "Draw a component in the plane, such as stress.xx."
        raise InputError(f"this material leaves '{name}' unknown", hint=hint)
    if results.physics.dim == 1:
        return _along_a_line(case, results, frame, samples, name, title, view)
    window = _window(view, samples, marks_of(results, frame, name, samples, singular))
    if window is not None:
        samples = sampled(results, frame, name, window)
    deformation = deformation_of(results, samples, view.deform, beside_points(results, samples, singular))
    marks = marks_of(results, frame, name, samples, singular)

    x = deformation.moved(samples.x, samples.u)
    title += f", deformed × {number(deformation.factor)}" if deformation.factor else ""
    figure, axes = canvas(title, x if window is None else window)
    label_axes(axes, case)
    is_counted = samples.is_seen & ~beside_points(results, samples, [mark.at for mark in marks if mark.value is None])
    counted = np.append(samples.values[is_counted], [mark.value for mark in marks if mark.value is not None])
    is_a_scalar_mode = not (frame.fields or results.physics.moves)
    scale = scale_of(name, counted, "." in name or is_a_scalar_mode, view.limits)
    shade(figure, axes, samples, x, scale, view)
    _draw_lines(axes, results, frame, deformation, view, scale.is_light)
    beside = _NARROWEST * np.ptp(x[:, 1]) / 2
    axes.update_datalim([(np.median(axes.dataLim.intervalx) + way * beside, x[0, 1]) for way in (-1, 1)])
    axes.autoscale_view()
    if window is not None:
        axes.set(xlim=window[:, 0], ylim=window[:, 1])
    place_labels(figure, axes, draw_marks(axes, marks, samples, x))
    return figure


def _window(view: View, samples: Samples, marks: list[Mark]) -> Array | None:
    """Its two corners (2, 2)."""
    if view.zoom != PEAK:
        return None if view.zoom is None else np.sort(np.reshape(view.zoom, (2, 2)), axis=0)
    sizes = np.nan_to_num(abs(samples.values))
    peak = marks[0].at if marks else samples.x[sizes.argmax()]
    distances = length(samples.x - peak)
    extent = float(np.ptp(samples.x, axis=0).max())
    to_half = distances[sizes < sizes[distances.argmin()] / 2].min(initial=extent)
    reach = np.clip(_TO_HALF_ITS_VALUE * to_half, *np.multiply(_ROUND_PEAK, extent))
    reach = max(reach, np.sort(distances)[:_FEWEST_ROUND_PEAK].max())  # the field may halve in a jump
    return np.asarray(
        np.clip([peak - reach, peak + reach], samples.x.min(axis=0) - reach / 5, samples.x.max(axis=0) + reach / 5)
    )


def _along_a_line(
    case: Case, results: Results, frame: Frame, samples: Samples, name: str, title: str, view: View
) -> Figure:
    figure, axes = canvas(title)
    elements = len(results.space.mesh.cells)
    points = np.column_stack([samples.x, samples.values])
    curves = points.reshape(elements, -1, 2)
    axes.add_collection(LineCollection(list(curves), colors=BLUE, linewidths=2))
    ends = curves[:, [0, -1]].reshape(-1, 2)
    axes.plot(*ends.T, "o", color=BLUE, markersize=3.5 if view.shows_mesh and elements <= _MOST_MARKED else 0)
    axes.set_xlabel(with_unit("x", case))
    axes.set_ylim(view.limits)
    light_grid(axes)
    place_labels(figure, axes, draw_marks(axes, marks_of(results, frame, name, samples, ()), samples, points))
    return figure


def _draw_lines(
    axes: Axes, results: Results, frame: Frame, deformation: Deformation, view: View, on_light: bool
) -> None:
    """The cells, the outline before loading, the outlines of the regions, and the flux lines."""
    space, mesh = results.space, results.space.mesh
    line = lagrange(LINE, space.order)
    shapes = line.values(ALONG_A_SIDE[:, None])[:, line.left_to_right]
    moved = deformation.moved(space.points, frame.u)

    def draw(faces: Array, points: Array, colour: str, width: float, alpha: float) -> None:
        sides = shapes @ points[space.face_nodes(faces)]
        axes.add_collection(LineCollection(list(sides), colors=colour, linewidths=width, alpha=alpha))

    if view.shows_mesh and (len(mesh.cells) <= _MOST_OUTLINED or view.zoom):
        draw(mesh.side_numbers()[1], moved, GREY if on_light else "white", width=0.3, alpha=0.4)
    if deformation.factor:
        draw(mesh.boundary, space.points, GREY, width=0.7, alpha=0.9)
    draw(mesh.borders(mesh.inherited(results.domain.region_of)), moved, INK, width=0.7, alpha=1.0)
    if view.flux_lines:
        lines = flux_lines(results, frame.fields["flux"], view.flux_lines)
        for colour, width, alpha in (("white", 1.8, 0.6), (INK, 0.7, 1.0)):  # so that they show on any colour
            axes.add_collection(LineCollection(lines, colors=colour, linewidths=width, alpha=alpha), autolim=False)
