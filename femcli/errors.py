"""A refusal: its message, its place, a hint and an exit status."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches

NOT_REACHED = 4  # the exit status when the best result falls short of its tolerance, or of a decision
FAILED = 5  # the exit status when a requirement does not hold

LONGEST_LINE = 160  # characters of a line of input, or of a library's message, that an error quotes
_LONGEST_QUOTE = 60  # the same of a word or a formula
_LONGEST_WORD = 100  # characters that are compared in the search for a like word
_MOST_CHOICES = 30  # that a hint lists
_MEANT_AS_ZERO = 1e-12  # of a point's largest coordinate


@dataclass(frozen=True)
class Place:
    """Where something was written. Without a line, `text` is the option or key path that set it."""

    file: str
    line: int | None = None
    text: str = ""

    def __str__(self) -> str:
        if self.line is not None:
            return f"{self.file}:{self.line}"
        return f"{self.file}: {self.text}" if self.text else self.file


class FemcliError(Exception):
    """Anything that femcli refuses or cannot finish. `status` is the command's exit status."""

    status = 1

    def __init__(self, message: str, place: Place | None = None, hint: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.place = place
        self.hint = hint
        self.others: list[FemcliError] = []  # found in the same run, and reported with it

    def __str__(self) -> str:
        lines = [f"{self.place}: {self.message}" if self.place else self.message]
        if self.place and self.place.line is not None and self.place.text.strip():
            lines.append(f"{self.place.line:>5} | {shorten(self.place.text, LONGEST_LINE)}")
        if self.hint:
            lines.append(f"  {self.hint}")
        return "\n".join([*map(printable, lines), *map(str, self.others)])


class InputError(FemcliError):
    """A bad command, case or mesh."""

    status = 2


class ModelError(FemcliError):
    """A well-formed model that has no solution."""

    status = 3


class Faults:
    """Gathers independent errors, so that one run reports them all."""

    MOST = 20

    def __init__(self) -> None:
        self.found: list[FemcliError] = []

    def add(self, error: FemcliError) -> None:
        self.found += [error, *error.others]
        error.others = []

    @contextmanager
    def catch(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.add(error)
            if len(self.found) >= self.MOST:
                self.refuse()

    def refuse(self) -> None:
        """Raise all that was found, in the order of the file."""
        if self.found:
            distinct = {(error.message, error.place): error for error in self.found}.values()
            first, *others = sorted(distinct, key=lambda error: (error.place and error.place.line) or 0)
            first.others = others[: self.MOST - 1]
            raise first


@contextmanager
def reported_at(place: Place) -> Iterator[None]:
    """Give `place` to errors from code that knows nothing of case files."""
    try:
        yield
    except FemcliError as error:
        for each in (error, *error.others):
            each.place = each.place or place
        raise


def choices(word: str, valid: Iterable[str], kind: str) -> str:
    """A hint that names the nearest valid word, then all of them."""
    names = list(valid)
    if not names:
        return f"There are no {kind}."
    folded = {name.lower(): name for name in names}
    near = get_close_matches(word.lower()[:_LONGEST_WORD], folded, n=1)
    listed = ", ".join(names[:_MOST_CHOICES]) + (", ..." if len(names) > _MOST_CHOICES else "")
    suggestion = f"Did you mean '{folded[near[0]]}'? " if near else ""
    return f"{suggestion}The {kind} are {listed}."


def shorten(text: str, most: int = _LONGEST_QUOTE) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."


def printable(text: str) -> str:
    """Keep control characters in users' text from acting on a terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def point_text(point: Iterable[float]) -> str:
    """A point as users read it, without the round-off of a coordinate that is meant to be 0."""
    values = [float(value) for value in point]
    noise = _MEANT_AS_ZERO * max(map(abs, values))
    texts = [f"{value if abs(value) > noise else 0:.7g}" for value in values]
    return f"x = {texts[0]}" if len(texts) == 1 else f"({', '.join(texts)})"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
