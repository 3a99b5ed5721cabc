"""What a procedure hands to the search: an error estimate for each answer, with each cell's share of it."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np

from femcli.adapt import constants
from femcli.arrays import TINY, Array
from femcli.mesh.mesh import Mesh
from femcli.model.questions import Path
from femcli.post.results import Results, StepSummary


class Rates(NamedTuple):
    """How fast each cell's share of one answer's error falls, and what limits that."""

    powers: Array  # (c,) of h
    targets: Array  # (c,) the point that limits it, as a row of `points`; or −1 where u is smooth
    depths: Array  # (c,) how often to bisect towards that point in one step
    points: Array  # (n, i) the mesh's vertices, and then the corners that are none


def with_common_points(all_rates: Sequence[Rates]) -> list[Rates]:
    """The same rates on one list of points. Each load case may have corners of its own that are no vertices."""
    points = max((rates.points for rates in all_rates), key=len)
    targets = []
    for rates in all_rates:
        differing = np.flatnonzero((rates.points != points[: len(rates.points)]).any(axis=1))
        rows = np.append(np.arange(len(rates.points)), -1)
        for row in differing:
            if not (is_same := (points == rates.points[row]).all(axis=1)).any():
                points = np.vstack([points, rates.points[row]])
            rows[row] = is_same.argmax() if is_same.any() else len(points) - 1
        targets.append(rows[rates.targets])
    return [rates._replace(targets=own, points=points) for rates, own in zip(all_rates, targets, strict=True)]


@dataclass(frozen=True, eq=False)
class Indicators:
    """An answer's error, cell by cell."""

    errors: Array  # (c,)
    rates: Rates

    @cached_property
    def total(self) -> float:
        return float(self.errors.sum())

    def times(self, factor: float) -> "Indicators":
        return Indicators(factor * self.errors, self.rates)


def merged(parts: Sequence[Indicators], total: float) -> Indicators:
    """Indicators that add up to `total`, and in each cell follow the part that is the largest there."""
    errors = np.array([part.errors for part in parts])
    leading = errors.argmax(axis=0), np.arange(errors.shape[1])
    rates = with_common_points([part.rates for part in parts])
    powers, targets, depths = (np.array([own[k] for own in rates])[leading] for k in range(3))
    points = rates[0].points
    shares = errors[leading] + TINY
    return Indicators(total * (shares / shares.sum()), Rates(powers, targets, depths, points))


class Role(Enum):
    """What the search owes to an answer."""

    ASKED = auto()  # the case's tolerance
    DECISION = auto()  # it is the margin of a requirement, which must be known to be above 0 or below
    UNASKED = auto()  # the case's tolerance if that comes cheaply; else it just shows its own error


@dataclass(frozen=True, eq=False)
class ErrorEstimate:
    title: str
    value: Array  # (k,)
    scale: float  # what the error is relative to
    rounding: float = 0.0  # the part of the error that no refinement removes
    indicators: Indicators | None = None  # the rest
    infinite: str = ""  # why no finite value exists
    strain: Array | None = None  # (s,) to which the value belongs, if it is read from the strain at a point
    at: Array | None = None  # (i,) of a max or a min
    is_unbounded: bool = False  # its error has no bound yet, and the indicators only say where to refine
    inputs: Mapping[str, float] = field(default_factory=dict)  # of a requirement: the answers that it tests
    tolerance: float = math.inf  # the relative error that it is allowed
    role: Role = Role.ASKED

    @property
    def error(self) -> float:
        return float(self.rounding + (self.indicators.total if self.indicators else 0.0))

    @property
    def relative(self) -> float:
        return 0.0 if self.infinite else self.error / self.scale

    @property
    def allowed(self) -> float:
        return self.tolerance * self.scale

    @property
    def shortfall(self) -> float:
        """Above 1, it needs a better mesh."""
        return self.relative / self.tolerance


def without_value(title: str, why: str) -> ErrorEstimate:
    """Of a single number that has no finite value."""
    return ErrorEstimate(title, np.zeros(1), 1.0, infinite=why)


ByPath = dict[Path, ErrorEstimate]  # of one frame
Key = tuple[str, Path]  # the name of an answer's frame, and its path there
Estimates = Mapping[Key, ErrorEstimate]
Finish = Callable[[Estimates], tuple[Results, Estimates]]  # gives the results, and the errors of what they report


def worst_of(estimates: Iterable[ErrorEstimate]) -> ErrorEstimate:
    return max(estimates, key=lambda estimate: (estimate.shortfall, estimate.role is Role.DECISION, estimate.relative))


@dataclass(frozen=True, eq=False)
class Step:
    """All the answers on one mesh at one order."""

    mesh: Mesh
    order: int
    unknowns: int
    energy: float
    estimates: Estimates
    leaking: Array  # (c,) the cells at supports without area, whose error no mesh that fits a computer would remove
    # Most steps are not the last, and need not estimate what was not asked. That takes their factors, so it cannot wait
    # beyond the next step.
    complete: Callable[[], tuple[Estimates, Finish]] | None
    finish: Finish | None = None  # once it is completed

    @property
    def worst(self) -> ErrorEstimate:
        return worst_of(self.estimates.values())

    @property
    def asked_shortfall(self) -> float:
        return worst_of(one for one in self.estimates.values() if one.role is not Role.UNASKED).shortfall

    def completed(self) -> "Step":
        assert self.complete
        unasked, finish = self.complete()
        return replace(self, estimates={**self.estimates, **unasked}, complete=None, finish=finish)

    def summary(self) -> StepSummary:
        worst = self.worst
        return StepSummary(len(self.mesh.cells), self.order, self.unknowns, self.energy, worst.relative, worst.title)

    def surprises(self, before: "Step") -> dict[Key, float]:
        """How far each answer has moved, over its stated errors then and now. Above 1, those were too small."""
        surprises = {}
        for key, new in self.estimates.items():
            old = before.estimates.get(key)
            if old and not (old.infinite or new.infinite or old.is_unbounded or new.is_unbounded):
                surprises[key] = math.dist(new.value, old.value) / (old.error + new.error + TINY)
        return surprises

    def learning_from(self, before: "Step") -> "Step":
        """With larger errors for the answers that have moved by much of what their errors allowed."""
        estimates = dict(self.estimates)
        for key, surprise in self.surprises(before).items():
            indicators = estimates[key].indicators
            if indicators and surprise > constants.SURPRISE:
                factor = min(surprise / constants.SURPRISE, constants.MOST_RAISED)
                estimates[key] = replace(estimates[key], indicators=indicators.times(factor))
        return replace(self, estimates=estimates)


def relative_to(value: Array, doubt: float, floor: float) -> float:
    """An answer's norm, or its floor. One that cannot be told from 0 has no digits to find, and gets a higher one."""
    norm = math.hypot(*value)
    if norm >= floor:
        return norm or 1.0
    may_be_zero = norm <= doubt + constants.CERTAINLY_ZERO * floor
    return floor * constants.NO_DIGITS if may_be_zero else floor
