"""A solved case, as the writers and the summary read it."""

from dataclasses import dataclass, field

from femcli.arrays import Array
from femcli.case.keys import Case
from femcli.fem.model import Model
from femcli.fem.space import Space
from femcli.physics.base import Fields
from femcli.post.reactions import Reactions


@dataclass(eq=False)
class Reading:
    """A probe's values. Arrays have a row for each point."""

    points: Array
    is_line: bool
    u: Array
    fields: Fields
    regions: list[str]  # the one that each point reports
    beside: list[str]  # the other regions at a point on an interface
    errors: dict[str, float | None] = field(default_factory=dict)  # absolute; None where no finite value exists
    singular: bool | None = None


@dataclass(frozen=True)
class Peak:
    name: str
    value: float
    at: Array
    singular: bool = False


@dataclass(frozen=True)
class Step:
    cells: int
    order: int
    unknowns: int
    energy: float
    error: float  # the largest relative error among the answers
    worst: str


@dataclass(frozen=True)
class Attainment:
    """How a run with `accuracy` ended."""

    tolerance: float
    steps: list[Step]
    error: float  # the largest relative error among the answers that were written
    worst: str
    stopped_by: str  # empty if the tolerance was reached
    energy_error: float | None
    reaction_errors: dict[str, float | None]
    infinite: dict[str, str]  # the answers that were left out, and why

    @property
    def reached(self) -> bool:
        return not self.stopped_by


@dataclass(eq=False)
class Solution:
    case: Case
    model: Model
    space: Space  # with a node on each side of an interface
    u: Array  # (n, m) on `space`
    fields: Fields  # recovered, on `space`; `Physics.completed` adds the derived ones
    cell_errors: Array  # (c,) relative; the root of their squares' sum is `error`
    unknowns: int
    area: float
    energy: float
    error: float
    reactions: Reactions
    probes: dict[str, Reading]
    peaks: dict[str, Peak]
    solver: dict[str, str | float | int]
    warnings: list[str]
    accuracy: Attainment | None = None
