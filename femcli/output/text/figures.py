"""The answers of one frame as text: each with the digits that it has earned, its error and its unit."""

import math
from collections.abc import Iterable, Sequence

from femcli.arrays import Array
from femcli.errors import point_text
from femcli.model.questions import Path
from femcli.output.text.numbers import ALL_DIGITS, stated
from femcli.output.units import unit_of_answer
from femcli.post.quantities.field_at import reads_stress
from femcli.post.results import Frame, Results

NOISE = 1e-10  # of the largest of like values: less is shown as 0

# A number without an error bar gets few digits, unless the estimated error of the whole field is below a limit.
_OF_STRESS, EXACT_FIELD = 3, 1e-9  # beside a corner, a stress is far worse than the whole field
_OF_OTHERS, _FINE = 4, 1e-4
_OF_NODES = 3  # digits of a largest u in a search, which does not control it
_FINEST, _OF_TOLERANCE = 1e-6, 0.1  # relative: an error is rounded up to the smaller, which spares idle digits
_PLACE_DIGITS = 4  # of the model's size, for where a peak lies


class Figures:
    def __init__(self, results: Results, frame: Frame) -> None:
        self.results = results
        self.frame = frame

    def digits(self, path: Path) -> int:
        """Of an answer that has no error bar."""
        if self.results.convergence:
            return _OF_NODES if "peaks" in path[:2] else ALL_DIGITS
        if self._is_a_stress(path):
            return ALL_DIGITS if self.frame.error < EXACT_FIELD else _OF_STRESS
        return ALL_DIGITS if self.frame.error < _FINE else _OF_OTHERS

    def _is_a_stress(self, path: Path) -> bool:
        """Or a formula of one, at a point."""
        questions = self.results.questions
        for result in (*questions.field_results, *questions.heat_results):
            if result.path == path:
                return result.is_extreme and reads_stress(result)
        for calculation in questions.calculations:
            if calculation.path == path:
                return any(self._is_a_stress(one.path) for one in calculation.inputs.values())
        return path[0] != "results" and path[-1] in ("stress", "flux")

    def shown_error(self, error: float | None, size: float) -> float | None:
        """No smaller than is worth reading, for a value of this size."""
        tolerance = self.results.convergence.tolerance if self.results.convergence else None
        finest = min(_FINEST, _OF_TOLERANCE * (tolerance or 1))
        return error and max(error, finest * abs(size))

    def unit(self, path: Path, field: str = "") -> str:
        """With a space before it, if there is one."""
        return f" {unit_of_answer(self.results, path, field)}".rstrip()

    def of(
        self,
        values: Iterable[float],
        path: Path,
        noise: float = 0.0,
        field: str = "",
        gain: float = 1.0,
        names: Sequence[str] = (),
    ) -> str:
        """Values that have the error of the answer at `path`, times a `gain`. They may be another `field` of it."""
        if self.frame.is_infinite(*path):
            return "no finite value"
        error = self.frame.errors.get(path)
        values = list(values)
        error = self.shown_error(error and gain * error, max(filter(math.isfinite, values), key=abs, default=0))
        return stated(values, error, noise, self.digits(path), names) + self.unit(path, field)

    def answer(self, path: Path, noise: float = 0.0) -> str:
        """One of the frame's `answers`."""
        answer = self.frame.answers[path]
        return "no finite value" if answer.why_not else self.of([answer.value], path, noise)

    def place(self, x: Array) -> str:
        """Of a peak, which is flat and so is placed far less surely than it is measured."""
        decimals = _PLACE_DIGITS - math.ceil(math.log10(self.results.space.mesh.extent))
        return f"at {point_text(x.round(decimals))}"
