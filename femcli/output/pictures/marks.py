"""What a picture of a field points out: its peak, and the points at which it has no value."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from femcli.arrays import Array, length
from femcli.mesh.refine import cells_near, diameters
from femcli.output.pictures.canvas import INK, RED
from femcli.output.pictures.labels import Label
from femcli.output.pictures.sampling import Samples
from femcli.output.text.figures import Figures
from femcli.output.text.numbers import number
from femcli.post.results import FINITE_PEAK, Frame, Results

# What lies so near to a singular point is left out of the colour scale: of the picture, at least and at most.
_BESIDE_SINGULAR = (0.015, 0.08)
_ON_THE_FLANK = 1.3  # times that distance: a highest value within this only belongs to the singular point
_WITH_RIM = 1.01  # times the axes, so that a mark on their very edge is kept
_MOST_NAMED = 3  # singular points; the others have the cross alone
_DIGITS = 3  # of a value that has no error bar
_SLIGHT = 0.02  # of the larger extreme: the other is not worth a mark if it is less
_UNIFORM = 1e-6  # relative: such a field has no peak


class Mark(NamedTuple):
    at: Array  # (i,)
    value: float | None  # None at a singular point
    text: str


def beside_points(results: Results, samples: Samples, points: Sequence[Array], factor: float = 1.0) -> Array:
    """Whether each sample (n,) lies in the cells at one of the points, or too near it to be told apart."""
    mesh = results.space.mesh
    least, most = np.multiply(_BESIDE_SINGULAR, np.ptp(samples.x[samples.is_seen], axis=0).max())
    is_beside = np.zeros(len(samples.x), bool)
    for x in points:
        size = 0 if results.convergence else diameters(mesh)[cells_near(mesh, x)].max(initial=0)
        is_beside |= length(samples.x - x) < factor * np.clip(size, least, most)
    return is_beside


def marks_of(results: Results, frame: Frame, name: str, samples: Samples, singular: Sequence[Array]) -> list[Mark]:
    """The peak first."""
    if name == "error" or not frame.fields:
        return []
    is_of_u = name.partition(".")[0] in (results.physics.unknown, "temperature")
    singular = [] if is_of_u else singular
    seen = [x for x in singular if _is_seen(samples, x)]
    crosses = [Mark(x, None, "singular" if k < _MOST_NAMED else "") for k, x in enumerate(seen)]
    finite = frame.answers.get(FINITE_PEAK) if name == frame.peaks[results.physics.derived].name else None
    if finite and finite.at is not None and _is_seen(samples, finite.at):
        word = "finite peak" if singular else "largest in size" if results.physics.dim == 1 else "max"
        text = f"{word} {Figures(results, frame).answer(FINITE_PEAK)}"
        return [Mark(finite.at, finite.value, text), *crosses]
    return _extremes(results, name, samples, singular) + crosses


def _extremes(results: Results, name: str, samples: Samples, singular: Sequence[Array]) -> list[Mark]:
    """The larger first. None is marked where the field only runs on, out of a zoom or up to a singular point."""
    values = samples.values
    is_counted = samples.is_seen & np.isfinite(values) & ~beside_points(results, samples, singular)
    rows = np.flatnonzero(is_counted)
    largest = abs(values[rows]).max(initial=0)
    if not largest or np.ptp(values[rows]) <= _UNIFORM * largest:
        return []
    runs_on = beside_points(results, samples, singular, _ON_THE_FLANK)
    runs_on[samples.triangles[~is_counted[samples.triangles].all(axis=1)]] = True
    near_rim = _BESIDE_SINGULAR[0] * np.ptp(samples.x[rows], axis=0).max()
    ends = {"max": rows[values[rows].argmax()], "min": rows[values[rows].argmin()]}
    if name not in ("temperature", "u"):
        is_a_size = "." not in name and values[rows].min() >= 0
        ends = {kind: row for kind, row in ends.items() if abs(values[row]) >= _SLIGHT * largest}
        ends = {"max": ends["max"]} if is_a_size else ends
    return [
        Mark(samples.x[row], values[row], f"{kind} {number(values[row], _UNIFORM * largest, digits=_DIGITS)}")
        for kind, row in sorted(ends.items(), key=lambda end: -abs(values[end[1]]))
        if not runs_on[row] and (length(samples.x[~samples.is_seen] - samples.x[row]) > near_rim).all()
    ]


def _is_seen(samples: Samples, x: Array) -> bool:
    return bool(samples.is_seen[length(samples.x - x).argmin()])


def draw_marks(axes: Axes, marks: list[Mark], samples: Samples, shown: Array) -> list[Label]:
    """The samples are `shown` at these points (n, 2). Returns the labels, which point away from the body."""
    labels = []
    extent = np.ptp(shown[samples.is_seen], axis=0)
    for mark in marks:
        misses = np.nan_to_num(abs(samples.values - (mark.value or 0)))  # they tell the two sides of a jump apart
        x = shown[np.lexsort([misses, length(samples.x - mark.at)])[0]]
        if not axes.viewLim.expanded(_WITH_RIM, _WITH_RIM).contains(*x):  # a deformation has moved it out of a zoom
            continue
        if mark.value is None:
            axes.plot(*x, "X", color=RED, markeredgecolor="white", markersize=8, zorder=6, clip_on=False)
        else:
            axes.plot(
                *x, "o", color="none", markeredgecolor=RED, markeredgewidth=1.5, markersize=8, zorder=6, clip_on=False
            )
        near = shown[length((shown - x) / extent) < _BESIDE_SINGULAR[1]]
        away = x - (near.min(axis=0) + near.max(axis=0) + 2 * near.mean(axis=0)) / 4
        if mark.text:
            labels.append(
                Label(mark.text.replace("+-", "±"), x, away / extent, RED if mark.value is None else INK, gap=7)
            )
    return labels
