"""A transient's answers over time, their extremes and its balance of heat, as rows of text."""

import numpy as np

from femcli.formulas.units import ENERGY
from femcli.output.text import load_cases
from femcli.output.text.figures import Figures
from femcli.output.text.numbers import Rows, number, stated
from femcli.post.envelope import ENDS, bound_of
from femcli.post.results import Results

_MOST_TIMES = 12  # that are shown; the files have them all
_MOST_COLUMNS = 6
_BALANCE_DIGITS = 4  # it has no error bar
_BALANCE_NOISE = 1e-9  # of the largest of its terms


def tables(results: Results) -> dict[str, Rows]:
    """By their headings."""
    return {
        "history": history_rows(results),
        "extremes over the reported times": extreme_rows(results),
        "heat since the start": balance_rows(results),
    }


def time_title(results: Results) -> str:
    return f"time [{results.units.time}]" if results.units else "time"


def history_rows(results: Results) -> Rows:
    """The first is the heading."""
    shown = np.unique(np.linspace(0, len(results.frames) - 1, _MOST_TIMES).round().astype(int))
    frames = [results.frames[k] for k in shown]
    by_frame = [{title: text for title, (_, text) in load_cases.leading_cells(results, one).items()} for one in frames]
    titles = list(by_frame[-1])[:_MOST_COLUMNS]
    rows = [
        [number(frame.time or 0), *(texts.get(title, "") for title in titles)]
        for frame, texts in zip(frames, by_frame, strict=True)
    ]
    left_out = len(results.frames) - len(frames)
    return [[time_title(results), *titles], *rows, *([[f"and {left_out:,} more times"]] if left_out else [])]


def extreme_rows(results: Results) -> Rows:
    rows = []
    for name in results.questions.names if results.frames[1:] else ():
        for end, sign in ENDS.items():
            bound = bound_of(results.frames, ("results", name), sign)
            figures, path = Figures(results, bound.frame), ("results", name)
            error = figures.shown_error(bound.error, bound.value)
            value = stated([bound.value], error, digits=figures.digits(path)) + figures.unit(path)
            rows.append(
                [
                    name * (sign > 0),
                    end,
                    "no finite value" if np.isnan(bound.value) else value,
                    bound.frame.when.strip(),
                ]
            )
    return rows


def balance_rows(results: Results) -> Rows:
    history = (results.main.heat or results.main).history
    assert history
    terms = {"in": history.heat_in, "out": history.heat_out, "stored": history.stored}
    noise = _BALANCE_NOISE * max(map(abs, terms.values()))
    unit = f" {results.units.name_of(ENERGY)}" if results.units and results.physics.dim == 2 else ""
    return [[title, number(value, noise, digits=_BALANCE_DIGITS) + unit] for title, value in terms.items()]
