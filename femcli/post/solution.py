"""One load case, solved on one discretisation. What follows from u is worked out when it is first asked for."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from femcli.arrays import Array
from femcli.fem.discretisation import Discretisation
from femcli.fem.equations import Equations
from femcli.fem.linearised import Linearised
from femcli.fem.probes import PlacedProbe, place_probes
from femcli.formulas.sites import Sites
from femcli.model.problem import Probe
from femcli.physics.base import Fields
from femcli.post.energies import Energies, cell_energies
from femcli.post.point_values import PointValues, point_values
from femcli.post.reactions import Reactions, reactions_of


@dataclass(frozen=True)
class SolverReport:
    method: str
    iterations: int
    residual: float  # its free part, relative to the load
    newton_iterations: int | None = None  # of a nonlinear problem
    time_steps: int | None = None  # of a transient, so far
    factorisations: int | None = None


@dataclass(frozen=True)
class History:
    """Of a transient, from its start up to one time."""

    heat_in: float
    heat_out: float
    stored: float
    lowest: float  # temperature
    highest: float


@dataclass(frozen=True, eq=False)
class Solution:
    equations: Equations
    u: Array  # (n, m)
    residual: Array  # (n, m) F − K u; at the supports, minus the reactions
    uncertainty: float  # the solver's last correction, relative to u
    solver: SolverReport
    heats: "tuple[Solution, ...]" = ()  # of its load case's heat problems, on the same mesh at the same order
    linearised: Linearised | None = None  # if its K is not the operator of the dual problems
    history: History | None = None
    halved: "Solution | None" = None  # the same with each step in time taken in two, which shows their error
    _at_probes: dict[Probe, PointValues] = field(default_factory=dict, init=False, repr=False)

    @property
    def discretisation(self) -> Discretisation:
        return self.equations.discretisation

    @cached_property
    def state(self) -> Array:
        """u (n, m); and in a heated body one more column, for the rise in temperature."""
        rise = self.equations.rise
        return self.u if rise is None else np.column_stack([self.u, rise])

    @cached_property
    def reactions(self) -> Reactions:
        return reactions_of(self.equations, self.u, self.residual)

    @cached_property
    def energies(self) -> Energies:
        return cell_energies(self.equations, self.u)

    def at(self, probe: Probe) -> PointValues:
        if probe not in self._at_probes:
            self.look_at([probe])
        return self._at_probes[probe]

    def look_at(self, probes: Iterable[Probe]) -> None:
        """Prepare `at` for many probes together, which costs little more than for one."""
        new = [probe for probe in dict.fromkeys(probes) if probe not in self._at_probes]
        if new:
            placed = place_probes(self.discretisation.domain, self.discretisation.space, new)
            self._at_probes.update(zip(new, point_values(self.equations, self.u, placed), strict=True))

    def placed(self, probe: Probe) -> PlacedProbe:
        return self.at(probe).placed

    def sites_at(self, probe: Probe) -> Sites:
        """Its first point (i, 1), as its own cell sees it."""
        point = self.at(probe)
        cells = np.array([point.cell])
        return Sites.seen_from(point.x[:, None], self.discretisation.mesh.centres(cells).T, cells, point.xi[None])

    def fields_at(self, probe: Probe, strain: Array) -> Fields:
        """Those that belong to a strain (s,) there."""
        subdomain = int(self.discretisation.subdomain_of[self.at(probe).cell])
        law = self.discretisation.domain.laws[subdomain]
        sites = self.sites_at(probe)
        preload = self.equations.in_cells[subdomain].preload(sites)
        return law.physics.completed(law.fields_of_strain(sites, strain[:, None], preload))
