"""The Python surface: `femcli.solve`."""

import os
from collections.abc import Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from femcli.arrays import Array
from femcli.case.reader import read_case
from femcli.output.fields import named_fields
from femcli.output.files.destination import destination_of, solved_into
from femcli.output.files.record import results_record
from femcli.post.results import Results
from femcli.run import solve_case
from femcli.stages import timed


class Result(dict[str, Any]):
    """What `femcli solve --json` prints, as a dict. Its keys are attributes too: `result.energy`.

    `points` (n, dim) and `fields` (name: (n, k)) give the solution at the nodes, under the names of the VTK file.
    In a transient they are those of the last time.
    """

    def __init__(self, record: Mapping[str, Any], solution: Results) -> None:
        super().__init__(record)
        self._results = solution

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"a Result has no {name!r}")
        return self[name]

    @property
    def points(self) -> Array:
        return self._results.space.points

    @cached_property
    def fields(self) -> dict[str, Array]:
        return {name: values for name, _, values in named_fields(self._results)}


def solve(
    case: str | os.PathLike[str] | Mapping[str, Any],
    *,
    overrides: Mapping[str, Any] | None = None,
    output: str | os.PathLike[str] | None = None,
) -> Result:
    """Solve a case file, or a mapping with the same keys. A refusal raises `FemcliError`.

    `overrides` act like `--set`. Files are written only if `output`, or the case's own `output.file`, names one.
    """
    with timed() as clock:
        read = read_case(case if isinstance(case, Mapping) else os.fspath(case), list((overrides or {}).items()))
        writes = output or read.output.file
        destination = destination_of(read, Path(output) if output else None) if writes else None
        results = solved_into(destination, read, partial(solve_case, read))
        return Result(results_record(read, results, destination.paths if destination else (), clock.totals()), results)
