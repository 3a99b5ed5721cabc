"""What `femcli mesh` finds in a DXF drawing, as plain data."""

from femcli.geometry.curves import Curves
from femcli.geometry.dxf.survey import Layer, Survey
from femcli.geometry.loops import Loop
from femcli.output.files.plain import Record
from femcli.output.files.record import FORMAT


def drawing_record(survey: Survey, file: str) -> Record:
    loops = [_loop_record(loop) for loop in survey.body]
    return {
        "format": FORMAT,
        "file": file,
        "unit": survey.sheet.unit[0] if survey.sheet.unit else None,
        "area": sum(-loop["area"] if loop["hole"] else loop["area"] for loop in loops) if loops else None,
        "bounds": _bounds(Curves.joined([strand.curves for strand in survey.sheet.strands])),
        "layers": {name: _layer_record(layer) for name, layer in survey.layers.items()},
        "loops": loops,
        "notes": survey.notes,
        "warnings": survey.warnings,
    }


def _bounds(curves: Curves) -> list[list[float]]:
    low, high = curves.boxes()
    return [low.min(axis=0).tolist(), high.max(axis=0).tolist()]


def _layer_record(layer: Layer) -> Record:
    chains = layer.chains
    return {
        "length": float(layer.curves.lengths().sum()),
        "loops": len(chains.loops) if chains else 0,
        "loose_ends": chains.loose_ends.tolist() if chains else [],
        "branch_points": chains.branches.tolist() if chains else [],
        "broken_lines": len(layer.broken_lines),
        "hidden": layer.is_hidden,
    }


def _loop_record(loop: Loop) -> Record:
    return {
        "hole": loop.is_cutout,
        "area": abs(loop.area),
        "bounds": _bounds(loop.curves),
        "layers": list(dict.fromkeys(loop.names.values())),
        "edges": [int(loop.numbers.min()), int(loop.numbers.max())],
    }
