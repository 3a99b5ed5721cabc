"""One element as a student works it by hand: evenly spaced nodes, and numbers from 1."""

from dataclasses import dataclass

import numpy as np

from femcli.arrays import Array
from femcli.errors import InputError
from femcli.fem import forms
from femcli.fem.discretisation import Discretisation
from femcli.fem.equations import Equations
from femcli.fem.space import Batch
from femcli.procedures.setup import Setup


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


def explain_element(setup: Setup, number: int) -> Element:
    discretisation = setup.discretisation
    equations = setup.equations[0]
    mesh = discretisation.mesh
    m = discretisation.physics.components
    if not 1 <= number <= len(mesh.cells):
        raise InputError(f"there is no element {number}", hint=f"The elements count from 1 to {len(mesh.cells):,}.")
    cell = number - 1
    batch = next(discretisation.batches_of(np.array([cell])))
    basis = batch.basis
    values = discretisation.cell_values(batch)
    x = discretisation.space.points[values.nodes[0]]

    # The solver's nodes are not evenly spaced. Both sets describe the same polynomials, so this is a change of basis.
    shown = basis.left_to_right if mesh.dim == 1 else np.arange(basis.count)
    at_even_nodes = basis.values(basis.even_nodes[shown])
    from_even = np.kron(np.linalg.inv(at_even_nodes), np.eye(m))

    nodes = values.nodes[0, shown] + 1
    if mesh.dim == 1 and discretisation.domain.body.is_drawn:  # a course numbers a bar's nodes from left to right
        nodes = basis.order * cell + 1 + np.arange(basis.count)
    jacobian = basis.gradients(basis.shape.centre[None])[:, 0] @ (x - x[0])
    return Element(
        number=number,
        shape=basis.shape.name,
        order=basis.order,
        nodes=nodes,
        coordinates=at_even_nodes @ x,
        dofs=np.add.outer(m * (nodes - 1), 1 + np.arange(m)).ravel(),
        neighbours=[_neighbour(discretisation, cell * mesh.width + side) for side in range(basis.shape.sides)],
        area=float(values.areas[0]),
        determinant=float(np.linalg.det(jacobian)),
        stiffness=from_even.T @ _stiffness(discretisation, batch).reshape(from_even.shape) @ from_even,
        load=from_even.T @ _load(equations, batch).ravel(),
        loaded_sides=_loaded_sides(equations, cell),
    )


def _stiffness(discretisation: Discretisation, batch: Batch) -> Array:
    """(a, m, b, n) of the batch's one cell, with the springs on its sides."""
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
