"""How a formula of the fields behaves when the stress grows without bound, as it does at a singular point."""

from itertools import product

import numpy as np

from femcli.arrays import Array
from femcli.formulas.sites import Sites
from femcli.model.domain import Domain
from femcli.model.questions import FieldResult
from femcli.physics.base import Preload, contract
from femcli.physics.variables import field_named

_LARGE, _LARGER = 1e12, 1e15  # strains at which no other term of a formula counts
_MOST_POINTS = 12  # of a part, at which the formula is tried
_FASTER_THAN_POWERS = 100.0  # stands for the degree of a formula that overflows
_DIGITS = 6  # of a degree
_GROWS = 1e-9  # of a value, between the two strains


def degree_in_stress(result: FieldResult, domain: Domain, at: Array | None = None) -> float:
    """The highest power of the stress with which its size grows: anywhere, or `at` a point (i,)."""
    large, larger = abs(_far_out(result, domain, at))
    with np.errstate(all="ignore"):
        degrees = np.log(larger / large) / np.log(_LARGER / _LARGE)
    degrees = np.where(np.isinf(larger), _FASTER_THAN_POWERS, np.nan_to_num(degrees, posinf=0, neginf=0))
    return round(float(degrees.max(initial=0)), _DIGITS)


def grows_with_any_stress(result: FieldResult, domain: Domain, at: Array) -> bool:
    """Whether a max, or minus a min, is infinite `at` a point (i,) whichever way the stress is, as von Mises is."""
    large, larger = result.sign * _far_out(result, domain, at)
    return bool(((larger > large + _GROWS * abs(large)) | np.isposinf(larger)).all())


def _far_out(result: FieldResult, domain: Domain, at: Array | None) -> Array:
    """The formula (2, n) at the two large strains, in many directions and in some cells of its part.

    Its own x and y are those of the cells, or of the point that it is wanted `at`.
    """
    mesh = domain.mesh
    physics = domain.physics
    part = result.part
    cells = part.faces // mesh.width if part.is_on_sides else part.cells
    cells = cells[np.linspace(0, len(cells) - 1, _MOST_POINTS).astype(int)]
    directions = np.array(list(product([-1, 1], repeat=physics.strains))) * np.linspace(1, 0.8, physics.strains)
    directions = directions[:, None] * (1 + 3 * np.eye(physics.strains))  # so that each component leads in some
    directions = directions.reshape(-1, physics.strains).T * physics.operator.max(axis=(1, 2))[:, None]
    count = directions.shape[1]
    normals = np.tile(np.eye(physics.dim)[0], (count, 1))
    u = np.ones((count, physics.components))

    def in_cell(cell: int, size: float) -> Array:
        law = domain.laws[domain.subdomain_of[cell]]
        sites = Sites(np.repeat(mesh.centres(np.array([cell])).T, count, axis=1))
        stiffness = law.stiffness(sites, strict=False)
        strain = size * directions / min(float(abs(stiffness).max()) or 1, 1)
        fields = physics.completed(law.fields(sites, strain, contract(stiffness, strain), Preload()))
        fields["temperature"] = u[:, :1]
        variables = {name: field_named(name, u, fields, normals) for name in result.formula.variables}
        own_sites = sites if at is None else Sites(at[:, None])
        return np.broadcast_to(result.formula.unchecked(own_sites, variables=variables), count)

    return np.array([np.concatenate([in_cell(cell, size) for cell in np.unique(cells)]) for size in (_LARGE, _LARGER)])
