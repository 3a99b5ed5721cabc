"""What acts on edges and points: supports, springs and ties, which hold the body, and tractions, which load it."""

from dataclasses import dataclass, field

import numpy as np

from femcli.arrays import Array, no_indices, unit
from femcli.errors import Place
from femcli.formulas.coefficient import Formula
from femcli.mesh.mesh import Mesh

BOND = "bond"  # the word of a seam that no entry asks for, and that only keeps the body whole
Values = tuple[Formula | None, ...]  # one along each of a condition's axes; None leaves that direction alone


@dataclass(frozen=True, eq=False)
class Location:
    """Faces of the base mesh; or vertices; or one point that is no vertex."""

    faces: Array = field(default_factory=no_indices)
    vertices: Array = field(default_factory=no_indices)
    point: Array | None = None

    @property
    def is_on_sides(self) -> bool:
        return len(self.faces) > 0

    def points(self, mesh: Mesh) -> Array:
        """(n, i); none for a location on sides."""
        return np.asarray(mesh.points[self.vertices]) if self.point is None else self.point[None]


@dataclass(frozen=True, eq=False)
class Axes:
    """Those along which a condition's values are given: x and y, or if `turned`, the normal and the tangent."""

    count: int
    turned: bool = False
    normal: Array | None = None  # of a point, which has none of its own

    def at(self, normals: Array) -> Array:
        """The unit vectors (axis, m, ...) where the body's normals are (i, ...)."""
        everywhere = np.ones(normals.shape[1:])
        if not self.turned:
            return np.multiply.outer(np.eye(self.count), everywhere)
        if self.count == 1:
            return normals[None]
        x, y = normals if self.normal is None else np.multiply.outer(unit(self.normal), everywhere)
        return np.array([[x, y], [-y, x]])


@dataclass(frozen=True, eq=False)
class Condition:
    key: str  # its name among the reactions
    word: str  # what the user would call it
    place: Place
    location: Location
    axes: Axes

    @property
    def title(self) -> str:
        return f"'{self.key}'" + (f" (line {self.place.line})" if self.place.line else "")

    @property
    def has_reaction(self) -> bool:
        """Whether it holds the body to the ground."""
        return False


@dataclass(frozen=True, eq=False)
class Support(Condition):
    """u is prescribed along some axes. Each load case says at which values."""

    holds: tuple[bool, ...]

    @property
    def has_reaction(self) -> bool:
        return True


@dataclass(frozen=True, eq=False)
class Spring(Condition):
    """A traction h (value − u), which is convection too. Each load case gives the value."""

    stiffness: Values

    @property
    def has_reaction(self) -> bool:
        return True


@dataclass(frozen=True, eq=False)
class Joint(Spring):
    """One hand of a compliant interface: a spring that stands on the other hand, and not on the ground."""

    sign: int  # of the interface's value, as this hand sees it

    @property
    def has_reaction(self) -> bool:
        return False


@dataclass(frozen=True, eq=False)
class Seam(Condition):
    """Along some axes, u on each `leading` face is `turn` times u on its partner, plus a load case's value.

    It is a pair of periodic edges, or an interface that is tied exactly. Its location has the faces of both hands.
    """

    holds: tuple[bool, ...]
    leading: Array  # (f,)
    turn: Array  # (m, m)
    is_periodic: bool = False
    slack: float = 0.0  # by how much of the model's size the two hands miss each other


@dataclass(frozen=True, eq=False)
class Rigid(Condition):
    """Its sides move as one rigid body. Each load case has a value for each of the rigid motions that it `holds`."""

    holds: tuple[bool, ...]
    about: Array  # (i,) the point that those motions turn about

    @property
    def has_reaction(self) -> bool:
        return any(self.holds)


@dataclass(frozen=True, eq=False)
class Traction(Condition):
    """A force or flux: for each unit of area on sides, and in all at points. Its load case gives the values."""


Restraint = Support | Spring | Seam | Rigid
