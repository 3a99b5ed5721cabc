"""Hints for a word that femcli does not know: where it belongs, or what was meant in this problem."""

from collections.abc import Iterator

from femcli.case import keys
from femcli.case.boundary_rules import ibc_words
from femcli.case.keys import Boundary, Case, Loads, Material
from femcli.case.kinds import Either, Items, Kind, Named, Placed, Record, Section, UnknownWord
from femcli.case.load_rules import load_keys
from femcli.case.rules import material_keys
from femcli.errors import choices

# What other programs and textbooks call our keys and ibc words. No likeness of letters would find these.
_OTHER_NAMES = {
    "k": ("conductivity", "lambda"),
    "E": ("young", "youngs_modulus", "modulus"),
    "nu": ("poisson", "poissons_ratio", "v"),
    "thickness": ("t", "depth"),
    "area": ("a",),
    "density": ("rho",),
    "gravity": ("weight", "g"),
    "spin": ("omega", "rotation", "rpm"),
    "initial_stress": ("prestress", "residual_stress"),
    "overlap": ("interference",),
    "source": ("heat", "q"),
    "value": ("ambient", "temperature", "pressure", "force", "flux"),
    "fixed": ("clamped", "clamp", "encastre"),
    "prescribed": ("temperature", "displacement", "dirichlet"),
    "free": ("insulated", "adiabatic", "symmetry"),
    "roller": ("symmetry", "sliding"),
    "flux": ("neumann",),
    "traction": ("neumann",),
    "convection": ("film",),
    "pin": ("bearing",),
    "periodic": ("cyclic",),
    "interface": ("contact",),
}
_UNLIKELY = {("heat", "source"), ("units", "temperature")}  # homes of a key, where it is more likely meant as a load


def hint_for(error: UnknownWord, problem: str | None) -> str:
    """`problem` is None if the case does not say, or says it wrongly."""
    valid = _meaningful(error.valid, error.among, problem)
    word = error.word.lower()
    listed = f"The {error.kind} are {', '.join(valid)}."
    meant = [name for name, others in _OTHER_NAMES.items() if word in others and name in valid]
    if meant:
        return f"Did you mean '{meant[-1]}'? {listed}"
    homes = list(_homes(Record(Case), word, (), problem)) if error.among != "ibc" else []
    if homes and error.kind == "keys":
        nearest = min(len(path) for path in homes)
        places = dict.fromkeys(_place_text(path) for path in homes if len(path) == nearest)
        return f"'{error.word}' belongs {' or '.join(places)}. Check the indentation."
    return choices(error.word, valid, error.kind)


def _meaningful(words: list[str], among: type[Section] | str, problem: str | None) -> list[str]:
    """Those of a section's keys, or of a key's words, that mean something for the problem."""
    if problem is None:
        return words
    if among is Material:
        return material_keys(problem)
    if among is Loads:
        return load_keys(problem)
    if among is Boundary and problem not in keys.ELASTIC_PROBLEMS:
        return [word for word in words if word not in ("frame", "normal", "about", "moment", "turn")]
    return ibc_words(problem) if among == "ibc" else words


def _homes(kind: Kind, word: str, path: tuple[str, ...], problem: str | None) -> Iterator[tuple[str, ...]]:
    """The paths of the sections that have the key `word`."""
    if isinstance(kind, Record):
        if word in (name.lower() for name in _meaningful(list(kind.keys), kind.section, problem)):
            yield path
        for name, field in kind.keys.items():
            if (name, word) not in _UNLIKELY:
                yield from _homes(field.metadata["kind"], word, (*path, name), problem)
    elif isinstance(kind, Either):
        for option in kind.options():
            yield from _homes(option, word, path, problem)
    elif isinstance(kind, Named):
        yield from _homes(kind.item, word, (*path, "NAME"), problem)
    elif isinstance(kind, Items):
        yield from _homes(kind.item, word, (*path, ""), problem)
    elif isinstance(kind, Placed):
        yield from _homes(kind.kind, word, path, problem)


def _place_text(path: tuple[str, ...]) -> str:
    """An empty step stands for an entry of a list."""
    if not path:
        return "at the top level"
    dotted = ".".join(step for step in path if step)
    return f"under {dotted}" if path[-1] else f"in an entry of {dotted}"
