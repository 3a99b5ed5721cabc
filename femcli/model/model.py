"""A domain and what holds it. This is all that the stiffness matrix depends on."""

from dataclasses import dataclass
from functools import cached_property

from femcli.formulas.coefficient import Formula
from femcli.model.conditions import Restraint, Rigid, Spring, Support
from femcli.model.domain import Domain
from femcli.model.timing import Timing
from femcli.physics.base import Law, Physics

BALANCED, ACCELERATING = "balanced", "accelerating"


@dataclass(frozen=True, eq=False)
class Model:
    domain: Domain
    restraints: tuple[Restraint, ...]  # in the case's order
    free_body: str = ""  # BALANCED or ACCELERATING, if the rigid motions that nothing holds are removed
    timing: Timing | None = None  # of a heat problem that is transient
    nominal_temperature: float = 0.0  # at which its formulas are taken until it is solved

    @property
    def physics(self) -> Physics:
        return self.domain.physics

    @cached_property
    def supports(self) -> list[Support]:
        return [restraint for restraint in self.restraints if isinstance(restraint, Support)]

    @cached_property
    def springs(self) -> list[Spring]:
        return [restraint for restraint in self.restraints if isinstance(restraint, Spring)]

    @cached_property
    def rigids(self) -> list[Rigid]:
        return [restraint for restraint in self.restraints if isinstance(restraint, Rigid)]

    @property
    def reaction_keys(self) -> list[str]:
        """Several restraints may share one."""
        return list(dict.fromkeys(restraint.key for restraint in self.restraints if restraint.has_reaction))

    @property
    def has_inertia(self) -> bool:
        return self.free_body == ACCELERATING or self.timing is not None

    def inertia_of(self, law: Law) -> Formula:
        """The weight with which a free body's u has no mean; or the heat capacity of a transient."""
        return law.mass if self.has_inertia else law.volume
