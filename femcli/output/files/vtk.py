"""Writers of VTK's XML format (.vtu) and its legacy format (.vtk)."""

from binascii import b2a_base64
from html import escape
from typing import BinaryIO
from urllib.parse import quote

import numpy as np

from femcli.errors import printable
from femcli.output.fields import array_name
from femcli.output.files.vtk_grid import DataArray, Grid
from femcli.post.results import Results

_XML_TYPES = {"f8": "Float64", "i4": "Int32", "i8": "Int64", "u1": "UInt8"}
_LONGEST_TITLE = 200  # of the 256 characters that the legacy format allows


def write_vtu(results: Results, file: BinaryIO) -> None:
    def text(*lines: str) -> None:
        file.write("\n".join([*lines, ""]).encode())

    grid = Grid(results)
    text('<?xml version="1.0"?>')
    text('<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">')
    text("<UnstructuredGrid>", "<FieldData>")
    for number, name in results.domain.regions.items():
        label = _attribute(f"region {name}")
        text(f'<DataArray type="Int32" Name="{label}" NumberOfTuples="1" format="ascii">{number}</DataArray>')
    text("</FieldData>", f'<Piece NumberOfPoints="{len(grid.points.values)}" NumberOfCells="{len(grid.types)}">')
    text("<Points>")
    _xml_array(file, grid.points)
    text("</Points>", "<Cells>")
    _xml_array(file, DataArray("connectivity", grid.connectivity))
    _xml_array(file, DataArray("offsets", grid.offsets))
    _xml_array(file, DataArray("types", grid.types))
    text("</Cells>", f"<PointData {_active_arrays(results)}>")
    for array in grid.point_data():
        _xml_array(file, array)
    text("</PointData>", "<CellData>")
    for array in grid.cell_data():
        _xml_array(file, array)
    text("</CellData>", "</Piece>", "</UnstructuredGrid>", "</VTKFile>")


def _attribute(text: str) -> str:
    return escape(printable(text))


def _active_arrays(results: Results) -> str:
    """Those that ParaView's filters take by default."""
    physics = results.physics
    if results.modes and not results.is_loaded:
        return f'{"Vectors" if physics.moves else "Scalars"}="{results.modes.listed[0].name}"'
    u, derived = (_attribute(array_name(name, results.main)) for name in (physics.unknown, physics.derived))
    return f'Vectors="{u}"' if physics.moves else f'Scalars="{u}" Vectors="{derived}"'


def _xml_array(file: BinaryIO, array: DataArray) -> None:
    kind = array.values.dtype.str[1:]
    shape = f' NumberOfComponents="{array.width}"' if array.width > 1 else ""
    file.write(
        f'<DataArray type="{_XML_TYPES[kind]}" Name="{_attribute(array.name)}"{shape} format="binary">\n'.encode()
    )
    waiting = (len(array.values) * array.width * array.values.itemsize).to_bytes(8, "little")
    for part in array.parts(f"<{kind}"):
        data = memoryview(waiting + part.tobytes())
        whole = len(data) - len(data) % 3  # base64 takes three bytes at a time
        file.write(b2a_base64(data[:whole], newline=False))
        waiting = bytes(data[whole:])
    file.write(b2a_base64(waiting) + b"</DataArray>\n")


def write_legacy(results: Results, title: str, file: BinaryIO) -> None:
    def write(heading: str, array: DataArray, integers: str = ">i8") -> None:
        file.write(f"{heading}\n".encode())
        for part in array.parts(">f8" if array.values.dtype.kind == "f" else integers):
            file.write(part.tobytes())
        file.write(b"\n")

    def write_fields(arrays: list[DataArray]) -> None:
        file.write(f"FIELD fields {len(arrays)}\n".encode())
        for array in arrays:
            kind = "double" if array.values.dtype.kind == "f" else "vtktypeint64"
            write(f"{quote(array.name)} {array.width} {len(array.values)} {kind}", array)

    grid = Grid(results)
    points = len(grid.points.values)
    cells = len(grid.types)
    heading = printable(title or "femcli").encode("ascii", "replace")[:_LONGEST_TITLE]
    file.write(b"# vtk DataFile Version 5.1\n" + heading + b"\nBINARY\nDATASET UNSTRUCTURED_GRID\n")
    write(f"POINTS {points} double", grid.points)
    file.write(f"CELLS {cells + 1} {len(grid.connectivity)}\n".encode())
    write("OFFSETS vtktypeint64", DataArray("", np.append(0, grid.offsets)))
    write("CONNECTIVITY vtktypeint64", DataArray("", grid.connectivity))
    write(f"CELL_TYPES {cells}", DataArray("", grid.types), integers=">i4")

    u, *others = grid.point_data()
    file.write(f"POINT_DATA {points}\n".encode())
    name = quote(u.name)  # the format parts its words at spaces
    write(f"VECTORS {name} double" if u.width == 3 else f"SCALARS {name} double 1\nLOOKUP_TABLE default", u)
    if others:
        write_fields(others)
    file.write(f"CELL_DATA {cells}\n".encode())
    write_fields(list(grid.cell_data()))
