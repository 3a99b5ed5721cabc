"""The times of a transient: those that it reports, and those at which its data does something."""

from dataclasses import replace

import numpy as np

from femcli.arrays import Array
from femcli.build.locations import Locator
from femcli.case.keys import MOST_STOPS, TimeEntry
from femcli.errors import InputError
from femcli.formulas.coefficient import Formula
from femcli.formulas.events import events_of
from femcli.formulas.expression import TIME
from femcli.formulas.sites import Sites
from femcli.formulas.state import table_warnings
from femcli.formulas.structure import moves_with_time
from femcli.model.loads import LoadedModel
from femcli.model.timing import SAME_TIME, Timing

_SAME_TURN = 1e-7  # of the end. The top of a smooth pulse is known no better, and needs no stop so near to another
_STEPS_WHILE_MOVING = 200  # at most, that a load which travels calls for before any error is known
_POINTS_WATCHED = 300  # of the mesh, to see how fast it does so
_DIGITS = 14  # of an even step's time, so that it is 0.3 and not 0.30000000000000004


def report_times(entry: TimeEntry) -> Array:
    """Rising, with the end."""
    if isinstance(entry.report, int):
        times = [float(f"{entry.end * k / entry.report:.{_DIGITS}g}") for k in range(1, entry.report)]
    else:
        times = [time for time, _ in entry.report]
    return _with_further(np.array([float(entry.end)]), np.array(times), SAME_TIME * entry.end, entry.end)


def in_time(case: LoadedModel, locator: Locator) -> LoadedModel:
    """A heat problem, with the timing and the nominal temperature of its case."""
    model = replace(case.model, nominal_temperature=locator.case.nominal_temperature)
    if locator.case.time:
        timing, warnings = _timing_of(locator.case.time, case)
        locator.remarks.warnings += warnings
        model = replace(model, timing=timing)
    return LoadedModel(model, case.loads)


def _timing_of(entry: TimeEntry, case: LoadedModel) -> tuple[Timing, list[str]]:
    """And warnings for the tables that it reads beyond their ends."""
    formulas = [formula for formula in case.formulas if TIME in formula.states]
    events = events_of(formulas, TIME, 0.0, entry.end)
    reports = report_times(entry)
    same = SAME_TIME * entry.end
    stops = _with_further(reports, events.jumps, same, entry.end)
    stops = _with_further(stops, events.kinks, same, entry.end)
    stops = _with_further(stops, events.turns, _SAME_TURN * entry.end, entry.end)
    if len(stops) > MOST_STOPS:
        message = f"the loads jump, kink or turn more often than the limit of {MOST_STOPS:,} times"
        raise InputError(message, formulas[0].place, "Follow a shorter time, or use their mean.")
    is_jump = _distances(stops, events.jumps) <= 2 * same
    points = case.domain.mesh.points
    longest = entry.end / max((_steps_to_follow(one, points, entry.end) for one in formulas), default=1)

    times = np.append(0, stops)
    sites = Sites(np.broadcast_to(points[0, :, None], (points.shape[1], len(times))), state={TIME: times})
    warnings = [warning for formula in formulas for warning in table_warnings(formula, TIME, sites)]
    return Timing(entry.initial, reports, stops, is_jump, longest, entry.place), warnings


def _steps_to_follow(formula: Formula, points: Array, end: float) -> int:
    """A load that travels has no events. The steps must be so many that none of these points (n, i) is passed over."""
    if not moves_with_time(formula.expression):
        return 1
    if any(TIME in Formula(test).states for test in formula.comparisons):
        return _STEPS_WHILE_MOVING
    x = points[:: len(points) // _POINTS_WATCHED + 1].T[..., None]
    times = np.linspace(0, end, 4 * _STEPS_WHILE_MOVING + 1)
    values = formula.unchecked(Sites(x + 0 * times, state={TIME: times}))
    values = np.nan_to_num(values, posinf=0, neginf=0)
    swings = np.ptp(values, axis=1)
    if not swings.any():
        return _STEPS_WHILE_MOVING
    fastest = (abs(np.diff(values)).max(axis=1)[swings > 0] / swings[swings > 0]).max()
    return int(min(np.ceil(fastest * len(times)), _STEPS_WHILE_MOVING))


def _with_further(times: Array, further: Array, apart: float, end: float) -> Array:
    """Those of the `further` times that lie `apart` from the start, from the others and from each other."""
    further = np.unique(further[(further > apart) & (further < end)])
    further = further[(_distances(further, times) > apart) & (np.diff(further, prepend=-np.inf) > apart)]
    return np.union1d(times, further)


def _distances(times: Array, others: Array) -> Array:
    """From each to the nearest of some others, which rise."""
    padded = np.concatenate([[-np.inf], others, [np.inf]])
    after = np.searchsorted(padded, times)
    return np.asarray(np.minimum(padded[after] - times, times - padded[after - 1]))
