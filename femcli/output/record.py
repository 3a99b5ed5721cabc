"""Results as plain data, for JSON."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from femcli.analysis.explain import Element
from femcli.analysis.solution import Attainment, Reading, Solution
from femcli.arrays import Array, length
from femcli.errors import NOT_REACHED
from femcli.mesh.mesh import Body

FORMAT = 1
Record = dict[str, Any]


def balance(solution: Solution) -> tuple[Array, Array]:
    """The applied load and the total reaction (m,); NaN in a direction in which they need not balance."""
    physics, reactions = solution.model.physics, solution.reactions
    balanced = physics.rigid_motions(np.zeros((1, physics.dim)))[0].any(axis=1)
    total = sum(reactions.by_key.values(), np.zeros(physics.components))
    return np.where(balanced, reactions.applied, np.nan), np.where(balanced, total, np.nan)


def solution_record(solution: Solution, files: Sequence[Path] = (), seconds: dict[str, float] | None = None) -> Record:
    case, model = solution.case, solution.model
    plain, (applied, total) = model.physics.readable, balance(solution)
    record = {
        "format": FORMAT,
        "case": case.name,
        "status": NOT_REACHED if solution.accuracy and not solution.accuracy.reached else 0,
        "title": case.title,
        "problem": case.problem,
        "mesh": {
            "cells": len(solution.space.mesh.cells),
            "order": solution.space.order,
            "area": solution.area,
            "regions": {name: number for number, name in model.regions.items()},
        },
        "unknowns": solution.unknowns,
        "energy": solution.energy,
        "probes": {name: probe_record(solution, reading) for name, reading in solution.probes.items()},
        "reactions": {key: plain(force) for key, force in solution.reactions.by_key.items()},
        "balance": {"applied": plain(applied), "reactions": plain(total)},
        "peaks": {
            key: {"of": peak.name, "value": peak.value, "at": plain(peak.at), "singular": peak.singular}
            for key, peak in solution.peaks.items()
        },
        "error": {"energy_norm": solution.error},
        "solver": solution.solver,
    }
    if solution.accuracy:
        record["accuracy"] = _accuracy_record(solution.accuracy)
    return record | {
        "notes": model.body.notes,
        "warnings": solution.warnings,
        "files": [str(path) for path in files],
        "seconds": {name: round(value, 4) for name, value in (seconds or {}).items()},
    }


def probe_record(solution: Solution, reading: Reading) -> Record:
    columns = {"at": reading.points, "u": reading.u, **reading.fields}
    if reading.is_line:
        columns = {"distance": length(reading.points - reading.points[0])[:, None], **columns}
    record = {
        name: solution.model.physics.readable(values if reading.is_line else values[0])
        for name, values in columns.items()
    }
    if len(solution.model.regions) > 1:
        record["region"] = reading.regions if reading.is_line else reading.regions[0]
    if reading.beside and not reading.is_line:
        record["interface"] = reading.beside
    if reading.singular is not None:
        record |= {"error": reading.errors, "singular": reading.singular}
    return record


def _accuracy_record(accuracy: Attainment) -> Record:
    return {
        "tolerance": accuracy.tolerance,
        "reached": accuracy.reached,
        "error": accuracy.error,
        "stopped_by": accuracy.stopped_by or None,
        "errors": {"energy": accuracy.energy_error, "reactions": accuracy.reaction_errors},
        "infinite": accuracy.infinite,
        "steps": [asdict(step) for step in accuracy.steps],
    }


def element_record(element: Element) -> Record:
    values = {name: value.tolist() if isinstance(value, np.ndarray) else value for name, value in vars(element).items()}
    return {"format": FORMAT, "element": values.pop("number"), **values}


def body_record(body: Body, file: str) -> Record:
    mesh, areas = body.mesh, body.mesh.areas()
    edges = {
        name: {"sides": len(faces), "length": float(mesh.face_lengths(faces).sum())}
        for name, faces in body.edges.named.items()
    }
    regions = {
        name: {"cells": len(cells), "area": float(areas[cells].sum())} for name, cells in body.regions.named.items()
    }
    points = {
        name: {"nodes": len(rows), "at": body.spots[rows[0], 1:].tolist()}
        for name, rows in body.points.named.items()
        if len(rows)
    }
    groups: tuple[tuple[Record, dict[str, int]], ...] = (
        (edges, body.edges.tags),
        (regions, body.regions.tags),
        (points, body.points.tags),
    )
    for entries, tags in groups:
        for name in entries.keys() & tags.keys():
            entries[name]["tag"] = tags[name]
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
        "notes": body.notes,
        "warnings": body.warnings,
    }
