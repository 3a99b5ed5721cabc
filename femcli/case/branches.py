"""Where along a path a formula changes its branch: the places at which it may jump, kink or be infinite."""

from collections.abc import Callable

import numpy as np

from femcli.arrays import Array

_MOST_SAMPLES = 2000  # on one path
_ALL_SAMPLES = 10**6  # on all paths together, unless that leaves each fewer than the least
_LEAST_SAMPLES = 16
_ROUNDING = 2.0**-54  # of a path
_PER_ROUND = (
    1024  # points that are tried in one round of narrowing, on all paths together: so few cost no more than one
)
_MOST_BETWEEN_SAMPLES = 8  # changes that are told apart between two samples, such as the ends of a narrow patch
_APART = 1e-12  # of a path: nearer changes are one


def changes_along(
    count: int, label: Callable[[Array, Array], Array], margin: float, samples: int = _MOST_SAMPLES
) -> tuple[Array, Array]:
    """The paths (n,) and fractions (n,) at which a label changes, on `count` paths.

    `label(paths, t)` gives an integer for each path (e,) at the fractions t (q, e). `margin` is the fraction at each
    end that is not searched.
    """
    samples = max(_LEAST_SAMPLES, min(samples, _ALL_SAMPLES // (1 + count)))
    t = np.linspace(margin, 1 - margin, samples)
    labels = label(np.arange(count), np.tile(t[:, None], count))
    step, paths = np.nonzero(labels[1:] != labels[:-1])
    start, stop, last = t[step], t[step + 1], labels[step + 1, paths]
    found_paths, found = [paths[:0]], [start[:0]]
    for _ in range(_MOST_BETWEEN_SAMPLES):
        if not len(paths):
            break
        high = _first_change(paths, start, stop, label)
        found_paths.append(paths)
        found.append(high)
        start = high + _APART
        more = (start < stop) & (label(paths, np.minimum(start, stop)[None])[0] != last)
        paths, start, stop, last = paths[more], start[more], stop[more], last[more]
    return np.concatenate(found_paths), np.concatenate(found)


def _first_change(paths: Array, low: Array, high: Array, label: Callable[[Array, Array], Array]) -> Array:
    """Narrow each bracket (e,) to the first place at which the label differs from that at its low end."""
    parts, each = max(_PER_ROUND // len(paths), 2), np.arange(len(paths))
    steps = np.linspace(0, 1, parts + 1)[:, None]
    for _ in range(int(np.ceil(np.log(max((high - low).max() / _ROUNDING, 1)) / np.log(parts)))):
        t = low + steps * (high - low)
        t[-1] = high
        labels = label(paths, t[:-1])
        after = np.append(labels != labels[0], np.ones((1, len(paths)), bool), axis=0).argmax(axis=0)
        low, high = t[after - 1, each], t[after, each]
    return high
