"""An element, and a small model, as a student works them by hand: evenly spaced nodes, and numbers from 1."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from femcli.arrays import Array
from femcli.elements.quadrature import Rule
from femcli.fem import forms, kernels
from femcli.fem.cell_values import CellValues
from femcli.fem.discretisation import Discretisation
from femcli.fem.equations import Equations
from femcli.fem.space import Batch
from femcli.formulas.sites import Sites
from femcli.post.solution import Solution
from femcli.procedures.setup import Setup
from femcli.solvers.elimination import eliminate

MOST_UNKNOWNS = 200  # of a model whose whole matrix is shown
_NO_ENTRY = 1e-12  # in an equation of the supports, whose entries are about 1


@dataclass(frozen=True, eq=False)
class Element:
    number: int
    shape: str
    order: int
    nodes: Array  # (a,)
    coordinates: Array  # (a, i)
    dofs: Array  # (a * m,)
    neighbours: list[int]  # the element across each side, or minus the number of its boundary edge
    area: float
    determinant: float  # of the Jacobian, at the centre
    stiffness: Array  # (a * m, a * m)
    load: Array  # (a * m,)
    loaded_sides: list[tuple[int, str]]
    components: list[str]  # of the strain
    B: Array  # (s, a * m) at the centre, as is all that follows
    C: Array  # (s, t)
    solved: dict[str, Array | None]  # its u (a * m,), its strain (s,), and its stress or flux; None without a solution


@dataclass(frozen=True, eq=False)
class System:
    """K u = F, and with u = T z + g, TᵀKT z = Tᵀ(F − K g). z is the free unknowns."""

    coordinates: Array  # (n, i) of the nodes
    stiffness: Array  # (e, e) with the springs, before the supports
    load: Array  # (e,)
    free: Array  # (f,)
    T: Array  # (e, f)
    g: Array  # (e,)
    reduced_stiffness: Array  # (f, f)
    reduced_load: Array  # (f,)
    u: Array | None  # (e,); None if the model has no solution
    reactions: Array | None  # (e,) K u − F


class _EvenNodes:
    """Of one cell. The solver's own nodes describe the same polynomials, so this is a change of basis."""

    def __init__(self, discretisation: Discretisation, cell: int) -> None:
        self.batch = next(discretisation.batches_of(np.array([cell])))
        basis, mesh = self.batch.basis, discretisation.mesh
        m = discretisation.physics.components
        (self.own_nodes,) = discretisation.space.nodes(self.batch)
        shown = basis.left_to_right if mesh.dim == 1 else np.arange(basis.count)
        self.to_even = basis.values(basis.even_nodes[shown])  # (a, b)
        self.from_even = np.kron(np.linalg.inv(self.to_even), np.eye(m))  # (a * m, b * m)
        self.nodes = self.own_nodes[shown]
        if mesh.dim == 1 and discretisation.domain.body.is_drawn:  # a course numbers a bar's nodes from left to right
            slits_before = np.sum(mesh.slit_faces <= cell * mesh.width) // 2
            self.nodes = basis.order * cell + slits_before + np.arange(basis.count)
        self.unknowns = np.add.outer(m * self.nodes, np.arange(m)).ravel()
        self.own_unknowns = np.add.outer(m * self.own_nodes, np.arange(m)).ravel()


def explain_element(setup: Setup, number: int, solution: Solution | None) -> Element:
    discretisation = setup.discretisation
    equations = solution.equations if solution else setup.equations[0]
    mesh, physics = discretisation.mesh, discretisation.physics
    cell = number - 1
    even = _EvenNodes(discretisation, cell)
    batch, basis = even.batch, even.batch.basis
    x = discretisation.space.points[even.own_nodes]
    jacobian = basis.gradients(basis.shape.centre[None])[:, 0] @ (x - x[0])

    centre = CellValues(
        discretisation.space, batch, discretisation.law(batch), Rule(basis.shape.centre[None], np.ones(1))
    )
    rows = np.flatnonzero(physics.operator.any(axis=(1, 2)))  # in the plane, zz has none
    return Element(
        number=number,
        shape=basis.shape.name,
        order=basis.order,
        nodes=even.nodes + 1,
        coordinates=even.to_even @ x,
        dofs=even.unknowns + 1,
        neighbours=[_neighbour(discretisation, cell * mesh.width + side) for side in range(basis.shape.sides)],
        area=float(discretisation.cell_values(batch).areas[0]),
        determinant=float(np.linalg.det(jacobian)),
        stiffness=even.from_even.T @ _stiffness(discretisation, batch).reshape(even.from_even.shape) @ even.from_even,
        load=even.from_even.T @ _load(equations, batch).ravel(),
        loaded_sides=_loaded_sides(equations, cell),
        components=[physics.strain_names[row] for row in rows],
        B=centre.B[rows].reshape(len(rows), -1) @ even.from_even,
        C=centre.C[np.ix_(rows, rows)].reshape(len(rows), -1),
        solved=_solved(centre, even, rows, solution),
    )


def _solved(centre: CellValues, even: _EvenNodes, rows: Array, solution: Solution | None) -> dict[str, Array | None]:
    """The strain is B u, so its shear is the engineer's."""
    if solution is None:
        return dict.fromkeys(["u", "strain", centre.physics.derived])
    strain = kernels.strain(centre, solution.u)[..., 0]
    sites = Sites(centre.sites.x[..., 0], cells=even.batch.cells, xi=centre.rule.points)
    fields = centre.law.fields_of_strain(sites, strain, solution.equations.loads_in(even.batch).preload(sites))
    own = {
        name: values[0, rows]
        for name, values in fields.items()
        if name != "strain" and np.isfinite(values[0, rows]).all()
    }
    return {"u": (even.to_even @ solution.u[even.own_nodes]).ravel(), "strain": strain[rows, 0], **own}


def explain_system(setup: Setup, solution: Solution | None) -> System:
    discretisation = setup.discretisation
    equations = solution.equations if solution else setup.equations[0]
    size = discretisation.unknowns
    from_even = np.zeros((size, size))
    for cell in range(len(discretisation.mesh.cells)):
        even = _EvenNodes(discretisation, cell)
        from_even[np.ix_(even.own_unknowns, even.unknowns)] = even.from_even
    columns = [discretisation.stiffness_times(unit.reshape(discretisation.shape)).ravel() for unit in from_even.T]
    stiffness = np.array(columns) @ from_even
    load = equations.residual(np.zeros(discretisation.shape)).ravel() @ from_even

    m = discretisation.physics.components
    to_even = np.linalg.inv(from_even)
    free, transform, offset = _elimination(equations, from_even, to_even)
    u = None if solution is None else to_even @ solution.u.ravel()
    return System(
        coordinates=to_even[::m, ::m] @ discretisation.space.points,
        stiffness=stiffness,
        load=load,
        free=free + 1,
        T=transform,
        g=offset,
        reduced_stiffness=transform.T @ stiffness @ transform,
        reduced_load=transform.T @ (load - stiffness @ offset),
        u=u,
        reactions=None if u is None else stiffness @ u - load,
    )


def _elimination(equations: Equations, from_even: Array, to_even: Array) -> tuple[Array, Array, Array]:
    """The free unknowns (f,), T (e, f) and g (e,). An inclined roller gives one unknown in terms of the other."""
    discretisation = equations.discretisation
    size = discretisation.unknowns
    held_parts = (np.eye(size) - discretisation.constraints.T(discretisation.shape[0]).toarray()) @ from_even
    held_parts[abs(held_parts) < _NO_ENTRY] = 0
    elimination = eliminate(csr_array(held_parts))
    free = np.flatnonzero(~elimination.is_pivot)
    transform = elimination.T.toarray()[:, free]
    prescribed = to_even @ equations.prescribed().ravel()
    return free, transform, prescribed - transform @ prescribed[free]


def _stiffness(discretisation: Discretisation, batch: Batch) -> Array:
    """(a, m, b, n) of the batch's one cell, with the springs on its sides, and its own hand of a joint."""
    stiffness = forms.element_stiffness(discretisation.cell_values(batch))[0]
    components = range(discretisation.physics.components)
    for springs in discretisation.springs:
        is_own = springs.faces // discretisation.mesh.width == batch.cells[0]
        for row in np.flatnonzero(is_own):
            (local,) = discretisation.space.face_columns(springs.faces[row : row + 1])
            stiffness[np.ix_(local, components, local, components)] += springs.matrices[row]
    return np.asarray(stiffness)


def _load(equations: Equations, batch: Batch) -> Array:
    """(a, m) of the batch's one cell: its source, its thermal load, and its loaded sides."""
    discretisation = equations.discretisation
    thermal = -equations.element_forces(batch, np.zeros(discretisation.shape))
    load = (equations.element_loads(batch) + thermal).T[0]
    for side in equations.side_loads:
        for row in np.flatnonzero(side.faces // discretisation.mesh.width == batch.cells[0]):
            (local,) = discretisation.space.face_columns(side.faces[row : row + 1])
            load[local] += side.forces[row]
    return np.asarray(load)


def _loaded_sides(equations: Equations, cell: int) -> list[tuple[int, str]]:
    found = []
    for load in equations.side_loads:
        cells, sides = np.divmod(load.faces, equations.discretisation.mesh.width)
        found += [(int(side) + 1, f"{load.condition.word} {load.condition.title}") for side in sides[cells == cell]]
    return sorted(found)


def _neighbour(discretisation: Discretisation, face: int) -> int:
    """The entry of the side-neighbour table. A boundary side that lies on no numbered edge has 0."""
    mesh = discretisation.mesh
    if mesh.twin[face] >= 0:
        return int(mesh.twin[face]) // mesh.width + 1
    (base_face,), _ = mesh.origin(np.array([face]))
    edges = discretisation.domain.body.edges.numbered
    return -next((number for number, faces in edges.items() if base_face in faces), 0)
