"""YAML as a tree of text that remembers its lines. What a word means is left to the key that holds it."""

import numbers
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol, runtime_checkable

import yaml

from femcli.errors import Faults, InputError, Place, shorten
from femcli.formulas.hints import COMMA_HINT, brackets_hint

MOST_BYTES = 4_000_000
MOST_DEPTH = 40
MOST_VALUES = 500_000  # with every alias written out

QUOTE_HINT = 'Inside {} or [], a formula with a comma needs quotes: "max(x, 1)".'
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # PyYAML may have been built without its C parser


@dataclass
class Node:
    """A scalar's text, None for null, a list, or a mapping whose `keys` keep their own places."""

    value: "str | list[Node] | dict[str, Node] | None"
    place: Place
    keys: dict[str, Place] = field(default_factory=dict)
    count: int = 1  # of the values within it, with every alias written out


def parse(text: str, file: str, origin: Place | None = None) -> Node:
    """Read one YAML document. With `origin`, every node has that place in place of a line."""
    lines = text.split("\n")

    def place(line: int) -> Place:
        line = min(line, len(lines) - 1)
        return origin or Place(file, line + 1, lines[line])

    try:
        return _Builder(yaml.parse(text, Loader=_LOADER), place).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, lines, place) from None
    except (yaml.reader.ReaderError, UnicodeError):
        bad = yaml.reader.Reader.NON_PRINTABLE.search(text)
        where = place(text.count("\n", 0, bad.start()) if bad else 0)
        raise InputError("this is not a text file: it holds a control character", where) from None


def _syntax_error(error: yaml.MarkedYAMLError, lines: list[str], place: Callable[[int], Place]) -> InputError:
    found = error.problem_mark.line if error.problem_mark else 0
    begun = error.context_mark.line if error.context_mark else found
    context, problem = error.context or "", error.problem or "it cannot be read"
    if "nesting" in problem:
        return InputError(f"the nesting is deeper than the limit of {MOST_DEPTH}", place(found))
    if "\t" in "".join(lines[found : found + 1]).split("#")[0]:
        return InputError("a tab, which YAML does not allow here", place(found), "Indent with spaces.")
    if "flow" in context or "quoted" in context:
        hint = "Check that every bracket and quote is closed, and that a comma stands between entries."
        return InputError(f"bad YAML: {problem}", place(found if "node" in context else begun), hint)
    hint = "Check the indentation, and that a colon and a space follow each key. Text with ': ' in it needs quotes."
    return InputError(f"bad YAML: {problem}", place(begun if "simple key" in context else found), hint)


class _Builder:
    """Builds nodes from parser events. An alias shares its anchor's node, so it costs no memory."""

    def __init__(self, events: Iterable[Any], place: Callable[[int], Place]) -> None:
        self.events: Iterator[Any] = iter(events)
        self.place = place
        self.anchors: dict[str, Node] = {}
        self.faults = Faults()

    def document(self) -> Node:
        documents = [self.node(next(self.events), 0) for e in self.events if isinstance(e, yaml.DocumentStartEvent)]
        documents = [node for node in documents if node.value is not None]
        if len(documents) > 1:
            raise InputError("a second YAML document begins here", documents[1].place, "Keep one case in a file.")
        self.faults.refuse()
        return documents[0] if documents else Node(None, self.place(0))

    def node(self, event: Any, depth: int, flow: bool = False) -> Node:
        place = self.place(event.start_mark.line)
        if depth > MOST_DEPTH:
            raise InputError(f"the nesting is deeper than the limit of {MOST_DEPTH}", place)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(f"the alias *{event.anchor} has no finished anchor above it", place)
            return self.anchors[event.anchor]
        if event.tag not in (None, "!") and not re.fullmatch(r"tag:yaml.org,2002:(str|int|float|map|seq)", event.tag):
            raise InputError(f"the YAML tag {shorten(event.tag)} means nothing in a case", place)
        if isinstance(event, yaml.ScalarEvent):
            node = self.scalar(event, place, flow)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = self.sequence(place, depth, bool(event.flow_style))
        else:
            node = self.mapping(place, depth, bool(event.flow_style))
        if node.count > MOST_VALUES:
            raise InputError(f"with its aliases expanded, the case is past the limit of {MOST_VALUES:,} values", place)
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def scalar(self, event: Any, place: Place, flow: bool) -> Node:
        text = event.value
        plain = not event.style
        if plain and flow and re.search(r"\w\s*\([^)]*$", text):
            raise InputError(f"the formula '{shorten(text)}' ends at a comma or lacks a bracket", place, QUOTE_HINT)
        if plain and flow and text.startswith("(") and text.count("(") > text.count(")"):
            pair = re.search(re.escape(text) + r"\s*,[^()]*\)", place.text)
            if pair and (hint := brackets_hint(pair[0])):
                raise InputError(f"cannot read '{shorten(pair[0])}': it has round brackets", place, hint)
        return Node(None if plain and text.lower() in ("", "~", "null") else text, place)

    def sequence(self, place: Place, depth: int, flow: bool) -> Node:
        items = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            items.append(self.node(event, depth + 1, flow))
        return Node(items, place, count=1 + sum(item.count for item in items))

    def mapping(self, place: Place, depth: int, flow: bool) -> Node:
        entries: dict[str, Node] = {}
        keys: dict[str, Place] = {}
        merged: list[Node] = []
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            key = self.node(event, depth + 1, flow)
            name = event.value if isinstance(event, yaml.ScalarEvent) else key.value
            value = self.node(next(self.events), depth + 1, flow)
            if not isinstance(name, str):
                raise InputError("a key must be a word", key.place)
            if name == "<<":
                merged += value.value if isinstance(value.value, list) else [value]
            elif flow and value.value is None and entries and re.match(r"\d", name):
                self.faults.add(InputError(f"a comma splits the number before '{name}'", key.place, COMMA_HINT))
            elif name in entries:
                self.faults.add(repeated(name, keys[name], key.place))
            else:
                entries[name] = value
                keys[name] = key.place
        count = 1 + sum(node.count for node in (*entries.values(), *merged))
        if count > MOST_VALUES:  # the caller refuses it, and merging would take long
            return Node(entries, place, keys, count)
        for other in merged:
            if not isinstance(other.value, dict):
                raise InputError("'<<' merges a mapping, and this is none", other.place)
            for name, value in other.value.items():
                entries.setdefault(name, value)
                keys.setdefault(name, other.keys[name])
        return Node(entries, place, keys, count)


def repeated(name: str, first: Place, second: Place) -> InputError:
    also = f": it is also on line {first.line}" if first.line else ""
    return InputError(f"the key '{shorten(name)}' is repeated{also}", second, "Join the two, or remove one.")


@runtime_checkable
class _ArrayLike(Protocol):
    """An array or a number of NumPy's, or a column of pandas's."""

    def tolist(self) -> Any: ...


def from_python(value: Any, file: str, path: tuple[str, ...] = ()) -> Node:
    """The tree of a script's own mapping. Key paths stand in for lines."""
    place = Place(file, None, ".".join(path))
    if len(path) > MOST_DEPTH:
        raise InputError(f"the nesting is deeper than the limit of {MOST_DEPTH}", place)
    if isinstance(value, _ArrayLike):
        value = value.tolist()
    if isinstance(value, Mapping):
        entries = {str(key): from_python(item, file, (*path, str(key))) for key, item in value.items()}
        return Node(entries, place, {key: node.place for key, node in entries.items()})
    if isinstance(value, list | tuple):
        return Node([from_python(item, file, (*path, str(k + 1))) for k, item in enumerate(value)], place)
    if value is None or isinstance(value, str | numbers.Real | os.PathLike):
        return Node(None if value is None else str(value), place)
    raise InputError(f"a case cannot hold a {type(value).__name__}", place, "Use numbers, text, lists and mappings.")
