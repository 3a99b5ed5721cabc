"""The `boundaries` of a case, as supports, springs and tractions on the body."""

from dataclasses import replace

import numpy as np

from femcli.arrays import joined_indices, no_indices
from femcli.build.ibc import condition_of, effect_of_no_value
from femcli.build.locations import Locator
from femcli.case import keys
from femcli.case.keys import Boundary
from femcli.errors import Faults, InputError, reported_at
from femcli.mesh.mesh import ENDS
from femcli.model.conditions import Condition, Location, Support, Traction, Values
from femcli.physics.base import Physics

_NOTICEABLE_TILT = 0.01  # radians, between a facet's normal and that of its curve


def make_conditions(locator: Locator, physics: Physics, faults: Faults) -> dict[Condition, Values]:
    """Each with its values, in the case's order. An entry with a fault is left out, and added to the `faults`."""
    warnings = locator.remarks.warnings
    conditions: dict[Condition, Values] = {}
    freed: list[Condition] = []
    for number, entry in enumerate(locator.case.boundaries, 1):
        with faults.catch(), reported_at(entry.given.get("edge") or entry.given.get("where") or entry.given["at"]):
            unplaced, values = condition_of(entry, entry.name or f"boundary_{number}", physics)
            placed = (
                _at_points(entry, unplaced, locator)
                if entry.at is not None
                else _on_sides(entry, unplaced, values, locator)
            )
            if entry.ibc == keys.FREE:
                freed += placed
                continue
            conditions |= dict.fromkeys(placed, values)
            if effect := effect_of_no_value(entry, physics):
                subject = f"the {unplaced.word} entry {unplaced.title}"
                warnings.append(f"{subject} has no value, so {effect}. If you mean that, write value: 0")
    for free in freed:
        for other in conditions:
            if not isinstance(other, Traction) and np.isin(other.location.faces, free.location.faces).any():
                warnings.append(f"{free.title} is free, but {other.title} acts on the same sides, and it still does")
    return conditions


def _at_points(entry: Boundary, unplaced: Condition, locator: Locator) -> list[Condition]:
    location = locator.at(entry.at or (), entry.given["at"])
    if len(location.vertices) > 1 and not isinstance(unplaced, Support):
        locator.remarks.notes.append(f"the {len(location.vertices)} points of '{entry.at}' share its total equally")
    return [replace(unplaced, location=location)]


def _on_sides(entry: Boundary, unplaced: Condition, values: Values, locator: Locator) -> list[Condition]:
    """One condition for each edge as the entry spells it. A side that two of them share counts once."""
    if entry.where:
        picks = [(unplaced.key, locator.where(entry.where))]
    else:
        picks = [(word, locator.edge(word)) for word in entry.edge]
    needs_no_sign = entry.ibc == keys.ROLLER and all(value is None or value.is_zero for value in values)
    conditions = []
    taken = no_indices()
    for name, all_faces in picks:
        faces = np.setdiff1d(all_faces, taken)
        taken = np.union1d(taken, faces)
        if unplaced.axes.turned and not needs_no_sign and (locator.body.mesh.twin[faces] >= 0).any():
            message = f"'{name}' has sides inside the body, where no normal points out"
            raise InputError(message, hint="Give the value in x and y instead.")
        if len(faces):
            conditions.append(replace(unplaced, key=entry.name or name, location=Location(faces)))
    if entry.ibc != keys.FREE:
        _check_sides(conditions, locator)
    return conditions


def _check_sides(conditions: list[Condition], locator: Locator) -> None:
    """Of one entry."""
    first = conditions[0]
    body = locator.body
    faces = joined_indices([condition.location.faces for condition in conditions])
    is_on_axis = locator.is_on_axis(faces)
    if not isinstance(first, Support):
        if is_on_axis.all():
            raise InputError("this entry lies on the axis, which has no area to act on")
    elif first.axes.turned:
        if abs(body.tilts(body.mesh, faces, ENDS)).max() > _NOTICEABLE_TILT:
            locator.remarks.notes.append(f"{first.title} takes the mesh's facets for a smooth curve")
    elif first.holds[-1] and is_on_axis.any():
        warning = f"{first.title} holds the axis itself, which has no area: the result depends on the mesh"
        locator.remarks.warnings.append(warning)
