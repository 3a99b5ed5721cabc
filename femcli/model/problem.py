"""All that a case asks for, in the solver's own terms."""

from dataclasses import dataclass, field, replace

from femcli.arrays import Array
from femcli.errors import Place
from femcli.formulas.expression import TIME, number
from femcli.formulas.state import all_bound
from femcli.model.loads import Heat, LoadCase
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
    crack: str = ""  # on which it lies,
    face: str = ""  # the face that it reports there,
    shunned: Array | None = None  # and the base cells along the other one


@dataclass(frozen=True)
class Accuracy:
    tolerance: float | None  # None if only the requirements drive the search
    max_unknowns: int
    keeps_order: bool  # the case has chosen one


@dataclass(frozen=True, eq=False)
class Problem:
    model: Model
    load_cases: tuple[LoadCase, ...]  # and after them the combinations
    probes: tuple[Probe, ...]
    solver: str
    accuracy: Accuracy | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    questions: Questions = field(default_factory=Questions)
    modes: int = 0  # how many are wanted,
    modes_place: Place | None = None  # and where that is said
    is_loaded: bool = True  # or else only the modes are wanted

    @property
    def is_transient(self) -> bool:
        return self.load_cases[0].time is not None

    def is_for_design(self, loads: LoadCase) -> bool:
        """Whether requirements and envelopes range over it. They do so over the combinations, if there are any."""
        return bool(loads.parts or not self.load_cases[-1].parts)

    def of_heat(self, heat: Heat) -> "Problem":
        """The heat problem of one of its load cases."""
        questions = Questions(field_results=self.questions.heat_results)
        return replace(self, model=heat.case.model, load_cases=(heat.case.loads,), questions=questions)

    def of_load_case(self, loads: LoadCase) -> "Problem":
        """With what is asked of that one."""
        if loads.time is not None:
            return replace(self, questions=all_bound(self.questions, {TIME: number(loads.time)}))
        if self.is_for_design(loads):
            return self
        return replace(self, questions=replace(self.questions, requirements=()))
