"""A calculation note, as one self-contained HTML page. This gathers its contents, and `report.html` lays them out."""

import platform
from base64 import b64encode
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.figure import Figure

from femcli import __version__
from femcli.adapt.peaks import singular_places
from femcli.case.keys import Case
from femcli.errors import FAILED, printable
from femcli.output.fields import ENVELOPE
from femcli.output.pictures import charts
from femcli.output.pictures.canvas import DOTS_PER_INCH, encoded
from femcli.output.pictures.field_picture import draw_field
from femcli.output.pictures.setup_picture import draw_setup
from femcli.output.pictures.view import PEAK, View
from femcli.output.text import answers, data, evidence, history, load_cases, modes, state, summary
from femcli.output.text.numbers import Rows
from femcli.post.results import Results, StepSummary
from femcli.procedures.setup import Setup

_MOST_MODES = 6  # that are drawn
_WIDEST_TABLE = 110  # characters
_REMS_PER_INCH = 5.2  # of a figure: all have one scale, at which their text is a little smaller than the page's
_NARROW = 32  # rem: two such pictures are shrunk a little to stand side by side
_STANDS_OUT = 2.5  # times the median: such a peak gets a picture of its own
_ISOLINES = 10
_HOW_A_SEARCH_GOES = (
    "The mesh and the order were refined step by step. Each ± is an estimate of the error of the discretisation, "
    "from the difference between two orders with a margin. It says nothing of errors in the model or its data."
)


class Table(NamedTuple):
    title: str
    rows: Rows
    has_heading: bool = False  # in its first row

    @property
    def groups(self) -> list[Rows]:
        """A row that begins with an empty cell goes on from the one before, and stays on its page."""
        groups: list[Rows] = []
        for row in self.rows[self.has_heading :]:
            if row[0] or not groups or self.has_heading:
                groups.append([])
            groups[-1].append(row)
        return groups

    @property
    def width(self) -> int:
        return max(map(len, self.rows))


class Picture(NamedTuple):
    caption: str
    png: str  # in base64
    width: float  # in rem

    @property
    def is_narrow(self) -> bool:
        return self.width < _NARROW

    @classmethod
    def of(cls, figure: Figure, caption: str) -> "Picture":
        png = encoded(figure, "png")
        pixels = int.from_bytes(png[16:20])  # its width, from its header
        return cls(caption, b64encode(png).decode(), round(_REMS_PER_INCH * pixels / DOTS_PER_INCH, 1))


class Chapter(NamedTuple):
    title: str
    lines: Sequence[str] = ()
    tables: Sequence[Table] = ()
    pictures: Sequence[Picture] = ()


def report_page(
    case: Case,
    setup: Setup,
    results: Results,
    steps: Sequence[StepSummary],
    text: str,
    settings: Sequence[tuple[str, str]],
) -> str:
    """`steps` show the convergence. `text` is the case as it was written, and `settings` what changed it."""
    chapters = [
        _model(case, setup, results),
        _answers(case, setup, results),
        _load_cases(results),
        _modes(case, results),
        _history(results),
        _evidence(case, results, steps),
    ]
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "matplotlib"))
    libraries = f"Python {platform.python_version()}, {libraries}"
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["typeset"] = lambda words: printable(words).replace(" +- ", "\u00a0±\u00a0")
    convergence = results.convergence
    return templates.get_template("report.html").render(
        title=case.title or Path(case.name).stem,
        file=case.name,
        opening=summary.opening_lines(case, results),
        verdict=_verdict(results),
        requirements=answers.requirement_rows(results),
        trust=evidence.convergence_lines(convergence)[:1] if convergence else evidence.caution_lines(results)[:1],
        warnings=results.warnings,
        chapters=[one for one in chapters if one.pictures or any(table.rows for table in one.tables)],
        changes=settings,
        text=text.strip(),
        software=f"femcli {__version__}, solver {results.main.solver.method}; {libraries}",
    )


def _verdict(results: Results) -> tuple[str, str]:
    """Its style, and its words."""
    outcomes = [row[0] for row in answers.requirement_rows(results)]
    if results.status == FAILED:
        return "fail", f"Not met: {outcomes.count(answers.OUTCOMES[False])} of {len(outcomes)} requirements"
    if answers.OUTCOMES[None] in outcomes:
        return "undecided", "A requirement could not be decided"
    if results.status:
        return "undecided", "The tolerance was not reached"
    return ("pass", "Every requirement is met") if outcomes else ("plain", "The case states no requirement")


def _model(case: Case, setup: Setup, results: Results) -> Chapter:
    heading = [*(["load case"] if case.load_cases else []), "kind", "on", "value"]
    conditions = data.condition_rows(case, setup.problem)
    combinations = [
        [name, " + ".join(f"{factor:g} × {part}" for part, (factor, _) in parts.items())]
        for name, (parts, _) in case.combinations.items()
    ]
    tables = [
        Table("parameters", data.parameter_rows(case)),
        Table("materials", data.material_rows(case)),
        Table("supports and loads", [heading, *conditions] if conditions else [], has_heading=True),
        Table("combinations", combinations),
    ]
    which_mesh = ", on the first mesh" if results.convergence else ""
    return Chapter("Model", results.notes, tables, [Picture.of(draw_setup(case, setup), f"The set-up{which_mesh}.")])


def _answers(case: Case, setup: Setup, results: Results) -> Chapter:
    frame = results.main
    tables = [Table(title, rows) for title, rows in summary.asked_tables(results, frame).items()]
    if not results.is_loaded:
        return Chapter("Answers", tables=tables)
    tables += [
        Table("peaks", state.peak_rows(results, frame)),
        Table("singular points", summary.singular_point_rows(results)),
    ]
    pictures = _field_pictures(case, setup, results)
    for cut in results.questions.cuts:
        pictures.append(Picture.of(charts.draw_section(case, results, frame, cut), f"The section '{cut.name}'."))
    for name in (name for name, reading in frame.probes.items() if reading.is_line):
        pictures.append(Picture.of(charts.draw_line_probe(case, results, frame, name), f"The line probe '{name}'."))
    lines = []
    if results.has_load_cases:
        lines.append(f"This is the case with the largest {results.physics.derived}. The next chapter has them all.")
    if results.is_transient:
        lines.append("This is the last state. The next chapter has the earlier ones, and the extremes.")
    return Chapter(f"Answers{frame.when}", lines, tables, pictures)


def _field_pictures(case: Case, setup: Setup, results: Results) -> list[Picture]:
    physics, frame = results.physics, results.main
    measure = frame.peaks[physics.derived].name.replace("principal_stress", "principal_stress.1")
    singular = singular_places(setup, results, frame)
    is_plane = physics.dim == 2
    of_scalar = View(isolines=_ISOLINES * is_plane, shows_mesh=not is_plane, deform=0.0)
    moved = " Grey is the shape before loading." if physics.moves and is_plane else ""
    left_out = " The scale leaves out the singular points." if singular else ""
    shown = [(measure, View(deform=0.0), f"The {physics.derived}, on the final mesh.{left_out}")]
    sizes = abs(physics.intensity(physics.completed(frame.fields))[1])
    if is_plane and sizes.max() > _STANDS_OUT * np.median(sizes):
        shown.append((measure, View(deform=0.0, zoom=PEAK), "The same, round its peak."))
    shown.append((physics.unknown, View(shows_mesh=False) if physics.moves else of_scalar, f"The solution.{moved}"))
    if frame.heat and frame.heat.u.max() > frame.heat.u.min():
        shown.append(("temperature", of_scalar, "The temperature."))
    if results.has_load_cases and len(results.design_frames) > 1 and measure == "von_mises":
        shown.append((ENVELOPE, View(shows_mesh=False), "The largest von Mises stress of any case."))
    return [Picture.of(draw_field(case, results, frame, name, view, singular), text) for name, view, text in shown]


def _load_cases(results: Results) -> Chapter:
    blocks = load_cases.blocks(results, _WIDEST_TABLE) if results.has_load_cases else []
    lines = ["Each figure has only the digits that its error leaves standing."] if results.convergence else []
    return Chapter("Load cases", lines, [Table("", block, has_heading=True) for block in blocks])


def _modes(case: Case, results: Results) -> Chapter:
    if results.modes is None:
        return Chapter("")
    pictures = [
        Picture.of(draw_field(case, results, results.main, mode.name, View(shows_mesh=False)), f"Mode {mode.number}.")
        for mode in results.modes.listed[:_MOST_MODES]
    ]
    return Chapter("Modes", modes.remarks_on(results.modes), [Table("", modes.mode_rows(results), True)], pictures)


def _history(results: Results) -> Chapter:
    if not results.is_transient:
        return Chapter("")
    (_, rows), *others = history.tables(results).items()
    pictures = (
        [Picture.of(charts.draw_history(results), "The answers at the reported times.")] if results.frames[1:] else []
    )
    return Chapter("History", (), [Table("", rows, has_heading=True), *(Table(*pair) for pair in others)], pictures)


def _evidence(case: Case, results: Results, steps: Sequence[StepSummary]) -> Chapter:
    convergence, frame = results.convergence, results.main
    lines = (
        [_HOW_A_SEARCH_GOES, *evidence.convergence_lines(convergence)]
        if convergence
        else evidence.caution_lines(results)[1:]
    )
    tables = [
        Table(
            "steps" if convergence else "the same mesh at rising orders",
            evidence.step_rows(steps) if steps else [],
            True,
        )
    ]
    if results.is_loaded:
        tables.append(Table(f"reactions and balance{frame.when}", state.reaction_rows(results, frame)))
        tables.append(Table(f"heat flow into the body{frame.when}", state.heat_rows(results, frame)))
    pictures = []
    if len(with_errors := [step for step in steps if step.error > 0]) > 1:
        chart = charts.draw_convergence(with_errors, bool(convergence), convergence.tolerance if convergence else None)
        pictures.append(Picture.of(chart, "The error at each step."))
    if frame.cell_errors.any() and not convergence:
        pictures.append(
            Picture.of(draw_field(case, results, frame, "error", View(deform=0.0)), "Where the error lies.")
        )
    return Chapter("Evidence", lines, tables, pictures)
