"""All the load cases in one table: a row for each answer, a column for each case, and the case that governs."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from femcli.arrays import Array, length
from femcli.model.questions import HEAT, Path
from femcli.model.tips import CRACKS, K2
from femcli.output.names import in_words
from femcli.output.text import answers
from femcli.output.text.figures import NOISE, Figures
from femcli.output.text.numbers import Rows, number
from femcli.output.units import unit_of_answer
from femcli.post.results import FINITE_PEAK, Frame, Results

_WIDEST = 100  # characters, beyond which the table goes on in a further block
_GAP = 2  # characters between its columns
_SAME_DIGITS = 9  # of two cases that agree to so many, the first governs


class _Cell(NamedTuple):
    value: float  # NaN if it has none
    error: float | None = None
    noise: float = 0.0
    governs: int = 0  # 1 if the highest does so, −1 if the lowest, and 0 if the largest in size
    is_doubtful: bool = False  # it lies at a singular point
    path: Path = ()  # of the answer, which tells its digits and its unit

    def text(self, figures: Figures) -> str:
        if math.isnan(self.value):
            return "infinite"
        error = figures.shown_error(self.error, self.value)
        text = number(self.value, self.noise, error, figures.digits(self.path))
        return f"{text} (singular)" if self.is_doubtful else text

    @property
    def weight(self) -> float:
        if math.isnan(self.value):
            return math.inf
        return self.governs * self.value if self.governs else abs(self.value)


Cells = Iterator[tuple[str, _Cell]]


def table(results: Results) -> Rows:
    """Its first row has the names of the cases, and its last column the one that governs."""
    by_frame = [dict(_cells(results, frame)) for frame in results.frames]
    rows = [["", *(frame.name for frame in results.frames), "governs"]]
    for title in dict.fromkeys(title for cells in by_frame for title in cells):
        own = {frame: cells[title] for frame, cells in zip(results.frames, by_frame, strict=True) if title in cells}
        noise = NOISE * max((abs(cell.value) for cell in own.values() if math.isfinite(cell.value)), default=0)
        own = {frame: cell._replace(noise=max(cell.noise, noise)) for frame, cell in own.items()}
        texts = {frame: cell.text(Figures(results, frame)) for frame, cell in own.items()}
        weights = {
            frame.name: float(f"{cell.weight:.{_SAME_DIGITS}g}")
            for frame, cell in own.items()
            if frame.is_for_design and texts[frame] != "0"
        }
        if set(texts.values()) != {"0"} or title in results.questions.names:
            governing = max(weights, key=weights.__getitem__, default="")
            titled = _with_unit(title, results, next(iter(own.values())))
            rows.append([titled, *(texts.get(frame, "") for frame in results.frames), governing])
    return rows


def blocks(results: Results, widest: int = _WIDEST) -> list[Rows]:
    """The table, in parts of so many characters that a terminal or a page can show them."""
    titles, *others, governs = zip(*table(results), strict=True)
    parts: list[list[tuple[str, ...]]] = []
    for column in others:
        if not parts or sum(_GAP + max(map(len, own)) for own in (*parts[-1], column, governs)) > widest:
            parts.append([titles])
        parts[-1].append(column)
    parts[-1].append(governs)
    return [[list(row) for row in zip(*part, strict=True)] for part in parts]


def _with_unit(title: str, results: Results, cell: _Cell) -> str:
    unit = unit_of_answer(results, cell.path)
    return f"{title} [{unit}]" if unit else title


def leading_cells(results: Results, frame: Frame) -> dict[str, tuple[float, str]]:
    """A frame's results, its K and its probes; or without any, its peaks. Each has its value and its text."""
    of_probes = (pair for pair in _of_probes(results, frame) if not pair[0].endswith((".flux", ".u.x", ".u.y")))
    cells = [*_of_results(results, frame), *_of_cracks(frame), *of_probes] or list(_of_peaks(results, frame))
    figures = Figures(results, frame)
    return {
        _with_unit(title.removeprefix("probes."), results, cell): (cell.value, cell.text(figures))
        for title, cell in cells
    }


def _of_cracks(frame: Frame) -> Cells:
    for path in (path for path in frame.answers if path[0] == CRACKS):
        yield ".".join(path), _answer(frame, path)._replace(governs=int(path[-1] != K2))


def _cells(results: Results, frame: Frame) -> Cells:
    yield from _of_results(results, frame)
    yield from _of_cracks(frame)
    yield from _of_probes(results, frame)
    yield from _of_peaks(results, frame)
    force = NOISE * frame.reactions.magnitude
    for key, reaction in frame.reactions.by_key.items():
        yield from _components(f"reactions.{key}", reaction, frame, ("reactions", key), force)
    for key, flow in frame.heat.reactions.by_key.items() if frame.heat else ():
        assert frame.heat
        noise = NOISE * frame.heat.reactions.magnitude
        yield from _components(f"heat.reactions.{key}", flow, frame, (HEAT, "reactions", key), noise)
    extent = results.space.mesh.extent
    noises = {"moment": force * extent, "moments": force * extent, "u": NOISE * abs(frame.u).max()}
    noises |= {"turn": noises["u"] / extent} | dict.fromkeys(("normal", "shear", "flow"), force)
    for path in (path for path in frame.answers if path[0] in ("moments", "rigid", "sections")):
        noise = noises.get(
            path[0] if path[0] == "moments" else path[2], NOISE * frame.peaks[results.physics.derived].value
        )
        yield ".".join(path), _answer(frame, path)._replace(noise=noise)
    yield from _components("energy", [frame.energy], frame, ("energy",), 0.0)


def _answer(frame: Frame, path: Path) -> _Cell:
    answer = frame.answers[path]
    return _Cell(answer.value, frame.errors.get(path), is_doubtful=answer.beside is not None, path=path)


def _of_results(results: Results, frame: Frame) -> Cells:
    questions = results.questions
    signs = {one.path: one.sign for one in (*questions.field_results, *questions.heat_results) if one.is_extreme}
    for name in questions.names:
        path = ("results", name)
        yield name, _answer(frame, path)._replace(governs=signs.get(path) or _sign_by_requirements(results, path))


def _sign_by_requirements(results: Results, path: Path) -> int:
    """A safety factor governs where it is lowest, and only a requirement on it tells that."""
    for requirement in results.questions.requirements:
        test, inputs = requirement.test.expression, requirement.margin.inputs
        names = [side.name for side in test.arguments]
        if test.operator in ("<", "<=", ">", ">=") and [one.path for one in inputs.values()] == [path] and any(names):
            return 1 if bool(names[0]) == ("<" in test.operator) else -1
    return 0


def _of_peaks(results: Results, frame: Frame) -> Cells:
    for key, peak in frame.peaks.items():
        title = f"{'lowest' if key == 'lowest' else 'largest'} {in_words(peak.name)}"
        finite = frame.answers.get(FINITE_PEAK)
        if key != results.physics.derived or not results.convergence:
            noise = NOISE * abs(frame.u).max() if key != results.physics.derived else 0
            yield (
                title,
                _Cell(peak.value, None, noise, -1 if key == "lowest" else 1, peak.cause is not None, ("peaks", key)),
            )
        elif peak.cause:
            yield title, _Cell(math.nan, path=("peaks", key))
            if finite and finite.at is not None:
                yield "highest finite peak", _answer(frame, FINITE_PEAK)
        elif finite:
            yield title, _answer(frame, FINITE_PEAK)


def _of_probes(results: Results, frame: Frame) -> Cells:
    physics = results.physics
    for name, reading in ((name, one) for name, one in frame.probes.items() if not one.is_line):
        yield from _components(
            f"probes.{name}.u", reading.u[0], frame, ("probes", name, "u"), NOISE * abs(frame.u).max()
        )
        field, values = physics.intensity(reading.fields)
        if physics.dim == 1:
            values = reading.fields[field][:, 0]
        noise = NOISE * frame.peaks[physics.derived].value
        for title, cell in _components(
            f"probes.{name}.{field}", values, frame, ("probes", name, physics.derived), noise
        ):
            yield title, cell._replace(error=cell.error and answers.VON_MISES_GAIN * cell.error)
        if frame.heat:
            path = (HEAT, "probes", name, "u")
            temperature = reading.fields["temperature"][0]
            yield from _components(
                f"probes.{name}.temperature", temperature, frame, path, NOISE * length(temperature).item()
            )


def _components(title: str, values: Array | list[float], frame: Frame, path: Path, noise: float) -> Cells:
    for axis, value in zip((".x", ".y") if len(values) == 2 else ("",), values, strict=True):
        value = math.nan if frame.is_infinite(*path) else float(value)
        yield title + axis, _Cell(value, frame.errors.get(path), noise, path=path)
