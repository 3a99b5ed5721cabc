"""Named formulas, which may use each other in any order."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from femcli.errors import InputError, Place, choices, shorten
from femcli.formulas.coefficient import Formula
from femcli.formulas.expression import TEMPERATURE, TIME, Expression, number, variable
from femcli.formulas.parser import Context, names_in, parse_formula
from femcli.formulas.state import bound, state
from femcli.formulas.tables import Table
from femcli.formulas.units import Dimension, Units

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
    dimension_of: Callable[[str], Dimension | None] = lambda name: None


class Parameters:
    """Turns text into formulas, with the case's parameters, tables and units in place."""

    def __init__(self, units: Units | None = None) -> None:
        self.units = units
        self.is_transient = False
        self.warnings: list[str] = []  # from all that has been read so far
        self._values: dict[str, Expression] = {}
        self._tables: dict[str, Table] = {}
        self._names: list[str] = []  # of the parameters
        self._failures: dict[str, InputError] = {}  # raised again wherever the parameter or table is used

    @classmethod
    def defined(
        cls,
        definitions: Mapping[str, Definition],
        tables: Mapping[str, Callable[["Parameters"], Table]],
        units: Units | None,
    ) -> "Parameters":
        """The `definitions` include the `tables`, whose text is all the formulas in them."""
        parameters = cls(units)
        parameters._names = [name for name in definitions if name not in tables]
        for name in in_order_of_need(definitions, "parameters"):
            text, _, place = definitions[name]
            try:
                if name in tables:
                    parameters._tables[name] = tables[name](parameters)
                else:
                    parameters._values[name] = parameters.formula(text, place).expression
            except InputError as error:
                parameters._failures[name] = error
        return parameters

    @property
    def failures(self) -> list[InputError]:
        return list(self._failures.values())

    def formula(self, text: str, place: Place, is_checked: bool = False, is_a_rise: bool = False) -> Formula:
        """The last two are those of a `Context`."""
        lookup = partial(self._expression_of, place=place)
        context = Context(lookup, self._table, self._names, self.units, self.warnings.append, is_checked, is_a_rise)
        return parse_formula(text, place, context)

    def formula_of(self, variables: Variables, text: str, place: Place) -> Formula:
        """One that may use some variables too."""

        def lookup(name: str) -> Expression:
            if name in self._names and name in variables.names:
                message = f"the parameter '{name}' hides the {variables.kind} of that name"
                raise InputError(message, place, "Give the parameter another name.")
            if name in variables.names:
                return replace(variable(name), dimension=variables.dimension_of(name) if self.units else None)
            if name in self._names or name in self._tables or name.lower() in ("x", "y", "pi") or name == TIME:
                return self._expression_of(name, place)
            hint = variables.hint_for(name) or choices(name, [*variables.names, *self._names], "names")
            raise InputError(f"no {variables.kind} or parameter named '{shorten(name)}'", place, hint)

        names = {*self._names, *variables.names}
        formula = parse_formula(text, place, Context(lookup, self._table, names, self.units, self.warnings.append))
        if TIME in formula.states and not self.is_transient:
            raise in_a_steady_case(formula)
        return bound(formula, {TEMPERATURE: lookup(TEMPERATURE)}) if TEMPERATURE in formula.states else formula

    def _table(self, name: str) -> Table | None:
        self._fail_again(name)
        return self._tables.get(name)

    def _fail_again(self, name: str) -> None:
        if failure := self._failures.get(name):
            raise InputError(failure.message, failure.place, failure.hint)

    def _expression_of(self, name: str, place: Place) -> Expression:
        if name in self._values:
            return self._values[name]
        if self._table(name):
            raise InputError(f"'{name}' is a table, so it needs an argument", place, f"For example: {name}(x)")
        if name.lower() in ("x", "y"):
            return Expression(name.lower())
        if name.lower() == "pi":
            return number(math.pi)
        if name in (TIME, TEMPERATURE):
            return state(name)
        raise InputError(f"no parameter named '{shorten(name)}'", place, choices(name, self._names, "parameters"))


def in_a_steady_case(formula: Formula) -> InputError:
    hint = "Add the key 'time', as in time: {end: 60, initial: 20}. Or define a parameter of that name."
    return InputError(f"'{shorten(formula.text)}' uses the time, and this case is steady", formula.place, hint)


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
