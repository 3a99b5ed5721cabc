"""Supports and ties that prescribe different values at one node."""

import numpy as np

from femcli.arrays import Array, row_labels
from femcli.errors import InputError, counted, point_text
from femcli.fem.equations import Equations
from femcli.fem.projector import NodeProjector
from femcli.fem.support_rows import AXIS, SupportRows
from femcli.model.conditions import Rigid
from femcli.model.model import Model

_MOST_NODES = 1000  # that the warnings count


def check_clashes(equations: Equations) -> list[str]:
    """Warnings for supports that disagree at a node. Raises if they disagree along a whole side."""
    discretisation = equations.discretisation
    model = discretisation.model
    points = discretisation.space.points
    constraints = discretisation.constraints
    clashing = constraints.rows.take(constraints.clashes(equations.row_values))
    warnings = _broken_ties(equations, clashing.take(clashing.is_tied))
    clashing = clashing.take(~clashing.is_tied)
    if not len(clashing):
        return warnings
    on_a_side = _along_one_side(equations) or _against_the_axis(clashing, discretisation.order)
    if on_a_side:
        where = point_text(points[np.unique(on_a_side.node)].mean(axis=0))
        message = f"{_titles(model, on_a_side.restraint)} prescribe different values along the side at {where}"
        raise InputError(message, model.restraints[on_a_side.restraint.max()].place, "Keep one value for each side.")

    nodes_by_titles: dict[str, list[int]] = {}
    for node in np.unique(clashing.node)[:_MOST_NODES]:
        nodes_by_titles.setdefault(_titles(model, clashing.restraint[clashing.node == node]), []).append(node)
    for titles, (first, *others) in nodes_by_titles.items():
        further = f" and {counted(len(others), 'other node')}" if others else ""
        warnings.append(f"{titles} disagree at {point_text(points[first])}{further}: their average is used there")
    return warnings


def _broken_ties(equations: Equations, broken: SupportRows) -> list[str]:
    """Warnings for the seams that cannot hold at some vertices. Raises for a whole side, and for a rigid edge."""
    discretisation = equations.discretisation
    space = discretisation.space
    warnings = []
    for number in np.unique(broken.restraint):
        tie = discretisation.model.restraints[number]
        rows = broken.take(broken.restraint == number)
        where = point_text(space.points[rows.node[0]])
        if isinstance(tie, Rigid):
            message = f"the rigid edge {tie.title} cannot follow all the supports and ties that meet it, as at {where}"
            raise InputError(message, tie.place, "Let it touch only those that agree.")
        nodes_on_a_side = space.face_columns(rows.face[:1]).shape[1]
        if np.bincount(row_labels(rows.face, rows.axis)).max() >= nodes_on_a_side:
            message = f"the {tie.word} entry {tie.title} disagrees with the supports along the side at {where}"
            raise InputError(message, tie.place, "Keep one value for each side.")
        others = len(np.unique(rows.node)) - 1
        further = f" and {counted(others, 'other node')}" if others else ""
        warnings.append(
            f"the {tie.word} entry {tie.title} cannot hold at {where}{further}, where what meets it disagrees: "
            "it is left out there"
        )
    return warnings


def _along_one_side(equations: Equations) -> SupportRows | None:
    """The rows of the first side on which the supports of that side alone disagree."""
    discretisation = equations.discretisation
    is_on_face = (discretisation.constraints.rows.face >= 0) & ~discretisation.constraints.rows.is_tied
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
