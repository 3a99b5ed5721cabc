"""What the writers read. `Results` hold a `Frame` for each load case, and each writer is written for a frame."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from femcli.arrays import Array, length
from femcli.errors import NOT_REACHED
from femcli.fem.space import Space
from femcli.model.domain import Domain
from femcli.physics.base import Fields, Physics
from femcli.post.reactions import Reactions
from femcli.post.solution import SolverReport

Path = tuple[str, ...]  # of an answer within its frame, such as ("probes", "tip", "u")


@dataclass(frozen=True, eq=False)
class ProbeReading:
    """Arrays have a row for each point."""

    points: Array
    is_line: bool
    u: Array
    fields: Fields
    regions: list[str]  # the one that each point reports
    beside: list[str]  # the other regions at a point on an interface

    @property
    def distances(self) -> Array:
        return length(self.points - self.points[0])


@dataclass(frozen=True)
class Cause:
    """Why the stress or flux at a point has no value."""

    feature: str  # what is there, as in "a sharp inner corner"
    effect: str = ""  # as in "it grows as r^-0.33 towards the corner"
    is_infinite: bool = True  # or else it depends on the direction from which the point is approached


@dataclass(frozen=True, eq=False)
class Peak:
    name: str  # of the field
    value: float
    node: int
    at: Array  # (i,)
    cause: Cause | None = None  # if it lies at a singular point


@dataclass(frozen=True, eq=False)
class Frame:
    name: str  # empty if it is the only one
    u: Array  # (n, m) on the results' space
    fields: Fields  # recovered, on that space; `Physics.completed` adds the derived ones
    energy: float
    cell_errors: Array  # (c,) relative, in the energy norm
    reactions: Reactions
    probes: dict[str, ProbeReading]
    peaks: dict[str, Peak]
    solver: SolverReport
    errors: Mapping[Path, float | None] = field(default_factory=dict)  # absolute; None where no finite value exists

    @property
    def error(self) -> float:
        """Of the whole field."""
        return float(np.linalg.norm(self.cell_errors))

    def is_infinite(self, *path: str) -> bool:
        return path in self.errors and self.errors[path] is None


@dataclass(frozen=True)
class StepSummary:
    cells: int
    order: int
    unknowns: int
    energy: float
    error: float  # the largest relative error among the answers
    worst: str  # the answer that has it


@dataclass(frozen=True)
class Convergence:
    """How a run with `accuracy` ended."""

    tolerance: float
    steps: list[StepSummary]
    error: float  # the largest relative error among the answers that were written
    worst: str
    stopped_by: str  # empty if the tolerance was reached
    infinite: dict[str, str]  # the answers that were left out, and why

    @property
    def reached(self) -> bool:
        return not self.stopped_by


@dataclass(frozen=True, eq=False)
class Results:
    domain: Domain
    space: Space  # with a node on each side of an interface
    unknowns: int
    area: float
    frames: tuple[Frame, ...]
    convergence: Convergence | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def physics(self) -> Physics:
        return self.domain.physics

    @property
    def main(self) -> Frame:
        """The frame that stands for the whole run, where only one is shown."""
        return self.frames[0]

    @property
    def status(self) -> int:
        return NOT_REACHED if self.convergence and not self.convergence.reached else 0

    def balance(self, frame: Frame) -> tuple[Array, Array]:
        """The applied load and the total reaction (m,); NaN in a direction in which they need not balance."""
        must_balance = self.physics.rigid_motions(np.zeros((1, self.physics.dim)))[0].any(axis=1)
        total = sum(frame.reactions.by_key.values(), np.zeros(self.physics.components))
        return np.where(must_balance, frame.reactions.applied, np.nan), np.where(must_balance, total, np.nan)
