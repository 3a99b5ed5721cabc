"""A load case: all that makes the right-hand side, and nothing that makes the stiffness matrix."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from femcli.arrays import Array
from femcli.formulas.coefficient import Coefficient, Formula, formulas_of
from femcli.formulas.expression import TEMPERATURE
from femcli.formulas.sites import Sites
from femcli.model.conditions import Condition, Spring, Traction, Values
from femcli.model.domain import Domain
from femcli.model.model import Model
from femcli.physics.base import Law, Physics, Preload


@dataclass(frozen=True, eq=False)
class CellLoads:
    """Those within one subdomain."""

    sources: tuple[tuple[Formula, ...], ...] = ()  # they add; each has a formula for every component
    rises: tuple[Coefficient, ...] = ()  # in temperature, which cause thermal strain; they add
    initial_stress: tuple[Formula, ...] = ()  # a formula for every component, if there is one

    @property
    def source_coefficients(self) -> list[Formula]:
        return [coefficient for source in self.sources for coefficient in source]

    def source(self, sites: Sites) -> Array:
        """The source or body force (m, ...)."""
        parts = [np.stack(np.broadcast_arrays(*(component(sites) for component in source))) for source in self.sources]
        return np.asarray(sum(parts))

    @property
    def preload_coefficients(self) -> list[Coefficient]:
        return [*self.rises, *self.initial_stress]

    def preload(self, sites: Sites) -> Preload:
        stresses = np.broadcast_arrays(*(component(sites) for component in self.initial_stress))
        return Preload(
            rise=np.asarray(sum(rise(sites) for rise in self.rises)) if self.rises else None,
            stress=np.stack(stresses) if stresses else None,
        )

    def free_strain(self, law: Law, sites: Sites) -> Array:
        """(s, ...)"""
        return law.free_strain(sites, self.preload(sites))


class Resultant(NamedTuple):
    """What a traction must add up to, on any mesh."""

    work: Array  # (k,) on the physics's `resultant_motions`: the force, and any moment
    about: Array  # (i,)


@dataclass(frozen=True, eq=False)
class Heat:
    """A heat problem on the same body, whose temperature strains it."""

    case: "LoadedModel"
    stress_free: float  # the temperature at which it does not
    scaling: "tuple[float, Heat] | None" = None  # if its rise is just a multiple of another's

    @property
    def strains(self) -> bool:
        """A load case without heat of its own has one that leaves it at the stress-free temperature."""
        return self.scaling is None or self.scaling[0] != 0


@dataclass(frozen=True, eq=False)
class LoadCase:
    name: str  # empty in a case that has only one
    in_cells: tuple[CellLoads, ...]  # of each subdomain
    values: Mapping[Condition, Values]  # of every restraint of the model, and of this load case's own tractions
    totals: Mapping[Condition, Resultant] = field(default_factory=dict)  # of the tractions that are given so
    heats: tuple[Heat, ...] = ()  # their rises add. Only a combination can have several
    parts: "tuple[tuple[float, LoadCase], ...]" = ()  # of a combination, each with its factor
    time: float | None = None  # each reported time of a transient is a load case

    @cached_property
    def tractions(self) -> list[Traction]:
        return [condition for condition in self.values if isinstance(condition, Traction)]

    @property
    def has_sources(self) -> bool:
        return any(loads.sources for loads in self.in_cells)

    @property
    def is_empty(self) -> bool:
        """Whether it would leave the body at rest."""
        in_cells = any(loads.sources or loads.preload_coefficients for loads in self.in_cells)
        has_values = any(value and not value.is_zero for values in self.values.values() for value in values)
        return not (self.name or self.heats or self.tractions or in_cells or has_values)

    @property
    def is_heated(self) -> bool:
        """Whether a solved temperature strains the body."""
        return any(heat.strains for heat in self.heats)

    @property
    def heat(self) -> Heat | None:
        """The one whose temperature and flux it reports."""
        return self.heats[0] if len(self.heats) == 1 else None


@dataclass(frozen=True, eq=False)
class LoadedModel:
    """A model under one load case: one boundary value problem, with all its data in one view."""

    model: Model
    loads: LoadCase

    @property
    def domain(self) -> Domain:
        return self.model.domain

    @property
    def physics(self) -> Physics:
        return self.model.physics

    @property
    def conditions(self) -> list[Condition]:
        return list(self.loads.values)

    @cached_property
    def cell_formulas(self) -> list[list[Formula]]:
        """For each subdomain, the varying formulas of its material and its loads."""
        return [
            law.formulas + self.source_formulas(subdomain) + formulas_of(loads.preload_coefficients)
            for subdomain, (law, loads) in enumerate(zip(self.domain.laws, self.loads.in_cells, strict=True))
        ]

    def source_formulas(self, subdomain: int) -> list[Formula]:
        """Those of its `cell_formulas` that are sources. The heat that a transient stores acts as one."""
        material = self.domain.laws[subdomain].material
        storing = [material.formula(name) for name in ("density", "specific_heat")] if self.model.timing else []
        return formulas_of([*self.loads.in_cells[subdomain].source_coefficients, *storing])

    @cached_property
    def formulas(self) -> list[Formula]:
        """All that vary, in its cells and in its conditions."""
        lists = [*self.cell_formulas, *map(self.formulas_on, self.conditions)]
        return list(dict.fromkeys(formula for own in lists for formula in own))

    @property
    def is_nonlinear(self) -> bool:
        return any(TEMPERATURE in formula.states for formula in self.formulas)

    @property
    def has_loads_of_temperature(self) -> bool:
        """Whether a source or a flux depends on it. Such a load may set its level, or make it run away."""
        formulas = [one for own in self.loads.in_cells for one in own.source_coefficients]
        formulas += [one for traction in self.loads.tractions for one in self.formulas_on(traction)]
        return any(TEMPERATURE in formula.states for formula in formulas)

    @property
    def of_heat(self) -> "LoadedModel":
        """That of a heated body; or else itself."""
        return self.loads.heat.case if self.loads.heat else self

    def with_initial_as_source(self) -> "LoadedModel":
        """The initial temperature is a source that acts for an instant. The mesh must follow it like any other."""
        initial = self.model.timing and self.model.timing.initial
        in_cells = tuple(replace(own, sources=(*own.sources, (initial,))) for own in self.loads.in_cells if initial)
        return LoadedModel(self.model, replace(self.loads, in_cells=in_cells)) if initial else self

    def formulas_on(self, condition: Condition) -> list[Formula]:
        """The varying formulas of its values, and of a spring's stiffness."""
        stiffness = condition.stiffness if isinstance(condition, Spring) else ()
        return formulas_of([*self.loads.values[condition], *stiffness])

    def conditions_on(self, face: int) -> list[Condition]:
        """Of a face of the base mesh."""
        return self._by_face.get(face, [])

    @cached_property
    def _by_face(self) -> dict[int, list[Condition]]:
        found: dict[int, list[Condition]] = {}
        for condition in self.conditions:
            for face in condition.location.faces.tolist():
                found.setdefault(face, []).append(condition)
        return found
