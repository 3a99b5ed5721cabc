"""The probes, the peaks and the reactions of a frame, as rows of text."""

import numpy as np

from femcli.errors import point_text
from femcli.model.questions import HEAT
from femcli.output.names import COMPONENTS, in_words
from femcli.output.text.answers import VON_MISES_GAIN
from femcli.output.text.figures import NOISE, Figures
from femcli.output.text.numbers import Rows, number, vector
from femcli.post.results import FINITE_PEAK, Frame, Peak, Results

_NOISE_OF_SUMS = 10 * NOISE


def peak_rows(results: Results, frame: Frame) -> Rows:
    """The stress or flux first."""
    figures = Figures(results, frame)
    derived = results.physics.derived
    rows = _true_peak_rows(figures, frame.peaks[derived]) if results.convergence else []
    for key in sorted(frame.peaks, key=lambda key: key != derived)[bool(results.convergence) :]:
        peak = frame.peaks[key]
        value = figures.of([peak.value], ("peaks", key), NOISE * abs(frame.u).max() * (key == "lowest"))
        title = f"{'lowest' if key == 'lowest' else 'largest'} {in_words(peak.name)}"
        rows.append([title, value, figures.place(peak.at) + (" (singular)" if peak.cause else "")])
    for key, title in (("u", "highest"), ("lowest", "lowest")) if frame.heat else ():
        assert frame.heat
        peak = frame.heat.peaks[key]
        value = figures.of([peak.value], (HEAT, "peaks", key), NOISE * abs(frame.heat.u).max())
        rows.append([f"{title} temperature", value, figures.place(peak.at)])
    return [*rows, ["energy", "infinite" if frame.is_infinite("energy") else figures.of([frame.energy], ("energy",))]]


def _true_peak_rows(figures: Figures, peak: Peak) -> Rows:
    title = f"largest {in_words(peak.name)}"
    rows = []
    if peak.cause:
        at = peak.at if peak.singular_at is None else peak.singular_at
        value = "infinite" if peak.cause.is_infinite else "no one value"
        rows.append([title, value, f"at {point_text(at)} (singular)"])
    finite = figures.frame.answers.get(FINITE_PEAK)
    if finite and finite.at is not None:
        title = "highest finite peak" if peak.cause else title
        rows.append([title, figures.answer(FINITE_PEAK), figures.place(finite.at)])
    return rows


def probe_rows(results: Results, frame: Frame) -> Rows:
    figures = Figures(results, frame)
    rows = []
    for name, reading in frame.probes.items():
        start = point_text(reading.points[0])
        face = f", on the {reading.face} face of the crack '{reading.crack}'" if reading.crack else ""
        if reading.is_line:
            end = point_text(reading.points[-1])
            rows.append([name, "line", f"{len(reading.points)} points from {start} to {end}{face}"])
            continue
        side = f", on the side of '{reading.regions[0]}' of an interface" if reading.beside else ""
        rows.append([name, "at", start + (face or side)])
        u = figures.of(reading.u[0], ("probes", name, "u"), NOISE * abs(frame.u).max())
        own = [[results.physics.unknown, u], *_stress_rows(figures, name), *_heat_rows_at(figures, name)]
        rows += [["", *row] for row in own]
    return rows


def _stress_rows(figures: Figures, probe: str) -> Rows:
    physics, frame = figures.results.physics, figures.frame
    fields = frame.probes[probe].fields
    name, _ = physics.stress_vector(fields)
    path = ("probes", probe, physics.derived)
    if frame.is_infinite(*path):
        return [[name, "singular: no finite value"]]
    noise = NOISE * frame.peaks[physics.derived].value
    values = fields[name][0]
    rows = [[name, figures.of(values, path, noise, name, names=COMPONENTS[4] if values[2:].size else ())]]
    if "principal_stress" in fields:
        rows.append(["von Mises", figures.of(fields["von_mises"][0], path, noise, gain=VON_MISES_GAIN)])
    elif "force" in fields and name != "force":
        area = abs(fields["force"].item() / (values.item() or 1))
        rows.append(["force", figures.of(fields["force"][0], path, NOISE * frame.reactions.magnitude, "force", area)])
    return rows


def _heat_rows_at(figures: Figures, probe: str) -> Rows:
    heat = figures.frame.heat
    if heat is None:
        return []
    reading, path = heat.probes[probe], (HEAT, "probes", probe)
    return [
        ["temperature", figures.of(reading.u[0], (*path, "u"), NOISE * abs(heat.u).max())],
        ["flux", figures.of(reading.fields["flux"][0], (*path, "flux"), NOISE * heat.peaks["flux"].value)],
    ]


def heat_rows(results: Results, frame: Frame) -> Rows:
    """The reactions of a heated body's heat problem."""
    if frame.heat is None:
        return []
    figures, reactions = Figures(results, frame), frame.heat.reactions
    noise = NOISE * reactions.magnitude
    rows = [[key, figures.of(flow, (HEAT, "reactions", key), noise)] for key, flow in reactions.by_key.items()]
    if reactions.applied.force.any():
        rows.append(["sources and fluxes", figures.of(reactions.applied.force, (HEAT, "reactions", ""), noise)])
    return rows


def reaction_rows(results: Results, frame: Frame) -> Rows:
    figures = Figures(results, frame)
    noise = NOISE * frame.reactions.magnitude
    rows = []
    for key, force in frame.reactions.by_key.items():
        rows.append(
            [key, "infinite" if frame.is_infinite("reactions", key) else figures.of(force, ("reactions", key), noise)]
        )
        if key in results.questions.pivots:
            moment = figures.answer(("moments", key), noise * results.space.mesh.extent)
            rows.append(["", f"moment {moment} about {point_text(results.questions.pivots[key])}"])
    return rows + _balance_rows(figures)


def _balance_rows(figures: Figures) -> Rows:
    results, frame = figures.results, figures.frame
    noise = _NOISE_OF_SUMS * frame.reactions.magnitude
    noise_of_moments = noise * float(abs(results.space.mesh.base.points).max())
    digits = figures.digits(("reactions",))

    def force(values: np.ndarray) -> str:
        return vector(values, noise, digits) + figures.unit(("reactions", ""))

    def moment(value: float) -> str:
        return number(value, noise_of_moments, digits=digits) + figures.unit(("moments", ""))

    rows = []
    inertia = None if frame.history else frame.reactions.inertia
    for title, own in (("periodic edges", frame.reactions.periodic), ("inertia", inertia)):
        if own and (abs(own.force).max() > noise or abs(own.moment) > noise_of_moments):
            turning = f", moment {moment(own.moment)} about (0, 0)" if results.physics.has_moments else ""
            rows.append([title, force(own.force) + turning])
    applied, total = (forces[np.isfinite(forces)] for forces in results.balance(frame))
    title = "total along y" if len(applied) < results.physics.components else "total"
    rows.append([title, f"{force(total)} against an applied load of {force(applied)}"])
    if frame.history:
        rows.append(["being stored", force(applied + total)])
    if results.physics.has_moments:
        of_loads, of_reactions = map(moment, results.moment_balance(frame))
        rows.append(["", f"moment {of_reactions} against an applied {of_loads}, about (0, 0)"])
    return rows
