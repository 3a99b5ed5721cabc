"""One self-contained HTML page about a solved case."""

import platform
from base64 import b64encode
from collections.abc import Sequence
from html import escape
from importlib.metadata import version
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from femcli import __version__
from femcli.analysis.setup import Setup
from femcli.analysis.solution import Solution, Step
from femcli.arrays import length
from femcli.output import summary
from femcli.output.canvas import BLUE, GREY, RED, canvas, encoded
from femcli.output.field_picture import draw_field
from femcli.output.figures import figure as number
from femcli.output.figures import rough
from femcli.output.setup_picture import draw_setup


def _picture(figure: Figure, caption: str) -> str:
    data = b64encode(encoded(figure, "png")).decode()
    image = f'<img alt="{escape(caption)}" src="data:image/png;base64,{data}">'
    return f"<figure>{image}<figcaption>{escape(caption)}</figcaption></figure>"


def _text(words: str) -> str:
    return escape(words).replace("+- ", "± ")


def _table(rows: summary.Rows, heading: Sequence[str] = ()) -> str:
    head = "<thead><tr>" + "".join(f"<th>{escape(text)}</th>" for text in heading) + "</tr></thead>" if heading else ""
    lines = [
        f'<tr class="{"first" if row[0] else "more"}">' + "".join(f"<td>{_text(text)}</td>" for text in row) + "</tr>"
        for row in rows
    ]
    return f'<div class="scroll"><table>{head}<tbody>{"".join(lines)}</tbody></table></div>'


def _section(title: str, *parts: str) -> str:
    return f"<section><h2>{escape(title)}</h2>{''.join(parts)}</section>" if any(parts) else ""


def _list(items: Sequence[str], kind: str) -> str:
    return f'<ul class="{kind}">' + "".join(f"<li>{escape(item)}</li>" for item in items) + "</ul>" if items else ""


def _cards(solution: Solution) -> str:
    cards = [[*row, ""][:3] for row in summary.overview(solution)]
    if accuracy := solution.accuracy:
        cards.append(
            [
                f"tolerance {number(accuracy.tolerance)}",
                "reached" if accuracy.reached else "not reached",
                f"error {rough(accuracy.error)}",
            ]
        )
    return (
        '<div class="cards">'
        + "".join(f"<div><span>{_text(a)}</span><b>{_text(b)}</b><small>{_text(c)}</small></div>" for a, b, c in cards)
        + "</div>"
    )


def _convergence(steps: Sequence[Step], tolerance: float | None) -> str:
    shown = [step for step in steps if step.error > 0]
    if len(shown) < 2:
        return ""
    figure, axes = canvas(
        "largest relative error among the answers" if tolerance else "estimated error in the energy norm"
    )
    axes.loglog([step.unknowns for step in shown], [step.error for step in shown], "o-", color=BLUE)
    for step in {step.order: step for step in shown[::-1]}.values():
        axes.annotate(
            f"order {step.order}", (step.unknowns, step.error), (7, 4), textcoords="offset points", color=GREY
        )
    if tolerance:
        axes.axhline(tolerance, color=RED, linestyle="--", linewidth=1, label="tolerance")
        axes.legend(frameon=False)
    for axis, text in ((axes.xaxis, "{:,.0f}"), (axes.yaxis, "{:.0e}")):
        low, high = axis.get_view_interval()
        labels = FuncFormatter(lambda value, position, text=text: text.format(value))
        axis.set_major_formatter(labels)
        axis.set_minor_formatter(labels if high < 6 * low else NullFormatter())
    axes.set_xlabel("unknowns")
    axes.grid(color=GREY, alpha=0.25)
    return _picture(figure, "Each step of the refinement." if tolerance else "The same mesh at rising orders.")


def _line_probes(solution: Solution) -> str:
    physics, pictures = solution.model.physics, []
    for name, reading in ((name, reading) for name, reading in solution.probes.items() if reading.is_line):
        measure, values = physics.intensity(reading.fields)
        figure, axes = canvas(f"along '{name}'")
        distance, twin = length(reading.points - reading.points[0]), axes.twinx()
        axes.plot(distance, length(reading.u) if reading.u.shape[1] > 1 else reading.u[:, 0], color=BLUE)
        twin.plot(distance, values, color=RED)
        twin.update_datalim([(0, 0), (0, 1.05 * values.max())])
        twin.autoscale_view()
        axes.set_xlabel("distance")
        axes.set_ylabel(physics.unknown, color=BLUE)
        twin.set_ylabel(measure.replace("von_mises", "von Mises stress").replace("_", " "), color=RED)
        twin.spines["right"].set_visible(True)
        pictures.append(_picture(figure, f"The line probe '{name}'."))
    return "".join(pictures)


def report_page(
    setup: Setup, solution: Solution, steps: Sequence[Step], text: str, settings: Sequence[tuple[str, str]]
) -> str:
    """`steps` show the convergence. `text` is the case as it was written, and `settings` what changed it."""
    case, physics, accuracy = solution.case, solution.model.physics, solution.accuracy
    measure = solution.peaks[physics.derived].name
    measure = "principal_stress.1" if measure == "principal_stress" else measure
    verdict = summary.verdict_lines(accuracy) if accuracy else []
    meaning = (
        "The mesh and the order were refined until the energy, each reaction and each point probe met the tolerance. "
        "Only the digits that are earned are shown."
        if accuracy
        else "The estimate is of the whole field, in the energy norm. A single value may be better or worse; "
        "the key 'accuracy' gives an error for each probe and reaction."
    )
    moved = " Grey is the shape before loading." if physics.components > 1 else ""
    libraries = f"Python {platform.python_version()}, " + ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "scipy", "matplotlib")
    )
    model = summary.model_line(case.problem, solution.space.mesh, solution.space.order, solution.unknowns)
    changes = [f"Changed on the command line: {key} = {value}" for key, value in settings]
    body = [
        f"<header><p>{escape(case.name)}</p><h1>{escape(case.title or Path(case.name).stem)}</h1>",
        f"<p>{escape(model)}</p></header>",
        _cards(solution),
        _section(
            "Warnings", _list(verdict[: int(bool(accuracy and not accuracy.reached))] + solution.warnings, "warnings")
        ),
        _section(
            "Model",
            _picture(
                draw_setup(setup), "Edges, supports, loads and probes" + " on the first mesh" * bool(accuracy) + "."
            ),
            _list(solution.model.body.notes, "notes"),
        ),
        _section(
            "Results",
            _picture(draw_field(solution, physics.unknown), f"The solution.{moved}"),
            _picture(draw_field(solution, measure), f"The recovered {physics.derived}."),
        ),
        _section("Probes", _table(summary.probe_rows(solution)) * bool(solution.probes), _line_probes(solution)),
        _section(
            "Reactions and balance",
            "<p>What each support or robin edge puts into the body.</p>",
            _table(summary.reaction_rows(solution)),
        ),
        _section(
            "Error",
            f"<p>{escape(meaning)}</p>",
            _list(verdict, "notes"),
            _table(
                [
                    [str(k), f"{s.cells:,}", str(s.order), f"{s.unknowns:,}", f"{s.energy:.9g}", rough(s.error)]
                    for k, s in enumerate(steps, 1)
                ],
                ("step", "cells", "order", "unknowns", "energy", "error"),
            ),
            _convergence(steps, accuracy.tolerance if accuracy else None),
            _picture(draw_field(solution, "error", 0), "Where the error lies.") if np.any(solution.cell_errors) else "",
        ),
        _section("Case", _list(changes, "notes"), f"<pre>{escape(text.strip())}</pre>"),
        f"<footer>femcli {__version__}, solver {solution.solver['method']}; {libraries}</footer>",
    ]
    style = Path(__file__).with_name("report.css").read_text("utf-8")
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    title = f"<title>{escape(case.title or case.name)}</title>"
    return (
        f'<!doctype html>\n<html lang="en"><head>{head}{title}<style>\n{style}</style></head>\n<body>\n'
        + "\n".join(body)
        + "\n</body></html>\n"
    )
