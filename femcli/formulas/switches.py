"""A switch is a part of an expression at whose zeros the whole may jump, kink or be infinite."""

from itertools import combinations

from femcli.formulas.expression import COMPARISONS, Expression, apply, number

_MOST_COMPARED = 12  # arguments of min or max, each pair of which is a switch
_SMOOTH_POWERS = range(1000)  # whole powers that are known to be smooth


def switches_of(expression: Expression) -> list[Expression]:
    found = dict.fromkeys(switch for part in expression.parts() for switch in _of_one_operation(part))
    return [switch for switch in found if not switch.is_number]


def _of_one_operation(part: Expression) -> list[Expression]:
    operator, arguments = part.operator, part.arguments
    if operator in (*COMPARISONS, "min", "max"):
        switches = [apply("-", a, b) for a, b in combinations(arguments[:_MOST_COMPARED], 2)]
    elif operator in ("abs", "sqrt", "log", "hypot", "atan2"):
        switches = list(arguments)
    elif operator in ("asin", "acos"):
        switches = [apply("-", apply("abs", arguments[0]), number(1))]
    elif operator == "table":
        switches = [apply("zigzag", arguments[0], table=part.table)]
    elif operator == "/":
        switches = [arguments[1]]
    elif operator == "^" and not (arguments[1].is_number and arguments[1].number in _SMOOTH_POWERS):
        switches = [arguments[0]]
    else:
        return []
    # A square touches 0 without a change of sign, which its base shows.
    bases = [inner.arguments[0] for switch in switches for inner in switch.parts() if inner.operator == "^"]
    return switches + bases
