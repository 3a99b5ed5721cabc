"""The integral of a specific heat over the temperature. Stepping with that, and not with c itself, loses no heat in
a peak of c that one step passes over."""

import numpy as np
from numpy.polynomial import polynomial

from femcli.arrays import Array
from femcli.elements.gauss_jacobi import gauss_jacobi
from femcli.formulas.coefficient import Formula
from femcli.formulas.events import events_of, values_of
from femcli.formulas.expression import TEMPERATURE

_PANELS = 500  # in each part of the range, beside those between the formula's own rows and peaks
_POINTS = 8  # in a panel, through which a polynomial stands for c
_FITS = 1e-12  # relative: a panel whose polynomial misses c by more is halved,
_TRIALS = np.array([1e-3, 0.5, 1 - 1e-3])  # of a panel: near its ends, the flank of a narrow peak would show
_MOST_HALVINGS = 20  # so many times at most,
_MOST_PANELS = 100_000  # unless it is rough everywhere
_FARTHEST = 1e30  # times the first range: a temperature beyond that has run away


class Enthalpy:
    """Piecewise polynomials, whose range grows as it is needed. It is 0 at the first `low` end."""

    def __init__(self, specific_heat: Formula, low: float, high: float) -> None:
        self._formula = specific_heat
        self._origin = low
        self._reach = _FARTHEST * (high - low)
        self._ends = np.array([low])
        self._cover(low, high)

    def __call__(self, temperatures: Array) -> Array:
        """NaN beyond a temperature at which c has no positive value."""
        panel, s = self._placed(temperatures)
        return np.asarray(self._at_starts[panel] + polynomial.polyval(s, self._integrals[:, panel], tensor=False))

    def _placed(self, temperatures: Array) -> tuple[Array, Array]:
        """The panel of each, and its fraction of that."""
        low, high = float(temperatures.min()), float(temperatures.max())
        while abs(low - self._origin) + abs(high - self._origin) < self._reach:
            first, last = self._ends[[0, -1]]
            if low < first:
                self._cover(2 * first - last, first)
            elif high > last:
                self._cover(last, 2 * last - first)
            else:
                break
        panel = np.clip(np.searchsorted(self._ends, temperatures) - 1, 0, len(self._ends) - 2)
        return panel, (temperatures - self._ends[panel]) / self._widths[panel]

    def _cover(self, low: float, high: float) -> None:
        events = events_of([self._formula], TEMPERATURE, low, high)
        ends = np.unique(np.concatenate([self._ends, np.linspace(low, high, _PANELS + 1), *events]))
        points, _ = gauss_jacobi(_POINTS)
        for _ in range(_MOST_HALVINGS):
            starts, widths = ends[:-1], np.diff(ends)
            values = values_of(self._formula, TEMPERATURE, starts + points[:, None] * widths)
            is_sound = (np.isfinite(values) & (values > 0)).all(axis=0)
            fits = np.linalg.solve(polynomial.polyvander(points, _POINTS - 1), np.where(is_sound, values, 0))
            tried = values_of(self._formula, TEMPERATURE, starts + _TRIALS[:, None] * widths)
            misses = abs(polynomial.polyval(_TRIALS, fits).T - tried).max(axis=0) * widths
            is_coarse = is_sound & (misses > _FITS * (fits[0] * widths).sum() / _PANELS)
            if not is_coarse.any() or len(ends) > _MOST_PANELS:
                break
            ends = np.union1d(ends, (starts + widths / 2)[is_coarse])
        self._ends = np.append(starts, starts[-1] + widths[-1])
        self._ends[-1] = ends[-1]
        self._widths = widths
        self._integrals = np.where(is_sound, polynomial.polyint(fits) * widths, np.nan)
        gains = self._integrals.sum(axis=0)
        origin = int(np.searchsorted(starts, self._origin))
        self._at_starts = np.concatenate([-np.cumsum(gains[:origin][::-1])[::-1], [0], np.cumsum(gains[origin:-1])])
