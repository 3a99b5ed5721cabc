"""The grammar of formulas. It admits arithmetic and nothing else."""

import math
import re
from collections.abc import Callable

from femcli.errors import InputError, Place, shorten
from femcli.formulas.coefficient import Formula
from femcli.formulas.expression import COMPARISONS, FUNCTIONS, Expression, apply, number
from femcli.formulas.hints import COMMA_HINT, brackets_hint

MOST_CHARACTERS = 4000
MOST_BRACKETS = 50
MOST_DEPTH = 200  # operations on x or y, one within the other, those of parameters included

NAME = r"[^\W\d]\w*"
RESERVED = {"x", "y", "pi", "and", "or", "not"}
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_PATH = rf"{NAME}(?:\.\w+)*"  # such as stress.xx
_TOKEN = re.compile(rf"{_NUMBER}|{_PATH}|\*\*|[<>=!]=|\S")
_PLAIN = re.compile(rf"[-+]?{_NUMBER}")
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u2010\u2011\u00d7\u00b7", "----**")  # as pasted from a document

# How tightly each operator binds. A sign binds less than a power: -2^2 is -4.
_BINDING = {"or": 1, "and": 2, **dict.fromkeys(COMPARISONS, 4), "+": 5, "-": 5, "*": 6, "/": 6, "^": 8}
_NOT = 3
_SIGN = 7


def parse_formula(text: str, place: Place, lookup: Callable[[str], Expression]) -> Formula:
    """Parse `text`. `lookup` gives a parameter's expression, or raises."""
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"the formula is longer than the limit of {MOST_CHARACTERS:,} characters", place)
    expression = number(float(text)) if _PLAIN.fullmatch(text) else _Parser(text, place, lookup).whole()
    if not math.isfinite(expression.number):
        hint = "Look for a division by zero, the root or logarithm of a negative number, or a value past 1e308."
        raise InputError(f"'{shorten(text)}' is not a finite number", place, hint)
    return Formula(expression, text, place)


def names_in(text: str) -> list[str]:
    return [token for token in _TOKEN.findall(text[:MOST_CHARACTERS]) if re.fullmatch(_PATH, token)]


class _Parser:
    """Precedence climbing over the tokens."""

    def __init__(self, text: str, place: Place, lookup: Callable[[str], Expression]) -> None:
        self.text = text
        self.place = place
        self.lookup = lookup
        self.tokens = [*_TOKEN.findall(text.translate(_TYPOGRAPHY)), ""]
        self.position = 0
        self.brackets = 0  # that are open
        self.nesting = 0  # expressions that are begun: the whole, one in each bracket, and one after each operator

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
        if after_number and (token[0].isalpha() or token in "%°"):
            hint = f"femcli has no units: give bare numbers in one consistent system. To multiply, write {before}*..."
            return self.refuse(f"a unit or name '{shorten(token)}' follows the number", hint)
        if token == "=":
            return self.refuse("'=' is not a test", "Write '==' to compare.")
        return self.refuse(f"'{shorten(token)}' is not expected there", "A formula is arithmetic, such as 2*sin(pi*a).")

    def whole(self) -> Expression:
        expression = self.expression(0)
        if self.next:
            raise self.unexpected()
        return expression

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
            right = self.expression(_SIGN if operator == "^" else binding)
            if operator in COMPARISONS and compared:  # 0 < x < 1
                left = apply("and", left, apply(operator, compared, right))
            else:
                left = apply(operator, left, right)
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
            return inner if word == "+" else apply("not" if word == "not" else "negate", inner)
        if word == "(":
            return self.bracket(separated=False)[0]
        if _PLAIN.fullmatch(word):
            return number(float(self.take()))
        if not re.fullmatch(_PATH, self.tokens[self.position]) or word in _BINDING:
            raise self.unexpected()
        name = self.take()
        if self.next != "(":
            return self.lookup(name)
        if word not in FUNCTIONS:
            raise self.refuse(f"there is no function '{shorten(name)}'", f"The functions are {', '.join(FUNCTIONS)}.")
        arguments = self.bracket(separated=True)
        _, fewest, most = FUNCTIONS[word]
        if not fewest <= len(arguments) <= most:
            wanted = f"{fewest}" if fewest == most else f"{fewest} to {most}"
            raise self.refuse(f"{word} takes {wanted} argument{'s' * (most > 1)}, not {len(arguments)}")
        return apply(word, *arguments)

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
