"""Which loads a problem can have, what they need of its materials, and where they stand beside load cases."""

from femcli.case import keys
from femcli.case.boundary_rules import COEFFICIENTS
from femcli.case.key_checks import Found, only
from femcli.case.keys import Boundary, Case, Loads
from femcli.errors import InputError, Place, choices, shorten

_LONGEST_NAME = 60  # of a load case, which stands in the name of each of its fields


def load_keys(problem: str) -> list[str]:
    if problem in keys.SCALAR_PROBLEMS:
        return ["source"]
    return ["source" if problem == "bar" else "body_force", "temperature", "gravity", "spin", "initial_stress"]


def load_rules(case: Case) -> Found:
    for loads in (case.loads, *(entry.loads for entry in case.load_cases.values())):
        yield from only(loads, load_keys(case.problem), f"for {case.problem}")
        if case.problem not in keys.SCALAR_PROBLEMS:
            yield from _components(loads, case.problem)
    for entry in case.loadings.values():
        if entry.heat and case.problem in keys.SCALAR_PROBLEMS:
            hint = "It gives a solid its temperature. A heat problem has its 'boundaries' and 'loads' at the top level."
            yield InputError(f"'heat' means nothing for {case.problem}", entry.heat.place, hint)
        elif entry.heat and entry.loads.temperature:
            place = entry.loads.given["temperature"]
            yield InputError("the temperature is given, and 'heat' solves for it too", place, "Keep one of the two.")
    if case.free_body == "accelerating" and case.problem in keys.SCALAR_PROBLEMS:
        message = f"free_body: accelerating means nothing for {case.problem}"
        yield InputError(message, case.given["free_body"], "If as much flows in as out, write: balanced")


def _components(loads: Loads, problem: str) -> Found:
    is_bar = problem == "bar"
    if loads.gravity and len(loads.gravity) != (1 if is_bar else 2):
        message = "a bar's gravity is one number" if is_bar else "gravity must be a pair [gx, gy]"
        yield InputError(message, loads.given["gravity"], "" if is_bar else "For example: gravity: [0, -9.81]")
    elif loads.gravity and problem == "axisymmetric" and not loads.gravity[0].is_zero:
        hint = "x is the radius. For a centrifugal force, use 'spin'."
        yield InputError("in axisymmetry, gravity acts along the axis, y", loads.given["gravity"], hint)
    for values, place in loads.initial_stress.values():
        if len(values) != (1 if is_bar else 4):
            wanted = "one number for a bar" if is_bar else "the four stresses [xx, yy, zz, xy]"
            yield InputError(f"initial_stress must be {wanted}", place)
        elif problem == "plane_stress" and values[2] and not values[2].is_zero:
            yield InputError(
                "in plane stress, the initial stress zz must be 0", place, "The order is [xx, yy, zz, xy]."
            )


def needs_of_loads(case: Case) -> Found:
    """Of the materials."""
    if case.problem in keys.SCALAR_PROBLEMS:
        return
    needs: list[tuple[str, Place, list[str]]] = []
    for entry in case.loadings.values():
        loads = entry.loads
        needs += [(name, loads.given[name], ["density"]) for name in ("gravity", "spin") if name in loads.given]
        needs += [("heat", entry.heat.place, ["k", "alpha"])] if entry.heat else []
        needs += [("initial_stress", loads.given["initial_stress"], [])] if loads.initial_stress else []
    if case.modes:
        needs.append(("modes", case.given["modes"], ["density"]))
    if case.free_body == "accelerating":
        needs.append(("free_body: accelerating", case.given["free_body"], ["density"]))
    for what, place, names in needs:
        for material in case.all_materials:
            which = f"the material (line {material.place.line})" if material.place.line else "the material"
            if missing := [name for name in names if name not in material.given]:
                hint = f"Add {' and '.join(missing)} to it."
                if missing[0] != "k" and what != "modes":
                    hint += " It may be 0."
                yield InputError(f"{what} needs {' and '.join(missing)} in {which}", place, hint)
            elif material.EA:
                yield InputError(f"{what} needs the area of {which}", place, "Give E and area, not EA.")


def load_case_rules(case: Case) -> Found:
    if "load_cases" in case.given and not case.load_cases:
        yield InputError("load_cases is empty", case.given["load_cases"])
    for what, count in (("load_cases", len(case.load_cases)), ("combinations", len(case.combinations))):
        if count > keys.MOST_LOAD_CASES:
            yield InputError(f"there are more {what} than the limit of {keys.MOST_LOAD_CASES}", case.given[what])
    yield from _names(case)
    yield from _combinations(case)
    if case.load_cases:
        yield from _top_level(case)
    for entry in (entry for own in case.load_cases.values() for entry in own.boundaries):
        if entry.ibc not in keys.LOADING:
            hint = (
                "What is held or tied stands at the top level. A load case gives it a value under 'values', "
                "or loads it with ibc 4."
            )
            message = f"a load case can only load, and ibc {entry.ibc} ({keys.IBC_WORDS[entry.ibc - 1][0]}) does not"
            yield InputError(message, entry.given["ibc"], hint)


def _names(case: Case) -> Found:
    places = [(name, entry.place) for name, entry in case.load_cases.items()]
    for name, place in [*places, *((name, place) for name, (_, place) in case.combinations.items())]:
        if not name.strip() or name == "envelope" or len(name) > _LONGEST_NAME or not name.isprintable():
            hint = f"Use up to {_LONGEST_NAME} printable characters, and not 'envelope'."
            yield InputError(f"'{shorten(name)}' cannot name a load case or a combination", place, hint)


def _combinations(case: Case) -> Found:
    for name, (factors, place) in case.combinations.items():
        if name in case.load_cases:
            yield InputError(f"'{name}' is both a load case and a combination", place, "Rename one of them.")
        if not factors:
            hint = "For example: design: {weight: 1.35, wind: 1.5}"
            yield InputError(f"the combination '{name}' names no load case", place, hint)
        for part, (_, own_place) in factors.items():
            if part not in case.load_cases:
                hint = choices(part, case.load_cases, "load cases")
                yield InputError(f"no load case named '{shorten(part)}'", own_place, hint)


def _top_level(case: Case) -> Found:
    """Whether such a load belonged to every load case, and with which factor, would be a guess."""
    places = [*case.loads.given.values(), *([case.given["heat"]] if case.heat else [])]
    for place in [*places, *(entry.place for entry in case.boundaries if entry.ibc in keys.LOADING)]:
        yield InputError("beside load_cases, the top level carries no load", place, "Move it into a load case.")
    for entry in (entry for entry in case.boundaries if entry.ibc not in keys.LOADING):
        if entry.is_a_total:
            hint = "Load the edge in a load case, with ibc: force and its total."
            yield InputError("beside load_cases, the top level carries no load", entry.place, hint)
        for name in _given_values(entry):
            hint = "Write 0 here and give the entry a name. A load case then sets it, as in values: {NAME: ...}."
            yield InputError(f"beside load_cases, the top level carries no {name}", entry.given[name], hint)


def _given_values(entry: Boundary) -> list[str]:
    """Its keys that give a value other than 0."""
    formulas = {name: getattr(entry, name) or () for name in (*COEFFICIENTS, "value")} | {"overlap": [entry.overlap]}
    names = [name for name, values in formulas.items() if any(value and not value.is_zero for value in values)]
    return names + (["turn"] if entry.turn else [])
