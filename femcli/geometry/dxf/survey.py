"""What a drawing holds, for a user who has yet to write its case."""

from pathlib import Path
from typing import NamedTuple

from femcli.errors import InputError, Place
from femcli.geometry.curves import Curves
from femcli.geometry.dxf.chains import Chained, chained
from femcli.geometry.dxf.entities import Sheet, read_dxf
from femcli.geometry.dxf.parts import Part
from femcli.geometry.loops import Figure


class Layer(NamedTuple):
    curves: Curves  # its full lines
    broken_lines: Curves
    chains: Chained | None  # of its full lines alone
    is_hidden: bool


class Survey(NamedTuple):
    sheet: Sheet
    layers: dict[str, Layer]
    body: Figure  # as a case without `layers` would take it; empty if that would be refused
    notes: list[str]
    warnings: list[str]


def is_a_drawing(path: Path) -> bool:
    return path.suffix.lower() in (".dxf", ".dwg")


def survey(path: Path) -> Survey:
    sheet = read_dxf(path)
    if not sheet.strands:
        raise InputError(f"{path} has no lines, arcs or other curves in its model space")
    everything = Curves.joined([strand.curves for strand in sheet.strands])
    layers = {}
    for name in sheet.layers:
        full, broken = (
            [one for one in sheet.strands if (one.layer, one.is_broken) == (name, k)] for k in (False, True)
        )
        curves, broken_lines = (Curves.joined([everything[:0], *(one.curves for one in own)]) for own in (full, broken))
        chains = chained(full, everything.extent()) if full else None
        layers[name] = Layer(curves, broken_lines, chains, name in sheet.hidden_layers)
    part = Part(sheet, Place(str(path)))
    try:
        return Survey(sheet, layers, part.figures([], {})[0], part.notes, [])
    except InputError as error:
        return Survey(sheet, layers, [], part.notes, [f"without 'layers', a case would be refused: {error.message}"])
