"""Near a corner, u is a sum of powers of the distance r.

The shape, the materials and the supports *admit* some powers, whose strengths only a solution can tell. Rough
formulas *force* others. A power below 1 makes the stress or flux infinite.
"""

from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property

import numpy as np

from femcli.adapt import constants
from femcli.adapt.corners.paths import straight_path
from femcli.arrays import Array, length
from femcli.formulas.coefficient import Formula
from femcli.formulas.series import NoSeries, Path, Series
from femcli.model.loads import LoadedModel
from femcli.physics.base import Law
from femcli.post.results import Cause
from femcli.post.solution import Solution

# What a power in the data becomes in u: u is its own prescribed value, and is integrated once from a stress, and
# twice from a source.
OF_VALUE, OF_STRESS, OF_SOURCE = 0, 1, 2


def rough_powers(series: Series, integrations: int) -> list[float]:
    return [term.power + integrations for term in series.terms if not term.is_smooth]


class Corner:
    """A point at which only the body's own formulas are rough. Edges meet at a `PlaneCorner`."""

    def __init__(self, case: LoadedModel, x: Array, cells: Iterable[int], vertex: int | None = None) -> None:
        """`cells` are those of the base mesh at the point, and `vertex` its number there, if it has one."""
        self.case = case
        self.x = x
        self.cells = list(cells)
        self.vertex = vertex
        self.of_heat: list[Corner] = []  # in a heated body, those of the heat problem at the same point

    def _paths(self) -> list[tuple[int, Path]]:
        """Ways into each cell, with its subdomain."""
        mesh = self.case.domain.mesh
        paths = []
        for cell in self.cells:
            corners = mesh.points[mesh.cells[cell]]
            targets = corners if mesh.dim == 1 else (corners + mesh.centres(np.array([cell]))) / 2
            for way in targets - self.x:
                if length(way) > constants.SAME_POINT * mesh.extent:
                    paths.append(
                        (int(self.case.domain.subdomain_of[cell]), straight_path(mesh, self.x, way / length(way)))
                    )
        return paths

    def _forced_in_cells(self) -> set[float]:
        powers: set[float] = set()
        if not any(formula.switches for formulas in self.case.cell_formulas for formula in formulas):
            return powers
        for subdomain, path in self._paths():
            sources = self.case.source_formulas(subdomain)
            for formula in (formula for formula in self.case.cell_formulas[subdomain] if formula.switches):
                try:
                    powers.update(rough_powers(path.along(formula), OF_SOURCE if formula in sources else OF_STRESS))
                except NoSeries:
                    powers.add(constants.UNKNOWN_POWER)
        return powers

    def _forced_by_heat(self) -> set[float]:
        """A temperature gives its own powers to the stress."""
        powers = set()
        for corner in self.of_heat:
            powers |= {*corner.forced, *corner.admitted.real[corner.admitted.real < 1], corner.lowest_power(None, 0, 0)}
            if corner.is_torn(0):
                powers.add(0.0)
            elif corner.possible_cause:
                powers.add(1.0)
        return {float(power + OF_STRESS) for power in powers if power + OF_STRESS < constants.SMOOTH}

    @cached_property
    def forced(self) -> list[float]:
        """The powers that rough formulas force, in rising order."""
        return sorted(self._forced_in_cells() | self._forced_by_heat())

    @property
    def admitted(self) -> Array:
        """The complex powers, other than 1, that need no load here, by rising real part."""
        return np.zeros(0, complex)

    @cached_property
    def layer(self) -> float:
        """The distance k / h within which the stiffest spring here no longer acts as a support."""
        return np.inf

    @property
    def possible_cause(self) -> Cause | None:
        """What makes the stress singular if the solution has the term for it."""
        return None

    @property
    def needs_measuring(self) -> bool:
        return self.possible_cause is not None

    def lowest_power(self, solution: Solution | None, typical_strain: float, size: float) -> float:
        """That which cells of this size must follow, other than 1 for a uniform field. No solution stands for u = 0."""
        return min([*self.forced, constants.SMOOTH])

    def is_torn(self, typical_strain: float, size: float = 0.0) -> bool:
        """Whether prescribed values jump here. To cells of this `size`, stiff springs are supports too."""
        return False

    def holders(self, size: float = 0.0) -> set[str]:
        """The keys of the supports that meet here, with the springs that are stiff to cells of this size."""
        return set()

    def certain_cause(self, typical_strain: float) -> Cause | None:
        """What makes the stress singular whatever the solution."""
        if not self.forced or self.forced[0] > 1:
            return None
        power = self.forced[0] - 1
        if any(corner.is_torn(0) for corner in self.of_heat):
            return Cause("a jump in the temperature", "it has no single value there", 1.0, is_infinite=False)
        if power == 0:
            return Cause("a point where a formula is infinite", "it has no single value there", 1.0, is_infinite=False)
        growth = "log r" if power > -constants.UNIFORM else f"r^{power:.2g}"
        return Cause(
            "a point where a formula is not smooth", f"a formula makes it grow as {growth} there", self.forced[0]
        )


class BarPoint(Corner):
    """A vertex of a 1D body. Where a loaded or held end tapers to nothing, the strain is infinite."""

    def lowest_power(self, solution: Solution | None, typical_strain: float, size: float) -> float:
        # With a stiffness of r^e, u goes as r^(1 − e), and so does the energy beside the end.
        if vanishing := self._vanishing(only_section=False):
            return max((1 - vanishing) / 2, constants.LOGARITHMIC)
        return super().lowest_power(solution, typical_strain, size)

    def certain_cause(self, typical_strain: float) -> Cause | None:
        if vanishing := self._vanishing(only_section=True):
            effect = f"it grows as r^{-vanishing:.2g} towards an end that has no area"
            return Cause("an end that has no area", effect, 1 - vanishing)
        return super().certain_cause(typical_strain)

    def _vanishing(self, only_section: bool) -> float:
        """The power of r with which the stiffness, or the section, vanishes at a loaded or held point."""
        domain = self.case.domain
        locations = [condition.location for condition in self.case.conditions]
        if not any(self.vertex in (*at.vertices, *domain.mesh.ends(at.faces)[:, 0]) for at in locations):
            return 0.0

        def factors(law: Law) -> list[Formula]:
            return law.section.formulas if only_section else law.formulas

        of_circumference = 1 if domain.physics.revolved and self.x[0] == 0 else 0
        powers = [0.0]
        for subdomain, path in self._paths():
            with suppress(NoSeries):
                of_material = sum(path.along(formula).lowest for formula in factors(domain.laws[subdomain]))
                powers.append(of_material + of_circumference)
        return max(powers)
