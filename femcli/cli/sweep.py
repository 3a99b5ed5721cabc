"""`femcli sweep`: every combination of values, a row each."""

import hashlib
import itertools
import math
import re
import shutil
import sys
from contextlib import closing, nullcontext
from functools import partial
from pathlib import Path

from femcli import __version__
from femcli.cli.jobs import Job, Settings
from femcli.cli.ranks import launched_by_mpi, on_ranks
from femcli.cli.terminal import StatusLine, say, warn
from femcli.cli.workers import Runner, in_processes
from femcli.errors import FemcliError, InputError, counted, shorten
from femcli.machine import cores
from femcli.output.files.sweep_table import SweepTable
from femcli.output.files.writing import check_writable
from femcli.output.text.numbers import columns
from femcli.output.text.sweep import sweep_rows

MOST_ROWS = 100_000
_MOST_WARNINGS = 10  # different ones that are printed; the table has them all
_NUMBER = r"^\s*[-+]?([\d.]+([eE][-+]?\d+)?|inf|nan)"
_FINGERPRINT_DIGITS = 12


def values_of(key: str, text: str) -> list[str]:
    """V1,V2,... split at commas outside brackets; or START:STOP:COUNT."""
    is_range = ":" in text and not re.search(r"[{\[,/\\]", text)  # and no mapping, list or path
    return list(dict.fromkeys(_range(key, text) if is_range else _listed(key, text)))


def _range(key: str, text: str) -> list[str]:
    """Both ends may have one unit."""
    try:
        first, last, number = text.split(":")
        unit = re.sub(_NUMBER, "", first).strip()
        first, last = (end.strip().removesuffix(unit) if end.strip().endswith(unit) else "" for end in (first, last))
        start, stop, count = float(first), float(last), int(number)
    except ValueError:
        message = f"--vary {key}: '{shorten(text)}' is not START:STOP:COUNT"
        raise InputError(message, hint="For example: 0.1:0.5:9") from None
    if not (1 <= count <= MOST_ROWS and math.isfinite(stop - start)):
        raise InputError(f"--vary {key}: the ends must be finite, and the count from 1 to the limit of {MOST_ROWS:,}")
    steps = max(count - 1, 1)
    return [f"{(start * (steps - k) + stop * k) / steps:.15g} {unit}".strip() for k in range(count)]


def _listed(key: str, text: str) -> list[str]:
    values = [""]
    depth = 0
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        if character == "," and not depth:
            values.append("")
        else:
            values[-1] += character
    if not all(value.strip() for value in values):
        raise InputError(f"--vary {key}: one of the values is empty")
    return [value.strip() for value in values]


def run_sweep(
    case: str, vary: Settings, settings: Settings, output: str | None, count: int | None, resume: bool, quiet: bool
) -> int:
    locally = nullcontext(partial(in_processes, count=count or cores()))
    with on_ranks() if launched_by_mpi(count) else locally as run:
        if run is None:
            return 0
        keys = [key for key, _ in vary]
        all_keys = keys + [key for key, _ in settings]
        if repeated := [key for key in keys if all_keys.count(key) > 1]:
            raise InputError(f"'{repeated[0]}' is given more than once by --vary and --set")
        values = [values_of(key, text) for key, text in vary]
        if (total := math.prod(map(len, values))) > MOST_ROWS:
            raise InputError(f"the sweep would have {total:,} rows, past the limit of {MOST_ROWS:,}")
        inputs = _inputs(case, settings, dict(zip(keys, values, strict=True)))
        path = Path(output) if output else Path(case).with_suffix(".csv")
        check_writable(path, inputs)
        table = SweepTable(path, keys, list(itertools.product(*values)), _fingerprint(inputs, settings))
        if resume and not table.resume():
            warn(case, [f"the case has changed since {path} was written, so every row is solved again"])
        return _fill(table, run, case, settings, quiet)


def _inputs(case: str, settings: Settings, varied: dict[str, list[str]]) -> list[Path]:
    """The files that the sweep reads. Refuses a mistyped key, and a case that is bad whatever the values."""
    from femcli.case.reader import read_case, read_tree

    first = [(key, values[0]) for key, values in varied.items()]
    last = [(key, values[-1]) for key, values in varied.items()]
    read_tree(case, [*settings, *((key, "0") for key in varied)])
    trials = [first, last, []]
    for key in (key for key in varied if key.lower() in ("mesh", "mesh.file")):
        trials += [[*first, (key, value)] for value in varied[key]]
    paths, errors = [], []
    for trial in trials:
        try:
            paths += read_case(case, [*settings, *trial]).input_files()
        except FemcliError as error:
            errors.append(error)
    if not paths and len({error.message for error in errors}) == 1:
        raise errors[0]
    return sorted({Path(case), *paths})


def _fingerprint(inputs: list[Path], settings: Settings) -> str:
    from femcli.mesh.read.formats.reader import companions

    digest = hashlib.sha256(repr((__version__, settings)).encode())
    for path in (file for given in inputs for file in (given, *companions(given)) if file.is_file()):
        with path.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return "c" + digest.hexdigest()[:_FINGERPRINT_DIGITS]  # a letter first, or a spreadsheet might take it for a number


def _fill(table: SweepTable, run: Runner, case: str, settings: Settings, quiet: bool) -> int:
    pending = table.pending()
    jobs = [Job(case, [*settings, *zip(table.keys, values, strict=True)], writes=False) for values in pending]
    warned: set[str] = set()
    with StatusLine(case, not quiet) as line, closing(run(jobs)) as outcomes:
        for done, (position, outcome) in enumerate(outcomes, 1):
            table.add(pending[position], outcome.status, outcome.message, outcome.record)
            label = ", ".join(f"{key}={value}" for key, value in zip(table.keys, pending[position], strict=True))
            warnings = outcome.record.get("warnings", ()) if len(warned) < _MOST_WARNINGS else ()
            news = [warning for warning in warnings if warning not in warned]
            if news or outcome.status:
                line.clear()
                warn(f"{case} ({label})", news)
                warned.update(news)
            if outcome.status:
                say(f"{outcome.message}\n  in the row {label}", error=True)
            line("rows", f"{done} of {len(jobs)}")
    table.save()
    failures = [status for status in table.statuses() if status]
    if failures:
        say(f"{len(failures)} of {counted(len(table.combinations), 'row')} failed", error=True)
    if not quiet and sys.stdout.isatty():
        rows = sweep_rows(table.headings, table.named_rows(), shutil.get_terminal_size().columns)
        say("\n".join([*columns(rows), ""]))
    if not quiet:
        kept = len(table.combinations) - len(jobs)
        from_before = f", {kept:,} of them kept from before" if kept else ""
        say(f"wrote {table.path}: {counted(len(table.combinations), 'row')}{from_before}")
    return failures[0] if failures else 0
