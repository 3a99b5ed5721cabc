"""The `boundaries` of a case, as supports, springs, ties and tractions on the body."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from femcli.arrays import Array, joined_indices, no_indices
from femcli.build import ties, totals
from femcli.build.ibc import effect_of_no_value, given_values, unplaced_condition, values_on
from femcli.build.locations import Locator
from femcli.case import keys
from femcli.case.keys import Boundary
from femcli.errors import Faults, InputError, reported_at
from femcli.formulas.coefficient import ZERO
from femcli.mesh.mesh import ENDS
from femcli.model.conditions import Condition, Location, Restraint, Rigid, Support, Traction, Values
from femcli.model.domain import Domain
from femcli.model.loads import Resultant

_NOTICEABLE_TILT = 0.01  # radians, between a facet's normal and that of its curve


@dataclass
class Conditions:
    """Those of one list of entries, in its order."""

    values: dict[Condition, Values] = field(default_factory=dict)
    totals: dict[Condition, Resultant] = field(default_factory=dict)
    entries: dict[Condition, Boundary] = field(default_factory=dict)

    @property
    def restraints(self) -> tuple[Restraint, ...]:
        return tuple(condition for condition in self.values if isinstance(condition, Restraint))


class ConditionMaker:
    """An entry with a fault is left out, and added to the `faults`."""

    def __init__(self, locator: Locator, domain: Domain, seams: ties.SeamsByEntry, faults: Faults) -> None:
        """The domain has no laws if a material is bad."""
        self._locator = locator
        self._domain = domain
        self._physics = domain.physics
        self._seams = seams
        self._faults = faults

    def of_model(self, entries: Sequence[Boundary], values_come_later: bool = False) -> Conditions:
        """With the bonds of the slits that no entry speaks of."""
        found = self.of_entries(entries, values_come_later)
        with self._faults.catch():
            for bond in ties.bonds(self._domain.mesh, self._physics, entries, self._seams):
                found.values[bond] = (ZERO,) * self._physics.components
        return found

    def of_entries(self, entries: Sequence[Boundary], values_come_later: bool = False) -> Conditions:
        found = Conditions()
        freed: list[Condition] = []
        for number, entry in enumerate(entries, 1):
            place = next((entry.given[name] for name in ("edge", "where", "at") if name in entry.given), entry.place)
            with self._faults.catch(), reported_at(place):
                unplaced = unplaced_condition(entry, entry.name or f"boundary_{number}", self._physics)
                if entry.ibc == keys.FREE:
                    freed += self._on_sides(entry, unplaced)
                    continue
                self._add(entry, unplaced, found)
                if not values_come_later:
                    self._remark_on_value(entry, unplaced)
        for free in freed:
            for other in found.restraints:
                if np.isin(other.location.faces, free.location.faces).any():
                    warning = f"{free.title} is free, but {other.title} acts on the same sides, and it still does"
                    self._locator.remarks.warnings.append(warning)
        return found

    def _add(self, entry: Boundary, unplaced: Condition, found: Conditions) -> None:
        given = given_values(entry, self._physics)
        conditions: list[Condition] = []
        if entry.at is not None:
            conditions = self._at_points(entry, unplaced)
        elif entry.ibc == keys.PERIODIC:
            holds = tuple(value is not None for value in given)
            unplaced = replace(unplaced, key=_key_of_whole(entry, unplaced))
            conditions = ties.periodic_conditions(unplaced, holds, self._seams[entry])
        elif entry.ibc == keys.INTERFACE:
            conditions = ties.interface_conditions(unplaced, entry, self._seams[entry][0], self._physics)
        elif entry.ibc != keys.RIGID and not entry.is_a_total:
            conditions = self._on_sides(entry, unplaced)
        elif self._domain.laws:
            faces = joined_indices([part.location.faces for part in self._on_sides(entry, unplaced)])
            whole = replace(unplaced, key=_key_of_whole(entry, unplaced), location=Location(faces))
            conditions = [self._rigid(entry, whole, given, found)] if entry.ibc == keys.RIGID else []
            if entry.is_a_total:
                word = whole.word if entry.ibc != keys.RIGID else "force" if self._physics.moves else "flux"
                self._add_total(entry, Traction(**vars(replace(whole, word=word))), found)
        found.values |= {condition: values_on(condition, given) for condition in conditions}
        found.entries |= dict.fromkeys(conditions, entry)

    def _rigid(self, entry: Boundary, whole: Condition, given: Values, found: Conditions) -> Rigid:
        if any(isinstance(other, Rigid) and other.key == whole.key for other in found.values):
            hint = "To make several edges one rigid body, list them in one entry."
            raise InputError(f"two rigid entries are called '{whole.key}'", hint=hint)
        about = np.array(entry.about) if entry.about else totals.centroid_of(self._domain, whole.location.faces)
        return Rigid(**vars(whole), holds=tuple(value is not None for value in given), about=about)

    def _add_total(self, entry: Boundary, traction: Traction, found: Conditions) -> None:
        as_traction = totals.bearing if entry.ibc == keys.PIN else totals.spread
        found.values[traction], resultant, note = as_traction(entry, self._domain, traction.location.faces)
        if resultant:
            found.totals[traction] = resultant
        if note:
            self._locator.remarks.notes.append(f"the pin {traction.title} {note}")

    def _remark_on_value(self, entry: Boundary, unplaced: Condition) -> None:
        warnings = self._locator.remarks.warnings
        subject = f"the {unplaced.word} entry {unplaced.title}"
        if effect := effect_of_no_value(entry, self._physics):
            warnings.append(f"{subject} has no value, so {effect}. If you mean that, write value: 0")
        is_per_area = entry.at is None and not entry.is_a_total and self._physics.components == 2
        if isinstance(entry.ibc, keys.SaidForce) and is_per_area and not effect:
            warnings.append(
                f"{subject} is a force for each unit of area. For the whole force on the edge, give 'total'; "
                "or else write ibc: traction"
            )

    def _at_points(self, entry: Boundary, unplaced: Condition) -> list[Condition]:
        locator = self._locator
        location = locator.at(entry.at or (), entry.given["at"])
        if len(location.vertices) > 1 and not isinstance(unplaced, Support):
            locator.remarks.notes.append(f"the {len(location.vertices)} points of '{entry.at}' share its total equally")
        return [replace(unplaced, location=location)]

    def _on_sides(self, entry: Boundary, unplaced: Condition) -> list[Condition]:
        """One condition for each edge as the entry spells it. A side that two of them share counts once."""
        locator = self._locator
        mesh = locator.body.mesh
        picks = [(word, locator.edge(word)) for word in entry.edge]
        if entry.where:
            picked = locator.where(entry.where, np.unique(joined_indices([own for _, own in picks])) if picks else None)
            picks = [(word, np.intersect1d(own, picked)) for word, own in picks] or [(unplaced.key, picked)]
        conditions = []
        taken = no_indices()
        for name, all_faces in picks:
            faces = np.setdiff1d(all_faces, taken)
            taken = np.union1d(taken, faces)
            if np.isin(faces, mesh.slit_faces).any():
                raise InputError(f"'{name}' has sides on an interface, which nothing else can act on")
            self._check_normals(entry, unplaced, name, faces)
            if len(faces):
                conditions.append(replace(unplaced, key=entry.name or name, location=Location(faces)))
        if entry.ibc != keys.FREE:
            _check_sides(conditions, locator)
        return conditions

    def _check_normals(self, entry: Boundary, unplaced: Condition, name: str, faces: Array) -> None:
        values = given_values(entry, self._physics)
        needs_no_sign = entry.ibc == keys.ROLLER and all(value is None or value.is_zero for value in values)
        needs_normals = entry.ibc == keys.PIN or (unplaced.axes.turned and not needs_no_sign)
        if needs_normals and (self._locator.body.mesh.twin[faces] >= 0).any():
            message = f"'{name}' has sides inside the body, where no normal points out"
            raise InputError(message, hint="Give the value in x and y instead.")


def _key_of_whole(entry: Boundary, unplaced: Condition) -> str:
    """Of an entry that is one condition, however many edges it lists."""
    return entry.edge[0] if len(entry.edge) == 1 and not entry.name else unplaced.key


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
