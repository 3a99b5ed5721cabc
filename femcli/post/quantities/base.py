"""A quantity is an answer Q(u). It gives its value, its derivative, its scale and its needs at a corner.

That is all that `adapt/` asks, so whatever is a quantity gets its error bar, and a mesh that suits it.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from femcli.arrays import Array, no_indices
from femcli.model.problem import Probe
from femcli.model.questions import Path
from femcli.post.solution import Solution


@dataclass(frozen=True)
class Scales:
    """Sizes from the whole model, against which an answer near zero is measured."""

    energy: float
    force: float
    u: float
    strain: float  # the mean of its size over the body
    stress: float  # the same of a middling modulus times the strain

    def strain_in(self, modulus: float) -> float:
        """The strain at which a material has the mean stress; but in a soft one, no more than the mean strain."""
        return min(self.strain, self.stress / modulus)


class Derivative(NamedTuple):
    """A small change v of u, which obeys the supports, changes Q by (load − K lift) · v.

    So these are the load and the prescribed values of the *dual* problem, each (n, m), or None for 0.
    In a heated body the load may have one more column: the derivative by the temperature, while u stays as it is.
    """

    load: Array | None = None
    lift: Array | None = None


class Spread(NamedTuple):
    """How a quantity sums the stress along a line or over an area."""

    dim: int  # of that
    degree: float  # the power of the stress with which the summand grows
    holds: Callable[[Array], bool]  # whether a point (i,) lies there


@dataclass(frozen=True)
class Needs:
    """What a quantity reads of u. That tells where it is infinite, and how slowly it converges at a corner."""

    finite_energy: bool = False  # which a point force, or a jump in prescribed values, denies anywhere in the body
    finite_u: bool = False  # which a body that hangs on a single point denies everywhere
    support: str = ""  # the key of the support whose forces it sums
    point: Probe | None = None  # at which it reads u
    spread: Spread | None = None  # or else over which it sums
    stress: bool = False  # it reads the stress there,
    by_balance: bool = False  # and does so from nodal forces, which converge like u, and not from the strain


class StrainReading(NamedTuple):
    """How a quantity depends on the strain at its point: its value is unstrained + strain @ response."""

    strain: Array  # (s,)
    response: Array  # (s, k)
    unstrained: Array  # (k,)

    @property
    def value(self) -> Array:
        return np.asarray(self.unstrained + self.strain @ self.response)


class Quantity(ABC):
    path: Path  # where its frame has it
    title: str  # what a sentence calls it
    needs = Needs()
    is_strain_energy = False  # its second derivative is then K, and the estimate can allow for that

    @abstractmethod
    def value(self, solution: Solution) -> Array:
        """(k,), as a vector whose length is its norm."""

    @abstractmethod
    def derivative(self, solution: Solution, direction: Array) -> Derivative:
        """Of its component along a unit `direction` (k,)."""

    @abstractmethod
    def scale(self, solution: Solution, scales: Scales) -> float:
        """The size that such an answer typically has in this model."""

    def rounding(self, solution: Solution, scales: Scales) -> float:
        """The round-off in reading it, beyond that of the solve."""
        return 0.0

    def known_error(self, solution: Solution) -> float:
        """A part of its error that needs no estimate."""
        return 0.0

    def own_cells(self, solution: Solution) -> Array:
        """Those (c,) in which it reads the solution, if it does so in some alone."""
        return np.array([solution.at(self.needs.point).cell]) if self.needs.point else no_indices()

    def by_cell(self, solution: Solution) -> Array | None:
        """Each cell's share (c,) of an integral, so that what two orders make of one field can be compared."""
        return None

    def quadrature_errors(self, solution: Solution) -> Array | float:
        """A bound (c,) on what each cell's rule misses of an integral."""
        return 0.0

    def change_for(self, solution: Solution, in_u: float, in_strain: float) -> float:
        """How much it changes at most, for changes of these sizes at its point."""
        return 0.0

    def strain_reading(self, solution: Solution) -> StrainReading | None:
        """For one that `needs.stress`. Where a corner's edges fix the strain, that then replaces the element's."""
        return None

    def at_rough_point(self, solution: Solution) -> "Quantity":
        """The best way to find the same answer, if a formula is rough at its point."""
        return self
