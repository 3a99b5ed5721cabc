"""The grammar of formulas. It admits arithmetic and nothing else."""

import math
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import pairwise

import numpy as np

from femcli.errors import InputError, Place, shorten
from femcli.formulas.coefficient import Formula
from femcli.formulas.dimensions import with_dimension
from femcli.formulas.expression import COMPARISONS, FUNCTIONS, Expression, apply, number
from femcli.formulas.hints import COMMA_HINT, brackets_hint
from femcli.formulas.tables import Table
from femcli.formulas.unit_text import UnitText, unit_after
from femcli.formulas.units import Units

MOST_CHARACTERS = 4000
MOST_BRACKETS = 50
MOST_DEPTH = 200  # operations on x or y, one within the other, those of parameters included

NAME = r"[^\W\d]\w*"
RESERVED = {"x", "y", "pi", "and", "or", "not"}
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_PATH = rf"{NAME}(?:\.\w+)*"  # such as stress.xx
_TOKEN = re.compile(rf"{_NUMBER}|{_PATH}|\*\*|[<>=!]=|\S")
_PLAIN = re.compile(rf"[-+]?{_NUMBER}")
_DECIMAL = re.compile(rf"(?P<number>[-+]?{_NUMBER})\s*(?P<unit>[^\W\d]*)")
_FEWEST_DIGITS = 3  # of a decimal that may have been rounded: 0.5 and 12 are exact, but 12.5 need not be
_TO_RADIANS = re.compile(r"pi\s*/\s*180|180\s*[/*]\s*pi")
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u2010\u2011\u00d7\u00b7", "----**")  # as pasted from a document

# How tightly each operator binds. A sign binds less than a power: -2^2 is -4.
_BINDING = {"or": 1, "and": 2, **dict.fromkeys(COMPARISONS, 4), "+": 5, "-": 5, "*": 6, "/": 6, "^": 8}
_NOT = 3
_SIGN = 7


@dataclass(frozen=True)
class Context:
    """What the words of a formula mean."""

    lookup: Callable[[str], Expression]  # gives a name's expression, or raises
    table: Callable[[str], Table | None]
    names: Collection[str]  # that the case has given a meaning
    units: Units | None
    warn: Callable[[str], None]
    is_checked: bool = False  # its dimension will be held against a key's, which shows a unit that was misread
    is_a_rise: bool = False  # a temperature in it is a difference, so it may be in any scale


def parse_formula(text: str, place: Place, context: Context) -> Formula:
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"the formula is longer than the limit of {MOST_CHARACTERS:,} characters", place)
    expression = number(float(text)) if _PLAIN.fullmatch(text) else _Parser(text, place, context).whole()
    if not math.isfinite(expression.number):
        hint = "Look for a division by zero, the root or logarithm of a negative number, or a value past 1e308."
        raise InputError(f"'{shorten(text)}' is not a finite number", place, hint)
    return Formula(expression, text, place)


def names_in(text: str) -> list[str]:
    """A word that follows a number is a unit, and no name."""
    tokens = ["", *_TOKEN.findall(text)]
    return [token for before, token in pairwise(tokens) if re.fullmatch(_PATH, token) and not _PLAIN.fullmatch(before)]


def numbers_in(text: str) -> list[float]:
    return [float(token) for token in _TOKEN.findall(text) if _PLAIN.fullmatch(token)]


def last_place(formula: Formula) -> float:
    """One unit of the last decimal of a plain number that may have been rounded; and 0 for any other formula."""
    typed = _DECIMAL.fullmatch(formula.text.strip())
    if typed is None or (typed["unit"] and formula.expression.dimension is None):
        return 0.0
    _, digits, exponent = Decimal(typed["number"]).normalize().as_tuple()
    if int(exponent) >= 0 or len(digits) < _FEWEST_DIGITS:
        return 0.0
    number = Decimal(typed["number"])
    return abs(formula.expression.number / float(number)) * 10.0 ** int(number.as_tuple().exponent)


class _Parser:
    """Precedence climbing over the tokens. A number and its unit are one token."""

    def __init__(self, text: str, place: Place, context: Context) -> None:
        self.text = text
        self.place = place
        self.context = context
        self.tokens: list[str] = []
        self.units: dict[int, UnitText] = {}  # by the position of their numbers
        plain, end = text.translate(_TYPOGRAPHY), 0
        while token := _TOKEN.search(plain, end):
            end = token.end()
            if context.units and _PLAIN.fullmatch(token[0]) and (unit := unit_after(text, end, self.is_taken)):
                self.units[len(self.tokens)] = unit
                end = unit.end
            self.tokens.append(token[0])
        self.tokens.append("")
        self.position = 0
        self.brackets = 0  # that are open
        self.nesting = 0  # expressions that are begun: the whole, one in each bracket, and one after each operator

    def is_taken(self, name: str) -> bool:
        return name in self.context.names or name.lower() in RESERVED

    @property
    def next(self) -> str:
        token: str = self.tokens[self.position]
        return "^" if token == "**" else token.lower()

    def take(self) -> str:
        self.position += 1
        return str(self.tokens[self.position - 1])

    def refuse(self, cause: str, hint: str = "") -> InputError:
        return InputError(f"cannot read '{shorten(self.text)}': {cause}", self.place, hint)

    def too_deep(self) -> InputError:
        return self.refuse(f"it has more than the limit of {MOST_DEPTH} operations, one within the other")

    def unexpected(self) -> InputError:
        token = self.tokens[self.position]
        before = self.tokens[self.position - 1]
        after_number = _PLAIN.fullmatch(before)
        if not token:
            return self.refuse("it ends too early", "A value or a closing bracket is missing.")
        if token == "," and self.brackets == 1 and (hint := brackets_hint(self.text)):
            return self.refuse("it has round brackets", hint)
        if token == "," and after_number:
            return self.refuse("a comma in a number", COMMA_HINT + " Thousands take no separator.")
        if self.context.units and (token[0].isalpha() or token in "%°"):
            hint = "A unit follows a plain number, as in sqrt(2) * 1 mm. To multiply, write *."
            return self.refuse(f"'{shorten(token)}' is not expected there", hint)
        if after_number and (token[0].isalpha() or token in "%°"):
            hint = f"This case has no units: add 'units', or give bare numbers. To multiply, write {before}*..."
            return self.refuse(f"a unit or name '{shorten(token)}' follows the number", hint)
        if token == "=":
            return self.refuse("'=' is not a test", "Write '==' to compare.")
        return self.refuse(f"'{shorten(token)}' is not expected there", "A formula is arithmetic, such as 2*sin(pi*a).")

    def whole(self) -> Expression:
        expression = self.expression(0)
        if self.next:
            raise self.unexpected()
        return expression

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Puts the formula into the errors of code that does not know it."""
        try:
            yield
        except InputError as error:
            raise self.refuse(error.message, error.hint) from None

    def apply(self, operator: str, *arguments: Expression) -> Expression:
        result = apply(operator, *arguments)
        if self.context.units is None:
            return result
        if any(argument.is_angle for argument in arguments) and _TO_RADIANS.search(self.text):
            raise self.refuse("it converts an angle that has a unit", "femcli does that itself. Leave out pi/180.")
        with self.reading():
            return with_dimension(result, operator, arguments, self.context.units)

    def quantity(self) -> Expression:
        """A number, with its unit if it has one. In 3/4 in, the unit belongs to the whole fraction."""
        value = float(self.take())
        is_divisor = self.position > 1 and self.tokens[self.position - 2] in ("/", "^", "**")
        unit = self.units.get(self.position - 1)
        if not (unit or is_divisor) and self.next == "/" and self.position + 1 in self.units:
            self.take()
            value = apply("/", number(value), number(float(self.take()))).number
            unit = self.units[self.position - 1]
        if unit is None:
            return number(value)
        is_alone = len([token for token in self.tokens if token not in "+-"]) == 1
        if unit.doubtful and not (is_alone and self.context.is_checked):
            hint = (
                f"Give it another name; or if it is no unit here, put spaces round the sign before '{unit.doubtful}'."
            )
            raise self.refuse(f"'{unit.doubtful}' could be a unit, or the case's own name", hint)
        assert self.context.units
        with self.reading():
            value, dimension, is_angle = self.context.units.converted(value, unit.factors, self.context.is_a_rise)
        return replace(number(value), dimension=dimension, is_angle=is_angle)

    def reading_of(self, table: Table) -> Expression:
        argument, *others = self.bracket(separated=True)
        if others:
            raise self.refuse(f"the table '{table.name}' takes 1 argument, not {1 + len(others)}")
        wanted, dimension = table.dimensions
        if self.context.units and wanted and argument.dimension not in (None, wanted):
            raise self.refuse(f"the table '{table.name}' takes {self.context.units.kind_of(wanted)}")
        for warning in table.warnings_for(np.array([argument.number])) if argument.is_number else ():
            self.context.warn(warning)
        return replace(apply("table", argument, table=table), dimension=dimension)

    def expression(self, least: int) -> Expression:
        """An operand, and all that follows it by operators which bind more tightly than `least`."""
        self.nesting += 1
        if self.nesting - self.brackets > 1 + MOST_DEPTH:
            raise self.too_deep()
        left = self.operand()
        compared: Expression | None = None
        while (binding := _BINDING.get(self.next, 0)) > least:
            operator = self.next
            self.take()
            if operator == "/" and self.position in self.units and left.dimension is None:
                hint = "Use brackets: (a/2) * 1 mm, or a/(2 mm)."
                raise self.refuse("the unit could belong to the divisor, or to the whole quotient", hint)
            right = self.expression(_SIGN if operator == "^" else binding)
            if operator in COMPARISONS and compared:  # 0 < x < 1
                left = self.apply("and", left, self.apply(operator, compared, right))
            else:
                left = self.apply(operator, left, right)
            compared = right if operator in COMPARISONS else None
        if left.depth > MOST_DEPTH:
            raise self.too_deep()
        self.nesting -= 1
        return left

    def operand(self) -> Expression:
        word = self.next
        if word in ("-", "+", "not"):
            self.take()
            inner = self.expression(_NOT if word == "not" else _SIGN)
            return inner if word == "+" else self.apply("not" if word == "not" else "negate", inner)
        if word == "(":
            return self.bracket(separated=False)[0]
        if _PLAIN.fullmatch(word):
            return self.quantity()
        if not re.fullmatch(_PATH, self.tokens[self.position]) or word in _BINDING:
            raise self.unexpected()
        name = self.take()
        if self.next != "(":
            return self.context.lookup(name)
        if table := self.context.table(name):
            return self.reading_of(table)
        if word not in FUNCTIONS:
            raise self.refuse(
                f"there is no function '{shorten(name)}'",
                f"The functions are the case's tables, and {', '.join(FUNCTIONS)}.",
            )
        arguments = self.bracket(separated=True)
        _, fewest, most = FUNCTIONS[word]
        if not fewest <= len(arguments) <= most:
            wanted = f"{fewest}" if fewest == most else f"{fewest} to {most}"
            raise self.refuse(f"{word} takes {wanted} argument{'s' if most > 1 else ''}, not {len(arguments)}")
        return self.apply(word, *arguments)

    def bracket(self, separated: bool) -> list[Expression]:
        """What stands in round brackets: one expression, or several if they may be `separated` by commas."""
        self.take()
        self.brackets += 1
        if self.brackets > MOST_BRACKETS:
            raise self.refuse(f"its brackets are nested deeper than the limit of {MOST_BRACKETS}")
        items = [self.expression(0)]
        while separated and self.next == ",":
            self.take()
            items.append(self.expression(0))
        if self.next != ")":
            raise self.unexpected()
        self.take()
        self.brackets -= 1
        return items
