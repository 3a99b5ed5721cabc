"""Which keys of a boundary entry go together."""

from femcli.case import keys
from femcli.case.key_checks import Found, one_of, only
from femcli.case.keys import Boundary, Case
from femcli.errors import InputError

COEFFICIENTS = ("A0", "A1", "A2")
_OF_A_MOMENT = ("moment", "about", "turn")
_TIES = ["rigid", "periodic", "interface"]
_ON_EDGES_ALONE = (keys.FREE, keys.PRESSURE, keys.PIN, keys.RIGID, keys.PERIODIC, keys.RADIATION)
_OF_SOME_PROBLEMS = (keys.ROLLER, keys.PRESSURE, keys.PIN, keys.RADIATION)


def ibc_words(problem: str) -> list[str]:
    """The words that an engineer would use in this problem. It accepts their synonyms too."""
    if problem in keys.SCALAR_PROBLEMS:
        return ["fixed", "prescribed", "free", "flux", "robin", "convection", "radiation", *_TIES]
    if problem == "bar":
        return ["fixed", "prescribed", "free", "force", "robin", "spring", *_TIES]
    pin = ["pin"] if problem.startswith("plane") else []
    return ["fixed", "prescribed", "free", "traction", "force", "roller", "pressure", "robin", "spring", *pin, *_TIES]


def boundary_rules(case: Case) -> Found:
    for entry in (*case.boundaries, *(entry for own in case.load_cases.values() for entry in own.boundaries)):
        yield from _entry(entry, case.problem)
    for entry in (entry for heat in case.heats for entry in heat.boundaries):
        yield from _entry(entry, "heat")
        if entry.at is not None and case.problem != "bar":
            hint = "Use an edge, or a source in a small region."
            yield InputError("heat at a single point makes the temperature infinite there", entry.given["at"], hint)


def _entry(entry: Boundary, problem: str) -> Found:
    word = f"ibc {entry.ibc} ({keys.IBC_WORDS[entry.ibc - 1][0]})"
    yield from _place(entry, word)
    if entry.ibc in _OF_SOME_PROBLEMS and keys.IBC_WORDS[entry.ibc - 1][0] not in ibc_words(problem):
        hint = f"The choices are {', '.join(ibc_words(problem))}."
        yield InputError(f"{word} means nothing for {problem}", entry.given["ibc"], hint)
    elif entry.ibc in _ON_EDGES_ALONE and entry.at is not None:
        hint = f"A point {'source' if problem in keys.SCALAR_PROBLEMS else 'force'} is ibc 4."
        yield InputError(f"{word} needs an edge, not a point", entry.given["at"], hint)
    elif problem == "axisymmetric" and (turning := [name for name in ("moment", "turn") if name in entry.given]):
        message = f"'{turning[0]}' means nothing in axisymmetry, where a ring cannot turn as a whole"
        yield InputError(message, entry.given[turning[0]], "To bend a wall, give a traction that varies across it.")
    else:
        yield from _keys(entry, word, problem)
        yield from _values(entry, word, problem)


def _place(entry: Boundary, word: str) -> Found:
    if entry.ibc == keys.INTERFACE:
        if not entry.between:
            yield InputError(f"{word} needs its two regions", entry.place, "For example: between: [shaft, hub]")
    elif "at" in entry.given or not (entry.edge and entry.where):
        yield from one_of(entry, ("edge", "where", "at"), "a boundary entry")


def is_all_zeros(values: keys.Values | None) -> bool:
    return values is not None and all(value and value.is_zero for value in values)


def _allowed_keys(entry: Boundary, problem: str) -> list[str]:
    is_plane = problem.startswith("plane")
    place = ["edge", "where", "at", "ibc", "name"]
    value = [*COEFFICIENTS, "value"]
    frame = ["frame"] if problem in keys.ELASTIC_PROBLEMS else []
    about = ["about"] if is_plane else []
    match entry.ibc:
        case keys.FIXED | keys.FREE:  # tables of ibc, A0, A1, A2 fill unused coefficients with zeros
            zeros = [name for name in COEFFICIENTS if is_all_zeros(getattr(entry, name))]
            return [*place, *about * (entry.ibc == keys.FIXED), *zeros]
        case keys.PRESCRIBED:
            return [*place, *about, *value, *frame]
        case keys.FLUX if entry.is_a_total:
            return [*place, "total", *(["moment", "about"] if is_plane and entry.at is None else [])]
        case keys.FLUX:
            return [*place, *value, *frame, "total"]
        case keys.ROLLER:
            return [*place, *about, *value]
        case keys.ROBIN:
            return [*place, *about, *value, "h", *frame]
        case keys.RADIATION:
            return [*place, "value", "emissivity"]
        case keys.PIN:
            return [*place, "total"]
        case keys.RIGID:
            return [*place, "value", "total", *(_OF_A_MOMENT if is_plane else ())]
        case keys.PERIODIC:
            return [*place, "with", *value]
        case keys.INTERFACE:
            return ["between", "ibc", "name", "h", "value" if problem in keys.SCALAR_PROBLEMS else "overlap"]
    return [*place, *value]


def _keys(entry: Boundary, word: str, problem: str) -> Found:
    allowed = _allowed_keys(entry, problem)
    if entry.at is not None and (entry.ibc == keys.ROLLER or (entry.frame == "nt" and "frame" in allowed)):
        allowed.append("normal")
        if entry.normal is None or not any(entry.normal):
            yield InputError("a point has no normal of its own", entry.place, "Give a direction: normal: [nx, ny].")
    yield from only(
        entry, allowed, "beside a total" if entry.ibc == keys.FLUX and entry.is_a_total else f"for {word} here"
    )
    if entry.ibc == keys.ROBIN and entry.h is None:
        yield InputError(f"{word} needs h", entry.place, "h is the film coefficient, or the spring's stiffness.")
    if entry.ibc == keys.RADIATION and not (entry.emissivity and entry.value):
        hint = "The value is the temperature of the surroundings. For example: emissivity: 0.8, value: 20"
        yield InputError(f"{word} needs emissivity and value", entry.place, hint)
    if entry.ibc == keys.PIN and entry.total is None:
        yield InputError(f"{word} needs the pin's force", entry.place, "For example: total: [0, 5000]")
    if entry.ibc == keys.PERIODIC and not entry.other_edge:
        yield InputError(f"{word} needs the edge that it matches", entry.place, "For example: with: left")
    if entry.value and entry.given.keys() & set(COEFFICIENTS):
        yield InputError("the entry has both 'value' and coefficients", entry.given["value"], "Keep one of the two.")


def _values(entry: Boundary, word: str, problem: str) -> Found:
    if entry.ibc in (keys.FIXED, keys.FREE):
        return
    elastic = problem in keys.ELASTIC_PROBLEMS
    paired = elastic and entry.ibc not in (keys.ROLLER, keys.PRESSURE)
    given = {name: values for name in (*COEFFICIENTS, "value") if (values := getattr(entry, name))}
    for name, values in given.items():
        if paired and len(values) == 1 and not values[0].is_zero:
            hint = f"For example {name}: [{values[0].text}, 0]. A load along the normal is ibc 6, pressure."
            yield InputError(f"{name} must be a pair for {word} in elasticity", entry.given[name], hint)
        elif not paired and len(values) == 2:
            yield InputError(f"{name} must be one value for {word} here, not a pair", entry.given[name])
        elif not any(values) and entry.ibc != keys.RIGID:
            yield InputError(f"{name} leaves every direction free", entry.given[name])
    for m in range(2):
        column = [values[m] for values in given.values() if len(values) == 2]
        if None in column and any(value and not value.is_zero for value in column):
            yield InputError("one coefficient leaves a direction free, and another gives it a value", entry.place)
    if entry.h and len(entry.h) == 2 and not elastic:
        yield InputError("h must be one value here, not a pair", entry.given["h"])
    if entry.total and len(entry.total) != (2 if elastic else 1) and entry.total != (0,):
        wanted = "a pair [fx, fy] in elasticity" if elastic else "one value here, not a pair"
        yield InputError(f"total must be {wanted}", entry.given["total"])
