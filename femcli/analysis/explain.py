"""One element as a student works it by hand: evenly spaced nodes, and numbers from 1."""

from dataclasses import dataclass

import numpy as np

from femcli.analysis.setup import set_up
from femcli.arrays import Array
from femcli.case.keys import Case
from femcli.errors import InputError, Place, blame
from femcli.fem.system import System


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
    stiffness: Array
    load: Array
    loaded_sides: list[tuple[int, str]]


def explain(case: Case, number: int) -> Element:
    with blame(Place(case.name)):
        system = set_up(case, keep_order=True, supported=False).system
        mesh, space, m = system.mesh, system.space, system.physics.components
        if not 1 <= number <= len(mesh.cells):
            raise InputError(f"there is no element {number}", hint=f"The elements count from 1 to {len(mesh.cells):,}.")
        batch = next(space.batches(system.zone_of, np.array([number - 1])))
        integrals, basis = system.integrals(batch), batch.basis
        stiffness = integrals.stiffness()[0]
        load = (integrals.load() - integrals.force(integrals.strain(np.zeros(system.shape), thermal=True))).T[0]
    loaded_sides = []
    for term in system.terms:
        for row in np.flatnonzero(term.faces // mesh.width == number - 1):
            local = space.face_columns(term.faces[row : row + 1])[0]
            load[local] += term.load[row]
            if term.springs is not None:
                stiffness[np.ix_(local, range(m), local, range(m))] += term.springs[row]
            loaded_sides.append(
                (int(term.faces[row] % mesh.width) + 1, f"{term.condition.word} {term.condition.title}")
            )

    nodes, shown = integrals.nodes[0], np.argsort(basis.nodes[:, 0]) if mesh.dim == 1 else np.arange(basis.count)
    at_even_nodes = basis.values(basis.even_nodes[shown])
    change = np.kron(np.linalg.inv(at_even_nodes), np.eye(m))  # from the even nodes' shape functions to the solver's
    numbers = nodes[shown] + 1
    if mesh.dim == 1 and case.geometry:
        numbers = system.order * (number - 1) + 1 + np.arange(basis.count)
    x = space.points[nodes]
    return Element(
        number=number,
        shape=basis.shape.name,
        order=system.order,
        nodes=numbers,
        coordinates=at_even_nodes @ x,
        dofs=np.add.outer(m * (numbers - 1), 1 + np.arange(m)).ravel(),
        neighbours=[_across(system, (number - 1) * mesh.width + side) for side in range(basis.shape.sides)],
        area=float((integrals.rule.weights[:, None] * integrals.mapped.determinant).sum()),
        determinant=float(np.linalg.det(basis.gradients(basis.shape.centre[None])[:, 0] @ (x - x[0]))),
        stiffness=change.T @ stiffness.reshape(len(change), -1) @ change,
        load=change.T @ load.ravel(),
        loaded_sides=sorted(loaded_sides),
    )


def _across(system: System, face: int) -> int:
    """A boundary side that lies on no numbered edge gives 0."""
    mesh = system.mesh
    if mesh.twin[face] >= 0:
        return int(mesh.twin[face]) // mesh.width + 1
    origin = mesh.origin(np.array([face]))[0][0]
    return -next((number for number, faces in system.model.body.edges.numbered.items() if origin in faces), 0)
