"""One self-contained HTML page about a solved case."""

import platform
from base64 import b64encode
from collections.abc import Sequence
from html import escape
from importlib.metadata import version
from pathlib import Path

from matplotlib.figure import Figure

from femcli import __version__
from femcli.case.keys import Case
from femcli.output.fields import ENVELOPE
from femcli.output.pictures.canvas import encoded
from femcli.output.pictures.charts import draw_convergence, draw_line_probe
from femcli.output.pictures.field_picture import draw_field
from femcli.output.pictures.setup_picture import draw_setup
from femcli.output.text import answers, history, load_cases, modes, summary
from femcli.output.text.numbers import Rows, number, rough
from femcli.output.units import units_lines
from femcli.post.results import Results, StepSummary
from femcli.procedures.setup import Setup

_MOST_MODES = 6  # that are drawn
_WIDEST_TABLE = 85  # characters
_WITH_ACCURACY = (
    "The mesh and the order were refined until each answer met its tolerance, and each requirement was decided. "
    "Only the digits that are earned are shown."
)
_WITHOUT_ACCURACY = (
    "The estimate is of the whole field, in the energy norm. A single value may be better or worse; "
    "the key 'accuracy' gives an error for each probe and reaction."
)


def report_page(
    case: Case,
    setup: Setup,
    results: Results,
    steps: Sequence[StepSummary],
    text: str,
    settings: Sequence[tuple[str, str]],
) -> str:
    """`steps` show the convergence. `text` is the case as it was written, and `settings` what changed it."""
    frame, space = results.main, results.space
    model = summary.model_line(case.problem, space.mesh, space.order, results.unknowns)
    which_mesh = " on the first mesh" if results.convergence else ""
    changes = [f"Changed on the command line: {key} = {value}" for key, value in settings]
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "matplotlib"))
    body = [
        f"<header><p>{escape(case.name)}</p><h1>{escape(case.title or Path(case.name).stem)}</h1>",
        *(f"<p>{escape(line)}</p>" for line in (model, *units_lines(case))),
        "</header>",
        _cards(results),
        _warnings(results),
        _load_cases(results),
        _history(results),
        _answers(results),
        _modes(case, results),
        _section(
            "Model",
            _picture(draw_setup(case, setup), f"Edges, supports, loads and probes{which_mesh}."),
            _list(results.notes, "notes"),
        ),
        *(_static_state(case, results) if results.is_loaded else ()),
        _errors(case, results, steps),
        _section("Case", _list(changes, "notes"), f"<pre>{escape(text.strip())}</pre>"),
        f"<footer>femcli {__version__}, solver {frame.solver.method}; "
        f"Python {platform.python_version()}, {libraries}</footer>",
    ]
    style = Path(__file__).with_name("report.css").read_text("utf-8")
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(case.title or case.name)}</title><style>\n{style}</style>"
    )
    return "\n".join(["<!doctype html>", f'<html lang="en"><head>{head}</head>', "<body>", *body, "</body></html>", ""])


def _static_state(case: Case, results: Results) -> list[str]:
    frame = results.main
    return [
        _fields(case, results),
        _probes(case, results),
        _section(
            _titled("Reactions and balance", results),
            "<p>What each support or robin edge puts into the body.</p>",
            _table(summary.reaction_rows(results, frame)),
        ),
        _section(_titled("Heat flow into the body", results), _table(summary.heat_rows(frame))),
    ]


def _modes(case: Case, results: Results) -> str:
    if results.modes is None:
        return ""
    heading, *rows = modes.mode_rows(results)
    pictures = [
        _picture(draw_field(case, results, results.main, mode.name), f"Mode {mode.number}.")
        for mode in results.modes.listed[:_MOST_MODES]
    ]
    return _section("Modes", _table(rows, heading), _list(modes.remarks_on(results.modes), "notes"), *pictures)


def _titled(title: str, results: Results) -> str:
    """Of a section that shows one load case alone."""
    return title + results.main.when


def _history(results: Results) -> str:
    tables = history.tables(results) if results.is_transient else {}
    return "".join(_section(title.capitalize(), _table(rows)) for title, rows in tables.items())


def _load_cases(results: Results) -> str:
    if not results.has_load_cases:
        return ""
    tables = [_table(rows, heading) for heading, *rows in load_cases.blocks(results, _WIDEST_TABLE)]
    which = f"The sections below show '{results.main.name}', which has the largest {results.physics.derived}."
    return _section("Requirements", _table(load_cases.requirement_rows(results))) + _section(
        "Load cases", *tables, f"<p>{escape(which)}</p>"
    )


def _cards(results: Results) -> str:
    rows = summary.overview(results, results.main)
    if results.has_load_cases:
        rows.insert(0, ["governing case", results.main.name, f"of {len(results.design_frames)}"])
    if (convergence := results.convergence) and convergence.tolerance:
        outcome = "reached" if convergence.reached else "not reached"
        rows.append([f"tolerance {number(convergence.tolerance)}", outcome, f"error {rough(convergence.error)}"])
    cards = [
        f"<div><span>{_text(title)}</span><b>{_text(value)}</b><small>{_text(''.join(remark))}</small></div>"
        for title, value, *remark in rows
    ]
    return f'<div class="cards">{"".join(cards)}</div>'


def _warnings(results: Results) -> str:
    warnings = list(results.warnings)
    if results.convergence and not results.convergence.reached:
        warnings.insert(0, summary.convergence_lines(results.convergence)[0])
    return _section("Warnings", _list(warnings, "warnings"))


def _answers(results: Results) -> str:
    frame = results.main
    tables = {
        "Requirements": [] if frame.name else answers.requirement_rows(frame),
        "Answers": answers.result_rows(results, frame),
        "Rigid edges": answers.rigid_rows(results, frame),
        "Cracks": answers.tip_rows(results, frame),
        "Sections": answers.section_rows(results, frame),
        "Singular points": answers.singular_point_rows(frame.singular_points or ()),
    }
    return "".join(_section(_titled(title, results), _table(rows)) for title, rows in tables.items())


def _fields(case: Case, results: Results) -> str:
    physics, frame = results.physics, results.main
    measure = frame.peaks[physics.derived].name.replace("principal_stress", "principal_stress.1")
    moved = " Grey is the shape before loading." if physics.moves and physics.dim == 2 else ""
    captions = {physics.unknown: f"The solution.{moved}", measure: f"The recovered {physics.derived}."}
    if frame.heat and frame.heat.u.max() > frame.heat.u.min():
        captions["temperature"] = "The temperature."
    if results.has_load_cases and len(results.design_frames) > 1 and measure == "von_mises":
        captions[ENVELOPE] = "The largest von Mises stress of any case."
    pictures = [_picture(draw_field(case, results, frame, name), caption) for name, caption in captions.items()]
    return _section(_titled("Results", results), *pictures)


def _probes(case: Case, results: Results) -> str:
    frame = results.main
    if not frame.probes:
        return ""
    charts = [
        _picture(draw_line_probe(case, results.physics, name, reading), f"The line probe '{name}'.")
        for name, reading in frame.probes.items()
        if reading.is_line
    ]
    return _section(_titled("Probes", results), _table(summary.probe_rows(results, frame)), *charts)


def _errors(case: Case, results: Results, steps: Sequence[StepSummary]) -> str:
    convergence, frame = results.convergence, results.main
    if not steps:
        return ""
    rows = [
        [str(k), f"{step.cells:,}", str(step.order), f"{step.unknowns:,}", f"{step.energy:.9g}", rough(step.error)]
        for k, step in enumerate(steps, 1)
    ]
    parts = [
        f"<p>{escape(_WITH_ACCURACY if convergence else _WITHOUT_ACCURACY)}</p>",
        _list(summary.convergence_lines(convergence) if convergence else [], "notes"),
        _table(rows, ("step", "cells", "order", "unknowns", "energy", "error")),
    ]
    with_errors = [step for step in steps if step.error > 0]
    if len(with_errors) > 1:
        chart = draw_convergence(with_errors, convergence.tolerance if convergence else None)
        parts.append(
            _picture(chart, "Each step of the refinement." if convergence else "The same mesh at rising orders.")
        )
    if frame.cell_errors.any():
        parts.append(_picture(draw_field(case, results, frame, "error", 0), "Where the error lies."))
    return _section("Error", *parts)


def _section(title: str, *parts: str) -> str:
    return f"<section><h2>{escape(title)}</h2>{''.join(parts)}</section>" if any(parts) else ""


def _picture(figure: Figure, caption: str) -> str:
    data = b64encode(encoded(figure, "png")).decode()
    image = f'<img alt="{escape(caption)}" src="data:image/png;base64,{data}">'
    return f"<figure>{image}<figcaption>{escape(caption)}</figcaption></figure>"


def _table(rows: Rows, heading: Sequence[str] = ()) -> str:
    if not rows:
        return ""
    head = "".join(f"<th>{escape(text)}</th>" for text in heading)
    head = f"<thead><tr>{head}</tr></thead>" if head else ""
    lines = []
    for row in rows:
        cells = "".join(f"<td>{_text(text)}</td>" for text in row)
        lines.append(f'<tr class="{"first" if row[0] else "more"}">{cells}</tr>')
    return f'<div class="scroll"><table>{head}<tbody>{"".join(lines)}</tbody></table></div>'


def _list(items: Sequence[str], kind: str) -> str:
    entries = "".join(f"<li>{escape(item)}</li>" for item in items)
    return f'<ul class="{kind}">{entries}</ul>' if entries else ""


def _text(words: str) -> str:
    return escape(words).replace("+- ", "± ")
