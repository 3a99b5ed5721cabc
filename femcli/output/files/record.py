"""Results as plain data, for JSON."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from femcli.case.keys import Case
from femcli.groups import Catalogue
from femcli.mesh.body import Body
from femcli.model.questions import HEAT
from femcli.output.files.answers import answers_record, envelope_record, finite_peak_record
from femcli.output.files.plain import Record, finite_or_none, plain
from femcli.output.units import units_record
from femcli.post.modes import Modes
from femcli.post.results import FINITE_PEAK, Convergence, Frame, Results
from femcli.procedures.by_hand import Element, System
from femcli.procedures.setup import Setup

FORMAT = 1

_SECONDS_DIGITS = 4


def results_record(
    case: Case, results: Results, files: Sequence[Path] = (), seconds: dict[str, float] | None = None
) -> Record:
    record = {
        "format": FORMAT,
        "case": case.name,
        "status": results.status,
        "title": case.title,
        "problem": case.problem,
        **units_record(case),
        "mesh": {
            "cells": len(results.space.mesh.cells),
            "order": results.space.order,
            "area": results.area,
            "regions": {name: number for number, name in results.domain.regions.items()},
        },
        "unknowns": results.unknowns,
        **(_load_cases_record(results) if results.has_load_cases else frame_record(results, results.main)),
        **(_history_record(results) if results.is_transient else {}),
        **(_modes_record(results.modes) if results.modes else {}),
    }
    if results.convergence:
        record["accuracy"] = _accuracy_record(results, results.convergence)
    if found := results.found:
        record["found"] = {found.key: found.value}
        record["seek"] = {"until": found.until, "error": found.error, "solves": found.solves}
    return record | {
        "notes": list(results.notes),
        "warnings": list(results.warnings),
        "files": [str(path) for path in files],
        "seconds": {name: round(value, _SECONDS_DIGITS) for name, value in (seconds or {}).items()},
    }


def _load_cases_record(results: Results) -> Record:
    return {
        "load_cases": {frame.name: own_record(results, frame) for frame in results.frames},
        **envelope_record(results),
    }


def _history_record(results: Results) -> Record:
    return {"history": [own_record(results, frame) for frame in results.frames], **envelope_record(results)}


def own_record(results: Results, frame: Frame) -> Record:
    """Of one load case or time among several."""
    return frame_record(results, frame) | (
        {"accuracy": {"errors": _errors_record(frame)}} if results.convergence else {}
    )


def _modes_record(modes: Modes) -> Record:
    listed = []
    for mode in modes.listed:
        record = {"frequency": mode.frequency, "eigenvalue": mode.eigenvalue}
        record |= {"effective_mass": plain(mode.effective_mass)} | ({} if mode.error is None else {"error": mode.error})
        at_probes = {name: {"u": plain(mode.at_probes[name][0])} for name in modes.point_probes}
        listed.append(record | ({"probes": at_probes} if at_probes else {}))
    return {"modes": listed, "rigid_modes": modes.rigid, "mass": modes.mass}


def frame_record(results: Results, frame: Frame) -> Record:
    if not results.is_loaded:
        return answers_record(results, frame) | {"solver": _solver_record(frame)}
    history = (frame.heat or frame).history
    return {
        **({} if frame.time is None else {"time": frame.time}),
        "energy": frame.energy,
        "probes": {name: _probe_record(results, frame, name) for name in frame.probes},
        "reactions": {key: plain(force) for key, force in frame.reactions.by_key.items()},
        "balance": _balance_record(results, frame),
        **({"heat": _heat_record(frame.heat)} if frame.heat else {}),
        **(
            {"heat_balance": {"in": history.heat_in, "out": history.heat_out, "stored": history.stored}}
            if history
            else {}
        ),
        "peaks": _peaks_record(results, frame),
        **answers_record(results, frame),
        "error": {"energy_norm": frame.error},
        "solver": _solver_record(frame),
    }


def _solver_record(frame: Frame) -> Record:
    return {key: value for key, value in asdict(frame.solver).items() if value is not None}


def _storing(frame: Frame) -> Record:
    """The rate at which a transient stores heat."""
    inertia = frame.reactions.inertia
    return {"storing": plain(-inertia.force)} if inertia and frame.history else {}


def _balance_record(results: Results, frame: Frame) -> Record:
    applied, total = results.balance(frame)
    sums = {"periodic": frame.reactions.periodic, "inertia": None if frame.history else frame.reactions.inertia}
    others = {name: own for name, own in sums.items() if own}
    balance = {"applied": plain(applied), "reactions": plain(total)} | _storing(frame)
    balance |= {name: plain(own.force + 0 * applied) for name, own in others.items()}
    if results.physics.has_moments:
        moments = dict(zip(("applied", "reactions"), results.moment_balance(frame), strict=True))
        balance["moments"] = moments | {name: own.moment for name, own in others.items()}
    return balance


def _heat_record(heat: Frame) -> Record:
    reactions = heat.reactions
    return {
        "reactions": {key: plain(flow) for key, flow in reactions.by_key.items()},
        "balance": {
            "applied": plain(reactions.applied.force),
            "reactions": plain(sum(reactions.by_key.values(), np.zeros(1))),
            **_storing(heat),
        },
        **({"solver": _solver_record(heat)} if heat.history or heat.solver.newton_iterations is not None else {}),
        "peaks": {key: {"value": heat.peaks[key].value, "at": plain(heat.peaks[key].at)} for key in ("u", "lowest")},
    }


def _peaks_record(results: Results, frame: Frame) -> Record:
    peaks: Record = {
        key: {"of": peak.name, "value": peak.value, "at": plain(peak.at), "singular": peak.cause is not None}
        for key, peak in frame.peaks.items()
    }
    if FINITE_PEAK in frame.errors:
        peaks[results.physics.derived]["finite"] = finite_peak_record(frame)
    return peaks


def _probe_record(results: Results, frame: Frame, name: str) -> Record:
    reading = frame.probes[name]
    columns = {"at": reading.points, "u": reading.u, **reading.fields}
    has_regions = len(results.domain.regions) > 1
    on_crack = {"crack": reading.crack, "face": reading.face} if reading.crack else {}
    if reading.is_line:
        record = {"distance": reading.distances.tolist()} | {key: plain(values) for key, values in columns.items()}
        record |= on_crack
        return record | {"region": reading.regions} if has_regions else record

    record = {key: plain(values[0]) for key, values in columns.items()} | on_crack
    if has_regions:
        record["region"] = reading.regions[0]
    if reading.beside:
        record["interface"] = reading.beside
    if frame.errors:
        stress_name, _ = results.physics.stress_vector(reading.fields)
        stress_error = frame.errors["probes", name, results.physics.derived]
        record["error"] = {"u": frame.errors["probes", name, "u"], stress_name: stress_error}
        record["singular"] = stress_error is None
        if frame.heat:
            record["error"]["temperature"] = frame.errors[HEAT, "probes", name, "u"]
            record["error"]["flux"] = frame.errors[HEAT, "probes", name, "flux"]
    return record


def _errors_record(frame: Frame) -> Record:
    errors: Record = {
        "energy": frame.errors["energy",],
        "reactions": {key: frame.errors["reactions", key] for key in frame.reactions.by_key},
    }
    if moments := {path[1]: finite_or_none(error) for path, error in frame.errors.items() if path[0] == "moments"}:
        errors["moments"] = moments
    if frame.heat:
        errors[HEAT] = {"reactions": {key: frame.errors[HEAT, "reactions", key] for key in frame.heat.reactions.by_key}}
    return errors


def _accuracy_record(results: Results, convergence: Convergence) -> Record:
    return {
        "tolerance": convergence.tolerance,
        "reached": convergence.reached,
        "error": convergence.error,
        "stopped_by": convergence.stopped_by or None,
        **({} if results.has_load_cases or not results.is_loaded else {"errors": _errors_record(results.main)}),
        "infinite": convergence.infinite,
        "steps": [asdict(step) for step in convergence.steps],
    }


def setup_record(case: Case, setup: Setup) -> Record:
    """Of `femcli check`."""
    discretisation = setup.discretisation
    return {
        "format": FORMAT,
        "case": case.name,
        "problem": case.problem,
        **units_record(case),
        "mesh": {"cells": len(discretisation.mesh.cells), "order": discretisation.order},
        "unknowns": discretisation.unknowns,
        "notes": list(setup.problem.notes),
        "warnings": list(setup.problem.warnings),
    }


def explanation_record(explained: Element | System) -> Record:
    """Of `femcli explain`."""
    values = dict(vars(explained))
    if isinstance(explained, Element):
        values = {"element": values.pop("number"), **values.pop("solved"), **values}
    return {"format": FORMAT} | {
        key: one.tolist() if isinstance(one, np.ndarray) else one for key, one in values.items()
    }


def body_record(body: Body, file: str) -> Record:
    """Of `femcli mesh`."""
    mesh = body.mesh
    areas = body.mesh.areas()
    edges = {
        name: {"sides": len(faces), "length": float(mesh.face_lengths(faces).sum()), **_tag(body.edges, name)}
        for name, faces in body.edges.named.items()
    }
    regions = {
        name: {"cells": len(cells), "area": float(areas[cells].sum()), **_tag(body.regions, name)}
        for name, cells in body.regions.named.items()
    }
    points = {
        name: {"nodes": len(rows), "at": body.points.x[rows[0]].tolist(), **_tag(body.points.groups, name)}
        for name, rows in body.points.groups.named.items()
        if len(rows)
    }
    return {
        "format": FORMAT,
        "file": file,
        "cells": len(mesh.cells),
        "shapes": {shape.name: len(cells) for shape, cells in mesh.by_shape()},
        "curved": int(mesh.curved.sum()),
        "vertices": len(mesh.points),
        "area": float(areas.sum()),
        "bounds": [mesh.points.min(axis=0).tolist(), mesh.points.max(axis=0).tolist()],
        "edges": edges,
        "regions": regions,
        "points": points,
        "notes": list(body.notes),
        "warnings": list(body.warnings),
    }


def _tag(catalogue: Catalogue, name: str) -> Record:
    return {"tag": catalogue.tags[name]} if name in catalogue.tags else {}
