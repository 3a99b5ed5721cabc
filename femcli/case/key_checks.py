"""The two checks that most rules are made of."""

from collections.abc import Iterator, Sequence

from femcli.case.kinds import Section
from femcli.errors import InputError

Found = Iterator[InputError]


def one_of(section: Section, names: Sequence[str], what: str) -> Found:
    given = [name for name in section.given if name in names]
    if not given:
        yield InputError(f"{what} needs one of the keys {', '.join(names)}", section.place)
    elif len(given) > 1:
        yield InputError(f"{what} has both '{given[0]}' and '{given[1]}'", section.given[given[1]], "Keep one of them.")


def only(section: Section, allowed: Sequence[str], context: str) -> Found:
    for name, place in section.given.items():
        if name not in allowed:  # it is spelt rightly, so a key that looks like it is no help
            hint = f"The keys that apply are {', '.join(allowed)}."
            yield InputError(f"'{name}' means nothing {context}", place, hint)
