"""The body with its physics and materials."""

from dataclasses import dataclass

from femcli.arrays import Array
from femcli.mesh.body import Body
from femcli.mesh.mesh import Mesh
from femcli.physics.base import Law, Physics


@dataclass(frozen=True, eq=False)
class Domain:
    """It belongs to the base mesh, so it holds on every refinement of that and at every order.

    A *subdomain* is a set of cells within which neither the material nor any load changes from one entry of the case
    to another. A *region* is what the results show.
    """

    physics: Physics
    body: Body
    laws: tuple[Law, ...]  # of each subdomain
    subdomain_of: Array  # (c,)
    region_of: Array  # (c,)
    regions: dict[int, str]  # their names, by those numbers

    @property
    def mesh(self) -> Mesh:
        """The base mesh."""
        return self.body.mesh
