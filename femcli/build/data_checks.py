"""Checks of materials and loads at the vertices. Assembly checks the quadrature points."""

from collections.abc import Mapping, Sequence

import numpy as np

from femcli.arrays import TINY, Array
from femcli.errors import InputError, point_text, shorten
from femcli.formulas.branches import jump_labels
from femcli.formulas.coefficient import Formula, formulas_of
from femcli.formulas.sites import Sites
from femcli.mesh.mesh import Mesh
from femcli.model.conditions import Condition, Spring, Traction, Values
from femcli.model.domain import Domain
from femcli.model.loads import CellLoads, LoadedModel
from femcli.physics.material import positive

_WELL_INSIDE = 0.02  # of the way to a cell's centre: a jump nearer to its sides than this is taken to lie on them
_ALONG_A_SIDE = np.linspace(0, 1, 5)
_NEAR_POLE = (1e-3, 1e-6)  # of that way: the two points whose values tell how fast a formula grows
_MARGIN = 0.02  # in that power, below the one at which the total becomes infinite


def check_cell_data(domain: Domain, cell_loads: Sequence[CellLoads]) -> list[str]:
    """Returns warnings."""
    mesh = domain.mesh
    warnings = []
    for subdomain, (law, loads) in enumerate(zip(domain.laws, cell_loads, strict=True)):
        formulas = law.formulas + formulas_of([*loads.source_coefficients, *loads.preload_coefficients])
        density = law.material.formula("density")
        cells = np.flatnonzero(domain.subdomain_of == subdomain)
        cells = cells if formulas or (density and density.varies) else cells[:1]
        x = np.moveaxis(mesh.points[mesh.cells[cells]], -1, 0)
        centres = mesh.centres(cells).T[..., None]
        for sites, strict in ((Sites(centres), True), (Sites.seen_from(x, centres), False)):
            law.stiffness(sites, strict)
            law.depth(sites, strict)
            loads.free_strain(law, sites)
            if density:
                positive(density, "density", sites, strict=False)
        for formula in formulas_of(loads.source_coefficients):
            _check_integrable(formula, x, centres, mesh.dim, domain.physics.revolved)
        for formula in (formula for formula in formulas if formula.jumps):
            warnings += _jumps_inside(formula, x, centres)
        for formula in formulas:
            warnings += formula.table_warnings(Sites(x))
    return warnings


def check_capacities(domain: Domain) -> None:
    """A transient needs a heat capacity everywhere."""
    for subdomain, law in enumerate(domain.laws):
        sites = Sites(domain.mesh.centres(np.flatnonzero(domain.subdomain_of == subdomain)).T)
        for name in ("density", "specific_heat"):
            positive(law.material.constants[name], name, sites)


def _jumps_inside(formula: Formula, x: Array, centres: Array) -> list[str]:
    differs = jump_labels(formula, x + _WELL_INSIDE * (centres - x)) != jump_labels(formula, centres)
    if not differs.any():
        return []
    where = point_text(centres[:, differs.any(axis=1).argmax(), 0])
    return [
        f"'{formula.text}' changes its branch inside cells, such as that at {where}. "
        "If it jumps there, use a region, which the mesh follows"
    ]


def check_side_loads(mesh: Mesh, values: Mapping[Condition, Values], revolved: bool) -> None:
    for condition, own_values in values.items():
        if mesh.dim == 2 and condition.location.is_on_sides and isinstance(condition, Spring | Traction):
            x = np.moveaxis(mesh.points[mesh.ends(condition.location.faces)], -1, 0)
            stiffness = condition.stiffness if isinstance(condition, Spring) else ()
            for formula in formulas_of([*own_values, *stiffness]):
                _check_integrable(formula, x, x.mean(axis=2, keepdims=True), 1, revolved)


def tables_on_boundaries(case: LoadedModel) -> list[str]:
    """Warnings for those that are read beyond their ends."""
    mesh = case.domain.mesh
    warnings = []
    for condition in case.conditions:
        location = condition.location
        for formula in (formula for formula in case.formulas_on(condition) if formula.readings):
            on_sides = mesh.along(location.faces, _ALONG_A_SIDE)[0].reshape(-1, mesh.dim)
            warnings += formula.table_warnings(Sites(np.vstack([on_sides, location.points(mesh.base)]).T))
    return warnings


def _check_integrable(formula: Formula, x: Array, centres: Array, dim: int, revolved: bool) -> None:
    """A load may be infinite at corners (i, c, k), but its total must be finite, and quadrature would never tell.

    That total is finite if the load grows more slowly than r⁻ⁿ, where n counts the directions away from the pole.
    """
    formula(Sites(centres))
    is_pole = ~np.isfinite(formula.unchecked(Sites(x)))
    if not is_pole.any():
        return
    poles = x[:, is_pole]
    inward = (centres - x)[:, is_pole]
    near, nearer = (np.log(abs(formula(Sites(poles + step * inward))) + TINY) for step in _NEAR_POLE)
    growth = (nearer - near) / np.log(_NEAR_POLE[0] / _NEAR_POLE[1])
    is_along_a_side = np.broadcast_to(is_pole.sum(axis=1, keepdims=True) > 1, is_pole.shape)[is_pole]
    directions = np.where(is_along_a_side, 1, dim) + revolved * (poles[0] == 0)
    is_infinite = growth > directions - _MARGIN
    if is_infinite.any():
        where = point_text(poles[:, is_infinite.argmax()])
        raise InputError(f"'{shorten(formula.text)}' is not finite at {where}, and neither is its total", formula.place)
