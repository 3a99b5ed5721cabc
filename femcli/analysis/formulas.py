"""Checks of materials and loads at the vertices. Assembly checks the quadrature points."""

import numpy as np

from femcli.arrays import Array
from femcli.case.formula import Formula, Sites
from femcli.errors import InputError, point_text, shorten
from femcli.fem.model import Model


def check_zones(model: Model) -> None:
    mesh = model.body.mesh
    for k, zone in enumerate(model.zones):
        cells = np.flatnonzero(model.zone_of == k)[: None if zone.formulas else 1]
        x, centres = np.moveaxis(mesh.points[mesh.cells[cells]], -1, 0), mesh.centres(cells).T[..., None]
        for sites, strict in ((Sites(centres), True), (Sites(x, x + 1e-3 * (centres - x)), False)):
            zone.law.stiffness(sites, strict)
            zone.law.depth(sites, strict)
            if zone.temperature:
                zone.temperature(sites)
        for formula in (formula for source in zone.sources for formula in source if formula.varies):
            _check_integrable(model, formula, x, centres, mesh.dim)
        for formula in (formula for formula in zone.formulas if formula.jumps):
            straddling = (formula.branches(x + 0.02 * (centres - x)) != formula.branches(centres)).any(axis=1)
            if straddling.any():
                where = point_text(centres[:, straddling.argmax(), 0])
                model.warnings.append(
                    f"'{formula.text}' changes its branch inside cells, such as that at {where}. "
                    "If it jumps there, use a region, which the mesh follows"
                )


def check_side_loads(model: Model) -> None:
    mesh = model.body.mesh
    for condition in (c for c in model.conditions if c.kind != "support" and len(c.faces) and mesh.dim == 2):
        x = np.moveaxis(mesh.points[mesh.ends(condition.faces)], -1, 0)
        for formula in condition.formulas:
            _check_integrable(model, formula, x, x.mean(axis=2, keepdims=True), 1)


def _check_integrable(model: Model, formula: Formula, x: Array, centres: Array, dim: int) -> None:
    """A load may be infinite at corners (i, c, k), but its total must be finite, and quadrature would never tell."""
    formula(Sites(centres))
    poles = ~np.isfinite(formula.unchecked(Sites(x)))
    if poles.any():
        at, inward = x[:, poles], (centres - x)[:, poles]
        near, nearer = (abs(formula(Sites(at + step * inward))) + 1e-300 for step in (1e-3, 1e-6))
        along_a_side = np.broadcast_to(poles.sum(axis=1, keepdims=True) > 1, poles.shape)[poles]
        room = np.where(along_a_side, 1, dim) + model.physics.revolved * (at[0] == 0)
        for k in np.flatnonzero((np.log10(nearer) - np.log10(near)) / 3 > room - 0.02)[:1]:
            message = f"'{shorten(formula.text)}' is not finite at {point_text(at[:, k])}, and neither is its total"
            raise InputError(message, formula.place)
