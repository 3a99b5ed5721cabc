"""What the form of an expression tells, without any values."""

from collections.abc import Callable
from functools import cache

from femcli.formulas.expression import TIME, Expression, apply


def _variable_test() -> Callable[[Expression], bool]:
    """Whether an expression holds a variable. It remembers, since parameters make a tree share branches."""

    @cache
    def has_variable(expression: Expression) -> bool:
        return bool(expression.name) or any(map(has_variable, expression.arguments))

    return has_variable


def parts_of_position(expression: Expression) -> list[Expression]:
    """The largest parts that depend on x or y, and on no variable."""
    has_variable = _variable_test()
    arguments = [argument for part in expression.parts() if has_variable(part) for argument in part.arguments]
    return [part for part in dict.fromkeys([expression, *arguments]) if part.arguments and not has_variable(part)]


def is_linear(expression: Expression) -> bool:
    """Whether it is a sum of variables, each times a function of position, plus another such function."""
    has_variable = _variable_test()
    for part in filter(has_variable, expression.parts()):
        varying = [has_variable(argument) for argument in part.arguments]
        is_sum = part.operator in ("variable", "+", "-", "negate")
        is_scaled = (part.operator == "*" and not all(varying)) or (part.operator == "/" and not varying[1])
        if not (is_sum or is_scaled):
            return False
    return True


def margin_of(test: Expression) -> Expression | None:
    """What is positive where a test holds, and negative where it fails. None unless it is made of inequalities."""
    if test.operator in ("<", "<=", ">", ">="):
        smaller, larger = test.arguments if "<" in test.operator else test.arguments[::-1]
        return apply("-", larger, smaller)
    joined_by = {"and": "min", "or": "max", "not": "negate"}.get(test.operator)
    if joined_by is None:
        return None
    margins = [part if part.is_number else margin_of(part) for part in map(_as_margin, test.arguments)]
    return apply(joined_by, *filter(None, margins)) if all(margins) else None


def _as_margin(test: Expression) -> Expression:
    """A test of parameters alone has been worked out to 1 or 0. It leaves no doubt, so its margin is endless."""
    if not test.is_number:
        return test
    return Expression("number", number=float("inf") if test.number else float("-inf"))


def moves_with_time(expression: Expression) -> bool:
    """Whether it is more than a sum of functions of position, each times a function of the time."""

    @cache
    def leaves(part: Expression) -> frozenset[str]:
        own = ["position"] if part.operator in ("x", "y") else [TIME] if part.state == TIME else []
        return frozenset(own).union(*map(leaves, part.arguments))

    keeps_apart = ("+", "-", "*", "negate", "where", "and", "or", "not")
    return any(
        len(leaves(part.arguments[1] if part.operator == "/" else part)) > 1
        for part in expression.parts()
        if part.operator not in keeps_apart
    )
