"""The singular terms that u may have at a corner, and how the strength of each is read.

Along any line from a corner, u is a sum of known powers of r. So u at as many distances as there are powers, each a
fixed fraction of the last, gives the strength of each. That is a linear function of u, so it is a quantity, and gets
its error like any other. A uniform stress, however large, adds nothing to it.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import polynomial

from femcli.adapt import constants
from femcli.adapt.corners.fan import Wedge
from femcli.adapt.corners.plane import PlaneCorner
from femcli.arrays import LAST_DIGIT, Array, length
from femcli.elements.shapes import TRIANGLE
from femcli.errors import Place
from femcli.mesh.mesh import Mesh
from femcli.mesh.refine import diameters, graded
from femcli.model.problem import Probe
from femcli.post.quantities.base import Derivative, Quantity, Scales
from femcli.post.results import Cause
from femcli.post.solution import Solution

_DIRECTIONS = np.array([[0.75, 0.25], [0.25, 0.75]])  # in each cell, between its sides; one may be a node of the term


@dataclass(eq=False)
class Strength(Quantity):
    """weights · u + offset, where u (n * m,) is read at some probes' points. Its unit is a strain."""

    probes: Sequence[Probe]
    weights: Array  # (k, n * m)
    offset: Array  # (k,)
    drift_weights: Array  # (k, n * m) give a bound on what other powers of r add to it
    modulus: float  # of the material in which u is read
    reads_rise: bool = False  # of a heated body, as one more component after those of u

    path = ()
    title = "the strength of a singular term"

    def _samples(self, solution: Solution) -> Array:
        field = solution.state if self.reads_rise else solution.u
        space = solution.discretisation.space
        return np.concatenate([solution.placed(probe).read(space, field) for probe in self.probes]).ravel()

    def value(self, solution: Solution) -> Array:
        return np.asarray(self.weights @ self._samples(solution) + self.offset)

    def drift(self, solution: Solution) -> float:
        return float(length(self.drift_weights @ self._samples(solution)))

    def derivative(self, solution: Solution, direction: Array) -> Derivative:
        placed = [solution.placed(probe) for probe in self.probes]
        cells = np.concatenate([one.cells for one in placed])
        shapes = np.concatenate([one.shapes for one in placed])
        forces = (direction @ self.weights).reshape(len(cells), 1, -1)
        load = np.zeros((len(solution.u), forces.shape[2]))
        np.add.at(load, solution.discretisation.space.cell_nodes[cells], shapes[..., None] * forces)
        return Derivative(load)

    def weakest(self, scales: Scales) -> float:
        """The least strength that is looked for."""
        return constants.WEAKEST * scales.strain_in(self.modulus)

    def scale(self, solution: Solution, scales: Scales) -> float:
        """Such that a strength of 0 meets its tolerance when its error is the weakest."""
        return self.weakest(scales) / (constants.STRENGTH_TOLERANCE * constants.NO_DIGITS * constants.FLOOR)

    def rounding(self, solution: Solution, scales: Scales) -> float:
        coordinates = solution.discretisation.mesh.extent + abs(self.probes[0].points).max()
        noise = LAST_DIGIT * (abs(self._samples(solution)) + coordinates * scales.strain_in(self.modulus))
        return float(length(abs(self.weights) @ noise))


@dataclass(frozen=True, eq=False)
class Term(ABC):
    corner: PlaneCorner
    cause: Cause  # what it causes, if u has it

    @abstractmethod
    def strength(self) -> Strength: ...

    @abstractmethod
    def resolving(self, mesh: Mesh) -> Mesh:
        """The mesh, graded to the points at which u is read."""

    def closer(self, drift: float, rounding: float) -> "Term | None":
        """The same, read nearer to the corner; if that is possible."""
        return None

    def allowance(self, solution: Solution, scales: Scales) -> float:
        """The strength that is no term."""
        return 0.0


@dataclass(frozen=True, eq=False)
class Growth(Term):
    """The terms r^λ with λ < 1 that the corner admits. Distances are fractions of the first mesh's cells."""

    mesh: Mesh  # the first one
    cells: Array  # (c,) of it, in which u is read
    modulus: float
    powers: Array  # (e,) complex: all that are told apart
    distance: float  # of the outermost samples
    ratio: int  # of each distance to the next
    tip: float = constants.TIP

    @classmethod
    def at(cls, corner: PlaneCorner, mesh: Mesh, wedges: list[Wedge]) -> "Growth":
        """u is read in the given wedges, which are of about one stiffness."""
        assert corner.growth
        at_corner = np.flatnonzero((mesh.cells == corner.vertex).any(axis=1))
        cells = at_corner[np.isin(mesh.ancestors(at_corner), [wedge.cell for wedge in wedges])]
        size = float(diameters(mesh)[cells].max())
        # Within the layer of a stiff spring the edge is free. If that is too thin to enter, the held edge must do.
        within_layer = 2.0 ** np.floor(np.log2(min(corner.layer / size, 1)))
        modulus = max(wedge.modulus for wedge in wedges)
        powers = _distinct_powers(corner, corner.admitted)
        for ratio in constants.DISTANCE_RATIOS:
            term = cls(
                corner, corner.growth, mesh, cells, modulus, powers, constants.FIRST_DISTANCE * within_layer, ratio
            )
            if term._is_resolvable:
                return term
        powers = _distinct_powers(corner, np.append(corner.admitted, corner.admitted_at(size)))
        return replace(term, powers=powers, distance=constants.FIRST_DISTANCE)

    @property
    def _sizes(self) -> Array:
        return np.asarray(diameters(self.mesh)[self.cells])

    @property
    def _innermost(self) -> float:
        return float(self.distance / self.ratio ** len(self.powers))

    @property
    def _is_resolvable(self) -> bool:
        coordinates = self.mesh.extent + abs(self.corner.x).max() / 10
        return bool(self._innermost * self._sizes.min() >= constants.NEAREST_SAMPLE * coordinates)

    def closer(self, drift: float, rounding: float) -> "Term | None":
        """The drift falls about as the distance does, and the round-off grows as fast, so aim between the two."""
        halvings = np.clip(np.round(np.log2(drift / (constants.ROUNDED * rounding)) / 2), *constants.CLOSER)
        nearer = replace(self, distance=self.distance * 2.0**-halvings, tip=constants.DEEP_TIP)
        if nearer._is_resolvable:
            return nearer
        return replace(self, tip=constants.DEEP_TIP) if self.tip > constants.DEEP_TIP else None

    def resolving(self, mesh: Mesh) -> Mesh:
        return graded(mesh, self.corner.x, self._innermost * self._sizes.max() * self.tip)

    def strength(self) -> Strength:
        """From one sample to the next, a term r^λ shrinks by a factor of its own.

        So the coefficients of the polynomial that has some of these factors as its roots are weights that cancel those
        terms. Cancelling the regular ones leaves the strength. Cancelling all leaves what the known powers miss.
        """
        factors = float(self.ratio) ** -self.powers
        is_singular = (self.powers.real > 0) & (self.powers.real < 1)
        cancel_regular = polynomial.polyfromroots(factors[~is_singular]).real
        cancel_all = polynomial.polyfromroots(factors).real

        # Only the part of r^λ that a uniform field lacks is singular, and that vanishes as λ nears 1.
        singular = self.powers[is_singular]
        gains = polynomial.polyval(factors[is_singular], cancel_regular) * self.distance**singular / (1 - singular)
        to_strain = 1 / (abs(gains).min() * self._sizes.max())
        weights = np.pad(cancel_regular, (0, len(cancel_all) - len(cancel_regular))) * to_strain
        mildest = self.powers.real[self.powers.real > 1].min()
        drift = cancel_all / abs(np.prod(self.ratio**-mildest - factors[is_singular])) * to_strain

        points = self._points()
        each_line = np.eye(len(points) // len(weights) * self.corner.case.physics.components)
        probe = Probe("", points, True, Place(""), self.mesh.ancestors(self.cells))
        offset = np.zeros(len(each_line))
        return Strength([probe], np.kron(weights, each_line), offset, np.kron(drift, each_line), self.modulus)

    def _points(self) -> Array:
        """(distance * line, 2), from the outermost distance inwards."""
        count = len(self.powers) + 1
        distances = self.distance / float(self.ratio) ** np.arange(count)
        tip = (self.mesh.cells[self.cells] == self.corner.vertex).argmax(axis=1)
        sides = TRIANGLE.corners[(tip[:, None] + [1, 2]) % 3] - TRIANGLE.corners[tip, None]
        steps = (distances[:, None, None] * _DIRECTIONS).reshape(-1, 2) @ sides  # (c, distance * direction, r)
        x = self.mesh.position(TRIANGLE, self.cells, TRIANGLE.corners[tip, None] + steps)
        return x.reshape(len(x), count, -1, 2).swapaxes(0, 1).reshape(-1, 2)


def _distinct_powers(corner: PlaneCorner, admitted: Array) -> Array:
    kept: list[complex] = []
    for power in (0, 1, 2, *admitted, *corner.forced):
        if power.real < constants.HIGHEST_POWER and all(abs(power - other) > constants.SAME_POWER for other in kept):
            kept.append(power)
    return np.array(kept, complex)


class Clash(Term):
    """The term r log r, which is there unless the state at the corner is just what its conditions need."""

    def resolving(self, mesh: Mesh) -> Mesh:
        return graded(mesh, self.corner.x, self.corner.layer)

    def strength(self) -> Strength:
        assert self.corner.uniform_field
        misfit, state = self.corner.uniform_field.misfit, self.corner.fan.state
        weights = misfit[:, 1:] @ state.weights
        return Strength(state.probes, weights, misfit[:, 0], 0 * weights, self.corner.modulus, state.is_heated)

    def allowance(self, solution: Solution, scales: Scales) -> float:
        assert self.corner.uniform_field
        return self.corner.uniform_field.allowance(self.corner.state_in(solution), scales.strain)


def possible_terms(corner: PlaneCorner, mesh: Mesh) -> list[Term]:
    terms: list[Term] = []
    if corner.growth and corner.vertex is not None:
        terms += [Growth.at(corner, mesh, wedges) for wedges in _of_like_stiffness(corner.fan.own_wedges)]
    if corner.may_clash:
        terms.append(Clash(corner, corner.clash))
    return terms


def _of_like_stiffness(wedges: list[Wedge]) -> list[list[Wedge]]:
    """A stiff material's u varies so little that a soft one's errors would hide it."""
    softest = min(wedge.modulus for wedge in wedges)
    groups: dict[int, list[Wedge]] = {}
    for wedge in wedges:
        group = int(np.log10(wedge.modulus / softest) / np.log10(constants.ALIKE_STIFFNESS))
        groups.setdefault(group, []).append(wedge)
    return list(groups.values())
