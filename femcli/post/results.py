"""What the writers read. `Results` hold a `Frame` for each load case or time, and each writer takes a frame."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from femcli.arrays import Array, length
from femcli.errors import FAILED, NOT_REACHED
from femcli.fem.space import Space
from femcli.formulas.units import Units
from femcli.model.domain import Domain
from femcli.model.questions import Path, Questions
from femcli.model.timing import when
from femcli.physics.base import Fields, Physics
from femcli.post.modes import Modes
from femcli.post.reactions import Reactions, Sum
from femcli.post.solution import History, SolverReport

FINITE_PEAK: Path = ("peaks", "finite")  # the highest summit of the stress at no singular point; without one, no `at`


@dataclass(frozen=True, eq=False)
class ProbeReading:
    """Arrays have a row for each point."""

    points: Array
    is_line: bool
    u: Array
    fields: Fields
    regions: list[str]  # the one that each point reports
    beside: list[str]  # the other regions at a point on an interface
    crack: str = ""  # on which it lies,
    face: str = ""  # and the face that it reports

    @property
    def distances(self) -> Array:
        return length(self.points - self.points[0])


@dataclass(frozen=True)
class Cause:
    """Why the stress or flux at a point has no value."""

    feature: str  # what is there, as in "a sharp inner corner"
    effect: str  # as in "it grows as r^-0.33 towards the corner"
    exponent: float  # λ, where u goes as r^λ and the stress as r^(λ − 1)
    is_infinite: bool = True  # or else it depends on the direction of approach, or grows as log r
    is_bounded: bool = False  # it is known not to grow
    is_presumed: bool = False  # the corner admits it, and the solution could not show whether it is there

    @property
    def proviso(self) -> str:
        """For the end of a message."""
        return " (presumed: its strength was not measured)" if self.is_presumed else ""


KINK = "a slight kink between two sides of the mesh"  # as the feature of a cause
INNER_CORNER = "a sharp inner corner"
CRACK_TIP = "a crack tip"
POINT_FORCE = Cause("a point force", "it grows as 1 / r there", 0.0)
TORN = Cause("a jump in the prescribed values", "the prescribed values jump there", 0.0)
POINT_SUPPORT = Cause("a point support or hinge", "it grows as 1 / r there", 0.0)


@dataclass(frozen=True, eq=False)
class SingularPoint:
    at: Array  # (i,)
    cause: Cause


@dataclass(frozen=True, eq=False)
class Answer:
    """One number that a result, a section or a moment gives."""

    value: float  # NaN if it has no finite one,
    why_not: str = ""  # for this reason
    at: Array | None = None  # (i,) of a max or a min
    beside: Cause | None = None  # a singular point there, as far as one solve can tell


@dataclass(frozen=True)
class Verdict:
    """On one requirement."""

    test: str
    holds: bool | None  # None if it could not be decided
    margin: Answer  # positive if it holds
    error: float  # of that
    sides: tuple[float, ...]  # the two that a plain inequality compares


@dataclass(frozen=True, eq=False)
class Peak:
    name: str  # of the field
    value: float
    node: int
    at: Array  # (i,)
    cause: Cause | None = None  # if the true one lies at a singular point;
    singular_at: Array | None = None  # and that point (i,), if the mesh has its largest value elsewhere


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
    answers: Mapping[Path, Answer] = field(default_factory=dict)
    verdicts: tuple[Verdict, ...] = ()
    singular_points: tuple[SingularPoint, ...] | None = None  # only a search knows them all
    heat: "Frame | None" = None  # of a heated body. Its answers and their errors are among this frame's own
    is_for_design: bool = True  # requirements and envelopes range over it
    time: float | None = None  # of a transient,
    history: History | None = None  # and what its heat problem has gone through

    @classmethod
    def at_rest(cls, shape: tuple[int, int], cells: int, solver: SolverReport) -> "Frame":
        """With no load, and so with nothing to recover. `shape` is that of u."""
        no_reactions = Reactions({}, Sum(np.zeros(shape[1]), 0.0), None, None, {}, {}, 0.0, 0.0, {})
        return cls("", np.zeros(shape), {}, 0.0, np.zeros(cells), no_reactions, {}, {}, solver)

    @property
    def error(self) -> float:
        """Of the whole field."""
        return float(np.linalg.norm(self.cell_errors))

    @property
    def when(self) -> str:
        return when(self.name, self.time)

    def without_fields(self) -> "Frame":
        """With its answers alone, and of u just the largest value: a transient may have thousands of frames."""
        return replace(
            self,
            u=self.u[[length(self.u).argmax()]],
            fields={},
            cell_errors=np.array([self.error]),
            heat=self.heat and self.heat.without_fields(),
        )

    def with_fields_of_heat(self) -> "Frame":
        """The temperature and the flux stand beside its own fields, and beside those of its probes."""
        heat = self.heat
        if heat is None:
            return self
        probes = {
            name: replace(own, fields=own.fields | {"temperature": heat.probes[name].u} | heat.probes[name].fields)
            for name, own in self.probes.items()
        }
        return replace(self, fields=self.fields | {"temperature": heat.u} | heat.fields, probes=probes)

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
    """How a run with `accuracy` or `require` ended."""

    tolerance: float | None  # None if only the requirements were to be decided
    steps: list[StepSummary]
    error: float  # the largest relative error among the answers that were written
    worst: str
    stopped_by: str  # empty if the tolerance was reached
    infinite: dict[str, str]  # the answers that were left out, and why
    unasked_misses: tuple[str, ...] = ()  # answers that the case did not ask for, and that miss the tolerance

    @property
    def reached(self) -> bool:
        return not self.stopped_by


@dataclass(frozen=True)
class Found:
    """By `femcli seek`."""

    key: str
    value: float
    error: float | None
    until: str  # the equation that it meets
    solves: int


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
    questions: Questions = field(default_factory=Questions)
    units: Units | None = None  # if the case has them, and its fields have a known meaning
    found: Found | None = None
    modes: Modes | None = None
    is_loaded: bool = True  # or else its one frame is at rest, and holds only answers that follow from the modes

    @property
    def physics(self) -> Physics:
        return self.domain.physics

    @property
    def has_load_cases(self) -> bool:
        return bool(self.frames[0].name) and not self.is_transient

    @property
    def is_transient(self) -> bool:
        """Then only the last frame has its fields."""
        return self.frames[0].time is not None

    @property
    def design_frames(self) -> list[Frame]:
        return [frame for frame in self.frames if frame.is_for_design]

    @property
    def main(self) -> Frame:
        """The frame that stands for the whole run, where only one is shown.

        That is the last of a transient; and of load cases, the one with the largest stress or flux.
        """
        if self.is_transient or not self.is_loaded:
            return self.frames[-1]
        return max(self.design_frames, key=lambda frame: frame.peaks[self.physics.derived].value)

    @property
    def status(self) -> int:
        outcomes = [verdict.holds for frame in self.frames for verdict in frame.verdicts]
        if False in outcomes:
            return FAILED
        return NOT_REACHED if None in outcomes or (self.convergence and not self.convergence.reached) else 0

    def balance(self, frame: Frame) -> tuple[Array, Array]:
        """The applied load and the total reaction (m,); NaN in a direction in which they need not balance."""
        must_balance = self.physics.rigid_motions(np.zeros((1, self.physics.dim)))[0].any(axis=1)
        reactions = frame.reactions
        total = sum(reactions.by_key.values(), np.zeros(self.physics.components))
        total = total + reactions.periodic.force if reactions.periodic else total
        return np.where(must_balance, reactions.applied.force, np.nan), np.where(must_balance, total, np.nan)

    def moment_balance(self, frame: Frame) -> tuple[float, float]:
        """The moments of the applied load and of all the reactions, about the origin."""
        reactions = frame.reactions
        total = sum(reactions.moment(key, np.zeros(2)) for key in reactions.by_key)
        return reactions.applied.moment, total + (reactions.periodic.moment if reactions.periodic else 0.0)
