"""A drawing: closed loops of curves, with numbered and named edges."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from femcli.arrays import ROUND_OFF, Array
from femcli.errors import Place
from femcli.geometry.curves import Curves

SAME_POINT = 1e-7  # of the model's size: closer points are one


@dataclass(frozen=True, eq=False)
class Loop:
    curves: Curves
    numbers: Array  # (e,) the edge that each curve belongs to, from 1
    names: dict[int, str]
    place: Place
    is_rectangle: bool = False  # so its names are built in
    is_cutout: bool = False  # it takes from its figure what another loop encloses

    @property
    def area(self) -> float:
        """Positive if the loop runs counter-clockwise."""
        return float(self.curves.swept_area(self.curves.start[0]).sum())


@dataclass(frozen=True, eq=False)
class Slit:
    """The lines of a crack. Only their parts within the body count."""

    points: Array  # (n, 2)
    place: Place

    @cached_property
    def curves(self) -> Curves:
        return Curves.lines(self.points[:-1], self.points[1:])

    @property
    def numbers(self) -> Array:
        """All its lines are one edge."""
        return np.ones(len(self.points) - 1, int)


Figure = Sequence[Loop]  # all that its loops enclose, but for the cutouts


def covers(figure: Figure, points: Array) -> Array:
    """Whether it covers each of the points (n, 2)."""
    return is_covered(figure, np.array([loop.curves.encloses(points) for loop in figure]))


def is_covered(figure: Figure, enclosed: Array) -> Array:
    """From whether each of its loops encloses some places, as (loop, ...)."""
    is_cutout = np.array([loop.is_cutout for loop in figure])
    return np.asarray(enclosed[~is_cutout].sum(axis=0) > enclosed[is_cutout].sum(axis=0))


@dataclass(frozen=True, eq=False)
class Drawing:
    outline: Figure
    holes: Mapping[str, Figure]
    regions: Mapping[str, Figure]  # later ones cover earlier ones
    notes: tuple[str, ...] = ()
    slits: Mapping[str, Slit] = field(default_factory=dict)

    @property
    def figures(self) -> list[Figure]:
        return [self.outline, *self.holes.values(), *self.regions.values()]

    @cached_property
    def loops(self) -> list[Loop]:
        return [loop for figure in self.figures for loop in figure]

    @property
    def paths(self) -> list[Loop | Slit]:
        return [*self.loops, *self.slits.values()]

    @cached_property
    def figure_of(self) -> Array:
        """For each loop."""
        return np.repeat(np.arange(len(self.figures)), [len(figure) for figure in self.figures])

    @cached_property
    def titles(self) -> list[str]:
        """Of the loops, for messages."""
        holes = [f"the hole '{name}'" for name in self.holes]
        titles = ["the outline", *holes, *(f"the region '{name}'" for name in self.regions)]
        return [titles[figure] for figure in self.figure_of]

    @cached_property
    def extent(self) -> float:
        return Curves.joined([loop.curves for loop in self.outline]).extent()

    @cached_property
    def mean_widths(self) -> Array:
        """Of each loop: twice its area over its length."""
        return np.array([2 * abs(loop.area) / loop.curves.lengths().sum() for loop in self.loops])

    @property
    def tolerance(self) -> float:
        """The distance within which points are one."""
        return float(SAME_POINT * self.extent + ROUND_OFF * abs(self.outline[0].curves.start).max())

    def is_solid(self, points: Array) -> Array:
        """Whether each of the points (n, 2) lies in the body."""
        inside = covers(self.outline, points)
        for hole in self.holes.values():
            inside &= ~covers(hole, points)
        return inside

    def region_at(self, points: Array) -> Array:
        """The position (n,) of each point's region among the regions. The rest comes after them."""
        positions = np.full(len(points), len(self.regions))
        for position, region in enumerate(self.regions.values()):
            positions[covers(region, points)] = position
        return positions
