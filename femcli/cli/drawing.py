"""`femcli plot` and `femcli report`."""

from importlib.util import find_spec
from pathlib import Path

from femcli.build.setup import set_up
from femcli.case.keys import Case
from femcli.case.reader import read_case, read_text
from femcli.cli.jobs import Settings
from femcli.cli.terminal import StatusLine, say, warn
from femcli.errors import FemcliError, InputError, Place, reported_at
from femcli.geometry.dxf.survey import is_a_drawing, survey
from femcli.model.loads import LoadCase
from femcli.output.files.writing import check_writable, write_files, write_text
from femcli.output.text.summary import shortfall
from femcli.post.results import Frame, Results
from femcli.procedures.setup import Setup
from femcli.run import convergence_steps, load_case_named, loads_at, solve_setup
from femcli.stages import stage, timed

_PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_PAGES = (".html", ".htm")


def run_plot(
    name: str,
    settings: Settings,
    output: str | None,
    field: str | None,
    deform: float | None,
    load_case: str | None,
    time: float | None,
    quiet: bool,
) -> int:
    field = None if field in (None, "setup", "mesh") else field
    if deform is not None and field is None:
        raise InputError("--deform needs a field to draw", hint="For example: --field von_mises")
    if is_a_drawing(Path(name)):
        if settings or field or load_case or time is not None:
            raise InputError(
                "a drawing alone has only its layers to show", hint="Name it in a case: geometry: {file: NAME}."
            )
        return _plot_drawing(name, output, quiet)
    with StatusLine(name, not quiet) as line, timed(line):
        case, path = _case_and_output(name, settings, output, _PICTURES)
        setup = set_up(case, may_be_free=field is None)
        from femcli.output.pictures.canvas import encoded, styled
        from femcli.output.pictures.field_picture import draw_field
        from femcli.output.pictures.sampling import field_named
        from femcli.output.pictures.setup_picture import draw_setup

        with reported_at(Place(name)):
            field = field and field_named(setup.problem, field)
            loads = load_case_named(setup.problem, load_case) if load_case else None
            loads = loads if time is None else loads_at(setup.problem, time)
            results, shown, frame = _solved(case, setup, loads) if field else (None, None, None)
            with stage("draw"), styled():
                if shown and frame and field:
                    figure = draw_field(case, shown, frame, field, deform)
                else:
                    figure = draw_setup(case, setup, loads)
                data = encoded(figure, path.suffix.lower()[1:])
        write_files({path: lambda file: file.write(data)})
    return _tell(case, setup, results, path, quiet)


def _solved(case: Case, setup: Setup, loads: LoadCase | None) -> tuple[Results, Results, Frame]:
    """All the results; those that have the fields of a load case or a time; and its frame there."""
    kept: list[Results] = []
    results = solve_setup(
        case, setup, lambda state: kept.extend([state] * bool(loads and state.main.time == loads.time))
    )
    if kept:
        return results, kept[0], kept[0].main
    return results, results, results.frames[setup.problem.load_cases.index(loads)] if loads else results.main


def _plot_drawing(name: str, output: str | None, quiet: bool) -> int:
    _check_matplotlib()
    from femcli.output.pictures.canvas import encoded, styled
    from femcli.output.pictures.drawing_picture import draw_drawing

    path = Path(output) if output else Path(name).with_suffix(_PICTURES[0])
    check_writable(path, [Path(name)], _PICTURES)
    found = survey(Path(name))
    with styled():
        data = encoded(draw_drawing(found, name), path.suffix.lower()[1:])
    write_files({path: lambda file: file.write(data)})
    warn(name, found.warnings)
    if not quiet:
        say(f"wrote {path}")
    return 0


def run_report(name: str, settings: Settings, output: str | None, quiet: bool) -> int:
    with StatusLine(name, not quiet) as line, timed(line):
        case, path = _case_and_output(name, settings, output, _PAGES)
        setup = set_up(case)
        from femcli.output.pictures.canvas import styled
        from femcli.output.pictures.report import report_page

        results = solve_setup(case, setup)
        steps = convergence_steps(setup, results)
        with stage("draw"), styled():
            write_text(path, report_page(case, setup, results, steps, read_text(name), settings))
    return _tell(case, setup, results, path, quiet)


def _check_matplotlib() -> None:
    if not find_spec("matplotlib"):
        hint = "Install femcli with its extra 'plot', or: pip install matplotlib"
        raise FemcliError("pictures need matplotlib", hint=hint)


def _case_and_output(name: str, settings: Settings, output: str | None, suffixes: tuple[str, ...]) -> tuple[Case, Path]:
    _check_matplotlib()
    case = read_case(name, settings)
    path = Path(output) if output else Path(name).with_suffix(suffixes[0])
    with reported_at(Place(name)):
        check_writable(path, case.input_files(), suffixes)
    return case, path


def _tell(case: Case, setup: Setup, results: Results | None, path: Path, quiet: bool) -> int:
    """Returns the exit status."""
    warn(case.name, results.warnings if results else setup.problem.warnings)
    if not quiet:
        say(f"wrote {path}")
    if results and results.status:
        say(shortfall(case, results), error=True)
    return results.status if results else 0
