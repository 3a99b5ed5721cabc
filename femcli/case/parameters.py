"""The case's parameters, which may use each other in any order."""

import math
import re
from graphlib import CycleError, TopologicalSorter

from femcli.case.document import Node
from femcli.case.formula import Expression, Formula, number
from femcli.case.parser import NAME, RESERVED, names_in, parse_formula
from femcli.errors import Faults, InputError, Place, choices, shorten


class Parameters:
    """Turns text into formulas, with the parameters' values in place."""

    def __init__(self, node: Node | None = None) -> None:
        self.values: dict[str, Expression] = {}
        self.failures: dict[str, InputError] = {}
        self.names: list[str] = []
        if node is not None and node.value is not None:
            self._define(node)

    @classmethod
    def of(cls, formulas: dict[str, Formula]) -> "Parameters":
        parameters = cls()
        parameters.values, parameters.names = {name: f.expression for name, f in formulas.items()}, list(formulas)
        return parameters

    def _define(self, node: Node) -> None:
        if not isinstance(node.value, dict):
            raise InputError("parameters must be a mapping", node.place, "For example: parameters: {a: 3, b: 2*a}")
        faults, texts = Faults(), {}
        for name, item in node.value.items():
            if not re.fullmatch(NAME, name) or name in RESERVED or name.lower() in ("and", "or", "not"):
                hint = "Use letters, digits and _, and none of x, y, pi, and, or, not."
                faults.add(InputError(f"'{shorten(name)}' cannot name a parameter", node.keys[name], hint))
            elif not isinstance(item.value, str):
                faults.add(InputError(f"the parameter '{name}' must be one number or formula", item.place))
            else:
                texts[name] = item.value
        faults.refuse()
        self.names = list(texts)
        needs = {name: [other for other in names_in(text) if other in texts] for name, text in texts.items()}
        try:
            order = list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
            message = f"parameters need each other in a circle: {shorten(' needs '.join(cycle), 200)}"
            raise InputError(message, node.keys[cycle[0]], "Give one of them a plain value.") from None
        for name in order:
            try:
                self.values[name] = self.formula(texts[name], node.value[name].place).expression
            except InputError as error:
                self.failures[name] = error

    def formula(self, text: str, place: Place) -> Formula:
        def lookup(name: str) -> Expression:
            if name in self.values:
                return self.values[name]
            if name in self.failures:
                failure = self.failures[name]
                raise InputError(failure.message, failure.place, failure.hint)
            if name.lower() in ("x", "y"):
                return Expression(name.lower())
            if name.lower() == "pi":
                return number(math.pi)
            raise InputError(f"no parameter named '{shorten(name)}'", place, choices(name, self.names, "parameters"))

        return parse_formula(text, place, lookup)
