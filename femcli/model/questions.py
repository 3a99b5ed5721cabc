"""What a case asks of its solution, beyond the probes: results, sections, moments and requirements."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from femcli.arrays import Array, no_indices
from femcli.formulas.coefficient import Formula
from femcli.model.tips import CrackTip

Path = tuple[str, ...]  # of an answer within its frame, such as ("probes", "tip", "u")

HEAT = "heat"  # begins the path of an answer of a heated body's heat problem
MODES, FREQUENCY, EIGENVALUE = "modes", "frequency", "eigenvalue"  # a mode's path has its number between them
SOUGHT: tuple[Path, Path] = (("sought", "left"), ("sought", "right"))  # the sides of the equation of `femcli seek`


@dataclass(frozen=True, eq=False)
class Part:
    """Cells of the base mesh, or faces of it. A side inside the body may have both its faces."""

    cells: Array = field(default_factory=no_indices)
    faces: Array = field(default_factory=no_indices)

    @property
    def is_on_sides(self) -> bool:
        return len(self.faces) > 0


@dataclass(frozen=True, eq=False)
class FieldResult:
    """One number from a formula of the fields over a part."""

    path: Path
    title: str  # what a sentence calls it
    kind: str  # max, min, mean or integral
    formula: Formula
    part: Part

    @property
    def is_extreme(self) -> bool:
        return self.kind in ("max", "min")

    @property
    def sign(self) -> int:
        """An extreme is the highest value of the formula times this."""
        return -1 if self.kind == "min" else 1


class Reference(NamedTuple):
    """A number that a formula takes from an answer."""

    path: Path
    axis: str = ""  # of a vector; without one, its length
    field: str = ""  # of a probe's strain or stress, such as von_mises


@dataclass(frozen=True, eq=False)
class Calculation:
    """A formula of other answers."""

    path: Path
    title: str
    formula: Formula
    inputs: Mapping[str, Reference]  # for its variables


@dataclass(frozen=True, eq=False)
class Requirement:
    test: Formula
    margin: Calculation  # positive where the test holds


@dataclass(frozen=True, eq=False)
class Cut:
    """A section. Distances run along it from its start."""

    name: str
    start: Array  # (2,)
    end: Array  # (2,)
    reach: tuple[float, float]  # the distances between which it counts: its ends, or beyond them outside the body
    wall: tuple[float, float] | None  # those between which it lies in the body, if it does so only once
    reads_left: bool  # it is read from the cells on its left; along the boundary there may be none


@dataclass(frozen=True, eq=False)
class Questions:
    names: tuple[str, ...] = ()  # of the case's `results`, in its order
    field_results: tuple[FieldResult, ...] = ()
    heat_results: tuple[FieldResult, ...] = ()  # those that the heat problem of a heated body answers alone
    cuts: tuple[Cut, ...] = ()
    tips: tuple[CrackTip, ...] = ()
    pivots: Mapping[str, Array] = field(default_factory=dict)  # by reaction: the point about which its moment is taken
    calculations: tuple[Calculation, ...] = ()  # each after those that it needs
    requirements: tuple[Requirement, ...] = ()
    target: tuple[Calculation, ...] = ()  # the sides of the equation of `femcli seek`, if it ranges over load cases

    @property
    def used_paths(self) -> set[Path]:
        """Of the answers that some formula takes."""
        calculations = [*self.calculations, *(requirement.margin for requirement in self.requirements)]
        return {reference.path for calculation in calculations for reference in calculation.inputs.values()}
