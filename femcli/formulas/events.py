"""The values of one argument, the time or the temperature, at which formulas of it jump, kink or turn."""

from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from femcli.arrays import Array, ranges
from femcli.formulas.coefficient import Formula
from femcli.formulas.expression import COMPARISONS, Expression, apply
from femcli.formulas.sites import Sites
from femcli.formulas.switches import switches_of

_SAMPLES = 50_001  # over the range. A turn between two of them is found from the parts that cause it
_HALVINGS = 45  # of the gap between two samples, down to the last digit
_ZOOMS = 10  # on a turn, each by a factor of four
_NO_CHANGE = 1e-13  # of a part's size: less between two samples is round-off

Function = Callable[[Array], Array]


class Events(NamedTuple):
    jumps: Array
    kinks: Array  # with the rows of tables
    turns: Array  # the tops and bottoms of any part, so that a smooth pulse has one however short it is


def events_of(formulas: Iterable[Formula], name: str, low: float, high: float) -> Events:
    """Of those parts of the formulas that depend on `name` alone."""
    own = list(dict.fromkeys(part for formula in formulas for part in _parts_of(formula.expression, name)))
    samples = np.linspace(low, high, _SAMPLES if own else 2)
    smooth = [part for part in own if not any(one.table or one.operator in COMPARISONS for one in part.parts())]
    turns = _joined(_turns(_function(part, name), samples) for part in smooth)
    samples = np.union1d(samples, turns)

    def crossings(part: Expression, levels: Array) -> Array:
        return _crossings(_function(part, name), levels, samples)

    kinks = [crossings(part.arguments[0], part.table.arguments) for part in own if part.table]
    samples = np.union1d(samples, _joined(kinks))  # a table may rise and fall again between two samples
    switches = {switch: None for part in own for switch in switches_of(part) if not switch.table}
    kinks += [crossings(switch, np.zeros(1)) for switch in switches]
    jumps = [crossings(apply("-", *part.arguments), np.zeros(1)) for part in own if part.operator in COMPARISONS]
    return Events(_joined(jumps), _joined(kinks), turns)


def values_of(formula: Formula, name: str, arguments: Array) -> Array:
    """Of a formula of `name` alone. They need not be finite."""
    sites = Sites(np.zeros((0, *arguments.shape)), state={name: arguments})
    return np.broadcast_to(formula.unchecked(sites), arguments.shape)


def _function(part: Expression, name: str) -> Function:
    return partial(values_of, Formula(part), name)


def _joined(parts: Iterable[Array]) -> Array:
    return np.unique(np.concatenate([np.zeros(0), *parts]))


def _parts_of(expression: Expression, name: str) -> list[Expression]:
    @cache
    def leaves(part: Expression) -> frozenset[str]:
        own = part.state or part.name or (part.operator if part.operator in ("x", "y") else "")
        return frozenset([own] if own else []).union(*map(leaves, part.arguments))

    return [part for part in expression.parts() if part.arguments and leaves(part) == {name}]


def _turns(function: Function, samples: Array) -> Array:
    values = np.nan_to_num(function(samples), posinf=0, neginf=0)
    changes = np.diff(values)
    moving = np.flatnonzero(abs(changes) > _NO_CHANGE * np.maximum(abs(values[1:]), abs(values[:-1])))
    ways = np.sign(changes[moving])
    before = np.flatnonzero(ways[1:] != ways[:-1])
    low, high = samples[moving[before]], samples[moving[before + 1] + 1]
    for _ in range(_ZOOMS):
        tried = np.linspace(low, high, 9)
        best = np.clip(np.nan_to_num(ways[before] * function(tried), nan=-np.inf).argmax(axis=0), 1, 7)
        low, high = (tried[best + step, np.arange(len(best))] for step in (-1, 1))
    return np.asarray((low + high) / 2)


def _crossings(function: Function, levels: Array, samples: Array) -> Array:
    """Where it passes any of the rising `levels`, by bisection between two samples."""
    values = function(samples)
    passed = np.searchsorted(levels, values)
    counts = abs(np.diff(passed)) * ~np.isnan(values[1:] - values[:-1])
    rows = np.repeat(np.arange(len(counts)), counts)
    level = levels[ranges(np.minimum(passed[1:], passed[:-1]), counts)]
    low, high = samples[rows], samples[rows + 1]
    starts_above = values[rows] > level
    for _ in range(_HALVINGS if len(rows) else 0):
        middle = (low + high) / 2
        is_before = (function(middle) > level) == starts_above
        low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
    return np.asarray(high)
