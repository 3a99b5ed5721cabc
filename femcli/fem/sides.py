"""What each condition on sides or at points adds to F, and each spring to K."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from femcli.arrays import Array, length, scatter
from femcli.fem import forms
from femcli.fem.facet_values import FacetValues, along_sides, at_points, on_faces, with_cells
from femcli.fem.piecewise import Integral, RoughSides
from femcli.fem.space import Space
from femcli.formulas.coefficient import ONE, Formula, formulas_of
from femcli.formulas.expression import apply
from femcli.model.conditions import Condition, Joint, Location, Spring, Values
from femcli.model.domain import Domain
from femcli.model.loads import Resultant
from femcli.physics.base import Physics
from femcli.physics.material import positive


@dataclass(frozen=True, eq=False)
class SideForces:
    """What one condition puts into the body."""

    condition: Condition
    faces: Array  # (f,), or empty for points
    nodes: Array  # (f, b)
    forces: Array  # (f, b, m)
    rounding: float = 0.0  # in their total, from rough points of the formulas

    def add_to_nodes(self, total: Array) -> None:
        """To a nodal field (n, m)."""
        scatter(total, self.nodes, self.forces.T)

    def with_resultant(self, wanted: Resultant, physics: Physics, points: Array) -> "SideForces":
        """Elements only come near to a curve's length and shape. What that loses is put back, where the load is."""
        arms = points[self.nodes.ravel()] - wanted.about
        lever = length(arms).max() or 1
        motions = physics.resultant_motions(arms / lever)
        forces = self.forces.reshape(len(arms), -1)
        missing = wanted.work / np.where(np.arange(len(wanted.work)) < physics.components, 1, lever)
        missing = missing - np.einsum("nm,nmk->k", forces, motions)
        weighted = length(forces)[:, None, None] * motions
        shares = np.linalg.lstsq(np.einsum("nmk,nml->kl", motions, weighted), missing)[0]
        return replace(self, forces=(forces + weighted @ shares).reshape(self.forces.shape))

    def add_to_cells(self, space: Space, total: Array) -> None:
        """To each element's own forces (c, a, m). A force at a point belongs to no element."""
        if len(self.faces):
            np.add.at(total, space.face_slots(self.faces), self.forces)


@dataclass(frozen=True, eq=False)
class SpringMatrices:
    spring: Spring
    faces: Array  # (f,), or empty for points
    nodes: Array  # (f, b)
    matrices: Array  # (f, b, m, b, m)
    partners: Array | None = None  # (f, b) the nodes on which a joint stands

    def take(self, rows: Array) -> "SpringMatrices":
        faces = self.faces[rows] if len(self.faces) else self.faces
        partners = None if self.partners is None else self.partners[rows]
        return SpringMatrices(self.spring, faces, self.nodes[rows], self.matrices[rows], partners)

    def forces_at(self, u: Array) -> SideForces:
        """−∫ Nᵀ h u dS, for a nodal field (n, m). A joint feels the jump in u."""
        stretch = u[self.nodes] if self.partners is None else u[self.nodes] - u[self.partners]
        return SideForces(self.spring, self.faces, self.nodes, -np.einsum("fambn,fbn->fam", self.matrices, stretch))

    def add_derivative(self, motion: Array, total: Array) -> None:
        """Add to a nodal field (n, m) the derivative by u of the forces' work on a motion (f, b, m)."""
        by_u = -np.einsum("fambn,fam->nbf", self.matrices, motion)
        scatter(total, self.nodes, by_u)
        if self.partners is not None:
            scatter(total, self.partners, -by_u)

    def as_elements(self) -> tuple[Array, Array]:
        """Nodes (f, a) and matrices (f, a, m, a, m) to add to K. Each hand of a joint gives its own rows."""
        if self.partners is None:
            return self.nodes, self.matrices
        own_rows = np.concatenate([self.matrices, -self.matrices], axis=3)
        return np.hstack([self.nodes, self.partners]), np.concatenate([own_rows, 0 * own_rows], axis=1)


def side_loads(domain: Domain, space: Space, condition: Condition, values: Values) -> SideForces:
    """∫ Nᵀ t dS. A spring's t is h times its value."""
    factors = condition.stiffness if isinstance(condition, Spring) else (ONE,) * len(values)

    def integral(facets: FacetValues) -> Array:
        axes = condition.axes.at(facets.normals)
        traction = np.zeros(axes.shape[1:])
        for axis, factor, value in zip(axes, factors, values, strict=True):
            if factor and value:
                traction += factor(facets.sites) * value(facets.sites) * axis
        return forms.side_load(facets, traction)

    faces, nodes, load = _integrated(domain, space, condition.location, formulas_of([*values, *factors]), integral)
    return SideForces(condition, faces, nodes, load.values, load.rounding)


def spring_matrices(domain: Domain, space: Space, spring: Spring) -> SpringMatrices:
    """∫ Nᵀ h N dS."""
    m = domain.physics.components

    def integral(facets: FacetValues) -> Array:
        axes = spring.axes.at(facets.normals)
        h = np.zeros(axes.shape)
        for axis, stiffness in zip(axes, spring.stiffness, strict=True):
            if stiffness:
                h += positive(stiffness, "h", facets.sites, strict=False) * axis[:, None] * axis
        matrices = forms.side_stiffness(facets, h)
        return matrices.swapaxes(2, 3).reshape(len(matrices), -1, m * m)  # pairs of nodes, by pairs of components

    faces, nodes, found = _integrated(domain, space, spring.location, formulas_of(spring.stiffness), integral)
    b = nodes.shape[1]
    matrices = np.ascontiguousarray(found.values.reshape(-1, b, b, m, m).swapaxes(2, 3))
    partners = space.face_nodes(space.mesh.partner[faces])[:, ::-1] if isinstance(spring, Joint) else None
    return SpringMatrices(spring, faces, nodes, matrices, partners)


def _integrated(
    domain: Domain, space: Space, location: Location, formulas: list[Formula], integral: Callable[[FacetValues], Array]
) -> tuple[Array, Array, Integral]:
    """The faces, their nodes, and an integral (f, b, k) that is exact wherever the formulas jump or are infinite."""
    mesh = space.mesh
    faces = mesh.descendants(location.faces)
    if not (len(faces) and mesh.dim == 2 and formulas):
        facets = on_faces(domain, space, faces) if len(faces) else at_points(space, location)
        return faces, facets.nodes, Integral(integral(facets), 0.0)
    nodes = space.face_nodes(faces)
    if any(formula.states for formula in formulas):
        rows, facets = fixed_facets(domain, space, location, formulas)
        on_spans = integral(facets)
        totals = np.zeros((len(faces), *on_spans.shape[1:]))
        np.add.at(totals, rows, on_spans)
        return faces, nodes, Integral(totals, 0.0)
    sides = _rough_sides(space, faces, formulas)
    return faces, nodes, sides.integrate(lambda spans: integral(on_faces(domain, space, faces, spans)))


def fixed_facets(
    domain: Domain, space: Space, location: Location, formulas: list[Formula]
) -> tuple[Array, FacetValues]:
    """One rule for all times and temperatures: on spans between the changes of branch that stay where they are.

    Also returns the position (e,) of each span's side among the location's.
    """
    faces = space.mesh.descendants(location.faces)
    if not (len(faces) and space.mesh.dim == 2):
        return np.arange(len(faces)), on_faces(domain, space, faces) if len(faces) else at_points(space, location)
    kinks = [Formula(apply("abs", switch)) for formula in formulas for switch in formula.switches]
    spans = _rough_sides(space, faces, [kink for kink in kinks if not kink.states]).spans
    return spans.side, with_cells(on_faces(domain, space, faces, spans), space, faces[spans.side])


def _rough_sides(space: Space, faces: Array, formulas: list[Formula]) -> RoughSides:
    nodes = space.face_nodes(faces)

    def points(sides: Array, fractions: Array) -> Array:
        return along_sides(space, nodes[sides], fractions)[1]

    return RoughSides(formulas, points, space.mesh.face_lengths(faces), space.mesh.extent)
