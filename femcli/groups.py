"""Sets of things that a case addresses by name or by number."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace

import numpy as np

from femcli.arrays import Array
from femcli.errors import InputError, choices, shorten

_MOST_DIGITS = 18  # of a number that is surely a 64-bit integer


@dataclass(eq=False)
class Catalogue:
    """The edges, the regions or the points of a body. Each is an array of members."""

    kind: str  # what a message calls one entry
    named: dict[str, Array] = field(default_factory=dict)
    numbered: dict[int, Array] = field(default_factory=dict)
    tags: dict[str, int] = field(default_factory=dict)  # the number that a file gives to a name
    aliases: dict[str, str] = field(default_factory=dict)  # lower-case spellings of names
    cautions: dict[str, str] = field(default_factory=dict)  # told to whoever uses the name
    backwards: dict[str, str] = field(default_factory=dict)  # parts that Gmsh split off by a minus, and their groups

    def add(self, name: str, members: Array, tag: int | None = None, any_case: bool = False) -> None:
        self.named[name] = np.concatenate([self.named[name], members]) if name in self.named else members
        if tag is not None:
            self.numbered[tag] = np.concatenate([self.numbered[tag], members]) if tag in self.numbered else members
            self.tags.setdefault(name, tag)
        if any_case:
            self.aliases[name.lower()] = name

    def rejoin(self, addressed: Collection[str]) -> None:
        """Put each backward part into its group, unless the case has addressed it as a group of its own."""
        apart = {self.spelling(word) for word in addressed}
        for part, whole in self.backwards.items():
            if part in self.named and part not in apart:
                tag = self.tags.pop(part, 0)
                self.numbered.pop(tag, None)
                self.add(whole, self.named.pop(part), -tag or None)

    def mapped(self, convert: Callable[[Array], Array]) -> "Catalogue":
        """The same names and numbers for other members."""
        named = {name: convert(members) for name, members in self.named.items()}
        numbered = {number: convert(members) for number, members in self.numbered.items()}
        return replace(self, named=named, numbered=numbered)

    def spelling(self, word: str) -> str:
        """The name that `word` stands for, by alias or tag; or else the word itself."""
        if word in self.named:
            return word
        if word.lower() in self.aliases:
            return self.aliases[word.lower()]
        return next((name for name, tag in self.tags.items() if str(tag) == word), word)

    def get(self, word: str) -> Array | None:
        if word not in self.named and word.isdecimal() and len(word) <= _MOST_DIGITS:
            return self.numbered.get(int(word))
        return self.named.get(self.spelling(word))

    def find(self, word: str) -> Array:
        members = self.get(word)
        if members is None:
            numbers = [str(n) for n in self.numbered if n not in self.tags.values()]
            hint = choices(word, [*self.named, *numbers], f"{self.kind}s")
            raise InputError(f"no {self.kind} named '{shorten(word)}'", hint=hint)
        return members
