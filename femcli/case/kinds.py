"""The kinds of value that a key can hold. Each reads a node and states its own JSON Schema."""

import dataclasses
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from femcli.case.document import Node, repeated
from femcli.errors import Faults, InputError, Place, choices, shorten
from femcli.formulas.coefficient import Formula
from femcli.formulas.hints import COMMA_HINT, brackets_hint
from femcli.formulas.parameters import Parameters
from femcli.formulas.units import OTHER_SPELLINGS, PURE, Dimension, Units

Schema = dict[str, Any]
_SCALAR: Schema = {"type": ["number", "string"]}
LARGEST, SMALLEST = 1e60, 1e-60  # products of several such numbers still fit a double
_WHOLE = 1e-9  # a formula this near to a whole number gives one
_SLIPS = {
    r"\b(lb|lbs|kg|t|ton|tonne)\b": "As forces, write lbf, kgf and tf.",
    r"/\s*(m|cm|mm)\S*K": "A product below the line is written as in W/(m K).",
}


class UnknownWord(InputError):
    """A key or a fixed word that is none of the `valid` ones. Once the problem is known, `hints` knows more."""

    def __init__(
        self, message: str, place: Place, word: str, valid: list[str], kind: str, among: "type[Section] | str"
    ) -> None:
        """`among` is the section that has no such key, or the key that takes no such word."""
        super().__init__(message, place, choices(word, valid, kind))
        self.word = word
        self.valid = valid
        self.kind = kind
        self.among = among


class Kind(ABC):
    @abstractmethod
    def read(self, node: Node, key: str, parameters: Parameters) -> Any:
        """The value of `node`, which stands under `key`."""

    @abstractmethod
    def schema(self) -> Schema: ...


def _wrong(node: Node, key: str, wanted: str, hint: str = "") -> InputError:
    value = node.value
    if isinstance(value, list):
        found = f"a list of {len(value)}"
    elif isinstance(value, dict):
        found = "a mapping"
    elif value is None:
        found = "empty"
    else:
        found = f"'{shorten(value)}'"
        if re.match(r"\w+(:\S| ?=[^=])", value):
            hint = hint or "Write a colon and a space after each key."
        hint = hint or brackets_hint(value)
    return InputError(f"{key} must be {wanted}, but is {found}", node.place, hint)


class Text(Kind):
    def read(self, node: Node, key: str, parameters: Parameters) -> str:
        if not isinstance(node.value, str) or not node.value.strip():
            raise _wrong(node, key, "text")
        return node.value.strip()

    def schema(self) -> Schema:
        return {"type": ["string", "number", "boolean"]}


class Typed(float):
    """A number of a case, which remembers how it was written."""

    formula: Formula

    @classmethod
    def of(cls, formula: Formula) -> "Typed":
        typed = cls(formula.expression.number)
        typed.formula = formula
        return typed


def unit_fault(key: str, formula: Formula, fitting: Sequence[Dimension], units: Units) -> InputError | None:
    """Unless its dimension is one of the `fitting` ones, or is not known."""
    dimension = formula.expression.dimension
    if dimension is None or dimension in fitting:
        return None
    message = f"{key} must be {units.kind_of(fitting[0])}, but '{shorten(formula.text)}' is {units.kind_of(dimension)}"
    hints = [hint for slip, hint in _SLIPS.items() if re.search(slip, formula.text)]
    return InputError(message, formula.place, " ".join(hints))


@dataclass(kw_only=True)
class Field(Kind):
    """A number, or a formula that may use x and y."""

    unit: Dimension | None = PURE  # None if any will do, or if `unit_rules` must say which
    in_degrees: bool = False
    is_a_rise: bool = False  # of the temperature
    is_a_definition: bool = False  # no key will check its unit

    def read(self, node: Node, key: str, parameters: Parameters) -> Any:
        if not isinstance(node.value, str):
            raise _wrong(node, key, "a number or a formula")
        formula = parameters.formula(node.value, node.place, not self.is_a_definition, self.is_a_rise)
        if parameters.units and self.unit and (fault := unit_fault(key, formula, [self.unit], parameters.units)):
            raise fault
        if self.in_degrees and formula.expression.is_angle:
            formula = formula.times(180 / math.pi)
        size = abs(formula.expression.number)
        if size > LARGEST or 0 < size < SMALLEST:
            hint = f"Numbers must be 0 or lie between {SMALLEST:g} and {LARGEST:g} in size. Choose other units."
            raise InputError(f"{key} = {formula.expression.number:g} is out of range", node.place, hint)
        return formula

    def schema(self) -> Schema:
        return _SCALAR


@dataclass(kw_only=True)
class Number(Field):
    """A constant. `above` is an open bound; `least` and `most` are closed."""

    above: float | None = None
    least: float | None = None
    most: float | None = None
    whole: bool = False
    may_use_time: bool = False  # its `Typed.formula` then stands for it

    def read(self, node: Node, key: str, parameters: Parameters) -> float:
        formula: Formula = super().read(node, key, parameters)
        if formula.uses_position:
            raise InputError(f"{key} cannot depend on x or y", node.place)
        if formula.states and not self.may_use_time:
            raise InputError(f"{key} cannot depend on the {min(formula.states)}", node.place)
        value: float = Typed.of(formula)
        if self.whole:
            if abs(value - round(value)) > _WHOLE:
                raise _wrong(node, key, "a whole number")
            value = round(value)
        if self.above is not None and value <= self.above:
            raise InputError(f"{key} must be greater than {self.above:g}, but is {value:g}", node.place)
        if (self.least is not None and value < self.least) or (self.most is not None and value > self.most):
            bounds = {"at least": self.least, "at most": self.most}
            wanted = " and ".join(f"{words} {bound:g}" for words, bound in bounds.items() if bound is not None)
            raise InputError(f"{key} must be {wanted}, but is {value:g}", node.place)
        return value

    def schema(self) -> Schema:
        bounds = {"exclusiveMinimum": self.above, "minimum": self.least, "maximum": self.most}
        kind = {"type": ["integer" if self.whole else "number", "string"]}
        return kind | {name: bound for name, bound in bounds.items() if bound is not None}


@dataclass
class Word(Kind):
    """One of some fixed words, in any letter case, each with the value that it stands for."""

    words: Mapping[str, Any]

    @classmethod
    def among(cls, *words: str) -> "Word":
        return cls({word: word for word in words})

    def read(self, node: Node, key: str, parameters: Parameters) -> Any:
        text = Text().read(node, key, parameters)
        word = re.sub(r"[ -](?=[a-z])", "_", text.lower())  # plane stress, plane-stress
        word = re.sub(r"^0+(?=\d)|(?<=\d)\.0*$", "", word)  # 04, 4.0
        if word not in self.words:
            raise UnknownWord(f"unknown {key} '{shorten(text)}'", node.place, text, list(self.words), "choices", key)
        return self.words[word]

    def schema(self) -> Schema:
        any_case = "|".join("".join(f"[{c}{c.upper()}]" if c.isalpha() else c for c in word) for word in self.words)
        spelt = [int(word) if word.isdigit() else word for word in self.words]
        return {"anyOf": [{"enum": spelt}, {"type": "string", "pattern": f"^({any_case})$"}]}


@dataclass
class UnitName(Kind):
    """One of some units. Their letter case matters."""

    names: Collection[str]

    def read(self, node: Node, key: str, parameters: Parameters) -> str:
        text = Text().read(node, key, parameters)
        if (name := OTHER_SPELLINGS.get(text, text)) not in self.names:
            message = f"'{shorten(text)}' cannot be the case's unit of {key}"
            raise InputError(message, node.place, f"The choices are {', '.join(self.names)}.")
        return name

    def schema(self) -> Schema:
        return {"enum": [*self.names, *(other for other, name in OTHER_SPELLINGS.items() if name in self.names)]}


@dataclass
class Items(Kind):
    """A list, read as a tuple. `wanted` describes it to a user who got it wrong."""

    item: Kind
    wanted: str = "a list"
    least: int = 0
    most: int | None = None
    nullable: bool = False

    def read(self, node: Node, key: str, parameters: Parameters) -> tuple[Any, ...]:
        if not isinstance(node.value, list) or len(node.value) < self.least:
            raise _wrong(node, key, self.wanted)
        if self.most is not None and len(node.value) > self.most:
            split = any(isinstance(item.value, str) and item.value[:1].isdigit() for item in node.value[1:])
            raise _wrong(node, key, self.wanted, COMMA_HINT if split else "")
        faults = Faults()
        values = []
        for item in node.value:
            with faults.catch():
                values.append(None if self.nullable and item.value is None else self.item.read(item, key, parameters))
        faults.refuse()
        return tuple(values)

    def schema(self) -> Schema:
        item = {"anyOf": [self.item.schema(), {"type": "null"}]} if self.nullable else self.item.schema()
        return {"type": "array", "items": item, "minItems": self.least} | ({"maxItems": self.most} if self.most else {})


@dataclass
class OrNull(Kind):
    """Another kind's value, or None for null."""

    kind: Kind

    def read(self, node: Node, key: str, parameters: Parameters) -> Any:
        return None if node.value is None else self.kind.read(node, key, parameters)

    def schema(self) -> Schema:
        return {"anyOf": [self.kind.schema(), {"type": "null"}]}


@dataclass
class OrWord(Kind):
    """Another kind's value, or None for one word."""

    kind: Kind
    word: str

    def read(self, node: Node, key: str, parameters: Parameters) -> Any:
        is_word = isinstance(node.value, str) and node.value.strip().lower() == self.word
        return None if is_word else self.kind.read(node, key, parameters)

    def schema(self) -> Schema:
        return self.kind.schema()


@dataclass
class Placed(Kind):
    """Another kind's value, with the place where it was written."""

    kind: Kind

    def read(self, node: Node, key: str, parameters: Parameters) -> tuple[Any, Place]:
        return self.kind.read(node, key, parameters), node.place

    def schema(self) -> Schema:
        return self.kind.schema()


@dataclass
class Named(Kind):
    """A mapping from the user's own names."""

    item: Kind

    def read(self, node: Node, key: str, parameters: Parameters) -> dict[str, Any]:
        if not isinstance(node.value, dict):
            raise _wrong(node, key, "a mapping from names, {NAME: ...}")
        faults = Faults()
        values = {}
        for name, item in node.value.items():
            with faults.catch():
                values[name] = self.item.read(item, f"'{shorten(name)}' in {key}", parameters)
        faults.refuse()
        return values

    def schema(self) -> Schema:
        return {"type": "object", "additionalProperties": self.item.schema()}


@dataclass
class Either(Kind):
    """A kind for each form that the value may take. `then` brings them to one type."""

    scalar: Kind | None = None
    sequence: Kind | None = None
    mapping: Kind | None = None
    then: Callable[[Any, Place], Any] = lambda value, place: value

    def options(self) -> list[Kind]:
        return [kind for kind in (self.scalar, self.sequence, self.mapping) if kind]

    def read(self, node: Node, key: str, parameters: Parameters) -> Any:
        by_form: dict[type, Kind | None] = {list: self.sequence, dict: self.mapping}
        kind = by_form.get(type(node.value), self.scalar)
        return self.then((kind or self.options()[0]).read(node, key, parameters), node.place)

    def schema(self) -> Schema:
        return {"anyOf": [kind.schema() for kind in self.options()]}


@dataclass(frozen=True, kw_only=True)
class Section:
    """A mapping with fixed keys. `given` holds the place of each key that the user wrote."""

    place: Place = dataclasses.field(default=Place(""), compare=False)
    given: dict[str, Place] = dataclasses.field(default_factory=dict, compare=False)

    def place_of(self, name: str) -> Place:
        return self.given.get(name, self.place)

    def written(self) -> dict[str, Any]:
        """The values of the keys that the user wrote."""
        return {name: value for name, value in vars(self).items() if name in self.given}


def key(kind: Kind, about: str, default: Any = None, *, required: bool = False, spelt: str = "") -> Any:
    """Declare a key of a `Section`."""
    facts = {"kind": kind, "about": about, "required": required, "spelt": spelt}
    return dataclasses.field(default_factory=lambda: default, metadata=facts)


def _may_be_empty(kind: Kind) -> bool:
    if isinstance(kind, Either):
        return isinstance(kind.sequence, Items) and _may_be_empty(kind.sequence)
    return isinstance(kind, Named | Record) or (isinstance(kind, Items) and not kind.least)


class Record(Kind):
    """Reads the keys that a `Section` declares."""

    def __init__(self, section: type[Section]) -> None:
        self.section = section
        self.keys = {f.metadata["spelt"] or f.name: f for f in dataclasses.fields(section) if f.metadata}
        self.folded = {name.lower(): name for name in self.keys}

    def read(self, node: Node, key: str, parameters: Parameters) -> Any:
        faults = Faults()
        section = self.read_sound_keys(node, key, parameters, faults)
        faults.refuse()
        return section

    def read_sound_keys(self, node: Node, key: str, parameters: Parameters, faults: Faults) -> Any:
        """The section without the keys that have faults. Those are in `given` all the same."""
        if not isinstance(node.value, dict):
            raise _wrong(node, key, f"a mapping of keys such as {', '.join(list(self.keys)[:3])}")
        values = {}
        given: dict[str, Place] = {}
        for written, item in node.value.items():
            with faults.catch():
                name = self.known(written, key, node.keys[written])
                if name in given:
                    raise repeated(written, given[name], node.keys[written])
                field = self.keys[name]
                kind = field.metadata["kind"]
                if item.value is None and _may_be_empty(kind):  # a section whose lines are all commented out
                    continue
                given[name] = node.keys[written]
                values[field.name] = kind.read(item, name, parameters)
        may_be_misspelt = faults.found and len(given) < len(node.value)
        for name, field in self.keys.items():
            if field.metadata["required"] and name not in given and not may_be_misspelt:
                faults.add(InputError(f"{key} needs the key '{name}'", node.place, field.metadata["about"]))
        return self.section(place=node.place, given=given, **values)

    def known(self, written: str, key: str, place: Place) -> str:
        if written.lower() in self.folded:
            return self.folded[written.lower()]
        message = f"unknown key '{shorten(written)}' in {key}"
        if re.search(r"[:=]", written):
            raise InputError(message, place, "Write a colon and a space after each key.")
        raise UnknownWord(message, place, written, list(self.keys), "keys", self.section)

    def schema(self) -> Schema:
        facts = {name: field.metadata for name, field in self.keys.items()}
        return {
            "type": "object",
            "properties": {name: {"description": f["about"]} | f["kind"].schema() for name, f in facts.items()},
            "required": [name for name, f in facts.items() if f["required"]],
            "additionalProperties": False,
        }
