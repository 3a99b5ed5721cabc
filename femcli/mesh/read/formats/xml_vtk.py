"""VTK's XML files: unstructured grids and polygons, in any number of pieces, in one file or several."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from femcli.arrays import Array
from femcli.errors import InputError, shorten
from femcli.mesh.read.formats import vtk_cells
from femcli.mesh.read.formats.markup import parse_xml
from femcli.mesh.read.formats.numbers import count_of, whole_numbers
from femcli.mesh.read.formats.tagged import Piece, listing_of
from femcli.mesh.read.formats.vtk_arrays import Arrays
from femcli.mesh.read.listing import TRUNCATED, Listing
from femcli.text import read_bytes

_POLYDATA = {  # in the order of their cell data
    "Verts": vtk_cells.POLY_VERTEX,
    "Lines": vtk_cells.POLY_LINE,
    "Polys": vtk_cells.POLYGON,
    "Strips": vtk_cells.STRIP,
}
_APPENDED = re.compile(rb"<AppendedData[^>]*>\s*_")


def read_xml_vtk(path: Path) -> Listing:
    pieces = _pieces(path, may_refer=True)
    if not pieces:
        raise InputError("it holds no piece of a mesh")
    listing = listing_of(pieces)
    if len(pieces) > 1:
        listing.notes.append(f"its {len(pieces):,} pieces are joined where their nodes coincide")
    return listing


def _pieces(path: Path, may_refer: bool) -> list[Piece]:
    data = read_bytes(path)
    appended = memoryview(b"")
    start = data.find(b"<AppendedData")
    if start >= 0 and (found := _APPENDED.match(data, start)):  # raw bytes are no XML
        data, appended = data[: found.end() - 1] + b"</AppendedData></VTKFile>", memoryview(data)[found.end() :]
    root = parse_xml(data)
    kind = root.get("type", root.tag)
    if kind in ("PUnstructuredGrid", "PPolyData") and may_refer:
        return [piece for part in root.iter("Piece") for piece in _referred(path.parent / part.get("Source", ""))]
    if kind not in ("UnstructuredGrid", "PolyData"):
        hint = "In ParaView, apply Merge Blocks or Append Datasets, and save the result as .vtu."
        raise InputError(f"it holds no unstructured grid, but '{shorten(kind)}'", hint=hint)
    arrays = Arrays(root, appended)
    return [_piece(part, arrays) for part in root.iter("Piece") if count_of(part.get("NumberOfPoints", "0"))]


def _referred(path: Path) -> list[Piece]:
    try:
        return _pieces(path, may_refer=False)
    except InputError as error:
        raise InputError(f"its piece {shorten(path.name)}: {error.message}", hint=error.hint) from None


def _piece(part: Element, arrays: Arrays) -> Piece:
    def read(section: str, name: str, count: int | None = None) -> Array:
        found = [a for a in part.iterfind(f"{section}/DataArray") if not name or a.get("Name", "").lower() == name]
        if not found:
            raise InputError(f"a piece has no {name or 'array'} among its {section}", hint=TRUNCATED)
        values = arrays.values(found[0])
        if count is not None and len(values) < count:
            raise InputError(f"{section} promises {count:,} values, but holds {len(values):,}", hint=TRUNCATED)
        return values

    def cells(section: str) -> tuple[Array, Array, Array]:
        count = count_of(part.get(f"NumberOf{section}", "0"))
        if not count:
            return np.zeros(0, int), np.zeros(0, int), np.zeros(0, int)
        stops = whole_numbers(read(section, "offsets", count))
        stops = stops[1:] if len(stops) == count + 1 and stops[0] == 0 else stops
        if len(stops) > count:
            raise InputError(f"a piece promises {count:,} cells, but holds {len(stops):,}", hint=TRUNCATED)
        return np.append(0, stops[:-1]), np.diff(stops, prepend=0), whole_numbers(read(section, "connectivity"))

    coordinates = part.find("Points/DataArray")
    width = count_of(coordinates.get("NumberOfComponents", "3")) if coordinates is not None else 3
    count = count_of(part.get("NumberOfPoints", "0"))
    if not 1 <= width <= 3:
        raise InputError(f"its points have {width} coordinates")
    points = read("Points", "", width * count)[: width * count].reshape(count, width).astype(float)
    data = {
        array.get("Name", ""): arrays.values(array)
        for array in part.iterfind("CellData/DataArray")
        if array.get("NumberOfComponents", "1") in ("1", "") and arrays.is_numeric(array)
    }
    if part.find("Cells") is None:
        return vtk_cells.polydata_piece(points, [(kind, *cells(name)) for name, kind in _POLYDATA.items()], data)
    starts, sizes, nodes = cells("Cells")
    types = whole_numbers(read("Cells", "types")) if len(sizes) else sizes
    return vtk_cells.piece_of(points, types, starts, sizes, nodes, data)
