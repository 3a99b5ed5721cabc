"""Supports that prescribe different values at one node."""

import numpy as np

from femcli.arrays import Array
from femcli.errors import InputError, counted, point_text
from femcli.fem.equations import Equations
from femcli.fem.projector import NodeProjector
from femcli.fem.support_rows import AXIS, SupportRows
from femcli.model.model import Model

_MOST_NODES = 1000  # that the warnings count


def check_clashes(equations: Equations) -> list[str]:
    """Warnings for supports that disagree at a node. Raises if they disagree along a whole side."""
    discretisation = equations.discretisation
    model = discretisation.model
    points = discretisation.space.points
    constraints = discretisation.constraints
    clashing = constraints.rows.take(constraints.projector.clashes(equations.row_values, constraints.rows.slack))
    if not len(clashing):
        return []
    on_a_side = _along_one_side(equations) or _against_the_axis(clashing, discretisation.order)
    if on_a_side:
        where = point_text(points[np.unique(on_a_side.node)].mean(axis=0))
        message = f"{_titles(model, on_a_side.restraint)} prescribe different values along the side at {where}"
        raise InputError(message, model.restraints[on_a_side.restraint.max()].place, "Keep one value for each side.")

    nodes_by_titles: dict[str, list[int]] = {}
    for node in np.unique(clashing.node)[:_MOST_NODES]:
        nodes_by_titles.setdefault(_titles(model, clashing.restraint[clashing.node == node]), []).append(node)
    warnings = []
    for titles, (first, *others) in nodes_by_titles.items():
        further = f" and {counted(len(others), 'other node')}" if others else ""
        warnings.append(f"{titles} disagree at {point_text(points[first])}{further}: their average is used there")
    return warnings


def _along_one_side(equations: Equations) -> SupportRows | None:
    """The rows of the first side on which the supports of that side alone disagree."""
    discretisation = equations.discretisation
    is_on_face = discretisation.constraints.rows.face >= 0
    rows = discretisation.constraints.rows.take(is_on_face)
    twin = discretisation.mesh.twin[rows.face]
    side = np.where(twin < 0, rows.face, np.minimum(twin, rows.face)).astype(np.int64)
    side_by_side = NodeProjector(side * discretisation.shape[0] + rows.node, rows.direction)
    clashes = side_by_side.clashes(equations.row_values[is_on_face], rows.slack)
    return rows.take(clashes[side[clashes] == side[clashes[0]]]) if len(clashes) else None


def _against_the_axis(clashing: SupportRows, order: int) -> SupportRows | None:
    """The rows of a node within a side at which a support moves the axis of revolution."""
    is_within_side = (clashing.face >= 0) & (clashing.step % order > 0)
    nodes = np.intersect1d(clashing.node[is_within_side], clashing.node[clashing.restraint == AXIS])
    return clashing.take(clashing.node == nodes[0]) if len(nodes) else None


def _titles(model: Model, restraints: Array) -> str:
    titles = ["the axis" if number == AXIS else model.restraints[number].title for number in np.unique(restraints)]
    return " and ".join(titles) if len(titles) > 1 else f"the values of {titles[0]}"
