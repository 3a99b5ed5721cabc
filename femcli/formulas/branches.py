"""Which branch of a formula holds at a point, and where along a path that changes."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from femcli.arrays import Array
from femcli.formulas.coefficient import Formula
from femcli.formulas.expression import Evaluation
from femcli.formulas.sites import Sites

_MOST_SAMPLES = 2000  # on one path
_ALL_SAMPLES = 10**6  # on all paths together, unless that leaves each fewer than the least
_LEAST_SAMPLES = 16
_SAMPLES_ON_A_SIDE = 32  # at least, where the paths are the sides of a mesh and share `_MOST_SAMPLES`
_ROUNDING = 2.0**-54  # of a path
_PER_ROUND = 256  # points in one round of narrowing, on all paths together: so few cost no more than one
_MOST_BETWEEN_SAMPLES = 8  # changes that are told apart between two samples, such as the ends of a narrow patch
_APART = 1e-12  # of a path: nearer changes are one
_ROW_BASE = np.uint64(100_003)  # odd, and more than a table has rows

Label = Callable[[Array, Array], Array]  # an integer (q, e) for paths (e,) at fractions (q, e) of them
PathPoints = Callable[[Array, Array], Array]  # the points (i, q, e) of paths (e,) at fractions (q, e)


def jump_labels(formula: Formula, x: Array, tolerance: float = 0.0) -> Array:
    """A label for each of the points (i, ...), which is the same where every comparison comes out the same."""
    evaluation = Evaluation(Sites(x), tolerance)
    comparisons = formula.comparisons if _fits(formula, x) else []
    with np.errstate(all="ignore"):
        return _labels((evaluation.value(comparison) for comparison in comparisons), x.shape[1:])


def branch_labels(formula: Formula, x: Array, tolerance: float = 0.0) -> Array:
    """The same, where every table is read between the same rows too."""
    evaluation = Evaluation(Sites(x), tolerance)
    labels = jump_labels(formula, x, tolerance)
    with np.errstate(all="ignore"):
        for reading in formula.readings if _fits(formula, x) else ():
            labels = labels * _ROW_BASE + evaluation.row(reading).astype(np.uint64)
    return labels


def switch_values(formulas: Iterable[Formula], x: Array) -> Iterator[Array]:
    """The values of each of the formulas' switches at points (i, ...)."""
    evaluation = Evaluation(Sites(x))
    for formula in formulas:
        for switch in formula.switches if _fits(formula, x) else ():
            with np.errstate(all="ignore"):
                values = evaluation.value(switch)
            yield values


def switch_labels(formulas: Iterable[Formula], x: Array) -> Array:
    """A label for each of the points (i, ...), which is the same where each switch has the same sign."""
    return _labels(switch_values(formulas, x), x.shape[1:])


def _fits(formula: Formula, x: Array) -> bool:
    """A formula that uses y in 1D is refused where its value is first needed."""
    return len(x) == 2 or not formula.uses_y


def _labels(tests: Iterable[Array], shape: tuple[int, ...]) -> Array:
    """Whether each test is positive, as the digits of one number.

    Labels from different calls must be comparable, so they cannot be counted off. Past 40 digits the number wraps
    round; in base 3, unlike base 2, a change of any one digit still changes it.
    """
    labels = np.zeros(shape, np.uint64)
    for values in tests:
        labels = labels * np.uint64(3) + (values > 0)
    return labels


def switches_on_sides(formulas: list[Formula], count: int, points: PathPoints, margin: float) -> tuple[Array, Array]:
    """`changes_along` for the signs of the formulas' switches, on `count` sides of a mesh."""
    if not count or not any(formula.switches for formula in formulas):
        return np.zeros(0, int), np.zeros(0)

    def label(sides: Array, t: Array) -> Array:
        return switch_labels(formulas, points(sides, t))

    return changes_along(count, label, margin, max(_SAMPLES_ON_A_SIDE, _MOST_SAMPLES // count))


def changes_along(count: int, label: Label, margin: float, samples: int = _MOST_SAMPLES) -> tuple[Array, Array]:
    """The paths (n,) and fractions (n,) at which a label changes, on `count` paths.

    `margin` is the fraction at each end that is not searched.
    """
    samples = max(_LEAST_SAMPLES, min(samples, _ALL_SAMPLES // (1 + count)))
    t = np.linspace(margin, 1 - margin, samples)
    labels = label(np.arange(count), np.tile(t[:, None], count))
    before, paths = np.nonzero(labels[1:] != labels[:-1])
    start = t[before]
    stop = t[before + 1]
    label_at_stop = labels[before + 1, paths]
    found_paths, found_fractions = [paths[:0]], [start[:0]]
    for _ in range(_MOST_BETWEEN_SAMPLES):
        if not len(paths):
            break
        change = _first_change(paths, start, stop, label)
        found_paths.append(paths)
        found_fractions.append(change)
        start = change + _APART
        has_more = (start < stop) & (label(paths, np.minimum(start, stop)[None])[0] != label_at_stop)
        paths = paths[has_more]
        start = start[has_more]
        stop = stop[has_more]
        label_at_stop = label_at_stop[has_more]
    return np.concatenate(found_paths), np.concatenate(found_fractions)


def _first_change(paths: Array, low: Array, high: Array, label: Label) -> Array:
    """Narrow each bracket (e,) to the first fraction at which the label differs from that at its low end."""
    parts = max(_PER_ROUND // len(paths), 2)
    rounds = int(np.ceil(np.log(max((high - low).max() / _ROUNDING, 1)) / np.log(parts)))
    steps = np.linspace(0, 1, parts + 1)[:, None]
    each = np.arange(len(paths))
    at_high_end = np.ones((1, len(paths)), bool)
    for _ in range(rounds):
        t = low + steps * (high - low)
        t[-1] = high
        labels = label(paths, t[:-1])
        after = np.append(labels != labels[0], at_high_end, axis=0).argmax(axis=0)
        low = t[after - 1, each]
        high = t[after, each]
    return high
