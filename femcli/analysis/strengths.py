"""Is a corner singular? A term that the corner admits counts if its strength is larger than its own error.

Along any line from a corner, u is a sum of known powers of r. So u at as many distances as there are powers, each a
fixed fraction of the last, gives the strength of each. That is a linear function of u, and gets its error like any
other answer. A uniform stress, however large, adds nothing to it.

The search here has its own mesh and its own end, so the verdict does not depend on the case's tolerance.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.polynomial import polynomial

from femcli.analysis.duals import Level
from femcli.analysis.goals import Goal, Scales
from femcli.analysis.search import Search
from femcli.analysis.setup import Setup
from femcli.analysis.singularities import Singularities
from femcli.arrays import Array, length
from femcli.elements.lagrange import lagrange
from femcli.elements.shapes import TRIANGLE
from femcli.errors import ModelError, Place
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
_CLOSER = 1 / 64  # each time that the strength drifts by more than its other errors
# The cells at the corner itself, over the innermost distance: at first, and after a drift, which they may cause.
_TIP, _DEEP_TIP = 1 / 2, 1 / 128
_NEAREST = 1e-10  # of the coordinates, for the innermost samples
_DIRECTIONS = np.array([[0.75, 0.25], [0.25, 0.75]])  # in each cell, between its sides; one may be a node of the term
_MOST_STEPS = 10
_LEAST_BUDGET = 60_000  # unknowns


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
        return _WEAKEST * self.typical(scales) / _TOLERANCE / 20

    def rounding(self, level: Level, scales: Scales) -> float:
        reach = level.system.mesh.extent + abs(self.gauge.points).max()
        noise = 4e-16 * (abs(self.samples(level)) + reach * self.typical(scales))
        return float(length(abs(self.weights) @ noise))

    def load(self, level: Level, direction: Array) -> Array:
        system, station = level.system, level.stations[self.key]
        forces = (direction @ self.weights).reshape(len(station.cells), 1, -1)
        load = np.zeros(system.shape)
        shapes = lagrange(TRIANGLE, system.order).values(station.xi)
        np.add.at(load, system.space.cell_nodes[station.cells], shapes[..., None] * forces)
        return load


class _Growth:
    """The question whether a corner has one of the terms r^λ with λ < 1 that it admits."""

    def __init__(self, corner: PlaneCorner, mesh: Mesh, wedges: list[Wedge]) -> None:
        """u is read in the given wedges, which are of about one stiffness."""
        self.corner, self.mesh, self.cause = corner, mesh, corner.growth
        self.modulus, self.base_cells = max(wedge.modulus for wedge in wedges), [wedge.cell for wedge in wedges]
        at_corner = np.flatnonzero((mesh.cells == corner.vertex).any(axis=1))
        self.cells = at_corner[np.isin(mesh.inherited(np.arange(len(mesh.base.cells)))[at_corner], self.base_cells)]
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

    def come_closer(self) -> bool:
        possible = bool(self.innermost * _CLOSER >= self.nearest)
        deeper, self.tip = self.tip > _DEEP_TIP, _DEEP_TIP
        self.distance *= _CLOSER if possible else 1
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

    def allowance(self, level: Level, scales: Scales) -> float:
        return 0.0


class _Clash:
    """The question whether u at a corner is just that with which its springs, rollers or hoop strain agree."""

    def __init__(self, corner: PlaneCorner) -> None:
        assert corner.field
        self.corner, self.field, self.cause = corner, corner.field, corner.clash

    def come_closer(self) -> bool:
        return False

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
    questions: list[_Growth | _Clash] = []
    for corner in (corner for corner in corners if isinstance(corner, PlaneCorner)):
        if corner.growth and corner.vertex is not None:
            questions += [_Growth(corner, mesh, wedges) for wedges in _alike(corner.fan.wedges)]
        questions += [_Clash(corner)] if corner.may_clash else []
    budget = max(setup.case.accuracy.max_unknowns if setup.case.accuracy else 0, _LEAST_BUDGET)
    search = Search(setup.case, Singularities(catalogue), _TOLERANCE, budget, top_order=8)
    present = dict.fromkeys(questions, True)  # unless it is shown otherwise: a real corner nearly always is singular
    settled: set[Corner] = set()
    order = search.first_order(mesh)
    for _ in range(_MOST_STEPS):
        goals = [question.goal(str(k)) for k, question in enumerate(questions)]
        for question in questions:
            mesh = question.resolving(mesh)
        try:
            pair = search.compare(mesh, order, [goal.gauge for goal in goals])
        except ModelError:
            break
        trial, waiting, closer = search.judge(pair, list(goals)), [], False
        scales = search.singularities.scales
        for question, goal, verdict in zip(questions, goals, trial.verdicts, strict=True):
            strength, drift = float(length(verdict.value)), float(length(goal.drift @ goal.samples(pair.high)))
            error = verdict.error + drift + question.allowance(pair.high, scales)
            if not scales.strain:  # u is 0
                present[question] = False
                continue
            if strength > _CLEAR * error:
                present[question] = True
                settled.add(question.corner)
                continue
            present[question] &= strength + error > _UNSEEN * scales.strain
            if error <= _WEAKEST * goal.typical(scales) or error < _ROUNDED * verdict.rounding:
                continue
            if drift > verdict.error and question.come_closer():
                closer = True
                waiting.append((question, verdict))
            elif verdict.error > error / 10:
                waiting.append((question, verdict))
        questions = [question for question, _ in waiting if question.corner not in settled]
        trial.verdicts = [verdict for question, verdict in waiting if question in questions]
        following = search.advance(trial)
        if not questions or (isinstance(following, str) and not closer):
            break
        mesh, order = (mesh, order) if isinstance(following, str) else following
    causes: dict[Corner, Cause | None] = dict.fromkeys(corners)
    for question in (question for question, is_there in present.items() if is_there):
        causes[question.corner] = causes[question.corner] or question.cause
    return causes
