"""Named formulas, which may use each other in any order."""

import math
from collections.abc import Callable, Collection, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from femcli.errors import InputError, Place, choices, shorten
from femcli.formulas.coefficient import Formula
from femcli.formulas.expression import Expression, number, variable
from femcli.formulas.parser import names_in, parse_formula

_LONGEST_CYCLE = 200  # characters of it that a message shows


class Definition(NamedTuple):
    text: str
    name_place: Place
    text_place: Place


class Variables(NamedTuple):
    """Names whose values only a solution gives."""

    kind: str  # what a message calls one
    names: Collection[str]
    hint_for: Callable[[str], str]  # a name that is none of them; empty if there is nothing special to say


class Parameters:
    """Turns text into formulas, with the parameters' values in place."""

    def __init__(self, formulas: Mapping[str, Formula] | None = None) -> None:
        self._values = {name: formula.expression for name, formula in (formulas or {}).items()}
        self._names = list(self._values)
        self._failures: dict[str, InputError] = {}  # raised again wherever the parameter is used

    @classmethod
    def defined(cls, definitions: Mapping[str, Definition]) -> "Parameters":
        parameters = cls()
        parameters._names = list(definitions)
        for name in in_order_of_need(definitions, "parameters"):
            text, _, place = definitions[name]
            try:
                parameters._values[name] = parameters.formula(text, place).expression
            except InputError as error:
                parameters._failures[name] = error
        return parameters

    def formula(self, text: str, place: Place) -> Formula:
        return parse_formula(text, place, lambda name: self._expression_of(name, place))

    def formula_of(self, variables: Variables, text: str, place: Place) -> Formula:
        """One that may use some variables too."""

        def lookup(name: str) -> Expression:
            if name in self._names and name in variables.names:
                message = f"the parameter '{name}' hides the {variables.kind} of that name"
                raise InputError(message, place, "Give the parameter another name.")
            if name in variables.names:
                return variable(name)
            if name in self._names or name.lower() in ("x", "y", "pi"):
                return self._expression_of(name, place)
            hint = variables.hint_for(name) or choices(name, [*variables.names, *self._names], "names")
            raise InputError(f"no {variables.kind} or parameter named '{shorten(name)}'", place, hint)

        return parse_formula(text, place, lookup)

    def _expression_of(self, name: str, place: Place) -> Expression:
        if name in self._values:
            return self._values[name]
        if name in self._failures:
            failure = self._failures[name]
            raise InputError(failure.message, failure.place, failure.hint)
        if name.lower() in ("x", "y"):
            return Expression(name.lower())
        if name.lower() == "pi":
            return number(math.pi)
        raise InputError(f"no parameter named '{shorten(name)}'", place, choices(name, self._names, "parameters"))


def in_order_of_need(definitions: Mapping[str, Definition], what: str) -> list[str]:
    """The names, each after those that its text uses."""
    needs = {
        name: [other for other in names_in(definition.text) if other in definitions]
        for name, definition in definitions.items()
    }
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        cycle = error.args[1][::-1]
        message = f"{what} need each other in a circle: {shorten(' needs '.join(cycle), _LONGEST_CYCLE)}"
        raise InputError(message, definitions[cycle[0]].name_place, "Give one of them a plain value.") from None
