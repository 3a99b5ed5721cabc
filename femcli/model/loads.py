"""A load case: all that makes the right-hand side, and nothing that makes the stiffness matrix."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from femcli.arrays import Array
from femcli.formulas.coefficient import Coefficient, Formula, formulas_of
from femcli.formulas.sites import Sites
from femcli.model.conditions import Condition, Spring, Traction, Values
from femcli.model.domain import Domain
from femcli.model.model import Model
from femcli.physics.base import Physics


@dataclass(frozen=True, eq=False)
class CellLoads:
    """Those within one subdomain."""

    sources: tuple[tuple[Coefficient, ...], ...] = ()  # they add; each has a coefficient for every component
    temperature: Coefficient | None = None  # the rise that causes thermal strain

    @property
    def source_coefficients(self) -> list[Coefficient]:
        return [coefficient for source in self.sources for coefficient in source]

    def source(self, sites: Sites) -> Array:
        """The source or body force (m, ...)."""
        parts = [np.stack(np.broadcast_arrays(*(component(sites) for component in source))) for source in self.sources]
        return np.asarray(sum(parts))


@dataclass(frozen=True, eq=False)
class LoadCase:
    name: str  # empty in a case that has only one
    in_cells: tuple[CellLoads, ...]  # of each subdomain
    values: Mapping[Condition, Values]  # of every restraint of the model, and of this load case's own tractions

    @cached_property
    def tractions(self) -> list[Traction]:
        return [condition for condition in self.values if isinstance(condition, Traction)]

    @property
    def has_sources(self) -> bool:
        return any(loads.sources for loads in self.in_cells)

    @property
    def has_temperature(self) -> bool:
        return any(loads.temperature for loads in self.in_cells)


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
            law.formulas + formulas_of([*loads.source_coefficients, loads.temperature])
            for law, loads in zip(self.domain.laws, self.loads.in_cells, strict=True)
        ]

    def source_formulas(self, subdomain: int) -> list[Formula]:
        """Those of its `cell_formulas` that are sources."""
        return formulas_of(self.loads.in_cells[subdomain].source_coefficients)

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
