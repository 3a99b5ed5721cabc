"""A domain and what holds it. This is all that the stiffness matrix depends on."""

from dataclasses import dataclass
from functools import cached_property

from femcli.model.conditions import Spring, Support
from femcli.model.domain import Domain
from femcli.physics.base import Physics


@dataclass(frozen=True, eq=False)
class Model:
    domain: Domain
    restraints: tuple[Support | Spring, ...]  # in the case's order

    @property
    def physics(self) -> Physics:
        return self.domain.physics

    @cached_property
    def supports(self) -> list[Support]:
        return [restraint for restraint in self.restraints if isinstance(restraint, Support)]

    @cached_property
    def springs(self) -> list[Spring]:
        return [restraint for restraint in self.restraints if isinstance(restraint, Spring)]

    @property
    def reaction_keys(self) -> list[str]:
        """Several restraints may share one."""
        return list(dict.fromkeys(restraint.key for restraint in self.restraints))
