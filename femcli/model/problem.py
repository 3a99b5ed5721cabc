"""All that a case asks for, in the solver's own terms."""

from dataclasses import dataclass, field

from femcli.arrays import Array
from femcli.errors import Place
from femcli.model.loads import LoadCase
from femcli.model.model import Model
from femcli.model.questions import Questions


@dataclass(frozen=True, eq=False)
class Probe:
    """A point or a line of points at which the solution is wanted."""

    name: str
    points: Array  # (n, i)
    is_line: bool
    place: Place
    cells: Array | None = None  # the base cells on the side that it reports, if it asks for one


@dataclass(frozen=True)
class Accuracy:
    tolerance: float | None  # None if only the requirements drive the search
    max_unknowns: int
    keeps_order: bool  # the case has chosen one


@dataclass(frozen=True, eq=False)
class Problem:
    model: Model
    load_cases: tuple[LoadCase, ...]
    probes: tuple[Probe, ...]
    solver: str
    accuracy: Accuracy | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    questions: Questions = field(default_factory=Questions)
