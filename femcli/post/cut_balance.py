"""What equilibrium adds to the elements' own stress on a section.

Take a motion v, and let g be v on the left of the cut and 0 on its right. Virtual work on the left side says that

    ∫ v · σ n dS over the cut  =  ∫ ε(g) · σ dV − ∫ g · f dV − ∫ g · t dS.

The right side less the left is the *defect*. It is 0 for the true solution. Added to the integral of the elements'
own stress, it gives the value from equilibrium, which is exact wherever statics alone decides.

For a field of the elements the right side is 0, so any such field V may be taken from g. With V = v times the hats of
the left vertices, g − V is 0 outside the crossed cells. Where the cut ends inside the body, v fades to 0.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from femcli.arrays import Array, gather, scatter
from femcli.fem import forms, kernels
from femcli.fem.sides import SpringMatrices, side_loads, spring_matrices
from femcli.formulas.coefficient import Formula
from femcli.formulas.expression import Expression, apply, number
from femcli.mesh.slicing import Line
from femcli.model.conditions import Condition, Location, Spring, Values
from femcli.post.cut_mesh import CutMesh
from femcli.post.solution import Solution

Motion = Callable[[Array], Array]  # its values (n, m) at points (n, i)

_DEPENDENT = 1e-6  # of the largest, for the square of a held direction that repeats another


class Defect(NamedTuple):
    value: float
    load: Array  # its derivative by the solution's `state`


class _Acting(NamedTuple):
    """A traction or a spring on crossed faces, or at a point of a crossed cell."""

    faces: Array  # (f,), or empty for a point
    nodes: Array  # (f, b)
    forces: Array  # (f, b, m) where u is 0
    springs: SpringMatrices | None


class CutBalance:
    def __init__(self, cut_mesh: CutMesh, solution: Solution) -> None:
        self._cut = cut_mesh
        self._solution = solution
        discretisation = solution.discretisation
        space, mesh = discretisation.space, discretisation.mesh
        self._nodes = np.unique(space.cell_nodes[cut_mesh.cells])
        hats = space.hats()[self._nodes]
        is_full = np.ones(len(mesh.points))
        is_full[mesh.cells[cut_mesh.end_cells]] = 0
        self._fading = hats @ is_full  # at the nodes, as is the next
        self._leftness = hats @ (1.0 * cut_mesh.line.is_left(mesh.points))

        # A rigid motion strains nothing, so most cells need no integral over their left part.
        cells = np.setdiff1d(cut_mesh.cells, cut_mesh.end_cells)
        if not (discretisation.physics.has_hoop or solution.equations.has_body_load):
            cells = cells[~is_full[mesh.cells[cells]].all(axis=1)]
        self._on_left = list(cut_mesh.on_left(cells))
        self.on_cut = list(cut_mesh.on_cut())
        self._held_faces, self._held_directions = self._supports()
        self._conditions = self._acting()

    def defect(self, motion: Motion) -> Defect:
        """For a motion that is rigid in the plane."""
        discretisation = self._solution.discretisation
        v, of_elements = np.zeros((2, *discretisation.shape))
        load = np.zeros_like(self._solution.state)
        v[self._nodes] = self._fading[:, None] * motion(discretisation.space.points[self._nodes])
        of_elements[self._nodes] = self._leftness[:, None] * v[self._nodes]
        value = self._in_left_parts(v, load) + self._in_whole_cells(-of_elements, load)
        value += self._of_reactions(-v, load, left_only=True) + self._of_reactions(of_elements, load, left_only=False)
        value += self._of_conditions(v, of_elements, load)
        for samples, lengths in self.on_cut:
            on_stress = samples.along_normal(samples.values_of(v[samples.nodes]), self._cut.line.normal)
            value += samples.work_on_stress(-on_stress * lengths * samples.depth, load)
        return Defect(value, load)

    # Each term below returns its value, and adds its derivative to `load`.

    def _in_left_parts(self, v: Array, load: Array) -> float:
        """∫ ε(v) · σ − v · f dV."""
        total = 0.0
        for samples, areas in self._on_left:
            volumes = areas * samples.depth
            total += samples.work_on_stress(samples.strain_of(v[samples.nodes]) * volumes, load)
            if self._solution.equations.has_body_load:
                total -= (samples.values_of(v[samples.nodes]) * samples.source * volumes).sum()
        return total

    def _in_whole_cells(self, v: Array, load: Array) -> float:
        """The same, by the very rules that the solution obeys."""
        equations = self._solution.equations
        discretisation = equations.discretisation
        total = 0.0
        for batch in discretisation.batches_of(self._cut.cells):
            values = discretisation.cell_values(batch)
            unbalanced = equations.element_forces(batch, self._solution.u) - equations.element_loads(batch)
            total += (gather(v, values.nodes) * unbalanced).sum()
            scatter(load, values.nodes, kernels.force(values, kernels.strain(values, v)))
            if equations.rise is not None:
                by_rise = np.einsum("camb,mac->cb", forms.element_thermal_loads(values), gather(v, values.nodes))
                np.add.at(load[:, -1], values.nodes, -by_rise)
        return total

    def _of_reactions(self, v: Array, load: Array, left_only: bool) -> float:
        """∫ v · t dS in the held directions of crossed faces. Only the elements' own stress tells t on part of one."""
        space = self._solution.discretisation.space
        total = 0.0
        for faces, samples, normals in self._cut.on_faces(self._held_faces, left_only):
            local = np.zeros((*samples.nodes.shape, v.shape[1]))
            local[np.arange(len(faces))[:, None], space.face_columns(faces)] = self._held_part(faces, v)
            total += samples.work_on_stress(
                samples.along_normal(samples.values_of(local), normals) * samples.depth, load
            )
        return total

    def _of_conditions(self, v: Array, of_elements: Array, load: Array) -> float:
        """−∫ (g − V) · t dS for the tractions and springs, in the free directions."""
        u = self._solution.u
        total = 0.0
        for left_part, whole in self._conditions:
            for acting, motion in ((left_part, -v), (whole, of_elements)):
                local = motion[acting.nodes] - (self._held_part(acting.faces, motion) if len(acting.faces) else 0)
                total += (local * acting.forces).sum()
                if acting.springs:
                    total += (local * acting.springs.forces_at(u).forces).sum()
                    acting.springs.add_derivative(local, load)
        return total

    def _supports(self) -> tuple[Array, Array]:
        """The crossed faces (f,) that are held, and projectors (f, b, m, m) on their nodes' held directions."""
        discretisation = self._solution.discretisation
        rows = discretisation.constraints.rows
        rows = rows.take(np.isin(rows.face, self._cut.faces))
        twins = discretisation.mesh.twin[rows.face]
        is_inner = twins >= 0
        faces, slots = np.unique(np.append(rows.face, twins[is_inner]), return_inverse=True)
        steps = np.append(rows.step, discretisation.order - rows.step[is_inner])
        directions = np.concatenate([rows.direction, rows.direction[is_inner]])
        m = discretisation.physics.components
        squares = np.zeros((len(faces), discretisation.order + 1, m, m))
        np.add.at(squares, (slots, steps), directions[:, :, None] * directions[:, None])
        return faces, squares @ np.linalg.pinv(squares, _DEPENDENT)

    def _held_part(self, faces: Array, v: Array) -> Array:
        """Of a nodal field, at the nodes of faces (f, b, m)."""
        local = v[self._solution.discretisation.space.face_nodes(faces)]
        is_held = np.isin(faces, self._held_faces)
        projectors = self._held_directions[np.searchsorted(self._held_faces, faces[is_held])]
        held = np.zeros_like(local)
        held[is_held] = np.einsum("fbmn,fbn->fbm", projectors, local[is_held])
        return held

    def _acting(self) -> list[tuple[_Acting, _Acting]]:
        """The left part and the whole of each condition that acts where g − V is not 0."""
        equations = self._solution.equations
        space = equations.discretisation.space
        found = []
        for side in equations.side_loads:
            condition = side.condition
            values = equations.loads.values[condition]
            crossed = np.intersect1d(side.faces, self._cut.faces)
            is_in_crossed_cell = condition.location.point is not None and np.isin(side.nodes, self._nodes).all()
            if len(crossed):
                condition = replace(condition, location=Location(np.unique(space.mesh.origin(crossed)[0])))
            if len(crossed) or is_in_crossed_cell:
                left_part = _on_the_left(
                    condition, values, self._cut.line, self._cut.line.tolerance * is_in_crossed_cell
                )
                found.append((self._integrated(*left_part), self._integrated(condition, values)))
        return found

    def _integrated(self, condition: Condition, values: Values) -> _Acting:
        discretisation = self._solution.discretisation
        side = side_loads(discretisation.domain, discretisation.space, condition, values)
        rows = np.isin(side.faces, self._cut.faces) if len(side.faces) else np.ones(len(side.nodes), bool)
        springs = None
        if isinstance(condition, Spring):
            springs = spring_matrices(discretisation.domain, discretisation.space, condition).take(rows)
        faces = side.faces[rows] if len(side.faces) else side.faces
        return _Acting(faces, side.nodes[rows], side.forces[rows], springs)


def _on_the_left(condition: Condition, values: Values, line: Line, margin: float) -> tuple[Condition, Values]:
    """The same, but 0 on the right of the line. The integral of such a formula is cut exactly where it jumps."""
    x, y = (apply("-", Expression(axis), number(origin)) for axis, origin in zip("xy", line.origin, strict=True))
    rightward = apply("+", apply("*", number(line.normal[0]), x), apply("*", number(line.normal[1]), y))
    is_left = apply("<", rightward, number(-margin))

    def masked(formulas: Values) -> Values:
        return tuple(one and Formula(apply("*", is_left, one.expression), one.text, one.place) for one in formulas)

    if isinstance(condition, Spring):
        return replace(condition, stiffness=masked(condition.stiffness)), values
    return condition, masked(values)
