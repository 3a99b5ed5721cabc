"""What a solve tells its user: rows of text, shared by the terminal and the report."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from femcli.analysis.solution import Attainment, Reading, Solution
from femcli.arrays import Array
from femcli.errors import counted, point_text, printable
from femcli.mesh.mesh import Mesh
from femcli.output.figures import columns, figure, rough, vector
from femcli.output.record import balance

Rows = list[list[str]]
_NOISE = 1e-10  # of a quantity's largest value
_NAMES = {"von_mises": "von Mises stress", "principal_stress": "principal stress"}
_SHAPES = {"line": "element", "triangle": "triangle", "quad": "quadrilateral"}


def model_line(problem: str, mesh: Mesh, order: int, unknowns: int) -> str:
    cells = " and ".join(counted(len(rows), _SHAPES[shape.name]) for shape, rows in mesh.by_shape())
    return f"{problem.replace('_', ' ')}, {cells} of order {order}, {counted(unknowns, 'unknown')}"


def _margin(error: float | None) -> str:
    return "" if error is None else f"+- {rough(error)}"


def overview(solution: Solution) -> Rows:
    accuracy, rows = solution.accuracy, []
    if accuracy and accuracy.energy_error is None:
        rows.append(["energy", "infinite"])
    else:
        error = accuracy.energy_error if accuracy else None
        rows.append(["energy", figure(solution.energy, 0, error), _margin(error)])
    for key, peak in solution.peaks.items():
        # With `accuracy`, only probes are controlled, so a peak gets few digits.
        value = figure(
            float(f"{peak.value:.3g}") if accuracy else peak.value, _NOISE * abs(solution.u).max() * (key == "lowest")
        )
        title = f"{'lowest' if key == 'lowest' else 'largest'} {_NAMES.get(peak.name, peak.name)}"
        rows.append([title, value, f"at {point_text(peak.at)}" + " (singular)" * peak.singular])
    if not accuracy:
        share = f"{100 * solution.error:.2g}%" if 1e-4 <= solution.error < 0.99 else rough(solution.error)
        rows.append(["estimated error", share, "in the energy norm"])
    return rows


def _stress_text(values: Array, noise: float, error: float | None) -> str:
    if len(values) < 4:
        return vector(values, noise, error)
    return ", ".join(
        f"{axes} {figure(v, noise, error)}" for axes, v in zip(("xx", "yy", "zz", "xy"), values, strict=True)
    )


def _reading_rows(solution: Solution, reading: Reading) -> Rows:
    physics, errors = solution.model.physics, reading.errors
    gauged = physics.gauged(reading.fields)[0]
    u = (
        "no finite value"
        if errors.get("u", 0) is None
        else vector(reading.u[0], _NOISE * abs(solution.u).max(), errors.get("u"))
    )
    rows = [[physics.unknown, f"{u}  {_margin(errors.get('u'))}"]]
    if reading.singular:
        return [*rows, [gauged, "singular: no finite value"]]
    noise, error = _NOISE * solution.peaks[physics.derived].value, errors.get(gauged)
    rows.append([gauged, f"{_stress_text(reading.fields[gauged][0], noise, error)}  {_margin(error)}"])
    if "principal_stress" in reading.fields:
        rows.append(["von Mises", figure(reading.fields["von_mises"][0, 0], noise, error and 1.3 * error)])
    elif gauged == "stress":
        force, stress = reading.fields["force"][0, 0], reading.fields["stress"][0, 0]
        rows.append(
            [
                "force",
                figure(force, _NOISE * solution.reactions.magnitude, error and error * abs(force / (stress or 1))),
            ]
        )
    return rows


def probe_rows(solution: Solution) -> Rows:
    rows = []
    for name, reading in solution.probes.items():
        if reading.is_line:
            ends = f"from {point_text(reading.points[0])} to {point_text(reading.points[-1])}"
            rows.append([name, "line", f"{len(reading.points)} points {ends}"])
        else:
            side = f", on the side of '{reading.regions[0]}' of an interface" if reading.beside else ""
            rows.append([name, "at", point_text(reading.points[0]) + side])
            rows += [["", *row] for row in _reading_rows(solution, reading)]
    return rows


def reaction_rows(solution: Solution) -> Rows:
    errors = solution.accuracy.reaction_errors if solution.accuracy else {}
    noise, rows = _NOISE * solution.reactions.magnitude, []
    for key, force in solution.reactions.by_key.items():
        infinite = errors.get(key, 0) is None
        rows.append(
            [key, "infinite" if infinite else f"{vector(force, noise, errors.get(key))}  {_margin(errors.get(key))}"]
        )
    applied, total = (forces[np.isfinite(forces)] for forces in balance(solution))
    along = " along y" if len(applied) < solution.u.shape[1] else ""
    return [
        *rows,
        [f"total{along}", f"{vector(total, 10 * noise)}  against an applied load of {vector(applied, 10 * noise)}"],
    ]


def step_rows(accuracy: Attainment) -> Rows:
    rows = [
        [str(k), f"{s.cells:,}", str(s.order), f"{s.unknowns:,}", rough(s.error)]
        for k, s in enumerate(accuracy.steps, 1)
    ]
    return [
        ["step", "cells", "order", "unknowns", "error"],
        *(rows if len(rows) <= 9 else [*rows[:2], ["..."], *rows[-6:]]),
    ]


def verdict_lines(accuracy: Attainment) -> list[str]:
    if accuracy.reached:
        lines = [f"tolerance {figure(accuracy.tolerance)} reached"]
    else:
        cause = f"stopped by {accuracy.stopped_by} at {rough(accuracy.error)}, in {accuracy.worst}"
        lines = [f"tolerance {figure(accuracy.tolerance)} NOT reached: {cause}"]
    return lines + [f"{title} has no finite value and is left out: {why}" for title, why in accuracy.infinite.items()]


def summary(solution: Solution, files: Sequence[Path], seconds: float) -> str:
    case = solution.case
    lines = [printable(f"{case.title} ({case.name})" if case.title else case.name)]
    lines += [f"  {model_line(case.problem, solution.space.mesh, solution.space.order, solution.unknowns)}"]
    lines += [f"  {printable(note)}" for note in solution.model.body.notes]
    if solution.accuracy:
        lines += [
            "",
            *columns(step_rows(solution.accuracy), right=True),
            *columns([[v] for v in verdict_lines(solution.accuracy)]),
        ]
    lines += ["", *columns(overview(solution))]
    for heading, rows in (("probes", probe_rows(solution)), ("reactions", reaction_rows(solution))):
        lines += ["", heading, *columns(rows)] if rows else []
    return "\n".join([*lines, "", printable(f"wrote {', '.join(map(str, files))} in {seconds:.2f} s")])
