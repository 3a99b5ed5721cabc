"""The Python surface: `femcli.solve`."""

import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from femcli.analysis.run import solve_case
from femcli.analysis.solution import Solution
from femcli.arrays import Array
from femcli.case.reader import read_case
from femcli.output.record import solution_record
from femcli.output.results import destination, write_results
from femcli.stages import timed


class Result(dict[str, Any]):
    """What `femcli solve --json` prints, as a dict. Its keys are attributes too: `result.energy`.

    `points` (n, dim) and `fields` (name: (n, k)) give the solution at the nodes.
    """

    def __init__(self, record: Mapping[str, Any], solution: Solution) -> None:
        super().__init__(record)
        self._solution = solution

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"a Result has no {name!r}")
        return self[name]

    @property
    def points(self) -> Array:
        return self._solution.space.points

    @cached_property
    def fields(self) -> dict[str, Array]:
        physics = self._solution.model.physics
        return {physics.unknown: self._solution.u, **physics.completed(self._solution.fields)}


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
        place = destination(read, Path(output) if output else None) if output or read.output.file else None
        solution = solve_case(read)
        if place:
            write_results(solution, place)
        return Result(solution_record(solution, place.paths if place else (), clock.totals()), solution)
