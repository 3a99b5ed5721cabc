"""Charts of the convergence, and along a line probe."""

from collections.abc import Sequence

from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from femcli.arrays import length
from femcli.case.keys import Case
from femcli.output.names import in_words
from femcli.output.pictures.canvas import BLUE, GREY, RED, canvas, light_grid
from femcli.output.units import with_unit
from femcli.physics.base import Physics
from femcli.post.results import ProbeReading, StepSummary

_NARROW = 6  # a logarithmic axis that spans less than this factor needs labels on its minor ticks
_HEADROOM = 1.05  # times the largest value


def draw_convergence(steps: Sequence[StepSummary], tolerance: float | None) -> Figure:
    title = "largest relative error among the answers" if tolerance else "estimated error in the energy norm"
    figure, axes = canvas(title)
    axes.loglog([step.unknowns for step in steps], [step.error for step in steps], "o-", color=BLUE)
    first_of_each_order = {step.order: step for step in reversed(steps)}
    for order, step in first_of_each_order.items():
        axes.annotate(f"order {order}", (step.unknowns, step.error), (7, 4), textcoords="offset points", color=GREY)
    if tolerance:
        axes.axhline(tolerance, color=RED, linestyle="--", linewidth=1, label="tolerance")
        axes.legend(frameon=False)
    _label_ticks(axes.xaxis, "{:,.0f}")
    _label_ticks(axes.yaxis, "{:.0e}")
    axes.set_xlabel("unknowns")
    light_grid(axes)
    return figure


def _label_ticks(axis: Axis, pattern: str) -> None:
    low, high = axis.get_view_interval()
    labels = FuncFormatter(lambda value, position: pattern.format(value))
    axis.set_major_formatter(labels)
    axis.set_minor_formatter(labels if high < _NARROW * low else NullFormatter())


def draw_line_probe(case: Case, physics: Physics, name: str, reading: ProbeReading) -> Figure:
    """u on the left axis, and the stress or flux on the right."""
    figure, left = canvas(f"along '{name}'")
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
