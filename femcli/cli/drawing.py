"""`femcli plot` and `femcli report`. matplotlib is imported only once it is known to be there."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from femcli.adapt.peaks import singular_places
from femcli.build.setup import set_up
from femcli.case.keys import Case
from femcli.case.reader import read_case, read_text
from femcli.cli.jobs import Settings
from femcli.cli.terminal import StatusLine, say, warn
from femcli.cli.views import check_view
from femcli.errors import FemcliError, InputError, Place, choices, reported_at, shorten
from femcli.geometry.dxf.survey import is_a_drawing, survey
from femcli.model.loads import LoadCase
from femcli.output.files.sweep_reader import read_sweep
from femcli.output.files.writing import check_writable, write_files, write_text
from femcli.output.pictures.view import View
from femcli.output.text.summary import shortfall
from femcli.output.text.sweep import as_number, leading_columns
from femcli.post.results import Frame, Results
from femcli.procedures.setup import Setup
from femcli.run import convergence_steps, load_case_named, loads_at, solve_setup
from femcli.stages import stage, timed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_PAGES = (".html", ".htm")
_HISTORY = "history"  # as the name of a chart


@dataclass(frozen=True)
class Subject:
    """What `femcli plot` is to draw. With neither a field nor a chart, that is the set-up."""

    field: str | None = None
    chart: str | None = None
    load_case: str | None = None
    time: float | None = None


def run_plot(name: str, settings: Settings, output: str | None, subject: Subject, view: View, quiet: bool) -> int:
    subject = replace(subject, field=None) if subject.field in ("setup", "mesh") else subject
    is_a_table = Path(name).suffix.lower() == ".csv"
    if view != View() and (subject.field is None or is_a_table):
        options = "--deform needs" if view.deform is not None else "these options need"
        raise InputError(f"{options} a field to draw", hint="For example: --field von_mises")
    if subject.field and subject.chart:
        raise InputError("--field and --chart are two pictures", hint="Give one at a time.")
    _need("matplotlib")
    if is_a_drawing(Path(name)) or is_a_table:
        if settings or subject != Subject(field=subject.field if is_a_table else None):
            what = "a sweep's table has only its columns" if is_a_table else "a drawing alone has only its layers"
            raise InputError(f"{what} to show", hint="" if is_a_table else "Name it in a case: geometry: {file: NAME}.")
        path = _output(name, output, [Path(name)], _PICTURES)
        warnings = _plot_table(name, subject.field, path) if is_a_table else _plot_drawing(name, path)
        _tell(name, warnings, path, quiet)
        return 0

    with StatusLine(name, not quiet) as line, timed(line):
        case = read_case(name, settings)
        path = _output(name, output, case.input_files(), _PICTURES)
        setup = set_up(case, may_be_free=not (subject.field or subject.chart))
        with reported_at(Place(name)):
            results, draw = _prepared(case, setup, subject, view)
            warnings = [*(results.warnings if results else setup.problem.warnings), *_saved(draw, path)]
    _tell(name, warnings, path, quiet)
    return _status(case, results)


def _prepared(case: Case, setup: Setup, subject: Subject, view: View) -> "tuple[Results | None, Callable[[], Figure]]":
    """The results, if the picture needs any, and what draws it. Whatever can be refused is, before the solve."""
    from femcli.output.pictures import charts
    from femcli.output.pictures.field_picture import draw_field
    from femcli.output.pictures.sampling import field_named, field_names
    from femcli.output.pictures.setup_picture import draw_setup

    problem = setup.problem
    loads = load_case_named(problem, subject.load_case) if subject.load_case else None
    loads = loads if subject.time is None else loads_at(problem, subject.time)
    if subject.field:
        field = field_named(problem, subject.field)
        check_view(view, problem.model.physics, field, "flux" in field_names(problem))
        view = replace(view, deform=0.0) if view.flux_lines else view
        results, shown, frame = _solved(case, setup, loads)
        return results, lambda: draw_field(
            case, shown, frame, field, view, singular_places(setup, shown, frame, field.startswith("flux"))
        )
    if not (chart := subject.chart):
        return None, lambda: draw_setup(case, setup, loads)

    cuts = {cut.name: cut for cut in problem.questions.cuts}
    lines = [probe.name for probe in problem.probes if probe.is_line and problem.is_loaded]
    names = [*cuts, *lines, *([_HISTORY] if problem.is_transient else [])]
    if chart not in names:
        hint = choices(chart, names, "charts") if names else "A chart needs a section, a line probe or 'time'."
        raise InputError(f"this case has no chart named '{shorten(chart)}'", hint=hint)
    results, shown, frame = _solved(case, setup, loads)
    if chart in cuts:
        return results, lambda: charts.draw_section(case, shown, frame, cuts[chart])
    if chart in lines:
        return results, lambda: charts.draw_line_probe(case, shown, frame, chart)
    return results, lambda: charts.draw_history(results)


def _solved(case: Case, setup: Setup, loads: LoadCase | None) -> tuple[Results, Results, Frame]:
    """All the results; those that have the fields of a load case or a time; and its frame there."""
    kept: list[Results] = []

    def keep(state: Results) -> None:
        if loads and state.main.time == loads.time:
            kept.append(state)

    results = solve_setup(case, setup, keep)
    if kept:
        return results, kept[0], kept[0].main
    return results, results, results.frames[setup.problem.load_cases.index(loads)] if loads else results.main


def _plot_drawing(name: str, path: Path) -> list[str]:
    from femcli.output.pictures.drawing_picture import draw_drawing

    found = survey(Path(name))
    return [*found.warnings, *_saved(lambda: draw_drawing(found, name), path)]


def _plot_table(name: str, column: str | None, path: Path) -> list[str]:
    from femcli.output.pictures.charts import draw_sweep

    keys, rows = read_sweep(Path(name))
    numeric = [
        own for own in rows[0] if own not in (*keys, "status") and any(as_number(row[own]) is not None for row in rows)
    ]
    wanted = [own for own in numeric if own in (column, f"results.{column}")]
    if not (wanted if column else numeric):
        what = f"column of numbers named '{shorten(column)}'" if column else "row with a result"
        raise InputError(f"the table has no {what}", Place(name), choices(column, numeric, "columns") if column else "")
    leading = leading_columns(numeric)
    wanted = (
        wanted or [own for own in leading if own.startswith(("results.", "envelope."))] or leading[:2] or numeric[:1]
    )
    return _saved(lambda: draw_sweep(name, keys, rows, wanted), path)


def _saved(draw: "Callable[[], Figure]", path: Path) -> list[str]:
    """Returns warnings."""
    from femcli.output.pictures.canvas import encoded, styled

    with stage("draw"), styled() as warnings:
        data = encoded(draw(), path.suffix.lower()[1:])
    write_files({path: lambda file: file.write(data)})
    return warnings


def run_report(name: str, settings: Settings, output: str | None, quiet: bool) -> int:
    _need("matplotlib")
    _need("jinja2")
    with StatusLine(name, not quiet) as line, timed(line):
        case = read_case(name, settings)
        path = _output(name, output, case.input_files(), _PAGES)
        setup = set_up(case)
        from femcli.output.pictures.canvas import ON_A_PAGE, styled
        from femcli.output.pictures.report import report_page

        results = solve_setup(case, setup)
        steps = convergence_steps(setup, results)
        with stage("draw"), styled(ON_A_PAGE) as warnings:
            write_text(path, report_page(case, setup, results, steps, read_text(name), settings))
    _tell(name, [*results.warnings, *warnings], path, quiet)
    return _status(case, results)


def _need(package: str) -> None:
    if not find_spec(package):
        hint = f"Install femcli with its extra 'plot', or: pip install {package}"
        raise FemcliError(
            f"pictures need {package}" if package == "matplotlib" else f"reports need {package}", hint=hint
        )


def _output(name: str, output: str | None, inputs: list[Path], suffixes: tuple[str, ...]) -> Path:
    path = Path(output) if output else Path(name).with_suffix(suffixes[0])
    with reported_at(Place(name)):
        check_writable(path, inputs, suffixes)
    return path


def _tell(name: str, warnings: list[str], path: Path, quiet: bool) -> None:
    warn(name, warnings)
    if not quiet:
        say(f"wrote {path}")


def _status(case: Case, results: Results | None) -> int:
    if results and results.status:
        say(shortfall(case, results), error=True)
    return results.status if results else 0
