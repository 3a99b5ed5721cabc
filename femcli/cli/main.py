"""The commands and their options."""

import gc
import io
import json
import os
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from femcli import __version__
from femcli.cli.jobs import Settings
from femcli.cli.signals import unwind_on_signals
from femcli.cli.terminal import failure, say, warn
from femcli.errors import InputError

Command = TypeVar("Command", bound=Callable[..., Any])
_TEMPLATES = Path(__file__).parent.parent / "templates"
_FILE = click.Path(readable=False)
_INTERRUPTED = 130  # the exit status after Ctrl-C, as shells have it
_COLLECT_AFTER = 50_000  # new objects; importing NumPy and SciPy would else set off hundreds of collections


def _pairs(context: click.Context, parameter: click.Parameter, values: tuple[str, ...]) -> Settings:
    pairs = [(key.strip(), value.strip()) for key, _, value in (text.partition("=") for text in values)]
    for (key, value), text in zip(pairs, values, strict=True):
        if not key or not value:
            raise click.BadParameter(f"'{text}' is not KEY=VALUE")
    return pairs


def _settings(command: Command) -> Command:
    about = "Change a parameter, or a dotted path such as mesh.order. May be repeated."
    return click.option("--set", "settings", multiple=True, metavar="KEY=VALUE", callback=_pairs, help=about)(command)


def _json(command: Command) -> Command:
    return click.option("--json", "as_json", is_flag=True, help="Print JSON, and nothing else.")(command)


def _quiet(command: Command) -> Command:
    return click.option("-q", "--quiet", is_flag=True, help="Print only warnings and errors.")(command)


def _output(about: str) -> Callable[[Command], Command]:
    return click.option("-o", "--output", type=_FILE, metavar="PATH", help=about)


def _examples(*lines: str) -> str:
    return "\b\nExamples:\n" + "\n".join(f"  {line}" for line in lines)


@click.group(
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=_examples(
        "femcli init -o plate.yaml      a commented case to start from",
        "femcli solve plate.yaml        writes plate.vtu for ParaView",
        "femcli report plate.yaml       writes plate.html",
    )
    + "\n\nExit status: 0 done, 2 bad input, 3 no solution, 4 tolerance or decision not reached, "
    "5 a requirement fails, 1 anything else.",
)
@click.version_option(__version__, prog_name="femcli", message="%(prog)s %(version)s")
def cli() -> None:
    """Finite elements from one YAML file: bars, heat, and plane or axisymmetric elasticity."""


@cli.command(
    epilog=_examples(
        "femcli solve plate.yaml",
        "femcli solve plate.yaml --set load=20 --set mesh.order=4 -o fine.vtu",
        "femcli solve *.yaml -j 4 --json > results.jsonl",
        "mpiexec -n 64 femcli solve *.yaml",
    )
)
@click.argument("cases", nargs=-1, required=True, type=_FILE, metavar="CASE...")
@_output("A .vtu or .vtk file, or a folder. Default: the case's name with .vtu.")
@_json
@_settings
@click.option("-j", "--jobs", type=click.IntRange(min=1), metavar="N", help="Solve N cases at a time.")
@_quiet
def solve(
    cases: tuple[str, ...], output: str | None, as_json: bool, settings: Settings, jobs: int | None, quiet: bool
) -> int:
    """Solve cases, write VTK and print a summary."""
    from femcli.cli.batch import solve_all

    return solve_all(cases, settings, output, as_json, quiet, jobs)


@cli.command(epilog=_examples("femcli check *.yaml"))
@click.argument("cases", nargs=-1, required=True, type=_FILE, metavar="CASE...")
@_json
@_settings
@_quiet
def check(cases: tuple[str, ...], as_json: bool, settings: Settings, quiet: bool) -> int:
    """Do everything up to the solve, supports included."""
    from femcli.cli.batch import check_all

    return check_all(cases, settings, as_json, quiet)


@cli.command(epilog=_examples("femcli explain bar.yaml", "femcli explain square.yaml --element 1"))
@click.argument("case", type=_FILE)
@click.option("-e", "--element", type=int, metavar="N", help="One element, counted from 1. Default: the whole model.")
@click.option("--load-case", metavar="NAME", help="Which one, in a case that has several.")
@_json
@_settings
def explain(case: str, element: int | None, load_case: str | None, as_json: bool, settings: Settings) -> None:
    """Show a small model, or one element, as it is worked by hand."""
    from femcli.case.reader import read_case
    from femcli.explain import explain_case
    from femcli.output.files.record import explanation_record
    from femcli.output.text.explanation import element_text, system_text
    from femcli.procedures.by_hand import Element

    found = explain_case(read_case(case, settings), element, load_case)
    if as_json:
        say(explanation_record(found))
    else:
        say(element_text(found) if isinstance(found, Element) else system_text(found))


@cli.command(epilog=_examples("femcli mesh bracket.msh", "femcli mesh mesh.xdmf facets.xdmf", "femcli mesh part.dxf"))
@click.argument("files", nargs=-1, required=True, type=_FILE, metavar="FILE [TAGS]...")
@_json
def mesh(files: tuple[str, ...], as_json: bool) -> None:
    """Show what a mesh file or a DXF drawing holds, and what a case can address."""
    from femcli.geometry.dxf.survey import is_a_drawing, survey
    from femcli.mesh.read.files import read_body
    from femcli.output.files.drawing_record import drawing_record
    from femcli.output.files.record import body_record
    from femcli.output.text.descriptions import body_text, drawing_text

    if is_a_drawing(Path(files[0])) and not files[1:]:
        record, as_text = drawing_record(survey(Path(files[0])), files[0]), drawing_text
    else:
        record, as_text = body_record(read_body(*map(Path, files)), files[0]), body_text
    warn(files[0], record["warnings"], record["notes"] if as_json else ())
    say(record if as_json else as_text(record))


@cli.command(
    epilog=_examples(
        "femcli sweep plate.yaml --vary radius=5:20:16 --vary mesh.order=2,4 -o table.csv",
        "mpiexec -n 64 femcli sweep plate.yaml --vary radius=5:20:1000 --resume",
    )
)
@click.argument("case", type=_FILE)
@click.option(
    "--vary",
    multiple=True,
    required=True,
    metavar="KEY=VALUES",
    callback=_pairs,
    help="V1,V2,... or START:STOP:COUNT. May be repeated.",
)
@_output("The table. Default: the case's name with .csv.")
@_settings
@click.option("-j", "--jobs", type=click.IntRange(min=1), metavar="N", help="Processes. Default: one for each core.")
@click.option("--resume", is_flag=True, help="Keep the table's finished rows, unless the case has changed.")
@_quiet
def sweep(
    case: str, vary: Settings, output: str | None, settings: Settings, jobs: int | None, resume: bool, quiet: bool
) -> int:
    """Solve every combination of values, a CSV row each."""
    from femcli.cli.sweep import run_sweep

    return run_sweep(case, vary, settings, output, jobs, resume, quiet)


@cli.command(epilog=_examples('femcli seek shaft.yaml --vary radius=1:8 --until "peak == 240"'))
@click.argument("case", type=_FILE)
@click.option("--vary", multiple=True, required=True, metavar="KEY=LOW:HIGH", callback=_pairs, help="What to change.")
@click.option("--until", required=True, metavar="EQUATION", help="What the answers are to meet.")
@_output("A .vtu or .vtk file, or a folder. Default: the case's name with .vtu.")
@_json
@_settings
@_quiet
def seek(
    case: str, vary: Settings, until: str, output: str | None, as_json: bool, settings: Settings, quiet: bool
) -> int:
    """Find the value that meets a target, and solve with it."""
    from femcli.cli.batch import solve_all
    from femcli.cli.seek import sought_from

    return solve_all([case], settings, output, as_json, quiet, None, sought_from(vary, until, settings))


@cli.command(
    epilog=_examples(
        "femcli plot plate.yaml -o setup.png",
        "femcli plot plate.yaml --field von_mises -o stress.pdf",
        "femcli plot plate.yaml --field von_mises --zoom peak --no-mesh",
        "femcli plot wall.yaml --field temperature --isolines 15 --flux-lines 20",
        "femcli plot part.dxf",
        "femcli plot table.csv --field results.peak",
    )
)
@click.argument("case", type=_FILE)
@_output("A .png, .svg, .pdf or .jpg file. Default: the case's name with .png.")
@click.option(
    "-f",
    "--field",
    metavar="NAME",
    help="Solve, and draw this: u, von_mises, stress.xx, flux, error, ... Default: the set-up.",
)
@click.option(
    "--deform", type=click.FloatRange(0, 1e30), metavar="FACTOR", help="Magnify the displacement so; 0 for none."
)
@click.option("--zoom", metavar="X0,Y0,X1,Y1", help="Show only this box; or with 'peak', the part round the peak.")
@click.option("--range", "limits", metavar="LOW:HIGH", help="The ends of the colour scale.")
@click.option("--isolines", type=click.IntRange(0, 200), default=0, metavar="N", help="Draw about so many.")
@click.option("--flux-lines", type=click.IntRange(0, 200), default=0, metavar="N", help="Draw so many, in a heat flow.")
@click.option("--no-mesh", is_flag=True, help="Leave the cells out.")
@click.option("--chart", metavar="NAME", help="Solve, and chart a section, a line probe, or a transient's 'history'.")
@click.option("--load-case", metavar="NAME", help="Or a combination. Default: the one with the largest stress.")
@click.option("--time", type=float, metavar="T", help="One of a transient's reported times. Default: the end.")
@_settings
@_quiet
def plot(case: str, output: str | None, settings: Settings, quiet: bool, **options: Any) -> int:
    """Draw the set-up, a field or a chart of a case; or a DXF drawing; or a sweep's table."""
    from femcli.cli.drawing import Subject, run_plot
    from femcli.cli.views import view_from

    subject = Subject(options["field"], options["chart"], options["load_case"], options["time"])
    return run_plot(case, settings, output, subject, view_from(options), quiet)


@cli.command(epilog=_examples("femcli report plate.yaml -o plate.html"))
@click.argument("case", type=_FILE)
@_output("The page. Default: the case's name with .html.")
@_settings
@_quiet
def report(case: str, output: str | None, settings: Settings, quiet: bool) -> int:
    """Solve, and write a calculation note as one HTML page."""
    from femcli.cli.drawing import run_report

    return run_report(case, settings, output, quiet)


@cli.command(epilog=_examples("femcli init heat > wall.yaml", "femcli init axisymmetric -o vessel.yaml"))
@click.argument(
    "template", default="plane_stress", type=click.Choice(sorted(p.stem for p in _TEMPLATES.glob("*.yaml")), False)
)
@_output("Write a new file in place of printing.")
def init(template: str, output: str | None) -> None:
    """Print a commented case to start from."""
    from femcli.output.files.writing import check_writable, write_text

    text = (_TEMPLATES / f"{template}.yaml").read_text("utf-8")
    if output is None:
        say(text.rstrip("\n"))
    elif os.path.lexists(output):
        raise InputError(f"{output} exists already", hint="Choose another name.")
    else:
        check_writable(Path(output), ())
        write_text(Path(output), text)
        say(f"wrote {output}; solve it with: femcli solve {output}")


@cli.command(epilog=_examples("femcli schema > femcli.schema.json"))
def schema() -> None:
    """Print the JSON Schema of a case, for editors."""
    from femcli.case.keys import json_schema

    say(json.dumps(json_schema(), indent=2))


@cli.command(epilog=_examples('eval "$(femcli completion bash)"'))
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
def completion(shell: str) -> None:
    """Print the script that completes commands in a shell."""
    from click.shell_completion import shell_complete

    shell_complete(cli, {}, "femcli", "_FEMCLI_COMPLETE", f"{shell}_source")


def main() -> None:
    # femcli spreads its own work over the cores; threads inside BLAS would only contend with that.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[name] = "1"
    gc.set_threshold(_COLLECT_AFTER)
    unwind_on_signals()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        status = cli.main(prog_name="femcli", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        status = error.exit_code
    except (KeyboardInterrupt, click.Abort):
        say("femcli: interrupted", error=True)
        status = _INTERRUPTED
        if os.name == "posix" and sys.stderr.isatty():  # a shell's loop stops only if its child dies of the signal
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            signal.raise_signal(signal.SIGINT)
    except Exception as error:
        status, message = failure(error, "femcli")
        say(message, error=True)
    gc.freeze()  # nothing is left that is worth collecting at exit
    sys.exit(status or 0)
