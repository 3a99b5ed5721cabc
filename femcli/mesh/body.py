"""A base mesh with all that a case can address on it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from femcli.arrays import Array, unit
from femcli.groups import Catalogue
from femcli.mesh.cracks import Crack
from femcli.mesh.facets import normal_tilts
from femcli.mesh.mesh import Mesh


@dataclass(frozen=True, eq=False)
class NamedPoints:
    """Those of a mesh file."""

    groups: Catalogue = field(default_factory=lambda: Catalogue("point"))  # of rows of the two arrays
    vertices: Array = field(default_factory=lambda: np.zeros(0, int))  # (n,) −1 where a point is no vertex
    x: Array = field(default_factory=lambda: np.zeros((0, 2)))  # (n, i)


@dataclass(frozen=True, eq=False)
class Body:
    mesh: Mesh
    edges: Catalogue  # of faces; an inner side has one of its two
    regions: Catalogue  # of cells
    points: NamedPoints = field(default_factory=NamedPoints)
    is_drawn: bool = True  # made from a geometry, so that every kink in the boundary is meant
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    cracks: tuple[Crack, ...] = ()

    @cached_property
    def _boundary_tilts(self) -> Array:
        return normal_tilts(self.mesh)

    def tilts(self, mesh: Mesh, faces: Array, s: Array) -> Array:
        """The step (f, q, i) from the faces' own normals to those of the curve behind a mesh file's facets.

        `mesh` is the body's own, or a refinement of it.
        """
        if self.is_drawn or mesh.dim == 1:
            return np.zeros((len(faces), len(s), mesh.dim))
        origins, spans = mesh.origin(faces)
        boundary = self.mesh.boundary
        rows = np.minimum(np.searchsorted(boundary, origins), len(boundary) - 1)
        at_ends = self._boundary_tilts[rows] * (boundary[rows] == origins)[:, None, None]
        along = (spans[:, :1] + s * np.diff(spans))[..., None]
        return np.asarray((1 - along) * at_ends[:, :1] + along * at_ends[:, 1:])

    def smooth_normals(self, mesh: Mesh, faces: Array, s: Array) -> Array:
        """The outward normals (f, q, i) along which supports act."""
        if mesh.dim == 1:
            return np.asarray((2.0 * (faces % 2) - 1)[:, None, None] * np.ones((len(s), 1)))
        return unit(mesh.normals(faces, s) + self.tilts(mesh, faces, s))
