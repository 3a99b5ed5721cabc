"""The resultants on a section, and the membrane and bending stresses of a wall.

Each is an integral of the elements' own stress along the cut, plus what equilibrium adds: see `post/cut_balance.py`.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from femcli.arrays import LAST_DIGIT, ROUND_OFF, Array, length
from femcli.mesh.slicing import Line
from femcli.model.domain import Domain
from femcli.model.questions import Cut, Path
from femcli.physics.stiffness_matrices import ZZ
from femcli.post.cut_balance import CutBalance, Defect
from femcli.post.cut_mesh import CutMesh
from femcli.post.quantities.base import Derivative, Needs, Quantity, Scales, Spread
from femcli.post.quantities.field_at import rounding_of
from femcli.post.samples import Samples
from femcli.post.solution import Solution

_BLURS = 1e-5  # of a cell. A vertex is seldom so near to the line without being on it
_TITLES = {"flow": "flow", "normal": "normal force", "shear": "shear force", "moment": "moment"}


def parts_of_section(cut: Cut, domain: Domain) -> list[Path]:
    """The paths, within the section, of the answers that are read from the solution."""
    if not domain.physics.moves:
        return [("flow",)]
    parts: list[Path] = [("normal",), ("shear",), ("moment",)]
    if cut.wall:
        across = [] if any("stress.zz" in law.unknown_fields for law in domain.laws) else ["zz"]
        parts += [("membrane", axes) for axes in ("nn", "tt", *across, "nt")]
        parts += [("bending", axes) for axes in ("nn", *across)]
    return parts


def section_quantities(cut: Cut, domain: Domain) -> list[Quantity]:
    readings: dict[Solution, _Reading] = {}

    def reading_of(solution: Solution) -> _Reading:
        if solution not in readings:
            readings[solution] = _Reading(cut, solution)
        return readings[solution]

    line = Line.through(cut.start, cut.end, domain.mesh)
    return [SectionPart(cut, line, part, reading_of) for part in parts_of_section(cut, domain)]


class _Reading:
    """One section of one solution."""

    def __init__(self, cut: Cut, solution: Solution) -> None:
        self._cut = cut
        self._solution = solution
        self._physics = solution.discretisation.physics
        self._shape = solution.state.shape
        self._line = Line.through(cut.start, cut.end, solution.discretisation.mesh)
        self.mesh = CutMesh(cut, solution)
        self._balance = CutBalance(self.mesh, solution)
        self._defects: dict[str, Defect] = {}
        self._parts: dict[Path, Defect] = {}

    @cached_property
    def length(self) -> float:
        """Within the body."""
        return float(sum(lengths.sum() for _, lengths in self._balance.on_cut))

    @cached_property
    def area(self) -> float:
        return float(sum((lengths * samples.depth).sum() for samples, lengths in self._balance.on_cut))

    def _motion(self, resultant: str, x: Array) -> Array:
        """The rigid motion (..., m) at points (..., 2) on which the traction's work is that resultant."""
        if resultant == "flow":
            return -np.ones((*x.shape[:-1], 1))
        if resultant == "moment":
            arm = x - (self._cut.start + self._cut.end) / 2
            return np.stack([-arm[..., 1], arm[..., 0]], axis=-1)
        return np.broadcast_to(self._line.normal if resultant == "normal" else self._line.tangent, x.shape)

    def _defect(self, resultant: str) -> Defect:
        if resultant not in self._defects:
            value, load = self._balance.defect(lambda x: self._motion(resultant, x))
            sign = 1 if self._cut.reads_left else -1
            self._defects[resultant] = Defect(sign * value, sign * load)
        return self._defects[resultant]

    def part(self, part: Path) -> Defect:
        """Its value and its derivative."""
        if part not in self._parts:
            load = np.zeros(self._shape)
            value = 0.0
            for samples, lengths in self._balance.on_cut:
                value += samples.work_on_stress(self._weights(part, samples) * lengths, load)
            for resultant, share in self._shares(part).items():
                value += share * self._defect(resultant).value
                load += share * self._defect(resultant).load
            self._parts[part] = Defect(value, load)
        return self._parts[part]

    def blur(self, part: Path) -> float:
        """What it may lose where cells are so small that it is in doubt on which side of the line they lie."""
        mesh = self._solution.discretisation.mesh
        losses = [0.0]
        for samples, lengths in self._balance.on_cut:
            doubt = self._line.tolerance_at(np.moveaxis(samples.x, 0, -1)) + LAST_DIGIT * mesh.extent
            sizes = length(np.ptp(mesh.points[mesh.cells[samples.cells]], axis=1))[:, None]
            summands = abs(self._weights(part, samples) * samples.stress).sum(axis=0) * lengths
            losses.append(float((summands * np.minimum(doubt / sizes, 1))[doubt > _BLURS * sizes].sum()))
        return sum(losses)

    def _weights(self, part: Path, samples: Samples) -> Array:
        """On the stress (s, c, q), for each unit of length."""
        x = np.moveaxis(samples.x, 0, -1)
        if len(part) == 1:
            motion = np.moveaxis(self._motion(part[0], x), -1, 0)
            return np.asarray(samples.along_normal(motion, self._line.normal) * samples.depth)
        kind, axes = part
        directions = {"n": self._line.normal, "t": self._line.tangent}
        if axes == "zz":
            component = np.eye(self._physics.strains)[ZZ]
        else:
            component = samples.along_normal(directions[axes[0]], directions[axes[1]])
        middle, thickness = self._wall
        distances = self._line.distance_along(x)
        profile = np.ones_like(distances) if kind == "membrane" else 6 * (middle - distances) / thickness
        return np.asarray(np.multiply.outer(component, profile / thickness))

    def _shares(self, part: Path) -> dict[str, float]:
        """The multiples of the resultants that it is, if the depth is the same all along the cut."""
        if len(part) == 1:
            return {part[0]: 1.0}
        if not self.area:  # it lies on the axis
            return {}
        middle, thickness = self._wall
        if part == ("bending", "nn"):
            share = 6 / (thickness * self.area)
            return {"moment": share, "normal": share * (middle - math.dist(self._cut.end, self._cut.start) / 2)}
        resultant = {("membrane", "nn"): "normal", ("membrane", "nt"): "shear"}.get((part[0], part[1]))
        return {resultant: 1 / self.area} if resultant else {}

    @property
    def _wall(self) -> tuple[float, float]:
        """The distance of its middle, and its thickness."""
        assert self._cut.wall
        near, far = self._cut.wall
        return (near + far) / 2, far - near


class SectionPart(Quantity):
    def __init__(self, cut: Cut, line: Line, part: Path, reading_of: Callable[[Solution], _Reading]) -> None:
        self._part = part
        self._reading_of = reading_of
        self.path = ("sections", cut.name, *part)
        what = _TITLES.get(part[0]) or f"{part[0]} stress {part[-1]}"
        self.title = f"the {what} of the section '{cut.name}'"

        def holds(x: Array) -> bool:
            return bool(
                abs(line.leftward(x)) <= line.tolerance and cut.reach[0] <= line.distance_along(x) <= cut.reach[1]
            )

        is_resultant = len(part) == 1
        self.needs = Needs(spread=Spread(1, 1.0, holds), stress=not is_resultant, by_balance=is_resultant)

    def value(self, solution: Solution) -> Array:
        return np.array([self._reading_of(solution).part(self._part).value])

    def derivative(self, solution: Solution, direction: Array) -> Derivative:
        return Derivative(direction * self._reading_of(solution).part(self._part).load)

    def scale(self, solution: Solution, scales: Scales) -> float:
        if self.needs.stress:
            return scales.stress
        return scales.force * (self._reading_of(solution).length if self._part == ("moment",) else 1)

    def rounding(self, solution: Solution, scales: Scales) -> float:
        reading = self._reading_of(solution)
        of_loads = solution.equations.load_rounding / (scales.force or 1) + ROUND_OFF
        lever = solution.discretisation.mesh.extent / reading.length
        of_reading = rounding_of(reading.part(self._part).load, solution) + reading.blur(self._part)
        return of_reading + of_loads * lever * self.scale(solution, scales)

    def own_cells(self, solution: Solution) -> Array:
        return self._reading_of(solution).mesh.cells
