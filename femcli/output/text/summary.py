"""What a solve tells its user: rows of text, shared by the terminal and the report."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from femcli.arrays import Array
from femcli.case.keys import Case
from femcli.errors import counted, point_text, printable
from femcli.mesh.mesh import Mesh
from femcli.model.questions import HEAT
from femcli.output.names import COMPONENTS, in_words
from femcli.output.text import answers, history, load_cases, modes
from femcli.output.text.numbers import Rows, columns, margin, number, rough, vector
from femcli.output.units import units_lines
from femcli.post.envelope import governing_verdicts
from femcli.post.results import FINITE_PEAK, Convergence, Frame, Peak, Results

_NOISE = 1e-10  # of a quantity's largest value: less is shown as 0
_AS_PERCENT = (1e-4, 0.99)  # the range of errors that are shown so
_FIRST_STEPS, _LAST_STEPS = 2, 6  # that are shown of a long search
_CELL_WORDS = {"line": "element", "triangle": "triangle", "quad": "quadrilateral"}


def summary(case: Case, results: Results, files: Sequence[Path], seconds: float) -> str:
    space, frame = results.space, results.main
    lines = [printable(f"{case.title} ({case.name})" if case.title else case.name)]
    lines.append(f"  {model_line(case.problem, space.mesh, space.order, results.unknowns)}")
    lines += [f"  {printable(note)}" for note in (*effort_lines(results), *units_lines(case), *results.notes)]
    if results.convergence:
        lines += ["", *columns(_step_rows(results.convergence), right=True)]
        lines += columns([[line] for line in convergence_lines(results.convergence)])
    if results.has_load_cases:
        for block in load_cases.blocks(results):
            lines += ["", *columns(block)]
    elif results.is_loaded:
        lines += ["", *[f"at the end, {frame.name}"] * results.is_transient, *columns(overview(results, frame))]
    if results.modes:
        lines += ["", *columns(modes.mode_rows(results)), *columns([[one] for one in modes.remarks_on(results.modes)])]
    by_heading = load_cases.tables(results) if results.has_load_cases else tables(results, frame)
    if results.is_transient:
        del by_heading["requirements"]
        by_heading |= history.tables(results)
    for heading, rows in by_heading.items():
        if rows:
            lines += ["", heading, *columns(rows)]
    if found := results.found:
        value = f"{found.key} = {number(found.value, 0, found.error)}  {margin(found.error)}".rstrip()
        lines += ["", printable(f"found {value}, which meets {found.until}, in {counted(found.solves, 'solve')}")]
    lines += ["", printable(f"wrote {', '.join(map(str, files))} in {seconds:.2f} s")]
    return "\n".join(lines)


def tables(results: Results, frame: Frame) -> dict[str, Rows]:
    """By their headings. Some may be empty."""
    if not results.is_loaded:
        return {"results": answers.result_rows(results, frame), "requirements": answers.requirement_rows(frame)}
    probes = "probes"
    if not results.convergence:
        probes += f" (the {results.physics.derived} is recovered from the elements round each)"
    return {
        "singular points": answers.singular_point_rows(frame.singular_points or ()),
        probes: probe_rows(results, frame),
        "reactions": reaction_rows(results, frame),
        "heat flow into the body": heat_rows(frame),
        "rigid edges": answers.rigid_rows(results, frame),
        "cracks": answers.tip_rows(results, frame),
        "sections": answers.section_rows(results, frame),
        "results": answers.result_rows(results, frame),
        "requirements": answers.requirement_rows(frame),
    }


def model_line(problem: str, mesh: Mesh, order: int, unknowns: int) -> str:
    cells = " and ".join(counted(len(rows), _CELL_WORDS[shape.name]) for shape, rows in mesh.by_shape())
    return f"{problem.replace('_', ' ')}, {cells} of order {order}, {counted(unknowns, 'unknown')}"


def effort_lines(results: Results) -> list[str]:
    """Of a transient or nonlinear heat problem."""
    report = (results.main.heat or results.main).solver
    counts = {"time step": report.time_steps, "Newton iteration": report.newton_iterations}
    parts = [counted(count, noun) for noun, count in counts.items() if count is not None]
    return [", ".join(parts)] if parts else []


def _step_rows(convergence: Convergence) -> Rows:
    rows = [
        [str(k), f"{step.cells:,}", str(step.order), f"{step.unknowns:,}", rough(step.error)]
        for k, step in enumerate(convergence.steps, 1)
    ]
    if len(rows) > _FIRST_STEPS + 1 + _LAST_STEPS:
        rows = [*rows[:_FIRST_STEPS], ["..."], *rows[-_LAST_STEPS:]]
    return [["step", "cells", "order", "unknowns", "error"], *rows]


def convergence_lines(convergence: Convergence) -> list[str]:
    """Whether the tolerance was reached; and then the answers that were left out."""
    outcome = "reached"
    if not convergence.reached:
        outcome = (
            f"NOT reached: stopped by {convergence.stopped_by} at {rough(convergence.error)}, in {convergence.worst}"
        )
    left_out = [f"{title} has no finite value and is left out: {why}" for title, why in convergence.infinite.items()]
    aim = f"tolerance {number(convergence.tolerance)}" if convergence.tolerance else "a decision on each requirement"
    misses = [f"{title} was not asked for, and has a larger error" for title in convergence.unasked_misses]
    return [f"{aim} {outcome}", *left_out, *misses]


def shortfall(case: Case, results: Results) -> str:
    """Why the exit status is not 0, if it is not."""
    lines = []
    for holds, outcome in ((False, "fails"), (None, "cannot be decided")):
        for frame, verdict in (pair for pair in governing_verdicts(results) if pair[1].holds is holds):
            reason = answers.reason_for(verdict).replace("  ", " ")
            lines.append(f"the requirement '{verdict.test}' {outcome}{frame.when}: {reason}")
    if results.convergence and not results.convergence.reached:
        lines.append(convergence_lines(results.convergence)[0])
    return "\n".join(printable(f"{case.name}: {line}") for line in lines)


def overview(results: Results, frame: Frame) -> Rows:
    if not results.is_loaded:
        return []
    error = frame.errors.get(("energy",))
    rows = [
        ["energy", "infinite"]
        if frame.is_infinite("energy")
        else ["energy", number(frame.energy, 0, error), margin(error)]
    ]
    for key, peak in frame.peaks.items():
        title = f"{'lowest' if key == 'lowest' else 'largest'} {in_words(peak.name)}"
        if key == results.physics.derived and results.convergence:
            rows += _true_peak_rows(title, peak, frame)
            continue
        value = float(f"{peak.value:.3g}") if results.convergence else peak.value  # `accuracy` does not control it
        noise = _NOISE * abs(frame.u).max() if key == "lowest" else 0
        rows.append([title, number(value, noise), f"at {point_text(peak.at)}" + (" (singular)" if peak.cause else "")])
    for key, title in (("u", "highest"), ("lowest", "lowest")) if frame.heat else ():
        assert frame.heat
        peak = frame.heat.peaks[key]
        value = float(f"{peak.value:.3g}") if results.convergence else peak.value
        noise = _NOISE * abs(frame.heat.u).max()
        rows.append([f"{title} temperature", number(value, noise), f"at {point_text(peak.at)}"])
    if not results.convergence:
        is_percent = _AS_PERCENT[0] <= frame.error < _AS_PERCENT[1]
        share = f"{100 * frame.error:.2g}%" if is_percent else rough(frame.error)
        rows.append(["estimated error", share, "in the energy norm"])
    return rows


def _true_peak_rows(title: str, peak: Peak, frame: Frame) -> Rows:
    rows = []
    if peak.cause:
        at = peak.at if peak.singular_at is None else peak.singular_at
        rows.append(
            [title, "infinite" if peak.cause.is_infinite else "no one value", f"at {point_text(at)} (singular)"]
        )
    finite = frame.answers.get(FINITE_PEAK)
    if finite and finite.at is not None:
        error = frame.errors[FINITE_PEAK]
        place = f"{margin(error)}  at {point_text(finite.at)}"
        rows.append(["highest finite peak" if peak.cause else title, number(finite.value, 0, error), place])
    return rows


def probe_rows(results: Results, frame: Frame) -> Rows:
    rows = []
    for name, reading in frame.probes.items():
        start = point_text(reading.points[0])
        face = f", on the {reading.face} face of the crack '{reading.crack}'" if reading.crack else ""
        if reading.is_line:
            end = point_text(reading.points[-1])
            rows.append([name, "line", f"{len(reading.points)} points from {start} to {end}{face}"])
        else:
            side = f", on the side of '{reading.regions[0]}' of an interface" if reading.beside else ""
            rows.append([name, "at", start + (face or side)])
            rows += [["", *row] for row in (_u_row(results, frame, name), *_stress_rows(results, frame, name))]
            rows += [["", *row] for row in _heat_rows_at(frame, name)]
    return rows


def _u_row(results: Results, frame: Frame, probe: str) -> list[str]:
    if frame.is_infinite("probes", probe, "u"):
        return [results.physics.unknown, "no finite value"]
    error = frame.errors.get(("probes", probe, "u"))
    u = vector(frame.probes[probe].u[0], _NOISE * abs(frame.u).max(), error)
    return [results.physics.unknown, f"{u}  {margin(error)}"]


def _stress_rows(results: Results, frame: Frame, probe: str) -> Rows:
    physics = results.physics
    fields = frame.probes[probe].fields
    name, _ = physics.stress_vector(fields)
    if frame.is_infinite("probes", probe, physics.derived):
        return [[name, "singular: no finite value"]]
    error = frame.errors.get(("probes", probe, physics.derived))
    noise = _NOISE * frame.peaks[physics.derived].value
    rows = [[name, f"{_components_text(fields[name][0], noise, error)}  {margin(error)}"]]
    if "principal_stress" in fields:
        rows.append(["von Mises", number(fields["von_mises"][0, 0], noise, error and answers.VON_MISES_GAIN * error)])
    elif "force" in fields and name != "force":
        force = fields["force"][0, 0]
        stress = fields[name][0, 0]
        area = abs(force / (stress or 1))
        rows.append(["force", number(force, _NOISE * frame.reactions.magnitude, error and error * area)])
    return rows


def _heat_rows_at(frame: Frame, probe: str) -> Rows:
    if frame.heat is None:
        return []
    reading = frame.heat.probes[probe]
    sizes = abs(frame.heat.u).max(), frame.heat.peaks["flux"].value
    rows = []
    for name, key, values, size in zip(
        ("temperature", "flux"), ("u", "flux"), (reading.u, reading.fields["flux"]), sizes, strict=True
    ):
        error = frame.errors.get((HEAT, "probes", probe, key))
        is_infinite = frame.is_infinite(HEAT, "probes", probe, key)
        rows.append(
            [name, "no finite value" if is_infinite else f"{vector(values[0], _NOISE * size, error)}  {margin(error)}"]
        )
    return rows


def heat_rows(frame: Frame) -> Rows:
    """The reactions of a heated body's heat problem."""
    if frame.heat is None:
        return []
    reactions = frame.heat.reactions
    rows = []
    for key, flow in reactions.by_key.items():
        error = frame.errors.get((HEAT, "reactions", key))
        text = f"{vector(flow, _NOISE * reactions.magnitude, error)}  {margin(error)}"
        rows.append([key, "infinite" if frame.is_infinite(HEAT, "reactions", key) else text])
    if reactions.applied.force.any():
        rows.append(["sources and fluxes", vector(reactions.applied.force, _NOISE * reactions.magnitude)])
    return rows


def _components_text(values: Array, noise: float, error: float | None) -> str:
    if len(values) < len(COMPONENTS[4]):
        return vector(values, noise, error)
    return ", ".join(f"{axes} {number(value, noise, error)}" for axes, value in zip(COMPONENTS[4], values, strict=True))


def reaction_rows(results: Results, frame: Frame) -> Rows:
    noise = _NOISE * frame.reactions.magnitude
    rows = []
    for key, force in frame.reactions.by_key.items():
        error = frame.errors.get(("reactions", key))
        is_infinite = frame.is_infinite("reactions", key)
        rows.append([key, "infinite" if is_infinite else f"{vector(force, noise, error)}  {margin(error)}"])
        if key in results.questions.pivots:
            moment = answers.figure(frame, ("moments", key), noise * results.space.mesh.extent)
            rows[-1].append(f"moment {moment}  about {point_text(results.questions.pivots[key])}")
    inertia = None if frame.history else frame.reactions.inertia
    for title, own in (("periodic edges", frame.reactions.periodic), ("inertia", inertia)):
        if own and (abs(own.force).max() > 10 * noise or abs(own.moment) > 10 * noise * results.space.mesh.extent):
            moment = f"moment {number(own.moment, 10 * noise * results.space.mesh.extent)}  about (0, 0)"
            rows.append([title, vector(own.force, 10 * noise), moment if results.physics.has_moments else ""])
    applied, total = (forces[np.isfinite(forces)] for forces in results.balance(frame))
    title = "total along y" if len(applied) < results.physics.components else "total"
    noise_of_sums = 10 * noise
    rows.append([title, f"{vector(total, noise_of_sums)}  against an applied load of {vector(applied, noise_of_sums)}"])
    if frame.history:
        rows.append(["being stored", vector(applied + total, noise_of_sums)])
    if results.physics.has_moments:
        lever = float(abs(results.space.mesh.base.points).max())
        of_loads, of_reactions = (number(moment, noise_of_sums * lever) for moment in results.moment_balance(frame))
        rows.append(["moment", f"{of_reactions}  against an applied moment of {of_loads}, about (0, 0)"])
    return rows
