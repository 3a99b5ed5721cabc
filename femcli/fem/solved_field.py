"""A finite element field as a coefficient, such as a solved temperature that strains the body."""

from dataclasses import dataclass

import numpy as np

from femcli.arrays import Array, first_of_each
from femcli.fem.probes import element_coordinates
from femcli.fem.space import Space
from femcli.formulas.coefficient import Coefficient
from femcli.formulas.sites import Sites
from femcli.mesh.locate import locate


@dataclass(frozen=True, eq=False)
class SolvedField(Coefficient):
    """It may have any order. Sites that name their cells must name those of its own mesh."""

    space: Space
    values: Array  # (n,)

    @property
    def varies(self) -> bool:
        return True

    def __call__(self, sites: Sites) -> Array:
        cells, xi = sites.cells, sites.xi
        if cells is None or xi is None:
            hits = locate(self.space.mesh, sites.x.reshape(len(sites.x), -1).T)
            hits = hits.take(first_of_each(hits.point))
            cells = hits.cell.reshape(sites.x.shape[1:])
            xi = element_coordinates(self.space, hits).reshape(*cells.shape, -1)
        local = self.values[self.space.cell_nodes[cells]]
        return np.asarray(np.einsum("...a,...a->...", self._shapes(cells, xi), local))

    def _shapes(self, cells: Array, xi: Array) -> Array:
        """(..., a). Points that all the cells share are those of one batch, whose cells have one shape."""
        points = xi.shape[:-1]
        is_shared = np.broadcast_shapes(cells.shape, points) != points
        own_cells = np.broadcast_to(cells.flat[0] if is_shared else cells, points)
        return self.space.shapes_at(own_cells.ravel(), xi.reshape(-1, xi.shape[-1])).reshape(*points, -1)
