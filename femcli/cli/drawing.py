"""`femcli plot` and `femcli report`."""

from importlib.util import find_spec
from pathlib import Path

from femcli.analysis.meshing import input_files
from femcli.analysis.run import convergence, solve_setup
from femcli.analysis.setup import Setup, set_up
from femcli.analysis.solution import Solution
from femcli.case.reader import read_case, read_text
from femcli.cli.terminal import StatusLine, say, warn
from femcli.errors import NOT_REACHED, FemcliError, InputError, Place, blame
from femcli.output.files import check_writable, write_files, write_text
from femcli.output.summary import verdict_lines
from femcli.stages import stage, timed

Settings = list[tuple[str, str]]


def _prepare(
    name: str, settings: Settings, output: str | None, suffixes: tuple[str, ...], solving: bool
) -> tuple[Setup, Path]:
    if not find_spec("matplotlib"):
        raise FemcliError(
            "pictures need matplotlib", hint="Install femcli with its extra 'plot', or: pip install matplotlib"
        )
    case = read_case(name, settings)
    path = Path(output) if output else Path(name).with_suffix(suffixes[0])
    with blame(Place(name)):
        check_writable(path, input_files(case), suffixes)
        return set_up(case, supported=solving), path


def _conclude(setup: Setup, solution: Solution | None, path: Path, quiet: bool) -> int:
    warn(setup.case.name, solution.warnings if solution else setup.model.warnings)
    if not quiet:
        say(f"wrote {path}")
    if solution and solution.accuracy and not solution.accuracy.reached:
        say(f"{setup.case.name}: {verdict_lines(solution.accuracy)[0]}", error=True)
        return NOT_REACHED
    return 0


def run_plot(
    name: str, settings: Settings, output: str | None, field: str | None, deform: float | None, quiet: bool
) -> int:
    field = None if field in (None, "setup", "mesh") else field
    if deform is not None and field is None:
        raise InputError("--deform needs a field to draw", hint="For example: --field von_mises")
    with StatusLine(name, not quiet) as line, timed(line):
        setup, path = _prepare(name, settings, output, (".png", ".svg", ".pdf", ".jpg", ".jpeg"), solving=bool(field))
        from femcli.output.canvas import encoded, styled
        from femcli.output.field_picture import draw_field, field_named
        from femcli.output.setup_picture import draw_setup

        with blame(Place(name)):
            field = field and field_named(setup.model, field)
            solution = solve_setup(setup) if field else None
            with stage("draw"), styled():
                figure = draw_field(solution, field, deform) if solution and field else draw_setup(setup)
                data = encoded(figure, path.suffix.lower()[1:])
        write_files({path: lambda file: file.write(data)})
    return _conclude(setup, solution, path, quiet)


def run_report(name: str, settings: Settings, output: str | None, quiet: bool) -> int:
    with StatusLine(name, not quiet) as line, timed(line):
        setup, path = _prepare(name, settings, output, (".html", ".htm"), solving=True)
        from femcli.output.canvas import styled
        from femcli.output.report import report_page

        solution = solve_setup(setup)
        steps = convergence(setup, solution)
        with stage("draw"), styled():
            write_text(path, report_page(setup, solution, steps, read_text(name), settings))
    return _conclude(setup, solution, path, quiet)
