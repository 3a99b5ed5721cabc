"""Results as plain data, for JSON."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from femcli.case.keys import Case
from femcli.groups import Catalogue
from femcli.mesh.body import Body
from femcli.output.files.answers import answers_record, finite_peak_record
from femcli.output.files.plain import Record, finite_or_none, plain
from femcli.post.results import Convergence, Frame, Results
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
        "mesh": {
            "cells": len(results.space.mesh.cells),
            "order": results.space.order,
            "area": results.area,
            "regions": {name: number for number, name in results.domain.regions.items()},
        },
        "unknowns": results.unknowns,
        **frame_record(results, results.main),
    }
    if results.convergence:
        record["accuracy"] = _accuracy_record(results.convergence, results.main)
    if found := results.found:
        record["found"] = {found.key: found.value}
        record["seek"] = {"until": found.until, "error": found.error, "solves": found.solves}
    return record | {
        "notes": list(results.notes),
        "warnings": list(results.warnings),
        "files": [str(path) for path in files],
        "seconds": {name: round(value, _SECONDS_DIGITS) for name, value in (seconds or {}).items()},
    }


def frame_record(results: Results, frame: Frame) -> Record:
    applied, total = results.balance(frame)
    balance = {"applied": plain(applied), "reactions": plain(total)}
    if results.physics.has_moments:
        balance["moments"] = dict(zip(("applied", "reactions"), results.moment_balance(frame), strict=True))
    return {
        "energy": frame.energy,
        "probes": {name: _probe_record(results, frame, name) for name in frame.probes},
        "reactions": {key: plain(force) for key, force in frame.reactions.by_key.items()},
        "balance": balance,
        "peaks": _peaks_record(results, frame),
        **answers_record(results, frame),
        "error": {"energy_norm": frame.error},
        "solver": asdict(frame.solver),
    }


def _peaks_record(results: Results, frame: Frame) -> Record:
    peaks: Record = {
        key: {"of": peak.name, "value": peak.value, "at": plain(peak.at), "singular": peak.cause is not None}
        for key, peak in frame.peaks.items()
    }
    if frame.errors:
        peaks[results.physics.derived]["finite"] = finite_peak_record(frame)
    return peaks


def _probe_record(results: Results, frame: Frame, name: str) -> Record:
    reading = frame.probes[name]
    columns = {"at": reading.points, "u": reading.u, **reading.fields}
    has_regions = len(results.domain.regions) > 1
    if reading.is_line:
        record = {"distance": reading.distances.tolist()} | {key: plain(values) for key, values in columns.items()}
        return record | {"region": reading.regions} if has_regions else record

    record = {key: plain(values[0]) for key, values in columns.items()}
    if has_regions:
        record["region"] = reading.regions[0]
    if reading.beside:
        record["interface"] = reading.beside
    if frame.errors:
        stress_name, _ = results.physics.stress_vector(reading.fields)
        stress_error = frame.errors["probes", name, results.physics.derived]
        record["error"] = {"u": frame.errors["probes", name, "u"], stress_name: stress_error}
        record["singular"] = stress_error is None
    return record


def _accuracy_record(convergence: Convergence, frame: Frame) -> Record:
    moment_errors = {path[1]: finite_or_none(error) for path, error in frame.errors.items() if path[0] == "moments"}
    return {
        "tolerance": convergence.tolerance,
        "reached": convergence.reached,
        "error": convergence.error,
        "stopped_by": convergence.stopped_by or None,
        "errors": {
            "energy": frame.errors["energy",],
            "reactions": {key: frame.errors["reactions", key] for key in frame.reactions.by_key},
            **({"moments": moment_errors} if moment_errors else {}),
        },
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
