"""Find the value of one key of a case at which its answers meet an equation."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from femcli.case.keys import Case
from femcli.errors import FemcliError, ModelError, Place, shorten
from femcli.post.envelope import sides_of_target
from femcli.post.results import Found, Results
from femcli.run import solve_case
from femcli.solvers.roots import Trial, change_of_sign, find_root
from femcli.stages import headline

_MET = 1e-6  # relative, for the two sides of the equation in a case without a tolerance
_RESOLUTION = 1e-7  # of the range: sides that still differ across so short a step have a jump there
_RESOLUTION_OF_MESHES = 1e-4  # the same without errors, where each new mesh makes a small jump
_MESH_JUMP = 0.02  # relative: the most that is put down to that
_CLEAR_SLOPE = 4  # times their errors: two trials that differ so much give the slope to a quarter
_SLOPE_SAFETY = 2  # for that, and for the curve between them
_DIGITS = 12  # of each value that is tried, so that typing the one that is found gives the same case


class Sought(NamedTuple):
    key: str
    low: float
    high: float
    until: str  # the equation


@dataclass(frozen=True)
class _Solved:
    value: float  # of the key
    left: float
    right: float
    error: float | None  # of their difference

    @property
    def gap(self) -> float:
        return self.left - self.right

    @property
    def size(self) -> float:
        return max(abs(self.left), abs(self.right))


def seek(case_with: Callable[[str], Case], sought: Sought) -> tuple[Case, Results]:
    """`case_with` reads the case with the key set to some text. Raises `ModelError` if no value is found."""
    return _Search(case_with, sought).run()


class _Search:
    """Most answers go as a power of a size or a load, so it works with logarithms where all is positive."""

    def __init__(self, case_with: Callable[[str], Case], sought: Sought) -> None:
        self._case_with = case_with
        self._sought = sought
        self._solved: dict[float, _Solved] = {}
        self._meshes: set[int] = set()  # a hash of the vertices of each
        self._best: tuple[_Solved, Case, Results] | None = None
        self._tolerance = _MET  # until the case has been read
        self._by_ratio = False  # of the two sides, and not by their difference
        self._in_logarithms = False  # of the key's values

    def run(self) -> tuple[Case, Results]:
        low, high = self._sought.low, self._sought.high
        first = self._solve(low)
        ends = [first] if self._is_met(first) else [first, self._solve(high)]
        self._by_ratio = all(min(end.left, end.right) > 0 for end in ends)
        self._in_logarithms = self._by_ratio and low > 0
        if self._in_logarithms:
            low, high = math.log(low), math.log(high)
        has_jumps = first.error is None and len(self._meshes) > 1
        resolution = (_RESOLUTION_OF_MESHES if has_jumps else _RESOLUTION) * (high - low)
        trials = find_root(self._trial, low, high, resolution)

        assert self._best
        best, case, results = self._best
        place = Place(case.name)
        warnings = results.warnings
        if not self._is_met(best):
            warnings += (self._excuse(trials, best, place),)
        found = Found(self._sought.key, best.value, self._error_of(best), self._sought.until, len(self._solved))
        return case, replace(results, found=found, warnings=warnings)

    def _trial(self, x: float) -> Trial:
        solved = self._solve(math.exp(x) if self._in_logarithms else x)
        gap = solved.gap
        if self._by_ratio:  # a side may still fall below 0 within the range
            gap = (
                math.log(solved.left / solved.right) if min(solved.left, solved.right) > 0 else gap / (solved.size or 1)
            )
        return Trial(x, gap, self._is_met(solved))

    def _solve(self, value: float) -> _Solved:
        value = float(f"{value:.{_DIGITS}g}")
        if value not in self._solved:
            setting = f"{self._sought.key} = {value:.{_DIGITS}g}"
            try:
                case = replace(self._case_with(repr(value)), until=self._sought.until)
                with headline(setting):
                    results = solve_case(case)
            except FemcliError as error:
                error.hint = f"{error.hint} This was with {setting}.".strip()
                raise
            self._meshes.add(hash(results.space.mesh.points.tobytes()))
            self._solved[value] = solved = self._sides(value, case, results, setting)
            if self._best is None or abs(solved.gap) < abs(self._best[0].gap):
                self._best = solved, case, results
        return self._solved[value]

    def _sides(self, value: float, case: Case, results: Results, setting: str) -> _Solved:
        (left, left_error), (right, right_error) = sides_of_target(results)
        if why := left.why_not or right.why_not:
            message = f"with {setting}, '{shorten(self._sought.until)}' has no finite value: {why}"
            raise ModelError(message, Place(case.name))
        error = left_error + right_error
        self._tolerance = case.accuracy.tolerance if case.accuracy else _MET
        return _Solved(value, left.value, right.value, error if case.accuracy else None)

    @property
    def _size_at_ends(self) -> float:
        """Of the sides, at the first two values that were tried."""
        return min(one.size for one in list(self._solved.values())[:2])

    def _is_met(self, solved: _Solved) -> bool:
        """Where one side is 0, the other's size at the ends of the range stands in for its own."""
        size = solved.size if solved.left and solved.right else self._size_at_ends
        return abs(solved.gap) <= self._tolerance * size / 2

    def _error_of(self, best: _Solved) -> float | None:
        """Of the value that was found, by the slope towards the nearest trial that differs by more than the errors."""
        if best.error is None:
            return None
        doubt = abs(best.gap) + best.error
        others = [
            one
            for one in self._solved.values()
            if abs(one.gap - best.gap) > _CLEAR_SLOPE * (best.error + (one.error or 0))
        ]
        if not others or not math.isfinite(doubt):
            return None
        nearest = min(others, key=lambda one: abs(one.value - best.value))
        return _SLOPE_SAFETY * doubt * abs((nearest.value - best.value) / (nearest.gap - best.gap))

    def _excuse(self, trials: list[Trial], best: _Solved, place: Place) -> str:
        """A warning, if the answers' own errors keep the equation from being met. Else it raises."""
        key, low, high, until = self._sought
        if not change_of_sign(trials):
            tried = "; ".join(f"{one.left:.6g} at {value:.6g}" for value, one in sorted(self._solved.items()))
            message = f"no value of {key} from {low:g} to {high:g} was found to meet '{shorten(until)}'"
            raise ModelError(message, place, f"Its left side is {tried}. Try another range.")
        size = max(best.size, self._size_at_ends)
        if abs(best.gap) > (_MESH_JUMP * size if best.error is None else 2 * best.error):
            near = list(self._solved)[-1]
            message = f"'{shorten(until)}' is never met: its sides jump past each other near {key} = {near:.4g}"
            hint = "If a new mesh causes the jump, add 'accuracy' to the case." if best.error is None else ""
            raise ModelError(message, place, hint)
        return f"the sides of '{shorten(until)}' still differ by {abs(best.gap):.2g}, since each value has its own mesh"
