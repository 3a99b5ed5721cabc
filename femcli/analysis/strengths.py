"""Is a corner singular? A term that the corner admits counts if its strength is larger than its own error.

Along any line from a corner, u is a sum of known powers of r. So u at as many distances as there are powers, each a
fixed fraction of the last, gives the strength of each. That is a linear function of u, and gets its error like any
other answer. A uniform stress, however large, adds nothing to it.

The search here has its own mesh and its own end, so the verdict does not depend on the case's tolerance.
"""

from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np
from numpy.polynomial import polynomial

from femcli.analysis.duals import Level
from femcli.analysis.goals import Goal, Scales
from femcli.analysis.search import Search
from femcli.analysis.setup import Setup
from femcli.analysis.singularities import Singularities
from femcli.analysis.verdicts import NO_DIGITS, Verdict
from femcli.arrays import Array, length
from femcli.elements.shapes import TRIANGLE
from femcli.errors import ModelError, Place
from femcli.fem.space import count_nodes
from femcli.mesh.mesh import Mesh
from femcli.mesh.refine import diameters, for_bisection, graded
from femcli.post.corners import Cause, Corner, PlaneCorner
from femcli.post.fan import Wedge
from femcli.post.probes import Gauge
from femcli.post.suspects import Corners

_CLEAR = 2  # a term is present if its strength is this many times its error
_WEAKEST = 1e-7  # of the mean strain: the search for a term ends when it would have seen one of this strength
_UNSEEN = 1e-3  # of the mean strain: if the search ends early, a term is absent only if it is weaker than this
_ROUNDED = 10  # times its round-off: an error that no further step would lower much
_TOLERANCE = 0.2  # for the strengths: enough to be `_CLEAR`
_HIGHEST_POWER = 2.01  # that is told apart. Higher ones show as a drift of the strength with the distance
_SAME_POWER = 1e-4
_FIRST_DISTANCE = 1 / 8  # of the first mesh's cells, for the outermost samples
_CLOSER = (2, 6)  # halvings of the distance, each time that the strength drifts by more than its other errors
# The cells at the corner itself, over the innermost distance: at first, and after a drift, which they may cause.
_TIP, _DEEP_TIP = 1 / 2, 1 / 128
_NEAREST = 1e-10  # of the coordinates, for the innermost samples
_DIRECTIONS = np.array([[0.75, 0.25], [0.25, 0.75]])  # in each cell, between its sides; one may be a node of the term
_MOST_STEPS = 10
_BUDGET, _PLAIN_BUDGET = 60_000, 15_000  # unknowns beyond those of the first mesh: with `accuracy`, and without
_LARGE = 1e-2  # of the mean strain: a strength above this that stays put from step to step is real, however slow


@dataclass(frozen=True)
class Strength(Goal):
    """weights · u + offset, where u (n * m,) is read at a gauge's points. Its unit is a strain."""

    gauge: Gauge = field(compare=False)
    weights: Array = field(compare=False)  # (k, n * m)
    offset: Array = field(compare=False)  # (k,)
    drift: Array = field(compare=False)  # (k, n * m) gives a bound on what other powers of r add to it
    modulus: float = field(compare=False)  # of the material in which u is read

    @property
    def title(self) -> str:
        return "the strength of a singular term"

    def samples(self, level: Level) -> Array:
        return level.stations[self.key].read(level.system.space, level.state.u).ravel()

    def value(self, level: Level) -> Array:
        return np.asarray(self.weights @ self.samples(level) + self.offset)

    def typical(self, scales: Scales) -> float:
        return scales.strain_in(self.modulus)

    def floor(self, level: Level, scales: Scales) -> float:
        return _WEAKEST * self.typical(scales) / (_TOLERANCE * NO_DIGITS)

    def rounding(self, level: Level, scales: Scales) -> float:
        reach = level.system.mesh.extent + abs(self.gauge.points).max()
        noise = 4e-16 * (abs(self.samples(level)) + reach * self.typical(scales))
        return float(length(abs(self.weights) @ noise))

    def load(self, level: Level, direction: Array) -> Array:
        system, station = level.system, level.stations[self.key]
        forces = (direction @ self.weights).reshape(len(station.cells), 1, -1)
        load = np.zeros(system.shape)
        np.add.at(load, system.space.cell_nodes[station.cells], station.shapes[..., None] * forces)
        return load


class _Need(Enum):
    """What a step leaves to be done about a question."""

    PRESENT = auto()  # nothing, for any question of its corner
    NOTHING = auto()
    CLOSER = auto()
    FINER = auto()


class _Question(ABC):
    """Whether u has one kind of singular term at a corner."""

    def __init__(self, corner: PlaneCorner, cause: Cause | None) -> None:
        self.corner, self.cause = corner, cause
        self.present = True  # unless it is shown otherwise: a real corner nearly always has the terms that it admits
        self._last = np.inf  # the strength at the step before

    @abstractmethod
    def goal(self, key: str) -> Strength: ...

    @abstractmethod
    def resolving(self, mesh: Mesh) -> Mesh:
        """The mesh, graded to the places where u is read."""

    def come_closer(self, drift: float, rounding: float) -> bool:
        """Read u nearer to the corner from now on, if that is possible."""
        return False

    def allowance(self, level: Level, scales: Scales) -> float:
        """The strength that is no term."""
        return 0.0

    def weigh(self, goal: Strength, verdict: Verdict, level: Level, scales: Scales) -> _Need:
        """Update `present` from a step's result."""
        strength, drift = float(length(verdict.value)), float(length(goal.drift @ goal.samples(level)))
        doubt, allowance = verdict.error + drift, self.allowance(level, scales)
        error = doubt + allowance
        stays_put = abs(strength - self._last) < strength / 3 and strength > max(_LARGE * scales.strain, error / 5)
        self._last = strength
        if not scales.strain:  # u is 0
            self.present = False
            return _Need.NOTHING
        if strength > _CLEAR * error or (stays_put and drift < strength / 3):
            self.present = True
            return _Need.PRESENT
        if strength + doubt <= allowance + _UNSEEN * scales.strain:
            self.present = False
        rounded = _CLEAR if self.present else _ROUNDED  # an open question is worth a small gain
        if error <= max(_WEAKEST * goal.typical(scales), rounded * verdict.rounding):
            return _Need.NOTHING
        if drift > verdict.error and self.come_closer(drift, verdict.rounding):
            return _Need.CLOSER
        return _Need.FINER if verdict.error > error / 10 else _Need.NOTHING


class _Growth(_Question):
    """The terms r^λ with λ < 1 that the corner admits."""

    def __init__(self, corner: PlaneCorner, mesh: Mesh, wedges: list[Wedge]) -> None:
        """u is read in the given wedges, which are of about one stiffness."""
        super().__init__(corner, corner.growth)
        self.mesh = mesh
        self.modulus, self.base_cells = max(wedge.modulus for wedge in wedges), [wedge.cell for wedge in wedges]
        at_corner = np.flatnonzero((mesh.cells == corner.vertex).any(axis=1))
        self.cells = at_corner[np.isin(mesh.ancestors(at_corner), self.base_cells)]
        sizes = diameters(mesh)[self.cells]
        self.size = float(sizes.max())
        self.nearest = _NEAREST * (mesh.extent + abs(corner.x).max() / 10) / sizes.min()

        # Within the layer of a stiff spring the edge is free. If that is too thin to enter, the held edge must do.
        self.powers = self._powers(corner.admitted)
        self.distance = _FIRST_DISTANCE * 2.0 ** np.floor(np.log2(min(corner.layer / self.size, 1)))
        self.ratio, self.tip = 4, _TIP
        if self.innermost < self.nearest:
            self.ratio = 2
        if self.innermost < self.nearest:
            self.powers = self._powers(np.append(corner.admitted, corner.admitted_at(self.size)))
            self.distance = _FIRST_DISTANCE

    def _powers(self, admitted: Array) -> Array:
        kept: list[complex] = []
        for power in (0, 1, 2, *admitted, *self.corner.forced):
            if power.real < _HIGHEST_POWER and all(abs(power - other) > _SAME_POWER for other in kept):
                kept.append(power)
        return np.array(kept, complex)

    @property
    def innermost(self) -> float:
        return float(self.distance / self.ratio ** len(self.powers))

    def come_closer(self, drift: float, rounding: float) -> bool:
        """The drift falls about as the distance does, and the round-off grows as fast, so aim between the two."""
        closer = 2.0 ** -np.clip(np.round(np.log2(drift / (_ROUNDED * rounding)) / 2), *_CLOSER)
        possible = bool(self.innermost * closer >= self.nearest)
        deeper, self.tip = self.tip > _DEEP_TIP, _DEEP_TIP
        self.distance *= closer if possible else 1
        return possible or deeper

    def resolving(self, mesh: Mesh) -> Mesh:
        return graded(mesh, self.corner.x, self.innermost * self.size * self.tip)

    def _points(self) -> Array:
        """(distance * line, 2), from the outermost distance inwards."""
        mesh, count = self.mesh, len(self.powers) + 1
        distances = self.distance / float(self.ratio) ** np.arange(count)
        tip = (mesh.cells[self.cells] == self.corner.vertex).argmax(axis=1)
        sides = TRIANGLE.corners[(tip[:, None] + [1, 2]) % 3] - TRIANGLE.corners[tip, None]
        ways = (distances[:, None, None] * _DIRECTIONS).reshape(-1, 2) @ sides  # (c, distance * direction, r)
        x = mesh.position(TRIANGLE, self.cells, TRIANGLE.corners[tip, None] + ways)
        return x.reshape(len(x), count, -1, 2).swapaxes(0, 1).reshape(-1, 2)

    def goal(self, key: str) -> Strength:
        """From one sample to the next, a term r^λ shrinks by a factor of its own.

        So the coefficients of the polynomial that has some of these factors as its roots are weights that cancel those
        terms. Cancelling the regular ones leaves the strength. Cancelling all leaves what the known powers miss.
        """
        factors = float(self.ratio) ** -self.powers
        singular = (self.powers.real > 0) & (self.powers.real < 1)
        mildest = self.powers.real[self.powers.real > 1].min()
        regular, missed = (polynomial.polyfromroots(roots).real for roots in (factors[~singular], factors))
        # Only the part of r^λ that a uniform field lacks is singular, and that vanishes as λ nears 1.
        powers = self.powers[singular]
        gain = abs(polynomial.polyval(factors[singular], regular) * self.distance**powers / (1 - powers)).min()
        weights = np.pad(regular, (0, len(missed) - len(regular))) / (gain * self.size)
        drift = missed / abs(np.prod(self.ratio**-mildest - factors[singular])) / (gain * self.size)
        points = self._points()
        each = np.eye(len(points) // len(weights) * self.corner.model.physics.components)
        gauge = Gauge(key, points, True, Place(""), np.array(self.base_cells))
        return Strength(key, gauge, np.kron(weights, each), np.zeros(len(each)), np.kron(drift, each), self.modulus)


class _Clash(_Question):
    """The term r log r, which is there unless u at the corner is just what its springs, rollers or hoop strain need."""

    def __init__(self, corner: PlaneCorner) -> None:
        assert corner.field
        super().__init__(corner, corner.clash)
        self.field = corner.field

    def resolving(self, mesh: Mesh) -> Mesh:
        return graded(mesh, self.corner.x, self.corner.layer)

    def goal(self, key: str) -> Strength:
        gauge = Gauge(key, self.corner.x[None], True, Place(""), np.array(self.corner.cells))
        offset, weights = self.field.misfit[:, 0], self.field.misfit[:, 1:]
        return Strength(key, gauge, weights, offset, 0 * weights, self.corner.modulus)

    def allowance(self, level: Level, scales: Scales) -> float:
        u = level.state.u[length(level.system.space.points - self.corner.x).argmin()]
        return self.field.allowance(u, scales.strain)


def _alike(wedges: list[Wedge]) -> list[list[Wedge]]:
    """Groups of about one stiffness. A stiff material's u varies so little that a soft one's errors would hide it."""
    softest = min(wedge.modulus for wedge in wedges)
    groups: dict[int, list[Wedge]] = {}
    for wedge in wedges:
        groups.setdefault(int(np.log10(wedge.modulus / softest) / 2), []).append(wedge)
    return list(groups.values())


def needs_measuring(corner: Corner) -> bool:
    return isinstance(corner, PlaneCorner) and (corner.may_clash or corner.growth is not None)


def measure(setup: Setup, catalogue: Corners, corners: list[Corner]) -> dict[Corner, Cause | None]:
    """What makes each of the corners singular, or None. They have no `certain_cause`."""
    mesh = for_bisection(setup.system.mesh)
    questions: list[_Question] = []
    for corner in (corner for corner in corners if isinstance(corner, PlaneCorner)):
        if corner.growth and corner.vertex is not None:
            questions += [_Growth(corner, mesh, wedges) for wedges in _alike(corner.fan.wedges)]
        if corner.may_clash:
            questions.append(_Clash(corner))
    extra = _BUDGET if setup.case.accuracy else _PLAIN_BUDGET
    budget = count_nodes(mesh, 2) * setup.model.physics.components + extra
    with suppress(ModelError):  # a mesh too deep for the arithmetic leaves the answers as they stand
        _answer(questions, Search(setup.case, Singularities(catalogue), _TOLERANCE, budget, top_order=8), mesh)
    causes: dict[Corner, Cause | None] = dict.fromkeys(corners)
    for question in (question for question in questions if question.present):
        causes[question.corner] = causes[question.corner] or question.cause
    return causes


def _answer(questions: list[_Question], search: Search, mesh: Mesh) -> None:
    order = search.first_order(mesh)
    for _ in range(_MOST_STEPS):
        goals = [question.goal(str(k)) for k, question in enumerate(questions)]
        for question in questions:
            mesh = question.resolving(mesh)
        pair = search.compare(mesh, order, [goal.gauge for goal in goals])
        trial = search.judge(pair, list(goals))
        needs = [
            question.weigh(goal, verdict, pair.high, search.singularities.scales)
            for question, goal, verdict in zip(questions, goals, trial.verdicts, strict=True)
        ]
        singular = {question.corner for question, need in zip(questions, needs, strict=True) if need is _Need.PRESENT}
        rows = [k for k, need in enumerate(needs) if need is not _Need.NOTHING and questions[k].corner not in singular]
        questions = [questions[k] for k in rows]
        following = search.advance(replace(trial, verdicts=[trial.verdicts[k] for k in rows]))
        if not isinstance(following, str):
            mesh, order = following
        elif not any(needs[k] is _Need.CLOSER for k in rows):
            return
