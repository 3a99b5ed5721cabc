"""A problem on a body. It belongs to the base mesh, so it holds on every refinement of it and at every order."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from femcli.arrays import Array, unit
from femcli.case.formula import Formula, Sites
from femcli.errors import Place
from femcli.mesh.facets import normal_tilts
from femcli.mesh.mesh import Body, Mesh
from femcli.physics.base import Law, Physics


@dataclass(frozen=True, eq=False)
class Zone:
    """Cells with the same material and loads."""

    law: Law
    sources: tuple[tuple[Formula, ...], ...] = ()  # they add; each has a formula for every component
    temperature: Formula | None = None

    @cached_property
    def formulas(self) -> list[Formula]:
        """Those that vary from point to point."""
        return [f for f in (*self.law.formulas, *sum(self.sources, ()), self.temperature) if f and f.varies]

    def source(self, sites: Sites) -> Array:
        """(m, ...)"""
        return np.asarray(sum(np.stack(np.broadcast_arrays(*(f(sites) for f in source))) for source in self.sources))

    def elastic(self, sites: Sites, strain: Array) -> Array:
        """Strain (s, ...) less the thermal strain."""
        if self.temperature is None or self.law.expansion is None:
            return strain
        return np.asarray(strain - np.multiply.outer(self.law.expansion, self.temperature(sites)))


@dataclass(frozen=True, eq=False)
class Condition:
    """A support, load or spring on faces, on vertices, or at one point that is no vertex."""

    kind: Literal["support", "load", "spring"]
    key: str  # its name among the reactions
    word: str  # as the user would call it
    place: Place
    values: tuple[Formula | None, ...]  # along each axis of the frame; None leaves it alone
    stiffness: tuple[Formula | None, ...] = ()
    turned: bool = False  # the frame is (n, t)
    normal: Array | None = None  # of a point
    faces: Array = field(default_factory=lambda: np.zeros(0, int))
    vertices: Array = field(default_factory=lambda: np.zeros(0, int))
    point: Array | None = None

    @property
    def title(self) -> str:
        return f"'{self.key}'" + (f" (line {self.place.line})" if self.place.line else "")

    @property
    def formulas(self) -> list[Formula]:
        return [formula for formula in (*self.values, *self.stiffness) if formula and formula.varies]

    def axes(self, normals: Array) -> Array:
        """The frame's axes (l, m, ...) for normals (i, ...)."""
        if not self.turned:
            return np.multiply.outer(np.eye(len(self.values)), np.ones(normals.shape[1:]))
        x, y = normals if self.normal is None else np.multiply.outer(unit(self.normal), np.ones(normals.shape[1:]))
        return np.array([[x, y], [-y, x]])


@dataclass(eq=False)
class Model:
    physics: Physics
    body: Body
    zones: list[Zone]
    zone_of: Array  # (c,) on the base mesh
    region_of: Array  # (c,) the number of each cell's region, as the results show it
    regions: dict[int, str]
    conditions: list[Condition]
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def _tilts(self) -> Array:
        return normal_tilts(self.body.mesh)

    @cached_property
    def _by_face(self) -> dict[int, list[Condition]]:
        found: dict[int, list[Condition]] = {}
        for condition in self.conditions:
            for face in condition.faces.tolist():
                found.setdefault(face, []).append(condition)
        return found

    def conditions_on(self, face: int) -> list[Condition]:
        """Of a face of the base mesh, once all the conditions are there."""
        return self._by_face.get(face, [])

    def tilts(self, mesh: Mesh, faces: Array, s: Array) -> Array:
        """The step (f, q, 2) from the faces' own normals to those of the curve behind a mesh file's facets."""
        if self.body.exact or mesh.dim == 1:
            return np.zeros((len(faces), len(s), mesh.dim))
        (origins, spans), boundary = mesh.origin(faces), self.body.mesh.boundary
        rows = np.minimum(np.searchsorted(boundary, origins), len(boundary) - 1)
        ends = self._tilts[rows] * (boundary[rows] == origins)[:, None, None]
        along = (spans[:, :1] + s * np.diff(spans))[..., None]
        return np.asarray((1 - along) * ends[:, :1] + along * ends[:, 1:])

    def normals(self, mesh: Mesh, faces: Array, s: Array) -> Array:
        """The outward normals (f, q, i) along which supports act."""
        if mesh.dim == 1:
            return np.asarray((2.0 * (faces % 2) - 1)[:, None, None] * np.ones((len(s), 1)))
        return unit(mesh.normals(faces, s) + self.tilts(mesh, faces, s))
