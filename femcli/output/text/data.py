"""A case's data in words: its materials, its supports and its loads. The set-up picture and the report share them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from femcli.arrays import Array
from femcli.case.keys import Case
from femcli.case.kinds import Typed
from femcli.errors import point_text, shorten
from femcli.formulas import units
from femcli.formulas.coefficient import Formula
from femcli.formulas.sites import Sites
from femcli.formulas.units import Dimension
from femcli.model.conditions import BOND, Condition, Joint, Rigid, Seam, Spring, Traction, Values
from femcli.model.loads import LoadedModel
from femcli.model.problem import Problem
from femcli.output.text.numbers import Rows, number
from femcli.output.units import unit_name

_DIGITS = 4
_LONGEST_FORMULA = 40  # characters
_ALONG_A_SIDE = np.linspace(0, 1, 5)
_NOISE = 1e-9  # of the largest of some values
_OF_MATERIAL = {
    **dict.fromkeys(["E", "E1", "E2", "G12", "C", "C11", "C12", "C22", "C66", "C16", "C26"], units.STRESS),
    **{"area": units.AREA, "EA": units.FORCE, "k": units.CONDUCTIVITY, "thickness": units.LENGTH},
    **{"density": units.DENSITY, "specific_heat": units.SPECIFIC_HEAT, "alpha": units.TEMPERATURE**-1},
}


class Entry(NamedTuple):
    """The conditions that one entry of the case has made, in one load case."""

    case: LoadedModel
    conditions: list[Condition]
    load_case: str  # empty if it belongs to them all
    values: str  # in words; empty if there are none

    @property
    def word(self) -> str:
        first, physics = self.conditions[0], self.case.physics
        if first.word in ("fixed", "prescribed") and physics.unknown == "temperature":
            return "temperature"
        is_spread = first.location.is_on_sides and physics.dim == 2 and first not in self.case.loads.totals
        return "traction" if first.word == "force" and is_spread else first.word

    @property
    def names(self) -> str:
        """Without the keys that femcli has made up."""
        return ", ".join(dict.fromkeys(one.key for one in self.conditions if not one.key.startswith("boundary_")))


def entries_of(case: Case, problem: Problem, only: str | None = None) -> list[Entry]:
    """With those of its heat. Of one load case, if that is named; and of a transient, at its first time."""
    solved = [loads for loads in problem.load_cases if loads.name == only]
    solved = solved or [loads for loads in problem.load_cases[: 1 if problem.is_transient else None] if not loads.parts]
    found: dict[object, Entry] = {}
    for loads in solved:
        for own in (LoadedModel(problem.model, loads), *(heat.case for heat in loads.heats if heat.strains)):
            by_entry: dict[object, list[Condition]] = {}
            for condition in (condition for condition in own.conditions if condition.word != BOND):
                by_entry.setdefault((id(condition.place), condition.word), []).append(condition)
            for conditions in by_entry.values():
                values = _values_of(case, own, conditions)
                is_its_own = len(solved) > 1 and any(
                    value and not value.is_zero for value in own.loads.values[conditions[0]]
                )
                found.setdefault((conditions[0], values), Entry(own, conditions, loads.name * is_its_own, values))
    return list(found.values())


def _values_of(case: Case, own: LoadedModel, conditions: list[Condition]) -> str:
    first, physics, mesh = conditions[0], own.physics, own.domain.mesh
    values = own.loads.values[first]
    u, whole = (units.LENGTH, units.FORCE) if physics.moves else (units.TEMPERATURE, units.POWER)
    is_spread = first.location.is_on_sides and (mesh.dim == 2 or not physics.moves)
    load = whole / units.AREA if is_spread else whole
    if total := own.loads.totals.get(first):
        return _total_in_words(case, own, total.work, whole)
    points = [mesh.along(one.location.faces, _ALONG_A_SIDE)[0].reshape(-1, mesh.dim) for one in conditions]
    sites = Sites(np.vstack([*points, *(one.location.points(mesh.base) for one in conditions)]).T)

    def text(some: Values, dimension: Dimension, sign: int = 1) -> str:
        return _listed([_range_of(one.times(sign), sites) if one else "free" for one in some]) + _unit(case, dimension)

    is_zero = all(value is None or value.is_zero for value in values)
    if first.word == "pressure":
        return "" if is_zero else text(values[:1], load, -1)
    if first.word == "roller":
        return "" if is_zero else text(values[:1], u)
    if isinstance(first, Traction):
        return text(values, load) + (" along (n, t)" if first.axes.turned else "")
    if first.word == "radiation":
        return f"to {text(values, u)}"
    if isinstance(first, Spring):
        ground = "" if isinstance(first, Joint) or (physics.moves and is_zero) else f", to {text(values, u)}"
        return f"h {text(first.stiffness, load / u)}{ground}"
    if isinstance(first, Seam) and physics.moves and not first.is_periodic:
        return "" if is_zero else f"overlap {text(values[:1], u, -1)}"
    if is_zero and (physics.moves or isinstance(first, Rigid | Seam)):
        return ""
    return ("jump " if isinstance(first, Seam) else "") + text(values[: physics.components], u)


def _total_in_words(case: Case, own: LoadedModel, work: Array, dimension: Dimension) -> str:
    """`work` holds the force or the flow, and then any moment."""
    force = work[: own.physics.components]
    parts = []
    if force.any():
        texts = [number(one, _NOISE * abs(work).max(), digits=_DIGITS) for one in force]
        parts.append(f"total {_listed(texts)}{_unit(case, dimension)}")
    if own.physics.has_moments and abs(work[2]) > _NOISE * own.domain.mesh.extent * abs(force).max():
        parts.append(f"moment {number(work[2], digits=_DIGITS)}{_unit(case, units.ENERGY)}")
    return ", ".join(parts)


def _range_of(formula: Formula, sites: Sites) -> str:
    """One of the state is given as it was written."""
    values = np.ravel(formula.unchecked(sites))
    if formula.states or not np.isfinite(values).all():
        return shorten(formula.text, _LONGEST_FORMULA)
    noise = _NOISE * abs(values).max()
    return " to ".join(dict.fromkeys(number(end, noise, digits=_DIGITS) for end in (values.min(), values.max())))


def _listed(texts: list[str]) -> str:
    return texts[0] if len(texts) == 1 else f"({', '.join(texts)})"


def _unit(case: Case, dimension: Dimension | None) -> str:
    return f" {unit_name(None if case.problem == 'scalar' else case.scope.units, dimension)}".rstrip()


def _as_written(value: object) -> str:
    """A constant is worked out, in the case's own units."""
    if isinstance(value, tuple):
        return _listed([_as_written(item) for item in value])
    if isinstance(value, Formula):
        return shorten(value.text, _LONGEST_FORMULA) if value.varies else number(value.expression.number)
    return number(value) if isinstance(value, float | Typed) else "free"


def parameter_rows(case: Case) -> Rows:
    rows = []
    for name, formula in case.parameters.items():
        value = _as_written(formula) + _unit(case, formula.expression.dimension)
        rows.append([name, value, "" if value.startswith(formula.text) or formula.varies else formula.text])
    return rows


def material_rows(case: Case) -> Rows:
    materials = {"the whole body": case.material} if case.material else case.materials
    rows = []
    for name, own in materials.items():
        written = own.written().items()
        constants = [f"{key} {_as_written(value)}{_unit(case, _OF_MATERIAL.get(key))}" for key, value in written]
        rows.append([name, ", ".join(constants)])
    return rows


def loads_within(case: Case) -> Iterator[tuple[str, str, str]]:
    """Those that act on no edge: the load case, the kind and the values of each."""
    is_scalar = "heat" in case.problem
    per_volume = units.POWER / units.VOLUME
    for name, entry in case.loadings.items():
        loads = entry.loads
        kinds = [
            ("source", loads.source, per_volume if is_scalar else units.FORCE / units.LENGTH),
            ("body force", loads.body_force, units.FORCE / units.VOLUME),
            ("temperature rise", loads.temperature, units.TEMPERATURE),
            ("initial stress", loads.initial_stress, units.STRESS),
            ("heat source", entry.heat.source if entry.heat else {}, per_volume),
        ]
        for kind, load, dimension in kinds:
            for region, (values, _) in load.items():
                yield name, kind, _as_written(values) + _unit(case, dimension) + (f" in {region}" if region else "")
        if loads.gravity:
            yield name, "gravity", _as_written(loads.gravity) + _unit(case, units.ACCELERATION)
        if loads.spin:
            yield name, "spin", number(loads.spin) + _unit(case, units.TIME**-1).replace("1/", "rad/")
        if entry.heat:
            yield name, "free of stress at", number(entry.heat.stress_free) + _unit(case, units.TEMPERATURE)
    if case.time:
        initial = _as_written(case.time.initial) + _unit(case, units.TEMPERATURE) if case.time.initial else "steady"
        yield "", "initial temperature", initial
    if case.free_body:
        yield "", "free body", case.free_body


def condition_rows(case: Case, problem: Problem) -> Rows:
    """The load case, the kind, the place and the values of every support and load."""
    rows = []
    for entry in entries_of(case, problem):
        location, mesh = entry.conditions[0].location, entry.case.domain.mesh
        line = entry.conditions[0].place.line
        place = f"the entry on line {line}" if location.is_on_sides else point_text(location.points(mesh.base)[0])
        rows.append([entry.load_case, entry.word, entry.names or place, entry.values])
    rows += [[name, kind, "the body", values] for name, kind, values in loads_within(case)]
    return rows if case.load_cases else [row[1:] for row in rows]
