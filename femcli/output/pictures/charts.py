"""Charts of the convergence, along a line probe or a section, over time, and over a sweep."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from femcli.arrays import length, unit
from femcli.case.keys import Case
from femcli.errors import FAILED
from femcli.model.questions import Cut
from femcli.output.names import in_words
from femcli.output.pictures.canvas import BLUE, GREEN, GREY, RED, SERIES, label, panels
from femcli.output.pictures.sampling import cells_at, values_in
from femcli.output.text.history import time_title
from femcli.output.text.load_cases import leading_cells
from femcli.output.text.sweep import as_number, error_of
from femcli.output.units import with_unit
from femcli.physics.variables import field_named
from femcli.post.results import Frame, Results, StepSummary

_NARROW = 6  # a logarithmic axis that spans less than this factor needs labels on its minor ticks
_HEADROOM = 1.05  # times the largest value
_POINTS_ON_A_SECTION = 400
_MOST_PANELS = 4
_MOST_MARKED = 40  # points of a curve


def draw_convergence(steps: Sequence[StepSummary], is_a_search: bool, tolerance: float | None) -> Figure:
    title = "largest relative error among the answers" if is_a_search else "estimated error in the energy norm"
    figure, (axes,) = panels(title, 1)
    axes.loglog([step.unknowns for step in steps], [step.error for step in steps], "o-", color=BLUE)
    first_of_each_order = {step.order: step for step in reversed(steps)}
    for order, step in first_of_each_order.items():
        axes.annotate(f"order {order}", (step.unknowns, step.error), (7, 4), textcoords="offset points", color=GREY)
    axes.margins(0.08, 0.18)  # for those labels
    if tolerance:
        axes.axhline(tolerance, color=RED, linestyle="--", linewidth=1, label="tolerance")
        axes.legend(frameon=False)
    _label_ticks(axes.xaxis, "{:,.0f}")
    _label_ticks(axes.yaxis, "{:.0e}")
    axes.set_xlabel("unknowns")
    return figure


def _label_ticks(axis: Axis, pattern: str) -> None:
    low, high = axis.get_view_interval()
    labels = FuncFormatter(lambda value, position: pattern.format(value))
    axis.set_major_formatter(labels)
    axis.set_minor_formatter(labels if high < _NARROW * low else NullFormatter())


def draw_line_probe(case: Case, results: Results, frame: Frame, name: str) -> Figure:
    """u on the left axis, and the stress or flux on the right."""
    physics, reading = results.physics, frame.probes[name]
    figure, (left,) = panels(f"along '{name}'{frame.when}", 1)
    left.plot(reading.distances, length(reading.u) if physics.components > 1 else reading.u[:, 0], color=BLUE)
    left.set_xlabel(with_unit("distance", case))
    left.set_ylabel(with_unit(physics.unknown, case, physics.unknown), color=BLUE)

    measure, values = physics.intensity(reading.fields)
    right = left.twinx()
    right.plot(reading.distances, values, color=RED)
    right.update_datalim([(0, 0), (0, _HEADROOM * values.max())])
    right.autoscale_view()
    right.set_ylabel(with_unit(in_words(measure), case, measure), color=RED)
    right.spines["right"].set_visible(True)
    return figure


def draw_section(case: Case, results: Results, frame: Frame, cut: Cut) -> Figure:
    """The stresses across it, each with its membrane and bending parts; or the flux through it."""
    space, physics = results.space, results.physics
    along = unit(cut.end - cut.start)
    ends = cut.wall or (0.0, float(length(cut.end - cut.start)))
    distances = np.linspace(*ends, _POINTS_ON_A_SECTION)
    places = cells_at(space, cut.start + distances[:, None] * along)
    fields = {physics.derived: values_in(space, frame.fields[physics.derived], *places)}
    normals = np.tile([along[1], -along[0]], (len(distances), 1))

    figure, (axes,) = panels(f"section '{cut.name}'{frame.when}", 1)
    for part, colour in zip(("nn", "nt", "zz") if physics.moves else ("n",), (BLUE, GREEN, RED), strict=False):
        values = field_named(f"{physics.derived}.{part}", normals, fields, normals)
        if part == "zz" and not np.nan_to_num(values).any():
            continue
        axes.plot(distances, values, color=colour, label=f"{physics.derived} {part}")
        membrane, bending = (frame.answers.get(("sections", cut.name, kind, part)) for kind in ("membrane", "bending"))
        if membrane and bending:
            linear = membrane.value + bending.value * np.array([1, -1])
            axes.plot(ends, linear, "--", color=colour, linewidth=1, label=f"{part}, membrane + bending")
            axes.plot(ends, [membrane.value] * 2, ":", color=colour, linewidth=1, label=f"{part}, membrane")
    axes.set(
        xlabel=with_unit("distance from its start", case), ylabel=with_unit(physics.derived, case, physics.derived)
    )
    figure.legend(loc="outside right center", frameon=False)
    return figure


def draw_history(results: Results) -> Figure:
    """The leading answers at the reported times. Those of one kind share a panel."""
    by_frame = [leading_cells(results, frame) for frame in results.frames]
    by_kind: dict[str, list[str]] = {}
    for title in by_frame[-1]:
        by_kind.setdefault(title.rpartition(".")[2], []).append(title)
    figure, all_axes = panels("history", min(len(by_kind), _MOST_PANELS))
    times = [frame.time or 0 for frame in results.frames]
    for axes, (kind, titles) in zip(all_axes, by_kind.items(), strict=False):
        for title, colour in zip(titles, SERIES, strict=False):
            values = [cells[title][0] if title in cells else np.nan for cells in by_frame]
            probe = label(f" {title.partition('.')[0]}")
            axes.plot(times, values, _line_for(times), color=colour, markersize=3.5, label=probe)
        field, space, its_unit = kind.partition(" ")
        axes.set_ylabel(label((results.physics.unknown if field == "u" else field) + space + its_unit))
        if "." in titles[0]:
            axes.legend(frameon=False)
    all_axes[-1].set_xlabel(time_title(results))
    all_axes[-1].set_xlim(left=0)
    return figure


def draw_sweep(title: str, keys: Sequence[str], rows: Sequence[Mapping[str, Any]], names: Sequence[str]) -> Figure:
    """Some columns against the first of the varied `keys`, with a curve for each value of the others."""
    figure, all_axes = panels(title, min(len(names), _MOST_PANELS))
    curves: dict[str, list[Mapping[str, Any]]] = {}
    for row in rows:
        curves.setdefault(", ".join(f"{key} = {row[key]}" for key in keys[1:]), []).append(row)
    for axes, name in zip(all_axes, names, strict=False):
        for (text, own), colour in zip(curves.items(), cycle(SERIES)):
            _draw_rows(axes, own, keys[0], name, colour, text)
        axes.set_ylabel(label(name.removeprefix("results.")))
    handles, texts = all_axes[0].get_legend_handles_labels()
    named = {text: handle for text, handle in zip(texts, handles, strict=True) if text.strip()}
    if named and len(curves) <= len(SERIES):
        all_axes[0].legend(named.values(), named.keys(), frameon=False)
    all_axes[-1].set_xlabel(label(keys[0]))
    return figure


def _draw_rows(axes: Axes, rows: Sequence[Mapping[str, Any]], key: str, name: str, colour: str, text: str) -> None:
    """One column against another, with its errors, and a cross on each row that fails a requirement."""
    is_numeric = np.isfinite(np.array([as_number(row[key]) for row in rows], float)).all()
    if is_numeric:
        rows = sorted(rows, key=lambda row: float(row[key]))
    x = [float(row[key]) if is_numeric else label(row[key]) for row in rows]
    values = np.array([as_number(row[name]) for row in rows], float)
    errors = [abs(error_of(row, name) or 0) for row in rows]
    axes.errorbar(x, values, errors, fmt=_line_for(x), color=colour, markersize=4, label=label(f" {text}"))
    fails = np.array([row["status"] == str(FAILED) for row in rows])
    if fails.any():
        axes.plot(np.array(x)[fails], values[fails], "x", color=RED, markersize=9, label="fails")


def _line_for(points: Sequence[object]) -> str:
    return "o-" if len(points) <= _MOST_MARKED else "-"
